//! How often code can run. Only a DO with constant parameters has a limit, so what is found to be rare is rare.

use super::flow;
use crate::ir::{BlockId, Callee, Instruction, Linked, Unit};
use crate::link::Layout;

const UNLIMITED: u64 = u64::MAX;

/// For each block of a unit, in one call.
pub struct Frequencies(Vec<u64>);

impl Frequencies {
    pub fn new(unit: &Unit) -> Self {
        let mut frequencies = vec![1; unit.blocks.len()];
        // The loops that are open: where each ends, and the frequency within it.
        let mut open: Vec<(usize, u64)> = Vec::new();
        for (position, (&block, end)) in unit.order.iter().zip(flow::loop_ends(unit)).enumerate() {
            while open.pop_if(|&mut (end, _)| end < position).is_some() {}
            let mut frequency = open.last().map_or(1, |&(_, frequency)| frequency);
            if let Some(end) = end {
                frequency = frequency.saturating_mul(unit[block].trips.unwrap_or(UNLIMITED).max(1));
                open.push((end, frequency));
            }
            frequencies[block.index()] = frequency;
        }
        Self(frequencies)
    }

    pub fn of(&self, block: BlockId) -> u64 {
        self.0[block.index()]
    }

    pub fn greatest(&self) -> u64 {
        self.0.iter().copied().max().unwrap_or(1)
    }
}

/// For each section, how often it can be called. `frequencies` has those that can be reached.
pub fn calls(layout: &Layout, frequencies: &[Option<Frequencies>]) -> Vec<u64> {
    let mut edges: Vec<Vec<(usize, u64)>> = vec![Vec::new(); layout.sections.len()];
    let mut callers = vec![0; layout.sections.len()];
    for ((section, frequencies), edges) in layout.sections.iter().zip(frequencies).zip(&mut edges) {
        for (block, &frequency) in section.ir().blocks.iter().zip(frequencies.iter().flat_map(|each| &each.0)) {
            for instruction in &block.instructions {
                let (external, frequency) = match *instruction {
                    Instruction::Call { callee: Callee::External(external), .. } => (external, frequency),
                    Instruction::Linked { number: Linked::Procedure(external), .. } => (external, UNLIMITED),
                    _ => continue,
                };
                for (callee, _) in layout.targets(section.definitions[external.index()]) {
                    edges.push((callee, frequency));
                    callers[callee] += 1;
                }
            }
        }
    }
    // An overlay can be started any number of times, and a section that calls itself is never ready.
    let starts = if layout.phases.len() == 1 { 1 } else { UNLIMITED };
    let mut sums: Vec<u64> = callers.iter().map(|&callers| if callers == 0 { starts } else { 0 }).collect();
    let mut ready: Vec<usize> = (0..callers.len()).filter(|&section| callers[section] == 0).collect();
    let mut calls = vec![UNLIMITED; callers.len()];
    while let Some(section) = ready.pop() {
        calls[section] = sums[section];
        for &(callee, frequency) in &edges[section] {
            sums[callee] = sums[callee].saturating_add(frequency.saturating_mul(calls[section]));
            callers[callee] -= 1;
            ready.extend((callers[callee] == 0).then_some(callee));
        }
    }
    calls
}

//! Chooses the variables that live in registers.
//!
//! Locals are static, so a variable that a call may read before it sets it must be kept from the call before. Most
//! are set first, and need no storage at all.

use deckhand_machines::Bits;

use super::{Residence, flow};
use crate::ir::{Home, Instruction, Unit, VariableId};

/// Registers cost the compiler time and memory for each pair of a variable and a block. A unit with more pairs than
/// this has only its busiest variables in registers, so that compiling stays in proportion to its length.
const MOST_PAIRS: usize = 200_000;
const FEWEST_REGISTERS: usize = 16;

/// How much more a use counts for each loop that it is in, as a power of two.
const LOOP_WEIGHT: u32 = 3;
const DEEPEST_WEIGHED: u32 = 8;

#[derive(Clone, Copy, Default)]
struct Usage {
    weight: u64,
    is_in_loop: bool,
    is_set: bool,
}

pub fn choose(unit: &Unit, predecessors: &[u32], known: &[Option<Bits>]) -> Vec<Residence> {
    let usage = usage(unit, predecessors, known);
    let mut chosen: Vec<VariableId> = unit.variable_ids().collect();
    chosen.retain(|&variable| usage[variable.index()].weight > 0 && unit.arena_home(variable).is_none());
    chosen.sort_by_key(|variable| std::cmp::Reverse(usage[variable.index()].weight));
    chosen.truncate(FEWEST_REGISTERS.max(MOST_PAIRS / unit.blocks.len()));

    let mut residences = vec![Residence::Cell; unit.variables.len()];
    for (&variable, is_read_first) in chosen.iter().zip(read_before_set(unit, &chosen)) {
        let Usage { is_in_loop, is_set, .. } = usage[variable.index()];
        residences[variable.index()] = match () {
            () if !is_read_first || unit[variable].home == Home::Temporary => Residence::Register,
            () if is_in_loop => Residence::KeptRegister { is_set },
            () => Residence::Cell,
        };
    }
    residences
}

fn usage(unit: &Unit, predecessors: &[u32], known: &[Option<Bits>]) -> Vec<Usage> {
    let mut usage = vec![Usage::default(); unit.variables.len()];
    let blocks = unit.blocks.iter().zip(flow::loop_depths(unit)).zip(predecessors);
    for ((block, depth), _) in blocks.filter(|(_, predecessors)| **predecessors > 0) {
        for instruction in &block.instructions {
            let (variable, is_set) = match *instruction {
                Instruction::Get { result, variable } if known[result.index()].is_none() => (variable, false),
                Instruction::Set { variable, .. } => (variable, true),
                _ => continue,
            };
            let usage = &mut usage[variable.index()];
            usage.weight += 1 << (LOOP_WEIGHT * depth.min(DEEPEST_WEIGHED));
            usage.is_in_loop |= depth > 0;
            usage.is_set |= is_set;
        }
    }
    usage
}

/// For each of the variables, whether some path from an entry reads it before setting it. They go 64 at a time.
fn read_before_set(unit: &Unit, variables: &[VariableId]) -> Vec<bool> {
    let mut numbers = vec![None; unit.variables.len()];
    for (number, variable) in variables.iter().enumerate() {
        numbers[variable.index()] = Some(number);
    }
    let mut found = Vec::new();
    for group in 0..variables.len().div_ceil(64) {
        let bit = |variable: &VariableId| {
            numbers[variable.index()].filter(|number| number / 64 == group).map_or(0, |number| 1u64 << (number % 64))
        };
        // For each block, those that may still be unset when it begins.
        let mut unset = vec![0u64; unit.blocks.len()];
        let mut read = 0;
        let mut work: Vec<_> = unit.entries.iter().map(|entry| (entry.block, u64::MAX)).collect();
        while let Some((block, arriving)) = work.pop() {
            let mut fresh = arriving & !unset[block.index()];
            if fresh == 0 {
                continue;
            }
            unset[block.index()] |= fresh;
            for instruction in &unit[block].instructions {
                match instruction {
                    Instruction::Get { variable, .. } => read |= fresh & bit(variable),
                    Instruction::Set { variable, .. } => fresh &= !bit(variable),
                    _ => {}
                }
            }
            work.extend(unit[block].terminator.successors().map(|successor| (successor, fresh)));
        }
        found.extend((0..64).map(|position| read >> position & 1 == 1));
    }
    found
}

//! The shape of a unit's control flow.

use crate::ir::Unit;

pub fn predecessors(unit: &Unit) -> Vec<u32> {
    let mut counts = vec![0; unit.blocks.len()];
    let mut reached: Vec<_> = unit.entries.iter().map(|entry| entry.block).collect();
    while let Some(block) = reached.pop() {
        counts[block.index()] += 1;
        if counts[block.index()] == 1 {
            reached.extend(unit[block].terminator.successors());
        }
    }
    counts
}

/// For each block, in how many loops it lies. A loop is whatever a backward jump spans, be it a DO or a GO TO.
pub fn loop_depths(unit: &Unit) -> Vec<u32> {
    let mut positions = vec![0; unit.blocks.len()];
    for (position, block) in unit.order.iter().enumerate() {
        positions[block.index()] = position;
    }
    // Several jumps back to one label make one loop.
    let mut ends = vec![None; unit.order.len()];
    for (position, &block) in unit.order.iter().enumerate() {
        for target in unit[block].terminator.successors().map(|target| positions[target.index()]) {
            if target <= position {
                ends[target] = Some(position);
            }
        }
    }
    let mut closing = vec![0; unit.order.len()];
    let mut depths = vec![0; unit.blocks.len()];
    let mut depth = 0;
    for (position, block) in unit.order.iter().enumerate() {
        if let Some(end) = ends[position] {
            depth += 1;
            closing[end] += 1;
        }
        depths[block.index()] = depth;
        depth -= closing[position];
    }
    depths
}

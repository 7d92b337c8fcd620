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

/// For each block, its place in the order of the source.
pub fn positions(unit: &Unit) -> Vec<usize> {
    let mut positions = vec![0; unit.blocks.len()];
    for (position, block) in unit.order.iter().enumerate() {
        positions[block.index()] = position;
    }
    positions
}

/// For each place in that order, the last of the loop that begins there. A loop is whatever a backward jump spans,
/// be it a DO or a GO TO, and several jumps back to one label make one loop.
pub fn loop_ends(unit: &Unit) -> Vec<Option<usize>> {
    let positions = positions(unit);
    let mut ends = vec![None; unit.order.len()];
    for (position, &block) in unit.order.iter().enumerate() {
        for target in unit[block].terminator.successors().map(|target| positions[target.index()]) {
            if target <= position {
                ends[target] = Some(position);
            }
        }
    }
    ends
}

/// For each block, in how many loops it lies.
pub fn loop_depths(unit: &Unit) -> Vec<u32> {
    let ends = loop_ends(unit);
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

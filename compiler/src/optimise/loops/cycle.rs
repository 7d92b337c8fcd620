//! Finds the loops that have one way in, one way out and no loop inside, whether they were written with DO or GO TO.

use std::collections::HashSet;

use crate::ir::{BlockId, Instruction, Terminator, Unit, Value};
use crate::optimise::flow;

pub struct Cycle {
    /// In the order in which a trip runs them. The last leads back to the first, which is also first in the source.
    pub stretches: Vec<Stretch>,
    /// How many of the stretches come before the test.
    pub before_test: usize,
    pub condition: Value,
    pub stays_if: bool,
    pub exit: BlockId,
}

#[derive(Clone)]
pub enum Stretch {
    Block(BlockId),
    /// The blocks that run if the condition holds, and those that run if not.
    Choice(Value, [Vec<BlockId>; 2]),
}

impl Cycle {
    pub fn top(&self) -> BlockId {
        self.blocks().next().expect("a cycle has a block")
    }

    /// The block that leads back to the top.
    pub fn bottom(&self) -> BlockId {
        self.blocks().last().expect("a cycle has a block")
    }

    /// Whether it makes every read of the values that it sets. The fast form leaves only variables and storage
    /// behind, and an arithmetic IF that ends a loop may test its value again outside.
    pub fn keeps_its_values(&self, unit: &Unit, reads: &[u32]) -> bool {
        let chosen = self.stretches.iter().flat_map(|stretch| match stretch {
            Stretch::Block(_) => Vec::new(),
            Stretch::Choice(_, sides) => sides.concat(),
        });
        let blocks: Vec<_> = self.blocks().chain(chosen).map(|block| &unit[block]).collect();
        let set: HashSet<Value> =
            blocks.iter().flat_map(|block| &block.instructions).flat_map(Instruction::results).copied().collect();
        let own_reads = blocks.iter().flat_map(|block| block.operands()).filter(|value| set.contains(value)).count();
        own_reads == set.iter().map(|value| reads[value.index()] as usize).sum::<usize>()
    }

    /// Those that every trip runs.
    fn blocks(&self) -> impl Iterator<Item = BlockId> {
        self.stretches
            .iter()
            .filter_map(|stretch| if let Stretch::Block(block) = stretch { Some(*block) } else { None })
    }
}

/// No trip that is worth a fast form has more, and so the search takes time in proportion to the unit.
const MOST_STRETCHES: usize = 32;

pub fn find<'a>(unit: &'a Unit, predecessors: &'a [u32]) -> impl Iterator<Item = Cycle> + 'a {
    let search = Search { unit, predecessors, positions: flow::positions(unit) };
    unit.order.iter().filter(|top| predecessors[top.index()] > 1).filter_map(move |&top| search.from(top))
}

struct Search<'a> {
    unit: &'a Unit,
    predecessors: &'a [u32],
    positions: Vec<usize>,
}

impl Search<'_> {
    fn from(&self, top: BlockId) -> Option<Cycle> {
        let (mut stretches, mut test, mut block) = (Vec::new(), None, top);
        while stretches.len() < MOST_STRETCHES {
            stretches.push(Stretch::Block(block));
            let mut ways_in = 1;
            block = match self.unit[block].terminator {
                Terminator::Jump(next) => next,
                Terminator::Branch { condition, then, otherwise } if test.is_none() => {
                    let ((taken, join), (untaken, other_join)) = (self.run(then), self.run(otherwise));
                    if join == other_join && join != top {
                        stretches.push(Stretch::Choice(condition, [taken, untaken]));
                        ways_in = 2;
                        join
                    } else {
                        let stays_if = join == top;
                        let (next, exit) = if stays_if { (then, otherwise) } else { (otherwise, then) };
                        test = (join != other_join).then_some((stretches.len(), condition, stays_if, exit));
                        test.and(Some(next))?
                    }
                }
                _ => return None,
            };
            if block == top {
                let (before_test, condition, stays_if, exit) = test?;
                return Some(Cycle { stretches, before_test, condition, stays_if, exit });
            } else if self.predecessors[block.index()] != ways_in
                || self.positions[block.index()] < self.positions[top.index()]
            {
                return None;
            }
        }
        None
    }

    /// The blocks from here on that have one way in and one way out, and the block after them.
    fn run(&self, mut block: BlockId) -> (Vec<BlockId>, BlockId) {
        let mut run = Vec::new();
        while let (1, Terminator::Jump(next), ..MOST_STRETCHES) =
            (self.predecessors[block.index()], &self.unit[block].terminator, run.len())
        {
            run.push(std::mem::replace(&mut block, *next));
        }
        (run, block)
    }
}

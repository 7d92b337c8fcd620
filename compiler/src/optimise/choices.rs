//! Finds the IF statements that only adjust an integer, such as `IF (K(J+1).GT.K(J)) J=J+1`. They are often a toss-up,
//! and then a conditional move costs far less than a branch that was wrongly foreseen.

use deckhand_machines::{Machine, Method, Operator, Type};

use super::Residence;
use crate::ir::{Block, Instruction, Terminator, Unit};

/// For each block, whether it is run on every path, with what it sets chosen by the test that leads to it.
pub fn find(unit: &Unit, machine: &dyn Machine, predecessors: &[u32], residences: &[Residence]) -> Vec<bool> {
    let is_light = |block: &Block| {
        let weight = |instruction: &Instruction| match *instruction {
            Instruction::Statement(_) => Some(0),
            Instruction::Get { variable, .. } => (residences[variable.index()] != Residence::Cell).then_some(0),
            Instruction::Set { variable, .. } => (residences[variable.index()] != Residence::Cell
                && matches!(unit[variable].of, Type::Integer(_)))
            .then_some(1),
            Instruction::Apply { operation, .. } => (matches!(operation.operator, Operator::Add | Operator::Subtract)
                && matches!(machine.method(operation), Method::Host))
            .then_some(1),
            _ => None,
        };
        block.instructions.iter().map(weight).sum::<Option<u32>>().is_some_and(|weight| weight <= 2)
    };
    let mut is_chosen = vec![false; unit.blocks.len()];
    for (block, _) in unit.blocks.iter().zip(predecessors).filter(|(_, count)| **count > 0) {
        let Terminator::Branch { then, otherwise, .. } = block.terminator else { continue };
        for (arm, other) in [(then, otherwise), (otherwise, then)] {
            is_chosen[arm.index()] |= predecessors[arm.index()] == 1
                && matches!(unit[arm].terminator, Terminator::Jump(join) if join == other)
                && is_light(&unit[arm]);
        }
    }
    is_chosen
}

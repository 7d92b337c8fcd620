//! What the code generator can know of a unit beyond its instructions. None of it changes a printed digit.

mod constants;
mod flow;
mod registers;

use deckhand_machines::{Bits, Machine};

use crate::ir::Unit;

pub struct Analysis {
    /// For each block, how many jumps from blocks that can run lead to it. An entry counts as one.
    pub predecessors: Vec<u32>,
    /// For each value, its bits if they are known now.
    pub known: Vec<Option<Bits>>,
    /// For each variable that is not in the arena, where it is to live.
    pub residences: Vec<Residence>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Residence {
    /// In its cell of private storage.
    Cell,
    /// In a register: no call can see what an earlier one left there.
    Register,
    /// In a register that each entry loads from the cell, and that each RETURN stores there if the unit sets it.
    KeptRegister { is_set: bool },
}

pub use constants::first_value;

impl Analysis {
    pub fn optimised(unit: &Unit, machine: &dyn Machine) -> Self {
        let predecessors = flow::predecessors(unit);
        let known = constants::propagate(unit, machine);
        let residences = registers::choose(unit, &predecessors, &known);
        Self { predecessors, known, residences }
    }

    /// Every variable in storage and every operation carried out as it comes: what the optimised form is held against.
    pub fn plain(unit: &Unit) -> Self {
        let residences = vec![Residence::Cell; unit.variables.len()];
        Self { predecessors: flow::predecessors(unit), known: constants::written(unit), residences }
    }
}

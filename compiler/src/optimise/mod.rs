//! What the code generator can know of a unit beyond its instructions. None of it changes a printed digit.

mod choices;
mod constants;
mod flow;
mod frequency;
pub mod loops;
pub mod powers;
mod registers;

pub use constants::first_value;
use deckhand_machines::{BitField, Bits, Machine, Method, Operation, Operator, Type};
pub use frequency::{Frequencies, calls};

use crate::ir::Unit;
use crate::link::Section;

/// Code that runs no more often than this takes longer to compile well than it would save.
const MOST_RUNS_OF_RARE_CODE: u64 = 2_000;

/// How an integer type that does not fill its register holds its number.
#[derive(Clone, Copy)]
pub enum Field {
    TwosComplement(BitField),
    OnesComplement { bits: u8 },
}

pub fn field_of(of: Type, machine: &dyn Machine) -> Option<Field> {
    match matches!(of, Type::Integer(_)).then(|| machine.method(Operator::Add.on(of)))? {
        Method::Field(field) => Some(Field::TwosComplement(field)),
        Method::OnesComplement { bits } => Some(Field::OnesComplement { bits }),
        _ => None,
    }
}

/// Whether the result of an operation in a field can be too large for it.
pub fn can_overflow(operation: Operation) -> bool {
    use Operator::{And, ExclusiveOr, Maximum, Minimum, Not, Or};
    matches!(operation.result_type(), Type::Integer(_))
        && !matches!(operation.operator, Minimum | Maximum | And | Or | ExclusiveOr | Not)
}

/// A unit in its place in a program.
pub struct Setting<'a> {
    pub unit: &'a Unit,
    pub section: &'a Section,
    pub machine: &'static dyn Machine,
    pub frequencies: &'a Frequencies,
    /// How often the unit can be called, at most.
    pub calls: u64,
}

impl Setting<'_> {
    pub fn is_rare(&self) -> bool {
        self.frequencies.greatest().saturating_mul(self.calls) <= MOST_RUNS_OF_RARE_CODE
    }
}

pub struct Analysis {
    /// For each block, how many jumps from blocks that can run lead to it. An entry counts as one.
    pub predecessors: Vec<u32>,
    /// For each value, its bits if they are known now.
    pub known: Vec<Option<Bits>>,
    /// For each variable that is not in the arena, where it is to live.
    pub residences: Vec<Residence>,
    /// For each block, whether it is run without a branch, and its results kept only if it would have been reached.
    pub is_chosen: Vec<bool>,
    /// In the order of the source.
    pub loops: Vec<loops::Plan>,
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

impl Analysis {
    pub fn optimised(setting: &Setting<'_>) -> Self {
        let Setting { unit, machine, .. } = *setting;
        if setting.is_rare() {
            return Self::plain(unit);
        }
        let predecessors = flow::predecessors(unit);
        let known = constants::propagate(unit, machine);
        let residences = registers::choose(unit, &predecessors, &known);
        let is_chosen = choices::find(unit, machine, &predecessors, &residences);
        let loops = loops::plan(setting, &predecessors, &known);
        Self { predecessors, known, residences, is_chosen, loops }
    }

    /// Every variable in storage and every operation carried out as it comes: what the optimised form is held against.
    pub fn plain(unit: &Unit) -> Self {
        Self {
            predecessors: flow::predecessors(unit),
            known: constants::written(unit),
            residences: vec![Residence::Cell; unit.variables.len()],
            is_chosen: vec![false; unit.blocks.len()],
            loops: Vec::new(),
        }
    }
}

//! Where a system's compiler can do work of its own, around the shared parser and checker.

use deckhand_cards::Card;
use deckhand_machines::System;

use crate::finding::{Finding, Findings};
use crate::ir;
use crate::source::RawStatement;
use crate::syntax::Statement;

#[derive(Clone, Copy)]
pub struct Passes {
    /// Before a statement is parsed. It may change characters, but not their number.
    pub respell: fn(System, &mut RawStatement, &mut Findings),
    /// Before a unit is checked. It may change statements, but not their number.
    pub revise: fn(System, &[Card], &mut [Statement], &mut Findings) -> Finish,
}

/// After the unit is checked. Gives printer records for its listing.
pub type Finish = Box<dyn FnOnce(&mut ir::Unit, &mut Vec<Finding>) -> Vec<String>>;

impl Passes {
    pub const NONE: Passes = Passes { respell: |_, _, _| {}, revise: |_, _, _, _| Box::new(|_, _| Vec::new()) };
}

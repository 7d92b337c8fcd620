//! Where a system's compiler can do work of its own, around the shared parser and checker.

use std::any::Any;
use std::collections::BTreeSet;

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::{Machine, System};

use crate::finding::{Finding, Findings};
use crate::ir;
use crate::source::{self, Form, Includer, RawStatement, UnitSource};
use crate::syntax::Statement;

#[derive(Clone, Copy)]
pub struct Passes {
    /// Makes units of a step's cards.
    pub read: fn(&[Card], Form, &mut dyn Includer) -> Reading,
    /// Finds what a unit's own cards choose.
    pub tailor: fn(System, &[Card]) -> Tailoring,
    /// Before a statement is parsed. It may change characters, but not their number.
    pub respell: fn(System, &mut RawStatement, &mut Findings),
    /// Before a unit is checked. It may change statements, but not their number.
    pub revise: fn(System, &[Card], &mut [Statement], &mut Findings) -> Finish,
}

/// After the unit is checked. Gives printer records for its listing.
pub type Finish = Box<dyn FnOnce(&mut ir::Unit, &mut Vec<Finding>) -> Vec<String>>;

pub struct Reading {
    pub units: Vec<UnitSource>,
    /// That of the units' cards.
    pub form: Form,
    pub diagnostics: Vec<Diagnostic>,
    /// For the system's own listing and linkage editor.
    pub rest: Option<Box<dyn Any>>,
}

pub struct Tailoring {
    /// With the unit's default sizes.
    pub machine: &'static dyn Machine,
    pub checks_bounds: bool,
    /// Functions that give an integer whatever their first letter.
    pub functions: BTreeSet<String>,
    /// How many of the first cards say all this.
    pub prologue: usize,
}

impl Passes {
    pub const NONE: Passes = Passes {
        read: |cards, form, includer| Reading {
            units: source::split(cards, form, includer),
            form,
            diagnostics: Vec::new(),
            rest: None,
        },
        tailor: |system, _| Tailoring {
            machine: system.machine(),
            checks_bounds: false,
            functions: BTreeSet::new(),
            prologue: 0,
        },
        respell: |_, _, _| {},
        revise: |_, _, _, _| Box::new(|_, _| Vec::new()),
    };
}

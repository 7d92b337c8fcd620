//! Tandem's FORTRAN 77, release D20: its dialect, its directives and its listing.

mod directives;
mod listing;
mod reader;
mod rules;

use deckhand_abi::{Entry, Specifier};
use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::System;
use directives::Lasting;
pub use directives::{DeclaredUnit, Receive, Saves, Settings};

use crate::dialect::{Dialect, Toolchain};
use crate::habits::Habits;
use crate::ir::{Instruction, Unit};
use crate::native::NATIVE;
use crate::passes::{Passes, Tailoring};
use crate::{Compilation, LinkedProgram, Module};

pub(crate) static NONSTOP: Toolchain = Toolchain {
    dialect: Dialect {
        dollar_marks_labels: false,
        tolerated: &[],
        habits: Habits {
            is_fortran_77: true,
            has_frames: true,
            has_records: true,
            has_processes: true,
            has_percent_octal: true,
            has_sized_functions: true,
            name_length: Some(31),
            last_step_is_capped: true,
            ..Habits::NONE
        },
        ..NATIVE.dialect
    },
    passes: Passes { read: reader::read, tailor, respell: rules::spelling, revise: rules::revise },
    listing: listing::listing,
    ..NATIVE
};

fn tailor(_: System, cards: &[Card]) -> Tailoring {
    let mut lasting = Lasting::of_unit(cards);
    lasting.guardian.insert("FILENUM".to_owned());
    let prologue = cards.iter().map_while(directives::repeated).count();
    let machine = deckhand_machines::nonstop::with_sizes(lasting.integer, lasting.logical);
    Tailoring { machine, checks_bounds: lasting.checks_bounds, functions: lasting.guardian, prologue }
}

fn read_of(compilation: &Compilation) -> Option<&reader::Read> {
    compilation.reading.as_ref()?.downcast_ref()
}

/// The object files that `?SEARCH` names, each with its card.
pub fn searches(compilation: &Compilation) -> &[(String, Card)] {
    read_of(compilation).map_or(&[], |read| &read.searches)
}

pub fn is_syntax_only(compilation: &Compilation) -> bool {
    read_of(compilation).is_some_and(|read| read.is_syntax_only)
}

/// Refuses routines that were compiled for different run-time environments.
pub fn check_environments(module: &Module) -> Result<(), Diagnostic> {
    let first_with = |is_common: bool| {
        module.units.iter().find(|unit| Lasting::of_unit(&unit.source.cards).settings.is_common == is_common)
    };
    let (Some(old), Some(common)) = (first_with(false), first_with(true)) else { return Ok(()) };
    let message =
        format!("{} is for ENV OLD and {} for ENV COMMON, so they cannot be bound", old.ir.name, common.ir.name);
    Err(Diagnostic::error(message).help("compile all of them with the same ENV directive"))
}

/// Its units are those that directives declare, and those that some statement names by a constant.
pub fn settings(program: &LinkedProgram) -> Settings {
    let mut settings = Lasting::of_unit(&program.layout.sections[program.main].unit.source.cards).settings;
    for number in program.layout.sections.iter().flat_map(|section| constant_units(section.ir())).chain(4..=6) {
        settings.units.entry(number).or_default();
    }
    settings
}

fn constant_units(unit: &Unit) -> impl Iterator<Item = u32> {
    unit.instructions().filter_map(|instruction| {
        let Instruction::Runtime { entry: Entry::Specify, arguments, .. } = instruction else { return None };
        let number =
            unit.constant(arguments[1]).filter(|_| unit.constant(arguments[0]) == Some(Specifier::Unit as u128))?;
        u32::try_from(number).ok().filter(|number| directives::UNITS.contains(number))
    })
}

//! The native dialect: FORTRAN 77 with every common extension, and plain listings.

use deckhand_cards::Severity;

use crate::dialect::{Dialect, LoopRule, Toolchain};
use crate::finding::{Finding, Problem};
use crate::habits::Habits;
use crate::link::{Layout, Plan};
use crate::{Compilation, ERROR_CODE, ListingOptions, WARNING_CODE};

pub static NATIVE: Toolchain = Toolchain {
    dialect: Dialect {
        longest_name: None,
        loops: LoopRule::Counted,
        copies_scalar_arguments: false,
        shares_constants: false,
        warns_of_misalignment: false,
        dollar_marks_labels: true,
        predates_fortran_77: None,
        habits: Habits { has_automatic_data: true, semicolon_separates: true, passes_addresses: true, ..Habits::NONE },
        tolerated: &[
            Problem::MissingSubscript,
            Problem::LogicalAsNumber,
            Problem::TextAsNumber,
            Problem::RealHoldsLabel,
            Problem::TwoWayIf,
            Problem::DummyDimension,
        ],
    },
    fortran_77: None,
    passes: crate::passes::Passes::NONE,
    severity,
    listing,
    plan: Plan::of_everything,
    phase_map,
    common_first: false,
    missing_routines_are_errors: false,
};

fn severity(finding: &Finding) -> u32 {
    match finding.severity {
        Severity::Note => 0,
        Severity::Warning => WARNING_CODE,
        Severity::Error => ERROR_CODE,
    }
}

fn listing(compilation: &Compilation, options: &ListingOptions) -> Vec<String> {
    let mut records = Vec::new();
    for unit in &compilation.module.units {
        if options.source {
            records.extend(unit.source.cards.iter().map(|card| format!(" {:6}  {}", card.line(), card.text())));
        }
        if options.map {
            for object in unit.ir.objects.iter().filter(|object| !object.name.is_empty()) {
                let area =
                    object.common.map_or(unit.ir.name.clone(), |common| format!("/{}/", unit.ir.commons[common].name));
                records
                    .push(format!("         {:12} {:10} bytes at {area}+{}", object.name, object.size, object.offset));
            }
        }
    }
    for error in compilation.diagnostics().iter().filter(|diagnostic| diagnostic.severity == Severity::Error) {
        let place =
            error.place.as_ref().map(|place| format!("{}:{}:{}: ", place.card.file(), place.card.line(), place.first));
        records.push(format!(" {}error: {}", place.unwrap_or_default(), error.message));
    }
    records
}

fn phase_map(_: &Plan, layout: &Layout, _code: u32, options: &ListingOptions) -> Vec<String> {
    let sections =
        layout.sections.iter().map(|section| (section.ir().name.clone(), section.address, section.ir().size));
    let commons = layout.commons.iter().map(|common| (format!("/{}/", common.name), common.address, common.size));
    let lines =
        sections.chain(commons).map(|(name, address, size)| format!("         {name:12} {size:10} bytes at {address}"));
    lines.filter(|_| options.map).collect()
}

//! The listing. The manual gives what it holds but not its layout or its messages, so those are ours.

use deckhand_cards::{Card, Severity};

use crate::link::{Layout, Plan};
use crate::unit::CompiledUnit;
use crate::{Compilation, ListingOptions};

pub fn listing(compilation: &Compilation, options: &ListingOptions) -> Vec<String> {
    if compilation.objection.is_some() {
        return compilation.diagnostics().iter().map(|error| format!(" *** error: {}", error.message)).collect();
    }
    compilation.module.units.iter().flat_map(|unit| segment(unit, options)).collect()
}

/// A short list has the heading, and each card that draws a message.
fn segment(unit: &CompiledUnit, options: &ListingOptions) -> Vec<String> {
    let heading = unit.ir.sites.first().map_or(0..=0, |site| site.span.first.card..=site.span.last.card);
    let mut findings = unit.findings.iter().filter(|finding| finding.severity != Severity::Note).peekable();
    let mut records = Vec::new();
    for (card, number) in unit.source.cards.iter().map(Card::text).zip(0..) {
        let is_faulted = findings.peek().is_some_and(|finding| finding.span.first.card == number);
        if options.source || is_faulted || heading.contains(&number) {
            records.push(format!(" {card}"));
        }
        while let Some(finding) = findings.next_if(|finding| finding.span.first.card == number) {
            let severity = if finding.severity == Severity::Error { "error" } else { "warning" };
            records.push(format!(" *** {severity} at column {}: {}", finding.span.first.column, finding.message));
        }
    }
    records
}

/// The names of the semi-compiled segments, and then of those that are missing (Part 3, 5.1).
pub fn consolidation(plan: &Plan, layout: &Layout, _code: u32, _: &ListingOptions) -> Vec<String> {
    let needed = layout.missing.iter().map(|missing| format!(" {}", missing.name));
    let heading = (!layout.missing.is_empty()).then(|| " SEGMENTS NEEDED".to_owned());
    plan.listing.iter().cloned().chain(heading).chain(needed).collect()
}

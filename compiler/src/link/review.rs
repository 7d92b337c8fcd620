//! Looks over a linked phase for what its units disagree about.

use std::collections::{HashMap, HashSet};

use deckhand_abi::services;
use deckhand_cards::{Diagnostic, Severity};
use deckhand_machines::System;

use super::{Layout, Missing, Origin, Remark, Section};
use crate::check::DataType;
use crate::ir::{CallShape, EntryPoint};
use crate::syntax::UnitKind;

/// Callers that one message names.
const MOST_CALLERS: usize = 8;

pub fn review(layout: &mut Layout) {
    let mut remarks = Vec::new();
    let sizes: HashMap<&str, u64> = layout.commons.iter().map(|common| (common.name.as_str(), common.size)).collect();
    let mut clashing = HashSet::new();
    for section in &layout.sections {
        let unit = section.ir();
        for (external, definition) in unit.externals.iter().zip(&section.definitions) {
            let [(callee, entry)] = layout.targets(*definition)[..] else { continue };
            let callee = &layout.sections[callee];
            let mismatches =
                external.calls.iter().filter_map(|call| mismatch(section, call, callee, &callee.ir().entries[entry]));
            remarks.extend(mismatches.map(|warning| (Remark::Other, warning)));
        }
        for block in unit
            .commons
            .iter()
            .filter(|block| unit.kind == UnitKind::BlockData && block.size != sizes[block.name.as_str()])
        {
            let message =
                format!("COMMON /{}/ is shorter in BLOCK DATA than elsewhere; it gets the longer length", block.name);
            remarks
                .push((Remark::CommonLength(block.name.clone()), Diagnostic::note(message).at(section.unit.heading())));
        }
        for entry in
            unit.entries.iter().filter(|entry| unit.kind != UnitKind::Main && sizes.contains_key(entry.name.as_str()))
        {
            if clashing.insert(&entry.name) {
                let note = Diagnostic::note(format!(
                    "{} names both a routine and a COMMON block; they are kept apart",
                    entry.name
                ));
                remarks.push((Remark::CommonNamedAsEntry(entry.name.clone()), note.at(section.unit.place(entry.span))));
            }
        }
    }
    layout.remarks.extend(remarks);
}

/// Remarks on each of the first `count` phases that would take the place of their root.
pub fn guard_root(layout: &mut Layout, count: usize) {
    let phases = &layout.phases[..count];
    let Some(root) = phases.iter().find(|phase| phase.origin == Origin::Root) else { return };
    for phase in phases.iter().filter(|phase| phase.name != root.name && phase.addresses.start < root.addresses.end) {
        let warning = Diagnostic::warning(format!("the phase {} lies over the root phase, {}", phase.name, root.name))
            .help("give it the origin *, or the name of another subordinate phase");
        layout.remarks.push((Remark::OverRoot(phase.name.clone()), warning));
    }
}

fn mismatch(caller: &Section, call: &CallShape, callee: &Section, entry: &EntryPoint) -> Option<Diagnostic> {
    let name = &entry.name;
    let [expected, given] = [call.result, entry.result].map(|result| result.map(DataType::from_item));
    let diagnostic = match (expected, given) {
        (Some(expected), Some(given)) if expected != given && expected.part().or(given.part()).is_some() => {
            Diagnostic::warning(format!(
                "{name} is taken as {expected} here, but gives {given}; its bits are used as they come"
            ))
            .help(format!("declare {name} as {given} in the calling unit"))
        }
        (Some(_), None) => {
            Diagnostic::warning(format!("{name} is used as a function, but is a subroutine and gives no value"))
        }
        _ if call.arity != entry.arity => {
            let severity = if call.arity < entry.arity { Severity::Warning } else { Severity::Note };
            let given = crate::count(call.arity, "argument");
            Diagnostic::new(severity, format!("{name} is called with {given}, but has {}", entry.arity))
        }
        _ => return None,
    };
    Some(diagnostic.at(caller.unit.place(call.span)).also(callee.unit.place(entry.span), "defined here"))
}

/// One message, however many routines are missing: each with who calls it, and the first call shown.
pub fn missing_routines(missing: &[Missing], severity: Severity) -> Option<Diagnostic> {
    let names: Vec<&str> = missing.iter().map(|routine| routine.name.as_str()).collect();
    let usual = System::default();
    let common: Vec<&str> = names.iter().copied().filter(|name| services::find(usual, name).is_some()).collect();
    let elsewhere = match common[..] {
        [] => String::new(),
        _ => format!("; {} has {}", usual.machine().name(), common.join(", ")),
    };
    let outcome = if severity == Severity::Error { "" } else { "; the program fails if it gets to such a call" };
    let message = match names[..] {
        [] => return None,
        [name] => format!("the routine {name} is missing{outcome}"),
        _ => format!("{} routines are missing: {}{outcome}", names.len(), names.join(", ")),
    };
    let mut diagnostic = Diagnostic::new(severity, message).help(format!(
        "give their source with --library PATH, or make them do nothing with --stub NAME,...; \
         an array that lacks its DIMENSION also looks like a missing function{elsewhere}",
    ));
    for routine in missing {
        let callers: Vec<&str> = routine.callers.iter().take(MOST_CALLERS).map(|(caller, _)| caller.as_str()).collect();
        let more = routine.callers.len() - callers.len();
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        let why = format!("{} is called by {}{more}", routine.name, callers.join(", "));
        diagnostic.related.extend(routine.callers.first().map(|(_, place)| (place.clone(), why)));
    }
    Some(diagnostic)
}

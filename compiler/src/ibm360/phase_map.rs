//! The linkage editor's listing: its cards, the phase map, and its messages.

use std::collections::{BTreeMap, BTreeSet};

use super::library;
use crate::ListingOptions;
use crate::link::{Definition, Layout, Origin, PlacedPhase, Plan, Remark, Section};
use crate::syntax::UnitKind;

/// The room that the map gives each library routine. They take no storage of ours, and are shown in the spare.
const LIBRARY_ENTRY_BYTES: u64 = 8;

/// The print position of the column ESD TYPE.
const TYPE_COLUMN: usize = 61;

pub fn phase_map(plan: &Plan, layout: &Layout, code: u32, options: &ListingOptions) -> Vec<String> {
    let mut records = vec!["1LINKAGE EDITOR".to_owned(), String::new()];
    records.extend(plan.listing.iter().cloned());
    for (remark, _) in &layout.remarks {
        records.extend(match remark {
            Remark::NoMainProgram => Some(" KA57I".to_owned()),
            Remark::DuplicateEntry(name) => Some(format!(" KA18I {name}")),
            Remark::CommonLength(name) => Some(format!(" KA01I {name}")),
            Remark::CommonNamedAsEntry(name) => Some(format!(" KA12I {name}")),
            Remark::InSeveralPhases(name) => Some(format!(" KA02I {}=", if name.is_empty() { "MAIN44" } else { name })),
            Remark::OverRoot(_) | Remark::Other => None,
        });
    }
    if options.map && !layout.sections.is_empty() {
        let date = format!("{:02}/{:03}", options.year % 100, options.day_of_year);
        records.push(format!(
            "0{date}   PHASE     TRANSFER ADDR.  LOCORE  HICORE  BLOCK NO.  ESD TYPE  LABEL     LOADED  REL-FACTOR"
        ));
        map(&mut records, plan, layout);
        if layout.remarks.iter().any(|(remark, _)| matches!(remark, Remark::OverRoot(_))) {
            records.push("0ROOT PHASE OVERLAID BY ANOTHER PHASE".to_owned());
        }
    }
    if !layout.missing.is_empty() {
        if options.map {
            records.push(String::new());
            records
                .extend(layout.missing.iter().map(|missing| format!(" {:TYPE_COLUMN$}EXTRN     {}", "", missing.name)));
        }
        let references: usize = layout.missing.iter().map(|missing| missing.callers.len()).sum();
        records.push(format!("0{references:04} UNRESOLVED ADDRESS CONSTANTS"));
    }
    records.push(format!("0LINKAGE EDITOR HIGHEST SEVERITY WAS {code}"));
    records
}

fn map(records: &mut Vec<String>, plan: &Plan, layout: &Layout) {
    for common in &layout.commons {
        records.push(format!(
            "0{:TYPE_COLUMN$}COMMON    {:<9} {:06X}  {:06X}",
            "COMMON", common.name, common.address, common.size
        ));
    }
    let definitions = layout.sections.iter().flat_map(|section| &section.definitions);
    let used: BTreeSet<(usize, usize)> = definitions.flat_map(|&definition| layout.targets(definition)).collect();
    let mut in_root = BTreeSet::new();
    let mut library_address = layout.spare;
    for phase in &layout.phases[..plan.phases.len()] {
        let mut start = heading(layout, phase);
        for index in phase.sections.clone() {
            let section = &layout.sections[index];
            records.push(csect(&std::mem::take(&mut start), &format!("{}=", name_of(section, 0)), section.address));
            for (number, point) in section.ir().entries.iter().enumerate() {
                let address = section.address + if number == 0 { 0 } else { section.ir()[point.site].offset };
                records.push(entry(name_of(section, number), address, used.contains(&(index, number))));
            }
        }
        for (module, names) in library_modules(&layout.sections[phase.sections.clone()]) {
            if in_root.contains(&module) {
                continue;
            }
            records.push(csect(&std::mem::take(&mut start), &module, library_address));
            for name in names {
                records.push(entry(name, library_address, true));
                library_address += LIBRARY_ENTRY_BYTES;
            }
            in_root.extend((phase.origin == Origin::Root).then_some(module));
        }
    }
}

fn heading(layout: &Layout, phase: &PlacedPhase) -> String {
    let is_over_root = |(remark, _): &(Remark, _)| matches!(remark, Remark::OverRoot(name) if *name == phase.name);
    let mark = match phase.origin {
        Origin::Root => "ROOT",
        _ if layout.remarks.iter().any(is_over_root) => "OVERROOT",
        _ => "",
    };
    let (first, last) = (phase.addresses.start, phase.addresses.end - 1);
    let transfer = layout.entry_address(phase);
    format!("{mark:9}{:<9} {transfer:06X}          {first:06X}  {last:06X}", phase.name)
}

fn csect(start: &str, name: &str, address: u64) -> String {
    format!("0{start:TYPE_COLUMN$}CSECT     {name:<9} {address:06X}  {address:06X}")
}

/// An asterisk marks an entry that nothing refers to.
fn entry(name: &str, address: u64, is_used: bool) -> String {
    format!(" {:>TYPE_COLUMN$}ENTRY     {name:<9} {address:06X}", if is_used { "" } else { "* " })
}

/// Each with the entries that these sections use.
fn library_modules(sections: &[Section]) -> BTreeMap<String, BTreeSet<&'static str>> {
    let mut modules: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for routine in sections.iter().flat_map(|section| library::routines_of(section.ir())) {
        modules.entry(routine.module.to_owned()).or_default().insert(routine.entry);
    }
    for definition in sections.iter().flat_map(|section| &section.definitions) {
        if let Definition::Service(service) = *definition {
            let name: &str = service.into();
            modules.entry(library::module_of_service(name)).or_default().insert(name);
        }
    }
    modules
}

fn name_of(section: &Section, entry: usize) -> &str {
    let unit = section.ir();
    match unit.kind {
        UnitKind::Main => "MAIN44",
        _ => unit.entries.get(entry).map_or(super::section_name(unit), |entry| &entry.name),
    }
}

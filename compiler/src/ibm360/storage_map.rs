//! The compiler's storage map: a table for each class of names, five to a line.

use super::library;
use crate::ir::{Object, Role, Unit};
use crate::pages::Pages;

const ON_A_LINE: usize = 5;

/// The room that the map gives to the address of a subprogram or a NAMELIST table.
const WORD: u64 = 4;

pub fn storage_map(pages: &mut Pages<'_>, unit: &Unit) {
    for (block, members) in unit.commons.iter().zip(unit.members_of_commons()) {
        let heading = format!("COMMON BLOCK /{:<6}/ MAP   SIZE {:06X}", block.name, block.size);
        table(pages, &heading, "SYMBOL", &rows(members));
    }
    for (heading, role) in
        [("EQUIVALENCE DATA MAP", Role::Equivalenced), ("SCALAR MAP", Role::Scalar), ("ARRAY MAP", Role::Array)]
    {
        table(
            pages,
            heading,
            "SYMBOL",
            &rows(unit.objects.iter().filter(|object| object.common.is_none() && object.role == role)),
        );
    }
    // These take no storage of ours. They are shown where the statements begin.
    let mut next = unit.sites[0].offset;
    let mut words = |names: Vec<String>| -> Vec<(String, u64)> {
        let place = |name| {
            next += WORD;
            (name, next - WORD)
        };
        names.into_iter().map(place).collect()
    };
    let from_library = library::routines_of(unit).into_iter().map(|routine| routine.entry.to_owned());
    let called = from_library.chain(unit.externals.iter().map(|external| external.name.clone())).collect();
    table(pages, "SUBPROGRAMS CALLED", "SYMBOL", &words(called));
    table(
        pages,
        "NAMELIST MAP",
        "SYMBOL",
        &words(unit.namelists.iter().map(|namelist| namelist.name.clone()).collect()),
    );
    let labels: Vec<_> = unit.sites.iter().filter_map(|site| Some((site.label?.to_string(), site.offset))).collect();
    table(pages, "LABEL MAP", "LABEL", &labels);
}

/// The names and offsets of those that have names, from the lowest.
fn rows<'a>(objects: impl IntoIterator<Item = &'a Object>) -> Vec<(String, u64)> {
    let named = objects.into_iter().filter(|object| !object.name.is_empty());
    let mut rows: Vec<(String, u64)> = named.map(|object| (object.name.clone(), object.offset)).collect();
    rows.sort_by_key(|&(_, offset)| offset);
    rows
}

fn table(pages: &mut Pages<'_>, heading: &str, column: &str, rows: &[(String, u64)]) {
    if rows.is_empty() {
        return;
    }
    pages.spaced(&format!("{:38}{heading}", ""));
    pages.line(&format!("{column:<8} LOCATION       ").repeat(ON_A_LINE));
    for line in rows.chunks(ON_A_LINE) {
        pages.line(&line.iter().map(|(name, offset)| format!("{name:<9} {offset:06X}        ")).collect::<String>());
    }
}

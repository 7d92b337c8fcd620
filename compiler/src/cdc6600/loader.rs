//! The loader: which units a load takes, the overlays that they make (section 7), and the load map.
//!
//! Its cards are module decks, or source, each file after a `7/9 LOAD` or `7/9 LIBRARY` card. `7/9 PRESET` gives, in
//! octal, what storage holds at first.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use deckhand_cards::{Card, Diagnostic};

use super::listing::date_and_time;
use crate::link::{Layout, Libraries, LinkRequest, MOST_PHASES, Origin, Phase, Plan};
use crate::syntax::UnitKind;
use crate::unit::compile_unit;
use crate::{CompiledUnit, ERROR_CODE, ListingOptions};

type Unit = Arc<CompiledUnit>;

pub fn plan(request: &LinkRequest<'_>, _: &mut dyn Libraries) -> Plan {
    match phases(request) {
        Ok(phases) => Plan { phases, ..Plan::default() },
        Err(error) => Plan { diagnostics: vec![error], code: ERROR_CODE, ..Plan::default() },
    }
}

fn phases(request: &LinkRequest<'_>) -> Result<Vec<Phase>, Diagnostic> {
    let mut loaded: Vec<Unit> = request.modules.iter().flat_map(|module| module.units.clone()).collect();
    let (mut library, mut preset) = (Vec::new(), 0);
    let is_directive = |card: &Card| card.text().starts_with("7/9 ");
    for cards in request.cards.chunk_by(|_, next| !is_directive(next)) {
        match cards[0].text().split(' ').collect::<Vec<_>>()[..] {
            [_, "PRESET", word] => preset = u64::from_str_radix(word, 8).unwrap_or(0),
            [_, "LIBRARY", name] => library.extend(request.reader.member(name, &cards[1..])?.units),
            [_, "LOAD", name] => loaded.extend(request.reader.member(name, &cards[1..])?.units),
            _ => {
                return Err(
                    Diagnostic::error("this card is no part of a program that can be loaded").at(cards[0].whole())
                );
            }
        }
    }
    let mut phases = overlays(loaded, request.search_library)?;
    satisfy(&mut phases, &library);
    for unit in phases.iter_mut().flat_map(|phase| &mut phase.units).filter(|_| preset != 0) {
        let mut options = unit.options;
        options.switches.preset = Some(preset);
        *unit = Arc::new(compile_unit(unit.source.clone(), options, &HashSet::new()));
    }
    Ok(phases)
}

/// One phase, unless OVERLAY cards make more. Each is then named after its file and levels, as in `FILE(1,0)`.
fn overlays(units: Vec<Unit>, searches_library: bool) -> Result<Vec<Phase>, Diagnostic> {
    let name = units.iter().find(|unit| unit.ir.kind == UnitKind::Main).map_or("", |main| &main.ir.name);
    let mut phases = vec![Phase::new(name, Origin::Start, searches_library)];
    let (mut file, mut names) = ("ABS".to_owned(), HashMap::new());
    for unit in units {
        if let Some(card) = &unit.overlay {
            file = card.file.clone().unwrap_or(file);
            let [primary, secondary] = card.levels;
            let name = format!("{file}({primary:o},{secondary:o})");
            let parent = [if secondary == 0 { 0 } else { primary }, 0];
            match names.get(&parent).cloned() {
                _ if phases.len() == MOST_PHASES => {
                    let error = Diagnostic::error(format!("a program has at most {MOST_PHASES} overlays"));
                    return Err(error.at(unit.heading()).help("join some of them"));
                }
                None if card.levels == [0, 0] => {
                    (phases[0].name, phases[0].links.origin) = (name.clone(), Origin::Root)
                }
                Some(parent) if primary != 0 && phases.iter().all(|phase| phase.name != name) => {
                    phases.push(Phase::new(&name, Origin::Within(parent), searches_library));
                }
                _ => {
                    let error = Diagnostic::error(format!("the overlay {name} is out of order, or stands twice"));
                    let help = "the main overlay, (0,0), comes first, and each primary one before its secondaries";
                    return Err(error.at(unit.heading()).help(help));
                }
            }
            names.insert(card.levels, name);
        }
        let last = phases.len() - 1;
        phases[last].units.push(unit);
    }
    Ok(phases)
}

/// Gives each phase the libraries' units that it calls, unless a phase above it has them.
fn satisfy(phases: &mut [Phase], library: &[Unit]) {
    let offered: HashMap<&String, &Unit> =
        library.iter().rev().flat_map(|unit| unit.routine_names().map(move |name| (name, unit))).collect();
    let mut known: HashMap<String, HashSet<String>> = HashMap::new();
    for phase in phases {
        let mut defined = phase.links.origin.phase().and_then(|parent| known.get(parent)).cloned().unwrap_or_default();
        defined.extend(phase.units.iter().flat_map(|unit| &unit.ir.entries).map(|entry| entry.name.clone()));
        let mut next = 0;
        while let Some(unit) = phase.units.get(next).cloned() {
            for name in unit.ir.externals.iter().map(|external| &external.name).chain(&unit.assumed_library) {
                if let Some(&found) = offered.get(name).filter(|_| !defined.contains(name)) {
                    defined.extend(found.routine_names().cloned());
                    phase.units.push(found.clone());
                }
            }
            next += 1;
        }
        known.insert(phase.name.clone(), defined);
    }
}

pub fn load_map(_: &Plan, layout: &Layout, _code: u32, options: &ListingOptions) -> Vec<String> {
    let mut records = Vec::new();
    if options.map
        && let Some(first) = layout.phases.first()
    {
        records.push(format!("1     LOAD MAP - {:54}CYBER LOADER 1.5-577      {}", first.name, date_and_time(options)));
        for phase in &layout.phases {
            records.extend((layout.phases.len() > 1).then(|| format!("0     OVERLAY {}", phase.name)));
            records.push("0        BLOCK       ADDRESS   LENGTH".to_owned());
            let is_first = phase.name == first.name;
            let commons = layout
                .commons
                .iter()
                .filter(|common| common.phase.map_or(is_first, |own| layout.phases[own].name == phase.name));
            let sections = layout.sections[phase.sections.clone()].iter();
            let mut blocks: Vec<_> =
                sections.map(|section| (section.address, section.ir().name.clone(), section.ir().size)).collect();
            blocks.extend(commons.map(|common| (common.address, format!("/{}/", common.name), common.size)));
            blocks.sort();
            records
                .extend(blocks.iter().map(|(address, name, size)| format!("         {name:10}{address:9o}{size:9o}")));
        }
    }
    for missing in &layout.missing {
        records.push(format!(" NON-FATAL LOADER ERROR - UNSATISFIED EXTERNAL REF -- {}", missing.name));
    }
    // The program's own lines begin on a new page.
    records.extend(options.map.then(|| "1".to_owned()));
    records
}

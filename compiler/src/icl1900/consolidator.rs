//! Chooses a program's segments, from source and semi-compiled alike. Of two with one name, the first counts.

use std::collections::HashSet;

use deckhand_cards::Diagnostic;

use crate::link::{Libraries, LinkRequest, Plan};
use crate::syntax::UnitKind;
use crate::unit::CompiledUnit;
use crate::{ERROR_CODE, object_deck};

/// The cards are module decks, and among them one card of any other kind in the place of each of the job's modules.
pub fn plan(request: &LinkRequest<'_>, libraries: &mut dyn Libraries) -> Plan {
    let mut plan = Plan::of_everything(request, libraries);
    let (mut units, mut modules) = (Vec::new(), request.modules.iter());
    for piece in object_deck::pieces(request.cards) {
        let object_deck::Piece::Deck(deck) = piece else {
            units.extend(modules.next().into_iter().flat_map(|module| module.units.clone()));
            continue;
        };
        match request.reader.module(deck).map_err(object_deck::Damage::into_diagnostic) {
            Ok((module, _)) => {
                plan.listing.extend(module.units.iter().map(|unit| format!("       {}", name_of(unit))));
                units.extend(module.units);
            }
            Err(error) => {
                plan.listing.push(format!(" *** error: {}", error.message));
                plan.diagnostics.push(error);
                plan.code = ERROR_CODE;
            }
        }
    }
    units.extend(modules.flat_map(|module| module.units.clone()));
    // This is how a program was amended, so it is no cause for a warning.
    let mut names = HashSet::new();
    for unit in units.extract_if(.., |unit| !names.insert((unit.ir.kind == UnitKind::Main, name_of(unit)))) {
        let note = Diagnostic::note(format!("an earlier segment is named {}, so this one is ignored", name_of(&unit)));
        plan.diagnostics.push(note.at(unit.heading()));
    }
    let master = units.iter().find(|unit| unit.ir.kind == UnitKind::Main);
    plan.phases[0].name = master.map_or("MAIN", |unit| &unit.ir.name).to_owned();
    plan.phases[0].units = units;
    plan
}

/// BLOCK DATA is named after its first block (Part 3, 2.3).
fn name_of(unit: &CompiledUnit) -> String {
    match unit.ir.commons.first() {
        Some(block) if unit.ir.kind == UnitKind::BlockData => format!("{}%", block.name),
        _ => unit.ir.name.clone(),
    }
}

//! The input of the OS/360 linkage editor: object decks, with control statements among them.
//!
//! Job control has already put the cards that an INCLUDE names after it, and has taken the member's name from NAME.

use std::collections::HashSet;

use deckhand_cards::{Card, Diagnostic};

use crate::ERROR_CODE;
use crate::link::{Libraries, LinkRequest, Plan};
use crate::object_deck::{self, Flaw, Piece};

/// Statements that ask for nothing that a FORTRAN program can tell from one module with all its routines resident.
const HARMLESS: [&str; 13] = [
    "INCLUDE", "NAME", "ALIAS", "ENTRY", "OVERLAY", "INSERT", "LIBRARY", "ORDER", "PAGE", "SETSSI", "SETCODE",
    "IDENTIFY", "HIARCHY",
];

pub fn plan(request: &LinkRequest<'_>, libraries: &mut dyn Libraries) -> Plan {
    let mut plan = Plan::of_everything(request, libraries);
    plan.phases[0].name = "MAIN".to_owned();
    let (mut is_continued, mut has_overlays) = (false, false);
    // Those that REPLACE leaves out of the next module.
    let mut replaced: HashSet<String> = HashSet::new();
    for piece in object_deck::pieces(request.cards) {
        let card = match piece {
            Piece::Deck(deck) => {
                add_module(&mut plan, request, deck, &std::mem::take(&mut replaced));
                continue;
            }
            Piece::Other(card) => card,
        };
        let text = card.columns(1, 71).to_ascii_uppercase();
        let mut words = text.split_whitespace();
        let Some(operation) = words.next() else { continue };
        plan.listing.push(format!(" IEW0000  {}", text.trim_end()));
        match operation {
            _ if is_continued || operation.starts_with('*') => {}
            "REPLACE" if !text.contains('(') => {
                replaced.extend(words.next().unwrap_or_default().split(',').map(String::from))
            }
            "OVERLAY" if !std::mem::replace(&mut has_overlays, true) => {
                let note = "the overlay structure is not needed: every segment stays in storage, and keeps its values";
                plan.diagnostics.push(Diagnostic::note(note).at(card.whole()));
            }
            _ if HARMLESS.contains(&operation) => {}
            _ => refuse(&mut plan, "IEW0302 INVALID STATEMENT - SCAN TERMINATED", unknown(operation, card)),
        }
        is_continued = !card.columns(72, 72).trim().is_empty();
    }
    plan
}

fn add_module(plan: &mut Plan, request: &LinkRequest<'_>, deck: &[Card], replaced: &HashSet<String>) {
    match request.reader.module(deck) {
        Ok((module, _)) => {
            plan.phases[0].units.extend(module.units.into_iter().filter(|unit| !replaced.contains(&unit.ir.name)))
        }
        Err(damage) if damage.flaw() == Flaw::NoEnd => refuse(plan, "IEW0182 NO END CARD", damage.into_diagnostic()),
        Err(damage) => refuse(plan, "IEW0222 INVALID OBJECT MODULE CARD", damage.into_diagnostic()),
    }
}

fn unknown(operation: &str, card: &Card) -> Diagnostic {
    let error = match operation {
        "CHANGE" | "REPLACE" => Diagnostic::error(format!("renaming with the {operation} statement is not supported"))
            .help("change the name in the FORTRAN source"),
        _ => Diagnostic::error("this is neither a statement of the linkage editor nor a card of an object deck")
            .help("source belongs after //FORT.SYSIN DD *, and data after //GO.SYSIN DD *"),
    };
    error.at(card.whole())
}

fn refuse(plan: &mut Plan, printed: &str, diagnostic: Diagnostic) {
    plan.listing.push(format!(" {printed}"));
    plan.diagnostics.push(diagnostic);
    plan.code = ERROR_CODE;
}

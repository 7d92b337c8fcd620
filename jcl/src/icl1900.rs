//! How a deck for ICL 1900 FORTRAN shows itself.

use deckhand_cards::Card;

use crate::recognise::opening;
use crate::source::{spells, squeezed};

/// `PROGRAM (NAME)` in a program description, which MASTER or FINISH confirms.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let begins = |card: &Card, start: &str| {
        squeezed(card).take(start.len()).eq(start.chars()) && !squeezed(card).any(|character| character == '=')
    };
    let program = opening(cards).find(|card| begins(card, "PROGRAM("))?;
    cards.iter().any(|card| begins(card, "MASTER") || spells(card, "FINISH")).then_some(program)
}

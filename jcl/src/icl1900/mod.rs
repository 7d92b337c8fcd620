//! The compiling system of ICL 1900 FORTRAN (*1900 FORTRAN*, Part 3): the statements that stand before, between and
//! after a program's segments.
//!
//! The manual has the operator load a program and its data apart. Here they are one deck, in which a `****` card ends
//! each set of data.

mod compiling;
mod consolidating;
mod cursor;
mod deck;
mod george;
mod later;
mod peripheral;
mod running;
mod statement;
mod steering;

pub(crate) use deck::{bare, jobs};
use deckhand_cards::Card;

use crate::recognise::opening;

/// A statement of the compiling system that opens the deck, or a GEORGE job.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    // Other machines have PROGRAM cards too, so MASTER or FINISH must confirm one.
    let is_confirmed = || cards.iter().any(|card| deck::is_master(card) || deck::is_finish(card));
    let describes = |card: &&Card| statement::text(card).is_some_and(|text| text.starts_with("PROGRAM("));
    let first = opening(cards).find(|card| !deck::is_comment(card))?;
    let opens = george::is_job_card(first) || (statement::opens_deck(first) && !describes(&first));
    opens.then_some(first).or_else(|| opening(cards).find(describes).filter(|_| is_confirmed()))
}

/// A MASTER statement, where a segment begins.
pub(crate) fn master(cards: &[Card]) -> Option<&Card> {
    between_segments(cards).find(|card| deck::is_master(card))
}

/// The first statement, and each that follows an END.
fn between_segments(cards: &[Card]) -> impl Iterator<Item = &Card> {
    let statements = || cards.iter().filter(|card| !deck::is_comment(card));
    let after_ends = statements().zip(statements().skip(1)).filter(|(before, _)| deck::is_end(before));
    statements().take(1).chain(after_ends.map(|(_, card)| card))
}

/// A deck that has not come to FINISH goes on in the next file, as it did on the next reader.
pub(crate) fn goes_on_in(cards: &[Card], next: &[Card]) -> bool {
    !cards.iter().any(deck::is_finish) && sign(next).is_none()
}

//! Decks for IBM 1401 FORTRAN: a PARAM card, source, END, and data after a `:` card.
//!
//! The machine had an operator and no job control, so how several programs and their LIB tape make one deck is our own
//! convention: see [`deck`].

mod cursor;
mod deck;
mod parameters;

use deckhand_cards::Card;
use deckhand_machines::System;
use deckhand_machines::ibm1401::Parameters;

use crate::{Clock, Job, name_by_file, source};

pub(crate) const SYSTEM: System = System::Ibm1401(Parameters::USUAL);

/// A PARAM card that stands first, or after a title card.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let first = cards.iter().position(|card| !card.is_blank() && !deck::is_library_card(card))?;
    parameters::begins_program(&cards[first..]).then(|| &cards[first])
}

/// The END of source that has no PARAM card, if the card that announces data follows it.
pub(crate) fn end_before_data(cards: &[Card]) -> Option<&Card> {
    cards.windows(2).find(|pair| source::spells(&pair[0], "END") && deck::announces_data(&pair[1])).map(|pair| &pair[0])
}

pub(crate) fn jobs(cards: &[Card], _: &Clock) -> Vec<Job> {
    let job = |deck: deck::Deck| {
        let first = deck.segments[0].parameter_card.clone();
        cursor::job(name_by_file(first.as_ref()), deck)
    };
    deck::split(cards).into_iter().map(job).collect()
}

/// Source with no PARAM card gets the usual precision.
pub(crate) fn bare(name: &str, system: System, cards: &[Card]) -> Option<Job> {
    matches!(system, System::Ibm1401(_)).then(|| cursor::job(name, deck::without_parameters(cards)))
}

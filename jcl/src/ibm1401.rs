//! How a deck for IBM 1401 FORTRAN shows itself.

use deckhand_cards::Card;

use crate::recognise::opening;

/// A first card with PARAM in columns 1-5 and a storage address in columns 6-8.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    opening(cards).next().filter(|card| {
        let has_address = matches!(card.columns(6, 8).as_bytes(), [_, b'0'..=b'9', _]);
        card.columns(1, 5).eq_ignore_ascii_case("PARAM") && has_address && !card.text().contains('=')
    })
}

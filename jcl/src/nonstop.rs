//! How a command file for Tandem's TACL shows itself.

use deckhand_cards::Card;

use crate::recognise::opening;
use crate::source::squeezed;

const COMMANDS: [&str; 4] = ["?TACL", "INLPREFIX", "FORTRAN/IN", "EDIT/INLINE"];

/// A command that no FORTRAN statement begins like, unless it is an assignment.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let is_command = |card: &&Card| {
        let text: String = squeezed(card).collect();
        COMMANDS.iter().any(|command| text.starts_with(command)) && !text.contains('=')
    };
    opening(cards).filter(|card| !card.text().starts_with(char::is_whitespace)).find(is_command)
}

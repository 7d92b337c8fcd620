//! How a job for CDC's NOS or NOS/BE shows itself.

use deckhand_cards::Card;

use crate::recognise::opening;

/// None begins with C, which in column 1 would make a FORTRAN comment.
const VERBS: [&str; 10] = ["FTN", "FTN4", "FTN5", "RUN", "MNF", "LGO", "USER", "ACCOUNT", "ATTACH", "UPDATE"];

/// A job card, `NAME,T10.`, with a well-known control statement after it.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let mut cards = opening(cards).skip_while(|card| card.text().starts_with('/'));
    let job = cards.next().filter(|card| verb(card).is_some())?;
    let mut statements = cards.filter(|card| !card.text().starts_with('*')).map_while(verb);
    statements.any(|verb| VERBS.iter().any(|known| known.eq_ignore_ascii_case(verb))).then_some(job)
}

/// The word that starts a control statement: `VERB.`, `VERB,a,b.` or `VERB(a,b)`.
fn verb(card: &Card) -> Option<&str> {
    let text = card.text().trim_start_matches('$');
    let (verb, rest) = text.split_at(text.find(|character: char| !character.is_ascii_alphanumeric())?);
    let (_, comment) = rest.split_once(['.', ')'])?;
    let is_statement = rest.starts_with(['.', ',', '(']) && !comment.trim_start().starts_with('=');
    (is_statement && verb.starts_with(|first: char| first.is_ascii_alphabetic())).then_some(verb)
}

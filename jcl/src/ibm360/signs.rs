//! Tells the System/360's three control languages apart, and finds its mark on bare source.

use std::collections::HashSet;

use deckhand_cards::Card;

use super::card::{Fields, Operation};
use crate::recognise::opening;
use crate::source::{skeleton, statements};

/// The statements that can give a variable its first value.
const INITIALISERS: [&str; 6] = ["DATA", "INTEGER", "REAL", "DOUBLEPRECISION", "COMPLEX", "LOGICAL"];

/// A JOB or EXEC card. The other two languages have these too, and so are asked first.
pub(crate) fn model44_sign(cards: &[Card]) -> Option<&Card> {
    opening(cards).find(|card| matches!(Operation::of(card), Some(Operation::Job | Operation::Exec)))
}

/// `// JOB NAME`, with a statement that only DOS had.
pub(crate) fn dos_sign(cards: &[Card]) -> Option<&Card> {
    Fields::of(model44_sign(cards)?).filter(|first| first.name.text.is_empty())?;
    find_statement(cards, |Fields { operation, operands, .. }| {
        matches!(
            (operation.text.as_str(), operands.text.as_str()),
            ("OPTION" | "ASSGN" | "DLBL", _) | ("EXEC", "FFORTRAN")
        )
    })
}

fn find_statement(cards: &[Card], test: impl Fn(Fields) -> bool) -> Option<&Card> {
    cards.iter().find(|card| Fields::of(card).is_some_and(&test))
}

/// A first value like `Z41100000`, unless PARAMETER has made that a name.
pub(crate) fn hexadecimal_constant(cards: &[Card]) -> Option<&Card> {
    let mut parameters = HashSet::new();
    for (card, text) in statements(cards).filter(|(_, text)| text.contains(['Z', 'z'])) {
        let text = skeleton(&text);
        if let Some(definitions) = text.strip_prefix("PARAMETER") {
            let names = definitions.split(['(', ',']).filter_map(|definition| definition.split_once('='));
            parameters.extend(names.map(|(name, _)| name.to_owned()));
        } else if INITIALISERS.iter().any(|keyword| text.starts_with(keyword)) && !is_assignment(&text) {
            let values = text.split('/').skip(1).step_by(2).flat_map(|values| values.split([',', '*']));
            if values.filter(|value| is_hexadecimal(value)).any(|value| !parameters.contains(value)) {
                return Some(card);
            }
        }
    }
    None
}

fn is_assignment(statement: &str) -> bool {
    let mut depth = 0_i64;
    statement.chars().any(|character| {
        depth += i64::from(character == '(') - i64::from(character == ')');
        character == '=' && depth == 0
    })
}

fn is_hexadecimal(value: &str) -> bool {
    value
        .strip_prefix('Z')
        .is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

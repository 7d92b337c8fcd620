//! The steering list, which names the statements around which a traced program lists what it does (Part 3, 5.3.3).

use deckhand_cards::{Card, Diagnostic, Trigger};

use crate::source::{LAST_COLUMN, spells};

const FORM: &str = "each segment has a line with its count of triggers and its name, and then a line for each trigger: \
                    label, first statement (-99 to 2047), count (1 to 4095); `0 END` ends the list";

/// `count name`
fn heading(card: &Card) -> Option<(usize, String)> {
    let text = card.columns(1, LAST_COLUMN).trim();
    let (count, name) = text.split_at(text.find(|character: char| !character.is_ascii_digit())?);
    let name = name.trim().to_ascii_uppercase();
    let is_name = name.starts_with(char::is_alphabetic) && name.chars().all(|next| next.is_ascii_alphanumeric());
    Some((count.parse().ok().filter(|_| is_name)?, name))
}

/// `label first count`
fn trigger(card: &Card, routine: &str) -> Option<Trigger> {
    let numbers: Option<Vec<i32>> =
        card.columns(1, LAST_COLUMN).split_whitespace().map(|number| number.parse().ok()).collect();
    let [label @ 1..=99_999, first @ -99..=2047, count @ 1..=4095] = numbers?[..] else { return None };
    Some(Trigger { routine: routine.to_owned(), label: label as u32, lines: first..first + count })
}

/// Whether the cards begin with a list. Those that the program itself reads could begin as one does, but not end so.
pub(super) fn begins(cards: &[Card]) -> bool {
    cards.iter().find(|card| !card.is_blank()).and_then(heading).is_some()
        && cards.iter().any(|card| spells(card, "0END"))
}

/// Takes a list from the front of the cards, which are not empty. Each trigger comes with its card.
pub(super) fn take(cards: &mut Vec<Card>) -> Result<Vec<(Trigger, Card)>, Diagnostic> {
    let wrong = |card: Option<&Card>| match card {
        Some(card) => Diagnostic::error("this line of the steering list cannot be read").at(card.whole()).help(FORM),
        None => Diagnostic::error("the steering list ends too soon").help(FORM),
    };
    let (mut triggers, mut next) = (Vec::new(), cards.iter().take_while(|card| card.is_blank()).count());
    loop {
        let (count, name) = cards.get(next).and_then(heading).ok_or_else(|| wrong(cards.get(next)))?;
        next += 1;
        if (count, &*name) == (0, "END") {
            cards.drain(..next);
            return Ok(triggers);
        }
        for _ in 0..count {
            let card = cards.get(next).ok_or_else(|| wrong(None))?;
            triggers.push((trigger(card, &name).ok_or_else(|| wrong(Some(card)))?, card.clone()));
            next += 1;
        }
    }
}

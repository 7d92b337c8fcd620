//! As much of FORTRAN's card layout as it takes to look for marks in source.

use deckhand_cards::Card;

/// The columns after this one only identify the card.
pub(crate) const LAST_COLUMN: u32 = 72;

pub(crate) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Up to the last column, in capitals and without blanks.
pub(crate) fn squeezed(card: &Card) -> impl Iterator<Item = char> {
    card.text()
        .chars()
        .take(LAST_COLUMN as usize)
        .filter(|character| !character.is_whitespace())
        .map(|kept| kept.to_ascii_uppercase())
}

pub(crate) fn spells(card: &Card, word: &str) -> bool {
    squeezed(card).eq(word.chars())
}

/// Whether the card could begin a statement: it has a label or none, and then a letter.
pub(crate) fn is_statement(card: &Card) -> bool {
    let label = card.columns(1, 5).split('\t').next().unwrap_or_default();
    let is_word = |(continues, text): (bool, &str)| !continues && text.trim_start().starts_with(char::is_alphabetic);
    label.bytes().all(|byte| byte == b' ' || byte.is_ascii_digit()) && statement_field(card).is_some_and(is_word)
}

/// Each statement's first card, and its text with continuations joined.
pub(crate) fn statements(cards: &[Card]) -> impl Iterator<Item = (&Card, String)> {
    let mut lines = cards.iter().filter_map(|card| Some((card, statement_field(card)?))).peekable();
    std::iter::from_fn(move || {
        let (card, (_, first)) = lines.next()?;
        let mut text = first.to_owned();
        while let Some((_, (_, more))) = lines.next_if(|(_, (continues, _))| *continues) {
            text.push_str(more);
        }
        Some((card, text))
    })
}

/// Whether a card continues a statement, and its share of the text. `None` for a comment.
pub(crate) fn statement_field(card: &Card) -> Option<(bool, &str)> {
    if card.is_blank() || card.text().starts_with(['C', 'c', '*']) || card.columns(1, 5).contains('!') {
        return None;
    }
    Some(match card.columns(1, 6).find('\t') {
        Some(tab) => {
            let text = &card.text()[tab + 1..];
            text.strip_prefix(|digit| matches!(digit, '1'..='9')).map_or((false, text), |more| (true, more))
        }
        None => (!matches!(card.columns(6, 6), "" | " " | "0"), card.columns(7, LAST_COLUMN)),
    })
}

/// A statement in capitals, without blanks or a `!` comment, and with `'` in place of each quoted or Hollerith text.
pub(crate) fn skeleton(statement: &str) -> String {
    let mut skeleton = String::new();
    let mut characters = statement.chars();
    while let Some(character) = characters.next() {
        match character.to_ascii_uppercase() {
            '!' => break,
            quote @ ('\'' | '"') => {
                characters.find(|&character| character == quote);
                skeleton.push('\'');
            }
            'H' if let Some(count) = hollerith_count(&skeleton) => {
                characters.by_ref().take(count).for_each(drop);
                skeleton.push('\'');
            }
            blank if blank.is_whitespace() => {}
            other => skeleton.push(other),
        }
    }
    skeleton
}

/// The number that ends `before`, if it stands where a constant can.
fn hollerith_count(before: &str) -> Option<usize> {
    let rest = before.trim_end_matches(|character: char| character.is_ascii_digit());
    let is_repeated = |rest: &str| rest.ends_with(|character: char| character.is_ascii_digit());
    let starts_constant = rest.ends_with(['/', ',', '(', '=']) || rest.strip_suffix('*').is_some_and(is_repeated);
    before[rest.len()..].parse().ok().filter(|_| starts_constant)
}

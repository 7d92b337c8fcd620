//! From cards to TACL's lines: continuation, comments and the characters that it takes for its own.

use std::collections::VecDeque;

use deckhand_cards::{Card, Diagnostic};

pub struct Line {
    pub card: Card,
    /// A comment has been taken out of it.
    pub had_comment: bool,
}

pub fn is_comment(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with("==")
        || text.starts_with('{') && text.trim_end().ends_with('}')
        || super::commands::first_word(text).0 == "COMMENT"
}

/// Takes the next card, with those that continue it. In plain format no character is special.
pub fn next(cards: &mut VecDeque<Card>, is_plain: bool) -> Option<Result<Line, Diagnostic>> {
    let first = cards.pop_front()?;
    if is_plain || !first.text().contains(['&', '~', '{', '}', '[', ']', '|', '=']) {
        return Some(Ok(Line { card: first, had_comment: false }));
    }
    let is_remark = super::commands::first_word(first.text()).0 == "COMMENT";
    let (mut text, mut had_comment, mut card) = (String::new(), false, first.clone());
    loop {
        match take(&card, &mut text, &mut had_comment) {
            Ok(true) if let Some(next) = cards.pop_front() => card = next,
            Err(error) if !is_remark => return Some(Err(error)),
            _ => return Some(Ok(Line { card: first.with_text(&text), had_comment })),
        }
    }
}

/// Adds what the card says to `text`, and tells whether the next continues it.
fn take(card: &Card, text: &mut String, had_comment: &mut bool) -> Result<bool, Diagnostic> {
    let mut characters = card.text().chars().zip(1..).peekable();
    let goes_on = card.text().trim_end().ends_with('&') && !card.text().trim_end().ends_with("~&");
    let last = card.text().trim_end().chars().count() as u32;
    while let Some((character, column)) = characters.next() {
        let refuse = |message: &str| {
            let help =
                format!("for the character itself write ~{character}, or put #SET #INFORMAT PLAIN before this line");
            Err(Diagnostic::error(message).at(card.place(column, column)).help(help))
        };
        match character {
            '~' => text.push(match characters.next_if(|(next, _)| "[]{}|=~&_".contains(*next)) {
                Some(('_', _)) => ' ',
                Some((escaped, _)) => escaped,
                None => '~',
            }),
            '=' if characters.peek().is_some_and(|(next, _)| *next == '=') => {
                *had_comment = true;
                break;
            }
            '{' if characters.any(|(next, _)| next == '}') => *had_comment = true,
            '{' | '}' => return refuse("a comment in braces must begin and end on one line"),
            '[' | ']' | '|' => return refuse("TACL's variables, macros and built-in functions are not supported"),
            '&' if goes_on && column == last => break,
            _ => text.push(character),
        }
    }
    Ok(goes_on)
}

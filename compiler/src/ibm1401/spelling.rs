//! The card code of a statement (the manual's "Source Program Characters").

use deckhand_cards::Card;
use deckhand_machines::{Machine, System};

use crate::finding::{Finding, Findings, Problem, Span};
use crate::source::{CARD_WIDTH, RawStatement, is_comment};

pub fn first_spelling(character: char) -> char {
    deckhand_machines::ibm1401::USUAL.characters().first_spelling(character).to_ascii_uppercase()
}

pub fn respell(system: System, raw: &mut RawStatement, findings: &mut Findings) {
    raw.text.iter_mut().for_each(|character| *character = first_spelling(*character));
    let mut offset = 0;
    while let Some(mark) = raw.text[offset..].iter().position(|&character| character == '|') {
        let (mark, end) = (offset + mark, raw.end_of_card(offset + mark).min(raw.text.len()));
        raw.text[mark..end].fill(' ');
        offset = end;
    }
    let is_format = raw.text.iter().filter(|character| **character != ' ').take(7).copied().eq("FORMAT(".chars());
    // Without a PARAM card, the source may be a later FORTRAN's, and have quoted text.
    let is_punched = super::parameters(system).is_punched;
    let may_quote = !is_punched && (is_format || quotes_text(&raw.text));
    let (mut offset, mut count) = (0, 0usize);
    while let Some(&character) = raw.text.get(offset) {
        match character {
            'H' if is_format => offset = offset.saturating_add(count),
            '\'' if may_quote => {
                let length = raw.text[offset + 1..].iter().position(|&next| next == '\'');
                offset += length.map_or(0, |length| length + 1);
            }
            '\'' => raw.text[offset] = '-',
            // Many a transcriber has this for the lozenge.
            '<' if is_punched => raw.text[offset] = ')',
            '$' if !is_format => {
                raw.text[offset] = '*';
                findings.add(Finding::note(Problem::Remark, raw.span(offset, offset), "`$` is taken to mean `*`"));
            }
            _ => {}
        }
        count = match character.to_digit(10) {
            Some(digit) => count.saturating_mul(10).saturating_add(digit as usize),
            None if character == ' ' => count,
            None => 0,
        };
        offset = offset.saturating_add(1);
    }
}

/// Whether this is a statement in which an apostrophe can only begin text.
fn quotes_text(text: &[char]) -> bool {
    let start: String = text.iter().filter(|character| **character != ' ').take(6).collect();
    ["STOP'", "PAUSE'", "WRITE(", "PRINT*", "DATA"].iter().any(|word| start.starts_with(word)) && !text.contains(&'=')
}

fn characters(cards: &[Card], span: Span) -> impl Iterator<Item = char> {
    let own = cards[span.first.card as usize..=span.last.card.max(span.first.card) as usize].iter();
    let field = |card| match Card::text(card).split_once('\t') {
        Some((label, text)) if label.len() < 6 => text,
        _ => card.columns(7, CARD_WIDTH),
    };
    let fields = own.filter(|card| !is_comment(card)).map(field);
    fields.flat_map(|text| text.trim().chars().map(first_spelling).take_while(|&next| next != '|'))
}

/// A statement in capitals and without blanks, for telling its kind whether or not it could be parsed.
pub fn squeezed(cards: &[Card], span: Span) -> String {
    characters(cards, span).filter(|character| !character.is_whitespace()).collect()
}

/// The characters that the compiler kept of a statement. We count all the blanks inside a FORMAT.
pub fn stored_length(cards: &[Card], span: Span) -> usize {
    let squeezed = squeezed(cards, span);
    if squeezed.starts_with("FORMAT(") { characters(cards, span).count() } else { squeezed.chars().count() }
}

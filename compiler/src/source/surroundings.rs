//! What lies between program units and is no FORTRAN: titles, other systems' commands, assembler and data.

use deckhand_cards::{Card, Diagnostic};

use super::directives::{Directive, directive};
use super::fields::fields;
use super::units::{closes_unit, opens_unit};
use super::{Form, UnitSource};

/// A step's cards, by what they are.
#[derive(Default)]
pub struct Sorted {
    pub source: Vec<Card>,
    /// What follows a `$DATA` or `$ENTRY` card.
    pub data: Vec<Card>,
    pub warnings: Vec<Diagnostic>,
}

/// Takes out what its first card announces. A routine in assembler is then missing, and matters only if it is called.
pub fn sort_out(cards: &[Card], form: Form) -> Sorted {
    let (mut sorted, mut cards) = (Sorted::default(), cards.iter().peekable());
    // Whether the last statement was an END, as far as the source has been looked at.
    let (mut has_ended, mut seen) = (None, 0);
    while let Some(card) = cards.next() {
        let mut follows_end = || {
            let unseen = &sorted.source[std::mem::replace(&mut seen, sorted.source.len())..];
            let last = unseen.iter().rev().find_map(|card| fields(card, form));
            has_ended = last.map(|last| closes_unit(&last, form)).or(has_ended);
            has_ended
        };
        if let Some((name, assembler)) = assembler_routine(card)
            && follows_end() != Some(false)
        {
            let message = format!("{name} is in {assembler}, which is not supported, so it is left out");
            let warning = Diagnostic::warning(message).at(card.whole());
            sorted.warnings.push(warning.help("give FORTRAN in its place with --library PATH"));
            cards.find(|card| card.text().starts_with(' ') && first_word(card.columns(1, form.width)) == "END");
        } else if directive(card) == Some(Directive::Data) && follows_end() == Some(true) {
            let is_data = |next: &&Card| next.file() == card.file() && directive(next) != Some(Directive::EndOfJob);
            let data = std::iter::from_fn(|| cards.next_if(is_data));
            sorted.data.extend(data.skip_while(|next| directive(next) == Some(Directive::Data)).cloned());
        } else {
            sorted.source.push(card.clone());
        }
    }
    sorted
}

fn first_word(text: &str) -> &str {
    text.split_whitespace().next().unwrap_or_default()
}

/// The routine's name and its language, if this card begins one.
fn assembler_routine(card: &Card) -> Option<(&str, &'static str)> {
    match card.text().strip_prefix("          IDENT ") {
        Some(rest) if !rest.trim_start().starts_with(['=', '(']) => Some((first_word(rest), "COMPASS")),
        _ if directive(card)? == Directive::Assembler => Some((first_word(card.columns(7, 15)), "MAP")),
        _ => None,
    }
}

/// Takes away the first cards of a unit if they cannot belong to it, and says so. `parse` tells for each statement of
/// some cards whether it is well formed.
///
/// Leaving out a misspelt declaration would change results. So these cards must stand before a unit's opening
/// statement and be mostly no FORTRAN, or else make no statement in any columns.
pub fn take_strays(
    source: &mut UnitSource,
    is_last: bool,
    form: Form,
    parse: impl Fn(&[Card]) -> Vec<bool>,
) -> Option<Diagnostic> {
    let cards = &source.cards[..source.includes.first().map_or(source.cards.len(), |&(index, _)| index)];
    let is_comment = |card: &Card| fields(card, form).is_none();
    let opening = cards.iter().position(|card| fields(card, form).is_some_and(|fields| opens_unit(&fields)));
    let is_ended_by_opening = !source.has_end && !is_last && source.includes.is_empty();
    let is_mostly_broken = |&end: &usize| {
        let statements = parse(&cards[..end]);
        statements.first() == Some(&false)
            && statements.iter().filter(|&&is_sound| is_sound).count() * 2 < statements.len()
    };
    let is_no_statement = |card: &Card| {
        let has_text_for_label =
            card.columns(1, 5).contains(|next: char| !next.is_ascii_digit() && !next.is_whitespace());
        let is_sound =
            |text: &str| !text.trim().is_empty() && parse(&[card.with_text(&format!("      {text}"))]) == [true];
        has_text_for_label
            && !card.text().contains('\t')
            && !is_sound(card.text().trim_start_matches(|next: char| next == ' ' || next.is_ascii_digit()))
            && !is_sound(card.columns(7, form.width))
    };
    let end = opening
        .or(is_ended_by_opening.then_some(cards.len()))
        .filter(is_mostly_broken)
        .or_else(|| cards.iter().position(|card| !is_comment(card) && !is_no_statement(card)))?;
    let first = cards[..end].iter().position(|card| !is_comment(card))?;
    let last = cards[..end].iter().rposition(|card| !is_comment(card))?;
    let message = match last - first {
        0 => "this card between program units is no FORTRAN, and is left out".to_owned(),
        more => {
            format!("the {} cards from here to line {} are no FORTRAN, and are left out", more + 1, cards[last].line())
        }
    };
    let warning = Diagnostic::warning(message).at(cards[first].whole());
    let strays = if end == source.cards.len() { 0..end } else { first..last + 1 };
    source.includes.iter_mut().for_each(|(index, _)| *index -= strays.len());
    source.cards.drain(strays);
    Some(warning.help("a program's data goes after its last END, or on standard input"))
}

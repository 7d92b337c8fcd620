//! Divides a file into jobs, a job into its source and its data, and source into segments.

use std::cell::LazyCell;

use deckhand_cards::Card;
use deckhand_machines::System;

use super::cursor::Deck;
use super::{george, statement};
use crate::source::{spells, statement_field, statements};
use crate::{Clock, Job};

/// Where a tab on paper tape goes on to (Part 3, 2.5.1).
const TAB_STOPS: [usize; 7] = [7, 13, 16, 36, 70, 73, 76];

pub(super) fn is_comment(card: &Card) -> bool {
    card.is_blank() || card.text().starts_with(['C', 'c', '*'])
}

pub(super) fn is_end(card: &Card) -> bool {
    let spells_end = |text: &str| {
        text.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(|byte| byte.to_ascii_uppercase()).eq(*b"END")
    };
    statement_field(card).is_some_and(|(continues, text)| !continues && spells_end(text))
}

pub(super) fn is_finish(card: &Card) -> bool {
    spells(card, "FINISH")
}

pub(super) fn is_master(card: &Card) -> bool {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|character| character.is_ascii_alphanumeric());
    statement::text(card).is_some_and(|text| text.strip_prefix("MASTER").is_some_and(is_name))
}

fn is_terminator(card: &Card) -> bool {
    card.text().starts_with("****")
}

/// The name in the statement that heads a segment.
pub(super) fn segment_name(cards: &[Card]) -> Option<String> {
    let heading = crate::source::skeleton(&statements(cards).next()?.1);
    let name = ["MASTER", "SUBROUTINE"].iter().find_map(|word| heading.strip_prefix(word));
    let name = name.or_else(|| Some(heading.split_once("FUNCTION")?.1))?;
    Some(name.chars().take_while(char::is_ascii_alphanumeric).collect())
}

pub(super) fn without_tabs(card: &Card) -> Card {
    if !card.text().contains('\t') {
        return card.clone();
    }
    let (mut text, mut length) = (String::new(), 0);
    for character in card.text().chars() {
        let stop = TAB_STOPS.into_iter().find(|&stop| character == '\t' && stop > length + 1).unwrap_or(length + 2);
        text.extend(std::iter::repeat_n(if character == '\t' { ' ' } else { character }, stop - length - 1));
        length = stop - 1;
    }
    card.with_text(&text)
}

fn begins_job(cards: &[Card]) -> bool {
    let first = cards.iter().take_while(|card| !is_terminator(card)).find(|card| !is_comment(card));
    first.is_some_and(statement::opens_deck)
}

/// The cards before the first that `ends` them, and those after it.
fn split_at(cards: &[Card], ends: impl Fn(&Card) -> bool) -> (&[Card], &[Card]) {
    cards.iter().position(ends).map_or((cards, &[]), |end| (&cards[..end], &cards[end + 1..]))
}

/// The cards through FINISH, and the rest. Without FINISH, a `****` that is outside any segment ends the source.
fn split_source(cards: &[Card]) -> (&[Card], &[Card]) {
    let mut is_outside = false;
    let has_finish = LazyCell::new(|| cards.iter().any(is_finish));
    for (index, card) in cards.iter().enumerate() {
        if is_finish(card) {
            return cards.split_at(index + 1);
        }
        // A row of asterisks can also be a comment.
        let is_last = || begins_job(&cards[index + 1..]) || !*has_finish;
        if is_outside && card.text().trim_end() == "****" {
            if is_last() {
                return cards.split_at(index);
            }
            is_outside = false;
        } else if !is_comment(card) {
            is_outside = is_end(card) || statement::opens_deck(card);
        }
    }
    (cards, &[])
}

pub(crate) fn jobs(mut cards: &[Card], _: &Clock) -> Vec<Job> {
    if let Some(refusal) = george::refusal(cards) {
        return vec![Job::new("GEORGE", System::Icl1900, Deck::refused(refusal))];
    }
    let mut jobs = Vec::new();
    while !cards.iter().all(Card::is_blank) {
        let source;
        (source, cards) = split_source(cards);
        let mut documents = Vec::new();
        while !cards.iter().all(Card::is_blank) && !begins_job(cards) {
            let document;
            (document, cards) = split_at(cards, is_terminator);
            documents.push(document.to_vec());
        }
        let source: Vec<Card> = source.iter().map(without_tabs).collect();
        let name = source.iter().find_map(statement::program_name).unwrap_or_else(|| "FORTRAN".to_owned());
        jobs.push(Job::new(&name, System::Icl1900, Deck::new(source, documents, false)));
    }
    jobs
}

/// Source with no program description, if it has the MASTER or FINISH of this dialect. It may come from several files,
/// in each of which the cards after FINISH are data.
pub(crate) fn bare(name: &str, system: System, cards: &[Card]) -> Option<Job> {
    super::master(cards).or_else(|| super::between_segments(cards).find(|card| is_finish(card)))?;
    let (mut source, mut data) = (Vec::new(), Vec::new());
    for file in cards.chunk_by(|one, next| one.file() == next.file()) {
        let (own, after) = split_at(file, is_finish);
        source.extend_from_slice(own);
        data.extend(after.split(is_terminator).filter(|cards| !cards.iter().all(Card::is_blank)).map(<[Card]>::to_vec));
    }
    Some(Job::new(name, system, Deck::new(source, data, true)))
}

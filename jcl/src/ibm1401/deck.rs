//! Finds the programs of a deck, and what the card reader holds for them.
//!
//! Each program is its PARAM card and source, standing where its object deck stood. One with a title card before it goes
//! on the LIB tape; those come first. A program that has XLINKF in it, or any on a LIB tape, draws the next into its job.

use deckhand_cards::Card;

use super::parameters::begins_program;
use crate::source;

#[derive(Default)]
pub(super) struct Deck {
    pub segments: Vec<Segment>,
    /// What is in the reader once the LIB tape is made.
    pub hopper: Vec<Entry>,
}

pub(super) enum Entry {
    Card(Card),
    /// One of the deck's segments.
    Program(usize),
}

#[derive(Default)]
pub(super) struct Segment {
    pub parameter_card: Option<Card>,
    pub source: Vec<Card>,
    /// Its number on the LIB tape.
    pub title: Option<u32>,
    /// If it has a `:` card. What follows that on the LIB tape is read when the segment is first called.
    pub own_data: Option<Vec<Card>>,
    /// Without a `:` card, the first card that follows it on the LIB tape, which nothing reads.
    pub stray: Option<Card>,
    /// A statement that only a larger machine's FORTRAN had, and what it is.
    pub larger: Option<(Card, &'static str)>,
}

/// A title card or a call card.
pub(super) fn is_library_card(card: &Card) -> bool {
    card.columns(8, 10).eq_ignore_ascii_case("LIB")
        && card.columns(5, 7).trim().is_empty()
        && card.columns(11, 11).trim().is_empty()
}

/// The segment number in six columns of such a card.
pub(super) fn segment_number(card: &Card, first: u32) -> Option<u32> {
    card.columns(first, first + 5).trim().parse().ok()
}

/// The 5-8 punch.
pub(super) fn announces_data(card: &Card) -> bool {
    card.text().starts_with(':')
}

fn is_end(card: &Card) -> bool {
    let text: String = source::squeezed(card).skip_while(char::is_ascii_digit).take(4).collect();
    source::is_statement(card) && matches!(text.as_str(), "END" | "END(" | "END%") && !card.text().contains(['=', '#'])
}

/// What the statement is, if it needs a larger machine.
fn larger_feature(statement: &str) -> Option<&'static str> {
    let skeleton = source::skeleton(statement);
    let untyped = ["REAL", "INTEGER", "LOGICAL", "DOUBLEPRECISION"].iter().find_map(|word| skeleton.strip_prefix(word));
    let features = [("SUBROUTINE", "a SUBROUTINE"), ("FUNCTION", "a FUNCTION"), ("COMMON", "COMMON")];
    let found = features.into_iter().find(|(word, _)| untyped.unwrap_or(&skeleton).starts_with(word));
    found.filter(|_| !skeleton.contains(['=', '#'])).map(|(_, what)| what)
}

fn needs_larger_machine(cards: &[Card]) -> Option<(Card, &'static str)> {
    let mut statements = source::statements(cards).filter(|(card, _)| source::is_statement(card));
    statements.find_map(|(card, text)| larger_feature(&text).map(|what| (card.clone(), what)))
}

/// Takes source from the front of `cards`, and the `:` card after it.
fn take_segment(cards: &mut &[Card]) -> Segment {
    let is_past = |&index: &usize| announces_data(&cards[index]) || begins_program(&cards[index..]);
    let before = &cards[..(0..cards.len()).find(is_past).unwrap_or(cards.len())];
    // A larger machine's program has an END for each subprogram.
    let end = match needs_larger_machine(before) {
        Some(_) => before.iter().rposition(is_end),
        None => before.iter().position(is_end),
    };
    let length = end.map_or(before.len(), |end| end + 1);
    let (own, rest) = cards.split_at(length);
    let colon = rest.iter().position(|card| !card.is_blank()).filter(|&first| announces_data(&rest[first]));
    *cards = &rest[colon.map_or(0, |colon| colon + 1)..];
    let larger = needs_larger_machine(own);
    Segment { source: own.to_vec(), larger, own_data: colon.map(|_| Vec::new()), ..Segment::default() }
}

impl Segment {
    fn follow_with(&mut self, card: &Card) {
        match &mut self.own_data {
            Some(data) => data.push(card.clone()),
            None if self.stray.is_none() && !card.is_blank() => self.stray = Some(card.clone()),
            None => {}
        }
    }

    fn links(&self) -> bool {
        source::statements(&self.source).any(|(_, text)| source::skeleton(&text).contains("XLINKF"))
    }
}

impl Deck {
    /// An END among the data, as when a program has lost its PARAM card.
    pub fn stray_end(&self) -> Option<&Card> {
        self.hopper.iter().find_map(|entry| match entry {
            Entry::Card(card) if is_end(card) => Some(card),
            _ => None,
        })
    }

    pub fn has_library(&self) -> bool {
        self.segments.first().is_some_and(|first| first.title.is_some())
    }
}

pub(super) fn without_parameters(mut cards: &[Card]) -> Deck {
    let segments = vec![take_segment(&mut cards)];
    Deck { segments, hopper: [Entry::Program(0)].into_iter().chain(cards.iter().cloned().map(Entry::Card)).collect() }
}

/// One deck for each job.
pub(super) fn split(mut cards: &[Card]) -> Vec<Deck> {
    let mut decks: Vec<Deck> = Vec::new();
    while let [card, rest @ ..] = cards {
        let title = segment_number(card, 12).filter(|_| is_library_card(card) && begins_program(rest));
        // Once the monitor has had a call card, the like of a title card is another call card.
        let title = title.filter(|_| decks.last().is_none_or(|deck| !deck.has_library() || deck.hopper.is_empty()));
        if title.is_none() && !begins_program(cards) {
            match decks.last_mut() {
                Some(deck) if deck.hopper.is_empty() && !is_library_card(card) => {
                    deck.segments.last_mut().into_iter().for_each(|segment| segment.follow_with(card));
                }
                Some(deck) => deck.hopper.push(Entry::Card(card.clone())),
                None => {}
            }
            cards = rest;
            continue;
        }
        let parameter_card = cards[usize::from(title.is_some())].clone();
        cards = &cards[usize::from(title.is_some()) + 1..];
        let segment = Segment { parameter_card: Some(parameter_card), title, ..take_segment(&mut cards) };
        let joins = |deck: &Deck| match title {
            Some(_) => deck.hopper.is_empty(),
            None => deck.has_library() || deck.segments.last().is_some_and(Segment::links),
        };
        let mut deck = decks
            .pop_if(|deck| segment.larger.is_none() && joins(deck) && deck.segments[0].larger.is_none())
            .unwrap_or_default();
        deck.hopper.extend(title.is_none().then_some(Entry::Program(deck.segments.len())));
        deck.segments.push(segment);
        decks.push(deck);
    }
    decks
}

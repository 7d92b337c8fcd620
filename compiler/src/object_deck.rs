//! Module decks: the durable form on ESD, TXT and END cards, in characters that survive any card code.
//!
//! The cards and their order follow the Model 44 *Guide to System Use for FORTRAN Programmers*, "Module Deck". A point
//! stands for the 12-2-9 punch in column 1. The ESD cards are for people; all that counts is on the TXT cards.

use std::sync::Arc;

use deckhand_cards::{Card, Diagnostic};

use crate::CompiledUnit;
use crate::syntax::UnitKind;

/// In columns 65-72 of the first card.
const SIGNATURE: &str = "DECKHAND";
const KINDS: [&str; 6] = ["ESD", "TXT", "RLD", "REP", "SYM", "END"];
const BYTES_ON_A_CARD: usize = 28;

/// Boxed, since it is the error of many small results.
pub struct Damage(Box<(Flaw, Diagnostic)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// A card is wrong, lost or out of its order.
    Card,
    NoEnd,
    /// It holds a machine's instructions, or is otherwise not for this job.
    Foreign,
}

impl Damage {
    pub fn new(flaw: Flaw, diagnostic: Diagnostic) -> Self {
        Self(Box::new((flaw, diagnostic)))
    }

    pub fn flaw(&self) -> Flaw {
        self.0.0
    }

    pub fn into_diagnostic(self) -> Diagnostic {
        self.0.1
    }
}

pub fn punch(name: &str, units: &[Arc<CompiledUnit>], bytes: &[u8]) -> Vec<String> {
    let symbol = |name: &str, kind: u8| format!("{:16}{name:8.8}{kind}", ".ESD");
    let mut cards = vec![format!("{:64}{SIGNATURE}", symbol(name, 0))];
    for unit in units.iter().map(|unit| &unit.ir) {
        let entries = unit.entries.iter().map(|entry| if unit.kind == UnitKind::Main { "MAIN" } else { &entry.name });
        cards.extend(entries.map(|name| symbol(name, 1)));
        cards.extend(unit.commons.iter().map(|common| symbol(&common.name, 5)));
        cards.extend(unit.externals.iter().map(|external| symbol(&external.name, 2)));
    }
    for (number, bytes) in bytes.chunks(BYTES_ON_A_CARD).enumerate() {
        let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let digits: String = digits.map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])).collect();
        cards.push(format!(".TXT{:08X}{:04X}{digits}", number * BYTES_ON_A_CARD, crc32fast::hash(bytes) as u16));
    }
    cards.push(format!(".END{:08X}    {:08X}", bytes.len(), crc32fast::hash(bytes)));
    let identify = |(card, number): (String, u32)| format!("{card:72}{name:4.4}{:04}", number % 10_000);
    cards.into_iter().zip(1..).map(identify).collect()
}

fn kind(card: &Card) -> Option<&'static str> {
    let is_marked = !card.columns(1, 1).starts_with(|mark: char| mark.is_ascii_alphanumeric() || "*$!".contains(mark));
    let kind = KINDS.into_iter().find(|kind| is_marked && kind.eq_ignore_ascii_case(card.columns(2, 4)))?;
    // A real deck's first column can come through a transfer as a blank.
    (card.columns(1, 1) != " " || !card.columns(5, 5).starts_with(char::is_alphanumeric)).then_some(kind)
}

/// Whether it is a card of one of our decks or of a machine's own.
pub fn is_object_card(card: &Card) -> bool {
    kind(card).is_some_and(|kind| kind != "END" || card.columns(1, 1) != " ")
}

/// A piece of a linkage editor's input.
pub enum Piece<'a> {
    /// From its first card to its END.
    Deck(&'a [Card]),
    Other(&'a Card),
}

/// Tells the decks from the cards among them. A deck without an END runs to the last object card.
pub fn pieces(mut cards: &[Card]) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        if !is_object_card(cards.first()?) {
            return cards.split_off_first().map(Piece::Other);
        }
        let end = cards.iter().position(|card| kind(card) == Some("END"));
        let last = end.or_else(|| cards.iter().rposition(is_object_card))?;
        cards.split_off(..=last).map(Piece::Deck)
    })
}

/// Explains why cards that have failed to compile did so, if they hold an object deck.
pub fn refuse_as_source(cards: &[Card]) -> Option<Diagnostic> {
    let first = cards.iter().find(|card| kind(card) == Some("ESD"))?;
    let error = Diagnostic::error("this is a module deck, not FORTRAN source").at(first.place(1, 4));
    Some(refuse_foreign(cards).unwrap_or(error.help("put it among the cards of a linkage editor step")))
}

/// Refuses an object deck that holds a machine's instructions.
fn refuse_foreign(cards: &[Card]) -> Option<Diagnostic> {
    let first = cards.iter().find(|card| is_object_card(card))?;
    let is_ours = |card: &Card| card.columns(65, 72).eq_ignore_ascii_case(SIGNATURE) || text(card).is_some();
    (!cards.iter().any(is_ours)).then(|| {
        Diagnostic::error("this is an object deck of the machine's own instructions, which is not supported")
            .at(first.place(1, 4))
            .help("compile its FORTRAN source instead; only module decks that deckhand has punched can be read")
    })
}

/// The module's name and its durable form.
pub fn read(cards: &[Card]) -> Result<(String, Vec<u8>), Damage> {
    if let Some(refusal) = refuse_foreign(cards) {
        return Err(Damage::new(Flaw::Foreign, refusal));
    }
    let damaged = |flaw, why: &str, card: Option<&Card>| {
        let error = Diagnostic::error(format!("the module deck is damaged: {why}"));
        let error = Diagnostic { place: card.map(|card| card.place(1, 72)), ..error };
        Damage::new(flaw, error.help("put its cards back as they were punched, or punch it again from its source"))
    };
    let (mut name, mut bytes) = (None, Vec::new());
    for card in cards.iter().filter(|card| !card.is_blank()) {
        let wrong = |why| Err(damaged(Flaw::Card, why, Some(card)));
        match (kind(card), number(card, 5, 12)) {
            (Some("ESD"), _) if bytes.is_empty() => _ = name.get_or_insert(card.columns(17, 24).trim().to_uppercase()),
            (Some("ESD"), _) => return Err(damaged(Flaw::NoEnd, "an END card is missing before this", Some(card))),
            (Some("TXT" | "END"), Some(offset)) if offset as usize != bytes.len() => {
                return wrong("this card is out of order, or one before it is missing");
            }
            (Some("TXT"), _) => match text(card) {
                Some(more) => bytes.extend(more),
                None => return wrong("this card has been changed"),
            },
            (Some("END"), _) if number(card, 17, 24) == Some(crc32fast::hash(&bytes)) => {
                return Ok((name.unwrap_or_default(), bytes));
            }
            (Some("END"), _) => return wrong("this END card does not match the cards before it"),
            _ => return wrong("this card does not belong in it"),
        }
    }
    Err(damaged(Flaw::NoEnd, "it has no END card", cards.last()))
}

fn number(card: &Card, first: u32, last: u32) -> Option<u32> {
    u32::from_str_radix(card.columns(first, last), 16).ok()
}

/// The bytes of a TXT card, if they agree with its check digits.
fn text(card: &Card) -> Option<Vec<u8>> {
    let digits = card.columns(17, 72).trim_end().as_bytes();
    let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    let bytes: Vec<u8> = digits.chunks(2).map(byte).collect::<Option<_>>()?;
    let is_sound = number(card, 5, 12).is_some() && number(card, 13, 16)? == crc32fast::hash(&bytes) & 0xFFFF;
    (is_sound && !bytes.is_empty()).then_some(bytes)
}

//! UPDATE, which keeps source as decks of numbered cards.
//!
//! A program library here is the source itself, with each card's identifier from column 74.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use deckhand_cards::mark::Mark;
use deckhand_cards::{CARD_COLUMNS, Card, Diagnostic};

use super::corrections::Corrections;
use super::job::{Abort, Job, Result};
use super::statement::Statement;

use crate::local::{card_of, mark_of};
use crate::source::LAST_COLUMN;

const DEEPEST_CALLS: usize = 50;
/// The cards that are looked at for one compile file. Common decks that call each other many times over would otherwise
/// fill the memory.
const MOST_CARDS: usize = 5_000_000;

/// Each directive's spellings, the full one first.
const DIRECTIVES: [&str; 16] = [
    "DECK DK",
    "COMDECK CD",
    "CALL CA",
    "IDENT ID",
    "INSERT I",
    "BEFORE B",
    "DELETE D",
    "COMPILE C",
    "ADDFILE AF",
    "DEFINE DF",
    "IF",
    "ENDIF EI",
    "WEOR CWEOR W CW",
    "END",
    "LIST NOLIST L NL ABBREV NOABBREV LIMIT /",
    "UNSUPPORTED YANK YANKDECK SELYANK RESTORE PURGE PURDECK SELPURGE READ SEQUENCE MOVE COPY CHANGE",
];

pub struct Line {
    pub card: Card,
    pub name: Arc<str>,
    pub number: u32,
    pub is_active: bool,
    pub is_changed: bool,
}

#[derive(Default)]
pub struct Library {
    pub lines: Vec<Line>,
    /// What *DEFINE and *COMPILE have listed.
    pub defined: HashSet<String>,
    pub asked: HashSet<String>,
}

/// The directive's full name, and its operands.
pub fn directive(card: &Card) -> Option<(&'static str, Vec<String>)> {
    let text = card.text().starts_with('*').then(|| card.columns(2, LAST_COLUMN).to_ascii_uppercase())?;
    let (word, rest) =
        if text.starts_with('/') { ("/", "") } else { text.split_once([' ', ',']).unwrap_or((&text, "")) };
    let spellings = DIRECTIVES.iter().find(|spellings| spellings.split(' ').any(|own| own == word))?;
    let operands = rest.trim_start_matches([' ', ',']).split(' ').next()?.split(',').map(str::to_owned).collect();
    Some((spellings.split(' ').next()?, operands))
}

pub fn is_directive(card: &Card) -> bool {
    matches!(directive(card), Some(("DECK" | "COMDECK" | "IDENT" | "COMPILE", _)))
}

pub fn common_deck(cards: &[Card]) -> Option<&Card> {
    cards.iter().find(|card| card.text().starts_with("*COMDECK "))
}

/// Source with its *CALL cards carried out, if it has common decks.
pub fn expanded(cards: &[Card]) -> Result<Option<Vec<Card>>> {
    common_deck(cards)
        .map(|_| {
            Library::new(&without_calls_of_compass(cards), Card::clone)
                .compile_file(|_, _| true, |line| line.card.clone())
        })
        .transpose()
}

/// The compiler leaves a routine in COMPASS out, and its common decks are often the system's, which no job brings.
fn without_calls_of_compass(cards: &[Card]) -> Vec<Card> {
    let mut is_in_compass = false;
    let is_kept = |card: &&Card| {
        let after_ident = card.text().strip_prefix("          IDENT ");
        is_in_compass |= after_ident.is_some_and(|rest| !rest.trim_start().starts_with(['=', '(']));
        is_in_compass &= !(card.text().starts_with(' ') && card.text().split_whitespace().next() == Some("END"));
        !(is_in_compass && card.text().starts_with("*CA"))
    };
    cards.iter().filter(is_kept).cloned().collect()
}

pub fn wrong(card: &Card, message: String, help: &str) -> Abort {
    Abort::new("UPDATE ERRORS, JOB ABORTED.", Diagnostic::error(message).at(card.whole()).help(help))
}

/// The card without its identifier, and that.
fn identified(card: &Card) -> Option<(Card, &str, u32)> {
    let (rest, number) = card.text().trim_end().rsplit_once(' ')?;
    let (text, name) =
        rest.trim_end().rsplit_once(' ').filter(|(text, _)| text.chars().count() >= LAST_COLUMN as usize)?;
    Some((card.with_text(text.trim_end()), name, number.parse().ok()?))
}

impl Line {
    pub fn new(card: Card, name: &Arc<str>, number: u32) -> Self {
        Self { card, name: name.clone(), number, is_active: true, is_changed: false }
    }

    fn with_identifier(&self) -> Card {
        self.card.with_text(&format!("{:72} {:8} {:4}", self.card.text().trim_end(), self.name, self.number))
    }
}

impl Library {
    /// Numbers each deck's cards from 1, its *DECK card first.
    fn new(cards: &[Card], cut: impl Fn(&Card) -> Card) -> Self {
        let (mut name, mut number): (Arc<str>, u32) = ("".into(), 0);
        let line = |card: &Card| {
            if let Some(("DECK" | "COMDECK", operands)) = directive(card) {
                (name, number) = (operands[0].as_str().into(), 0);
            }
            number += 1;
            Line::new(cut(card), &name, number)
        };
        Self { lines: cards.iter().filter(|card| mark_of(card).is_none()).map(line).collect(), ..Self::default() }
    }

    fn old(cards: &[Card]) -> Self {
        let mut library = Self::new(cards, Card::clone);
        for line in &mut library.lines {
            match identified(&line.card.clone()) {
                Some((card, name, number)) => *line = Line::new(card, &name.into(), number),
                None => line.card = line.card.with_text(line.card.columns(1, LAST_COLUMN)),
            }
        }
        library
    }

    /// The decks that `is_wanted` chooses, by their names and by whether they or what they call have changed.
    fn compile_file(&self, is_wanted: impl Fn(&str, bool) -> bool, form: impl Fn(&Line) -> Card) -> Result<Vec<Card>> {
        let heading = |line: &Line| {
            directive(&line.card).filter(|(word, _)| line.is_active && matches!(*word, "DECK" | "COMDECK"))
        };
        let decks: Vec<_> =
            self.lines.chunk_by(|_, next| heading(next).is_none()).map(|deck| (heading(&deck[0]), deck)).collect();
        let common = decks.iter().filter_map(|(heading, deck)| {
            heading.as_ref().filter(|own| own.0 == "COMDECK").map(|own| (own.1[0].as_str(), *deck))
        });
        let mut expansion = Expansion {
            defined: &self.defined,
            names: self.lines.iter().map(|line| &*line.name).collect(),
            common: common.collect(),
            room: MOST_CARDS,
            lines: Vec::new(),
            is_changed: false,
        };
        let mut cards = Vec::new();
        for (heading, deck) in decks.iter().filter(|(heading, _)| !matches!(heading, Some(("COMDECK", _)))) {
            expansion.add(deck, &deck[0].card, 0)?;
            let (lines, is_changed) = (std::mem::take(&mut expansion.lines), std::mem::take(&mut expansion.is_changed));
            if is_wanted(heading.as_ref().map_or("", |own| &own.1[0]), is_changed) {
                cards.extend(lines.into_iter().map(|line| line.map_or_else(|| card_of(Mark::EndOfRecord), &form)));
            }
        }
        Ok(cards)
    }
}

/// Carries out the *CALL and *IF cards of one deck after another.
struct Expansion<'a> {
    defined: &'a HashSet<String>,
    /// Those of the library's decks and correction sets.
    names: HashSet<&'a str>,
    common: HashMap<&'a str, &'a [Line]>,
    /// How many more cards may be looked at.
    room: usize,
    /// Those of the deck under way. `None` stands for an end of record.
    lines: Vec<Option<&'a Line>>,
    is_changed: bool,
}

impl<'a> Expansion<'a> {
    fn add(&mut self, deck: &'a [Line], caller: &Card, depth: usize) -> Result {
        let endless = || wrong(caller, "common decks call each other without end".to_owned(), "take out one *CALL");
        self.room = self.room.checked_sub(deck.len()).filter(|_| depth < DEEPEST_CALLS).ok_or_else(endless)?;
        self.is_changed |= deck.iter().any(|line| line.is_changed);
        let mut active = deck.iter().filter(|line| line.is_active);
        while let Some(line) = active.next() {
            match directive(&line.card) {
                Some(("DECK" | "COMDECK" | "ENDIF" | "END", _)) => {}
                Some(("WEOR", _)) if line.card.columns(1, LAST_COLUMN).contains("EOR") => self.lines.push(None),
                Some(("CALL", operands)) => {
                    let Some(&called) = self.common.get(operands[0].as_str()) else {
                        let message = format!("there is no common deck {}", operands[0]);
                        return Err(wrong(&line.card, message, "add its *COMDECK to the source"));
                    };
                    self.add(called, &line.card, depth + 1)?;
                }
                Some(("IF", ref operands)) if let [kind, name, rest @ ..] = &operands[..] => {
                    let is_so = match kind.trim_start_matches('-') {
                        "DEF" => self.defined.contains(name),
                        _ => self.names.contains(name.as_str()),
                    };
                    if is_so == kind.starts_with('-') {
                        match rest.first().and_then(|count| count.parse().ok()) {
                            Some(count) => active.by_ref().take(count).for_each(drop),
                            None => _ = active.find(|own| matches!(directive(&own.card), Some(("ENDIF", _)))),
                        }
                    }
                }
                _ => self.lines.push(Some(line)),
            }
        }
        Ok(())
    }
}

impl Job {
    pub async fn update(&mut self, statement: &Statement) -> Result {
        let input = self.read_record(statement.file("I", "INPUT", "INPUT").unwrap_or("INPUT")).await?;
        let cut = |card: &Card| {
            card.with_text(card.columns(1, if statement.has("D") { CARD_COLUMNS as u32 } else { LAST_COLUMN }))
        };
        let is_preamble = |card: &&Card| card.is_blank() || matches!(directive(card), Some(("LIST" | "DEFINE", _)));
        let (preamble, rest) = input.split_at(input.iter().take_while(is_preamble).count());
        let is_creation = matches!(rest.first().and_then(directive), Some(("DECK" | "COMDECK", _)));
        let library = if is_creation {
            Library::new(rest, cut)
        } else {
            let name = statement.file("P", "OLDPL", "OLDPL").unwrap_or("OLDPL");
            let cards = self.contents(name).await?;
            if !cards.iter().any(is_directive) {
                let error = Diagnostic::error(format!(
                    "UPDATE's input begins with no *DECK card, and {name} holds no program library"
                ));
                return Err(Abort::new(
                    "UPDATE ERRORS, JOB ABORTED.",
                    error.help(format!("give source that has *DECK cards with --unit {name}=PATH")),
                ));
            }
            Library::old(&cards)
        };
        let is_stray = !input.iter().any(|card| directive(card).is_some());
        if let Some(card) = rest.first().filter(|_| is_stray) {
            self.log(Diagnostic::warning("UPDATE's input has no directive, and is ignored").at(card.whole())).await;
        }
        let library = Corrections::of(library).apply(if is_creation || is_stray { preamble } else { &input }, cut)?;
        let is_full = statement.has("F") || is_creation && !statement.has("Q");
        let is_wanted =
            |name: &str, is_changed| is_full || library.asked.contains(name) || is_changed && !statement.has("Q");
        let compile = library.compile_file(is_wanted, |line| {
            if statement.has("D") { line.card.clone() } else { line.with_identifier() }
        })?;
        let all = |form: fn(&Line) -> Card| library.lines.iter().filter(|line| line.is_active).map(form).collect();
        for (name, cards) in [
            (statement.file("C", "COMPILE", "COMPILE"), compile),
            (statement.file("N", "0", "NEWPL"), all(Line::with_identifier)),
            (statement.file("S", "0", "SOURCE"), all(|line| line.card.clone())),
        ] {
            match name {
                Some(name @ ("OUTPUT" | "PUNCH")) => self.write(name, cards).await?,
                Some(name) => self.fill(name, cards).await?,
                None => {}
            }
        }
        self.say("UPDATE COMPLETE.");
        Ok(())
    }
}

//! Compiles a deck's programs, and then runs one after another as XLINKF and the LIB tape's monitor would have loaded
//! them (the manual's "Program Linkage").

use std::collections::VecDeque;

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::System;
use deckhand_machines::ibm1401::{Parameters, address_from_code};

use super::deck::{Deck, Entry, Segment, is_library_card, segment_number};
use super::parameters;
use crate::{Action, CompileOptions, Cursor, Data, Job, LinkOptions, Outcome, RunOptions, Step};

/// Segments that call each other without end would otherwise fill the log, and use next to none of a time limit.
const MOST_LOADS: usize = 10_000;

/// The halts for a segment that cannot be found, when XLINKF seeks it and when the monitor does.
const LINKAGE_HALT: u32 = 603;
const MONITOR_HALT: u32 = 342;

struct Operator {
    deck: Deck,
    systems: Vec<System>,
    actions: VecDeque<Action>,
    has_begun: bool,
    has_failed: bool,
    /// The next of the hopper's entries.
    position: usize,
    /// How many cards of its own the running segment was given, before those of the hopper.
    own_cards: usize,
    loads: usize,
    /// A call for this segment goes to the monitor instead.
    diverted: Option<u32>,
    /// From a call card, for the next segment.
    clear_through: Option<u32>,
}

pub(super) fn job(name: &str, deck: Deck) -> Job {
    let (mut actions, mut systems) = (VecDeque::new(), Vec::new());
    for (index, segment) in deck.segments.iter().enumerate() {
        let (parameters, remarks) =
            segment.parameter_card.as_ref().map_or((Parameters::USUAL, Vec::new()), parameters::read);
        let system = if segment.larger.is_some() { System::Native } else { System::Ibm1401(parameters) };
        match &segment.larger {
            Some((card, what)) => actions.push_back(Action::Log(larger_machine(card, what))),
            None => actions.extend(remarks.into_iter().map(Action::Log)),
        }
        actions.extend(segment.stray.iter().map(stray_cards).map(Action::Log));
        actions.extend(build(&deck, index, system));
        systems.push(system);
    }
    actions.extend(deck.stray_end().map(|end| {
        let note = Diagnostic::note("the cards up to this END are taken as data for the program before them");
        Action::Log(
            note.at(end.whole()).help("if they are a program, begin the deck and each program with a PARAM card"),
        )
    }));
    let system = systems[0];
    let operator = Operator {
        deck,
        systems,
        actions,
        has_begun: false,
        has_failed: false,
        position: 0,
        own_cards: 0,
        loads: 0,
        diverted: None,
        clear_through: None,
    };
    Job::new(name, system, operator)
}

fn larger_machine(card: &Card, what: &str) -> Diagnostic {
    let message = format!(
        "1401 FORTRAN had no {}, so this program is from a larger machine; it runs on native",
        what.trim_start_matches("a ")
    );
    Diagnostic::warning(message)
        .at(card.whole())
        .help("its digits are native's; --carriage-control obeys column 1 of its output")
}

fn stray_cards(first: &Card) -> Diagnostic {
    Diagnostic::warning("the cards from here to the next LIB card follow a segment's END, and are ignored")
        .at(first.whole())
        .help("if they are its data, put a card with : in column 1 before them")
}

fn phase_name(index: usize) -> String {
    format!("SEGMENT{}", index + 1)
}

/// Only a deck's steps have a card, and with it a listing.
fn step(deck: &Deck, index: usize, verb: &str) -> Step {
    let segment = &deck.segments[index];
    let name = match (segment.title, deck.segments.len()) {
        (Some(number), _) => format!("{verb} {number:06}"),
        (None, 1) => verb.to_owned(),
        (None, _) => format!("{verb} {}", index + 1),
    };
    Step { name, place: segment.parameter_card.as_ref().map(Card::whole) }
}

fn build(deck: &Deck, index: usize, system: System) -> [Action; 3] {
    let Segment { parameter_card, source, larger, .. } = &deck.segments[index];
    let is_listed = parameter_card.is_some() && larger.is_none();
    let bcd = larger.is_some() && source.iter().any(|card| card.text().contains('%'));
    [
        Action::System(system),
        Action::Compile {
            step: step(deck, index, "compile"),
            module: phase_name(index),
            cards: source
                .iter()
                .map(|card| if bcd { card.with_text(&card.text().replace('⌑', ")")) } else { card.clone() })
                .collect(),
            options: CompileOptions {
                listing: is_listed,
                map: is_listed,
                bcd,
                link: true,
                ..CompileOptions::default()
            },
            complete: parameter_card.is_some(),
        },
        Action::Link {
            step: step(deck, index, "load"),
            cards: Vec::new(),
            options: LinkOptions { search_library: true, hold: true, ..LinkOptions::default() },
        },
    ]
}

impl Cursor for Operator {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        match last {
            Outcome::Ended { failed: true, .. } | Outcome::Aborted | Outcome::NoSuchPhase | Outcome::Refused(_) => {
                // The other programs are still compiled, so that one run shows all their errors.
                self.actions.pop_front_if(|next| matches!(next, Action::Link { .. } | Action::Wait));
                self.has_failed = true;
            }
            Outcome::Chained { request, cards_read } => self.follow(request, cards_read as usize),
            _ => {}
        }
        if self.actions.is_empty() {
            if std::mem::take(&mut self.has_failed) {
                self.has_begun = true;
                return Some(Action::Fail);
            }
            if !std::mem::replace(&mut self.has_begun, true) {
                if self.deck.has_library() { self.monitor() } else { self.load_from_cards() }
            }
        }
        self.actions.pop_front()
    }

    fn reason(&self) -> Option<String> {
        let (card, what) = self.deck.segments[0].larger.as_ref()?;
        Some(format!("line {} has {what}, which the 1401 lacked", card.line()))
    }
}

impl Operator {
    /// Carries out `XLINKF(request)`.
    fn follow(&mut self, request: i64, cards_read: usize) {
        self.position += cards_read.saturating_sub(self.own_cards);
        match u32::try_from(request) {
            Ok(0) => self.load_from_cards(),
            _ if !self.deck.has_library() => {
                let error =
                    Diagnostic::error(format!("XLINKF({request}) needs the LIB tape, and the deck puts nothing on it"));
                self.halt(LINKAGE_HALT, error.help("put each of its segments first in the deck, after a card with LIB in columns 8-10 and its number in 12-17"));
            }
            Ok(number) if self.diverted == Some(number) => {
                let note = format!(
                    "segment {number} is called, so the monitor takes over; its dump of storage is not printed"
                );
                self.actions.push_back(Action::Log(Diagnostic::note(note)));
                self.monitor();
            }
            _ if request < 0 => self.monitor(),
            _ => self.load_from_tape(request, LINKAGE_HALT),
        }
    }

    /// Reads on to a call card, and does as it says.
    fn monitor(&mut self) {
        let Some(card) = self.read_until(|entry| match entry {
            Entry::Card(card) if is_library_card(card) => Some(card.clone()),
            _ => None,
        }) else {
            return self.run_dry("call card");
        };
        self.diverted = segment_number(&card, 19);
        self.clear_through = address_from_code(card.columns(2, 4)).filter(|_| card.text().starts_with(['C', 'c']));
        match segment_number(&card, 12) {
            Some(number) => self.load_from_tape(number.into(), MONITOR_HALT),
            None if card.columns(12, 17).trim().is_empty() => self.load_from_cards(),
            None => {
                let error = Diagnostic::error("this is no segment's number").at(card.place(12, 17));
                self.halt(MONITOR_HALT, error.help("write six digits, or leave it blank for a segment from cards"));
            }
        }
    }

    fn read_until<T>(&mut self, wanted: impl Fn(&Entry) -> Option<T>) -> Option<T> {
        let mut rest = self.deck.hopper.iter().skip(self.position);
        rest.find_map(|entry| {
            self.position += 1;
            wanted(entry)
        })
    }

    fn load_from_cards(&mut self) {
        match self.read_until(|entry| if let Entry::Program(index) = entry { Some(*index) } else { None }) {
            Some(index) => self.run(index),
            None => self.run_dry("further program"),
        }
    }

    fn load_from_tape(&mut self, number: i64, halt: u32) {
        match self.deck.segments.iter().position(|segment| segment.title.map(i64::from) == Some(number)) {
            Some(index) => self.run(index),
            None => {
                let error = Diagnostic::error(format!("segment {number} is not on the LIB tape"));
                self.halt(halt, error.help("check the numbers in columns 12-17 of the title cards"));
            }
        }
    }

    /// The machine would have waited for more cards. That is a fault only if nothing has run.
    fn run_dry(&mut self, wanted: &str) {
        let message = format!("the card reader has no {wanted}, so the job ends here");
        self.has_failed = self.loads == 0;
        let help =
            "after the LIB tape's segments, put a card with LIB in columns 8-10 and the first one's number in 12-17";
        self.actions.push_back(Action::Log(match self.has_failed {
            true => Diagnostic::error(message).help(help),
            false => Diagnostic::note(message),
        }));
    }

    fn halt(&mut self, code: u32, error: Diagnostic) {
        self.actions.extend([Action::Console(format!("HALT {code}")), Action::Log(error), Action::Fail]);
    }

    fn run(&mut self, index: usize) {
        self.loads += 1;
        if self.loads > MOST_LOADS {
            let error = Diagnostic::error(format!("the job has loaded {MOST_LOADS} segments, which is the limit"));
            return self
                .actions
                .extend([Action::Log(error.help("look for segments that call each other without end")), Action::Fail]);
        }
        let mut cards = self.deck.segments[index].own_data.take().unwrap_or_default();
        self.own_cards = cards.len();
        let before_next_program = self.deck.hopper.iter().skip(self.position).map_while(|entry| match entry {
            Entry::Card(card) => Some(card.clone()),
            Entry::Program(_) => None,
        });
        cards.extend(before_next_program);
        let is_bare = self.deck.segments[index].parameter_card.is_none();
        let start = Action::Start {
            step: step(&self.deck, index, "run"),
            phase: Some(phase_name(index)),
            data: if cards.is_empty() && is_bare { Data::StandardInput } else { Data::Cards(cards) },
            options: RunOptions { clear_through: self.clear_through.take(), ..RunOptions::default() },
        };
        self.actions.extend([Action::System(self.systems[index]), start, Action::Wait]);
    }
}

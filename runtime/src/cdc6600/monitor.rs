//! What follows an error: the table that SYSTEMC changes, the allowance that LIMERR makes, and mode errors.

use std::collections::BTreeMap;
use std::rc::Rc;

use deckhand_abi::Image;
use deckhand_machines::Fault;

use super::messages::{self, Message};
use crate::error::{Cause, Kind};
use crate::host::{DataCard, Setup};
use crate::monitor::{Detail, Monitor, OwnLibrary, Response, Scene, Verdict};
use crate::services::cdc6600::{self, Library};
use crate::units::Form;

const USUAL_TRACEBACK: usize = 20;

#[derive(Default)]
pub struct Nos {
    pub library: Library,
    /// `None` until SYSTEMC is first called.
    table: Option<BTreeMap<u16, Entry>>,
    traceback: Option<usize>,
    /// Errors in data that LIMERR allows, and those that there have been.
    pub allowed_errors: Option<i64>,
    pub data_errors: i64,
    /// The mode errors that stop nothing.
    ignored_modes: u8,
    traces_back: bool,
    /// The statement under way.
    file: Rc<str>,
    form: Option<Form>,
    card: Option<DataCard>,
    /// Takes the place of the next error's own message.
    pending: Option<Message>,
    recovery: Option<u32>,
    /// For the dayfile, once the program has failed.
    pub last_words: Option<String>,
}

struct Entry {
    is_fatal: bool,
    frequency: i64,
    increment: i64,
    limit: i64,
    recovery: u32,
    count: i64,
    printed: i64,
}

impl Entry {
    fn usual(number: u16) -> Self {
        Self {
            is_fatal: messages::is_fatal(number),
            frequency: 0,
            increment: 1,
            limit: 10,
            recovery: 0,
            count: 0,
            printed: 0,
        }
    }

    /// Counts an error, and tells whether it is printed.
    fn count(&mut self) -> bool {
        self.count += 1;
        let is_due = match (self.frequency, self.increment) {
            (0, 1) => true,
            (0, first) => self.count <= first,
            (every, _) => self.count % every == 0,
        };
        let is_printed = is_due && self.printed < self.limit;
        self.printed += i64::from(is_printed);
        is_printed
    }
}

/// Numbers beyond the table stand for the user's fatal error.
fn in_table(number: i64) -> u16 {
    u16::try_from(number).ok().filter(|&number| number <= messages::LAST_NUMBER).unwrap_or(messages::USER_FATAL)
}

impl Nos {
    /// Makes the next error this one.
    pub fn announce(&mut self, number: i64, text: &str, routine: &'static str) {
        self.pending = Some(Message::new(in_table(number), text, routine));
    }

    /// SYSTEMC. `None` leaves a setting as it is.
    pub fn set(&mut self, number: i64, [fatal, frequency, increment, limit, recovery, traceback]: [Option<i64>; 6]) {
        let number = in_table(number);
        let entry = self.table.get_or_insert_default().entry(number).or_insert_with(|| Entry::usual(number));
        entry.is_fatal = fatal.map_or(entry.is_fatal, |fatal| fatal != 0);
        entry.frequency = frequency.unwrap_or(entry.frequency);
        entry.increment = increment.unwrap_or(entry.increment);
        entry.limit = limit.unwrap_or(entry.limit);
        entry.recovery = recovery.map_or(entry.recovery, |address| address as u32);
        self.traceback = traceback.map(|depth| depth as usize).or(self.traceback);
    }

    fn respond(&mut self, scene: &Scene<'_>, message: Message, mut lines: Vec<String>, is_traced: bool) -> Response {
        let Message { number, text, routine } = message;
        let (mut is_fatal, mut is_printed) = (messages::is_fatal(number), true);
        if let Some(table) = &mut self.table {
            let entry = table.entry(number).or_insert_with(|| Entry::usual(number));
            (is_fatal, is_printed) = (entry.is_fatal, entry.count());
            self.recovery = Some(entry.recovery).filter(|&address| address != 0);
        }
        if matches!(number, messages::ILLEGAL_DATA | messages::DATA_OVERFLOW)
            && let Some(allowed) = self.allowed_errors
        {
            self.data_errors += 1;
            is_fatal &= self.data_errors > allowed;
        }
        lines.extend([format!(" {text}"), format!(" ERROR NUMBER {number:4} DETECTED BY {routine}")]);
        let callers = scene.frames().take(if is_traced { self.traceback.unwrap_or(USUAL_TRACEBACK) } else { 0 });
        lines.extend(callers.map(|(routine, site)| format!(" CALLED FROM {routine:7} AT LINE {}", site.statement)));
        if is_fatal {
            self.last_words = Some(format!("FTN - FATAL ERROR {number}"));
        } else if !is_printed {
            lines.clear();
        }
        Response { lines, verdict: if is_fatal { Verdict::End } else { Verdict::GoOn } }
    }

    fn mode_error(&mut self, scene: &Scene<'_>, mode: u8) -> Vec<String> {
        let words = format!("ERROR MODE = {mode:02o}. ADDRESS = {:06o}", scene.address());
        let mut lines = vec![format!("0{words}")];
        lines
            .extend(scene.frames().next().map(|(routine, site)| format!(" IN {routine} NEAR LINE {}", site.statement)));
        self.last_words = Some(words);
        lines
    }
}

/// The record with its number, and under it an arrow at the fault and a ruler.
fn shown(card: &DataCard, character: Option<char>) -> Vec<String> {
    let field = card.text.chars().skip(card.first_column - 1).take(card.last_column + 1 - card.first_column);
    let column = card.first_column - 1 + field.into_iter().position(|own| Some(own) == character).unwrap_or(0);
    let ruler = (column + 2..=80).map(|number| char::from(b'0' + (number % 10) as u8));
    vec![
        format!("0{:6} {}", card.record, card.text),
        format!(" {:7}{}^{}", "", ".".repeat(column), ruler.collect::<String>()),
    ]
}

impl Monitor for Nos {
    fn begin(&mut self, image: &Image, setup: &Setup) {
        (self.ignored_modes, self.traces_back) = (setup.loader.ignored_modes, image.switches.traces_back);
    }

    fn hear(&mut self, detail: Detail<'_>) {
        match detail {
            Detail::File(name) => self.file = name.clone(),
            Detail::Form(form) => self.form = Some(form),
            Detail::Card(card) => self.card = Some(card.clone()),
        }
    }

    fn error(&mut self, scene: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        let (card, pending) = (self.card.take(), self.pending.take());
        let is_bad_character =
            cause.kind == Kind::BadValue && cause.character.is_some_and(|own| !"0123456789+-. ".contains(own));
        let kind = if is_bad_character { Kind::IllegalDecimal } else { cause.kind };
        let message =
            pending.unwrap_or_else(|| messages::of_error(kind, &self.file, self.form.unwrap_or(Form::Formatted)));
        if catchable {
            return Response::silent(Verdict::Caught(message.number.into()));
        }
        self.respond(scene, message, card.map_or(Vec::new(), |card| shown(&card, cause.character)), true)
    }

    fn fault(&mut self, scene: &Scene<'_>, fault: Fault) -> Response {
        match fault {
            Fault::Unusable { is_infinite, is_indefinite } => {
                match (2 * u8::from(is_infinite) + 4 * u8::from(is_indefinite)) & !self.ignored_modes {
                    0 => Response::silent(Verdict::GoOn),
                    mode => Response { lines: self.mode_error(scene, mode), verdict: Verdict::End },
                }
            }
            Fault::Argument { operation, problem, value } => {
                let message = messages::of_argument(operation, problem, value as u64);
                let message = message.filter(|message| self.traces_back || !messages::needs_traceback(message.number));
                message.map_or(Response::silent(Verdict::GoOn), |message| {
                    self.respond(scene, message, Vec::new(), self.traces_back)
                })
            }
            _ => Response::silent(Verdict::GoOn),
        }
    }

    fn wild_address(&mut self, scene: &Scene<'_>) -> Vec<String> {
        self.mode_error(scene, 1)
    }

    fn summary(&self) -> Vec<String> {
        let counted = self.table.iter().flatten().filter(|(_, entry)| entry.count > 0);
        let rows: Vec<String> = counted.map(|(number, entry)| format!("   {number:04}   {:04}", entry.count)).collect();
        let heading =
            ["0ERROR SUMMARY", "  ERROR  TIMES"].map(str::to_owned).into_iter().filter(|_| self.table.is_some());
        heading.chain(rows).collect()
    }

    fn take_recovery(&mut self) -> Option<u32> {
        self.recovery.take()
    }

    fn own_library(&self) -> Option<OwnLibrary> {
        Some(OwnLibrary { serve: cdc6600::serve, conclude: cdc6600::conclude })
    }
}

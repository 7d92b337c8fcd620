//! Reads a command file line by line, and turns it into requests.

use std::collections::VecDeque;

use deckhand_cards::{Card, Diagnostic};

use super::tools::Tool;
use super::{Assign, Names, Request, lines};
use crate::agenda::Agenda;
use crate::{Action, Cursor, Outcome, Step};

const DEEPEST_OBEY: usize = 32;
/// Files that each obey the next many times over would otherwise never end.
const MOST_OBEYS: usize = 100_000;
/// The lines that OBEY and the tools take from files, in all. A deck can double a file with one command.
const MOST_LINES_FROM_FILES: usize = 5_000_000;
/// The completion code of a process that never started.
const NOT_STARTED: u32 = 4;

#[derive(Default)]
pub struct Tacl {
    /// What is left of the deck, and of each file that is being obeyed.
    files: Vec<VecDeque<Card>>,
    obeys: usize,
    lines_from_files: usize,
    agenda: Agenda<Then>,
    is_finished: bool,
    pub prefix: Option<String>,
    pub is_plain: bool,
    pub names: Names,
    pub assigns: Vec<Assign>,
    pub params: Vec<(String, String)>,
    /// What takes the prefixed lines.
    pub inline: Option<Inline>,
    /// Prefixed lines on their way to a program.
    fed: Vec<Card>,
    /// A tool that is working through commands of its own, from a file or from its command line.
    pub batch: Option<(Tool, VecDeque<Card>)>,
}

pub enum Inline {
    Tool(Box<Tool>),
    Program,
}

/// What to make of a request's outcome.
#[derive(Default)]
pub enum Then {
    #[default]
    Nothing,
    /// A refusal is TACL's own error.
    Command(Card),
    Obey(Card),
    /// A refusal ends the tool.
    Tool(Card),
    /// The cards are the commands of the batch.
    Commands(Card),
    /// With whether the word RUN was there.
    Run(Step, String, bool),
}

impl Cursor for Tacl {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        let awaited = self.agenda.take_awaited();
        self.hear(awaited, last);
        loop {
            match self.agenda.take_action() {
                None if !self.is_finished => self.advance().unwrap_or_else(|error| self.abort(error)),
                action => return action,
            }
        }
    }
}

impl Tacl {
    pub fn new(cards: &[Card]) -> Self {
        Self { files: vec![cards.iter().cloned().collect()], ..Self::default() }
    }

    pub fn act(&mut self, action: Action) {
        self.agenda.act(action);
    }

    pub fn ask(&mut self, request: Request, then: Then) {
        self.agenda.ask(Action::Guardian(Box::new(request)), then);
    }

    /// A step fails, and the deck goes on.
    pub fn fail_step(&mut self, step: Step, code: u32, error: Diagnostic) {
        self.act(Action::Print(vec![format!(" *ERROR* {}", error.message)]));
        let reason = error.message.clone();
        [Action::Log(error), Action::Record { step, code, reason }, Action::Fail]
            .into_iter()
            .for_each(|it| self.act(it));
    }

    /// An error of TACL's own ends the deck. What has been started runs to its end.
    fn abort(&mut self, error: Diagnostic) {
        let line = error.place.iter().map(|place| format!(" {}", place.card.text()));
        self.act(Action::Print(line.chain([format!(" *ERROR* {}", error.message)]).collect()));
        self.act(Action::Log(error));
        self.act(Action::Fail);
        self.files.clear();
        // A tool that has had only a part of its input must not act on it.
        self.inline.take_if(|inline| matches!(inline, Inline::Tool(_)));
        self.batch = None;
    }

    fn hear(&mut self, awaited: Then, outcome: Outcome) {
        if let Outcome::Cards(cards) = &outcome {
            self.lines_from_files += cards.len();
        }
        match (awaited, outcome) {
            (Then::Obey(card) | Then::Commands(card), Outcome::Cards(_))
                if self.lines_from_files > MOST_LINES_FROM_FILES =>
            {
                let message = format!("a deck can take at most {MOST_LINES_FROM_FILES} lines of commands from files");
                self.abort(Diagnostic::error(message).at(card.whole()).help("see whether a file obeys itself"));
            }
            (Then::Obey(_), Outcome::Cards(cards)) => self.files.push(cards.into()),
            (Then::Commands(_), Outcome::Cards(cards)) => {
                self.batch.iter_mut().for_each(|(_, own)| *own = cards.clone().into())
            }
            (Then::Command(card) | Then::Obey(card), Outcome::Refused(refusal)) => {
                self.abort(refusal.diagnostic.at(card.whole()))
            }
            (Then::Tool(card) | Then::Commands(card), Outcome::Refused(refusal)) => {
                self.agenda.clear();
                self.fail_tool(refusal.diagnostic.at(card.whole()));
            }
            (Then::Run(step, program, is_explicit), Outcome::NoSuchPhase) => {
                let error = Diagnostic::error(format!("there is no program {program}")).or_at(step.place.clone());
                if is_explicit {
                    self.fail_step(
                        step,
                        NOT_STARTED,
                        error.help("compile it first; a compilation with errors makes none"),
                    );
                } else {
                    let message = format!("{} is no command that is supported, and {}", step.name, error.message);
                    self.abort(Diagnostic { message, ..error }.help("docs/nonstop.md lists the commands"));
                }
            }
            _ => {}
        }
    }

    pub fn obey(&mut self, file: String, card: &Card) -> Result<(), Diagnostic> {
        self.obeys += 1;
        if self.files.len() > DEEPEST_OBEY || self.obeys > MOST_OBEYS {
            let message = format!("OBEY can be nested {DEEPEST_OBEY} deep and used {MOST_OBEYS} times, and no more");
            return Err(Diagnostic::error(message).help("see whether a file obeys itself"));
        }
        self.ask(Request::ReadText(file), Then::Obey(card.clone()));
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Diagnostic> {
        if self.batch.is_some() {
            self.advance_batch();
            return Ok(());
        }
        let Some(file) = self.files.last_mut() else {
            self.is_finished = self.inline.is_none();
            match self.is_finished {
                true => self.ask(Request::Finish, Then::Nothing),
                false => self.end_input(false),
            }
            return Ok(());
        };
        let Some(line) = lines::next(file, self.is_plain).transpose()? else {
            self.files.pop();
            return Ok(());
        };
        let (card, text) = (&line.card, line.card.text());
        let rest = self.prefix.as_ref().and_then(|prefix| text.strip_prefix(prefix));
        let Some(data) = rest.and_then(|rest| rest.strip_prefix(' ').or(rest.is_empty().then_some(""))) else {
            self.feed();
            return self.command(card).map_err(|error| error.or_at(Some(card.whole())));
        };
        if line.had_comment {
            let note =
                Diagnostic::note("TACL takes `==` and braces for its own comments, even in text that is in line");
            self.act(Action::Log(note.at(card.whole()).help("to keep them, put #SET #INFORMAT PLAIN before it")));
        }
        match &self.inline {
            Some(Inline::Program) => self.fed.push(card.with_text(data)),
            Some(Inline::Tool(_)) => self.give_to_tool(card.with_text(data)),
            None => {
                let error = Diagnostic::error("no process is waiting for this line").at(card.whole());
                return Err(error.help("start one with the INLINE option, and see that no INLEOF comes too early"));
            }
        }
        Ok(())
    }

    fn feed(&mut self) {
        if !self.fed.is_empty() {
            let cards = std::mem::take(&mut self.fed);
            self.ask(Request::Feed(cards), Then::Nothing);
        }
    }

    pub fn end_input(&mut self, waits: bool) {
        self.feed();
        match self.inline.take() {
            Some(Inline::Program) => self.ask(Request::EndInput { waits }, Then::Nothing),
            Some(Inline::Tool(tool)) => self.end_tool(*tool),
            None => {}
        }
    }
}

//! A command file for Tandem's TACL (TACL Reference Manual; TACL Programming Guide, section 5).

mod commands;
mod cursor;
mod fup;
mod lines;
mod request;
mod run;
mod tools;

use deckhand_cards::Card;
use deckhand_machines::System;
pub use request::{Assign, Compile, Input, Names, Naming, Request, Source, Startup};

use crate::recognise::opening;
use crate::source::squeezed;
use crate::{Action, Clock, Cursor, Job, Outcome, Step, name_by_file};

const ANYWHERE: [&str; 4] = ["?TACL", "INLPREFIX", "FORTRAN/IN", "EDIT/INLINE"];
/// These could begin a line of something else, so they count only as a deck's first command.
const FIRST: [&str; 12] =
    ["RUN", "FUP", "BIND", "FORTRAN", "VOLUME", "ASSIGN", "PARAM", "OBEY", "PURGE", "CLEAR", "#OUTPUT", "#SET"];

/// A command that no FORTRAN statement begins like, unless it is an assignment.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let is_command = |card: &&Card| {
        let text: String = squeezed(card).collect();
        ANYWHERE.iter().any(|command| text.starts_with(command)) && !text.contains('=')
    };
    let is_first_command = |card: &&Card| {
        let (word, rest) = commands::first_word(card.text());
        let is_known =
            FIRST.contains(&word.as_str()) || commands::refused_program(&word).is_some() && rest.starts_with('/');
        is_known && !rest.is_empty() && !rest.starts_with(['=', '('])
            || word == "ADD" && commands::first_word(rest).0 == "DEFINE"
    };
    let first = opening(cards).find(|card| !lines::is_comment(card.text()));
    let commands = opening(cards).filter(|card| !card.text().starts_with(char::is_whitespace));
    commands
        .clone()
        .find(is_command)
        .or(first.filter(|card| !card.text().starts_with([' ', '\t', 'C', 'c'])).filter(is_first_command))
}

/// A line of bare source that is for Tandem's compiler.
pub(crate) fn directive(cards: &[Card]) -> Option<&Card> {
    let is_directive =
        |text: &str| text.strip_prefix('?').is_some_and(|rest| rest.trim_start().starts_with(char::is_alphabetic));
    opening(cards).find(|card| is_directive(card.text()))
}

/// TACL has no job card, so a deck is one job, named after its file.
pub(crate) fn jobs(cards: &[Card], _: &Clock) -> Vec<Job> {
    vec![Job::new(name_by_file(cards.first()), System::NonStop, cursor::Tacl::new(cards))]
}

pub(crate) fn bare(name: &str, system: System, cards: &[Card]) -> Option<Job> {
    if system != System::NonStop {
        return None;
    }
    let (step, names) = (|name: &str| Step { name: name.to_owned(), place: None }, Names::default());
    let object = format!("{}.OBJECT", names.defaults);
    let startup = Box::new(Startup { name: Naming::Any, input: Input::Standard, ..Startup::default() });
    let source = Source::Cards(cards.to_vec());
    let cursor = Bare(vec![
        Request::Finish,
        Request::Run { step: step("run"), program: object.clone(), startup, waits: true },
        Request::Fortran(Compile { step: step("compile"), source, directives: None, object, listing: None, names }),
    ]);
    Some(Job::new(name, system, cursor))
}

/// The requests that are still to come, the next last.
struct Bare(Vec<Request>);

impl Cursor for Bare {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        if let Outcome::Ended { failed: true, .. } = last {
            self.0.truncate(1);
        }
        self.0.pop().map(|request| Action::Guardian(Box::new(request)))
    }
}

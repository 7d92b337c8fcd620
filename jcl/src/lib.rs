//! Job control languages, as cursors over neutral actions.
//!
//! [`recognise`] tells what a file holds. [`jobs`] splits a deck into jobs, and [`Job::bare`] makes one of source that
//! has no control cards. Whoever carries out a job asks its [`Cursor`] for one [`Action`] after another.

mod action;
mod agenda;
mod bare;
mod cdc6600;
pub mod data;
mod ibm1401;
mod ibm360;
mod icl1900;
mod local;
pub mod nonstop;
mod recognise;
mod script;
mod source;
mod spelling;

use std::sync::Arc;

use deckhand_cards::{Card, printable};
use deckhand_machines::System;

pub use action::{Action, CompileOptions, Cursor, Data, LinkOptions, Outcome, RunOptions, Step};
pub use local::{Account, LocalAction, LocalFile};
pub use recognise::{Language, Recognised, recognise};

pub struct Job {
    /// Safe to show on a terminal.
    pub name: String,
    pub system: System,
    pub cursor: Box<dyn Cursor>,
}

impl Job {
    fn new(name: &str, system: System, cursor: impl Cursor + 'static) -> Self {
        Self { name: printable(name).into(), system, cursor: Box::new(cursor) }
    }
}

/// A job that has no job card is named after the file of its first card.
fn name_by_file(first: Option<&Card>) -> &str {
    first.and_then(|card| card.file().rsplit('/').next()).unwrap_or_default()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeOfDay {
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
}

/// Asked when a job starts, so that each job of a file prints its own time.
pub type Clock = Arc<dyn Fn() -> TimeOfDay + Send + Sync>;

/// The jobs of a deck that was recognised as `language`, in order. A faulty job reports its faults when it runs.
pub fn jobs(language: &Language, cards: &[Card], clock: &Clock) -> Vec<Job> {
    (language.split)(cards, clock)
}

//! Divides a file into jobs.

use deckhand_cards::Card;
use deckhand_machines::System;

use super::card::{Fields, Kind, Operation, resembles_statement};
use super::cursor::JobCursor;
use crate::{Clock, Job};

const UNNAMED: &str = "NONAME";

/// One job's share of a file.
pub(super) struct JobDeck {
    /// Titles and comments between the job before and this one.
    pub above: Vec<Card>,
    /// From the first `//` card on.
    pub cards: Vec<Card>,
    pub ending: Ending,
}

pub(super) enum Ending {
    /// The `/&` card and, if this is the last job, what follows it.
    Proper {
        card: Card,
        below: Vec<Card>,
    },
    /// Carries the next job's JOB card.
    NextJob(Card),
    EndOfFile,
}

impl Ending {
    pub fn card(&self) -> Option<&Card> {
        match self {
            Ending::Proper { card, .. } | Ending::NextJob(card) => Some(card),
            Ending::EndOfFile => None,
        }
    }
}

pub(crate) fn jobs(cards: &[Card], clock: &Clock) -> Vec<Job> {
    let is_job_card = |card: &Card| Operation::of(card) == Some(Operation::Job);
    let mut jobs = Vec::new();
    let mut rest = cards;
    while let Some(start) = first_statement(rest) {
        let (above, from_start) = rest.split_at(start);
        let more = from_start[1..].iter().take_while(|card| Kind::of(card) != Kind::EndOfJob && !is_job_card(card));
        let (cards, after) = from_start.split_at(1 + more.count());
        let ending;
        (ending, rest) = match after {
            [] => (Ending::EndOfFile, after),
            [card, ..] if is_job_card(card) => (Ending::NextJob(card.clone()), after),
            [card, rest @ ..] => {
                let below = if first_statement(rest).is_none() { rest.to_vec() } else { Vec::new() };
                (Ending::Proper { card: card.clone(), below }, rest)
            }
        };
        let name = Fields::of(&cards[0]).map(|fields| fields.name.text).filter(|name| !name.is_empty());
        let name = name.as_deref().filter(|_| is_job_card(&cards[0])).unwrap_or(UNNAMED);
        let deck = JobDeck { above: above.to_vec(), cards: cards.to_vec(), ending };
        jobs.push(Job::new(name, System::Model44, JobCursor::new(deck, clock.clone())));
    }
    jobs
}

/// A title may be ruled with slashes, so a card has to look like a statement to start a job.
fn first_statement(cards: &[Card]) -> Option<usize> {
    cards.iter().position(resembles_statement)
}

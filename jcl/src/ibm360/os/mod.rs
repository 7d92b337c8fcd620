//! The job control language of OS/360 and its successors, as far as FORTRAN jobs use it.
//!
//! As on the machine, a job is read and its procedures are expanded before any step runs, and one faulty statement
//! keeps the whole job from running.

mod allocation;
mod condition;
mod cursor;
mod editor_input;
mod interpreter;
mod message;
mod parameters;
mod plan;
mod procedures;
mod programs;
mod reader;
mod step;

use deckhand_cards::Card;
use deckhand_machines::System;
pub(crate) use reader::goes_on_in;

use super::card::{Fields, Kind};
use crate::recognise::opening;
use crate::{Clock, Job};

pub(crate) fn jobs(cards: &[Card], _: &Clock) -> Vec<Job> {
    let job = |deck: reader::JobDeck| Job::new(&deck.name(), System::Os360, cursor::JobCursor::new(deck));
    reader::read(cards).into_iter().map(job).collect()
}

/// A DD card, a keyword operand or a FORTRAN procedure, in a deck with no `/&`.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let mut operations = opening(cards).filter_map(Fields::of).map(|fields| fields.operation.text);
    let is_deck = operations.any(|operation| ["JOB", "EXEC", "DD"].contains(&operation.as_str()));
    if !is_deck || cards.iter().any(|card| Kind::of(card) == Kind::EndOfJob) {
        return None;
    }
    let is_sign = |Fields { operation, operands, .. }| {
        let first = operands.text.split(',').next().unwrap_or_default();
        match operation.text.as_str() {
            "DD" | "PROC" => true,
            "JOB" => ["CLASS=", "MSGLEVEL="].iter().any(|key| operands.text.contains(key)),
            "EXEC" => {
                ["PGM=", "PROC=", "PARM=", "PARM."].iter().any(|key| operands.text.contains(key))
                    || procedures::cataloged(first).is_some()
            }
            _ => false,
        }
    };
    cards.iter().find(|card| Fields::of(card).is_some_and(is_sign))
}

//! Job control of CDC's NOS and NOS/BE.
//!
//! The *FORTRAN Extended Version 4 Reference Manual* gives the FTN statement (section 10) and the shapes of decks
//! (section 18). The other statements follow decks that have survived.

mod compile;
mod copying;
mod corrections;
mod deck;
mod files;
mod job;
mod load;
mod permanent;
mod statement;
mod tapes;
mod update;

pub(crate) use deck::{goes_on_in, jobs, sign};
use deckhand_cards::{Card, Diagnostic, Severity};
use deckhand_machines::System;

use crate::bare::Bare;
use crate::source::{skeleton, statements};
use crate::{CompileOptions, Job};

/// A PROGRAM card with files, an OVERLAY card or a common deck.
pub(crate) fn mark(cards: &[Card]) -> Option<&Card> {
    let is_file = |file: &str| ["INPUT", "OUTPUT", "TAPE"].iter().any(|name| file.starts_with(name));
    let is_marked = |text: &str| match text.strip_suffix(')').and_then(|text| text.split_once('(')) {
        Some(("OVERLAY", levels)) => !levels.contains(['=', '(']),
        Some((head, files)) => {
            head.len() > "PROGRAM".len()
                && head.starts_with("PROGRAM")
                && !head.contains('=')
                && !files.contains('(')
                && files.split(',').any(is_file)
        }
        None => false,
    };
    let mut headers = statements(cards).filter(|(_, text)| text.trim_start().starts_with(['P', 'p', 'O', 'o']));
    let header = headers.find(|(_, text)| is_marked(&skeleton(text))).map(|(card, _)| card);
    header.or_else(|| update::common_deck(cards))
}

/// Source with no control cards shows for itself which compiler it is for, and can have common decks.
pub(crate) fn bare(name: &str, system: System, cards: &[Card]) -> Option<Job> {
    if system != System::Nos {
        return None;
    }
    let is_later = |text: &str| {
        let is_declared =
            ["CHARACTER", "IMPLICITCHARACTER"].iter().any(|word| text.starts_with(word)) && !text.contains('=');
        is_declared
            || text.starts_with("PARAMETER(") && text.ends_with(')')
            || text.starts_with("IF(") && text.ends_with(")THEN")
    };
    let fortran_77 = statements(cards).any(|(_, text)| is_later(&skeleton(&text)));
    let (cards, remark) = match update::expanded(cards) {
        Ok(expanded) => (expanded.unwrap_or_else(|| cards.to_vec()), None),
        Err(abort) => (cards.to_vec(), abort.cause.map(|cause| as_comments(*cause))),
    };
    let mut options = CompileOptions { fortran_77, ..CompileOptions::default() };
    options.switches.rounds = compile::usual_rounding(fortran_77);
    Some(Job::new(name, system, Bare::new(cards, options).after(remark)))
}

/// If a *CALL cannot be carried out, the compiler gets each as the comment that it also is.
fn as_comments(cause: Diagnostic) -> Diagnostic {
    let message = format!("{}, so every *CALL is taken as a comment", cause.message);
    Diagnostic { severity: Severity::Warning, message, ..cause }
}

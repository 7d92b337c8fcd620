//! Whole decks, carried out by the supervisor, so that each cursor meets the outcomes that it would in use.

use deckhand_jcl::{Recognised, recognise};
use deckhand_machines::System;

use crate::{Verdict, job, samples};

pub fn seeds(is_wanted: fn(System) -> bool) -> Vec<Vec<u8>> {
    let is_seed = |deck: &Vec<u8>| {
        let recognised = samples::cards(deck).map(|cards| recognise(&cards));
        matches!(recognised, Some(Recognised::Deck { system, .. }) if is_wanted(system))
    };
    let decks: Vec<Vec<u8>> = samples::decks().into_iter().filter(is_seed).collect();
    decks.iter().map(|deck| without_programs(deck)).chain(decks.iter().cloned()).collect()
}

/// Drops all but the frames of its program units, so that damage falls on the control cards.
fn without_programs(deck: &[u8]) -> Vec<u8> {
    const KEPT: [&str; 7] = ["PROGRAM", "MASTER", "SUBROUTINE", "OVERLAY", "END\n", "FINISH", "CALL"];
    let is_kept = |line: &&str| match line.split_at_checked(6) {
        _ if line.starts_with("C ") => false,
        Some((label, statement)) if label[..5].trim().bytes().all(|byte| byte.is_ascii_digit()) => {
            KEPT.iter().any(|word| statement.trim_start().starts_with(word))
        }
        _ => true,
    };
    String::from_utf8_lossy(deck).split_inclusive('\n').filter(is_kept).collect::<String>().into_bytes()
}

pub fn try_input(input: &[u8]) -> Verdict {
    // Running a program is most of the cost, so only some inputs do.
    job::run(input, b"", |options| options.compile_only = !input.len().is_multiple_of(4))
}

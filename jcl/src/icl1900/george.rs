//! Commands of the GEORGE operating systems. Their forms are not established, so they are only told and refused.

use deckhand_cards::{Card, Diagnostic};

use super::{deck, statement};

const COMMANDS: [&str; 18] = [
    "JOB", "JB", "RUNJOB", "RJ", "ENDJOB", "EJ", "INPUT", "IN", "DOC", "COPY", "RENAME", "ERASE", "LISTFILE", "LF",
    "IF", "LOAD", "ASSIGN", "ENTER",
];
/// Runs of cards that the advice names.
const MOST_RUNS: usize = 8;

fn command(card: &Card) -> Option<&'static str> {
    let word = card.text().split([' ', ',']).next().filter(|_| !card.text().contains('='))?;
    COMMANDS.into_iter().find(|command| command.eq_ignore_ascii_case(word))
}

/// `JOB name,:user`
pub(super) fn is_job_card(card: &Card) -> bool {
    matches!(command(card), Some("JOB" | "JB" | "RUNJOB" | "RJ")) && card.text().contains(':')
}

/// The refusal of a deck that has GEORGE commands before its program.
pub(super) fn refusal(cards: &[Card]) -> Option<Diagnostic> {
    let start = cards.iter().position(|card| statement::opens_deck(card) || deck::is_master(card));
    let (before, rest) = cards.split_at(start.unwrap_or(cards.len()));
    // A comment can begin with the word COPY.
    let (first, name) =
        before.iter().filter(|card| !deck::is_comment(card)).find_map(|card| Some((card, command(card)?)))?;
    let after = rest.iter().skip_while(|card| !deck::is_finish(card)).filter(|card| command(card).is_some());
    let lines: Vec<u32> = before.iter().filter(|_| start.is_some()).chain(after).map(Card::line).collect();
    let runs = lines.chunk_by(|one, next| one + 1 == *next).take(MOST_RUNS).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let which = match lines.len() {
        0 => "every GEORGE command".to_owned(),
        count => format!("line{} {}", if count == 1 { "" } else { "s" }, runs.collect::<Vec<_>>().join(", ")),
    };
    let help = format!(
        "remove {which}, and any of the site's own macros; keep the program from its description to FINISH, then its \
         data, then a **** card"
    );
    let message = format!("{name} is a command of the GEORGE operating system, which is not supported");
    Some(Diagnostic::error(message).at(first.whole()).help(help))
}

//! The errors and warnings in a job's log, each with its card.

use std::io::BufRead;

use serde::Serialize;

#[derive(Debug, PartialEq, Serialize)]
pub struct Finding {
    pub severity: &'static str,
    pub message: String,
    pub card: Option<Position>,
    pub help: Option<String>,
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Position {
    pub file: String,
    pub line: u32,
    pub first_column: u32,
    pub last_column: u32,
}

/// A card or a program's message never begins a line of the log, so none can pass for an error.
pub fn of_log(log: impl BufRead) -> impl Iterator<Item = Finding> {
    let mut lines =
        log.split(b'\n').map_while(Result::ok).map(|line| String::from_utf8_lossy(&line).into_owned()).peekable();
    std::iter::from_fn(move || {
        let mut finding = lines.find_map(|line| {
            let (word, message) = line.split_once(": ")?;
            let severity = ["error", "warning"].into_iter().find(|severity| *severity == word)?;
            Some(Finding { severity, message: message.to_owned(), card: None, help: None })
        })?;
        let mut is_marked = false;
        while let Some(line) = lines.next_if(|line| line.starts_with(|first: char| " .0123456789".contains(first))) {
            let line = line.trim_start();
            if let Some(place) = line.strip_prefix("--> ") {
                finding.card = finding.card.or_else(|| position(place));
            } else if let Some(help) = line.strip_prefix("= help: ") {
                finding.help = Some(help.to_owned());
            } else if let Some((card, (first, last))) = finding.card.as_mut().filter(|_| !is_marked).zip(columns(line))
            {
                (card.first_column, card.last_column, is_marked) = (first, last, true);
            }
        }
        Some(finding)
    })
}

/// `FILE:LINE:COLUMN`
fn position(place: &str) -> Option<Position> {
    let mut parts = place.rsplitn(3, ':');
    let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    Some(Position { file: parts.next()?.to_owned(), line, first_column: column, last_column: column })
}

/// `|   ^^^ columns FIRST-LAST`
fn columns(line: &str) -> Option<(u32, u32)> {
    let (first, last) = line.strip_prefix('|')?.rsplit_once("^ columns ")?.1.split_once('-')?;
    first.parse().ok().zip(last.parse().ok())
}

#[cfg(test)]
mod tests {
    use deckhand_cards::{Card, Diagnostic};

    use super::*;

    #[test]
    fn what_a_diagnostic_writes_is_read_back() {
        let cards = Card::deck("a:b.f", &"error: X=(1\n".repeat(12));
        let error =
            Diagnostic::error("unclosed").at(cards[10].place(3, 5)).also(cards[0].whole(), "here").help("close it");
        let log = format!("job A runs\n{error}\n{}\n{}\nstep 1\n", Diagnostic::note("so"), Diagnostic::warning("odd"));
        let card = Some(Position { file: "a:b.f".into(), line: 11, first_column: 3, last_column: 5 });
        assert_eq!(
            of_log(log.as_bytes()).collect::<Vec<_>>(),
            [
                Finding { severity: "error", message: "unclosed".into(), card, help: Some("close it".into()) },
                Finding { severity: "warning", message: "odd".into(), card: None, help: None },
            ]
        );
    }
}

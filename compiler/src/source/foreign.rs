//! Tells source that is not fixed-form FORTRAN, so that it gets one message and not one for each line.

use deckhand_cards::{Card, Diagnostic};

use super::Form;
use super::fields::fields;

/// To be asked only of source that has failed to compile.
pub fn explain(cards: &[Card], form: Form) -> Option<Diagnostic> {
    let statements = || cards.iter().filter(|card| fields(card, form).is_some());
    if let Some(card) = statements().find(|card| is_fortran_90(card.text())) {
        return Some(
            Diagnostic::error("this is Fortran 90 or later, which is not supported")
                .at(card.whole())
                .help("deckhand takes fixed-form FORTRAN up to FORTRAN 77; use a modern compiler such as GNU Fortran"),
        );
    }
    let card = statements().find(|card| is_assembler(card.text()))?;
    Some(
        Diagnostic::error("this is assembler source, which is not supported")
            .at(card.whole())
            .help("leave it out, and give a FORTRAN routine in its place with --library, or none with --stub"),
    )
}

fn is_fortran_90(line: &str) -> bool {
    let code = line.split(['!', '\'', '"']).next().unwrap_or_default().trim().to_ascii_uppercase();
    let words: Vec<&str> = code.split_whitespace().collect();
    let is_declaration =
        code.contains("::") && code.starts_with(|first: char| first.is_ascii_alphabetic()) && !code.starts_with("DATA");
    // Free form begins where fixed form has its label.
    let begins_early =
        !line.starts_with(['\t']) && line.find(|character: char| character != ' ').is_some_and(|column| column < 5);
    match words[..] {
        ["MODULE" | "USE", _] | ["CONTAINS" | "INTERFACE"] | ["END", "MODULE" | "INTERFACE" | "SELECT", ..] => true,
        ["PROGRAM", name] | ["END", "PROGRAM", name] => {
            begins_early && line.contains(|letter: char| letter.is_lowercase()) && !name.is_empty()
        }
        _ => is_declaration && !code.contains("FORMAT"),
    }
}

fn is_assembler(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(2).collect();
    matches!(words[..], [_, "CSECT" | "DSECT"] | ["CSECT"])
        || matches!(words[..], ["USING", operand] if operand.contains(','))
}

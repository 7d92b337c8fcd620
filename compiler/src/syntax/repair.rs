//! Looks for the one-character slip of a keypunch or scanner that would explain a syntax error.

use super::{Grammar, statement};
use crate::finding::{Finding, Findings, Problem};
use crate::source::RawStatement;

pub const WIDER_CARDS: &str = "if the statements of this file run on past that column, say how far with --columns";

/// What a scanner or a typist puts in the place of what.
const CONFUSIONS: [(char, char); 10] = [
    ('0', 'O'),
    ('O', '0'),
    ('o', '0'),
    ('1', 'I'),
    ('1', 'L'),
    ('I', '1'),
    ('l', '1'),
    ('l', 'I'),
    ('|', 'I'),
    ('.', ','),
];

/// Each trial parses the statement again, so a unit gets only so many characters of them.
const BUDGET: usize = 2_000_000;

#[derive(Default)]
pub struct Repairs {
    spent: usize,
}

impl Repairs {
    /// Gives `finding` a better way out, if there is one. `raw` is left as it was.
    pub fn suggest(&mut self, raw: &mut RawStatement, is_first: bool, grammar: Grammar<'_>, finding: &mut Finding) {
        if finding.problem != Problem::Syntax || !grammar.suggests_repairs {
            return;
        }
        if let Some(span) = raw.overflow {
            finding.related = Some((span, "this lies past the statement field, and is ignored"));
            finding.help = Some(WIDER_CARDS.to_owned());
            return;
        }
        // The slip nearest to where the parser stopped is the likeliest.
        let mut offsets: Vec<usize> = (0..raw.text.len()).collect();
        let stop = finding.span.first;
        offsets.sort_by_key(|&offset| {
            let position = raw.position(offset);
            (position.card.abs_diff(stop.card), position.column.abs_diff(stop.column))
        });
        for offset in offsets {
            let punched = raw.text[offset];
            for (_, meant) in CONFUSIONS.into_iter().filter(|(seen, _)| *seen == punched) {
                self.spent += raw.text.len();
                if self.spent > BUDGET {
                    return;
                }
                raw.text[offset] = meant;
                let parses = statement(raw, is_first, grammar, &mut Findings::default()).is_ok();
                raw.text[offset] = punched;
                if parses {
                    let column = raw.position(offset).column;
                    let (punched, meant) = (describe(punched), describe(meant));
                    finding.help = Some(format!("is {punched} in column {column} meant to be {meant}?"));
                    return;
                }
            }
        }
    }
}

fn describe(character: char) -> String {
    match character {
        '0'..='9' => format!("the digit {character}"),
        _ if character.is_alphabetic() => format!("the letter {character}"),
        _ => format!("`{character}`"),
    }
}

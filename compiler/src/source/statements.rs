//! Joins a unit's cards into statements.

use super::directives::directive;
use super::fields::{Fields, field_width, fields};
use super::{Form, UnitSource};
use crate::finding::{Case, Finding, Findings, Position, Problem, Span};
use crate::syntax::Label;

const MOST_CARDS_IN_STATEMENT: usize = 10_000;

/// A statement's characters, blanks and all.
#[derive(Clone)]
pub struct RawStatement {
    pub label: Option<Label>,
    /// Each card but the last is padded to `width`, as a literal that runs over its end needs, unless the form is ragged.
    pub text: Vec<char>,
    /// Something is wrong with its cards, and has been reported.
    pub is_broken: bool,
    /// Columns past the statement field that look like more of the statement.
    pub overflow: Option<Span>,
    /// Where each card's part of the text begins, there and on the card.
    starts: Vec<(usize, Position)>,
    width: usize,
}

impl RawStatement {
    pub fn position(&self, offset: usize) -> Position {
        let (first, start) = self.starts[self.card_of(offset)];
        Position { card: start.card, column: start.column + (offset - first) as u32 }
    }

    fn card_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&(first, _)| first <= offset) - 1
    }

    pub fn span(&self, first: usize, last: usize) -> Span {
        Span { first: self.position(first), last: self.position(last) }
    }

    pub fn whole(&self) -> Span {
        let is_punched = |character: &char| !character.is_whitespace();
        self.span(
            self.text.iter().position(is_punched).unwrap_or(0),
            self.text.iter().rposition(is_punched).unwrap_or(0),
        )
    }

    /// These characters as a statement of their own, on just the cards that hold them.
    pub fn part(&self, range: std::ops::Range<usize>) -> RawStatement {
        let [first, last] = [range.start, range.end].map(|offset| self.card_of(offset));
        let base = self.starts[first].0;
        let starts = self.starts[first..=last].iter().map(|&(offset, start)| (offset - base, start)).collect();
        let mut text = vec![' '; range.start - base];
        text.extend(&self.text[range.clone()]);
        let label = self.label.filter(|_| range.start == 0);
        RawStatement { label, text, starts, ..*self }
    }

    /// The offset just past the statement field of the card that holds `offset`.
    pub fn end_of_card(&self, offset: usize) -> usize {
        self.starts.get(self.card_of(offset) + 1).map_or(self.padded_length().max(offset + 1), |&(next, _)| next)
    }

    /// The length with the blanks that fill the last card.
    pub fn padded_length(&self) -> usize {
        self.starts.last().map_or(0, |&(first, _)| first + self.width)
    }

    /// As an 026 keypunch meant it, if it has some of that code's marks, and no usual parenthesis or equals sign.
    pub fn in_commercial_code(&self) -> Option<RawStatement> {
        let has = |marks: &[char]| self.text.iter().any(|character| marks.contains(character));
        (has(&['%', '#', '&', '@']) && !has(&['(', ')', '=']))
            .then(|| RawStatement { text: self.text.iter().copied().map(from_bcd).collect(), ..self.clone() })
    }

    /// The text of a FORMAT statement, with blanks for its `!` comments.
    pub fn format_without_comments(&self) -> Vec<char> {
        let (mut text, mut offset, mut count) = (self.text.clone(), 0, 0usize);
        while let Some(&character) = text.get(offset) {
            offset = match character {
                '!' => {
                    let end = self.end_of_card(offset).min(text.len());
                    text[offset..end].fill(' ');
                    end
                }
                '\'' | '"' => offset + 2 + text[offset + 1..].iter().take_while(|&&next| next != character).count(),
                'H' | 'h' => count.saturating_add(offset + 1),
                _ => offset + 1,
            };
            count = match character.to_digit(10) {
                Some(digit) => count.saturating_mul(10).saturating_add(digit as usize),
                None if character == ' ' => count,
                None => 0,
            };
        }
        text
    }

    fn append(&mut self, card: usize, fields: &Fields<'_>, form: Form) {
        if !form.is_ragged {
            self.text.resize(self.padded_length(), ' ');
        }
        self.starts.push((self.text.len(), Position { card: card as u32, column: fields.text_column }));
        self.text.extend(fields.text.chars().map(|character| if form.bcd { from_bcd(character) } else { character }));
        let beyond = fields.identification.trim_end();
        if !fields.text.contains('!') && beyond.split('!').next().is_some_and(looks_like_code) {
            let first = fields.text_column + self.width as u32;
            self.overflow.get_or_insert(Span::on_card(card, first, first + beyond.chars().count() as u32 - 1));
        }
    }
}

pub fn statements(source: &UnitSource, form: Form, findings: &mut Findings) -> Vec<RawStatement> {
    let mut statements: Vec<RawStatement> = Vec::new();
    let mut includes = source.includes.iter().peekable();
    let mut is_ended = false;
    for (index, card) in source.cards.iter().enumerate() {
        if let Some((_, failure)) = includes.next_if(|(card, _)| *card == index) {
            if let Some(why) = failure {
                let place = card.whole();
                let span = Span::on_card(index, place.first, place.last.min(form.width));
                let mut finding = Finding::error(Problem::Unsupported, span, &why.message);
                finding.help.clone_from(&why.help);
                findings.add(finding);
            }
            continue;
        }
        let Some(mut fields) = fields(card, form) else {
            is_ended |= form.continues_by_column && card.columns(1, form.width).trim().is_empty();
            if card.text().starts_with(['D', 'd']) {
                let message = "a card with D in column 1 is for debugging, and is taken as a comment";
                findings.add(Finding::note(Problem::Remark, Span::on_card(index, 1, 1), message));
            } else if let Some(directive) = directive(card).filter(|_| !form.dollar_separates) {
                findings.add(directive.remark(Span::on_card(index, 1, card.whole().last.min(form.width))));
            }
            continue;
        };
        if std::mem::take(&mut is_ended) && std::mem::take(&mut fields.continues) {
            let message = "a blank card has ended the statement before this, so this card begins a new one";
            let note = Finding::note(Problem::Remark, Span::on_card(index, 6, 6), message);
            findings.add(note.help("if it is to continue that statement, take the blank card out"));
        }
        let label = label(index, fields.label);
        match statements.last_mut() {
            // Whatever stands in a continuation card's label field is ignored, unless it is no label at all.
            Some(statement)
                if fields.continues && (form.continues_by_column || label.is_ok() || !has_word(fields.label)) =>
            {
                if statement.starts.len() < MOST_CARDS_IN_STATEMENT {
                    statement.append(index, &fields, form);
                } else if !std::mem::replace(&mut statement.is_broken, true) {
                    let message = format!("this statement runs over more than {MOST_CARDS_IN_STATEMENT} cards");
                    findings.add(Finding::error(Problem::Unsupported, statement.whole(), message).help("split it"));
                }
            }
            _ => {
                let label =
                    label.and_then(|label| if fields.continues { Err(continues_nothing(index)) } else { Ok(label) });
                let label = findings.recover(label);
                let mut statement = RawStatement {
                    is_broken: label.is_none(),
                    label: label.flatten(),
                    text: Vec::new(),
                    overflow: None,
                    starts: Vec::new(),
                    width: field_width(form),
                };
                statement.append(index, &fields, form);
                statements.push(statement);
            }
        }
    }
    statements
}

fn has_word(field: &str) -> bool {
    field.chars().filter(|character| character.is_alphabetic()).count() > 1
}

fn label(card: usize, field: &str) -> Result<Option<Label>, Box<Finding>> {
    let punched = || field.chars().zip(1..).filter(|(character, _)| !character.is_whitespace());
    let (Some((_, first)), Some((_, last))) = (punched().next(), punched().last()) else { return Ok(None) };
    let mut number = 0;
    for (character, column) in punched() {
        let Some(digit) = character.to_digit(10) else {
            let help = match character {
                'O' | 'o' if !has_word(field) => "is this letter O meant to be the digit 0?",
                'I' | 'l' if !has_word(field) => "is this letter meant to be the digit 1?",
                _ => "a statement begins in column 7, and a comment has C in column 1",
            };
            let message = format!("`{character}` stands in the label field, columns 1-5, where only digits can");
            return Err(Finding::error(Problem::Syntax, Span::on_card(card, column, column), message)
                .being(Case::TextForLabel)
                .help(help));
        };
        number = number * 10 + digit;
    }
    Ok((number != 0).then_some(Label { number, span: Span::on_card(card, first, last) }))
}

fn continues_nothing(card: usize) -> Box<Finding> {
    Finding::error(Problem::Syntax, Span::on_card(card, 6, 6), "this continuation card has no statement before it")
        .help("a mark in column 6 continues the card before; a statement begins in column 7")
}

/// Identification is letters and digits, with perhaps a point or a dash.
fn looks_like_code(text: &str) -> bool {
    text.contains(['(', ')', '=', ',', '+', '\''])
}

fn from_bcd(character: char) -> char {
    match character {
        '%' => '(',
        '<' => ')',
        '#' => '=',
        '@' => '\'',
        '&' => '+',
        other => other,
    }
}

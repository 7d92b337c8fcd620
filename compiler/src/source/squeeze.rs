//! Takes the blanks out of a statement and sets its literals aside.
//!
//! Blanks mean nothing and no word is reserved, so a statement cannot be cut into tokens before its kind is known.
//! The parser works on this squeezed text instead.

use super::RawStatement;
use crate::finding::{Case, Finding, Problem, Result};

/// Stands for a literal in squeezed text.
pub const LITERAL: u8 = 1;

/// Stands for a character that is not ASCII, or not printable.
const FOREIGN: u8 = 2;

pub struct Literal {
    pub characters: Vec<char>,
    /// H, L or R, or the quote.
    pub letter: char,
    /// Where its [`LITERAL`] stands in the squeezed text.
    pub index: usize,
    /// The offset of its last character in the raw text.
    pub last: usize,
}

#[derive(Default)]
pub struct Squeezed {
    /// ASCII, in capitals.
    pub text: Vec<u8>,
    /// For each byte of `text`, its offset in the raw text.
    pub offsets: Vec<u32>,
    pub literals: Vec<Literal>,
}

impl Squeezed {
    /// Squeezes the part `range` of a statement.
    pub fn new(raw: &RawStatement, range: std::ops::Range<usize>) -> Result<Self> {
        Self::with_quotes(raw, range, &['\'', '"'])
    }

    /// For DEC's older compilers, in which `"` begins an octal constant.
    pub fn without_double_quotes(raw: &RawStatement) -> Result<Self> {
        Self::with_quotes(raw, 0..raw.text.len(), &['\''])
    }

    fn with_quotes(raw: &RawStatement, range: std::ops::Range<usize>, quotes: &[char]) -> Result<Self> {
        let mut squeezed = Self::default();
        let mut depth = 0usize;
        // Whether an apostrophe here would part unit from record, as in READ(8'K).
        let mut in_unit = false;
        let mut offset = range.start;
        while offset < range.end {
            let character = raw.text[offset];
            let follows_operand = || squeezed.text.last().is_some_and(|&last| is_name_part(last) || last == b')');
            offset = match character {
                _ if character.is_whitespace() => offset + 1,
                '!' => raw.end_of_card(offset),
                '\'' if in_unit && depth == 1 && follows_operand() => {
                    in_unit = false;
                    squeezed.push(b'\'', offset)
                }
                _ if quotes.contains(&character) => squeezed.quoted(raw, offset)?,
                'H' | 'h' | 'L' | 'l' | 'R' | 'r' if let Some(start) = squeezed.hollerith_count() => {
                    squeezed.hollerith(raw, start, offset)?
                }
                _ => {
                    match character {
                        '(' if depth == 0 => {
                            in_unit =
                                [&b"READ"[..], b"WRITE", b"FIND"].iter().any(|verb| squeezed.text.ends_with(verb));
                        }
                        ',' | '=' if depth == 1 => in_unit = false,
                        _ => {}
                    }
                    depth = (depth + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
                    let byte =
                        if character.is_ascii_graphic() { character.to_ascii_uppercase() as u8 } else { FOREIGN };
                    squeezed.push(byte, offset)
                }
            };
        }
        Ok(squeezed)
    }

    /// The literal that stands at this index of the text.
    pub fn literal(&self, index: usize) -> Option<&Literal> {
        self.literals.binary_search_by_key(&index, |literal| literal.index).ok().map(|found| &self.literals[found])
    }

    /// Returns the next raw offset, as do the two that follow.
    fn push(&mut self, byte: u8, offset: usize) -> usize {
        self.text.push(byte);
        self.offsets.push(offset as u32);
        offset + 1
    }

    fn quoted(&mut self, raw: &RawStatement, start: usize) -> Result<usize> {
        let quote = raw.text[start];
        let mut characters = Vec::new();
        let mut offset = start + 1;
        loop {
            match raw.text.get(offset..).unwrap_or_default() {
                [first, second, ..] if *first == quote && *second == quote => offset += 1,
                [first, ..] if *first == quote => break,
                [_, ..] => {}
                [] => {
                    let span = raw.span(start, start).through(raw.whole());
                    return Err(Finding::error(Problem::Syntax, span, "this text has no closing quote")
                        .being(Case::UnclosedText)
                        .help(format!("end it with {quote}; a quote inside it is written twice")));
                }
            }
            characters.push(raw.text[offset]);
            offset += 1;
        }
        self.literals.push(Literal { characters, letter: quote, index: self.text.len(), last: offset });
        self.push(LITERAL, start);
        Ok(offset + 1)
    }

    /// `count_start` is where the count begins in the squeezed text, and `letter` where the H is in the raw text.
    fn hollerith(&mut self, raw: &RawStatement, count_start: usize, letter: usize) -> Result<usize> {
        let digits = self.text[count_start..].iter().map(|digit| usize::from(digit - b'0'));
        let count = digits.fold(0usize, |count, digit| count.saturating_mul(10).saturating_add(digit));
        let start = self.offsets[count_start] as usize;
        let available = raw.padded_length() - letter - 1;
        if count == 0 || count > available {
            let message = format!("this Hollerith constant counts {count} characters, and {available} columns follow");
            return Err(Finding::error(Problem::Syntax, raw.span(start, letter), message)
                .help("correct the count, or look for a lost continuation card"));
        }
        let last = letter + count;
        let characters = (letter + 1..=last).map(|offset| raw.text.get(offset).copied().unwrap_or(' ')).collect();
        self.text.truncate(count_start);
        self.offsets.truncate(count_start);
        self.literals.push(Literal {
            characters,
            letter: raw.text[letter].to_ascii_uppercase(),
            index: count_start,
            last,
        });
        self.push(LITERAL, start);
        Ok(last + 1)
    }

    /// If an H here would begin a Hollerith constant, where its count begins.
    fn hollerith_count(&self) -> Option<usize> {
        const SIZED_TYPES: [&[u8]; 5] = [b"INTEGER*", b"REAL*", b"COMPLEX*", b"LOGICAL*", b"CHARACTER*"];
        let start = self.text.iter().rposition(|byte| !byte.is_ascii_digit())? + 1;
        let before = &self.text[..start];
        let is_constant = match before {
            _ if start == self.text.len()
                || SIZED_TYPES.iter().any(|word| before.strip_prefix(b"TYPE").unwrap_or(before) == *word) =>
            {
                false
            }
            // DO 10, H=1,2 has its comma after the digits, so it does not come here.
            [.., b'(' | b',' | b'/' | b'=' | b'*' | b'+' | b'-' | b'.' | b'<' | b'>'] => true,
            _ => [&b"STOP"[..], b"PAUSE"].iter().any(|verb| before == *verb || ends_with_clause(before, verb)),
        };
        is_constant.then_some(start)
    }
}

/// Whether the text ends with the verb of a logical IF's statement.
fn ends_with_clause(text: &[u8], verb: &[u8]) -> bool {
    text.strip_suffix(verb).is_some_and(|before| before.ends_with(b")"))
}

pub fn is_name_part(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'$' || byte == b'_'
}

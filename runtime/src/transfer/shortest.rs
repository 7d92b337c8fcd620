//! List-directed and NAMELIST output in which each value takes only the columns that it needs.

use deckhand_abi::{Item, Namelist};
use deckhand_machines::{Class, Digits, Rounding, Type};

use super::Datum;
use super::namelist::element_count;
use super::stream::Stream;
use crate::error::Halt;
use crate::executor::Executor;
use crate::text::decode;

/// No value of a NAMELIST crosses this column, so that its output can be punched.
const CARD: usize = 80;

pub struct ShortestRules {
    /// The most digits of a real of this size: in a list, and in a NAMELIST.
    pub digits: fn(u8) -> [u32; 2],
    /// An integer that is larger than this is taken for text.
    pub largest_integer: i128,
    pub line_length: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Text stands bare, and joins its neighbours.
    Printed,
    /// Text is quoted, so that it can be read back.
    Written,
    Namelist,
}

pub struct ShortestWriter {
    pub rules: &'static ShortestRules,
    pub style: Style,
    pub after_number: bool,
}

impl ShortestWriter {
    pub fn write_item(&mut self, executor: &mut Executor, stream: &mut Stream, datum: Datum) -> Result<(), Halt> {
        let (text, is_text) = shown(executor, self.rules, &datum, self.style);
        let is_bare = is_text && self.style == Style::Printed;
        let is_apart = std::mem::replace(&mut self.after_number, !is_bare) && !is_bare;
        let line = self.rules.line_length.min(stream.limit());
        stream.position += usize::from(is_apart || stream.position == 0);
        if !is_text && stream.position > 1 && stream.position + text.len() > line {
            stream.next_record(executor)?;
            stream.position = 1;
        }
        put(executor, stream, &text, line)
    }
}

fn put(executor: &mut Executor, stream: &mut Stream, text: &str, line: usize) -> Result<(), Halt> {
    for character in text.bytes() {
        if stream.position >= line {
            stream.next_record(executor)?;
            stream.position = 1;
        }
        stream.put_codes(executor, &[executor.characters.encode_ascii(character)])?;
    }
    Ok(())
}

pub fn write_namelist(
    executor: &mut Executor,
    stream: &mut Stream,
    rules: &ShortestRules,
    group: &Namelist,
) -> Result<(), Halt> {
    let line = rules.line_length.min(stream.limit());
    let carriage = if stream.is_printed() { '1' } else { ' ' };
    put(executor, stream, &format!("{carriage}${}", group.name), line)?;
    for member in &group.members {
        stream.next_record(executor)?;
        put(executor, stream, &format!(" {:7} =", member.name), line)?;
        let count = element_count(member);
        let span = executor.span(member.address, executor.item_bytes(member.item).saturating_mul(count));
        for datum in Datum::each(executor, member.item, span.start, count) {
            let text = shown(executor, rules, &datum, Style::Namelist).0 + ",";
            stream.position += 1;
            if (stream.position + 1..stream.position + text.len()).contains(&CARD) {
                stream.position = CARD;
            }
            if stream.position + text.len() > line {
                stream.next_record(executor)?;
                stream.position = 1;
            }
            put(executor, stream, &text, line)?;
        }
    }
    stream.next_record(executor)?;
    put(executor, stream, " $END", line)
}

/// The item's characters, and whether it is text.
fn shown(executor: &mut Executor, rules: &ShortestRules, datum: &Datum, style: Style) -> (String, bool) {
    let real = |executor: &mut Executor, size: u8, datum: &Datum| {
        let (mut number, digits) = (Digits::default(), (rules.digits)(size)[usize::from(style == Style::Namelist)]);
        executor.machine.real_to_decimal(
            Type::Real(size),
            datum.load(executor),
            Rounding::Significant(digits),
            &mut number,
        );
        let letter = if size > executor.layout.real && style == Style::Namelist { 'D' } else { 'E' };
        shortest(&number, letter, style)
    };
    let value =
        |executor: &mut Executor, size| executor.machine.integer_value(Type::Integer(size), datum.load(executor));
    let number = match datum.item {
        Item::Real(size) => real(executor, size, datum),
        Item::Complex(size) => {
            let [first, second] = datum.parts(size).map(|part| real(executor, size, &part));
            format!("({first},{second})")
        }
        Item::Logical(_) => if datum.is_true(executor) { "T" } else { "F" }.to_owned(),
        Item::Integer(size) if style == Style::Namelist || value(executor, size).abs() <= rules.largest_integer => {
            value(executor, size).to_string()
        }
        Item::Integer(_) | Item::Text(_) => {
            let characters = executor.characters;
            let text: String = decode(characters, &datum.codes(executor)).collect();
            return (if style == Style::Printed { text } else { format!("\"{}\"", text.replace('"', "\"\"")) }, true);
        }
    };
    (number, false)
}

fn shortest(number: &Digits, letter: char, style: Style) -> String {
    let digits: String = number.digits.iter().map(|digit| char::from(b'0' + digit)).collect();
    let (sign, exponent) = (if number.negative { "-" } else { "" }, number.exponent);
    match (number.class, exponent) {
        (Class::Infinite, _) => "R".to_owned(),
        (Class::NotANumber, _) => "I".to_owned(),
        (Class::Zero, _) => if style == Style::Namelist { "0.0" } else { "0." }.to_owned(),
        (_, -99..=99) if style == Style::Namelist => format!("{sign}.{digits}{letter}{exponent:+03}"),
        _ if style == Style::Namelist => format!("{sign}.{digits}{exponent:+}"),
        (_, -5..=0) => format!("{sign}.{}{digits}", "0".repeat(exponent.unsigned_abs() as usize)),
        (_, 1..=9) => {
            let digits = format!("{digits:0<0$}", exponent as usize);
            let (whole, fraction) = digits.split_at(exponent as usize);
            format!("{sign}{whole}.{fraction}")
        }
        _ => format!("{sign}{}.{}{letter}{:+}", &digits[..1], &digits[1..], exponent - 1),
    }
}

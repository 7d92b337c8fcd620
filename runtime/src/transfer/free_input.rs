//! List-directed input (ANSI X3.9-1978, 13.6.1), whose values NAMELIST input shares.

use std::ops::Range;

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::{Operator, Type};

use super::fields::read_number;
use super::stream::Stream;
use super::{Datum, LONGEST_FORMATTED};
use crate::editing::Field;
use crate::error::{Halt, Kind, quote};
use crate::executor::Executor;
use crate::text::decode;

#[derive(Default)]
pub struct FreeReader {
    /// `$` and `&` end a value, and `!` begins a comment.
    in_namelist: bool,
    value: Value,
    /// How many more items take the value.
    pub repeats: u64,
    /// The value's codes, without quotes or parentheses.
    codes: Vec<u8>,
    /// Where the value began in its record.
    start: usize,
    /// The next comma only separates, and is no null value.
    pub after_value: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Value {
    #[default]
    Null,
    /// Anything without quotes or parentheses.
    Word,
    Text,
    /// A complex value, whose imaginary part begins at this index.
    Pair(usize),
}

impl FreeReader {
    pub fn for_namelist() -> Self {
        Self { in_namelist: true, ..Self::default() }
    }

    pub fn read_item(&mut self, executor: &mut Executor, stream: &mut Stream, datum: Datum) -> Result<(), Halt> {
        if self.repeats == 0 {
            if self.skip_separator(executor, stream)? == '/' {
                (self.value, self.repeats) = (Value::Null, u64::MAX);
            } else {
                self.scan(executor, stream, datum.item)?;
            }
        }
        self.repeats -= 1;
        self.assign(executor, stream, &datum)
    }

    /// Whether it has read something, and no slash has ended its record.
    pub fn can_go_on(&self) -> bool {
        self.after_value && self.repeats < u64::MAX / 2
    }

    pub fn value(&self) -> Value {
        self.value
    }

    pub fn length(&self) -> usize {
        self.codes.len()
    }

    /// Goes to the next thing that matters, and gives its first character.
    pub fn skip_separator(&mut self, executor: &mut Executor, stream: &mut Stream) -> Result<char, Halt> {
        let next = self.skip_blanks(executor, stream)?;
        if next == ',' && std::mem::take(&mut self.after_value) {
            stream.position += 1;
            return self.skip_blanks(executor, stream);
        }
        Ok(next)
    }

    /// The end of a record counts as a blank.
    pub fn skip_blanks(&self, executor: &mut Executor, stream: &mut Stream) -> Result<char, Halt> {
        loop {
            match stream.peek(executor) {
                Some(' ' | '\t') => stream.position += 1,
                Some('!') if self.in_namelist => stream.position = stream.codes.len(),
                Some(next) => return Ok(next),
                None => {
                    stream.next_record(executor)?;
                    stream.position = usize::from(self.in_namelist && executor.conventions.lists.is_lenient);
                }
            }
        }
    }

    /// `r*value`, `r*`, `value`, or the comma after a null value. The first item to take it has type `item`.
    pub fn scan(&mut self, executor: &mut Executor, stream: &mut Stream, item: Item) -> Result<(), Halt> {
        self.codes.clear();
        self.after_value = true;
        self.start = stream.position;
        self.repeats = stream.take_count(executor, '*').unwrap_or(1);
        if self.repeats == 0 {
            return Err(self.refuse(executor, stream, "a repeat count must be at least 1"));
        }
        self.start = stream.position;
        // Unquoted text for a CHARACTER item may well begin like a Hollerith constant.
        let takes_hollerith = self.in_namelist || !matches!(item, Item::Text(_));
        self.value = match stream.peek(executor) {
            Some(quote @ ('\'' | '"')) => self.scan_quoted(executor, stream, quote)?,
            Some('(') if !matches!(item, Item::Text(_)) => self.scan_pair(executor, stream)?,
            _ if takes_hollerith && let Some(count) = stream.take_count(executor, 'H') => {
                let columns = stream.columns(executor, count.min(LONGEST_FORMATTED as u64 + 1) as usize)?;
                self.codes.extend_from_slice(&stream.codes[columns]);
                Value::Text
            }
            _ => {
                self.scan_word(executor, stream, ',');
                if self.codes.is_empty() { Value::Null } else { Value::Word }
            }
        };
        Ok(())
    }

    fn scan_word(&mut self, executor: &Executor, stream: &mut Stream, closer: char) {
        while let Some(next) = stream.peek(executor) {
            let ends_group = self.in_namelist && matches!(next, '$' | '&' | '!');
            if matches!(next, ' ' | '\t' | ',' | '/') || next == closer || ends_group {
                return;
            }
            self.codes.push(stream.codes[stream.position]);
            stream.position += 1;
        }
    }

    /// `'text'`, which may run on through several records.
    fn scan_quoted(&mut self, executor: &mut Executor, stream: &mut Stream, quote: char) -> Result<Value, Halt> {
        stream.position += 1;
        while self.codes.len() < LONGEST_FORMATTED {
            let Some(next) = stream.peek(executor) else {
                stream.next_record(executor)?;
                self.start = 0;
                continue;
            };
            let code = stream.codes[stream.position];
            stream.position += 1;
            if next == quote && !stream.eat(executor, quote) {
                return Ok(Value::Text);
            }
            self.codes.push(code);
        }
        Err(self.refuse(executor, stream, "this text has no closing quote"))
    }

    /// `(real, imaginary)`
    fn scan_pair(&mut self, executor: &mut Executor, stream: &mut Stream) -> Result<Value, Halt> {
        stream.position += 1;
        let mut second = 0;
        for closer in [',', ')'] {
            second = self.codes.len();
            self.skip_blanks(executor, stream)?;
            self.scan_word(executor, stream, closer);
            if self.codes.len() == second || self.skip_blanks(executor, stream)? != closer {
                return Err(self.refuse(executor, stream, "a complex value must have the form (real, imaginary)"));
            }
            stream.position += 1;
        }
        Ok(Value::Pair(second))
    }

    /// Gives the present value to an item. Text goes into any type as its codes.
    pub fn assign(&self, executor: &mut Executor, stream: &mut Stream, datum: &Datum) -> Result<(), Halt> {
        let all = 0..self.codes.len();
        match (self.value, datum.item) {
            (Value::Null, _) => Ok(()),
            (Value::Text, _) | (Value::Word, Item::Text(_)) => {
                datum.set_codes(executor, &self.codes);
                Ok(())
            }
            (Value::Pair(second), Item::Complex(size)) => {
                let [real, imaginary] = datum.parts(size);
                self.convert(executor, stream, 0..second, &real)?;
                self.convert(executor, stream, second..all.end, &imaginary)
            }
            (Value::Pair(_), _) => Err(self.refuse(executor, stream, "a complex value needs a complex item")),
            (Value::Word, Item::Complex(size)) if executor.conventions.lists.is_lenient => {
                let [real, imaginary] = datum.parts(size);
                imaginary.store(executor, 0);
                self.convert(executor, stream, all, &real)
            }
            (Value::Word, Item::Complex(_)) => {
                let word = quote(decode(executor.characters, &self.codes));
                Err(self.refuse(executor, stream, &format!("{word} is not a complex value, like (1.5,-2.)")))
            }
            (Value::Word, _) => self.convert(executor, stream, all, datum),
        }
    }

    fn convert(
        &self,
        executor: &mut Executor,
        stream: &mut Stream,
        part: Range<usize>,
        datum: &Datum,
    ) -> Result<(), Halt> {
        let text = &mut stream.editor.text;
        text.clear();
        text.extend(self.codes[part].iter().map(|&code| executor.characters.decode_latin1(code)));
        let is_logical = matches!(datum.item, Item::Logical(_));
        // A field may be all blanks or just an exponent, but a free value needs a digit first.
        let first = text.iter().find(|character| !matches!(character, b'+' | b'-' | b'.'));
        if first.is_none_or(|first| !is_logical && !first.is_ascii_digit()) {
            let what = if is_logical { "a logical value" } else { "a number" };
            let complaint = format!("{} is not {what}", quote(stream.editor.string().chars()));
            return Err(self.refuse(executor, stream, &complaint));
        }
        let is_lenient = executor.conventions.lists.is_lenient && !is_logical;
        let is_octal = is_lenient && text.pop_if(|last| *last == b'B').is_some();
        let code = if is_logical {
            Code::Logical
        } else if is_octal {
            Code::Octal
        } else {
            Code::General
        };
        let (field, real) = (Field::of_width(code, text.len()), executor.layout.real);
        let bits = match datum.item {
            _ if is_octal => {
                let bits = read_number(executor, stream, field, datum.item, self.start)?;
                executor.layout.store_joined(bits, datum.bytes(executor));
                return Ok(());
            }
            Item::Integer(size) if is_lenient && text.iter().any(|next| b".ED".contains(next)) => {
                let bits = read_number(executor, stream, field, Item::Real(real), self.start)?;
                executor.machine.apply(Operator::Convert(Type::Integer(size)).on(Type::Real(real)), &[bits], &|_| {})[0]
            }
            item => read_number(executor, stream, field, item, self.start)?,
        };
        datum.store(executor, bits);
        Ok(())
    }

    fn refuse(&self, executor: &mut Executor, stream: &Stream, complaint: &str) -> Halt {
        let columns = self.start.min(stream.position)..stream.position;
        stream.abandon(executor, stream.input_error(executor, Kind::BadValue, columns, complaint))
    }
}

/// Scanning within the present record.
impl Stream {
    pub fn peek(&self, executor: &Executor) -> Option<char> {
        self.codes.get(self.position).map(|&code| executor.characters.decode(code))
    }

    pub fn eat(&mut self, executor: &Executor, wanted: char) -> bool {
        let found = self.peek(executor).is_some_and(|next| next.eq_ignore_ascii_case(&wanted));
        self.position += usize::from(found);
        found
    }

    pub fn take_number(&mut self, executor: &Executor) -> Option<u64> {
        let mut number = None;
        while let Some(digit) = self.peek(executor).and_then(|next| next.to_digit(10)) {
            number = Some(number.unwrap_or(0u64).saturating_mul(10).saturating_add(digit.into()));
            self.position += 1;
        }
        number
    }

    /// Takes digits and then `mark`, or nothing at all.
    fn take_count(&mut self, executor: &Executor, mark: char) -> Option<u64> {
        let start = self.position;
        let count = self.take_number(executor).filter(|_| self.eat(executor, mark));
        if count.is_none() {
            self.position = start;
        }
        count
    }
}

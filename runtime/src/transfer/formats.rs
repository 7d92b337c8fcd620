//! The program's formats: those of its FORMAT statements, and those that it keeps in storage.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use deckhand_abi::Specifier;
use deckhand_abi::format::{self, Count, Format, FormatError};
use deckhand_abi::memory::Reference;
use deckhand_machines::Packing;

use super::Specifiers;
use crate::error::{Error, Kind, quote};
use crate::executor::Executor;
use crate::text::decode;

/// The characters of a format in storage that are searched for its closing parenthesis.
const LONGEST_STORED: usize = 1 << 16;

/// Bytes of format text that the cache holds before it starts afresh.
const CACHED_BYTES: usize = 1 << 18;

/// Shared and changeable, since a READ replaces the text of its format's Hollerith fields.
pub type SharedFormat = Rc<RefCell<Format>>;

pub struct Formats {
    statements: Vec<SharedFormat>,
    /// By address: the codes that were there, and what they parsed to.
    in_storage: BTreeMap<u32, (Vec<u8>, SharedFormat)>,
    cached_bytes: usize,
    /// The latest value of each `<expression>`.
    values: Vec<i64>,
}

impl Formats {
    pub fn new(statements: &[Format]) -> Self {
        let statements = statements.iter().map(|format| Rc::new(RefCell::new(format.clone()))).collect();
        Self { statements, in_storage: BTreeMap::new(), cached_bytes: 0, values: Vec::new() }
    }

    /// Undoes what READ statements have put into these formats.
    pub fn restore(&mut self, first: usize, statements: &[Format]) {
        for (shared, format) in self.statements[first..].iter_mut().zip(statements) {
            *shared = Rc::new(RefCell::new(format.clone()));
        }
    }

    pub fn set_value(&mut self, number: usize, value: i64) {
        self.values.resize(self.values.len().max(number + 1), 0);
        self.values[number] = value;
    }

    pub(super) fn value(&self, count: Count) -> i64 {
        match count {
            Count::Fixed(count) => count.into(),
            // It is filled in before its edit is carried out.
            Count::FromList => 0,
            Count::Expression(number) => self.values.get(number as usize).copied().unwrap_or(0),
        }
    }

    fn remember(&mut self, address: u32, codes: Vec<u8>, format: SharedFormat) {
        self.cached_bytes += codes.len();
        if self.cached_bytes > CACHED_BYTES {
            self.in_storage.clear();
            self.cached_bytes = codes.len();
        }
        self.in_storage.insert(address, (codes, format));
    }
}

impl Executor {
    pub(super) fn format(&mut self, specifiers: &Specifiers) -> Result<Option<SharedFormat>, Error> {
        match specifiers.word(Specifier::Format) {
            Some(number) => Ok(Some(self.formats.statements[number as usize].clone())),
            None => specifiers.reference(Specifier::FormatText).map(|text| self.stored_format(text)).transpose(),
        }
    }

    fn stored_format(&mut self, text: Reference) -> Result<SharedFormat, Error> {
        let span = self.span(text.address, self.layout.bytes(text.length.max(1).into()));
        let (layout, packing) = (self.layout, if text.length == 0 { Packing::Packed } else { Packing::Spread });
        let arena = self.memory.arena();
        let longest = layout.bytes(layout.units_for(LONGEST_STORED as u64, packing)) as usize;
        let end = if text.length == 0 { arena.len() } else { span.end };
        let codes = &arena[span.start..end.min(span.start + longest)];
        if let Some((known, format)) = self.formats.in_storage.get(&text.address)
            && codes.starts_with(known)
        {
            return Ok(format.clone());
        }

        // Most formats are short, however much storage follows them.
        let parse = if self.conventions.fields.edits_words { format::parse_for_words } else { format::parse };
        let mut window = 128;
        let (characters, parsed) = loop {
            let characters: Vec<_> =
                decode(self.characters, &layout.unpack(&codes[..window.min(codes.len())], packing)).collect();
            let parsed = parse(&characters, self.characters);
            if parsed.is_ok() || window >= codes.len() {
                break (characters, parsed);
            }
            window *= 4;
        };
        let parsed = parsed.map_err(|error| bad_format(&characters, error))?;
        if let Some(expression) = parsed.expressions.first() {
            let message = "`<...>` is allowed only in a FORMAT statement".to_owned();
            return Err(bad_format(
                &characters,
                FormatError { position: expression.start - 1, message, help: None, is_long_hollerith: false },
            ));
        }
        let format = Rc::new(RefCell::new(parsed.format));
        let used = layout.bytes(layout.units_for(parsed.length as u64, packing)) as usize;
        self.formats.remember(text.address, codes[..used].to_vec(), format.clone());
        Ok(format)
    }
}

fn bad_format(text: &[char], fault: FormatError) -> Error {
    let shown: String = text.iter().take(fault.position + 20).take_while(|next| !next.is_control()).collect();
    let shown = quote(shown.trim_end().chars());
    let message = format!("in the format {shown}, at character {}: {}", fault.position + 1, fault.message);
    let mut error = Error::new(Kind::BadFormat, message);
    let beyond = format!("a format in storage must end within {LONGEST_STORED} characters");
    error.problem.help = if fault.position >= LONGEST_STORED { Some(beyond) } else { fault.help };
    error
}

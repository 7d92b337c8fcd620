//! Input and output statements, from their specifiers to their status.

mod by_value;
mod fields;
mod formats;
mod formatted;
mod free_input;
mod free_output;
mod from_list;
mod namelist;
mod records;
mod shortest;
mod stream;
mod transcribed;

use std::collections::BTreeMap;
use std::ops::Range;

use deckhand_abi::memory::Reference;
use deckhand_abi::{Catches, Item, Specifier, Statement};
use deckhand_machines::{Bits, Operator, Packing, Type};

pub use formats::Formats;
use formatted::FormatControl;
use free_input::FreeReader;
use free_output::ListWriter;
pub use shortest::ShortestRules;
use shortest::{ShortestWriter, Style};
use stream::{Buffers, Direction, Stream};
pub use transcribed::{Listing, Reading, Transcriber};

use crate::error::{Error, Halt};
use crate::executor::Executor;
use crate::host::LineEnd;

pub const LONGEST_FORMATTED: usize = 1 << 24;
pub const LONGEST_UNFORMATTED: usize = 1 << 30;

/// What the statement that is about to begin has said.
#[derive(Default)]
pub struct Specifiers(Vec<(Specifier, u64)>);

#[derive(Default)]
pub struct Transfers {
    specifiers: Specifiers,
    /// The READs and WRITEs that have begun and not finished, innermost last.
    open: Vec<Result<Box<Transfer>, Halt>>,
    spare: Option<Buffers>,
    /// For each unit, where its last list-directed READ stopped, if the next goes on there: a record and a position.
    unfinished: BTreeMap<i64, (FreeReader, Vec<u8>, usize)>,
}

struct Transfer {
    stream: Stream,
    mode: Mode,
}

enum Mode {
    Formatted(FormatControl),
    ListInput(FreeReader),
    ListOutput(ListWriter),
    ShortestOutput(ShortestWriter),
    Unformatted,
    /// Unformatted, where storage is characters.
    Transcribed(transcribed::List),
    /// All is done as the statement begins.
    Namelist,
}

/// One list item, and where it lies in the open arena.
#[derive(Clone)]
struct Datum {
    item: Item,
    span: Range<usize>,
}

impl Transfers {
    pub fn is_under_way(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn forget_record(&mut self, unit: i64) {
        self.unfinished.remove(&unit);
    }
}

impl Specifiers {
    pub fn all(&self) -> &[(Specifier, u64)] {
        &self.0
    }

    pub fn word(&self, wanted: Specifier) -> Option<u64> {
        self.0.iter().find(|&&(specifier, _)| specifier == wanted).map(|&(_, word)| word)
    }

    pub fn integer(&self, wanted: Specifier) -> Option<i64> {
        self.word(wanted).map(|word| word as i64)
    }

    pub fn reference(&self, wanted: Specifier) -> Option<Reference> {
        self.word(wanted).map(Reference::from_word)
    }
}

impl Executor {
    pub fn specify(&mut self, specifier: Specifier, word: u64) {
        self.transfers.specifiers.0.push((specifier, word));
    }

    pub fn begin(&mut self, statement: Statement, catches: Catches) -> i64 {
        let mut specifiers = std::mem::take(&mut self.transfers.specifiers);
        let remote = self.setup.identity.as_ref().and_then(|_| self.begin_remote(statement, &specifiers, catches));
        let done = match statement {
            _ if let Some(status) = remote => Ok(status),
            Statement::Read => Ok(self.begin_transfer(Direction::In, &specifiers, catches)),
            Statement::Write => Ok(self.begin_transfer(Direction::Out, &specifiers, catches)),
            _ => self.auxiliary(statement, &specifiers).map(|()| 0),
        };
        specifiers.0.clear();
        self.transfers.specifiers = specifiers;
        done.unwrap_or_else(|error| self.abandon(error, catches).0)
    }

    fn auxiliary(&mut self, statement: Statement, specifiers: &Specifiers) -> Result<(), Error> {
        match statement {
            Statement::DefineFile => self.define_file(specifiers),
            Statement::Find => self.find(specifiers),
            Statement::Open => self.open(specifiers),
            Statement::Close => self.close(specifiers),
            Statement::Inquire => {
                self.inquire(specifiers);
                Ok(())
            }
            _ => self.position(statement, specifiers),
        }
    }

    fn begin_transfer(&mut self, direction: Direction, specifiers: &Specifiers, catches: Catches) -> i64 {
        let transfer = Transfer::begin(self, direction, specifiers, catches);
        self.leave_open(transfer)
    }

    pub fn transfer(&mut self, item: Item, address: u32, count: u64) -> i64 {
        let transfer = self.innermost_transfer().and_then(|mut transfer| {
            let span = self.span(address, self.item_bytes(item).saturating_mul(count));
            transfer.items(self, item, span, count).map(|()| transfer)
        });
        self.leave_open(transfer)
    }

    pub fn finish(&mut self) -> i64 {
        let finished = self.innermost_transfer().and_then(|transfer| transfer.finish(self));
        finished.err().map_or(0, |halt| halt.0)
    }

    fn innermost_transfer(&mut self) -> Result<Box<Transfer>, Halt> {
        self.transfers.open.pop().expect("a READ or WRITE has begun")
    }

    fn leave_open(&mut self, transfer: Result<Box<Transfer>, Halt>) -> i64 {
        let status = transfer.as_ref().err().map_or(0, |halt| halt.0);
        self.transfers.open.push(transfer);
        status
    }

    fn item_bytes(&self, item: Item) -> u64 {
        match item {
            Item::Integer(size) | Item::Real(size) | Item::Logical(size) => self.layout.bytes(size.into()),
            Item::Complex(size) => 2 * self.layout.bytes(size.into()),
            Item::Text(length) => self.layout.bytes(length.into()),
        }
    }
}

impl Transfer {
    fn begin(
        executor: &mut Executor,
        direction: Direction,
        specifiers: &Specifiers,
        catches: Catches,
    ) -> Result<Box<Self>, Halt> {
        let namelist = specifiers.word(Specifier::Namelist).map(|number| &executor.image.namelists[number as usize]);
        let format = executor.format(specifiers).map_err(|error| executor.abandon(error, catches))?;
        let shortest = executor.conventions.lists.shortest;
        let mut mode = match (format, specifiers.word(Specifier::ListDirected), direction) {
            (Some(format), ..) => Mode::Formatted(FormatControl::new(format)),
            (None, Some(_), Direction::In) => Mode::ListInput(FreeReader::default()),
            (None, Some(is_write), Direction::Out) if let Some(rules) = shortest => {
                let is_printed =
                    specifiers.word(Specifier::StandardUnit).is_some() && is_write == 0 || executor.image.is_fortran_77;
                let style = if is_printed { Style::Printed } else { Style::Written };
                Mode::ShortestOutput(ShortestWriter { rules, style, after_number: false })
            }
            (None, Some(_), Direction::Out) => Mode::ListOutput(ListWriter::default()),
            (None, None, _) if namelist.is_some() => Mode::Namelist,
            (None, None, _) if let Some(own) = executor.conventions.transcriber => {
                Mode::Transcribed(transcribed::List::new(own, executor.image.system))
            }
            (None, None, _) => Mode::Unformatted,
        };
        let formatted = !matches!(mode, Mode::Unformatted | Mode::Transcribed(_));
        let mut stream = Stream::open(executor, specifiers, direction, formatted, catches)
            .map_err(|error| executor.abandon(error, catches))?;
        match (stream.unit().and_then(|unit| executor.transfers.unfinished.remove(&unit)), &mut mode) {
            (Some((earlier, codes, position)), Mode::ListInput(reader)) => {
                (*reader, stream.length, stream.position) = (earlier, codes.len(), position);
                stream.codes = codes;
            }
            _ if direction == Direction::In => stream.next_record(executor)?,
            _ => {}
        }
        match (namelist, direction) {
            (Some(group), Direction::In) => namelist::read(executor, &mut stream, group)?,
            (Some(group), Direction::Out) if let Some(rules) = shortest => {
                shortest::write_namelist(executor, &mut stream, rules, group)?
            }
            (Some(group), Direction::Out) => free_output::write_namelist(executor, &mut stream, group)?,
            (None, _) => {}
        }
        Ok(Box::new(Self { stream, mode }))
    }

    fn items(&mut self, executor: &mut Executor, item: Item, span: Range<usize>, count: u64) -> Result<(), Halt> {
        let stream = &mut self.stream;
        let data = Datum::each(executor, item, span.start, count);
        match &mut self.mode {
            Mode::Formatted(control) => {
                in_turn(executor, data, |executor, datum| control.transfer(executor, stream, datum))
            }
            Mode::ListInput(reader) => {
                in_turn(executor, data, |executor, datum| reader.read_item(executor, stream, datum))
            }
            Mode::ListOutput(writer) => {
                in_turn(executor, data, |executor, datum| writer.write_item(executor, stream, datum))
            }
            Mode::ShortestOutput(writer) => {
                in_turn(executor, data, |executor, datum| writer.write_item(executor, stream, datum))
            }
            Mode::Unformatted => stream.transfer_bytes(executor, span),
            Mode::Transcribed(list) => list.items(executor, stream, count, data),
            Mode::Namelist => Ok(()),
        }
    }

    fn finish(mut self: Box<Self>, executor: &mut Executor) -> Result<(), Halt> {
        let end = match &mut self.mode {
            Mode::Formatted(control) => control.finish(executor, &mut self.stream)?,
            Mode::Transcribed(list) => {
                list.finish(executor, &mut self.stream);
                LineEnd::Ended
            }
            Mode::ListInput(reader) if executor.conventions.lists.reads_on && !executor.image.is_fortran_77 => {
                if let Some(unit) = self.stream.unit().filter(|_| reader.can_go_on()) {
                    let rest = (std::mem::take(reader), std::mem::take(&mut self.stream.codes), self.stream.position);
                    executor.transfers.unfinished.insert(unit, rest);
                }
                LineEnd::Ended
            }
            _ => LineEnd::Ended,
        };
        executor.transfers.spare = Some(self.stream.close(executor, end)?);
        Ok(())
    }
}

/// One record can take long enough to pass the time limit, so each item looks at it.
#[inline]
fn in_turn(
    executor: &mut Executor,
    mut data: impl Iterator<Item = Datum>,
    mut transfer: impl FnMut(&mut Executor, Datum) -> Result<(), Halt>,
) -> Result<(), Halt> {
    data.try_for_each(|datum| {
        executor.poll();
        transfer(executor, datum)
    })
}

impl Datum {
    /// `count` items, end to end from `start`.
    fn each(executor: &Executor, item: Item, start: usize, count: u64) -> impl Iterator<Item = Datum> + use<> {
        let bytes = executor.item_bytes(item) as usize;
        (0..count as usize).map(move |index| Datum { item, span: start + index * bytes..start + (index + 1) * bytes })
    }

    /// The two reals of a complex item whose parts have this size.
    fn parts(&self, size: u8) -> [Datum; 2] {
        let middle = self.span.start + self.span.len() / 2;
        [self.span.start..middle, middle..self.span.end].map(|span| Datum { item: Item::Real(size), span })
    }

    /// Of a CHARACTER item, from its character `first`, counted from 0.
    fn substring(&self, executor: &Executor, first: usize, length: usize) -> Datum {
        let [start, end] = [first, first + length].map(|units| executor.layout.bytes(units as u64) as usize);
        Datum { item: Item::Text(length as u32), span: self.span.start + start..self.span.start + end }
    }

    fn bytes<'a>(&self, executor: &'a mut Executor) -> &'a mut [u8] {
        &mut executor.memory.arena()[self.span.clone()]
    }

    fn packing(&self) -> Packing {
        if let Item::Text(_) = self.item { Packing::Spread } else { Packing::Packed }
    }

    /// How many characters it holds.
    fn length(&self, executor: &Executor) -> usize {
        executor.layout.characters_in(self.span.len(), self.packing())
    }

    fn codes<'a>(&self, executor: &'a mut Executor) -> std::borrow::Cow<'a, [u8]> {
        executor.layout.unpack(self.bytes(executor), self.packing())
    }

    /// Blanks fill what the codes leave.
    fn set_codes(&self, executor: &mut Executor, codes: &[u8]) {
        executor.layout.pack(codes, executor.characters.blank(), self.bytes(executor), self.packing());
    }

    fn is_true(&self, executor: &mut Executor) -> bool {
        let bits = self.load(executor);
        match self.item {
            Item::Logical(size) | Item::Integer(size) | Item::Real(size)
                if executor.layout.logical_sizes.contains(&size) =>
            {
                executor.machine.apply(Operator::Convert(Type::Truth).on(Type::Logical(size)), &[bits], &|_| {})[0] != 0
            }
            _ => bits != 0,
        }
    }

    fn load(&self, executor: &mut Executor) -> Bits {
        executor.layout.load(self.bytes(executor))
    }

    fn store(&self, executor: &mut Executor, bits: Bits) {
        executor.layout.store(bits, self.bytes(executor));
    }
}

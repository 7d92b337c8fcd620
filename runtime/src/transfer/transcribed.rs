//! Transfers on a machine whose storage is characters. Its fields and records come of moving those, and the arena's
//! words only stand for them, so each item goes through the system's [`Transcriber`].

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::{Bits, System};

use super::stream::{Direction, Stream};
use super::{Datum, in_turn};
use crate::editing::Field;
use crate::error::{Halt, Kind, Problem};
use crate::executor::Executor;
use crate::host::Severity;
use crate::log::Topic;

pub trait Transcriber: Sync {
    /// Whether fields of this code are its own, and not the shared editor's.
    fn edits(&self, code: Code) -> bool;

    /// Makes `text` the field, in Latin-1.
    fn write(&self, system: System, field: Field, scale: i32, item: Item, bits: Bits, text: &mut Vec<u8>);

    fn read(&self, system: System, field: Field, scale: i32, item: Item, text: &[u8]) -> Result<Reading, Problem>;

    /// Whether a formatted statement writes its last record only if something has been put in it.
    fn drops_empty_ending(&self) -> bool;

    /// The characters that an item takes in storage, and so in an unformatted record.
    fn stored_length(&self, system: System, item: Item) -> usize;

    fn to_codes(&self, system: System, item: Item, bits: Bits, codes: &mut Vec<u8>);

    fn of_codes(&self, system: System, item: Item, codes: &[u8]) -> Bits;

    fn listing(&self, system: System) -> Listing;

    /// Makes a record what a tape holds.
    fn to_tape(&self, is_formatted: bool, codes: &mut Vec<u8>);

    /// The reverse. False if the record is to be passed over.
    fn of_tape(&self, codes: &mut [u8]) -> bool;
}

pub struct Reading {
    pub bits: Bits,
    /// What the log should say of a field that was read all the same.
    pub doubt: Option<Problem>,
}

/// How an unformatted list makes records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    /// A lone array has its own length, and any other list fills a record of this one.
    Gathered(usize),
    ArrayToARecord,
    Unlimited,
}

pub fn edit(
    own: &dyn Transcriber,
    executor: &mut Executor,
    stream: &mut Stream,
    field: Field,
    datum: &Datum,
) -> Result<(), Halt> {
    let (system, scale) = (executor.image.system, stream.editor.modes.scale);
    if stream.direction == Direction::Out {
        own.write(system, field, scale, datum.item, datum.load(executor), &mut stream.editor.text);
        return stream.put_edited(executor);
    }
    let start = stream.take_field(executor, field.width)?;
    let placed = |executor: &Executor, problem: Problem| {
        let mut error = stream.input_error(executor, Kind::BadValue, start..start + field.width, &problem.message);
        error.problem.help = problem.help;
        error
    };
    let reading = own.read(system, field, scale, datum.item, &stream.editor.text);
    let Reading { bits, doubt } = reading.map_err(|problem| stream.abandon(executor, placed(executor, problem)))?;
    if let Some(error) = doubt.map(|problem| placed(executor, problem)) {
        executor.note(Topic::Error(Kind::BadValue), Severity::Warning, || *error.problem);
    }
    datum.store(executor, bits);
    Ok(())
}

/// An unformatted READ or WRITE under way.
pub struct List {
    own: &'static dyn Transcriber,
    listing: Listing,
    /// Runs of items so far, and whether the last was a whole array.
    runs: u64,
    was_array: bool,
}

impl List {
    pub fn new(own: &'static dyn Transcriber, system: System) -> Self {
        Self { own, listing: own.listing(system), runs: 0, was_array: false }
    }

    pub fn items(
        &mut self,
        executor: &mut Executor,
        stream: &mut Stream,
        count: u64,
        data: impl Iterator<Item = Datum>,
    ) -> Result<(), Halt> {
        if self.listing == Listing::ArrayToARecord && self.runs > 0 {
            stream.next_record(executor)?;
        }
        (self.runs, self.was_array) = (self.runs + 1, count > 1);
        let system = executor.image.system;
        if stream.direction == Direction::Out {
            let gathered = self.gathered_length();
            let most = gathered.unwrap_or(stream.limit());
            in_turn(executor, data, |executor, datum| {
                self.own.to_codes(system, datum.item, datum.load(executor), &mut stream.codes);
                if stream.codes.len() <= most {
                    return Ok(());
                }
                let message = format!("this list takes more than the {most} characters that its record can have");
                let mut error = stream.error(Kind::NoRoom, message);
                error.problem.help = gathered.map(|_| "write each array by its name, alone in its list".to_owned());
                Err(stream.abandon(executor, error))
            })?;
            executor.check_disk(stream.codes.len() as u64);
            return Ok(());
        }
        in_turn(executor, data, |executor, datum| {
            let end = stream.position + self.own.stored_length(system, datum.item);
            let Some(codes) = stream.codes.get(stream.position..end) else {
                let message =
                    format!("this list takes more than the {} characters of the record that it reads", stream.length);
                let error = stream
                    .error(Kind::ListTooLong, message)
                    .with_help("read it as it was written, at the same precision");
                return Err(stream.abandon(executor, error));
            };
            datum.store(executor, self.own.of_codes(system, datum.item, codes));
            stream.position = end;
            Ok(())
        })
    }

    fn gathered_length(&self) -> Option<usize> {
        match self.listing {
            Listing::Gathered(length) if self.runs != 1 || !self.was_array => Some(length),
            _ => None,
        }
    }

    pub fn finish(&self, executor: &Executor, stream: &mut Stream) {
        if let Some(length) = self.gathered_length().filter(|_| stream.direction == Direction::Out) {
            stream.codes.resize(length, executor.characters.blank());
        }
    }
}

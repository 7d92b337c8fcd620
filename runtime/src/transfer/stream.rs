//! The record that a READ or WRITE is working on, its place in that record, and the errors that arise there.

use std::ops::Range;

use deckhand_abi::Catches;

use super::Specifiers;
use super::records::{HostRecord, Records};
use crate::editing::{Editor, Modes};
use crate::error::{Error, Halt, Kind, quote};
use crate::executor::Executor;
use crate::host::{DataCard, LineEnd};
use crate::text::decode;
use crate::units::Device;

/// A longer record is not shown in the log.
const LONGEST_SHOWN: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

/// Handed from one statement to the next, to spare allocation.
pub struct Buffers {
    editor: Editor,
    codes: Vec<u8>,
    host: HostRecord,
}

pub struct Stream {
    pub direction: Direction,
    pub editor: Editor,
    /// The record, in the machine's codes. Input grows by blanks as fields reach past its end.
    pub codes: Vec<u8>,
    /// The length that the input record came with.
    pub length: usize,
    /// Counts from 0, and may lie past the end of `codes`.
    pub position: usize,
    records: Records,
    host: HostRecord,
    catches: Catches,
}

impl Stream {
    pub fn open(
        executor: &mut Executor,
        specifiers: &Specifiers,
        direction: Direction,
        formatted: bool,
        catches: Catches,
    ) -> Result<Self, Error> {
        let records = Records::open(executor, specifiers, direction, formatted)?;
        let Buffers { mut editor, mut codes, host } = executor.transfers.spare.take().unwrap_or_else(|| Buffers {
            editor: Editor::new(executor.image.system),
            codes: Vec::new(),
            host: HostRecord::default(),
        });
        editor.modes = Modes { blanks_are_zeros: records.blanks_are_zeros(executor), ..Modes::default() };
        codes.clear();
        Ok(Self { direction, editor, codes, length: 0, position: 0, records, host, catches })
    }

    pub fn close(mut self, executor: &mut Executor, end: LineEnd) -> Result<Buffers, Halt> {
        let is_dropped =
            || self.records.formatted && executor.conventions.transcriber.is_some_and(|own| own.drops_empty_ending());
        if self.direction == Direction::Out && !(self.codes.is_empty() && is_dropped()) {
            let written = self.records.write(executor, &mut self.codes, &mut self.host, end);
            written.map_err(|error| self.abandon(executor, error))?;
        }
        if let Some(unit) = self.records.unit() {
            executor.update_associated_variable(unit);
        }
        Ok(Buffers { editor: self.editor, codes: self.codes, host: self.host })
    }

    pub fn unit(&self) -> Option<i64> {
        self.records.unit().map(|unit| unit.number)
    }

    pub fn is_printed(&self) -> bool {
        self.records.unit().is_some_and(|unit| matches!(unit.device, Device::Printer))
    }

    /// The most codes that a record can have.
    pub fn limit(&self) -> usize {
        self.records.limit
    }

    pub fn next_record(&mut self, executor: &mut Executor) -> Result<(), Halt> {
        executor.poll();
        let moved = match self.direction {
            Direction::In => self.records.read(executor, &mut self.codes, &mut self.host),
            Direction::Out => {
                let written = self.records.write(executor, &mut self.codes, &mut self.host, LineEnd::Ended);
                self.codes.clear();
                written
            }
        };
        self.length = self.codes.len();
        self.position = 0;
        moved.map_err(|error| self.abandon(executor, error))
    }

    /// Moves over the next `width` columns, and says where in `codes` they are.
    #[inline]
    pub fn columns(&mut self, executor: &mut Executor, width: usize) -> Result<Range<usize>, Halt> {
        if self.position + width > self.limit() {
            self.overflow(executor, width)?;
        }
        let columns = self.position..self.position + width;
        if self.codes.len() < columns.end {
            self.codes.resize(columns.end, executor.characters.blank());
        }
        self.position = columns.end;
        Ok(columns)
    }

    /// Returns `Ok` if there is now a new record, with room for `width` columns.
    #[cold]
    fn overflow(&mut self, executor: &mut Executor, width: usize) -> Result<(), Halt> {
        let can_go_on = width <= self.limit() && self.records.unit().is_some();
        let error = self.too_long(executor, if can_go_on { Kind::RecordTooLong } else { Kind::NoRoom }, width);
        if !can_go_on {
            return Err(self.abandon(executor, error));
        }
        executor.raise(error, self.catches)?;
        self.next_record(executor)
    }

    fn too_long(&self, executor: &Executor, kind: Kind, width: usize) -> Error {
        let needed = self.position + width;
        let complaint = format!("would be {needed} long, but can be at most {}", self.limit());
        self.error(kind, format!("{} {complaint}", self.describe(executor)))
    }

    /// Writes the editor's text.
    #[inline]
    pub fn put_edited(&mut self, executor: &mut Executor) -> Result<(), Halt> {
        let columns = self.columns(executor, self.editor.text.len())?;
        for (code, &character) in self.codes[columns].iter_mut().zip(&self.editor.text) {
            *code = executor.characters.encode_ascii(character);
        }
        Ok(())
    }

    /// Writes text. If it is longer than a whole record and the system's fix-up allows, it runs on into the next.
    pub fn put_codes(&mut self, executor: &mut Executor, codes: &[u8]) -> Result<(), Halt> {
        for piece in codes.chunks(self.limit().max(1)) {
            let columns = self.columns(executor, piece.len())?;
            self.codes[columns].copy_from_slice(piece);
        }
        Ok(())
    }

    /// Makes a numeric field the editor's text, and says where it begins.
    pub fn take_field(&mut self, executor: &mut Executor, width: usize) -> Result<usize, Halt> {
        let columns = self.columns(executor, width)?;
        let text = &mut self.editor.text;
        text.clear();
        text.extend(self.codes[columns.clone()].iter().map(|&code| executor.characters.decode_latin1(code)));
        if executor.conventions.fields.comma_ends_field
            && let Some(comma) = text.iter().position(|&character| character == b',')
        {
            text.truncate(comma);
            self.position = columns.start + comma + 1;
        }
        Ok(columns.start)
    }

    /// As `take_field`, for the next number in this record or a later one. It ends with a blank, unless an
    /// exponent's letter comes just before.
    pub fn take_free_field(&mut self, executor: &mut Executor) -> Result<usize, Halt> {
        let [blank, single, double] = b" ED".map(|character| executor.characters.encode_ascii(character));
        loop {
            let rest = self.codes.get(self.position..).unwrap_or_default();
            let Some(blanks) = rest.iter().position(|&code| code != blank) else {
                self.next_record(executor)?;
                continue;
            };
            let ends = |pair: &[u8]| pair[1] == blank && pair[0] != single && pair[0] != double;
            let width = rest[blanks..].windows(2).position(ends).map_or(rest.len() - blanks, |last| last + 1);
            self.position += blanks;
            return self.take_field(executor, width).inspect(|_| self.position += 1);
        }
    }

    /// Raises an error for each illegal character in the field that began at `start` and was read as `what`.
    #[cold]
    pub fn raise_illegal(&mut self, executor: &mut Executor, start: usize, kind: Kind, what: &str) -> Result<(), Halt> {
        let field = quote(self.editor.string().chars());
        for &index in &self.editor.illegal {
            let character = char::from(self.editor.text[index]);
            let complaint = format!("{field} is not {what}, because of the {}", quote([character]));
            let mut error = self
                .input_error(executor, kind, start..start + self.editor.text.len(), &complaint)
                .with_help("check that the data lies in the columns that the format gives it");
            error.cause.character = Some(character);
            executor.poll();
            executor.raise(error, self.catches)?;
        }
        Ok(())
    }

    /// Moves storage to or from an unformatted record.
    pub fn transfer_bytes(&mut self, executor: &mut Executor, span: Range<usize>) -> Result<(), Halt> {
        if self.direction == Direction::Out {
            if self.position + span.len() > self.limit() {
                return Err(self.abandon(executor, self.too_long(executor, Kind::NoRoom, span.len())));
            }
            self.position += span.len();
            self.codes.extend_from_slice(&executor.memory.arena()[span]);
            return Ok(());
        }
        let (wanted, rest) = (self.position + span.len(), &self.codes[self.position..]);
        let count = span.len().min(rest.len());
        executor.memory.arena()[span][..count].copy_from_slice(&rest[..count]);
        self.position += count;
        if wanted > self.length {
            let units = if executor.layout.is_word_addressed() { "storage units" } else { "bytes" };
            let [length, wanted] = [self.length, wanted].map(|bytes| bytes / usize::from(executor.layout.unit_bytes));
            let complaint = format!("has {length} {units}, but the READ's list needs at least {wanted}");
            let error = self.error(Kind::ListTooLong, format!("{} {complaint}", self.describe(executor)));
            return Err(self.abandon(executor, error));
        }
        Ok(())
    }

    pub fn abandon(&self, executor: &mut Executor, error: Error) -> Halt {
        executor.abandon(error, self.catches)
    }

    pub fn error(&self, kind: Kind, message: String) -> Error {
        let mut error = Error::new(kind, message);
        error.cause.unit = self.records.unit_number();
        error
    }

    /// An error in these columns of the input record.
    pub fn input_error(&self, executor: &Executor, kind: Kind, columns: Range<usize>, complaint: &str) -> Error {
        let (first_column, last_column) = (columns.start + 1, columns.end.max(columns.start + 1));
        let place = match last_column - first_column {
            0 => format!("column {first_column}"),
            _ => format!("columns {first_column}-{last_column}"),
        };
        let mut error = self.error(kind, format!("{}, {place}: {complaint}", self.describe(executor)));
        error.cause.character = self.codes.get(columns.start).map(|&code| executor.characters.decode(code));
        let (file, record) = self.records.last_read(executor);
        error.problem.card = (self.length.max(last_column) <= LONGEST_SHOWN).then(|| DataCard {
            file,
            record,
            text: decode(executor.characters, &self.codes[..self.length]).collect(),
            first_column,
            last_column,
        });
        error
    }

    fn describe(&self, executor: &Executor) -> String {
        self.records.describe(executor, self.direction)
    }
}

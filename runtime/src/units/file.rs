//! A unit that is connected to a file. Its records are bytes here; what they mean is the transfer's business.

use std::fmt::{self, Display, Formatter};
use std::fs::File;
use std::io::{self, ErrorKind};

use deckhand_abi::memory::Reference;
use deckhand_devices::data_set::{DataFile, Shape};
use deckhand_devices::records::{Framing, MAX_LINE_BYTES, Outcome, RecordFile};

use crate::error::{Error, Kind};
use crate::host::{FileKind, Intent, LineEnd, OpenRequest, OpenedFile, Start, Traits};

pub struct FileUnit {
    pub request: OpenRequest,
    pub name: String,
    pub kind: FileKind,
    pub traits: Traits,
    /// As OPEN or the last transfer had it.
    pub formatted: bool,
    pub direct: Option<Direct>,
    pub blanks_are_zeros: bool,
    /// OPEN has said that it is to be deleted when it is closed.
    pub(super) is_doomed: bool,
    /// What OPEN's ACTION allows.
    pub action: Intent,
    /// The number of the record last read or written.
    pub record: u64,
    pub after_end_file: bool,
    /// An end of file has just been read or written.
    pub(super) is_after_mark: bool,
    pub(super) is_after_write: bool,
    /// The supervisor is ready for changes from this offset on.
    pub(super) prepared_from: u64,
    /// The host refused some bytes, so the file may be torn.
    pub(super) is_spoiled: bool,
    /// The size that the file had when it was first opened.
    pub first_size: u64,
    /// Kept so that the file can be given another framing.
    file: File,
    framing: Framing,
    records: DataFile,
    text: Text,
    blank: u8,
    /// A line that `$` has left open.
    open_line: Vec<u8>,
}

/// What is known of the form of a host's text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Text {
    Unexamined,
    AsItIs,
    /// `records` is a copy in plain lines.
    Copied,
}

#[derive(Clone, Copy)]
pub struct Direct {
    /// Bytes in a record.
    pub length: usize,
    /// The count of DEFINE FILE. Such a file has all of its records from the start.
    pub defined: Option<u64>,
    pub associated_variable: Option<Reference>,
}

impl FileUnit {
    pub fn new(request: OpenRequest, opened: OpenedFile, blank: u8, blanks_are_zeros: bool) -> Result<Self, Error> {
        let OpenedFile { file, name, kind, traits } = opened;
        let framing = sequential_framing(kind, true);
        let open = if traits.start == Start::End { DataFile::open_at_end } else { DataFile::open };
        let records = file.try_clone().and_then(|file| open(file, &traits.shape, framing)).map_err(|error| {
            let kind = if matches!(traits.shape, Shape::Tape(..)) { Kind::Label } else { Kind::CannotOpen };
            Error::new(kind, format!("cannot open unit {} ({name}): {}", request.unit, cause(&error)))
                .on_unit(request.unit)
        })?;
        Ok(Self {
            request,
            name,
            kind,
            formatted: true,
            direct: None,
            blanks_are_zeros,
            is_doomed: false,
            action: if traits.is_read_only { Intent::Read } else { Intent::Either },
            record: 0,
            after_end_file: false,
            is_after_mark: false,
            is_after_write: false,
            prepared_from: u64::MAX,
            is_spoiled: false,
            first_size: records.size(),
            traits,
            file,
            framing,
            records,
            text: Text::Unexamined,
            blank,
            open_line: Vec::new(),
        })
    }

    /// Where the next write would change the file, if the supervisor has yet to hear of that.
    #[inline]
    pub(super) fn unprepared_offset(&self) -> Option<u64> {
        // Direct writes come in any order, and asking for each would be slow.
        let offset = || if self.direct.is_some() { 0 } else { self.records.write_offset() };
        self.traits.is_guarded.then(offset).filter(|&offset| offset < self.prepared_from)
    }

    pub(super) fn direct_length(&self) -> Option<usize> {
        if let Framing::Fixed { length } = self.framing { Some(length) } else { None }
    }

    /// The most that a formatted record can hold, if the data set has a limit.
    pub fn longest_record(&self) -> Option<usize> {
        self.records.format().longest_record()
    }

    /// The file, the first time that it is asked for, if it is a host's text and is read from its start.
    #[inline]
    pub(super) fn take_unexamined(&mut self) -> Option<File> {
        if self.text != Text::Unexamined {
            return None;
        }
        self.text = Text::AsItIs;
        let is_stored = self.size() > 0 && self.records.write_offset() == 0;
        self.file.try_clone().ok().filter(|_| is_stored)
    }

    pub(super) fn read_from_copy(&mut self, lines: RecordFile) {
        (self.records, self.text) = (DataFile::Plain(lines), Text::Copied);
    }

    /// A write goes to the file itself, and not to a copy of its text.
    #[inline]
    fn leave_copy(&mut self) -> Result<(), Error> {
        match self.text {
            Text::Copied if self.record > 0 => {
                let message =
                    format!("{self} is not in lines of UTF-8, so it can be read or replaced but not added to");
                Err(Error::new(Kind::WriteNotAllowed, message).on_unit(self.request.unit).with_help("save it as UTF-8"))
            }
            Text::Copied => self.reopen(self.framing),
            Text::Unexamined | Text::AsItIs => {
                self.text = Text::AsItIs;
                Ok(())
            }
        }
    }

    pub(super) fn next_record(&self) -> i64 {
        (self.record as i64).saturating_add(1)
    }

    pub fn size(&self) -> u64 {
        self.records.size()
    }

    pub fn set_access(&mut self, direct: Option<Direct>) -> Result<(), Error> {
        match direct {
            Some(direct) => self.reframe(Framing::Fixed { length: self.stored_length(direct)? })?,
            None if self.traits.shape == Shape::Plain => self.reframe(sequential_framing(self.kind, self.formatted))?,
            None => {}
        }
        self.direct = direct;
        Ok(())
    }

    /// A host's sequential file can change its form only at its start, as a scratch tape does.
    pub fn set_form(&mut self, formatted: bool) -> Result<(), Error> {
        let framing = sequential_framing(self.kind, formatted);
        if self.direct.is_none() && framing != self.framing && self.traits.shape == Shape::Plain {
            if self.record > 0 {
                let message = format!("{self} cannot hold both formatted and unformatted records");
                return Err(Error::new(Kind::MixedForms, message)
                    .on_unit(self.request.unit)
                    .with_help("a work file can hold both; a host's file is either text or binary"));
            }
            self.reframe(framing)?;
            if self.traits.start == Start::End {
                self.seek_end()?;
            }
        }
        self.formatted = formatted;
        Ok(())
    }

    fn reframe(&mut self, framing: Framing) -> Result<(), Error> {
        if framing == self.framing { Ok(()) } else { self.reopen(framing) }
    }

    fn reopen(&mut self, framing: Framing) -> Result<(), Error> {
        self.close()?;
        let file = self.file.try_clone().map_err(|error| self.error("open", error))?;
        self.records = DataFile::Plain(RecordFile::new(file, framing));
        (self.framing, self.record, self.text) = (framing, 0, Text::Unexamined);
        Ok(())
    }

    /// Returns false at an end of file.
    pub fn read(&mut self, record: &mut Vec<u8>) -> Result<bool, Error> {
        self.end_open_line()?;
        let outcome = self.records.read(record, self.formatted).map_err(|error| self.failure("read", error))?;
        self.record += 1;
        (self.is_after_mark, self.is_after_write) = (outcome == Outcome::EndOfFile, false);
        Ok(outcome == Outcome::Record)
    }

    pub fn write(&mut self, record: &[u8], end: LineEnd) -> Result<(), Error> {
        self.leave_copy()?;
        let stays_open = end == LineEnd::Open && self.direct.is_none();
        if stays_open || !self.open_line.is_empty() {
            self.open_line.extend_from_slice(record);
            return if stays_open && self.open_line.len() <= MAX_LINE_BYTES { Ok(()) } else { self.end_open_line() };
        }
        self.record += 1;
        (self.is_after_mark, self.is_after_write) = (false, true);
        self.records.write(record, self.formatted.then_some(self.blank)).map_err(|error| self.failure("write", error))
    }

    fn end_open_line(&mut self) -> Result<(), Error> {
        if self.open_line.is_empty() {
            return Ok(());
        }
        let line = std::mem::take(&mut self.open_line);
        self.write(&line, LineEnd::Ended)
    }

    /// Makes `number` the next record of a direct file.
    pub fn seek(&mut self, number: u64) -> Result<(), Error> {
        self.reposition("position", number - 1, |records| records.seek_record(number))
    }

    pub fn rewind(&mut self) -> Result<(), Error> {
        self.reposition("rewind", 0, DataFile::rewind)
    }

    pub fn backspace(&mut self) -> Result<(), Error> {
        self.end_open_line()?;
        self.reposition("backspace", self.record.saturating_sub(1), DataFile::backspace)
    }

    /// Records are then counted as if those passed over were one.
    pub fn seek_end(&mut self) -> Result<(), Error> {
        self.reposition("position", u64::from(self.size() > 0), DataFile::seek_end)
    }

    pub fn end_file(&mut self) -> Result<(), Error> {
        if self.action == Intent::Read {
            let message = format!("{self} was opened only for reading");
            return Err(Error::new(Kind::WriteNotAllowed, message).on_unit(self.request.unit));
        }
        self.leave_copy()?;
        self.end_open_line()?;
        self.reposition("end", self.record + 1, DataFile::end_file)?;
        (self.after_end_file, self.is_after_mark) = (true, true);
        Ok(())
    }

    fn reposition(
        &mut self,
        verb: &str,
        record: u64,
        movement: impl FnOnce(&mut DataFile) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.end_open_line()?;
        movement(&mut self.records).map_err(|error| self.failure(verb, error))?;
        self.record = record;
        (self.after_end_file, self.is_after_mark, self.is_after_write) = (false, false, false);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.records.flush().map_err(|error| self.failure("write", error))
    }

    pub fn close(&mut self) -> Result<(), Error> {
        self.end_open_line()?;
        self.records.close().map_err(|error| self.failure("write", error))
    }

    fn failure(&mut self, verb: &str, error: io::Error) -> Error {
        self.is_spoiled |= error.raw_os_error().is_some();
        self.error(verb, error)
    }

    pub(super) fn error(&self, verb: &str, error: io::Error) -> Error {
        let message = format!("cannot {verb} {self}: {}", cause(&error));
        match error.kind() {
            ErrorKind::WriteZero => {
                Error::new(Kind::EndOfFile, message).with_help("allocate more blocks to the data set")
            }
            _ => Error::new(Kind::Device, message),
        }
        .on_unit(self.request.unit)
    }
}

fn cause(error: &io::Error) -> String {
    match error.raw_os_error() {
        Some(libc::EBADF) => "the host does not permit it".to_owned(),
        Some(_) => error.to_string().to_lowercase(),
        None => error.to_string(),
    }
}

impl Display for FileUnit {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self.request.unit {
            // It is named after no unit.
            ..0 => write!(formatter, "the file {}", self.name),
            unit => write!(formatter, "unit {unit} ({})", self.name),
        }
    }
}

fn sequential_framing(kind: FileKind, formatted: bool) -> Framing {
    if kind == FileKind::Host && formatted { Framing::Lines } else { Framing::Counted }
}

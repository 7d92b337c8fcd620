//! A unit that is connected to a file. Its records are bytes here; what they mean is the transfer's business.

use std::fmt::{self, Display, Formatter};
use std::fs::File;
use std::io;

use deckhand_abi::memory::Reference;
use deckhand_devices::records::{Framing, MAX_LINE_BYTES, Outcome, RecordFile};

use crate::error::{Error, Kind};
use crate::host::{FileKind, Intent, LineEnd, OpenRequest, OpenedFile};

pub struct FileUnit {
    pub request: OpenRequest,
    pub name: String,
    pub kind: FileKind,
    /// As OPEN or the last transfer had it.
    pub formatted: bool,
    pub direct: Option<Direct>,
    pub blanks_are_zeros: bool,
    /// What OPEN's ACTION allows.
    pub action: Intent,
    /// The number of the record last read or written.
    pub record: u64,
    pub after_end_file: bool,
    /// The size that the file had when it was opened.
    pub first_size: u64,
    /// Kept so that the file can be given another framing.
    file: File,
    framing: Framing,
    records: RecordFile,
    /// A line that `$` has left open.
    open_line: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Direct {
    /// Bytes in a record.
    pub length: usize,
    pub defined: Option<Defined>,
}

/// What DEFINE FILE adds. Such a file has all of its records from the start.
#[derive(Clone, Copy)]
pub struct Defined {
    pub records: u64,
    pub associated_variable: Option<Reference>,
}

impl FileUnit {
    pub fn new(request: OpenRequest, opened: OpenedFile, blanks_are_zeros: bool) -> io::Result<Self> {
        let framing = sequential_framing(opened.kind, true);
        let records = RecordFile::new(opened.file.try_clone()?, framing);
        Ok(Self {
            request,
            name: opened.name,
            kind: opened.kind,
            formatted: true,
            direct: None,
            blanks_are_zeros,
            action: Intent::Either,
            record: 0,
            after_end_file: false,
            first_size: records.size(),
            file: opened.file,
            framing,
            records,
            open_line: Vec::new(),
        })
    }

    pub fn size(&self) -> u64 {
        self.records.size()
    }

    pub fn set_access(&mut self, direct: Option<Direct>) -> Result<(), Error> {
        self.direct = direct;
        self.reframe(match direct {
            Some(direct) => Framing::Fixed { length: direct.length },
            None => sequential_framing(self.kind, self.formatted),
        })
    }

    /// A host's sequential file can change its form only at its start, as a scratch tape does.
    pub fn set_form(&mut self, formatted: bool) -> Result<(), Error> {
        let framing = sequential_framing(self.kind, formatted);
        if self.direct.is_none() && framing != self.framing {
            if self.record > 0 {
                let message = format!("{self} cannot hold both formatted and unformatted records");
                return Err(Error::new(Kind::BadRequest, message)
                    .on_unit(self.request.unit)
                    .with_help("a work file can hold both; a host's file is either text or binary"));
            }
            self.reframe(framing)?;
        }
        self.formatted = formatted;
        Ok(())
    }

    fn reframe(&mut self, framing: Framing) -> Result<(), Error> {
        if framing != self.framing {
            self.close()?;
            self.records = RecordFile::new(self.file.try_clone().map_err(|error| self.error("open", error))?, framing);
            self.framing = framing;
            self.record = 0;
        }
        Ok(())
    }

    /// Returns false at an end of file.
    pub fn read(&mut self, record: &mut Vec<u8>) -> Result<bool, Error> {
        self.end_open_line()?;
        let outcome = self.records.read(record).map_err(|error| self.error("read", error))?;
        self.record += 1;
        Ok(outcome == Outcome::Record)
    }

    pub fn write(&mut self, record: &[u8], end: LineEnd) -> Result<(), Error> {
        let stays_open = end == LineEnd::Open && self.direct.is_none();
        if stays_open || !self.open_line.is_empty() {
            self.open_line.extend_from_slice(record);
            return if stays_open && self.open_line.len() <= MAX_LINE_BYTES { Ok(()) } else { self.end_open_line() };
        }
        self.record += 1;
        self.records.write(record).map_err(|error| self.error("write", error))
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
        self.reposition("rewind", 0, RecordFile::rewind)
    }

    pub fn backspace(&mut self) -> Result<(), Error> {
        self.end_open_line()?;
        self.reposition("backspace", self.record.saturating_sub(1), RecordFile::backspace)
    }

    /// Records are then counted as if those passed over were one.
    pub fn seek_end(&mut self) -> Result<(), Error> {
        self.reposition("position", u64::from(self.size() > 0), RecordFile::seek_end)
    }

    pub fn end_file(&mut self) -> Result<(), Error> {
        if self.action == Intent::Read {
            let message = format!("{self} was opened only for reading");
            return Err(Error::new(Kind::WriteNotAllowed, message).on_unit(self.request.unit));
        }
        self.end_open_line()?;
        self.reposition("end", self.record + 1, RecordFile::end_file)?;
        self.after_end_file = true;
        Ok(())
    }

    fn reposition(
        &mut self,
        verb: &str,
        record: u64,
        movement: impl FnOnce(&mut RecordFile) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.end_open_line()?;
        movement(&mut self.records).map_err(|error| self.error(verb, error))?;
        self.record = record;
        self.after_end_file = false;
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.records.flush().map_err(|error| self.error("write", error))
    }

    pub fn close(&mut self) -> Result<(), Error> {
        self.end_open_line()?;
        self.flush()
    }

    fn error(&self, verb: &str, error: io::Error) -> Error {
        let cause = match error.raw_os_error() {
            Some(libc::EBADF) => "the host does not permit it".to_owned(),
            Some(_) => error.to_string().to_lowercase(),
            None => error.to_string(),
        };
        Error::new(Kind::Device, format!("cannot {verb} {self}: {cause}")).on_unit(self.request.unit)
    }
}

impl Display for FileUnit {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "unit {} ({})", self.request.unit, self.name)
    }
}

fn sequential_framing(kind: FileKind, formatted: bool) -> Framing {
    if kind == FileKind::Host && formatted { Framing::Lines } else { Framing::Counted }
}

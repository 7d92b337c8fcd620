//! Whatever a unit's records lie in: a plain file, a data set on a disk, or one on a tape.

use std::fs::File;
use std::io::{self, ErrorKind};

use deckhand_cards::RecordFormat;
use serde::{Deserialize, Serialize};

use crate::records::{Framing, Outcome, RecordFile};
use crate::tape::{Choice, Container, Image, TapeFile};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    /// Its framing follows from how it is used.
    #[default]
    Plain,
    Disk(DiskShape),
    Tape(Container, Box<Choice>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DiskShape {
    pub format: RecordFormat,
    /// The extent. A record takes as many blocks as its bytes fill, and at least one.
    pub blocks: Option<u32>,
    pub access: Access,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    Sequential,
    /// It is empty, and the first use decides.
    Either,
    /// Records of `length` bytes, which can also be taken in sequence.
    Direct {
        length: usize,
    },
}

pub enum DataFile {
    Plain(RecordFile),
    Disk(DiskFile),
    Tape(Box<TapeFile>),
}

pub struct DiskFile {
    records: RecordFile,
    shape: DiskShape,
    /// In a data set with an extent, the blocks used up to the end of each record or mark behind the position.
    used: Vec<u32>,
    is_after_end: bool,
}

impl DataFile {
    /// `framing` is that of a plain file.
    pub fn open(file: File, shape: &Shape, framing: Framing) -> io::Result<Self> {
        Ok(match shape {
            Shape::Plain => Self::Plain(RecordFile::new(file, framing)),
            Shape::Disk(shape) => Self::Disk(DiskFile::new(file, *shape)),
            Shape::Tape(container, choice) => {
                Self::Tape(TapeFile::open(Image::new(file, *container), (**choice).clone())?.into())
            }
        })
    }

    /// As `open`, but after the last record.
    pub fn open_at_end(file: File, shape: &Shape, framing: Framing) -> io::Result<Self> {
        if let Shape::Tape(container, choice) = shape {
            return Ok(Self::Tape(TapeFile::open_at_end(Image::new(file, *container), (**choice).clone())?.into()));
        }
        let mut opened = Self::open(file, shape, framing)?;
        opened.seek_end()?;
        Ok(opened)
    }

    #[inline]
    pub fn read(&mut self, record: &mut Vec<u8>, is_text: bool) -> io::Result<Outcome> {
        match self {
            Self::Plain(records) => records.read(record),
            Self::Disk(disk) => disk.read(record),
            Self::Tape(tape) => tape.read(record, is_text),
        }
    }

    /// `blank` fills out a fixed record of text, and is `None` for other data. The end of an extent gives
    /// `ErrorKind::WriteZero`.
    #[inline]
    pub fn write(&mut self, record: &[u8], blank: Option<u8>) -> io::Result<()> {
        match self {
            Self::Plain(records) => records.write(record),
            Self::Disk(disk) => disk.write(record, blank.unwrap_or(0)),
            Self::Tape(tape) => tape.write(record, blank.is_some(), blank.unwrap_or(0)),
        }
    }

    pub fn end_file(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(records) => records.end_file(),
            Self::Disk(disk) => disk.records.end_file().map(|()| disk.pass(0)),
            Self::Tape(tape) => tape.end_file(),
        }
    }

    pub fn backspace(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(records) => records.backspace(),
            Self::Disk(disk) => disk.records.backspace().map(|()| disk.go_back(1)),
            Self::Tape(tape) => tape.backspace(),
        }
    }

    pub fn rewind(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(records) => records.rewind(),
            Self::Disk(disk) => disk.records.rewind().map(|()| disk.go_back(usize::MAX)),
            Self::Tape(tape) => tape.rewind(),
        }
    }

    pub fn seek_end(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(records) => records.seek_end(),
            Self::Disk(disk) => disk.seek_end(),
            Self::Tape(tape) => tape.seek_end(),
        }
    }

    /// Only a plain file of fixed records has numbered ones.
    pub fn seek_record(&mut self, number: u64) -> io::Result<()> {
        match self {
            Self::Plain(records) => records.seek_record(number),
            Self::Disk(_) | Self::Tape(_) => Err(ErrorKind::NotSeekable.into()),
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(records) | Self::Disk(DiskFile { records, .. }) => records.flush(),
            Self::Tape(tape) => tape.flush(),
        }
    }

    pub fn close(&mut self) -> io::Result<()> {
        match self {
            Self::Tape(tape) => tape.close(),
            _ => self.flush(),
        }
    }

    pub fn size(&self) -> u64 {
        match self {
            Self::Plain(records) | Self::Disk(DiskFile { records, .. }) => records.size(),
            Self::Tape(tape) => tape.size(),
        }
    }

    /// The next write leaves the file's bytes before this offset as they are.
    pub fn write_offset(&self) -> u64 {
        match self {
            Self::Plain(records) | Self::Disk(DiskFile { records, .. }) => records.write_offset(),
            Self::Tape(tape) => tape.write_offset(),
        }
    }

    pub fn format(&self) -> RecordFormat {
        match self {
            Self::Plain(_) => RecordFormat::default(),
            Self::Disk(disk) => disk.shape.format,
            Self::Tape(tape) => tape.label().format,
        }
    }

    /// How much of an extent lies behind the position.
    pub fn blocks_passed(&self) -> u32 {
        match self {
            Self::Disk(disk) => disk.blocks_passed(),
            Self::Plain(_) | Self::Tape(_) => 0,
        }
    }
}

impl DiskFile {
    fn new(file: File, shape: DiskShape) -> Self {
        let framing = match shape.access {
            Access::Direct { length } => Framing::Fixed { length },
            Access::Sequential | Access::Either => Framing::Counted,
        };
        Self { records: RecordFile::new(file, framing), shape, used: Vec::new(), is_after_end: false }
    }

    fn read(&mut self, record: &mut Vec<u8>) -> io::Result<Outcome> {
        let before = self.records.write_offset();
        let outcome = self.records.read(record)?;
        if outcome == Outcome::Record {
            self.pass(self.blocks_of(record));
        } else if self.records.write_offset() != before || !self.is_after_end {
            self.pass(0);
        }
        Ok(outcome)
    }

    fn write(&mut self, record: &[u8], padding: u8) -> io::Result<()> {
        let blocks = self.blocks_of(record);
        if let Some(extent) = self.shape.blocks.filter(|&extent| self.blocks_passed().saturating_add(blocks) > extent) {
            let message = format!("its extent of {extent} block{} is full", if extent == 1 { "" } else { "s" });
            return Err(io::Error::new(ErrorKind::WriteZero, message));
        }
        let fixed = match self.shape.access {
            Access::Direct { length } => Some(length),
            Access::Sequential | Access::Either => self.shape.format.fixed_length(),
        };
        match fixed {
            Some(length) if record.len() > length => return Err(too_long(record, length)),
            Some(length) if record.len() < length => {
                self.records.write(&[record, &vec![padding; length - record.len()]].concat())?;
            }
            _ => self.records.write(record)?,
        }
        self.pass(blocks);
        Ok(())
    }

    fn seek_end(&mut self) -> io::Result<()> {
        if self.shape.blocks.is_some() {
            self.records.rewind()?;
            self.go_back(usize::MAX);
            let mut record = Vec::new();
            while self.records.write_offset() < self.records.size() {
                self.read(&mut record)?;
            }
        }
        self.records.seek_end()
    }

    fn blocks_of(&self, record: &[u8]) -> u32 {
        let block = self.shape.format.block_length.filter(|_| !matches!(self.shape.access, Access::Direct { .. }));
        block.map_or(1, |block| record.len().div_ceil(block.max(1) as usize).max(1) as u32)
    }

    fn blocks_passed(&self) -> u32 {
        self.used.last().copied().unwrap_or(0)
    }

    /// A mark takes no blocks.
    fn pass(&mut self, blocks: u32) {
        self.is_after_end = blocks == 0;
        if self.shape.blocks.is_some() {
            self.used.push(self.blocks_passed().saturating_add(blocks));
        }
    }

    fn go_back(&mut self, items: usize) {
        self.used.truncate(self.used.len().saturating_sub(items));
        self.is_after_end = false;
    }
}

pub(crate) fn too_long(record: &[u8], length: usize) -> io::Error {
    let message = format!("the record has {} bytes, but those of the data set hold {length}", record.len());
    io::Error::new(ErrorKind::InvalidInput, message)
}

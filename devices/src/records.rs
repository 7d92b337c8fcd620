//! Files of records: host text, GNU Fortran's unformatted layout, and direct access.
//!
//! A sequential file behaves like a tape. END FILE leaves a mark, which reads as an end of file, can be backspaced
//! over, and can have more records after it. A mark is stored only once a record follows it, so a file that merely
//! ends with END FILE is an ordinary file.

mod counted;
mod lines;
pub(crate) mod medium;

use std::fs::File;
use std::io::{self, ErrorKind};

pub use lines::MAX_LINE_BYTES;
use medium::Medium;

/// How records lie in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// Host text. Writes LF; reads LF, CR LF or CR, skips a byte-order mark, and ends at Ctrl-Z.
    Lines,
    /// A four-byte little-endian length before and after each record.
    Counted,
    /// Records of `length` bytes with nothing between them, for direct access.
    Fixed { length: usize },
}

/// What a read came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Record,
    EndOfFile,
}

/// What lies at an offset. `next` is the offset after it.
enum Item {
    Record { next: u64 },
    Mark { next: u64 },
    End,
}

/// A file, pipe or device, read and written a record at a time. Dropping it flushes, but only
/// [`RecordFile::flush`] reports an error.
pub struct RecordFile {
    medium: Medium,
    framing: Framing,
    position: u64,
    /// Marks after the last stored byte.
    unstored_marks: u64,
    /// How many of those lie behind the position. A file that has none still has an end to pass, which counts as one.
    marks_passed: u64,
}

impl RecordFile {
    /// Starts at the first record. The file must not be open in append mode: use [`RecordFile::seek_end`].
    pub fn new(file: File, framing: Framing) -> Self {
        Self { medium: Medium::new(file), framing, position: 0, unstored_marks: 0, marks_passed: 0 }
    }

    /// Replaces the contents of `record` with the next record. A damaged file gives `ErrorKind::InvalidData`.
    ///
    /// A fixed record that was skipped in writing reads as zeros, and one that the file's end cuts comes back short.
    pub fn read(&mut self, record: &mut Vec<u8>) -> io::Result<Outcome> {
        record.clear();
        let item = if self.marks_passed > 0 { Item::End } else { self.item(record)? };
        match item {
            Item::Record { next } => {
                self.position = next;
                return Ok(Outcome::Record);
            }
            Item::Mark { next } => self.position = next,
            Item::End => self.marks_passed = (self.marks_passed + 1).min(self.unstored_marks.max(1)),
        }
        record.clear();
        Ok(Outcome::EndOfFile)
    }

    /// A sequential record becomes the file's last. A fixed one replaces what was there, and is padded with zeros.
    pub fn write(&mut self, record: &[u8]) -> io::Result<()> {
        match self.framing {
            Framing::Lines => {
                lines::check_length(record.len())?;
                self.cut();
                self.position = lines::end_last_line(&mut self.medium, self.position)?;
                self.store_marks(lines::MARK)?;
                self.position = lines::write(&mut self.medium, self.position, record)?;
            }
            Framing::Counted => {
                self.cut();
                self.store_marks(&counted::MARK)?;
                self.position = counted::write(&mut self.medium, self.position, record)?;
            }
            Framing::Fixed { length } => self.write_fixed(record, length)?,
        }
        Ok(())
    }

    /// Cuts off what follows, and leaves the file just after an end-of-file mark.
    pub fn end_file(&mut self) -> io::Result<()> {
        self.cut();
        self.unstored_marks += 1;
        self.marks_passed = self.unstored_marks;
        match self.framing {
            // A later write further on must not bring back the bytes in between.
            Framing::Fixed { .. } => self.flush(),
            Framing::Lines | Framing::Counted => Ok(()),
        }
    }

    /// Goes back over one record or one end of file. At the start it does nothing.
    pub fn backspace(&mut self) -> io::Result<()> {
        if self.marks_passed > 0 {
            self.marks_passed -= 1;
            return Ok(());
        }
        self.medium.check_reversible()?;
        if self.position > 0 {
            self.position = match self.framing {
                Framing::Lines => lines::previous(&mut self.medium, self.position)?,
                Framing::Counted => counted::previous(&mut self.medium, self.position)?,
                Framing::Fixed { length } => self.position.saturating_sub(length as u64),
            };
        }
        Ok(())
    }

    /// Goes to the first record. What was sent down a pipe stays sent, and later records follow it.
    pub fn rewind(&mut self) -> io::Result<()> {
        self.medium.check_rewindable()?;
        self.move_to(0);
        Ok(())
    }

    /// Goes to just after the last record, so that a write appends.
    pub fn seek_end(&mut self) -> io::Result<()> {
        let Some(length) = self.medium.length() else { return Ok(()) };
        let end = match self.framing {
            Framing::Lines => lines::end(&mut self.medium, length)?,
            Framing::Counted => length,
            Framing::Fixed { length: each } => length.checked_next_multiple_of(each as u64).unwrap_or(length),
        };
        self.move_to(end);
        Ok(())
    }

    /// Goes to a fixed record by its number, from 1.
    pub fn seek_record(&mut self, number: u64) -> io::Result<()> {
        let Framing::Fixed { length } = self.framing else {
            return Err(misuse("only a direct-access file has numbered records".into()));
        };
        let end = number.checked_mul(length as u64).filter(|&end| number > 0 && i64::try_from(end).is_ok());
        let start = end.ok_or_else(|| misuse(format!("a file cannot have a record number {number}")))? - length as u64;
        self.medium.length().ok_or_else(medium::not_seekable)?;
        self.move_to(start);
        Ok(())
    }

    /// Makes the host's file the same as this one.
    pub fn flush(&mut self) -> io::Result<()> {
        self.medium.flush()
    }

    /// The next write leaves the bytes before this offset as they are.
    pub fn write_offset(&self) -> u64 {
        self.position
    }

    /// The file's length in bytes, flushed or not. For a pipe or device, the bytes written to it.
    pub fn size(&self) -> u64 {
        self.medium.size()
    }

    fn item(&mut self, record: &mut Vec<u8>) -> io::Result<Item> {
        match self.framing {
            Framing::Lines => lines::read(&mut self.medium, self.position, record),
            Framing::Counted => counted::read(&mut self.medium, self.position, record),
            Framing::Fixed { length } => {
                self.medium.copy(self.position, length, record)?;
                Ok(if record.is_empty() { Item::End } else { Item::Record { next: self.position + length as u64 } })
            }
        }
    }

    fn write_fixed(&mut self, record: &[u8], length: usize) -> io::Result<()> {
        const ZEROS: [u8; 4096] = [0; 4096];
        if record.len() > length {
            return Err(misuse(format!("the record has {} bytes, but the file's records hold {length}", record.len())));
        }
        let mut end = self.medium.write(self.position, record)?;
        for filled in (record.len()..length).step_by(ZEROS.len()) {
            end = self.medium.write(end, &ZEROS[..ZEROS.len().min(length - filled)])?;
        }
        self.unstored_marks = 0;
        self.move_to(end);
        Ok(())
    }

    fn move_to(&mut self, position: u64) {
        self.position = position;
        self.marks_passed = 0;
    }

    /// Drops all that lies after the position.
    fn cut(&mut self) {
        self.unstored_marks = self.unstored_marks.min(self.marks_passed);
        self.marks_passed = self.unstored_marks;
        self.medium.cut(self.position);
    }

    fn store_marks(&mut self, mark: &[u8]) -> io::Result<()> {
        while self.unstored_marks > 0 {
            self.position = self.medium.write(self.position, mark)?;
            self.unstored_marks -= 1;
            self.marks_passed -= 1;
        }
        Ok(())
    }
}

impl Drop for RecordFile {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

fn misuse(message: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, message)
}

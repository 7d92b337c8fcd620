//! Bytes by offset, through one buffer: in a file with few system calls, or in a pipe with a short memory.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

pub(super) const BUFFER_BYTES: usize = 64 * 1024;

/// What a jump to a new place reads at first, so that direct access does not copy a whole buffer for each record.
const JUMP_BYTES: usize = 4096;

pub(crate) struct Medium {
    file: File,
    /// The bytes from offset `start` on.
    window: Vec<u8>,
    start: u64,
    kind: Kind,
}

enum Kind {
    Disk(Disk),
    /// The window holds what was last read, and output takes a way of its own.
    Stream {
        unsent: Vec<u8>,
        written: u64,
    },
}

struct Disk {
    length: u64,
    /// The host's file may be longer than `length`.
    cut_pending: bool,
    /// The part of the window that the host's file lacks.
    dirty: Range<usize>,
}

impl Medium {
    pub fn new(file: File) -> Self {
        let kind = match file.metadata() {
            Ok(metadata) if metadata.is_file() => {
                Kind::Disk(Disk { length: metadata.len(), cut_pending: false, dirty: 0..0 })
            }
            _ => Kind::Stream { unsent: Vec::new(), written: 0 },
        };
        Self { file, window: Vec::new(), start: 0, kind }
    }

    /// `None` for a pipe or device.
    pub fn length(&self) -> Option<u64> {
        match &self.kind {
            Kind::Disk(disk) => Some(disk.length),
            Kind::Stream { .. } => None,
        }
    }

    pub fn size(&self) -> u64 {
        match &self.kind {
            Kind::Disk(disk) => disk.length,
            Kind::Stream { written, .. } => *written,
        }
    }

    /// Some of the bytes from `offset` on; none only at the end.
    #[inline]
    pub fn after(&mut self, offset: u64) -> io::Result<&[u8]> {
        if !(self.start..self.end()).contains(&offset) {
            match self.kind {
                Kind::Disk(Disk { length, .. }) if offset >= length => return Ok(&[]),
                Kind::Disk(_) if offset == self.end() => self.load(offset, BUFFER_BYTES)?,
                Kind::Disk(_) => self.load(offset, JUMP_BYTES)?,
                Kind::Stream { .. } if offset < self.start => return Err(not_seekable()),
                Kind::Stream { .. } => self.receive()?,
            }
        }
        Ok(self.window.get((offset - self.start) as usize..).unwrap_or_default())
    }

    /// At least one of the bytes that end at `offset`, which is above zero and within the file.
    pub fn before(&mut self, offset: u64) -> io::Result<&[u8]> {
        if offset <= self.start || offset > self.end() {
            self.length().ok_or_else(not_seekable)?;
            // Some of what follows comes too, since a program that backspaces goes on to read.
            self.load(offset.saturating_sub(BUFFER_BYTES as u64 * 3 / 4), BUFFER_BYTES)?;
        }
        self.window.get(..(offset - self.start) as usize).ok_or_else(|| ErrorKind::UnexpectedEof.into())
    }

    pub fn byte(&mut self, offset: u64) -> io::Result<Option<u8>> {
        Ok(self.after(offset)?.first().copied())
    }

    /// Appends `count` bytes from `offset`, or as many as there are, and says how many.
    pub fn copy(&mut self, offset: u64, count: usize, into: &mut Vec<u8>) -> io::Result<usize> {
        let mut copied = 0;
        while copied < count {
            let bytes = self.after(offset + copied as u64)?;
            if bytes.is_empty() {
                break;
            }
            let part = &bytes[..bytes.len().min(count - copied)];
            into.try_reserve(part.len()).map_err(|_| ErrorKind::OutOfMemory)?;
            into.extend_from_slice(part);
            copied += part.len();
        }
        Ok(copied)
    }

    /// Gives the offset after the bytes.
    #[inline]
    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<u64> {
        let end = offset + bytes.len() as u64;
        match &mut self.kind {
            Kind::Disk(_) if bytes.is_empty() => {}
            Kind::Disk(_) => self.write_to_disk(offset, bytes)?,
            Kind::Stream { unsent, written } => {
                *written += bytes.len() as u64;
                if unsent.len() + bytes.len() <= BUFFER_BYTES {
                    unsent.extend_from_slice(bytes);
                } else {
                    self.write_back()?;
                    self.file.write_all(bytes)?;
                }
                // Output does not move the place at which a terminal's input is read.
                return Ok(offset);
            }
        }
        Ok(end)
    }

    /// Ends the file at `offset`. The host hears of it at the next flush.
    pub fn cut(&mut self, offset: u64) {
        let Kind::Disk(disk) = &mut self.kind else { return };
        if offset < disk.length {
            let kept = offset.saturating_sub(self.start).min(self.window.len() as u64) as usize;
            self.window.truncate(kept);
            *disk =
                Disk { length: offset, cut_pending: true, dirty: disk.dirty.start.min(kept)..disk.dirty.end.min(kept) };
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.write_back()?;
        if let Kind::Disk(disk @ Disk { cut_pending: true, .. }) = &mut self.kind {
            self.file.set_len(disk.length)?;
            disk.cut_pending = false;
        }
        Ok(())
    }

    /// Whether the last record can be taken back.
    pub fn check_reversible(&self) -> io::Result<()> {
        match self.kind {
            Kind::Stream { written: 1.., .. } => Err(not_seekable()),
            _ => Ok(()),
        }
    }

    /// Whether the first byte is still within reach.
    pub fn check_rewindable(&self) -> io::Result<()> {
        match self.kind {
            Kind::Stream { .. } if self.start > 0 => Err(not_seekable()),
            _ => Ok(()),
        }
    }

    fn end(&self) -> u64 {
        self.start + self.window.len() as u64
    }

    #[inline]
    fn write_to_disk(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let end = offset + bytes.len() as u64;
        if offset < self.start || offset > self.end() || end > self.start + BUFFER_BYTES as u64 {
            self.write_back()?;
            self.window.clear();
            self.start = offset;
        }
        let Kind::Disk(disk) = &mut self.kind else { return Err(not_seekable()) };
        if bytes.len() > BUFFER_BYTES {
            self.file.write_all_at(bytes, offset)?;
        } else {
            let at = (offset - self.start) as usize;
            let (over, beyond) = bytes.split_at(bytes.len().min(self.window.len() - at));
            self.window[at..at + over.len()].copy_from_slice(over);
            self.window.extend_from_slice(beyond);
            let dirty = if disk.dirty.is_empty() { at..at } else { disk.dirty.clone() };
            disk.dirty = dirty.start.min(at)..dirty.end.max(at + bytes.len());
        }
        disk.length = disk.length.max(end);
        Ok(())
    }

    fn write_back(&mut self) -> io::Result<()> {
        match &mut self.kind {
            Kind::Disk(Disk { dirty, .. }) => {
                self.file.write_all_at(&self.window[dirty.clone()], self.start + dirty.start as u64)?;
                *dirty = 0..0;
                Ok(())
            }
            Kind::Stream { unsent, .. } => {
                // After a failure part may have gone, and must not be sent twice.
                let sent = self.file.write_all(unsent);
                unsent.clear();
                sent
            }
        }
    }

    fn load(&mut self, offset: u64, count: usize) -> io::Result<()> {
        self.write_back()?;
        self.start = offset;
        self.window.resize(self.size().saturating_sub(offset).min(count as u64) as usize, 0);
        self.file.read_exact_at(&mut self.window, offset).inspect_err(|_| self.window.clear())
    }

    /// Takes what a pipe has ready, and remembers enough of the past for a program that rereads a record.
    fn receive(&mut self) -> io::Result<()> {
        self.write_back()?;
        if self.window.len() > 4 * BUFFER_BYTES {
            let forgotten = self.window.len() - BUFFER_BYTES;
            self.window.drain(..forgotten);
            self.start += forgotten as u64;
        }
        let kept = self.window.len();
        self.window.resize(kept + BUFFER_BYTES, 0);
        let received = loop {
            match self.file.read(&mut self.window[kept..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                received => break received,
            }
        };
        self.window.truncate(kept + received.as_ref().map_or(0, |&count| count));
        received.map(drop)
    }
}

pub(super) fn not_seekable() -> io::Error {
    io::Error::new(ErrorKind::NotSeekable, "a pipe or device can only be read or written in sequence; use a file")
}

//! A data set on a tape, a record at a time.
//!
//! Going on after an end of file leads into the next data set, and REWIND returns to the first. A write cuts off the
//! rest of the reel. The marks and labels that end the data are written when the tape next moves or is closed.

use std::io;

use deckhand_cards::Blocking;

use super::blocks::{self, PREFIX_BYTES};
use super::image::Position;
use super::label::Group;
use super::locate::{Site, pass_data};
use super::{Choice, DataSetLabel, Image, Item, VolumeLabel, Which};
use crate::data_set::too_long;
use crate::records::Outcome;

/// The longest record that is put together from segments.
const MAX_RECORD_BYTES: usize = 1 << 30;

/// Nothing is flushed unless [`TapeFile::close`] is called.
pub struct TapeFile {
    image: Image,
    /// `None` on a reel without labels.
    serial: Option<String>,
    choice: Choice,
    /// Its label counts the blocks behind the image's position.
    site: Site,
    /// The data sets that have been left behind, each with the end of its data.
    passed: Vec<(Site, Position)>,
    block: Vec<u8>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Between,
    /// The image is just after `block`, which begins at `start` and is used up to offset `at`.
    Within {
        start: Position,
        at: usize,
    },
    /// `block` is not yet on the image.
    Writing,
    /// The image is just after the mark that ends the data, which lies at `mark`.
    AfterEnd {
        mark: Position,
    },
}

impl TapeFile {
    /// Starts at the first record. `ErrorKind::NotFound` if the reel has no such data set.
    pub fn open(mut image: Image, choice: Choice) -> io::Result<Self> {
        let serial = VolumeLabel::read(&mut image)?.map(|label| label.serial);
        let site = choice.find(&mut image)?;
        Ok(Self { image, serial, choice, site, passed: Vec::new(), block: Vec::new(), state: State::Between })
    }

    /// Starts after the last record. For the last data set of a reel, that takes no longer on a long tape.
    pub fn open_at_end(mut image: Image, choice: Choice) -> io::Result<Self> {
        let serial = VolumeLabel::read(&mut image)?.map(|label| label.serial);
        let site = choice.room(Position::default(), 1);
        let mut tape =
            Self { image, serial, choice, site, passed: Vec::new(), block: Vec::new(), state: State::Between };
        tape.seek_end()?;
        Ok(tape)
    }

    pub fn label(&self) -> &DataSetLabel {
        &self.site.label
    }

    /// Replaces the contents of `record`. `is_text` helps to tell the format of a file without labels.
    pub fn read(&mut self, record: &mut Vec<u8>, is_text: bool) -> io::Result<Outcome> {
        record.clear();
        self.finish()?;
        if !self.go_on()? {
            return Ok(Outcome::EndOfFile);
        }
        let mut is_begun = false;
        loop {
            let (start, at) = match self.state {
                State::Within { start, at } => (start, at),
                _ => match (self.image.position, self.next_block(is_text)?) {
                    (start, true) => (start, 0),
                    (start, false) if is_begun => {
                        return Err(self.image.damage(start, "the data ends inside a record"));
                    }
                    (_, false) => return Ok(Outcome::EndOfFile),
                },
            };
            let segment = blocks::segment(self.site.label.format, &self.block, at).and_then(|segment| match () {
                () if segment.is_first == is_begun => Err("the parts of a record are out of order"),
                () if record.len() > MAX_RECORD_BYTES => Err("a record is longer than 1 GiB"),
                () => Ok(segment),
            });
            let segment = segment.map_err(|fault| self.image.damage(start, fault))?;
            let at = segment.data.end;
            record.extend_from_slice(&self.block[segment.data]);
            self.state = if at < self.block.len() { State::Within { start, at } } else { State::Between };
            if segment.is_last {
                return Ok(Outcome::Record);
            }
            is_begun = true;
        }
    }

    /// A fixed record is filled out with `padding`.
    pub fn write(&mut self, record: &[u8], is_text: bool, padding: u8) -> io::Result<()> {
        self.begin_writing(is_text)?;
        let format = self.site.label.format;
        let block_length = format.block_length.unwrap_or(0) as usize;
        match (format.blocking, format.fixed_length()) {
            (_, Some(length)) if record.len() > length => Err(too_long(record, length)),
            (_, Some(length)) => {
                self.block.extend_from_slice(record);
                self.block.resize(self.block.len() + length - record.len(), padding);
                if self.block.len() + length > block_length { self.write_block() } else { Ok(()) }
            }
            (Some(Blocking::Variable { blocked, spanned }), _) => {
                let is_full = self.block.len() + PREFIX_BYTES + if spanned { 1 } else { record.len() } > block_length;
                if is_full || !blocked {
                    self.write_block()?;
                }
                self.write_segments(record, block_length)
            }
            _ => {
                // A tape has no empty blocks.
                self.block.extend_from_slice(if record.is_empty() { std::slice::from_ref(&padding) } else { record });
                self.write_block()
            }
        }
    }

    pub fn end_file(&mut self) -> io::Result<()> {
        self.begin_writing(true)?;
        self.finish()?;
        self.state = State::AfterEnd { mark: self.image.position };
        self.image.pass().map(drop)
    }

    /// Goes back over one record or one end of file. At the start it does nothing.
    pub fn backspace(&mut self) -> io::Result<()> {
        self.finish()?;
        let (mut start, mut end) = match self.state {
            State::Within { start, at } => (start, at),
            State::AfterEnd { mark } => {
                (self.image.position, self.state) = (mark, State::Between);
                return Ok(());
            }
            State::Between | State::Writing => (self.image.position, 0),
        };
        loop {
            let found = blocks::last_start(self.site.label.format, &self.block, end);
            if let Some(at) = found.map_err(|fault| self.image.damage(start, fault))?.filter(|&at| at > 0) {
                self.state = State::Within { start, at };
                return Ok(());
            }
            let is_found =
                end > 0 && blocks::segment(self.site.label.format, &self.block, 0).is_ok_and(|first| first.is_first);
            self.site.label.blocks = self.site.label.blocks.saturating_sub(u64::from(end > 0));
            (self.image.position, self.state) = (start, State::Between);
            if is_found {
                return Ok(());
            }
            match self.previous_block(true)? {
                Some(previous) => (start, end) = (previous, self.block.len()),
                None => break,
            }
        }
        if let Some((site, end)) = self.passed.pop() {
            (self.site, self.image.position) = (site, end);
        }
        Ok(())
    }

    pub fn rewind(&mut self) -> io::Result<()> {
        self.finish()?;
        self.passed.clear();
        self.state = State::Between;
        self.site = self.choice.find(&mut self.image)?;
        Ok(())
    }

    /// Goes to just after the last record, so that a write appends.
    pub fn seek_end(&mut self) -> io::Result<()> {
        self.finish()?;
        let Some(site) = self.choice.find_from_end(&mut self.image, self.serial.is_some()) else {
            self.rewind()?;
            if self.site.exists {
                self.site.label.blocks = pass_data(&mut self.image)?;
            }
            return Ok(());
        };
        if self.choice.which == Which::Any && self.serial.is_some() {
            self.choice.which = Which::Number(site.label.sequence);
        }
        (self.site, self.state) = (site, State::Between);
        self.passed.clear();
        Ok(())
    }

    /// The next write leaves the image's bytes before this offset as they are.
    pub fn write_offset(&self) -> u64 {
        match (self.state, self.site.start) {
            (State::Within { start, .. }, _) => start.offset,
            (State::Between, Some((header, data))) if data == self.image.position => header.offset,
            _ => self.image.position.offset,
        }
    }

    /// Sends on the blocks that are complete.
    pub fn flush(&mut self) -> io::Result<()> {
        self.image.flush()
    }

    /// Makes the image a sound tape.
    pub fn close(&mut self) -> io::Result<()> {
        self.finish()?;
        self.flush()
    }

    pub fn size(&self) -> u64 {
        self.image.size()
    }

    /// After an end of file, goes into the next data set. Says whether there is one to read.
    fn go_on(&mut self) -> io::Result<bool> {
        if let State::AfterEnd { mark } = self.state {
            let after_mark = self.image.position;
            let next = self.next_site().inspect_err(|_| self.image.position = after_mark)?;
            if !next.exists {
                self.image.position = after_mark;
                return Ok(false);
            }
            self.leave(mark, next);
        }
        Ok(self.site.exists)
    }

    fn next_site(&mut self) -> io::Result<Site> {
        self.pass_trailer()?;
        self.choice.enter(&mut self.image, self.serial.is_some(), self.site.label.sequence + 1)
    }

    fn pass_trailer(&mut self) -> io::Result<()> {
        self.serial.as_ref().map_or(Ok(()), |_| DataSetLabel::read(&mut self.image, Group::Trailer).map(drop))
    }

    fn leave(&mut self, mark: Position, next: Site) {
        self.passed.push((std::mem::replace(&mut self.site, next), mark));
        self.state = State::Between;
    }

    /// False at the end of the data.
    fn next_block(&mut self, is_text: bool) -> io::Result<bool> {
        let start = self.image.position;
        match self.image.read(&mut self.block)? {
            Item::Block => {
                self.site.label.blocks += 1;
                self.guess_format(is_text);
                return Ok(true);
            }
            Item::Mark => self.state = State::AfterEnd { mark: start },
            Item::End if self.serial.is_some() => {
                return Err(self.image.damage(start, "the image is cut off before the data set's trailer"));
            }
            Item::End => {}
        }
        Ok(false)
    }

    /// Loads the data set's block that ends here, and gives its start. The tape stays where it is.
    fn previous_block(&mut self, is_text: bool) -> io::Result<Option<Position>> {
        let here = self.image.position;
        if self.site.start.is_some_and(|(_, data)| data == here) || self.image.back()? != Item::Block {
            self.image.position = here;
            return Ok(None);
        }
        let start = self.image.position;
        self.image.read(&mut self.block)?;
        self.guess_format(is_text);
        Ok(Some(start))
    }

    fn guess_format(&mut self, is_text: bool) {
        let format = &mut self.site.label.format;
        if format.blocking.is_none() {
            *format = format.or(blocks::guess_format(&self.block, is_text));
        }
    }

    fn begin_writing(&mut self, is_text: bool) -> io::Result<()> {
        match self.state {
            State::Writing => return Ok(()),
            State::Within { start, at } => {
                self.block.truncate(at);
                self.image.position = start;
                self.site.label.blocks = self.site.label.blocks.saturating_sub(1);
            }
            State::AfterEnd { mark } => {
                self.pass_trailer()?;
                self.leave(mark, self.choice.room(self.image.position, self.site.label.sequence + 1));
                self.block.clear();
            }
            State::Between => {
                if self.site.label.format.blocking.is_none() {
                    self.previous_block(is_text)?;
                }
                self.block.clear();
            }
        }
        let header = self.site.start.filter(|&(_, data)| data == self.image.position && self.block.is_empty());
        if header.is_some() && self.site.label.format.blocking == Some(Blocking::Undefined) {
            // That format suits text alone, and may only have been chosen for earlier text.
            self.site.label.format = self.choice.label.format;
        }
        self.site.label.format = blocks::complete(self.site.label.format, is_text);
        if let Some((header, _)) = header {
            self.write_header(header)?;
        }
        self.state = State::Writing;
        Ok(())
    }

    fn write_header(&mut self, header: Position) -> io::Result<()> {
        self.image.position = header;
        let (label, new) = (&mut self.site.label, &self.choice.label);
        (label.blocks, label.created, label.expires) = (0, new.created, new.expires.or(label.expires));
        if let Some(serial) = &self.serial {
            label.write(&mut self.image, Group::Header, serial)?;
        }
        (self.site.start, self.site.exists) = (Some((header, self.image.position)), true);
        if self.passed.is_empty() && self.choice.is_new {
            (self.choice.is_new, self.choice.which) = (false, Which::Number(label.sequence));
        }
        Ok(())
    }

    fn write_segments(&mut self, mut record: &[u8], block_length: usize) -> io::Result<()> {
        let mut is_first = true;
        loop {
            let room = block_length - self.block.len().max(PREFIX_BYTES) - PREFIX_BYTES;
            let (part, rest) = record.split_at(record.len().min(room));
            blocks::push_segment(&mut self.block, part, is_first, rest.is_empty());
            if rest.is_empty() {
                return Ok(());
            }
            self.write_block()?;
            (record, is_first) = (rest, false);
        }
    }

    fn write_block(&mut self) -> io::Result<()> {
        if self.block.is_empty() {
            return Ok(());
        }
        if matches!(self.site.label.format.blocking, Some(Blocking::Variable { .. })) {
            blocks::seal(&mut self.block);
        }
        let written = self.image.write(&self.block);
        self.block.clear();
        self.site.label.blocks += u64::from(written.is_ok());
        written
    }

    /// Ends the data set and the reel after what has been written, and comes back to the end of the data.
    fn finish(&mut self) -> io::Result<()> {
        if self.state != State::Writing {
            return Ok(());
        }
        self.write_block()?;
        let end = self.image.position;
        self.image.write_mark()?;
        if let Some(serial) = &self.serial {
            self.site.label.write(&mut self.image, Group::Trailer, serial)?;
        }
        self.image.write_mark()?;
        (self.image.position, self.state) = (end, State::Between);
        Ok(())
    }
}

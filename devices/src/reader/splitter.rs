//! Cuts bytes into clean lines as they arrive.

use deckhand_cards::CARD_COLUMNS;

use super::MAX_LINE_BYTES;
use super::form::Form;
use super::text::{self, CONTROL_Z, FORM_FEED};

pub(super) struct Line {
    /// As an editor counts, from 1.
    pub number: u64,
    pub text: String,
    /// The first column that held a typeset character.
    pub retyped: Option<u32>,
}

/// Carries the line's number.
pub(super) struct LineTooLong(u64);

impl std::fmt::Display for LineTooLong {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "line {} is longer than {} MiB, the limit for a line", self.0, MAX_LINE_BYTES >> 20)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    /// No more bytes will come.
    Closed,
    /// The next bytes are a mark that ends the text.
    AtEndMark,
}

pub(super) struct Splitter {
    form: Form,
    bytes: Vec<u8>,
    /// Where the next line starts.
    start: usize,
    /// How many bytes from there are known to hold no line end.
    searched: usize,
    /// The last line ended with CR, so an LF would belong to it. Looking ahead instead could block.
    after_carriage_return: bool,
    lines: u64,
    state: State,
}

impl Splitter {
    pub fn new(form: Form, first_bytes: &[u8]) -> Self {
        let (bytes, start) = (first_bytes.to_vec(), form.mark_bytes);
        Self { form, bytes, start, searched: 0, after_carriage_return: false, lines: 0, state: State::Open }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.bytes.drain(..self.start);
        self.start = 0;
        self.bytes.extend_from_slice(bytes);
    }

    pub fn close(&mut self) {
        self.state = State::Closed;
    }

    pub fn is_closed(&self) -> bool {
        self.state != State::Open
    }

    /// The number of the line with a mark that ended the file, if more than padding follows.
    pub fn unread_text(&self) -> Option<u64> {
        let is_text = |unit: char| !unit.is_control() && !unit.is_whitespace();
        (self.state == State::AtEndMark && self.units().any(is_text)).then_some(self.lines + 1)
    }

    /// Goes on past a mark that has a line to itself and text after it, as between files that were joined. That line
    /// is then blank. No more bytes may be to come.
    pub fn pass_lone_mark(&mut self) -> bool {
        let is_lone = self.unread_text().is_some() && matches!(self.units().nth(1), Some('\n' | '\r'));
        if is_lone {
            (self.start, self.state) = (self.start + self.form.encoding.unit_bytes(), State::Closed);
        }
        is_lone
    }

    /// `None` if the bytes so far hold no further line.
    pub fn next_line(&mut self) -> Result<Option<Line>, LineTooLong> {
        while self.state != State::AtEndMark {
            let text = if self.form.card_images { self.next_card_image() } else { self.next_ended_line()? };
            let Some(text) = text else { break };
            self.lines += 1;
            if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\t')) {
                return Ok(Some(Line { number: self.lines, text, retyped: None }));
            }
            // A page break on a line of its own is not a blank card.
            if !text.chars().all(|character| character == FORM_FEED) {
                let (text, retyped) = text::clean(&text);
                return Ok(Some(Line { number: self.lines, text, retyped }));
            }
        }
        Ok(None)
    }

    fn next_card_image(&mut self) -> Option<String> {
        let rest = &self.bytes[self.start..];
        let card_bytes = CARD_COLUMNS * self.form.encoding.unit_bytes();
        let card = match rest.get(..card_bytes) {
            Some(card) => card,
            None if self.state == State::Open => return None,
            None => rest,
        };
        // Even an EBCDIC file gets the host's own line end or Ctrl-Z added in a transfer.
        if card.iter().all(|byte| matches!(byte, 0 | b'\n' | b'\r' | 0x1A)) {
            self.state = State::AtEndMark;
            return None;
        }
        self.start += card.len();
        let mut text = self.form.encoding.decode(card);
        text.truncate(text.trim_end_matches(['\n', '\r', CONTROL_Z]).len());
        Some(text)
    }

    fn next_ended_line(&mut self) -> Result<Option<String>, LineTooLong> {
        let (encoding, unit_bytes) = (self.form.encoding, self.form.encoding.unit_bytes());
        self.skip_fill();
        if self.units().next() == Some(CONTROL_Z) {
            self.state = State::AtEndMark;
            return Ok(None);
        }
        let rest = &self.bytes[self.start..];
        let mut unsearched = encoding.units(&rest[self.searched..]);
        let units = unsearched.len();
        let found = unsearched.position(|unit| matches!(unit, '\n' | '\r'));
        self.searched += found.unwrap_or(units) * unit_bytes;
        if self.searched > MAX_LINE_BYTES {
            return Err(LineTooLong(self.lines + 1));
        }
        let (length, ending) = match found {
            Some(_) => (self.searched, unit_bytes),
            None if self.state == State::Open || self.searched == 0 => return Ok(None),
            None => (self.units().position(|unit| unit == CONTROL_Z).map_or(self.searched, |at| at * unit_bytes), 0),
        };
        let text = encoding.decode(&rest[..length]);
        self.after_carriage_return = encoding.units(&rest[length..]).next() == Some('\r');
        self.start += length + ending;
        self.searched = 0;
        Ok(Some(text))
    }

    /// Passes what belongs to the last line's end: the LF of CR LF, and NULs that gave a carriage time to return.
    fn skip_fill(&mut self) {
        loop {
            let next = self.units().next();
            match next {
                Some('\n') if self.after_carriage_return => self.after_carriage_return = false,
                Some('\0') => {}
                _ => return,
            }
            self.start += self.form.encoding.unit_bytes();
        }
    }

    fn units(&self) -> impl Iterator<Item = char> {
        self.form.encoding.units(&self.bytes[self.start..])
    }
}

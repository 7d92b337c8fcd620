//! The line printer: records to a UTF-8 printout.
//!
//! Where carriage control is obeyed, a line cannot be ended until the next record shows whether it overprints. The
//! printer keeps that whole line back, so what it has sent always stops at a line's end (or after a prompt) and a log
//! that goes to the same place never lands in mid-line. [`Printer::flush`] leaves it so, and the printout's bytes do not
//! depend on when it is called. [`Printer::show`] is for a person who is watching.

use std::io::{self, Write};

use deckhand_machines::CarriageTape;

use crate::graphics::push_graphics;

const BUFFER_BYTES: usize = 64 * 1024;
const FORM_FEED: u8 = 0x0C;

/// What becomes of a record's first column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carriage {
    /// `0` and `-` leave one and two blank lines, `1` starts a page, `+` overprints, and all else starts the next line.
    Obeyed,
    /// Likewise, but `-` means nothing.
    ObeyedButForMinus,
    /// `0` leaves a blank line, and `1` to `9` skip to that channel. A full page turns, and nothing overprints.
    ByTape(&'static CarriageTape),
    AsWritten,
}

/// The state of the last line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    Ended,
    /// Complete, unless the next record overprints it.
    Held,
    /// The program asked for no line end.
    Open,
}

/// Has its own buffer. Dropping it finishes the printout, but only [`Printer::finish`] reports an error.
pub struct Printer<W: Write> {
    output: W,
    carriage: Carriage,
    buffer: Vec<u8>,
    line: Line,
    lines: u64,
    page_breaks: u64,
    /// The count of lines when this page began.
    page_top: u64,
    /// The next line under a carriage tape begins a page.
    wants_page: bool,
}

impl<W: Write> Printer<W> {
    pub fn new(output: W, carriage: Carriage) -> Self {
        Self {
            output,
            carriage,
            buffer: Vec::new(),
            line: Line::Ended,
            lines: 0,
            page_breaks: 0,
            page_top: 0,
            wants_page: false,
        }
    }

    /// Applies to the records that follow. A new tape starts at the top of a page.
    pub fn set_carriage(&mut self, carriage: Carriage) {
        self.wants_page |= carriage != self.carriage;
        self.carriage = carriage;
    }

    pub fn print(&mut self, record: &str) -> io::Result<()> {
        let start = self.put(record);
        match self.carriage {
            Carriage::Obeyed | Carriage::ObeyedButForMinus | Carriage::ByTape(_) => {
                self.buffer.truncate(start + self.buffer[start..].trim_ascii_end().len());
                self.line = Line::Held;
            }
            Carriage::AsWritten => self.end_line(),
        }
        self.send_if_full()
    }

    /// Prints a record with its trailing blanks and no line end: a prompt, or a format with `$`.
    ///
    /// As written, the next record continues the line. Under carriage control it does if its first column is `+`.
    pub fn print_unended(&mut self, record: &str) -> io::Result<()> {
        self.put(record);
        self.line = Line::Open;
        self.send_if_full()
    }

    /// Sends everything but a line that may yet be overprinted.
    pub fn flush(&mut self) -> io::Result<()> {
        self.send(self.ready())?;
        self.output.flush()
    }

    /// Sends the held line too, without its end. The printout's bytes stay the same.
    pub fn flush_all(&mut self) -> io::Result<()> {
        self.send(self.buffer.len())?;
        self.output.flush()
    }

    /// Sends everything, for a terminal. If the next record overprints, it gets a line of its own; a prompt stays open.
    pub fn show(&mut self) -> io::Result<()> {
        if self.line == Line::Held {
            self.end_line();
        }
        self.flush()
    }

    /// Ends the last line, even a prompt, and sends everything. More can be printed afterwards.
    pub fn finish(&mut self) -> io::Result<()> {
        if self.line != Line::Ended {
            self.end_line();
        }
        self.flush()
    }

    /// Records, and blank lines that carriage control left. So endless overprinting reaches a limit too.
    pub fn lines(&self) -> u64 {
        self.lines
    }

    /// Pages, as form feeds divide them.
    pub fn pages(&self) -> u64 {
        self.page_breaks + u64::from(self.lines > 0)
    }

    /// Gives the place in the buffer where the record's text starts.
    fn put(&mut self, record: &str) -> usize {
        let mut text = record.chars();
        match self.carriage {
            Carriage::Obeyed => self.advance(text.next().unwrap_or(' ')),
            Carriage::ObeyedButForMinus => self.advance(text.next().filter(|&control| control != '-').unwrap_or(' ')),
            Carriage::ByTape(tape) => self.advance_by_tape(tape, text.next().unwrap_or(' ')),
            Carriage::AsWritten if self.line == Line::Held => self.end_line(),
            Carriage::AsWritten => {}
        }
        let start = self.buffer.len();
        let passed: &[char] = if self.carriage == Carriage::AsWritten { &['\t', '\x0C'] } else { &[] };
        if !push_graphics(&mut self.buffer, text.as_str(), passed) {
            self.page_breaks += self.buffer[start..].iter().filter(|&&byte| byte == FORM_FEED).count() as u64;
        }
        self.lines += 1;
        start
    }

    fn advance(&mut self, control: char) {
        match (self.line, control) {
            (Line::Ended, _) | (Line::Open, '+') => {}
            (Line::Held, '+') => self.buffer.push(b'\r'),
            (Line::Held | Line::Open, _) => self.end_line(),
        }
        match control {
            '0' => self.skip(b"\n"),
            '-' => self.skip(b"\n\n"),
            '1' if self.lines > 0 => {
                self.buffer.push(FORM_FEED);
                (self.page_breaks, self.page_top) = (self.page_breaks + 1, self.lines);
            }
            _ => {}
        }
    }

    fn advance_by_tape(&mut self, tape: &CarriageTape, control: char) {
        let used = self.lines - self.page_top;
        let channel = control.to_digit(10).and_then(|digit| tape.channels.get((digit as usize).checked_sub(1)?));
        let line = channel.map_or(used + 1 + u64::from(control == '0'), |&line| line.into());
        let turns = (std::mem::take(&mut self.wants_page) && used > 0) || line <= used || line > tape.last_line.into();
        self.advance(if turns { '1' } else { ' ' });
        let line = if turns && channel.is_none() { 1 } else { line };
        (self.lines - self.page_top + 1..line).for_each(|_| self.skip(b"\n"));
    }

    fn skip(&mut self, blank_lines: &[u8]) {
        self.buffer.extend_from_slice(blank_lines);
        self.lines += blank_lines.len() as u64;
    }

    fn end_line(&mut self) {
        self.buffer.push(b'\n');
        self.line = Line::Ended;
    }

    /// How much of the buffer is not held back.
    fn ready(&self) -> usize {
        match self.line {
            Line::Held => self.buffer.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1),
            Line::Ended | Line::Open => self.buffer.len(),
        }
    }

    fn send_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() < BUFFER_BYTES {
            return Ok(());
        }
        // A line that is overprinted without end must not fill memory.
        self.send(Some(self.ready()).filter(|&ready| ready > 0).unwrap_or(self.buffer.len()))
    }

    fn send(&mut self, count: usize) -> io::Result<()> {
        // After a failure part may have gone, and must not be sent twice.
        let sent = self.output.write_all(&self.buffer[..count]);
        self.buffer.drain(..count);
        sent
    }
}

impl<W: Write> Drop for Printer<W> {
    fn drop(&mut self) {
        let _ = self.finish();
    }
}

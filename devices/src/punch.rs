//! The card punch: cards as lines of UTF-8 text.

use std::io::{self, BufWriter, Write};

use crate::graphics::push_graphics;

/// Has its own buffer. Dropping it flushes, but only [`Punch::flush`] reports an error.
pub struct Punch<W: Write> {
    output: BufWriter<W>,
    line: Vec<u8>,
    cards: u64,
}

impl<W: Write> Punch<W> {
    pub fn new(output: W) -> Self {
        Self { output: BufWriter::new(output), line: Vec::new(), cards: 0 }
    }

    /// Control characters become blanks, and trailing blanks are dropped. Nothing is cut at column 80.
    pub fn punch(&mut self, card: &str) -> io::Result<()> {
        self.line.clear();
        push_graphics(&mut self.line, card, &[]);
        self.line.truncate(self.line.trim_ascii_end().len());
        self.line.push(b'\n');
        self.cards += 1;
        self.output.write_all(&self.line)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    pub fn cards(&self) -> u64 {
        self.cards
    }
}

//! A spool file as lines to show and search. It may be huge and still growing, so only an index of it is kept.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use deckhand_cards::printable;
use serde::Serialize;

const LINES_IN_A_BLOCK: usize = 1024;

/// A longer line counts as several.
const LONGEST_LINE: u64 = 1 << 16;
const TAB_STOP: usize = 8;

/// Later strikes would add no more black.
const MOST_LAYERS: usize = 10;

#[derive(Clone)]
pub struct Document {
    path: PathBuf,
    /// Tells the file from that of an earlier run of the job.
    inode: u64,
    /// Where each block of lines begins, as far as the file has been counted.
    blocks: Vec<u64>,
    count: usize,
}

#[derive(Serialize)]
pub struct Line {
    /// Safe for a terminal.
    pub text: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub begins_page: bool,
    /// What fell on columns that had been struck already, layer by layer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub overprints: Vec<String>,
}

impl Document {
    /// A file that is missing has no lines.
    pub fn new(path: PathBuf) -> Self {
        Self { path, inode: 0, blocks: vec![0], count: 0 }
    }

    /// As of the last [`Document::refresh`].
    pub fn count(&self) -> usize {
        self.count
    }

    /// Counts the lines that have been added.
    pub fn refresh(&mut self) {
        let (inode, length) = self.path.metadata().map_or((0, 0), |metadata| (metadata.ino(), metadata.len()));
        if inode != self.inode || self.blocks.last().is_some_and(|&last| last > length) {
            (self.inode, self.blocks) = (inode, vec![0]);
        }
        let block = self.blocks.len() - 1;
        let mut offset = self.blocks[block];
        self.count = block * LINES_IN_A_BLOCK;
        for line in self.raw_lines(block) {
            if self.count == self.blocks.len() * LINES_IN_A_BLOCK {
                self.blocks.push(offset);
            }
            offset += line.len() as u64;
            self.count += 1;
        }
    }

    /// Each line from the one of index `first`, with its index.
    pub fn lines(&self, first: usize) -> impl Iterator<Item = (usize, Line)> + use<> {
        let block = (first / LINES_IN_A_BLOCK).min(self.blocks.len() - 1);
        let start = block * LINES_IN_A_BLOCK;
        (start..).zip(self.raw_lines(block)).skip(first - start).map(|(index, bytes)| (index, Line::new(&bytes)))
    }

    /// Those of the same lines that hold `text`, in either case.
    pub fn matches(&self, text: &str, first: usize) -> impl Iterator<Item = (usize, Line)> + use<> {
        let text = text.to_ascii_uppercase();
        self.lines(first).filter(move |(_, line)| line.holds(&text))
    }

    /// The last line before the one of index `end` that holds `text`.
    pub fn match_before(&self, text: &str, end: usize) -> Option<usize> {
        let text = text.to_ascii_uppercase();
        (0..end).step_by(LINES_IN_A_BLOCK).rev().find_map(|start| {
            let block = self.lines(start).take(LINES_IN_A_BLOCK.min(end - start));
            block.filter(|(_, line)| line.holds(&text)).map(|(index, _)| index).last()
        })
    }

    fn raw_lines(&self, block: usize) -> impl Iterator<Item = Vec<u8>> + use<> {
        let file =
            File::open(&self.path).and_then(|mut file| file.seek(SeekFrom::Start(self.blocks[block])).map(|_| file));
        let mut reader = file.ok().map(BufReader::new);
        std::iter::from_fn(move || {
            let mut line = Vec::new();
            reader.as_mut()?.take(LONGEST_LINE).read_until(b'\n', &mut line).ok().filter(|&bytes| bytes > 0)?;
            Some(line)
        })
    }
}

impl Line {
    /// Where a line is overprinted, the first character that struck each column shows.
    fn new(bytes: &[u8]) -> Self {
        let text = String::from_utf8_lossy(bytes.strip_suffix(b"\n").unwrap_or(bytes));
        if !text.contains(['\r', '\t', '\x0C']) {
            return Self { text: printable(&text).into_owned(), begins_page: false, overprints: Vec::new() };
        }
        let (mut layers, mut column) = (vec![Vec::new(); MOST_LAYERS], 0);
        for character in text.chars() {
            match character {
                '\x0C' => {}
                '\r' => column = 0,
                '\t' => column += TAB_STOP - column % TAB_STOP,
                _ => {
                    let is_free = |layer: &&mut Vec<char>| layer.get(column).is_none_or(|&struck| struck == ' ');
                    if let Some(layer) = layers.iter_mut().find(is_free).filter(|_| character != ' ') {
                        layer.resize(layer.len().max(column + 1), ' ');
                        layer[column] = character;
                    }
                    column += 1;
                }
            }
        }
        let layers = layers.iter().take_while(|layer| !layer.is_empty());
        let mut layers = layers.map(|layer| printable(&String::from_iter(layer)).into_owned());
        Self {
            text: layers.next().unwrap_or_default(),
            begins_page: text.contains('\x0C'),
            overprints: layers.collect(),
        }
    }

    fn holds(&self, upper_case: &str) -> bool {
        self.text.to_ascii_uppercase().contains(upper_case)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_growing_file_is_counted_and_searched_across_blocks() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let mut document = Document::new(file.path().to_owned());
        for number in 0..3000 {
            write!(file, "LINE {number}").unwrap();
            if number % 512 >= 511 || number % 512 == 0 {
                document.refresh();
                assert_eq!(document.count(), number + 1);
            }
            writeln!(file, ".").unwrap();
        }
        document.refresh();
        assert_eq!(document.lines(2048).next().unwrap().1.text, "LINE 2048.");
        assert_eq!(document.matches("999.", 1000).map(|(index, _)| index).collect::<Vec<_>>(), [1999, 2999]);
        assert_eq!(document.match_before("line 10", 2999), Some(1099));
        assert_eq!(document.match_before("line 5.", 5), None);
    }

    #[test]
    fn carriage_control_is_drawn_and_other_controls_are_shown() {
        let line = Line::new(b"\x0CA C\r_B_\x1B\tD\n");
        assert_eq!((line.text.as_str(), line.begins_page), ("ABC␛    D", true));
        assert_eq!(line.overprints, ["_ _"]);
    }
}

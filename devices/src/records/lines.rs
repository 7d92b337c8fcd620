//! Records as lines of host text.
//!
//! Ctrl-Z ends the file where it begins a line or stands in a last line that has no end. Elsewhere it is data.

use std::io::{self, ErrorKind};

use super::Item;
use super::medium::Medium;

/// The longest record of a text file.
pub const MAX_LINE_BYTES: usize = 64 << 20;

const CONTROL_Z: u8 = 0x1A;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// An end-of-file mark with records after it.
pub(super) const MARK: &[u8] = b"\x1A\n";

/// Systems that ended text with Ctrl-Z filled only the rest of a sector after it.
const SECTOR_BYTES: u64 = 512;

pub(super) fn read(medium: &mut Medium, start: u64, record: &mut Vec<u8>) -> io::Result<Item> {
    let start = if start == 0 && holds(medium, 0, BYTE_ORDER_MARK)? { BYTE_ORDER_MARK.len() as u64 } else { start };
    if medium.byte(start)? == Some(CONTROL_Z) {
        return Ok(if holds(medium, start, MARK)? {
            Item::Mark { next: start + MARK.len() as u64 }
        } else {
            Item::End
        });
    }
    loop {
        let bytes = medium.after(start + record.len() as u64)?;
        if bytes.is_empty() {
            drop_padding(record);
            return Ok(if record.is_empty() { Item::End } else { Item::Record { next: start + record.len() as u64 } });
        }
        let end = bytes.iter().position(is_line_end);
        record.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
        check_length(record.len())?;
        if let Some(end) = end {
            let carriage_return = bytes[end] == b'\r';
            let next = start + record.len() as u64 + 1;
            return Ok(Item::Record { next: next + u64::from(carriage_return && holds(medium, next, b"\n")?) });
        }
    }
}

/// Gives the offset after the line.
pub(super) fn write(medium: &mut Medium, offset: u64, record: &[u8]) -> io::Result<u64> {
    let end = medium.write(offset, record)?;
    medium.write(end, b"\n")
}

/// Supplies the LF that a line before `offset` lacks, so that the next one does not run into it.
pub(super) fn end_last_line(medium: &mut Medium, offset: u64) -> io::Result<u64> {
    let ended = offset == 0 || medium.length().is_none() || medium.before(offset)?.ends_with(b"\n");
    if ended { Ok(offset) } else { medium.write(offset, b"\n") }
}

/// The start of the line that ends at `end`, which is above zero.
pub(super) fn previous(medium: &mut Medium, mut end: u64) -> io::Result<u64> {
    for ending in [b"\n", b"\r"] {
        if end > 0 && medium.before(end)?.ends_with(ending) {
            end -= 1;
        }
    }
    while end > 0 {
        let bytes = medium.before(end)?;
        let line = bytes.iter().rev().position(is_line_end);
        end -= line.unwrap_or(bytes.len()) as u64;
        if line.is_some() {
            break;
        }
    }
    Ok(end)
}

/// Where the text of a file of `length` bytes ends.
pub(super) fn end(medium: &mut Medium, length: u64) -> io::Result<u64> {
    let mut offset = if length > SECTOR_BYTES { previous(medium, length - SECTOR_BYTES)? } else { 0 };
    let mut record = Vec::new();
    while let Item::Record { next } | Item::Mark { next } = read(medium, offset, &mut record)? {
        offset = next;
        record.clear();
    }
    Ok(offset)
}

pub(super) fn check_length(bytes: usize) -> io::Result<()> {
    if bytes <= MAX_LINE_BYTES {
        return Ok(());
    }
    let message = format!("a line is longer than {} MiB, the limit for a text file", MAX_LINE_BYTES >> 20);
    Err(io::Error::new(ErrorKind::InvalidData, message))
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Looks no further than the first difference, so that a terminal is not asked for more than a line.
fn holds(medium: &mut Medium, offset: u64, expected: &[u8]) -> io::Result<bool> {
    for (&byte, offset) in expected.iter().zip(offset..) {
        if medium.byte(offset)? != Some(byte) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn drop_padding(last_line: &mut Vec<u8>) {
    let text = last_line.split(|&byte| byte == CONTROL_Z).next().unwrap_or_default();
    last_line.truncate(text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
}

//! GNU Fortran's unformatted sequential layout ("File format of unformatted sequential files" in its manual).
//!
//! A record is one or more pieces, each with its length before and after. The length before is negative if another
//! piece follows, and the length after is negative if one went before.

use std::io::{self, ErrorKind};

use super::Item;
use super::medium::{BUFFER_BYTES, Medium};

const LENGTH_BYTES: u64 = 4;
const LONGEST_PIECE: usize = 2_147_483_639;

/// An end-of-file mark has a length that no piece can have.
const MARK_LENGTH: i32 = i32::MIN;
pub(super) const MARK: [u8; 8] = [0, 0, 0, 0x80, 0, 0, 0, 0x80];

pub(super) fn read(medium: &mut Medium, start: u64, record: &mut Vec<u8>) -> io::Result<Item> {
    if medium.after(start)?.is_empty() {
        return Ok(Item::End);
    }
    let mut offset = start;
    loop {
        let head = length_at(medium, offset)?.ok_or_else(|| damaged(start))?;
        let body = offset + LENGTH_BYTES;
        if head == MARK_LENGTH {
            let whole = offset == start && length_at(medium, body)? == Some(MARK_LENGTH);
            return if whole { Ok(Item::Mark { next: body + LENGTH_BYTES }) } else { Err(damaged(start)) };
        }
        let count = head.unsigned_abs();
        let tail = body + u64::from(count);
        let expected = Some(if offset == start { head.abs() } else { -head.abs() });
        // A long piece has to prove its length before it is given memory. A pipe proves it by delivering.
        let suspect = count as usize > BUFFER_BYTES && medium.length().is_some();
        if (suspect && length_at(medium, tail)? != expected)
            || medium.copy(body, count as usize, record)? < count as usize
            || length_at(medium, tail)? != expected
        {
            return Err(damaged(start));
        }
        offset = tail + LENGTH_BYTES;
        if head >= 0 {
            return Ok(Item::Record { next: offset });
        }
    }
}

/// Gives the offset after the record.
pub(super) fn write(medium: &mut Medium, mut offset: u64, mut record: &[u8]) -> io::Result<u64> {
    let mut first = true;
    loop {
        let (piece, rest) = record.split_at(record.len().min(LONGEST_PIECE));
        let length = piece.len() as i32;
        offset = medium.write(offset, &if rest.is_empty() { length } else { -length }.to_le_bytes())?;
        offset = medium.write(offset, piece)?;
        offset = medium.write(offset, &if first { length } else { -length }.to_le_bytes())?;
        if rest.is_empty() {
            return Ok(offset);
        }
        (record, first) = (rest, false);
    }
}

/// The start of the record or mark that ends at `end`.
pub(super) fn previous(medium: &mut Medium, end: u64) -> io::Result<u64> {
    let mut offset = end;
    loop {
        let tail = offset.checked_sub(LENGTH_BYTES).ok_or_else(|| damaged(end))?;
        let length = length_before(medium, offset)?.ok_or_else(|| damaged(end))?;
        let count = if length == MARK_LENGTH { 0 } else { length.unsigned_abs() };
        offset = tail.checked_sub(u64::from(count) + LENGTH_BYTES).ok_or_else(|| damaged(end))?;
        if length_before(medium, offset + LENGTH_BYTES)?.map(i32::unsigned_abs) != Some(length.unsigned_abs()) {
            return Err(damaged(end));
        }
        if length >= 0 || length == MARK_LENGTH {
            return Ok(offset);
        }
    }
}

fn length_before(medium: &mut Medium, end: u64) -> io::Result<Option<i32>> {
    match medium.before(end)?.last_chunk() {
        Some(&bytes) => Ok(Some(i32::from_le_bytes(bytes))),
        None => length_at(medium, end - LENGTH_BYTES),
    }
}

#[inline]
fn length_at(medium: &mut Medium, offset: u64) -> io::Result<Option<i32>> {
    if let Some(&bytes) = medium.after(offset)?.first_chunk() {
        return Ok(Some(i32::from_le_bytes(bytes)));
    }
    let mut bytes = Vec::new();
    medium.copy(offset, LENGTH_BYTES as usize, &mut bytes)?;
    Ok(bytes.try_into().ok().map(i32::from_le_bytes))
}

fn damaged(offset: u64) -> io::Error {
    let message = format!(
        "the record lengths at byte {offset} do not agree: the file is cut off or damaged, or was not written by \
         unformatted WRITE"
    );
    io::Error::new(ErrorKind::InvalidData, message)
}

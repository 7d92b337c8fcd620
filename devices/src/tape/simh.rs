//! SIMH's framing: a block, padded to an even length, between two copies of its length. A length of zero is a mark.

use std::io;

use super::image::{Position, bytes_at, damaged};
use super::{Item, MAX_BLOCK_BYTES};
use crate::records::medium::Medium;

const LENGTH_BYTES: u64 = 4;
const MARK: u32 = 0;
const END_OF_MEDIUM: u32 = 0xFFFF_FFFF;
const ERASED: u32 = 0xFFFF_FFFE;
/// Set in the length of a block that the drive could not read.
const BAD: u32 = 0x8000_0000;

const LENGTHS_DIFFER: &str = "the lengths before and after the block differ";

pub(super) fn read(medium: &mut Medium, start: Position, block: Option<&mut Vec<u8>>) -> io::Result<(Item, Position)> {
    let mut body = start.offset;
    let length = loop {
        if body >= medium.size() {
            return Ok((Item::End, start));
        }
        body += LENGTH_BYTES;
        match length_before(medium, body)? {
            ERASED => {}
            END_OF_MEDIUM => return Ok((Item::End, start)),
            MARK => return Ok((Item::Mark, at(body))),
            length => break length,
        }
    };
    let end = body + padded(length)? + LENGTH_BYTES;
    if length_before(medium, end)? != length {
        return Err(damaged(LENGTHS_DIFFER));
    }
    match block {
        Some(_) if length & BAD != 0 => return Err(damaged("the image marks the block as unreadable")),
        Some(block) => drop(medium.copy(body, length as usize, block)?),
        None => {}
    }
    Ok((Item::Block, at(end)))
}

pub(super) fn back(medium: &mut Medium, from: Position) -> io::Result<(Item, Position)> {
    let mut tail = from.offset;
    let length = loop {
        if tail == 0 {
            return Ok((Item::End, at(0)));
        }
        let length = length_before(medium, tail)?;
        tail -= LENGTH_BYTES;
        match length {
            ERASED => {}
            MARK => return Ok((Item::Mark, at(tail))),
            length => break length,
        }
    };
    let body = tail.saturating_sub(padded(length)?);
    if length_before(medium, body)? != length {
        return Err(damaged(LENGTHS_DIFFER));
    }
    Ok((Item::Block, at(body - LENGTH_BYTES)))
}

pub(super) fn after_last_mark(medium: &mut Medium) -> io::Result<Option<Position>> {
    let mut end = medium.size();
    if end >= LENGTH_BYTES && length_before(medium, end)? == END_OF_MEDIUM {
        end -= LENGTH_BYTES;
    }
    Ok((end >= LENGTH_BYTES && length_before(medium, end)? == MARK).then_some(at(end)))
}

pub(super) fn write(medium: &mut Medium, start: Position, block: &[u8]) -> io::Result<Position> {
    let length = (block.len() as u32).to_le_bytes();
    let parts = [&length[..], block, &[0][..block.len() % 2], &length];
    parts.into_iter().try_fold(start.offset, |offset, part| medium.write(offset, part)).map(at)
}

pub(super) fn write_mark(medium: &mut Medium, start: Position) -> io::Result<Position> {
    medium.write(start.offset, &MARK.to_le_bytes()).map(at)
}

fn at(offset: u64) -> Position {
    Position { offset, previous: 0 }
}

fn length_before(medium: &mut Medium, end: u64) -> io::Result<u32> {
    let offset = end.checked_sub(LENGTH_BYTES).ok_or_else(|| damaged(LENGTHS_DIFFER))?;
    bytes_at(medium, offset).map(u32::from_le_bytes)
}

fn padded(length: u32) -> io::Result<u64> {
    match length & !BAD {
        length if length as usize > MAX_BLOCK_BYTES => Err(damaged("the block's length makes no sense")),
        length => Ok(u64::from(length).next_multiple_of(2)),
    }
}

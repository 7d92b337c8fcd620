//! The AWS and HET framing. Each chunk has a header: its length, the length of the one before, and flags.

use std::io::{self, Read, Write};

use super::image::{CUT_OFF, Position, bytes_at, damaged};
use super::{Container, Item, MAX_BLOCK_BYTES};
use crate::records::medium::Medium;

pub(super) const HEADER_BYTES: usize = 6;
const HEADER: u64 = HEADER_BYTES as u64;

const STARTS_BLOCK: u8 = 0x80;
const MARK: u8 = 0x40;
const ENDS_BLOCK: u8 = 0x20;
const ZLIB: u8 = 0x01;
const BZIP2: u8 = 0x02;

const BAD_HEADER: &str = "the block's header makes no sense";

struct Header {
    length: u16,
    previous: u16,
    flags: u8,
}

impl Header {
    fn parse([low, high, previous_low, previous_high, flags, _]: [u8; HEADER_BYTES]) -> Self {
        let (length, previous) = (u16::from_le_bytes([low, high]), u16::from_le_bytes([previous_low, previous_high]));
        Self { length, previous, flags }
    }

    fn is_mark(&self) -> bool {
        self.flags & MARK != 0 && self.length == 0
    }

    fn is_chunk(&self) -> bool {
        self.flags & !(STARTS_BLOCK | ENDS_BLOCK | ZLIB | BZIP2) == 0
    }

    fn starts_block(&self) -> bool {
        self.flags & STARTS_BLOCK != 0
    }
}

/// What a file that begins with these bytes may be.
pub(super) fn container(start: [u8; HEADER_BYTES]) -> Option<Container> {
    let header = Header::parse(start);
    let is_first = header.previous == 0 && start[5] == 0;
    let is_item = (header.is_mark() && header.flags == MARK) || (header.is_chunk() && header.starts_block());
    (is_first && is_item).then_some(if header.flags & (ZLIB | BZIP2) == 0 { Container::Aws } else { Container::Het })
}

pub(super) fn read(
    medium: &mut Medium,
    start: Position,
    mut block: Option<&mut Vec<u8>>,
) -> io::Result<(Item, Position)> {
    if start.offset >= medium.size() {
        return Ok((Item::End, start));
    }
    let (mut at, mut compression) = (start, 0);
    loop {
        let header = Header::parse(bytes_at(medium, at.offset)?);
        let is_first = at == start;
        let next = Position { offset: at.offset + HEADER + u64::from(header.length), previous: header.length };
        if is_first && header.is_mark() {
            return Ok((Item::Mark, next));
        }
        if !header.is_chunk() || header.starts_block() != is_first {
            return Err(damaged(BAD_HEADER));
        }
        check_end(medium, next)?;
        if next.offset - start.offset > 2 * MAX_BLOCK_BYTES as u64 {
            return Err(too_long());
        }
        if let Some(block) = &mut block {
            medium.copy(at.offset + HEADER, header.length.into(), block)?;
        }
        compression |= header.flags & (ZLIB | BZIP2);
        if header.flags & ENDS_BLOCK != 0 {
            block.map_or(Ok(()), |block| expand(block, compression))?;
            return Ok((Item::Block, next));
        }
        at = next;
    }
}

/// A wrong length would pass off other bytes as data, so the next header has to bear it out. Some writers leave its
/// copy zero.
fn check_end(medium: &mut Medium, end: Position) -> io::Result<()> {
    if end.offset > medium.size() {
        return Err(damaged(CUT_OFF));
    }
    if end.offset + HEADER > medium.size() {
        return Ok(());
    }
    let next = Header::parse(bytes_at(medium, end.offset)?);
    let is_header = next.is_mark() || next.is_chunk();
    if is_header && ![0, end.previous].contains(&next.previous) {
        return Err(damaged("the block's length differs from its copy in the next header"));
    }
    Ok(())
}

fn expand(block: &mut Vec<u8>, compression: u8) -> io::Result<()> {
    if compression != 0 {
        let stored = std::mem::take(block);
        let most = MAX_BLOCK_BYTES as u64 + 1;
        let expanded = match compression {
            ZLIB => flate2::bufread::ZlibDecoder::new(&stored[..]).take(most).read_to_end(block),
            BZIP2 => bzip2::bufread::BzDecoder::new(&stored[..]).take(most).read_to_end(block),
            _ => return Err(damaged(BAD_HEADER)),
        };
        expanded.map_err(|_| damaged("the compressed block cannot be expanded"))?;
    }
    if block.len() > MAX_BLOCK_BYTES { Err(too_long()) } else { Ok(()) }
}

fn too_long() -> io::Error {
    damaged(&format!("the block is longer than {MAX_BLOCK_BYTES} bytes"))
}

pub(super) fn back(medium: &mut Medium, mut at: Position) -> io::Result<(Item, Position)> {
    loop {
        let offset = at.offset.checked_sub(HEADER + u64::from(at.previous)).ok_or_else(|| damaged(BAD_HEADER))?;
        let header = Header::parse(bytes_at(medium, offset)?);
        if header.length != at.previous || !(header.is_mark() || header.is_chunk()) {
            return Err(damaged("the header has a wrong length for the block before"));
        }
        at = Position { offset, previous: header.previous };
        if header.is_mark() || header.starts_block() {
            return Ok((if header.is_mark() { Item::Mark } else { Item::Block }, at));
        }
    }
}

pub(super) fn after_last_mark(medium: &mut Medium) -> io::Result<Option<Position>> {
    let Some(last) = medium.size().checked_sub(HEADER) else { return Ok(None) };
    let header = Header::parse(bytes_at(medium, last)?);
    Ok((header.is_mark() && header.flags == MARK).then_some(Position { offset: last + HEADER, previous: 0 }))
}

pub(super) fn write(medium: &mut Medium, at: Position, block: &[u8]) -> io::Result<Position> {
    write_chunks(medium, at, block, 0)
}

/// A block that would not shrink is left plain.
pub(super) fn write_compressed(medium: &mut Medium, at: Position, block: &[u8]) -> io::Result<Position> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(block)?;
    match encoder.finish()? {
        stored if stored.len() < block.len() => write_chunks(medium, at, &stored, ZLIB),
        _ => write(medium, at, block),
    }
}

pub(super) fn write_mark(medium: &mut Medium, at: Position) -> io::Result<Position> {
    write_chunk(medium, at, &[], MARK)
}

fn write_chunks(medium: &mut Medium, mut at: Position, stored: &[u8], compression: u8) -> io::Result<Position> {
    let chunks = stored.chunks(u16::MAX.into());
    let last = chunks.len() - 1;
    for (index, chunk) in chunks.enumerate() {
        let flags = if index == 0 { STARTS_BLOCK } else { 0 } | if index == last { ENDS_BLOCK } else { 0 };
        at = write_chunk(medium, at, chunk, flags | compression)?;
    }
    Ok(at)
}

fn write_chunk(medium: &mut Medium, at: Position, chunk: &[u8], flags: u8) -> io::Result<Position> {
    let length = chunk.len() as u16;
    let ([low, high], [previous_low, previous_high]) = (length.to_le_bytes(), at.previous.to_le_bytes());
    let body = medium.write(at.offset, &[low, high, previous_low, previous_high, flags, 0])?;
    Ok(Position { offset: medium.write(body, chunk)?, previous: length })
}

//! Records within a block.
//!
//! A block of variable records begins with its length in two bytes, big-endian, and two of zero. Each segment in it
//! begins with its own length, a code that says whether its record goes on before or after it, and a zero.

use std::ops::Range;

use deckhand_cards::{Blocking, CARD_COLUMNS, RecordFormat};

pub(super) const PREFIX_BYTES: usize = 4;
const GOES_ON: u8 = 1;
const BEGAN_BEFORE: u8 = 2;

/// A text block of whole cards that is longer than this is taken for cards, and not for one long line.
const LONGEST_LINE: usize = 360;

/// The longest block that System/360 access methods wrote.
const LONGEST_BLOCK: u32 = 32_760;

/// What IBM's FORTRAN library used for unformatted records.
const UNFORMATTED_BLOCK: u32 = 800;

/// A record, or part of one.
pub(super) struct Segment {
    /// The next segment begins at its end.
    pub data: Range<usize>,
    pub is_first: bool,
    pub is_last: bool,
}

/// The segment at offset `at`, which is within the block. The error is a fault in the data.
pub(super) fn segment(format: RecordFormat, block: &[u8], at: usize) -> Result<Segment, &'static str> {
    let whole = |data| Ok(Segment { data, is_first: true, is_last: true });
    if !matches!(format.blocking, Some(Blocking::Variable { .. })) {
        return whole(at..format.fixed_length().map_or(block.len(), |length| block.len().min(at + length)));
    }
    if at == 0 && length_at(block, 0) != Some(block.len()) {
        return Err("the block does not begin with its length, as one of variable records does");
    }
    let at = at.max(PREFIX_BYTES);
    let end = length_at(block, at).filter(|&length| length >= PREFIX_BYTES).map(|length| at + length);
    let end = end.filter(|&end| end <= block.len()).ok_or("a record's length does not fit its block")?;
    let code = block[at + 2];
    Ok(Segment { data: at + PREFIX_BYTES..end, is_first: code & BEGAN_BEFORE == 0, is_last: code & GOES_ON == 0 })
}

/// The offset of the last record that begins before `end`.
pub(super) fn last_start(format: RecordFormat, block: &[u8], end: usize) -> Result<Option<usize>, &'static str> {
    let (mut at, mut last) = (0, None);
    while at < end {
        let segment = segment(format, block, at)?;
        last = segment.is_first.then_some(at).or(last);
        at = segment.data.end;
    }
    Ok(last)
}

/// Adds a segment to a block of variable records.
pub(super) fn push_segment(block: &mut Vec<u8>, data: &[u8], is_first: bool, is_last: bool) {
    block.resize(block.len().max(PREFIX_BYTES), 0);
    let code = if is_first { 0 } else { BEGAN_BEFORE } | if is_last { 0 } else { GOES_ON };
    block.extend(((data.len() + PREFIX_BYTES) as u16).to_be_bytes());
    block.extend([code, 0]);
    block.extend_from_slice(data);
}

/// Sets the length at the start of a block of variable records.
pub(super) fn seal(block: &mut [u8]) {
    let length = (block.len() as u16).to_be_bytes();
    block[..length.len()].copy_from_slice(&length);
}

fn length_at(block: &[u8], at: usize) -> Option<usize> {
    block.get(at..at + PREFIX_BYTES).map(|prefix| u16::from_be_bytes([prefix[0], prefix[1]]).into())
}

/// The format of a file that has no label, from one of its blocks and from whether it is read as text.
pub fn guess_format(block: &[u8], is_text: bool) -> RecordFormat {
    let block_length = Some(block.len() as u32);
    let variable =
        RecordFormat { blocking: Some(Blocking::Variable { blocked: true, spanned: true }), ..RecordFormat::default() };
    if block.get(2..PREFIX_BYTES) == Some(&[0, 0]) && last_start(variable, block, block.len()).is_ok() {
        variable
    } else if is_text && block.len() > LONGEST_LINE && block.len().is_multiple_of(CARD_COLUMNS) {
        RecordFormat {
            blocking: Some(Blocking::Fixed { blocked: true }),
            record_length: Some(CARD_COLUMNS as u32),
            block_length,
            ..RecordFormat::default()
        }
    } else {
        RecordFormat { blocking: Some(Blocking::Undefined), ..RecordFormat::default() }
    }
}

/// Settles all that a format leaves open, before records are written.
pub(super) fn complete(format: RecordFormat, is_text: bool) -> RecordFormat {
    let usual = if is_text { Blocking::Undefined } else { Blocking::Variable { blocked: false, spanned: true } };
    let blocking = format.blocking.unwrap_or(usual);
    let prefix = PREFIX_BYTES as u32;
    let (record_length, block_length) = match blocking {
        Blocking::Undefined => (None, format.block_length.unwrap_or(LONGEST_BLOCK)),
        Blocking::Fixed { blocked } => {
            let record = format.fixed_length().unwrap_or(CARD_COLUMNS) as u32;
            let count = format.block_length.filter(|_| blocked).map_or(1, |block| (block / record).max(1));
            (Some(record), record * count)
        }
        Blocking::Variable { .. } => {
            let block = format.block_length.or(format.record_length.map(|record| record.saturating_add(prefix)));
            let block = block.unwrap_or(UNFORMATTED_BLOCK).clamp(2 * prefix + 1, LONGEST_BLOCK);
            (format.record_length.or(Some(block - prefix)), block)
        }
    };
    RecordFormat { blocking: Some(blocking), record_length, block_length: Some(block_length), ..format }
}

//! Tells files that are not text, and what they are instead.

use deckhand_cards::CARD_COLUMNS;

use super::form::Form;
use super::text::{CONTROL_Z, FORM_FEED};

const SAMPLE_BYTES: usize = 64 * 1024;

/// So many control characters are strays, however short the file.
const STRAYS: usize = 8;

/// Compressed data has about one control character in nine.
const CHARACTERS_PER_STRAY: usize = 20;

pub(super) struct Kind {
    pub name: &'static str,
    pub way_out: &'static str,
}

const UNPACK: &str = "unpack it, and give the files that it holds";
const SOURCE: &str = "give the FORTRAN source that it was compiled from";
const TRANSCRIBE: &str = "copy or transcribe the cards into a plain text file";
const SAVE_AS_TEXT: &str = "save it as plain text, in UTF-8";

/// An offset, the bytes there, what they show, and the way out.
const SIGNATURES: &[(usize, &[u8], &str, &str)] = &[
    (0, b"\x7FELF", "a compiled program (ELF)", SOURCE),
    (0, b"MZ\x90\0", "a compiled Windows program", SOURCE),
    (0, b"\x02\xC5\xE2\xC4", "a System/360 object deck", SOURCE),
    (0, b"\x1F\x8B", "a gzip file", UNPACK),
    (0, b"\x1F\x9D", "a file packed by compress", UNPACK),
    (4, b"1AY&SY", "a bzip2 file", UNPACK),
    (0, b"\xFD7zXZ\0", "an xz file", UNPACK),
    (0, b"PK\x03\x04", "a zip archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"%PDF-", "a PDF document", TRANSCRIBE),
    (0, b"\x89PNG", "a PNG picture", TRANSCRIBE),
    (0, b"\xFF\xD8\xFF", "a JPEG picture", TRANSCRIBE),
    (0, b"\xD0\xCF\x11\xE0", "a word processor's document", SAVE_AS_TEXT),
    (0, b"{\\rtf", "a word processor's document (RTF)", SAVE_AS_TEXT),
    (0, b"\xFF\xFE\0\0", "UTF-32", SAVE_AS_TEXT),
    (0, b"\0\0\xFE\xFF", "UTF-32", SAVE_AS_TEXT),
];

pub(super) fn known_kind(bytes: &[u8]) -> Option<Kind> {
    let signed = |&(offset, signature, name, way_out): &(usize, &[u8], _, _)| {
        bytes.get(offset..)?.starts_with(signature).then_some(Kind { name, way_out })
    };
    SIGNATURES
        .iter()
        .find_map(signed)
        .or_else(|| Some(Kind { name: tape_kind(bytes)?, way_out: "give it to a program with --unit N=PATH, or take a deck off it with `deckhand tape export --file N`" }))
}

fn tape_kind(bytes: &[u8]) -> Option<&'static str> {
    match *bytes {
        // A block's length, the length of none before it, and the flag for the start of a record.
        [_, _, 0, 0, 0x80..=0x82 | 0xA0..=0xA2, 0, ..] => Some("a tape image (AWS or HET)"),
        // A block between two copies of its length.
        [low, high, 0, 0, ..] if [low, high] != [0, 0] => {
            let length = usize::from(u16::from_le_bytes([low, high]));
            let closes = |length: usize| bytes.get(4 + length..).is_some_and(|rest| rest.starts_with(&bytes[..4]));
            (closes(length) || closes(length.next_multiple_of(2)))
                .then_some("a tape image (SIMH) or an unformatted file")
        }
        _ => None,
    }
}

/// Whether control characters are too many to be strays. A run of NULs counts as one, and as none at a line's edge.
pub(super) fn is_binary(form: Form, bytes: &[u8]) -> bool {
    let sample = &bytes[form.mark_bytes..bytes.len().min(SAMPLE_BYTES)];
    let (mut characters, mut controls) = (0, 0);
    let mut last = (0, '\n');
    for (index, unit) in form.encoding.units(sample).enumerate().filter(|&(_, unit)| unit != '\0') {
        let at_edge = [last.1, unit].iter().any(|unit| matches!(unit, '\n' | '\r'))
            || (form.card_images && index.is_multiple_of(CARD_COLUMNS));
        let after_nuls = index > last.0 + 1 && !at_edge;
        let stray = unit.is_ascii_control() && !matches!(unit, '\t' | '\n' | '\r' | FORM_FEED | CONTROL_Z);
        characters += 1;
        controls += usize::from(stray || after_nuls);
        last = (index, unit);
    }
    controls > STRAYS.max(characters / CHARACTERS_PER_STRAY)
}

//! Tells a file's character code, and whether it has line ends, from its first bytes.

use deckhand_cards::CARD_COLUMNS;

use super::MAX_LINE_BYTES;
use super::text::{CONTROL_Z, Encoding, from_ebcdic};

/// Enough to tell a character code by.
const SAMPLE_BYTES: usize = 64 * 1024;

/// EBCDIC with line ends further apart than this is card images, and those bytes are strays.
const LONGEST_EBCDIC_LINE: usize = 256;

/// How an object deck begins, in EBCDIC: the 12-2-9 punch and ESD. Its instructions hold any number of strays.
const OBJECT_CARD: &[u8] = &[0x02, 0xC5, 0xE2, 0xC4];

/// A deck of one line that is no wider than a printer is taken at its word.
const PRINTER_COLUMNS: usize = 132;

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The whole file is at hand, and its lines are cards.
    Deck,
    /// Lines can be of any length. `ended` if the sample is all there is.
    Data { ended: bool },
}

#[derive(Clone, Copy)]
pub(super) struct Form {
    pub encoding: Encoding,
    /// The length of the byte-order mark.
    pub mark_bytes: usize,
    /// Records of 80 characters, with no line ends.
    pub card_images: bool,
}

impl Form {
    pub fn of(bytes: &[u8], purpose: Purpose) -> Self {
        let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
        let (encoding, mark_bytes) = match bytes {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding::Host, 3),
            [0xFF, 0xFE, ..] => (Encoding::Utf16Little, 2),
            [0xFE, 0xFF, ..] => (Encoding::Utf16Big, 2),
            _ if is_ebcdic(sample) => (Encoding::Ebcdic, 0),
            _ => (utf16_order(sample).unwrap_or(Encoding::Host), 0),
        };
        let card_images = if encoding == Encoding::Ebcdic {
            let text = sample.iter().filter(|&&byte| byte != 0);
            sample.chunks(CARD_COLUMNS).any(|card| card.starts_with(OBJECT_CARD))
                || text.clone().filter(|&&byte| is_ebcdic_line_end(byte)).count() * LONGEST_EBCDIC_LINE < text.count()
        } else {
            lacks_line_ends(encoding, &bytes[mark_bytes..], purpose)
        };
        Self { encoding, mark_bytes, card_images }
    }

    /// For the log. `None` for ordinary text.
    pub fn description(self) -> Option<&'static str> {
        match (self.encoding, self.card_images) {
            (Encoding::Host, false) => None,
            (Encoding::Host, true) => Some("80-byte card images, since it has no line ends"),
            (Encoding::Ebcdic, false) => Some("EBCDIC text"),
            (Encoding::Ebcdic, true) => Some("80-byte EBCDIC card images"),
            (Encoding::Utf16Little | Encoding::Utf16Big, false) => Some("UTF-16 text"),
            (Encoding::Utf16Little | Encoding::Utf16Big, true) => Some("80-column UTF-16 card images"),
        }
    }
}

/// Whether a sample of data, which ends with the bytes `newest`, has reached the end of its first line or card.
pub(super) fn is_enough(sample: &[u8], newest: &[u8]) -> bool {
    let start = &sample[..sample.len().min(LONGEST_EBCDIC_LINE)];
    let whole_line = sample.len() > start.len() || start.iter().any(|&byte| is_ebcdic_line_end(byte));
    newest.iter().any(|byte| matches!(byte, b'\n' | b'\r'))
        || sample.len() > MAX_LINE_BYTES
        || (whole_line && is_ebcdic(start))
}

fn lacks_line_ends(encoding: Encoding, bytes: &[u8], purpose: Purpose) -> bool {
    let units = encoding.units(bytes);
    let is_line_end = |unit: char| matches!(unit, '\n' | '\r');
    let is_trailer = |unit: char| is_line_end(unit) || unit == CONTROL_Z;
    let length = units.len() - units.clone().rev().take_while(|&unit| is_trailer(unit)).count();
    match purpose {
        // An editor may have put one line end after the last card.
        Purpose::Deck => length > PRINTER_COLUMNS && !units.take(length).any(is_line_end),
        Purpose::Data { ended } => {
            let whole_cards = ended && length.is_multiple_of(CARD_COLUMNS);
            (whole_cards || bytes.len() > MAX_LINE_BYTES) && !units.into_iter().any(is_line_end)
        }
    }
}

fn is_ebcdic_line_end(byte: u8) -> bool {
    Encoding::Ebcdic.units(&[byte]).any(|unit| matches!(unit, '\n' | '\r'))
}

fn is_ebcdic(sample: &[u8]) -> bool {
    let count = |test: fn(u8) -> bool| sample.iter().filter(|&&byte| test(byte)).count();
    fn is_common(character: char) -> bool {
        character == ' ' || character.is_ascii_alphanumeric()
    }
    let legible = count(|byte| matches!(from_ebcdic(byte), ' '..='~') || is_ebcdic_line_end(byte));
    // Accented letters in a short text can all be letters of EBCDIC too.
    let host_text = match str::from_utf8(sample) {
        Ok(text) => !text.is_ascii() || text.contains('\n') || text.len() < CARD_COLUMNS,
        Err(_) => sample.len() < CARD_COLUMNS && sample.contains(&b'\n'),
    };
    !host_text
        && legible * 4 > count(|byte| byte != 0) * 3
        && count(|byte| is_common(from_ebcdic(byte))) > 2 * count(|byte| is_common(char::from(byte)))
}

/// In UTF-16, every other byte of a deck is zero.
fn utf16_order(sample: &[u8]) -> Option<Encoding> {
    let pairs = sample.as_chunks::<2>().0.iter().filter(|&&pair| pair != [0, 0]);
    let mostly_zero =
        |index: usize| pairs.clone().filter(|pair| pair[index] == 0).count() * 3 > pairs.clone().count() * 2;
    [(1, Encoding::Utf16Little), (0, Encoding::Utf16Big)]
        .into_iter()
        .find_map(|(index, encoding)| mostly_zero(index).then_some(encoding))
}

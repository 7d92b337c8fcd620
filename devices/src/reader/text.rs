//! Character codes of host files, and what word processors and transfers leave in a line.

use deckhand_machines::Machine;
use deckhand_machines::ibm360::Ibm360;

pub(super) const CONTROL_Z: char = '\x1A';
pub(super) const FORM_FEED: char = '\x0C';
const NEXT_LINE: char = '\u{85}';

/// Codes 0x80 to 0x9F of Windows-1252, which is otherwise Latin-1.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// UTF-8, or Windows-1252 for each line that is not valid UTF-8.
    Host,
    Utf16Little,
    Utf16Big,
    Ebcdic,
}

impl Encoding {
    pub fn unit_bytes(self) -> usize {
        match self {
            Encoding::Host | Encoding::Ebcdic => 1,
            Encoding::Utf16Little | Encoding::Utf16Big => 2,
        }
    }

    /// Each code unit by itself: right for ASCII and its controls, which is enough to find lines by.
    pub fn units(self, bytes: &[u8]) -> impl DoubleEndedIterator<Item = char> + ExactSizeIterator + Clone {
        bytes.chunks_exact(self.unit_bytes()).map(move |unit| match self {
            Encoding::Host => char::from(unit[0]),
            Encoding::Ebcdic => match from_ebcdic(unit[0]) {
                NEXT_LINE => '\n',
                character => character,
            },
            Encoding::Utf16Little | Encoding::Utf16Big => {
                char::from_u32(self.utf16_unit(unit).into()).unwrap_or(char::REPLACEMENT_CHARACTER)
            }
        })
    }

    pub fn decode(self, line: &[u8]) -> String {
        match self {
            Encoding::Host => match str::from_utf8(line) {
                Ok(text) => text.to_owned(),
                Err(_) => line.iter().map(|&byte| from_windows_1252(byte)).collect(),
            },
            Encoding::Ebcdic => line.iter().map(|&byte| from_ebcdic(byte)).collect(),
            Encoding::Utf16Little | Encoding::Utf16Big => {
                let characters = char::decode_utf16(line.as_chunks::<2>().0.iter().map(|unit| self.utf16_unit(unit)));
                characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
            }
        }
    }

    fn utf16_unit(self, unit: &[u8]) -> u16 {
        let pair = [unit[0], unit[1]];
        if self == Encoding::Utf16Big { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
    }
}

pub(super) fn from_ebcdic(byte: u8) -> char {
    Ibm360.characters().decode(byte)
}

fn from_windows_1252(byte: u8) -> char {
    if (0x80..0xA0).contains(&byte) { WINDOWS_1252[usize::from(byte - 0x80)] } else { char::from(byte) }
}

/// The line as it would have been punched, and the first column in which a typeset character became a plain one.
pub(super) fn clean(line: &str) -> (String, Option<u32>) {
    let line = line.trim_start_matches(FORM_FEED).trim_end_matches(['\0', CONTROL_Z, FORM_FEED]);
    let has_width = |character: &char| !matches!(character, '\u{FEFF}' | '\u{200B}'..='\u{200D}' | '\u{2060}');
    let mut retyped = None;
    let plain = line.chars().filter(has_width).zip(1..).map(|(character, column)| match plain_form(character) {
        Some(plain) => {
            retyped.get_or_insert(column);
            plain
        }
        None if matches!(character, '\0' | FORM_FEED) => ' ',
        None => character,
    });
    (plain.collect(), retyped)
}

fn plain_form(typeset: char) -> Option<char> {
    match typeset {
        '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' => Some(' '),
        '‘' | '’' => Some('\''),
        '“' | '”' => Some('"'),
        '\u{2010}'..='\u{2013}' | '\u{2212}' => Some('-'),
        _ => None,
    }
}

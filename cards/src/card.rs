//! One line of a deck, and columns on it.

use std::borrow::Cow;
use std::sync::Arc;

/// Those of a punched card. A line can have more, or fewer.
pub const CARD_COLUMNS: usize = 80;

/// A line as it came: not padded, not cut, and knowing where it is from. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Card {
    file: Arc<str>,
    line: u32,
    text: Arc<str>,
}

impl Card {
    /// `line` counts from 1, and `text` has no line end.
    pub fn new(file: Arc<str>, line: u32, text: &str) -> Self {
        Self { file, line, text: text.into() }
    }

    /// The cards of a text that has plain line ends.
    pub fn deck(file: &str, text: &str) -> Vec<Card> {
        Self::numbered(file, text.lines())
    }

    /// The cards of a file that has these lines.
    pub fn numbered(file: &str, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<Card> {
        let file: Arc<str> = file.into();
        lines.into_iter().zip(1..).map(|(text, line)| Card::new(file.clone(), line, text.as_ref())).collect()
    }

    /// The same line, with other text.
    pub fn with_text(&self, text: &str) -> Self {
        Self::new(self.file.clone(), self.line, text)
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    pub fn line(&self) -> u32 {
        self.line
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// The text from column `first` through `last`, as far as the card goes. A column is one character, from 1.
    pub fn columns(&self, first: u32, last: u32) -> &str {
        let start = self.byte_offset(first);
        &self.text[start..self.byte_offset(last.saturating_add(1)).max(start)]
    }

    /// The place from column `first` through `last`.
    pub fn place(&self, first: u32, last: u32) -> Place {
        Place { card: self.clone(), first: first.max(1), last: last.max(first).max(1) }
    }

    /// The place of all that is punched.
    pub fn whole(&self) -> Place {
        let blanks = self.text.chars().take_while(|character| character.is_whitespace()).count();
        let last = self.text.trim_end().chars().count();
        self.place(blanks.min(last) as u32 + 1, last as u32)
    }

    fn byte_offset(&self, column: u32) -> usize {
        let before = column.saturating_sub(1) as usize;
        self.text.char_indices().nth(before).map_or(self.text.len(), |(offset, _)| offset)
    }
}

/// A run of columns on one card. It may reach past the card's last character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub card: Card,
    pub first: u32,
    pub last: u32,
}

/// The text with each character that could steer a terminal replaced by one visible character.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |character: char| {
        character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    let picture = |character: char| match character {
        '\0'..='\x1F' => char::from_u32(0x2400 + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ if steers(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    if text.contains(steers) { text.chars().map(picture).collect() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_stop_at_the_end() {
        let card = &Card::deck("deck", "A¬B≠C")[0];
        assert_eq!(card.columns(2, 4), "¬B≠");
        assert_eq!(card.columns(5, 80), "C");
        assert_eq!(card.columns(73, 80), "");
    }

    #[test]
    fn escape_sequences_become_visible() {
        assert_eq!(printable("A\x1B[2J\u{9B}\u{202E}"), "A␛[2J\u{FFFD}\u{FFFD}");
    }
}

//! What kind of card each is, and the fields of a `//` card.

use deckhand_cards::{Card, Place};

use super::management::Verb;
use crate::spelling::nearest;

/// The last column of a statement's text. The next one marks a continuation, and those after it are ignored.
pub(super) const LAST_COLUMN: u32 = 71;
pub(super) const CONTINUATION_COLUMN: u32 = 72;

/// Of a step, a member or a module.
pub(super) const LONGEST_NAME: usize = 8;
/// Of a data set under OS/360. The Model 44 takes as much here, so that it can name that system's tapes.
pub(super) const LONGEST_QUALIFIED_NAME: usize = 44;

/// A letter, a digit, or one of the three national characters, which count as letters.
pub(super) fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '$' | '#' | '@')
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Job,
    Exec,
    Pause,
    /// One of the statements that manage data sets and units.
    Manage(Verb),
}

const OPERATIONS: [(&str, Operation); 16] = [
    ("JOB", Operation::Job),
    ("EXEC", Operation::Exec),
    ("PAUSE", Operation::Pause),
    ("ACCESS", Operation::Manage(Verb::Access)),
    ("ALLOC", Operation::Manage(Verb::Alloc)),
    ("ASSIGN", Operation::Manage(Verb::Assign)),
    ("CATLG", Operation::Manage(Verb::Catalog)),
    ("CONDENSE", Operation::Manage(Verb::Condense)),
    ("DELETE", Operation::Manage(Verb::Delete)),
    ("LABEL", Operation::Manage(Verb::Label)),
    ("LISTIO", Operation::Manage(Verb::ListIo)),
    ("RENAME", Operation::Manage(Verb::Rename)),
    ("RESET", Operation::Manage(Verb::Reset)),
    ("REWIND", Operation::Manage(Verb::Rewind)),
    ("UNCATLG", Operation::Manage(Verb::Uncatalog)),
    ("UNLOAD", Operation::Manage(Verb::Unload)),
];

impl Operation {
    pub fn named(name: &str) -> Option<Self> {
        OPERATIONS.iter().find(|(known, _)| *known == name).map(|&(_, operation)| operation)
    }

    /// The operation that `word` is, or is a slip for.
    pub fn suggested_by(word: &str) -> Option<&'static str> {
        nearest(word, OPERATIONS.map(|(name, _)| name))
    }

    /// That of a `//` card.
    pub fn of(card: &Card) -> Option<Self> {
        Self::named(&Fields::of(card)?.operation.text)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Statement,
    EndOfData,
    EndOfJob,
    Comment,
    /// Nothing on it, or nothing after `//`.
    Empty,
    Other,
}

impl Kind {
    pub fn of(card: &Card) -> Self {
        match card.columns(1, CONTINUATION_COLUMN).trim_end() {
            "" | "//" => Kind::Empty,
            _ => match card.columns(1, 2).trim_end() {
                "//" => Kind::Statement,
                "/*" => Kind::EndOfData,
                "/&" => Kind::EndOfJob,
                "*" => Kind::Comment,
                _ => Kind::Other,
            },
        }
    }
}

/// Adjacent characters of one card, in capitals. It can be empty.
#[derive(Clone)]
pub(super) struct Word {
    pub text: String,
    pub place: Place,
}

impl Word {
    /// The characters from `column` up to a blank.
    pub fn at(card: &Card, column: u32) -> Self {
        let text = card.columns(column, LAST_COLUMN).split(char::is_whitespace).next().unwrap_or_default();
        let last = column + text.chars().count() as u32 - 1;
        Self { text: text.to_ascii_uppercase(), place: card.place(column, last) }
    }

    /// The word that follows this one on its card.
    pub fn following(&self) -> Self {
        let card = &self.place.card;
        let end = self.place.first + self.text.chars().count() as u32;
        let blanks = card.columns(end, LAST_COLUMN).chars().position(|character| !character.is_whitespace());
        Self::at(card, end + blanks.unwrap_or(0) as u32)
    }
}

/// `//name operation operands comment`
pub(super) struct Fields {
    pub name: Word,
    pub operation: Word,
    pub operands: Word,
}

impl Fields {
    pub fn of(card: &Card) -> Option<Self> {
        let name = card.text().starts_with("//").then(|| Word::at(card, 3))?;
        let operation = name.following();
        Some(Self { operands: operation.following(), name, operation })
    }
}

/// Whether a card that does not begin `//` was meant to: it has slashes near its start, and then an operation.
pub(super) fn has_wrong_identifier(card: &Card) -> bool {
    let text = card.columns(1, LAST_COLUMN).to_ascii_uppercase();
    let words = text.trim_start().strip_prefix('/').unwrap_or_default().split([' ', '\t', '/']);
    words.filter(|word| !word.is_empty()).take(2).any(|word| Operation::named(word).is_some())
}

/// Whether a card begins `//` and has an operation, or a slip for one.
pub(super) fn resembles_statement(card: &Card) -> bool {
    Fields::of(card).is_some_and(|Fields { name, operation, .. }| {
        Operation::suggested_by(&operation.text).is_some() || Operation::named(&name.text).is_some()
    })
}

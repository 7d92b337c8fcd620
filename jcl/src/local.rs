//! Files that a job knows by name and that end with it, and what a step leaves for the job's own account.

use std::time::Duration;

use deckhand_cards::Card;
use deckhand_cards::mark::{BUFFERED_RECORD, Mark};

/// Lines, with marks among them, and one position that all of the job's steps share.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LocalFile {
    pub cards: Vec<Card>,
    /// The cards that lie behind it.
    pub position: usize,
}

/// Each gives [`crate::Outcome::Local`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LocalAction {
    /// Puts a file where programs find it, until it is reclaimed.
    Lend(String, LocalFile),
    /// Takes back a file that was lent or that a program has made, or else reads the one that the user has bound to
    /// its name or its unit.
    Reclaim { name: String, unit: Option<i64> },
    /// Forgets a file without reading it.
    Forget(String),
    /// Rewinds one file, or all.
    Rewind(Option<String>),
    /// Reads the file that the user has bound to this name, which from then on is no local file's.
    ReadBound(String),
}

/// What the last compile, edit or execute step has left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Account {
    /// A program's messages to the console, or the names of the phases that were made.
    pub messages: Vec<String>,
    /// Why it ended, in a few words.
    pub reason: String,
    pub processor_time: Duration,
    /// The module deck of each unit that was compiled.
    pub decks: Vec<Vec<String>>,
    pub listing: Vec<String>,
    /// Cards that followed the source's last END.
    pub data: Vec<Card>,
}

pub(crate) fn mark_of(card: &Card) -> Option<Mark> {
    Mark::of(card.text())
}

pub(crate) fn card_of(mark: Mark) -> Card {
    Card::new("a mark".into(), 1, mark.text())
}

impl LocalFile {
    /// The name of the one that holds the job's own cards.
    pub const DECK: &str = "INPUT";

    pub fn of(cards: Vec<Card>) -> Self {
        Self { cards, position: 0 }
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.position >= self.cards.len()
    }

    fn ends(card: &Card, level: Mark) -> bool {
        mark_of(card)
            .map_or(level == Mark::EndOfRecord && card.text().starts_with(BUFFERED_RECORD), |mark| mark >= level)
    }

    /// The cards through the next mark of at least this level.
    pub(crate) fn take_through(&mut self, level: Mark) -> &[Card] {
        let start = self.position.min(self.cards.len());
        let length = self.cards[start..].iter().position(|card| Self::ends(card, level));
        self.position = length.map_or(self.cards.len(), |length| start + length + 1);
        &self.cards[start..self.position]
    }

    /// The next record, without its mark.
    pub(crate) fn take_record(&mut self) -> Vec<Card> {
        self.take_through(Mark::EndOfRecord).iter().filter(|card| mark_of(card).is_none()).cloned().collect()
    }

    /// Goes back to the start of the record or file before the position.
    pub(crate) fn go_back(&mut self, level: Mark) {
        let behind = &self.cards[..self.position.min(self.cards.len()).saturating_sub(1)];
        self.position = behind.iter().rposition(|card| Self::ends(card, level)).map_or(0, |end| end + 1);
    }

    pub(crate) fn is_within_record(&self) -> bool {
        self.position
            .checked_sub(1)
            .and_then(|last| self.cards.get(last))
            .is_some_and(|last| !Self::ends(last, Mark::EndOfRecord))
    }

    /// Writes at the position, after which the file has nothing else.
    pub(crate) fn write(&mut self, cards: impl IntoIterator<Item = Card>) {
        self.cards.truncate(self.position);
        if self.is_within_record() {
            self.cards.push(card_of(Mark::EndOfRecord));
        }
        self.cards.extend(cards);
        self.position = self.cards.len();
    }
}

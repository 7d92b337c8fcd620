//! The card reader: the supervisor's input lines, with a memory of one card for BACKSPACE.

use std::collections::VecDeque;
use std::rc::Rc;

use crate::channel::Request;
use crate::executor::Executor;

#[derive(Default)]
pub struct CardReader {
    waiting: VecDeque<Rc<str>>,
    last: Last,
    /// Cards behind the present position.
    pub count: u64,
    /// What OPEN has said of blanks.
    pub blanks_are_zeros: Option<bool>,
}

#[derive(Default)]
enum Last {
    #[default]
    Nothing,
    Card(Rc<str>),
    EndOfFile,
}

impl CardReader {
    /// Returns false if the card before is no longer known.
    pub fn backspace(&mut self) -> bool {
        match std::mem::take(&mut self.last) {
            Last::Nothing => return self.count == 0,
            Last::EndOfFile => {}
            Last::Card(card) => {
                self.waiting.push_front(card);
                self.count -= 1;
            }
        }
        true
    }
}

impl Executor {
    pub fn is_reader_empty(&mut self) -> bool {
        self.fill_reader();
        self.units.reader.waiting.is_empty()
    }

    fn fill_reader(&mut self) {
        if self.units.reader.waiting.is_empty() {
            self.units.reader.waiting =
                self.ask::<Vec<String>>(&Request::ReadCards).0.into_iter().map(Rc::from).collect();
        }
    }

    /// Returns false at the end of the input.
    pub fn read_card(&mut self, codes: &mut Vec<u8>) -> bool {
        let Some(card) = self.next_card() else { return false };
        self.encode(card.chars(), codes);
        true
    }

    pub(super) fn next_card(&mut self) -> Option<Rc<str>> {
        self.fill_reader();
        let Some(card) = self.units.reader.waiting.pop_front() else {
            self.units.reader.last = Last::EndOfFile;
            return None;
        };
        self.units.reader.last = Last::Card(card.clone());
        self.units.reader.count += 1;
        Some(card)
    }
}

//! CHARACTER values, and the change between the machine's codes and the host's text.

use std::cmp::Ordering;
use std::ops::Range;

use deckhand_abi::memory::Reference;
use deckhand_machines::CharacterCode;
use deckhand_machines::Packing::{self, Spread};

use crate::error::{Problem, quote};
use crate::executor::Executor;
use crate::host::Severity;
use crate::log::{Remark, Topic};

#[derive(Default)]
pub struct Concatenation {
    /// Where in the open arena they lie. Nothing is stored between the first and the assignment.
    pieces: Vec<Range<usize>>,
    /// Kept to spare allocation.
    codes: Vec<u8>,
}

impl Executor {
    pub fn text_span(&mut self, text: Reference) -> Range<usize> {
        let text = text.spread();
        self.span(text.address, self.layout.bytes(text.length.into()))
    }

    pub fn move_text(&mut self, target: Reference, source: Reference) {
        let source = self.text_span(Reference { length: source.length.min(target.length), ..source });
        let target = self.text_span(target);
        if self.conventions.copies_text_forward && source.contains(&target.start) {
            return copy_forward(self.memory.arena(), target, &[source], self.characters.blank());
        }
        let arena = self.memory.arena();
        let filled = target.start + source.len();
        arena.copy_within(source, target.start);
        self.layout.pack(&[], self.characters.blank(), &mut arena[filled..target.end], Spread);
    }

    pub fn append_text(&mut self, piece: Reference) {
        let piece = self.text_span(piece);
        self.concatenation.pieces.push(piece);
    }

    pub fn store_text(&mut self, target: Reference) {
        let target = self.text_span(target);
        let (arena, blank) = (self.memory.arena(), self.characters.blank());
        let Concatenation { pieces, codes } = &mut self.concatenation;
        if self.conventions.copies_text_forward {
            copy_forward(arena, target, pieces, blank);
        } else {
            let mut room = target.len();
            codes.clear();
            for piece in pieces.iter() {
                let length = piece.len().min(room);
                codes.extend_from_slice(&self.layout.unpack(&arena[piece.start..][..length], Spread));
                room -= length;
            }
            self.layout.pack(codes, blank, &mut arena[target], Spread);
        }
        pieces.clear();
    }

    pub fn compare_text(&mut self, left: Reference, right: Reference) -> Ordering {
        self.compare_by(left, right, |code| code)
    }

    pub fn compare_ascii(&mut self, left: Reference, right: Reference) -> Ordering {
        let characters = self.characters;
        self.compare_by(left, right, |code| characters.decode(code))
    }

    fn compare_by<Key: Ord>(&mut self, left: Reference, right: Reference, key: impl Fn(u8) -> Key) -> Ordering {
        let (left, right) = (self.text_span(left), self.text_span(right));
        let arena = self.memory.arena();
        let (left, right) = (&*self.layout.unpack(&arena[left], Spread), &*self.layout.unpack(&arena[right], Spread));
        let blank = self.characters.blank();
        let padded = |text: &[u8], index: usize| text.get(index).copied().unwrap_or(blank);
        (0..left.len().max(right.len()))
            .map(|index| (padded(left, index), padded(right, index)))
            .find(|(left, right)| left != right)
            .map_or(Ordering::Equal, |(left, right)| key(left).cmp(&key(right)))
    }

    pub fn trimmed_length(&mut self, text: Reference) -> usize {
        let (span, blank) = (self.text_span(text), self.characters.blank());
        self.layout
            .unpack(&self.memory.arena()[span], Spread)
            .iter()
            .rposition(|&code| code != blank)
            .map_or(0, |last| last + 1)
    }

    pub fn find_text(&mut self, text: Reference, sought: Reference) -> usize {
        let (text, sought) = (self.text_span(text), self.text_span(sought));
        let arena = self.memory.arena();
        let (text, sought) = (&*self.layout.unpack(&arena[text], Spread), &*self.layout.unpack(&arena[sought], Spread));
        find(text, sought).map_or(0, |at| at + 1)
    }

    /// A name or keyword from storage, without the blanks around it. A literal in a numeric array has no length,
    /// and then ends at a blank or a zero.
    pub fn fetch_word(&mut self, text: Reference) -> String {
        const LONGEST: usize = 4096;
        let span = if text.length == 0 { self.span(text.address, 1).start..usize::MAX } else { self.text_span(text) };
        let packing = if text.length == 0 { Packing::Packed } else { Spread };
        let storage = &self.memory.arena()[span.start..];
        let codes = self.layout.unpack(&storage[..storage.len().min(span.len()).min(LONGEST)], packing);

        let characters = decode(self.characters, &codes);
        let word: String = characters.take_while(|&next| next != '\0' && (text.length > 0 || next != ' ')).collect();
        word.trim_matches(' ').to_owned()
    }

    /// Assigns host text to a CHARACTER variable.
    pub fn store_string(&mut self, target: Reference, text: &str) {
        let mut codes = Vec::new();
        self.encode(text.chars(), &mut codes);
        let target = self.text_span(target);
        self.layout.pack(&codes, self.characters.blank(), &mut self.memory.arena()[target], Spread);
    }

    /// Replaces `codes` with those of `text`.
    pub fn encode(&mut self, text: impl Iterator<Item = char>, codes: &mut Vec<u8>) {
        codes.clear();
        codes.extend(text.map(|character| self.characters.encode(character).unwrap_or_else(|| self.lack(character))));
    }

    #[cold]
    fn lack(&mut self, character: char) -> u8 {
        self.note(Topic::Remark(Remark::MissingCharacter), Severity::Warning, || {
            let shown = format!("{} (U+{:04X})", quote([character]), u32::from(character));
            Problem::new(format!("the machine has no character {shown}; it and any others like it are read as `?`"))
        });
        self.characters.encode_ascii(b'?')
    }
}

/// A character at a time, so that a source sees what has already been stored over it.
fn copy_forward(arena: &mut [u8], target: Range<usize>, pieces: &[Range<usize>], blank: u8) {
    let mut sources = pieces.iter().cloned().flatten();
    for place in target {
        arena[place] = sources.next().map_or(blank, |source| arena[source]);
    }
}

fn find(text: &[u8], sought: &[u8]) -> Option<usize> {
    /// Trying each place costs up to the product of the lengths. The search in strings is linear, but needs copies.
    const LONGEST_TRIED_IN_EACH_PLACE: usize = 256;
    let Some(first) = sought.first() else { return Some(0) };
    if sought.len() <= LONGEST_TRIED_IN_EACH_PLACE {
        return text.windows(sought.len()).position(|window| window[0] == *first && window == sought);
    }
    let [text, sought] = [text, sought].map(|codes| codes.iter().copied().map(char::from).collect::<String>());
    text.find(&sought).map(|at| text[..at].chars().count())
}

pub fn decode<'a>(characters: &'a CharacterCode, codes: &'a [u8]) -> impl Iterator<Item = char> + 'a {
    codes.iter().map(|&code| characters.decode(code))
}

//! Bytes to cards, as a deck and as a program's data, and on to the recognition of their machine.

use std::io::{self, Read};

use deckhand_devices::reader::{self, DataReader};
use deckhand_jcl::recognise;
use deckhand_machines::System;

use crate::{Verdict, samples};

/// A pipe that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

/// The opening of some decks, in each way that they are saved.
pub fn seeds() -> Vec<Vec<u8>> {
    let ebcdic = System::Model44.machine().characters();
    let forms = |deck: &Vec<u8>| {
        let text: String = String::from_utf8_lossy(deck).split_inclusive('\n').take(6).collect();
        let images: String = text.lines().map(|line| format!("{line:80.80}")).collect();
        let wide = || "\u{FEFF}".encode_utf16().chain(text.encode_utf16());
        [
            images.bytes().map(|byte| ebcdic.encode_ascii(byte & 0x7F)).collect(),
            images.into_bytes(),
            wide().flat_map(u16::to_le_bytes).collect(),
            wide().flat_map(u16::to_be_bytes).collect(),
            (text.replace('\n', "\r\n").replace("      ", "\t") + "\x1A").into_bytes(),
            text.replace('\n', "\r").replace('\'', "’").into_bytes(),
        ]
    };
    samples::decks().iter().step_by(4).flat_map(forms).collect()
}

pub fn try_input(input: &[u8]) -> Verdict {
    let mut data = DataReader::new(Trickle(input, 1 + input.len() % 97));
    while data.next_batch().is_ok_and(|lines| !lines.is_empty()) {}
    let _ = (reader::unusual_form(input), reader::is_card_images(input));
    let shown = match reader::read("input", input) {
        Ok(deck) => {
            recognise(&deck.cards);
            Ok(deck.notes.iter().map(ToString::to_string).collect::<String>())
        }
        Err(error) => Err(error.to_string()),
    };
    let (Ok(text) | Err(text)) = &shown;
    assert!(!text.contains(|character: char| character.is_control() && character != '\n'), "{text:?}");
    Verdict::of(shown.is_ok())
}

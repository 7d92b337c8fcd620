//! Every form of a file gives the cards of the clean one, as a deck and as data.

use std::io::{self, ErrorKind, Read};

use deckhand_devices::reader::{DataReader, MAX_LINE_BYTES, MAX_LINES, read};
use deckhand_machines::Machine;
use deckhand_machines::ibm360::Ibm360;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const CLEAN: &str = "C     Müller's \"test\"\n\n\tx = -1\n      END\n";

/// Gives so many bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.1.min(into.len());
        self.0.read(&mut into[..count])
    }
}

/// Stands for a terminal at which nothing more has been typed.
struct Silence;

impl Read for Silence {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::WouldBlock.into())
    }
}

fn data(source: impl Read) -> io::Result<Vec<String>> {
    let mut reader = DataReader::new(source);
    let mut lines = Vec::new();
    loop {
        match reader.next_batch()? {
            batch if batch.is_empty() => return Ok(lines),
            batch => lines.extend(batch.iter().map(|line| line.trim_end().to_owned())),
        }
    }
}

fn deck(bytes: &[u8]) -> Vec<String> {
    read("deck", bytes).unwrap().cards.iter().map(|card| card.text().trim_end().to_owned()).collect()
}

#[track_caller]
fn check(bytes: impl AsRef<[u8]>) {
    let expected: Vec<_> = CLEAN.lines().collect();
    assert_eq!(deck(bytes.as_ref()), expected);
    for step in [1, 7, usize::MAX] {
        assert_eq!(data(Trickle(bytes.as_ref(), step)).unwrap(), expected);
    }
}

#[track_caller]
fn refused(bytes: &[u8], cause: &str) {
    let error = read("deck", bytes).unwrap_err();
    assert!(error.message.contains(cause) && error.help.is_some(), "{error}");
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn ebcdic(text: &str) -> Vec<u8> {
    text.chars().map(|character| Ibm360.characters().encode(character).unwrap()).collect()
}

fn card_images() -> String {
    CLEAN.lines().map(|line| format!("{line:80}")).collect()
}

#[test]
fn line_ends_marks_and_padding() {
    for end in ["\n", "\r\n", "\r", "\0\0\0\n", "\r\n\0\0"] {
        for tail in ["", "\x1A", "\x1A\x1A\r\n", "\0\0\0\0"] {
            check(CLEAN.replace('\n', end) + tail);
            check(CLEAN.trim_end().replace('\n', end) + tail);
        }
    }
    check(format!("\u{FEFF}{CLEAN}"));
}

#[test]
fn character_codes() {
    check(latin1(CLEAN));
    check(b"C\xA0    M\xFCller\x92s \x93test\x94\n\n\tx = \x961\n      END\n");
    for text in [CLEAN.to_owned(), format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"))] {
        check(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        check(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    for end in ["\u{85}", "\n", "\r\n"] {
        check(ebcdic(&CLEAN.replace('\n', end)));
    }
    assert_eq!(deck(b"\x40\x40\xC5\xD5\xC4\x15"), ["  END"]);
}

#[test]
fn card_images_without_line_ends() {
    for images in [latin1(&card_images()), ebcdic(&card_images())] {
        check(&images);
        check([&images[..], &[0; 160]].concat());
        check([&images[..], b"\x1A"].concat());
        assert_eq!(deck(&[&images[..], b"\n"].concat()), deck(&images));
        assert_eq!(data(&images.repeat(5000)[..]).unwrap().len(), 20_000);
    }
}

#[test]
fn a_block_of_card_images_on_each_line() {
    let images = card_images();
    let block = images.repeat(3);
    assert_eq!(deck(format!("{block}\n{block}\n{images}\n").as_bytes()), deck(CLEAN.repeat(7).as_bytes()));
    assert_eq!(deck(format!("{block}\n      END\n").as_bytes()).len(), 2);
}

#[test]
fn a_long_line_of_data_stays_one_line() {
    for line in ["1 ".repeat(80) + "\n", "1 ".repeat(100_001)] {
        assert_eq!(data(line.as_bytes()).unwrap(), [line.trim_end()]);
    }
}

#[test]
fn text_from_a_web_page_is_retyped_with_one_note() {
    let text = "C \u{A0}   Müller’s “test”\n\n\tx\u{200B} = −1\n      END";
    check(text);
    let notes = read("deck", text.as_bytes()).unwrap().notes;
    assert_eq!(notes.iter().map(|note| note.place.as_ref().unwrap().first).collect::<Vec<_>>(), [3]);
}

#[test]
fn page_breaks_take_no_column_and_lines_keep_their_numbers() {
    let text = format!("\x0C\n\x0C{CLEAN}");
    check(&text);
    assert_eq!(read("deck", text.as_bytes()).unwrap().cards[0].line(), 2);
}

#[test]
fn text_after_an_end_mark_is_not_dropped_silently() {
    let deck = read("deck", b"      END\n\x1A      SUBROUTINE S\n").unwrap();
    assert_eq!(deck.cards.len(), 1);
    assert!(deck.notes[0].message.contains("line 2"));
    assert!(read("deck", b"      END\n\x1A\x1A\n").unwrap().notes.is_empty());
}

#[test]
fn what_is_not_a_deck_is_named() {
    refused(b"", "empty");
    refused(b" \n\t\r\n\x1A", "empty");
    refused(&[0; 4096], "empty");
    refused(&[0x40; 160], "empty");
    refused(b"\x7FELF\x02\x01", "ELF");
    refused(b"\x1F\x8B\x08\0", "gzip");
    refused(b"PK\x03\x04", "zip");
    refused(b"%PDF-1.4\n", "PDF");
    refused(&ebcdic("\x02ESD      "), "object deck");
    refused(b"\x50\0\0\0\xA0\0\xE5\xD6\xD3\xF1", "tape image");
    refused(b"\x03\0\0\0ABC\0\x03\0\0\0", "tape image");
    refused(&(0..=255).cycle().take(1000).collect::<Vec<u8>>(), "binary");
    refused(&(1000..1100u32).flat_map(u32::to_be_bytes).collect::<Vec<u8>>(), "binary");
    assert_eq!(deck(b"C \x07\x1B\x01\n      END"), ["C \x07\x1B\x01", "      END"]);
}

#[test]
fn limits_are_stated() {
    let long = format!("A\n{}\n", "B".repeat(MAX_LINE_BYTES + 1));
    refused(long.as_bytes(), "line 2 is longer");
    refused(&b"\x0C\n".repeat(MAX_LINES as usize).into_iter().chain(*b"A").collect::<Vec<_>>(), "lines");
    let mut reader = DataReader::new(b"A\n".chain(io::repeat(b'B')));
    assert_eq!(reader.next_batch().unwrap(), ["A"]);
    assert_eq!(reader.next_batch().unwrap_err().kind(), ErrorKind::InvalidData);
    assert!(data(io::repeat(0)).unwrap().is_empty());
}

#[test]
fn data_never_waits_for_more_than_a_line() {
    for line in ["5", "", "@", "é", "%"] {
        for end in ["\n", "\r"] {
            let typed = format!("{line}{end}");
            assert_eq!(DataReader::new(typed.as_bytes().chain(Silence)).next_batch().unwrap(), [line]);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(44), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_bytes_give_lines_or_an_error(
        bytes in prop::collection::vec(prop::sample::select(b"\0\0\n\r\x0C\x15\x1A@@A \xC1\xD8\xFE\xFF".to_vec()), 0..200),
        step in 1..100usize,
    ) {
        if let Ok(deck) = read("deck", &bytes) {
            prop_assert!(deck.cards.is_sorted_by(|one, next| one.line() < next.line()));
            prop_assert!(deck.cards.iter().all(|card| !card.text().contains(['\0', '\x0C'])));
        }
        prop_assert!(data(Trickle(&bytes, step)).map_or(true, |lines| lines.len() <= bytes.len()));
    }
}

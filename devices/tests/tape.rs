//! Tape images: those in `tapes/`, damaged copies of them, and random movements against a model.

use std::fs::File;
use std::io::{ErrorKind, Write};

use deckhand_cards::{Blocking, RecordFormat};
use deckhand_devices::records::Outcome;
use deckhand_devices::tape::{Choice, Container, DataSetLabel, Image, Item, Map, TapeFile, VolumeLabel, Which};
use deckhand_machines::Machine;
use deckhand_machines::ibm360::Ibm360;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const LABELLED: [&str; 5] =
    ["labelled.aws", "labelled-chunked.aws", "labelled.het", "labelled-bzip2.het", "labelled.tap"];
const CONTAINERS: [Container; 3] = [Container::Aws, Container::Het, Container::Simh];

fn bytes_of(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/tapes/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn file_of(bytes: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn image(file: &File) -> Image {
    Image::new(file.try_clone().unwrap(), Container::of(file, None).expect("it is told to be a tape"))
}

fn choice(which: Which) -> Choice {
    Choice { which, ..Choice::default() }
}

fn records(tape: &mut TapeFile, is_text: bool) -> Vec<Vec<u8>> {
    let mut record = Vec::new();
    std::iter::from_fn(|| (tape.read(&mut record, is_text).unwrap() == Outcome::Record).then(|| record.clone()))
        .collect()
}

fn ebcdic(text: &str) -> Vec<u8> {
    text.bytes().map(|character| Ibm360.characters().encode_ascii(character)).collect()
}

fn cards() -> Vec<Vec<u8>> {
    (1..=25).map(|i| ebcdic(&format!("{i:5}{:10}{:10.3}{:47}CARD{i:04}", i * i, f64::from(i) / 8.0, ""))).collect()
}

fn binary() -> Vec<Vec<u8>> {
    let words = |words: &mut dyn Iterator<Item = u32>| words.flat_map(u32::to_be_bytes).collect();
    let first = [3, 0x4110_0000, 0xC276_A000, 0x4019_9999, 0x9999_9999];
    vec![words(&mut first.into_iter()), words(&mut (1..=250)), words(&mut (7..=7))]
}

fn totals(map: &Map) -> (usize, u64, u64) {
    (map.files.len(), map.files.iter().map(|file| file.blocks).sum(), map.files.iter().map(|file| file.bytes).sum())
}

#[test]
fn every_image_maps_as_hetmap_maps_it() {
    for name in LABELLED {
        let map = Map::of(&mut image(&file_of(&bytes_of(name)))).unwrap();
        assert_eq!((totals(&map), &map.damage), ((13, 29, 14500), &None), "{name}");
        assert_eq!(map.volume, Some(VolumeLabel { serial: "DECK01".into(), owner: "DECKHAND".into() }));
        let described = map
            .data_sets
            .iter()
            .map(|set| format!("{} {} {}", set.label.name, set.label.format.blocking.unwrap(), set.data.blocks));
        assert!(described.eq(["CARDS.FB FB 3", "BINARY.VS VS 4", "BINARY.VBS VBS 3", "BLOCKS.U U 2"]));
    }
    for (name, expected) in [("empty.aws", (1, 2, 160)), ("unlabelled.aws", (3, 7, 3056))] {
        let map = Map::of(&mut image(&file_of(&bytes_of(name)))).unwrap();
        assert_eq!((totals(&map), map.data_sets.len(), map.damage), (expected, 0, None));
    }
}

#[test]
fn each_end_of_file_leads_to_the_next_data_set() {
    let blocks = vec![(0..9001).map(|i| (i % 251) as u8).collect(), ebcdic("ODD LENGTH BLOCK OF 27 BYTE")];
    for name in LABELLED {
        let mut tape = TapeFile::open(image(&file_of(&bytes_of(name))), Choice::default()).unwrap();
        for expected in [cards(), binary(), binary(), blocks.clone(), Vec::new(), Vec::new()] {
            assert_eq!(records(&mut tape, false), expected, "{name}");
        }
    }
    let mut tape = TapeFile::open(image(&file_of(&bytes_of("unlabelled.aws"))), Choice::default()).unwrap();
    assert_eq!((records(&mut tape, true), records(&mut tape, false)), (cards(), binary()));
}

#[test]
fn a_data_set_is_found_by_name_or_number() {
    let file = file_of(&bytes_of("labelled.aws"));
    for which in [Which::Number(3), Which::Name("BINARY.VBS".into())] {
        let mut tape = TapeFile::open(image(&file), choice(which)).unwrap();
        assert_eq!((records(&mut tape, false), tape.label().sequence), (binary(), 3));
    }
    let error = TapeFile::open(image(&file), choice(Which::Name("OTHER".into()))).err().unwrap();
    assert_eq!(error.to_string(), "the tape has no data set OTHER: it holds CARDS.FB, BINARY.VS, BINARY.VBS, BLOCKS.U");
    let error = TapeFile::open(image(&file_of(&bytes_of("unlabelled.aws"))), choice(Which::Number(9))).err().unwrap();
    assert_eq!(error.to_string(), "the tape has no data set number 9: it holds 2");
}

#[test]
fn records_are_blocked_as_on_the_sample_tape() {
    let blocks_of = |mut image: Image, file: usize| {
        let (mut blocks, mut block, mut marks) = (Vec::new(), Vec::new(), 0);
        while marks < file {
            match image.read(&mut block).unwrap() {
                Item::Block if marks == file - 1 => blocks.push(block.clone()),
                Item::Block => {}
                Item::Mark | Item::End => marks += 1,
            }
        }
        blocks
    };
    let sample = file_of(&bytes_of("labelled.aws"));
    for (number, written) in [(1, cards()), (2, binary()), (3, binary())] {
        let label = TapeFile::open(image(&sample), choice(Which::Number(number))).unwrap().label().clone();
        let file = file_of(&bytes_of("empty.aws"));
        let mut tape = TapeFile::open(image(&file), Choice { label, ..Choice::default() }).unwrap();
        written.iter().for_each(|record| tape.write(record, false, 0).unwrap());
        tape.close().unwrap();
        assert_eq!(blocks_of(image(&file), 2), blocks_of(image(&sample), 3 * number as usize - 1));
    }
}

#[test]
fn damage_is_placed_and_what_comes_before_it_is_read() {
    for name in ["labelled.aws", "labelled.tap"] {
        let file = file_of(&bytes_of(name)[..1500]);
        let mut tape = TapeFile::open(image(&file), Choice::default()).unwrap();
        let mut record = Vec::new();
        for card in &cards()[..10] {
            assert_eq!((tape.read(&mut record, true).unwrap(), &record), (Outcome::Record, card));
        }
        let error = tape.read(&mut record, true).unwrap_err().to_string();
        assert!(error.contains("file 2, block 2") && error.contains("cut off"), "{error}");
        assert_eq!(Map::of(&mut image(&file)).unwrap().damage, Some(error));
    }
}

#[test]
fn extending_does_not_look_at_the_middle_of_the_tape() {
    for name in ["labelled.aws", "labelled.tap"] {
        let mut bytes = bytes_of(name);
        bytes[1000..3000].fill(0xEE);
        let file = file_of(&bytes);
        let mut tape = TapeFile::open_at_end(image(&file), choice(Which::Name("BLOCKS.U".into()))).unwrap();
        assert!(tape.write_offset() > bytes.len() as u64 - 200);
        tape.write(b"MORE", true, 0).unwrap();
        assert_eq!(tape.label().blocks, 3);
    }
}

#[test]
fn other_files_are_no_tapes() {
    let unformatted = [4, 7, 4, 8, 1, 2, 8].map(u32::to_le_bytes).concat();
    for bytes in [&b"      WRITE(6,10)\n"[..], &unformatted, &[0; 400], &[]] {
        assert_eq!(Container::of(&file_of(bytes), None), None);
    }
    assert_eq!(Container::of(&file_of(b"plain text\n"), Some(Container::Simh)), None);
}

#[derive(Clone, Debug)]
enum Move {
    Read,
    Write(usize),
    EndFile,
    Backspace,
    Rewind,
    Extend,
}

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let one = prop_oneof![
        4 => Just(Move::Read), 6 => (1..90usize).prop_map(Move::Write), 1 => Just(Move::EndFile),
        4 => Just(Move::Backspace), 1 => Just(Move::Rewind), 1 => Just(Move::Extend),
    ];
    prop::collection::vec(one, 0..60)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(360), failure_persistence: None, cases: 1000, ..ProptestConfig::default() })]

    /// The model is a list of records and marks (`None`), which a write always leaves ending in a mark.
    #[test]
    fn a_tape_moves_as_a_list_does(
        moves in moves(),
        container in prop::sample::select(&CONTAINERS),
        letters in prop::sample::select(&["F", "FB", "V", "VB", "VS", "VBS", "U"]),
        is_labelled: bool,
    ) {
        let is_fixed = letters.starts_with('F');
        let block_length = Some(if is_fixed { 270 } else if letters.contains('S') { 40 } else { 120 });
        let format = RecordFormat { blocking: Blocking::named(letters), record_length: is_fixed.then_some(90), block_length, ..RecordFormat::default() };
        let file = tempfile::tempfile().unwrap();
        let image = || Image::new(file.try_clone().unwrap(), container);
        if is_labelled {
            VolumeLabel { serial: "T1".into(), owner: String::new() }.initialise(&mut image()).unwrap();
        }
        let label = DataSetLabel { name: "SET".into(), format, ..DataSetLabel::default() };
        let mut tape = TapeFile::open(image(), Choice { which: Which::Number(1), is_new: true, label }).unwrap();
        let (mut model, mut at, mut record) = (Vec::<Option<Vec<u8>>>::new(), 0, Vec::new());
        for (serial, step) in moves.into_iter().enumerate() {
            match step {
                Move::Read if at < model.len() => {
                    let outcome = tape.read(&mut record, false).unwrap();
                    prop_assert_eq!((outcome == Outcome::Record).then_some(&record), model[at].as_ref());
                    at += 1;
                }
                Move::Read => {}
                Move::Write(length) => {
                    let mut written = vec![serial as u8; length];
                    tape.write(&written, false, 0).unwrap();
                    written.resize(if is_fixed { 90 } else { length }, 0);
                    model.splice(at.., [Some(written), None]);
                    at += 1;
                }
                Move::EndFile => {
                    tape.end_file().unwrap();
                    model.splice(at.., [None]);
                    at += 1;
                }
                Move::Backspace => at = tape.backspace().map(|()| at.saturating_sub(1)).unwrap(),
                Move::Rewind => at = tape.rewind().map(|()| 0).unwrap(),
                Move::Extend => at = tape.seek_end().map(|()| model.iter().take_while(|item| item.is_some()).count()).unwrap(),
            }
        }
        tape.close().unwrap();
        prop_assert_eq!(Map::of(&mut image()).unwrap().damage, None);
    }

    #[test]
    fn no_damage_causes_a_panic(name in prop::sample::select(&LABELLED), changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..20), end: prop::sample::Index) {
        let mut bytes = bytes_of(name);
        changes.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        bytes.truncate(end.index(2 * bytes.len()));
        let file = file_of(&bytes);
        let Some(container) = Container::of(&file, Container::of_name(name.as_ref())) else { return Ok(()) };
        let image = || Image::new(file.try_clone().unwrap(), container);
        Map::of(&mut image()).unwrap();
        let walked = TapeFile::open(image(), Choice::default()).and_then(|mut tape| {
            (0..40).try_for_each(|_| tape.read(&mut Vec::new(), true).map(drop))?;
            (0..40).try_for_each(|_| tape.backspace())?;
            tape.seek_end()
        });
        prop_assert!(walked.is_ok() || walked.is_err_and(|error| error.kind() == ErrorKind::InvalidData));
    }
}

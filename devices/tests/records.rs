//! Record files against a plain model of a tape, and against the bytes that other programs write.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, Write};
use std::os::fd::OwnedFd;

use deckhand_devices::records::{Framing, MAX_LINE_BYTES, Outcome, RecordFile};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A record file that holds `bytes`, and another handle on it.
fn open(bytes: &[u8], framing: Framing) -> (RecordFile, File) {
    let mut host = tempfile::tempfile().unwrap();
    host.write_all(bytes).unwrap();
    (RecordFile::new(host.try_clone().unwrap(), framing), host)
}

fn contents(file: &mut RecordFile, mut host: &File) -> Vec<u8> {
    file.flush().unwrap();
    let mut bytes = Vec::new();
    host.rewind().unwrap();
    host.read_to_end(&mut bytes).unwrap();
    assert_eq!(file.size(), bytes.len() as u64);
    bytes
}

fn next(file: &mut RecordFile) -> Option<Vec<u8>> {
    let mut record = vec![b'?'];
    (file.read(&mut record).unwrap() == Outcome::Record).then_some(record)
}

fn texts(file: &mut RecordFile) -> Vec<String> {
    std::iter::from_fn(|| next(file)).map(|record| String::from_utf8(record).unwrap()).collect()
}

#[derive(Clone, Debug)]
enum Motion {
    Read,
    Write(usize),
    EndFile,
    Backspace,
    Rewind,
    Flush,
}

/// Records, and `None` for marks. The position is one past the items when a read has run off the end.
#[derive(Default)]
struct Tape {
    items: Vec<Option<Vec<u8>>>,
    position: usize,
}

impl Tape {
    fn put(&mut self, item: Option<Vec<u8>>) {
        self.items.truncate(self.position);
        self.items.push(item);
        self.position = self.items.len();
    }

    fn read(&mut self) -> Option<Vec<u8>> {
        let item = self.items.get(self.position).cloned().flatten();
        let last = self.items.len() + usize::from(self.items.last() != Some(&None));
        self.position = (self.position + 1).min(last);
        item
    }
}

fn motion() -> impl Strategy<Value = Motion> {
    prop_oneof![
        6 => Just(Motion::Read),
        6 => (0..40usize).prop_map(Motion::Write),
        3 => (0..30_000usize).prop_map(Motion::Write),
        1 => (65_520..65_550usize).prop_map(Motion::Write),
        2 => Just(Motion::EndFile),
        6 => Just(Motion::Backspace),
        1 => Just(Motion::Rewind),
        1 => Just(Motion::Flush),
    ]
}

fn pattern(seed: usize, length: usize) -> Vec<u8> {
    b"ABCDEFGHIJKLMNOPQRSTUVW".repeat(length / 23 + 2)[seed % 23..][..length].to_vec()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(44), failure_persistence: None, ..Default::default() })]

    #[test]
    fn sequential_files_move_like_a_tape(lines: bool, motions in prop::collection::vec(motion(), 0..80)) {
        let (mut file, _) = open(b"", if lines { Framing::Lines } else { Framing::Counted });
        let mut tape = Tape::default();
        let read_back = std::iter::once(Motion::Rewind).chain(std::iter::repeat_n(Motion::Read, 80));
        for (count, motion) in motions.into_iter().chain(read_back).enumerate() {
            match motion {
                Motion::Read => prop_assert!(next(&mut file) == tape.read()),
                Motion::Write(length) => {
                    file.write(&pattern(count, length)).unwrap();
                    tape.put(Some(pattern(count, length)));
                }
                Motion::EndFile => {
                    file.end_file().unwrap();
                    tape.put(None);
                }
                Motion::Backspace => {
                    file.backspace().unwrap();
                    tape.position = tape.position.saturating_sub(1);
                }
                Motion::Rewind => {
                    file.rewind().unwrap();
                    tape.position = 0;
                }
                Motion::Flush => file.flush().unwrap(),
            }
        }
    }

    #[test]
    fn direct_files_are_arrays(
        length in prop::sample::select(vec![1usize, 80, 5000, 70_000]),
        transfers in prop::collection::vec((any::<bool>(), 0..20usize), 0..40),
    ) {
        let (mut file, host) = open(b"", Framing::Fixed { length });
        let mut model = Vec::new();
        for (count, (write, index)) in transfers.into_iter().enumerate() {
            let place = index * length..(index + 1) * length;
            file.seek_record(index as u64 + 1).unwrap();
            if write {
                let mut record = pattern(count, length >> (count % 2));
                file.write(&record).unwrap();
                record.resize(length, 0);
                model.extend_from_slice(&vec![0; place.end.saturating_sub(model.len())]);
                model[place].copy_from_slice(&record);
            } else {
                prop_assert!(next(&mut file).as_deref() == model.get(place));
            }
        }
        prop_assert!(contents(&mut file, &host) == model);
    }

    #[test]
    fn backspace_retraces_any_text(bytes in prop::collection::vec(prop::sample::select(b"AB\r\n".to_vec()), 0..30)) {
        let (mut file, _) = open(&bytes, Framing::Lines);
        let text = String::from_utf8(bytes).unwrap().replace("\r\n", "\n").replace('\r', "\n");
        prop_assert_eq!(texts(&mut file), text.lines().collect::<Vec<_>>());
        for line in text.lines().rev() {
            file.backspace().unwrap();
            file.backspace().unwrap();
            prop_assert_eq!(next(&mut file), Some(line.into()));
        }
    }
}

#[test]
fn a_last_end_file_leaves_gnu_fortrans_bytes() {
    let (mut file, host) = open(b"what was there before, and longer", Framing::Counted);
    file.write(b"ABC").unwrap();
    file.write(b"").unwrap();
    file.end_file().unwrap();
    assert_eq!(contents(&mut file, &host), b"\x03\0\0\0ABC\x03\0\0\0\0\0\0\0\0\0\0\0");
}

#[test]
fn a_record_in_pieces_is_one_record() {
    let (mut file, _) = open(b"\xFE\xFF\xFF\xFFAB\x02\0\0\0\x01\0\0\0C\xFF\xFF\xFF\xFF", Framing::Counted);
    assert_eq!(next(&mut file).unwrap(), b"ABC");
    file.backspace().unwrap();
    assert_eq!(texts(&mut file), ["ABC"]);
}

#[test]
fn damaged_lengths_are_errors() {
    for bytes in [&b"\xFF\xFF\xFF\x7FAB\x02\0\0\0"[..], b"\x02\0\0\0AB\x03\0\0\0", b"\x02\0", b"\0\0\0\x80ABCD"] {
        let (mut file, _) = open(bytes, Framing::Counted);
        let mut record = Vec::new();
        assert_eq!(file.read(&mut record).unwrap_err().kind(), ErrorKind::InvalidData);
        assert!(record.capacity() < 100);
        file.seek_end().unwrap();
        assert_eq!(file.backspace().unwrap_err().kind(), ErrorKind::InvalidData);
    }
}

#[test]
fn text_of_any_form_is_read_and_extended() {
    for bytes in [
        &b"A\nB"[..],
        b"A\r\nB\r\n",
        b"A\rB\r",
        b"\xEF\xBB\xBFA\nB\n",
        b"A\nB\n\x1Ajunk\n",
        b"A\nB\x1A\x1A",
        b"A\nB\n\0\0",
    ] {
        let (mut file, _) = open(bytes, Framing::Lines);
        assert_eq!(texts(&mut file), ["A", "B"]);
        file.seek_end().unwrap();
        file.write(b"").unwrap();
        file.write(b"C").unwrap();
        file.rewind().unwrap();
        assert_eq!(texts(&mut file), ["A", "B", "", "C"]);
    }
}

#[test]
fn an_endless_line_is_refused() {
    let (_, host) = open(b"", Framing::Lines);
    host.set_len(MAX_LINE_BYTES as u64 * 16).unwrap();
    let error = RecordFile::new(host, Framing::Lines).read(&mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
}

#[test]
fn record_numbers_and_lengths_are_checked() {
    let (mut file, _) = open(b"", Framing::Fixed { length: 4 });
    for result in [file.seek_record(0), file.seek_record(u64::MAX / 4), file.write(b"ABCDE")] {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn a_pipe_carries_records_in_sequence_and_can_reread_one() {
    for framing in [Framing::Lines, Framing::Counted, Framing::Fixed { length: 100 }] {
        let (reader, writer) = std::io::pipe().unwrap();
        let sender = std::thread::spawn(move || {
            let mut file = RecordFile::new(OwnedFd::from(writer).into(), framing);
            (0..10_000).for_each(|count| file.write(&pattern(count, 100)).unwrap());
            assert_eq!(file.backspace().unwrap_err().kind(), ErrorKind::NotSeekable);
        });
        let mut file = RecordFile::new(OwnedFd::from(reader).into(), framing);
        for count in 0..10_000 {
            assert_eq!(next(&mut file), Some(pattern(count, 100)));
            file.backspace().unwrap();
            assert_eq!(next(&mut file), Some(pattern(count, 100)));
        }
        assert_eq!(next(&mut file), None);
        assert_eq!(file.rewind().unwrap_err().kind(), ErrorKind::NotSeekable);
        sender.join().unwrap();
    }
}

//! A file as a tape image with its labels, as a dump of a tape, and as a file of records.

use std::fs::File;
use std::io::{self, Write};

use deckhand_devices::records::{Framing, Outcome, RecordFile};
use deckhand_devices::tape::{self, Choice, Container, Image, Map, TapeFile, Which};

use crate::{Verdict, samples};

const CONTAINERS: [Container; 3] = [Container::Aws, Container::Het, Container::Simh];

pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = samples::files("devices/tests/tapes", &["aws", "het", "tap"]);
    // A reel's labels and first blocks, where damage tells most.
    seeds.extend(seeds.clone().into_iter().map(|image| image[..image.len().min(1100)].to_vec()));
    seeds.push(b"\x03\0\0\0ONE\x03\0\0\0\0\0\0\0\0\0\0\0\x02\0\0\0AB\x02\0\0\0".to_vec());
    seeds.push(b"\xEF\xBB\xBFONE\r\nTWO\rTHREE\n\x1A".to_vec());
    seeds
}

fn file_of(bytes: &[u8]) -> File {
    let mut file = tempfile::tempfile().expect("there is a temporary folder");
    file.write_all(bytes).expect("it has room");
    file
}

pub fn try_input(input: &[u8]) -> Verdict {
    let file = file_of(input);
    let handle = || file.try_clone().expect("a descriptor is free");
    if tape::is_dump(&file) {
        let _ = tape::load_dump(&file, &mut Image::new(file_of(b""), Container::Aws));
    }
    let Some(container) = Container::of(&file, CONTAINERS.get(input.len() % 4).copied()) else {
        for framing in [Framing::Counted, Framing::Lines] {
            let _ = use_records(RecordFile::new(file_of(input), framing));
        }
        return Verdict::Refused;
    };
    let map = Map::of(&mut Image::new(handle(), container));
    for which in [Which::Any, Which::Number(2), Which::parse("BINARY.VBS")] {
        let choice = Choice { which, ..Choice::default() };
        let _ = TapeFile::open(Image::new(handle(), container), choice).and_then(read_tape);
    }
    let _ = TapeFile::open_at_end(Image::new(handle(), container), Choice::default()).and_then(extend_tape);
    Verdict::of(map.is_ok_and(|map| map.damage.is_none()))
}

fn read_tape(mut tape: TapeFile) -> io::Result<()> {
    let mut record = Vec::new();
    for is_text in [true, false, false] {
        while tape.read(&mut record, is_text)? == Outcome::Record {}
    }
    for _ in 0..5 {
        tape.backspace()?;
    }
    tape.read(&mut record, false)?;
    tape.rewind()?;
    tape.seek_end()
}

fn extend_tape(mut tape: TapeFile) -> io::Result<()> {
    tape.write(b"ONE MORE", true, b' ')?;
    tape.backspace()?;
    tape.backspace()?;
    tape.write(&[7; 900], false, 0)?;
    tape.end_file()?;
    tape.close()
}

fn use_records(mut file: RecordFile) -> io::Result<()> {
    while file.read(&mut Vec::new())? == Outcome::Record {}
    file.seek_end()?;
    for _ in 0..4 {
        file.backspace()?;
    }
    file.write(b"ONE MORE")
}

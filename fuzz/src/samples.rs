//! The project's own decks and files, from which the seeds are made.

use std::path::{Path, PathBuf};

use deckhand_cards::Card;

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name)
}

/// The files under a folder that have one of these endings, in order.
pub fn files(folder: &str, endings: &[&str]) -> Vec<Vec<u8>> {
    let (mut found, mut folders) = (Vec::new(), vec![path(folder)]);
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().expect("the samples are there").flatten().map(|entry| entry.path()) {
            match path.extension() {
                _ if path.is_dir() => folders.push(path),
                Some(ending) if endings.iter().any(|wanted| ending == *wanted) => found.push(path),
                _ => {}
            }
        }
    }
    found.sort();
    found.iter().map(|path| std::fs::read(path).expect("a sample can be read")).collect()
}

pub fn decks() -> Vec<Vec<u8>> {
    ["tests/decks", "examples", "fuzz/samples"].iter().flat_map(|folder| files(folder, &["deck"])).collect()
}

pub fn cards(input: &[u8]) -> Option<Vec<Card>> {
    deckhand_devices::reader::read("input", input).ok().map(|deck| deck.cards)
}

/// Each seed after each first byte, with which a target chooses a machine or an option.
pub fn with_choices(choices: std::ops::Range<u8>, seeds: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    choices.flat_map(|choice| seeds.iter().map(move |seed| [&[choice], seed.as_ref()].concat())).collect()
}

//! The example decks, which the binary holds so that a newcomer needs no checkout.

use clap::Args;
use deckhand_supervisor::{Batch, Clock, SavedFile};
use serde::Serialize;

use crate::failure::Failure;
use crate::{Status, commands};

/// Each file of examples/, by name.
static EXAMPLES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(Args)]
pub struct Arguments {
    /// Print this one, whose ending may be left out
    name: Option<String>,
    /// Print the list as an array of objects
    #[arg(long, conflicts_with = "name")]
    json: bool,
}

#[derive(Serialize)]
pub struct Entry {
    name: &'static str,
    machine: &'static str,
}

pub fn list() -> Vec<Entry> {
    let describe = |&(name, bytes): &(&'static str, &[u8])| {
        let input = SavedFile { name: name.to_owned(), bytes: bytes.to_vec() }.input().ok()?;
        Some(Entry {
            name,
            machine: Batch::all(vec![input], None, Clock::default()).into_iter().next()?.ok()?.machine(),
        })
    };
    EXAMPLES.iter().filter_map(describe).collect()
}

pub fn find(name: &str) -> Option<&'static [u8]> {
    EXAMPLES.iter().find(|(own, _)| *own == name || own.split('.').next() == Some(name)).map(|(_, bytes)| *bytes)
}

pub fn examples(Arguments { name, json }: Arguments) -> Result<Status, Failure> {
    let Some(name) = name else {
        let line = |Entry { name, machine }| format!("{name:20}{machine}");
        return if json { commands::print_json(&list()) } else { commands::print(list().into_iter().map(line)) };
    };
    let missing = || {
        Failure::new(format!("there is no example {}", deckhand_cards::printable(&name)))
            .help("`deckhand examples` lists them")
    };
    commands::print(String::from_utf8_lossy(find(&name).ok_or_else(missing)?).lines())
}

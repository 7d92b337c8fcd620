//! A program ready to load: host code, first values of storage, and the tables that the run-time consults.

use std::ops::Range;

use deckhand_machines::strips::Mover;
use deckhand_machines::{CompilerSwitches, Machine, Operation, System};
use serde::{Deserialize, Serialize};

use crate::format::Format;
use crate::{Entry, Item};

/// It is made anew from a phase each time that the phase runs. Only the jobs of one study share it, as a cache.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Image {
    pub system: System,
    /// The system's, at the precision that the job has chosen. Whoever reads an image back must set it again.
    #[serde(skip, default = "any_machine")]
    pub machine: &'static dyn Machine,
    pub code: Vec<u8>,
    pub relocations: Vec<Relocation>,
    /// Where in `code` to begin: an `extern "C" fn(arena_base: *mut u8, trail: *mut u32) -> !`.
    pub start: u32,
    pub arena: Segment,
    /// Its range starts at 0, with the exchange.
    pub private: Segment,
    /// Empty if the program loads none. Otherwise the first is the one that it starts with.
    pub overlays: Vec<Overlay>,
    /// The operations that [`Entry::Apply`] and [`Target::Routine`] name by number.
    pub operations: Vec<Operation>,
    pub formats: Vec<Format>,
    pub namelists: Vec<Namelist>,
    pub residents: Vec<Resident>,
    /// Those on the PROGRAM card.
    pub files: Vec<ProgramFile>,
    /// What the main program was compiled with.
    pub switches: CompilerSwitches,
    pub is_fortran_77: bool,
    /// For each routine, its variables if it was compiled for a post-mortem dump.
    pub symbols: Vec<Vec<Symbol>>,
    /// `None` unless the program can name a routine of its own to recover from errors.
    pub recovery: Option<Recovery>,
    /// Messages and names that entries refer to by number.
    pub texts: Vec<String>,
    pub routines: Vec<String>,
    pub sites: Vec<Site>,
    /// Sorted by address, and not overlapping.
    pub code_ranges: Vec<CodeRange>,
}

fn any_machine() -> &'static dyn Machine {
    System::default().machine()
}

/// A part of the program that must be loaded before it is called. Its code is always there: loading gives its storage
/// its first values again, and unloads each overlay that shares any of its arena.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Overlay {
    pub name: String,
    /// First values can also lie outside its range, in COMMON.
    pub arena: Segment,
    /// Its first byte is not zero while the overlay is loaded.
    pub private: Segment,
    pub sites: Range<u32>,
    pub formats: Range<usize>,
    /// As the image's start, if it has a main program. It returns if that does.
    pub start: Option<u32>,
}

impl Overlay {
    /// The first value of the byte that says that it is loaded.
    pub fn loaded_mark(offset: u64) -> Initial {
        Initial { offset, bytes: vec![1], count: 1 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProgramFile {
    pub name: String,
    pub same_as: Option<String>,
    /// The most characters in a formatted record.
    pub record_length: Option<u32>,
}

/// An array that the job's next program can find, by the place that it had in the old machine's storage.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Resident {
    pub item: Item,
    pub count: u32,
    /// In the arena.
    pub address: u32,
    /// In the old machine's characters.
    pub position: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Recovery {
    /// Where in the code there is an `extern "C" fn(arena_base, trail, site, reference)`, which calls the routine.
    pub start: u32,
    /// The addresses that it passes as arguments.
    pub arguments: [u32; 2],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Symbol {
    pub name: String,
    pub item: Item,
    pub address: u32,
    /// The word at the address holds the variable's own.
    pub is_indirect: bool,
    /// The name of its COMMON block.
    pub block: Option<String>,
    pub extents: Vec<i32>,
}

/// Eight bytes of code that take an absolute host address.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Relocation {
    pub offset: u32,
    pub target: Target,
    pub addend: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Target {
    Entry(Entry),
    /// The routine in the machine's `Method` for this one of the image's operations.
    Routine(u32),
    /// The `Reporter` that quick routines take.
    Reporter,
    /// The machine's array routine for this one of the image's operations.
    ArrayRoutine(u32),
    RunningSum(u32),
    Mover(Mover),
    /// The [`crate::memory::Bench`].
    Bench,
    /// A `Reporter` that only leaves a mark on the bench.
    QuietReporter,
    /// The first byte of private storage.
    Private,
}

/// Storage that starts as zeros, except where `initial` says otherwise. Later values lie over earlier ones.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Segment {
    /// Host bytes from the segment's base.
    pub bytes: Range<u64>,
    pub initial: Vec<Initial>,
}

/// `count` copies of `bytes`, end to end, from host byte `offset`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Initial {
    pub offset: u64,
    pub bytes: Vec<u8>,
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Namelist {
    pub name: String,
    pub members: Vec<NamelistMember>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamelistMember {
    pub name: String,
    pub item: Item,
    /// In the machine's units.
    pub address: u32,
    /// Lower and upper bound of each dimension; none for a scalar.
    pub bounds: Vec<(i32, i32)>,
}

/// A statement, as period messages name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// Which of the image's routines it is in.
    pub routine: u32,
    /// Its number in the source listing.
    pub statement: u32,
    /// Its address in the storage map, in the machine's units. No instructions of the machine lie there.
    pub address: u32,
}

/// The statement that some host code belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CodeRange {
    pub code: Range<u32>,
    pub site: u32,
}

//! What TACL asks of Guardian. A request that cannot be met gives [`Outcome::Refused`](crate::Outcome::Refused).

use std::collections::BTreeMap;

use deckhand_cards::Card;
use deckhand_cards::nonstop::{Attributes, Description, FileName, NameError, Subvolume};

use crate::Step;

/// A `String` that names a file is a disk file's name in full.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Fortran(Compile),
    Bind {
        step: Step,
        inputs: Vec<String>,
        object: String,
    },
    /// Gives [`Outcome::NoSuchPhase`](crate::Outcome::NoSuchPhase) if there is no such file.
    Run {
        step: Step,
        program: String,
        startup: Box<Startup>,
        waits: bool,
    },
    /// For the latest process whose input is in line.
    Feed(Vec<Card>),
    EndInput {
        waits: bool,
    },
    /// For one process, or else for all.
    Await(Option<String>),
    Stop(String),
    Create(String, Description),
    Purge(String),
    /// Removes a file's records.
    Empty(String),
    Rename(String, String),
    /// Adds one file's records to another, or prints them.
    Copy(String, FileName),
    /// Puts one file's records in place of another's.
    Load(String, String),
    Duplicate(String, String),
    /// Gives [`Outcome::Cards`](crate::Outcome::Cards).
    ReadText(String),
    AddText {
        name: String,
        cards: Vec<Card>,
        may_create: bool,
    },
    /// Waits for every process, and puts the files that are to be kept in the catalog.
    Finish,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compile {
    pub step: Step,
    pub source: Source,
    /// Those of the command, as a line of the source.
    pub directives: Option<Card>,
    pub object: String,
    pub listing: Option<FileName>,
    pub names: Names,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Cards(Vec<Card>),
    File(String),
}

/// What gives a file's name its meaning.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    pub defaults: Subvolume,
    pub defines: BTreeMap<String, FileName>,
}

impl Names {
    /// It stays a `Define` only if there is none of that name.
    pub fn resolve(&self, text: &str) -> Result<FileName, NameError> {
        Ok(match FileName::parse(text, &self.defaults)? {
            FileName::Define(name) if let Some(file) = self.defines.get(&name) => file.clone(),
            name => name,
        })
    }
}

/// All that a new process is told.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Startup {
    pub name: Naming,
    pub processor: u32,
    pub input: Input,
    /// The terminal, unless they are given.
    pub output: Option<FileName>,
    pub terminal: Option<FileName>,
    pub text: String,
    pub names: Names,
    pub assigns: Vec<Assign>,
    pub params: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    #[default]
    Unnamed,
    /// By the system.
    Any,
    Given(String),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Input {
    #[default]
    Terminal,
    File(FileName),
    InLine,
    Standard,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assign {
    pub name: String,
    pub file: Option<FileName>,
    pub attributes: Attributes,
}

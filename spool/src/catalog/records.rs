//! The catalog's records and their keys.

use std::marker::PhantomData;

use deckhand_cards::{Day, RecordFormat};
use serde::{Deserialize, Serialize};

pub(super) const VOLUME: &str = "volume";

/// The key of a record of type `R`. With an empty last part, it is the prefix of all such keys.
pub struct Key<R>(String, PhantomData<R>);

impl<R> Key<R> {
    /// A name has no line end in it, so the parts cannot run together.
    pub(super) fn new(parts: &[&str]) -> Self {
        Self(parts.join("\n"), PhantomData)
    }

    pub(super) fn text(&self) -> &str {
        &self.0
    }
}

/// A file among the home's data. Only a transaction makes up such names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct FileName(pub(super) String);

impl FileName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for FileName {
    type Error = &'static str;

    /// A restored record is someone else's word, and must not lead out of the folder.
    fn try_from(name: String) -> Result<Self, Self::Error> {
        let is_plain = name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.chars().all(|character| character.is_ascii_alphanumeric() || "-.".contains(character));
        if is_plain { Ok(Self(name)) } else { Err("not the name of a data file") }
    }
}

/// A catalog entry: where the data set of that name is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Location {
    Disk { serial: String },
    Tape { serial: String, file: Option<u32> },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Disk {
    pub created: Day,
}

/// Its labels are in its image, whose name ends as that kind of image does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tape {
    pub image: FileName,
}

/// An entry in a disk's table of contents.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DataSet {
    pub layout: Layout,
    pub format: RecordFormat,
    /// Its extent, if it has a limit.
    pub blocks: Option<u32>,
    /// Whose character code its text is in.
    pub machine: String,
    pub created: Day,
    pub expires: Option<Day>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub structure: Option<Structure>,
}

/// What a system with keyed files makes of a data set's records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Structure {
    pub description: deckhand_cards::nonstop::Description,
    /// Each record has its number in front of it.
    pub has_gaps: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layout {
    Sequential {
        file: FileName,
    },
    /// Records of `length` bytes.
    Direct {
        file: FileName,
        length: u32,
    },
    /// `used` counts the blocks of deleted members too, until the library is condensed.
    Library {
        entries: Option<u32>,
        used: u32,
    },
}

/// An entry in a library's directory. The names of one member share its file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub file: FileName,
    /// Zero in a library with no limit.
    pub blocks: u32,
}

impl Location {
    pub fn key(name: &str) -> Key<Self> {
        Key::new(&["name", name])
    }

    pub fn serial(&self) -> &str {
        match self {
            Self::Disk { serial } | Self::Tape { serial, .. } => serial,
        }
    }
}

impl Disk {
    pub fn key(serial: &str) -> Key<Self> {
        Key::new(&[VOLUME, "disk", serial])
    }
}

impl Tape {
    pub fn key(serial: &str) -> Key<Self> {
        Key::new(&[VOLUME, "tape", serial])
    }
}

impl DataSet {
    pub fn key(serial: &str, name: &str) -> Key<Self> {
        Key::new(&["set", serial, name])
    }

    pub(super) fn prefix_of_all() -> Key<Self> {
        Key::new(&["set", ""])
    }

    /// `None` for a library.
    pub fn file(&self) -> Option<&FileName> {
        match &self.layout {
            Layout::Sequential { file } | Layout::Direct { file, .. } => Some(file),
            Layout::Library { .. } => None,
        }
    }
}

impl Member {
    pub fn key(serial: &str, library: &str, name: &str) -> Key<Self> {
        Key::new(&["member", serial, library, name])
    }
}

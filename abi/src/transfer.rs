//! How generated code describes an input or output statement to the run-time.

use serde::{Deserialize, Serialize};
use strum::FromRepr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr, Serialize, Deserialize)]
#[repr(u64)]
pub enum Statement {
    Read,
    Write,
    Rewind,
    Backspace,
    EndFile,
    /// Runs each time that its routine is entered. Only the first for a unit counts.
    DefineFile,
    Find,
    Open,
    Close,
    Inquire,
    Position,
    StartBackup,
    Checkpoint,
}

/// One thing that a statement says, with the meaning of the word that goes with it.
///
/// A READ or WRITE with none of `Format`, `FormatText`, `ListDirected` and `Namelist` is unformatted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr, Serialize, Deserialize)]
#[repr(u64)]
pub enum Specifier {
    /// A signed integer.
    Unit,
    /// A [`StandardUnit`]: PRINT, PUNCH, READ without a unit, or `*`.
    StandardUnit,
    /// A reference to the first record of an internal file, or to the buffer of ENCODE or DECODE.
    InternalFile,
    /// A signed integer: how many records an internal file or DEFINE FILE has.
    RecordCount,
    /// Nothing: the internal file is of numbers, in which characters are packed.
    Packed,
    /// A number in the image's formats.
    Format,
    /// A reference to a format in storage. With length 0, it runs to its closing parenthesis.
    FormatText,
    /// 1 for a WRITE that names no unit, which lists as a WRITE does and not as PRINT.
    ListDirected,
    /// A number in the image's namelists.
    Namelist,
    /// A signed integer: the record of a direct access, from 1.
    Record,
    /// A [`DirectForm`].
    DirectForm,
    /// A reference to the variable that follows a direct file's position, with the integer's size as its length.
    AssociatedVariable,
    /// Nothing: in OPEN, the length of an unformatted record counts words.
    CountsWords,

    // References to text: a value in OPEN and CLOSE, a variable to set in INQUIRE. `File` is always a value.
    File,
    Status,
    /// What OPEN says is to become of the file.
    Disposal,
    Access,
    Form,
    Blank,
    Position,
    Action,
    Name,
    Sequential,
    Direct,
    Formatted,
    Unformatted,

    /// A signed integer in OPEN and DEFINE FILE; in INQUIRE, as `Number`.
    RecordLength,
    // For INQUIRE: references to an integer or logical to set, with its size as the length.
    Number,
    NextRecord,
    Exists,
    Opened,
    Named,

    // For keyed files, messages and process pairs. References to text:
    Prompt,
    Mode,
    Protect,
    SpaceControl,
    Stack,
    Key,
    KeyName,
    SkipExact,
    // Signed integers, and truths as 0 or 1:
    PromptLength,
    Lock,
    Unlock,
    Update,
    Timeout,
    Timed,
    MessageNumber,
    Reply,
    SyncDepth,
    KeyLength,
    KeyNumber,
    CompareLength,
    Processor,
    Options,
    FileNumber,
    // As `Number`:
    Source,
    Length,
    BackupStatus,
    /// A reference to storage that the backup is to have.
    Checkpointed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u64)]
pub enum StandardUnit {
    Reader,
    Printer,
    Punch,
}

/// The third operand of DEFINE FILE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u64)]
pub enum DirectForm {
    /// `L`: the record length counts characters, and either kind of transfer is allowed.
    Either,
    /// `E`: the record length counts characters.
    Formatted,
    /// `U`: the record length counts words.
    Unformatted,
}

/// The outcomes that a statement handles itself, by END=, ERR= or IOSTAT=.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Catches {
    pub end: bool,
    pub error: bool,
}

impl Catches {
    pub fn word(self) -> u64 {
        u64::from(self.end) | u64::from(self.error) << 1
    }

    pub fn from_word(word: u64) -> Self {
        Self { end: word & 1 != 0, error: word & 2 != 0 }
    }
}

/// The type of a list item. Sizes count the machine's storage units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Item {
    Integer(u8),
    Real(u8),
    /// The size of each part.
    Complex(u8),
    Logical(u8),
    /// A length in characters.
    Text(u32),
}

impl Item {
    /// The size lies above the kind, so that generated code can add a length that it learns only as it runs.
    pub const SIZE_SHIFT: u32 = 32;

    /// The word of no item, for an argument that goes with any type.
    pub const ANY: u64 = u64::MAX;

    pub fn word(self) -> u64 {
        let (kind, size) = match self {
            Item::Integer(size) => (0, u32::from(size)),
            Item::Real(size) => (1, u32::from(size)),
            Item::Complex(size) => (2, u32::from(size)),
            Item::Logical(size) => (3, u32::from(size)),
            Item::Text(length) => (4, length),
        };
        kind | u64::from(size) << Self::SIZE_SHIFT
    }

    pub fn from_word(word: u64) -> Self {
        let size = (word >> Self::SIZE_SHIFT) as u32;
        match word as u32 {
            0 => Item::Integer(size as u8),
            1 => Item::Real(size as u8),
            2 => Item::Complex(size as u8),
            3 => Item::Logical(size as u8),
            _ => Item::Text(size),
        }
    }
}

//! What a program whose units are remote says to its supervisor, and what it hears.

use deckhand_abi::services::Service;
use deckhand_abi::{Specifier, Statement};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Copied whole on their way, where a plain vector would go byte by byte.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bytes(pub Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'a> Deserialize<'a> for Bytes {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Self(bytes.to_vec()))
    }
}

/// A specifier's or an argument's value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    Omitted,
    Integer(i64),
    Logical(bool),
    Text(Vec<u8>),
    /// For the first elements of an array.
    Integers(Vec<i64>),
}

/// Each has an [`Answer`], unless it says otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Call {
    /// The unit is about to be used, and is to be opened if it is not open.
    Connect {
        unit: i64,
        statement: Statement,
    },
    /// A statement, or one record of a READ or WRITE.
    Order(Order),
    /// A record for a unit that cannot refuse it. No answer.
    Print {
        unit: i64,
        record: Bytes,
        is_open: bool,
    },
    Procedure(Service, Vec<Value>),
    /// If there is to be a backup, its socket comes with the answer.
    StartBackup {
        processor: Option<i64>,
        options: i64,
    },
    /// Likewise.
    Checkpoint(Checkpoint),
    /// A new backup's first words. [`BackupOrder`]s follow.
    StandingBy {
        process: i32,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub statement: Statement,
    /// `None` in an INQUIRE by file.
    pub unit: Option<i64>,
    pub terms: Vec<(Specifier, Value)>,
    pub record: Bytes,
    pub is_formatted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checkpoint {
    pub units: Vec<i64>,
    /// The backup is to resume here.
    pub is_takeover_point: bool,
    /// It is a CHECKPOINT statement, and not an OPEN or CLOSE.
    pub is_written: bool,
    /// The program would learn here of a takeover.
    pub has_status: bool,
    /// For the backup alone.
    pub state: Bytes,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum BackupOrder {
    Apply(Bytes),
    /// The socket of its own backup may come with this.
    TakeOver {
        status: u16,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Answer {
    pub refusal: Option<Refusal>,
    pub record: Bytes,
    /// Where the record stands in its file, for messages.
    pub line: u64,
    pub values: Vec<(Specifier, Value)>,
    /// For a procedure: its result in position 0, and then its arguments.
    pub results: Vec<(usize, Value)>,
    pub connection: Option<Connection>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refusal {
    /// The system's number for it.
    pub number: u16,
    pub is_end_of_file: bool,
    pub message: String,
    pub help: Option<String>,
}

/// What stays true of a unit until it is opened or closed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Connection {
    pub file: String,
    pub record_length: usize,
    /// Formatted records go to it by [`Call::Print`].
    pub is_printer: bool,
    /// The first character of a formatted record is not a part of its length.
    pub takes_carriage_control: bool,
    pub blanks_are_zeros: bool,
    /// This call has opened it.
    pub is_new: bool,
}

impl Order {
    pub fn term(&self, wanted: Specifier) -> Option<&Value> {
        self.terms.iter().find(|(specifier, _)| *specifier == wanted).map(|(_, value)| value)
    }

    pub fn integer(&self, wanted: Specifier) -> Option<i64> {
        self.term(wanted).and_then(Value::integer)
    }

    pub fn flag(&self, wanted: Specifier) -> bool {
        self.integer(wanted).is_some_and(|word| word != 0)
    }

    pub fn text(&self, wanted: Specifier) -> Option<&[u8]> {
        self.term(wanted).and_then(Value::text)
    }
}

impl Value {
    pub fn integer(&self) -> Option<i64> {
        if let Value::Integer(number) = self { Some(*number) } else { None }
    }

    pub fn text(&self) -> Option<&[u8]> {
        if let Value::Text(codes) = self { Some(codes) } else { None }
    }
}

impl Call {
    /// The unit that it works on.
    pub fn unit(&self) -> Option<i64> {
        match self {
            Call::Connect { unit, .. } | Call::Print { unit, .. } => Some(*unit),
            Call::Order(order) => order.unit,
            Call::Procedure(..) | Call::StartBackup { .. } | Call::Checkpoint(_) | Call::StandingBy { .. } => None,
        }
    }
}

//! What the supervisor gives a program, and what it hears from it.

use std::fs::File;
use std::io;
use std::time::Duration;

use deckhand_cards::Description;
use deckhand_devices::data_set::Shape;
use deckhand_machines::LoaderSwitches;
use serde::{Deserialize, Serialize};

/// The limits and surroundings of one run.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Processor time.
    pub time: Option<Duration>,
    /// Records that may still go to the printer, the punch and the console.
    pub lines: Option<u64>,
    /// Bytes by which the program's files may grow.
    pub disk: u64,
    /// Units that [`Host::open`] is asked for, even if they are standard ones or beyond the system's range.
    pub bound_units: Vec<i64>,
    /// Units that stand for a device, whatever the system usually has there.
    pub device_units: Vec<(i64, UnitDevice)>,
    pub environment: Vec<(String, String)>,
    pub clock: Clock,
    /// Whether each record is sent as soon as it is written.
    pub interactive: bool,
    /// Whether storage is printed if the program fails.
    pub dump: bool,
    pub description: Description,
    /// Only a program that is one of several processes has one. The supervisor then keeps its units.
    pub identity: Option<crate::remote::Identity>,
    /// What the program before this one has left to it.
    pub legacy: Option<Legacy>,
    /// Those of the bound units that the user has given a file.
    pub given_units: Vec<i64>,
    pub loader: LoaderSwitches,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            time: None,
            lines: None,
            disk: u64::MAX,
            bound_units: Vec::new(),
            device_units: Vec::new(),
            environment: Vec::new(),
            clock: Clock::default(),
            interactive: false,
            dump: false,
            description: Description::default(),
            identity: None,
            legacy: None,
            given_units: Vec::new(),
            loader: LoaderSwitches::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitDevice {
    Reader,
    Printer,
    Punch,
    /// The reader for what is read, and the punch for what is written.
    ReaderPunch,
    Console,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    /// Seconds since 1970 in UTC, if the clock is fixed. Timers then give the same readings on every run.
    pub fixed: Option<i64>,
    /// Seconds by which local time is ahead of UTC.
    pub utc_offset: i32,
}

/// The supervisor's side of a running program. A method that returns an `io::Error` ends the program.
pub trait Host {
    /// One printer record, with its carriage control still in column 1.
    fn print(&mut self, record: &str, end: LineEnd) -> io::Result<()>;

    fn punch(&mut self, record: &str) -> io::Result<()>;

    /// A message to the operator.
    fn console(&mut self, text: &str) -> io::Result<()>;

    /// Called after each batch of records, and before anything that may wait.
    fn flush(&mut self) -> io::Result<()>;

    /// The program goes on when this returns.
    fn pause(&mut self, text: &str) -> io::Result<()>;

    /// The sense switches that are on, each as the bit of its number.
    fn switches(&mut self) -> io::Result<u32> {
        Ok(0)
    }

    fn throw_switch(&mut self, _number: u8, _is_on: bool) -> io::Result<()> {
        Ok(())
    }

    /// The program is ending, and asks for another in its place.
    fn chain(&mut self, _handover: Handover) {}

    /// The next batch of input lines. It is empty at the end.
    fn read_cards(&mut self) -> io::Result<Vec<String>>;

    /// Opens a file for reading and writing, or for reading alone if no more is allowed. Never in append mode.
    fn open(&mut self, request: OpenRequest) -> Result<OpenedFile, OpenError>;

    /// The unit's guarded file is about to change from `offset` on.
    fn prepare_change(&mut self, _unit: i64, _offset: u64) -> Result<(), OpenError> {
        Ok(())
    }

    /// The unit's guarded file is whole. If this is never said after a change, the file is not to be trusted.
    fn closed(&mut self, _unit: i64, _closing: Closing) {}

    /// Removes the file that `request` opened, for `CLOSE(STATUS='DELETE')`. Never called for a scratch file.
    fn delete(&mut self, request: OpenRequest) -> Result<(), OpenError>;

    /// For `INQUIRE(FILE=name)`: if the file exists, the name that [`Host::open`] gives it.
    fn find(&mut self, name: &str) -> Option<String>;

    fn report(&mut self, report: Report);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LineEnd {
    Ended,
    /// The format has `$`: the next record goes on the same line.
    Open,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenRequest {
    pub unit: i64,
    pub target: FileTarget,
    pub intent: Intent,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileTarget {
    /// The file bound to the unit, or else the unit's work file, which lasts for the job.
    Unit,
    /// One of the files that follow the unit's first, which is number 1.
    Later(u32),
    /// A new work file that vanishes when it is closed.
    Scratch,
    /// The job's local file of this name, which is made if there is none.
    Local(String),
    Named {
        name: String,
        status: OpenStatus,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OpenStatus {
    /// The file must exist.
    Old,
    /// The file must not exist.
    New,
    /// The file is made if it does not exist.
    Unknown,
    /// The file is made, or emptied.
    Replace,
}

/// What the program is about to do. It lets a host refuse to create a missing file that is to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Intent {
    Read,
    Write,
    Either,
}

#[derive(Debug)]
pub struct OpenedFile {
    pub file: File,
    /// For messages and INQUIRE.
    pub name: String,
    pub kind: FileKind,
    pub traits: Traits,
}

/// What a data set has that a plain file has not.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Traits {
    pub shape: Shape,
    pub start: Start,
    pub is_read_only: bool,
    /// [`Host::prepare_change`] must come before any change.
    pub is_guarded: bool,
    /// The unit has another file after this one.
    pub has_next: bool,
    /// A program begins exactly where the last one stopped, and [`Host::closed`] hears where that is.
    pub keeps_position: bool,
}

/// Where in a data set a program begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Start {
    #[default]
    First,
    /// After so many records. A program that begins by reading, and would find no more, begins at the first.
    After(u64),
    /// After the last record.
    End,
}

/// How a program left a data set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Closing {
    /// Where the next would go on.
    pub position: Start,
    /// Its last act was END FILE.
    pub is_ended: bool,
    /// That of its records, if it was used for direct access.
    pub direct_length: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileKind {
    /// A user's file, whose formatted records are lines of UTF-8.
    Host,
    /// A file that only programs see, which keeps any codes.
    Work,
    /// It keeps any codes too.
    DataSet,
}

/// Why a file could not be opened or deleted. The program can catch this.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenError {
    /// Names the file, as in "cannot open data.txt: no such file".
    pub message: String,
    pub help: Option<String>,
}

/// An entry for the log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    pub severity: Severity,
    /// In today's words: lower case, with no full stop.
    pub message: String,
    pub help: Option<String>,
    /// The statement and then its callers, innermost first. Empty if no statement is to blame.
    pub sites: Vec<u32>,
    pub card: Option<DataCard>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    /// Nothing need be wrong: the program caught the error itself, for example.
    Note,
    /// The program goes on.
    Warning,
    /// The program ends.
    Error,
}

/// The input record at fault. Columns count from 1, and may lie beyond the text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DataCard {
    /// The file's name, or `None` for the cards that [`Host::read_cards`] gave.
    pub file: Option<String>,
    /// Its number there, from 1.
    pub record: u64,
    pub text: String,
    pub first_column: usize,
    pub last_column: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Handover {
    /// Which program is wanted, in the system's own terms.
    pub request: i64,
    pub cards_read: u64,
    pub legacy: Legacy,
}

/// What outlasts a program that calls the next into its place.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Legacy {
    /// The old machine's characters, by their addresses.
    pub storage: Vec<u8>,
    pub lights: u32,
    pub tapes: Vec<TapePosition>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct TapePosition {
    pub unit: i64,
    /// Records and marks that have been passed.
    pub records: u64,
    pub is_formatted: bool,
}

/// How a program ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    pub outcome: Outcome,
    /// The step's code.
    pub code: i32,
    /// It has failed, and not by the verdict of its own library on a numbered error.
    pub is_abrupt: bool,
    pub processor_time: Duration,
    /// A few words, such as "time limit".
    pub reason: String,
}

impl Ending {
    pub fn is_well(&self) -> bool {
        self.outcome == Outcome::Well
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Well,
    /// An error, a limit or a signal ended the program. The host has had a report of it.
    Failed,
    /// One of the host's methods failed. There has been no report.
    HostFailed(io::ErrorKind),
}

/// What a record counts for against a limit on lines, which so limits a printout's bytes too.
pub fn lines_of(record: &str) -> u64 {
    const BYTES_IN_A_LINE: usize = 500;
    record.len().div_ceil(BYTES_IN_A_LINE).max(1) as u64
}

//! What a job asks of units, data sets and the catalog, in words that fit every control language.

use deckhand_cards::{Card, Day, Diagnostic, RecordFormat};

/// Each gives [`Outcome::Refused`](crate::Outcome::Refused) if it cannot be done, and then has changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataAction {
    /// Takes the place of what the unit had. With no unit, a data set is only found or made.
    /// A data set gives [`Outcome::Attached`](crate::Outcome::Attached).
    Attach {
        unit: Option<Unit>,
        target: Target,
    },
    /// Frees one unit, or all, and carries out the dispositions of their data sets. The end of a job frees all.
    Release {
        unit: Option<Unit>,
        after_failure: bool,
    },
    /// The next step begins at the first record. Otherwise it goes on from where the last left the data set.
    Rewind(Unit),
    Catalog {
        name: String,
        volume: Volume,
    },
    Uncatalog {
        name: String,
    },
    /// This and the next three are for a data set that the job has attached. With no members, the whole of it.
    Delete {
        name: String,
        members: Vec<String>,
    },
    Rename {
        name: String,
        new_name: String,
    },
    RenameMember {
        name: String,
        member: String,
        new_name: String,
    },
    /// Frees the room of a library's deleted members.
    Condense {
        name: String,
    },
    /// Copies every record. A new data set takes from the source what its own format leaves out.
    Copy {
        from: Unit,
        to: Unit,
    },
    /// Gives [`Outcome::Cards`](crate::Outcome::Cards).
    ReadCards(Unit),
}

impl DataAction {
    pub fn attach(unit: Unit, target: impl Into<Target>) -> Self {
        Self::Attach { unit: Some(unit), target: target.into() }
    }

    /// Frees a unit that has served its turn.
    pub fn release(unit: Unit) -> Self {
        Self::Release { unit: Some(unit), after_failure: false }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    /// A program's unit. One that goes on after an end of file comes to the next `file`, if that is attached.
    Numbered { number: i64, file: u32 },
    /// One that only the system's own programs use.
    Named(String),
}

impl Unit {
    /// The first file of a program's unit.
    pub fn number(number: i64) -> Self {
        Self::Numbered { number, file: 1 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Device(Device),
    Cards(Vec<Card>),
    /// Has no records, and forgets what is written.
    Dummy,
    /// A program that uses the unit fails, for this reason.
    Missing(String),
    DataSet(Box<DataSet>),
    /// Read one after another.
    Concatenation(Vec<Target>),
    /// What that unit has now. A numbered unit that has nothing else has a work file.
    Unit(Unit),
}

impl From<DataSet> for Target {
    fn from(data_set: DataSet) -> Self {
        Self::DataSet(Box::new(data_set))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    /// The step's own data.
    Reader,
    Printer,
    Punch,
    /// The reader for what is read, and the punch for what is written.
    ReaderPunch,
    Console,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DataSet {
    pub name: String,
    /// It ends with the job at the latest, and its name is the job's own. Its volume and disposition to keep or
    /// catalog are ignored.
    pub is_temporary: bool,
    /// One name of a library's member, or all the names of a new one.
    pub members: Vec<String>,
    pub status: Status,
    pub volume: Volume,
    pub format: RecordFormat,
    /// For a new data set on a disk.
    pub space: Space,
    pub expires: Option<Day>,
    pub disposition: Disposition,
    /// The disposition after a step that failed, if it differs.
    pub after_failure: Option<Disposition>,
    /// The system's own words to the operator, should a volume have to be mounted.
    pub mount_message: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    New,
    /// The data set must exist, and so must the member.
    #[default]
    Old,
    /// As `Old`, and writing begins after the last record.
    Extend,
    /// As `Extend`, or `New` if there is no such data set.
    ExtendOrNew,
    /// The library must exist, and the member must not.
    NewMember,
    /// As `Old`, but a member is made if a step writes it, and is replaced if it exists.
    OldOrNewMember,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Volume {
    /// Where the job last met the data set, or else where the catalog has it. A new one goes on the system's disk.
    #[default]
    Unstated,
    Disk(Serial),
    Tape(Serial, Reel),
    /// That of another data set, which the job has met or the catalog has.
    SameAs(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Serial {
    Named(String),
    /// One that holds nothing of worth.
    Fresh,
    /// The operator knows which.
    Unnamed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reel {
    /// The data set's place on the reel, from 1. If unstated, an old one is found by its name and a new one is first.
    pub file: Option<u32>,
    /// Whether a new reel gets labels. An old one shows for itself.
    pub is_labelled: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Space {
    pub organisation: Organisation,
    /// A limit that programs can meet. A record takes as many blocks as its bytes fill.
    pub blocks: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Organisation {
    /// One with no limit on its blocks becomes direct if a program first writes it so.
    #[default]
    Sequential,
    Direct,
    /// `entries` limits the names of its members. A new data set with a member named is a library in any case.
    Library {
        entries: Option<u32>,
    },
}

/// What becomes of a data set when its unit is freed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Disposition {
    #[default]
    Keep,
    Catalog,
    Uncatalog,
    Delete,
    /// Kept for later steps. A new one that no step keeps or catalogs ends with the job.
    Pass,
}

/// Where a data set turned out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attached {
    pub is_tape: bool,
    /// Empty for a temporary data set or a host's file.
    pub serial: String,
    pub format: RecordFormat,
    pub expires: Option<Day>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub reason: Reason,
    /// The name of the data set, member or volume at fault.
    pub subject: String,
    /// For the log. It has no place: the cursor adds its card.
    pub diagnostic: Diagnostic,
}

/// As finely as any system's messages tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    NoSuchVolume,
    NotOnVolume,
    NoSuchMember,
    NotCataloged,
    DuplicateOnVolume,
    DuplicateMember,
    DuplicateInCatalog,
    DirectoryFull,
    LibraryFull,
    NotALibrary,
    /// The volume's data set has not expired.
    Unexpired,
    /// The unit has nothing that can be used in that way.
    WrongUse,
    CancelledByOperator,
    /// The host could not read or write, or a volume is damaged.
    Device,
}

/// The installation, as its settings describe it. Each control language gives the words their meaning.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Site {
    /// Each device's address and type. None means the system's usual ones.
    pub devices: Vec<(String, String)>,
    /// Each unit's name, and what it has when a job begins.
    pub units: Vec<(String, String)>,
}

//! A job's dealings with data sets: what its units have, and the transaction that holds its changes.

mod disk;
mod library;
mod maintain;
mod open;
mod refusal;
mod release;
mod stream;
mod tape;
mod temporaries;
mod whole;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::path::PathBuf;

use deckhand_cards::{Card, Day, RecordFormat};
use deckhand_devices::tape::Choice;
use deckhand_jcl::Outcome;
use deckhand_jcl::data::{Attached, DataAction, DataSet, Device, Disposition, Reason, Status, Target, Unit, Volume};
use deckhand_machines::Machine;
use deckhand_runtime::Start;
use deckhand_spool::catalog::{Catalog, Change, FileName, Location, Resource, Transaction};
pub use disk::SYSTEM_DISK;
pub use refusal::Failure;
use refusal::refuse;
pub(crate) use stream::decode;
pub use stream::{Reader, Writer};
pub use tape::{container_of, is_serial, new_tape};
use temporaries::Temporaries;

use crate::files::Files;
use crate::{Binding, Operator, Options, Station};

/// The serial of the disk that holds temporary data sets.
const TEMPORARY: &str = "";

/// Dropping it undoes all that it has done.
pub struct Session {
    machine: &'static dyn Machine,
    today: Day,
    /// The job's name, for labels.
    writer: String,
    site: Transaction,
    temporaries: Option<Temporaries>,
    /// The host's files that stand for units and data sets. A later one wins.
    bindings: Vec<(Binding, PathBuf)>,
    /// The bytes that one copy can write, as one program can.
    most_copied: u64,
    units: BTreeMap<Unit, Source>,
    uses: BTreeMap<UseId, Use>,
    uses_made: u64,
    /// Where the job has met each data set.
    known: HashMap<String, Location>,
    /// New data sets that have been passed on, and that no step has kept.
    passed: BTreeSet<String>,
    mounted: BTreeSet<String>,
    /// What each unit of the running program has open, and whether it is in the middle of changing that.
    opened: HashMap<i64, (UseId, bool)>,
    /// Why nothing may be committed.
    spoiled: Option<String>,
}

#[derive(Clone)]
enum Source {
    Device(Device),
    Cards(Vec<Card>),
    Dummy,
    Missing(String),
    /// What this unit has when nothing is attached to it.
    Work(i64),
    Concatenation(Vec<Source>),
    DataSet(UseId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct UseId(u64);

/// One attachment of a data set, which several units can share.
struct Use {
    name: String,
    place: Place,
    is_new: bool,
    is_extended: bool,
    /// Where the last step that used it left off.
    left_at: Option<Start>,
    /// Where the running program has left it. If that opens it again, it begins at the first record.
    closed_at: Option<Start>,
    format: RecordFormat,
    disposition: Disposition,
    after_failure: Disposition,
}

enum Place {
    Disk,
    /// `unentered` holds a new member until it has been written.
    Member {
        names: Vec<String>,
        may_grow: bool,
        unentered: Option<FileName>,
    },
    Tape {
        serial: String,
        choice: Choice,
    },
    Host {
        path: PathBuf,
        choice: Choice,
        is_labelled: bool,
    },
}

impl Session {
    /// `holder` is how it is named to those who wait for it.
    pub fn new(catalog: Catalog, holder: String, machine: &'static dyn Machine, today: Day) -> Self {
        Self {
            machine,
            today,
            writer: String::new(),
            site: Transaction::new(catalog, holder),
            temporaries: None,
            bindings: Vec::new(),
            most_copied: u64::MAX,
            units: BTreeMap::new(),
            uses: BTreeMap::new(),
            uses_made: 0,
            known: HashMap::new(),
            passed: BTreeSet::new(),
            mounted: BTreeSet::new(),
            opened: HashMap::new(),
            spoiled: None,
        }
    }

    #[must_use]
    pub(crate) fn for_job(self, name: &str, options: &Options) -> Self {
        Self { writer: name.to_owned(), bindings: options.units.clone(), most_copied: options.disk, ..self }
    }

    /// An error means that the job cannot go on.
    pub(crate) fn carry_out(
        &mut self,
        station: &mut Station,
        files: &mut Files<'_>,
        action: DataAction,
    ) -> io::Result<Outcome> {
        let operator = &mut *station.operator;
        let done = |result: Result<(), Failure>| result.map(|()| Outcome::DONE);
        let outcome = match action {
            DataAction::Attach { unit, target } => {
                self.attach(operator, unit, target).map(|attached| attached.map_or(Outcome::DONE, Outcome::Attached))
            }
            DataAction::Release { unit, after_failure } => done(self.release(unit.as_ref(), after_failure)),
            DataAction::Rewind(unit) => done(self.rewind(&unit)),
            DataAction::Catalog { name, volume } => done(self.catalog(operator, &name, &volume)),
            DataAction::Uncatalog { name } => done(self.uncatalog(operator, &name)),
            DataAction::Delete { name, members } => done(self.delete(&name, &members)),
            DataAction::Rename { name, new_name } => done(self.rename(operator, &name, &new_name)),
            DataAction::RenameMember { name, member, new_name } => done(self.rename_member(&name, &member, &new_name)),
            DataAction::Condense { name } => done(self.condense(&name)),
            DataAction::Copy { from, to } => done(self.copy(station, &from, &to)),
            DataAction::ReadCards(unit) => self.read_cards(files, &unit).map(Outcome::Cards),
        };
        match outcome {
            Ok(outcome) => Ok(outcome),
            Err(Failure::Fatal(error)) => Err(error),
            Err(Failure::Refused(refusal)) => Ok(Outcome::Refused(refusal)),
            Err(Failure::Host(error)) => {
                let refusal = refusal::of_host(&error);
                self.spoiled = Some(refusal.diagnostic.message.clone());
                Ok(Outcome::Refused(refusal))
            }
        }
    }

    /// Gives where a data set turned out to be.
    pub fn attach(
        &mut self,
        operator: &mut dyn Operator,
        unit: Option<Unit>,
        target: Target,
    ) -> Result<Option<Attached>, Failure> {
        let (source, attached) = self.source(operator, unit.as_ref(), target)?;
        if let Some(unit) = unit {
            self.units.insert(unit, source);
        }
        Ok(attached)
    }

    /// For a command. A job ends through [`Session::prepare_commit`].
    pub fn commit(mut self) -> Result<(), Failure> {
        self.release_for_good(false)?;
        Ok(self.site.commit()?)
    }

    /// The transaction and its changes. The error says why they have been undone instead.
    pub(crate) fn prepare_commit(mut self, has_failed: bool) -> Result<(Transaction, Vec<Change>), String> {
        if let Some(reason) = self.spoiled {
            return Err(reason);
        }
        self.release_for_good(has_failed).map_err(|failure| failure.into_diagnostic().message)?;
        let changes = self.site.prepare_commit().map_err(|error| refusal::of_host(&error).diagnostic.message)?;
        Ok((self.site, changes))
    }

    fn source(
        &mut self,
        operator: &mut dyn Operator,
        unit: Option<&Unit>,
        target: Target,
    ) -> Result<(Source, Option<Attached>), Failure> {
        let source = match target {
            Target::Device(device) => Source::Device(device),
            Target::Cards(cards) => Source::Cards(cards),
            Target::Dummy => Source::Dummy,
            Target::Missing(reason) => Source::Missing(reason),
            Target::DataSet(data_set) => {
                let (id, attached) = self.attach_data_set(operator, unit, *data_set)?;
                return Ok((Source::DataSet(id), Some(attached)));
            }
            Target::Concatenation(targets) => {
                let parts = targets.into_iter().map(|target| Ok(self.source(operator, None, target)?.0));
                Source::Concatenation(parts.collect::<Result<_, Failure>>()?)
            }
            Target::Unit(other) => match other {
                Unit::Numbered { number, .. } if !self.units.contains_key(&other) => Source::Work(number),
                _ => self.source_of(&other)?.clone(),
            },
        };
        Ok((source, None))
    }

    fn source_of(&self, unit: &Unit) -> Result<&Source, Failure> {
        let name = name_of(unit);
        self.units.get(unit).ok_or_else(|| {
            refuse(Reason::WrongUse, &name, format!("nothing is attached to {name}"), "attach a data set to it first")
        })
    }

    fn attach_data_set(
        &mut self,
        operator: &mut dyn Operator,
        unit: Option<&Unit>,
        mut wanted: DataSet,
    ) -> Result<(UseId, Attached), Failure> {
        if wanted.is_temporary {
            wanted.name = format!("&&{}", wanted.name.trim_start_matches('&'));
        }
        let (place, attached) = match self.host_file(unit, &wanted) {
            Some(path) => self.attach_host_file(path, &wanted),
            None => match self.locate_for(operator, &mut wanted)? {
                Volume::Tape(serial, reel) => self.attach_tape(operator, &wanted, &serial, reel)?,
                Volume::Disk(serial) => self.attach_disk(operator, &mut wanted, &serial)?,
                Volume::Unstated | Volume::SameAs(_) => return Err(refusal::not_cataloged(&wanted.name)),
            },
        };
        self.uses_made += 1;
        let id = UseId(self.uses_made);
        let DataSet { name, status, format, disposition, after_failure, .. } = wanted;
        let (is_new, is_extended) = (status == Status::New, matches!(status, Status::Extend | Status::ExtendOrNew));
        let after_failure = after_failure.unwrap_or(disposition);
        self.uses.insert(
            id,
            Use {
                name,
                place,
                is_new,
                is_extended,
                left_at: None,
                closed_at: None,
                format,
                disposition,
                after_failure,
            },
        );
        Ok((id, attached))
    }

    /// What the user has put in the data set's place, by its unit or by its name.
    fn host_file(&self, unit: Option<&Unit>, wanted: &DataSet) -> Option<PathBuf> {
        let name = shown_name(&wanted.name, &wanted.members);
        let is_this = |binding: &Binding| match (binding, unit) {
            (Binding::Unit(bound), Some(Unit::Numbered { number, file: 1 })) => bound == number,
            (Binding::Unit(_), _) => false,
            (Binding::Name(bound), Some(Unit::Named(unit))) if bound.eq_ignore_ascii_case(unit) => true,
            (Binding::Name(bound), _) => bound.eq_ignore_ascii_case(&name),
        };
        self.bindings.iter().rev().find(|(binding, _)| is_this(binding)).map(|(_, path)| path.clone())
    }

    /// Locks the data set, and gives its volume if that can be told.
    fn locate_for(&mut self, operator: &mut dyn Operator, wanted: &mut DataSet) -> Result<Volume, Failure> {
        if wanted.is_temporary {
            return Ok(disk::volume(TEMPORARY));
        }
        self.lock(operator, &Resource::DataSet(wanted.name.clone()))?;
        let location = match (&wanted.volume, wanted.status) {
            (Volume::SameAs(other), _) => Some(self.locate(other)?.ok_or_else(|| refusal::no_such_neighbour(other))?),
            (Volume::Unstated, Status::New) => None,
            (Volume::Unstated, _) => self.locate(&wanted.name)?,
            (stated, _) => return Ok(stated.clone()),
        };
        Ok(match location {
            Some(Location::Disk { serial }) if serial != TEMPORARY => disk::volume(&serial),
            Some(Location::Tape { serial, file }) => {
                tape::volume(serial, file.filter(|_| wanted.volume == Volume::Unstated))
            }
            _ if matches!(wanted.status, Status::New | Status::ExtendOrNew) => disk::volume(SYSTEM_DISK),
            _ => Volume::Unstated,
        })
    }

    fn locate(&self, name: &str) -> io::Result<Option<Location>> {
        self.known.get(name).map_or_else(|| self.site.get(&Location::key(name)), |location| Ok(Some(location.clone())))
    }

    fn lock(&mut self, operator: &mut dyn Operator, resource: &Resource) -> Result<(), Failure> {
        let mut is_operator_gone = false;
        let locked =
            self.site.lock(resource, &mut |reason| operator.waiting(reason).inspect_err(|_| is_operator_gone = true));
        locked.map_err(|error| match error.kind() {
            io::ErrorKind::Deadlock => Failure::Fatal(io::Error::new(
                error.kind(),
                format!("the job is rolled back to end a deadlock: {error}"),
            )),
            _ if is_operator_gone => Failure::Fatal(error),
            _ => Failure::Host(error),
        })
    }

    /// The transaction in which that disk's data sets are.
    fn shelf(&mut self, serial: &str) -> io::Result<&mut Transaction> {
        match &mut self.temporaries {
            _ if serial != TEMPORARY => Ok(&mut self.site),
            Some(temporaries) => Ok(&mut temporaries.transaction),
            none => Ok(&mut none.insert(Temporaries::new()?).transaction),
        }
    }
}

fn name_of(unit: &Unit) -> String {
    match unit {
        Unit::Numbered { number, file: 1 } => format!("unit {number}"),
        Unit::Numbered { number, file } => format!("file {file} of unit {number}"),
        Unit::Named(name) => name.clone(),
    }
}

fn shown_name(name: &str, members: &[String]) -> String {
    members.first().map_or_else(|| name.to_owned(), |member| format!("{name}({member})"))
}

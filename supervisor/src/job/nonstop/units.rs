//! A process's units: OPEN, CLOSE, and the connection that any other statement makes.

use std::io;

use deckhand_abi::{Specifier, Statement};
use deckhand_cards::nonstop::{Access, Attributes, Description, Exclusion, FileName, NameError};
use deckhand_devices::enscribe::Cursor;
use deckhand_jcl::nonstop::{Input, Names};
use deckhand_runtime::remote::{self, Answer, Order};

use super::messages::Kind;
use super::process::ProcessId;
use super::volumes::{FileId, Opener};
use super::{Kernel, Result, error, refuse, text_of};

const USUAL_RECORD: u32 = 132;
const TERMINAL_UNIT: i64 = 4;
const INPUT_UNIT: i64 = 5;
const OUTPUT_UNIT: i64 = 6;

pub struct Connection {
    pub target: Target,
    pub name: String,
    pub record_length: usize,
    pub access: Access,
    pub takes_carriage_control: bool,
    pub has_sync_depth: bool,
    pub is_direct: bool,
    pub is_formatted: bool,
    pub blanks_are_zeros: bool,
}

pub enum Target {
    Disk(FileId, Cursor),
    Terminal,
    /// With what is known of its entry, and its count of lines.
    Spooler(Vec<String>, u64),
    Process(ProcessId),
    Receive,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    #[default]
    Unknown,
    Old,
    New,
    Scratch,
}

/// What an OPEN says.
#[derive(Default)]
pub struct Wishes {
    pub file: Option<FileName>,
    status: Status,
    attributes: Attributes,
    takes_carriage_control: Option<bool>,
    sync_depth: Option<i64>,
    is_direct: bool,
    is_formatted: Option<bool>,
    blanks_are_zeros: bool,
}

pub fn resolve(names: &Names, text: &str) -> Result<FileName> {
    match names.resolve(text) {
        Ok(FileName::Define(name)) => {
            Err(refuse(error::NO_DEFINE, format!("there is no DEFINE {name}"), "make it with ADD DEFINE"))
        }
        Ok(name) => Ok(name),
        Err(why @ NameError::OtherNode(_)) => Err(refuse(error::NO_NODE, why.to_string(), &why.help())),
        Err(why) => Err(refuse(error::BAD_NAME, why.to_string(), &why.help())),
    }
}

pub fn keyword<Meaning: Copy>(
    order: &Order,
    specifier: Specifier,
    meanings: &[(&str, Meaning)],
) -> Result<Option<Meaning>> {
    let Some(word) = order.text(specifier).map(|codes| text_of(codes.trim_ascii())) else { return Ok(None) };
    meanings.iter().find(|(known, _)| *known == word).map(|&(_, meaning)| Some(meaning)).ok_or_else(|| {
        let known: Vec<&str> = meanings.iter().map(|(known, _)| *known).collect();
        let message = format!("{} cannot be `{}`", format!("{specifier:?}").to_uppercase(), word.escape_debug());
        refuse(error::BAD_PARAMETER, message, &format!("use one of {}, in capitals", known.join(", ")))
    })
}

impl Kernel<'_, '_, '_> {
    pub fn exists(&mut self, id: ProcessId, unit: i64) -> bool {
        u32::try_from(unit).is_ok_and(|unit| self.process(id).settings.units.contains_key(&unit))
            || self.job.options.bound_to_unit(unit).is_some()
    }

    /// Bare source has no deck to make its files, so those in its folder count as there.
    pub fn seek(&mut self, id: ProcessId, name: &str) -> Result<Option<FileId>> {
        if self.process(id).step.place.is_none() { self.find_or_borrow(name) } else { self.find(name) }
    }

    pub fn named_file(&mut self, id: ProcessId, order: &Order) -> Result<Option<FileName>> {
        let name = order.text(Specifier::File).map(<[u8]>::trim_ascii).filter(|name| !name.is_empty());
        name.map(|name| resolve(&self.process(id).startup.names, &text_of(name))).transpose()
    }

    pub fn connect(&mut self, id: ProcessId, unit: i64, statement: Statement) -> Result<Answer> {
        let is_new = !self.process(id).units.contains_key(&unit);
        if is_new {
            // A file made just to be found empty would only hide the mistake.
            let status = if statement == Statement::Read && unit == INPUT_UNIT { Status::Old } else { Status::Unknown };
            self.attach(id, unit, Wishes { status, ..Wishes::default() })?;
        }
        let own = &self.process(id).units[&unit];
        let connection = remote::Connection {
            file: own.name.clone(),
            record_length: own.record_length,
            is_printer: matches!(own.target, Target::Terminal | Target::Spooler(..)) && own.access != Access::Input,
            takes_carriage_control: own.takes_carriage_control,
            blanks_are_zeros: own.blanks_are_zeros,
            is_new,
        };
        Ok(Answer { connection: Some(connection), ..Answer::default() })
    }

    pub fn open(&mut self, id: ProcessId, order: &Order) -> Result<Answer> {
        let unit = order.unit.unwrap_or(0);
        let statuses =
            [("OLD", Status::Old), ("NEW", Status::New), ("SCRATCH", Status::Scratch), ("UNKNOWN", Status::Unknown)];
        let record_length = order.integer(Specifier::RecordLength).map(|length| {
            u32::try_from(length).ok().filter(|length| (1..=Attributes::LONGEST_RECORD).contains(length)).ok_or_else(
                || {
                    refuse(
                        error::BAD_PARAMETER,
                        format!("a record cannot have length {length}"),
                        "RECL goes from 1 to 32767 bytes",
                    )
                },
            )
        });
        let attributes = Attributes {
            record_length: record_length.transpose()?,
            access: keyword(order, Specifier::Mode, &Access::NAMES)?,
            exclusion: keyword(order, Specifier::Protect, &Exclusion::NAMES)?,
            ..Attributes::default()
        };
        let spacing = [("YES", Some(true)), ("NO", Some(false)), ("DEVICE", None)];
        let wishes = Wishes {
            file: self.named_file(id, order)?,
            status: keyword(order, Specifier::Status, &statuses)?.unwrap_or_default(),
            attributes,
            takes_carriage_control: keyword(order, Specifier::SpaceControl, &spacing)?.flatten(),
            sync_depth: order.integer(Specifier::SyncDepth),
            is_direct: keyword(order, Specifier::Access, &[("SEQUENTIAL", false), ("DIRECT", true)])?.unwrap_or(false),
            is_formatted: keyword(order, Specifier::Form, &[("FORMATTED", true), ("UNFORMATTED", false)])?,
            blanks_are_zeros: keyword(order, Specifier::Blank, &[("NULL", false), ("ZERO", true)])?.unwrap_or(false),
        };
        if let Some(own) = self.process(id).units.get_mut(&unit)
            && wishes.file.as_ref().is_none_or(|file| file.to_string() == own.name)
            && wishes.status != Status::Scratch
        {
            // The same file stays open where it is, with whatever this OPEN says anew.
            own.blanks_are_zeros = wishes.blanks_are_zeros;
            own.takes_carriage_control = wishes.takes_carriage_control.unwrap_or(own.takes_carriage_control);
            own.access = attributes.access.unwrap_or(own.access);
            own.record_length = attributes.record_length.map_or(own.record_length, |length| length as usize);
            return Ok(Answer::default());
        }
        self.disconnect(id, unit);
        self.attach(id, unit, wishes).map(|()| Answer::default())
    }

    /// What ASSIGN, `?UNIT` and the start-up message say of a unit, the first ranking highest.
    fn assignment(&mut self, id: ProcessId, unit: i64) -> Result<(Option<FileName>, Attributes)> {
        let process = self.process(id);
        let (startup, declared) =
            (&process.startup, process.settings.units.get(&(unit as u32)).cloned().unwrap_or_default());
        let names = [declared.name, Some(format!("FT{unit:03}"))];
        let assign =
            startup.assigns.iter().rfind(|assign| names.contains(&assign.name.rsplit('.').next().map(str::to_owned)));
        let text = assign.and_then(|assign| assign.file.as_ref()).map(FileName::to_string).or(declared.file);
        let mut attributes = assign.map(|assign| assign.attributes).unwrap_or_default().or(declared.attributes);
        let terminal = || startup.terminal.clone().or(Some(FileName::Terminal));
        let file = match (text, unit, &startup.input) {
            (Some(text), ..) => return Ok((Some(resolve(&startup.names, &text)?), attributes)),
            (None, INPUT_UNIT, Input::File(file)) => Some(file.clone()),
            (None, TERMINAL_UNIT, _) | (None, INPUT_UNIT, Input::Terminal) => terminal(),
            (None, OUTPUT_UNIT, _) => startup.output.clone().or_else(terminal),
            _ => None,
        };
        attributes.code = attributes.code.or(file.as_ref().map(|_| Description::EDIT_CODE));
        Ok((file, attributes))
    }

    pub fn attach(&mut self, id: ProcessId, unit: i64, wishes: Wishes) -> Result<()> {
        if !self.exists(id, unit) {
            let help = format!(
                "a unit from 1 to 999 exists if some statement names it by a constant, or through ?UNIT {unit}"
            );
            return Err(refuse(error::NO_UNIT, format!("there is no unit {unit}"), &help));
        }
        let (assigned, attributes) = self.assignment(id, unit)?;
        let attributes = wishes.attributes.or(attributes);
        let (access, exclusion) = (attributes.access.unwrap_or_default(), attributes.exclusion.unwrap_or_default());
        let mut record_length = attributes.record_length.unwrap_or(USUAL_RECORD);
        let file = wishes.file.or(assigned).filter(|_| wishes.status != Status::Scratch);
        let host = self.job.options.bound_to_unit(unit).filter(|_| wishes.status != Status::Scratch);
        let mut name = file.as_ref().map(FileName::to_string).unwrap_or_default();
        let target = match file.as_ref().filter(|_| host.is_none()) {
            Some(FileName::Terminal) => Target::Terminal,
            Some(FileName::Spooler(_)) => Target::Spooler(Vec::new(), 0),
            Some(FileName::Receive) => Target::Receive,
            Some(FileName::Process(_) | FileName::Define(_)) => {
                let flags = (access as i64) << 10 | (exclusion as i64) << 4;
                self.open_process((id, unit), &name, Kind::Open { flags, sync_depth: wishes.sync_depth.unwrap_or(0) })?
            }
            disk => {
                let description = Description::of_code(attributes.code.unwrap_or(0));
                let input = self.process(id).input.filter(|_| unit == INPUT_UNIT && wishes.status != Status::Scratch);
                let file = match (disk, wishes.status) {
                    _ if let Some(path) = &host
                        && let Some(file) = self.host_file(path, true)? =>
                    {
                        file
                    }
                    (None, _) => input.unwrap_or_else(|| self.own.volumes.add_temporary(description)),
                    (_, Status::Old) => self.existing(&name)?,
                    (_, Status::Unknown) if let Some(file) = self.seek(id, &name)? => file,
                    _ => self.create(&name, description)?,
                };
                self.share(file, (id, unit), access, exclusion)?;
                let entry = &self.own.volumes[file];
                name.clone_from(&entry.name);
                if entry.file.description().is_structured() {
                    record_length = entry.file.description().record_length;
                }
                let mut cursor = Cursor::default();
                cursor.is_direct = wishes.is_direct;
                Target::Disk(file, cursor)
            }
        };
        let is_spaced = matches!(target, Target::Terminal | Target::Spooler(..) | Target::Process(_));
        let connection = Connection {
            target,
            name,
            record_length: record_length as usize,
            access,
            takes_carriage_control: wishes.takes_carriage_control.unwrap_or(is_spaced),
            has_sync_depth: wishes.sync_depth.is_some_and(|depth| depth > 0),
            is_direct: wishes.is_direct,
            is_formatted: wishes.is_formatted.unwrap_or(!wishes.is_direct),
            blanks_are_zeros: wishes.blanks_are_zeros,
        };
        self.process(id).units.insert(unit, connection);
        Ok(())
    }

    fn open_process(&mut self, opener: Opener, name: &str, message: Kind) -> Result<Target> {
        let Some(server) = self.named(name) else {
            self.withdraw(opener.0);
            let help = format!("start the server first, with RUN program /NAME {name}, NOWAIT/");
            return Err(refuse(error::NO_DEVICE, format!("there is no process or device {name}"), &help));
        };
        self.exchange(opener, server, name, || message).map(|_| Target::Process(server))
    }

    fn share(&mut self, file: FileId, opener: Opener, access: Access, exclusion: Exclusion) -> Result<()> {
        let forbids = |exclusion, access| {
            exclusion == Exclusion::Exclusive || exclusion == Exclusion::Protected && access != Access::Input
        };
        let entry = self.own.volumes.entry(file);
        if entry
            .openers
            .iter()
            .any(|&(_, their_access, theirs)| forbids(theirs, access) || forbids(exclusion, their_access))
        {
            return Err(refuse(
                error::IN_USE,
                format!("{} is in use", entry.name),
                "open it everywhere with PROTECT='SHARED'",
            ));
        }
        entry.openers.push((opener, access, exclusion));
        Ok(())
    }

    pub fn close(&mut self, id: ProcessId, order: &Order) -> Result<Answer> {
        let (unit, deletes) =
            (order.unit.unwrap_or(0), keyword(order, Specifier::Status, &[("KEEP", false), ("DELETE", true)])?);
        let own = self.process(id).units.get(&unit).filter(|own| matches!(own.target, Target::Disk(..)));
        let doomed = own.map(|own| FileName::parse(&own.name, &Default::default())).filter(|_| deletes == Some(true));
        self.disconnect(id, unit);
        if let Some(Ok(FileName::Disk(name))) = doomed.filter(|_| self.job.options.bound_to_unit(unit).is_none()) {
            self.purge_if_there(&name)?;
        }
        Ok(Answer::default())
    }

    pub fn disconnect(&mut self, id: ProcessId, unit: i64) {
        let Some(Connection { target, name, .. }) = self.process(id).units.remove(&unit) else { return };
        match target {
            Target::Disk(file, _) => {
                let entry = self.own.volumes.entry(file);
                entry.openers.retain(|(opener, ..)| *opener != (id, unit));
                entry.locks.retain(|_, opener| *opener != (id, unit));
                if entry.is_temporary && entry.openers.is_empty() {
                    self.own.volumes.remove(file);
                }
            }
            Target::Spooler(facts, lines) => {
                let facts: String = facts.iter().map(|fact| format!(", {fact}")).collect();
                tracing::info!("spool file {name}: {lines} lines{}", deckhand_cards::printable(&facts));
            }
            Target::Process(server) => _ = self.post((id, unit), server, Kind::Close),
            Target::Receive | Target::Terminal => {}
        }
    }

    pub fn print(&mut self, id: ProcessId, unit: i64, record: &[u8], is_open: bool) -> io::Result<()> {
        let Some(own) = self.process(id).units.get_mut(&unit) else { return Ok(()) };
        if let Target::Spooler(_, lines) = &mut own.target {
            *lines += 1;
        }
        let line = if own.takes_carriage_control { text_of(record) } else { format!(" {}", text_of(record)) };
        self.job.lines_used += deckhand_runtime::lines_of(&line);
        self.own.turn.has_printed = true;
        let printer = &mut self.job.supervisor.station.printer;
        match is_open {
            _ if self.job.options.lines.is_some_and(|limit| self.job.lines_used > limit) => Ok(()),
            true => printer.print_unended(&line),
            false => printer.print(&line),
        }
    }
}

//! `deckhand data`: data sets and members, to and from the host's files.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use deckhand_cards::{Blocking, RecordFormat, printable};
use deckhand_jcl::data::{
    DataSet as Wanted, Disposition, Organisation, Reason, Serial, Space, Status as Use, Target, Unit, Volume,
};
use deckhand_machines::Machine;
use deckhand_spool::catalog::{Catalog, DataSet, FileName, Layout, Location, Member};
use deckhand_supervisor::Operator;
use deckhand_supervisor::data::{Failure as DataFailure, SYSTEM_DISK, Session};
use serde_json::{Value, json};

use super::convert::{Form, decode};
use super::listing::{print_rows, with_label};
use super::output::Output;
use super::{Librarian, USUAL_MACHINE, Visitor, counted, holder, machine, serial, size};
use crate::Status;
use crate::catalog::catalog;
use crate::failure::Failure;

const LONGEST_NAME: usize = 44;
const LONGEST_WORD: usize = 12;
const CARD_BYTES: u32 = 80;
const GLANCED_RECORDS: usize = 500;
const GLANCED_BYTES: usize = 1000;

#[derive(Subcommand)]
pub enum Command {
    /// List the data sets, or the members of a library
    #[command(after_help = "Example: deckhand data list")]
    List {
        library: Option<String>,
        /// The library's disk [default: as the catalog says]
        #[arg(long, value_name = "SERIAL", value_parser = serial, requires = "library")]
        volume: Option<String>,
        #[arg(long)]
        json: bool,
    },
    /// Make a cataloged data set, or a member, of a host's file
    #[command(after_help = "Example: deckhand data import stars.txt STARS")]
    Import(Import),
    /// Copy a data set or a member to a host's file
    #[command(after_help = "Example: deckhand data export STARS stars.txt")]
    Export {
        #[command(flatten)]
        subject: Subject,
        /// `-` is standard output
        #[arg(default_value = "-")]
        file: PathBuf,
        #[command(flatten)]
        form: Form,
        /// Overwrite the file if it exists
        #[arg(long)]
        replace: bool,
        /// The machine whose character code the text is in [default: that which made it, or for a tape ibm360]
        #[arg(long, value_name = "M")]
        machine: Option<String>,
    },
    /// Delete a data set, or one name of a member. One on a tape only leaves the catalog
    #[command(after_help = "Example: deckhand data delete STARS")]
    Delete(Subject),
}

#[derive(Args)]
pub struct Import {
    /// `-` is standard input
    file: PathBuf,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    form: Form,
    /// Overwrite the data set or member if it exists
    #[arg(long)]
    replace: bool,
    /// The record format: F, FB, V, VB, VS, VBS or U [default: records of any length]
    #[arg(long, value_parser = |text: &str| Blocking::named(text).ok_or("it is not a record format"))]
    format: Option<Blocking>,
    /// The length of fixed, direct or binary records [default: 80]
    #[arg(long, value_name = "BYTES", value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    record_length: Option<u32>,
    /// Make it for direct access
    #[arg(long)]
    direct: bool,
    /// The machine whose character code text is put in
    #[arg(long, value_name = "M", default_value = USUAL_MACHINE)]
    machine: String,
}

#[derive(Args)]
pub struct Subject {
    /// NAME, or NAME(MEMBER)
    #[arg(value_parser = name)]
    name: Name,
    /// Its disk [default: as the catalog says, or the system's disk for a new one]
    #[arg(long, value_name = "SERIAL", value_parser = serial)]
    volume: Option<String>,
}

#[derive(Clone)]
struct Name {
    data_set: String,
    member: Option<String>,
}

pub fn run(command: Command) -> Result<Status, Failure> {
    match command {
        Command::List { library: None, json, .. } => list(&catalog(), json),
        Command::List { library: Some(library), volume, json } => {
            list_members(&catalog(), &library.to_uppercase(), volume, json)
        }
        Command::Import(import) => import.run().map(|()| Status::Well),
        Command::Export { subject, file, form, replace, machine } => {
            export(&subject, &file, form, replace, machine.as_deref())
        }
        Command::Delete(subject) => delete(&subject).map(|()| Status::Well),
    }
}

fn list(catalog: &Catalog, as_json: bool) -> Result<Status, Failure> {
    let columns =
        ["name", "device", "volume", "cataloged", "organisation", "format", "blocks", "bytes", "created", "expires"];
    print_rows(&rows(catalog)?, &columns, as_json, "there are no data sets")
}

pub fn rows(catalog: &Catalog) -> Result<Vec<Value>, Failure> {
    let mut entries: BTreeMap<String, Location> = catalog.scan(&Location::key(""))?.into_iter().collect();
    let mut rows = Vec::new();
    for (serial, name, data_set) in catalog.data_sets()? {
        let here = Location::Disk { serial: serial.clone() };
        let is_cataloged = entries.get(&name) == Some(&here) && entries.remove(&name).is_some();
        let (organisation, files) = match &data_set.layout {
            Layout::Sequential { file } => ("sequential", vec![file.clone()]),
            Layout::Direct { file, .. } => ("direct", vec![file.clone()]),
            Layout::Library { .. } => ("library", members(catalog, &serial, &name)?.into_keys().collect()),
        };
        let row = json!({
            "name": name, "device": "disk", "volume": serial, "cataloged": is_cataloged, "organisation": organisation,
            "blocks": data_set.blocks, "bytes": files.iter().map(|file| size(catalog, file)).sum::<u64>(),
        });
        rows.push(with_label(row, data_set.format, Some(data_set.created), data_set.expires));
    }
    for (name, location) in entries {
        let device = if matches!(location, Location::Tape { .. }) { "tape" } else { "disk" };
        let row = json!({
            "name": name, "device": device, "volume": location.serial(), "cataloged": true, "organisation": null,
            "blocks": null, "bytes": null,
        });
        rows.push(with_label(row, RecordFormat::default(), None, None));
    }
    rows.sort_by_key(|row| row["name"].to_string());
    Ok(rows)
}

fn list_members(catalog: &Catalog, name: &str, volume: Option<String>, as_json: bool) -> Result<Status, Failure> {
    let rows = member_rows(catalog, name, volume)?;
    print_rows(&rows, &["name", "bytes", "aliases"], as_json, &format!("{} has no members", printable(name)))
}

fn member_rows(catalog: &Catalog, name: &str, volume: Option<String>) -> Result<Vec<Value>, Failure> {
    let library = entry(catalog, name, volume)?.filter(|(_, data_set)| data_set.file().is_none());
    let (serial, _) = library.ok_or_else(|| {
        Failure::new(format!("there is no library {name}")).help("`deckhand data list` shows what there is")
    })?;
    let mut rows: Vec<Value> = Vec::new();
    for (file, names) in members(catalog, &serial, name)? {
        let row = |own: &String| {
            let aliases: Vec<_> = names.iter().filter(|other| *other != own).collect();
            json!({ "name": own, "bytes": size(catalog, &file), "aliases": aliases })
        };
        rows.extend(names.iter().map(row));
    }
    rows.sort_by_key(|row| row["name"].to_string());
    Ok(rows)
}

/// A library's members, or else the first records. It is refused if a job has the data set.
pub fn glance(text: &str, volume: Option<String>) -> Result<Value, Failure> {
    let subject = Subject { name: name(text).map_err(Failure::new)?, volume };
    let Name { data_set, member } = &subject.name;
    let stored = entry(&catalog(), data_set, subject.volume.clone())?;
    if member.is_none() && stored.is_some_and(|(_, data_set)| data_set.file().is_none()) {
        return Ok(json!({ "members": member_rows(&catalog(), data_set, subject.volume.clone())? }));
    }
    read(&subject, &mut Visitor, |machine, _, read| {
        let (mut record, mut records) = (Vec::new(), Vec::new());
        while records.len() < GLANCED_RECORDS && read(&mut record)? {
            record.truncate(GLANCED_BYTES);
            let hexadecimal = |_| record.iter().map(|byte| format!("{byte:02X}")).collect();
            records.push(decode(machine, &record, true, 0).unwrap_or_else(hexadecimal));
        }
        Ok(json!({ "records": records, "more": records.len() == GLANCED_RECORDS && read(&mut record)? }))
    })
}

impl Import {
    fn run(self) -> Result<(), Failure> {
        let file = match self.file == Path::new("-") {
            true => io::stdin().as_fd().try_clone_to_owned().map(File::from),
            false => File::open(&self.file),
        };
        let (file, machine) = (file.map_err(Failure::on("read", &self.file))?, machine(&self.machine)?);
        let mut session = session("data import", machine)?;
        let wanted = self.make_room(&mut session)?;
        session.attach(&mut Librarian, Some(unit()), Target::DataSet(wanted.into()))?;
        let mut writer = session.writer(&unit(), RecordFormat::default())?;
        let count = self.form.import(file, &mut writer, machine, self.record_length.unwrap_or(CARD_BYTES)).map_err(
            |mut failure| {
                failure.0.message = format!("cannot import {}: {}", self.file.display(), failure.0.message);
                failure
            },
        )?;
        session.close_writer(writer)?;
        session.commit()?;
        tracing::info!("{} has {}", self.subject.name, counted(count, "record"));
        Ok(())
    }

    /// Deletes what is to be replaced, and describes what is to be made.
    fn make_room(&self, session: &mut Session) -> Result<Wanted, Failure> {
        let Name { data_set, member } = &self.subject.name;
        let is_missing = |failure: &DataFailure| {
            matches!(failure.reason(), Reason::NotCataloged | Reason::NotOnVolume | Reason::NoSuchVolume)
        };
        let status = match self.subject.find(session, None) {
            Err(failure) if is_missing(&failure) => Use::New,
            Err(failure) if failure.reason() == Reason::NoSuchMember => Use::NewMember,
            Err(failure) => return Err(failure.into()),
            Ok(()) if !self.replace => {
                return Err(Failure::new(format!("{} already exists", self.subject.name))
                    .help("choose another name, or add --replace"));
            }
            Ok(()) if member.is_some() => Use::OldOrNewMember,
            Ok(()) => {
                if entry(&catalog(), data_set, self.subject.volume.clone())?
                    .is_some_and(|(_, old)| old.file().is_none())
                {
                    return Err(Failure::new(format!("{data_set} is a library"))
                        .help(format!("name a member, as in {data_set}(MEMBER), or delete it first")));
                }
                session.delete(data_set, &[]).map(|()| Use::New)?
            }
        };
        let is_fixed = self.direct || matches!(self.format, Some(Blocking::Fixed { .. }));
        let record_length = if is_fixed { self.record_length.or(Some(CARD_BYTES)) } else { None };
        let blocking = self.format.or(self.direct.then_some(Blocking::Fixed { blocked: false }));
        let organisation = if self.direct { Organisation::Direct } else { Organisation::Sequential };
        Ok(Wanted {
            status,
            disposition: if status == Use::New { Disposition::Catalog } else { Disposition::Keep },
            format: RecordFormat { blocking, record_length, ..RecordFormat::default() },
            space: Space { organisation, blocks: None },
            ..self.subject.wanted()
        })
    }
}

fn export(subject: &Subject, file: &Path, form: Form, replace: bool, chosen: Option<&str>) -> Result<Status, Failure> {
    let chosen = chosen.map(machine).transpose()?;
    read(subject, &mut Librarian, |machine, is_padded, read| {
        form.export(Output::create(file, replace)?, chosen.unwrap_or(machine), is_padded, read)
    })
}

/// `take` gets the machine whose code the text is in, whether records are padded, and the way to each record.
fn read<T>(
    subject: &Subject,
    operator: &mut dyn Operator,
    take: impl FnOnce(&dyn Machine, bool, &mut dyn FnMut(&mut Vec<u8>) -> io::Result<bool>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let stored = entry(&catalog(), &subject.name.data_set, subject.volume.clone())?.map(|(_, data_set)| data_set);
    let machine = machine(stored.as_ref().map_or(USUAL_MACHINE, |data_set| &data_set.machine))?;
    let mut session = session("data export", machine)?;
    session.attach(operator, Some(unit()), Target::DataSet(subject.wanted().into())).map_err(for_command)?;
    let mut reader = session.reader(&unit())?;
    let is_direct = stored.is_some_and(|data_set| matches!(data_set.layout, Layout::Direct { .. }));
    let is_padded = is_direct || reader.format().fixed_length().is_some();
    take(machine, is_padded, &mut |record| reader.read(record))
}

fn delete(subject: &Subject) -> Result<(), Failure> {
    let Name { data_set, member } = &subject.name;
    let mut session = session("data delete", machine(USUAL_MACHINE)?)?;
    match subject.find(&mut session, None) {
        // The catalog's entry is all that is left of it.
        Err(failure)
            if matches!(failure.reason(), Reason::NotOnVolume | Reason::NoSuchVolume) && subject.volume.is_none() =>
        {
            session.uncatalog(&mut Librarian, data_set)
        }
        found => found.and_then(|()| session.delete(data_set, member.as_slice())),
    }
    .map_err(for_command)?;
    session.commit()?;
    tracing::info!("{} is deleted", subject.name);
    Ok(())
}

impl Subject {
    fn wanted(&self) -> Wanted {
        let volume = self.volume.clone().map_or(Volume::Unstated, |serial| Volume::Disk(Serial::Named(serial)));
        Wanted {
            name: self.name.data_set.clone(),
            members: self.name.member.iter().cloned().collect(),
            volume,
            ..Wanted::default()
        }
    }

    fn find(&self, session: &mut Session, unit: Option<Unit>) -> Result<(), DataFailure> {
        session.attach(&mut Librarian, unit, Target::DataSet(self.wanted().into())).map(drop)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.data_set)?;
        self.member.iter().try_for_each(|member| write!(formatter, "({member})"))
    }
}

/// The help that a job gets speaks of options that only a job has.
fn for_command(failure: DataFailure) -> Failure {
    match failure.reason() {
        Reason::NotCataloged | Reason::NoSuchVolume => {
            Failure::from(failure).help(format!("`deckhand data list` shows what there is; one that is not cataloged needs its disk, as in --volume {SYSTEM_DISK}"))
        }
        _ => failure.into(),
    }
}

fn session(command: &str, machine: &'static dyn Machine) -> Result<Session, Failure> {
    Ok(Session::new(catalog(), holder(command), machine, crate::choices::clock(crate::choices::epoch()?).today()))
}

fn unit() -> Unit {
    Unit::Named("the data set".to_owned())
}

/// The serial of a data set's disk, and its entry there.
fn entry(catalog: &Catalog, name: &str, volume: Option<String>) -> io::Result<Option<(String, DataSet)>> {
    let cataloged =
        || Ok::<_, io::Error>(catalog.get(&Location::key(name))?.map(|location| location.serial().to_owned()));
    let Some(serial) = volume.map_or_else(cataloged, |serial| Ok(Some(serial)))? else { return Ok(None) };
    Ok(catalog.get(&DataSet::key(&serial, name))?.map(|data_set| (serial, data_set)))
}

/// Each member's file and names.
fn members(catalog: &Catalog, serial: &str, library: &str) -> io::Result<BTreeMap<FileName, Vec<String>>> {
    let mut members: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (name, member) in catalog.scan(&Member::key(serial, library, ""))? {
        members.entry(member.file).or_default().push(name);
    }
    Ok(members)
}

fn name(text: &str) -> Result<Name, &'static str> {
    let text = text.to_uppercase();
    let (data_set, member) = text
        .strip_suffix(')')
        .and_then(|text| text.split_once('('))
        .map_or((&text[..], None), |(set, member)| (set, Some(member)));
    let is_word = |word: &str| {
        let is_letter = |character: char| character.is_ascii_alphabetic() || "$#@".contains(character);
        word.len() <= LONGEST_WORD
            && word.starts_with(is_letter)
            && !word.ends_with(' ')
            && word.chars().all(|own| is_letter(own) || own.is_ascii_digit() || "- ".contains(own))
    };
    if data_set.len() <= LONGEST_NAME && data_set.split('.').all(is_word) && member.is_none_or(is_word) {
        return Ok(Name { data_set: data_set.to_owned(), member: member.map(str::to_owned) });
    }
    Err(
        "a name is up to twelve letters, digits, blanks and hyphens and begins with a letter, or is several such joined by full stops",
    )
}

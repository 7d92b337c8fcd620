//! Finds and makes data sets and members on disks.

use deckhand_cards::printable;
use deckhand_jcl::data::{Attached, DataSet as Wanted, Disposition, Organisation, Reason, Serial, Status, Volume};
use deckhand_spool::catalog::{DataSet, Disk, Key, Layout, Location, Member, Resource};
use serde::de::DeserializeOwned;

use super::refusal::{self, Failure, refuse};
use super::tape::request;
use super::{Place, Session, TEMPORARY, is_serial};
use crate::{MountAnswer, Operator};

/// The disk that every site has.
pub const SYSTEM_DISK: &str = "SYSRES";

/// How the name of a file of records ends.
pub(super) const RECORDS: &str = "records";

pub(super) fn volume(serial: &str) -> Volume {
    Volume::Disk(Serial::Named(serial.to_owned()))
}

impl Session {
    /// `wanted` becomes `New` if the data set has had to be made.
    pub(super) fn attach_disk(
        &mut self,
        operator: &mut dyn Operator,
        wanted: &mut Wanted,
        serial: &Serial,
    ) -> Result<(Place, Attached), Failure> {
        let name = wanted.name.clone();
        let named = match serial {
            Serial::Named(serial) => Some(serial.as_str()),
            Serial::Unnamed => Some(SYSTEM_DISK),
            Serial::Fresh => None,
        };
        let found = named.map(|serial| self.shelf(serial)?.get(&DataSet::key(serial, &name))).transpose()?.flatten();
        let (serial, data_set) = match (found, wanted.status, named.unwrap_or_default()) {
            (Some(_), Status::New, serial) => return Err(refusal::already_on_disk(&name, serial)),
            (Some(data_set), _, serial) => (serial.to_owned(), data_set),
            (None, Status::New | Status::ExtendOrNew, _) => {
                wanted.status = Status::New;
                self.check_name_is_free(wanted)?;
                let serial = self.mount_disk(operator, wanted, named)?;
                let data_set = self.make_data_set(&serial, wanted)?;
                (serial, data_set)
            }
            (None, _, serial) if self.has_disk(serial)? => return Err(refusal::not_on_disk(&name, serial)),
            (None, _, serial) => {
                let help = format!(
                    "`deckhand data list` shows what there is; a host's file can stand in with --unit {name}=PATH"
                );
                return Err(refuse(Reason::NoSuchVolume, serial, format!("the site has no disk {serial}"), help));
            }
        };
        let place =
            if wanted.members.is_empty() { Place::Disk } else { self.member_place(&serial, wanted, &data_set)? };
        self.meet(wanted, Location::Disk { serial: serial.clone() })?;
        Ok((
            place,
            Attached { is_tape: false, serial, format: wanted.format.or(data_set.format), expires: data_set.expires },
        ))
    }

    /// For a new data set that is to be cataloged.
    pub(super) fn check_name_is_free(&self, wanted: &Wanted) -> Result<(), Failure> {
        let is_taken = is_cataloged_at_once(wanted) && self.site.get(&Location::key(&wanted.name))?.is_some();
        if is_taken { Err(refusal::already_cataloged(&wanted.name)) } else { Ok(()) }
    }

    /// Notes where a data set is.
    pub(super) fn meet(&mut self, wanted: &Wanted, location: Location) -> Result<(), Failure> {
        if is_cataloged_at_once(wanted) {
            self.site.put(&Location::key(&wanted.name), &location)?;
        }
        self.known.insert(wanted.name.clone(), location);
        Ok(())
    }

    /// A serial that no volume has, and that no other job is about to give to one.
    pub(super) fn fresh_serial<V: DeserializeOwned>(
        &mut self,
        letter: char,
        key: fn(&str) -> Key<V>,
        resource: fn(String) -> Resource,
    ) -> Result<String, Failure> {
        let taken = self.site.scan(&key(""))?;
        for serial in
            (1..=99_999).map(|number| format!("{letter}{number:05}")).filter(|serial| !taken.contains_key(serial))
        {
            if self.site.try_lock(&resource(serial.clone()))? && self.site.get(&key(&serial))?.is_none() {
                return Ok(serial);
            }
        }
        Err(refuse(Reason::NoSuchVolume, "", "no serial is left for a fresh volume".to_owned(), "name the volume"))
    }

    fn has_disk(&self, serial: &str) -> Result<bool, Failure> {
        Ok([TEMPORARY, SYSTEM_DISK].contains(&serial) || self.site.get(&Disk::key(serial))?.is_some())
    }

    /// A disk stays on line once the site has it, so only a new one needs the operator.
    fn mount_disk(
        &mut self,
        operator: &mut dyn Operator,
        wanted: &Wanted,
        named: Option<&str>,
    ) -> Result<String, Failure> {
        if let Some(serial) = named
            && self.has_disk(serial)?
        {
            return Ok(serial.to_owned());
        }
        let asked = request(wanted, &named.map_or("a fresh disk".to_owned(), |serial| format!("a new disk {serial}")));
        let mut text = asked.clone();
        let serial = loop {
            match (operator.mount(&text).map_err(Failure::Fatal)?, named) {
                (MountAnswer::Cancel, _) => return Err(refusal::cancelled(named.unwrap_or_default())),
                (MountAnswer::Automatic | MountAnswer::GoOn, Some(serial)) => break serial.to_owned(),
                (MountAnswer::Automatic | MountAnswer::GoOn, None) => {
                    break self.fresh_serial('D', Disk::key, Resource::Disk)?;
                }
                (MountAnswer::Mounted(serial), Some(named)) if serial.eq_ignore_ascii_case(named) => {
                    break named.to_owned();
                }
                (MountAnswer::Mounted(serial), None)
                    if is_serial(&serial) && !self.has_disk(&serial.to_uppercase())? =>
                {
                    break serial.to_uppercase();
                }
                (MountAnswer::Mounted(serial), _) => text = format!("{serial} is the wrong volume; {asked}"),
            }
        };
        self.site.put(&Disk::key(&serial), &Disk { created: self.today })?;
        tracing::info!("disk {} is new to the site", printable(&serial));
        Ok(serial)
    }

    pub(super) fn make_data_set(&mut self, serial: &str, wanted: &Wanted) -> Result<DataSet, Failure> {
        let (machine, created) = (self.machine.name().to_owned(), self.today);
        let shelf = self.shelf(serial)?;
        let layout = match (wanted.space.organisation, wanted.format.record_length.or(wanted.format.block_length)) {
            (Organisation::Library { entries }, _) => Layout::Library { entries, used: 0 },
            _ if !wanted.members.is_empty() => Layout::Library { entries: None, used: 0 },
            (Organisation::Direct, Some(length @ 1..)) => Layout::Direct { file: shelf.create_file(RECORDS)?, length },
            _ => Layout::Sequential { file: shelf.create_file(RECORDS)? },
        };
        let data_set = DataSet {
            layout,
            format: wanted.format,
            blocks: wanted.space.blocks,
            machine,
            created,
            expires: wanted.expires,
            structure: None,
        };
        shelf.put(&DataSet::key(serial, &wanted.name), &data_set)?;
        Ok(data_set)
    }

    fn member_place(&mut self, serial: &str, wanted: &Wanted, library: &DataSet) -> Result<Place, Failure> {
        let (name, names) = (&wanted.name, &wanted.members);
        let Layout::Library { entries, used } = library.layout else { return Err(refusal::not_a_library(name)) };
        let directory = self.shelf(serial)?.scan(&Member::key(serial, name, ""))?;
        let may_grow =
            matches!(wanted.status, Status::OldOrNewMember | Status::ExtendOrNew) || library.blocks.is_none();
        let place = Place::Member { names: names.clone(), may_grow, unentered: None };
        match wanted.status {
            Status::New | Status::NewMember => {}
            _ if directory.contains_key(&names[0]) => return Ok(place),
            Status::Old | Status::Extend => return Err(refusal::no_such_member(name, &names[0])),
            Status::OldOrNewMember | Status::ExtendOrNew => {}
        }
        let is_taken =
            |&(index, member): &(usize, &String)| directory.contains_key(member) || names[..index].contains(member);
        if let Some((_, member)) = names.iter().enumerate().find(is_taken) {
            return Err(refusal::duplicate_member(name, member));
        }
        if let Some(entries) = entries.filter(|&entries| directory.len() + names.len() > entries as usize) {
            let message = format!("the directory of {name} has room for {entries} names, and has {}", directory.len());
            return Err(refuse(
                Reason::DirectoryFull,
                name,
                message,
                "delete a member's names, or use a larger library",
            ));
        }
        if let Some(blocks) = library.blocks.filter(|&blocks| used >= blocks) {
            let message = format!("all {blocks} blocks of {name} are used");
            return Err(refuse(
                Reason::LibraryFull,
                name,
                message,
                "delete members and condense it, or use a larger library",
            ));
        }
        Ok(place)
    }

    /// The serial of its disk, and its entry there, for a data set that the job has met.
    pub(super) fn on_disk(&mut self, name: &str) -> Result<(String, DataSet), Failure> {
        match self.known.get(name).cloned() {
            Some(Location::Disk { serial }) => {
                let data_set = self.shelf(&serial)?.get(&DataSet::key(&serial, name))?;
                Ok((serial.clone(), data_set.ok_or_else(|| refusal::not_on_disk(name, &serial))?))
            }
            Some(Location::Tape { .. }) => {
                Err(refuse(Reason::WrongUse, name, format!("{name} is on a tape"), "this can be done only on a disk"))
            }
            None => Err(refuse(
                Reason::NotOnVolume,
                name,
                format!("there is no data set {name} any more"),
                "see where the job deletes it",
            )),
        }
    }
}

fn is_cataloged_at_once(wanted: &Wanted) -> bool {
    wanted.status == Status::New && wanted.disposition == Disposition::Catalog && !wanted.is_temporary
}

//! Whole members of libraries, for the steps that keep modules and phases there.
//!
//! Such a member is only ever replaced by a new file, so reading one takes no lock and makes nothing in the home.

use std::io::{self, ErrorKind};

use deckhand_cards::CARD_COLUMNS;
use deckhand_devices::records::{Framing, Outcome, RecordFile};
use deckhand_jcl::data::{DataSet as Wanted, Disposition, Organisation, Space, Status};
use deckhand_spool::catalog::{DataSet, Location, Member, Resource};

use super::disk::RECORDS;
use super::{Failure, SYSTEM_DISK, Session, TEMPORARY, refusal};
use crate::Operator;

impl Session {
    pub(crate) fn read_member(&mut self, library: &str, name: &str) -> io::Result<Option<Vec<Vec<u8>>>> {
        let Some(Location::Disk { serial }) = self.locate(library)? else { return Ok(None) };
        let shelf = self.shelf(&serial)?;
        let mut missing = None;
        let file = loop {
            let Some(member) = shelf.get(&Member::key(&serial, library, name))? else { return Ok(None) };
            match shelf.catalog().open(&member.file) {
                // Another job has just replaced it.
                Err(error) if error.kind() == ErrorKind::NotFound && missing.as_ref() != Some(&member) => {
                    missing = Some(member)
                }
                opened => break opened?,
            }
        };
        let (mut records, mut record, mut all) = (RecordFile::new(file, Framing::Counted), Vec::new(), Vec::new());
        while records.read(&mut record)? == Outcome::Record {
            all.push(record.clone());
        }
        Ok(Some(all))
    }

    pub(crate) fn member_names(&mut self, library: &str) -> io::Result<Vec<String>> {
        let Some(Location::Disk { serial }) = self.locate(library)? else { return Ok(Vec::new()) };
        Ok(self.shelf(&serial)?.scan(&Member::key(&serial, library, ""))?.into_keys().collect())
    }

    pub(crate) fn write_member(
        &mut self,
        operator: &mut dyn Operator,
        library: &str,
        name: &str,
        bytes: &[u8],
    ) -> io::Result<()> {
        self.replace_member(operator, library, name, bytes).map_err(|failure| match failure {
            Failure::Host(error) | Failure::Fatal(error) => error,
            Failure::Refused(refusal) => io::Error::other(refusal.diagnostic.message),
        })
    }

    fn replace_member(
        &mut self,
        operator: &mut dyn Operator,
        library: &str,
        name: &str,
        bytes: &[u8],
    ) -> Result<(), Failure> {
        if self.known.get(library).is_none_or(|location| location.serial() != TEMPORARY) {
            self.lock(operator, &Resource::Member { library: library.to_owned(), name: name.to_owned() })?;
        }
        let serial = self.library_for_writing(library)?;
        let shelf = self.shelf(&serial)?;
        let file = shelf.create_file(RECORDS)?;
        let mut records = RecordFile::new(shelf.open_file(&file)?, Framing::Counted);
        let written =
            bytes.chunks(CARD_COLUMNS).try_for_each(|record| records.write(record)).and_then(|()| records.flush());
        written.inspect_err(|_| drop(shelf.discard_file(&file)))?;
        let mut directory = shelf.scan(&Member::key(&serial, library, ""))?;
        if let Some(old) = directory.remove(name).filter(|old| directory.values().all(|other| other.file != old.file)) {
            shelf.discard_file(&old.file)?;
        }
        Ok(shelf.put(&Member::key(&serial, library, name), &Member { file, blocks: 0 })?)
    }

    /// The serial of its disk. It is made and cataloged if need be.
    fn library_for_writing(&mut self, name: &str) -> Result<String, Failure> {
        let location = self.locate(name)?;
        let serial = location.as_ref().map_or(SYSTEM_DISK, Location::serial).to_owned();
        let space = Space { organisation: Organisation::Library { entries: None }, blocks: None };
        let wanted = Wanted {
            name: name.to_owned(),
            status: Status::New,
            disposition: Disposition::Catalog,
            space,
            ..Wanted::default()
        };
        match (self.shelf(&serial)?.get(&DataSet::key(&serial, name))?, &location) {
            (Some(data_set), _) if data_set.file().is_none() => {}
            (None, None) => drop(self.make_data_set(&serial, &wanted)?),
            _ => return Err(refusal::not_a_library(name)),
        }
        if location.is_none() {
            self.meet(&wanted, Location::Disk { serial: serial.clone() })?;
        }
        Ok(serial)
    }
}

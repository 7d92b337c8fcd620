//! Cataloged data sets that a job takes in whole and puts back whole, as a system with keyed files does.

use std::io;

use deckhand_cards::RecordFormat;
use deckhand_devices::data_set::{Access, DataFile, DiskShape, Shape};
use deckhand_devices::records::{Framing, RecordFile};
use deckhand_jcl::data::{DataSet as Wanted, Disposition, Reason, Status};
use deckhand_spool::catalog::{DataSet, Layout, Location, Resource, Structure};

use super::refusal::refuse;
use super::{Failure, SYSTEM_DISK, Session};
use crate::Operator;

impl Session {
    /// Locks the name. If there is such a data set, gives its entry and its records.
    pub(crate) fn open_whole(
        &mut self,
        operator: &mut dyn Operator,
        name: &str,
    ) -> Result<Option<(DataSet, DataFile)>, Failure> {
        self.lock(operator, &Resource::DataSet(name.to_owned()))?;
        let Some(location) = self.locate(name)? else { return Ok(None) };
        self.known.insert(name.to_owned(), location);
        let (serial, data_set) = self.on_disk(name)?;
        let (file, access) = match &data_set.layout {
            Layout::Sequential { file } => (file, Access::Either),
            Layout::Direct { file, length } => (file, Access::Direct { length: (*length).max(1) as usize }),
            _ => return Err(refuse(Reason::WrongUse, name, format!("{name} is a library"), "name another file")),
        };
        let shape = Shape::Disk(DiskShape { format: data_set.format, blocks: None, access });
        let records = DataFile::open(self.shelf(&serial)?.open_file(file)?, &shape, Framing::Counted)?;
        Ok(Some((data_set, records)))
    }

    /// `name` has been through [`Session::open_whole`], as in the next.
    pub(crate) fn remove_whole(&mut self, name: &str) -> Result<(), Failure> {
        if self.known.contains_key(name) { self.delete(name, &[]) } else { Ok(()) }
    }

    pub(crate) fn replace_whole(
        &mut self,
        name: &str,
        structure: Structure,
        fill: impl FnOnce(&mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.remove_whole(name)?;
        let (status, disposition, format) = (Status::New, Disposition::Catalog, RecordFormat::default());
        let wanted = Wanted { name: name.to_owned(), status, disposition, format, ..Wanted::default() };
        let data_set = DataSet { structure: Some(structure), ..self.make_data_set(SYSTEM_DISK, &wanted)? };
        self.site.put(&DataSet::key(SYSTEM_DISK, name), &data_set)?;
        self.meet(&wanted, Location::Disk { serial: SYSTEM_DISK.to_owned() })?;
        let Some(file) = data_set.file() else { return Ok(()) };
        let mut records = RecordFile::new(self.site.open_file(file)?, Framing::Counted);
        Ok(fill(&mut |record| records.write(record)).and_then(|()| records.flush())?)
    }

    /// Nothing that the job has done is to be committed.
    pub(crate) fn spoil(&mut self, reason: String) {
        self.spoiled = Some(reason);
    }
}

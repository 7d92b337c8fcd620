//! Changes to records and files that become visible together, or not at all.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::journal::{Fate, Journal, committed};
use super::locks::Claim;
use super::{Catalog, Change, FileName, Key, Resource, parse};
use crate::sync_folder;

const PAUSE_FOR_LOCK: Duration = Duration::from_millis(15);

/// It touches the home only once it locks something or makes a file. Dropping it undoes it.
pub struct Transaction {
    catalog: Catalog,
    claim: Claim,
    journal: Option<Journal>,
    changes: BTreeMap<String, Option<String>>,
    new_files: BTreeSet<FileName>,
    /// For each old file that is changed in place, the bytes that the journal has: from an offset to its old end.
    saved: BTreeMap<FileName, (u64, u64)>,
}

impl Transaction {
    /// `holder` is what those who wait for it are told, such as "job PAYROLL".
    pub fn new(catalog: Catalog, holder: String) -> Self {
        let claim = Claim { holder, ..Claim::default() };
        Self {
            catalog,
            claim,
            journal: None,
            changes: BTreeMap::new(),
            new_files: BTreeSet::new(),
            saved: BTreeMap::new(),
        }
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// Holds `resource` from now to the end. `waiting` hears the reason for a wait whenever that changes, and then
    /// `None`. After `ErrorKind::Deadlock`, the transaction is to be dropped and begun again.
    pub fn lock(
        &mut self,
        resource: &Resource,
        waiting: &mut dyn FnMut(Option<&str>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut told = None;
        loop {
            let obstacle = self.attempt(resource)?;
            if obstacle != told {
                waiting(obstacle.as_ref().map(|holder| format!("{resource}, held by {holder}")).as_deref())?;
            }
            if obstacle.is_none() {
                return Ok(());
            }
            told = obstacle;
            std::thread::sleep(PAUSE_FOR_LOCK);
        }
    }

    /// For choosing among resources: after `false`, go on to lock another.
    pub fn try_lock(&mut self, resource: &Resource) -> io::Result<bool> {
        match self.attempt(resource) {
            Err(error) if error.kind() == io::ErrorKind::Deadlock => Ok(false),
            attempt => Ok(attempt?.is_none()),
        }
    }

    pub fn get<R: DeserializeOwned>(&self, key: &Key<R>) -> io::Result<Option<R>> {
        match self.changes.get(key.text()) {
            Some(record) => record.as_deref().map(parse).transpose(),
            None => self.catalog.get(key),
        }
    }

    pub fn scan<R: DeserializeOwned>(&self, prefix: &Key<R>) -> io::Result<BTreeMap<String, R>> {
        let mut records: BTreeMap<String, R> = self.catalog.scan(prefix)?.into_iter().collect();
        for (key, record) in self.changes.range(prefix.text().to_owned()..) {
            let Some(rest) = key.strip_prefix(prefix.text()) else { break };
            match record {
                Some(record) => records.insert(rest.to_owned(), parse(record)?),
                None => records.remove(rest),
            };
        }
        Ok(records)
    }

    pub fn put<R: Serialize>(&mut self, key: &Key<R>, record: &R) -> io::Result<()> {
        self.changes.insert(key.text().to_owned(), Some(serde_json::to_string(record)?));
        Ok(())
    }

    pub fn remove<R>(&mut self, key: &Key<R>) {
        self.changes.insert(key.text().to_owned(), None);
    }

    /// An empty file, whose name ends with `.ending`.
    pub fn create_file(&mut self, ending: &str) -> io::Result<FileName> {
        let number = self.new_files.len() + 1;
        let journal = begun(&mut self.journal, &self.catalog)?;
        let file = FileName(format!("{}-{number}.{ending}", journal.id));
        journal.note_new(&file)?;
        File::create_new(self.catalog.path(&file))?;
        self.new_files.insert(file.clone());
        Ok(file)
    }

    /// For reading and writing. Nothing may be written before [`Transaction::prepare_change`] allows it.
    pub fn open_file(&self, file: &FileName) -> io::Result<File> {
        let opened = File::options().read(true).write(true).open(self.catalog.path(file))?;
        opened.lock_shared()?;
        Ok(opened)
    }

    /// Allows the file to be changed from `offset` on.
    pub fn prepare_change(&mut self, file: &FileName, offset: u64) -> io::Result<()> {
        let (end, length) = match self.saved.get(file) {
            _ if self.new_files.contains(file) => return Ok(()),
            Some(&(start, _)) if start <= offset => return Ok(()),
            Some(&saved) => saved,
            None => self.catalog.path(file).metadata().map(|metadata| (metadata.len(), metadata.len()))?,
        };
        let start = offset.min(end);
        begun(&mut self.journal, &self.catalog)?.save(&self.catalog, file, start..end, length)?;
        self.saved.insert(file.clone(), (start, length));
        Ok(())
    }

    /// The file goes once the transaction is committed.
    pub fn discard_file(&mut self, file: &FileName) -> io::Result<()> {
        begun(&mut self.journal, &self.catalog)?.note_old(file)
    }

    /// Whether its commit would store anything, and not only remove.
    pub fn stores_anything(&self) -> bool {
        let is_own = |key: &str| key.starts_with(committed("").text());
        !self.saved.is_empty() || self.changes.iter().any(|(key, record)| record.is_some() && !is_own(key))
    }

    pub fn commit(mut self) -> io::Result<()> {
        let (changes, catalog) = (self.prepare_commit()?, self.catalog.clone());
        self.conclude(|| catalog.commit(changes))
    }

    /// Puts the files on the disk, and gives the changes to the records. There are none if nothing has changed.
    pub fn prepare_commit(&mut self) -> io::Result<Vec<Change>> {
        if self.changes.is_empty() && self.saved.is_empty() {
            return Ok(Vec::new());
        }
        let id = begun(&mut self.journal, &self.catalog)?.id.clone();
        for file in self.new_files.iter().chain(self.saved.keys()) {
            self.catalog.open(file)?.sync_data()?;
        }
        // The record of a commit can go once its journal has gone for good.
        let mut past = self.catalog.scan(&committed(""))?;
        past.retain(|(id, _)| !self.catalog.journals().join(id).exists());
        for folder in [self.catalog.files(), self.catalog.journals(), self.catalog.home.data()] {
            sync_folder(&folder)?;
        }
        past.iter().for_each(|(id, _)| self.remove(&committed(id)));
        self.put(&committed(&id), &true)?;
        Ok(self.changes.iter().map(|(key, record)| Change { key: key.clone(), record: record.clone() }).collect())
    }

    /// `commit` is to store the changes that [`Transaction::prepare_commit`] gave. If it fails they may have been
    /// stored all the same, so the journal is left for the next transaction to settle.
    pub fn conclude(mut self, commit: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        let journal = self.journal.take();
        commit()?;
        let fate = if self.changes.is_empty() { Fate::Undone } else { Fate::Committed };
        // What cannot be tidied now will be by the next transaction.
        let _ = journal.map(|journal| journal.end(&self.catalog, fate));
        Ok(())
    }

    fn attempt(&mut self, resource: &Resource) -> io::Result<Option<String>> {
        if self.claim.holds.contains(resource) {
            return Ok(None);
        }
        self.claim.attempt(&self.catalog, begun(&mut self.journal, &self.catalog)?, resource)
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let _ = self.journal.take().map(|journal| journal.end(&self.catalog, Fate::Undone));
    }
}

fn begun<'a>(journal: &'a mut Option<Journal>, catalog: &Catalog) -> io::Result<&'a Journal> {
    Ok(match journal {
        Some(journal) => journal,
        None => journal.insert(Journal::begin(catalog)?),
    })
}

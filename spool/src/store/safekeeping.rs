//! Holds the store's records against their seal, and makes the ledger from the store or the store from the ledger.

use std::path::Path;
use std::{fs, io};

use super::ledger::Ledger;
use super::seal::{self, Contents, Seal};
use super::{Books, Changes, PATIENCE, RECORDS_IN_A_COMMIT, Store, StoreError, lock, warily};
use crate::{Home, sync_folder};

impl Store {
    /// Reads every record, and fails unless they are just those that were committed.
    pub(crate) fn check(&self) -> Result<(), StoreError> {
        self.read_sealed(self.books().seal, |_, _| Ok(()))
    }

    pub(crate) fn has_whole_ledger(&self, home: &Home) -> io::Result<bool> {
        Ledger::replay(&home.ledger()).map(|replayed| replayed.is_whole)
    }

    pub(crate) fn renew_ledger(&self) -> Result<(), StoreError> {
        self.copy_to_ledger(&mut self.books())
    }

    pub(super) fn read_sealed(
        &self,
        seal: Seal,
        visit: impl FnMut(&[u8], &[u8]) -> io::Result<()>,
    ) -> Result<(), StoreError> {
        match self.read_through(visit)? == seal.contents {
            true => Ok(()),
            false => Err(StoreError::Damaged("some of its records are lost or out of date".to_owned())),
        }
    }

    /// Visits all records but the seal.
    pub(super) fn read_through(
        &self,
        mut visit: impl FnMut(&[u8], &[u8]) -> io::Result<()>,
    ) -> Result<Contents, StoreError> {
        warily(|| {
            let mut contents = Contents::default();
            for entry in self.database.iter() {
                let (key, record) = entry?;
                if key != seal::KEY {
                    contents.add(&key, &record);
                    visit(&key, &record)?;
                }
            }
            Ok(contents)
        })
    }

    /// The store does without its ledger while that cannot be written.
    pub(super) fn tend_ledger(&self, books: &mut Books) -> Result<(), StoreError> {
        match books.ledger.is_due(books.seal.contents).then(|| self.copy_to_ledger(books)) {
            Some(Err(damage @ StoreError::Damaged(_))) => Err(damage),
            _ => Ok(()),
        }
    }

    fn copy_to_ledger(&self, Books { seal, ledger }: &mut Books) -> Result<(), StoreError> {
        ledger.renew(|write| {
            // Each has a line of its own, since damage costs a whole line.
            let mut write = |key: &[u8], record: &[u8]| write(&Changes([(key.to_vec(), Some(record.to_vec()))].into()));
            self.read_sealed(*seal, &mut write)?;
            Ok(write(seal::KEY, &serde_json::to_vec(seal)?)?)
        })
    }

    /// Puts a store that is made from the ledger in the place of a damaged one, which goes to the folder `aside`.
    /// `amend` has it first. Gives whether the ledger was whole.
    pub(crate) fn remake(
        home: &Home,
        aside: &Path,
        amend: impl FnOnce(&Store) -> Result<(), StoreError>,
    ) -> Result<bool, StoreError> {
        let _lock = lock(home, PATIENCE)?;
        let replayed = Ledger::replay(&home.ledger())?;
        let fresh = Home::new(&aside.join("unfinished"));
        let store = Store::open(&fresh)?;
        let mut records = replayed.records.into_iter().map(|(key, record)| (key, Some(record))).peekable();
        while records.peek().is_some() {
            store.commit(Changes(records.by_ref().take(RECORDS_IN_A_COMMIT).collect()))?;
        }
        amend(&store)?;
        drop(store);
        fs::rename(home.store(), aside.join("store"))?;
        fs::rename(fresh.store(), home.store())?;
        fs::remove_dir_all(fresh.path())?;
        sync_folder(aside)?;
        sync_folder(home.path())?;
        Ok(replayed.is_whole)
    }
}

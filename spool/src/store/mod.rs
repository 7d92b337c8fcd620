//! Small records that change together and survive a crash. This is the only module that knows sled.
//!
//! Records are JSON, so a field with a default can be added without a new format. The tables share one sled tree,
//! each behind a byte of its own, which makes a commit across them one atomic batch.

mod database;
mod ledger;
mod safekeeping;
mod seal;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

pub(crate) use database::warily;
use database::{Watched, watch};
use ledger::Ledger;
use seal::Seal;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Attempt, Home, ProcessLock, sync_folder};

/// Format 1 had no seal and no ledger, and gains them when it is opened.
pub(crate) const FORMAT: u32 = 2;
const FORMAT_KEY: &str = "format";

/// sled puts a page of over 128 KiB in a file that it never syncs, and a page holds up to 16 records.
const LARGEST_RECORD: usize = 64 << 10;

/// Long enough for another command's look-up or commit.
const PATIENCE: Duration = Duration::from_secs(5);

/// When a whole store is copied.
pub(crate) const RECORDS_IN_A_COMMIT: usize = 1000;

/// The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// The format's version, the seal, and counters.
    Site = 0,
    OpenJobs = 1,
    DoneJobs = 2,
    /// Done jobs in the order in which their output expires.
    Expiries = 3,
    Catalog = 4,
    Volumes = 5,
    /// The small submissions of jobs that are not done.
    Inputs = 6,
}

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the store in {} is held by process {process}", home.display())]
    Held { home: PathBuf, process: u32 },
    #[error("the store in {} has format {found}, and this deckhand reads format {FORMAT}", home.display())]
    Format { home: PathBuf, found: u32 },
    #[error("the store is damaged: {0}; `deckhand verify --repair` makes it again from its ledger")]
    Damaged(String),
    #[error("a record of {0} bytes is too large for the store")]
    TooLarge(usize),
    #[error("a record in the store is damaged ({0}); `deckhand verify --repair` sets it aside")]
    Record(#[from] serde_json::Error),
    #[error("the store cannot be used: {0}")]
    Io(#[from] io::Error),
}

/// One process at a time has it open.
pub struct Store {
    database: sled::Db,
    /// sled's log. Its own `flush` only hands that to the kernel.
    file: File,
    watchman: mpsc::Sender<Watched>,
    books: Mutex<Books>,
    _lock: ProcessLock,
}

/// What each commit brings up to date.
struct Books {
    seal: Seal,
    ledger: Ledger,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Durability {
    Synced,
    Unsynced,
}

/// What one commit does. Of two changes to a key, the later wins.
#[derive(Debug, Default)]
pub struct Changes(BTreeMap<Vec<u8>, Option<Vec<u8>>>);

impl Changes {
    pub fn put(&mut self, table: Table, key: impl AsRef<[u8]>, record: &impl Serialize) -> Result<(), StoreError> {
        let record = serde_json::to_vec(record)?;
        if record.len() > LARGEST_RECORD {
            return Err(StoreError::TooLarge(record.len()));
        }
        self.0.insert(full_key(table, key), Some(record));
        Ok(())
    }

    /// A record as [`Store::dump`] gave it. `None` if it is no such thing.
    pub(crate) fn put_dumped(&mut self, key: &[u8], record: Vec<u8>) -> Option<()> {
        self.0.insert(from_hexadecimal(key)?, Some(String::from_utf8(record).ok()?.into()));
        Some(())
    }

    pub fn remove(&mut self, table: Table, key: impl AsRef<[u8]>) {
        self.0.insert(full_key(table, key), None);
    }
}

impl Store {
    /// Makes the home and the store if need be, and waits a few seconds for another process to let go.
    pub fn open(home: &Home) -> Result<Self, StoreError> {
        Self::open_within(home, PATIENCE)
    }

    pub fn open_within(home: &Home, patience: Duration) -> Result<Self, StoreError> {
        let lock = lock(home, patience)?;
        let (database, seal) = warily(|| {
            let database = database::open(home)?;
            let seal = database.get(seal::KEY)?.and_then(|seal| serde_json::from_slice(&seal).ok());
            Ok((database, seal.unwrap_or_default()))
        })?;
        let (watchman, commits) = mpsc::channel();
        std::thread::Builder::new().name("store".into()).spawn(|| commits.into_iter().for_each(watch))?;
        let books = Mutex::new(Books { seal, ledger: Ledger::open(home.ledger(), seal)? });
        let store = Self { database, file: File::open(home.store().join("db"))?, watchman, books, _lock: lock };
        match warily(|| store.get(Table::Site, FORMAT_KEY))? {
            Some(FORMAT) => store.tend_ledger(&mut store.books())?,
            Some(found @ FORMAT..) => return Err(StoreError::Format { home: home.path().to_owned(), found }),
            None | Some(_) => store.begin_format(home)?,
        }
        if home.stated_format() != Some(FORMAT) {
            fs::write(home.format(), format!("{FORMAT}\n"))?;
        }
        Ok(store)
    }

    /// For a store that is new, or of an earlier format.
    fn begin_format(&self, home: &Home) -> Result<(), StoreError> {
        File::open(home.store().join("conf"))?.sync_all()?;
        sync_folder(&home.store())?;
        sync_folder(home.path())?;
        let mut books = self.books();
        if books.seal.commits == 0 {
            books.seal.contents = self.read_through(|_, _| Ok(()))?;
        }
        drop(books);
        let mut changes = Changes::default();
        changes.put(Table::Site, FORMAT_KEY, &FORMAT)?;
        self.commit(changes)
    }

    fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// sled frees old copies of its pages only as it is used again, so an idle process would keep them.
    pub fn collect_garbage() {
        // A round frees up to 512 of them, and takes well under a microsecond when there are none.
        const ROUNDS: usize = 2048;
        (0..ROUNDS).for_each(|_| crossbeam_epoch::pin().flush());
    }

    pub fn get<T: DeserializeOwned>(&self, table: Table, key: impl AsRef<[u8]>) -> Result<Option<T>, StoreError> {
        Ok(self.database.get(full_key(table, key))?.map(|record| serde_json::from_slice(&record)).transpose()?)
    }

    pub(crate) fn get_unread(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.database.get(full_key(table, key))?.map(|record| record.to_vec()))
    }

    /// Each key with its record's bytes, which may be damaged.
    pub(crate) fn scan_unread(&self, table: Table) -> impl Iterator<Item = Result<(Vec<u8>, Vec<u8>), StoreError>> {
        let entries = self.database.scan_prefix([table as u8]);
        entries.map(|entry| Ok(entry.map(|(key, record)| (key[1..].to_vec(), record.to_vec()))?))
    }

    pub fn has(&self, table: Table, key: impl AsRef<[u8]>) -> Result<bool, StoreError> {
        Ok(self.database.contains_key(full_key(table, key))?)
    }

    /// The keys that begin with `prefix`, in order, each with its record.
    pub fn scan<T: DeserializeOwned>(
        &self,
        table: Table,
        prefix: &[u8],
    ) -> impl DoubleEndedIterator<Item = Result<(Vec<u8>, T), StoreError>> + use<T> {
        self.database.scan_prefix(full_key(table, prefix)).map(|entry| {
            let (key, record) = entry?;
            Ok((key[1..].to_vec(), serde_json::from_slice(&record)?))
        })
    }

    /// Every record of every table, each with its key in hexadecimal.
    pub(crate) fn dump(&self) -> Result<Vec<(String, String)>, StoreError> {
        let (mut records, seal) = (Vec::new(), self.books().seal);
        self.read_sealed(seal, |key, record| {
            records.push((hexadecimal(key), String::from_utf8_lossy(record).into()));
            Ok(())
        })?;
        Ok(records)
    }

    /// All of the changes or none. They are on the disk when this returns.
    pub fn commit(&self, changes: Changes) -> Result<(), StoreError> {
        self.apply(changes, Durability::Synced)
    }

    /// The changes outlive this process, but a power cut before the next [`Store::commit`] may undo them.
    pub fn commit_unsynced(&self, changes: Changes) -> Result<(), StoreError> {
        self.apply(changes, Durability::Unsynced)
    }

    fn apply(&self, mut changes: Changes, durability: Durability) -> Result<(), StoreError> {
        let mut books = self.books();
        let mut seal = Seal { commits: books.seal.commits + 1, ..books.seal };
        if durability == Durability::Synced {
            seal.synced = seal.commits;
        }
        for (key, record) in &changes.0 {
            self.database.get(key)?.iter().for_each(|old| seal.contents.remove(key, old));
            record.iter().for_each(|new| seal.contents.add(key, new));
        }
        changes.0.insert(seal::KEY.to_vec(), Some(serde_json::to_vec(&seal)?));
        let mut batch = sled::Batch::default();
        for (key, record) in &changes.0 {
            match record {
                Some(record) => batch.insert(&key[..], &record[..]),
                None => batch.remove(&key[..]),
            }
        }
        let (_under_way, ended) = mpsc::channel();
        let _ = self.watchman.send((self.database.clone(), ended));
        self.database.apply_batch(batch)?;
        books.seal = seal;
        let written = self.database.flush().map_err(StoreError::from).and_then(|_| match durability {
            Durability::Synced => Ok(self.file.sync_data()?),
            Durability::Unsynced => Ok(()),
        });
        written.inspect_err(|_| books.ledger.fall_behind())?;
        books.ledger.append(&changes);
        // The commit stands, whatever this finds. A damaged store keeps its old ledger, and is refused when next checked.
        let _ = self.tend_ledger(&mut books);
        Ok(())
    }
}

fn lock(home: &Home, patience: Duration) -> Result<ProcessLock, StoreError> {
    home.make()?;
    match ProcessLock::take(&home.store_lock(), patience)? {
        Attempt::Taken(lock) => Ok(lock),
        Attempt::Held(process) => Err(StoreError::Held { home: home.path().to_owned(), process }),
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

fn from_hexadecimal(digits: &[u8]) -> Option<Vec<u8>> {
    digits.chunks(2).map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok()).collect()
}

fn full_key(table: Table, key: impl AsRef<[u8]>) -> Vec<u8> {
    [&[table as u8], key.as_ref()].concat()
}

#[cfg(test)]
mod tests {
    use std::assert_matches;

    use super::*;

    fn put(store: &Store, records: &[(Table, &str, u32)]) {
        let mut changes = Changes::default();
        records.iter().for_each(|(table, key, record)| changes.put(*table, key, record).unwrap());
        store.commit(changes).unwrap();
    }

    #[test]
    fn tables_keep_their_own_records_from_one_opening_to_the_next() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(&folder.path().join("home"));
        put(
            &Store::open(&home).unwrap(),
            &[(Table::Catalog, "AB", 1), (Table::Catalog, "B", 2), (Table::Volumes, "A", 3)],
        );
        let store = Store::open(&home).unwrap();
        let found: Vec<(Vec<u8>, u32)> = store.scan(Table::Catalog, b"A").map(Result::unwrap).collect();
        assert_eq!(found, [(b"AB".to_vec(), 1)]);
        assert_eq!(store.get(Table::Volumes, "A").unwrap(), Some(3));
    }

    #[test]
    fn the_ledger_stays_whole_and_in_proportion_to_the_records() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        let store = Store::open(&home).unwrap();
        for round in 0..300 {
            let mut changes = Changes::default();
            changes.put(Table::Inputs, [(round % 3) as u8], &format!("{round:50000}")).unwrap();
            store.commit_unsynced(changes).unwrap();
        }
        let path = home.ledger();
        let replayed = Ledger::replay(&path).unwrap();
        assert!(replayed.is_whole && replayed.records[&vec![6, 2]].ends_with(b" 299\""));
        assert!(path.metadata().unwrap().len() < 5 << 20);
    }

    #[test]
    fn the_holder_is_named_and_a_later_format_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        let store = Store::open(&home).unwrap();
        let second = Store::open_within(&home, Duration::ZERO);
        assert_matches!(second.err(), Some(StoreError::Held { process, .. }) if process == std::process::id());
        put(&store, &[(Table::Site, FORMAT_KEY, FORMAT + 1)]);
        drop(store);
        assert_matches!(Store::open(&home).err(), Some(StoreError::Format { .. }));
    }
}

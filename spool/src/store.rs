//! Small records that change together and survive a crash. This is the only module that knows sled.
//!
//! Records are JSON, so a field with a default can be added without a new format. The tables share one sled tree,
//! each behind a byte of its own, which makes a commit across them one atomic batch.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Attempt, Home, ProcessLock, sync_folder};

pub(crate) const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "format";
const CACHE_BYTES: u64 = 4 << 20;

/// sled puts a page of over 128 KiB in a file that it never syncs, and a page holds up to 16 records.
const LARGEST_RECORD: usize = 64 << 10;

/// Long enough for another command's look-up or commit.
const PATIENCE: Duration = Duration::from_secs(5);

const LONG_COMMIT: Duration = Duration::from_millis(500);

/// The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// The format's version, and counters.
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
    #[error("a record of {0} bytes is too large for the store")]
    TooLarge(usize),
    #[error("a record in the store is damaged ({0}); `deckhand verify --repair` sets it aside")]
    Record(#[from] serde_json::Error),
    #[error("the store cannot be used: {0}")]
    Io(#[from] io::Error),
}

impl From<sled::Error> for StoreError {
    fn from(error: sled::Error) -> Self {
        Self::Io(error.into())
    }
}

/// One process at a time has it open.
pub struct Store {
    database: sled::Db,
    /// sled's log. Its own `flush` only hands that to the kernel.
    file: File,
    watchman: mpsc::Sender<Watched>,
    _lock: ProcessLock,
}

/// What one commit does. Of two changes to a key, the later wins.
#[derive(Debug, Default)]
pub struct Changes(Vec<(Vec<u8>, Option<Vec<u8>>)>);

impl Changes {
    pub fn put(&mut self, table: Table, key: impl AsRef<[u8]>, record: &impl Serialize) -> Result<(), StoreError> {
        let record = serde_json::to_vec(record)?;
        if record.len() > LARGEST_RECORD {
            return Err(StoreError::TooLarge(record.len()));
        }
        self.0.push((full_key(table, key), Some(record)));
        Ok(())
    }

    /// A record as [`Store::dump`] gave it. `None` if it is no such thing.
    pub(crate) fn put_dumped(&mut self, key: &[u8], record: Vec<u8>) -> Option<()> {
        let byte = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        self.0.push((key.chunks(2).map(byte).collect::<Option<_>>()?, Some(record)));
        Some(())
    }

    pub fn remove(&mut self, table: Table, key: impl AsRef<[u8]>) {
        self.0.push((full_key(table, key), None));
    }
}

impl Store {
    /// Makes the home and the store if need be, and waits a few seconds for another process to let go.
    pub fn open(home: &Home) -> Result<Self, StoreError> {
        Self::open_within(home, PATIENCE)
    }

    pub fn open_within(home: &Home, patience: Duration) -> Result<Self, StoreError> {
        home.make()?;
        let lock = match ProcessLock::take(&home.store_lock(), patience)? {
            Attempt::Taken(lock) => lock,
            Attempt::Held(process) => return Err(StoreError::Held { home: home.path().to_owned(), process }),
        };
        let (database, (watchman, commits)) = (open_database(home)?, mpsc::channel());
        std::thread::Builder::new().name("store".into()).spawn(|| commits.into_iter().for_each(watch))?;
        let store = Self { database, file: File::open(home.store().join("db"))?, watchman, _lock: lock };
        match store.get(Table::Site, FORMAT_KEY)? {
            Some(FORMAT) => {}
            Some(found) => return Err(StoreError::Format { home: home.path().to_owned(), found }),
            None => {
                File::open(home.store().join("conf"))?.sync_all()?;
                sync_folder(&home.store())?;
                sync_folder(home.path())?;
                let mut changes = Changes::default();
                changes.put(Table::Site, FORMAT_KEY, &FORMAT)?;
                store.commit(changes)?;
            }
        }
        if !home.format().exists() {
            std::fs::write(home.format(), format!("{FORMAT}\n"))?;
        }
        Ok(store)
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
        let hexadecimal = |key: &[u8]| key.iter().map(|byte| format!("{byte:02x}")).collect();
        let entries = self.database.iter();
        entries
            .map(|entry| Ok(entry.map(|(key, record)| (hexadecimal(&key), String::from_utf8_lossy(&record).into()))?))
            .collect()
    }

    /// All of the changes or none. They are on the disk when this returns.
    pub fn commit(&self, changes: Changes) -> Result<(), StoreError> {
        self.commit_unsynced(changes)?;
        Ok(self.file.sync_data()?)
    }

    /// The changes outlive this process, but a power cut before the next [`Store::commit`] may undo them.
    pub fn commit_unsynced(&self, changes: Changes) -> Result<(), StoreError> {
        let mut batch = sled::Batch::default();
        for (key, record) in changes.0 {
            match record {
                Some(record) => batch.insert(key, record),
                None => batch.remove(key),
            }
        }
        let (_under_way, ended) = mpsc::channel();
        let _ = self.watchman.send((self.database.clone(), ended));
        self.database.apply_batch(batch)?;
        self.database.flush()?;
        Ok(())
    }
}

/// A commit, whose sender is dropped when it ends.
type Watched = (sled::Db, mpsc::Receiver<()>);

/// When the write of a batch fails, sled does not wake whoever waits for it. Any later flush does, with the error.
fn watch((database, ended): Watched) {
    while ended.recv_timeout(LONG_COMMIT) == Err(mpsc::RecvTimeoutError::Timeout) {
        let database = database.clone();
        let _ = std::thread::Builder::new().spawn(move || database.flush());
    }
}

/// sled's own lock can outlive its last holder's by a moment.
fn open_database(home: &Home) -> sled::Result<sled::Db> {
    // sled would take a snapshot that it had only begun for a damaged one, and never open again.
    for entry in std::fs::read_dir(home.store()).into_iter().flatten().flatten() {
        if entry.path().extension().is_some_and(|ending| ending == "generating") {
            std::fs::remove_file(entry.path())?;
        }
    }
    let began = Instant::now();
    loop {
        match sled::Config::new().path(home.store()).cache_capacity(CACHE_BYTES).flush_every_ms(None).open() {
            Err(error) if error.to_string().contains("could not acquire lock") && began.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(2));
            }
            opened => return opened,
        }
    }
}

fn full_key(table: Table, key: impl AsRef<[u8]>) -> Vec<u8> {
    [&[table as u8], key.as_ref()].concat()
}

#[cfg(test)]
mod tests {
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
    fn the_holder_is_named_and_a_later_format_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        let store = Store::open(&home).unwrap();
        let second = Store::open_within(&home, Duration::ZERO);
        assert!(matches!(second, Err(StoreError::Held { process, .. }) if process == std::process::id()));
        put(&store, &[(Table::Site, FORMAT_KEY, FORMAT + 1)]);
        drop(store);
        assert!(matches!(Store::open(&home), Err(StoreError::Format { .. })));
    }
}

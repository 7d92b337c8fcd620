//! The catalog: which data sets and volumes there are, and the files that hold them.
//!
//! Records reach the store as [`Request`]s over a [`Link`], so that they can cross to a daemon. Files are used
//! directly. A [`Transaction`] makes changes to both visible together. No name of a data set, member or volume ever
//! becomes part of a path.

mod journal;
mod locks;
mod message;
mod records;
mod transaction;

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::rc::Rc;

pub use locks::Resource;
pub use message::{Change, Direct, Link, Reply, Request, serve};
pub use records::{DataSet, Disk, FileName, Key, Layout, Location, Member, Structure, Tape};
use serde::de::DeserializeOwned;
pub use transaction::Transaction;

use crate::Home;

/// What has been committed.
#[derive(Clone)]
pub struct Catalog {
    home: Home,
    link: Rc<dyn Link>,
}

impl Catalog {
    /// Nothing is opened or made yet.
    pub fn new(home: Home, link: impl Link + 'static) -> Self {
        Self { home, link: Rc::new(link) }
    }

    pub fn home(&self) -> &Home {
        &self.home
    }

    pub fn get<R: DeserializeOwned>(&self, key: &Key<R>) -> io::Result<Option<R>> {
        let mut records = self.call(Request::Get(key.text().to_owned()))?;
        records.pop().map(|(_, record)| parse(&record)).transpose()
    }

    /// The records whose keys begin with `prefix`, in order, each with the rest of its key.
    pub fn scan<R: DeserializeOwned>(&self, prefix: &Key<R>) -> io::Result<Vec<(String, R)>> {
        let records = self.call(Request::Scan(prefix.text().to_owned()))?;
        records.into_iter().map(|(key, record)| Ok((key[prefix.text().len()..].to_owned(), parse(&record)?))).collect()
    }

    /// Those on every disk, each after its disk's serial and its name.
    pub fn data_sets(&self) -> io::Result<Vec<(String, String, DataSet)>> {
        let named = |(key, data_set): (String, DataSet)| {
            key.split_once('\n').map(|(serial, name)| (serial.to_owned(), name.to_owned(), data_set))
        };
        Ok(self.scan(&DataSet::prefix_of_all())?.into_iter().filter_map(named).collect())
    }

    pub fn commit(&self, changes: Vec<Change>) -> io::Result<()> {
        if changes.is_empty() { Ok(()) } else { self.call(Request::Commit(changes)).map(drop) }
    }

    /// For reading. Unless the reader holds the lock, a job may be changing it.
    pub fn open(&self, file: &FileName) -> io::Result<File> {
        File::open(self.path(file))
    }

    pub(crate) fn call(&self, request: Request) -> io::Result<Vec<(String, String)>> {
        match self.link.call(request)? {
            Reply::Records(records) => Ok(records),
            Reply::Failed(reason) => Err(io::Error::other(reason)),
        }
    }

    fn files(&self) -> PathBuf {
        self.home.data().join("files")
    }

    fn path(&self, file: &FileName) -> PathBuf {
        self.files().join(file.as_str())
    }

    fn journals(&self) -> PathBuf {
        self.home.data().join("journals")
    }
}

fn parse<R: DeserializeOwned>(record: &str) -> io::Result<R> {
    serde_json::from_str(record).map_err(|error| io::Error::other(crate::StoreError::Record(error)))
}

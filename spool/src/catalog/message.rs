//! What is asked of whoever holds the store.

use std::io;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Changes, Home, Store, StoreError, Table};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Request {
    Get(String),
    /// By the start of their keys.
    Scan(String),
    Commit(Vec<Change>),
    /// Every record of every table, for a backup. Its keys are in hexadecimal.
    Dump,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    /// Keys, each with its record in JSON.
    Records(Vec<(String, String)>),
    Failed(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    pub(super) key: String,
    /// `None` removes it.
    pub(super) record: Option<String>,
}

/// The way to the store.
pub trait Link {
    fn call(&self, request: Request) -> io::Result<Reply>;
}

/// Opens the store for each request, so that a long job locks no one out. Only a commit makes it.
pub struct Direct(pub Home);

impl Link for Direct {
    fn call(&self, request: Request) -> io::Result<Reply> {
        if !matches!(request, Request::Commit(_)) && !self.0.store().exists() {
            return Ok(Reply::Records(Vec::new()));
        }
        Ok(serve(&Store::open(&self.0).map_err(io::Error::other)?, request))
    }
}

impl Change {
    /// For a commit that has changes of its own, such as a job's end.
    pub fn add_to(&self, changes: &mut Changes) -> Result<(), StoreError> {
        match &self.record {
            Some(record) => changes.put(table(&self.key), &self.key, &serde_json::from_str::<Value>(record)?)?,
            None => changes.remove(table(&self.key), &self.key),
        }
        Ok(())
    }
}

pub fn serve(store: &Store, request: Request) -> Reply {
    crate::store::warily(|| records(store, request))
        .map_or_else(|error| Reply::Failed(error.to_string()), Reply::Records)
}

fn records(store: &Store, request: Request) -> Result<Vec<(String, String)>, StoreError> {
    match request {
        Request::Get(key) => {
            Ok(store.get::<Value>(table(&key), &key)?.map(|record| (key, record.to_string())).into_iter().collect())
        }
        Request::Scan(prefix) => store
            .scan::<Value>(table(&prefix), prefix.as_bytes())
            .map(|entry| entry.map(|(key, record)| (String::from_utf8_lossy(&key).into_owned(), record.to_string())))
            .collect(),
        Request::Commit(list) => {
            let mut changes = Changes::default();
            list.iter().try_for_each(|change| change.add_to(&mut changes))?;
            store.commit(changes).map(|()| Vec::new())
        }
        Request::Dump => store.dump(),
    }
}

fn table(key: &str) -> Table {
    if key.starts_with(super::records::VOLUME) { Table::Volumes } else { Table::Catalog }
}

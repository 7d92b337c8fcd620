//! Guardian's disk files: unstructured, EDIT, entry-sequenced, relative and key-sequenced, with alternate keys
//! (Tandem's FORTRAN Reference Manual, section 5). A file is held in memory while a job uses it.
//!
//! Every record but an unstructured file's has a primary key, which for a numbered record is its number in eight
//! bytes. An alternate index holds each record's field with that key after it, so equal fields are in primary order.

mod cursor;
mod stored;

use std::collections::{BTreeMap, BTreeSet};

pub use cursor::{Cursor, KeySearch, Mode};
use deckhand_cards::nonstop::{AlternateKey, Description, Field, Organisation};

/// What an EDIT file's record number grows by, from one line to the next.
pub const LINE_STEP: u64 = 1000;
/// About the memory that the tables take for each record beyond its bytes, so that a limit on size holds for short
/// records too.
const OVERHEAD: u64 = 96;

/// Each has Guardian's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error("is at its end")]
    EndOfFile = 1,
    #[error("is not of a kind that allows this")]
    WrongKind = 2,
    #[error("already has a record with this key or number")]
    Duplicate = 10,
    #[error("has no such record")]
    NotFound = 11,
    #[error("cannot take a record or key of this length")]
    Length = 21,
    #[error("can have no record of this number")]
    OutOfBounds = 23,
    #[error("would take the job's files past their limit")]
    Full = 45,
    #[error("has no such key, or the record would change its primary key")]
    BadKey = 46,
}

pub type Result<T> = std::result::Result<T, FileError>;

#[derive(Clone)]
pub struct DiskFile {
    description: Description,
    /// Those of an unstructured file.
    bytes: Vec<u8>,
    records: BTreeMap<Vec<u8>, Vec<u8>>,
    indexes: Vec<BTreeSet<Vec<u8>>>,
    /// No slot of a relative file below this one is free.
    first_free: u64,
    size: u64,
}

fn key_of_number(number: u64) -> Vec<u8> {
    number.to_be_bytes().to_vec()
}

fn number_of_key(key: &[u8]) -> u64 {
    key.try_into().map_or(0, u64::from_be_bytes)
}

fn field(record: &[u8], field: Field) -> Option<&[u8]> {
    record.get(field.offset as usize..)?.get(..field.length as usize)
}

/// A record that ends before the field, or has it null, is not in the index.
fn indexed<'a>(record: &'a [u8], key: &AlternateKey) -> Option<&'a [u8]> {
    field(record, key.field).filter(|value| key.null.is_none_or(|null| value.iter().any(|&byte| byte != null)))
}

impl DiskFile {
    pub fn new(description: Description) -> Self {
        let indexes = vec![BTreeSet::new(); description.alternate_keys.len()];
        Self { description, bytes: Vec::new(), records: BTreeMap::new(), indexes, first_free: 1, size: 0 }
    }

    pub fn description(&self) -> &Description {
        &self.description
    }

    /// In bytes, with an allowance for keys.
    pub fn size(&self) -> u64 {
        self.size + self.bytes.len() as u64
    }

    /// Each record in primary order. An unstructured file's are as long as they were last written.
    pub fn records(&self) -> impl Iterator<Item = &[u8]> {
        let length = self.description.record_length.max(1) as usize;
        self.bytes.chunks(length).chain(self.records.values().map(Vec::as_slice))
    }

    /// Adds a record at the end, or in the place of its key. `room` is the bytes by which the file may grow.
    pub fn append(&mut self, record: &[u8], room: u64) -> Result<()> {
        let mut cursor = Cursor::default();
        let length = match self.description.record_length {
            0 => record.len().max(1),
            length => length as usize,
        };
        if self.description.organisation != Organisation::KeySequenced {
            self.go_to_end(&mut cursor);
        }
        self.write(&mut cursor, record, length, room)
    }

    fn last_number(&self) -> u64 {
        self.records.last_key_value().map_or(0, |(key, _)| number_of_key(key))
    }

    /// Inserts or replaces.
    fn put(&mut self, key: Vec<u8>, record: &[u8], room: u64) -> Result<()> {
        let description = &self.description;
        if description.is_structured() && !(1..=description.record_length as usize).contains(&record.len()) {
            return Err(FileError::Length);
        }
        if self.cost(&key, record) > room.saturating_add(self.records.get(&key).map_or(0, |old| self.cost(&key, old))) {
            return Err(FileError::Full);
        }
        for (alternate, index) in description.alternate_keys.iter().zip(&self.indexes).filter(|(it, _)| it.is_unique) {
            let Some(value) = indexed(record, alternate) else { continue };
            let first = index.range(value.to_vec()..).next().and_then(|entry| entry.strip_prefix(value));
            if first.is_some_and(|other| other != key) {
                return Err(FileError::Duplicate);
            }
        }
        self.remove(&key);
        for (alternate, index) in self.description.alternate_keys.iter().zip(&mut self.indexes) {
            index.extend(indexed(record, alternate).map(|value| [value, &key].concat()));
        }
        self.size += self.cost(&key, record);
        self.records.insert(key, record.to_vec());
        Ok(())
    }

    fn remove(&mut self, key: &[u8]) {
        let Some(record) = self.records.remove(key) else { return };
        for (alternate, index) in self.description.alternate_keys.iter().zip(&mut self.indexes) {
            indexed(&record, alternate).map(|value| index.remove(&[value, key].concat()));
        }
        self.size -= self.cost(key, &record);
    }

    fn cost(&self, key: &[u8], record: &[u8]) -> u64 {
        let entries =
            self.description.alternate_keys.iter().map(|it| u64::from(it.field.length) + key.len() as u64 + OVERHEAD);
        (key.len() + record.len()) as u64 + OVERHEAD + entries.sum::<u64>()
    }
}

//! The record that each commit writes about all the others, by which damage is known.
//!
//! sled takes a damaged stretch of its log for a write that a crash cut off. It then silently opens without that
//! stretch, or without all that follows it.

use serde::{Deserialize, Serialize};

/// In [`super::Table::Site`].
pub const KEY: &[u8] = b"\0seal";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seal {
    pub commits: u64,
    /// The number of the last commit that was synced. Only later ones may be lost by a power cut.
    pub synced: u64,
    pub contents: Contents,
}

/// Sums over all records but the seal, which a commit can bring up to date without reading the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contents {
    checksums: u64,
    pub bytes: u64,
}

impl Contents {
    pub fn add(&mut self, key: &[u8], record: &[u8]) {
        self.change(key, record, u64::wrapping_add);
    }

    pub fn remove(&mut self, key: &[u8], record: &[u8]) {
        self.change(key, record, u64::wrapping_sub);
    }

    fn change(&mut self, key: &[u8], record: &[u8], by: fn(u64, u64) -> u64) {
        if key != KEY {
            let mut checksum = crc32fast::Hasher::new_with_initial(crc32fast::hash(key));
            checksum.update(record);
            self.checksums = by(self.checksums, checksum.finalize().into());
            self.bytes = by(self.bytes, (key.len() + record.len()) as u64);
        }
    }
}

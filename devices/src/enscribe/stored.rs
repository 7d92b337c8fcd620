//! A file as the plain records of a data set, which any machine's programs and `deckhand data` can read.

use std::io;

use deckhand_cards::nonstop::Organisation;

use super::{DiskFile, FileError, LINE_STEP, Result, key_of_number, number_of_key};

impl DiskFile {
    /// Whether its records' numbers are other than their order gives, so that each must be stored before its record.
    pub fn has_gaps(&self) -> bool {
        let step = match self.description.organisation {
            Organisation::Edit => LINE_STEP,
            Organisation::Relative => 1,
            _ => return false,
        };
        self.records.keys().zip(1..).any(|(key, count)| number_of_key(key) != count * step)
    }

    pub fn store(&self, mut write: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        if self.has_gaps() {
            return self.records.iter().try_for_each(|(key, record)| write(&[key.as_slice(), record].concat()));
        }
        self.records().try_for_each(write)
    }

    /// Takes in the next stored record.
    pub fn restore(&mut self, record: &[u8], has_gaps: bool, room: u64) -> Result<()> {
        match record.split_first_chunk() {
            _ if self.description.organisation == Organisation::Unstructured => {
                self.bytes.extend_from_slice(Some(record).filter(|it| it.len() as u64 <= room).ok_or(FileError::Full)?);
                Ok(())
            }
            Some((number, rest)) if has_gaps => {
                self.insert(key_of_number(u64::from_be_bytes(*number) & 0xFFFF_FFFF_FFFF), rest, room)
            }
            _ => self.append(record, room),
        }
    }
}

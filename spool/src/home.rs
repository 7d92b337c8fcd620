//! The layout of the home folder.

use std::fs::{DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use crate::store::{FORMAT, StoreError};

#[derive(Clone, Debug)]
pub struct Home(PathBuf);

impl Home {
    /// Nothing is made yet. The path becomes absolute, since a job changes its working folder.
    pub fn new(path: &Path) -> Self {
        Self(std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Makes the home, for its owner alone, unless it is there. One of a later format is refused.
    pub fn make(&self) -> io::Result<()> {
        if self.0.is_dir() {
            return self.check_format();
        }
        DirBuilder::new().recursive(true).mode(0o700).create(&self.0)?;
        self.0.parent().map_or(Ok(()), sync_folder)
    }

    /// The store has its format too, but sled cannot be opened without being changed.
    fn check_format(&self) -> io::Result<()> {
        match self.stated_format() {
            Some(found) if found > FORMAT => Err(io::Error::other(StoreError::Format { home: self.0.clone(), found })),
            _ => Ok(()),
        }
    }

    pub(crate) fn stated_format(&self) -> Option<u32> {
        std::fs::read_to_string(self.format()).ok()?.trim().parse().ok()
    }

    pub(crate) fn format(&self) -> PathBuf {
        self.0.join("format")
    }

    /// Holds what did not fit the home's records, and was too precious to remove.
    pub fn aside(&self) -> PathBuf {
        self.0.join("lost+found")
    }

    /// A new folder there.
    pub(crate) fn place_aside(&self) -> io::Result<PathBuf> {
        std::fs::create_dir_all(self.aside())?;
        Ok(tempfile::TempDir::with_prefix_in("found-", self.aside())?.keep())
    }

    pub fn store(&self) -> PathBuf {
        self.0.join("store")
    }

    pub(crate) fn ledger(&self) -> PathBuf {
        self.store().join("ledger")
    }

    pub(crate) fn store_lock(&self) -> PathBuf {
        self.0.join("store.lock")
    }

    pub fn daemon_lock(&self) -> PathBuf {
        self.0.join("daemon.lock")
    }

    pub fn socket(&self) -> PathBuf {
        self.0.join("daemon.sock")
    }

    /// Holds a folder for each job.
    pub fn spool(&self) -> PathBuf {
        self.0.join("spool")
    }

    /// Holds the catalog's files: data sets and tapes.
    pub fn data(&self) -> PathBuf {
        self.0.join("data")
    }
}

/// Puts a folder's entries on the disk. A new or renamed file can be lost until this is done.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

/// A reader sees all of the bytes or none, even after a power cut. Only the owner can read the file.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

pub(crate) fn unless_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

//! The catalog of a job's temporary data sets, in a folder of its own outside the home. It is never committed.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::time::Duration;

use deckhand_spool::Home;
use deckhand_spool::catalog::{Catalog, Direct, Transaction};
use tempfile::TempDir;

const PREFIX: &str = "deckhand-temporaries-";

/// Far longer than a job takes from making its folder to locking it.
const GRACE: Duration = Duration::from_secs(60);

pub(super) struct Temporaries {
    pub transaction: Transaction,
    _folder: TempDir,
    /// Shows that the job lives.
    _lock: File,
}

impl Temporaries {
    pub fn new() -> io::Result<Self> {
        Self::within(&std::env::temp_dir())
    }

    fn within(parent: &Path) -> io::Result<Self> {
        let folder =
            tempfile::Builder::new().prefix(PREFIX).permissions(Permissions::from_mode(0o700)).tempdir_in(parent)?;
        let lock = File::open(folder.path())?;
        lock.lock()?;
        remove_abandoned(parent, lock.metadata()?.uid());
        let home = Home::new(folder.path());
        let transaction = Transaction::new(Catalog::new(home.clone(), Direct(home)), String::new());
        Ok(Self { transaction, _folder: folder, _lock: lock })
    }
}

/// A job that is killed cannot remove its own.
fn remove_abandoned(parent: &Path, user: u32) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_old = |metadata: fs::Metadata| {
            let age = metadata.modified().ok().and_then(|time| time.elapsed().ok());
            metadata.is_dir() && metadata.uid() == user && age.is_some_and(|age| age > GRACE)
        };
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.metadata().is_ok_and(is_old)
            && File::open(entry.path()).is_ok_and(|folder| folder.try_lock().is_ok())
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_folders_of_dead_jobs_are_removed() {
        let parent = tempfile::tempdir().unwrap();
        let living = Temporaries::within(parent.path()).unwrap();
        let (dead, other) = (parent.path().join(format!("{PREFIX}dead")), parent.path().join("other"));
        for folder in [&dead, &other, living._folder.path()] {
            fs::create_dir_all(folder).unwrap();
            File::open(folder).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        }
        Temporaries::within(parent.path()).unwrap();
        assert_eq!([&dead, &other, living._folder.path()].map(Path::exists), [false, true, true]);
    }
}

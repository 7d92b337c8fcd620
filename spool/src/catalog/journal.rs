//! A transaction's folder, from which anyone can finish or undo it once its process is gone.
//!
//! | File | Says |
//! | --- | --- |
//! | `owner` | Its process lives, for as long as that holds this file's lock |
//! | `claim` | The locks that it holds and wants |
//! | `FILE+new` | FILE goes if it is undone |
//! | `FILE+old` | FILE goes if it is committed |
//! | `FILE+OFFSET+LENGTH` | The bytes that FILE had from OFFSET on, when it was LENGTH long |
//!
//! It is committed if the store has a record of that, which its commit writes with the rest.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Catalog, FileName, Key};
use crate::home::unless_missing;
use crate::sync_folder;

const OWNER: &str = "owner";
const UNFINISHED: &str = "unfinished";

pub(super) struct Journal {
    /// Those of older transactions sort first.
    pub id: String,
    pub folder: PathBuf,
    _owner: File,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Committed,
    Undone,
}

pub(super) fn committed(id: &str) -> Key<bool> {
    Key::new(&["committed", id])
}

/// Held while the journals are looked over or one is begun or ended.
pub(super) struct Turn(File);

impl Turn {
    pub fn take(catalog: &Catalog) -> io::Result<Self> {
        catalog.home.make()?;
        if !catalog.journals().is_dir() {
            fs::create_dir_all(catalog.files())?;
            fs::create_dir_all(catalog.journals())?;
        }
        // NFS shares a lock among its clients only if it is on a file that is open for writing.
        let file = File::create(catalog.home.data().join("turn"))?;
        file.lock()?;
        Ok(Self(file))
    }

    /// The ids and folders of the transactions that are under way. Those whose process is gone are settled.
    pub fn living(&self, catalog: &Catalog) -> io::Result<Vec<(String, PathBuf)>> {
        let mut living = Vec::new();
        for entry in fs::read_dir(catalog.journals())? {
            let entry = entry?;
            let (id, folder) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
            match File::open(folder.join(OWNER)).map(|owner| owner.try_lock_shared()) {
                Ok(Err(TryLockError::WouldBlock)) => living.push((id, folder)),
                Ok(Err(TryLockError::Error(error))) => return Err(error),
                Err(error) if error.kind() == ErrorKind::NotADirectory => {}
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                Ok(Ok(())) | Err(_) => {
                    let is_committed = catalog.get(&committed(&id))?.is_some();
                    settle(catalog, &folder, if is_committed { Fate::Committed } else { Fate::Undone })?;
                }
            }
        }
        Ok(living)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Journal {
    pub fn begin(catalog: &Catalog) -> io::Result<Self> {
        let _turn = Turn::take(catalog)?;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let id = format!("{now:016x}-{:x}", std::process::id());
        let folder = catalog.journals().join(&id);
        fs::create_dir(&folder)?;
        let owner = File::create_new(folder.join(OWNER))?;
        owner.lock()?;
        Ok(Self { id, folder, _owner: owner })
    }

    pub fn note_new(&self, file: &FileName) -> io::Result<()> {
        File::create(self.folder.join(format!("{}+new", file.0))).map(drop)
    }

    pub fn note_old(&self, file: &FileName) -> io::Result<()> {
        File::create(self.folder.join(format!("{}+old", file.0))).map(drop)
    }

    /// The copy is on the disk when this returns.
    pub fn save(&self, catalog: &Catalog, file: &FileName, bytes: Range<u64>, length: u64) -> io::Result<()> {
        let mut source = catalog.open(file)?;
        source.seek(SeekFrom::Start(bytes.start))?;
        let unfinished = self.folder.join(UNFINISHED);
        let mut copy = File::create(&unfinished)?;
        io::copy(&mut source.take(bytes.end - bytes.start), &mut copy)
            .and_then(|_| copy.sync_data())
            .inspect_err(|_| drop(fs::remove_file(&unfinished)))?;
        fs::rename(unfinished, self.folder.join(format!("{}+{}+{length}", file.0, bytes.start)))?;
        sync_folder(&self.folder)?;
        sync_folder(&catalog.journals())
    }

    pub fn end(self, catalog: &Catalog, fate: Fate) -> io::Result<()> {
        let _turn = Turn::take(catalog)?;
        settle(catalog, &self.folder, fate)
    }
}

/// Can be interrupted at any point, and done again.
fn settle(catalog: &Catalog, folder: &Path, fate: Fate) -> io::Result<()> {
    let mut saved = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        match (&name.split('+').collect::<Vec<_>>()[..], fate) {
            ([file, "new"], Fate::Undone) | ([file, "old"], Fate::Committed) => {
                unless_missing(fs::remove_file(catalog.files().join(file)))?;
            }
            ([file, offset, length], Fate::Undone)
                if let (Ok(offset), Ok(length)) = (offset.parse(), length.parse()) =>
            {
                saved.push((entry.path(), catalog.files().join(file), offset, length));
            }
            _ => {}
        }
    }
    // New files have gone first, since a full disk may be what is being undone.
    for (copy, file, offset, length) in &saved {
        unless_missing(put_back(copy, file, *offset, *length))?;
    }
    fs::remove_dir_all(folder)?;
    // A copy that came back after a power cut would undo later work.
    if saved.is_empty() { Ok(()) } else { sync_folder(&catalog.journals()) }
}

fn put_back(copy: &Path, file: &Path, offset: u64, length: u64) -> io::Result<()> {
    let mut file = File::options().write(true).open(file)?;
    // A program can outlive its supervisor by a moment, and holds a shared lock for as long as it can write.
    file.lock()?;
    file.set_len(length)?;
    file.seek(SeekFrom::Start(offset))?;
    io::copy(&mut File::open(copy)?, &mut file)?;
    file.sync_data()
}

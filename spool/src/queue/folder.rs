//! A job's plain files: what was submitted, what it printed, punched and logged, and the files that it wrote.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Deserialize;
use strum::Display;
use tempfile::NamedTempFile;

use super::{JobId, Step};
use crate::home::unless_missing;
use crate::{Home, sync_folder};

const INCOMING: &str = "incoming-";

#[derive(Clone, Debug)]
pub struct JobFolder(PathBuf);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Listing {
    Printer,
    Log,
    Punch,
}

impl JobFolder {
    /// The time stamp of a file that a job was given and has not changed.
    pub const UNCHANGED: SystemTime = SystemTime::UNIX_EPOCH;

    pub fn new(home: &Home, id: JobId) -> Self {
        Self(home.spool().join(id.to_string()))
    }

    /// A file for a submission that is still arriving.
    pub fn incoming(home: &Home) -> io::Result<NamedTempFile> {
        NamedTempFile::with_prefix_in(INCOMING, home.spool())
    }

    pub(super) fn is_incoming(name: &OsStr) -> bool {
        name.as_encoded_bytes().starts_with(INCOMING.as_bytes())
    }

    /// Makes a folder for each job, and puts them on the disk. They share the one `input`.
    pub fn make_all(home: &Home, ids: impl Iterator<Item = JobId> + Clone, input: &Path) -> io::Result<()> {
        let folders = ids.map(|id| Self::new(home, id));
        for folder in folders.clone() {
            fs::create_dir(&folder.0)?;
            fs::hard_link(input, folder.input()).or_else(|_| {
                fs::copy(input, folder.input())?;
                File::open(folder.input())?.sync_all()
            })?;
        }
        File::open(input)?.sync_all()?;
        folders.into_iter().try_for_each(|folder| sync_folder(&folder.0))?;
        sync_folder(&home.spool())
    }

    /// Makes the folder of a job whose submission is also in the store, which alone need be synced.
    pub fn make_unsynced(&self, input: NamedTempFile) -> io::Result<()> {
        fs::create_dir(&self.0)?;
        input.persist(self.input()).map(drop).map_err(|failure| failure.error).inspect_err(|_| self.remove())
    }

    /// Makes good what a power cut may have done to such a folder.
    pub(super) fn restore(&self, input: &str) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        if fs::read(self.input()).is_ok_and(|kept| kept == input.as_bytes()) {
            return Ok(());
        }
        fs::write(self.input(), input)
    }

    pub fn exists(&self) -> bool {
        self.0.is_dir()
    }

    pub fn input(&self) -> PathBuf {
        self.0.join("input")
    }

    /// The file is missing until the job has something for it.
    pub fn listing(&self, listing: Listing) -> PathBuf {
        self.0.join(listing.to_string())
    }

    /// Machine code for the jobs of the study that this one begins, wherever `kind` is the same.
    pub fn shared_code(&self, kind: u64) -> PathBuf {
        self.0.join(format!("code-{kind:x}"))
    }

    /// The folder that its programs see.
    pub fn files(&self) -> PathBuf {
        self.0.join("files")
    }

    pub fn append_to(&self, listing: Listing) -> io::Result<File> {
        File::options().read(true).append(true).create(true).open(self.listing(listing))
    }

    /// Adds a line to the log. It is lost if the disk is full, which must not hold up the queue.
    pub fn note(&self, line: &str) {
        let _ = self.append_line(Listing::Log, line);
    }

    /// Ends the listing's last line first, if its writer was cut short.
    pub fn append_line(&self, listing: Listing, line: &str) -> io::Result<()> {
        let (mut file, mut last) = (self.append_to(listing)?, *b"\n");
        file.read_at(&mut last, file.metadata()?.len().saturating_sub(1))?;
        file.write_all(format!("{}{line}\n", if last == *b"\n" { "" } else { "\n" }).as_bytes())
    }

    /// Removes all that an earlier run has left, but for its log.
    pub fn clear(&self) -> io::Result<()> {
        unless_missing(fs::remove_file(self.listing(Listing::Printer)))?;
        unless_missing(fs::remove_file(self.listing(Listing::Punch)))?;
        unless_missing(fs::remove_dir_all(self.files()))
    }

    /// Drops the files that the job did not change, and puts all else on the disk.
    pub fn settle(&self) -> io::Result<()> {
        unless_missing(settle_files(&self.files()))?;
        for listing in [Listing::Printer, Listing::Log, Listing::Punch] {
            unless_missing(File::open(self.listing(listing)).and_then(|file| file.sync_data()))?;
        }
        unless_missing(File::open(self.input()).and_then(|file| file.sync_data()))?;
        [self.0.as_path(), &self.0.join("..")].into_iter().try_for_each(|folder| unless_missing(sync_folder(folder)))
    }

    /// The files that the job has written, by their paths within [`JobFolder::files`], in order.
    pub fn written(&self) -> io::Result<Vec<PathBuf>> {
        let (mut written, mut folders) = (Vec::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop() {
            unless_missing(fs::read_dir(self.files().join(&folder)).and_then(|mut entries| {
                entries.try_for_each(|entry| {
                    let entry = entry?;
                    match entry.metadata()? {
                        metadata if metadata.is_dir() => folders.push(folder.join(entry.file_name())),
                        metadata if metadata.modified()? == Self::UNCHANGED => {}
                        _ => written.push(folder.join(entry.file_name())),
                    }
                    Ok(())
                })
            }))?;
        }
        written.sort();
        Ok(written)
    }

    /// The name and length of each of those.
    pub fn sizes_of_written(&self) -> io::Result<Vec<(String, u64)>> {
        let describe =
            |name: &PathBuf| Ok((name.to_string_lossy().into_owned(), self.files().join(name).metadata()?.len()));
        self.written()?.iter().map(describe).collect()
    }

    /// What cannot be removed costs only its space.
    pub fn remove(&self) {
        let _ = fs::remove_dir_all(&self.0);
    }

    pub(super) fn write_steps(&self, steps: &[Step]) -> io::Result<()> {
        let mut file = File::create(self.0.join("steps"))?;
        file.write_all(&serde_json::to_vec(steps)?)?;
        file.sync_data()?;
        sync_folder(&self.0)
    }

    pub(super) fn read_steps(&self) -> Vec<Step> {
        fs::read(self.0.join("steps")).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
    }
}

fn settle_files(folder: &Path) -> io::Result<()> {
    let mut is_empty = true;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        is_empty = false;
        match entry.metadata()? {
            metadata if metadata.is_dir() => settle_files(&entry.path())?,
            metadata if metadata.modified()? == JobFolder::UNCHANGED => fs::remove_file(entry.path())?,
            _ => File::open(entry.path())?.sync_data()?,
        }
    }
    if is_empty { Ok(()) } else { sync_folder(folder) }
}

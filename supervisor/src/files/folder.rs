//! The job's folder, which is all that a program reaches by name.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use deckhand_runtime::OpenError;

use super::failure;

/// Empty files count for nothing against the limit on disk, yet a file system has room for only so many.
const MOST_NEW_FILES: usize = 100_000;

pub struct Folder {
    path: PathBuf,
    home: PathBuf,
    names: Names,
    /// Those that the job has made, less those that it has deleted.
    new_files: usize,
}

/// Finds files in any case of letters, as old systems had but one. Each folder is listed once.
#[derive(Default)]
pub struct Names(RefCell<HashMap<PathBuf, HashMap<OsString, OsString>>>);

impl Folder {
    pub fn new(path: &Path, home: &Path) -> Self {
        Self { path: path.to_owned(), home: home.to_owned(), names: Names::default(), new_files: 0 }
    }

    /// The file need not exist.
    pub fn path_of(&self, name: &str) -> Result<PathBuf, OpenError> {
        let path = if self.path == Path::new(".") { PathBuf::from(name) } else { self.path.join(name) };
        let path = self.names.find(&path).unwrap_or(path);
        // A new file has no real path yet, but its folder has. A link that leads nowhere is not followed.
        let real = match path.canonicalize() {
            Err(_) if !path.is_symlink() => folder_of(&path).canonicalize(),
            real => real,
        };
        let (real, own) =
            real.and_then(|real| Ok((real, self.path.canonicalize()?))).map_err(|error| missing(name, &error))?;
        // A queued job's folder lies within the home, and a user's own folder may hold the home.
        let is_in_home =
            || self.home.canonicalize().is_ok_and(|home| real.starts_with(&home) && home.starts_with(&own));
        let place = match () {
            () if !real.starts_with(&own) => "outside the job's folder, which is all that a program can reach",
            () if is_in_home() => "in deckhand's own home, which no program can reach",
            () => return Ok(path),
        };
        Err(OpenError {
            message: format!("the file {name} lies {place}"),
            help: Some(format!("give it with --unit {name}=PATH, or choose the folder with --folder DIR")),
        })
    }

    pub fn check_room(&self) -> Result<(), OpenError> {
        if self.new_files < MOST_NEW_FILES {
            return Ok(());
        }
        Err(OpenError {
            message: format!("the job has made {MOST_NEW_FILES} files, which is the limit"),
            help: Some("delete those that it is done with, by CLOSE with STATUS='DELETE'".to_owned()),
        })
    }

    pub fn note_made(&mut self, path: &Path) {
        self.new_files += 1;
        if let Some((names, name)) = self.names.0.get_mut().get_mut(folder_of(path)).zip(path.file_name()) {
            names.insert(name.to_ascii_uppercase(), name.to_owned());
        }
    }

    pub fn note_deleted(&mut self) {
        self.new_files = self.new_files.saturating_sub(1);
    }
}

impl Names {
    /// The path itself if it exists, or else one whose last part differs only in case.
    pub fn find(&self, path: &Path) -> Option<PathBuf> {
        if path.exists() {
            return Some(path.to_owned());
        }
        let (mut folders, folder) = (self.0.borrow_mut(), folder_of(path));
        if !folders.contains_key(folder) {
            let mut names: Vec<OsString> = folder.read_dir().ok()?.flatten().map(|entry| entry.file_name()).collect();
            // Of several spellings, the first in order is taken.
            names.sort_unstable_by(|one, other| other.cmp(one));
            folders
                .insert(folder.to_owned(), names.into_iter().map(|name| (name.to_ascii_uppercase(), name)).collect());
        }
        let found = path.with_file_name(folders[folder].get(&path.file_name()?.to_ascii_uppercase())?);
        found.symlink_metadata().is_ok().then_some(found)
    }
}

/// For a name that the program has given.
pub fn missing(name: &str, error: &io::Error) -> OpenError {
    let help = format!("give the folder that holds it with --folder DIR, or the file with --unit {name}=PATH");
    OpenError { help: Some(help), ..failure(&format!("cannot open {name}"), error) }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

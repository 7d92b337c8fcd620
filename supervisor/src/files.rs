//! A job's files: those that the user bound to units, those in its folder, and its work files.

mod bound;
mod local;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub use bound::{open_bound_file, split_selection};
use deckhand_devices::tape::Choice;
use deckhand_runtime::{FileKind, FileTarget, Intent, OpenError, OpenRequest, OpenStatus, OpenedFile, Traits};

use crate::{Binding, Options};

/// The one file outside its folder that any program may open.
pub const NOWHERE: &str = "/dev/null";

pub struct Files<'a> {
    options: &'a Options,
    /// They last for the job, so that one step can read what another wrote.
    work: BTreeMap<i64, File>,
    lent: BTreeMap<String, local::Lent>,
    /// The local file that each unit of the running program has open.
    local_units: BTreeMap<i64, String>,
    /// Bound names that have turned out to be those of permanent files.
    permanent: BTreeSet<String>,
}

impl<'a> Files<'a> {
    pub fn new(options: &'a Options) -> Self {
        let (work, lent, local_units, permanent) = Default::default();
        Self { options, work, lent, local_units, permanent }
    }

    /// The units whose work files hold something.
    pub fn written_work_units(&self) -> Vec<i64> {
        let is_written = |file: &File| file.metadata().is_ok_and(|metadata| metadata.len() > 0);
        self.work.iter().filter(|(_, file)| is_written(file)).map(|(&unit, _)| unit).collect()
    }

    /// `choice` is for a bound file that turns out to be a tape, and `is_labelled` for a new one.
    pub fn open(&mut self, request: &OpenRequest, choice: Choice, is_labelled: bool) -> Result<OpenedFile, OpenError> {
        if let Some(opened) = self.open_local(request, &choice) {
            return opened;
        }
        let unit = request.unit;
        let work = |file: io::Result<File>| {
            let file = file.map_err(|error| failure(&format!("cannot make a work file for unit {unit}"), &error))?;
            Ok(OpenedFile {
                file,
                name: format!("the work file of unit {unit}"),
                kind: FileKind::Work,
                traits: Traits::default(),
            })
        };
        let status = if let FileTarget::Named { status, .. } = request.target { status } else { OpenStatus::Unknown };
        match (&request.target, self.path_of(request)?) {
            (_, Some(path)) if self.options.units.iter().any(|(_, bound)| *bound == path) => {
                open_bound_file(&path, status, request.intent, choice, is_labelled)
            }
            (_, Some(path)) => open_host_file(&path, status, request.intent),
            (FileTarget::Scratch, None) => work(tempfile::tempfile()),
            (_, None) => work(self.work_file(unit)),
        }
    }

    fn work_file(&mut self, unit: i64) -> io::Result<File> {
        match self.work.get(&unit) {
            Some(file) => file.try_clone(),
            None => {
                let file = tempfile::tempfile()?;
                self.work.entry(unit).or_insert(file).try_clone()
            }
        }
    }

    pub fn delete(&mut self, request: &OpenRequest) -> Result<(), OpenError> {
        if let Some(name) = self.local_name(request)
            && self.bound_as(&name, Some(request.unit)).is_none()
        {
            self.lent.remove(&name);
            return Ok(());
        }
        match self.path_of(request)? {
            Some(path) if path.is_file() => std::fs::remove_file(&path)
                .map_err(|error| failure(&format!("cannot delete {}", path.display()), &error)),
            Some(_) => Ok(()),
            None => {
                self.work.remove(&request.unit);
                Ok(())
            }
        }
    }

    /// The name that opening it would give, if the file exists.
    pub fn find(&self, name: &str) -> Option<String> {
        self.lent.contains_key(name).then(|| name.to_owned()).or_else(|| {
            self.named(name).ok().filter(|path| path.exists()).map(|path| path.to_string_lossy().into_owned())
        })
    }

    /// `None` for a work file. What the user bound to a unit takes the place of the file that the program names.
    fn path_of(&self, request: &OpenRequest) -> Result<Option<PathBuf>, OpenError> {
        match (&request.target, self.options.bound_to_unit(request.unit)) {
            (FileTarget::Scratch, _) => Ok(None),
            (FileTarget::Named { name, .. }, None) => self.named(name).map(Some),
            (_, bound) => Ok(bound),
        }
    }

    fn named(&self, name: &str) -> Result<PathBuf, OpenError> {
        let is_this = |binding: &Binding| matches!(binding, Binding::Name(bound) if bound.eq_ignore_ascii_case(name));
        if let Some(path) = self.options.bound(is_this).or((name == NOWHERE).then(|| NOWHERE.into())) {
            return Ok(path);
        }
        let folder = &self.options.folder;
        let path = if folder == Path::new(".") { PathBuf::from(name) } else { folder.join(name) };
        let path = find_in_any_case(&path).unwrap_or(path);
        // A new file has no real path yet, but its folder has. A link that leads nowhere is not followed.
        let real = match path.canonicalize() {
            Err(_) if !path.is_symlink() => folder_of(&path).canonicalize(),
            real => real,
        };
        match real.and_then(|real| Ok(real.starts_with(folder.canonicalize()?))) {
            Ok(true) => Ok(path),
            Ok(false) => Err(OpenError {
                message: format!(
                    "the file {name} lies outside the job's folder, which is all that a program can reach"
                ),
                help: Some(format!("give it with --unit {name}=PATH, or choose the folder with --folder DIR")),
            }),
            Err(error) => {
                Err(OpenError { help: Some(how_to_give(name)), ..failure(&format!("cannot open {name}"), &error) })
            }
        }
    }
}

fn open_host_file(path: &Path, status: OpenStatus, intent: Intent) -> Result<OpenedFile, OpenError> {
    let name = path.to_string_lossy().into_owned();
    let mut options = OpenOptions::new();
    options.read(true).write(true);
    match status {
        OpenStatus::Old => &mut options,
        OpenStatus::New => options.create_new(path != Path::new(NOWHERE)),
        OpenStatus::Unknown => options.create(intent != Intent::Read),
        OpenStatus::Replace => options.create(true).truncate(true),
    };
    // A pipe that is open both ways would never come to its end.
    let is_stream = path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
    let opened = match options
        .read(!is_stream || intent != Intent::Write)
        .write(!is_stream || intent != Intent::Read)
        .open(path)
    {
        Err(error)
            if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
                && intent != Intent::Write =>
        {
            File::open(path).map_err(|_| error)
        }
        opened => opened,
    };
    opened.map(|file| OpenedFile { file, name: name.clone(), kind: FileKind::Host, traits: Traits::default() }).map_err(
        |error| {
            let help = match error.kind() {
                ErrorKind::NotFound => Some(how_to_give(&name)),
                ErrorKind::AlreadyExists => Some("the program asks for a new file; move the old one away".to_owned()),
                _ => None,
            };
            OpenError { help, ..failure(&format!("cannot open {name}"), &error) }
        },
    )
}

fn how_to_give(name: &str) -> String {
    format!("put it in the job's folder (--folder DIR), or give it with --unit {name}=PATH")
}

fn failure(what: &str, error: &io::Error) -> OpenError {
    OpenError { message: format!("{what}: {}", in_words(error)), help: None }
}

/// The system's description, without its number.
pub fn in_words(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path itself if it exists, or else the one whose last part differs only in case, as old systems had but one.
pub fn find_in_any_case(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return Some(path.to_owned());
    }
    let wanted = path.file_name()?;
    let names = std::fs::read_dir(folder_of(path)).ok()?.flatten().map(|entry| entry.file_name());
    names.filter(|name| name.eq_ignore_ascii_case(wanted)).min().map(|name| path.with_file_name(name))
}

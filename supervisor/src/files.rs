//! A job's files: those that the user bound to units, those in its folder, and its work files.

mod bound;
pub mod folder;
mod local;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub use bound::{open_bound_file, split_selection};
use deckhand_devices::tape::Choice;
use deckhand_runtime::{FileKind, FileTarget, Intent, OpenError, OpenRequest, OpenStatus, OpenedFile, Traits};
use folder::Folder;

use crate::{Binding, Options};

/// The one file outside its folder that any program may open.
pub const NOWHERE: &str = "/dev/null";

pub struct Files<'a> {
    options: &'a Options,
    folder: Folder,
    /// They last for the job, so that one step can read what another wrote.
    work: BTreeMap<i64, File>,
    lent: BTreeMap<String, local::Lent>,
    /// The local file that each unit of the running program has open.
    local_units: BTreeMap<i64, String>,
    /// Bound names that have turned out to be those of permanent files.
    permanent: BTreeSet<String>,
    /// A READ has found no file where `--unit` said that its data is.
    pub has_lacked_data: bool,
}

impl<'a> Files<'a> {
    pub fn new(options: &'a Options, home: &Path) -> Self {
        let (work, lent, local_units, permanent) = Default::default();
        Self {
            options,
            folder: Folder::new(&options.folder, home),
            work,
            lent,
            local_units,
            permanent,
            has_lacked_data: false,
        }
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
                let opened = open_bound_file(&path, status, request.intent, choice, is_labelled);
                // A program that opens a file may just be looking whether it is there.
                self.has_lacked_data |=
                    opened.is_err() && request.intent == Intent::Read && request.target == FileTarget::Unit;
                opened
            }
            (FileTarget::Named { name, .. }, Some(path)) => self.open_in_folder(name, &path, status, request.intent),
            (FileTarget::Scratch, _) => work(tempfile::tempfile()),
            _ => work(self.work_file(unit)),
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
                .map(|()| self.folder.note_deleted())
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
        self.folder.path_of(name)
    }

    fn open_in_folder(
        &mut self,
        name: &str,
        path: &Path,
        status: OpenStatus,
        intent: Intent,
    ) -> Result<OpenedFile, OpenError> {
        let is_new = !path.exists();
        if is_new {
            self.folder.check_room()?;
        }
        let opened = open_host_file(path, status, intent).map_err(|error| match error.kind() {
            ErrorKind::NotFound => folder::missing(name, &error),
            _ => not_opened(name, &error),
        })?;
        if is_new {
            self.folder.note_made(path);
        }
        Ok(opened)
    }
}

fn open_host_file(path: &Path, status: OpenStatus, intent: Intent) -> io::Result<OpenedFile> {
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
    let name = path.to_string_lossy().into_owned();
    Ok(OpenedFile { file: opened?, name, kind: FileKind::Host, traits: Traits::default() })
}

fn not_opened(name: &str, error: &io::Error) -> OpenError {
    let help = match error.kind() {
        ErrorKind::NotFound => Some("check the path that --unit gives"),
        ErrorKind::AlreadyExists => Some("the program asks for a new file; move the old one away"),
        _ => None,
    };
    OpenError { help: help.map(str::to_owned), ..failure(&format!("cannot open {name}"), error) }
}

fn failure(what: &str, error: &io::Error) -> OpenError {
    OpenError { message: format!("{what}: {}", in_words(error)), help: None }
}

/// The system's description, without its number.
pub fn in_words(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

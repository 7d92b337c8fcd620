//! The job's disk files, and their way from and to the catalog and the host.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};

use deckhand_cards::nonstop::{Access, Description, Exclusion, FileName, Subvolume};
use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::Module;
use deckhand_devices::enscribe::{DiskFile, FileError};
use deckhand_devices::records::Outcome;
use deckhand_spool::catalog::Structure;

use super::process::ProcessId;
use super::{Hindrance, Kernel, Result, codes_of, error, refuse, text_of};
use crate::data::{Failure, decode};
use crate::files::in_words;
use crate::job::log;
use crate::{Binding, SavedFile};

/// Files are held in memory, so there is a limit even where the job has none.
const MOST_BYTES: u64 = 2 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId(u64);

/// A process and one of its units.
pub type Opener = (ProcessId, i64);

#[derive(Default)]
pub struct Volumes {
    files: BTreeMap<FileId, Entry>,
    /// Every name that the job has sought, and what it stands for now.
    names: BTreeMap<String, Option<FileId>>,
    /// Those that were copied from the job's folder, and must not come back if they are purged.
    borrowed: BTreeSet<String>,
    made: u64,
    bytes: u64,
}

pub struct Entry {
    pub name: String,
    pub file: DiskFile,
    pub supply: Supply,
    pub openers: Vec<(Opener, Access, Exclusion)>,
    /// By primary key.
    pub locks: HashMap<Vec<u8>, Opener>,
    /// The deck's own lines that it was made of, as long as it has not changed since.
    pub cards: Vec<Card>,
    /// What an object file's records come to.
    pub module: Option<Module>,
    /// It ends with its last opener.
    pub is_temporary: bool,
    host: Option<PathBuf>,
    is_changed: bool,
}

/// Where more records may come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Supply {
    None,
    Deck,
    StandardInput,
}

impl Entry {
    pub fn is_of_host(&self) -> bool {
        self.host.is_some()
    }
}

impl std::ops::Index<FileId> for Volumes {
    type Output = Entry;

    fn index(&self, id: FileId) -> &Entry {
        &self.files[&id]
    }
}

impl Volumes {
    pub fn entry(&mut self, id: FileId) -> &mut Entry {
        self.files.get_mut(&id).expect("a file stays while it has a name or an opener")
    }

    pub fn end_supply(&mut self, id: FileId) {
        self.files.entry(id).and_modify(|entry| entry.supply = Supply::None);
    }

    /// One that is not found by its name.
    pub fn add(&mut self, name: String, file: DiskFile) -> FileId {
        self.made += 1;
        self.bytes += file.size();
        let (openers, locks, cards) = Default::default();
        let (supply, is_temporary, is_changed) = (Supply::None, false, false);
        let entry =
            Entry { name, file, supply, openers, locks, cards, module: None, is_temporary, host: None, is_changed };
        self.files.insert(FileId(self.made), entry);
        FileId(self.made)
    }

    pub fn add_temporary(&mut self, description: Description) -> FileId {
        let id = self.add(FileName::temporary(self.made), DiskFile::new(description));
        self.entry(id).is_temporary = true;
        id
    }

    pub fn remove(&mut self, id: FileId) {
        if let Some(entry) = self.files.remove(&id) {
            self.bytes -= entry.file.size();
            self.names.entry(entry.name).and_modify(|named| _ = named.take_if(|named| *named == id));
        }
    }

    fn room(&self, limit: u64) -> u64 {
        limit.min(MOST_BYTES).saturating_sub(self.bytes)
    }
}

pub fn file_refusal(name: &str, error: FileError) -> Hindrance {
    let help = match error {
        FileError::Full => "look for an endless loop that writes, or a record number that is far too large",
        FileError::EndOfFile => "supply the missing data, or give the READ an END= label",
        _ => "",
    };
    refuse(error as u16, format!("{name} {error}"), help)
}

fn cards_in(path: &Path) -> Result<Vec<Card>> {
    let saved = SavedFile::read(path).map_err(from_diagnostic)?;
    if saved.bytes.is_empty() { Ok(Vec::new()) } else { Ok(saved.input().map_err(from_diagnostic)?.cards) }
}

fn from_catalog(failure: Failure) -> Hindrance {
    match failure {
        Failure::Fatal(error) => Hindrance::Fatal(error),
        other => from_diagnostic(other.into_diagnostic()),
    }
}

pub fn from_diagnostic(diagnostic: Diagnostic) -> Hindrance {
    refuse(error::BAD_FILE, diagnostic.message, &diagnostic.help.unwrap_or_default())
}

impl Kernel<'_, '_, '_> {
    /// Does something to a file that may change it, given the bytes by which it may grow.
    pub fn change<T>(
        &mut self,
        id: FileId,
        action: impl FnOnce(&mut DiskFile, u64) -> std::result::Result<T, FileError>,
    ) -> Result<T> {
        let volumes = &mut self.own.volumes;
        let room = volumes.room(self.job.options.disk);
        let entry = volumes.entry(id);
        let before = entry.file.size();
        let done = action(&mut entry.file, room).map_err(|error| file_refusal(&entry.name, error));
        entry.is_changed |= done.is_ok();
        (entry.cards, entry.module) = Default::default();
        volumes.bytes = volumes.bytes - before + volumes[id].file.size();
        done
    }

    pub fn add_lines(&mut self, id: FileId, cards: Vec<Card>) -> Result<()> {
        let entry = self.own.volumes.entry(id);
        let mut known = std::mem::take(&mut entry.cards);
        let is_all_known = !known.is_empty() || entry.file.size() == 0;
        self.change(id, |file, room| {
            let limit = file.size() + room;
            cards.iter().try_for_each(|card| file.append(&codes_of(card.text()), limit.saturating_sub(file.size())))
        })?;
        known.extend(cards.into_iter().filter(|_| is_all_known));
        self.own.volumes.entry(id).cards = known;
        Ok(())
    }

    fn bound_to_name(&self, name: &str) -> Option<PathBuf> {
        let is_it = |text: &str| format!(".{name}").ends_with(&format!(".{}", text.to_uppercase()));
        self.job.options.bound(|binding| matches!(binding, Binding::Name(text) if is_it(text)))
    }

    /// A host's file is text, and so an EDIT file. One that is not there is made only if `may_be_new`.
    pub fn host_file(&mut self, path: &Path, may_be_new: bool) -> Result<Option<FileId>> {
        let files = &self.own.volumes.files;
        if let Some((&id, _)) = files.iter().find(|(_, entry)| entry.host.as_deref() == Some(path)) {
            return Ok(Some(id));
        }
        let cards = match path.exists() {
            true => cards_in(path)?,
            false if may_be_new => Vec::new(),
            false => return Ok(None),
        };
        let id = self
            .own
            .volumes
            .add(path.display().to_string(), DiskFile::new(Description::of_code(Description::EDIT_CODE)));
        self.add_lines(id, cards)?;
        let entry = self.own.volumes.entry(id);
        (entry.host, entry.is_changed) = (Some(path.to_owned()), false);
        Ok(Some(id))
    }

    pub fn find(&mut self, name: &str) -> Result<Option<FileId>> {
        if let Some(&known) = self.own.volumes.names.get(name) {
            return Ok(known);
        }
        if let Some(path) = self.bound_to_name(name) {
            return self.host_file(&path, false);
        }
        let file = if FileName::is_kept(name) { self.fetch(name)? } else { None };
        let id = file.map(|file| self.own.volumes.add(name.to_owned(), file));
        self.own.volumes.names.insert(name.to_owned(), id);
        Ok(id)
    }

    pub fn existing(&mut self, name: &str) -> Result<FileId> {
        let help = format!(
            "make it first, or give a host's file with --unit {}=PATH",
            name.rsplit('.').next().unwrap_or(name)
        );
        self.find_or_borrow(name)?.ok_or_else(|| refuse(error::NOT_FOUND, format!("there is no file {name}"), &help))
    }

    /// A file that the job has not made is sought in its folder too, and copied from there.
    pub fn find_or_borrow(&mut self, name: &str) -> Result<Option<FileId>> {
        let found = self.find(name)?;
        let own_name = name.strip_prefix(&format!("{}.", Subvolume::default())).filter(|_| found.is_none());
        let Some(path) =
            own_name.and_then(|name| self.job.files.find(name)).map(PathBuf::from).filter(|path| path.is_file())
        else {
            return Ok(found);
        };
        if !self.own.volumes.borrowed.insert(name.to_owned()) {
            return Ok(None);
        }
        self.add_text(name, cards_in(&path)?, true)?;
        self.find(name)
    }

    /// A data set that another system made is taken as text.
    fn fetch(&mut self, name: &str) -> Result<Option<DiskFile>> {
        let found = self.job.data.open_whole(&mut *self.job.supervisor.station.operator, name).map_err(from_catalog)?;
        let Some((data_set, mut records)) = found else { return Ok(None) };
        let foreign = deckhand_machines::find(&data_set.machine).filter(|it| it.name() != self.job.record.machine);
        let text = Structure { description: Description::of_code(Description::EDIT_CODE), has_gaps: false };
        let Structure { description, has_gaps } = data_set.structure.unwrap_or(text);
        let (mut file, mut record) = (DiskFile::new(description), Vec::new());
        let room = self.own.volumes.room(u64::MAX);
        while records.read(&mut record, true).map_err(|error| from_catalog(error.into()))? == Outcome::Record {
            if let Some(machine) = foreign {
                record = codes_of(&decode(machine.characters(), &record));
            }
            file.restore(&record, has_gaps, room.saturating_sub(file.size()))
                .map_err(|error| file_refusal(name, error))?;
        }
        Ok(Some(file))
    }

    pub fn create(&mut self, name: &str, description: Description) -> Result<FileId> {
        if self.find(name)?.is_some() {
            return Err(refuse(
                error::EXISTS,
                format!("the file {name} exists already"),
                "PURGE it first, or use another name",
            ));
        }
        if let Some(path) = self.bound_to_name(name).filter(|_| !description.is_structured())
            && let Some(id) = self.host_file(&path, true)?
        {
            // If the host has the file, the job has purged it, and its old text must not come back.
            if self.own.volumes[id].file.size() > 0 {
                self.clear(id)?;
            }
            self.own.volumes.names.remove(name);
            return Ok(id);
        }
        let id = self.own.volumes.add(name.to_owned(), DiskFile::new(description));
        self.own.volumes.entry(id).is_changed = true;
        self.own.volumes.names.insert(name.to_owned(), Some(id));
        Ok(id)
    }

    /// The file, if no process has it open.
    pub fn idle(&mut self, name: &str) -> Result<FileId> {
        let id = self.existing(name)?;
        match self.own.volumes[id].openers.first() {
            None => Ok(id),
            Some(((process, _), ..)) => {
                let holder = self.own.processes.get(process).map_or("a process", |process| &process.shown);
                Err(refuse(error::IN_USE, format!("{name} is in use by {holder}"), "wait for it with PAUSE"))
            }
        }
    }

    /// A host's file is only forgotten.
    pub fn purge(&mut self, name: &str) -> Result<()> {
        let id = self.idle(name)?;
        self.own.volumes.remove(id);
        self.own.volumes.names.insert(name.to_owned(), None);
        Ok(())
    }

    /// A job's files are saved however it ends, unless one of them cannot be.
    pub fn save_files(&mut self) -> io::Result<()> {
        let Volumes { files, names, .. } = &self.own.volumes;
        let data = &mut self.job.data;
        let kept = names.iter().filter(|(name, _)| FileName::is_kept(name)).try_for_each(|(name, id)| {
            match id.map(|id| &files[&id]) {
                None => data.remove_whole(name),
                Some(Entry { is_changed: false, .. }) => Ok(()),
                Some(Entry { file, .. }) => {
                    let structure = Structure { description: file.description().clone(), has_gaps: file.has_gaps() };
                    data.replace_whole(name, structure, |write| file.store(write))
                }
            }
        });
        match kept {
            Ok(()) => {}
            Err(Failure::Fatal(error)) => return Err(error),
            Err(failure) => data.spoil(failure.into_diagnostic().message),
        }
        for entry in files.values().filter(|entry| entry.is_changed && !self.job.options.compile_only) {
            let Some(path) = &entry.host else { continue };
            let text: String = entry.file.records().map(|record| text_of(record) + "\n").collect();
            if let Err(error) = std::fs::write(path, text) {
                log(&Diagnostic::error(format!("cannot write {}: {}", path.display(), in_words(&error))));
                self.job.record.has_failed = true;
            }
        }
        Ok(())
    }
}

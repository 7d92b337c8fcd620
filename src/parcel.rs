//! A submission with all that it takes along, as one file: a line of JSON, and then the bytes of each part in turn.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path};

use deckhand_spool::queue::JobFolder;
use deckhand_supervisor::{Batch, Carried, Clock, Includes, Input, SavedFile, Unfit};
use serde::{Deserialize, Serialize};

use crate::choices::{self, Choices, Surroundings};
use crate::failure::Failure;

pub const FORMAT: u32 = 1;

/// The one path outside its folder that a job's unit may stand for.
pub const NOWHERE: &str = "/dev/null";

/// In the folder of a study's job.
const CASE_FILE: &str = "study-case";

const LARGEST_MANIFEST: u64 = 16 << 20;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    pub format: u32,
    pub choices: Choices,
    /// The submitter's `SOURCE_DATE_EPOCH`.
    pub epoch: Option<i64>,
    pub asks_for_punch: bool,
    /// Each unit or name, with its path in the job's folder.
    pub units: Vec<(String, String)>,
    /// For each including file, which of the included parts each name leads to.
    pub includes: BTreeMap<String, BTreeMap<String, usize>>,
    pub parts: Vec<Part>,
    /// The unit or name that a study's cases stand for, if they are not standard input.
    pub case_unit: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Part {
    pub role: Role,
    pub name: String,
    pub bytes: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A deck, or bare source.
    Cards,
    Library,
    Included,
    /// The standard input of bare source.
    Data,
    /// The data of one job of a study.
    Case,
    /// A file in the job's folder, as the next is a folder in it.
    File,
    Folder,
}

pub struct Parcel {
    pub manifest: Manifest,
    file: File,
    /// Where the first part begins.
    start: u64,
    /// Which job of a study it is read for.
    case: usize,
}

impl Manifest {
    pub fn line(&self) -> io::Result<Vec<u8>> {
        let mut line = serde_json::to_vec(self)?;
        line.push(b'\n');
        Ok(line)
    }

    pub fn bytes_of_parts(&self) -> u64 {
        self.parts.iter().fold(0, |sum, part| sum.saturating_add(part.bytes))
    }

    fn check(&self, bytes_of_parts: u64) -> Result<(), String> {
        let files =
            self.parts.iter().filter(|part| matches!(part.role, Role::File | Role::Folder)).map(|part| &part.name);
        let units = self.units.iter().map(|(_, path)| path).filter(|path| *path != NOWHERE);
        let is_outside =
            |path: &&String| Path::new(path).components().any(|step| !matches!(step, Component::Normal(_)));
        if self.format != FORMAT {
            Err(format!("it has format {}, and this deckhand reads format {FORMAT}", self.format))
        } else if let Some(path) = files.chain(units).find(is_outside) {
            Err(format!("{path} lies outside the job's folder"))
        } else if self.bytes_of_parts() != bytes_of_parts {
            Err("its parts do not have the lengths that it gives".to_owned())
        } else if self.parts.iter().all(|part| part.role != Role::Cards) {
            Err("it has no deck or source".to_owned())
        } else {
            Ok(())
        }
    }
}

impl Parcel {
    /// A parcel that makes no sense gives `ErrorKind::InvalidData`.
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::of_file(File::open(path)?)
    }

    pub fn of_file(file: File) -> io::Result<Self> {
        let invalid = |why| io::Error::new(io::ErrorKind::InvalidData, format!("the submission is malformed: {why}"));
        let mut line = Vec::new();
        let start = BufReader::new((&file).take(LARGEST_MANIFEST)).read_until(b'\n', &mut line)? as u64;
        let manifest: Manifest = serde_json::from_slice(&line).map_err(|error| invalid(error.to_string()))?;
        manifest.check(file.metadata()?.len() - start).map_err(invalid)?;
        Ok(Self { manifest, file, start, case: 0 })
    }

    /// The device and inode of its file, which the jobs of one submission share, and a handle that keeps them its own.
    pub fn identity(&self) -> io::Result<((u64, u64), File)> {
        let metadata = self.file.metadata()?;
        Ok(((metadata.dev(), metadata.ino()), self.file.try_clone()?))
    }

    pub fn for_job(self, position: usize) -> Self {
        Self { case: position, ..self }
    }

    /// The name of each job's data, in a study.
    pub fn cases(&self) -> impl Iterator<Item = &str> {
        self.manifest.parts.iter().filter(|part| part.role == Role::Case).map(|part| part.name.as_str())
    }

    pub fn is_study(&self) -> bool {
        self.cases().next().is_some()
    }

    fn own_case(&self) -> Option<io::Result<(&str, io::Take<File>)>> {
        self.parts(Role::Case).nth(self.case)
    }

    /// The parts of one role, each with its bytes. They share a position, so each must be read before the next.
    pub fn parts(&self, role: Role) -> impl Iterator<Item = io::Result<(&str, io::Take<File>)>> {
        let starts = self.manifest.parts.iter().scan(self.start, |next, part| {
            *next += part.bytes;
            Some((*next - part.bytes, part))
        });
        starts.filter(move |(_, part)| part.role == role).map(|(start, part)| {
            let mut file = self.file.try_clone()?;
            file.seek(SeekFrom::Start(start))?;
            Ok((part.name.as_str(), file.take(part.bytes)))
        })
    }

    pub fn saved(&self, role: Role) -> io::Result<Vec<SavedFile>> {
        let read = |(name, bytes)| SavedFile::read_from(name, bytes).map_err(|error| io::Error::other(error.message));
        self.parts(role).map(|part| part.and_then(read)).collect()
    }

    /// Copies the job's files into its folder.
    pub fn lay_out(&self, folder: &Path) -> io::Result<()> {
        self.parts(Role::Folder).try_for_each(|part| fs::create_dir_all(folder.join(part?.0)))?;
        let case = self.manifest.case_unit.iter().flat_map(|_| self.own_case()).map(|case| Ok((CASE_FILE, case?.1)));
        for part in self.parts(Role::File).chain(case) {
            let (name, mut bytes) = part?;
            let mut file = File::create(folder.join(name))?;
            io::copy(&mut bytes, &mut file)?;
            file.set_modified(JobFolder::UNCHANGED)?;
        }
        Ok(())
    }

    pub fn surroundings(&self, folder: &Path) -> Result<Surroundings, Failure> {
        let (manifest, libraries) = (&self.manifest, self.saved(Role::Library)?);
        let inside = |path: &String| if folder == Path::new(".") { path.into() } else { folder.join(path) };
        let case = manifest.case_unit.iter().map(|unit| (unit.clone(), inside(&CASE_FILE.to_owned())));
        Ok(Surroundings {
            units: manifest.units.iter().map(|(unit, path)| (unit.clone(), inside(path))).chain(case).collect(),
            folder: folder.to_owned(),
            includes: Includes::Carried(Carried {
                files: self.saved(Role::Included)?,
                names: manifest.includes.clone(),
            }),
            libraries: libraries.iter().map(|file| Ok(file.input()?.noted().cards)).collect::<Result<_, Failure>>()?,
            clock: self.clock(),
        })
    }

    /// The standard input of bare source. No other part may be read until this has been.
    pub fn data(&self) -> io::Result<Box<dyn Read>> {
        let is_case = self.is_study() && self.manifest.case_unit.is_none();
        Ok(match if is_case { self.own_case() } else { self.parts(Role::Data).next() }.transpose()? {
            Some((_, bytes)) => Box::new(bytes),
            None => Box::new(io::empty()),
        })
    }

    /// As the submitter fixed it, or else as the daemon's own environment does.
    pub fn clock(&self) -> Clock {
        choices::clock(self.manifest.epoch.or_else(|| choices::epoch().ok().flatten()))
    }

    /// Its jobs, in order. `inspect` sees each file's cards.
    pub fn jobs(&self, inspect: impl Fn(Input) -> Input) -> io::Result<Vec<Result<Batch, Unfit>>> {
        let (mut inputs, mut jobs) = (Vec::new(), Vec::new());
        for file in self.saved(Role::Cards)? {
            match file.input() {
                Ok(input) => inputs.push(inspect(input)),
                Err(error) => jobs.push(Err(Unfit::new(&file.name, error))),
            }
        }
        // With a file missing from it, a program would only fail in some less plain way.
        if !jobs.is_empty() {
            inputs.retain(|input| !input.is_bare_source());
        }
        jobs.extend(Batch::all(inputs, self.manifest.choices.machine(), self.clock()));
        Ok(jobs)
    }
}

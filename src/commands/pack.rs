//! Gathers all that a submitted job takes with it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};

use deckhand_cards::{Card, printable};
use deckhand_config::Settings;
use deckhand_spool::Home;
use deckhand_spool::queue::Job;
use deckhand_supervisor::{Carried, Input, SavedFile, in_words, read_saved};

use crate::api::PARCEL_TYPE;
use crate::choices::{self, Choices, Paths};
use crate::client::Call;
use crate::failure::Failure;
use crate::parcel::{self, Manifest, NOWHERE, Parcel, Part, Role};

const MOST_FILES: usize = 100_000;
const INPUT_UNIT: &str = "5";

/// A parcel whose files have yet to be read.
pub struct Pack {
    manifest: Manifest,
    /// One for each part.
    contents: Vec<Content>,
    /// The name in the job's folder of each real path that is there.
    placed: BTreeMap<PathBuf, String>,
}

#[derive(clap::Args)]
pub struct Study {
    /// Make a study: a job for each of these files, with that as its standard input. The program is compiled once
    #[arg(long, value_name = "DATA", num_args = 1.., help_heading = "Queueing")]
    each: Vec<PathBuf>,
    /// Make each of them this unit or file name instead, as --unit would
    #[arg(long = "as", value_name = "N", requires = "each", help_heading = "Queueing")]
    unit: Option<String>,
}

enum Content {
    Bytes(Vec<u8>),
    Path(PathBuf),
    Copy(File),
}

impl Pack {
    pub fn new(paths: &Paths, choices: Choices, home: &Home, study: Option<&Study>) -> Result<Self, Failure> {
        let read_all = |paths: &[PathBuf]| -> Result<Vec<SavedFile>, Failure> {
            paths.iter().try_fold(Vec::new(), |mut files, path| {
                files.extend(read_saved(path)?);
                Ok(files)
            })
        };
        let (cards, libraries) = (read_all(&paths.files)?, read_all(&paths.libraries)?);
        // A file that holds no cards goes along all the same, and its job says what is wrong with it.
        let mut inputs: Vec<Input> = cards.iter().filter_map(|file| file.input().ok()).collect();
        let has_bare_source = inputs.iter().any(Input::is_bare_source);
        if study.is_some() && !inputs.iter().all(Input::is_bare_source) {
            let failure = Failure::new("--each needs bare source, and a deck brings its own data");
            return Err(
                failure.help("give it the FORTRAN without the control cards, and name the machine with --machine")
            );
        }
        inputs.extend(libraries.iter().filter_map(|file| file.input().ok()));
        let Carried { files: included, names } = Carried::gather(&inputs, &paths.include_folders, choices.form());
        inputs.extend(included.iter().filter_map(|file| file.input().ok()));

        let (epoch, asks_for_punch) = (choices::epoch()?, paths.punch.is_some());
        let manifest =
            Manifest { format: parcel::FORMAT, choices, epoch, asks_for_punch, includes: names, ..Manifest::default() };
        let mut pack = Self { manifest, contents: Vec::new(), placed: BTreeMap::new() };
        for (role, files) in [(Role::Cards, cards), (Role::Library, libraries), (Role::Included, included)] {
            for SavedFile { name, bytes } in files {
                pack.add(role, name, bytes.len() as u64, Content::Bytes(bytes));
            }
        }
        if let Some(folder) = &paths.folder {
            pack.add_folder(folder, home)?;
        }
        for (unit, path) in &paths.units {
            let (path, selection) = deckhand_supervisor::split_selection(path);
            let name = pack.place(path).map_err(Failure::on("take along", path))?;
            let name = selection.map_or(name.clone(), |selection| format!("{name}#{selection}"));
            pack.manifest.units.push((unit.clone(), name));
        }
        for path in study.iter().flat_map(|study| &study.each) {
            let metadata = path.metadata().and_then(ordinary).map_err(Failure::on("take along", path))?;
            pack.add(Role::Case, path.to_string_lossy().into_owned(), metadata.len(), Content::Path(path.clone()));
        }
        pack.manifest.case_unit = study.and_then(|study| study.unit.clone());
        // Taking it needlessly would wait on a pipe that no one closes, or use up the input of a shell's loop.
        let has_other_input =
            paths.units.iter().any(|(unit, _)| unit == INPUT_UNIT) || study.is_some_and(|study| study.unit.is_none());
        if has_bare_source && !has_other_input && inputs.iter().flat_map(|input| &input.cards).any(may_read) {
            pack.add_standard_input().map_err(Failure::on("read", Path::new("standard input")))?;
        }
        Ok(pack)
    }

    pub fn send(self, call: Call, path: &str) -> Result<Vec<Job>, Failure> {
        let line = self.manifest.line()?;
        call.upload(path, PARCEL_TYPE, line.len() as u64 + self.manifest.bytes_of_parts(), |output| self.write(output))
    }

    /// In a temporary file.
    pub fn into_parcel(self) -> io::Result<Parcel> {
        let mut file = tempfile::tempfile()?;
        self.write(&mut file).and_then(|()| file.rewind())?;
        Parcel::of_file(file)
    }

    fn write(self, output: &mut dyn Write) -> io::Result<()> {
        output.write_all(&self.manifest.line()?)?;
        self.manifest.parts.iter().zip(self.contents).try_for_each(|(part, content)| content.copy(part, output))
    }

    fn add(&mut self, role: Role, name: String, bytes: u64, content: Content) {
        self.manifest.parts.push(Part { role, name, bytes });
        self.contents.push(content);
    }

    fn add_standard_input(&mut self) -> io::Result<()> {
        if io::stdin().is_terminal() {
            tracing::info!("note: this job cannot read the terminal; give it any data with `< FILE`");
            return Ok(());
        }
        let most = Settings::load().unwrap_or_default().queue.largest_submission.bytes();
        // Its length is known only when it has been read.
        let mut copy = tempfile::tempfile()?;
        let bytes = io::copy(&mut io::stdin().lock().take(most), &mut copy)?;
        if bytes == most {
            return Err(io::Error::other("it is larger than queue.largest_submission allows"));
        }
        copy.rewind()?;
        self.add(Role::Data, "standard input".to_owned(), bytes, Content::Copy(copy));
        Ok(())
    }

    /// Takes what a program could reach there under `run`, but not the home.
    fn add_folder(&mut self, folder: &Path, home: &Home) -> Result<(), Failure> {
        let root = folder.canonicalize().map_err(Failure::on("read", folder))?;
        let home = home.path().canonicalize().ok();
        let mut folders = vec![root.clone()];
        while let Some(folder) = folders.pop() {
            for entry in std::fs::read_dir(&folder).map_err(Failure::on("read", &folder))? {
                let path = entry.map_err(Failure::on("read", &folder))?.path();
                let real =
                    path.canonicalize().ok().filter(|real| real.starts_with(&root) && Some(real) != home.as_ref());
                let name = path.strip_prefix(&root).ok().and_then(Path::to_str).map(str::to_owned);
                match (real.as_ref().and_then(|real| real.metadata().ok()), name) {
                    (Some(metadata), Some(name)) if metadata.is_file() => {
                        self.placed.insert(path.clone(), name.clone());
                        self.add(Role::File, name, metadata.len(), Content::Path(path));
                    }
                    (Some(metadata), Some(name)) if metadata.is_dir() && !path.is_symlink() => {
                        self.placed.insert(path.clone(), name.clone());
                        self.add(Role::Folder, name, 0, Content::Bytes(Vec::new()));
                        folders.push(path);
                    }
                    _ => tracing::info!("note: {} is not taken along", printable(&path.to_string_lossy())),
                }
                if self.contents.len() > MOST_FILES {
                    let message = format!("{} holds more than {MOST_FILES} files", root.display());
                    return Err(Failure::new(message).help("give --folder one that holds just what the job needs"));
                }
            }
        }
        Ok(())
    }

    /// Gives a unit's file a name in the job's folder: its own, unless that is taken. It need not exist yet.
    fn place(&mut self, path: &Path) -> io::Result<String> {
        let real = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        if let Some(name) =
            self.placed.get(&real).map(String::as_str).or((real == Path::new(NOWHERE)).then_some(NOWHERE))
        {
            return Ok(name.to_owned());
        }
        let taken: BTreeSet<&String> = self.placed.values().collect();
        let mut name = path.file_name().unwrap_or("unit".as_ref()).to_string_lossy().into_owned();
        while taken.contains(&name) {
            name.insert(0, '_');
        }
        match path.metadata().and_then(ordinary) {
            Ok(metadata) => self.add(Role::File, name.clone(), metadata.len(), Content::Path(path.into())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error),
        }
        self.placed.insert(real, name.clone());
        Ok(name)
    }
}

impl Content {
    fn copy(self, part: &Part, output: &mut dyn Write) -> io::Result<()> {
        let problem = |why: String| io::Error::other(format!("cannot take along {}: {why}", part.name));
        let file = match self {
            Self::Bytes(bytes) => return output.write_all(&bytes),
            Self::Path(path) => File::open(path).map_err(|error| problem(in_words(&error)))?,
            Self::Copy(file) => file,
        };
        let is_whole = io::copy(&mut file.take(part.bytes), output)? == part.bytes;
        if is_whole { Ok(()) } else { Err(problem("it shrank while it was read".to_owned())) }
    }
}

fn ordinary(metadata: Metadata) -> io::Result<Metadata> {
    if metadata.is_file() { Ok(metadata) } else { Err(io::Error::other("it is no ordinary file")) }
}

/// Errs on the side of yes, but for comments.
fn may_read(card: &Card) -> bool {
    let text = card.text().replace(' ', "").to_ascii_uppercase();
    !card.text().starts_with(['C', 'c', '*']) && (text.contains("READ") || text.contains("ACCEPT"))
}

//! Finds the files that INCLUDE statements name.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::{Form, Includer};

use crate::files::folder::{Names, folder_of};
use crate::{Input, SavedFile};

/// Where included text comes from.
pub enum Includes {
    /// The host's files: beside the including file, then in each of these folders, then in the current one. No name
    /// leads out of those.
    Folders(Vec<PathBuf>),
    Carried(Carried),
}

/// What a submitted job took with it.
#[derive(Default)]
pub struct Carried {
    pub files: Vec<SavedFile>,
    /// For each including file, which of the `files` each name led to.
    pub names: BTreeMap<String, BTreeMap<String, usize>>,
}

pub(crate) struct Finder<'a> {
    includes: &'a Includes,
    /// What each name has led to from each file.
    found: HashMap<(String, String), PathBuf>,
    names: Names,
    /// A large program includes the same few files thousands of times.
    read: HashMap<PathBuf, Vec<Card>>,
}

impl Includes {
    pub(crate) fn finder(&self) -> Finder<'_> {
        Finder { includes: self, found: HashMap::new(), names: Names::default(), read: HashMap::new() }
    }
}

impl Includer for Finder<'_> {
    fn include(&mut self, name: &str, from: &Card) -> Result<Vec<Card>, Diagnostic> {
        let (path, carried) = match self.includes {
            Includes::Folders(folders) => match self.found.entry((from.file().to_owned(), name.to_owned())) {
                Entry::Occupied(known) => (known.get().clone(), None),
                Entry::Vacant(unknown) => (unknown.insert(find(&self.names, folders, name, from)?).clone(), None),
            },
            Includes::Carried(Carried { files, names }) => {
                let file = names.get(from.file()).and_then(|names| files.get(*names.get(name)?));
                (PathBuf::from(&file.ok_or_else(|| not_found(name))?.name), file)
            }
        };
        if !self.read.contains_key(&path) {
            let cards = |file: &SavedFile| match file.bytes[..] {
                [] => Ok(Vec::new()),
                _ => file.input().map(|input| input.noted().cards),
            };
            let cards = carried.map_or_else(|| cards(&SavedFile::read(&path)?), cards)?;
            self.read.insert(path.clone(), cards);
        }
        Ok(self.read[&path].clone())
    }
}

impl Carried {
    /// All that the inputs include. What cannot be found is left for the compiler to report.
    pub fn gather(inputs: &[Input], folders: &[PathBuf], form: Form) -> Self {
        let mut gatherer =
            Gatherer { folders, names: Names::default(), carried: Self::default(), read: HashMap::new() };
        inputs.iter().for_each(|input| deckhand_compiler::follow_includes(&input.cards, form, &mut gatherer));
        gatherer.carried
    }
}

struct Gatherer<'a> {
    folders: &'a [PathBuf],
    names: Names,
    carried: Carried,
    read: HashMap<PathBuf, usize>,
}

impl Includer for Gatherer<'_> {
    /// Gives a file's cards only once, which is enough to find what it includes in turn.
    fn include(&mut self, name: &str, from: &Card) -> Result<Vec<Card>, Diagnostic> {
        let path = find(&self.names, self.folders, name, from)?;
        let mut cards = Vec::new();
        if !self.read.contains_key(&path) {
            let file = SavedFile::read(&path)?;
            cards = file.input().map(|input| input.cards).unwrap_or_default();
            self.read.insert(path.clone(), self.carried.files.len());
            self.carried.files.push(file);
        }
        self.carried.names.entry(from.file().to_owned()).or_default().insert(name.to_owned(), self.read[&path]);
        Ok(cards)
    }
}

/// A deck could otherwise have any file of the user's shown in its listing.
fn find(names: &Names, folders: &[PathBuf], name: &str, from: &Card) -> Result<PathBuf, Diagnostic> {
    let beside = Path::new(from.file()).parent().unwrap_or(Path::new(""));
    let folders = || [beside].into_iter().chain(folders.iter().map(PathBuf::as_path)).chain([Path::new("")]);
    // A name from another system may have its own kind of folder in front.
    let last_part = name.rsplit(['/', '\\', ']', ':']).next().unwrap_or(name);
    let candidates = [name, last_part].into_iter().flat_map(|name| folders().map(move |folder| folder.join(name)));
    let mut found = candidates.filter_map(|path| names.find(&path).filter(|path| path.is_file())).peekable();
    let first = found.peek().and_then(|path| path.canonicalize().ok()).ok_or_else(|| not_found(name))?;
    let holds =
        |folder: &Path, real: &Path| folder.join(".").canonicalize().is_ok_and(|folder| real.starts_with(folder));
    found.find(|path| path.canonicalize().is_ok_and(|real| folders().any(|folder| holds(folder, &real)))).ok_or_else(
        || {
            Diagnostic::error(format!("the file `{name}` lies outside the source's folder and the current one"))
                .help(format!("if the source may read it, add --include {}", folder_of(&first).display()))
        },
    )
}

fn not_found(name: &str) -> Diagnostic {
    Diagnostic::error(format!("cannot find the file `{name}` to include")).help("name its folder with --include DIR")
}

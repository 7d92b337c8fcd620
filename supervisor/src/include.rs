//! Finds the files that INCLUDE statements name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::Includer;

use crate::files::find_in_any_case;
use crate::input::read_file;

pub struct IncludeFolders<'a> {
    folders: &'a [PathBuf],
    /// A large program includes the same few files thousands of times.
    read: HashMap<PathBuf, Vec<Card>>,
}

impl<'a> IncludeFolders<'a> {
    pub fn new(folders: &'a [PathBuf]) -> Self {
        Self { folders, read: HashMap::new() }
    }
}

impl Includer for IncludeFolders<'_> {
    /// Looks beside the including file, then in each `--include` folder, then in the current one.
    fn include(&mut self, name: &str, from: &Card) -> Result<Vec<Card>, Diagnostic> {
        let beside = Path::new(from.file()).parent().unwrap_or(Path::new(""));
        let folders = || [beside].into_iter().chain(self.folders.iter().map(PathBuf::as_path)).chain([Path::new("")]);
        // A name from another system may have its own kind of folder in front.
        let last_part = name.rsplit(['/', '\\', ']', ':']).next().unwrap_or(name);
        let mut candidates =
            [name, last_part].into_iter().flat_map(|name| folders().map(move |folder| folder.join(name)));
        let path =
            candidates.find_map(|path| find_in_any_case(&path).filter(|path| path.is_file())).ok_or_else(|| {
                Diagnostic::error(format!("cannot find the file `{name}` to include"))
                    .help("name its folder with --include DIR")
            })?;
        if !self.read.contains_key(&path) {
            let is_empty = path.metadata().is_ok_and(|metadata| metadata.len() == 0);
            self.read.insert(path.clone(), if is_empty { Vec::new() } else { read_file(&path)?.cards });
        }
        Ok(self.read[&path].clone())
    }
}

//! Local files that a job has lent to its programs. One goes to the disk only if a program opens it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};
use deckhand_devices::tape::{Choice, Container};
use deckhand_jcl::{LocalAction, LocalFile};
use deckhand_runtime::{
    Closing, FileKind, FileTarget, Intent, OpenError, OpenRequest, OpenStatus, OpenedFile, Start, Traits,
};

use super::{Files, failure, in_words, open_bound_file};
use crate::{Binding, SavedFile};

/// Of a file that a program has written, and that a control statement is to have in memory.
const MOST_LINES: usize = 20_000_000;
const MOST_BYTES: u64 = 2 << 30;

#[derive(Default)]
pub struct Lent {
    /// As it was lent, but for its position.
    given: LocalFile,
    file: Option<File>,
}

impl Lent {
    fn on_disk(&mut self) -> io::Result<File> {
        if let Some(file) = &self.file {
            return file.try_clone();
        }
        let mut writer = BufWriter::new(tempfile::tempfile()?);
        self.given.cards.iter().try_for_each(|card| writeln!(writer, "{}", card.text()))?;
        self.file.insert(writer.into_inner()?).try_clone()
    }

    /// Lines that no program has changed keep their places in the deck.
    fn read_back(&mut self, name: &str) -> io::Result<LocalFile> {
        let Some(file) = &mut self.file else { return Ok(std::mem::take(&mut self.given)) };
        let too_large = || {
            let limit = format!("{MOST_LINES} lines or {MOST_BYTES} bytes");
            io::Error::other(format!("it has more than {limit}, the limit for a control statement"))
        };
        if file.metadata()?.len() > MOST_BYTES {
            return Err(too_large());
        }
        file.rewind()?;
        let (name, mut cards): (Arc<str>, Vec<Card>) = (name.into(), Vec::new());
        for line in BufReader::new(file).split(b'\n') {
            if cards.len() == MOST_LINES {
                return Err(too_large());
            }
            let line = line?;
            let text = if line == b"\x1A" { Mark::EndOfFile.text().into() } else { String::from_utf8_lossy(&line) };
            let given = self.given.cards.get(cards.len()).filter(|card| card.text() == text).cloned();
            cards.push(given.unwrap_or_else(|| Card::new(name.clone(), cards.len() as u32 + 1, &text)));
        }
        Ok(LocalFile { position: self.given.position.min(cards.len()), cards })
    }
}

impl Files<'_> {
    pub fn carry_out(&mut self, action: LocalAction) -> Result<Option<LocalFile>, Diagnostic> {
        match action {
            LocalAction::Lend(name, given) => _ = self.lent.insert(name, Lent { given, ..Lent::default() }),
            LocalAction::Forget(name) => _ = self.lent.remove(&name),
            LocalAction::Rewind(name) => {
                let chosen = self.lent.iter_mut().filter(|(own, _)| name.as_ref().is_none_or(|name| name == *own));
                chosen.for_each(|(_, lent)| lent.given.position = 0);
            }
            LocalAction::ReadBound(name) => {
                self.permanent.remove(&name);
                let file = self.read_bound(&name, None);
                self.permanent.insert(name);
                return file;
            }
            LocalAction::Reclaim { name, unit } => {
                // One that cannot be read stays where programs find it.
                let file = self.read_local(&name, unit)?;
                self.lent.remove(&name);
                return Ok(file);
            }
        }
        Ok(None)
    }

    fn read_local(&mut self, name: &str, unit: Option<i64>) -> Result<Option<LocalFile>, Diagnostic> {
        if let Some(bound) = self.read_bound(name, unit)? {
            let position = self.lent.get(name).map_or(0, |lent| lent.given.position.min(bound.cards.len()));
            return Ok(Some(LocalFile { position, ..bound }));
        }
        let unreadable = |error| Diagnostic::error(format!("cannot read the local file {name}: {}", in_words(&error)));
        self.lent.get_mut(name).map(|lent| lent.read_back(name).map_err(unreadable)).transpose()
    }

    pub(super) fn bound_as(&self, name: &str, unit: Option<i64>) -> Option<PathBuf> {
        self.options.bound(|binding| match binding {
            Binding::Name(bound) => bound.eq_ignore_ascii_case(name) && !self.permanent.contains(name),
            Binding::Unit(bound) => Some(*bound) == unit,
        })
    }

    /// `None` too for a file that is yet to be written, or that is a tape.
    fn read_bound(&self, name: &str, unit: Option<i64>) -> Result<Option<LocalFile>, Diagnostic> {
        let is_text = |path: &PathBuf| {
            path.metadata().is_ok_and(|own| own.len() > 0 || !own.is_file()) && Container::of_name(path).is_none()
        };
        let cards = self.bound_as(name, unit).filter(is_text).map(|path| SavedFile::read(&path)?.input());
        Ok(cards.transpose()?.map(|input| LocalFile::of(input.noted().cards)))
    }

    /// In a job that has local files, a file that the folder lacks is one too. Such a job has lent its deck.
    pub(super) fn local_name(&self, request: &OpenRequest) -> Option<String> {
        match &request.target {
            FileTarget::Local(name) => Some(name.clone()),
            FileTarget::Named { name, .. } if self.lent.contains_key(name) => Some(name.clone()),
            FileTarget::Named { name, status }
                if *status != OpenStatus::Old && self.lent.contains_key(LocalFile::DECK) =>
            {
                self.find(name).is_none().then(|| name.clone())
            }
            _ => None,
        }
    }

    /// `None` unless the request is for a local file.
    pub(super) fn open_local(
        &mut self,
        request: &OpenRequest,
        choice: &Choice,
    ) -> Option<Result<OpenedFile, OpenError>> {
        let name = self.local_name(request)?;
        let bound = self.bound_as(&name, Some(request.unit));
        let lent = self.lent.entry(name.clone()).or_default();
        let start = Start::After(lent.given.position as u64);
        let opened = match bound {
            Some(path) => open_bound_file(&path, OpenStatus::Unknown, request.intent, choice.clone(), true),
            None => {
                if request.intent == Intent::Read
                    && lent.file.is_none()
                    && lent.given.cards.is_empty()
                    && name != LocalFile::DECK
                {
                    tracing::warn!(
                        "{}",
                        Diagnostic::warning(format!("the program reads {name}, which is empty"))
                            .help(format!("if it should hold data, give it a file with --unit {name}=PATH"))
                    );
                }
                let file =
                    lent.on_disk().map_err(|error| failure(&format!("cannot make the local file {name}"), &error));
                file.map(|file| OpenedFile {
                    file,
                    name: name.clone(),
                    kind: FileKind::Host,
                    traits: Traits::default(),
                })
            }
        };
        self.local_units.insert(request.unit, name);
        Some(opened.map(|opened| OpenedFile {
            traits: Traits { start, keeps_position: true, ..opened.traits.clone() },
            ..opened
        }))
    }

    pub fn closed(&mut self, unit: i64, closing: Closing) {
        if let Some(lent) = self.local_units.remove(&unit).and_then(|name| self.lent.get_mut(&name)) {
            lent.given.position = if let Start::After(lines) = closing.position { lines as usize } else { 0 };
            // A program leaves off the mark that would be its file's last. Without it the next would just meet the end.
            if let Some(file) = lent.file.as_ref().filter(|_| closing.is_ended) {
                let mark = format!("{}\n", Mark::EndOfFile.text());
                let _ = file.metadata().and_then(|own| file.write_all_at(mark.as_bytes(), own.len()));
            }
        }
    }

    /// The local files that programs have made, and that the job has not looked at since.
    pub fn written_local_files(&self) -> Vec<&str> {
        let is_written =
            |lent: &Lent| lent.file.as_ref().is_some_and(|file| file.metadata().is_ok_and(|own| own.len() > 0));
        let written = self.lent.iter().filter(|(_, lent)| lent.given.cards.is_empty() && is_written(lent));
        written.map(|(name, _)| name.as_str()).collect()
    }

    /// The card that a local file's line came from.
    pub fn lent_card(&self, name: &str, line: u64, text: &str) -> Option<Card> {
        let card = self.lent.get(name)?.given.cards.get(line.checked_sub(1)? as usize)?;
        card.text().trim_end().eq_ignore_ascii_case(text.trim_end()).then(|| card.clone())
    }
}

//! What TACL, EDIT and FUP do to whole files.

use deckhand_cards::nonstop::{Description, FileName, Organisation};
use deckhand_cards::{Card, Diagnostic};
use deckhand_devices::enscribe::{DiskFile, FileError};

use super::volumes::FileId;
use super::{Kernel, Result, error, refuse, text_of};
use crate::job::log;

impl Kernel<'_, '_, '_> {
    /// Decks often begin by clearing away what an earlier run may have left.
    pub fn purge_if_there(&mut self, name: &str) -> Result<()> {
        if self.find(name)?.is_some() {
            return self.purge(name);
        }
        log(&Diagnostic::note(format!("there is no file {name} to purge")));
        Ok(())
    }

    pub fn empty(&mut self, name: &str) -> Result<()> {
        let id = self.idle(name)?;
        self.clear(id)
    }

    pub fn clear(&mut self, id: FileId) -> Result<()> {
        self.change(id, |file, _| {
            *file = DiskFile::new(file.description().clone());
            Ok(())
        })
    }

    pub fn duplicate(&mut self, from: &str, to: &str) -> Result<()> {
        let source = self.idle(from)?;
        let copy = self.own.volumes[source].file.clone();
        let target = self.create(to, copy.description().clone())?;
        self.change(target, |file, room| match copy.size() <= room {
            true => {
                *file = copy;
                Ok(())
            }
            false => Err(FileError::Full),
        })
    }

    pub fn copy(&mut self, from: &str, to: &str) -> Result<()> {
        let (records, target) = (self.records_of(from)?, self.existing(to)?);
        self.append(target, &records)
    }

    /// The old records go only once the new ones are at hand.
    pub fn load(&mut self, from: &str, to: &str) -> Result<()> {
        let (records, target) = (self.records_of(from)?, self.idle(to)?);
        self.clear(target)?;
        self.append(target, &records)
    }

    fn records_of(&mut self, name: &str) -> Result<Vec<Vec<u8>>> {
        let id = self.existing(name)?;
        Ok(self.own.volumes[id].file.records().map(<[u8]>::to_vec).collect())
    }

    fn append(&mut self, id: FileId, records: &[Vec<u8>]) -> Result<()> {
        records.iter().try_for_each(|record| self.change(id, |file, room| file.append(record, room)))
    }

    pub fn print_file(&mut self, name: &str, to: &FileName) -> Result<()> {
        if !matches!(to, FileName::Terminal | FileName::Spooler(_)) {
            return Err(refuse(
                error::WRONG_OPERATION,
                format!("a file cannot be copied to {to}"),
                "name a disk file or $S",
            ));
        }
        let id = self.existing(name)?;
        let lines: Vec<String> =
            self.own.volumes[id].file.records().map(|record| format!(" {}", text_of(record))).collect();
        let lines_used = self.job.lines_used + lines.len() as u64;
        if let Some(limit) = self.job.options.lines.filter(|&limit| lines_used > limit) {
            let message = format!("printing {name} would take the job past its limit of {limit} lines of output");
            return Err(refuse(error::WRONG_OPERATION, message, "allow more with `--lines`"));
        }
        self.job.lines_used = lines_used;
        Ok(self.job.supervisor.station.print_listing(&lines)?)
    }

    pub fn read_text(&mut self, name: &str) -> Result<Vec<Card>> {
        let id = self.existing(name)?;
        let entry = &self.own.volumes[id];
        if entry.file.description().code == Description::OBJECT_CODE {
            return Err(refuse(error::BAD_FILE, format!("{name} is an object file, and not text"), ""));
        }
        if !entry.cards.is_empty() {
            return Ok(entry.cards.clone());
        }
        Ok(Card::numbered(&entry.name, entry.file.records().map(text_of)))
    }

    pub fn add_text(&mut self, name: &str, cards: Vec<Card>, may_create: bool) -> Result<()> {
        let id = match self.find(name)? {
            Some(id) => id,
            None if may_create => self.create(name, Description::of_code(Description::EDIT_CODE))?,
            None => {
                return Err(refuse(
                    error::NOT_FOUND,
                    format!("there is no file {name}"),
                    "put ! after its name to create it",
                ));
            }
        };
        match self.own.volumes[id].file.description().organisation {
            Organisation::Edit => self.add_lines(id, cards),
            _ => Err(refuse(
                error::WRONG_OPERATION,
                format!("{name} is not an EDIT file"),
                "PURGE it, or use another name",
            )),
        }
    }
}

//! OPEN and CLOSE (ANSI X3.9-1978, 12.10.1 and 12.10.2).

use std::cell::RefCell;
use std::rc::Rc;

use deckhand_abi::Specifier;

use super::file::Direct;
use super::{Device, FileUnit, SharedFile};
use crate::channel::{OpenReply, Request};
use crate::error::{Error, Kind, quote};
use crate::executor::Executor;
use crate::host::{FileTarget, Intent, OpenError, OpenRequest, OpenStatus, OpenedFile};
use crate::transfer::Specifiers;

/// Each takes two descriptors, of the 1024 that a process usually has.
const MOST_FILES: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Sequential,
    Append,
    Direct,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    AsIs,
    Rewind,
    Append,
}

/// `None` stands for a scratch file.
const STATUSES: [(&str, Option<OpenStatus>); 5] = [
    ("OLD", Some(OpenStatus::Old)),
    ("NEW", Some(OpenStatus::New)),
    ("UNKNOWN", Some(OpenStatus::Unknown)),
    ("REPLACE", Some(OpenStatus::Replace)),
    ("SCRATCH", None),
];
pub(super) const ACCESSES: [(&str, Access); 3] =
    [("SEQUENTIAL", Access::Sequential), ("DIRECT", Access::Direct), ("APPEND", Access::Append)];
pub(super) const FORMS: [(&str, bool); 2] = [("FORMATTED", true), ("UNFORMATTED", false)];
pub(super) const BLANKS: [(&str, bool); 2] = [("NULL", false), ("ZERO", true)];
pub(super) const POSITIONS: [(&str, Position); 3] =
    [("ASIS", Position::AsIs), ("REWIND", Position::Rewind), ("APPEND", Position::Append)];
pub(super) const ACTIONS: [(&str, Intent); 3] =
    [("READ", Intent::Read), ("WRITE", Intent::Write), ("READWRITE", Intent::Either)];
/// A file that DEC's systems would have printed is kept, since it is the user's output.
const DELETIONS: [(&str, bool); 5] =
    [("KEEP", false), ("SAVE", false), ("DELETE", true), ("PRINT", false), ("PRINT/DELETE", false)];

impl Executor {
    pub fn open(&mut self, specifiers: &Specifiers) -> Result<(), Error> {
        let number = self.unit_number(specifiers)?;
        let target = self.target(specifiers)?;
        if self.open_standard(number, &target)? {
            return Ok(());
        }
        let access = self.keyword(specifiers, Specifier::Access, &ACCESSES)?;
        let formatted = self.keyword(specifiers, Specifier::Form, &FORMS)?;
        let blanks_are_zeros = self.keyword(specifiers, Specifier::Blank, &BLANKS)?;
        let position = self.keyword(specifiers, Specifier::Position, &POSITIONS)?;
        let intent = self.keyword(specifiers, Specifier::Action, &ACTIONS)?.unwrap_or(Intent::Either);
        let is_doomed = self.keyword(specifiers, Specifier::Disposal, &DELETIONS)?;
        let direct = match access {
            Some(Access::Direct) => {
                let counts_words = specifiers.word(Specifier::CountsWords).is_some() && formatted != Some(true);
                let length = self.record_length(specifiers, if counts_words { self.layout.integer } else { 1 })?;
                let associated_variable = specifiers.reference(Specifier::AssociatedVariable);
                Some(Direct { length, defined: None, associated_variable })
            }
            _ => None,
        };

        let (file, is_new) = match self.connection(number) {
            Some(Device::File(file)) if self.is_same_file(&file, &target) => (file, false),
            Some(Device::Reader) if target == FileTarget::Unit && direct.is_none() => {
                self.units.reader.blanks_are_zeros = blanks_are_zeros;
                return Ok(());
            }
            Some(Device::Printer | Device::Punch | Device::Console)
                if target == FileTarget::Unit && direct.is_none() =>
            {
                return Ok(());
            }
            _ => {
                self.disconnect(number, None)?;
                (self.connect(OpenRequest { unit: number, target, intent })?, true)
            }
        };

        let mut file = file.borrow_mut();
        file.is_doomed = is_doomed.unwrap_or(file.is_doomed);
        if is_new || access.is_some() {
            file.set_access(direct)?;
            file.action = if file.traits.is_read_only { Intent::Read } else { intent };
        }
        if let Some(formatted) = formatted.or(is_new.then_some(direct.is_none())) {
            file.set_form(formatted)?;
        }
        // OPEN makes blanks null unless it says otherwise, whatever the system does on units that are never opened.
        file.blanks_are_zeros = blanks_are_zeros.unwrap_or(!is_new && file.blanks_are_zeros);
        match (access, position) {
            (Some(Access::Append), _) | (_, Some(Position::Append)) => file.seek_end(),
            (_, Some(Position::Rewind)) => file.rewind(),
            _ => Ok(()),
        }
    }

    fn target(&mut self, specifiers: &Specifiers) -> Result<FileTarget, Error> {
        let name = specifiers.reference(Specifier::File).map(|name| self.fetch_word(name));
        let status = self.keyword(specifiers, Specifier::Status, &STATUSES)?.unwrap_or(Some(OpenStatus::Unknown));
        match (name, status) {
            (_, None) => Ok(FileTarget::Scratch),
            (None, _) => Ok(FileTarget::Unit),
            (Some(name), _) if name.is_empty() => Err(Error::new(Kind::CannotOpen, "the file's name in OPEN is blank")),
            (Some(name), Some(status)) => Ok(FileTarget::Named { name, status }),
        }
    }

    fn is_same_file(&mut self, file: &SharedFile, target: &FileTarget) -> bool {
        match target {
            FileTarget::Unit | FileTarget::Later(_) | FileTarget::Local(_) => true,
            FileTarget::Scratch | FileTarget::Named { status: OpenStatus::New | OpenStatus::Replace, .. } => false,
            FileTarget::Named { name, .. } => self.find_file(name).is_some_and(|name| name == file.borrow().name),
        }
    }

    pub(super) fn find_file(&mut self, name: &str) -> Option<String> {
        self.ask(&Request::Find(name)).0
    }

    fn keyword<Meaning: Copy>(
        &mut self,
        specifiers: &Specifiers,
        specifier: Specifier,
        meanings: &[(&str, Meaning)],
    ) -> Result<Option<Meaning>, Error> {
        let Some(value) = specifiers.reference(specifier) else { return Ok(None) };
        let word = self.fetch_word(value);
        if let Some(&(_, meaning)) = meanings.iter().find(|(known, _)| known.eq_ignore_ascii_case(&word)) {
            return Ok(Some(meaning));
        }
        let known: Vec<_> = meanings.iter().map(|&(known, _)| known).collect();
        let message = format!("{} cannot be {}", format!("{specifier:?}").to_uppercase(), quote(word.chars()));
        Err(Error::new(Kind::BadRequest, message).with_help(format!("use one of {}", known.join(", "))))
    }

    pub(super) fn connect(&mut self, request: OpenRequest) -> Result<SharedFile, Error> {
        let number = request.unit;
        let opened = self.open_on_host(&request)?;
        let mut file = FileUnit::new(request, opened, self.characters.blank(), self.blanks_are_zeros(None))?;
        // What the program had written there no longer counts once it is replaced or deleted.
        let is_scratch = file.request.target == FileTarget::Scratch;
        if !is_scratch && let Some((first, last)) = self.units.closed_sizes.remove(&file.name) {
            self.units.grown += i128::from(file.size()) - i128::from(last);
            file.first_size = first;
        }
        let file = Rc::new(RefCell::new(file));
        self.units.files.insert(number, file.clone());
        file.borrow_mut().resume()?;
        Ok(file)
    }

    pub fn open_on_host(&mut self, request: &OpenRequest) -> Result<OpenedFile, Error> {
        let number = request.unit;
        let too_many = || {
            let message = format!("cannot open unit {number}: too many files are open (the limit is {MOST_FILES})");
            Error::new(Kind::CannotOpen, message).on_unit(number)
        };
        if self.units.files.len() >= MOST_FILES {
            return Err(too_many());
        }
        let (reply, file) = self.ask::<OpenReply>(&Request::Open(request.clone()));
        let (name, kind, traits) = reply.map_err(|error| host_error(Kind::CannotOpen, number, error))?;
        Ok(OpenedFile { file: file.ok_or_else(too_many)?, name, kind, traits })
    }

    pub fn close(&mut self, specifiers: &Specifiers) -> Result<(), Error> {
        let deletes = self.keyword(specifiers, Specifier::Status, &DELETIONS)?;
        specifiers.integer(Specifier::Unit).map_or(Ok(()), |number| self.disconnect(number, deletes))
    }

    /// With no word on whether it `deletes` the file, that is as OPEN said.
    pub(super) fn disconnect(&mut self, number: i64, deletes: Option<bool>) -> Result<(), Error> {
        let Some(file) = self.units.files.remove(&number) else { return Ok(()) };
        let deletes = deletes.unwrap_or(file.borrow().is_doomed);
        self.change(&file, FileUnit::flush)?;
        self.close_file(&mut file.borrow_mut())?;
        let request = file.borrow().request.clone();
        let is_scratch = request.target == FileTarget::Scratch;
        if deletes && !is_scratch {
            let (reply, _) = self.ask::<Result<(), OpenError>>(&Request::Delete(request));
            reply.map_err(|error| host_error(Kind::Device, number, error))?;
        }
        let file = file.borrow();
        if deletes || is_scratch {
            self.units.grown -= i128::from(file.size()) - i128::from(file.first_size);
        } else {
            self.units.closed_sizes.insert(file.name.clone(), (file.first_size, file.size()));
        }
        Ok(())
    }
}

pub(super) fn host_error(kind: Kind, unit: i64, refusal: OpenError) -> Error {
    let mut error = Error::new(kind, refusal.message).on_unit(unit);
    error.problem.help = refusal.help;
    error
}

//! OPEN, CLOSE and INQUIRE (ANSI X3.9-1978, 12.10), and DEFINE FILE and FIND.

use std::cell::RefCell;
use std::rc::Rc;

use deckhand_abi::memory::Reference;
use deckhand_abi::{DirectForm, Specifier};

use super::file::{Defined, Direct};
use super::{Device, FileUnit, SharedFile, Unit};
use crate::channel::{OpenReply, Request};
use crate::error::{Error, Kind, quote};
use crate::executor::Executor;
use crate::host::{FileKind, FileTarget, Intent, OpenError, OpenRequest, OpenStatus, OpenedFile};
use crate::transfer::{LONGEST_UNFORMATTED, Specifiers};

/// Each takes two descriptors, of the 1024 that a process usually has.
const MOST_FILES: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Sequential,
    Append,
    Direct,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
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
const ACCESSES: [(&str, Access); 3] =
    [("SEQUENTIAL", Access::Sequential), ("DIRECT", Access::Direct), ("APPEND", Access::Append)];
const FORMS: [(&str, bool); 2] = [("FORMATTED", true), ("UNFORMATTED", false)];
const BLANKS: [(&str, bool); 2] = [("NULL", false), ("ZERO", true)];
const POSITIONS: [(&str, Position); 3] =
    [("ASIS", Position::AsIs), ("REWIND", Position::Rewind), ("APPEND", Position::Append)];
const ACTIONS: [(&str, Intent); 3] = [("READ", Intent::Read), ("WRITE", Intent::Write), ("READWRITE", Intent::Either)];
const DELETIONS: [(&str, bool); 3] = [("KEEP", false), ("SAVE", false), ("DELETE", true)];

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
        let direct = match access {
            Some(Access::Direct) => Some(Direct { length: self.record_length(specifiers, 1)?, defined: None }),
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
                self.disconnect(number, false)?;
                (self.connect(OpenRequest { unit: number, target, intent })?, true)
            }
        };

        let mut file = file.borrow_mut();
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

    fn find_file(&mut self, name: &str) -> Option<String> {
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

    /// In bytes, where the statement counts in steps of `units`.
    fn record_length(&self, specifiers: &Specifiers, units: u8) -> Result<usize, Error> {
        let Some(length) = specifiers.integer(Specifier::RecordLength) else {
            return Err(Error::new(Kind::RecordLength, "direct access needs RECL, the length of a record"));
        };
        let bytes = self.layout.bytes((length.max(0) as u64).saturating_mul(units.into())) as usize;
        if !(1..=LONGEST_UNFORMATTED).contains(&bytes) {
            let message = format!("a record cannot have length {length}: it holds 1 to {LONGEST_UNFORMATTED} bytes");
            return Err(Error::new(Kind::RecordLength, message));
        }
        Ok(bytes)
    }

    pub(super) fn connect(&mut self, request: OpenRequest) -> Result<SharedFile, Error> {
        let number = request.unit;
        let opened = self.open_on_host(&request)?;
        let file = FileUnit::new(request, opened, self.characters.blank(), self.blanks_are_usually_zeros())?;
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
        let deletes = self.keyword(specifiers, Specifier::Status, &DELETIONS)?.unwrap_or(false);
        specifiers.integer(Specifier::Unit).map_or(Ok(()), |number| self.disconnect(number, deletes))
    }

    pub(super) fn disconnect(&mut self, number: i64, deletes: bool) -> Result<(), Error> {
        let Some(file) = self.units.files.remove(&number) else { return Ok(()) };
        self.change(&file, FileUnit::flush)?;
        self.close_file(&mut file.borrow_mut())?;
        let request = file.borrow().request.clone();
        let is_scratch = request.target == FileTarget::Scratch;
        if deletes && !is_scratch {
            let (reply, _) = self.ask::<Result<(), OpenError>>(&Request::Delete(request));
            reply.map_err(|error| host_error(Kind::Device, number, error))?;
        }
        if deletes || is_scratch {
            self.units.grown -= i128::from(file.borrow().size()) - i128::from(file.borrow().first_size);
        }
        Ok(())
    }

    pub fn define_file(&mut self, specifiers: &Specifiers) -> Result<(), Error> {
        let unit = self.unit(specifiers, Intent::Either)?;
        let Device::File(file) = &unit.device else { return Err(unit.not_for_direct_access()) };
        if file.borrow().direct.is_some() {
            return Ok(());
        }
        let form = specifiers.word(Specifier::DirectForm).and_then(DirectForm::from_repr);
        let step = if form == Some(DirectForm::Unformatted) { self.layout.integer } else { 1 };
        let length = self.record_length(specifiers, step).map_err(|error| error.on_unit(unit.number))?;
        let defined = Defined {
            records: specifiers.integer(Specifier::RecordCount).unwrap_or(0).max(0) as u64,
            associated_variable: specifiers.reference(Specifier::AssociatedVariable),
        };
        file.borrow_mut().set_access(Some(Direct { length, defined: Some(defined) }))
    }

    pub fn find(&mut self, specifiers: &Specifiers) -> Result<(), Error> {
        let unit = self.unit(specifiers, Intent::Either)?;
        unit.seek(specifiers.integer(Specifier::Record).unwrap_or(0))?;
        self.update_associated_variable(&unit);
        Ok(())
    }

    pub fn update_associated_variable(&mut self, unit: &Unit) {
        let Device::File(file) = &unit.device else { return };
        let (direct, record) = (file.borrow().direct, file.borrow().record);
        if let Some(variable) = direct.and_then(|direct| direct.defined?.associated_variable) {
            self.store_integer(variable, record as i64 + 1);
        }
    }

    pub fn inquire(&mut self, specifiers: &Specifiers) {
        let (exists, name, unit) = self.inquiry_subject(specifiers);
        let state = unit.as_ref().map(|unit| match &unit.device {
            Device::File(file) => {
                let file = file.borrow();
                (file.direct, file.formatted, file.blanks_are_zeros, file.action, file.record)
            }
            _ => {
                let zeros = self.units.reader.blanks_are_zeros.unwrap_or(self.conventions.fields.blanks_are_zeros);
                (None, true, zeros, Intent::Either, 0)
            }
        });
        let direct = state.map(|(direct, ..)| direct.is_some());
        let formatted = state.map(|(_, formatted, ..)| formatted);
        let zeros = state.and_then(|(_, formatted, zeros, ..)| formatted.then_some(zeros));
        let answer = |fact: Option<bool>| fact.map_or("UNKNOWN", |fact| if fact { "YES" } else { "NO" });
        let access = direct.map(|direct| if direct { Access::Direct } else { Access::Sequential });

        for &(specifier, word) in specifiers.all() {
            let variable = Reference::from_word(word);
            match (specifier, state) {
                (Specifier::Exists, _) => self.store_logical(variable, exists),
                (Specifier::Opened, _) => self.store_logical(variable, unit.is_some()),
                (Specifier::Named, _) => self.store_logical(variable, name.is_some()),
                (Specifier::Number, _) => self.store_integer(variable, unit.as_ref().map_or(-1, |unit| unit.number)),
                (Specifier::Name, _) => name.iter().for_each(|name| self.store_string(variable, name)),
                (Specifier::Access, _) => self.store_string(variable, spelling(&ACCESSES, access)),
                (Specifier::Sequential, _) => self.store_string(variable, answer(direct.map(|direct| !direct))),
                (Specifier::Direct, _) => self.store_string(variable, answer(direct)),
                (Specifier::Form, _) => self.store_string(variable, spelling(&FORMS, formatted)),
                (Specifier::Formatted, _) => self.store_string(variable, answer(formatted)),
                (Specifier::Unformatted, _) => self.store_string(variable, answer(formatted.map(|text| !text))),
                (Specifier::Blank, _) => self.store_string(variable, spelling(&BLANKS, zeros)),
                (Specifier::Position, _) => {
                    self.store_string(variable, spelling(&POSITIONS, state.map(|_| Position::AsIs)));
                }
                (Specifier::Action, _) => {
                    self.store_string(variable, spelling(&ACTIONS, state.map(|(.., action, _)| action)));
                }
                (Specifier::RecordLength, Some((Some(direct), ..))) => {
                    self.store_integer(variable, direct.length as i64 / i64::from(self.layout.unit_bytes));
                }
                (Specifier::NextRecord, Some((Some(_), .., record))) => self.store_integer(variable, record as i64 + 1),
                _ => {}
            }
        }
    }

    /// Whether the file or unit exists, the file's name, and the unit if it is connected.
    fn inquiry_subject(&mut self, specifiers: &Specifiers) -> (bool, Option<String>, Option<Unit>) {
        if let Some(name) = specifiers.reference(Specifier::File) {
            let given = self.fetch_word(name);
            let found = if given.is_empty() { None } else { self.find_file(&given) };
            let connected = self.units.files.iter().find(|(_, file)| Some(&file.borrow().name) == found.as_ref());
            let unit = connected.map(|(&number, file)| Unit { number, device: Device::File(file.clone()) });
            return (found.is_some(), found.or(Some(given)), unit);
        }
        let number = specifiers.integer(Specifier::Unit).unwrap_or(-1);
        let name = self.units.files.get(&number).map(|file| file.borrow());
        let name = name.filter(|file| file.kind == FileKind::Host).map(|file| file.name.clone());
        (self.unit_exists(number), name, self.connection(number).map(|device| Unit { number, device }))
    }

    fn store_logical(&mut self, variable: Reference, value: bool) {
        let layout = self.layout;
        layout.store(if value { layout.true_bits } else { 0 }, self.storage(variable.address, variable.length as u8));
    }
}

impl Unit {
    /// Goes to a record of a direct file, and gives its length in bytes.
    pub fn seek(&self, record: i64) -> Result<usize, Error> {
        let Device::File(file) = &self.device else { return Err(self.not_for_direct_access()) };
        let Some(direct) = file.borrow().direct else {
            return Err(self
                .error(Kind::NotDirect, "is not for direct access")
                .with_help("describe it first in DEFINE FILE, or in OPEN with ACCESS='DIRECT'"));
        };
        let last = direct.defined.map_or(i64::MAX as u64 / direct.length as u64, |defined| defined.records);
        let extent = file.borrow().extent();
        let last = last.min(extent.unwrap_or(last));
        if record < 1 || record as u64 > last {
            let is_limited = direct.defined.is_some() || extent.is_some();
            let range = if is_limited { format!("go from 1 to {last}") } else { "count from 1".into() };
            return Err(self.error(Kind::RecordNumber, &format!("has no record {record}: its records {range}")));
        }
        file.borrow_mut().seek(record as u64)?;
        Ok(direct.length)
    }

    fn not_for_direct_access(&self) -> Error {
        self.not_a_file(Kind::DirectOnStandardUnit, "cannot be used for direct access")
    }
}

fn spelling<Meaning: PartialEq>(meanings: &[(&'static str, Meaning)], meaning: Option<Meaning>) -> &'static str {
    meanings.iter().find(|(_, known)| Some(known) == meaning.as_ref()).map_or("UNDEFINED", |&(word, _)| word)
}

pub(super) fn host_error(kind: Kind, unit: i64, refusal: OpenError) -> Error {
    let mut error = Error::new(kind, refusal.message).on_unit(unit);
    error.problem.help = refusal.help;
    error
}

//! Units: which device or file each number stands for, and the statements that position them.

mod connect;
mod data_set;
mod direct;
mod file;
mod inquire;
mod named;
mod peripherals;
mod reader;
mod tapes;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use deckhand_abi::{Specifier, StandardUnit, Statement};

pub use file::FileUnit;
pub use named::{Designator, Form, NamingRules};
use reader::CardReader;

use crate::error::{Error, Kind, Problem};
use crate::executor::Executor;
use crate::host::{FileTarget, Intent, OpenRequest, Severity, UnitDevice};
use crate::log::{Remark, Topic};
use crate::transfer::Specifiers;

/// What the punch is called in messages, on a system where it has no number.
const USUAL_PUNCH: i64 = 7;

/// The most that an end-of-file mark can take on the disk, once a record follows it.
const MARK_BYTES: u64 = 8;

/// A statement keeps its file even if a function in its list closes the unit. Nothing that can end the program is
/// called during a borrow, since every ending flushes the files.
pub type SharedFile = Rc<RefCell<FileUnit>>;

#[derive(Default)]
pub struct Units {
    files: BTreeMap<i64, SharedFile>,
    pub reader: CardReader,
    named: named::NamedFiles,
    /// Bytes by which the program's files have grown.
    grown: i128,
    /// For each file that is closed, its size when it was first opened and when it was last closed.
    closed_sizes: BTreeMap<String, (u64, u64)>,
    /// The operator must engage these before their next use.
    disengaged: BTreeSet<i64>,
}

#[derive(Clone)]
pub struct Unit {
    pub number: i64,
    pub device: Device,
}

#[derive(Clone)]
pub enum Device {
    Reader,
    Printer,
    Punch,
    Console,
    File(SharedFile),
}

impl Units {
    /// An error is left for a later flush to find.
    pub fn try_flush(&mut self) {
        for file in self.files.values() {
            let _ = file.try_borrow_mut().map(|mut file| file.flush());
        }
    }
}

impl std::fmt::Display for Unit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = match &self.device {
            Device::Reader => "the card reader",
            Device::Printer => "the printer",
            Device::Punch => "the punch",
            Device::Console => "the console",
            Device::File(file) => return file.borrow().fmt(formatter),
        };
        // A device that programs cannot name by a number has one below zero.
        if self.number < 0 { formatter.write_str(name) } else { write!(formatter, "unit {} ({name})", self.number) }
    }
}

impl Unit {
    pub fn error(&self, kind: Kind, complaint: &str) -> Error {
        Error::new(kind, format!("{self} {complaint}")).on_unit(self.number)
    }

    /// For what only a file can do.
    pub fn not_a_file(&self, kind: Kind, complaint: &str) -> Error {
        self.error(kind, complaint).with_help(format!("to make it a file, use `--unit {}=PATH`", self.number))
    }
}

impl Executor {
    /// The unit that a statement names, connected to its file if it was not yet.
    pub fn unit(&mut self, specifiers: &Specifiers, intent: Intent) -> Result<Unit, Error> {
        let rules = &self.conventions.units;
        if rules.naming.is_some() {
            return self.named_unit(specifiers, intent);
        }
        let number = match self.standard_unit(specifiers) {
            Some(StandardUnit::Reader) => rules.reader,
            Some(StandardUnit::Printer) => rules.printer,
            Some(StandardUnit::Punch) => match rules.punch {
                Some(number) => number,
                None => return Ok(Unit { number: USUAL_PUNCH, device: Device::Punch }),
            },
            None => self.unit_number(specifiers)?,
        };
        self.numbered_unit(number, specifiers, intent)
    }

    fn numbered_unit(&mut self, number: i64, specifiers: &Specifiers, intent: Intent) -> Result<Unit, Error> {
        let number = self.first_number(number);
        let device = match self.other_unit(number, specifiers, intent)?.or_else(|| self.connection(number)) {
            Some(Device::File(file)) => Device::File(self.go_on(file, intent)?),
            Some(Device::Reader)
                if intent == Intent::Write && self.setup.device_units.contains(&(number, UnitDevice::ReaderPunch)) =>
            {
                Device::Punch
            }
            Some(device) => device,
            None => Device::File(self.connect(OpenRequest { unit: number, target: FileTarget::Unit, intent })?),
        };
        let unit = Unit { number, device };
        self.admit(&unit, intent).map(|()| unit)
    }

    fn unit_number(&self, specifiers: &Specifiers) -> Result<i64, Error> {
        self.existing_unit(specifiers.integer(Specifier::Unit).unwrap_or(self.conventions.units.printer))
    }

    pub fn existing_unit(&self, number: i64) -> Result<i64, Error> {
        if self.unit_exists(number) {
            return Ok(number);
        }
        let (first, last) = self.conventions.units.numbers.clone().into_inner();
        Err(Error::new(Kind::UnitNumber, format!("there is no unit {number}: units go from {first} to {last}"))
            .on_unit(number)
            .with_help("check that the unit's variable has been given a value"))
    }

    fn unit_exists(&self, number: i64) -> bool {
        self.conventions.units.numbers.contains(&number)
            || self.setup.bound_units.contains(&number)
            || self.attached_device(number).is_some()
    }

    fn attached_device(&self, number: i64) -> Option<Device> {
        self.setup.device_units.iter().find(|(unit, _)| *unit == number).map(|(_, device)| match device {
            UnitDevice::Reader | UnitDevice::ReaderPunch => Device::Reader,
            UnitDevice::Printer => Device::Printer,
            UnitDevice::Punch => Device::Punch,
            UnitDevice::Console => Device::Console,
        })
    }

    fn connection(&self, number: i64) -> Option<Device> {
        let rules = &self.conventions.units;
        match self.units.files.get(&number) {
            Some(file) => Some(Device::File(file.clone())),
            None if let Some(device) = self.attached_device(number) => Some(device),
            None if self.setup.bound_units.contains(&number) => None,
            None if number == rules.printer => Some(Device::Printer),
            None if number == rules.reader => Some(Device::Reader),
            None if number == rules.console => Some(Device::Console),
            None => (Some(number) == rules.punch).then_some(Device::Punch),
        }
    }

    /// REWIND, BACKSPACE or END FILE.
    pub fn position(&mut self, statement: Statement, specifiers: &Specifiers) -> Result<(), Error> {
        let unit = self.unit(specifiers, Intent::Either)?;
        if statement == Statement::EndFile && self.write_end_of_file(&unit)? {
            return Ok(());
        }
        self.reposition_named(unit.number);
        let strict = self.conventions.units.strict_positioning;
        const COMPLAINT: &str = "cannot take REWIND, BACKSPACE or END FILE";
        match (&unit.device, statement) {
            // DEC's programs rewind direct files, to no effect.
            (Device::File(file), Statement::Rewind) if file.borrow().direct.is_some() && !strict => {}
            (Device::File(file), _) if file.borrow().direct.is_some() => {
                return Err(unit.error(Kind::PositionDirect, &format!("is for direct access, and {COMPLAINT}")));
            }
            (Device::File(file), Statement::Rewind) if matches!(file.borrow().request.target, FileTarget::Later(_)) => {
                self.disconnect(unit.number, None)?;
            }
            (Device::File(file), Statement::Rewind) => self.change(file, FileUnit::rewind)?,
            (Device::File(file), Statement::Backspace) => self.change(file, FileUnit::backspace)?,
            (Device::File(file), _) => {
                self.units.grown += i128::from(MARK_BYTES);
                self.alter(file, FileUnit::end_file)?;
            }
            _ if strict => return Err(unit.not_a_file(Kind::PositionStandardUnit, COMPLAINT)),
            (Device::Reader, Statement::Backspace) if !self.units.reader.backspace() => {
                return Err(unit.not_a_file(Kind::PositionStandardUnit, "can go back only one card"));
            }
            (Device::Reader, Statement::Rewind) if self.units.reader.count > 0 => {
                self.note(Topic::Remark(Remark::RewoundReader), Severity::Warning, || {
                    *unit
                        .not_a_file(Kind::PositionStandardUnit, "cannot be rewound, and goes on to its next card")
                        .problem
                });
            }
            _ => {}
        }
        Ok(())
    }

    /// Does something to a file that may change its size.
    pub fn change(
        &mut self,
        file: &SharedFile,
        action: impl FnOnce(&mut FileUnit) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut file = file.borrow_mut();
        let before = file.size();
        let result = action(&mut file);
        self.units.grown += i128::from(file.size()) - i128::from(before);
        drop(file);
        self.check_disk(0);
        result
    }

    /// Counts bytes that are written to a file which is no unit's.
    pub fn grow(&mut self, bytes: u64) {
        self.check_disk(bytes);
        self.units.grown += i128::from(bytes);
    }

    /// Whether blanks in a number are zeros on this unit, or else where no OPEN has spoken.
    pub fn blanks_are_zeros(&self, unit: Option<&Unit>) -> bool {
        let stated = match unit.map(|unit| &unit.device) {
            Some(Device::File(file)) => Some(file.borrow().blanks_are_zeros),
            Some(_) => self.units.reader.blanks_are_zeros,
            None => None,
        };
        let rules = &self.conventions.fields;
        stated.unwrap_or(rules.blanks_are_zeros && !(rules.fortran_77_ignores_blanks && self.image.is_fortran_77))
    }

    /// Ends the program unless its files can grow by `more` bytes.
    pub fn check_disk(&mut self, more: u64) {
        if self.units.grown + i128::from(more) > self.setup.disk.into() {
            let problem = Problem::new(format!("the program's files reached their limit of {} bytes", self.setup.disk))
                .with_help("look for an endless loop that writes, or a record number that is far too large");
            self.abort(problem, crate::DISK_LIMIT);
        }
    }
}

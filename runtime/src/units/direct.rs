//! Direct access: DEFINE FILE, FIND, and the way to a record by its number.

use deckhand_abi::{DirectForm, Specifier};

use super::file::Direct;
use super::{Device, Unit};
use crate::error::{Error, Kind};
use crate::executor::Executor;
use crate::host::Intent;
use crate::transfer::{LONGEST_UNFORMATTED, Specifiers};

impl Executor {
    pub fn define_file(&mut self, specifiers: &Specifiers) -> Result<(), Error> {
        let unit = self.unit(specifiers, Intent::Either)?;
        let Device::File(file) = &unit.device else { return Err(unit.not_for_direct_access()) };
        if file.borrow().direct.is_some() {
            return Ok(());
        }
        let form = specifiers.word(Specifier::DirectForm).and_then(DirectForm::from_repr);
        let step = if form == Some(DirectForm::Unformatted) { self.layout.integer } else { 1 };
        let length = self.record_length(specifiers, step).map_err(|error| error.on_unit(unit.number))?;
        let defined = Some(specifiers.integer(Specifier::RecordCount).unwrap_or(0).max(0) as u64);
        let associated_variable = specifiers.reference(Specifier::AssociatedVariable);
        file.borrow_mut().set_access(Some(Direct { length, defined, associated_variable }))
    }

    pub fn find(&mut self, specifiers: &Specifiers) -> Result<(), Error> {
        let unit = self.unit(specifiers, Intent::Either)?;
        unit.seek(specifiers.integer(Specifier::Record).unwrap_or(0))?;
        self.update_associated_variable(&unit);
        Ok(())
    }

    pub fn update_associated_variable(&mut self, unit: &Unit) {
        let Device::File(file) = &unit.device else { return };
        let (direct, next) = (file.borrow().direct, file.borrow().next_record());
        if let Some(variable) = direct.and_then(|direct| direct.associated_variable) {
            self.store_integer(variable, next);
        }
    }

    /// In bytes, where the statement counts in steps of `units`.
    pub(super) fn record_length(&self, specifiers: &Specifiers, units: u8) -> Result<usize, Error> {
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
        let last = direct.defined.unwrap_or(i64::MAX as u64 / direct.length as u64);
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

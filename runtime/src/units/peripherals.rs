//! Units that a deck has described: several numbers for one device, each good for just what its medium can do.

use deckhand_abi::Specifier;
use deckhand_cards::{Medium, OtherUnits, Peripheral};

use super::{Device, Unit};
use crate::error::{Error, Kind};
use crate::executor::Executor;
use crate::host::Intent;
use crate::transfer::Specifiers;

impl Executor {
    fn peripheral(&self, number: i64) -> Option<&'static Peripheral> {
        self.setup.description.peripheral(number)
    }

    /// The number that its device is known by, unless the user has given this one a file of its own.
    pub(super) fn first_number(&self, number: i64) -> i64 {
        let shared = self.peripheral(number).filter(|_| !self.setup.bound_units.contains(&number));
        shared.map_or(number, |peripheral| peripheral.units[0])
    }

    fn is_undescribed(&self, number: i64) -> bool {
        self.setup.description.other_units != OtherUnits::Usual
            && !self.units.files.contains_key(&number)
            && !self.setup.bound_units.contains(&number)
            && self.attached_device(number).is_none()
    }

    /// The device for a unit that the deck says nothing of, if that is not the system's usual one.
    pub(super) fn other_unit(
        &self,
        number: i64,
        specifiers: &Specifiers,
        intent: Intent,
    ) -> Result<Option<Device>, Error> {
        if !self.is_undescribed(number) {
            return Ok(None);
        }
        let has = |specifier| specifiers.word(specifier).is_some();
        if self.setup.description.other_units == OtherUnits::Refused && !has(Specifier::StandardUnit) {
            let help = match intent {
                Intent::Read => format!("add INPUT {number}=CR0 for cards, or USE {number}=MT1 for a work tape"),
                Intent::Write => {
                    format!("add OUTPUT {number}=LP0 for the printer, or USE {number}=MT1 for a work tape")
                }
                Intent::Either => format!("add USE {number}=MT1 for a work tape"),
            };
            let message = format!("the program description gives unit {number} no peripheral");
            return Err(Error::new(Kind::UnitNumber, message).on_unit(number).with_help(help));
        }
        let forms = [Specifier::Format, Specifier::FormatText, Specifier::ListDirected, Specifier::Namelist];
        Ok(forms.into_iter().any(has).then_some(if intent == Intent::Read { Device::Reader } else { Device::Printer }))
    }

    /// Checks a use against the unit's description, and has the operator engage it if the program has asked for that.
    pub(super) fn admit(&mut self, unit: &Unit, intent: Intent) -> Result<(), Error> {
        if self.units.disengaged.remove(&unit.number) {
            self.pause(&format!("ENGAGE UNIT {}", unit.number));
        }
        let Some(peripheral) = self.peripheral(unit.number) else { return Ok(()) };
        let (kind, complaint, help) = match (intent, &unit.device) {
            (Intent::Read, _) if !peripheral.can_read => {
                (Kind::ReadNotAllowed, "is for OUTPUT, and cannot be read", "a tape that is read too belongs in USE")
            }
            (Intent::Write, _) if !peripheral.can_write => (
                Kind::WriteNotAllowed,
                "is for INPUT, and cannot be written",
                "a tape that is written too belongs in USE",
            ),
            (Intent::Read, Device::File(file)) if file.borrow().is_after_write => {
                (Kind::AfterEndFile, "cannot be read straight after a WRITE", "put in a REWIND or a BACKSPACE")
            }
            _ => return Ok(()),
        };
        Err(unit.error(kind, complaint).with_help(help))
    }

    fn medium(&self, unit: &Unit) -> Medium {
        match (self.peripheral(unit.number), &unit.device) {
            (Some(peripheral), _) => peripheral.medium,
            (None, Device::Printer | Device::Console) => Medium::Paper,
            (None, Device::Reader | Device::Punch) => Medium::Cards,
            (None, Device::File(_)) => Medium::MagneticTape,
        }
    }

    /// The longest formatted record that a described unit takes.
    pub fn longest_written(&self, unit: &Unit) -> Option<usize> {
        self.monitor.longest_record(self.peripheral(unit.number)?.medium)
    }

    /// Whether nothing has been read yet from cards or paper tape, whose blank leader is no data.
    pub fn is_at_leader(&self, unit: &Unit) -> bool {
        let passed = if let Device::File(file) = &unit.device { file.borrow().record } else { self.units.reader.count };
        passed == 0
            && self.setup.description.other_units != OtherUnits::Usual
            && self.medium(unit) != Medium::MagneticTape
    }

    /// END FILE. Returns false if the medium has no record that stands for that.
    pub(super) fn write_end_of_file(&mut self, unit: &Unit) -> Result<bool, Error> {
        self.admit(unit, Intent::Write)?;
        let record = self.monitor.end_of_file(self.medium(unit)).filter(|_| !matches!(unit.device, Device::Reader));
        record.map_or(Ok(false), |record| self.write_line(unit, record).map(|()| true))
    }

    pub fn write_trace_line(&mut self, number: i64, text: &str) -> Result<(), Error> {
        let unit = self.numbered_unit(number, &Specifiers::default(), Intent::Write)?;
        self.write_line(&unit, &format!("{}{text}", if self.medium(&unit) == Medium::Paper { " " } else { "" }))
    }

    pub fn run_out(&mut self, number: i64) -> Result<(), Error> {
        let unit = self.numbered_unit(number, &Specifiers::default(), Intent::Write)?;
        self.monitor.runout(self.medium(&unit)).iter().try_for_each(|record| self.write_line(&unit, record))
    }

    /// No other program can be holding a peripheral, so each that the program has is free.
    pub fn can_allot(&self, number: i64) -> bool {
        self.setup.description.other_units != OtherUnits::Refused || !self.is_undescribed(self.first_number(number))
    }

    pub fn disengage(&mut self, number: i64) {
        self.units.disengaged.insert(self.first_number(number));
    }

    /// A magnetic tape is closed, and is at its start if it is used again. Cards and paper stay where they are.
    pub fn release(&mut self, number: i64) -> Result<(), Error> {
        let is_tape = self.peripheral(number).is_none_or(|peripheral| peripheral.medium == Medium::MagneticTape);
        if is_tape { self.disconnect(self.first_number(number), None) } else { Ok(()) }
    }
}

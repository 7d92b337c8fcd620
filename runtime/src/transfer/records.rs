//! Where a statement's records come from and go to: a device, a file, or storage.

use deckhand_abi::memory::Reference;
use deckhand_abi::{Specifier, Statement};
use deckhand_machines::Packing;

use super::stream::Direction;
use super::{LONGEST_FORMATTED, LONGEST_UNFORMATTED, Specifiers};
use crate::channel::Request;
use crate::error::{Error, Kind, Particular};
use crate::executor::Executor;
use crate::host::{FileKind, Intent, LineEnd};
use crate::remote::{RemoteRecords, Value};
use crate::text::decode;
use crate::units::{Device, Form, Unit};

pub struct Records {
    place: Place,
    pub formatted: bool,
    /// The most codes that a record can have.
    pub limit: usize,
}

enum Place {
    Sequential(Unit),
    Direct {
        unit: Unit,
        next: i64,
        length: usize,
    },
    /// `length` is set to that of each record that is written.
    Internal {
        first: Reference,
        count: u64,
        done: u64,
        packing: Packing,
        length: Option<Reference>,
    },
    Remote(Box<RemoteRecords>),
}

/// A record in the host's form, on its way in or out.
#[derive(Default)]
pub struct HostRecord {
    text: String,
    bytes: Vec<u8>,
}

impl Records {
    pub fn open(
        executor: &mut Executor,
        specifiers: &Specifiers,
        direction: Direction,
        formatted: bool,
    ) -> Result<Self, Error> {
        let longest = if formatted { LONGEST_FORMATTED } else { LONGEST_UNFORMATTED };
        // A formatted record is read as if blanks without end came after it.
        let fixed = |length: usize| if formatted && direction == Direction::In { longest } else { length };
        if let Some(first) = specifiers.reference(Specifier::InternalFile) {
            let count = specifiers.integer(Specifier::RecordCount).unwrap_or(1).max(0) as u64;
            let limit = fixed(first.length as usize);
            let packing = specifiers.word(Specifier::Packed).map_or(Packing::Spread, |_| Packing::Packed);
            return Ok(Self {
                place: Place::Internal {
                    first,
                    count,
                    done: 0,
                    packing,
                    length: specifiers.reference(Specifier::Length),
                },
                formatted,
                limit,
            });
        }
        if executor.setup.identity.is_some() {
            let statement = if direction == Direction::In { Statement::Read } else { Statement::Write };
            let remote = Box::new(RemoteRecords::open(executor, statement, specifiers, formatted)?);
            return Ok(Self { limit: fixed(remote.limit()), place: Place::Remote(remote), formatted });
        }

        let intent = if direction == Direction::In { Intent::Read } else { Intent::Write };
        let unit = executor.unit(specifiers, intent)?;
        if let Some(next) = specifiers.integer(Specifier::Record) {
            let length = unit.seek(next)?;
            prepare(&unit, direction, formatted)?;
            return Ok(Self { place: Place::Direct { unit, next, length }, formatted, limit: fixed(length) });
        }

        let rules = &executor.conventions.units;
        if let Device::File(file) = &unit.device {
            if file.borrow().direct.is_some() {
                return Err(unit.error(Kind::SequentialOnDirect, "is for direct access, so a record number is needed"));
            }
            if rules.strict_positioning && file.borrow().after_end_file {
                return Err(unit.error(Kind::AfterEndFile, "must be rewound or backspaced after END FILE"));
            }
        }
        let mut declared = None;
        if rules.naming.is_some() {
            // Such a file is lines, whatever its records hold.
            prepare(&unit, direction, formatted || matches!(unit.device, Device::File(_)))?;
            executor.begin_named(&unit, intent, Form::of(formatted))?;
            declared = executor.state(unit.number).longest_record;
        } else {
            // A record of characters lies on a tape as text does.
            prepare(&unit, direction, formatted || executor.tape_transcriber(&unit).is_some())?;
        }
        let printed = rules.longest_printed.filter(|_| matches!(unit.device, Device::Printer));
        let stored = match &unit.device {
            Device::File(file) if direction == Direction::Out => file.borrow().longest_record(),
            _ => None,
        };
        let described = executor.longest_written(&unit).filter(|_| direction == Direction::Out);
        let limit = [printed, stored, declared, described, rules.longest_record]
            .into_iter()
            .flatten()
            .min()
            .filter(|_| formatted)
            .unwrap_or(longest);
        Ok(Self { place: Place::Sequential(unit), formatted, limit })
    }

    pub fn unit(&self) -> Option<&Unit> {
        match &self.place {
            Place::Sequential(unit) | Place::Direct { unit, .. } => Some(unit),
            Place::Internal { .. } | Place::Remote(_) => None,
        }
    }

    pub fn unit_number(&self) -> Option<i64> {
        if let Place::Remote(remote) = &self.place { Some(remote.unit) } else { self.unit().map(|unit| unit.number) }
    }

    pub fn blanks_are_zeros(&self, executor: &Executor) -> bool {
        if let Place::Remote(remote) = &self.place {
            return remote.connection.blanks_are_zeros;
        }
        executor.blanks_are_zeros(self.unit())
    }

    /// Names the record that was last read, or is being written.
    pub fn describe(&self, executor: &Executor, direction: Direction) -> String {
        let being_written = u64::from(direction == Direction::Out);
        match &self.place {
            Place::Remote(remote) => remote.describe(),
            Place::Internal { count: 1, .. } => "an internal file".to_owned(),
            Place::Internal { done, .. } => format!("record {} of an internal file", done + being_written),
            Place::Sequential(unit) | Place::Direct { unit, .. } => match &unit.device {
                Device::Reader => format!("card {} of {unit}", executor.units.reader.count),
                Device::File(file) => format!("record {} of {unit}", file.borrow().record + being_written),
                _ => format!("a record of {unit}"),
            },
        }
    }

    /// The file, unless it is the card reader, and the number of the record.
    pub fn last_read(&self, executor: &Executor) -> (Option<String>, u64) {
        match &self.place {
            Place::Remote(remote) => (Some(remote.connection.file.clone()), remote.line),
            Place::Internal { done, .. } => (Some("an internal file".to_owned()), *done),
            Place::Sequential(unit) | Place::Direct { unit, .. } => match &unit.device {
                Device::File(file) => (Some(file.borrow().name.clone()), file.borrow().record),
                _ => (None, executor.units.reader.count),
            },
        }
    }

    pub fn read(&mut self, executor: &mut Executor, codes: &mut Vec<u8>, host: &mut HostRecord) -> Result<(), Error> {
        match &mut self.place {
            Place::Remote(remote) => remote.read(executor, codes),
            Place::Internal { first, count, done, packing, .. } => {
                if done == count {
                    return Err(Error::new(Kind::EndOfFile, "a READ went past the end of an internal file"));
                }
                let span = internal_record(executor, *first, done, *packing);
                codes.clear();
                codes.extend_from_slice(&executor.layout.unpack(&executor.memory.arena()[span], *packing));
                codes.truncate(first.length as usize);
                Ok(())
            }
            Place::Sequential(unit) => {
                let is_at_leader = self.formatted && executor.is_at_leader(unit);
                loop {
                    read_sequential(executor, unit, self.formatted, codes, host)?;
                    let is_noise = executor.tape_transcriber(unit).is_some_and(|own| !own.of_tape(codes));
                    let is_leader = is_at_leader && codes.iter().all(|&code| code == executor.characters.blank());
                    if !is_noise && !is_leader {
                        return Ok(());
                    }
                    executor.poll();
                }
            }
            Place::Direct { unit, next, length } => {
                unit.seek(*next)?;
                let Device::File(file) = &unit.device else { return Ok(()) };
                let was_written = file.borrow_mut().read(codes)?;
                if !was_written && file.borrow().direct.is_some_and(|direct| direct.defined.is_none()) {
                    return Err(unit.error(Kind::RecordNumber, &format!("has no record {next} yet")));
                }
                *next = next.saturating_add(1);
                if !self.formatted {
                    codes.resize(*length, 0);
                } else if codes.iter().all(|&code| code == 0) {
                    codes.clear();
                } else if file.borrow().kind == FileKind::Host {
                    std::mem::swap(codes, &mut host.bytes);
                    executor.encode(host.bytes.iter().copied().map(char::from), codes);
                }
                Ok(())
            }
        }
    }

    /// `codes` is left in no particular state.
    pub fn write(
        &mut self,
        executor: &mut Executor,
        codes: &mut Vec<u8>,
        host: &mut HostRecord,
        end: LineEnd,
    ) -> Result<(), Error> {
        let characters = executor.characters;
        match &mut self.place {
            Place::Remote(remote) => remote.write(executor, codes, end),
            Place::Internal { first, count, done, packing, length } => {
                if done == count {
                    let message = format!("a WRITE needs more records than the {count} of its internal file");
                    return Err(Error::new(Kind::NoRoom, message));
                }
                let span = internal_record(executor, *first, done, *packing);
                executor.layout.pack(codes, characters.blank(), &mut executor.memory.arena()[span], *packing);
                length.inspect(|&variable| executor.store_value(variable, &Value::Integer(codes.len() as i64)));
                Ok(())
            }
            Place::Sequential(unit) => {
                if let Some(own) = executor.tape_transcriber(unit) {
                    own.to_tape(self.formatted, codes);
                }
                write_sequential(executor, unit, self.formatted, codes, host, end)
            }
            Place::Direct { unit, next, length } => {
                unit.seek(*next)?;
                let Device::File(file) = &unit.device else { return Ok(()) };
                let growth = (*next as u64).saturating_mul(*length as u64).saturating_sub(file.borrow().size());
                executor.check_disk(growth);
                *next = next.saturating_add(1);
                if self.formatted {
                    codes.resize(*length, characters.blank());
                    // One byte to a character keeps the records at their length.
                    if file.borrow().kind == FileKind::Host {
                        codes.iter_mut().for_each(|code| *code = characters.decode_latin1(*code));
                    }
                }
                executor.alter(file, |file| file.write(codes, end))
            }
        }
    }
}

impl Executor {
    /// A formatted record of the run-time's own.
    pub fn write_line(&mut self, unit: &Unit, text: &str) -> Result<(), Error> {
        prepare(unit, Direction::Out, true)?;
        let mut codes = Vec::new();
        self.encode(text.chars(), &mut codes);
        write_sequential(self, unit, true, &codes, &mut HostRecord::default(), LineEnd::Ended)
    }
}

/// Checks that a unit can take this transfer, and readies it.
fn prepare(unit: &Unit, direction: Direction, formatted: bool) -> Result<(), Error> {
    let allowed = match &unit.device {
        Device::File(file) => file.borrow().action,
        Device::Reader => Intent::Read,
        Device::Printer | Device::Punch | Device::Console => Intent::Write,
    };
    let refusal = match (allowed, direction) {
        (Intent::Write, Direction::In) => Some((Kind::ReadNotAllowed, "cannot be read")),
        (Intent::Read, Direction::Out) => Some((Kind::WriteNotAllowed, "cannot be written")),
        _ => None,
    };
    match (&unit.device, refusal) {
        (Device::File(file), None) => file.borrow_mut().set_form(formatted),
        (Device::File(_), Some((kind, complaint))) => {
            Err(unit.error(kind, complaint).with_help("see how it is opened"))
        }
        (_, Some((kind, complaint))) => Err(unit.not_a_file(kind, complaint)),
        (_, None) if formatted => Ok(()),
        (_, None) => Err(unit.not_a_file(Kind::MixedForms, "cannot take unformatted records")),
    }
}

/// The next record of an internal file, of which `done` have gone by. Each begins on a new unit.
fn internal_record(
    executor: &mut Executor,
    first: Reference,
    done: &mut u64,
    packing: Packing,
) -> std::ops::Range<usize> {
    *done += 1;
    let bytes = executor.layout.bytes(executor.layout.units_for(first.length.into(), packing));
    let so_far = executor.span(first.address, done.saturating_mul(bytes));
    so_far.end - bytes as usize..so_far.end
}

fn read_sequential(
    executor: &mut Executor,
    unit: &Unit,
    formatted: bool,
    codes: &mut Vec<u8>,
    host: &mut HostRecord,
) -> Result<(), Error> {
    let passed = match &unit.device {
        _ if executor.conventions.units.naming.is_some() => {
            if executor.read_named(unit, Form::of(formatted), codes, &mut host.text)? {
                return Ok(());
            }
            if let Device::File(file) = &unit.device { file.borrow().record - 1 } else { executor.units.reader.count }
        }
        Device::File(file) if formatted && file.borrow().kind == FileKind::Host => {
            executor.recognise_text(file)?;
            if file.borrow_mut().read(&mut host.bytes)? {
                // What is not UTF-8 is most likely from before it.
                match std::str::from_utf8(&host.bytes) {
                    Ok(line) => executor.encode(line.chars(), codes),
                    Err(_) => executor.encode(host.bytes.iter().copied().map(char::from), codes),
                }
                return Ok(());
            }
            file.borrow().record - 1
        }
        Device::File(file) if file.borrow_mut().read(codes)? => return Ok(()),
        Device::File(file) => file.borrow().record - 1,
        _ if executor.read_card(codes) => return Ok(()),
        _ => executor.units.reader.count,
    };
    let message = format!("a READ met the end of {unit} after {passed} record{}", if passed == 1 { "" } else { "s" });
    let error = Error::new(Kind::EndOfFile, message).on_unit(unit.number);
    let as_file = format!("with `--unit {}=PATH`", unit.number);
    Err(match &unit.device {
        Device::File(file) if passed == 0 && file.borrow().kind == FileKind::Work => error
            .detailed(Particular::EmptyWorkFile)
            .with_help(format!("if the unit should hold data, give it a file {as_file}")),
        Device::Reader if passed == 0 => error.with_help(format!(
            "a deck holds its own data, and bare source reads `< FILE`; or give the data {as_file}"
        )),
        _ => error.with_help("supply the missing data, or give the READ an END= label"),
    })
}

fn write_sequential(
    executor: &mut Executor,
    unit: &Unit,
    formatted: bool,
    codes: &[u8],
    host: &mut HostRecord,
    end: LineEnd,
) -> Result<(), Error> {
    if let Device::File(file) = &unit.device
        && executor.conventions.units.naming.is_some()
    {
        return executor.write_named(file, Form::of(formatted), codes, end);
    }
    if let Device::File(file) = &unit.device
        && !(formatted && file.borrow().kind == FileKind::Host)
    {
        return executor.alter(file, |file| file.write(codes, end));
    }
    host.text.clear();
    host.text.extend(decode(executor.characters, codes));
    match &unit.device {
        Device::File(file) => return executor.alter(file, |file| file.write(host.text.as_bytes(), end)),
        Device::Punch => executor.emit(&Request::Punch(&host.text)),
        Device::Console => executor.emit(&Request::Console(&host.text)),
        Device::Printer | Device::Reader => executor.emit(&Request::Print(&host.text, end)),
    }
    Ok(())
}

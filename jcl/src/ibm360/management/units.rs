//! Symbolic units, and ASSIGN, RESET, LISTIO, REWIND and UNLOAD.

use std::fmt::{self, Display, Formatter};

use deckhand_cards::{Card, Diagnostic, Place};

use super::allocate::Request;
use super::devices::Class;
use super::fields::{Field, Fields};
use super::messages::{self, fault};
use super::{Manager, Task, Then, Verb};
use crate::data::{DataAction, DataSet, Device, Status, Target, Unit, Volume};
use crate::ibm360::card::{self, Word};
use crate::ibm360::message::{self, Message};
use crate::ibm360::statement::Statement;
use crate::source::is_number;

pub(super) const SYSTEM_DISK: &str = "SYSRES";

const ASSIGN_FORM: &str =
    "// ASSIGN SYSxxx,target, where the target is a device, another unit, or a data set as in ACCESS";
const LAST_UNIT: u16 = 200;

/// In the order of LISTIO.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum UnitName {
    Log,
    Reader,
    Input,
    Listing,
    Output,
    Punch,
    Numbered(u16),
}

/// Each with its name, its standard device, and the name of its data set.
const SYSTEM_UNITS: [(UnitName, &str, Device, &str); 6] = [
    (UnitName::Log, "SYSLOG", Device::Console, "SDSLOG"),
    (UnitName::Reader, "SYSRDR", Device::Reader, "SDSRDR"),
    (UnitName::Input, "SYSIPT", Device::Reader, "SDSIPT"),
    (UnitName::Listing, "SYSLST", Device::Printer, "SDSLST"),
    (UnitName::Output, "SYSOPT", Device::Printer, "SDSOPT"),
    (UnitName::Punch, "SYSPCH", Device::Punch, "SDSPCH"),
];

/// What LISTIO shows of a unit.
#[derive(Clone)]
pub(super) struct Assignment {
    pub address: String,
    pub name: String,
    pub serial: String,
    pub is_standard: bool,
}

impl UnitName {
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.strip_prefix("SYS").filter(|digits| digits.len() == 3 && is_number(digits));
        let numbered = digits.and_then(|digits| digits.parse().ok()).map(Self::Numbered);
        numbered.or_else(|| SYSTEM_UNITS.iter().find(|(_, name, ..)| *name == text).map(|&(unit, ..)| unit))
    }

    /// `printed` is the message for a word that names no unit.
    fn named(word: &Word, printed: &str) -> Result<Self, Message> {
        let help = "FORTRAN's units 1 to 4 are SYS001 to SYS004, 5 is SYSIPT, 6 SYSOPT, 7 SYSPCH and 8 SYS000";
        match Self::parse(&word.text) {
            Some(Self::Numbered(number)) if number > LAST_UNIT => {
                Err(fault(messages::NO_SUCH_UNIT, word, format!("the last unit is SYS{LAST_UNIT}"), help))
            }
            Some(unit) => Ok(unit),
            None => Err(fault(printed, word, format!("{} is not a symbolic unit", word.text), help)),
        }
    }

    pub fn assignable(word: &Word, printed: &str) -> Result<Self, Message> {
        match Self::named(word, printed)? {
            unit @ (Self::Reader | Self::Listing) => {
                let error = Diagnostic::error(format!("reassigning {unit} is not supported")).at(word.place.clone());
                Err(Message::unsupported(
                    &format!("REASSIGNING {unit}"),
                    error.help("a program's own units are SYSIPT and SYSOPT"),
                ))
            }
            unit => Ok(unit),
        }
    }

    /// SYSIPT is read by job control, which gives each step its share as unit 5.
    pub fn unit(self) -> Unit {
        Unit::number(match self {
            Self::Log => 0,
            Self::Output => 6,
            Self::Punch => 7,
            Self::Numbered(0) => 8,
            Self::Numbered(number @ (1..=4 | 9..=15)) => number.into(),
            _ => return Unit::Named(self.to_string()),
        })
    }

    fn standard_device(self) -> Option<(Device, &'static str)> {
        SYSTEM_UNITS.iter().find(|(unit, ..)| *unit == self).map(|&(_, _, device, name)| (device, name))
    }
}

impl Display for UnitName {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match (self, SYSTEM_UNITS.iter().find(|(unit, ..)| unit == self)) {
            (Self::Numbered(number), _) => write!(formatter, "SYS{number:03}"),
            (_, named) => formatter.write_str(named.map_or("", |(_, name, ..)| name)),
        }
    }
}

impl Manager {
    /// Gives every unit its standard assignment.
    pub fn begin_job(&mut self) {
        for unit in [UnitName::Log, UnitName::Output, UnitName::Punch] {
            self.attach_standard_device(unit);
        }
        let mut standard = self.standard.clone();
        // One that stands for another unit comes after it.
        standard.sort_by_key(|(_, target)| UnitName::parse(target).is_some());
        for (name, _) in standard {
            match UnitName::parse(&name) {
                Some(unit) => self.tasks.push_back(Task::Restore(unit)),
                None => self.warn(Message::logged(
                    Diagnostic::warning(format!(
                        "the settings assign {name}, which is no symbolic unit of this system"
                    ))
                    .help("see [units] in deckhand.toml"),
                )),
            }
        }
    }

    pub(super) fn restore(&mut self, unit: UnitName) -> Result<(), Message> {
        let later = std::mem::take(&mut self.tasks);
        self.assignments.remove(&unit);
        self.input.take_if(|_| unit == UnitName::Input);
        self.perform(DataAction::release(unit.unit()), Then::Nothing, None);
        self.attach_standard_device(unit);
        if let Some((_, target)) = self.standard.iter().find(|(name, _)| *name == unit.to_string()) {
            let card = Card::new("[units] in deckhand.toml".into(), 1, &format!("// ASSIGN {unit},{target}"));
            if let Some(fields) = card::Fields::of(&card) {
                self.assign(&Statement::parse(fields, &[card], None)?, true)?;
            }
        }
        self.tasks.extend(later);
        Ok(())
    }

    pub(super) fn assign(&mut self, statement: &Statement, is_standard: bool) -> Result<(), Message> {
        let mut fields = Fields::of(statement, ASSIGN_FORM)?;
        let unit = UnitName::assignable(&fields.required("the unit")?.word, message::PARAMETER)?;
        let is_device = |field: &Field| {
            let text = &field.word.text;
            field.value.is_some()
                || text.starts_with(|first: char| first.is_ascii_digit())
                || text.starts_with("X'")
                || text == "SDSD"
                || self.devices.has_address(text)
        };
        let Some(target) = fields.next_if(|field| is_device(field) || field.plain().is_some_and(is_reserved)) else {
            return self.attach(Request { is_standard, ..self.access(Some(unit), fields)? });
        };
        fields.finish()?;
        let name = Word { text: unit.to_string().replacen("SYS", "SDS", 1), place: target.word.place.clone() };
        let request = Request { is_standard, ..Request::new(Verb::Access, Some(unit), name, Vec::new()) };
        match (UnitName::parse(&target.word.text), device_named(&target.word.text)) {
            (Some(other), _) => self.assign_unit(unit, other, &request),
            (_, Some(device)) => {
                self.attach_device(unit, device, self.devices.first(Class::UnitRecord(device)), &request)
            }
            _ if target.word.text == "DUMMY" => self.attach_as(unit, Target::Dummy, "IGN".to_owned(), &request),
            _ => return self.assign_device(unit, &target, request),
        }
        Ok(())
    }

    fn assign_unit(&mut self, unit: UnitName, other: UnitName, request: &Request) {
        match other {
            _ if other == unit => {}
            UnitName::Reader | UnitName::Input => {
                self.attach_device(unit, Device::Reader, self.assignment(other).address, request)
            }
            UnitName::Listing => self.attach_device(unit, Device::Printer, self.assignment(other).address, request),
            _ => {
                let place = Some(request.place.clone());
                self.attach_unit(unit, Target::Unit(other.unit()), place.clone());
                self.record(unit, Assignment { is_standard: request.is_standard, ..self.assignment(other) }, place);
            }
        }
    }

    /// A tape or disk with no volume is scratch, and a tape with one stands for its first data set.
    fn assign_device(&mut self, unit: UnitName, target: &Field, mut request: Request) -> Result<(), Message> {
        let wanted = self.devices.wanted(target)?;
        let address = wanted.addresses[0].clone();
        match (wanted.class, target.value.as_ref().filter(|value| !matches!(value.text.as_str(), "" | "FRESH"))) {
            (Class::UnitRecord(device), _) => self.attach_device(unit, device, address, &request),
            (Class::Disk, Some(value)) => {
                return Err(fault(
                    message::PARAMETER,
                    value,
                    "a disk holds many data sets",
                    "name one before the volume, as in ACCESS",
                ));
            }
            (Class::Tape, Some(_)) => {
                self.volume(target, &mut request)?;
                if let Volume::Tape(_, reel) = &mut request.data_set.volume {
                    reel.file = Some(1);
                }
                return self.attach(request);
            }
            (Class::Tape | Class::Disk, None) => {
                self.scratch_sets += 1;
                let name = format!("SCRATCH{}", self.scratch_sets);
                let scratch = DataSet { name, is_temporary: true, status: Status::New, ..DataSet::default() };
                self.attach_as(unit, Target::DataSet(scratch.into()), address, &request);
            }
        }
        Ok(())
    }

    pub(super) fn attach_device(&mut self, unit: UnitName, device: Device, address: String, request: &Request) {
        if unit == UnitName::Input && matches!(device, Device::Reader | Device::ReaderPunch) {
            self.input = None;
            self.assignments.insert(unit, assignment_for(address, request));
        } else {
            self.attach_as(unit, Target::Device(device), address, request);
        }
    }

    fn attach_as(&mut self, unit: UnitName, target: Target, address: String, request: &Request) {
        self.attach_unit(unit, target, Some(request.place.clone()));
        self.record(unit, assignment_for(address, request), Some(request.place.clone()));
    }

    fn attach_standard_device(&mut self, unit: UnitName) {
        if let Some((device, _)) = unit.standard_device() {
            self.attach_unit(unit, Target::Device(device), None);
        }
    }

    pub(super) fn attach_unit(&mut self, unit: UnitName, target: Target, place: Option<Place>) {
        self.perform(DataAction::attach(unit.unit(), target), Then::Nothing, place);
    }

    /// The unit has been attached, or is about to be.
    pub(super) fn record(&mut self, unit: UnitName, assignment: Assignment, place: Option<Place>) {
        self.assignments.insert(unit, assignment);
        self.assigned_for_step.insert(unit);
        match (unit, unit.unit()) {
            (UnitName::Input, input) => self.perform(DataAction::ReadCards(input), Then::KeepInput, place),
            (_, Unit::Named(_)) => {
                let warning = Diagnostic::warning(format!("no unit of FORTRAN stands for {unit}"));
                let help = "units 1 to 4 are SYS001 to SYS004, 8 is SYS000, and 9 to 15 are SYS009 to SYS015";
                self.warn(Message::logged(warning.or_at(place).help(help)));
            }
            (_, Unit::Numbered { .. }) => {}
        }
    }

    pub(super) fn reset(&mut self, statement: &Statement) -> Result<(), Message> {
        let mut fields = Fields::of(statement, "// RESET [SYSxxx]")?;
        let one = fields.next().map(|field| UnitName::named(&field.word, message::PARAMETER)).transpose()?;
        fields.finish()?;
        let all = || self.assignments.iter().filter(|(_, own)| !own.is_standard).map(|(unit, _)| *unit).collect();
        self.tasks.extend(one.map_or_else(all, |unit| vec![unit]).into_iter().map(Task::Restore));
        Ok(())
    }

    pub(super) fn list(&mut self, statement: &Statement) -> Result<(), Message> {
        let mut fields = Fields::of(statement, "// LISTIO [PROG | SYSxxx]")?;
        let mut units: Vec<UnitName> = match fields.next() {
            Some(field) if field.plain() == Some("PROG") => {
                self.assignments.iter().filter(|(_, own)| !own.is_standard).map(|(unit, _)| *unit).collect()
            }
            Some(field) => vec![UnitName::named(&field.word, message::PARAMETER)?],
            None => SYSTEM_UNITS
                .map(|(unit, ..)| unit)
                .into_iter()
                .chain([0, 1].map(UnitName::Numbered))
                .chain(self.assignments.keys().copied())
                .collect(),
        };
        fields.finish()?;
        units.sort();
        units.dedup();
        for unit in units {
            let Assignment { address, name, serial, .. } = self.assignment(unit);
            self.announce(format!("IA88I {unit} {address} {name:8} {serial}").trim_end().to_owned());
        }
        Ok(())
    }

    pub(super) fn position(&mut self, verb: Verb, statement: &Statement) -> Result<(), Message> {
        let mut fields = Fields::of(statement, "// REWIND SYSxxx or // UNLOAD SYSxxx")?;
        let word = fields.required("the unit")?.word;
        let (unit, place) = (UnitName::named(&word, message::PARAMETER)?, Some(word.place.clone()));
        fields.finish()?;
        let serial = self.assignments.get(&unit).map(|own| own.serial.clone()).filter(|serial| !serial.is_empty());
        match (verb, serial) {
            (Verb::Unload, Some(serial)) if serial == SYSTEM_DISK => {
                return Err(fault(
                    messages::SYSTEM_VOLUME,
                    &word,
                    format!("{unit} is on the system's own disk, which cannot be unloaded"),
                    "use RESET to free the unit",
                ));
            }
            (Verb::Unload, Some(serial)) => {
                self.perform(DataAction::release(unit.unit()), Then::Nothing, place.clone());
                self.attach_unit(
                    unit,
                    Target::Missing(format!("volume {serial} has been unloaded from {unit}")),
                    place,
                );
                self.input.iter_mut().filter(|_| unit == UnitName::Input).for_each(|cards| cards.clear());
                self.drives.remove(&serial);
                self.unloaded.extend(self.assignments.get(&unit).map(|own| own.name.clone()));
                self.assignments.insert(
                    unit,
                    Assignment { address: "UA".into(), name: String::new(), serial: String::new(), is_standard: false },
                );
            }
            _ if unit == UnitName::Input && self.input.is_some() => {
                self.perform(DataAction::ReadCards(unit.unit()), Then::KeepInput, place)
            }
            _ => self.perform(DataAction::Rewind(unit.unit()), Then::Nothing, place),
        }
        Ok(())
    }

    /// A numbered unit that has nothing else has a work file.
    fn assignment(&self, unit: UnitName) -> Assignment {
        let (class, name, serial) = match unit.standard_device() {
            Some((device, name)) => (Class::UnitRecord(device), name.to_owned(), ""),
            None => (Class::Disk, unit.to_string().replacen("SYS", "SDS", 1), SYSTEM_DISK),
        };
        let standard =
            || Assignment { address: self.devices.first(class), name, serial: serial.to_owned(), is_standard: true };
        self.assignments.get(&unit).cloned().unwrap_or_else(standard)
    }
}

fn assignment_for(address: String, request: &Request) -> Assignment {
    Assignment { address, name: request.data_set.name.clone(), serial: String::new(), is_standard: request.is_standard }
}

fn device_named(word: &str) -> Option<Device> {
    let devices = [
        ("READER", Device::Reader),
        ("PRINTER", Device::Printer),
        ("PUNCH", Device::Punch),
        ("CONSOLE", Device::Console),
    ];
    devices.into_iter().find(|(name, _)| *name == word).map(|(_, device)| device)
}

/// Whether a target of ASSIGN is something other than a data set's name.
fn is_reserved(word: &str) -> bool {
    word == "DUMMY" || device_named(word).is_some() || UnitName::parse(word).is_some()
}

//! The installation's devices: their addresses, their types, and the options that each type takes.

use super::fields::Field;
use super::messages::{self, fault};
use crate::data::Device;
use crate::ibm360::message::{self, Message};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    UnitRecord(Device),
    Tape,
    Disk,
}

const WRITE_CHECKS: &[&str] = &["WRCHK", "NOWRCHK"];
const SEVEN_TRACK: &[&str] = &["200", "556", "800", "E", "O", "T", "NT", "NC"];
const CONVERTING: &[&str] = &["200", "556", "800", "E", "O", "T", "NT", "NC", "C"];

/// Each type's code, its class, its options, and its addresses at a site whose settings list no devices.
const TYPES: [(&str, Class, &[&str], &[&str]); 19] = [
    ("1052", Class::UnitRecord(Device::Console), &[], &["009"]),
    ("2540", Class::UnitRecord(Device::Reader), &[], &["00C"]),
    ("2501", Class::UnitRecord(Device::Reader), &[], &["012"]),
    ("2540P", Class::UnitRecord(Device::Punch), &[], &["00D"]),
    ("1442", Class::UnitRecord(Device::ReaderPunch), &[], &["00A"]),
    ("1442P", Class::UnitRecord(Device::Punch), &[], &["013"]),
    ("2520", Class::UnitRecord(Device::ReaderPunch), &[], &["014"]),
    ("2520P", Class::UnitRecord(Device::Punch), &[], &["015"]),
    ("1403", Class::UnitRecord(Device::Printer), &[], &["00E"]),
    ("1403M7", Class::UnitRecord(Device::Printer), &[], &["00F"]),
    ("1443", Class::UnitRecord(Device::Printer), &[], &["00B"]),
    ("1443S", Class::UnitRecord(Device::Printer), &[], &["016"]),
    ("SDSD", Class::Disk, WRITE_CHECKS, &["0C0", "0C1"]),
    ("1316", Class::Disk, WRITE_CHECKS, &["190", "191", "192", "193"]),
    ("2400", Class::Tape, &["800"], &["180", "181", "182", "183", "184", "185", "186", "187"]),
    ("2400H", Class::Tape, &["1600"], &["280", "281", "282", "283"]),
    ("2400D", Class::Tape, &["800", "1600"], &["284", "285", "286", "287"]),
    ("2400T7", Class::Tape, SEVEN_TRACK, &["380", "381", "382", "383"]),
    ("2400T7C", Class::Tape, CONVERTING, &["384", "385", "386", "387"]),
];

const SETTINGS: &str = "the site's devices are under [devices] in deckhand.toml";

/// Each device's address and type.
pub(super) struct Devices(Vec<(String, String)>);

/// The devices that a statement would be content with.
pub(super) struct Wanted {
    pub class: Class,
    /// At least one.
    pub addresses: Vec<String>,
    pub is_by_address: bool,
}

impl Default for Devices {
    fn default() -> Self {
        let of_type = |&(code, _, _, addresses): &(&str, _, _, &[&str])| {
            addresses.iter().map(|&address| (address.to_owned(), code.to_owned())).collect::<Vec<_>>()
        };
        Self(TYPES.iter().flat_map(of_type).collect())
    }
}

impl Devices {
    pub fn of(listed: Vec<(String, String)>) -> Self {
        if listed.is_empty() { Self::default() } else { Self(listed) }
    }

    /// `type[(options)]` or `address[(options)]`
    pub fn wanted(&self, Field { word, list, .. }: &Field) -> Result<Wanted, Message> {
        let name = word.text.strip_circumfix("X'", '\'').unwrap_or(&word.text);
        let addressed = self.0.iter().find(|(address, _)| address == name);
        let code = addressed.map_or(name, |(_, code)| code);
        let Some(&(_, class, options, _)) = TYPES.iter().find(|(known, ..)| *known == code) else {
            let help = format!("the types are {}; {SETTINGS}", TYPES.map(|(code, ..)| code).join(", "));
            return Err(fault(messages::UNKNOWN_VOLUME, word, format!("the site has no device {code}"), help));
        };
        if let Some(option) = list.iter().find(|option| !options.contains(&option.text.as_str())) {
            let help = if options.is_empty() {
                "it has none".to_owned()
            } else {
                format!("its options are {}", options.join(", "))
            };
            return Err(fault(
                message::PARAMETER,
                option,
                format!("{} is not an option of a {code}", option.text),
                help,
            ));
        }
        let is_one =
            |(address, own): &&(String, String)| if addressed.is_some() { address == name } else { own == code };
        let addresses: Vec<String> = self.0.iter().filter(is_one).map(|(address, _)| address.clone()).collect();
        if addresses.is_empty() {
            return Err(fault(
                messages::NO_DEVICE_FREE,
                word,
                format!("the site has no device of type {code}"),
                SETTINGS,
            ));
        }
        Ok(Wanted { class, addresses, is_by_address: addressed.is_some() })
    }

    /// In the order of the table of types, so that the usual device comes first.
    pub fn of_class(&self, class: Class) -> Vec<String> {
        let codes = TYPES.iter().filter(|(_, own, ..)| *own == class);
        codes
            .flat_map(|(code, ..)| self.0.iter().filter(move |(_, own)| own == code))
            .map(|(address, _)| address.clone())
            .collect()
    }

    pub fn first(&self, class: Class) -> String {
        self.of_class(class).into_iter().next().unwrap_or_else(|| "000".to_owned())
    }

    pub fn has_address(&self, name: &str) -> bool {
        self.0.iter().any(|(address, _)| address == name)
    }
}

pub(super) fn check_write_option(field: &Field) -> Result<(), Message> {
    field.list.iter().find(|option| !WRITE_CHECKS.contains(&option.text.as_str())).map_or(Ok(()), |option| {
        Err(fault(
            message::PARAMETER,
            option,
            format!("{} is not an option of a disk", option.text),
            "its options are WRCHK, NOWRCHK",
        ))
    })
}

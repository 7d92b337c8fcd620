//! INQUIRE (ANSI X3.9-1978, 12.10.3).

use deckhand_abi::Specifier;
use deckhand_abi::memory::Reference;

use super::connect::{ACCESSES, ACTIONS, Access, BLANKS, FORMS, POSITIONS, Position};
use super::{Device, Unit};
use crate::executor::Executor;
use crate::host::{FileKind, Intent};
use crate::transfer::Specifiers;

/// What is known of a unit that is connected.
#[derive(Clone, Copy)]
struct Facts {
    /// Under direct access: the bytes in a record, and the number of the next.
    direct: Option<(usize, i64)>,
    is_formatted: bool,
    blanks_are_zeros: bool,
    action: Intent,
}

impl Executor {
    pub fn inquire(&mut self, specifiers: &Specifiers) {
        let (exists, name, unit) = self.inquiry_subject(specifiers);
        let facts = unit.as_ref().map(|unit| self.facts(unit));
        let direct = facts.map(|facts| facts.direct.is_some());
        let formatted = facts.map(|facts| facts.is_formatted);
        let zeros = facts.filter(|facts| facts.is_formatted).map(|facts| facts.blanks_are_zeros);
        let answer = |fact: Option<bool>| fact.map_or("UNKNOWN", |fact| if fact { "YES" } else { "NO" });
        let access = direct.map(|direct| if direct { Access::Direct } else { Access::Sequential });

        for &(specifier, word) in specifiers.all() {
            let variable = Reference::from_word(word);
            match (specifier, facts.and_then(|facts| facts.direct)) {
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
                    self.store_string(variable, spelling(&POSITIONS, facts.map(|_| Position::AsIs)));
                }
                (Specifier::Action, _) => {
                    self.store_string(variable, spelling(&ACTIONS, facts.map(|facts| facts.action)));
                }
                (Specifier::RecordLength, Some((length, _))) => {
                    self.store_integer(variable, length as i64 / i64::from(self.layout.unit_bytes));
                }
                (Specifier::NextRecord, Some((_, next))) => self.store_integer(variable, next),
                _ => {}
            }
        }
    }

    fn facts(&self, unit: &Unit) -> Facts {
        let blanks_are_zeros = self.blanks_are_zeros(Some(unit));
        let Device::File(file) = &unit.device else {
            return Facts { direct: None, is_formatted: true, blanks_are_zeros, action: Intent::Either };
        };
        let file = file.borrow();
        let direct = file.direct.map(|direct| (direct.length, file.next_record()));
        Facts { direct, is_formatted: file.formatted, blanks_are_zeros, action: file.action }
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

fn spelling<Meaning: PartialEq>(meanings: &[(&'static str, Meaning)], meaning: Option<Meaning>) -> &'static str {
    meanings.iter().find(|(_, known)| Some(known) == meaning.as_ref()).map_or("UNDEFINED", |&(word, _)| word)
}

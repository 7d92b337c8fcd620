//! INQUIRE: what a process can learn of a unit or a file.

use deckhand_abi::Specifier;
use deckhand_cards::nonstop::FileName;
use deckhand_runtime::remote::{Answer, Order, Value};

use super::process::ProcessId;
use super::units::Target;
use super::{Kernel, Result, codes_of};

impl Kernel<'_, '_, '_> {
    pub fn inquire(&mut self, id: ProcessId, order: &Order) -> Result<Answer> {
        let (exists, name, unit) = match (self.named_file(id, order)?, order.unit) {
            (Some(file), _) => {
                let (exists, name) = match &file {
                    FileName::Disk(name) => self
                        .seek(id, name)?
                        .map_or((false, name.clone()), |it| (true, self.own.volumes[it].name.clone())),
                    FileName::Process(name) => (self.named(name).is_some(), name.clone()),
                    _ => (true, file.to_string()),
                };
                let unit = self.process(id).units.iter().find(|(_, own)| own.name == name).map(|(&unit, _)| unit);
                (exists, Some(name), unit)
            }
            (None, Some(unit)) => (self.exists(id, unit), None, Some(unit)),
            (None, None) => (false, None, None),
        };
        let own = unit.and_then(|unit| self.own.processes[&id].units.get(&unit));
        let disk = own.and_then(|own| {
            if let Target::Disk(file, cursor) = &own.target { Some((&self.own.volumes[*file], cursor)) } else { None }
        });
        let name =
            name.or(own.filter(|_| !disk.is_some_and(|(entry, _)| entry.is_temporary)).map(|own| own.name.clone()));
        let word = |fact: Option<bool>, yes: &str, no: &str, neither: &str| {
            Value::Text(codes_of(fact.map_or(neither, |it| if it { yes } else { no })))
        };
        let length = own.map_or(0, |own| own.record_length);
        let values = vec![
            (Specifier::Exists, Value::Logical(exists)),
            (Specifier::Opened, Value::Logical(own.is_some())),
            (Specifier::Named, Value::Logical(name.is_some())),
            (Specifier::Name, name.map_or(Value::Omitted, |name| Value::Text(codes_of(&name)))),
            (Specifier::Number, Value::Integer(unit.filter(|_| own.is_some()).unwrap_or(-1))),
            (Specifier::RecordLength, Value::Integer(length as i64)),
            (
                Specifier::NextRecord,
                Value::Integer(disk.map_or(0, |(entry, cursor)| entry.file.next_record(cursor, length))),
            ),
            (Specifier::Access, word(own.map(|own| own.is_direct), "DIRECT", "SEQUENTIAL", "UNDEFINED")),
            (Specifier::Form, word(own.map(|own| own.is_formatted), "FORMATTED", "UNFORMATTED", "UNDEFINED")),
            (Specifier::Blank, word(own.map(|own| own.blanks_are_zeros), "ZERO", "NULL", "UNDEFINED")),
            (Specifier::Sequential, word(own.map(|_| true), "YES", "NO", "UNKNOWN")),
            (Specifier::Direct, word(own.map(|_| disk.is_some()), "YES", "NO", "UNKNOWN")),
            (Specifier::Formatted, word(own.map(|_| true), "YES", "NO", "UNKNOWN")),
            (Specifier::Unformatted, word(own.map(|_| true), "YES", "NO", "UNKNOWN")),
        ];
        Ok(Answer { values, ..Answer::default() })
    }
}

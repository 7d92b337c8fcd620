//! The messages of `C$` cards and of STRACE (reference manual, section 9), on the file DEBUG.

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_abi::services::{DebugEvent, Service};
use deckhand_machines::cdc6600::legality;
use deckhand_machines::{Bits, Type};

use super::{Call, SIGN};
use crate::editing::{Editor, Field};
use crate::executor::Executor;
use crate::host::{Intent, LineEnd};
use crate::units::{Designator, Device, Form};

#[derive(Default)]
pub struct State {
    /// The routine of the last message. It is named only when it changes.
    routine: Option<u32>,
}

/// A value in storage, with reals to so many digits.
pub fn shown(executor: &mut Executor, item: Item, address: u32, digits: usize) -> String {
    let mut editor = Editor::new(executor.image.system);
    let mut load = |address, size| -> Bits { executor.layout.load(executor.storage(address, size)) };
    match item {
        Item::Real(size) => editor.write_real(Field::new(Code::General, digits + 8, digits), size, load(address, size)),
        Item::Complex(size) => {
            let [real, imaginary] =
                [0, size].map(|part| shown(executor, Item::Real(size), address.saturating_add(part.into()), digits));
            return format!("({real},{imaginary})");
        }
        Item::Logical(size) => editor.write_logical(1, load(address, size) as u64 & SIGN != 0),
        Item::Integer(size) => {
            let bits = load(address, size);
            editor.write_integer(
                Field::of_width(Code::Integer, digits + 4),
                executor.machine.integer_value(Type::Integer(size), bits),
            );
        }
        Item::Text(length) => {
            return format!("'{}'", executor.fetch_word(deckhand_abi::memory::Reference { address, length }));
        }
    }
    editor.string().trim().to_owned()
}

impl Call<'_> {
    /// STRACE, and `DEBUG.(event, name, values)`
    pub(super) fn debug(&mut self) {
        let (image, sites) = (self.executor.image, self.executor.scene().sites());
        let Some(&site) = sites.first() else { return };
        let Some(text) =
            (if self.service == Service::Strace { Some("TRACE ROUTINE CALLED".to_owned()) } else { self.event() })
        else {
            return;
        };
        let (site, name) =
            (image.sites[site as usize], |site: u32| &image.routines[image.sites[site as usize].routine as usize]);
        let is_new = self.library().debug.routine.replace(site.routine) != Some(site.routine);
        self.write_debug(&format!(
            " /DEBUG/  {:7} AT LINE {:4}- {text}",
            if is_new { name(sites[0]) } else { "" },
            site.statement
        ));
        for (pair, level) in sites.windows(2).zip(1..).filter(|_| text.starts_with("TRACE")) {
            let (callee, caller, line) = (name(pair[0]), name(pair[1]), image.sites[pair[1] as usize].statement);
            self.write_debug(&format!(
                "{:32}{callee:7} CALLED BY {caller:7} AT LINE {line:4}, FROM {level:3} LEVELS BACK",
                ""
            ));
        }
    }

    fn event(&mut self) -> Option<String> {
        let (event, name) = (DebugEvent::from_repr(self.integer(0) as u64)?, self.hollerith(1, 1));
        let (level, item) = (self.executor.memory.callers().count(), self.items.get(3).copied().flatten());
        let values: Vec<String> = (2..self.count)
            .filter_map(|index| {
                let address = self.argument(index).address;
                Some(shown(self.executor, self.items[index + 1]?, address, 10))
            })
            .collect();
        let kind = match item {
            Some(Item::Integer(_)) => "INTEGER",
            Some(Item::Real(1)) => "REAL",
            Some(Item::Real(_)) => "DOUBLE",
            Some(Item::Complex(_)) => "COMPLEX",
            _ => "LOGICAL",
        };
        let (first, last) = (values.first().map_or("", String::as_str), values.last().map_or("", String::as_str));
        Some(match event {
            DebugEvent::StoreIfInfinite if legality(self.word(2)) != 1 => return None,
            DebugEvent::StoreIfIndefinite if legality(self.word(2)) != -1 => return None,
            DebugEvent::StoreIfEither if legality(self.word(2)) == 0 => return None,
            DebugEvent::Store
            | DebugEvent::StoreIfInfinite
            | DebugEvent::StoreIfIndefinite
            | DebugEvent::StoreIfEither => {
                format!("THE NEW VALUE OF THE VARIABLE {name:7} IS {first}")
            }
            DebugEvent::Subscript => {
                format!("THE SUBSCRIPT VALUE OF {first:>6} IN ARRAY {name:7} EXCEEDS DIMENSIONED BOUND OF {last:>6}")
            }
            DebugEvent::Call if item.is_none() => format!("ROUTINE {name:7} CALLED AT LEVEL {level:3}"),
            DebugEvent::Call => format!("{kind} FUNCTION {name:7} CALLED AT LEVEL {level:3}"),
            DebugEvent::Return if first == "0" => format!("ROUTINE {name:7} RETURNS TO LEVEL {level:3}"),
            DebugEvent::Return => format!("ROUTINE {name:7} RETURNS TO LEVEL {level:3} AT STATEMENT {first}"),
            DebugEvent::Result => format!("{kind} FUNCTION {name:7} RETURNS A VALUE OF {first} AT LEVEL {level:3}"),
            DebugEvent::Unlisted => format!(
                "ASSIGNED GOTO INDEX CONTAINS THE LABEL {first}. NO MATCH FOUND IN STATEMENT LABEL ADDRESS LIST"
            ),
            DebugEvent::TrueSide => "CONTROL TRANSFERRED TO THE TRUE SIDE OF LOGICAL IF EXPRESSION".to_owned(),
            DebugEvent::Jump => format!("CONTROL WILL BE TRANSFERRED TO STATEMENT {first:5} AT LINE {last:>4}"),
        })
    }

    /// The line is printed, unless the PROGRAM card makes DEBUG a file.
    fn write_debug(&mut self, line: &str) {
        let executor = &mut *self.executor;
        let is_declared = executor.image.files.iter().any(|file| file.name == "DEBUG");
        let written = match is_declared
            .then(|| executor.designated(Designator::Name("DEBUG"), Intent::Write).map(|unit| unit.device))
        {
            Some(Ok(Device::File(file))) => {
                let mut codes = Vec::new();
                executor.encode(line.chars(), &mut codes);
                executor.write_named(&file, Form::Formatted, &codes, LineEnd::Ended)
            }
            Some(Err(error)) => Err(error),
            _ => return executor.print(line),
        };
        if let Err(error) = written {
            executor.abandon(error, deckhand_abi::Catches::default());
        }
    }
}

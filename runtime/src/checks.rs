//! The run-time's part of `--check`: the messages of failed tests, and the matching of arguments with dummies.

use deckhand_abi::memory::Reference;
use deckhand_abi::{Failure, Item};
use deckhand_machines::{Layout, Type};

use crate::editing::Editor;
use crate::error::{Problem, quote};
use crate::executor::Executor;

const REASON: &str = "check failed";

#[derive(Default)]
pub struct Checks {
    mentioned: Vec<i64>,
    /// The result and then the arguments of the call that is being made.
    offered: Vec<(Described, Reference)>,
}

/// An argument, a dummy or a result.
#[derive(Clone, Copy)]
pub struct Described {
    /// Among the image's texts.
    name: usize,
    /// `None` if it goes with any type.
    item: Option<Item>,
}

impl Described {
    pub fn new(name: u64, item: u64) -> Self {
        Self { name: name as usize, item: (item != Item::ANY).then(|| Item::from_word(item)) }
    }
}

impl Checks {
    pub fn mention(&mut self, number: i64) {
        self.mentioned.push(number);
    }

    pub fn offer(&mut self, position: usize, offered: Described, reference: Reference) {
        self.offered.truncate(position);
        self.offered.push((offered, reference));
    }
}

impl Executor {
    pub fn fail_check(&mut self, failure: Failure, name: &str) -> ! {
        if let Some(line) = self.monitor.subscript_error().filter(|_| failure == Failure::Subscript) {
            self.monitor_line(line);
        }
        let element = |subscripts: &[i64]| match subscripts {
            [] => name.to_owned(),
            _ => format!("{name}({})", subscripts.iter().map(i64::to_string).collect::<Vec<_>>().join(",")),
        };
        let (message, help) = match (failure, &self.checks.mentioned[..]) {
            (Failure::Subscript, [position, lower, upper, subscripts @ ..]) => {
                let (which, value) = (position + 1, subscripts[*position as usize]);
                let bounds = if *upper == i32::MAX.into() {
                    format!("begins at {lower}")
                } else {
                    format!("runs from {lower} to {upper}")
                };
                let message = format!(
                    "{} is out of bounds: subscript {which} is {value}, and its dimension {bounds}",
                    element(subscripts)
                );
                (message, "correct the subscript, or make the array larger")
            }
            (Failure::BeyondActual, subscripts) => (
                format!(
                    "{} is out of bounds: it lies past the end of the array that was passed for {name}",
                    element(subscripts)
                ),
                "make the caller's array larger, or correct the size that is passed with it",
            ),
            (Failure::Substring, [first, last, length]) => (
                format!("{name}({first}:{last}) is out of bounds: its length is {length}"),
                "correct the positions, or make it longer",
            ),
            (Failure::JoinedText, [length, most]) => (
                format!("this joined text has {length} characters, and can have at most {most}"),
                "assign the joined text to a variable first",
            ),
            (_, subscripts) => (
                format!("{} is used before it is set: it has no value", element(subscripts)),
                "give it a first value; without `--check` it would be zero, where the old machine had leftovers",
            ),
        };
        self.abort(Problem::new(message).with_help(help), REASON)
    }

    /// Position 0 is the result, and bears the entry's name.
    pub fn expect(&mut self, position: usize, dummy: Described, count: usize) {
        let Some(&(offered, reference)) = self.checks.offered.get(position) else { return };
        let texts = &self.image.texts;
        let (name, given) = (&texts[dummy.name], self.checks.offered.len() - 1);
        let message = match (offered.item, dummy.item) {
            _ if given != count => format!("{name} takes {}, but the call has {}", arguments(count), arguments(given)),
            (Some(Item::Text(_)), Some(Item::Text(length))) if position > 0 && reference.length < length => {
                format!("argument {position} has {} characters, but the dummy {name} takes {length}", reference.length)
            }
            (Some(Item::Text(_)), Some(Item::Text(_))) => return,
            (Some(actual), Some(wanted)) if actual != wanted && position == 0 => {
                format!(
                    "the function {name} gives {}, but its caller takes it for {}",
                    type_name(self.layout, wanted),
                    type_name(self.layout, actual)
                )
            }
            (Some(actual), Some(wanted)) if actual != wanted => {
                let named = Some(&texts[offered.name])
                    .filter(|name| !name.is_empty())
                    .map_or(String::new(), |name| format!(" ({name})"));
                let value = self.shown(actual, reference);
                format!(
                    "argument {position}{named} is {} with the value {value}, but the dummy {name} is {}",
                    type_name(self.layout, actual),
                    type_name(self.layout, wanted)
                )
            }
            _ => return,
        };
        let help = "make the call and the routine agree; without `--check` the bits are used as they come";
        self.abort(Problem::new(format!("mismatched call: {message}")).with_help(help), REASON)
    }

    /// The value, or the first if it has several.
    fn shown(&mut self, item: Item, reference: Reference) -> String {
        let (Item::Integer(size) | Item::Real(size) | Item::Complex(size) | Item::Logical(size)) = item else {
            return quote(self.fetch_word(reference).chars());
        };
        let bits = self.layout.load(self.storage(reference.address, size));
        let mut editor = Editor::new(self.image.system);
        match item {
            Item::Integer(_) => editor.write_whole(self.machine.integer_value(Type::Integer(size), bits)),
            Item::Logical(_) => editor.write_logical(1, bits != 0),
            _ => editor.write_listed_real(size, bits),
        }
        editor.string().trim().to_owned()
    }
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

fn type_name(layout: &Layout, item: Item) -> String {
    match item {
        // A size in words is not one that a program could write.
        Item::Integer(_) if layout.is_word_addressed() => "INTEGER".to_owned(),
        Item::Real(size) if layout.is_word_addressed() => {
            if size == layout.real { "REAL" } else { "DOUBLE PRECISION" }.to_owned()
        }
        Item::Complex(_) if layout.is_word_addressed() => "COMPLEX".to_owned(),
        Item::Logical(_) if layout.is_word_addressed() => "LOGICAL".to_owned(),
        Item::Integer(size) => format!("INTEGER*{size}"),
        Item::Real(size) => format!("REAL*{size}"),
        Item::Complex(part) => format!("COMPLEX*{}", 2 * part),
        Item::Logical(size) => format!("LOGICAL*{size}"),
        Item::Text(_) => "CHARACTER".to_owned(),
    }
}

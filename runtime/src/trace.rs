//! The statements that a traced program carries out: the last hundred for when it fails, and those around a trigger.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use deckhand_abi::{Catches, Item, Traced};
use deckhand_cards::Trigger;
use deckhand_machines::{Bits, Type};

use crate::editing::Editor;
use crate::executor::Executor;

const REMEMBERED: usize = 100;

pub struct Trace {
    recent: VecDeque<Line>,
    /// By label.
    triggers: HashMap<u32, Vec<&'static Trigger>>,
    /// After a trigger: the number of the next statement, and the numbers that are wanted.
    following: Option<(i32, Range<i32>)>,
    /// That of the statement last listed.
    routine: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Line {
    pub kind: Traced,
    pub label: Option<u32>,
    pub has_overflowed: bool,
    routine: u32,
    result: Option<(Item, [Bits; 2])>,
}

/// A statement's result. The text is empty if it has none.
#[derive(Clone, Copy, Debug)]
pub enum Shown<'a> {
    Truth(bool),
    Text(&'a str),
}

impl Trace {
    pub fn new(list: &'static [Trigger]) -> Self {
        let mut triggers: HashMap<u32, Vec<&Trigger>> = HashMap::new();
        list.iter().for_each(|trigger| triggers.entry(trigger.label).or_default().push(trigger));
        Self { recent: VecDeque::new(), triggers, following: None, routine: None }
    }
}

impl Executor {
    /// `result` is an item and its address.
    pub fn trace(&mut self, kind: Traced, label: Option<u32>, result: Option<(Item, u32)>) {
        let routine = self.site.map_or(0, |site| self.image.sites[site as usize].routine);
        let result = result.map(|(item, address)| (item, self.parts_at(item, address)));
        let line = Line { kind, label, has_overflowed: self.has_overflowed(), routine, result };
        let triggers = label.and_then(|label| self.trace.triggers.get(&label));
        let name = &self.image.routines[routine as usize];
        if let Some(&trigger) = triggers.into_iter().flatten().find(|trigger| trigger.routine == *name) {
            self.monitor_line(&format!("{} {name}", trigger.label));
            self.trace.routine = Some(routine);
            self.list_recent(trigger.lines.clone());
            self.trace.following = Some((0, trigger.lines.clone()));
        }
        if let Some((number, wanted)) = self.trace.following.take().filter(|(number, wanted)| *number < wanted.end) {
            if wanted.contains(&number) {
                self.list(number, &line);
            }
            self.trace.following = Some((number + 1, wanted));
        }
        if self.trace.recent.len() == REMEMBERED {
            self.trace.recent.pop_front();
        }
        self.trace.recent.push_back(line);
    }

    fn parts_at(&mut self, item: Item, address: u32) -> [Bits; 2] {
        let mut load = |address, size| self.layout.load(self.storage(address, size));
        match item {
            Item::Integer(size) | Item::Real(size) | Item::Logical(size) => [load(address, size), 0],
            Item::Complex(size) => [load(address, size), load(address + u32::from(size), size)],
            Item::Text(_) => [0, 0],
        }
    }

    /// The program has failed. Its last words are not held back by the limit on lines.
    pub fn list_last_statements(&mut self) {
        // A failure in listing them comes here again, and must find nothing.
        let recent = std::mem::take(&mut self.trace.recent);
        self.trace.routine = None;
        self.output.is_unlimited = true;
        for (line, number) in recent.iter().zip(-(recent.len() as i32)..) {
            self.list(number, line);
        }
    }

    fn list_recent(&mut self, wanted: Range<i32>) {
        let count = self.trace.recent.len() as i32;
        for number in wanted.start.max(-count)..wanted.end.min(0) {
            let line = self.trace.recent[(count + number) as usize];
            self.list(number, &line);
        }
    }

    fn list(&mut self, number: i32, line: &Line) {
        if self.trace.routine.replace(line.routine) != Some(line.routine) {
            self.monitor_line(&self.image.routines[line.routine as usize]);
        }
        let mut editor = Editor::new(self.image.system);
        let mut real = |size, bits| {
            editor.write_listed_real(size, bits);
            editor.string().trim().to_owned()
        };
        let text = match line.result {
            Some((Item::Integer(size), [bits, _])) => self.machine.integer_value(Type::Integer(size), bits).to_string(),
            Some((Item::Real(size), [bits, _])) => real(size, bits),
            Some((Item::Complex(size), parts)) => parts.map(|part| real(size, part)).join(", "),
            _ => String::new(),
        };
        let shown = match line.result {
            Some((Item::Logical(_), [bits, _])) => Shown::Truth(bits != 0),
            _ => Shown::Text(&text),
        };
        self.monitor_line(self.monitor.traced(number, line, shown).trim_end());
    }

    /// A line of trace output, on the unit that the deck gives it or else on the printer.
    pub fn monitor_line(&mut self, text: &str) {
        let Some(number) = self.setup.description.trace_unit else { return self.print(&format!(" {text}")) };
        if let Err(error) = self.write_trace_line(number, text) {
            self.trace.recent.clear();
            self.abandon(error, Catches::default());
        }
    }
}

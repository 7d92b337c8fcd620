//! `DUMP` and `PDUMP(first, last, form, ...)`: storage on the printer, each line after its address in hexadecimal.

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::{Bits, Type};

use super::Call;
use crate::editing::{Editor, Field};
use crate::executor::Executor;
use crate::text::decode;

const WORDS_ON_A_LINE: usize = 12;

/// The most lines that a dump of all storage prints.
pub(super) const MOST_LINES: usize = 100_000;

/// How storage is shown.
#[derive(Clone, Copy)]
struct Form {
    /// `None` for hexadecimal words.
    item: Option<Item>,
    units: u8,
    per_line: usize,
}

impl Executor {
    /// For a job that has asked for one. It is cut short at the limit on lines.
    pub fn dump_after_failure(&mut self) {
        if self.setup.dump {
            let address = self.scene().address();
            let mut lines = vec![format!("1STORAGE DUMP, PROGRAM ENDED AT {address:06X}"), " ".to_owned()];
            lines.extend(self.whole_storage());
            lines.truncate(self.setup.lines.map_or(usize::MAX, |limit| limit as usize));
            self.output.print_last(&lines);
        }
    }

    /// Printer records in hexadecimal, with one for each run of lines that repeat the line before.
    fn whole_storage(&mut self) -> Vec<String> {
        let (layout, bytes) = (self.layout, &self.image.arena.bytes);
        let first = bytes.start.max(layout.bytes(layout.origin.into()));
        let span = self.memory.span(first, bytes.end.saturating_sub(first)).unwrap_or_default();
        let word = layout.bytes(layout.integer.into()) as usize;
        let addresses = (first / u64::from(layout.unit_bytes)..).step_by(WORDS_ON_A_LINE * usize::from(layout.integer));
        let (mut lines, mut before, mut is_repeating) = (Vec::new(), None, false);
        for (row, address) in self.memory.arena()[span].chunks(WORDS_ON_A_LINE * word).zip(addresses) {
            let was_repeating = std::mem::replace(&mut is_repeating, before.replace(row) == Some(row));
            match (is_repeating, was_repeating) {
                _ if lines.len() >= MOST_LINES => {
                    lines.push(format!(" {address:06X}  THE REST IS NOT PRINTED"));
                    break;
                }
                (true, true) => {}
                (true, false) => lines.push(format!(" {address:06X}  SAME AS ABOVE")),
                (false, _) => {
                    let words = row.chunks_exact(word).map(|bytes| hexadecimal(layout.load(bytes), word));
                    lines.push(format!(" {address:06X}{}", words.collect::<String>()));
                }
            }
        }
        lines
    }
}

fn hexadecimal(bits: Bits, bytes: usize) -> String {
    format!("  {bits:0digits$X}", digits = 2 * bytes)
}

impl Call<'_> {
    pub(super) fn dump(&mut self) {
        if self.count == 0 {
            return self.executor.whole_storage().iter().for_each(|line| self.executor.print(line));
        }
        for index in (0..self.count).step_by(3) {
            let (one, other) = (self.argument(index).address, self.argument(index + 1).address);
            let number = self.optional_integer(index + 2);
            self.dump_range(one.min(other), one.max(other), self.form(number));
        }
    }

    fn form(&self, number: i64) -> Form {
        let layout = self.executor.layout;
        let (item, units, per_line) = match number {
            1 => (Item::Logical(1), 1, 30),
            2 => (Item::Logical(layout.logical), layout.logical, 30),
            3 => (Item::Integer(2), 2, 10),
            4 => (Item::Integer(layout.integer), layout.integer, 10),
            5 => (Item::Real(layout.real), layout.real, 7),
            6 => (Item::Real(layout.double), layout.double, 5),
            7 => (Item::Complex(layout.real), 2 * layout.real, 3),
            8 => (Item::Complex(layout.double), 2 * layout.double, 2),
            9 => (Item::Text(1), 1, 120),
            _ => return Form { item: None, units: layout.integer, per_line: WORDS_ON_A_LINE },
        };
        Form { item: Some(item), units, per_line }
    }

    fn dump_range(&mut self, first: u32, last: u32, form: Form) {
        let mut editor = Editor::new(self.executor.image.system);
        let step = usize::from(form.units);
        for start in (first..=last).step_by(step * form.per_line) {
            let mut line = format!(" {start:06X}{}", if form.item == Some(Item::Text(1)) { "  " } else { "" });
            for address in (start..=last).step_by(step).take(form.per_line) {
                line += &self.show(&mut editor, address, form);
            }
            self.executor.print(&line);
        }
    }

    fn show(&mut self, editor: &mut Editor, address: u32, form: Form) -> String {
        let (layout, machine, characters) = (self.executor.layout, self.executor.machine, self.executor.characters);
        let storage = self.executor.storage(address, form.units);
        let bits = layout.load(storage);
        match form.item {
            None => hexadecimal(bits, storage.len()),
            Some(Item::Logical(_)) => format!("   {}", if bits == 0 { 'F' } else { 'T' }),
            Some(Item::Integer(size)) => format!("{:12}", machine.integer_value(Type::Integer(size), bits)),
            Some(Item::Real(size)) => {
                let digits = if size == layout.real { 8 } else { 16 };
                editor.write_real(Field::new(Code::Exponent, digits + 9, digits), size, bits);
                editor.string()
            }
            Some(Item::Complex(size)) => {
                let (real, imaginary) = storage.split_at(storage.len() / 2);
                let [real, imaginary] = [real, imaginary].map(|part| {
                    editor.write_listed_real(size, layout.load(part));
                    editor.string()
                });
                format!("  ({},{})", real.trim(), imaginary.trim())
            }
            Some(Item::Text(_)) => {
                decode(characters, storage).map(|shown| if shown.is_control() { ' ' } else { shown }).collect()
            }
        }
    }
}

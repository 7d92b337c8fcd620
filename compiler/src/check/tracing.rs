//! What tracing adds to a unit: a word to the run-time for each statement that runs, with its result.

use deckhand_abi::{Entry, Item, Statement, Traced};
use deckhand_machines::{Operator, Type};

use super::Checker;
use super::expression::Operand;
use crate::finding::Span;
use crate::ir::{BlockId, Value};
use crate::syntax::{Action, Label, Name};

impl<'a> Checker<'a> {
    /// Traces a statement that has no result, before it is carried out.
    pub fn trace_action(&mut self, action: &Action) {
        let kind = match action {
            Action::Assign(..) => Traced::Assign,
            Action::GoTo(_) | Action::Exit | Action::Cycle => Traced::GoTo,
            Action::AssignedGoTo(..) => Traced::AssignedGoTo,
            Action::Call(..) => Traced::Call,
            Action::Return(_) => Traced::Return,
            Action::Stop(_) => Traced::Stop,
            Action::Pause(_) => Traced::Pause,
            Action::Continue => Traced::Continue,
            Action::Transfer(transfer) => match transfer.verb {
                Statement::Read => Traced::Read,
                Statement::Write => Traced::Write,
                Statement::Rewind => Traced::Rewind,
                Statement::Backspace => Traced::Backspace,
                Statement::EndFile => Traced::EndFile,
                _ => return,
            },
            _ => return,
        };
        self.trace(kind, None);
    }

    pub fn trace_value(&mut self, kind: Traced, value: Value) {
        self.trace(kind, Some(&Operand::Scalar(value)));
    }

    /// An `Index` or a `Count`, which is shown as an INTEGER.
    pub fn trace_count(&mut self, kind: Traced, count: Value) {
        if self.context.traces {
            let largest = self.context.machine.largest(Type::Integer(self.layout.integer));
            let largest = self.context.machine.integer_value(Type::Integer(self.layout.integer), largest);
            let [least, most] = [-largest, largest].map(|number| self.ir.integer(self.ir.type_of(count), number));
            let count = self.ir.binary(Operator::Maximum, count, least);
            let count = self.ir.binary(Operator::Minimum, count, most);
            let integer = self.ir.convert(count, Type::Integer(self.layout.integer));
            self.trace_value(kind, integer);
        }
    }

    pub fn trace_variable(&mut self, kind: Traced, name: &'a Name) {
        if let Ok(variable) = self.variable(name) {
            let contents = self.fetch(&variable);
            self.trace(kind, Some(&contents));
        }
    }

    /// A jump to the CONTINUE that ends a loop goes past it, to `next`, and so is traced there.
    pub fn trace_jumps_to_end(&mut self, label: Label, next: BlockId) {
        let after = self.ir.new_block();
        self.ir.jump(after);
        self.ir.start(next);
        self.label_to_trace = Some(label.number);
        self.trace(Traced::Continue, None);
        self.ir.start(after);
    }

    /// The difference is the compiler's own, and so must not overflow in the program's name.
    pub fn trace_trip(&mut self, variable: Value, limit: Value) {
        let [variable, limit] = [variable, limit].map(|value| self.ir.convert(value, Type::Count));
        let remaining = self.ir.binary(Operator::Subtract, limit, variable);
        self.trace_count(Traced::Loop, remaining);
    }

    /// Text is not shown. A statement's label goes with the first of its lines.
    pub fn trace(&mut self, kind: Traced, result: Option<&Operand>) {
        if !self.context.traces {
            return;
        }
        let (mut item, mut reference) = (Item::ANY, self.ir.word(0));
        if let Some(operand) = result.filter(|operand| !operand.is_text())
            && let Some(of) = self.type_of_operand(operand)
        {
            let cell = self.cell(of);
            if self.assign(&cell, operand.clone(), Span::default()).is_ok() {
                (item, reference) = (of.item().word(), self.refer(&cell));
            }
        }
        let label = self.label_to_trace.take().map_or(0, u64::from);
        let words = [self.ir.word(kind as u64), self.ir.word(label), self.ir.word(item), reference];
        self.ir.runtime(Entry::Trace, &words);
    }
}

//! The names that a unit calls. Old compilers needed no EXTERNAL to pass one of them as an argument.

use std::collections::HashSet;

use crate::syntax::{Action, Argument, Construct, Expression, ListItem, Statement, StatementKind};

/// With them are the arrays that are subscripted in expressions, which look the same.
#[derive(Default)]
pub struct Called<'a>(HashSet<&'a str>);

impl<'a> Called<'a> {
    pub fn in_unit(statements: &'a [Statement]) -> Self {
        let mut called = Self::default();
        for statement in statements {
            match &statement.kind {
                StatementKind::Action(action) => called.action(action),
                StatementKind::Construct(
                    Construct::If(condition) | Construct::ElseIf(condition) | Construct::While(_, Some(condition)),
                ) => called.expression(condition),
                StatementKind::Construct(Construct::Do(_, control)) => {
                    [&control.start, &control.limit].into_iter().for_each(|bound| called.expression(bound));
                }
                _ => {}
            }
        }
        called
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    fn action(&mut self, action: &'a Action) {
        match action {
            Action::Assignment(_, value)
            | Action::MultipleAssignment(_, value)
            | Action::ComputedGoTo(_, value)
            | Action::ArithmeticIf(value, _)
            | Action::TwoWayIf(value, _) => self.expression(value),
            Action::LogicalIf(condition, action) => {
                self.expression(condition);
                self.action(action);
            }
            Action::Call(name, arguments) => {
                self.0.insert(&name.text);
                for argument in arguments {
                    if let Argument::Value(value) = argument {
                        self.expression(value);
                    }
                }
            }
            Action::Transfer(transfer) if transfer.verb == deckhand_abi::Statement::Write => self.list(&transfer.list),
            _ => {}
        }
    }

    fn list(&mut self, items: &'a [ListItem]) {
        for item in items {
            match item {
                ListItem::Item(value) => self.expression(value),
                ListItem::Loop(items, _) => self.list(items),
            }
        }
    }

    fn expression(&mut self, expression: &'a Expression) {
        expression.visit_references(&mut |reference| {
            self.0.extend(reference.arguments.as_ref().map(|_| reference.name.text.as_str()));
        });
    }
}

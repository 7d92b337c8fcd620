//! What only the whole program shows: variables that get no value or are never used, and labels that nothing names.

use std::collections::{BTreeMap, HashMap, HashSet};

use deckhand_machines::ibm1401::Parameters;

use super::names::{LINK_FUNCTION, Names};
use crate::finding::{Finding, Findings, Problem};
use crate::syntax::{
    Action, Construct, Declaration, Expression, ExpressionKind, Label, ListItem, LoopControl, Name, Reference,
    Statement, StatementKind, Transfer,
};

/// Each name is sought in the text of the statements that cannot be read, so only so many of those count.
const MOST_UNREAD: usize = 200;

#[derive(Default)]
struct Usage<'a> {
    /// In the order of the source.
    assignments: Vec<&'a Name>,
    first_uses: BTreeMap<&'a str, &'a Name>,
    /// Names that EQUIVALENCE or a statement function may give a value, or a use, under another name.
    excused: HashSet<&'a str>,
    /// Names that stand where their value does not count.
    idle: HashSet<&'a str>,
    labels: HashSet<u32>,
    /// Labels that some statement takes for a FORMAT.
    formats: HashSet<u32>,
}

/// Gives the simple variables in the order of their addresses. The original met them from the last statement back.
pub fn check(
    parameters: Parameters,
    statements: &[Statement],
    texts: &[String],
    names: &Names,
    findings: &mut Findings,
) -> Vec<String> {
    let mut usage = Usage::default();
    statements.iter().for_each(|statement| usage.statement(&statement.kind, names));
    let is_scalar = |name: &str| !names.is_array(name) && !usage.excused.contains(name);
    let mut assigned: HashMap<&str, &Name> = HashMap::new();
    let latest_first = usage.assignments.iter().rev().filter(|name| is_scalar(&name.text));
    let scalars = latest_first.filter(|name| assigned.insert(&name.text, name).is_none()).map(|name| name.text.clone());
    let scalars: Vec<String> = scalars.collect();

    // What a statement that cannot be read does with a name or a label is not known.
    let is_unreadable = |(statement, _): &(&Statement, &String)| {
        matches!(statement.kind, StatementKind::Broken(_) | StatementKind::Action(Action::Call(..)))
    };
    let unreadable = statements.iter().zip(texts).filter(is_unreadable);
    let unread: String =
        unreadable.filter(|(_, text)| !text.starts_with("SENSE")).map(|(_, text)| &**text).take(MOST_UNREAD).collect();
    let is_known = |name: &str| {
        is_scalar(name) && !names.declared.contains(name) && !usage.idle.contains(name) && !unread.contains(name)
    };

    for name in usage.first_uses.values().filter(|name| is_known(&name.text) && !assigned.contains_key(&*name.text)) {
        let finding = Finding::error(Problem::Type, name.span, format!("{name} is used, but is never given a value"));
        findings.add(finding.help("check its spelling; an array needs a DIMENSION statement").numbered(10));
    }
    if !parameters.is_punched {
        return scalars;
    }
    for name in assigned.values().filter(|name| is_known(&name.text) && !usage.first_uses.contains_key(&*name.text)) {
        let message = format!("{name} is given a value, but is never used");
        findings.add(Finding::warning(Problem::Remark, name.span, message).numbered(11));
    }
    for statement in statements {
        let Some(Label { number, span }) = statement.label else { continue };
        if usage.labels.contains(&number) || usage.formats.contains(&number) || unread.contains(&number.to_string()) {
            continue;
        }
        let (message, error) = match statement.kind {
            StatementKind::Format(..) => (format!("no statement uses FORMAT {number}"), 14),
            StatementKind::Broken(_) => continue,
            _ => (format!("nothing refers to label {number}"), 19),
        };
        findings.add(Finding::warning(Problem::Remark, span, message).numbered(error));
    }
    scalars
}

impl<'a> Usage<'a> {
    fn statement(&mut self, kind: &'a StatementKind, names: &Names) {
        match kind {
            StatementKind::Action(action) => self.action(action, names),
            StatementKind::Construct(Construct::Do(label, control)) => {
                self.refer_to(label.iter());
                self.loop_control(control);
            }
            StatementKind::Construct(Construct::If(test) | Construct::ElseIf(test)) => self.expression(test),
            StatementKind::Construct(Construct::While(label, test)) => {
                self.refer_to(label.iter());
                test.iter().for_each(|test| self.expression(test));
            }
            StatementKind::Declaration(Declaration::Equivalence(groups)) => {
                self.excused.extend(groups.iter().flatten().map(|reference| reference.name.text.as_str()));
            }
            StatementKind::Data(sets) => sets.iter().for_each(|set| self.list(&set.targets, true)),
            _ => {}
        }
    }

    fn action(&mut self, action: &'a Action, names: &Names) {
        match action {
            Action::Assignment(head, body) if names.statement_functions.contains(&head.name.text) => {
                let dummies = head.arguments.iter().flatten().filter_map(Expression::as_name);
                self.excused.extend(dummies.map(|dummy| dummy.text.as_str()));
                self.expression(body);
            }
            Action::Assignment(target, value) => {
                if value.as_reference().is_some_and(|call| call.name.text == LINK_FUNCTION) {
                    // Only the form of its subscript matters.
                    let subscripts = target.arguments.iter().flatten().filter_map(Expression::as_name);
                    self.idle.extend(subscripts.map(|name| name.text.as_str()));
                } else {
                    self.target(target);
                }
                self.expression(value);
            }
            Action::MultipleAssignment(targets, value) => {
                targets.iter().for_each(|target| self.target(target));
                self.expression(value);
            }
            Action::Assign(label, variable) => {
                self.refer_to([label]);
                self.assignments.push(variable);
            }
            Action::GoTo(label) => self.refer_to([label]),
            Action::AssignedGoTo(variable, labels) => {
                self.refer_to(labels);
                self.use_name(variable);
            }
            Action::ComputedGoTo(labels, value) => self.branch(value, labels),
            Action::ArithmeticIf(value, labels) => self.branch(value, labels),
            Action::TwoWayIf(value, labels) | Action::IndicatorIf(_, Some(value), labels) => self.branch(value, labels),
            Action::IndicatorIf(_, None, labels) => self.refer_to(labels),
            Action::LogicalIf(test, action) => {
                self.expression(test);
                self.action(action, names);
            }
            Action::Transfer(transfer) => self.transfer(transfer),
            _ => {}
        }
    }

    fn refer_to(&mut self, labels: impl IntoIterator<Item = &'a Label>) {
        self.labels.extend(labels.into_iter().map(|label| label.number));
    }

    fn branch(&mut self, value: &'a Expression, labels: &'a [Label]) {
        self.refer_to(labels);
        self.expression(value);
    }

    fn transfer(&mut self, transfer: &'a Transfer) {
        for (keyword, value) in
            transfer.controls.iter().filter_map(|control| Some((&control.keyword, control.value.as_ref()?)))
        {
            match value.kind {
                ExpressionKind::Integer(number) if keyword.text != "UNIT" => _ = self.formats.insert(number as u32),
                _ => self.expression(value),
            }
        }
        self.list(&transfer.list, transfer.verb == deckhand_abi::Statement::Read);
    }

    fn list(&mut self, items: &'a [ListItem], gives_values: bool) {
        for item in items {
            match item {
                ListItem::Item(item) if gives_values && let Some(target) = item.as_reference() => self.target(target),
                ListItem::Item(item) => self.expression(item),
                ListItem::Loop(items, control) => {
                    self.loop_control(control);
                    self.list(items, gives_values);
                }
            }
        }
    }

    /// The loop itself uses its index.
    fn loop_control(&mut self, control: &'a LoopControl) {
        self.assignments.push(&control.variable);
        self.use_name(&control.variable);
        [&control.start, &control.limit].into_iter().chain(&control.step).for_each(|value| self.expression(value));
    }

    fn target(&mut self, target: &'a Reference) {
        match &target.arguments {
            None => self.assignments.push(&target.name),
            Some(subscripts) => subscripts.iter().for_each(|subscript| self.expression(subscript)),
        }
    }

    fn expression(&mut self, expression: &'a Expression) {
        expression.visit_references(&mut |reference| {
            if reference.arguments.is_none() {
                self.use_name(&reference.name);
            }
        });
    }

    fn use_name(&mut self, name: &'a Name) {
        self.first_uses.entry(&name.text).or_insert(name);
    }
}

//! Holds each statement to the 1401's language, and turns its own statements into shared ones.
//!
//! A deck with a PARAM card gets the original's errors. Source without one may show itself to be in a later FORTRAN;
//! it then runs as far as the machine can hold it, and the log says what the original would have refused.

use deckhand_abi::Statement as Verb;
use deckhand_abi::format::{Code, Edit, Format};
use deckhand_cards::{Card, Severity};
use deckhand_machines::ibm1401::{FormatRoutine, Parameters};

use super::names::{LINK_FUNCTION, Mode, Names};
use crate::finding::{Finding, Findings, Problem, Span};
use crate::syntax::{
    Action, Argument, BaseType, Construct, Control, Declaration, Expression, ExpressionKind, Guess, ListItem,
    LoopControl, Reference, Statement, StatementKind, Transfer, TypeSpecification, UnitKind,
};

const MOST_EXITS: usize = 10;
const LIGHTS: i128 = 4;
const SWITCHES: i128 = 6;
const HALT_NUMBERS: i128 = 1000;

/// How bad it is that the original would have refused something.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// It is a later FORTRAN's, and shows that the source is.
    Later,
    /// Later FORTRANs allowed it.
    Lax,
    Fatal,
}

pub struct Reviewer<'a> {
    pub names: &'a Names,
    parameters: Parameters,
    cards: &'a [Card],
    findings: &'a mut Findings,
    /// That of the statement under review.
    index: usize,
    faults: Vec<(usize, Fault, Box<Finding>)>,
    /// The names that EQUIVALENCE has tied together.
    groups: std::collections::HashMap<String, String>,
}

pub fn review(
    parameters: Parameters,
    cards: &[Card],
    statements: &mut [Statement],
    names: &Names,
    findings: &mut Findings,
) {
    let groups = Default::default();
    let mut reviewer = Reviewer { names, parameters, cards, findings, index: 0, faults: Vec::new(), groups };
    for (index, statement) in statements.iter_mut().enumerate() {
        reviewer.index = index;
        reviewer.statement(&mut statement.kind, statement.span);
    }
    let Reviewer { faults, findings, .. } = reviewer;
    let is_later = !parameters.is_punched && faults.iter().any(|(_, fault, _)| *fault == Fault::Later);
    for (index, fault, mut finding) in faults {
        if is_later && fault != Fault::Fatal {
            finding.message += "; it is accepted, as by later compilers";
            (finding.severity, finding.number, finding.help) = (Severity::Note, None, None);
        } else if let kind @ (StatementKind::Action(_)
        | StatementKind::Construct(Construct::Do(..))
        | StatementKind::Data(_)) = &mut statements[index].kind
        {
            // The checker would only say the same again.
            *kind = StatementKind::Broken(Guess::Other);
        }
        findings.add(finding);
    }
}

impl Reviewer<'_> {
    pub fn object(&mut self, fault: Fault, number: u16, span: Span, message: impl Into<String>, help: &str) {
        let finding = Finding::error(Problem::Syntax, span, message).help(help).numbered(number);
        self.faults.push((self.index, fault, finding));
    }

    pub fn absent(&mut self, fault: Fault, span: Span, what: &str) {
        let help = match fault {
            Fault::Fatal => "run the source, with no PARAM card, on another --machine",
            _ => "without its PARAM card, and with --machine ibm1401, the source runs in this machine's arithmetic",
        };
        self.object(fault, 1, span, format!("1401 FORTRAN has no {what}"), help);
    }

    fn statement(&mut self, kind: &mut StatementKind, span: Span) {
        match kind {
            StatementKind::Action(action) => self.action(action, span),
            StatementKind::Construct(Construct::Do(Some(_), control)) => self.loop_control(control),
            StatementKind::Construct(construct) => {
                self.absent(Fault::Later, span, "block IF, DO WHILE or END DO");
                match construct {
                    Construct::If(test) | Construct::ElseIf(test) | Construct::While(_, Some(test)) => {
                        _ = self.value(test)
                    }
                    Construct::Do(_, control) => self.loop_control(control),
                    _ => {}
                }
            }
            StatementKind::Declaration(declaration) => self.declaration(declaration, span),
            StatementKind::Format(format, expressions) => self.format(format, !expressions.is_empty(), span),
            StatementKind::Data(sets) => {
                self.absent(Fault::Later, span, "DATA statement");
                for value in sets.iter().flat_map(|set| &set.values) {
                    value.visit_constants(&mut |constant| _ = self.value(constant));
                }
            }
            StatementKind::Header(header) if header.kind == UnitKind::Main => {
                self.absent(Fault::Later, span, "PROGRAM statement");
            }
            StatementKind::End | StatementKind::Broken(_) => {}
            _ => self.absent(Fault::Fatal, span, "subprograms"),
        }
    }

    fn declaration(&mut self, declaration: &Declaration, span: Span) {
        let can_hold = |specification: &TypeSpecification| {
            use BaseType::{Double, Integer, Logical, Real};
            specification.size.is_none() && matches!(specification.base, Integer | Real | Double | Logical)
        };
        match declaration {
            Declaration::Entities(specification, entities) => {
                match specification {
                    None => {}
                    Some(specification) if can_hold(specification) => {
                        self.absent(Fault::Later, span, "type statements")
                    }
                    Some(_) => self.absent(Fault::Fatal, span, "such type"),
                }
                for entity in entities {
                    let (name, dimensions) = (&entity.name, entity.dimensions.as_deref().unwrap_or_default());
                    if entity.size.is_some() || entity.values.is_some() {
                        self.absent(Fault::Fatal, name.span, "sizes or first values in a declaration");
                    } else if dimensions.len() > 2 || dimensions.iter().any(|dimension| dimension.lower.is_some()) {
                        let message = format!("{name} can have only one or two dimensions, each from 1");
                        self.object(Fault::Lax, 3, name.span, message, "make one dimension do the work of two");
                    }
                }
            }
            Declaration::Equivalence(groups) => groups.iter().for_each(|group| self.equivalence(group)),
            Declaration::Implicit(rules) if rules.iter().all(|(specification, _)| can_hold(specification)) => {
                self.absent(Fault::Later, span, "IMPLICIT");
            }
            Declaration::ImplicitNone | Declaration::Parameter(_) | Declaration::Save(_) => {
                self.absent(Fault::Later, span, "such declaration");
            }
            // FORTRAN II's FREQUENCY.
            Declaration::Hint => {}
            _ => self.absent(Fault::Fatal, span, "such declaration"),
        }
    }

    /// The first name that this one is tied to, directly or not.
    fn root(&mut self, name: &str) -> String {
        let mut root = name;
        while let Some(parent) = self.groups.get(root) {
            root = parent;
        }
        let root = root.to_owned();
        // Point the whole path at the root, so that long chains are walked only once.
        let mut next = name.to_owned();
        while let Some(parent) = self.groups.get_mut(&next) {
            next = std::mem::replace(parent, root.clone());
        }
        root
    }

    fn equivalence(&mut self, group: &[Reference]) {
        let Some((first, others)) = group.split_first() else { return };
        let (k, f) = (self.parameters.integer_digits(), self.parameters.mantissa_digits());
        for Reference { name, span, .. } in others {
            if self.names.mode(&name.text) != self.names.mode(&first.name.text) && k != f + 2 {
                let message = format!("{name} and {} differ in mode, and so in length", first.name);
                let help = format!(
                    "an integer has {k} positions here and a real {}; the PARAM card can make them equal",
                    f + 2
                );
                self.object(Fault::Fatal, 5, *span, message, &help);
            }
            let (root, other) = (self.root(&first.name.text), self.root(&name.text));
            if root == other {
                self.object(
                    Fault::Lax,
                    8,
                    *span,
                    format!("{name} is already tied to {}", first.name),
                    "remove it here",
                );
            } else {
                self.groups.insert(other, root);
            }
        }
    }

    fn format(&mut self, format: &Format, has_expressions: bool, span: Span) {
        let (mut depth, mut worst) = (0, has_expressions.then_some(Fault::Fatal));
        for edit in &format.edits {
            match edit {
                Edit::Group { .. } if depth == 1 => {
                    depth += 1;
                    let message = "a group in a FORMAT cannot hold another group";
                    self.object(Fault::Lax, 16, span, message, "write the inner one out");
                }
                Edit::Group { .. } => depth += 1,
                Edit::EndGroup => depth -= 1,
                Edit::Data { code: Code::Text, .. } if self.parameters.format_routine != FormatRoutine::Alphameric => {
                    let message = "an A field wrecked a program whose PARAM card had no A in column 16; here it works";
                    self.findings.add(Finding::warning(Problem::Remark, span, message));
                }
                Edit::Data {
                    code: Code::Integer | Code::Fixed | Code::Exponent | Code::Text, width: Some(_), ..
                }
                | Edit::Text(_)
                | Edit::Skip(_)
                | Edit::NextRecord(_)
                | Edit::Scale(_) => {}
                Edit::Data { code: Code::Double | Code::Logical, width: Some(_), .. } | Edit::Tab(_) | Edit::Colon => {
                    worst.get_or_insert(Fault::Later);
                }
                _ => worst = Some(Fault::Fatal),
            }
        }
        if let Some(fault) = worst {
            let message = "this FORMAT has a field that 1401 FORTRAN lacks";
            self.object(fault, 15, span, message, "its fields are Iw, Fw.d, Ew.d, Aw, nH, nX, nP and /");
        }
    }

    fn action(&mut self, action: &mut Action, span: Span) {
        match action {
            Action::Assignment(target, value)
                if value.as_reference().is_some_and(|call| call.name.text == LINK_FUNCTION) =>
            {
                if let Some(call) = self.linkage(target, value) {
                    *action = call;
                }
            }
            Action::Assignment(head, body) if self.names.statement_functions.contains(&head.name.text) => {
                if self.parameters.is_punched && !head.name.text.ends_with('F') {
                    self.undimensioned(&head.name);
                } else {
                    self.absent(Fault::Later, span, "statement functions");
                }
                self.value(body);
            }
            Action::Assignment(target, value) => {
                self.target(target);
                self.value(value);
            }
            Action::MultipleAssignment(..) => {
                self.object(Fault::Fatal, 26, span, "this statement has two equals signs", "make two statements of it");
            }
            Action::ComputedGoTo(labels, index) => {
                if labels.len() > MOST_EXITS {
                    let message = format!("a computed GO TO has at most {MOST_EXITS} labels");
                    self.object(Fault::Fatal, 34, span, message, "only the last digit of its index counts; use two");
                }
                self.simple_integer(index, 34);
            }
            Action::ArithmeticIf(value, _) => _ = self.value(value),
            Action::IndicatorIf(test, Some(number), _) if test.text == "SSWTCH" => {
                self.indicator(number, 0..=SWITCHES, 37)
            }
            Action::IndicatorIf(_, Some(number), _) => self.indicator(number, 1..=LIGHTS, 36),
            Action::IndicatorIf(..) => self.absent(Fault::Fatal, span, "test of overflow or divide check"),
            Action::Call(name, arguments) => match &arguments[..] {
                [Argument::Value(number)] if name.text == "SLITE" => self.indicator(number, 0..=LIGHTS, 36),
                [] if name.text == "EXIT" => self.absent(Fault::Later, span, "CALL"),
                _ => self.absent(Fault::Fatal, span, "CALL"),
            },
            Action::Stop(number) | Action::Pause(number) => {
                number.iter_mut().for_each(|number| self.halt_number(number))
            }
            Action::Transfer(transfer) => self.transfer(transfer, span),
            Action::GoTo(_) | Action::Continue => {}
            Action::LogicalIf(test, action) => {
                self.absent(Fault::Later, span, "logical IF");
                self.value(test);
                self.action(action, span);
            }
            Action::Assign(..) | Action::AssignedGoTo(..) => self.absent(Fault::Later, span, "assigned GO TO"),
            _ => self.absent(Fault::Fatal, span, "such statement"),
        }
    }

    /// `a = XLINKF(m)` is a call with m, and with the array a if a variable subscript says to keep storage only from there.
    fn linkage(&mut self, target: &Reference, value: &Expression) -> Option<Action> {
        let call = value.as_reference()?;
        let Some([segment]) = call.arguments.as_deref() else {
            self.object(Fault::Fatal, 27, value.span, "XLINKF takes one argument", "give it the number of a segment");
            return None;
        };
        if self.value(segment).is_some_and(|mode| mode != Mode::Integer) {
            self.object(Fault::Fatal, 28, segment.span, "XLINKF takes an integer", "give it the number of a segment");
        }
        if self.names.is_call(target) {
            self.undimensioned(&target.name);
        }
        let is_variable = |subscript: &Expression| !matches!(subscript.kind, ExpressionKind::Integer(_));
        let array =
            Expression { kind: ExpressionKind::Reference(Box::new(Reference::to(&target.name))), span: target.span };
        let lowest_kept = target.arguments.iter().flatten().any(is_variable).then_some(array);
        Some(Action::Call(
            call.name.clone(),
            [segment.clone()].into_iter().chain(lowest_kept).map(Argument::Value).collect(),
        ))
    }

    fn indicator(&mut self, number: &Expression, allowed: std::ops::RangeInclusive<i128>, error: u16) {
        if !matches!(&number.kind, ExpressionKind::Integer(number) if allowed.contains(number)) {
            let what = if error == 36 { "sense light" } else { "sense switch" };
            let help = format!("write a constant from {} to {}", allowed.start(), allowed.end());
            self.object(Fault::Fatal, error, number.span, format!("there is no such {what}"), &help);
        }
    }

    /// The console showed three digits, whatever the length of an integer.
    fn halt_number(&mut self, number: &mut Expression) {
        match number.kind {
            ExpressionKind::Integer(value) => {
                let shown = value % HALT_NUMBERS;
                if shown != value {
                    let message = format!("the console has three digits, and shows this number as {shown}");
                    self.findings.add(Finding::warning(Problem::Remark, number.span, message).numbered(35));
                }
                number.kind = ExpressionKind::Literal(shown.to_string().chars().collect());
            }
            _ => self.absent(Fault::Later, number.span, "text after STOP or PAUSE"),
        }
    }

    fn loop_control(&mut self, control: &LoopControl) {
        let index = &control.variable;
        if self.names.mode(&index.text) != Mode::Integer {
            self.object(Fault::Lax, 40, index.span, format!("the index {index} is real"), "begin its name with I to N");
        }
        if let Some(Expression { kind: ExpressionKind::Integer(0), span }) = control.step {
            self.object(
                Fault::Fatal,
                40,
                span,
                "a loop whose step is zero would never end",
                "leave it out for a step of 1",
            );
        }
        [&control.start, &control.limit]
            .into_iter()
            .chain(&control.step)
            .for_each(|value| self.simple_integer(value, 40));
    }

    fn transfer(&mut self, transfer: &mut Transfer, span: Span) {
        if !matches!(transfer.verb, Verb::Read | Verb::Write | Verb::Rewind | Verb::Backspace | Verb::EndFile) {
            return self.absent(Fault::Fatal, span, "such statement");
        }
        let mut standard_unit = None;
        for Control { keyword, value } in &transfer.controls {
            match (keyword.text.as_str(), value) {
                ("UNIT", Some(unit)) => {
                    self.simple_integer(unit, 33);
                    if self.is_in_parentheses(unit.span) {
                        self.absent(Fault::Later, span, "unit in parentheses");
                        standard_unit = Some(Control { keyword: keyword.clone(), value: None });
                    }
                }
                ("FMT", Some(Expression { kind: ExpressionKind::Integer(_), .. })) => self.need_routine(span),
                ("FMT", _) => {
                    self.object(Fault::Fatal, 13, keyword.span, "a FORMAT's label must stand here", "write one")
                }
                ("UNIT" | "END" | "ERR", _) => self.absent(Fault::Later, keyword.span, "such specifier"),
                _ => self.absent(Fault::Fatal, keyword.span, "such specifier"),
            }
        }
        // With both, the run-time takes FORTRAN IV's 5 and 6 for the reader and the printer, and not for tapes.
        transfer.controls.extend(standard_unit);
        self.list(&transfer.list);
    }

    fn is_in_parentheses(&self, span: Span) -> bool {
        self.cards[span.first.card as usize].columns(1, span.first.column - 1).trim_end().ends_with(['(', '%', '='])
    }

    fn need_routine(&mut self, span: Span) {
        if matches!(self.parameters.format_routine, FormatRoutine::Absent | FormatRoutine::Limited) {
            let message = "column 16 of the PARAM card left out the routine that this statement needs; here it works";
            self.findings.add(Finding::warning(Problem::Remark, span, message));
        }
    }

    fn list(&mut self, items: &[ListItem]) {
        for item in items {
            match item {
                ListItem::Item(item) => match item.as_reference() {
                    Some(reference) => self.target(reference),
                    None => {
                        let message = "a list has only variables, elements and arrays";
                        self.object(Fault::Lax, 47, item.span, message, "assign the value to a variable first");
                        self.value(item);
                    }
                },
                ListItem::Loop(items, control) => {
                    self.loop_control(control);
                    self.list(items);
                }
            }
        }
    }
}

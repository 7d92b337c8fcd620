//! Assignment, jumps, IF statements, STOP and PAUSE.

use deckhand_abi::{Entry, Failure, Traced};
use deckhand_machines::{Relation, Type};

use super::Checker;
use super::checking::Offer;
use super::constants::Constant;
use super::constructs::Open;
use super::expression::Operand;
use super::places::Place;
use super::symbols::{Class, DataType};
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{BlockId, Terminator, Value};
use crate::syntax::{Action, Expression, Label, Name, Reference};

/// The assigned GO TOs of a unit list their own cases, and so can name their statement when they fail, up to this many.
const MOST_OWN_CASES: usize = 20_000;

impl<'a> Checker<'a> {
    pub fn action(&mut self, action: &'a Action, span: Span) -> Result<()> {
        self.trace_action(action);
        match action {
            Action::Assignment(target, value) => self.assignment(target, value)?,
            Action::MultipleAssignment(targets, value) => self.multiple_assignment(targets, value)?,
            Action::Assign(label, variable) => {
                let (labelled, place) = (self.labelled(*label), self.label_variable(variable));
                let (_, place) = self.both(labelled, place)?;
                let number = self.ir.integer(Type::Integer(self.layout.integer), self.label_code(label.number).into());
                self.assign(&place, Operand::Scalar(number), span)?;
            }
            Action::GoTo(label) => {
                let target = self.target(*label);
                self.ir.jump(target);
            }
            Action::ComputedGoTo(labels, index) => {
                let otherwise = self.ir.new_block();
                let cases = (1..).zip(labels.iter().map(|&label| self.target_or(label, otherwise))).collect();
                let mut value = self.integer(index, Type::Index)?;
                self.trace_count(Traced::ComputedGoTo, value);
                if self.context.dialect.habits.go_to_takes_last_digit {
                    value = self.last_digit(value);
                }
                self.ir.terminate(Terminator::Switch { value, cases, otherwise });
                self.ir.start(otherwise);
                if self.context.dialect.habits.go_to_is_checked {
                    self.ir.fail(Failure::NoSuchBranch, "", value);
                }
            }
            Action::AssignedGoTo(variable, labels) => self.assigned_go_to(variable, labels)?,
            Action::ArithmeticIf(value, labels) => {
                let next = self.ir.new_block();
                let targets = labels.map(|label| self.target_or(label, next));
                let value = self.number_value(value)?;
                self.trace_value(Traced::ArithmeticIf, value);
                self.branch_on_sign(value, targets);
                self.ir.start(next);
            }
            Action::TwoWayIf(value, labels) => {
                let [then, otherwise] = labels.map(|label| self.target(label));
                let message = "this IF has two labels";
                self.doubt(
                    Finding::error(Problem::TwoWayIf, span, message).help("an arithmetic IF has three labels"),
                    "the first is taken if its value is true or not zero",
                )?;
                let operand = self.expression(value)?;
                let condition = match (self.type_of_operand(&operand), operand) {
                    (Some(DataType::Logical(_)), Operand::Scalar(logical)) => self.ir.convert(logical, Type::Truth),
                    (_, operand) => {
                        let number = self.scalar_number(operand, value.span)?;
                        self.ir.compare_with_zero(Relation::NotEqual, number)
                    }
                };
                self.ir.branch(condition, then, otherwise);
            }
            Action::LogicalIf(condition, action) => {
                let after = self.ir.new_block();
                self.unless_jump(condition, after);
                self.watch_true_side();
                let lowered = self.action(action, span);
                self.ir.start(after);
                lowered?;
            }
            Action::IndicatorIf(routine, number, labels) => self.indicator_if(routine, number.as_ref(), *labels)?,
            Action::Call(name, arguments) => self.call_statement(name, arguments)?,
            Action::Return(alternate) => self.return_statement(alternate.as_ref(), span)?,
            Action::Stop(message) => {
                let (text, code) = self.console_message(message.as_ref())?;
                self.stop(&text, code);
            }
            Action::Pause(message) => {
                let (text, _) = self.console_message(message.as_ref())?;
                let text = self.ir.text(&text);
                self.ir.runtime(Entry::Pause, &[text]);
            }
            Action::Continue => {}
            Action::Exit | Action::Cycle => {
                let innermost = self.constructs.iter().rev().find_map(|open| match open {
                    Open::Loop(open) => Some(if matches!(action, Action::Exit) { open.exit } else { open.next }),
                    Open::If { .. } => None,
                });
                let outside =
                    || Finding::error(Problem::MisplacedStatement, span, "this statement is not inside a DO loop");
                self.ir.jump(innermost.ok_or_else(outside)?);
            }
            Action::Transfer(transfer) => self.transfer(transfer, span)?,
            Action::DefineFile(definitions) => {
                definitions.iter().try_for_each(|definition| self.define_file(definition))?
            }
        }
        Ok(())
    }

    fn assignment(&mut self, target: &'a Reference, value: &'a Expression) -> Result<()> {
        if self.is_run(target) && (target.substring.is_some() || self.means_every_element(target)) {
            return self.assign_section(target, value);
        }
        let operand = self.expression(value);
        // The value may have taken the same undeclared array for a function.
        let id = self.symbol(&target.name);
        let is_called = matches!(self.symbols[id].class, Class::Procedure | Class::StatementFunction(..));
        let place = if target.arguments.is_some() && (is_called || self.defines_function(target, false)) {
            self.symbols[id].is_doubtful = true;
            let mut finding = super::constants::undimensioned(&target.name);
            if let Some(help) = finding.help.as_mut().filter(|_| !is_called) {
                *help += "; a statement function must stand before the first executable statement";
            }
            Err(finding)
        } else {
            self.place(target)
        };
        let (place, operand) = self.both(place, operand)?;
        self.trace(Traced::Assignment, Some(&operand));
        self.assign(&place, operand, value.span)?;
        self.watch_store(&target.name, &place);
        Ok(())
    }

    /// `A=0.` set the first element in FORTRAN IV. In a unit of FORTRAN 77 it can only be a retouch in Fortran 90.
    fn means_every_element(&self, array: &Reference) -> bool {
        let dialect = &self.context.dialect;
        let dimensions = self.symbols.find(&array.name.text).and_then(|id| self.symbols[id].dimensions);
        self.ir.unit.is_fortran_77
            && dialect.predates_fortran_77.is_none()
            && dialect.tolerated.contains(&Problem::MissingSubscript)
            && dimensions.is_some_and(|(dimensions, _)| dimensions.iter().all(|dimension| dimension.upper.is_some()))
    }

    /// `I=X=J=7.3` goes from right to left, and each target gets what the one after it now holds.
    fn multiple_assignment(&mut self, targets: &'a [Reference], value: &'a Expression) -> Result<()> {
        let operand = self.expression(value);
        let places = self.all(targets.iter(), Self::place);
        let (mut operand, places) = self.both(operand, places)?;
        self.trace(Traced::Assignment, Some(&operand));
        for (place, target) in places.iter().zip(targets).rev() {
            let is_typed = self.type_of_operand(&operand).is_some();
            self.assign(place, operand.clone(), target.span)?;
            self.watch_store(&target.name, place);
            if is_typed {
                operand = self.fetch(place);
            }
        }
        Ok(())
    }

    /// A scalar variable.
    pub fn variable(&mut self, name: &'a Name) -> Result<Place> {
        let data = self.data(name)?;
        if data.shape.is_some() {
            let id = self.symbol(name);
            return Err(self.conflict(id, name, "a simple variable"));
        }
        Ok(self.whole(&data))
    }

    /// A variable that holds a label, as its number.
    fn label_variable(&mut self, name: &'a Name) -> Result<Place> {
        let place = self.variable(name)?;
        let message = format!("{name} is {}, and only an INTEGER can hold a label", place.data_type());
        match place.data_type() {
            DataType::Integer(_) => {}
            DataType::Real(_) => self.doubt(
                Finding::error(Problem::RealHoldsLabel, name.span, message),
                "it holds the label's number all the same",
            )?,
            _ => return Err(Finding::error(Problem::Type, name.span, message)),
        }
        Ok(place)
    }

    /// What a variable holds for a label: its number, unless no integer is that large.
    fn label_code(&self, number: u32) -> i32 {
        match self.context.machine.integer_bits(Type::Integer(self.layout.integer), number.into()) {
            Ok(_) => number as i32,
            Err(_) => -(self.labels.assigned.partition_point(|&label| label <= number) as i32),
        }
    }

    /// The number of the label that the variable holds, as an `Index`.
    pub fn label_in_variable(&mut self, variable: &'a Name) -> Result<Value> {
        let place = self.label_variable(variable)?;
        self.check_is_set(&variable.text, &place, &[]);
        let held = self.fetch(&place).parts()[0];
        Ok(self.ir.convert(held, Type::Index))
    }

    /// Goes to the case for the label, or fails.
    pub fn switch_on_label(&mut self, value: Value, cases: Vec<(u32, BlockId)>, failure: Failure, holder: &str) {
        let cases = cases.into_iter().map(|(number, block)| (self.label_code(number) as u32, block)).collect();
        let otherwise = self.ir.new_block();
        self.ir.terminate(Terminator::Switch { value, cases, otherwise });
        self.ir.start(otherwise);
        self.ir.fail(failure, holder, value);
    }

    /// The list is only checked: old compilers jumped to whatever was assigned.
    fn assigned_go_to(&mut self, variable: &'a Name, listed: &[Label]) -> Result<()> {
        listed.iter().for_each(|&label| _ = self.target(label));
        self.labels.own_cases += self.labels.assigned.len();
        if self.labels.own_cases > MOST_OWN_CASES {
            return self.go_to_shared_switch(variable);
        }
        let mut cases = self.labels.assigned_statements();
        for (number, block) in &mut cases {
            *block = self.target(Label { number: *number, span: variable.span });
        }
        let value = self.label_in_variable(variable)?;
        self.watch_assigned(value, listed);
        self.switch_on_label(value, cases, Failure::NoLabelAssigned, &variable.text);
        Ok(())
    }

    fn go_to_shared_switch(&mut self, variable: &'a Name) -> Result<()> {
        let value = self.label_in_variable(variable)?;
        if let Some((held, switch)) = self.labels.shared_switch {
            self.ir.set(held, value);
            self.ir.jump(switch);
            return Ok(());
        }
        let held = self.ir.keep(value);
        self.labels.shared_switch = Some((held, self.ir.start_new()));
        let value = self.ir.get(held);
        let name = "the variable of this or a later assigned GO TO";
        self.switch_on_label(value, self.labels.assigned_statements(), Failure::NoLabelAssigned, name);
        Ok(())
    }

    fn branch_on_sign(&mut self, value: Value, [below, zero, above]: [BlockId; 3]) {
        let (relation, then, otherwise) = match () {
            () if below == zero => (Relation::LessOrEqual, zero, above),
            () if below == above => (Relation::Equal, zero, above),
            () if zero == above => (Relation::Less, below, above),
            () => {
                let is_below = self.ir.compare_with_zero(Relation::Less, value);
                self.ir.jump_if(is_below, below);
                (Relation::Equal, zero, above)
            }
        };
        let condition = self.ir.compare_with_zero(relation, value);
        self.ir.branch(condition, then, otherwise);
    }

    /// Goes on if the condition holds, and otherwise jumps. Its errors are reported here.
    pub fn unless_jump(&mut self, condition: &'a Expression, otherwise: BlockId) {
        let condition = self.condition(condition);
        if let Some(condition) = self.findings.recover(condition) {
            self.trace_value(Traced::LogicalIf, condition);
            let then = self.ir.new_block();
            self.ir.branch(condition, then, otherwise);
            self.ir.start(then);
        }
    }

    /// The routine sets its last argument to 1 if the indicator is on.
    fn indicator_if(&mut self, routine: &'a Name, number: Option<&'a Expression>, labels: [Label; 2]) -> Result<()> {
        let [on, off] = labels.map(|label| self.target(label));
        let answer = self.cell(DataType::Integer(self.layout.integer));
        let mut arguments = Vec::from_iter(number.map(|number| self.argument(number)).transpose()?);
        arguments.push(Offer { reference: self.refer(&answer), of: Some(answer.data_type()), name: String::new() });
        self.call(routine, arguments, None)?;
        let answer = self.fetch(&answer).parts()[0];
        let one = self.ir.integer(self.ir.type_of(answer), 1);
        let is_on = self.ir.compare(Relation::Equal, answer, one);
        self.ir.branch(is_on, on, off);
        Ok(())
    }

    /// What follows STOP or PAUSE, as text and as a number.
    fn console_message(&mut self, message: Option<&'a Expression>) -> Result<(String, u64)> {
        let Some(message) = message else { return Ok((String::new(), 0)) };
        let machine = self.context.machine;
        match self.evaluate(message.span, |checker| checker.expression(message))? {
            Constant::Literal(codes) => Ok((codes.iter().map(|&code| machine.characters().decode(code)).collect(), 0)),
            Constant::Scalar(of @ Type::Integer(_), bits) => {
                let number = machine.integer_value(of, bits);
                Ok((number.to_string(), number as u64))
            }
            _ => Err(Finding::error(Problem::Syntax, message.span, "only an integer or a literal can stand here")),
        }
    }

    pub fn stop(&mut self, text: &str, code: u64) {
        let arguments = [self.ir.text(text), self.ir.word(code)];
        self.ir.runtime(Entry::Stop, &arguments);
        self.ir.terminate(Terminator::Unreachable);
    }
}

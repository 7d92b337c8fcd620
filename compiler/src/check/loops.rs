//! DO loops, by each dialect's rule. An implied DO in an input or output list is one too.
//!
//! A loop's state lies in variables, not values, so that a program can jump out of it and back in.

use deckhand_abi::{Entry, Failure, Traced};
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::constants::Constant;
use super::constructs::Open;
use super::expression::Operand;
use super::symbols::DataType;
use crate::dialect::LoopRule;
use crate::finding::{Case, Finding, Problem, Result, Span};
use crate::ir::{BlockId, SiteId, Value, VariableId};
use crate::syntax::{Construct, Expression, Label, LoopControl, Statement, StatementKind};

pub struct Loop<'a> {
    pub label: Option<Label>,
    /// Where a trip ends.
    pub next: BlockId,
    pub exit: BlockId,
    /// Where a trip begins.
    top: BlockId,
    span: Span,
    site: SiteId,
    is_traced: bool,
    /// `None` for DO WHILE.
    stepping: Option<Stepping<'a>>,
}

struct Stepping<'a> {
    control: &'a LoopControl,
    /// The variable's working type.
    of: Type,
    step: Held<'a>,
    test: Test<'a>,
    trips: Option<u64>,
}

enum Test<'a> {
    /// The trips that remain.
    Count(VariableId),
    Limit(Held<'a>),
}

/// A parameter that the end of the loop needs again.
#[derive(Clone, Copy)]
enum Held<'a> {
    Constant(u128),
    Copied(VariableId),
    ReadAnew(&'a Expression),
}

impl<'a> Checker<'a> {
    /// Its errors are reported here, so that the loop is open whatever they are. An implied DO is no statement.
    pub fn open_loop(
        &mut self,
        label: Option<Label>,
        control: &'a LoopControl,
        span: Span,
        is_statement: bool,
    ) -> Loop<'a> {
        let (next, exit) = (self.ir.new_block(), self.ir.new_block());
        let stepping = self.begin_stepping(control, exit);
        let stepping = self.findings.recover(stepping);
        let is_traced = is_statement && self.context.traces && stepping.is_some();
        if is_traced {
            self.trace_variable(Traced::Do, &control.variable);
        }
        let top = self.ir.start_new();
        self.ir.unit[top].trips = stepping.as_ref().and_then(|stepping| stepping.trips);
        Loop { label, next, exit, top, span, site: self.ir.site(), is_traced, stepping }
    }

    pub fn open_while(&mut self, label: Option<Label>, condition: Option<&'a Expression>, span: Span) -> Loop<'a> {
        let (next, exit, top) = (self.ir.new_block(), self.ir.new_block(), self.ir.start_new());
        if let Some(condition) = condition {
            self.unless_jump(condition, exit);
        }
        Loop { label, next, exit, top, span, site: self.ir.site(), is_traced: false, stepping: None }
    }

    fn begin_stepping(&mut self, control: &'a LoopControl, exit: BlockId) -> Result<Stepping<'a>> {
        let name = &control.variable;
        let variable = self.variable(name)?;
        let of = match variable.data_type() {
            DataType::Integer(size) => self.context.machine.working_type(Type::Integer(size)),
            DataType::Real(size) => self.context.machine.working_type(Type::Real(size)),
            other => {
                return Err(Finding::error(
                    Problem::Type,
                    name.span,
                    format!("{name} is {other}, so it cannot count a loop"),
                ));
            }
        };
        let start = self.number_value(&control.start)?;
        let start = self.ir.convert(start, of);
        let limit = self.hold(&control.limit, of)?;
        let step = match &control.step {
            Some(step) => self.hold(step, of)?,
            None => self.hold_one(of, name.span)?,
        };
        if let Held::Constant(0) = step {
            return Err(zero_step(control));
        }
        let test = match self.context.dialect.loops {
            LoopRule::TestedAfter | LoopRule::TestedBefore => Test::Limit(limit),
            LoopRule::Counted | LoopRule::CountedAtLeastOnce => {
                Test::Count(self.count_trips(control, start, limit, step)?)
            }
        };
        self.assign(&variable, Operand::Scalar(start), name.span)?;
        if let (Test::Count(count), LoopRule::Counted) = (&test, self.context.dialect.loops) {
            let count = self.ir.get(*count);
            let is_skipped = self.ir.compare_with_zero(Relation::LessOrEqual, count);
            let may_expect_one_trip = !self.ir.unit.is_fortran_77;
            self.ir.when(is_skipped, |ir| {
                if may_expect_one_trip {
                    ir.runtime(Entry::SkippedLoop, &[]);
                }
                ir.jump(exit);
            });
        }
        let stepping = Stepping { control, of, step, test, trips: self.constant_trips(start, limit, step) };
        if self.context.dialect.loops == LoopRule::TestedBefore {
            let (limit, step) = (self.held(limit, of)?, self.held(step, of)?);
            let is_past = self.is_past(start, limit, step, &stepping);
            self.ir.jump_if(is_past, exit);
        }
        Ok(stepping)
    }

    fn constant_trips(&self, start: Value, limit: Held<'a>, step: Held<'a>) -> Option<u64> {
        let (of @ Type::Integer(_), Held::Constant(limit), Held::Constant(step)) =
            (self.ir.type_of(start), limit, step)
        else {
            return None;
        };
        let [start, limit, step] =
            [self.ir.unit.constant(start)?, limit, step].map(|bits| self.context.machine.integer_value(of, bits));
        Some((limit - start + step).checked_div(step)?.max(1) as u64)
    }

    fn hold_one(&mut self, of: Type, span: Span) -> Result<Held<'a>> {
        let one = self.evaluate(span, |checker| {
            let one = checker.ir.integer(Type::Integer(checker.layout.integer), 1);
            Ok(Operand::Scalar(checker.ir.convert(one, of)))
        })?;
        Ok(Held::Constant(if let Constant::Scalar(_, bits) = one { bits } else { 0 }))
    }

    fn hold(&mut self, parameter: &'a Expression, of: Type) -> Result<Held<'a>> {
        let value = self.held(Held::ReadAnew(parameter), of)?;
        let lower = |checker: &mut Self| checker.held(Held::ReadAnew(parameter), of).map(Operand::Scalar);
        if let Some(Constant::Scalar(_, bits)) = self.attempt(|checker| checker.evaluate(parameter.span, lower)) {
            return Ok(Held::Constant(bits));
        }
        let is_tested = matches!(self.context.dialect.loops, LoopRule::TestedAfter | LoopRule::TestedBefore);
        let is_read_anew = is_tested && parameter.as_name().is_some();
        Ok(if is_read_anew { Held::ReadAnew(parameter) } else { Held::Copied(self.ir.keep(value)) })
    }

    fn held(&mut self, held: Held<'a>, of: Type) -> Result<Value> {
        Ok(match held {
            Held::Constant(bits) => self.ir.constant(of, bits),
            Held::Copied(variable) => self.ir.get(variable),
            Held::ReadAnew(parameter) => {
                let value = self.number_value(parameter)?;
                self.ir.convert(value, of)
            }
        })
    }

    /// (limit - start + step) / step. Integers are widened first, so that no count overflows.
    fn count_trips(
        &mut self,
        control: &LoopControl,
        start: Value,
        limit: Held<'a>,
        step: Held<'a>,
    ) -> Result<VariableId> {
        let of = self.ir.type_of(start);
        let parameters = [start, self.held(limit, of)?, self.held(step, of)?];
        let wide = if let Type::Real(_) = of { of } else { Type::Count };
        let [start, limit, step] = parameters.map(|value| self.ir.convert(value, wide));
        if self.ir.unit.constant(step).is_none() {
            let is_zero = self.ir.compare_with_zero(Relation::Equal, step);
            self.ir.when(is_zero, |ir| ir.fail(Failure::ZeroStep, &control.variable.text, step));
        }
        let distance = self.ir.binary(Operator::Subtract, limit, start);
        let mut count = self.ir.binary(Operator::Add, distance, step);
        if wide != Type::Count || self.ir.known_integer(step) != Some(1) {
            count = self.ir.binary(Operator::Divide, count, step);
        }
        let count = self.ir.convert(count, Type::Count);
        Ok(self.ir.keep(count))
    }

    pub fn close_loop(&mut self, open: Loop<'a>) {
        let site = self.ir.site();
        self.ir.enter_statement(open.site);
        match open.label.filter(|_| open.is_traced) {
            Some(label) => self.trace_jumps_to_end(label, open.next),
            None => self.ir.start(open.next),
        }
        match &open.stepping {
            None => self.ir.jump(open.top),
            Some(stepping) => {
                let stepped = self.step(stepping, &open);
                self.findings.recover(stepped);
            }
        }
        self.ir.enter_statement(site);
        self.ir.start(open.exit);
    }

    fn step(&mut self, stepping: &Stepping<'a>, open: &Loop<'a>) -> Result<()> {
        let name = &stepping.control.variable;
        let variable = self.variable(name)?;
        let (current, step) = (self.fetch(&variable).parts()[0], self.held(stepping.step, stepping.of)?);
        if let (&Test::Count(count), Type::Integer(_)) = (&stepping.test, stepping.of)
            && self.context.dialect.habits.last_step_is_capped
        {
            return self.step_within_range(count, stepping, open, [current, step]);
        }
        let next = self.ir.binary(Operator::Add, current, step);
        match stepping.test {
            Test::Count(count) => {
                self.assign(&variable, Operand::Scalar(next), name.span)?;
                let goes_on = self.count_down(count);
                self.ir.branch(goes_on, open.top, open.exit);
            }
            Test::Limit(limit) if self.context.dialect.loops == LoopRule::TestedBefore => {
                self.assign(&variable, Operand::Scalar(next), name.span)?;
                let limit = self.held(limit, stepping.of)?;
                let is_past = self.is_past(next, limit, step, stepping);
                self.ir.branch(is_past, open.exit, open.top);
            }
            Test::Limit(limit) => {
                let limit = self.held(limit, stepping.of)?;
                if open.is_traced {
                    self.trace_trip(current, limit);
                }
                let is_past = self.is_past(next, limit, step, stepping);
                self.ir.jump_if(is_past, open.exit);
                self.assign(&variable, Operand::Scalar(next), name.span)?;
                self.ir.jump(open.top);
            }
        }
        Ok(())
    }

    /// Tells whether a trip remains.
    fn count_down(&mut self, count: VariableId) -> Value {
        let (remaining, one) = (self.ir.get(count), self.ir.word(1));
        let remaining = self.ir.binary(Operator::Subtract, remaining, one);
        self.ir.set(count, remaining);
        self.ir.compare_with_zero(Relation::Greater, remaining)
    }

    /// Only the step after the last trip can leave the variable's range, so that one is taken apart.
    fn step_within_range(
        &mut self,
        count: VariableId,
        stepping: &Stepping<'a>,
        open: &Loop<'a>,
        [current, step]: [Value; 2],
    ) -> Result<()> {
        let (name, machine) = (&stepping.control.variable, self.context.machine);
        let (goes_on, again, last) = (self.count_down(count), self.ir.new_block(), self.ir.new_block());
        self.ir.branch(goes_on, again, last);
        self.ir.start(again);
        let (variable, next) = (self.variable(name)?, self.ir.binary(Operator::Add, current, step));
        self.assign(&variable, Operand::Scalar(next), name.span)?;
        self.ir.jump(open.top);

        // Nothing is carried over from the trip, which a fast form of the loop would not have run.
        self.ir.start(last);
        let variable = self.variable(name)?;
        let parts = [self.fetch(&variable).parts()[0], self.held(stepping.step, stepping.of)?];
        let [current, step] = parts.map(|part| self.ir.convert(part, Type::Count));
        let largest = machine.integer_value(stepping.of, machine.largest(stepping.of));
        let mut next = self.ir.binary(Operator::Add, current, step);
        for (operator, end) in [(Operator::Minimum, largest), (Operator::Maximum, -largest - 1)] {
            let end = self.ir.integer(Type::Count, end);
            next = self.ir.binary(operator, next, end);
        }
        self.assign(&variable, Operand::Scalar(next), name.span)
    }

    /// FORTRAN IV had no negative steps. One that is written all the same is meant to count down.
    fn is_past(&mut self, next: Value, limit: Value, step: Value, stepping: &Stepping<'a>) -> Value {
        if let Held::Constant(step) = stepping.step {
            let [is_negative, _] =
                self.context.machine.apply(Operator::Compare(Relation::Less).on(stepping.of), &[step, 0], &|_| {});
            return self.ir.compare(if is_negative != 0 { Relation::Less } else { Relation::Greater }, next, limit);
        }
        if self.context.dialect.loops == LoopRule::TestedBefore {
            return self.ir.compare(Relation::Greater, next, limit);
        }
        let [upward, downward] = [Relation::Greater, Relation::Less].map(|relation| {
            let (is_this_way, is_beyond) =
                (self.ir.compare_with_zero(relation, step), self.ir.compare(relation, next, limit));
            self.ir.binary(Operator::And, is_this_way, is_beyond)
        });
        self.ir.binary(Operator::Or, upward, downward)
    }

    /// Closes the loops that end on this statement.
    pub fn close_loops(&mut self, statement: &Statement) {
        let Some(label) = statement.label else { return };
        let ends_here = |open: &Open<'_>| matches!(open, Open::Loop(open) if open.label.is_some_and(|end| end.number == label.number));
        // A loop cannot end on its own DO, nor on another that is only just opening.
        if matches!(statement.kind, StatementKind::Construct(Construct::Do(..) | Construct::While(..))) {
            return;
        }
        let jumps = matches!(&statement.kind, StatementKind::Action(action) if super::always_jumps(action));
        if jumps && self.context.dialect.habits.doubts_loop_ends && self.constructs.iter().any(ends_here) {
            let message = "a DO loop ends on this jump, and so never comes round";
            self.findings.add(
                Finding::warning(Problem::MisplacedStatement, statement.span, message)
                    .being(Case::LoopEndsOnJump)
                    .help("end it on a CONTINUE"),
            );
        }
        while let Some(depth) = self.constructs.iter().rposition(ends_here) {
            self.abandon_constructs(depth + 1);
            if let Some(Open::Loop(open)) = self.constructs.pop() {
                self.close_loop(open);
            }
        }
    }

    pub fn end_do(&mut self, span: Span) -> Result<()> {
        let depth = self.constructs.iter().rposition(|open| matches!(open, Open::Loop(_)));
        let depth = depth.ok_or_else(|| self.unmatched(span, "DO loop"))?;
        self.abandon_constructs(depth + 1);
        // A loop with a label is closed by that label, whether it is on this statement or not.
        if let Some(Open::Loop(open)) =
            self.constructs.pop_if(|open| matches!(open, Open::Loop(Loop { label: None, .. })))
        {
            self.close_loop(open);
        }
        Ok(())
    }

    pub fn unclosed(&mut self, open: &Loop<'a>) -> Box<Finding> {
        let Some(label) = open.label else {
            return Finding::error(Problem::Order, open.span, "this DO loop is not closed").help("put in its END DO");
        };
        let number = label.number;
        let finding = |why: &str| {
            Finding::error(Problem::UnclosedLoop, label.span, format!("this DO loop is not closed: {why}"))
                .about(number)
        };
        match self.labels.span(number) {
            None => finding(&format!("no statement has the label {number}"))
                .help(format!("end the loop with `{number} CONTINUE`")),
            Some(span) if span < label.span => finding(&format!("label {number} stands before it"))
                .also(span, "defined here")
                .help("a loop ends on a later statement"),
            Some(span) => finding(&format!("it overlaps the end of another loop or block before label {number}"))
                .being(Case::CrossedLoops)
                .also(span, "it would end here")
                .help("an inner loop must end before the outer one, and not on a DO"),
        }
    }
}

pub fn zero_step(control: &LoopControl) -> Box<Finding> {
    let span = control.step.as_ref().map_or(control.variable.span, |step| step.span);
    Finding::error(Problem::Size, span, "a loop whose step is zero would never end")
}

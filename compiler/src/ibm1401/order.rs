//! Puts each expression into the order of the original's code, which decides its last digits.
//!
//! That code is a chain of steps on one accumulator. To spare a temporary, a compound right operand goes first if all
//! that stands before it is a sum, and it is to be added, or a product, and it is a factor. Parentheses do not stop
//! this: `(A+B)-(C-D)` is `-(C-D)+A+B`.

use std::collections::VecDeque;

use deckhand_machines::ibm1401::Parameters;

use super::code_size::Code;
use super::names::{Mode, Names};
use crate::finding::{Finding, Findings, Problem, Span};
use crate::syntax::{
    Action, Argument, BinaryOperator, Construct, Expression, ExpressionKind, Link, ListItem, LoopControl, Statement,
    StatementKind,
};

/// What a chain's steps are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Steps {
    None,
    Sum,
    Product,
    Other,
}

struct Chain {
    first: Expression,
    links: VecDeque<Link>,
    steps: Steps,
}

struct Rewriter<'a> {
    names: &'a Names,
    integer_digits: u8,
    findings: &'a mut Findings,
}

/// Gives what the original's code for the statements would have taken.
pub fn rewrite(parameters: Parameters, statements: &mut [Statement], names: &Names, findings: &mut Findings) -> Code {
    let mut rewriter = Rewriter { names, integer_digits: parameters.integer_digits(), findings };
    let mut code = Code::default();
    for statement in statements {
        each_value(&mut statement.kind, &mut |value| rewriter.reorder(value));
        code.add(statement, names);
        each_value(&mut statement.kind, &mut |value| rewriter.load(value));
    }
    code
}

/// Visits the expressions that the program's own arithmetic works out.
fn each_value(kind: &mut StatementKind, visit: &mut impl FnMut(&mut Expression)) {
    match kind {
        StatementKind::Action(action) => each_value_of_action(action, visit),
        StatementKind::Construct(Construct::Do(_, control)) => each_constant(control, visit),
        StatementKind::Construct(Construct::If(test) | Construct::ElseIf(test) | Construct::While(_, Some(test))) => {
            visit(test)
        }
        _ => {}
    }
}

fn each_value_of_action(action: &mut Action, visit: &mut impl FnMut(&mut Expression)) {
    match action {
        Action::Assignment(_, value) | Action::ArithmeticIf(value, _) => visit(value),
        Action::Call(_, arguments) => {
            if let Some(Argument::Value(number)) = arguments.first_mut() {
                visit(number);
            }
        }
        Action::LogicalIf(test, action) => {
            visit(test);
            each_value_of_action(action, visit);
        }
        Action::Transfer(transfer) => each_value_of_list(&mut transfer.list, visit),
        _ => {}
    }
}

fn each_value_of_list(items: &mut [ListItem], visit: &mut impl FnMut(&mut Expression)) {
    for item in items {
        match item {
            ListItem::Loop(items, control) => {
                each_constant(control, visit);
                each_value_of_list(items, visit);
            }
            ListItem::Item(item) if item.as_reference().is_none() => visit(item),
            ListItem::Item(_) => {}
        }
    }
}

fn each_constant(control: &mut LoopControl, visit: &mut impl FnMut(&mut Expression)) {
    let values = [&mut control.start, &mut control.limit].into_iter().chain(&mut control.step);
    values.filter(|value| matches!(value.kind, ExpressionKind::Integer(_))).for_each(visit);
}

fn take(expression: &mut Expression) -> Expression {
    std::mem::replace(expression, Expression { kind: ExpressionKind::Integer(0), span: expression.span })
}

impl Chain {
    fn of(first: Expression, steps: Steps) -> Self {
        Self { first, links: VecDeque::new(), steps }
    }

    fn into_expression(self, span: Span) -> Expression {
        if self.links.is_empty() {
            return self.first;
        }
        Expression { kind: ExpressionKind::Chain(Box::new(self.first), self.links.into()), span }
    }

    /// The parentheses keep a constant from taking the sign for its own, which would lose that of zero.
    fn negated(self, span: Span) -> Self {
        let inner = Expression { kind: ExpressionKind::Parenthesised(Box::new(self.into_expression(span))), span };
        Self::of(Expression { kind: ExpressionKind::Negate(Box::new(inner)), span }, Steps::Other)
    }

    /// `span` is the operator's, and `right_span` that of its right operand.
    fn then(mut self, operator: BinaryOperator, span: Span, mut right: Chain, right_span: Span) -> Self {
        let (kind, joining) = match operator {
            BinaryOperator::Add | BinaryOperator::Subtract => (Steps::Sum, BinaryOperator::Add),
            BinaryOperator::Multiply => (Steps::Product, operator),
            _ => (Steps::Other, operator),
        };
        let is_of_a_kind = kind != Steps::Other && (self.steps == Steps::None || self.steps == kind);
        if right.steps == Steps::None || !is_of_a_kind {
            self.links.push_back(Link { operator, span, operand: right.into_expression(right_span) });
            return Self { steps: if is_of_a_kind { kind } else { Steps::Other }, ..self };
        }
        if operator == BinaryOperator::Subtract {
            right = right.negated(right_span);
        }
        self.links.push_front(Link { operator: joining, span, operand: self.first });
        right.links.into_iter().rev().for_each(|link| self.links.push_front(link));
        Self { first: right.first, links: self.links, steps: if right.steps == kind { kind } else { Steps::Other } }
    }
}

impl Rewriter<'_> {
    fn reorder(&mut self, expression: &mut Expression) {
        let span = expression.span;
        *expression = self.chain(take(expression)).into_expression(span);
    }

    fn chain(&mut self, Expression { mut kind, span }: Expression) -> Chain {
        let steps = match kind {
            ExpressionKind::Parenthesised(inner) => return self.chain(*inner),
            ExpressionKind::Negate(inner) => return self.chain(*inner).negated(span),
            ExpressionKind::Chain(first, links) => {
                let first = self.chain(*first);
                return links.into_iter().fold(first, |left, Link { operator, span, operand }| {
                    let right_span = operand.span;
                    left.then(operator, span, self.chain(operand), right_span)
                });
            }
            ExpressionKind::Reference(ref mut call) if self.names.is_call(call) => {
                call.arguments.iter_mut().flatten().for_each(|argument| self.reorder(argument));
                Steps::Other
            }
            ExpressionKind::Not(ref mut inner) => {
                self.reorder(inner);
                Steps::Other
            }
            ExpressionKind::Integer(ref mut number) => {
                self.shorten(number, span);
                Steps::None
            }
            _ => Steps::None,
        };
        Chain::of(Expression { kind, span }, steps)
    }

    fn shorten(&mut self, number: &mut i128, span: Span) {
        let (digits, kept) = (self.integer_digits, *number % 10i128.pow(self.integer_digits.into()));
        if std::mem::replace(number, kept) != kept {
            let message =
                format!("an integer has {} here, so this one is {kept}", crate::count(digits.into(), "digit"));
            let help = "columns 9-10 of the PARAM card can give integers up to 20 digits";
            self.findings.add(Finding::warning(Problem::Remark, span, message).help(help));
        }
    }

    /// An integer comes into the accumulator by being added to zero, which a minus zero does not outlast.
    fn load(&self, expression: &mut Expression) {
        match &mut expression.kind {
            ExpressionKind::Parenthesised(inner) | ExpressionKind::Negate(inner) | ExpressionKind::Not(inner) => {
                self.load(inner)
            }
            ExpressionKind::Chain(first, links) => {
                // After a step such as +1, the sign that a zero had is gone anyway.
                let is_counting = matches!(links[0].operator, BinaryOperator::Add | BinaryOperator::Subtract)
                    && matches!(links[0].operand.kind, ExpressionKind::Integer(1..));
                let operands = links.iter_mut().map(|link| (&mut link.operand, false));
                for (operand, is_loaded) in operands.chain([(&mut **first, !is_counting)]) {
                    if is_loaded || operand.as_reference().is_none_or(|reference| self.names.is_call(reference)) {
                        self.load(operand);
                    }
                }
            }
            ExpressionKind::Reference(call) if self.names.is_call(call) => {
                call.arguments.iter_mut().flatten().for_each(|argument| self.load(argument));
            }
            ExpressionKind::Reference(variable) if self.names.mode(&variable.name.text) == Mode::Integer => {
                let (span, operand) = (expression.span, take(expression));
                let link = Link { operator: BinaryOperator::Add, span, operand };
                expression.kind = ExpressionKind::Chain(Box::new(take(expression)), vec![link]);
            }
            _ => {}
        }
    }
}

//! How many positions of storage the original's code for each statement took, from which their addresses follow.
//!
//! The sizes are those that give every address in the manual's figures 8 and 9. Where a statement is not in either
//! figure, its size is our estimate, and is marked so.

use std::collections::HashSet;

use deckhand_abi::Statement as Verb;

use super::names::{self, Mode, Names};
use crate::syntax::{
    Action, BinaryOperator, Construct, Expression, ExpressionKind, Reference, Statement, StatementKind,
};

const ADDRESS: u32 = 3;
const BRANCH: u32 = 4;
const CONDITIONAL_BRANCH: u32 = 8;
const LOOP: u32 = 23;
const TRANSFER: u32 = 11;
const HALT: u32 = 5;

/// An address, an equals sign, and the mark that ends the chain.
const STORE_IN_TEMPORARY: u32 = ADDRESS + 2;

#[derive(Default)]
pub struct Code {
    /// For each statement: its own size, and that of the branch that closes any loops which end on it.
    pub statements: Vec<(u32, u32)>,
    pub temporaries: u32,
    loop_ends: HashSet<u32>,
    /// Each as its digits and exponent, an integer having none.
    constants: HashSet<(Vec<u8>, Option<i32>)>,
    subscripts: HashSet<(String, usize)>,
    live_temporaries: u32,
}

impl Code {
    /// That of the STOP which the compiler adds.
    pub const LAST_STOP: u32 = HALT + BRANCH;

    /// An estimate: each constant's significant digits, and the addresses that subscripts start from and step by.
    pub fn constants_size(&self) -> u32 {
        let sizes =
            self.constants.iter().map(|(digits, exponent)| digits.len().max(1) + 2 * usize::from(exponent.is_some()));
        sizes.chain(self.subscripts.iter().map(|(_, variables)| ADDRESS as usize * variables)).sum::<usize>() as u32
    }

    pub fn add(&mut self, statement: &Statement, names: &Names) {
        let size = match &statement.kind {
            StatementKind::Action(action) => self.action(action, names),
            StatementKind::Construct(Construct::Do(label, control)) => {
                self.loop_ends.extend(label.map(|label| label.number));
                [&control.start, &control.limit]
                    .into_iter()
                    .chain(&control.step)
                    .for_each(|value| _ = self.chain(value, names));
                LOOP
            }
            _ => 0,
        };
        let ends_loop = statement.label.is_some_and(|label| self.loop_ends.contains(&label.number));
        self.statements.push((size, if ends_loop { BRANCH } else { 0 }));
        self.live_temporaries = 0;
    }

    fn action(&mut self, action: &Action, names: &Names) -> u32 {
        match action {
            Action::Assignment(target, value) => {
                let converts = mode(value, names).is_some_and(|mode| mode != names.mode(&target.name.text));
                BRANCH + self.operand(target) + 2 + self.chain(value, names) + u32::from(converts)
            }
            Action::ArithmeticIf(value, labels) => {
                let tests = labels.iter().map(|label| label.number).collect::<HashSet<_>>().len() as u32 - 1;
                BRANCH + STORE_IN_TEMPORARY + self.chain(value, names) + tests * CONDITIONAL_BRANCH + BRANCH
            }
            Action::IndicatorIf(..) => CONDITIONAL_BRANCH + BRANCH,
            Action::Call(name, _) if name.text == "SLITE" => BRANCH,
            Action::GoTo(_) => BRANCH,
            Action::Stop(_) => HALT + BRANCH,
            Action::Transfer(transfer) if matches!(transfer.verb, Verb::Read | Verb::Write) => TRANSFER,
            Action::Continue => 0,
            // The rest are estimates.
            Action::Transfer(_) | Action::Pause(_) => HALT,
            Action::ComputedGoTo(labels, _) => labels.len() as u32 * CONDITIONAL_BRANCH + HALT + BRANCH,
            _ => TRANSFER + 2,
        }
    }

    /// Each variable in a subscript takes its own address and that of its factor.
    fn operand(&mut self, reference: &Reference) -> u32 {
        let subscripts = reference.arguments.iter().flatten();
        match subscripts.filter(|subscript| !matches!(subscript.kind, ExpressionKind::Integer(_))).count() {
            0 => ADDRESS,
            variables => {
                self.subscripts.insert((reference.name.text.clone(), variables + 1));
                ADDRESS + 2 + 2 * ADDRESS * variables as u32
            }
        }
    }

    /// With the chains that work out its temporaries.
    fn chain(&mut self, expression: &Expression, names: &Names) -> u32 {
        match &expression.kind {
            ExpressionKind::Parenthesised(inner) => self.chain(inner, names),
            ExpressionKind::Negate(inner) => self.chain(inner, names) + 1,
            ExpressionKind::Reference(call) if names.is_call(call) => {
                call.arguments.iter().flatten().map(|argument| self.chain(argument, names)).sum::<u32>() + 1
            }
            ExpressionKind::Reference(reference) => self.operand(reference),
            ExpressionKind::Chain(first, links) => {
                let (live, mut is_simple) = (self.live_temporaries, is_operand(first, names));
                let mut size = self.chain(first, names);
                for link in links {
                    size = match (link.operator, &link.operand.kind) {
                        (BinaryOperator::Power, ExpressionKind::Integer(1)) => size,
                        (BinaryOperator::Power, &ExpressionKind::Integer(power @ 0..=3)) => {
                            let factors = power.max(2) as u32;
                            let (before, base) = if is_simple { (0, size) } else { (size + self.store(live), ADDRESS) };
                            before + factors * (base + 1) - 1
                        }
                        (BinaryOperator::Power, _) => size + 3 + self.step_operand(&link.operand, names),
                        _ => size + 1 + self.step_operand(&link.operand, names),
                    };
                    is_simple = false;
                }
                size
            }
            ExpressionKind::Integer(number) => {
                self.constants.insert((number.to_string().into_bytes(), None));
                ADDRESS
            }
            ExpressionKind::Real { digits, exponent, .. } => {
                let length = digits.iter().rposition(|&digit| digit != 0).map_or(0, |last| last + 1);
                let significant = digits[..length].iter().copied().skip_while(|&digit| digit == 0).collect();
                self.constants.insert((significant, Some(exponent + (digits.len() - length) as i32)));
                ADDRESS
            }
            _ => ADDRESS,
        }
    }

    fn step_operand(&mut self, operand: &Expression, names: &Names) -> u32 {
        let live = self.live_temporaries;
        let size = self.chain(operand, names);
        if is_operand(operand, names) { size } else { size + self.store(live) + ADDRESS }
    }

    /// Takes a new temporary, and frees those that were taken since so many were `live`.
    fn store(&mut self, live: u32) -> u32 {
        self.temporaries = self.temporaries.max(self.live_temporaries + 1);
        self.live_temporaries = live + 1;
        STORE_IN_TEMPORARY
    }
}

fn is_operand(expression: &Expression, names: &Names) -> bool {
    match &expression.kind {
        ExpressionKind::Reference(reference) => !names.is_call(reference),
        kind => matches!(kind, ExpressionKind::Integer(_) | ExpressionKind::Real { .. }),
    }
}

/// An expression that has passed review has the mode of its first operand.
fn mode(expression: &Expression, names: &Names) -> Option<Mode> {
    match &expression.kind {
        ExpressionKind::Integer(_) => Some(Mode::Integer),
        ExpressionKind::Real { .. } => Some(Mode::Real),
        ExpressionKind::Reference(call) if names.is_call(call) => {
            names::function(&call.name.text).map(|function| function.gives)
        }
        ExpressionKind::Reference(variable) => Some(names.mode(&variable.name.text)),
        ExpressionKind::Parenthesised(first) | ExpressionKind::Negate(first) | ExpressionKind::Chain(first, _) => {
            mode(first, names)
        }
        _ => None,
    }
}

//! What a compiler for a machine with decimal integers does otherwise than with the program's own arithmetic.

use deckhand_machines::{Operator, Type};

use super::Checker;
use crate::finding::Result;
use crate::ir::Value;
use crate::syntax::{BinaryOperator, Expression, ExpressionKind};

impl<'a> Checker<'a> {
    /// A constant, sum or product as an `Index` or `Count`, which does not wrap where the machine's integers would.
    pub fn address_arithmetic(&mut self, expression: &'a Expression, to: Type) -> Result<Option<Value>> {
        let operator = |written| match written {
            BinaryOperator::Add => Some(Operator::Add),
            BinaryOperator::Subtract => Some(Operator::Subtract),
            BinaryOperator::Multiply => Some(Operator::Multiply),
            _ => None,
        };
        Ok(match &expression.kind {
            ExpressionKind::Integer(number) if i32::try_from(*number).is_ok() => Some(self.ir.integer(to, *number)),
            ExpressionKind::Chain(first, links)
                if let Some(operators) =
                    links.iter().map(|link| operator(link.operator)).collect::<Option<Vec<_>>>() =>
            {
                let mut value = self.integer(first, to)?;
                for (operator, link) in operators.into_iter().zip(links) {
                    let operand = self.integer(&link.operand, to)?;
                    value = self.ir.binary(operator, value, operand);
                }
                Some(value)
            }
            _ => None,
        })
    }

    /// The power, if the exponent is a constant from 0 to 3.
    pub fn written_power(&mut self, base: Value, exponent: Value) -> Option<Value> {
        match self.ir.known_integer(exponent)? {
            0 => Some(self.ir.binary(Operator::Divide, base, base)),
            count @ 1..=3 => Some((1..count).fold(base, |power, _| self.ir.binary(Operator::Multiply, power, base))),
            _ => None,
        }
    }

    /// Of an `Index`, whatever its sign.
    pub fn last_digit(&mut self, value: Value) -> Value {
        let (magnitude, ten) = (self.ir.unary(Operator::Absolute, value), self.ir.index(10));
        self.ir.binary(Operator::Remainder, magnitude, ten)
    }
}

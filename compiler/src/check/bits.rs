//! The functions that work on an integer's bits.

use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::expression::Operand;
use super::intrinsic_table::BitFunction;
use super::symbols::DataType;
use crate::finding::{Finding, Problem, Result};
use crate::ir::{Builder, Value};
use crate::syntax::Expression;

impl<'a> Checker<'a> {
    pub fn bit_function(&mut self, function: BitFunction, arguments: &'a [Expression]) -> Result<Value> {
        let values = self.all(arguments.iter(), Self::bits_of)?;
        let of = self.common_type(if let BitFunction::Combine(_) = function { &values } else { &values[..1] });
        let mut bits = self.ir.convert(values[0], of);
        // A short integer has only its own bits, and not those that its sign gives it in an expression.
        let short =
            self.ir.widened_from(values[0]).filter(|_| !matches!(function, BitFunction::Combine(_) | BitFunction::Not));
        if let Some(size) = short.and_then(Type::size) {
            let own_bits = self.ir.constant(of, (1 << (u32::from(size) * u32::from(self.layout.unit_bits))) - 1);
            bits = self.ir.binary(Operator::And, bits, own_bits);
        }
        let counts: Vec<Value> = values[1..].iter().map(|&count| self.ir.convert(count, Type::Index)).collect();
        let ir = &mut self.ir;
        let shift_right = |ir: &mut Builder, bits, count| {
            let negated = ir.unary(Operator::Negate, count);
            ir.binary(Operator::Shift, bits, negated)
        };
        let one_bit = |ir: &mut Builder, position| {
            let one = ir.integer(of, 1);
            ir.binary(Operator::Shift, one, position)
        };
        // A power of two less one would overflow, or be a bit short in ones' complement.
        let low_bits = |ir: &mut Builder, count| {
            let none = ir.constant(of, 0);
            let all = ir.unary(Operator::Not, none);
            let above = ir.binary(Operator::Shift, all, count);
            ir.unary(Operator::Not, above)
        };
        let (operator, left, right) = match function {
            BitFunction::Combine(operator) => (operator, bits, ir.convert(values[1], of)),
            BitFunction::Not => return Ok(ir.unary(Operator::Not, bits)),
            BitFunction::ShiftLeft => (Operator::Shift, bits, counts[0]),
            BitFunction::ShiftRight => (Operator::Shift, bits, ir.unary(Operator::Negate, counts[0])),
            BitFunction::Set => (Operator::Or, bits, one_bit(ir, counts[0])),
            BitFunction::Clear => {
                let bit = one_bit(ir, counts[0]);
                (Operator::And, bits, ir.unary(Operator::Not, bit))
            }
            BitFunction::Test => {
                let bit = one_bit(ir, counts[0]);
                let masked = ir.binary(Operator::And, bits, bit);
                return Ok(ir.compare_with_zero(Relation::NotEqual, masked));
            }
            BitFunction::Extract => (Operator::And, shift_right(ir, bits, counts[0]), low_bits(ir, counts[1])),
            BitFunction::Rotate => {
                // Within the field, a turn by n is a shift by n together with one by n less the width, or more.
                let mask = low_bits(ir, counts[1]);
                let field = ir.binary(Operator::And, bits, mask);
                let turns =
                    [Operator::Subtract, Operator::Add].map(|other_way| ir.binary(other_way, counts[0], counts[1]));
                let moved = turns.into_iter().fold(ir.binary(Operator::Shift, field, counts[0]), |moved, turn| {
                    let wrapped = ir.binary(Operator::Shift, field, turn);
                    ir.binary(Operator::Or, moved, wrapped)
                });
                (Operator::Or, ir.binary(Operator::ExclusiveOr, bits, field), ir.binary(Operator::And, moved, mask))
            }
        };
        let result = ir.binary(operator, left, right);
        Ok(short.map_or(result, |short| {
            let stored = ir.convert(result, short);
            ir.widen(stored)
        }))
    }

    /// The bits of an argument of any type, as an integer.
    fn bits_of(&mut self, argument: &'a Expression) -> Result<Value> {
        let operand = self.expression(argument)?;
        let value = match (self.type_of_operand(&operand), operand) {
            (Some(DataType::Logical(size)), Operand::Scalar(value)) => self.ir.convert(value, Type::Logical(size)),
            (_, operand) => self.scalar_number(operand, argument.span)?,
        };
        match self.ir.type_of(value) {
            Type::Integer(_) => Ok(value),
            Type::Real(size) | Type::Logical(size) if self.layout.integer_sizes.contains(&size) => {
                Ok(self.ir.reinterpret(value, Type::Integer(size)))
            }
            _ => Err(Finding::error(Problem::Type, argument.span, "this value has more bits than an integer holds")),
        }
    }
}

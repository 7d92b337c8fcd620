//! Integers, which trap where they would wrap, and logicals, whose truth is all ones.

use super::Trapping;
use super::float::Float;
use crate::twos_complement::{self, Width};
use crate::{Fault, Operation, Operator, Type};

#[inline(always)]
pub fn fit(of: Type, value: i128) -> Trapping {
    Width::of(of).fit(value).map(|bits| bits as u64).map_err(|_| Fault::IntegerOverflow)
}

/// Whether the operation gives just what it does on any two's complement machine.
pub fn is_usual(operation: Operation) -> bool {
    use Operator::*;
    match (operation.on, operation.operator) {
        (Type::Real(_), _) | (_, Convert(Type::Real(_))) => false,
        (Type::Integer(from), Convert(Type::Integer(to))) => from <= to,
        (Type::Index | Type::Count, Convert(Type::Integer(to))) => to == 8,
        (Type::Integer(from), Convert(Type::Index)) => from <= 4,
        // A single byte is a character, and has no sign.
        (Type::Logical(from), Convert(Type::Logical(to))) => from == 1 || from >= to,
        (Type::Truth, Convert(Type::Logical(_))) | (Type::Logical(_), Not) => false,
        (Type::Integer(_), operator) => !matches!(
            operator,
            Add | Subtract | Multiply | Divide | Negate | Absolute | Sign | PositiveDifference | PowerInteger
        ),
        _ => true,
    }
}

#[inline(always)]
pub fn apply(operation: Operation, first: u64, second: u64) -> Trapping {
    let width = Width::of(operation.on);
    let (a, b) = (i128::from(width.value(first.into())), i128::from(width.value(second.into())));
    let exact = match (operation.on, operation.operator) {
        (_, Operator::Convert(Type::Real(size))) => return Float::of_integer(a as i64).bits(size),
        (_, Operator::Divide | Operator::Remainder) if b == 0 => return Err(Fault::IntegerDivideByZero),
        (Type::Integer(_), Operator::Add) => a + b,
        (Type::Integer(_), Operator::Subtract) => a - b,
        (Type::Integer(_), Operator::Multiply) => a * b,
        (Type::Integer(_), Operator::Divide) if b == -1 => -a,
        (Type::Integer(_), Operator::Divide) => (a as i64 / b as i64).into(),
        (Type::Integer(_), Operator::Negate) => -a,
        (Type::Integer(_), Operator::Sign) if b < 0 => -a.abs(),
        (Type::Integer(_), Operator::Absolute | Operator::Sign) => a.abs(),
        (Type::Integer(_), Operator::PositiveDifference) => (a - b).max(0),
        (Type::Integer(_), Operator::PowerInteger) => power(a, second as i32)?,
        (Type::Truth, Operator::Convert(Type::Logical(_))) => -a,
        (Type::Logical(_), Operator::Not) => -i128::from(a == 0),
        (_, Operator::Convert(_)) if !is_usual(operation) => a,
        _ => return Ok(twos_complement::apply(operation, &[first.into(), second.into()], &|_| {}) as u64),
    };
    fit(operation.result_type(), exact)
}

fn power(base: i128, exponent: i32) -> Trapping<i128> {
    match (base, exponent) {
        (0, ..0) => Err(Fault::IntegerDivideByZero),
        (1 | -1, _) | (_, 0..) => base.checked_pow(exponent.unsigned_abs()).ok_or(Fault::IntegerOverflow),
        _ => Ok(0),
    }
}

//! Two's complement integers and logicals of any width up to 64 bits.
//!
//! `Truth`, `Index` and `Count` are these on every machine; machines with 8-bit bytes use them for their own
//! integers and logicals too.

use std::cmp::Ordering;

use crate::{Bits, Fault, Faults, Method, Operation, Operator, OutOfRange, Representation, Type};

/// The number of bits in a word.
#[derive(Clone, Copy)]
pub(crate) struct Width(u8);

impl Width {
    /// The width of a type, where a storage unit has 8 bits.
    pub(crate) fn of(of: Type) -> Self {
        Self(match of {
            Type::Integer(size) | Type::Real(size) | Type::Logical(size) => 8 * size,
            Type::Truth => 8,
            Type::Index => 32,
            Type::Count => 64,
        })
    }

    pub(crate) fn representation(self) -> Representation {
        Representation::Integer { bits: self.0 }
    }

    pub(crate) fn value(self, bits: Bits) -> i64 {
        let unused = 64 - self.0;
        (bits as i64) << unused >> unused
    }

    /// Every bit but the sign.
    pub(crate) fn largest(self) -> Bits {
        self.wrap(-1) >> 1
    }

    /// The low bits of `value`.
    pub(crate) fn wrap(self, value: i64) -> Bits {
        Bits::from(value as u64 & u64::MAX >> (64 - self.0))
    }

    pub(crate) fn fit(self, value: i128) -> Result<Bits, OutOfRange> {
        let bits = self.wrap(value as i64);
        if i128::from(self.value(bits)) == value { Ok(bits) } else { Err(OutOfRange::TooLarge(bits)) }
    }

    fn shift(self, value: i64, left: i32) -> i64 {
        let bits = self.wrap(value) as u64;
        (if left < 0 { bits.unbounded_shr(left.unsigned_abs()) } else { bits.unbounded_shl(left as u32) }) as i64
    }
}

/// The type that fills a 32-bit register, for a stored type that is narrower.
pub(crate) fn at_least_four_bytes(stored: Type) -> Type {
    match stored {
        Type::Integer(size) => Type::Integer(size.max(4)),
        Type::Logical(size) => Type::Logical(size.max(4)),
        other => other,
    }
}

/// The method for an operation that [`apply`] carries out.
pub(crate) fn method(operation: Operation) -> Method {
    if operation.operator == Operator::PowerInteger { Method::Plain } else { Method::Host }
}

/// Carries out an operation that has no real among its operands or as its result.
pub(crate) fn apply(operation: Operation, operands: &[Bits], faults: &dyn Faults) -> Bits {
    let width = Width::of(operation.on);
    let first = width.value(operands[0]);
    let second = || width.value(operands[1]);
    let is_logical = matches!(operation.on, Type::Logical(_) | Type::Truth);
    let result = match operation.operator {
        Operator::Add => first.wrapping_add(second()),
        Operator::Subtract => first.wrapping_sub(second()),
        Operator::Multiply => first.wrapping_mul(second()),
        Operator::Divide | Operator::Remainder if second() == 0 => {
            faults.raise(Fault::IntegerDivideByZero);
            first
        }
        Operator::Divide => first.wrapping_div(second()),
        Operator::Remainder => first.wrapping_rem(second()),
        Operator::Negate => first.wrapping_neg(),
        Operator::Absolute => first.wrapping_abs(),
        Operator::Sign if second() < 0 => first.wrapping_abs().wrapping_neg(),
        Operator::Sign => first.wrapping_abs(),
        Operator::PositiveDifference => first.wrapping_sub(first.min(second())),
        Operator::Minimum => first.min(second()),
        Operator::Maximum => first.max(second()),
        Operator::PowerInteger => power(first, operands[1] as i32).unwrap_or_else(|| {
            faults.raise(Fault::IntegerDivideByZero);
            0
        }),
        Operator::Compare(relation) => i64::from(relation.holds(first.cmp(&second()))),
        Operator::Convert(Type::Truth) => i64::from(first != 0),
        Operator::Convert(_) if is_logical => width.wrap(first) as i64,
        Operator::Convert(_) => first,
        Operator::And => first & second(),
        Operator::Or => first | second(),
        Operator::ExclusiveOr => first ^ second(),
        Operator::Not if is_logical => i64::from(first == 0),
        Operator::Not => !first,
        Operator::Shift => width.shift(first, operands[1] as i32),
        _ => unreachable!("{operation:?} is defined on reals only"),
    };
    Width::of(operation.result_type()).wrap(result)
}

/// The low 64 bits of a power, or `None` for a negative power of zero.
fn power(base: i64, exponent: i32) -> Option<i64> {
    match (exponent.cmp(&0), base) {
        (Ordering::Less, 0) => None,
        (Ordering::Less, 1 | -1) | (Ordering::Equal | Ordering::Greater, _) => {
            Some(base.wrapping_pow(exponent.unsigned_abs()))
        }
        (Ordering::Less, _) => Some(0),
    }
}

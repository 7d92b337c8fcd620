//! Integers and logicals. Each has its value in the first word of a storage unit, and leaves the second clear.

use crate::power::by_squaring;
use crate::twos_complement::{self, Width};
use crate::{Bits, Fault, Faults, Operation, Operator, OutOfRange, Type};

pub(super) const WORD_BITS: u8 = 24;
pub(super) const TRUE: Bits = 1 << WORD_BITS;
/// A word is as wide as three bytes.
const WORD: Type = Type::Integer(WORD_BITS / 8);

pub(super) fn value(of: Type, bits: Bits) -> i64 {
    match of {
        Type::Integer(_) => Width::of(WORD).value(bits >> WORD_BITS),
        _ => Width::of(of).value(bits),
    }
}

pub(super) fn bits(of: Type, value: i128) -> Result<Bits, OutOfRange> {
    match of {
        Type::Integer(_) => Width::of(WORD)
            .fit(value)
            .map(|word| word << WORD_BITS)
            .map_err(|wrapped| OutOfRange::TooLarge(wrapped.substitute() << WORD_BITS)),
        _ => Width::of(of).fit(value),
    }
}

/// A number that does not fit wraps, and is an overflow.
pub(super) fn fit(of: Type, value: i64, faults: &dyn Faults) -> Bits {
    bits(of, value.into()).unwrap_or_else(|wrapped| {
        faults.raise(Fault::Overflow);
        wrapped.substitute()
    })
}

/// Carries out an operation that has no real among its operands or as its result.
pub(super) fn apply(operation: Operation, operands: &[Bits], faults: &dyn Faults) -> Bits {
    let Operation { operator, on } = operation;
    let (first, second) = (operands[0], operands.get(1).copied().unwrap_or(0));
    match (on, operator) {
        (Type::Logical(_), Operator::Not) => TRUE * Bits::from(first == 0),
        (Type::Truth, Operator::Convert(Type::Logical(_))) => TRUE * Bits::from(first != 0),
        (Type::Logical(_), Operator::Convert(Type::Logical(_))) => first,
        // All the bits of a logical count, and a `Count` has room for them.
        (Type::Logical(_), _) => twos_complement::apply(operator.on(Type::Count), operands, faults),
        (_, Operator::Convert(to @ Type::Integer(_))) => fit(to, value(on, first), faults),
        (Type::Integer(_), Operator::Shift) => {
            twos_complement::apply(operator.on(WORD), &[first >> WORD_BITS, second], faults) << WORD_BITS
        }
        (Type::Integer(_), Operator::PowerInteger) => power(on, first, second as i32, faults),
        (Type::Integer(_), _) => {
            // Nothing that two words can make overflows a `Count`.
            let widened = [first, second].map(|bits| Bits::from(value(on, bits) as u64));
            let result = twos_complement::apply(operator.on(Type::Count), &widened, faults);
            if operation.result_type() == on { fit(on, result as i64, faults) } else { result }
        }
        _ => twos_complement::apply(operation, operands, faults),
    }
}

/// A negative power is truncated, as a quotient is.
fn power(of: Type, base: Bits, exponent: i32, faults: &dyn Faults) -> Bits {
    let multiply = |a, b| fit(of, value(of, a) * value(of, b), faults);
    match (value(of, base), exponent) {
        (0, ..0) => {
            faults.raise(Fault::IntegerDivideByZero);
            0
        }
        (1 | -1, _) | (_, 0..) => by_squaring(fit(of, value(of, base), faults), exponent.unsigned_abs(), multiply)
            .unwrap_or(fit(of, 1, faults)),
        _ => 0,
    }
}

//! Integers and logicals. Sums have 60 bits; products and quotients go through the floating units, and have 48.

use std::cmp::Ordering;

use super::word::{self, ONES, Part, Word};
use crate::twos_complement::Width;
use crate::{Bits, Fault, Faults, Operation, Operator, Problem, Type, power};

/// -0 is added away, as after a division or a truncation. Whether FTN did so is not known.
#[inline(always)]
pub(super) fn multiply(a: Word, b: Word) -> Word {
    match word::value(a).checked_mul(word::value(b)) {
        Some(product) if product.unsigned_abs() <= word::COEFFICIENT && product != 0 => word::of_value(product),
        _ => word::add_integers(word::multiply(Part::Lower, a, b), 0),
    }
}

/// A divisor of zero gives zero, and stops nothing.
pub(super) fn divide(a: Word, b: Word, faults: &dyn Faults) -> Word {
    let low = |integer: Word| {
        word::value(word::signed(word::magnitude(integer) & word::COEFFICIENT, word::is_negative(integer)))
    };
    word::of_value(low(a).checked_div(low(b)).unwrap_or_else(|| {
        faults.raise(Fault::IntegerDivideByZero);
        0
    }))
}

pub(super) fn remainder(a: Word, b: Word, faults: &dyn Faults) -> Word {
    subtract(a, multiply(divide(a, b, faults), b))
}

fn subtract(a: Word, b: Word) -> Word {
    word::add_integers(a, word::complement(b))
}

/// By the difference, which can overflow when the words hold text.
fn compare(a: Word, b: Word) -> Ordering {
    word::value(subtract(a, b)).cmp(&0)
}

pub(super) fn convert(integer: Word, to: Type) -> Bits {
    match to {
        Type::Real(_) => word::float(integer).into(),
        Type::Index | Type::Count => Width::of(to).wrap(word::value(integer)),
        _ => integer.into(),
    }
}

/// An operation whose operands are integers or logicals, or that makes a word of an `Index`, a `Count` or a `Truth`.
pub(super) fn apply(operation: Operation, operands: &[Bits], faults: &dyn Faults) -> Bits {
    let [a, b] = [0, 1].map(|index| operands.get(index).map_or(0, |&bits| bits as Word & ONES));
    let count = b as i32;
    Bits::from(match (operation.operator, operation.on) {
        (Operator::Convert(_), Type::Truth) => word::signed(0, a as u8 != 0),
        (Operator::Convert(Type::Truth), _) => word::is_negative(a).into(),
        (Operator::Convert(to), from @ (Type::Index | Type::Count)) => {
            return convert(word::of_value(Width::of(from).value(operands[0])), to);
        }
        (Operator::Convert(to), _) => return convert(a, to),
        (Operator::Add, _) => word::add_integers(a, b),
        (Operator::Subtract, _) => subtract(a, b),
        (Operator::Multiply, _) => multiply(a, b),
        (Operator::Divide, _) => divide(a, b, faults),
        (Operator::Remainder, _) => remainder(a, b, faults),
        (Operator::Negate | Operator::Not, _) => word::complement(a),
        (Operator::Absolute, _) => word::magnitude(a),
        (Operator::Sign, _) => word::signed(word::magnitude(a), word::is_negative(b)),
        (Operator::PositiveDifference, _) if compare(a, b).is_gt() => subtract(a, b),
        (Operator::PositiveDifference, _) => 0,
        (Operator::Minimum, _) if compare(b, a).is_lt() => b,
        (Operator::Maximum, _) if compare(a, b).is_lt() => b,
        (Operator::Minimum | Operator::Maximum, _) => a,
        // Both truths have the value zero as integers.
        (Operator::Compare(relation), Type::Logical(_)) => relation.holds(a.cmp(&b)).into(),
        (Operator::Compare(relation), _) => relation.holds(compare(a, b)).into(),
        (Operator::And, _) => a & b,
        (Operator::Or, _) => a | b,
        (Operator::ExclusiveOr, _) => a ^ b,
        (Operator::Shift, _) if count < 0 => a.unbounded_shr(count.unsigned_abs()),
        (Operator::Shift, _) => a.unbounded_shl(count as u32) & ONES,
        (Operator::ShiftAround, _) => word::shift(a, count),
        (Operator::PowerInteger, _) => match (word::value(a), count) {
            (0, ..=0) => {
                let problem = if count == 0 { Problem::Undefined } else { Problem::ResultTooLarge };
                faults.raise(Fault::Argument { operation, problem, value: 0 });
                0
            }
            (..=-2 | 2.., ..0) => 0,
            _ => power::by_squaring(a, count.unsigned_abs(), multiply).unwrap_or(1),
        },
        _ => unreachable!("{operation:?} is defined on reals only"),
    })
}

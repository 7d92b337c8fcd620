//! The routines that generated code calls. The usual cases of REAL arithmetic take 64 bits; the rest go the plain way.

use super::integer::{self, WORD_BITS};
use super::real::{BIAS, FRACTION_BITS, LARGEST_EXPONENT, MARK, exponent_of, fraction_of, unit_of};
use super::{Icl1900, REAL, library};
use crate::double_double::power_of_two;
use crate::processor::divide_wide;
use crate::{BitField, Machine, Method, Operation, Operator, QuickRoutine, Relation, Reporter, Type};

const INTEGER: Type = Type::Integer(1);

/// A [`QuickRoutine`] that tries an expression, and carries out the operation plainly if that gives nothing.
macro_rules! routine {
    ($operation:expr, |$a:pat_param, $b:pat_param| $attempt:expr) => {{
        #[cold]
        #[inline(never)]
        extern "C" fn plainly(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
            Icl1900.apply($operation, &[a.into(), b.into()], &|fault| (reporter.0)(fault, statement))[0] as u64
        }
        extern "C" fn routine(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
            let ($a, $b) = (a, b);
            $attempt.unwrap_or_else(|| plainly(a, b, statement, reporter))
        }
        routine as QuickRoutine
    }};
}

macro_rules! comparison {
    ($relation:expr) => {{
        extern "C" fn routine(a: u64, b: u64) -> u64 {
            match (rank(a), rank(b)) {
                (Some(a), Some(b)) => $relation.holds(a.cmp(&b)).into(),
                _ => Icl1900.apply(Operator::Compare($relation).on(REAL), &[a.into(), b.into()], &|_| {})[0] as u64,
            }
        }
        Method::Pure(routine)
    }};
}

pub(super) fn method(operation: Operation) -> Method {
    use Operator::*;
    Method::Quick(match (operation.on, operation.operator) {
        (REAL, Add) => routine!(Add.on(REAL), |a, b| sum(a, b, 1)),
        (REAL, Subtract) => routine!(Subtract.on(REAL), |a, b| sum(a, b, -1)),
        (REAL, Multiply) => routine!(Multiply.on(REAL), |a, b| product(a, b)),
        (REAL, Divide) => routine!(Divide.on(REAL), |a, b| quotient(a, b)),
        (REAL, Negate) => routine!(Negate.on(REAL), |a, _| exactly(a, -fraction_of(a))),
        (REAL, Absolute) => routine!(Absolute.on(REAL), |a, _| exactly(a, fraction_of(a).abs())),
        (REAL, Convert(INTEGER)) => routine!(Convert(INTEGER).on(REAL), |a, _| whole_part(a)),
        (REAL, SquareRoot) => routine!(SquareRoot.on(REAL), |a, _| function(a, f64::sqrt)),
        (REAL, Exponential) => routine!(Exponential.on(REAL), |a, _| function(a, libm::exp)),
        (REAL, Logarithm) => routine!(Logarithm.on(REAL), |a, _| function(a, libm::log)),
        (REAL, Sine) => routine!(Sine.on(REAL), |a, _| function(a, libm::sin)),
        (REAL, Cosine) => routine!(Cosine.on(REAL), |a, _| function(a, libm::cos)),
        (REAL, Arctangent) => routine!(Arctangent.on(REAL), |a, _| function(a, libm::atan)),
        (REAL, Power) => routine!(Power.on(REAL), |_, _| None),
        (REAL, Minimum) => {
            routine!(Minimum.on(REAL), |a, b| rank(a).zip(rank(b)).map(|(x, y)| if y < x { b } else { a }))
        }
        (REAL, Maximum) => {
            routine!(Maximum.on(REAL), |a, b| rank(a).zip(rank(b)).map(|(x, y)| if y > x { b } else { a }))
        }
        (REAL, PowerInteger) => return Method::Squaring(routine!(PowerInteger.on(REAL), |_, _| None)),
        (REAL, Compare(Relation::Less)) => return comparison!(Relation::Less),
        (REAL, Compare(Relation::LessOrEqual)) => return comparison!(Relation::LessOrEqual),
        (REAL, Compare(Relation::Equal)) => return comparison!(Relation::Equal),
        (REAL, Compare(Relation::NotEqual)) => return comparison!(Relation::NotEqual),
        (REAL, Compare(Relation::GreaterOrEqual)) => return comparison!(Relation::GreaterOrEqual),
        (REAL, Compare(Relation::Greater)) => return comparison!(Relation::Greater),
        (INTEGER, Convert(REAL)) => {
            routine!(Convert(REAL).on(INTEGER), |a, _| rounded(number(a), BIAS + FRACTION_BITS as i32))
        }
        (INTEGER, PowerInteger) => return Method::Squaring(routine!(PowerInteger.on(INTEGER), |_, _| None)),
        (INTEGER, Divide) => routine!(Divide.on(INTEGER), |a, b| number(a).checked_div(number(b)).and_then(word)),
        (INTEGER, Remainder) => routine!(Remainder.on(INTEGER), |a, b| number(a).checked_rem(number(b)).and_then(word)),
        (Type::Real(_), _) | (_, Convert(Type::Real(_)) | PowerInteger) | (INTEGER, Shift) => return Method::Plain,
        (INTEGER, _) | (_, Convert(INTEGER)) | (Type::Logical(_), Not) | (Type::Truth, Convert(Type::Logical(_))) => {
            return Method::Field(BitField { lowest: WORD_BITS, bits: WORD_BITS });
        }
        _ => return Method::Host,
    })
}

#[inline(always)]
fn number(unit: u64) -> i64 {
    integer::value(INTEGER, unit.into())
}

#[inline(always)]
fn word(number: i64) -> Option<u64> {
    integer::bits(INTEGER, number.into()).ok().map(|bits| bits as u64)
}

/// The bits from the top that are the same as the sign, itself among them.
#[inline(always)]
fn sign_bits(value: i64) -> u32 {
    (value ^ value << 1 | 1).leading_zeros() + 1
}

/// Whether a result that has been cut off still has the bit that rounding looks at.
#[inline(always)]
fn is_long_enough(value: i64) -> bool {
    sign_bits(value) < i64::BITS - FRACTION_BITS
}

/// The REAL nearest to a fraction, which may be of any length, with this exponent. `None` outside the range.
#[inline(always)]
fn rounded(fraction: i64, exponent: i32) -> Option<u64> {
    const EXTRA_BITS: u32 = i64::BITS - 1 - FRACTION_BITS;
    const HALF: i64 = 1 << (FRACTION_BITS - 1);
    if fraction == 0 {
        return Some(0);
    }
    let shift = sign_bits(fraction) - 1;
    let mut nearest = ((fraction << shift >> (EXTRA_BITS - 1)) + 1) >> 1;
    let mut exponent = exponent + EXTRA_BITS as i32 - shift as i32;
    if nearest == 2 * HALF || nearest == -HALF {
        std::hint::cold_path();
        (nearest, exponent) = if nearest > 0 { (HALF, exponent + 1) } else { (-2 * HALF, exponent - 1) };
    }
    (0..=LARGEST_EXPONENT).contains(&exponent).then(|| unit_of(nearest, exponent))
}

#[inline(always)]
fn exactly(a: u64, fraction: i64) -> Option<u64> {
    if a & MARK != 0 { None } else { rounded(fraction, exponent_of(a)) }
}

/// `a + sign * b`
#[inline(always)]
pub(super) fn sum(a: u64, b: u64, sign: i64) -> Option<u64> {
    const GUARD_BITS: i32 = 24;
    let terms = (fraction_of(a) << GUARD_BITS, (sign * fraction_of(b)) << GUARD_BITS);
    let distance = exponent_of(a) - exponent_of(b);
    let (upper, lower) = std::hint::select_unpredictable(distance < 0, (terms.1, terms.0), terms);
    let total = upper + (lower >> distance.abs().min(63));
    if (a | b) & MARK != 0 || (!is_long_enough(total) && distance.abs() > GUARD_BITS) {
        return None;
    }
    rounded(total, exponent_of(a).max(exponent_of(b)) - GUARD_BITS)
}

#[inline(always)]
pub(super) fn product(a: u64, b: u64) -> Option<u64> {
    const SHIFT: i32 = 25;
    let high = ((i128::from(fraction_of(a) << SHIFT) * i128::from(fraction_of(b) << SHIFT)) >> 64) as i64;
    if (a | b) & MARK != 0 || (!is_long_enough(high) && a != 0 && b != 0) {
        return None;
    }
    rounded(high, exponent_of(a) + exponent_of(b) - BIAS - FRACTION_BITS as i32 + 64 - 2 * SHIFT)
}

#[inline(always)]
fn quotient(a: u64, b: u64) -> Option<u64> {
    const SHIFT: i32 = 44;
    if b == 0 || rank(a).is_none() || rank(b).is_none() {
        return None;
    }
    let (dividend, divisor) = (fraction_of(a), fraction_of(b));
    let (scaled, by) = (u128::from(dividend.unsigned_abs()) << SHIFT, divisor.unsigned_abs());
    // Cut off toward minus infinity.
    let floor = match dividend ^ divisor {
        0.. => divide_wide(scaled, by) as i64,
        _ => -(divide_wide(scaled + u128::from(by - 1), by) as i64),
    };
    rounded(floor, exponent_of(a) - exponent_of(b) + BIAS + FRACTION_BITS as i32 - SHIFT)
}

#[inline(always)]
fn whole_part(a: u64) -> Option<u64> {
    let places = BIAS + FRACTION_BITS as i32 - exponent_of(a);
    if a & MARK != 0 || places < 0 {
        return None;
    }
    word((fraction_of(a).abs() >> places.min(63)) * fraction_of(a).signum())
}

/// The host's value, if it leaves no doubt of the rounding.
#[inline(always)]
fn function(a: u64, of: impl Fn(f64) -> f64) -> Option<u64> {
    const STORED_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let value = of(fraction_of(a) as f64 * power_of_two(exponent_of(a) - BIAS - FRACTION_BITS as i32));
    if a & MARK != 0 || !value.is_normal() || !library::is_clear_of_ties(value.to_bits()) {
        return None;
    }
    let twos = (value.abs().to_bits() >> STORED_BITS) as i32 - (f64::MAX_EXP - 1) - STORED_BITS as i32;
    let magnitude = (value.to_bits() & ((1 << STORED_BITS) - 1) | 1 << STORED_BITS) as i64;
    rounded(if value < 0.0 { -magnitude } else { magnitude }, twos + BIAS + FRACTION_BITS as i32)
}

/// A number that is in the order of the values, for a REAL that is normalised and not marked.
#[inline(always)]
fn rank(a: u64) -> Option<i64> {
    let (fraction, scale) = (fraction_of(a), i64::from(exponent_of(a)) << (FRACTION_BITS + 1));
    let is_usual = a == 0 || (a & MARK == 0 && sign_bits(fraction) == i64::BITS - FRACTION_BITS);
    is_usual.then_some(if fraction < 0 { fraction - scale } else { fraction + scale })
}

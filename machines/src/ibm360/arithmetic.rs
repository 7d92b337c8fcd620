//! Operations made of a few instructions, whose interruptions the program sees.

use std::hint::select_unpredictable;

use super::float::Hex;
use super::library::refuse;
use super::quick::{divide, multiply, subtract};
use crate::power::by_squaring;
use crate::{Fault, Faults, Operator, Problem};

#[inline(always)]
pub(super) fn minimum<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>) -> Hex<DIGITS> {
    select_unpredictable(b.compare(a).is_lt(), b, a)
}

#[inline(always)]
pub(super) fn maximum<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>) -> Hex<DIGITS> {
    select_unpredictable(b.compare(a).is_gt(), b, a)
}

#[inline(always)]
pub(super) fn positive_difference<const DIGITS: u32>(
    a: Hex<DIGITS>,
    b: Hex<DIGITS>,
    faults: impl Faults,
) -> Hex<DIGITS> {
    if a.compare(b).is_gt() { subtract(a, b, faults) } else { Hex::ZERO }
}

/// The language's definition, `a - AINT(a/b)*b`.
#[inline(always)]
pub(super) fn remainder<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults + Copy) -> Hex<DIGITS> {
    // A quotient that underflows has the right integer part.
    let quotient = divide(a, b, move |fault| {
        if fault != Fault::Underflow {
            faults.raise(fault);
        }
    });
    subtract(a, multiply(quotient.integer_part(), b, faults), faults)
}

#[inline(always)]
pub(super) fn power_integer<const DIGITS: u32>(
    base: Hex<DIGITS>,
    exponent: i32,
    faults: impl Faults + Copy,
) -> Hex<DIGITS> {
    if base.is_zero() && exponent <= 0 {
        refuse(Operator::PowerInteger, Problem::Undefined, base, faults);
        return Hex::ZERO;
    }
    let power = by_squaring(
        base,
        exponent.unsigned_abs(),
        #[inline(always)]
        |a, b| multiply(a, b, faults),
    );
    match power {
        None => Hex::ONE,
        Some(power) if exponent < 0 => divide(Hex::ONE, power, faults),
        Some(power) => power,
    }
}

//! The instruction sequences for FORTRAN's operators on one-word reals, and quick ways through the commonest.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::word::{self, COEFFICIENT, ONES, Part, TOP_BIT, Word};
use crate::{Fault, Faults};

/// Making an infinite or indefinite value stops nothing. Using one does, unless the job's MODE allows it.
pub(super) fn check(a: Word, b: Word, faults: &dyn Faults) -> bool {
    let (is_infinite, is_indefinite) =
        (word::is_infinite(a) || word::is_infinite(b), word::is_indefinite(a) || word::is_indefinite(b));
    if is_infinite || is_indefinite {
        faults.raise(Fault::Unusable { is_infinite, is_indefinite });
    }
    !(is_infinite || is_indefinite)
}

/// As [`check`], and tells where such a value is made, which the machine kept to itself.
pub(super) fn reported(a: Word, b: Word, result: Word, faults: &dyn Faults) -> Word {
    if check(a, b, faults) && (word::is_infinite(result) || word::is_indefinite(result)) {
        faults.raise(if word::normalize(b) == 0 { Fault::DivideByZero } else { Fault::Overflow });
    }
    result
}

pub(super) fn add(part: Part, a: Word, b: Word, faults: &dyn Faults) -> Word {
    reported(a, b, word::normalize(word::add(part, a, b)), faults)
}

pub(super) fn multiply(part: Part, a: Word, b: Word, faults: &dyn Faults) -> Word {
    reported(a, b, word::multiply(part, a, b), faults)
}

pub(super) fn divide(part: Part, a: Word, b: Word, faults: &dyn Faults) -> Word {
    reported(a, b, word::divide(part, a, b), faults)
}

pub(super) fn order_of(difference: Word) -> Ordering {
    word::value(difference).cmp(&0)
}

/// By the normalized difference. A test against zero subtracts nothing, and so cannot stop the program.
pub(super) fn compare(a: Word, b: Word, faults: &dyn Faults) -> Ordering {
    if b == 0 {
        return order_of(word::normalize(a));
    }
    let difference = quick_add(a, word::complement(b)).unwrap_or_else(|| {
        check(a, b, faults);
        word::normalize(word::add(Part::Upper, a, word::complement(b)))
    });
    order_of(difference)
}

/// AMAX1 and its kin go by the sign of the raw difference.
pub(super) fn is_below(a: Word, b: Word, faults: &dyn Faults) -> bool {
    check(a, b, faults);
    word::is_negative(word::add(Part::Upper, a, word::complement(b)))
}

pub(super) fn truncate(real: Word) -> Word {
    let word::Unpacked { is_negative, exponent, coefficient } = word::unpack(real);
    if exponent >= 0 || word::is_indefinite(real) {
        return real;
    }
    word::float(word::signed(coefficient.unbounded_shr(exponent.unsigned_abs()), is_negative))
}

/// The exponent of a magnitude, plus 1777B.
#[inline(always)]
pub(super) fn biased(magnitude: Word) -> u64 {
    (magnitude >> 48).wrapping_sub(magnitude >> 58)
}

#[inline(always)]
fn is_indefinite(magnitude: Word) -> bool {
    magnitude >> 48 == 0o1777
}

#[inline(always)]
fn packed(biased: u64, coefficient: u64, sign: Word) -> Word {
    word::signed(word::field(biased as i32 - 0o1777) | coefficient, word::is_negative(sign))
}

/// The normalized, truncated sum, where the larger operand is normalized and far from the ends of the range.
#[inline(always)]
pub(super) fn quick_add(a: Word, b: Word) -> Option<Word> {
    let (x, y) = (word::magnitude(a), word::magnitude(b));
    let (large, small, sign) = (x.max(y), x.min(y), select_unpredictable(x >= y, a, b));
    if large & TOP_BIT == 0 || !(0o200..0o3770).contains(&(large >> 48)) || is_indefinite(x) || is_indefinite(y) {
        return (large == 0).then_some(0);
    }
    let aligned = u128::from(small & COEFFICIENT) << 64 >> (biased(large) - biased(small)).min(127);
    // What lies in the lower half borrows from the upper. The adder loses what lies beyond that.
    let (term, borrow) = ((aligned >> 64) as u64, u64::from(aligned as u64 >> 16 != 0));
    let sum = (large & COEFFICIENT).wrapping_add(select_unpredictable(
        word::is_negative(a ^ b),
        (term + borrow).wrapping_neg(),
        term,
    ));
    if sum == 0 {
        return Some(0);
    }
    let zeros = sum.leading_zeros();
    Some(packed(biased(large) + 16 - u64::from(zeros), sum << zeros >> 16, sign))
}

/// The truncated product of normalized numbers, where that is well inside the range.
#[inline(always)]
pub(super) fn quick_multiply(a: Word, b: Word) -> Option<Word> {
    let (x, y) = (word::magnitude(a), word::magnitude(b));
    let is_usual = |magnitude: Word| (0o1100..0o2700).contains(&(magnitude >> 48)) && !is_indefinite(magnitude);
    if x & y & TOP_BIT == 0 || !is_usual(x) || !is_usual(y) {
        return ((x == 0 && is_usual(y)) || (y == 0 && is_usual(x))).then_some(0);
    }
    let product = ((u128::from(x << 16) * u128::from(y << 16)) >> 64) as u64;
    let top = product >> 63;
    Some(packed(biased(x) + biased(y) + top + 47 - 0o1777, product >> 15 >> top, (a ^ b) & ONES))
}

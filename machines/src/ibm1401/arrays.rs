//! Arithmetic on strips of reals at the usual precision, with every choice made by selection.
//!
//! A mantissa has 10 digits, so the host's reals hold it exactly. A result out of range is odd, as is a word that is
//! neither a real nor blank.

use super::quick::{CONTENTS, Reals, SIGN, TAG_SHIFT, ZERO, ten_to};
use super::real::LARGEST_EXPONENT;
use super::word::{MANTISSA_SHIFT, REAL};
use super::{GUARD_DIGITS, Ibm1401, Parameters};
use crate::strips::{ArrayRoutine, Builds, WHOLE, array_routine};
use crate::{Faults, Operation, Operator, QuickRoutine, Reporter, Type};

const STORED_DIGITS: u8 = Parameters::USUAL.mantissa_digits();
const DIGITS: u32 = STORED_DIGITS as u32 + GUARD_DIGITS;
const LIMIT: u64 = ten_to(DIGITS);
const LEAST: u64 = LIMIT / 10;
const MANTISSA: u64 = CONTENTS >> MANTISSA_SHIFT << MANTISSA_SHIFT;

type Single = Reals<STORED_DIGITS>;

fn applies(machine: &Ibm1401, operation: Operation) -> bool {
    machine.is_narrow() && machine.mantissa_digits == STORED_DIGITS && matches!(operation.on, Type::Real(_))
}

pub(super) fn routine(machine: &Ibm1401, operation: Operation) -> Option<Builds<ArrayRoutine>> {
    macro_rules! mapped {
        ($lanes:expr, $single:expr) => {
            array_routine!(map, |a, b| marked($lanes(a, b)), $single)
        };
    }
    Some(match operation.operator {
        _ if !applies(machine, operation) => return None,
        Operator::Add => mapped!(add, reporting(Single::add::<0>)),
        Operator::Subtract => mapped!(subtract, reporting(Single::add::<SIGN>)),
        Operator::Multiply => mapped!(multiply, reporting(Single::multiply)),
        Operator::Divide => mapped!(divide, reporting(Single::divide)),
        Operator::Negate => mapped!(negate, |a, b, _: &dyn Faults| Single::change_sign::<SIGN>(a, b)),
        Operator::Convert(to @ Type::Real(_)) if to != operation.on => match machine.is_stored(to) {
            true => mapped!(store, |a, b, _: &dyn Faults| Single::store(a, b)),
            false => array_routine!(map, |a: u64, _| (a, 0), |a: u64, _, _: &dyn Faults| a),
        },
        _ => return None,
    })
}

pub(super) fn running_sum(machine: &Ibm1401, operation: Operation) -> Option<Builds<ArrayRoutine>> {
    macro_rules! sum {
        ($flip:expr) => {
            array_routine!(accumulate, (MANTISSA, absorb::<{ $flip }>), |a, b, faults: &dyn Faults| {
                Single::store(reporting(Single::add::<{ $flip }>)(a, b, faults), 0)
            })
        };
    }
    match operation.operator {
        _ if !applies(machine, operation) => None,
        Operator::Add => Some(sum!(0)),
        Operator::Subtract => Some(sum!(SIGN)),
        _ => None,
    }
}

#[inline(always)]
fn reporting(routine: QuickRoutine) -> impl Fn(u64, u64, &dyn Faults) -> u64 {
    move |a, b, faults| routine(a, b, 0, &Reporter(&|fault, _| faults.raise(fault)))
}

#[inline(always)]
fn marked((result, is_odd): (u64, bool)) -> (u64, u64) {
    (result, u64::from(is_odd) << 63)
}

/// A stored sum that keeps its sign and exponent, as a running one mostly does. Its guard digits are zeros, so the term
/// can be aligned and rounded without waiting for it.
#[inline(always)]
fn absorb<const FLIP: u64>(steady: u64, sum: u64, term: u64) -> Option<u64> {
    const LAST_PLACE: u64 = ten_to(GUARD_DIGITS);
    /// 2**63 over each power of ten, rounded up, and then zero for a term that is wholly lost.
    const RECIPROCALS: [u64; DIGITS as usize + 1] = {
        let (mut reciprocals, mut places) = ([0; DIGITS as usize + 1], 0);
        while places < DIGITS {
            reciprocals[places as usize] = (1_u64 << 63).div_ceil(ten_to(places));
            places += 1;
        }
        reciprocals
    };
    let are_reals = (steady >> TAG_SHIFT == u64::from(REAL)) & (term >> TAG_SHIFT == u64::from(REAL));
    let places = usize::try_from(exponent(steady).wrapping_sub(exponent(term))).ok().filter(|_| are_reals)?;
    let product = u128::from(mantissa(term) << 1) * u128::from(RECIPROCALS[places.min(DIGITS as usize)]);
    let aligned = (product >> 64) as u64;
    let opposed = (((steady ^ term ^ FLIP) & SIGN) / SIGN).wrapping_neg();
    let signed = |magnitude: u64| ((magnitude ^ opposed).wrapping_sub(opposed) << MANTISSA_SHIFT) as i64;
    // Half a unit of the sum goes up, so half a unit that is taken from it counts for nothing.
    let rounded = aligned.wrapping_add(LAST_PLACE / 2).wrapping_add(opposed) / LAST_PLACE * LAST_PLACE;
    let (exact, stored) = ((sum as i64).wrapping_add(signed(aligned)), (sum as i64).wrapping_add(signed(rounded)));
    let is_steady = exact >= (LEAST << MANTISSA_SHIFT) as i64 && stored < (LIMIT << MANTISSA_SHIFT) as i64;
    is_steady.then_some(stored as u64)
}

#[inline(always)]
fn mantissa(word: u64) -> u64 {
    (word & CONTENTS) >> MANTISSA_SHIFT
}

#[inline(always)]
fn exponent(word: u64) -> i64 {
    ((word & 0xFF) ^ 0x80) as i64 - 0x80
}

#[inline(always)]
fn is_other_kind(word: u64) -> bool {
    (word >> TAG_SHIFT != u64::from(REAL)) & (word != 0)
}

#[inline(always)]
fn floated(whole: u64) -> f64 {
    f64::from_bits(whole | WHOLE.to_bits()) - WHOLE
}

#[inline(always)]
fn nearest(number: f64) -> u64 {
    (number + WHOLE).to_bits() ^ WHOLE.to_bits()
}

/// Divides by a power of ten, and cuts. The half keeps the product further from a whole number than rounding can move it.
#[inline(always)]
fn cut(whole: f64, reciprocal: f64) -> f64 {
    ((whole + 0.5) * reciprocal).floor()
}

#[inline(always)]
fn join(sign: u64, mantissa: u64, exponent: i64, is_zero: bool) -> (u64, bool) {
    let word = ZERO | mantissa << MANTISSA_SHIFT | sign & SIGN | exponent as u64 & 0xFF;
    (if is_zero { ZERO } else { word }, !is_zero & (exponent.wrapping_abs() > i64::from(LARGEST_EXPONENT)))
}

#[inline(always)]
fn negate(a: u64, _: u64) -> (u64, bool) {
    (if mantissa(a) == 0 { ZERO } else { a ^ SIGN }, is_other_kind(a))
}

#[inline(always)]
fn add(a: u64, b: u64) -> (u64, bool) {
    let (result, is_odd) = signed_sum(a, b);
    (result, is_odd | is_other_kind(a) | is_other_kind(b))
}

#[inline(always)]
fn subtract(a: u64, b: u64) -> (u64, bool) {
    let (result, is_odd) = signed_sum(a, b ^ SIGN);
    (result, is_odd | is_other_kind(a) | is_other_kind(b))
}

#[inline(always)]
fn signed_sum(a: u64, b: u64) -> (u64, bool) {
    let rank = |word| if mantissa(word) == 0 { -128 } else { exponent(word) };
    let (first, second) = (rank(a), rank(b));
    let (high, low) = if first >= second { (a, b) } else { (b, a) };
    let (mut exponent, shift) = (first.max(second), first.wrapping_sub(second).wrapping_abs().min(15));
    let factor = |bit, reciprocal| if shift & bit == 0 { 1.0 } else { reciprocal };
    let small = cut(floated(mantissa(low)), (factor(1, 1e-1) * factor(2, 1e-2)) * (factor(4, 1e-4) * factor(8, 1e-8)));
    let sum = floated(mantissa(high)) + if (a ^ b) & SIGN == 0 { small } else { -small };
    let (mut digits, is_long) = (sum.abs(), sum >= LIMIT as f64);
    for zeros in [8, 4, 2, 1] {
        let is_short = zeros < DIGITS && digits < (LIMIT / ten_to(zeros)) as f64;
        digits = if is_short { digits * ten_to(zeros) as f64 } else { digits };
        exponent = if is_short { exponent.wrapping_sub(zeros.into()) } else { exponent };
    }
    let digits = if is_long { cut(sum, 0.1) } else { digits };
    join(if sum < 0.0 { low } else { high }, nearest(digits), exponent.wrapping_add(is_long.into()), sum == 0.0)
}

/// `left * right / divisor`, cut. The host's estimate is near, and the low bits of the remainder say on which side.
#[inline(always)]
fn exact(estimate: f64, left: u64, right: u64, divisor: u64) -> u64 {
    let quotient = nearest(estimate);
    quotient.wrapping_sub(left.wrapping_mul(right).wrapping_sub(quotient.wrapping_mul(divisor)) >> 63)
}

#[inline(always)]
fn multiply(a: u64, b: u64) -> (u64, bool) {
    let (left, right) = (mantissa(a), mantissa(b));
    let product = floated(left) * floated(right);
    let is_short = product < LIMIT as f64 * LEAST as f64;
    let reciprocal = if is_short { 1.0 / LEAST as f64 } else { 1.0 / LIMIT as f64 };
    let digits = exact(product * reciprocal, left, right, if is_short { LEAST } else { LIMIT });
    let exponent = exponent(a).wrapping_add(exponent(b)).wrapping_sub(is_short.into());
    let (result, is_odd) = join(a ^ b, digits, exponent, product == 0.0);
    // Rounding can make a short product seem long.
    (result, is_odd | (digits == LEAST - 1) | is_other_kind(a) | is_other_kind(b))
}

#[inline(always)]
fn divide(a: u64, b: u64) -> (u64, bool) {
    let (dividend, divisor) = (mantissa(a), mantissa(b));
    let is_long = dividend >= divisor;
    let scale = if is_long { LEAST } else { LIMIT };
    let digits = exact(floated(dividend) * floated(scale) / floated(divisor), dividend, scale, divisor);
    let exponent = exponent(a).wrapping_sub(exponent(b)).wrapping_add(is_long.into());
    let (result, is_odd) = join(a ^ b, digits, exponent, dividend == 0);
    (result, is_odd | (divisor == 0) | is_other_kind(a) | is_other_kind(b))
}

#[inline(always)]
fn store(a: u64, _: u64) -> (u64, bool) {
    const LAST_PLACE: f64 = ten_to(GUARD_DIGITS) as f64;
    let digits = nearest(cut(floated(mantissa(a)) + LAST_PLACE / 2.0, 1.0 / LAST_PLACE) * LAST_PLACE);
    let carries = digits == LIMIT;
    let (result, is_odd) =
        join(a, if carries { LEAST } else { digits }, exponent(a).wrapping_add(carries.into()), false);
    (result, is_odd | is_other_kind(a))
}

//! REAL arithmetic on strips, with every choice made by selection and in lanes that the host's vectors have.

use super::real::{BIAS, FRACTION_BITS, LARGEST_EXPONENT, MARK};
use super::{Icl1900, REAL, quick};
use crate::strips::{ArrayRoutine, Builds, WHOLE, array_routine};
use crate::{Faults, Machine, Operation, Operator};

const FIRST_WORD: u64 = 0xFF_FFFF << 24;
/// The bits of fraction in the second word.
const REST: u64 = 0x3FFF << 9;
const EXPONENT: u64 = LARGEST_EXPONENT as u64;

pub(super) fn routine(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    Some(match (operation.on, operation.operator) {
        (REAL, Operator::Add) => array_routine!(map, sum::<1>, single_sum::<1>),
        (REAL, Operator::Subtract) => array_routine!(map, sum::<-1>, single_sum::<-1>),
        (REAL, Operator::Multiply) => array_routine!(map, product, single_product),
        _ => return None,
    })
}

pub(super) fn running_sum(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    Some(match (operation.on, operation.operator) {
        (REAL, Operator::Add) => array_routine!(accumulate_runs, (align::<1>, absorb), single_sum::<1>),
        (REAL, Operator::Subtract) => array_routine!(accumulate_runs, (align::<-1>, absorb), single_sum::<-1>),
        _ => return None,
    })
}

#[inline(always)]
fn single_sum<const SIGN: i64>(a: u64, b: u64, faults: &dyn Faults) -> u64 {
    let operator = if SIGN > 0 { Operator::Add } else { Operator::Subtract };
    quick::sum(a, b, SIGN).unwrap_or_else(|| plainly(operator, a, b, faults))
}

#[inline(always)]
fn single_product(a: u64, b: u64, faults: &dyn Faults) -> u64 {
    quick::product(a, b).unwrap_or_else(|| plainly(Operator::Multiply, a, b, faults))
}

#[cold]
fn plainly(operator: Operator, a: u64, b: u64, faults: &dyn Faults) -> u64 {
    Icl1900.apply(operator.on(REAL), &[a.into(), b.into()], faults)[0] as u64
}

/// The fraction with its sign, times 2**12.
#[inline(always)]
fn raised(unit: u64) -> i64 {
    const SIGN: u64 = 1 << 47;
    ((unit & FIRST_WORD ^ SIGN).wrapping_sub(SIGN) << 2 | (unit & REST) << 3) as i64
}

/// Rounds a fraction whose two highest bits are both its sign. It is odd unless it is then normalised and in range.
#[inline(always)]
fn finish(fraction: u64, exponent: u64, marks: u64) -> (u64, u64) {
    let nearest = fraction.wrapping_add(1 << 24);
    let changes = nearest ^ nearest << 1;
    let odd = changes | !(changes << 1) | exponent | EXPONENT.wrapping_sub(exponent) | marks << 40;
    (nearest >> 15 & FIRST_WORD | nearest >> 16 & REST | exponent, odd)
}

/// `a + SIGN * b`
#[inline(always)]
pub(super) fn sum<const SIGN: i64>(a: u64, b: u64) -> (u64, u64) {
    const GUARD_BITS: i64 = 12;
    let exponents = [a, b].map(|unit| (unit & EXPONENT) as i64);
    let exponent = exponents[0].max(exponents[1]);
    let places = exponents.map(|own| exponent.wrapping_sub(own).min(63));
    let total = raised(a)
        .wrapping_shr(places[0] as u32)
        .wrapping_add(SIGN.wrapping_mul(raised(b)).wrapping_shr(places[1] as u32));
    // AVX2 has no count of zeros, so the host's exponent serves.
    let magnitude = (if total < 0 { !total } else { total } as u64) << 1 | 1;
    let length = ((f64::from_bits(magnitude | WHOLE.to_bits()) - WHOLE).to_bits() >> 52).wrapping_sub(1023);
    let exponent = (exponent as u64).wrapping_add(length).wrapping_sub(GUARD_BITS as u64 + u64::from(FRACTION_BITS));
    let (result, odd) = finish((total as u64).wrapping_shl(62_u32.wrapping_sub(length as u32)), exponent, a | b);
    // Bits that were cut off count if those above them have cancelled.
    let lost =
        (GUARD_BITS.wrapping_sub(places[0] | places[1]) as u64) & length.wrapping_sub(u64::from(FRACTION_BITS) + 1);
    if total == 0 { (0, lost | (a | b) << 40) } else { (result, odd | lost) }
}

/// From halves that the host can multiply in its vectors.
#[inline(always)]
pub(super) fn product(a: u64, b: u64) -> (u64, u64) {
    const OFFSET: i64 = 1 << 50;
    let [(a_high, a_low), (b_high, b_low)] =
        [a, b].map(|unit| (i64::from(((unit & FIRST_WORD) >> 16) as i32), ((unit & REST) >> 9) as i64));
    let middle = a_high.wrapping_mul(b_low).wrapping_add(a_low.wrapping_mul(b_high));
    // The offset keeps it above zero, since AVX2 has no shift that copies a sign.
    let lower = (middle.wrapping_add(a_low.wrapping_mul(b_low) >> 6).wrapping_add(OFFSET) as u64) >> 6;
    let whole = (a_high.wrapping_mul(b_high).wrapping_sub(OFFSET >> 6) as u64).wrapping_add(lower);
    let exponent = (a & EXPONENT).wrapping_add(b & EXPONENT).wrapping_sub(BIAS as u64);
    let is_short = ((whole ^ whole << 1) << 1) as i64 >= 0;
    let (whole, exponent) = if is_short { (whole << 1, exponent.wrapping_sub(1)) } else { (whole, exponent) };
    if (a == 0) | (b == 0) { (0, (a | b) << 40) } else { finish(whole, exponent, a | b) }
}

/// What a term adds to the bits of a sum that keeps its sign and exponent, as a running one mostly does. The mark's
/// place is filled, so that a carry goes through it.
#[inline(always)]
fn align<const SIGN: i64>(sum: u64, term: u64) -> u64 {
    /// Takes any sum out of its range.
    const UNFIT: u64 = 1 << 62;
    let is_usual = matches!(sum >> 46, 1 | 2) && sum & MARK == 0;
    let places = (if is_usual { (sum & EXPONENT) as i64 } else { -1 }).wrapping_sub((term & (MARK | EXPONENT)) as i64);
    let shifted = SIGN.wrapping_mul(raised(term)).wrapping_shr((places.min(48) as u32).wrapping_add(3));
    let nearest = shifted.wrapping_add(1 << 8) as u64 & !EXPONENT;
    if places < 0 { UNFIT } else { nearest.wrapping_add(nearest & !(MARK - 1)) | MARK }
}

/// The least fraction is left out: a sum that rounds up to it has a nearer neighbour with a lower exponent.
#[inline(always)]
fn absorb(before: u64, sum: u64, aligned: u64) -> Option<u64> {
    const SPAN: u64 = 1 << 46;
    let next = sum.wrapping_add(aligned) & !MARK;
    (next.wrapping_sub(before & !(SPAN - 1) | (EXPONENT + 1)) < SPAN - (EXPONENT + 1)).then_some(next)
}

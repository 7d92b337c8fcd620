//! REAL arithmetic without branches, for strips of values and for the usual cases of single ones.

use super::scalar;
use crate::strips::{ArrayRoutine, Builds, array_routine};
use crate::{Faults, Operation, Operator, Type};

const REAL: Type = Type::Real(4);
const SIGN: u32 = 1 << 31;
const EXPONENT: u32 = 0x1FF;
const FRACTION: u32 = !(SIGN | EXPONENT);
const LAST_PLACE: u32 = EXPONENT + 1;
const EXCESS: u32 = 256;
const WIDEST_GAP: u32 = 24;

pub(super) fn routine(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    Some(match (operation.on, operation.operator) {
        (REAL, Operator::Add) => array_routine!(map, sum::<0>, single_sum::<0>),
        (REAL, Operator::Subtract) => array_routine!(map, sum::<SIGN>, single_sum::<SIGN>),
        (REAL, Operator::Multiply) => array_routine!(map, product, single_product),
        _ => return None,
    })
}

pub(super) fn running_sum(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    Some(match (operation.on, operation.operator) {
        (REAL, Operator::Add) => array_routine!(accumulate_runs, (align::<0>, absorb), single_sum::<0>),
        (REAL, Operator::Subtract) => array_routine!(accumulate_runs, (align::<SIGN>, absorb), single_sum::<SIGN>),
        _ => return None,
    })
}

/// The result, unless it is odd or the operation is none of these.
#[inline(always)]
pub(super) fn usual(operation: Operation, a: u32, b: u32) -> Option<u32> {
    let (result, odd) = match (operation.on, operation.operator) {
        (REAL, Operator::Add) => sum::<0>(a, b),
        (REAL, Operator::Subtract) => sum::<SIGN>(a, b),
        (REAL, Operator::Multiply) => product(a, b),
        _ => return None,
    };
    (odd & SIGN == 0).then_some(result)
}

#[inline(always)]
fn single_sum<const FLIP: u32>(a: u32, b: u32, faults: &dyn Faults) -> u32 {
    let operation = if FLIP == 0 { Operator::Add } else { Operator::Subtract }.on(REAL);
    usual(operation, a, b).unwrap_or_else(|| plainly(operation, a, b, faults))
}

fn single_product(a: u32, b: u32, faults: &dyn Faults) -> u32 {
    plainly(Operator::Multiply.on(REAL), a, b, faults)
}

#[cold]
fn plainly(operation: Operation, a: u32, b: u32, faults: &dyn Faults) -> u32 {
    scalar(operation, a.into(), b.into()).map_err(|fault| faults.raise(fault)).unwrap_or(0) as u32
}

/// At the top of the register, with its hidden bit.
#[inline(always)]
fn significand(bits: u32) -> u32 {
    if bits == 0 { 0 } else { (bits | SIGN) & !EXPONENT }
}

/// Rounds a significand whose highest bit is next to the top. It is odd at either end of the exponent's range.
#[inline(always)]
fn finish(sign: u32, significand: u32, exponent: u32) -> (u32, u32) {
    let rounded = significand.wrapping_add(LAST_PLACE / 4);
    let exponent = exponent.wrapping_add(rounded >> 31);
    (sign & SIGN | rounded << 1 & FRACTION | exponent, exponent.wrapping_sub(1) | EXPONENT.wrapping_sub(exponent))
}

/// `FLIP` is laid over the sign of `b`. The lowest guard bit cannot reach the rounding, so it makes room for a carry.
#[inline(always)]
fn sum<const FLIP: u32>(a: u32, b: u32) -> (u32, u32) {
    let exponent = (a & EXPONENT).max(b & EXPONENT);
    let aligned = |bits: u32| {
        let gap = exponent.wrapping_sub(bits & EXPONENT);
        if gap > WIDEST_GAP { 0 } else { significand(bits).wrapping_shr(gap) }
    };
    let (x, y) = (aligned(a), aligned(b));
    let total = if (a ^ b ^ FLIP) & SIGN == 0 { (x >> 1).wrapping_add(y >> 1) } else { x.abs_diff(y) >> 1 };
    let (zeros, sign) = ((total | 1).leading_zeros(), if x < y { b ^ FLIP } else { a });
    if total == 0 { (0, 0) } else { finish(sign, total.wrapping_shl(zeros) >> 1, (exponent + 1).wrapping_sub(zeros)) }
}

#[inline(always)]
fn product(a: u32, b: u32) -> (u32, u32) {
    let high = (u64::from(significand(a)).wrapping_mul(significand(b).into()) >> 32) as u32;
    let carry = high >> 31;
    let exponent = (a & EXPONENT).wrapping_add(b & EXPONENT).wrapping_add(carry).wrapping_sub(EXCESS);
    if high == 0 { (0, 0) } else { finish(a ^ b, high.wrapping_shr(carry), exponent) }
}

/// What a term adds to the bits of a sum that keeps its sign and exponent, as a running one mostly does.
#[inline(always)]
fn align<const FLIP: u32>(sum: u32, term: u32) -> u32 {
    /// Takes any sum out of its range.
    const UNFIT: u32 = SIGN;
    let gap = (sum & EXPONENT).wrapping_sub(term & EXPONENT);
    let part = if gap > WIDEST_GAP { 0 } else { significand(term).wrapping_shr(gap) };
    let signed = if (sum ^ term ^ FLIP) & SIGN == 0 { part } else { part.wrapping_neg() };
    if gap as i32 <= 0 { UNFIT } else { signed.wrapping_add(LAST_PLACE / 2) & !EXPONENT }
}

/// The least fraction is left out: a sum that rounds up to it may have a nearer neighbour with a lower exponent.
#[inline(always)]
fn absorb(before: u32, sum: u32, aligned: u32) -> Option<u32> {
    let next = sum.wrapping_add(aligned);
    (next.wrapping_sub(before & SIGN | LAST_PLACE) < SIGN - LAST_PLACE).then_some(next)
}

#[cfg(test)]
pub(super) fn absorbed(sum: u32, term: u32) -> Option<u32> {
    absorb(sum, sum, align::<0>(sum, term))
}

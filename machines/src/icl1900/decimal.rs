//! Conversion to and from decimal. ICL's routines are not known, so each is exact and then rounded once.

use num_bigint::BigUint;

use super::real::{Length, Real};
use crate::decimal::Ties;
use crate::{Bits, Class, Digits, OutOfRange, Rounding};

/// No number, and no point halfway between two, has more significant digits than this.
const MOST_DIGITS: usize = 300;
/// A power of ten beyond both ends of the range.
const FARTHEST: i64 = 90;
/// Enough for rounding, and few enough for a [`Real`].
const KEPT_BITS: i64 = 100;

pub(super) fn from_decimal(length: Length, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let Some(first) = digits.iter().position(|&digit| digit != 0) else { return Ok(0) };
    let (kept, dropped) = digits[first..].split_at(MOST_DIGITS.min(digits.len() - first));
    let magnitude = (i64::from(exponent) + (digits.len() - first) as i64).clamp(-FARTHEST, FARTHEST);
    let tens = magnitude - kept.len() as i64;
    let power = |tens: i64| BigUint::from(10_u8).pow(tens.max(0) as u32);
    let whole = BigUint::from_radix_be(kept, 10).expect("every digit is from 0 to 9");
    let (dividend, divisor) = (whole * power(tens), power(-tens));
    let twos = dividend.bits() as i64 - divisor.bits() as i64 - KEPT_BITS;
    let (dividend, divisor) = (dividend << (-twos).max(0), divisor << twos.max(0));
    let quotient = &dividend / &divisor;
    let is_cut = &quotient * divisor != dividend || dropped.iter().any(|&digit| digit != 0);
    let size = i128::try_from(quotient).expect("the quotient has about as many bits as are kept");
    let fraction = if negative { -size - i128::from(is_cut) } else { size };
    match (Real { fraction, twos: twos as i32 }).rounded(length) {
        Ok(0) => Err(OutOfRange::TooSmall(0)),
        Ok(bits) => Ok(bits),
        Err(overflowed) => Err(OutOfRange::TooLarge(overflowed.0)),
    }
}

pub(super) fn to_decimal(value: Real, rounding: Rounding, into: &mut Digits) {
    if value.is_zero() {
        return into.start(Class::Zero, false);
    }
    into.start(Class::Finite, value.is_negative());
    let zeros = value.fraction.trailing_zeros();
    let twos = value.twos + zeros as i32;
    let factor = BigUint::from(if twos < 0 { 5_u8 } else { 2 }).pow(twos.unsigned_abs());
    into.digits = (factor * (value.fraction.unsigned_abs() >> zeros)).to_radix_be(10);
    into.exponent = into.digits.len() as i32 + twos.min(0);
    into.round(rounding, Ties::AwayFromZero);
}

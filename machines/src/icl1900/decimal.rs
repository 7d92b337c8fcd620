//! Conversion to and from decimal. ICL's routines are not known, so each is exact and then rounded once.

use super::real::{Length, Real};
use crate::decimal::{Binary, Ties};
use crate::{Bits, Class, Digits, OutOfRange, Rounding};

pub(super) fn from_decimal(length: Length, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let Some(Binary { whole, twos, is_cut }) = Binary::of_decimal(digits, exponent) else { return Ok(0) };
    let fraction = if negative { -(whole as i128) - i128::from(is_cut) } else { whole as i128 };
    match (Real { fraction, twos }).rounded(length) {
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
    into.set_binary((value.fraction.unsigned_abs() >> zeros).into(), value.twos + zeros as i32);
    into.round(rounding, Ties::AwayFromZero);
}

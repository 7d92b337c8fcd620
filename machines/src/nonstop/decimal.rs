//! Conversion between decimal and binary. Tandem's method is unpublished, so ours is exact, with ties away from zero.

use num_bigint::BigUint;

use super::float::Float;
use crate::decimal::Ties;
use crate::twos_complement::Width;
use crate::{Bits, Class, Digits, Fault, OutOfRange, Rounding, Type};

/// No point halfway between two reals has more significant digits than this.
const MOST_DIGITS: usize = 320;

pub fn from_decimal(size: u8, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let Some(first) = digits.iter().position(|&digit| digit != 0) else { return Ok(0) };
    let kept = &digits[first..digits.len().min(first + MOST_DIGITS)];
    let magnitude = (i64::from(exponent) + (digits.len() - first) as i64).clamp(-100, 100) as i32;
    let tens = magnitude - kept.len() as i32;
    let (significand, twos) = match (kept.len(), tens) {
        (..=18, -18..=18) => {
            let whole = kept.iter().fold(0, |whole, &digit| whole * 10 + u128::from(digit));
            let (power, places) = (10u128.pow(tens.unsigned_abs()), whole.leading_zeros() - 1);
            if tens < 0 { ((whole << places) / power, -(places as i32)) } else { (whole * power, 0) }
        }
        _ => {
            let whole = kept.iter().fold(BigUint::ZERO, |whole, &digit| whole * 10u8 + digit);
            let power = BigUint::from(10u8).pow(tens.unsigned_abs());
            let places = power.bits() + 64;
            let scaled = if tens < 0 { (whole << places) / power } else { (whole * power) << places };
            let excess = scaled.bits() - 64;
            (u128::try_from(scaled >> excess).unwrap_or(0), excess as i32 - places as i32)
        }
    };
    Float { negative, significand, twos }.bits(size).map(Bits::from).map_err(|fault| match fault {
        Fault::Underflow => OutOfRange::TooSmall(0),
        _ => OutOfRange::TooLarge(Width::of(Type::Real(size)).largest() | Bits::from(negative) << (8 * size - 1)),
    })
}

pub fn to_decimal(value: Float, rounding: Rounding, into: &mut Digits) {
    into.start(if value.significand == 0 { Class::Zero } else { Class::Finite }, value.negative);
    if value.significand == 0 {
        return;
    }
    let zeros = value.significand.trailing_zeros();
    let (odd, twos) = (value.significand >> zeros, value.twos + zeros as i32);
    let base = if twos < 0 { 5u8 } else { 2 };
    match u128::from(base).checked_pow(twos.unsigned_abs()).and_then(|factor| factor.checked_mul(odd)) {
        Some(whole) => into.digits.extend(whole.to_string().bytes().map(|digit| digit - b'0')),
        None => into.digits = (BigUint::from(base).pow(twos.unsigned_abs()) * odd).to_radix_be(10),
    }
    into.exponent = into.digits.len() as i32 + twos.min(0);
    into.round(rounding, Ties::AwayFromZero);
}

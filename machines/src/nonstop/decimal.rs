//! Conversion between decimal and binary. Tandem's method is unpublished, so ours is exact, with ties away from zero.

use super::float::Float;
use crate::decimal::{Binary, Ties};
use crate::twos_complement::Width;
use crate::{Bits, Class, Digits, Fault, OutOfRange, Rounding, Type};

pub fn from_decimal(size: u8, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let Some(first) = digits.iter().position(|&digit| digit != 0) else { return Ok(0) };
    let (significand, twos) = match (digits.len() - first, exponent) {
        // Most numbers need no more than 128 bits.
        (..=18, -18..=18) => {
            let whole = digits[first..].iter().fold(0, |whole, &digit| whole * 10 + u128::from(digit));
            let (power, places) = (10u128.pow(exponent.unsigned_abs()), whole.leading_zeros() - 1);
            if exponent < 0 { ((whole << places) / power, -(places as i32)) } else { (whole * power, 0) }
        }
        _ => Binary::of_decimal(digits, exponent).map_or((0, 0), |binary| (binary.whole, binary.twos)),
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
    let base: u128 = if twos < 0 { 5 } else { 2 };
    match base.checked_pow(twos.unsigned_abs()).and_then(|factor| factor.checked_mul(odd)) {
        Some(whole) => {
            into.digits.extend(whole.to_string().bytes().map(|digit| digit - b'0'));
            into.exponent = into.digits.len() as i32 + twos.min(0);
        }
        None => into.set_binary(odd.into(), twos),
    }
    into.round(rounding, Ties::AwayFromZero);
}

//! Between words and exact numbers: decimal conversion, which rounds to nearest both ways.

use num_bigint::{BigInt, BigUint, Sign};

use super::double::Double;
use super::word::{self, COEFFICIENT, Word};
use crate::decimal::{Binary, Ties};
use crate::{Bits, Class, Digits, OutOfRange, Rounding, Type};

/// The value of a finite real, as a whole number and a power of two.
pub(super) fn exact(of: Type, bits: Bits) -> (BigInt, i32) {
    let part = |word: Word| {
        let word::Unpacked { is_negative, exponent, coefficient } = word::unpack(word);
        let size = if word::counts_as_zero(word) { 0 } else { coefficient as i64 };
        (BigInt::from(if is_negative { -size } else { size }), exponent)
    };
    let Double { upper, lower } = Double::of_bits(bits);
    let ((high, high_twos), (low, low_twos)) = (part(upper), part(lower));
    if of == Type::Real(1) || low.sign() == Sign::NoSign {
        return (high, high_twos);
    }
    let twos = high_twos.min(low_twos);
    ((high << (high_twos - twos)) + (low << (low_twos - twos)), twos)
}

/// The real nearest to `whole * 2**twos`.
pub(super) fn nearest(of: Type, is_negative: bool, whole: &BigUint, twos: i64) -> Result<Bits, OutOfRange> {
    if whole.bits() == 0 {
        return Ok(0);
    }
    let precision = if of == Type::Real(1) { 48 } else { 96 };
    let excess = whole.bits() as i64 - precision - 1;
    let kept = u128::try_from(if excess < 0 { whole << -excess } else { whole >> excess }).unwrap_or(0);
    let carry = (kept + 1) >> (precision + 1);
    let (kept, twos) = ((kept + 1) >> (1 + carry), twos + excess + 1 + carry as i64);
    let exponent = (twos + precision - 48).clamp(-0o4000, 0o4000) as i32;
    let upper = word::pack(is_negative, exponent, (kept >> (precision - 48)) as u64);
    match of {
        _ if exponent >= word::LARGEST_EXPONENT => {
            Err(OutOfRange::TooLarge(word::signed(word::INFINITE, is_negative).into()))
        }
        _ if word::counts_as_zero(upper) => Err(OutOfRange::TooSmall(0)),
        Type::Real(1) => Ok(upper.into()),
        _ => Ok(Double { upper, lower: word::pack(is_negative, exponent - 48, kept as u64 & COEFFICIENT) }.bits()),
    }
}

pub(super) fn from_decimal(of: Type, is_negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let Some(Binary { whole, twos, .. }) = Binary::of_decimal(digits, exponent) else {
        let zero = Double::of_single(0).negated_if(is_negative);
        return Ok(if of == Type::Real(1) { zero.upper.into() } else { zero.bits() });
    };
    nearest(of, is_negative, &whole.into(), twos.into())
}

pub(super) fn to_decimal(of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
    let upper = Double::of_bits(bits).upper;
    if word::is_infinite(upper) || word::is_indefinite(upper) {
        return into.start(
            if word::is_infinite(upper) { Class::Infinite } else { Class::NotANumber },
            word::is_negative(upper),
        );
    }
    let (whole, twos) = exact(of, bits);
    if whole.sign() == Sign::NoSign {
        return into.start(Class::Zero, word::is_negative(upper));
    }
    into.start(Class::Finite, whole.sign() == Sign::Minus);
    into.set_binary(whole.into_parts().1, twos);
    into.round(rounding, Ties::AwayFromZero);
}

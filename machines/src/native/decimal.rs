//! Correctly rounded conversion between decimal and binary, with ties to even.

use std::fmt::{self, Write};

use super::real::Real;
use crate::decimal::Ties;
use crate::{Bits, Class, Digits, OutOfRange, Rounding};

/// No `f64`, and no point halfway between two, has more significant digits than this.
const MOST_DIGITS: usize = 768;

pub(super) fn from_decimal<R: Real>(negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let signed = |magnitude: R| Bits::from(if negative { -magnitude } else { magnitude }.register());
    let Some(first) = digits.iter().position(|&digit| digit != 0) else {
        return Ok(signed(R::whole(0)));
    };
    let magnitude = parse::<R>(&digits[first..], exponent);
    match magnitude.into() {
        0.0 => Err(OutOfRange::TooSmall(signed(magnitude))),
        f64::INFINITY => Err(OutOfRange::TooLarge(signed(magnitude))),
        _ => Ok(signed(magnitude)),
    }
}

/// Spells the number as `.ddde+dddd` for Rust's parser, which rounds correctly.
fn parse<R: Real>(digits: &[u8], exponent: i32) -> R {
    let (kept, dropped) = digits.split_at(digits.len().min(MOST_DIGITS));
    let mut text = [b'.'; MOST_DIGITS + 8];
    for (character, digit) in text[1..].iter_mut().zip(kept) {
        *character = b'0' + digit;
    }
    let mut length = 1 + kept.len();
    // All that matters of the rest is whether it is zero.
    if dropped.iter().any(|&digit| digit != 0) {
        text[length] = b'1';
        length += 1;
    }
    let exponent = (i64::from(exponent) + digits.len() as i64).clamp(-999, 999);
    let place = |weight| b'0' + (exponent.abs() / weight % 10) as u8;
    let suffix = [b'e', if exponent < 0 { b'-' } else { b'+' }, place(100), place(10), place(1)];
    text[length..length + suffix.len()].copy_from_slice(&suffix);
    let parsed = str::from_utf8(&text[..length + suffix.len()]).ok().and_then(|text| text.parse().ok());
    parsed.expect("every digit is from 0 to 9")
}

pub(super) fn to_decimal<R: Real>(value: R, rounding: Rounding, into: &mut Digits) {
    let wide: f64 = value.into();
    let class = match wide.classify() {
        std::num::FpCategory::Nan => Class::NotANumber,
        std::num::FpCategory::Infinite => Class::Infinite,
        std::num::FpCategory::Zero => Class::Zero,
        std::num::FpCategory::Subnormal | std::num::FpCategory::Normal => Class::Finite,
    };
    into.start(class, wide.is_sign_negative());
    if class != Class::Finite {
        return;
    }
    let magnitude = wide.abs();
    if let Some((whole, places)) = round_quickly(magnitude, rounding) {
        return into.set_whole(whole, -places);
    }
    match rounding {
        Rounding::Unrounded => collect(format_args!("{:e}", value.abs()), into),
        Rounding::Significant(count) => {
            collect(format_args!("{magnitude:.*e}", (count as usize).clamp(1, MOST_DIGITS) - 1), into);
        }
        Rounding::Places(_) => collect(format_args!("{magnitude:.MOST_DIGITS$e}"), into),
    }
    into.round(rounding, Ties::ToEven);
}

/// The rounded digits as an integer, and how many of them follow the point, if 128 bits are enough to find them.
fn round_quickly(magnitude: f64, rounding: Rounding) -> Option<(u64, i32)> {
    if !magnitude.is_normal() {
        return None;
    }
    let mantissa = magnitude.to_bits() & ((1 << 52) - 1) | 1 << 52;
    let twos = (magnitude.to_bits() >> 52) as i32 - 1075;
    let rounded = |places| Some((round_to_places(mantissa, twos, places)?, places));
    match rounding {
        Rounding::Places(places) => rounded(places),
        Rounding::Significant(count @ 1..=18) => {
            // The value is at least ten to this power, and below twenty times that.
            let tens = ((twos + 52) * 78913) >> 18;
            let (whole, places) = rounded(count as i32 - 1 - tens)?;
            if whole <= FIVES[count as usize] << count { Some((whole, places)) } else { rounded(places - 1) }
        }
        _ => None,
    }
}

/// The powers of five that fit in 64 bits.
const FIVES: [u64; 28] = {
    let mut powers = [1; 28];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 5 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The integer nearest to `mantissa * 2**twos * 10**places`.
fn round_to_places(mantissa: u64, twos: i32, places: i32) -> Option<u64> {
    let fives = u128::from(*FIVES.get(places.unsigned_abs() as usize)?);
    let (numerator, denominator) =
        if places < 0 { (mantissa.into(), fives) } else { (fives * u128::from(mantissa), 1) };
    let shifted = |value: u128, left: i32| (left < value.leading_zeros() as i32).then(|| value << left.max(0));
    let (numerator, denominator) = (shifted(numerator, twos + places)?, shifted(denominator, -twos - places));
    let Some(denominator) = denominator else {
        // The denominator is at least `2**127`, and the numerator below `2**116`.
        return Some(0);
    };
    let quotient = if places < 0 { numerator / denominator } else { numerator >> denominator.trailing_zeros() };
    let twice_remainder = 2 * (numerator - quotient * denominator);
    u64::try_from(quotient + u128::from(twice_remainder + quotient % 2 > denominator)).ok()
}

/// Takes the digits and the exponent of a number that Rust spells as `d.ddde-dd`.
fn collect(number: fmt::Arguments<'_>, into: &mut Digits) {
    struct Text<'a>(&'a mut Vec<u8>);
    impl Write for Text<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.extend(text.bytes().filter(|&character| character != b'.'));
            Ok(())
        }
    }
    Text(&mut into.digits).write_fmt(number).expect("writing to memory cannot fail");
    let letter = into.digits.iter().rposition(|&character| character == b'e').expect("the format has an exponent");
    let exponent = str::from_utf8(&into.digits[letter + 1..]).ok().and_then(|text| text.parse::<i32>().ok());
    into.exponent = exponent.expect("the exponent is an integer") + 1;
    into.digits.truncate(letter);
    into.digits.iter_mut().for_each(|character| *character -= b'0');
}

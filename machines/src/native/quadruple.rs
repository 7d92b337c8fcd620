//! REAL*16: IEEE 754 binary128, in software.

use std::ops::{Add, Div, Mul, Neg, Sub};

use rustc_apfloat::ieee::{Double, Quad, Single};
use rustc_apfloat::{Category, Float, FloatConvert, Round};

use super::real::Number;
use crate::decimal::Ties;
use crate::twos_complement::Width;
use crate::wide::{Wide, functions, whole_and_twos};
use crate::{Bits, Class, Digits, Operator, OutOfRange, Rounding, Type};

/// No number, and no point halfway between two, has more significant digits than this.
const MOST_DIGITS: usize = 11_600;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Quadruple(Quad);

impl Number for Quadruple {
    fn whole(number: i8) -> Self {
        Self(Quad::from_i128(number.into()).value)
    }

    fn of_bits(bits: Bits) -> Self {
        Self(Quad::from_bits(bits))
    }

    fn bits(self) -> Bits {
        self.0.to_bits()
    }

    fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl Neg for Quadruple {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Quadruple {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0).value)
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);

pub(super) fn largest() -> Bits {
    Quad::largest().to_bits()
}

pub(super) fn of_integer(value: i64) -> Bits {
    Quad::from_i128(value.into()).value.to_bits()
}

pub(super) fn of_double(value: f64) -> Bits {
    converted::<Double, Quad>(Double::from_bits(value.to_bits().into()))
}

fn converted<From: FloatConvert<To>, To: Float>(value: From) -> Bits {
    value.convert(&mut false).value.to_bits()
}

/// The operators that are more than plain arithmetic.
pub(super) fn apply(operator: Operator, operands: &[Bits]) -> [Bits; 2] {
    let all = [0, 1, 2, 3].map(|index| operands.get(index).map_or(Quad::ZERO, |&bits| Quad::from_bits(bits)));
    let [a, b, ..] = all;
    let whole = |of: Type, bits: usize| Width::of(of).wrap(a.to_i128(bits).value as i64);
    let result = match operator {
        Operator::Remainder => a.c_fmod(b).value.to_bits(),
        Operator::Truncate => a.round_to_integral(Round::TowardZero).value.to_bits(),
        Operator::Round => a.round_to_integral(Round::NearestTiesToAway).value.to_bits(),
        Operator::Convert(Type::Real(4)) => converted::<Quad, Single>(a),
        Operator::Convert(Type::Real(8)) => converted::<Quad, Double>(a),
        Operator::Convert(Type::Real(_)) => a.to_bits(),
        Operator::Convert(to @ (Type::Integer(8) | Type::Count)) => whole(to, 64),
        Operator::Convert(to) => whole(to, 32),
        _ if let Some(result) = special(operator, all) => return result,
        // The signs of zeros decide here, and a `Wide` has none.
        Operator::Arctangent2 if a.is_zero() => functions::PI.rounded().copy_sign(a).to_bits(),
        _ if operator.is_complex() => {
            return functions::complex(operator, all.map(Wide::of)).map(|part| part.rounded().to_bits());
        }
        _ => functions::real(operator, Wide::of(a), Wide::of(b)).map_or(Quad::NAN, |it| it.rounded()).to_bits(),
    };
    [result, 0]
}

/// Where a zero, an infinity or a NaN makes the result one too, it is REAL*8's.
fn special(operator: Operator, all: [Quad; 4]) -> Option<[Bits; 2]> {
    let operands = &all[..operator.function_arity()];
    let is_special = |operand: &Quad| !operand.is_finite() || operand.is_zero() && !operator.is_complex();
    if !operands.iter().any(is_special) {
        return None;
    }
    let stand_in = |operand: Quad| {
        let near = f64::from_bits(converted::<Quad, Double>(operand) as u64);
        let within = near.abs().clamp(f64::MIN_POSITIVE, f64::MAX).copysign(near);
        Bits::from(if operand.is_finite_non_zero() { within } else { near }.to_bits())
    };
    let result = super::apply_to_reals::<f64>(operator, &all.map(stand_in)).map(|bits| f64::from_bits(bits as u64));
    (!result[0].is_normal() || operands.iter().any(|operand| operand.is_nan())).then(|| result.map(of_double))
}

pub(super) fn from_decimal(negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
    let signed = |magnitude: Quad| if negative { -magnitude } else { magnitude }.to_bits();
    let Some(first) = digits.iter().position(|&digit| digit != 0) else { return Ok(signed(Quad::ZERO)) };
    let digits = &digits[first..];
    let (kept, dropped) = digits.split_at(digits.len().min(MOST_DIGITS));
    // All that matters of the rest is whether it is zero.
    let rest = dropped.iter().find(|&&digit| digit != 0);
    let fraction: String = kept.iter().chain(rest).map(|digit| char::from(b'0' + digit)).collect();
    let exponent = (i64::from(exponent) + digits.len() as i64).clamp(-9999, 9999);
    let magnitude: Quad = format!("0.{fraction}e{exponent}").parse().expect("every digit is from 0 to 9");
    match magnitude.category() {
        Category::Zero => Err(OutOfRange::TooSmall(signed(magnitude))),
        Category::Infinity => Err(OutOfRange::TooLarge(signed(magnitude))),
        _ => Ok(signed(magnitude)),
    }
}

pub(super) fn to_decimal(bits: Bits, rounding: Rounding, into: &mut Digits) {
    let value = Quad::from_bits(bits);
    let class = match value.category() {
        Category::NaN => Class::NotANumber,
        Category::Infinity => Class::Infinite,
        Category::Zero => Class::Zero,
        Category::Normal => Class::Finite,
    };
    into.start(class, value.is_negative());
    if class == Class::Finite {
        let (whole, twos) = whole_and_twos(value);
        into.set_binary(whole.into(), twos);
        into.round(rounding, Ties::ToEven);
    }
}

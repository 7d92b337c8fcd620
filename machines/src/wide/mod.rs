//! Binary floating point of 256 bits and any exponent, in which long reals' functions are worked out before rounding.

pub(crate) mod functions;

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::{BigInt, Sign};
use rustc_apfloat::Float;
use rustc_apfloat::ieee::Quad;

pub(crate) const PRECISION: i64 = 256;

/// Two to this power stands for infinity. It is far outside the range of REAL*16, and so is its square root.
const BEYOND: i64 = 100_000;

/// `mantissa * 2**exponent`, cut toward zero.
#[derive(Clone)]
pub(crate) struct Wide {
    mantissa: BigInt,
    exponent: i64,
}

fn shifted(value: &BigInt, left: i64) -> BigInt {
    let magnitude = if left < 0 { value.magnitude() >> -left } else { value.magnitude() << left };
    BigInt::from_biguint(value.sign(), magnitude)
}

/// The magnitude of a finite number, as a whole number and a power of two.
pub(crate) fn whole_and_twos(value: Quad) -> (u128, i32) {
    let twos = if value.is_finite_non_zero() { value.ilogb() + 1 - Quad::PRECISION as i32 } else { 0 };
    (value.abs().scalbn(-twos).to_u128(u128::BITS as usize).value, twos)
}

impl Wide {
    pub fn new(mantissa: BigInt, exponent: i64) -> Self {
        let excess = mantissa.bits() as i64 - PRECISION;
        Self { mantissa: shifted(&mantissa, -excess), exponent: exponent + excess }
    }

    pub fn whole(number: i64) -> Self {
        Self::new(number.into(), 0)
    }

    pub fn infinity() -> Self {
        Self::whole(1).scaled(BEYOND)
    }

    pub fn of(value: Quad) -> Self {
        let (whole, twos) = whole_and_twos(value);
        let magnitude = if value.is_finite() { Self::new(whole.into(), twos.into()) } else { Self::infinity() };
        magnitude.negated_if(value.is_negative())
    }

    /// To nearest. Cutting to 128 bits first does no harm, since the last of them shows whether any more were set.
    pub fn rounded(&self) -> Quad {
        let cut = PRECISION - i64::from(u128::BITS);
        let kept = u128::try_from(self.mantissa.magnitude() >> cut).unwrap_or(u128::MAX);
        let is_inexact = self.mantissa.trailing_zeros().is_some_and(|zeros| zeros < cut as u64);
        let twos = (self.exponent + cut).clamp(-BEYOND, BEYOND) as i32;
        let magnitude = Quad::from_u128(kept | u128::from(is_inexact)).value.scalbn(twos);
        if self.is_negative() { -magnitude } else { magnitude }
    }

    pub fn is_zero(&self) -> bool {
        self.mantissa.sign() == Sign::NoSign
    }

    pub fn is_negative(&self) -> bool {
        self.mantissa.sign() == Sign::Minus
    }

    /// The least power of two that is above the magnitude.
    pub fn size(&self) -> i64 {
        if self.is_zero() { i64::MIN / 2 } else { self.exponent + PRECISION }
    }

    pub fn negated_if(self, condition: bool) -> Self {
        if condition { -self } else { self }
    }

    pub fn abs(&self) -> Self {
        self.clone().negated_if(self.is_negative())
    }

    pub fn scaled(mut self, twos: i64) -> Self {
        self.exponent += twos;
        self
    }

    /// The whole part of the number times `2**twos`.
    pub fn fixed(&self, twos: i64) -> BigInt {
        shifted(&self.mantissa, self.exponent + twos)
    }

    /// Of the magnitude.
    pub fn square_root(&self) -> Self {
        let more = PRECISION + (self.exponent & 1);
        Self::new((self.mantissa.magnitude() << more).sqrt().into(), (self.exponent - more) / 2)
    }

    pub fn squared(&self) -> Self {
        self.clone() * self
    }

    /// The sum of terms that end by shrinking, each made from the one before and its own number.
    pub fn series(first: Self, next: impl Fn(Self, i64) -> Self) -> Self {
        let (mut sum, mut term) = (first.clone(), first);
        for number in 1.. {
            term = next(term, number);
            if term.is_zero() || term.size() < sum.size() - PRECISION {
                break;
            }
            sum = sum + &term;
        }
        sum
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Add<&Wide> for Wide {
    type Output = Self;

    fn add(self, other: &Self) -> Self {
        if self.is_zero() {
            return other.clone();
        }
        let exponent = self.size().max(other.size()) - 2 * PRECISION;
        Self::new(self.fixed(-exponent) + other.fixed(-exponent), exponent)
    }
}

impl Sub<&Wide> for Wide {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        -(-self + other)
    }
}

impl Mul<&Wide> for Wide {
    type Output = Self;

    fn mul(self, other: &Self) -> Self {
        Self::new(self.mantissa * &other.mantissa, self.exponent + other.exponent)
    }
}

impl Div<&Wide> for Wide {
    type Output = Self;

    fn div(self, other: &Self) -> Self {
        if other.is_zero() {
            return self * &Self::infinity();
        }
        Self::new((self.mantissa << PRECISION) / &other.mantissa, self.exponent - other.exponent - PRECISION)
    }
}

impl Mul<i64> for Wide {
    type Output = Self;

    fn mul(self, factor: i64) -> Self {
        Self::new(self.mantissa * factor, self.exponent)
    }
}

impl Div<i64> for Wide {
    type Output = Self;

    fn div(self, divisor: i64) -> Self {
        Self::new((self.mantissa << i64::BITS) / divisor, self.exponent - i64::from(i64::BITS))
    }
}

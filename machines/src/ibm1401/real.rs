//! The four operations on reals, written plainly and for any precision. `digits` is always the accumulator's length.

use std::cmp::Ordering;

use super::integer::Integer;
use super::{GUARD_DIGITS, drop_digits, multiply_and_divide, power_of_ten};
use crate::{Fault, Faults};

pub(super) const LARGEST_EXPONENT: i32 = 99;

/// `0.mantissa * 10**exponent`. The mantissa has all the accumulator's digits and does not begin with 0, or else the
/// number is [`Real::ZERO`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Real {
    pub negative: bool,
    pub mantissa: u128,
    pub exponent: i32,
}

impl Real {
    pub const ZERO: Self = Self { negative: false, mantissa: 0, exponent: 0 };

    /// `magnitude * 10**scale`, cut.
    pub fn new(negative: bool, magnitude: u128, scale: i32, digits: u32, faults: &dyn Faults) -> Self {
        let Some(length) = magnitude.checked_ilog10().map(|last| last + 1) else { return Self::ZERO };
        let exponent = scale + length as i32;
        if exponent > LARGEST_EXPONENT {
            faults.raise(Fault::Overflow);
            return Self::nines(negative, digits);
        }
        if exponent < -LARGEST_EXPONENT {
            return Self::ZERO;
        }
        let mantissa = match length.checked_sub(digits) {
            Some(excess) => drop_digits(magnitude, excess),
            None => magnitude * power_of_ten(digits - length),
        };
        Self { negative, mantissa, exponent }
    }

    pub fn one(digits: u32) -> Self {
        Self { negative: false, mantissa: power_of_ten(digits - 1), exponent: 1 }
    }

    pub fn nines(negative: bool, digits: u32) -> Self {
        Self { negative, mantissa: power_of_ten(digits) - 1, exponent: LARGEST_EXPONENT }
    }

    pub fn from_integer(integer: Integer, digits: u32) -> Self {
        Self::new(integer.negative, integer.magnitude, 0, digits, &|_| {})
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0
    }

    pub fn with_sign(self, negative: bool) -> Self {
        Self { negative: negative && !self.is_zero(), ..self }
    }

    pub fn negated(self) -> Self {
        self.with_sign(!self.negative)
    }

    pub fn compare(self, other: Self) -> Ordering {
        let magnitude = |real: Self| (!real.is_zero(), real.exponent, real.mantissa);
        match (self.negative, other.negative) {
            (false, false) => magnitude(self).cmp(&magnitude(other)),
            (true, true) => magnitude(other).cmp(&magnitude(self)),
            (mine, theirs) => theirs.cmp(&mine),
        }
    }

    /// What is shifted out of the smaller operand is lost before the sum is taken.
    pub fn add(self, other: Self, digits: u32, faults: &dyn Faults) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let exponent = self.exponent.max(other.exponent);
        let aligned = |real: Self| {
            let magnitude = drop_digits(real.mantissa, exponent.abs_diff(real.exponent)) as i128;
            if real.negative { -magnitude } else { magnitude }
        };
        let sum = aligned(self) + aligned(other);
        Self::new(sum < 0, sum.unsigned_abs(), exponent - digits as i32, digits, faults)
    }

    pub fn multiply(self, other: Self, digits: u32, faults: &dyn Faults) -> Self {
        let product = multiply_and_divide(self.mantissa, other.mantissa, power_of_ten(digits - 1));
        let scale = self.exponent + other.exponent - digits as i32 - 1;
        Self::new(self.negative != other.negative, product, scale, digits, faults)
    }

    pub fn divide(self, divisor: Self, digits: u32, faults: &dyn Faults) -> Self {
        if divisor.is_zero() {
            faults.raise(Fault::DivideByZero);
            return Self::nines(self.negative, digits);
        }
        let quotient = multiply_and_divide(self.mantissa, power_of_ten(digits), divisor.mantissa);
        let scale = self.exponent - divisor.exponent - digits as i32;
        Self::new(self.negative != divisor.negative, quotient, scale, digits, faults)
    }

    /// As it is stored: half goes up, and the guard digits become zeros. The largest numbers stay below the limit.
    pub fn rounded(self, digits: u32) -> Self {
        const LAST_PLACE: u128 = power_of_ten(GUARD_DIGITS);
        let mantissa = (self.mantissa + LAST_PLACE / 2) / LAST_PLACE * LAST_PLACE;
        match (mantissa == power_of_ten(digits), self.exponent) {
            (false, _) => Self { mantissa, ..self },
            (true, LARGEST_EXPONENT) => Self { mantissa: mantissa - LAST_PLACE, ..self },
            (true, exponent) => Self { mantissa: mantissa / 10, exponent: exponent + 1, ..self },
        }
    }

    /// Without its fraction.
    pub fn whole(self, digits: u32) -> Self {
        let Ok(fraction @ 1..) = u32::try_from(digits as i32 - self.exponent) else { return self };
        Self::new(self.negative, drop_digits(self.mantissa, fraction), 0, digits, &|_| {})
    }

    /// The last `integer_digits` digits before the point. A fraction gives plus zero.
    pub fn to_integer(self, digits: u32, integer_digits: u32) -> Integer {
        let magnitude = match u32::try_from(self.exponent - digits as i32) {
            Ok(zeros) if zeros >= integer_digits => 0,
            Ok(zeros) => self.mantissa % power_of_ten(integer_digits - zeros) * power_of_ten(zeros),
            Err(_) => drop_digits(self.mantissa, self.exponent.abs_diff(digits as i32)),
        };
        Integer::new(self.negative && self.exponent > 0, magnitude, integer_digits)
    }
}

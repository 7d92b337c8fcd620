//! The library's functions, step by step as the manual's listing of their object code has them ("Fortran Functions",
//! and figure 9). Each sums a series in whole numbers, and so loses the same digits that the machine lost.
//!
//! The code of the arc tangent is not in the manual. Its method is, and its last digits here are our own.

use super::real::{LARGEST_EXPONENT, Real};
use super::{GUARD_DIGITS, drop_digits, multiply_and_divide, power_of_ten};
use crate::{Fault, Operator, Problem};

/// ln 10 and pi/2, each to 26 digits.
const LOGARITHM_OF_TEN: u128 = 23_025_850_929_940_456_840_179_914;
const RIGHT_ANGLE: u128 = 15_707_963_267_948_966_192_313_216;

fn first_digits(constant: u128, count: u32) -> u128 {
    drop_digits(constant, 26 - count)
}

pub(super) struct Library<'a> {
    /// The accumulator's length.
    pub digits: u32,
    /// Hears which function objects to which argument.
    pub object: &'a dyn Fn(Operator, Problem, Real),
    pub raise: &'a dyn Fn(Fault),
}

impl Library<'_> {
    fn result(&self, negative: bool, magnitude: u128, scale: i32) -> Real {
        Real::new(negative, magnitude, scale - self.digits as i32, self.digits, &self.raise)
    }

    /// One, in the fixed point that arguments are reduced to.
    fn unit(&self) -> u128 {
        power_of_ten(self.digits - 1)
    }

    /// So small that it changes no digit of one.
    fn is_negligible(&self, x: Real) -> bool {
        x.is_zero() || x.exponent <= 1 - self.digits as i32
    }

    /// How often a constant goes into a number of 1 or more, and what is left.
    fn reduce(&self, x: Real, constant: u128) -> (u128, u128) {
        let divisor = first_digits(constant, self.digits);
        let divide = |(quotient, rest): (u128, u128), _| (10 * quotient + 10 * rest / divisor, 10 * rest % divisor);
        (1..x.exponent).fold((x.mantissa / divisor, x.mantissa % divisor), divide)
    }

    /// Each term is the last times `factor`, over `divisor(n)`, and stands `shift` more places to the right.
    fn series(&self, mut term: u128, factor: u128, alternates: bool, shift: u32, divisor: fn(u128) -> u128) -> u128 {
        let (mut sum, mut count) = (0i128, 0);
        while let placed @ 10.. = drop_digits(term, count * shift) {
            sum += if alternates && count % 2 == 1 { -(placed as i128) } else { placed as i128 };
            count += 1;
            term = multiply_and_divide(term, factor, self.unit()) / divisor(count.into());
        }
        sum.unsigned_abs()
    }

    /// The sum of `first * factor**n / (2n + 1)`, where `one` is the factor's 1.
    fn odd_series(first: u128, factor: u128, one: u128, alternates: bool) -> u128 {
        let (mut sum, mut power, mut count) = (0, first, 0);
        while let term @ 10.. = power / (2 * count + 1) {
            sum = if alternates && count % 2 == 1 { sum - term } else { sum + term };
            (power, count) = (multiply_and_divide(power, factor, one), count + 1);
        }
        sum
    }

    pub fn square_root(&self, x: Real) -> Real {
        if x.negative {
            (self.object)(Operator::SquareRoot, Problem::Undefined, x);
        }
        let scale = power_of_ten(self.digits - x.exponent.rem_euclid(2) as u32);
        let root = match x.mantissa.checked_mul(scale) {
            Some(square) => square.isqrt(),
            None => u128::try_from((num_bigint::BigUint::from(x.mantissa) * scale).sqrt()).unwrap_or(0),
        };
        self.result(false, root, (x.exponent + 1).div_euclid(2))
    }

    pub fn exponential(&self, x: Real) -> Real {
        const SURELY_BEYOND: i32 = 4;
        if self.is_negligible(x) {
            return Real::one(self.digits);
        }
        let ((tens, rest), shift) = match x.exponent {
            SURELY_BEYOND.. => ((u128::MAX, 0), 0),
            1.. => (self.reduce(x, LOGARITHM_OF_TEN), 0),
            small => ((0, x.mantissa / 10), small.unsigned_abs()),
        };
        match tens > LARGEST_EXPONENT as u128 {
            true if x.negative => Real::ZERO,
            true => {
                (self.object)(Operator::Exponential, Problem::ResultTooLarge, x);
                Real::nines(false, self.digits)
            }
            false => {
                let sum = self.series(power_of_ten(self.digits + 1), rest, x.negative, shift, |n| n);
                self.result(false, sum / 10, if x.negative { -(tens as i32) } else { tens as i32 })
            }
        }
    }

    /// `function` is the sine or the cosine.
    pub fn circular(&self, function: Operator, x: Real) -> Real {
        let is_sine = function == Operator::Sine;
        if self.is_negligible(x) {
            return if is_sine { x } else { Real::one(self.digits) };
        }
        if x.exponent > (self.digits - GUARD_DIGITS) as i32 {
            (self.object)(function, Problem::AngleTooLarge, x);
            return Real::ZERO;
        }
        let ((quadrants, angle), scale) =
            if x.exponent >= 1 { (self.reduce(x, RIGHT_ANGLE), 0) } else { ((0, x.mantissa / 10), x.exponent) };
        let (square, shift) = (multiply_and_divide(angle, angle, self.unit()), 2 * scale.unsigned_abs());
        let quadrant = (quadrants + u128::from(!is_sine)) % 4;
        let (sum, scale) = match quadrant % 2 {
            0 => (self.series(100 * angle, square, true, shift, |n| 2 * n * (2 * n + 1)), scale),
            _ => (self.series(power_of_ten(self.digits + 1), square, true, shift, |n| 2 * n * (2 * n - 1)), 0),
        };
        self.result((quadrant > 1) != (is_sine && x.negative), sum / 10, scale)
    }

    pub fn logarithm(&self, x: Real) -> Real {
        /// The first two digits of the root of ten.
        const MIDDLE: u128 = 31;
        if x.is_zero() || x.negative {
            (self.object)(Operator::Logarithm, Problem::Undefined, x);
        }
        if x.is_zero() {
            return Real::nines(true, self.digits);
        }
        let (digits, unit) = (self.digits, self.unit());
        let is_low = drop_digits(x.mantissa, digits - 2) < MIDDLE;
        let (near_one, tens) = if is_low { (x.mantissa, x.exponent - 1) } else { (x.mantissa / 10, x.exponent) };
        let ratio = multiply_and_divide(near_one.abs_diff(unit), power_of_ten(digits + 1), near_one + unit);
        let square = multiply_and_divide(ratio, ratio / 10, power_of_ten(digits + 2));
        let part = (2 * Self::odd_series(ratio, square, unit, false) / 10) as i128;
        let whole = i128::from(tens) * first_digits(LOGARITHM_OF_TEN, digits + 1) as i128;
        let sum = if near_one < unit { whole - part } else { whole + part };
        self.result(sum < 0, sum.unsigned_abs(), 0)
    }

    pub fn arctangent(&self, x: Real) -> Real {
        const EXTRA_DIGITS: u32 = 3;
        let places = self.digits + EXTRA_DIGITS;
        let (one, mantissa) = (power_of_ten(places), x.mantissa * power_of_ten(EXTRA_DIGITS));
        let right_angle = first_digits(RIGHT_ANGLE, places + 1);
        // `scaled` has the digits of `y`, and may stand further left.
        let series = |scaled, y| Self::odd_series(scaled, multiply_and_divide(y, y, one), one, true);
        let is_small = |y| y < one / 100 * 42;
        let up_to_one = |y| match is_small(y) {
            true => series(y, y),
            false => {
                let rest = multiply_and_divide(one - y, one, one + y);
                right_angle / 2 - series(rest, rest)
            }
        };
        let (angle, scale) = match x.exponent {
            ..0 => (series(mantissa, drop_digits(mantissa, x.exponent.unsigned_abs())), x.exponent),
            0 => (up_to_one(mantissa), 0),
            large => (right_angle - up_to_one(drop_digits(multiply_and_divide(one, one, mantissa), large as u32)), 0),
        };
        self.result(x.negative, angle, scale - EXTRA_DIGITS as i32)
    }

    /// The base's sign is ignored.
    pub fn power(&self, base: Real, exponent: Real) -> Real {
        match (base.is_zero(), exponent.is_zero(), exponent.negative) {
            (false, ..) => {
                let logarithm = self.logarithm(base.with_sign(false));
                self.exponential(logarithm.multiply(exponent, self.digits, &self.raise))
            }
            (true, true, _) => {
                (self.object)(Operator::Power, Problem::Undefined, base);
                Real::one(self.digits)
            }
            (true, false, true) => {
                (self.object)(Operator::Power, Problem::ResultTooLarge, base);
                Real::nines(false, self.digits)
            }
            (true, false, false) => Real::ZERO,
        }
    }
}

//! Integers: a sign and so many digits. Every step keeps only the last of its digits, and says nothing.

use super::power_of_ten;
use crate::{Fault, Faults};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Integer {
    pub negative: bool,
    pub magnitude: u128,
}

impl Integer {
    pub fn new(negative: bool, magnitude: u128, digits: u32) -> Self {
        let modulus = power_of_ten(digits);
        Self { negative, magnitude: if magnitude < modulus { magnitude } else { magnitude % modulus } }
    }

    pub fn nines(negative: bool, digits: u32) -> Self {
        Self { negative, magnitude: power_of_ten(digits) - 1 }
    }

    pub fn value(self) -> i128 {
        if self.negative { -(self.magnitude as i128) } else { self.magnitude as i128 }
    }

    pub fn with_sign(self, negative: bool) -> Self {
        Self { negative, ..self }
    }

    pub fn negated(self) -> Self {
        self.with_sign(!self.negative)
    }

    /// A sum of exactly zero keeps the sign of the accumulator.
    pub fn add(self, other: Self, digits: u32) -> Self {
        let sum = self.value() + other.value();
        Self::new(if sum == 0 { self.negative } else { sum < 0 }, sum.unsigned_abs(), digits)
    }

    pub fn multiply(self, other: Self, digits: u32) -> Self {
        // Forty digits would not fit, so the factor goes in two halves.
        const HALF: u128 = power_of_ten(10);
        let high = self.magnitude * (other.magnitude / HALF) % HALF;
        Self::new(self.negative != other.negative, high * HALF + self.magnitude * (other.magnitude % HALF), digits)
    }

    pub fn divide(self, divisor: Self, digits: u32, faults: &dyn Faults) -> Self {
        let Some(magnitude) = self.magnitude.checked_div(divisor.magnitude) else {
            faults.raise(Fault::IntegerDivideByZero);
            return Self::nines(self.negative, digits);
        };
        Self { negative: self.negative != divisor.negative, magnitude }
    }

    /// As a subscript or an exponent. One that is too large for 32 bits stays large, and keeps its last digit.
    pub fn index(self) -> i32 {
        const LARGE: u128 = 2_000_000_000;
        let magnitude = if self.magnitude < LARGE { self.magnitude } else { LARGE + self.magnitude % 10 } as i32;
        if self.negative { -magnitude } else { magnitude }
    }
}

//! What `f32` and `f64` have in common.

use std::fmt::LowerExp;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

pub(super) trait Real:
    Copy
    + PartialOrd
    + Into<f64>
    + FromStr
    + LowerExp
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;

    /// The value whose bits are at the low end of an integer register.
    fn from_register(register: u64) -> Self;

    fn register(self) -> u64;

    /// Rounds to nearest.
    fn narrow(value: f64) -> Self;

    fn abs(self) -> Self;
}

macro_rules! real {
    ($real:ty, $bits:ty) => {
        impl Real for $real {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            fn from_register(register: u64) -> Self {
                Self::from_bits(register as $bits)
            }

            fn register(self) -> u64 {
                self.to_bits().into()
            }

            fn narrow(value: f64) -> Self {
                value as Self
            }

            fn abs(self) -> Self {
                self.abs()
            }
        }
    };
}

real!(f32, u32);
real!(f64, u64);

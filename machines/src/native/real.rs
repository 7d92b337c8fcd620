//! What the sizes of real have in common.

use std::fmt::LowerExp;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use crate::Bits;

/// A real of any size.
pub(super) trait Number:
    Copy
    + PartialOrd
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn whole(number: i8) -> Self;

    fn of_bits(bits: Bits) -> Self;

    fn bits(self) -> Bits;

    fn abs(self) -> Self;
}

/// A real that the host has instructions for.
pub(super) trait Real: Number + Into<f64> + FromStr + LowerExp {
    /// Rounds to nearest.
    fn narrow(value: f64) -> Self;

    /// The value whose bits are at the low end of an integer register.
    fn from_register(register: u64) -> Self {
        Self::of_bits(register.into())
    }

    fn register(self) -> u64 {
        self.bits() as u64
    }
}

macro_rules! real {
    ($real:ty, $bits:ty) => {
        impl Number for $real {
            fn whole(number: i8) -> Self {
                number.into()
            }

            fn of_bits(bits: Bits) -> Self {
                Self::from_bits(bits as $bits)
            }

            fn bits(self) -> Bits {
                self.to_bits().into()
            }

            fn abs(self) -> Self {
                self.abs()
            }
        }

        impl Real for $real {
            fn narrow(value: f64) -> Self {
                value as Self
            }
        }
    };
}

real!(f32, u32);
real!(f64, u64);

//! Arithmetic that takes no branch on ordinary operands. The rest goes to the plain routines, which own every fault.
//!
//! Sign and characteristic are worked on in place. A characteristic that leaves its range spills into the sign, so
//! one test of the sign finds both overflow and underflow.
//!
//! The operators `+ - * /` on [`Hex`] are the same arithmetic with faults ignored, for use inside the library.

use std::hint::{cold_path, select_unpredictable};
use std::ops::{Add, Div, Mul, Sub};

use super::float::{Hex, SHORT};
use super::plain::{self, Outcome};
use crate::{Fault, Faults, processor};

/// Hears of faults and does nothing.
pub(super) fn ignore(_: Fault) {}

/// The quick paths for one length, in a host word of just that size. Each gives `None` for the plain routine's cases.
macro_rules! quick_paths {
    ($module:ident, $word:ty, $signed:ty) => {
        mod $module {
            use super::*;

            const BITS: u32 = <$word>::BITS;
            const FRACTION: $word = <$word>::MAX >> 8;
            const FIRST_DIGIT: $word = FRACTION ^ FRACTION >> 4;

            #[inline(always)]
            pub(super) fn add(a: $word, b: $word) -> Option<$word> {
                let a_is_larger = a << 1 >= b << 1;
                let (large, small) = (select_unpredictable(a_is_larger, a, b), select_unpredictable(a_is_larger, b, a));
                let shift = ((large | FRACTION).wrapping_sub(small) >> (BITS - 10) & 0x1FC).min(BITS as $word - 4);
                let (kept, aligned) = ((large << 8 >> 4) as $signed, (small << 8 >> 4 >> shift) as $signed);
                let sum = kept + select_unpredictable(((a ^ b) as $signed) < 0, -aligned, aligned);
                if sum <= 0 {
                    cold_path();
                    return (sum == 0).then_some(0);
                }
                let zeros = sum.leading_zeros() & !3;
                pack(large, 1, zeros, (sum as $word) << zeros >> 8, large)
            }

            #[inline(always)]
            pub(super) fn multiply(a: $word, b: $word) -> Option<$word> {
                let (product, bias, least) = match BITS {
                    32 => (u64::from(a & FRACTION) * u64::from(b & FRACTION), -60, 1),
                    _ => (((u128::from(a << 8) * u128::from(b << 8)) >> 64) as u64, -64, 1 << 56),
                };
                if product < least {
                    cold_path();
                    return (BITS == 32 || a << 8 == 0 || b << 8 == 0).then_some(0);
                }
                let zeros = product.leading_zeros() & !3;
                pack(a.wrapping_add(b & !FRACTION), bias, zeros, (product << zeros >> (72 - BITS)) as $word, a ^ b)
            }

            #[inline(always)]
            pub(super) fn divide(a: $word, b: $word) -> Option<$word> {
                if a & FIRST_DIGIT == 0 || b & FIRST_DIGIT == 0 {
                    cold_path();
                    return (a << 8 == 0 && b << 8 != 0).then_some(0);
                }
                let quotient = match BITS {
                    32 => (u64::from(a & FRACTION) << 24) / u64::from(b & FRACTION),
                    _ => processor::divide_wide(u128::from(a & FRACTION) << 56, u64::from(b & FRACTION)),
                } as $word;
                let zeros = quotient.leading_zeros() & !3;
                pack(a.wrapping_sub(b & !FRACTION), 66, zeros, quotient << zeros >> 8, a ^ b)
            }

            /// Puts the first byte of `top`, plus `bias` and less one for every four `zeros`, before the fraction.
            /// The result must have the sign of `sign`.
            #[inline(always)]
            fn pack(top: $word, bias: $signed, zeros: u32, fraction: $word, sign: $word) -> Option<$word> {
                let top = top.wrapping_add_signed(bias << (BITS - 8)).wrapping_sub(<$word>::from(zeros) << (BITS - 10));
                ((top ^ sign) as $signed >= 0).then_some(top & !FRACTION | fraction)
            }
        }
    };
}

quick_paths!(short, u32, i32);
quick_paths!(long, u64, i64);

/// An instruction with its faults, and the operator that ignores them.
macro_rules! instruction {
    ($routine:ident, $trait:ident, $method:ident) => {
        #[inline(always)]
        pub(super) fn $routine<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
            let quick = match DIGITS {
                SHORT => short::$routine(a.0 as u32, b.0 as u32).map(u64::from),
                _ => long::$routine(a.0, b.0),
            };
            match quick {
                Some(result) => Hex(result),
                None => plainly(a, b, faults, plain::$routine),
            }
        }

        impl<const DIGITS: u32> $trait for Hex<DIGITS> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $routine(self, other, ignore)
            }
        }
    };
}

instruction!(add, Add, add);
instruction!(multiply, Mul, mul);
instruction!(divide, Div, div);

#[inline(always)]
pub(super) fn subtract<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    add(a, -b, faults)
}

impl<const DIGITS: u32> Sub for Hex<DIGITS> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// With the C convention a routine can jump here, and so needs no stack frame.
#[cold]
#[inline(never)]
extern "C" fn plainly<const DIGITS: u32>(
    a: Hex<DIGITS>,
    b: Hex<DIGITS>,
    faults: impl Faults,
    instruction: impl Fn(Hex<DIGITS>, Hex<DIGITS>) -> Outcome<DIGITS>,
) -> Hex<DIGITS> {
    plain::fix_up(instruction(a, b), faults)
}

impl<const DIGITS: u32> Hex<DIGITS> {
    #[inline(always)]
    pub(super) fn half(self) -> Self {
        if !self.is_normalised() || self.characteristic() == 0 {
            return plainly(self, self, ignore, |a, _| plain::halve(a));
        }
        let loses_digit = self.fraction() >> (Self::FRACTION_BITS - 3) == 0;
        let shifted = (self.top() - (1 << Self::FRACTION_BITS)) | self.fraction() << 3;
        Self(select_unpredictable(loses_digit, shifted, self.top() | self.fraction() >> 1))
    }

    /// `self + other` to the bit, and quicker where the sum keeps about the size of `self`.
    #[inline(always)]
    pub(super) fn plus_smaller(self, other: Self) -> Self {
        let digits = self.characteristic() - other.characteristic();
        if digits >= 0
            && let Some(sum) = self.absorb(other.fraction() << 4 >> (4 * digits.min(15)), other)
        {
            return sum;
        }
        plainly(self, other, ignore, plain::add)
    }

    /// `self + a * b` to the bit, and quicker where `self` dominates, as a coefficient does in a step of a polynomial.
    /// The product is cut only once, at the guard digit.
    #[inline(always)]
    pub(super) fn plus_product(self, a: Self, b: Self) -> Self {
        // The product's first 12 or 16 digits, and how many of them lie beyond the guard digit.
        let (product, beyond) = match DIGITS {
            SHORT => (a.fraction() * b.fraction(), 5),
            _ => (((u128::from(a.0 << 8) * u128::from(b.0 << 8)) >> 64) as u64, 1),
        };
        let digits = beyond + 64 + self.characteristic() - a.characteristic() - b.characteristic();
        let term = product.unbounded_shr(4 * digits.cast_unsigned().min(16));
        if digits >= 0 && term >> (Self::FRACTION_BITS + 4) == 0 {
            // A product with the same characteristic as `self` has no digit left for the guard position.
            let term = select_unpredictable(term >> Self::FRACTION_BITS == 0, term, term & !0xF);
            if let Some(sum) = self.absorb(term, Self(a.0 ^ b.0)) {
                return sum;
            }
        }
        plainly(self, plainly(a, b, ignore, plain::multiply), ignore, plain::add)
    }

    /// Adds an aligned term with the sign of `sign`, unless the sum loses more than one digit. Which way the branches
    /// go seldom changes at any one place in the library, so the next step need not wait for a count of zeros.
    #[inline(always)]
    fn absorb(self, term: u64, sign: Self) -> Option<Self> {
        // Nearer the ends of the range the sum could leave it, or a term could have underflowed.
        if !(16..127).contains(&self.characteristic()) {
            return None;
        }
        let (kept, unit) = (self.fraction() << 4, 1 << Self::FRACTION_BITS);
        let sum = if Self(self.0 ^ sign.0).has_minus_sign() { kept.wrapping_sub(term) } else { kept + term };
        if (unit..16 * unit).contains(&sum) {
            Some(Self(self.top() | sum >> 4))
        } else if (unit / 16..unit).contains(&sum) {
            Some(Self((self.top() - unit) | sum))
        } else if (16 * unit..32 * unit).contains(&sum) {
            Some(Self((self.top() + unit) | sum >> 8))
        } else {
            None
        }
    }
}

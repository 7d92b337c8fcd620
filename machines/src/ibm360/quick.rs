//! Arithmetic that takes no branch on ordinary operands. The rest goes to the plain routines, which own every fault.
//!
//! Sign and characteristic are worked on in place. A characteristic that leaves its range spills into the sign, so
//! one test of the sign finds both overflow and underflow.
//!
//! The operators `+ - * /` on [`Hex`] are the same arithmetic with faults ignored, for use inside the library.

use std::hint::{cold_path, select_unpredictable};
use std::ops::{Add, Div, Mul, Sub};

use super::float::{Hex, Long, SHORT, Short};
use super::plain::{self, Outcome};
use crate::{Fault, Faults, processor};

/// Hears of faults and does nothing.
pub(super) fn ignore(_: Fault) {}

#[inline(always)]
pub(super) fn add<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    let a_is_larger = a.abs().0 >= b.abs().0;
    let (large, small) = (select_unpredictable(a_is_larger, a, b), select_unpredictable(a_is_larger, b, a));
    let shift = (4 * (large.characteristic() - small.characteristic())).min(60);
    let (kept, aligned) = ((large.fraction() << 4) as i64, (small.fraction() << 4 >> shift) as i64);
    let sum = select_unpredictable(Hex::<DIGITS>(a.0 ^ b.0).has_minus_sign(), kept - aligned, kept + aligned);
    if sum > 0 {
        let result = pack(large.top(), sum as u64, 15 - DIGITS as i32);
        if result.has_minus_sign() == large.has_minus_sign() {
            return result;
        }
    } else if sum == 0 {
        return Hex::ZERO;
    }
    plainly(a, b, faults, plain::add)
}

#[inline(always)]
pub(super) fn subtract<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    add(a, -b, faults)
}

#[inline(always)]
pub(super) fn multiply<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    let (product, leading_zeros, least) = match DIGITS {
        SHORT => (a.fraction() * b.fraction(), 4, 1),
        _ => (leading_product(a, b), 0, 1 << 56),
    };
    if product >= least {
        let result = pack(a.top().wrapping_add(b.top()), product, leading_zeros - 64);
        if !Hex::<DIGITS>(a.0 ^ b.0 ^ result.0).has_minus_sign() {
            return result;
        }
    } else if a.is_zero() | b.is_zero() {
        return Hex::ZERO;
    }
    plainly(a, b, faults, plain::multiply)
}

#[inline(always)]
pub(super) fn divide<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    if a.is_normalised() && b.is_normalised() {
        let quotient = match DIGITS {
            SHORT => (a.fraction() << 24) / b.fraction(),
            _ => processor::divide_wide(u128::from(a.fraction()) << 56, b.fraction()),
        };
        let result = pack(a.top().wrapping_sub(b.top()), quotient, 80 - DIGITS as i32);
        if !Hex::<DIGITS>(a.0 ^ b.0 ^ result.0).has_minus_sign() {
            return result;
        }
    } else if a.is_zero() & !b.is_zero() {
        return Hex::ZERO;
    }
    plainly(a, b, faults, plain::divide)
}

/// Normalises `digits`, which is not zero. The result has `top` plus `bias`, less one for each of its leading zeros.
#[inline(always)]
fn pack<const DIGITS: u32>(top: u64, digits: u64, bias: i32) -> Hex<DIGITS> {
    let fraction_bits = Hex::<DIGITS>::FRACTION_BITS;
    let zeros = u64::from(digits.leading_zeros() & 60);
    let top = top.wrapping_add((bias as u64) << fraction_bits).wrapping_sub(zeros << (fraction_bits - 2));
    Hex::from_register(top | digits << zeros >> (64 - fraction_bits))
}

/// The first 16 digits of the product of two fractions.
#[inline(always)]
fn leading_product<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>) -> u64 {
    match DIGITS {
        SHORT => (a.fraction() * b.fraction()) << 16,
        _ => ((u128::from(a.0 << 8) * u128::from(b.0 << 8)) >> 64) as u64,
    }
}

#[cold]
#[inline(never)]
fn plainly<const DIGITS: u32>(
    a: Hex<DIGITS>,
    b: Hex<DIGITS>,
    faults: impl Faults,
    instruction: impl Fn(Hex<DIGITS>, Hex<DIGITS>) -> Outcome<DIGITS>,
) -> Hex<DIGITS> {
    plain::fix_up(instruction(a, b), faults)
}

macro_rules! quiet_operator {
    ($trait:ident, $method:ident, $routine:ident) => {
        impl<const DIGITS: u32> $trait for Hex<DIGITS> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $routine(self, other, ignore)
            }
        }
    };
}

quiet_operator!(Add, add, add);
quiet_operator!(Sub, sub, subtract);
quiet_operator!(Mul, mul, multiply);
quiet_operator!(Div, div, divide);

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

    /// `self + a * b` to the bit, and about three times as fast where `self` dominates, as a coefficient does in a
    /// step of a polynomial. The product is cut once, at the guard digit, and the sum needs no search for its first
    /// digit.
    #[inline(always)]
    pub(super) fn plus_product(self, a: Self, b: Self) -> Self {
        let shift = 4 * (79 - DIGITS as i32 + self.characteristic() - a.characteristic() - b.characteristic());
        let term = leading_product(a, b) >> shift.clamp(0, 63);
        // Below this characteristic a product that underflows to zero could still reach the guard digit.
        if shift >= 0 && shift < 64 && term >> (Self::FRACTION_BITS + 4) == 0 && self.characteristic() > DIGITS as i32 {
            // A product with the same characteristic as `self` has no digit left for the guard position.
            let term = select_unpredictable(term >> Self::FRACTION_BITS == 0, term, term & !0xF);
            if let Some(sum) = self.absorb(term, Self(a.0 ^ b.0)) {
                return sum;
            }
        }
        cold_path();
        self.plus_product_in_steps(a, b)
    }

    #[inline(never)]
    fn plus_product_in_steps(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// Adds an aligned term with the sign of `sign`, unless the sum carries or loses more than one digit.
    #[inline(always)]
    fn absorb(self, term: u64, sign: Self) -> Option<Self> {
        let kept = self.fraction() << 4;
        let sum = if Self(self.0 ^ sign.0).has_minus_sign() { kept.wrapping_sub(term) } else { kept + term };
        if (1 << Self::FRACTION_BITS..16 << Self::FRACTION_BITS).contains(&sum) {
            Some(Self(self.top() | sum >> 4))
        } else if (1 << (Self::FRACTION_BITS - 4)..1 << Self::FRACTION_BITS).contains(&sum) {
            Some(Self((self.top() - (1 << Self::FRACTION_BITS)) | sum))
        } else {
            None
        }
    }
}

impl Short {
    /// ME: the long product of short values.
    #[inline(always)]
    pub(super) fn long_product(self, other: Short) -> Long {
        let product = self.fraction() * other.fraction();
        let (a, b): (Long, Long) = (self.resize(), other.resize());
        if product == 0 {
            return Hex::ZERO;
        }
        let result: Long = pack(a.top().wrapping_add(b.top()), product, 4 - 64);
        if Long::has_minus_sign(Hex(a.0 ^ b.0 ^ result.0)) { plainly(a, b, ignore, plain::multiply) } else { result }
    }
}

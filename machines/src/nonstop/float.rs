//! The floating-point instructions, on reals of 4 and 8 bytes.
//!
//! Addition follows the definitions of FADD and EADD in the Server Description Manual's appendix C. The rounding of
//! the other instructions is our convention: the exact result, to nearest, with ties away from zero.

use super::Trapping;
use crate::Fault;

const EXPONENT_BITS: u32 = 9;
const EXCESS: i32 = 256;

/// `significand * 2**twos`, exactly. One that comes from a real has that real's number of significant bits.
#[derive(Clone, Copy, Debug)]
pub struct Float {
    pub negative: bool,
    pub significand: u128,
    pub twos: i32,
}

/// Significant bits, the hidden one among them.
#[inline(always)]
pub const fn precision(size: u8) -> u32 {
    8 * size as u32 - EXPONENT_BITS
}

/// A number that orders reals as their values do.
#[inline(always)]
pub fn rank(size: u8, bits: u64) -> i64 {
    let fraction_bits = precision(size) - 1;
    let magnitude = ((bits & 0x1FF) << fraction_bits | bits >> EXPONENT_BITS & ((1 << fraction_bits) - 1)) as i64;
    if bits >> (8 * size - 1) & 1 == 1 { !magnitude } else { magnitude }
}

impl Float {
    #[inline(always)]
    pub fn of(size: u8, bits: u64) -> Self {
        let hidden = 1 << (precision(size) - 1);
        Self {
            negative: bits >> (8 * size - 1) & 1 == 1,
            significand: if bits == 0 { 0 } else { (bits >> EXPONENT_BITS & (hidden - 1) | hidden).into() },
            twos: (bits & 0x1FF) as i32 - EXCESS - (precision(size) as i32 - 1),
        }
    }

    #[inline(always)]
    pub fn of_integer(value: i64) -> Self {
        Self { negative: value < 0, significand: value.unsigned_abs().into(), twos: 0 }
    }

    /// Rounds to a real of this size. The significand is below `2**127`.
    #[inline(always)]
    pub fn bits(self, size: u8) -> Trapping {
        if self.significand == 0 {
            return Ok(0);
        }
        let (precision, length) = (precision(size), 128 - self.significand.leading_zeros());
        let rounded = (((self.significand << (128 - length)) >> (127 - precision)) as u64 + 1) >> 1;
        let carry = (rounded >> precision) as i32;
        let exponent = self.twos + length as i32 - 1 + carry + EXCESS;
        let fraction = (rounded >> carry) & ((1 << (precision - 1)) - 1);
        let bits = u64::from(self.negative) << (8 * size - 1) | fraction << EXPONENT_BITS | (exponent & 0x1FF) as u64;
        match exponent {
            512.. => Err(Fault::Overflow),
            // The least positive power of two would have the bits of zero.
            0.. if bits != 0 => Ok(bits),
            _ => Err(Fault::Underflow),
        }
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { negative: !self.negative, ..self }
    }

    /// The exponent's place in the register gives nine guard bits. What is shifted past them is lost.
    #[inline(always)]
    pub fn add(self, other: Self, size: u8) -> Trapping {
        let is_larger = (self.twos, self.significand as u64) >= (other.twos, other.significand as u64);
        let (large, small) = if is_larger { (self, other) } else { (other, self) };
        let gap = (large.twos - small.twos) as u32;
        if gap > if size == 4 { 24 } else { 55 } {
            return large.bits(size);
        }
        let (upper, lower) = (large.significand << EXPONENT_BITS, ((small.significand as u64) << EXPONENT_BITS) >> gap);
        let lower = u128::from(lower);
        let significand = if large.negative == small.negative { upper + lower } else { upper - lower };
        Self { significand, twos: large.twos - EXPONENT_BITS as i32, ..large }.bits(size)
    }

    #[inline(always)]
    pub fn multiply(self, other: Self, size: u8) -> Trapping {
        let significand = u128::from(self.significand as u64) * u128::from(other.significand as u64);
        Self { negative: self.negative != other.negative, significand, twos: self.twos + other.twos }.bits(size)
    }

    /// A tie goes up, so the remainder cannot change the rounding.
    #[inline(always)]
    pub fn divide(self, other: Self, size: u8) -> Trapping {
        let places = precision(size) + 2;
        let significand = (self.significand << places).checked_div(other.significand).ok_or(Fault::DivideByZero)?;
        let twos = self.twos - other.twos - places as i32;
        Self { negative: self.negative != other.negative, significand, twos }.bits(size)
    }

    #[inline(always)]
    pub fn truncated(self) -> Self {
        if self.twos >= 0 {
            return self;
        }
        Self { significand: self.significand.unbounded_shr(self.twos.unsigned_abs()), twos: 0, ..self }
    }

    pub fn nearest_whole(self) -> Self {
        if self.twos >= 0 {
            return self;
        }
        Self { significand: (self.significand.unbounded_shr(self.twos.unsigned_abs() - 1) + 1) >> 1, twos: 0, ..self }
    }

    /// The whole part, unless it is far beyond any integer.
    #[inline(always)]
    pub fn whole(self) -> Option<i128> {
        let whole = self.truncated();
        let magnitude = (whole.twos < 64).then(|| (whole.significand << whole.twos) as i128)?;
        Some(if self.negative { -magnitude } else { magnitude })
    }

    /// Exact for a REAL, whose range an `f64` covers.
    pub fn to_host(self) -> f64 {
        libm::scalbn(self.significand as f64, self.twos) * if self.negative { -1.0 } else { 1.0 }
    }

    /// An infinity becomes a number that overflows.
    pub fn of_host(value: f64) -> Self {
        let (fraction, twos) = libm::frexp(value.clamp(f64::MIN, f64::MAX));
        Self { negative: value < 0.0, significand: (libm::scalbn(fraction.abs(), 53) as u64).into(), twos: twos - 53 }
    }
}

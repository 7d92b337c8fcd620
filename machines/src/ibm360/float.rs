//! The hexadecimal floating-point word, and the operations on it that cannot interrupt.

use std::cmp::Ordering;
use std::ops::Neg;

use crate::Bits;
use crate::double_double::{DoubleDouble, power_of_two};

pub(super) const SHORT: u32 = 6;
pub(super) const LONG: u32 = 14;

/// A sign, a 7-bit characteristic `c` and a fraction `f` of `DIGITS` hexadecimal digits: `0.f * 16**(c - 64)`.
///
/// `==` compares bits; [`Hex::compare`] compares values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Hex<const DIGITS: u32>(pub(super) u64);

pub(super) type Short = Hex<SHORT>;
pub(super) type Long = Hex<LONG>;

impl<const DIGITS: u32> Hex<DIGITS> {
    pub(super) const FRACTION_BITS: u32 = 4 * DIGITS;
    pub(super) const SIGN: u64 = 0x80 << Self::FRACTION_BITS;
    /// Every bit of the word.
    pub(super) const WORD: u64 = Self::SIGN | (Self::SIGN - 1);
    pub(super) const TYPE: crate::Type = crate::Type::Real(DIGITS as u8 / 2 + 1);

    pub(super) const ZERO: Self = Self(0);
    pub(super) const ONE: Self = Hex::<SHORT>(0x4110_0000).resize();
    pub(super) const LARGEST: Self = Self(Self::SIGN - 1);

    /// The value in the low end of a host register.
    #[inline(always)]
    pub(super) const fn from_register(register: u64) -> Self {
        Self(register & Self::WORD)
    }

    pub(super) fn from_bits(bits: Bits) -> Self {
        Self::from_register(bits as u64)
    }

    #[inline(always)]
    pub(super) fn bits(self) -> Bits {
        self.0.into()
    }

    /// The characteristic is taken modulo 128, as after an overflow.
    #[inline(always)]
    pub(super) const fn from_parts(negative: bool, characteristic: i32, fraction: u64) -> Self {
        Self(((negative as u64) << 7 | characteristic as u64 & 0x7F) << Self::FRACTION_BITS | fraction)
    }

    #[inline(always)]
    pub(super) const fn has_minus_sign(self) -> bool {
        self.0 & Self::SIGN != 0
    }

    #[inline(always)]
    pub(super) const fn characteristic(self) -> i32 {
        (self.0 >> Self::FRACTION_BITS) as i32 & 0x7F
    }

    #[inline(always)]
    pub(super) const fn fraction(self) -> u64 {
        self.0 & ((1 << Self::FRACTION_BITS) - 1)
    }

    /// The word with its fraction cleared.
    #[inline(always)]
    pub(super) const fn top(self) -> u64 {
        self.0 & 0xFF << Self::FRACTION_BITS
    }

    /// The first word without its sign, which is all that the library's range tests look at.
    #[inline(always)]
    pub(super) const fn size(self) -> u64 {
        self.abs().resize::<SHORT>().0
    }

    #[inline(always)]
    pub(super) const fn is_zero(self) -> bool {
        self.fraction() == 0
    }

    /// Whether the value is less than zero, which a zero with a minus sign is not.
    #[inline(always)]
    pub(super) const fn is_negative(self) -> bool {
        self.has_minus_sign() & !self.is_zero()
    }

    #[inline(always)]
    pub(super) const fn is_normalised(self) -> bool {
        self.0 & 0xF << (Self::FRACTION_BITS - 4) != 0
    }

    #[inline(always)]
    pub(super) const fn abs(self) -> Self {
        Self(self.0 & (Self::SIGN - 1))
    }

    #[inline(always)]
    pub(super) const fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ (condition as u64 * Self::SIGN))
    }

    #[inline(always)]
    pub(super) const fn with_sign_of(self, other: Self) -> Self {
        self.abs().negated_if(other.is_negative())
    }

    /// Appends zeros or drops the second word.
    #[inline(always)]
    pub(super) const fn resize<const TO: u32>(self) -> Hex<TO> {
        Hex(self.0 << (4 * (LONG - DIGITS)) >> (4 * (LONG - TO)))
    }

    /// The same value with a first digit that is not zero, or true zero if there is no such word.
    #[inline(always)]
    pub(super) fn normalised(self) -> Self {
        if self.is_normalised() {
            return self;
        }
        std::hint::cold_path();
        Self::truncating(self.has_minus_sign(), self.fraction(), self.last_place())
    }

    /// The power of 16 that the last digit stands for.
    #[inline(always)]
    pub(super) const fn last_place(self) -> i32 {
        self.characteristic() - 64 - DIGITS as i32
    }

    /// The leading digits of `magnitude * 16**place`, which must not be too large. Too small gives zero.
    #[inline(always)]
    pub(super) fn truncating(negative: bool, magnitude: u64, place: i32) -> Self {
        let zeros = magnitude.leading_zeros() & !3;
        let characteristic = 80 + place - (zeros / 4) as i32;
        if magnitude == 0 || characteristic < 0 {
            return Self::ZERO;
        }
        Self::from_parts(negative, characteristic, magnitude << zeros >> (64 - Self::FRACTION_BITS))
    }

    #[inline(always)]
    pub(super) fn from_integer(value: i64) -> Self {
        Self::truncating(value < 0, value.unsigned_abs(), 0)
    }

    /// The low 64 bits of the magnitude times `16**places`, without its fractional part.
    #[inline(always)]
    pub(super) fn fixed_point(self, places: i32) -> u64 {
        let left = 4 * (self.last_place() + places);
        if left < 0 { self.fraction() >> (-left).min(63) } else { self.fraction().unbounded_shl(left as u32) }
    }

    /// The low 64 bits of the integer part.
    #[inline(always)]
    pub(super) fn to_integer(self) -> i64 {
        let magnitude = self.fixed_point(0) as i64;
        std::hint::select_unpredictable(self.has_minus_sign(), magnitude.wrapping_neg(), magnitude)
    }

    #[inline(always)]
    pub(super) fn integer_part(self) -> Self {
        let fractional_bits = (-4 * self.last_place()).clamp(0, Self::FRACTION_BITS as i32);
        Self(self.0 >> fractional_bits << fractional_bits).normalised()
    }

    /// Halves go away from zero.
    #[inline(always)]
    pub(super) fn nearest_integer(self) -> Self {
        if self.last_place() >= 0 {
            return self.normalised();
        }
        Self::truncating(self.has_minus_sign(), (self.fixed_point(1) + 8) >> 4, 0)
    }

    /// CE and CD: the sign of the difference, in which digits beyond the guard digit play no part.
    #[inline(always)]
    pub(super) fn compare(self, other: Self) -> Ordering {
        let characteristic = self.characteristic().max(other.characteristic());
        self.aligned(characteristic).cmp(&other.aligned(characteristic))
    }

    /// The signed fraction with one guard digit, shifted to suit a characteristic that is not below its own.
    #[inline(always)]
    pub(super) fn aligned(self, characteristic: i32) -> i64 {
        let digits = (characteristic - self.characteristic()).min(15);
        let magnitude = (self.fraction() << 4 >> (4 * digits)) as i64;
        std::hint::select_unpredictable(self.has_minus_sign(), -magnitude, magnitude)
    }

    /// Exact for a short value, and the nearest for a long one.
    #[inline(always)]
    pub(super) fn to_f64(self) -> f64 {
        self.fraction() as i64 as f64 * self.signed_last_place()
    }

    /// Exact.
    #[inline(always)]
    pub(super) fn to_double_double(self) -> DoubleDouble {
        DoubleDouble::from_integer(self.fraction() as i64).scaled(self.signed_last_place())
    }

    #[inline(always)]
    fn signed_last_place(self) -> f64 {
        f64::from_bits(power_of_two(4 * self.last_place()).to_bits() | u64::from(self.has_minus_sign()) << 63)
    }

    /// The nearest word. Beyond the range that is zero or the largest number.
    #[inline(always)]
    pub(super) fn nearest(value: impl Into<DoubleDouble>) -> Self {
        let DoubleDouble { high, low } = value.into();
        let negative = high.is_sign_negative();
        // The least power of 16 above the value, which `low` can take just below a power of two.
        let is_less = low != 0.0 && low.is_sign_negative() != negative;
        let exponent = ((((high.abs().to_bits() - u64::from(is_less)) >> 52) as i32 - 1023) >> 2) + 1;
        if exponent < -64 {
            return Self::ZERO;
        }
        if exponent > 64 {
            return Self::LARGEST.negated_if(negative);
        }
        let scale = power_of_two(4 * (15 - exponent)).copysign(high);
        let digits = ((high * scale) as i64 + (low * scale) as i64) as u64;
        let rounded = Self::truncating(negative, digits + (8 << (4 * (LONG - DIGITS))), exponent - 15);
        if exponent > 0 && rounded.characteristic() == 0 { Self::LARGEST.negated_if(negative) } else { rounded }
    }
}

impl<const DIGITS: u32> Neg for Hex<DIGITS> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.negated_if(true)
    }
}

//! Reals of both lengths: their layout, and their arithmetic done plainly.

use std::cmp::Ordering;

use crate::{Bits, Type};

pub(super) const FRACTION_BITS: u32 = 37;
/// The first bit of a REAL's second word, which shows that it has overflowed.
pub(super) const MARK: u64 = 1 << 23;
pub(super) const LARGEST_EXPONENT: i32 = 511;
/// The exponent at which a fraction's point lies just after its sign.
pub(super) const BIAS: i32 = 256;
/// The fraction of every [`Real`] is as long as a DOUBLE PRECISION's.
const WORKING_BITS: u32 = 2 * FRACTION_BITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Length {
    Single,
    Double,
}

/// The number `fraction * 2**twos`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Real {
    pub(super) fraction: i128,
    pub(super) twos: i32,
}

/// A result is beyond the range. It carries the marked bits that the program goes on with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Overflowed(pub(super) Bits);

/// The sign and fraction of one storage unit, as a whole number.
#[inline(always)]
pub(super) fn fraction_of(unit: u64) -> i64 {
    (unit << 16) as i64 >> 40 << 14 | (unit >> 9 & 0x3FFF) as i64
}

#[inline(always)]
pub(super) fn exponent_of(unit: u64) -> i32 {
    (unit & LARGEST_EXPONENT as u64) as i32
}

#[inline(always)]
pub(super) fn unit_of(fraction: i64, exponent: i32) -> u64 {
    (fraction as u64 >> 14 & 0xFF_FFFF) << 24 | (fraction as u64 & 0x3FFF) << 9 | exponent as u64
}

impl Length {
    pub(super) fn of(of: Type) -> Self {
        if of == Type::Real(1) { Self::Single } else { Self::Double }
    }

    fn fraction_bits(self) -> u32 {
        match self {
            Self::Single => FRACTION_BITS,
            Self::Double => WORKING_BITS,
        }
    }

    /// The first unit is a REAL in both lengths, and lies in the low half of the bits.
    fn pack(self, fraction: i128, exponent: i32) -> Bits {
        let rest_bits = self.fraction_bits() - FRACTION_BITS;
        let rest = unit_of((fraction & ((1 << rest_bits) - 1)) as i64, 0);
        Bits::from(rest) << u64::BITS | Bits::from(unit_of((fraction >> rest_bits) as i64, exponent))
    }

    pub(super) fn largest(self) -> Bits {
        self.pack((1 << self.fraction_bits()) - 1, LARGEST_EXPONENT)
    }

    /// The marked number that is farthest from zero on that side.
    pub(super) fn overflowed(self, is_negative: bool) -> Overflowed {
        let farthest =
            if is_negative { self.pack(-1 << self.fraction_bits(), LARGEST_EXPONENT) } else { self.largest() };
        Overflowed(farthest | Bits::from(MARK))
    }
}

impl Real {
    pub(super) const ZERO: Self = Self::whole(0);

    pub(super) const fn whole(number: i128) -> Self {
        Self { fraction: number, twos: 0 }
    }

    /// Any bits have a value, normalised or not. The mark has no part in it.
    pub(super) fn of_bits(length: Length, bits: Bits) -> Self {
        let rest = if length == Length::Double { fraction_of((bits >> u64::BITS) as u64) } else { 0 };
        let fraction =
            i128::from(fraction_of(bits as u64)) << FRACTION_BITS | i128::from(rest & ((1 << FRACTION_BITS) - 1));
        Self { fraction, twos: exponent_of(bits as u64) - BIAS - WORKING_BITS as i32 }.normalised(WORKING_BITS)
    }

    /// With so many bits after the sign, the first of which differs from it. Any further bits are cut off.
    fn normalised(self, bits: u32) -> Self {
        let excess = (i128::BITS - (self.fraction ^ self.fraction >> 127).leading_zeros()) as i32 - bits as i32;
        let fraction = if excess < 0 { self.fraction << -excess } else { self.fraction >> excess };
        if fraction == 0 { Self::ZERO } else { Self { fraction, twos: self.twos + excess } }
    }

    /// The nearest number of that length, with ties going toward plus infinity. One below the range is zero.
    ///
    /// That rule looks at just one bit past the last. So a result that has been cut off toward minus infinity, anywhere
    /// beyond that bit, rounds as the exact one would.
    pub(super) fn rounded(self, length: Length) -> Result<Bits, Overflowed> {
        let bits = length.fraction_bits();
        let longer = self.normalised(bits + 1);
        let Self { fraction, twos } =
            Self { fraction: (longer.fraction + 1) >> 1, twos: longer.twos + 1 }.normalised(bits);
        match twos + bits as i32 + BIAS {
            exponent if fraction == 0 || exponent < 0 => Ok(0),
            exponent @ ..=LARGEST_EXPONENT => Ok(length.pack(fraction, exponent)),
            _ => Err(length.overflowed(fraction < 0)),
        }
    }

    pub(super) fn is_zero(self) -> bool {
        self.fraction == 0
    }

    pub(super) fn is_negative(self) -> bool {
        self.fraction < 0
    }

    pub(super) fn negated(self) -> Self {
        Self { fraction: -self.fraction, ..self }
    }

    pub(super) fn abs(self) -> Self {
        Self { fraction: self.fraction.abs(), ..self }
    }

    /// This and the next two take numbers as [`Real::of_bits`] gives them, and give results fit for rounding.
    pub(super) fn plus(self, other: Self) -> Self {
        const GUARD_BITS: i32 = 48;
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let twos = self.twos.max(other.twos);
        let aligned = |term: Self| term.fraction << GUARD_BITS >> (twos - term.twos).min(127);
        Self { fraction: aligned(self) + aligned(other), twos: twos - GUARD_BITS }
    }

    pub(super) fn times(self, other: Self) -> Self {
        let (high, low) = (other.fraction >> FRACTION_BITS, other.fraction & ((1 << FRACTION_BITS) - 1));
        let fraction = self.fraction * high + ((self.fraction * low) >> FRACTION_BITS);
        Self { fraction, twos: self.twos + other.twos + FRACTION_BITS as i32 }
    }

    /// The divisor is not zero.
    pub(super) fn over(self, divisor: Self) -> Self {
        const STEP: i32 = 40;
        let (dividend, by) = ((self.fraction * divisor.fraction.signum()) << STEP, divisor.fraction.abs());
        let fraction = (dividend.div_euclid(by) << STEP) + (dividend.rem_euclid(by) << STEP) / by;
        Self { fraction, twos: self.twos - divisor.twos - 2 * STEP }
    }

    pub(super) fn compare(self, other: Self) -> Ordering {
        self.plus(other.negated()).fraction.cmp(&0)
    }

    /// Toward zero.
    pub(super) fn truncated(self) -> Self {
        self.whole_after_adding(0)
    }

    /// Halves go away from zero.
    pub(super) fn nearest_whole(self) -> Self {
        self.whole_after_adding(1)
    }

    fn whole_after_adding(self, halves: i128) -> Self {
        if self.twos >= 0 {
            return self;
        }
        let doubled = self.fraction.abs() >> (-self.twos - 1).min(127);
        Self::whole(((doubled + halves) >> 1) * self.fraction.signum())
    }

    /// The whole part. One that is beyond 64 bits becomes the nearest that is not.
    pub(super) fn to_integer(self) -> i64 {
        let Self { fraction, twos } = self.truncated();
        (fraction << twos.min(1)).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }
}

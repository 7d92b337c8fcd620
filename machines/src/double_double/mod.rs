//! Numbers held as the sum of two `f64`, for results that need more than 53 bits.

pub(crate) mod functions;

use std::ops::{Add, Div, Mul, Neg, Sub};

/// `2**exponent`, for an exponent from -1022 to 1023.
#[inline(always)]
pub(crate) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// `high + low`, where `low` is at most half a unit in the last place of `high`. Good to about 104 bits between
/// 1E-270 and 1E290.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDouble {
    pub(crate) high: f64,
    pub(crate) low: f64,
}

impl DoubleDouble {
    pub(crate) const ZERO: Self = Self { high: 0.0, low: 0.0 };
    pub(crate) const ONE: Self = Self { high: 1.0, low: 0.0 };

    /// Exact below `2**62`.
    #[inline(always)]
    pub(crate) fn from_integer(value: i64) -> Self {
        let high = value as f64;
        Self { high, low: (value - high as i64) as f64 }
    }

    /// Times a power of two.
    #[inline(always)]
    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self { high: self.high * factor, low: self.low * factor }
    }

    fn abs(self) -> Self {
        self.with_sign_of(Self::ONE)
    }

    fn with_sign_of(self, other: Self) -> Self {
        self.scaled(self.high.signum() * other.high.signum())
    }

    fn square_root(self) -> Self {
        let root = self.high.sqrt();
        if root == 0.0 { Self::ZERO } else { Self::sum(root, (self - Self::product(root, root)).high / (2.0 * root)) }
    }

    /// The exact sum, after Knuth.
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// The exact sum, where `large` is not the smaller in magnitude.
    #[inline(always)]
    fn ordered_sum(large: f64, small: f64) -> Self {
        let high = large + small;
        Self { high, low: small - (high - large) }
    }

    /// The exact product, after Dekker.
    #[inline(always)]
    fn product(a: f64, b: f64) -> Self {
        let halves = |value: f64| {
            let spread = value * (power_of_two(27) + 1.0);
            let upper = spread - (spread - value);
            (upper, value - upper)
        };
        let ((a_upper, a_lower), (b_upper, b_lower)) = (halves(a), halves(b));
        let high = a * b;
        Self { high, low: a_upper * b_upper - high + a_upper * b_lower + a_lower * b_upper + a_lower * b_lower }
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    fn neg(self) -> Self {
        self.scaled(-1.0)
    }
}

impl<Other: Into<Self>> Add<Other> for DoubleDouble {
    type Output = Self;

    #[inline]
    fn add(self, other: Other) -> Self {
        let other = other.into();
        let (highs, lows) = (Self::sum(self.high, other.high), Self::sum(self.low, other.low));
        let partial = Self::ordered_sum(highs.high, highs.low + lows.high);
        Self::ordered_sum(partial.high, partial.low + lows.low)
    }
}

impl<Other: Into<Self>> Sub<Other> for DoubleDouble {
    type Output = Self;

    #[inline]
    fn sub(self, other: Other) -> Self {
        self + -other.into()
    }
}

impl<Other: Into<Self>> Mul<Other> for DoubleDouble {
    type Output = Self;

    #[inline]
    fn mul(self, other: Other) -> Self {
        let other = other.into();
        let highs = Self::product(self.high, other.high);
        Self::ordered_sum(highs.high, highs.low + (self.high * other.low + self.low * other.high))
    }
}

impl<Other: Into<Self>> Div<Other> for DoubleDouble {
    type Output = Self;

    #[inline]
    fn div(self, other: Other) -> Self {
        let other = other.into();
        let quotient = self.high / other.high;
        let back = Self::product(quotient, other.high);
        let remainder = self.high - back.high - back.low + self.low - quotient * other.low;
        Self::ordered_sum(quotient, remainder / other.high)
    }
}

//! Reals in decimal, on their way in and out.

use num_bigint::BigUint;

use crate::Bits;

/// A number does not fit its type. Carries the value that the machine uses instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfRange {
    TooLarge(Bits),
    TooSmall(Bits),
}

impl OutOfRange {
    pub fn substitute(self) -> Bits {
        match self {
            OutOfRange::TooLarge(bits) | OutOfRange::TooSmall(bits) => bits,
        }
    }
}

/// Where output cuts a number's digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// Keep this many digits (at least one), counted from the first that is not zero.
    Significant(u32),
    /// Keep this many places after the point. A negative count, from a scale factor, rounds before the point.
    Places(i32),
    /// Keep every digit that the machine's conversion yields.
    Unrounded,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Class {
    /// Exactly zero, as opposed to a number that rounds to no digits.
    #[default]
    Zero,
    Finite,
    Infinite,
    NotANumber,
}

/// The number `0.digits * 10**exponent`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Digits {
    pub class: Class,
    pub negative: bool,
    /// Values from 0 to 9. The first is not 0, and any that are missing at the end are zeros.
    /// Empty, with exponent 0, if the number is zero or rounds to zero.
    pub digits: Vec<u8>,
    pub exponent: i32,
}

/// Which way a number goes when it lies halfway between two roundings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ties {
    AwayFromZero,
    ToEven,
}

impl Digits {
    /// Forgets the last number.
    pub(crate) fn start(&mut self, class: Class, negative: bool) {
        self.digits.clear();
        (self.class, self.negative, self.exponent) = (class, negative, 0);
    }

    /// Takes the digits of `whole * 10**exponent`.
    pub(crate) fn set_whole(&mut self, mut whole: u64, exponent: i32) {
        let mut digits = [0; 20];
        let mut first = digits.len();
        while whole != 0 {
            first -= 1;
            digits[first] = (whole % 10) as u8;
            whole /= 10;
        }
        self.digits.clear();
        self.digits.extend_from_slice(&digits[first..]);
        self.exponent = exponent + self.digits.len() as i32;
        self.trim();
    }

    /// Takes all the digits of `whole * 2**twos`.
    pub(crate) fn set_binary(&mut self, whole: BigUint, twos: i32) {
        let factor = BigUint::from(if twos < 0 { 5_u8 } else { 2 }).pow(twos.unsigned_abs());
        self.digits = (factor * whole).to_radix_be(10);
        self.exponent = self.digits.len() as i32 + twos.min(0);
    }

    /// Rounds digits that are taken to be exact.
    pub(crate) fn round(&mut self, rounding: Rounding, ties: Ties) {
        self.trim();
        let kept = match rounding {
            Rounding::Significant(count) => i64::from(count.max(1)),
            Rounding::Places(places) => i64::from(self.exponent) + i64::from(places),
            Rounding::Unrounded => return,
        };
        let Ok(kept) = usize::try_from(kept) else {
            return self.start(self.class, self.negative);
        };
        let goes_up = match self.digits.get(kept..) {
            None | Some([]) => return,
            Some([5]) if ties == Ties::ToEven => self.digits[..kept].last().is_some_and(|digit| digit % 2 == 1),
            Some([next, ..]) => *next >= 5,
        };
        self.digits.truncate(kept);
        if goes_up {
            self.increment();
        }
        self.trim();
    }

    fn increment(&mut self) {
        while self.digits.pop_if(|digit| *digit == 9).is_some() {}
        if let Some(last) = self.digits.last_mut() {
            *last += 1;
        } else {
            self.digits.push(1);
            self.exponent += 1;
        }
    }

    fn trim(&mut self) {
        while self.digits.pop_if(|digit| *digit == 0).is_some() {}
        if self.digits.is_empty() {
            self.exponent = 0;
        }
    }
}

/// The leading bits of a decimal number, which are enough to round it correctly: `whole * 2**twos`.
pub(crate) struct Binary {
    pub whole: u128,
    pub twos: i32,
    /// Further bits are not all zeros.
    pub is_cut: bool,
}

impl Binary {
    /// More than any old machine's longest real has.
    const KEPT_BITS: i64 = 100;
    /// No real of an old machine, and no point halfway between two, has more significant digits than this.
    const MOST_DIGITS: usize = 900;
    /// A power of ten beyond both ends of every old machine's range.
    const FARTHEST: i64 = 400;

    /// `digits * 10**exponent`, unless that is zero.
    pub(crate) fn of_decimal(digits: &[u8], exponent: i32) -> Option<Self> {
        let digits = &digits[digits.iter().position(|&digit| digit != 0)?..];
        let (kept, dropped) = digits.split_at(digits.len().min(Self::MOST_DIGITS));
        let magnitude = (i64::from(exponent) + digits.len() as i64).clamp(-Self::FARTHEST, Self::FARTHEST);
        let tens = magnitude - kept.len() as i64;
        let fives = |count: i64| BigUint::from(5_u8).pow(count.max(0) as u32);
        let whole = BigUint::from_radix_be(kept, 10).expect("every digit is from 0 to 9");
        let (dividend, divisor) = (whole * fives(tens), fives(-tens));
        let excess = dividend.bits() as i64 - divisor.bits() as i64 - Self::KEPT_BITS;
        let (dividend, divisor) = (dividend << (-excess).max(0), divisor << excess.max(0));
        let quotient = &dividend / &divisor;
        Some(Self {
            is_cut: &quotient * divisor != dividend || dropped.iter().any(|&digit| digit != 0),
            whole: quotient.try_into().expect("the quotient has about as many bits as are kept"),
            twos: (excess + tens) as i32,
        })
    }
}

//! Reals in decimal, on their way in and out.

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

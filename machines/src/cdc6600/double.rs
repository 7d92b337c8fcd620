//! Double precision: two words, the second with an exponent 48 less than the first.
//!
//! The hardware gives each half of a sum or product, and software puts them together. These sequences are those of
//! CDC's own assembly routines for linear algebra; that FTN used the very same is not confirmed.

use super::word::{self, Part, Word};
use crate::Bits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Double {
    pub upper: Word,
    pub lower: Word,
}

fn sum(a: Word, b: Word) -> Word {
    word::add(Part::Upper, a, b)
}

fn rest_of_sum(a: Word, b: Word) -> Word {
    word::add(Part::Lower, a, b)
}

fn product(a: Word, b: Word) -> Word {
    word::multiply(Part::Upper, a, b)
}

fn rest_of_product(a: Word, b: Word) -> Word {
    word::multiply(Part::Lower, a, b)
}

impl Double {
    pub fn of_bits(bits: Bits) -> Self {
        Self { upper: bits as Word & word::ONES, lower: (bits >> 64) as Word & word::ONES }
    }

    pub fn bits(self) -> Bits {
        Bits::from(self.lower) << 64 | Bits::from(self.upper)
    }

    pub fn of_single(upper: Word) -> Self {
        Self { upper, lower: 0 }
    }

    fn split(a: Word, b: Word) -> Self {
        Self { upper: sum(a, b), lower: rest_of_sum(a, b) }
    }

    pub fn negated_if(self, condition: bool) -> Self {
        Self { upper: word::signed(self.upper, condition), lower: word::signed(self.lower, condition) }
    }

    pub fn add(self, other: Self) -> Self {
        let upper = word::normalize(sum(self.upper, other.upper));
        let lower = sum(sum(self.lower, other.lower), rest_of_sum(self.upper, other.upper));
        Self::split(word::normalize(sum(lower, upper)), word::normalize(rest_of_sum(lower, upper)))
    }

    pub fn multiply(self, other: Self) -> Self {
        let crossed = sum(product(self.upper, other.lower), product(self.lower, other.upper));
        Self::split(product(self.upper, other.upper), sum(rest_of_product(self.upper, other.upper), crossed))
    }

    pub fn divide(self, other: Self) -> Self {
        let quotient = word::divide(Part::Upper, self.upper, other.upper);
        if word::is_infinite(quotient) || word::is_indefinite(quotient) {
            return Self { upper: quotient, lower: quotient };
        }
        let back = word::complement(product(other.upper, quotient));
        let rest = sum(rest_of_sum(self.upper, back), word::normalize(sum(self.upper, back)));
        let rest = sum(sum(self.lower, rest), word::complement(rest_of_product(other.upper, quotient)));
        let rest = sum(rest, word::complement(product(other.lower, quotient)));
        let correction = word::divide(Part::Upper, rest, other.upper);
        Self::split(word::normalize(sum(correction, quotient)), rest_of_sum(correction, quotient))
    }

    pub fn truncate(self) -> Self {
        let word::Unpacked { exponent, .. } = word::unpack(self.upper);
        match exponent {
            ..=0 => Self::of_single(super::single::truncate(self.upper)),
            _ => self
                .add(Self::of_single(word::complement(self.lower)))
                .add(Self::of_single(super::single::truncate(self.lower))),
        }
    }
}

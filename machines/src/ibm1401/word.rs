//! The host word that holds one variable. Its top four bits say what it holds, and all zeros are blank storage.
//!
//! | tag | below it |
//! | --- | --- |
//! | integer | two's complement |
//! | minus zero | zeros |
//! | real | the mantissa with its guard digits, the sign, and 8 bits of exponent in two's complement |
//! | text | a mantissa's worth of six-bit characters, the first highest |
//!
//! A word of one kind can be read as another, as the machine read the same characters.

use super::integer::Integer;
use super::real::Real;
use super::{GUARD_DIGITS, Ibm1401, power_of_ten};
use crate::{Bits, Type};

pub(super) const TAG_BITS: u32 = 4;
pub(super) const INTEGER: u8 = 1;
pub(super) const MINUS_ZERO: u8 = 2;
pub(super) const REAL: u8 = 3;
const TEXT: u8 = 4;

pub(super) const SIGN_SHIFT: u32 = 8;
pub(super) const MANTISSA_SHIFT: u32 = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Blank,
    Integer(Integer),
    Real(Real),
    Text(u128),
}

impl Ibm1401 {
    fn tag_shift(&self) -> u32 {
        8 * u32::from(self.word_bytes()) - TAG_BITS
    }

    pub(super) fn pack(&self, word: Word) -> Bits {
        let (tag, contents) = match word {
            Word::Blank => (0, 0),
            Word::Integer(Integer { negative: true, magnitude: 0 }) => (MINUS_ZERO, 0),
            Word::Integer(integer) => (INTEGER, integer.value() as u128),
            Word::Real(Real { negative, mantissa, exponent }) => {
                (REAL, mantissa << MANTISSA_SHIFT | u128::from(negative) << SIGN_SHIFT | u128::from(exponent as u8))
            }
            Word::Text(codes) => (TEXT, codes),
        };
        Bits::from(tag) << self.tag_shift() | contents & ((1 << self.tag_shift()) - 1)
    }

    pub(super) fn unpack(&self, bits: Bits) -> Word {
        let unused = Bits::BITS - self.tag_shift();
        let contents = bits << unused >> unused;
        match (bits >> self.tag_shift()) as u8 {
            INTEGER => {
                let value = (bits << unused) as i128 >> unused;
                Word::Integer(Integer::new(value < 0, value.unsigned_abs(), self.integer_digits.into()))
            }
            MINUS_ZERO => Word::Integer(Integer { negative: true, magnitude: 0 }),
            REAL => Word::Real(Real {
                negative: contents >> SIGN_SHIFT & 1 == 1,
                mantissa: contents >> MANTISSA_SHIFT,
                exponent: (contents as i8).into(),
            }),
            TEXT => Word::Text(contents),
            _ => Word::Blank,
        }
    }

    /// The word as arithmetic on integers sees it. A real's exponent is its last two digits, and gives the sign.
    pub(super) fn integer(&self, bits: Bits) -> Integer {
        let (negative, mantissa, exponent) = match self.unpack(bits) {
            Word::Blank => (false, 0, 0),
            Word::Integer(integer) => return integer,
            Word::Real(real) => (real.exponent < 0, real.mantissa / power_of_ten(GUARD_DIGITS), real.exponent),
            Word::Text(codes) => (false, self.digits_of_text(codes).1, 0),
        };
        Integer::new(negative, 100 * mantissa + u128::from(exponent.unsigned_abs()), self.integer_digits.into())
    }

    /// The word as arithmetic on reals sees it.
    pub(super) fn real(&self, bits: Bits) -> Real {
        let (negative, mantissa, exponent) = match self.unpack(bits) {
            Word::Blank => return Real::ZERO,
            Word::Real(real) => return real,
            Word::Integer(Integer { negative, magnitude }) => {
                let exponent = (magnitude % 100) as i32;
                let mantissa = magnitude / 100 % power_of_ten(self.mantissa_digits.into());
                (false, mantissa, if negative { -exponent } else { exponent })
            }
            Word::Text(codes) => {
                let (negative, mantissa) = self.digits_of_text(codes);
                (negative, mantissa, 0)
            }
        };
        Real::new(negative, mantissa, exponent - i32::from(self.mantissa_digits), self.working_digits(), &|_| {})
    }

    /// The bits of a real as this type: rounded, if it is the stored one.
    pub(super) fn real_bits(&self, real: Real, of: Type) -> Bits {
        self.pack(Word::Real(if self.is_stored(of) { real.rounded(self.working_digits()) } else { real }))
    }
}

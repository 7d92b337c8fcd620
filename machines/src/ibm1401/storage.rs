//! Variables as the characters that the machine held. A sign is the zone of a number's last digit.

use super::integer::Integer;
use super::real::Real;
use super::word::Word;
use super::{GUARD_DIGITS, Ibm1401, power_of_ten};
use crate::{Bits, Type};

const CODE_BITS: usize = 6;
const BLANK: u8 = 0;
const NO_ZONE: u8 = 0;
const MINUS_ZONE: u8 = 2;
const PLUS_ZONE: u8 = 3;
const EXPONENT_DIGITS: usize = 2;

/// The character for a number's last digit, under this zone.
pub(super) fn code_of(number: u128, zone: u8) -> u8 {
    zone << 4 | ((number + 9) % 10 + 1) as u8
}

fn push_number(codes: &mut Vec<u8>, negative: bool, magnitude: u128, digits: usize) {
    codes.extend((1..digits as u32).rev().map(|place| code_of(magnitude / power_of_ten(place), NO_ZONE)));
    codes.push(code_of(magnitude, if negative { MINUS_ZONE } else { PLUS_ZONE }));
}

/// The sign and magnitude that arithmetic finds in any characters. The adder took the codes above ten for 3 to 7.
fn number_in(codes: &[u8]) -> (bool, u128) {
    let digit = |code: u8| match code & 0o17 {
        digit @ ..=10 => digit % 10,
        above => above - 8,
    };
    let magnitude = codes.iter().fold(0, |number, &code| number * 10 + u128::from(digit(code)));
    (codes.last().is_some_and(|last| last >> 4 == MINUS_ZONE), magnitude)
}

impl Ibm1401 {
    /// The positions of storage that a variable took.
    pub fn characters_in(&self, of: Type) -> usize {
        match of {
            Type::Real(_) => usize::from(self.mantissa_digits) + EXPONENT_DIGITS,
            _ => self.integer_digits.into(),
        }
    }

    /// Whether a variable has never been given a value.
    pub fn is_blank(&self, bits: Bits) -> bool {
        self.unpack(bits) == Word::Blank
    }

    /// Whether it is negative, which zero can be, and its magnitude.
    pub fn sign_and_magnitude(&self, bits: Bits) -> (bool, u128) {
        let Integer { negative, magnitude } = self.integer(bits);
        (negative, magnitude)
    }

    /// The integer with the last of these digits, each a value from 0 to 9.
    pub fn integer_from_digits(&self, negative: bool, digits: &[u8]) -> Bits {
        let kept = &digits[digits.len().saturating_sub(self.integer_digits.into())..];
        let magnitude = kept.iter().fold(0, |number, &digit| number * 10 + u128::from(digit));
        self.pack(Word::Integer(Integer { negative, magnitude }))
    }

    /// A word that holds the first of these characters, as many as a mantissa has, and blanks after them.
    pub fn text(&self, codes: &[u8]) -> Bits {
        let padded = codes.iter().chain(std::iter::repeat(&BLANK)).take(self.mantissa_digits.into());
        self.pack(Word::Text(padded.fold(0, |text, &code| text << CODE_BITS | u128::from(code & 0o77))))
    }

    fn codes_of_text(&self, text: u128) -> impl Iterator<Item = u8> {
        (0..usize::from(self.mantissa_digits)).rev().map(move |place| (text >> (CODE_BITS * place)) as u8 & 0o77)
    }

    pub(super) fn digits_of_text(&self, text: u128) -> (bool, u128) {
        number_in(&self.codes_of_text(text).collect::<Vec<_>>())
    }

    /// Adds the characters of a variable to `codes`.
    pub fn to_characters(&self, of: Type, bits: Bits, codes: &mut Vec<u8>) {
        let end = codes.len() + self.characters_in(of);
        match (self.unpack(bits), of) {
            (Word::Blank, _) => {}
            (Word::Text(text), _) => codes.extend(self.codes_of_text(text)),
            (Word::Real(Real { negative, mantissa, exponent }), _) => {
                push_number(codes, negative, mantissa / power_of_ten(GUARD_DIGITS), self.mantissa_digits.into());
                push_number(codes, exponent < 0, exponent.unsigned_abs().into(), EXPONENT_DIGITS);
            }
            (Word::Integer(Integer { negative, magnitude }), _) => {
                push_number(codes, negative, magnitude, self.integer_digits.into());
            }
        }
        codes.resize(end, BLANK);
    }

    /// The variable that lies in these characters, which are as many as it takes.
    pub fn of_characters(&self, of: Type, codes: &[u8]) -> Bits {
        // Where both kinds can share a word, the zone that ends a mantissa tells which this is.
        let is_real = match codes {
            [.., last, _, _] if u32::from(self.integer_digits) == self.working_digits() => {
                last >> 4 != NO_ZONE || codes.ends_with(&[BLANK; EXPONENT_DIGITS])
            }
            _ => matches!(of, Type::Real(_)),
        };
        match codes.split_last_chunk::<EXPONENT_DIGITS>() {
            _ if codes.iter().all(|&code| code == BLANK) => self.pack(Word::Blank),
            Some((text, [BLANK, BLANK])) if is_real => self.text(text),
            Some((mantissa, exponent)) if is_real => {
                let ((negative, mantissa), (is_small, exponent)) = (number_in(mantissa), number_in(exponent));
                let scale =
                    if is_small { -(exponent as i32) } else { exponent as i32 } - i32::from(self.mantissa_digits);
                let real = Real::new(negative, mantissa, scale, self.working_digits(), &|_| {});
                self.pack(Word::Real(real))
            }
            _ => {
                let (negative, magnitude) = number_in(codes);
                self.pack(Word::Integer(Integer { negative, magnitude }))
            }
        }
    }
}

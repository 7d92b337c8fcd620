//! What a job's PARAM card chooses ("Control Card"), and the three-character form of an address.

use serde::{Deserialize, Serialize};

use super::{BCD, FEWEST_MANTISSA_DIGITS, Ibm1401, MOST_DIGITS, PRECISIONS};

/// The last address of the largest machine.
pub const HIGHEST_ADDRESS: u32 = 15_999;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Parameters {
    /// `None` if the card asks for what there is not, so that the usual number holds. Likewise the next.
    integer_digits: Option<u8>,
    mantissa_digits: Option<u8>,
    /// The last address that the program may use.
    pub top: u32,
    pub format_routine: FormatRoutine,
    /// They come from a card. Source without one may be in a later FORTRAN than the 1401's.
    pub is_punched: bool,
}

/// The input and output routines that a program is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FormatRoutine {
    Absent,
    /// Only READ TAPE and WRITE TAPE, with a record for each array.
    Limited,
    Full,
    /// With A conversion too.
    Alphameric,
}

impl Parameters {
    const USUAL_INTEGER_DIGITS: u8 = 5;
    const USUAL_MANTISSA_DIGITS: u8 = 8;

    pub const USUAL: Self = Self {
        integer_digits: Some(Self::USUAL_INTEGER_DIGITS),
        mantissa_digits: Some(Self::USUAL_MANTISSA_DIGITS),
        top: HIGHEST_ADDRESS,
        format_routine: FormatRoutine::Alphameric,
        is_punched: false,
    };

    #[must_use]
    pub fn with_integer_digits(self, digits: Option<u8>) -> Self {
        Self { integer_digits: digits.filter(|digits| (1..=MOST_DIGITS).contains(digits)), ..self }
    }

    #[must_use]
    pub fn with_mantissa_digits(self, digits: Option<u8>) -> Self {
        let allowed = FEWEST_MANTISSA_DIGITS..=MOST_DIGITS;
        Self { mantissa_digits: digits.filter(|digits| allowed.contains(digits)), ..self }
    }

    pub const fn integer_digits(self) -> u8 {
        if let Some(digits) = self.integer_digits { digits } else { Self::USUAL_INTEGER_DIGITS }
    }

    pub const fn mantissa_digits(self) -> u8 {
        if let Some(digits) = self.mantissa_digits { digits } else { Self::USUAL_MANTISSA_DIGITS }
    }

    pub fn has_wrong_integer_digits(self) -> bool {
        self.integer_digits.is_none()
    }

    pub fn has_wrong_mantissa_digits(self) -> bool {
        self.mantissa_digits.is_none()
    }

    pub fn machine(self) -> &'static Ibm1401 {
        &PRECISIONS[usize::from(self.integer_digits())][usize::from(self.mantissa_digits())]
    }
}

/// Three digits, with the thousands in the zone of the first and the four thousands in that of the last. Blanks for an
/// address that no machine had.
pub fn address_code(address: u32) -> String {
    if address > HIGHEST_ADDRESS {
        return "   ".to_owned();
    }
    let places = [(address / 100, address / 1000 % 4), (address / 10, 0), (address, address / 4000)];
    places.into_iter().map(|(digit, zone)| BCD.decode(super::storage::code_of(digit as u128, zone as u8))).collect()
}

pub fn address_from_code(text: &str) -> Option<u32> {
    let split = |character| {
        let code = u32::from(BCD.encode(character)?);
        (1..=10).contains(&(code & 0o17)).then_some(((code & 0o17) % 10, code >> 4))
    };
    match text.chars().map(split).collect::<Option<Vec<_>>>()?[..] {
        [(hundreds, thousands), (tens, 0), (units, blocks)] => {
            Some(4000 * blocks + 1000 * thousands + 100 * hundreds + 10 * tens + units)
        }
        _ => None,
    }
}

//! The IBM 1401, as its FORTRAN showed it (*Fortran Specifications and Operating Procedures, IBM 1401*, "Arithmetic
//! Routine" and "Fortran Functions").
//!
//! Storage was six-bit characters, and all arithmetic was decimal. A job chooses k, the digits of an integer, and f,
//! those of a real's mantissa. An integer has a sign, so there is a minus zero, and wraps at 10**k. A real has an
//! exponent from -99 to 99. Inside a statement it has f+2 digits and every step is cut; storing rounds it to f. A fault
//! gives the largest number, and the program goes on.
//!
//! Here each variable is one [`word`] of 8 host bytes, or of 16 where that is too few. [`Ibm1401::to_characters`] gives
//! what the machine itself held, for tapes and for the storage that one program leaves to the next.

mod arrays;
mod functions;
mod integer;
mod parameters;
mod plain;
mod quick;
mod real;
mod storage;
#[cfg(test)]
mod tests;
mod word;

pub use parameters::{FormatRoutine, HIGHEST_ADDRESS, Parameters, address_code, address_from_code};

use self::integer::Integer;
use self::real::Real;
use self::word::Word;
use crate::decimal::Ties;
use crate::strips::{ArrayRoutine, Builds};
use crate::twos_complement::{self, Width};
use crate::{
    Bits, ByteOrder, CarriageTape, CharacterCode, Class, Digits, Faults, Layout, Machine, Method, Operation,
    OutOfRange, Representation, Rounding, System, Type,
};

const MOST_DIGITS: u8 = 20;
const FEWEST_MANTISSA_DIGITS: u8 = 2;

/// The digits that a real has inside a statement, beyond those that are stored.
const GUARD_DIGITS: u32 = 2;

/// The most digits that a word of 8 bytes can hold. A mantissa's must also fit as characters.
const NARROW_INTEGER_DIGITS: u8 = 17;
const NARROW_MANTISSA_DIGITS: u8 = 10;

/// The machine at one choice of precision.
#[derive(Clone, Copy, Debug)]
pub struct Ibm1401 {
    integer_digits: u8,
    mantissa_digits: u8,
}

pub static USUAL: Ibm1401 = Ibm1401 {
    integer_digits: Parameters::USUAL.integer_digits(),
    mantissa_digits: Parameters::USUAL.mantissa_digits(),
};

/// By the digits of an integer, and then those of a mantissa.
static PRECISIONS: [[Ibm1401; MOST_DIGITS as usize + 1]; MOST_DIGITS as usize + 1] = {
    const COUNT: usize = MOST_DIGITS as usize + 1;
    let mut table = [[Ibm1401 { integer_digits: 0, mantissa_digits: 0 }; COUNT]; COUNT];
    let mut index = 0;
    while index < COUNT * COUNT {
        let (k, f) = (index / COUNT, index % COUNT);
        table[k][f] = Ibm1401 { integer_digits: k as u8, mantissa_digits: f as u8 };
        index += 1;
    }
    table
};

/// The low four bits of a code are its digit, and the high two its zone. Five codes had one graphic on a printer for
/// business and another on one for FORTRAN; both are read.
#[rustfmt::skip]
static BCD: CharacterCode = CharacterCode::from_six_bits([
    ' ', '1', '2', '3', '4', '5', '6', '7', '8', '9', '0', '=', '\'', ':', '>', '{',
    '^', '/', 'S', 'T', 'U', 'V', 'W', 'X', 'Y', 'Z', '|', ',', '(', '~', '\\', '"',
    '-', 'J', 'K', 'L', 'M', 'N', 'O', 'P', 'Q', 'R', '!', '$', '*', ']', ';', '_',
    '+', 'A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'I', '?', '.', ')', '[', '<', '}',
])
.with_second_spellings(&[('#', '='), ('@', '\''), ('%', '('), ('&', '+'), ('⌑', ')'), ('¤', ')'), ('‡', '|')]);

/// Each site punched its own. Ours has a channel every inch, and leaves the last inch of the form blank.
pub(crate) static CARRIAGE_TAPE: CarriageTape =
    CarriageTape { channels: [1, 7, 13, 19, 25, 31, 37, 43, 49], last_line: 60 };

const fn layout(word: &'static [u8; 1]) -> Layout {
    Layout {
        unit_bytes: 1,
        unit_bits: 8,
        character_bits: 8,
        byte_order: ByteOrder::LittleEndian,
        origin: 0x4000,
        integer: word[0],
        real: word[0],
        double: word[0],
        logical: 8,
        integer_sizes: word,
        real_sizes: word,
        logical_sizes: &[8],
        true_bits: 1,
    }
}

static NARROW: Layout = layout(&[8]);
static WIDE: Layout = layout(&[16]);

impl Ibm1401 {
    fn is_narrow(&self) -> bool {
        self.integer_digits <= NARROW_INTEGER_DIGITS && self.mantissa_digits <= NARROW_MANTISSA_DIGITS
    }

    fn word_bytes(&self) -> u8 {
        self.layout().real
    }

    /// The digits of a real inside a statement.
    fn working_digits(&self) -> u32 {
        u32::from(self.mantissa_digits) + GUARD_DIGITS
    }

    fn is_stored(&self, real: Type) -> bool {
        real == Type::Real(self.word_bytes())
    }
}

impl Machine for Ibm1401 {
    fn name(&self) -> &'static str {
        "ibm1401"
    }

    fn bare_system(&self) -> System {
        System::Ibm1401(Parameters::USUAL)
    }

    fn layout(&self) -> &Layout {
        if self.is_narrow() { &NARROW } else { &WIDE }
    }

    fn characters(&self) -> &CharacterCode {
        &BCD
    }

    fn has_plain_tapes(&self) -> bool {
        true
    }

    /// The accumulator's size only tells it from a variable: it is never stored.
    fn working_type(&self, stored: Type) -> Type {
        if let Type::Real(_) = stored { Type::Real(self.word_bytes() + GUARD_DIGITS as u8) } else { stored }
    }

    fn representation(&self, of: Type) -> Representation {
        match of {
            Type::Integer(_) | Type::Real(_) => Representation::Integer { bits: 8 * self.word_bytes() },
            _ => Width::of(of).representation(),
        }
    }

    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        [plain::apply(self, operation, operands, faults), 0]
    }

    fn method(&self, operation: Operation) -> Method {
        match (operation.on, operation.result_type()) {
            (Type::Integer(_) | Type::Real(_), _) | (_, Type::Integer(_) | Type::Real(_)) | (Type::Logical(16), _) => {
                if self.is_narrow() {
                    quick::method(self, operation)
                } else {
                    Method::Plain
                }
            }
            _ => twos_complement::method(operation),
        }
    }

    fn array_routine(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::routine(self, operation)
    }

    fn running_sum(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::running_sum(self, operation)
    }

    fn largest(&self, of: Type) -> Bits {
        match of {
            Type::Real(_) => self.real_bits(Real::nines(false, self.working_digits()), of),
            _ => self.pack(Word::Integer(Integer::nines(false, self.integer_digits.into()))),
        }
    }

    fn integer_value(&self, of: Type, bits: Bits) -> i128 {
        if let Type::Integer(_) = of { self.integer(bits).value() } else { Width::of(of).value(bits).into() }
    }

    fn integer_bits(&self, of: Type, value: i128) -> Result<Bits, OutOfRange> {
        let Type::Integer(_) = of else { return Width::of(of).fit(value) };
        let integer = Integer::new(value < 0, value.unsigned_abs(), self.integer_digits.into());
        let bits = self.pack(Word::Integer(integer));
        if integer.value() == value { Ok(bits) } else { Err(OutOfRange::TooLarge(bits)) }
    }

    /// Digits beyond the type's own are dropped.
    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        let digits = &digits[digits.iter().take_while(|&&digit| digit == 0).count()..];
        let most = if self.is_stored(of) { self.mantissa_digits.into() } else { self.working_digits() as usize };
        let (kept, dropped) = digits.split_at(most.min(digits.len()));
        let magnitude = kept.iter().fold(0, |number, &digit| number * 10 + u128::from(digit));
        let scale = exponent.saturating_add(dropped.len().min(1 << 20) as i32).clamp(-1000, 1000);
        let overflowed = std::cell::Cell::new(false);
        let real = Real::new(negative, magnitude, scale, self.working_digits(), &|_| overflowed.set(true));
        match self.real_bits(real, of) {
            bits if overflowed.get() => Err(OutOfRange::TooLarge(bits)),
            bits if real.is_zero() && magnitude != 0 => Err(OutOfRange::TooSmall(bits)),
            bits => Ok(bits),
        }
    }

    fn real_to_decimal(&self, _: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        let real = self.real(bits);
        into.start(if real.is_zero() { Class::Zero } else { Class::Finite }, real.negative);
        let digit = |place: u32| (real.mantissa / power_of_ten(place) % 10) as u8;
        into.digits.extend((0..self.working_digits()).rev().map(digit));
        into.exponent = real.exponent;
        into.round(rounding, Ties::AwayFromZero);
    }
}

const POWERS_OF_TEN: [u128; 39] = {
    let mut powers = [1; 39];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

const fn power_of_ten(exponent: u32) -> u128 {
    POWERS_OF_TEN[exponent as usize]
}

/// Drops so many of the last digits, which may be more than there are.
fn drop_digits(number: u128, count: u32) -> u128 {
    POWERS_OF_TEN.get(count as usize).map_or(0, |power| number / power)
}

/// `left * right / divisor`, cut. The product may be too long for 128 bits, but not the result.
fn multiply_and_divide(left: u128, right: u128, divisor: u128) -> u128 {
    match left.checked_mul(right) {
        Some(product) => product / divisor,
        None => u128::try_from(num_bigint::BigUint::from(left) * right / divisor).unwrap_or(u128::MAX),
    }
}

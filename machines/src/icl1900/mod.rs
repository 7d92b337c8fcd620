//! The ICT and ICL 1900 series, as *1900 FORTRAN* (Part 1, chapters 1 and 2) has a program see it.
//!
//! A word has 24 bits, in two's complement, or four six-bit characters. FORTRAN gives every INTEGER, REAL and LOGICAL
//! two words, so the storage unit here is that pair. A REAL has its sign and 23 bits of fraction in the first word; the
//! second has a mark of overflow, 14 more bits, and a 9-bit exponent. Results round to nearest, with ties toward plus
//! infinity. There is no minus zero and no infinity, underflow gives zero, and no fault stops a program.

mod arithmetic;
mod arrays;
mod decimal;
mod integer;
mod library;
mod quick;
mod real;
#[cfg(test)]
mod tests;

use self::arithmetic::Arithmetic;
use self::real::{Length, Real};
use crate::strips::{ArrayRoutine, Builds};
use crate::twos_complement::Width;
use crate::{
    Bits, ByteOrder, CharacterCode, Digits, Faults, Layout, Machine, Method, Operation, Operator, OutOfRange, Rounding,
    System, Type,
};

pub struct Icl1900;

const REAL: Type = Type::Real(1);

static LAYOUT: Layout = Layout {
    unit_bytes: 8,
    unit_bits: 2 * integer::WORD_BITS,
    character_bits: 6,
    byte_order: ByteOrder::LittleEndian,
    origin: 0x200,
    integer: 1,
    real: 1,
    double: 2,
    logical: 1,
    integer_sizes: &[1],
    real_sizes: &[1, 2],
    logical_sizes: &[1],
    true_bits: integer::TRUE,
};

#[rustfmt::skip]
static CHARACTERS: CharacterCode = CharacterCode::from_six_bits([
    '0', '1', '2', '3', '4', '5', '6', '7', '8', '9', ':', ';', '<', '=', '>', '?',
    ' ', '!', '"', '#', '£', '%', '&', '\'', '(', ')', '*', '+', ',', '-', '.', '/',
    '@', 'A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'I', 'J', 'K', 'L', 'M', 'N', 'O',
    'P', 'Q', 'R', 'S', 'T', 'U', 'V', 'W', 'X', 'Y', 'Z', '[', '$', ']', '↑', '←',
])
.with_second_spellings(&[('^', '↑'), ('_', '←')]);

impl Machine for Icl1900 {
    fn name(&self) -> &'static str {
        "icl1900"
    }

    fn bare_system(&self) -> System {
        System::Icl1900
    }

    fn layout(&self) -> &Layout {
        &LAYOUT
    }

    fn characters(&self) -> &CharacterCode {
        &CHARACTERS
    }

    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        match (operation.on, operation.operator) {
            (on @ Type::Real(_), operator) => Arithmetic { length: Length::of(on), faults }.apply(operator, operands),
            (from, Operator::Convert(to @ Type::Real(_))) => {
                let whole = Real::whole(integer::value(from, operands[0]).into());
                [Arithmetic { length: Length::of(to), faults }.finish(whole, 0), 0]
            }
            _ => [integer::apply(operation, operands, faults), 0],
        }
    }

    fn method(&self, operation: Operation) -> Method {
        quick::method(operation)
    }

    fn array_routine(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::routine(operation)
    }

    fn running_sum(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::running_sum(operation)
    }

    fn largest(&self, of: Type) -> Bits {
        match of {
            Type::Real(_) => Length::of(of).largest(),
            Type::Integer(_) => ((1 << (integer::WORD_BITS - 1)) - 1) << integer::WORD_BITS,
            _ => Width::of(of).largest(),
        }
    }

    fn integer_value(&self, of: Type, bits: Bits) -> i128 {
        integer::value(of, bits).into()
    }

    fn integer_bits(&self, of: Type, value: i128) -> Result<Bits, OutOfRange> {
        integer::bits(of, value)
    }

    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        decimal::from_decimal(Length::of(of), negative, digits, exponent)
    }

    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        decimal::to_decimal(Real::of_bits(Length::of(of), bits), rounding, into);
    }
}

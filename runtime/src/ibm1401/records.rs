//! The 1401's records, which are always characters: a line of print, or variables as they lay in storage.

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::ibm1401::FormatRoutine;
use deckhand_machines::{Bits, System, Type};

use super::{input, output, parameters};
use crate::editing::Field;
use crate::error::Problem;
use crate::transfer::{Listing, Reading, Transcriber};

/// The carriage control and 132 print positions.
pub const FORMATTED_LENGTH: usize = 133;

/// The work area that WRITE TAPE gathers a list in.
const LIST_LENGTH: usize = 233;

/// A record that is no longer than this was taken for a flaw in the tape.
const NOISE_LENGTH: usize = 13;

/// With even parity a blank would have no bit at all, so a tape has this code in its place.
const BLANK_ON_TAPE: u8 = 0o20;

pub struct Bcd;

fn type_of(item: Item) -> Type {
    match item {
        Item::Real(size) => Type::Real(size),
        Item::Integer(size) => Type::Integer(size),
        _ => Type::Truth,
    }
}

impl Transcriber for Bcd {
    fn edits(&self, code: Code) -> bool {
        code != Code::Logical
    }

    fn write(&self, system: System, field: Field, scale: i32, item: Item, bits: Bits, text: &mut Vec<u8>) {
        output::write(parameters(system).machine(), field, scale, item, bits, text);
    }

    fn read(&self, system: System, field: Field, scale: i32, item: Item, text: &[u8]) -> Result<Reading, Problem> {
        input::read(parameters(system).machine(), field, scale, item, text)
    }

    fn drops_empty_ending(&self) -> bool {
        true
    }

    fn stored_length(&self, system: System, item: Item) -> usize {
        parameters(system).machine().characters_in(type_of(item))
    }

    /// A later FORTRAN's LOGICAL goes as the integer 0 or 1.
    fn to_codes(&self, system: System, item: Item, bits: Bits, codes: &mut Vec<u8>) {
        let machine = parameters(system).machine();
        let bits =
            if let Item::Logical(_) = item { machine.integer_from_digits(false, &[u8::from(bits != 0)]) } else { bits };
        machine.to_characters(type_of(item), bits, codes);
    }

    fn of_codes(&self, system: System, item: Item, codes: &[u8]) -> Bits {
        let machine = parameters(system).machine();
        let bits = machine.of_characters(type_of(item), codes);
        if let Item::Logical(_) = item { (machine.sign_and_magnitude(bits).1 != 0).into() } else { bits }
    }

    fn listing(&self, system: System) -> Listing {
        match parameters(system) {
            limited if limited.format_routine == FormatRoutine::Limited => Listing::ArrayToARecord,
            punched if punched.is_punched => Listing::Gathered(LIST_LENGTH),
            _ => Listing::Unlimited,
        }
    }

    fn to_tape(&self, is_formatted: bool, codes: &mut Vec<u8>) {
        codes.resize(codes.len().max(if is_formatted { FORMATTED_LENGTH } else { NOISE_LENGTH + 1 }), 0);
        codes.iter_mut().filter(|code| **code == 0).for_each(|code| *code = BLANK_ON_TAPE);
    }

    fn of_tape(&self, codes: &mut [u8]) -> bool {
        codes.iter_mut().for_each(|code| *code = Some(*code & 0o77).filter(|&code| code != BLANK_ON_TAPE).unwrap_or(0));
        codes.len() > NOISE_LENGTH
    }
}

//! Turns one number into the characters of its field, or back. Fields here are Latin-1, not the machine's codes.

mod input;
mod output;
#[cfg(test)]
mod tests;

use deckhand_abi::format::Code;
use deckhand_machines::{Digits, Layout, Machine, System, Type};

use crate::conventions::{self, Conventions};

/// A data edit with all its numbers known. A width of 0 asks for the narrowest field.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub code: Code,
    pub width: usize,
    pub digits: Option<usize>,
    pub exponent: Option<usize>,
}

impl Field {
    pub const fn new(code: Code, width: usize, digits: usize) -> Self {
        Self { code, width, digits: Some(digits), exponent: None }
    }

    /// That of an integer.
    pub fn radix(self) -> u32 {
        self.exponent.filter(|_| self.code == Code::Integer).map_or(10, |base| base as u32)
    }

    pub const fn of_width(code: Code, width: usize) -> Self {
        Self { code, width, digits: None, exponent: None }
    }
}

/// What a format has switched on so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Modes {
    pub scale: i32,
    pub plus_signs: bool,
    pub blanks_are_zeros: bool,
}

/// Keeps its buffers from one field to the next.
pub struct Editor {
    machine: &'static dyn Machine,
    layout: &'static Layout,
    conventions: &'static Conventions,
    pub modes: Modes,
    /// The field that was last written, or that is to be read.
    pub text: Vec<u8>,
    /// Where the field that was last read has characters that do not belong. Each was read as 0.
    pub illegal: Vec<usize>,
    /// The real that was last read is beyond the machine's range.
    pub has_overflowed: bool,
    number: Digits,
}

impl Editor {
    pub fn new(system: System) -> Self {
        let machine = system.machine();
        Self {
            machine,
            layout: machine.layout(),
            conventions: conventions::of(system),
            modes: Modes::default(),
            text: Vec::new(),
            illegal: Vec::new(),
            has_overflowed: false,
            number: Digits::default(),
        }
    }

    pub fn string(&self) -> String {
        self.text.iter().copied().map(char::from).collect()
    }

    /// Columns for the sign and digits of any integer of this size.
    pub fn integer_width(&self, size: u8) -> usize {
        self.largest_integer(size).ilog10() as usize + 2
    }

    fn largest_integer(&self, size: u8) -> i128 {
        self.machine.integer_value(Type::Integer(size), self.machine.largest(Type::Integer(size)))
    }
}

/// The bits in each digit of a Z, O or B field.
fn digit_bits(code: Code) -> u32 {
    match code {
        Code::Binary => 1,
        Code::Octal => 3,
        _ => 4,
    }
}

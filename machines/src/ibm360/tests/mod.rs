//! Tests of the System/360.

mod arithmetic;
mod decimal;
mod library;

use super::float::{Long, Short};
use super::{Ibm360, routines};
use crate::testing::{check_method, operations};
use crate::{Bits, Machine, Method, Operation, Type};

const SHORT: Type = Short::TYPE;
const LONG: Type = Long::TYPE;

/// The rows of a file of vectors, split at tabs.
fn rows(file: &str) -> impl Iterator<Item = Vec<&str>> {
    file.lines().filter(|line| !line.starts_with('#')).map(|line| line.split('\t').collect())
}

fn word(text: &str) -> Bits {
    Bits::from_str_radix(text, 16).unwrap()
}

/// The type of a word written in hexadecimal.
fn type_of(text: &str) -> Type {
    Type::Real(text.len() as u8 / 2)
}

fn real(of: Type, value: f64) -> Bits {
    if of == SHORT { Short::nearest(value).bits() } else { Long::nearest(value).bits() }
}

fn value(of: Type, bits: Bits) -> f64 {
    if of == SHORT { Short::from_bits(bits).to_f64() } else { Long::from_bits(bits).to_f64() }
}

/// The method for this processor, and the one for any.
fn both_builds(operation: Operation) -> [Method; 2] {
    let chosen = Ibm360.method(operation);
    [chosen, if operation.involves_reals() { routines::portable::method(operation) } else { chosen }]
}

#[test]
fn every_method_agrees_with_apply() {
    for operation in operations(&Ibm360) {
        for method in both_builds(operation) {
            check_method(&Ibm360, operation, method);
        }
    }
}

#[test]
fn text_is_ebcdic() {
    let code = Ibm360.characters();
    let runs = [(" ", 0x40), (".<(+", 0x4B), ("$*)", 0x5B), ("-/", 0x60), (",", 0x6B), ("'=", 0x7D)];
    let letters = [("ABCDEFGHI", 0xC1), ("JKLMNOPQR", 0xD1), ("STUVWXYZ", 0xE2), ("0123456789", 0xF0)];
    for (characters, first) in runs.into_iter().chain(letters) {
        for (offset, character) in characters.chars().enumerate() {
            assert_eq!(code.encode(character), Some(first + offset as u8));
        }
    }
    assert!((0..=255).all(|byte| code.encode(code.decode(byte)) == Some(byte)));
    assert_eq!(code.encode('€'), None);
    let stored = Ibm360.layout().load(&b"A   ".map(|character| code.encode_ascii(character)));
    assert_eq!(Ibm360.integer_value(Type::Integer(4), stored), -1052753856);
}

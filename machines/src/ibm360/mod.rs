//! The IBM System/360.
//!
//! Storage is 8-bit bytes, most significant first, and text is EBCDIC. Integers are two's complement and wrap without
//! a word. A real is a sign, a power of 16, and a fraction of 6 or 14 hexadecimal digits, from about 5.4E-79 to
//! 7.2E75 in both lengths. Every operation truncates, and there is no infinity: a result beyond the range interrupts
//! the program, and the library supplies a value to go on with. Any bits are a valid real, whether normalised or not.

mod arithmetic;
mod arrays;
mod complex;
mod convention;
mod decimal;
mod ebcdic;
mod float;
mod library;
mod plain;
mod precision;
mod quick;
mod routines;
#[cfg(test)]
mod tests;

use self::float::{Hex, LONG, Long, SHORT, Short};
use crate::strips::{ArrayRoutine, Builds};
use crate::twos_complement::{self, Width};
use crate::{
    Bits, ByteOrder, CharacterCode, Digits, Fault, Faults, Layout, Machine, Method, Operation, Operator, OutOfRange,
    Problem, Reporter, Rounding, System, Type,
};

pub struct Ibm360;

static LAYOUT: Layout = Layout {
    unit_bytes: 1,
    unit_bits: 8,
    character_bits: 8,
    byte_order: ByteOrder::BigEndian,
    origin: 0x4200,
    integer: 4,
    real: 4,
    double: 8,
    logical: 4,
    integer_sizes: &[2, 4],
    real_sizes: &[4, 8],
    logical_sizes: &[1, 4],
    true_bits: 1,
};

impl Machine for Ibm360 {
    fn name(&self) -> &'static str {
        "ibm360"
    }

    fn bare_system(&self) -> System {
        System::Os360
    }

    fn with_precision(&self, digits: u32) -> Option<&'static dyn Machine> {
        precision::setting(digits)
    }

    fn layout(&self) -> &Layout {
        &LAYOUT
    }

    fn characters(&self) -> &CharacterCode {
        &ebcdic::EBCDIC
    }

    fn working_type(&self, stored: Type) -> Type {
        twos_complement::at_least_four_bytes(stored)
    }

    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        match (operation.on, operation.operator) {
            (Type::Real(4), operator) => apply_to_reals::<SHORT>(operator, operands, faults),
            (Type::Real(_), operator) => apply_to_reals::<LONG>(operator, operands, faults),
            (from, Operator::Convert(to @ Type::Real(_))) => {
                [convert(Long::from_integer(Width::of(from).value(operands[0])), to), 0]
            }
            (on, Operator::PowerInteger) if Width::of(on).value(operands[0]) == 0 && operands[1] as i32 <= 0 => {
                faults.raise(Fault::Argument { operation, problem: Problem::Undefined, value: 0 });
                [0, 0]
            }
            _ => [twos_complement::apply(operation, operands, faults), 0],
        }
    }

    fn method(&self, operation: Operation) -> Method {
        if operation.involves_reals() { routines::method(operation) } else { twos_complement::method(operation) }
    }

    fn array_routine(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::routine(operation)
    }

    fn running_sum(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::running_sum(operation)
    }

    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        match of {
            Short::TYPE => decimal::from_decimal(negative, digits, exponent).map(Short::bits),
            _ => decimal::from_decimal(negative, digits, exponent).map(Long::bits),
        }
    }

    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        let value = if of == Short::TYPE { Short::from_bits(bits).resize() } else { Long::from_bits(bits) };
        decimal::to_decimal(value, rounding, into);
    }
}

fn apply_to_reals<const DIGITS: u32>(operator: Operator, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
    let faults = |fault| faults.raise(fault);
    let a = Hex::<DIGITS>::from_bits(operands[0]);
    let b = Hex::<DIGITS>::from_bits(operands.get(1).copied().unwrap_or(0));
    let result = match operator {
        Operator::Add => plain::fix_up(plain::add(a, b), faults),
        Operator::Subtract => plain::fix_up(plain::add(a, -b), faults),
        Operator::Multiply => plain::fix_up(plain::multiply(a, b), faults),
        Operator::Divide => plain::fix_up(plain::divide(a, b), faults),
        Operator::Negate => -a,
        Operator::Absolute => a.abs(),
        Operator::Sign => a.with_sign_of(b),
        Operator::Minimum => arithmetic::minimum(a, b),
        Operator::Maximum => arithmetic::maximum(a, b),
        Operator::Truncate => a.integer_part(),
        Operator::Round => a.nearest_integer(),
        Operator::PowerInteger => arithmetic::power_integer(a, operands[1] as i32, faults),
        Operator::Compare(relation) => return [relation.holds(a.compare(b)).into(), 0],
        Operator::Convert(to) => return [convert(a.resize(), to), 0],
        _ if operator.is_complex() => return complex::apply::<DIGITS>(operator, operands, faults),
        _ => Hex(routines::portable::routine::<DIGITS>(operator)(a.0, b.0, 0, &Reporter(&|fault, _| faults(fault)))),
    };
    [result.bits(), 0]
}

fn convert(value: Long, to: Type) -> Bits {
    match to {
        Short::TYPE => value.resize::<SHORT>().bits(),
        Long::TYPE => value.bits(),
        _ => Width::of(to).wrap(value.to_integer()),
    }
}

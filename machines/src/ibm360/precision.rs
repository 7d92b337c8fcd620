//! The Model 44's variable precision switch, set below the full 14 digits of a long fraction.
//!
//! Where in an operation the machine dropped the rest is not recorded. Here they are taken as zeros in the operands
//! of long arithmetic and comparison, and are zeros in the result. Loads, stores and conversions keep all 14.

use super::float::{LONG, Long};
use super::{Ibm360, quick};
use crate::{
    Bits, CharacterCode, Digits, Faults, Layout, Machine, Method, Operation, Operator, OutOfRange, Reporter, Rounding,
    System, Type,
};

pub(super) fn setting(digits: u32) -> Option<&'static dyn Machine> {
    match digits {
        8 => Some(&Reduced::<8>),
        10 => Some(&Reduced::<10>),
        12 => Some(&Reduced::<12>),
        LONG => Some(&Ibm360),
        _ => None,
    }
}

struct Reduced<const KEPT: u32>;

impl<const KEPT: u32> Reduced<KEPT> {
    const MASK: u64 = u64::MAX << (4 * (LONG - KEPT));

    fn cut(bits: Bits) -> Bits {
        bits & Bits::from(Self::MASK)
    }

    /// One of the four instructions, as generated code calls it.
    extern "C" fn instruction<const SIGN: char>(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
        let (a, b) = (Long::from_register(a & Self::MASK), Long::from_register(b & Self::MASK));
        let faults = |fault| (reporter.0)(fault, statement);
        let result = match SIGN {
            '+' => quick::add(a, b, faults),
            '-' => quick::subtract(a, b, faults),
            '*' => quick::multiply(a, b, faults),
            _ => quick::divide(a, b, faults),
        };
        result.0 & Self::MASK
    }
}

fn is_affected(operation: Operation) -> bool {
    let only_moves =
        matches!(operation.operator, Operator::Convert(_) | Operator::Negate | Operator::Absolute | Operator::Sign);
    operation.on == Long::TYPE && !only_moves
}

impl<const KEPT: u32> Machine for Reduced<KEPT> {
    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        if !is_affected(operation) {
            return Ibm360.apply(operation, operands, faults);
        }
        let reals = match operation.operator {
            Operator::PowerInteger => 1,
            Operator::ComplexPowerInteger => 2,
            _ => operands.len(),
        };
        let mut shortened = [0; 4];
        for (index, &operand) in operands.iter().enumerate() {
            shortened[index] = if index < reals { Self::cut(operand) } else { operand };
        }
        let results = Ibm360.apply(operation, &shortened[..operands.len()], faults);
        if operation.result_type() == Long::TYPE { results.map(Self::cut) } else { results }
    }

    fn method(&self, operation: Operation) -> Method {
        match operation.operator {
            _ if !is_affected(operation) => Ibm360.method(operation),
            Operator::Add => Method::Quick(Self::instruction::<'+'>),
            Operator::Subtract => Method::Quick(Self::instruction::<'-'>),
            Operator::Multiply => Method::Quick(Self::instruction::<'*'>),
            Operator::Divide => Method::Quick(Self::instruction::<'/'>),
            _ => Method::Plain,
        }
    }

    fn name(&self) -> &'static str {
        Ibm360.name()
    }

    fn bare_system(&self) -> System {
        Ibm360.bare_system()
    }

    fn with_precision(&self, digits: u32) -> Option<&'static dyn Machine> {
        setting(digits)
    }

    fn layout(&self) -> &Layout {
        Ibm360.layout()
    }

    fn characters(&self) -> &CharacterCode {
        Ibm360.characters()
    }

    fn working_type(&self, stored: Type) -> Type {
        Ibm360.working_type(stored)
    }

    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        Ibm360.real_from_decimal(of, negative, digits, exponent)
    }

    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        Ibm360.real_to_decimal(of, bits, rounding, into);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn generated_code_gets_the_plain_results_with_zeros_past_the_setting() {
        let mut bits = 0x4123_4567_89AB_CDEF_u64;
        let mut next = || {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            bits
        };
        for digits in [8, 10, 12] {
            let machine = setting(digits).unwrap();
            for operator in [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide].repeat(500) {
                let (operation, a, b) = (operator.on(Long::TYPE), next(), next());
                let Method::Quick(routine) = machine.method(operation) else { panic!("{operation:?} is not quick") };
                let result = routine(a, b, 0, &Reporter(&|_, _| {}));
                assert_eq!(Bits::from(result), machine.apply(operation, &[a.into(), b.into()], &|_| {})[0]);
                assert!(result.trailing_zeros() >= 4 * (LONG - digits));
            }
        }
    }
}

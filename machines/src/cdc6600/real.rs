//! Operators on reals of either length, in terms of the four that each length has.

use std::cmp::Ordering;

use super::double::Double;
use super::word::{self, Part};
use super::{library, single};
use crate::{Bits, Fault, Faults, Operation, Operator, Problem, Type, power};

/// A length of real, with the place to report its faults.
#[derive(Clone, Copy)]
struct Reals<'a> {
    of: Type,
    faults: &'a dyn Faults,
}

pub(super) fn apply(operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
    let reals = Reals { of: operation.on, faults };
    let [a, b, c, d] = [0, 1, 2, 3].map(|index| operands.get(index).copied().unwrap_or(0));
    let (x, y) = (Double::of_bits(a).upper, Double::of_bits(b).upper);
    let result = match operation.operator {
        Operator::Add => reals.add(a, b),
        Operator::Subtract => reals.subtract(a, b),
        Operator::Multiply => reals.multiply(a, b),
        Operator::Divide => reals.divide(a, b),
        Operator::RoundedAdd => single::add(Part::Rounded, x, y, faults).into(),
        Operator::RoundedSubtract => single::add(Part::Rounded, x, word::complement(y), faults).into(),
        Operator::RoundedMultiply => single::multiply(Part::Rounded, x, y, faults).into(),
        Operator::RoundedDivide => single::divide(Part::Rounded, x, y, faults).into(),
        Operator::Remainder => reals.subtract(a, reals.multiply(reals.truncate(reals.divide(a, b)), b)),
        Operator::Negate => reals.negated_if(a, true),
        Operator::Absolute => reals.negated_if(a, word::is_negative(x)),
        Operator::Sign => reals.negated_if(a, word::is_negative(x ^ y)),
        Operator::PositiveDifference => {
            Some(reals.subtract(a, b)).filter(|&rest| !word::is_negative(rest as u64)).unwrap_or(0)
        }
        Operator::Minimum if reals.is_below(b, a) => b,
        Operator::Maximum if reals.is_below(a, b) => b,
        Operator::Minimum | Operator::Maximum => a,
        Operator::Truncate => reals.truncate(a),
        Operator::Round => {
            let half = reals.negated_if((word::ONE - (1 << 48)).into(), word::is_negative(x));
            reals.truncate(reals.add(a, half))
        }
        Operator::Compare(relation) => relation.holds(reals.compare(a, b)).into(),
        Operator::Convert(Type::Real(1)) => x.into(),
        Operator::Convert(Type::Real(_)) => a,
        Operator::Convert(to) => super::integer::convert(word::add_integers(word::fix(x), 0), to),
        Operator::PowerInteger => return reals.power(operation, [a, 0], b as i32),
        Operator::ComplexPowerInteger => return reals.power(operation, [a, b], c as i32),
        Operator::ComplexMultiply => return reals.complex_product([a, b], [c, d]),
        Operator::ComplexDivide => return reals.complex_quotient([a, b], [c, d]),
        _ => return library::apply(operation, [a, b, c, d], faults),
    };
    [result, 0]
}

impl Reals<'_> {
    fn is_single(self) -> bool {
        self.of == Type::Real(1)
    }

    fn either(
        self,
        [a, b]: [Bits; 2],
        on_singles: fn(Part, u64, u64, &dyn Faults) -> u64,
        on_doubles: fn(Double, Double) -> Double,
    ) -> Bits {
        let (a, b) = (Double::of_bits(a), Double::of_bits(b));
        if self.is_single() {
            return on_singles(Part::Upper, a.upper, b.upper, self.faults).into();
        }
        let result = on_doubles(a, b);
        single::reported(a.upper, b.upper, result.upper, self.faults);
        result.bits()
    }

    fn negated_if(self, a: Bits, condition: bool) -> Bits {
        let negated = Double::of_bits(a).negated_if(condition);
        if self.is_single() { negated.upper.into() } else { negated.bits() }
    }

    fn add(self, a: Bits, b: Bits) -> Bits {
        self.either([a, b], single::add, Double::add)
    }

    fn subtract(self, a: Bits, b: Bits) -> Bits {
        self.add(a, self.negated_if(b, true))
    }

    fn multiply(self, a: Bits, b: Bits) -> Bits {
        self.either([a, b], single::multiply, Double::multiply)
    }

    fn divide(self, a: Bits, b: Bits) -> Bits {
        self.either([a, b], single::divide, Double::divide)
    }

    fn truncate(self, a: Bits) -> Bits {
        let a = Double::of_bits(a);
        if self.is_single() { single::truncate(a.upper).into() } else { a.truncate().bits() }
    }

    fn compare(self, a: Bits, b: Bits) -> Ordering {
        match self.is_single() || b == 0 {
            true => single::compare(Double::of_bits(a).upper, Double::of_bits(b).upper, self.faults),
            false => single::order_of(word::normalize(self.subtract(a, b) as u64)),
        }
    }

    fn is_below(self, a: Bits, b: Bits) -> bool {
        if self.is_single() { single::is_below(a as u64, b as u64, self.faults) } else { self.compare(a, b).is_lt() }
    }

    fn complex_product(self, [a, b]: [Bits; 2], [c, d]: [Bits; 2]) -> [Bits; 2] {
        [self.subtract(self.multiply(a, c), self.multiply(b, d)), self.add(self.multiply(a, d), self.multiply(b, c))]
    }

    fn complex_quotient(self, dividend: [Bits; 2], [c, d]: [Bits; 2]) -> [Bits; 2] {
        let divisor = self.add(self.multiply(c, c), self.multiply(d, d));
        self.complex_product(dividend, [c, self.negated_if(d, true)]).map(|part| self.divide(part, divisor))
    }

    /// By repeated squaring, and for a negative exponent one division after that.
    fn power(self, operation: Operation, base: [Bits; 2], exponent: i32) -> [Bits; 2] {
        let (is_complex, one) = (operation.operator.is_complex(), [word::ONE.into(), 0]);
        if exponent <= 0 && base.iter().all(|&part| word::normalize(part as u64) == 0) {
            let problem = if exponent == 0 { Problem::Undefined } else { Problem::ResultTooLarge };
            self.faults.raise(Fault::Argument { operation, problem, value: 0 });
            return [if exponent == 0 { word::INDEFINITE } else { word::INFINITE }.into(), 0];
        }
        let multiply = |a: [Bits; 2], b: [Bits; 2]| {
            if is_complex { self.complex_product(a, b) } else { [self.multiply(a[0], b[0]), 0] }
        };
        match power::by_squaring(base, exponent.unsigned_abs(), multiply) {
            None => one,
            Some(power) if exponent > 0 => power,
            Some(power) if is_complex => self.complex_quotient(one, power),
            Some(power) => [self.divide(one[0], power[0]), 0],
        }
    }
}

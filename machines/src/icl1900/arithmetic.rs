//! Every operation on reals and complex values, each rounded as the machine does it.

use std::cmp::Ordering;

use super::real::{Length, MARK, Overflowed, Real};
use super::{integer, library};
use crate::power::by_squaring;
use crate::{Bits, Fault, Faults, Operator, Type};

/// The floating-point unit, working in one length.
#[derive(Clone, Copy)]
pub(super) struct Arithmetic<'a> {
    pub(super) length: Length,
    pub(super) faults: &'a dyn Faults,
}

type Complex = [Bits; 2];

fn mark_of(bits: Bits) -> Bits {
    bits & Bits::from(MARK)
}

impl Arithmetic<'_> {
    pub(super) fn apply(self, operator: Operator, operands: &[Bits]) -> Complex {
        let [a, b, c, d] = [0, 1, 2, 3].map(|index| operands.get(index).copied().unwrap_or(0));
        let result = match operator {
            Operator::Add => self.add(a, b),
            Operator::Subtract => self.subtract(a, b),
            Operator::Multiply => self.multiply(a, b),
            Operator::Divide => self.divide(a, b),
            Operator::Remainder => {
                let times = self.unary(self.divide(a, b), Real::truncated);
                self.subtract(a, self.multiply(times, b))
            }
            Operator::Negate => self.unary(a, Real::negated),
            Operator::Sign if self.value(b).is_negative() => self.unary(a, |a| a.abs().negated()),
            Operator::Absolute | Operator::Sign => self.unary(a, Real::abs),
            Operator::PositiveDifference if self.compare(a, b).is_gt() => self.subtract(a, b),
            Operator::PositiveDifference => 0,
            Operator::Minimum if self.compare(b, a).is_lt() => b,
            Operator::Maximum if self.compare(b, a).is_gt() => b,
            Operator::Minimum | Operator::Maximum => a,
            Operator::Truncate => self.unary(a, Real::truncated),
            Operator::Round => self.unary(a, Real::nearest_whole),
            Operator::PowerInteger => self.power(a, b as i32),
            Operator::Compare(relation) => relation.holds(self.compare(a, b)).into(),
            // A DOUBLE PRECISION's leading part is a REAL.
            Operator::Convert(to @ Type::Real(_)) if Length::of(to) == self.length => a,
            Operator::Convert(Type::Real(_)) => (a as u64).into(),
            Operator::Convert(to) => {
                self.heed(mark_of(a));
                integer::fit(to, self.value(a).to_integer(), self.faults)
            }
            Operator::ComplexMultiply => return self.complex_multiply([a, b], [c, d]),
            Operator::ComplexDivide => return self.complex_divide([a, b], [c, d]),
            Operator::ComplexPowerInteger => return self.complex_power([a, b], c as i32),
            _ => {
                let operands = &[a, b, c, d][..operator.function_arity()];
                self.heed(operands.iter().fold(0, |marks, &operand| marks | mark_of(operand)));
                return library::apply(self, operator, operands);
            }
        };
        [result, 0]
    }

    pub(super) fn value(self, bits: Bits) -> Real {
        Real::of_bits(self.length, bits)
    }

    fn one(self) -> Bits {
        self.finish(Real::whole(1), 0)
    }

    /// Using a number that has overflowed is an overflow again.
    fn heed(self, mark: Bits) {
        if mark != 0 {
            self.faults.raise(Fault::Overflow);
        }
    }

    /// `mark` is that of the operands, which the result inherits.
    pub(super) fn finish(self, result: Real, mark: Bits) -> Bits {
        let bits = result.rounded(self.length).unwrap_or_else(|Overflowed(marked)| marked) | mark;
        self.heed(mark_of(bits));
        bits
    }

    fn unary(self, a: Bits, operate: impl Fn(Real) -> Real) -> Bits {
        self.finish(operate(self.value(a)), mark_of(a))
    }

    fn binary(self, a: Bits, b: Bits, operate: impl Fn(Real, Real) -> Real) -> Bits {
        self.finish(operate(self.value(a), self.value(b)), mark_of(a | b))
    }

    fn add(self, a: Bits, b: Bits) -> Bits {
        self.binary(a, b, Real::plus)
    }

    fn subtract(self, a: Bits, b: Bits) -> Bits {
        self.binary(a, b, |a, b| a.plus(b.negated()))
    }

    fn multiply(self, a: Bits, b: Bits) -> Bits {
        self.binary(a, b, Real::times)
    }

    fn divide(self, a: Bits, b: Bits) -> Bits {
        if self.value(b).is_zero() {
            self.faults.raise(Fault::DivideByZero);
            return self.length.overflowed(self.value(a).is_negative()).0;
        }
        self.binary(a, b, Real::over)
    }

    /// Programs compare text that they keep in reals, where the mark is a bit of the fifth character. So it is no fault
    /// here, and tells apart values that are otherwise equal.
    fn compare(self, a: Bits, b: Bits) -> Ordering {
        self.value(a).compare(self.value(b)).then(mark_of(a).cmp(&mark_of(b)))
    }

    /// A negative power is a reciprocal, which comes last unless the power would then overflow on the way.
    fn power(self, base: Bits, exponent: i32) -> Bits {
        let raised = |unit: Self, base| {
            by_squaring(base, exponent.unsigned_abs(), |a, b| unit.multiply(a, b)).unwrap_or_else(|| unit.one())
        };
        if exponent >= 0 {
            return raised(self, base);
        }
        match raised(Self { faults: &|_| {}, ..self }, base) {
            power if mark_of(power) == 0 => self.divide(self.one(), power),
            _ => raised(self, self.divide(self.one(), base)),
        }
    }

    fn complex_multiply(self, [a, b]: Complex, [c, d]: Complex) -> Complex {
        [self.subtract(self.multiply(a, c), self.multiply(b, d)), self.add(self.multiply(a, d), self.multiply(b, c))]
    }

    /// Smith's method, which never squares the divisor.
    fn complex_divide(self, [a, b]: Complex, [c, d]: Complex) -> Complex {
        let is_steep = self.value(c).abs().compare(self.value(d).abs()).is_lt();
        let (small, large) = if is_steep { (c, d) } else { (d, c) };
        let ratio = self.divide(small, large);
        let [a_scaled, b_scaled, small_scaled] = [a, b, small].map(|part| self.multiply(part, ratio));
        let parts = match is_steep {
            true => [self.add(a_scaled, b), self.subtract(b_scaled, a)],
            false => [self.add(b_scaled, a), self.subtract(b, a_scaled)],
        };
        let divisor = self.add(small_scaled, large);
        parts.map(|part| self.divide(part, divisor))
    }

    fn complex_power(self, base: Complex, exponent: i32) -> Complex {
        let one = [self.one(), 0];
        let base = if exponent < 0 { self.complex_divide(one, base) } else { base };
        by_squaring(base, exponent.unsigned_abs(), |a, b| self.complex_multiply(a, b)).unwrap_or(one)
    }
}

//! Every operation, at any precision. Those that the 1401's FORTRAN lacked, such as MOD, are made of those that it had.

use super::Ibm1401;
use super::functions::Library;
use super::integer::Integer;
use super::real::Real;
use super::word::Word;
use crate::twos_complement::{self, Width};
use crate::{Bits, Fault, Faults, Machine, Operation, Operator, Problem, Type};

pub(super) fn apply(machine: &Ibm1401, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> Bits {
    let operands = [operands[0], operands.get(1).copied().unwrap_or(0)];
    match (operation.on, operation.operator) {
        // Any word can stand in the accumulator as it is.
        (Type::Real(_), Operator::Convert(to @ Type::Real(_))) if !machine.is_stored(to) => operands[0],
        (Type::Real(_), operator) => on_reals(machine, operator, operands, faults),
        (Type::Integer(_), Operator::Convert(Type::Index)) if machine.has_plain_subscripts() => {
            Bits::from(operands[0] as u32)
        }
        (Type::Integer(_), operator) => on_integers(machine, operator, operands, faults),
        (from, Operator::Convert(to @ (Type::Integer(_) | Type::Real(_)))) => {
            let value = Width::of(from).value(operands[0]);
            convert(machine, Integer { negative: value < 0, magnitude: value.unsigned_abs().into() }, to)
        }
        // A whole wide word, which is only ever held against another.
        (Type::Logical(16), Operator::Compare(relation)) => relation.holds(operands[0].cmp(&operands[1])).into(),
        _ => twos_complement::apply(operation, &operands, faults),
    }
}

impl Ibm1401 {
    /// Whether a subscript is just the low 32 bits of its word: they hold any integer, and no real can share the word.
    pub(super) fn has_plain_subscripts(&self) -> bool {
        self.integer_digits <= 9 && u32::from(self.integer_digits) != self.working_digits()
    }
}

fn convert(machine: &Ibm1401, integer: Integer, to: Type) -> Bits {
    let Integer { negative, magnitude } = integer;
    match to {
        Type::Real(_) => machine.real_bits(Real::from_integer(integer, machine.working_digits()), to),
        Type::Integer(_) => {
            machine.pack(Word::Integer(Integer::new(negative, magnitude, machine.integer_digits.into())))
        }
        Type::Index => Bits::from(integer.index() as u32),
        _ => Width::of(to).wrap(integer.value().clamp(i64::MIN.into(), i64::MAX.into()) as i64),
    }
}

fn with_library<T>(machine: &Ibm1401, faults: &dyn Faults, work: impl FnOnce(&Library<'_>) -> T) -> T {
    let on = machine.working_type(Type::Real(machine.word_bytes()));
    let object = |operator: Operator, problem, argument| {
        let value = machine.pack(Word::Real(argument));
        faults.raise(Fault::Argument { operation: operator.on(on), problem, value });
    };
    work(&Library { digits: machine.working_digits(), object: &object, raise: &|fault| faults.raise(fault) })
}

/// An integer exponent is floated, and only then gives the result its sign.
fn whole_power(library: &Library<'_>, base: Real, exponent: i32) -> Real {
    let floated = Integer { negative: exponent < 0, magnitude: exponent.unsigned_abs().into() };
    library.power(base, Real::from_integer(floated, library.digits)).with_sign(base.negative && exponent % 2 != 0)
}

fn on_reals(machine: &Ibm1401, operator: Operator, operands: [Bits; 2], faults: &dyn Faults) -> Bits {
    let ([a, b], digits) = (operands.map(|bits| machine.real(bits)), machine.working_digits());
    let subtract = |a: Real, b: Real| a.add(b.negated(), digits, faults);
    let result = match operator {
        Operator::Add => a.add(b, digits, faults),
        Operator::Subtract => subtract(a, b),
        Operator::Multiply => a.multiply(b, digits, faults),
        Operator::Divide => a.divide(b, digits, faults),
        Operator::Negate => a.negated(),
        Operator::Absolute => a.with_sign(false),
        Operator::Compare(relation) => return relation.holds(a.compare(b)).into(),
        Operator::Convert(to @ Type::Real(_)) => return machine.real_bits(a, to),
        Operator::Convert(to) => return convert(machine, a.to_integer(digits, machine.integer_digits.into()), to),
        Operator::Truncate => a.whole(digits),
        Operator::Remainder => subtract(a, a.divide(b, digits, faults).whole(digits).multiply(b, digits, faults)),
        Operator::Sign => a.with_sign(b.negative),
        Operator::PositiveDifference if a.compare(b).is_gt() => subtract(a, b),
        Operator::PositiveDifference => Real::ZERO,
        Operator::Minimum => std::cmp::min_by(a, b, |a, b| a.compare(*b)),
        Operator::Maximum => std::cmp::max_by(a, b, |a, b| a.compare(*b)),
        _ => with_library(machine, faults, |library| match operator {
            Operator::SquareRoot => library.square_root(a),
            Operator::Exponential => library.exponential(a),
            Operator::Logarithm => library.logarithm(a),
            Operator::Sine | Operator::Cosine => library.circular(operator, a),
            Operator::Arctangent => library.arctangent(a),
            Operator::Power => library.power(a, b),
            Operator::PowerInteger => whole_power(library, a, operands[1] as i32),
            // The compiler refuses every other function.
            _ => {
                (library.object)(operator, Problem::Undefined, a);
                Real::ZERO
            }
        }),
    };
    machine.pack(Word::Real(result))
}

fn on_integers(machine: &Ibm1401, operator: Operator, operands: [Bits; 2], faults: &dyn Faults) -> Bits {
    let ([a, b], digits) = (operands.map(|bits| machine.integer(bits)), machine.integer_digits.into());
    let whole = |value: i128| Integer::new(value < 0, value.unsigned_abs(), digits);
    let result = match operator {
        Operator::Add => a.add(b, digits),
        Operator::Subtract => a.add(b.negated(), digits),
        Operator::Multiply => a.multiply(b, digits),
        Operator::Divide => a.divide(b, digits, faults),
        Operator::Negate => a.negated(),
        Operator::Absolute => a.with_sign(false),
        Operator::Compare(relation) => return relation.holds(a.value().cmp(&b.value())).into(),
        Operator::Convert(to) => return convert(machine, a, to),
        Operator::PowerInteger => with_library(machine, faults, |library| {
            // A tenth makes up for what the logarithm has lost.
            let power = whole_power(library, Real::from_integer(a, library.digits), operands[1] as i32);
            let tenth = Real { negative: power.negative, exponent: 0, ..Real::one(library.digits) };
            power.add(tenth, library.digits, faults).to_integer(library.digits, digits)
        }),
        Operator::Remainder => whole(a.value() - a.divide(b, digits, faults).value() * b.value()),
        Operator::Sign => a.with_sign(b.value() < 0 && a.magnitude != 0),
        Operator::PositiveDifference => whole((a.value() - b.value()).max(0)),
        Operator::Minimum => whole(a.value().min(b.value())),
        Operator::Maximum => whole(a.value().max(b.value())),
        // The compiler refuses what works on bits, which these integers have not.
        _ => {
            let operation = operator.on(Type::Integer(machine.word_bytes()));
            faults.raise(Fault::Argument { operation, problem: Problem::Undefined, value: operands[0] });
            whole(0)
        }
    };
    machine.pack(Word::Integer(result))
}

//! The mathematical library. Tandem's algorithms are unpublished, so each function is correctly rounded.

use num_bigint::BigInt;

use super::float::{Float, precision};
use super::{Trapping, scalar};
use crate::native::Native;
use crate::power::by_squaring;
use crate::wide::{Wide, functions};
use crate::{Bits, Fault, Machine, Operation, Operator, Problem, Type};

/// The units in the last place by which a host function may be wrong, and a margin.
const HOST_ERROR: u128 = 64;

fn one(size: u8) -> u64 {
    Float::of_integer(1).bits(size).unwrap_or(0)
}

pub fn real(operation: Operation, size: u8, first: u64, second: u64) -> Trapping {
    let (x, y) = (Float::of(size, first), Float::of(size, second));
    let undefined = Fault::Argument { operation, problem: Problem::Undefined, value: first.into() };
    let is_outside = match operation.operator {
        Operator::SquareRoot => x.negative,
        Operator::Logarithm | Operator::Logarithm10 | Operator::LogGamma => x.negative || first == 0,
        Operator::Cotangent | Operator::Gamma => first == 0,
        Operator::Arctangent2 => first == 0 && second == 0,
        Operator::Remainder => second == 0,
        Operator::Power => x.negative || first == 0 && (y.negative || second == 0),
        Operator::PowerInteger => first == 0 && second as i32 <= 0,
        _ => false,
    };
    match operation.operator {
        _ if is_outside => Err(undefined),
        Operator::Power if first == 0 => Ok(0),
        Operator::Remainder => remainder(x, y).bits(size),
        Operator::SquareRoot => square_root(x, size).bits(size),
        Operator::PowerInteger => {
            let multiply = |a: Trapping, b: Trapping| Float::of(size, a?).multiply(Float::of(size, b?), size);
            let power = by_squaring(Ok(first), (second as i32).unsigned_abs(), multiply).unwrap_or(Ok(one(size)))?;
            if (second as i32) < 0 {
                Float::of(size, one(size)).divide(Float::of(size, power), size)
            } else {
                Ok(power)
            }
        }
        operator
            if size == 4
                && let Some(bits) = by_host(operator, x, y) =>
        {
            Ok(bits)
        }
        operator => by_series(operator, x, y).ok_or(undefined)?.bits(size),
    }
}

pub fn by_series(operator: Operator, x: Float, y: Float) -> Option<Float> {
    let half_turn = || functions::PI.clone();
    let result = match operator {
        // The series divide by the side that is zero here.
        Operator::Arctangent2 if y.significand == 0 => (half_turn() / 2).negated_if(x.negative),
        _ => functions::real(operator, widened(x), widened(y))?,
    };
    Some(narrowed(&result))
}

/// A REAL's function in the host's arithmetic, unless that comes too near a tie to be sure of.
pub fn by_host(operator: Operator, x: Float, y: Float) -> Option<u64> {
    let near = Float::of_host(Some(on_host(operator, &[x, y])[0]).filter(|near| near.is_normal())?);
    let [low, high] = [near.significand - HOST_ERROR, near.significand + HOST_ERROR]
        .map(|significand| Float { significand, ..near }.bits(4).ok());
    low.filter(|_| low == high)
}

fn on_host(operator: Operator, operands: &[Float]) -> [f64; 2] {
    let host = |index: usize| operands.get(index).map_or(0, |operand| Bits::from(operand.to_host().to_bits()));
    Native.apply(operator.on(Type::Real(8)), &[0, 1, 2, 3].map(host), &|_| {}).map(|bits| f64::from_bits(bits as u64))
}

fn widened(value: Float) -> Wide {
    Wide::new(BigInt::from(value.significand), value.twos.into()).negated_if(value.negative)
}

fn narrowed(value: &Wide) -> Float {
    let places = if value.is_zero() { 0 } else { 100 - value.size() };
    let significand = u128::try_from(value.abs().fixed(places)).unwrap_or(0);
    Float { negative: value.is_negative(), significand, twos: (-places).clamp(-9999, 9999) as i32 }
}

/// The root, cut short well past the bit that decides its rounding.
fn square_root(x: Float, size: u8) -> Float {
    let places = precision(size) as i32 + 4;
    let places = places + ((x.twos - places) & 1);
    Float { negative: false, significand: (x.significand << places).isqrt(), twos: (x.twos - places) / 2 }
}

fn remainder(x: Float, y: Float) -> Float {
    if x.twos < y.twos {
        return x;
    }
    let gap = (x.twos - y.twos) as u32;
    let steps = std::iter::repeat_n(64, gap as usize / 64).chain([gap % 64]);
    Float { significand: steps.fold(x.significand, |rest, step| (rest << step) % y.significand), twos: y.twos, ..x }
}

pub fn complex(operation: Operation, size: u8, operands: &[Bits]) -> Trapping<[u64; 2]> {
    let bits = [0, 1, 2, 3].map(|index| operands.get(index).map_or(0, |&bits| bits as u64));
    let ([a, b, c, d], parts) = (bits, bits.map(|bits| Float::of(size, bits)));
    let step = |operator: Operator, left, right| scalar(operator.on(operation.on), left, right);
    let multiply = |left: Trapping<[u64; 2]>, right: Trapping<[u64; 2]>| {
        let ([a, b], [c, d], times) = (left?, right?, Operator::Multiply);
        Ok([
            step(Operator::Subtract, step(times, a, c)?, step(times, b, d)?)?,
            step(Operator::Add, step(times, a, d)?, step(times, b, c)?)?,
        ])
    };
    let undefined = Err(Fault::Argument { operation, problem: Problem::Undefined, value: a.into() });
    let is_zero = a == 0 && b == 0;
    let [real, imaginary] = match operation.operator {
        Operator::ComplexMultiply => return multiply(Ok([a, b]), Ok([c, d])),
        Operator::ComplexPowerInteger if is_zero && c as i32 <= 0 => return undefined,
        Operator::ComplexPowerInteger => {
            let power = by_squaring(Ok([a, b]), (c as i32).unsigned_abs(), multiply).unwrap_or(Ok([one(size), 0]))?;
            let quotient = [one(size), 0, power[0], power[1]].map(Bits::from);
            let divide = Operator::ComplexDivide.on(operation.on);
            return if (c as i32) < 0 { complex(divide, size, &quotient) } else { Ok(power) };
        }
        Operator::ComplexDivide if c == 0 && d == 0 => return Err(Fault::DivideByZero),
        Operator::ComplexLogarithm if is_zero => return undefined,
        Operator::ComplexPower if is_zero && (c == 0 || parts[2].negative) => return undefined,
        Operator::ComplexPower | Operator::ComplexSquareRoot | Operator::ComplexAbsolute if is_zero => {
            return Ok([0, 0]);
        }
        operator if size == 4 => match on_host(operator, &parts) {
            result if result.iter().any(|part| part.is_nan()) => return Err(Fault::Overflow),
            result => result.map(Float::of_host),
        },
        Operator::ComplexDivide => {
            let [a, b, c, d] = parts.map(widened);
            let norm = c.squared() + &d.squared();
            [a.clone() * &c + &(b.clone() * &d), b * &c - &(a * &d)].map(|part| narrowed(&(part / &norm)))
        }
        operator => functions::complex(operator, parts.map(widened)).map(|part| narrowed(&part)),
    };
    Ok([real.bits(size)?, imaginary.bits(size)?])
}

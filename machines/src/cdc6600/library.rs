//! The mathematical library. CDC's algorithms are not at hand, so each function is worked out with more bits and rounded.
//!
//! Which arguments are refused follows table B-5 of the reference manual. The value that comes back is our convention:
//! infinite where the function grows without bound, and otherwise indefinite.

use num_bigint::Sign;

use super::decimal;
use super::double::Double;
use super::word::{self, COEFFICIENT, Word};
use crate::wide::{PRECISION, Wide, functions};
use crate::{Bits, Fault, Faults, Operation, Operator, OutOfRange, Problem, Type};

/// Beyond pi times two to this power, an angle has no digit left that counts.
const LARGEST_ANGLE: i32 = 46;

pub(super) fn apply(operation: Operation, operands: [Bits; 4], faults: &dyn Faults) -> [Bits; 2] {
    let mut words = [0; 4];
    for (word, &bits) in words.iter_mut().zip(&operands[..operation.operator.function_arity()]) {
        *word = word::normalize(Double::of_bits(bits).upper);
    }
    let refuse = |problem, result: Word| {
        faults.raise(Fault::Argument { operation, problem, value: operands[0] });
        Bits::from(result)
    };
    if let Some((problem, result)) = objection(operation, words) {
        let result = refuse(problem, result);
        return [result, if operation.operator.is_complex() { result } else { 0 }];
    }
    if operation.on == Type::Real(1)
        && let Some(result) = quickly(operation.operator, words[0], words[1])
    {
        return [result.into(), 0];
    }
    widely(operation, operands).map(|result| match result {
        Some(Ok(bits)) => bits,
        Some(Err(OutOfRange::TooLarge(infinite))) => refuse(Problem::ResultTooLarge, infinite as Word),
        Some(Err(OutOfRange::TooSmall(_))) if operation.operator == Operator::Exponential => {
            refuse(Problem::ResultTooSmall, 0)
        }
        Some(Err(OutOfRange::TooSmall(_))) => 0,
        None => refuse(Problem::Undefined, word::INDEFINITE),
    })
}

fn objection(operation: Operation, words @ [x, y, ..]: [Word; 4]) -> Option<(Problem, Word)> {
    use Operator::*;
    let operator = operation.operator;
    let angle_bits = LARGEST_ANGLE + if operation.on == Type::Real(1) { 0 } else { 48 };
    let size = word::unpack(x).exponent + 48;
    let problem = match operator {
        _ if words.into_iter().any(word::is_indefinite) => Problem::Indefinite,
        Arctangent | HyperbolicTangent | ErrorFunction | ComplementaryErrorFunction => return None,
        _ if words.into_iter().any(word::is_infinite) => Problem::Infinite,
        Logarithm | Logarithm10 | ComplexLogarithm if x | y == 0 => {
            return Some((Problem::Undefined, word::complement(word::INFINITE)));
        }
        Power if x == 0 && word::is_negative(y) => return Some((Problem::ResultTooLarge, word::INFINITE)),
        Power | Arctangent2 if x | y == 0 => Problem::Undefined,
        Power if word::is_negative(x) => Problem::Undefined,
        HyperbolicArctangent if size > 0 => Problem::Undefined,
        Sine | Cosine | Tangent | Cotangent if size > angle_bits + 2 => Problem::AngleTooLarge,
        _ => return None,
    };
    Some((problem, word::INDEFINITE))
}

/// Through the host's 53 bits, where the arguments and the result are well within its range.
fn quickly(operator: Operator, x: Word, y: Word) -> Option<Word> {
    let host = |word: Word| {
        let word::Unpacked { is_negative, exponent, coefficient } = word::unpack(word);
        let scale = (exponent.abs() < 900)
            .then(|| crate::double_double::power_of_two(exponent))
            .or((word == 0).then_some(0.0))?;
        Some(coefficient as f64 * if is_negative { -scale } else { scale })
    };
    if operator == Operator::SquareRoot {
        return (!word::is_negative(x)).then(|| square_root(x));
    }
    let (x, y) = (host(x)?, host(y)?);
    let result = match operator {
        Operator::Exponential => libm::exp(x),
        Operator::Logarithm => libm::log(x),
        Operator::Logarithm10 => libm::log10(x),
        Operator::Power => libm::pow(x, y),
        Operator::Sine => libm::sin(x),
        Operator::Cosine => libm::cos(x),
        Operator::Tangent => libm::tan(x),
        Operator::Arcsine => libm::asin(x),
        Operator::Arccosine => libm::acos(x),
        Operator::Arctangent => libm::atan(x),
        Operator::Arctangent2 => libm::atan2(x, y),
        Operator::HyperbolicSine => libm::sinh(x),
        Operator::HyperbolicCosine => libm::cosh(x),
        Operator::HyperbolicTangent => libm::tanh(x),
        Operator::HyperbolicArctangent => libm::atanh(x),
        Operator::ErrorFunction => libm::erf(x),
        Operator::ComplementaryErrorFunction => libm::erfc(x),
        Operator::ComplexAbsolute => libm::hypot(x, y),
        _ => return None,
    };
    if result == 0.0 && (x == 0.0 || x == 1.0) {
        return Some(0);
    }
    // A carry out of the fraction goes into the exponent, as it should.
    let rounded = result.abs().to_bits() + (1 << 4);
    let exponent = (rounded >> 52) as i32 - 1023 - 47;
    (exponent.abs() < 900).then(|| word::pack(result < 0.0, exponent, rounded >> 5 & COEFFICIENT | word::TOP_BIT))
}

/// Of a normalized number that is not negative, rounded to nearest.
fn square_root(x: Word) -> Word {
    let word::Unpacked { exponent, coefficient, .. } = word::unpack(x);
    let places = 48 - (exponent & 1);
    let square = u128::from(coefficient) << places;
    let mut root = (coefficient as f64 * crate::double_double::power_of_two(places)).sqrt() as u64;
    root -= u64::from(u128::from(root) * u128::from(root) > square);
    root += u64::from(u128::from(root) * u128::from(root + 1) < square);
    let carry = (root >> 48) as i32;
    if x == 0 { 0 } else { word::pack(false, (exponent - places) / 2 + carry, root >> carry) }
}

/// Through 256 bits. `None` where the function has no value.
pub(super) fn widely(operation: Operation, operands: [Bits; 4]) -> [Option<Result<Bits, OutOfRange>>; 2] {
    let Operation { operator, on } = operation;
    let all = operands.map(|bits| {
        let (whole, twos) =
            decimal::exact(on, if word::is_infinite(bits as Word) { bits ^ Bits::from(word::TOP_BIT) } else { bits });
        Wide::new(whole, twos.into())
    });
    let rounded = |value: Wide| {
        let twos = if value.is_zero() { 0 } else { value.size() - PRECISION };
        let whole = value.fixed(-twos);
        decimal::nearest(on, whole.sign() == Sign::Minus, whole.magnitude(), twos)
    };
    if operator.is_complex() {
        return functions::complex(operator, all).map(|part| Some(rounded(part)));
    }
    let [x, y, ..] = all;
    let result = match operator {
        Operator::Power if x.is_zero() => Some(x),
        Operator::HyperbolicArctangent if x.size() < -PRECISION / 4 => Some(x),
        Operator::HyperbolicArctangent => {
            let ratio = (Wide::whole(1) + &x) / &(Wide::whole(1) - &x);
            functions::real(Operator::Logarithm, ratio, y).map(|twice| twice / 2)
        }
        _ => functions::real(operator, x, y),
    };
    [result.map(rounded), Some(Ok(0))]
}

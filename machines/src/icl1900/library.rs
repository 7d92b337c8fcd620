//! The mathematical functions. ICL's methods are not known, so each gives its true value, rounded.
//!
//! The value is found in IEEE arithmetic that is wide enough: 53 bits for a REAL, and 113 for a DOUBLE PRECISION or
//! where 53 leave the rounding in doubt.

use rustc_apfloat::Float;
use rustc_apfloat::ieee::Quad;

use super::arithmetic::Arithmetic;
use super::real::{FRACTION_BITS, Length, Real};
use crate::double_double::power_of_two;
use crate::native::Native;
use crate::{Bits, Fault, Machine, Operator, Problem, Type};

/// A value, or why there is none.
type Outcome = Result<Real, Problem>;

/// A function that has no value gives zero.
pub(super) fn apply(unit: Arithmetic<'_>, operator: Operator, operands: &[Bits]) -> [Bits; 2] {
    let values = [0, 1, 2, 3].map(|index| operands.get(index).map_or(Real::ZERO, |&bits| unit.value(bits)));
    let outcomes = match unit.length {
        _ if is_undefined(operator, values) => [Err(Problem::Undefined); 2],
        Length::Single if let Some(outcomes) = in_53_bits(operator, values) => outcomes,
        Length::Single | Length::Double => in_113_bits(operator, values),
    };
    let rounded = outcomes.map(|outcome| outcome?.rounded(unit.length).map_err(|_| Problem::ResultTooLarge));
    let problem = match rounded {
        [Ok(real), Ok(imaginary)] => return [real, imaginary],
        [Err(problem), _] | [_, Err(problem)] => problem,
    };
    let on = Type::Real(if unit.length == Length::Single { 1 } else { 2 });
    unit.faults.raise(Fault::Argument { operation: operator.on(on), problem, value: operands[0] });
    [if problem == Problem::ResultTooLarge { unit.length.overflowed(false).0 } else { 0 }, 0]
}

/// Where FORTRAN 66 has no value and IEEE 754 has one, or an infinity.
fn is_undefined(operator: Operator, [x, y, ..]: [Real; 4]) -> bool {
    use Operator::*;
    match operator {
        Power => x.is_negative() || (x.is_zero() && y.fraction <= 0),
        Arctangent2 | ComplexLogarithm => x.is_zero() && y.is_zero(),
        Logarithm | Logarithm2 | Logarithm10 | Cotangent | HyperbolicCotangent => x.is_zero(),
        _ => false,
    }
}

/// Whether a host's value, which can be wrong in its last bits, is far enough from the middle between two REALs.
#[inline(always)]
pub(super) fn is_clear_of_ties(bits: u64) -> bool {
    const SPARE_BITS: u32 = f64::MANTISSA_DIGITS - FRACTION_BITS;
    const DOUBT: u64 = 8;
    (bits & ((1 << SPARE_BITS) - 1)).abs_diff(1 << (SPARE_BITS - 1)) > DOUBT
}

/// `None` if a value lies too near the middle between two REALs.
fn in_53_bits(operator: Operator, values: [Real; 4]) -> Option<[Outcome; 2]> {
    let values = values
        .map(|value| (value.fraction >> FRACTION_BITS) as i64 as f64 * power_of_two(value.twos + FRACTION_BITS as i32));
    let results = match extra_in_53_bits(operator, values[0]) {
        Some(value) => [value.to_bits(), 0],
        None => {
            let operands = values.map(|value| value.to_bits().into());
            Native.apply(operator.on(Type::Real(8)), &operands, &|_| {}).map(|bits| bits as u64)
        }
    };
    results.into_iter().all(is_clear_of_ties).then(|| results.map(|bits| from_ieee(bits.into(), 11, 52)))
}

/// The functions that `native` lacks.
fn extra_in_53_bits(operator: Operator, x: f64) -> Option<f64> {
    use Operator::*;
    Some(match operator {
        Exponential10 => libm::pow(10.0, x),
        Logarithm2 => libm::log2(x),
        Arccotangent => libm::atan2(1.0, x),
        HyperbolicCotangent => 1.0 / libm::tanh(x),
        HyperbolicArcsine => libm::asinh(x),
        // The host's is not proof against every negative argument.
        HyperbolicArccosine if x < 1.0 => f64::NAN,
        HyperbolicArccosine => libm::acosh(x),
        HyperbolicArctangent => libm::atanh(x),
        HyperbolicArccotangent => 0.5 * libm::log1p(2.0 / (x.abs() - 1.0)) * x.signum(),
        _ => return None,
    })
}

fn in_113_bits(operator: Operator, values: [Real; 4]) -> [Outcome; 2] {
    let values = values.map(|value| Quad::from_i128(value.fraction).value.scalbn(value.twos));
    let results = match extra_in_113_bits(operator, values[0]) {
        Some(value) => [value.to_bits(), 0],
        None => Native.apply(operator.on(Type::Real(16)), &values.map(Quad::to_bits), &|_| {}),
    };
    results.map(|bits| from_ieee(bits, 15, 112))
}

fn extra_in_113_bits(operator: Operator, x: Quad) -> Option<Quad> {
    use Operator::*;
    let of = |operator: Operator, a: Quad, b: Quad| {
        Quad::from_bits(Native.apply(operator.on(Type::Real(16)), &[a.to_bits(), b.to_bits()], &|_| {})[0])
    };
    let [one, two, ten] = [1, 2, 10].map(|number| Quad::from_i128(number).value);
    let logarithm = |a| of(Logarithm, a, a);
    let root_beside = |offset| of(SquareRoot, of(Add, of(Multiply, x, x), offset), one);
    // Below this, an odd function's argument is its value to 76 bits, and a logarithm near 1 would lose those.
    let is_tiny = |a: Quad| a.abs() < one.scalbn(-38);
    let arctangent = |a| match is_tiny(a) {
        true => a,
        false => logarithm(of(Divide, of(Add, one, a), of(Subtract, one, a))).scalbn(-1),
    };
    Some(match operator {
        Exponential10 => of(Power, ten, x),
        Logarithm2 => of(Divide, logarithm(x), logarithm(two)),
        Arccotangent => of(Arctangent2, one, x),
        HyperbolicCotangent => of(Divide, one, of(HyperbolicTangent, x, x)),
        HyperbolicArcsine if is_tiny(x) => x,
        HyperbolicArcsine => logarithm(of(Add, x.abs(), root_beside(one))).copy_sign(x),
        HyperbolicArccosine if x < one => Quad::NAN,
        HyperbolicArccosine => logarithm(of(Add, x, root_beside(-one))),
        HyperbolicArctangent => arctangent(x),
        HyperbolicArccotangent => arctangent(of(Divide, one, x)),
        _ => return None,
    })
}

/// A subnormal number is far below the machine's range, as is the value that this gives it.
fn from_ieee(bits: Bits, exponent_bits: u32, fraction_bits: u32) -> Outcome {
    let all_ones = (1 << exponent_bits) - 1;
    let (exponent, fraction) = ((bits >> fraction_bits) as i32 & all_ones, (bits & ((1 << fraction_bits) - 1)) as i128);
    if exponent == all_ones {
        return Err(if fraction == 0 { Problem::ResultTooLarge } else { Problem::Undefined });
    }
    let magnitude =
        Real { fraction: fraction | 1 << fraction_bits, twos: exponent - all_ones / 2 - fraction_bits as i32 };
    Ok(if bits >> (exponent_bits + fraction_bits) == 0 { magnitude } else { magnitude.negated() })
}

//! The real functions whose last digits are our convention, because IBM's methods for them are not reproduced.
//!
//! Where IBM's library builds one on EXP or ATAN, so do we, in the machine's arithmetic. Elsewhere the result is
//! worked out in higher precision and rounded to nearest. The limits on arguments are IBM's.

use super::float::{Hex, SHORT};
use super::library::{EXPONENTIAL_LIMIT, angle_is_too_large, arctangent, either, exponential, refuse};
use super::quick::ignore;
use crate::double_double::{DoubleDouble, functions, power_of_two};
use crate::{Faults, Operator, Problem};

/// Rounds a function's value, found in 53 bits for a short argument and in about 70 for a long one.
#[inline(always)]
fn rounded<const DIGITS: u32>(
    x: Hex<DIGITS>,
    short: impl Fn(f64) -> f64,
    long: impl Fn(DoubleDouble) -> DoubleDouble,
) -> Hex<DIGITS> {
    if DIGITS == SHORT { Hex::nearest(short(x.to_f64())) } else { Hex::nearest(long(x.to_double_double())) }
}

pub(super) fn tangent<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    away_from_poles(Operator::Tangent, x, faults, || rounded(x, libm::tan, functions::tangent))
}

pub(super) fn cotangent<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    away_from_poles(Operator::Cotangent, x, faults, || match x.is_zero() {
        true => Hex::LARGEST,
        false => rounded(x, |x| 1.0 / libm::tan(x), |x| DoubleDouble::ONE / functions::tangent(x)),
    })
}

/// Refuses an angle whose next neighbour could lie beyond a pole, and a result beyond the range.
fn away_from_poles<const DIGITS: u32>(
    operator: Operator,
    x: Hex<DIGITS>,
    faults: impl Faults,
    function: impl Fn() -> Hex<DIGITS>,
) -> Hex<DIGITS> {
    if angle_is_too_large(x) {
        refuse(operator, Problem::AngleTooLarge, x, faults);
        return Hex::ONE;
    }
    let result = function();
    let spacing = power_of_two(4 * x.normalised().last_place());
    if result.abs() == Hex::LARGEST || result.abs().to_f64() * spacing >= 1.0 {
        refuse(operator, Problem::NearPole, x, faults);
        return Hex::LARGEST;
    }
    result
}

pub(super) fn arcsine<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    if x.abs().normalised().0 > Hex::<DIGITS>::ONE.0 {
        refuse(Operator::Arcsine, Problem::Undefined, x, faults);
        return Hex::ZERO;
    }
    rounded(x, libm::asin, functions::arcsine)
}

pub(super) fn arccosine<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    if x.abs().normalised().0 > Hex::<DIGITS>::ONE.0 {
        refuse(Operator::Arccosine, Problem::Undefined, x, faults);
        return Hex::ZERO;
    }
    rounded(x, libm::acos, functions::arccosine)
}

#[inline(always)]
pub(super) fn arctangent2<const DIGITS: u32>(y: Hex<DIGITS>, x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    if x.is_zero() && y.is_zero() {
        refuse(Operator::Arctangent2, Problem::Undefined, y, faults);
        return Hex::ZERO;
    }
    let angle = arctangent(if x.is_zero() { Hex::LARGEST } else { (y / x).abs() });
    let angle = if x.is_negative() { either(0x4132_43F7, 0x4132_43F6_A888_5A31) - angle } else { angle };
    angle.negated_if(y.is_negative() && !angle.is_zero())
}

#[inline(always)]
pub(super) fn hyperbolic_sine<const DIGITS: u32>(argument: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    let x = argument.normalised();
    if x.size() >= EXPONENTIAL_LIMIT {
        refuse(Operator::HyperbolicSine, Problem::ResultTooLarge, argument, faults);
        return Hex::LARGEST.with_sign_of(x);
    }
    if x.size() < Hex::<DIGITS>::ONE.size() {
        return corrected(x, sinh_excess);
    }
    let growth = exponential(x.abs(), ignore);
    growth.plus_smaller(-Hex::ONE / growth).half().with_sign_of(x)
}

#[inline(always)]
pub(super) fn hyperbolic_cosine<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    if x.normalised().size() >= EXPONENTIAL_LIMIT {
        refuse(Operator::HyperbolicCosine, Problem::ResultTooLarge, x, faults);
        return Hex::LARGEST;
    }
    let growth = exponential(x.abs(), ignore);
    // The two truncations must not take the result below 1.
    Hex(growth.plus_smaller(Hex::ONE / growth).half().0.max(Hex::<DIGITS>::ONE.0))
}

#[inline(always)]
pub(super) fn hyperbolic_tangent<const DIGITS: u32>(argument: Hex<DIGITS>) -> Hex<DIGITS> {
    // 0.7 and 9.011, or 0.54931 and 20.101.
    let (small, large) = if DIGITS == SHORT { (0x40B3_3333, 0x4190_2D0E) } else { (0x408C_9F94, 0x4214_19DB) };
    let two = Hex::from_integer(2);
    let x = argument.normalised();
    if x.size() <= small {
        corrected(x, tanh_excess)
    } else if x.size() < large {
        Hex::ONE.plus_smaller(-two / exponential(x.abs() * two, ignore).plus_smaller(Hex::ONE)).with_sign_of(x)
    } else {
        Hex::ONE.with_sign_of(x)
    }
}

/// `x + x * excess(x**2)`, rounded. The second term is small, so 53 bits are enough for it.
#[inline(always)]
fn corrected<const DIGITS: u32>(x: Hex<DIGITS>, excess: impl Fn(f64) -> f64) -> Hex<DIGITS> {
    let near = x.to_f64();
    let correction = near * excess(near * near);
    if DIGITS == SHORT { Hex::nearest(near + correction) } else { Hex::nearest(x.to_double_double() + correction) }
}

/// `sinh(x)/x - 1` for `x` below 1, by Taylor's series.
#[inline(always)]
fn sinh_excess(square: f64) -> f64 {
    const FACTORIALS: [f64; 9] =
        [121645100408832e3, 355687428096e3, 1307674368e3, 6227020800.0, 39916800.0, 362880.0, 5040.0, 120.0, 6.0];
    FACTORIALS.iter().fold(0.0, |sum, factorial| (sum + 1.0 / factorial) * square)
}

/// `tanh(x)/x - 1` for `x` up to 0.7, by the ninth convergent of Lambert's continued fraction.
#[inline(always)]
fn tanh_excess(square: f64) -> f64 {
    let numerator = (((44.0 * square + 12870.0) * square + 810810.0) * square + 11486475.0) * square;
    let denominator = (((45.0 * square + 13860.0) * square + 945945.0) * square + 16216200.0) * square + 34459425.0;
    -numerator / denominator
}

pub(super) fn error_function<const DIGITS: u32>(x: Hex<DIGITS>) -> Hex<DIGITS> {
    rounded(x, libm::erf, functions::error_function)
}

pub(super) fn complementary_error_function<const DIGITS: u32>(x: Hex<DIGITS>) -> Hex<DIGITS> {
    rounded(x, libm::erfc, functions::complementary_error_function)
}

pub(super) fn gamma<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    // Above 2**-252 and below 57.5744.
    if !is_within(Operator::Gamma, x, 0x0210_0001..0x4239_930B, faults) {
        return Hex::LARGEST;
    }
    rounded(x, libm::tgamma, |x| functions::exponential(functions::log_gamma(x)))
}

pub(super) fn log_gamma<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    // Below 4.2937E73.
    if !is_within(Operator::LogGamma, x, 0..0x7E18_4D2D, faults) {
        return Hex::LARGEST;
    }
    rounded(x, libm::lgamma, functions::log_gamma)
}

/// Refuses `x` unless it is positive and of one of these sizes.
fn is_within<const DIGITS: u32>(
    operator: Operator,
    x: Hex<DIGITS>,
    sizes: std::ops::Range<u64>,
    faults: impl Faults,
) -> bool {
    let problem = match x.has_minus_sign() || x.is_zero() {
        true => Problem::Undefined,
        false if sizes.contains(&x.normalised().size()) => return true,
        false => Problem::ResultTooLarge,
    };
    refuse(operator, problem, x, faults);
    false
}

//! The mathematical functions by their plain series, with over a hundred bits to spare for what those lose.

use std::sync::LazyLock;

use num_bigint::BigInt;

use super::{PRECISION, Wide};
use crate::Operator;

/// Enough places of pi to reduce the largest REAL*16.
const PLACES_OF_PI: i64 = 16_384 + 3 * PRECISION;

/// Machin's formula, times two to that power.
static LONG_PI: LazyLock<BigInt> = LazyLock::new(|| {
    let arccotangent = |x: i64| {
        let powers = std::iter::successors(Some((BigInt::from(1) << PLACES_OF_PI) / x), |power| Some(power / (-x * x)));
        let terms = powers.take_while(|power| power.bits() > 0).zip((1_u32..).step_by(2));
        terms.map(|(power, odd)| power / odd).sum::<BigInt>()
    };
    arccotangent(5) * 16 - arccotangent(239) * 4
});
pub(crate) static PI: LazyLock<Wide> = LazyLock::new(|| Wide::new(LONG_PI.clone(), -PLACES_OF_PI));
static LOG_2: LazyLock<Wide> = LazyLock::new(|| odd_powers(one() / 3, 1) * 2);

fn one() -> Wide {
    Wide::whole(1)
}

/// `None` outside the function's domain. An operator with one operand ignores the second.
pub(crate) fn real(operator: Operator, x: Wide, y: Wide) -> Option<Wide> {
    let other_side = || Some(one() - &x.squared()).filter(|square| !square.is_negative()).map(|it| it.square_root());
    Some(match operator {
        Operator::SquareRoot | Operator::Logarithm | Operator::Logarithm10 if x.is_negative() => return None,
        Operator::SquareRoot => x.square_root(),
        Operator::Exponential => exponential(&x),
        Operator::Logarithm => logarithm(&x),
        Operator::Logarithm10 => logarithm(&x) / &logarithm(&Wide::whole(10)),
        Operator::Power if x.is_negative() && !is_whole(&y) => return None,
        Operator::Power => exponential(&(logarithm(&x) * &y)).negated_if(x.is_negative() && y.fixed(0).bit(0)),
        Operator::Sine => sine(&x, 0),
        Operator::Cosine => sine(&x, 1),
        Operator::Tangent => sine(&x, 0) / &sine(&x, 1),
        Operator::Cotangent => sine(&x, 1) / &sine(&x, 0),
        Operator::Arcsine => angle(&x, &other_side()?),
        Operator::Arccosine => angle(&other_side()?, &x),
        Operator::Arctangent => angle(&x, &one()),
        Operator::Arctangent2 => angle(&x, &y),
        Operator::HyperbolicSine => hyperbolic_sine(&x),
        Operator::HyperbolicCosine => hyperbolic_cosine(&x),
        Operator::HyperbolicTangent => hyperbolic_sine(&x) / &hyperbolic_cosine(&x),
        Operator::ErrorFunction => error_functions(&x.abs()).0.negated_if(x.is_negative()),
        Operator::ComplementaryErrorFunction if x.is_negative() => error_functions(&x.abs()).0 + &one(),
        Operator::ComplementaryErrorFunction => error_functions(&x).1,
        Operator::Gamma if x.is_negative() && is_whole(&x) => return None,
        Operator::Gamma => exponential(&log_gamma(&x)).negated_if(x.is_negative() && !x.fixed(0).bit(0)),
        Operator::LogGamma => log_gamma(&x),
        _ => return None,
    })
}

/// A function of one complex value, or a power.
pub(crate) fn complex(operator: Operator, [x, y, a, b]: [Wide; 4]) -> [Wide; 2] {
    let modulus = (x.squared() + &y.squared()).square_root();
    let turned = |length: Wide, by: &Wide| [sine(by, 1) * &length, sine(by, 0) * &length];
    match operator {
        Operator::ComplexSquareRoot => {
            let large = ((modulus + &x.abs()) / 2).square_root();
            let small = y.abs() / &large / 2;
            let (real, imaginary) = if x.is_negative() { (small, large) } else { (large, small) };
            [real, imaginary.negated_if(y.is_negative())]
        }
        Operator::ComplexExponential => turned(exponential(&x), &y),
        Operator::ComplexLogarithm => [logarithm(&modulus), angle(&y, &x)],
        Operator::ComplexSine => [sine(&x, 0) * &hyperbolic_cosine(&y), sine(&x, 1) * &hyperbolic_sine(&y)],
        Operator::ComplexCosine => [sine(&x, 1) * &hyperbolic_cosine(&y), sine(&x, 2) * &hyperbolic_sine(&y)],
        Operator::ComplexPower => {
            let (real, imaginary) = (logarithm(&modulus), angle(&y, &x));
            turned(exponential(&(a.clone() * &real - &(b.clone() * &imaginary))), &(a * &imaginary + &(b * &real)))
        }
        _ => [modulus, Wide::whole(0)],
    }
}

fn is_whole(x: &Wide) -> bool {
    (Wide::new(x.fixed(0), 0) - x).is_zero()
}

fn exponential(x: &Wide) -> Wide {
    if x.size() > 15 {
        return if x.is_negative() { one() / &Wide::infinity() } else { Wide::infinity() };
    }
    let twos = i64::try_from((x.clone() / &*LOG_2).fixed(0)).unwrap_or(0);
    let rest = x.clone() - &(LOG_2.clone() * twos);
    Wide::series(one(), |term, number| term * &rest / number).scaled(twos)
}

/// `x + x**3/3 + ...`, which is the inverse hyperbolic tangent; or with a sign of -1 the arctangent.
fn odd_powers(x: Wide, sign: i64) -> Wide {
    let square = x.squared();
    Wide::series(x, |term, number| term * &square * (sign * (2 * number - 1)) / (2 * number + 1))
}

/// Of the magnitude.
fn logarithm(x: &Wide) -> Wide {
    if x.is_zero() {
        return -Wide::infinity();
    }
    // Leaves a number from 2/3 to 4/3, so that nothing cancels near 1.
    let twos = (x.abs() * 3).size() - 2;
    let rest = x.abs().scaled(-twos);
    odd_powers((rest.clone() - &one()) / &(rest + &one()), 1) * 2 + &(LOG_2.clone() * twos)
}

/// Of `x` plus so many right angles.
fn sine(x: &Wide, right_angles: u32) -> Wide {
    let places = (x.size().max(0) + 2 * PRECISION).min(PLACES_OF_PI);
    let right_angle = &*LONG_PI >> (PLACES_OF_PI - places + 1);
    let whole = x.fixed(places);
    let count: BigInt = (&whole + if x.is_negative() { -&right_angle / 2 } else { &right_angle / 2 }) / &right_angle;
    let rest = if count.bits() == 0 { x.clone() } else { Wide::new(whole - &count * right_angle, -places) };
    let (square, count) = (-rest.squared(), count + right_angles);
    let (first, odd) = if count.bit(0) { (one(), 0) } else { (rest, 1) };
    let next = |term: Wide, number: i64| term * &square / ((2 * number + odd) * (2 * number + odd - 1));
    Wide::series(first, next).negated_if(count.bit(1))
}

/// The direction of the point (x, y).
fn angle(y: &Wide, x: &Wide) -> Wide {
    let halved = |tangent: Wide, _| tangent.clone() / &((tangent.squared() + &one()).square_root() + &one());
    let acute = odd_powers((0..3).fold(y.abs() / &x.abs(), halved), -1) * 8;
    (if x.is_negative() { PI.clone() - &acute } else { acute }).negated_if(y.is_negative())
}

fn hyperbolic_sine(x: &Wide) -> Wide {
    if x.size() < -PRECISION / 4 {
        return x.clone();
    }
    let grown = exponential(x);
    (-(one() / &grown) + &grown) / 2
}

fn hyperbolic_cosine(x: &Wide) -> Wide {
    let grown = exponential(x);
    (one() / &grown + &grown) / 2
}

/// ERF and ERFC, where `x` is not negative: by a series below 8, and from there by Laplace's continued fraction.
fn error_functions(x: &Wide) -> (Wide, Wide) {
    let square = x.squared();
    let bell = exponential(&-square.clone()) / &PI.square_root();
    if x.size() <= 3 {
        let within = Wide::series(x.clone() * 2, |term, number| term * &square * 2 / (2 * number + 1)) * &bell;
        return (within.clone(), one() - &within);
    }
    let tail = bell / &(1..=100).rev().fold(x.clone(), |below, number| Wide::whole(number) / 2 / &below + x);
    (one() - &tail, tail)
}

/// Of gamma's magnitude: Stirling's series, once the recurrence has taken the argument past 256.
fn log_gamma(x: &Wide) -> Wide {
    #[rustfmt::skip]
    const COEFFICIENTS: [(i64, i64); 10] = [
        (1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360_360), (1, 156), (-3617, 122_400),
        (43_867, 244_188), (-174_611, 125_400),
    ];
    if x.is_negative() {
        let fraction = x.clone() - &Wide::new(x.fixed(0), 0);
        return logarithm(&PI) - &logarithm(&sine(&(fraction * &*PI), 0)) - &log_gamma(&(one() - x));
    }
    if [1, 2].into_iter().any(|root| (Wide::whole(root) - x).is_zero()) {
        return Wide::whole(0);
    }
    let (mut x, mut product) = (x.clone(), one());
    while x.size() <= 8 {
        product = product * &x;
        x = x + &one();
    }
    let square = x.squared();
    let step = |sum: Wide, &(above, below): &(i64, i64)| sum / &square + &(Wide::whole(above) / below);
    let series = COEFFICIENTS.iter().rev().fold(Wide::whole(0), step) / &x;
    logarithm(&x) * &(x.clone() - &(one() / 2)) - &x + &(logarithm(&(PI.clone() * 2)) / 2) + &series
        - &logarithm(&product)
}

//! Mathematical functions that are good to 60 bits or more.

use std::f64::consts;

use super::{DoubleDouble, power_of_two};

const ONE: DoubleDouble = DoubleDouble::ONE;
const HALF_PI: DoubleDouble = DoubleDouble { high: consts::FRAC_PI_2, low: 6.123233995736766e-17 };
const HALF_PI_REST: f64 = -1.4973849048591698e-33;
const LN_2: DoubleDouble = DoubleDouble { high: consts::LN_2, low: 2.3190468138462996e-17 };
const EULER: DoubleDouble = DoubleDouble { high: consts::EULER_GAMMA, low: -4.942915152430645e-18 };
const LN_ROOT_TWO_PI: DoubleDouble = DoubleDouble { high: 0.9189385332046728, low: -3.8782941580672414e-17 };
const RECIPROCAL_ROOT_PI: DoubleDouble = DoubleDouble { high: 0.5641895835477563, low: 7.66772980658294e-18 };

/// Lambert's continued fraction `1 + w/(3 + w/(5 + ...))`, for `w` from -0.7 to 0.7. It is `x/tanh(x)` at `w = x**2`
/// and `x/tan(x)` at `w = -x**2`.
fn lambert(w: DoubleDouble) -> DoubleDouble {
    // The rest of the fraction, from 7 on, hardly shows in the result.
    let (numerator, denominator) = [21.0, 19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0]
        .iter()
        .fold((23.0, 1.0), |(numerator, denominator), odd| (odd * numerator + w.high * denominator, numerator));
    let five = w * (denominator / numerator) + 5.0;
    w * five / (five * 3.0 + w) + 1.0
}

/// For `x` from -600 to 600.
pub(crate) fn exponential(x: DoubleDouble) -> DoubleDouble {
    let twos = libm::round(x.high * consts::LOG2_E);
    let half = (x - LN_2 * twos).scaled(0.5);
    let fraction = lambert(half * half);
    ((fraction + half) / (fraction - half)).scaled(power_of_two(twos as i32))
}

fn logarithm(x: DoubleDouble) -> DoubleDouble {
    let estimate = libm::log(x.high);
    let error = x * exponential((-estimate).into()) - 1.0;
    error - 0.5 * error.high * error.high + estimate
}

/// For `x` below `2**52`.
pub(crate) fn tangent(x: DoubleDouble) -> DoubleDouble {
    let estimate = libm::round(x.high * consts::FRAC_2_PI);
    let rest = x
        - DoubleDouble::product(estimate, HALF_PI.high)
        - DoubleDouble::product(estimate, HALF_PI.low)
        - estimate * HALF_PI_REST;
    // The estimate of a very large count of right angles can be off by one.
    let extra = libm::round(rest.high * consts::FRAC_2_PI);
    let rest = rest - HALF_PI * extra;
    let fraction = lambert(-(rest * rest));
    if (estimate + extra) as i64 % 2 == 0 { rest / fraction } else { -fraction / rest }
}

/// The angle of a point in the first quadrant.
fn angle(y: DoubleDouble, x: DoubleDouble) -> DoubleDouble {
    if y.high > x.high {
        return HALF_PI - angle(x, y);
    }
    let estimate = libm::atan(y.high / x.high);
    let fraction = lambert(-DoubleDouble::product(estimate, estimate));
    // The tangent of what the estimate lacks, which is too small to differ from its angle.
    let lack = (y * fraction - x * estimate).high / (x.high * fraction.high + y.high * estimate);
    DoubleDouble::sum(estimate, lack)
}

fn other_side(x: DoubleDouble) -> DoubleDouble {
    ((ONE - x) * (ONE + x)).square_root()
}

pub(crate) fn arcsine(x: DoubleDouble) -> DoubleDouble {
    angle(x.abs(), other_side(x)).with_sign_of(x)
}

pub(crate) fn arccosine(x: DoubleDouble) -> DoubleDouble {
    let acute = angle(other_side(x), x.abs());
    if x.high < 0.0 { HALF_PI.scaled(2.0) - acute } else { acute }
}

/// Where the series for the error function gives way to the continued fraction for its complement.
const ERROR_SERIES_LIMIT: f64 = 2.5;

pub(crate) fn error_function(x: DoubleDouble) -> DoubleDouble {
    if x.high.abs() >= ERROR_SERIES_LIMIT {
        return (ONE - complementary_error_function(x.abs())).with_sign_of(x);
    }
    // Every term of this series has the same sign, so nothing cancels.
    let square = x * x;
    let (mut sum, mut term, mut odd) = (ONE, ONE, 1.0);
    while term.high > sum.high * power_of_two(-76) {
        odd += 2.0;
        term = term * (square.scaled(2.0) / odd);
        sum = sum + term;
    }
    (sum * x * exponential(-square) * RECIPROCAL_ROOT_PI).scaled(2.0)
}

/// Gives zero from 20 on, where the value is below 1E-175.
pub(crate) fn complementary_error_function(x: DoubleDouble) -> DoubleDouble {
    if x.high < ERROR_SERIES_LIMIT {
        return ONE - error_function(x);
    }
    if x.high >= 20.0 {
        return DoubleDouble::ZERO;
    }
    // Laplace's continued fraction, `x + (1/2)/(x + (2/2)/(x + ...))`. Only its first levels need full precision.
    let square = x * x;
    let depth = 16 + (400.0 / square.high) as u32;
    let tail = (8..depth).rev().fold(x.high, |tail, level| x.high + 0.5 * f64::from(level) / tail);
    let fraction = (1..8).rev().fold(tail.into(), |tail, level| x + DoubleDouble::from(0.5 * f64::from(level)) / tail);
    exponential(-square) * RECIPROCAL_ROOT_PI / fraction
}

/// For `x` above zero.
pub(crate) fn log_gamma(x: DoubleDouble) -> DoubleDouble {
    const NEAR: f64 = 1.0 / 128.0;
    if (x.high - 1.0).abs() < NEAR {
        return log_gamma_near_zero(x, 1.0);
    }
    if (x.high - 2.0).abs() < NEAR {
        return log_gamma_near_zero(x, 2.0);
    }
    let (mut raised, mut factors) = (x, ONE);
    while raised.high < 16.0 {
        factors = factors * raised;
        raised = raised + 1.0;
    }
    stirling(raised) - logarithm(factors)
}

/// Taylor's series, about the zero at 1 or at 2, where it keeps its relative accuracy.
fn log_gamma_near_zero(x: DoubleDouble, zero: f64) -> DoubleDouble {
    /// `zeta(k)/k`, for `k` from 2 to 10.
    const COEFFICIENTS: [f64; 9] = [
        0.8224670334241132,
        0.40068563438653143,
        0.27058080842778454,
        0.20738555102867398,
        0.1695571769974082,
        0.1440498967688461,
        0.12550966952474304,
        0.11133426586956469,
        0.1000994575127818,
    ];
    // The series about 2 is the one about 1 plus that of `log(1 + offset)`.
    let (offset, extra) = (x - zero, zero - 1.0);
    let tail = (2..=10).rev().fold(0.0, |sum, k| COEFFICIENTS[k - 2] - extra / k as f64 - sum * offset.high);
    (offset * tail - EULER + extra) * offset
}

/// Stirling's series, for `x` from 16 up.
fn stirling(x: DoubleDouble) -> DoubleDouble {
    const COEFFICIENTS: [f64; 8] = [
        43867.0 / 244188.0,
        -3617.0 / 122400.0,
        1.0 / 156.0,
        -691.0 / 360360.0,
        1.0 / 1188.0,
        -1.0 / 1680.0,
        1.0 / 1260.0,
        -1.0 / 360.0,
    ];
    let step = 1.0 / (x.high * x.high);
    let tail = COEFFICIENTS.iter().fold(0.0, |sum, coefficient| (sum + coefficient) * step);
    (x - 0.5) * logarithm(x) - x + LN_ROOT_TWO_PI + (ONE / 12.0 + tail) / x
}

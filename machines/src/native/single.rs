//! Quick forms of the commonest REAL*4 functions.
//!
//! Arguments and results are `f64`, and results are good to about 38 bits, so that rounding one to 24 nearly always
//! gives the correctly rounded value. Unusual arguments go to `libm`.

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, LOG10_E};

/// Adding this rounds a number to an integer and leaves that integer in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

const STEP_BITS: u32 = 6;
const STEPS: usize = 1 << STEP_BITS;

/// `2**(n/64)`.
static POWERS: [f64; STEPS] = {
    let mut powers = [1.0; STEPS];
    let mut step = 0;
    while step < STEPS {
        let x = step as f64 * LN_2 / STEPS as f64;
        let mut term = 24.0;
        while term > 0.0 {
            powers[step] = 1.0 + powers[step] * x / term;
            term -= 1.0;
        }
        step += 1;
    }
    powers
};

pub(super) fn exponential(x: f64) -> f64 {
    if x.abs() < 150.0 {
        let scaled = x * (STEPS as f64 * LOG2_E);
        let rounded = scaled + ROUNDER;
        let steps = rounded.to_bits();
        let power = POWERS[steps as usize % STEPS].to_bits().wrapping_add(steps >> STEP_BITS << 52);
        let rest = (scaled - (rounded - ROUNDER)) * (LN_2 / STEPS as f64);
        let square = rest * rest;
        f64::from_bits(power) * (1.0 + rest + square * (0.5 + rest * (1.0 / 6.0) + square * (1.0 / 24.0)))
    } else {
        libm::exp(x)
    }
}

/// The bits of the lowest of 64 points that span an octave and include 1.
const FIRST_POINT: u64 = 0.75_f64.to_bits();
const POINT_SHIFT: u32 = 52 - STEP_BITS;

/// Each point's reciprocal and logarithm.
static POINTS: [(f64, f64); STEPS] = {
    let mut points = [(0.0, 0.0); STEPS];
    let mut step = 0;
    while step < STEPS {
        let point = f64::from_bits(FIRST_POINT + ((step as u64) << POINT_SHIFT));
        let z = (point - 1.0) / (point + 1.0);
        let (mut sum, mut odd) = (0.0, 31.0);
        while odd > 0.0 {
            sum = sum * z * z + 2.0 / odd;
            odd -= 2.0;
        }
        points[step] = (1.0 / point, sum * z);
        step += 1;
    }
    points
};

pub(super) fn logarithm(x: f64) -> f64 {
    if !(f64::MIN_POSITIVE..f64::INFINITY).contains(&x) {
        return libm::log(x);
    }
    let offset = x.to_bits().wrapping_sub(FIRST_POINT - (1 << (POINT_SHIFT - 1)));
    let octaves = offset as i64 >> 52;
    let (reciprocal, known) = POINTS[(offset >> POINT_SHIFT) as usize % STEPS];
    let rest = f64::from_bits(x.to_bits().wrapping_sub((octaves << 52) as u64)) * reciprocal - 1.0;
    let square = rest * rest;
    let tail = rest * (1.0 / 3.0) - 0.5 + square * (rest * 0.2 - 0.25 - square * (1.0 / 6.0));
    octaves as f64 * LN_2 + known + rest + square * tail
}

pub(super) fn logarithm10(x: f64) -> f64 {
    logarithm(x) * LOG10_E
}

pub(super) fn power(base: f64, exponent: f64) -> f64 {
    // A whole power can lie exactly halfway between two results, where only the exact value rounds rightly.
    if base > 0.0 && base.is_finite() && exponent.is_finite() && f64::from(exponent as i32) != exponent {
        exponential(logarithm(base) * exponent)
    } else if exponent == 2.0 {
        base * base
    } else {
        libm::pow(base, exponent)
    }
}

pub(super) fn hyperbolic_tangent(x: f64) -> f64 {
    let square = x * x;
    if square < 0.25 {
        // A convergent of Lambert's continued fraction.
        x * (10395.0 + square * (1260.0 + square * 21.0)) / (10395.0 + square * (4725.0 + square * (210.0 + square)))
    } else {
        (1.0 - 2.0 / (exponential(2.0 * x.abs()) + 1.0)).copysign(x)
    }
}

/// Up to here a count of quarter turns times the first part of pi is exact.
const LARGEST_QUICK_ANGLE: f64 = 1e6;

pub(super) fn sine(x: f64) -> f64 {
    if x.abs() < LARGEST_QUICK_ANGLE {
        let rounded = x * FRAC_1_PI + ROUNDER;
        sine_past(x, rounded - ROUNDER, rounded.to_bits())
    } else {
        libm::sin(x)
    }
}

pub(super) fn cosine(x: f64) -> f64 {
    if x.abs() < LARGEST_QUICK_ANGLE {
        let rounded = x * FRAC_1_PI + 0.5 + ROUNDER;
        sine_past(x, rounded - ROUNDER - 0.5, rounded.to_bits())
    } else {
        libm::cos(x)
    }
}

/// The sine of `x` less some half turns, negated if `parity` is odd.
fn sine_past(x: f64, half_turns: f64, parity: u64) -> f64 {
    const PI_HIGH: f64 = f64::from_bits(0x4009_21FB_5440_0000);
    const PI_LOW: f64 = 1.2154201013012384e-10;
    let rest = x - half_turns * PI_HIGH - half_turns * PI_LOW;
    let w = rest * rest;
    let (w2, c) = (w * w, SINE_COEFFICIENTS);
    let series = 1.0 + w * c[0] + w2 * (c[1] + w * c[2]) + w2 * w2 * (c[3] + w * c[4] + w2 * c[5]);
    f64::from_bits((rest * series).to_bits() ^ parity << 63)
}

/// A Chebyshev fit of `(sin(x)/x - 1)/x**2` in powers of `x**2`, up to a right angle.
const SINE_COEFFICIENTS: [f64; 6] = [
    -0.1666666666665846,
    0.008333333330939175,
    -0.00019841268708606193,
    2.7557123116044156e-06,
    -2.503674197012488e-08,
    1.5502454316596913e-10,
];

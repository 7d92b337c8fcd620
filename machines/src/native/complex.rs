//! Complex arithmetic as GNU Fortran does it, and complex functions worked out in `f64`.

use super::real::{Number, Real};
use crate::power::by_squaring;
use crate::{Bits, Operator};

/// `None` for a function.
pub(super) fn arithmetic<N: Number>(operator: Operator, operands: &[Bits]) -> Option<[Bits; 2]> {
    let at = |index: usize| Complex(N::of_bits(operands[index]), N::of_bits(operands[index + 1]));
    let Complex(real, imaginary) = match operator {
        Operator::ComplexMultiply => at(0).times(at(2)),
        Operator::ComplexDivide => at(0).over(at(2)),
        Operator::ComplexPowerInteger => at(0).power_integer(operands[2] as i32),
        _ => return None,
    };
    Some([real.bits(), imaginary.bits()])
}

pub(super) fn function<R: Real>(operator: Operator, operands: &[Bits]) -> [Bits; 2] {
    let part = |index: usize| R::from_register(operands[index] as u64);
    let wide = |index: usize| Complex::<f64>(part(index).into(), part(index + 1).into());
    let narrow = |value: Complex<f64>| Complex(R::narrow(value.0), R::narrow(value.1));
    let Complex(real, imaginary) = match operator {
        Operator::ComplexAbsolute => narrow(Complex(wide(0).modulus(), 0.0)),
        Operator::ComplexSquareRoot => narrow(wide(0).square_root()),
        Operator::ComplexExponential => narrow(wide(0).exponential()),
        Operator::ComplexLogarithm => narrow(wide(0).logarithm()),
        Operator::ComplexSine => narrow(wide(0).sine()),
        Operator::ComplexCosine => narrow(wide(0).cosine()),
        Operator::ComplexPower => narrow(wide(0).power(wide(2))),
        _ => unreachable!("{operator:?} is no complex function"),
    };
    [real.register().into(), imaginary.register().into()]
}

/// The real part and the imaginary part.
#[derive(Clone, Copy, PartialEq)]
struct Complex<R>(R, R);

impl<N: Number> Complex<N> {
    fn one() -> Self {
        Self(N::whole(1), N::whole(0))
    }

    fn times(self, other: Self) -> Self {
        let (Self(a, b), Self(c, d)) = (self, other);
        Self(a * c - b * d, a * d + b * c)
    }

    /// Smith's method, which never squares the divisor.
    fn over(self, other: Self) -> Self {
        let (Self(a, b), Self(c, d)) = (self, other);
        if c.abs() < d.abs() {
            let ratio = c / d;
            let divisor = c * ratio + d;
            Self((a * ratio + b) / divisor, (b * ratio - a) / divisor)
        } else {
            let ratio = d / c;
            let divisor = d * ratio + c;
            Self((b * ratio + a) / divisor, (b - a * ratio) / divisor)
        }
    }

    /// Unlike a real's, this reciprocal comes first.
    fn power_integer(self, exponent: i32) -> Self {
        let base = if exponent < 0 { Self::one().over(self) } else { self };
        by_squaring(base, exponent.unsigned_abs(), Self::times).unwrap_or_else(Self::one)
    }
}

impl Complex<f64> {
    const ZERO: Self = Self(0.0, 0.0);

    fn modulus(self) -> f64 {
        libm::hypot(self.0, self.1)
    }

    /// A power of four, and the value divided by it, whose modulus neither overflows nor loses digits.
    fn balanced(self) -> (f64, Self) {
        let scale = match self.0.abs().max(self.1.abs()) {
            1e300.. => 4.0,
            ..1e-290 => crate::double_double::power_of_two(-200),
            _ => 1.0,
        };
        (scale, Self(self.0 / scale, self.1 / scale))
    }

    fn square_root(self) -> Self {
        if self == Self::ZERO {
            return Self(0.0, self.1);
        }
        if self.1.is_infinite() {
            return Self(f64::INFINITY, self.1);
        }
        let (scale, scaled) = self.balanced();
        let large = (0.5 * (scaled.0.abs() + scaled.modulus())).sqrt() * scale.sqrt();
        let small = self.1 / (2.0 * large);
        if self.0 < 0.0 { Self(small.abs(), large.copysign(self.1)) } else { Self(large, small) }
    }

    fn exponential(self) -> Self {
        let (sine, cosine) = libm::sincos(self.1);
        Self(grown(cosine, libm::exp, self.0), grown(sine, libm::exp, self.0))
    }

    fn logarithm(self) -> Self {
        let (scale, scaled) = self.balanced();
        let (large, small) = (self.0.abs().max(self.1.abs()), self.0.abs().min(self.1.abs()));
        let real = match scaled.modulus() {
            // Near the unit circle the modulus has already lost the digits that count.
            0.75..1.5 if scale == 1.0 => 0.5 * libm::log1p((large - 1.0) * (large + 1.0) + small * small),
            modulus => libm::log(modulus) + libm::log(scale),
        };
        Self(real, libm::atan2(self.1, self.0))
    }

    fn sine(self) -> Self {
        let (sine, cosine) = libm::sincos(self.0);
        Self(grown(sine, libm::cosh, self.1), grown(cosine, libm::sinh, self.1))
    }

    fn cosine(self) -> Self {
        let (sine, cosine) = libm::sincos(self.0);
        Self(grown(cosine, libm::cosh, self.1), grown(-sine, libm::sinh, self.1))
    }

    fn power(self, exponent: Self) -> Self {
        if exponent == Self::ZERO {
            Self::one()
        } else if self == Self::ZERO && exponent.0 > 0.0 {
            Self::ZERO
        } else {
            self.logarithm().times(exponent).exponential()
        }
    }
}

/// `factor * growth(x)`, for a function that grows like the exponential and might overflow before the product does.
fn grown(factor: f64, growth: fn(f64) -> f64, x: f64) -> f64 {
    let whole = growth(x);
    if whole.is_finite() {
        factor * whole
    } else if factor == 0.0 {
        factor * whole.signum()
    } else {
        factor * growth(0.5 * x) * libm::exp(0.5 * x.abs())
    }
}

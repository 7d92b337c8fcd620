//! Complex arithmetic and functions, built from the real ones in the machine's arithmetic.
//!
//! Multiplication is the language's definition. The rest is our convention: parts are scaled by powers of 16 so that
//! only a result that is itself beyond the range interrupts.

use super::convention::{arctangent2, hyperbolic_cosine, hyperbolic_sine};
use super::float::Hex;
use super::library::{self, EXPONENTIAL_LIMIT, angle_is_too_large, refuse};
use super::plain;
use super::quick::{add, ignore, multiply, subtract};
use crate::power::by_squaring;
use crate::{Bits, Fault, Faults, Operator, Problem};

pub(super) fn apply<const DIGITS: u32>(operator: Operator, operands: &[Bits], faults: impl Faults + Copy) -> [Bits; 2] {
    let at = |index: usize| Complex::<DIGITS>(Hex::from_bits(operands[index]), Hex::from_bits(operands[index + 1]));
    let Complex(real, imaginary) = match operator {
        Operator::ComplexMultiply => at(0).times(at(2), faults),
        Operator::ComplexDivide => at(0).over(at(2), faults),
        Operator::ComplexAbsolute => Complex(at(0).modulus(faults), Hex::ZERO),
        Operator::ComplexSquareRoot => at(0).square_root(),
        Operator::ComplexExponential => at(0).exponential(faults),
        Operator::ComplexLogarithm => at(0).logarithm(faults),
        Operator::ComplexSine | Operator::ComplexCosine => at(0).circular(operator, faults),
        Operator::ComplexPowerInteger => at(0).power_integer(operands[2] as i32, faults),
        Operator::ComplexPower => at(0).power(at(2), faults),
        _ => unreachable!("{operator:?} is not complex"),
    };
    [real.bits(), imaginary.bits()]
}

/// The real part and the imaginary part.
#[derive(Clone, Copy)]
struct Complex<const DIGITS: u32>(Hex<DIGITS>, Hex<DIGITS>);

impl<const DIGITS: u32> Complex<DIGITS> {
    const ZERO: Self = Self(Hex::ZERO, Hex::ZERO);
    const ONE: Self = Self(Hex::ONE, Hex::ZERO);

    fn is_zero(self) -> bool {
        self.0.is_zero() && self.1.is_zero()
    }

    /// The least power of 16 above both parts.
    fn exponent(self) -> i32 {
        self.0.normalised().characteristic().max(self.1.normalised().characteristic()) - 64
    }

    fn scaled(self, places: i32, faults: impl Faults + Copy) -> Self {
        let scale = |part| plain::fix_up(plain::scale(part, places), faults);
        Self(scale(self.0), scale(self.1))
    }

    fn times(self, other: Self, faults: impl Faults + Copy) -> Self {
        let (Self(a, b), Self(c, d)) = (self, other);
        Self(
            subtract(multiply(a, c, faults), multiply(b, d, faults), faults),
            add(multiply(a, d, faults), multiply(b, c, faults), faults),
        )
    }

    fn over(self, other: Self, faults: impl Faults + Copy) -> Self {
        if other.is_zero() {
            faults.raise(Fault::DivideByZero);
            return self;
        }
        // The dividend goes near the top of the range, so that a part much smaller than the other survives.
        let (up, down) = (40 - self.exponent(), -other.exponent());
        let (dividend, Self(c, d)) = (self.scaled(up, ignore), other.scaled(down, ignore));
        let Self(real, imaginary) = dividend.times(Self(c, -d), ignore);
        let norm = c * c + d * d;
        Self(real / norm, imaginary / norm).scaled(down - up, faults)
    }

    fn modulus(self, faults: impl Faults) -> Hex<DIGITS> {
        let (a, b) = (self.0.abs().normalised(), self.1.abs().normalised());
        let (large, small) = if a.0 >= b.0 { (a, b) } else { (b, a) };
        if small.is_zero() {
            return large;
        }
        let ratio = small / large;
        multiply(large, library::square_root(Hex::ONE + ratio * ratio, ignore), faults)
    }

    fn square_root(self) -> Self {
        if self.is_zero() {
            return Self::ZERO;
        }
        let places = self.exponent() / 2;
        let scaled = self.scaled(-2 * places, ignore);
        let root = library::square_root((scaled.0.abs() + scaled.modulus(ignore)).half(), ignore);
        let large = plain::fix_up(plain::scale(root, places), ignore);
        let small = (self.1 / large).half();
        if self.0.is_negative() { Self(small.abs(), large.with_sign_of(self.1)) } else { Self(large, small) }
    }

    /// The cosine and the sine of an angle that is not too large.
    fn unit(angle: Hex<DIGITS>) -> Self {
        Self(library::cosine(angle, ignore), library::sine(angle, ignore))
    }

    fn exponential(self, faults: impl Faults + Copy) -> Self {
        if angle_is_too_large(self.1) {
            refuse(Operator::ComplexExponential, Problem::AngleTooLarge, self.1, faults);
            return Self::ZERO;
        }
        let too_large = |_| refuse(Operator::ComplexExponential, Problem::ResultTooLarge, self.0, faults);
        let (modulus, Self(cosine, sine)) = (library::exponential(self.0, too_large), Self::unit(self.1));
        Self(modulus * cosine, modulus * sine)
    }

    fn logarithm(self, faults: impl Faults) -> Self {
        if self.is_zero() {
            refuse(Operator::ComplexLogarithm, Problem::Undefined, self.0, faults);
            return Self(-Hex::LARGEST, Hex::ZERO);
        }
        let logarithm = |value| library::logarithm(value, ignore);
        let real = match self.exponent() {
            // The modulus itself might overflow.
            63 => logarithm(self.scaled(-1, ignore).modulus(ignore)) + logarithm(Hex::from_integer(16)),
            _ => logarithm(self.modulus(ignore)),
        };
        Self(real, arctangent2(self.1, self.0, ignore))
    }

    /// The sine or the cosine.
    fn circular(self, operator: Operator, faults: impl Faults) -> Self {
        if angle_is_too_large(self.0) {
            refuse(operator, Problem::AngleTooLarge, self.0, faults);
            return Self::ZERO;
        }
        let (mut cosh, mut sinh) = (hyperbolic_cosine(self.1, ignore), hyperbolic_sine(self.1, ignore));
        if self.1.normalised().size() >= EXPONENTIAL_LIMIT {
            (cosh, sinh) = (cosh.half(), sinh.half());
            if self.1.normalised().size() > EXPONENTIAL_LIMIT {
                refuse(operator, Problem::ResultTooLarge, self.1, faults);
            }
        }
        let Self(cosine, sine) = Self::unit(self.0);
        match operator {
            Operator::ComplexSine => Self(sine * cosh, cosine * sinh),
            _ => Self(cosine * cosh, -sine * sinh),
        }
    }

    fn power_integer(self, exponent: i32, faults: impl Faults + Copy) -> Self {
        if self.is_zero() && exponent <= 0 {
            refuse(Operator::ComplexPowerInteger, Problem::Undefined, self.0, faults);
            return Self::ZERO;
        }
        match by_squaring(self, exponent.unsigned_abs(), |a, b| a.times(b, faults)) {
            None => Self::ONE,
            Some(power) if exponent < 0 => Self::ONE.over(power, faults),
            Some(power) => power,
        }
    }

    fn power(self, exponent: Self, faults: impl Faults + Copy) -> Self {
        if self.is_zero() {
            if exponent.0.has_minus_sign() || exponent.0.is_zero() {
                refuse(Operator::ComplexPower, Problem::Undefined, self.0, faults);
            }
            return Self::ZERO;
        }
        self.logarithm(faults).times(exponent, ignore).exponential(faults)
    }
}

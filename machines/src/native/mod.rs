//! Today's hardware: IEEE 754 reals that raise no faults, two's complement integers, little-endian bytes and Latin-1.
//!
//! No result depends on the host's C library or on fused multiply-add.

mod complex;
mod decimal;
mod quadruple;
mod real;
mod single;
#[cfg(test)]
mod tests;

use self::quadruple::Quadruple;
use self::real::{Number, Real};
use crate::power::by_squaring;
use crate::twos_complement::{self, Width};
use crate::{
    Bits, ByteOrder, CharacterCode, Digits, Faults, Layout, Machine, Method, Operation, Operator, OutOfRange,
    PureRoutine, Relation, Reporter, Representation, Rounding, System, Type,
};

pub struct Native;

const QUADRUPLE: Type = Type::Real(16);

pub(crate) static LAYOUT: Layout = Layout {
    unit_bytes: 1,
    unit_bits: 8,
    character_bits: 8,
    byte_order: ByteOrder::LittleEndian,
    origin: 0x1000,
    integer: 4,
    real: 4,
    double: 8,
    logical: 4,
    integer_sizes: &[1, 2, 4, 8],
    real_sizes: &[4, 8, 16],
    logical_sizes: &[1, 2, 4, 8],
    true_bits: 1,
};

static LATIN_1: CharacterCode = {
    let mut characters = [0; 256];
    let mut code = 0;
    while code < 256 {
        characters[code] = code as u8;
        code += 1;
    }
    CharacterCode::from_latin1(characters)
};

impl Machine for Native {
    fn name(&self) -> &'static str {
        "native"
    }

    fn bare_system(&self) -> System {
        System::Native
    }

    fn layout(&self) -> &Layout {
        &LAYOUT
    }

    fn characters(&self) -> &CharacterCode {
        &LATIN_1
    }

    fn working_type(&self, stored: Type) -> Type {
        twos_complement::at_least_four_bytes(stored)
    }

    fn representation(&self, of: Type) -> Representation {
        match of {
            QUADRUPLE => Representation::Integer { bits: 128 },
            Type::Real(size) => Representation::Float { bits: 8 * size },
            _ => Width::of(of).representation(),
        }
    }

    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        let integer = || Width::of(operation.on).value(operands[0]);
        match (operation.on, operation.operator) {
            (Type::Real(4), operator) => apply_to_reals::<f32>(operator, operands),
            (QUADRUPLE, operator) => {
                arithmetic::<Quadruple>(operator, operands).unwrap_or_else(|| quadruple::apply(operator, operands))
            }
            (Type::Real(_), operator) => apply_to_reals::<f64>(operator, operands),
            (_, Operator::Convert(Type::Real(4))) => [(integer() as f32).to_bits().into(), 0],
            (_, Operator::Convert(QUADRUPLE)) => [quadruple::of_integer(integer()), 0],
            (_, Operator::Convert(Type::Real(_))) => [(integer() as f64).to_bits().into(), 0],
            _ => [twos_complement::apply(operation, operands, faults), 0],
        }
    }

    fn method(&self, operation: Operation) -> Method {
        match operation.on {
            of if of == QUADRUPLE || operation.result_type() == QUADRUPLE => Method::Plain,
            Type::Real(4) => method_on_reals::<f32>(operation.operator),
            Type::Real(_) => method_on_reals::<f64>(operation.operator),
            _ => twos_complement::method(operation),
        }
    }

    fn largest(&self, of: Type) -> Bits {
        match of {
            Type::Real(4) => f32::MAX.to_bits().into(),
            QUADRUPLE => quadruple::largest(),
            Type::Real(_) => f64::MAX.to_bits().into(),
            _ => Width::of(of).largest(),
        }
    }

    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        match of {
            Type::Real(4) => decimal::from_decimal::<f32>(negative, digits, exponent),
            QUADRUPLE => quadruple::from_decimal(negative, digits, exponent),
            _ => decimal::from_decimal::<f64>(negative, digits, exponent),
        }
    }

    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        match of {
            Type::Real(4) => decimal::to_decimal(f32::from_register(bits as u64), rounding, into),
            QUADRUPLE => quadruple::to_decimal(bits, rounding, into),
            _ => decimal::to_decimal(f64::from_register(bits as u64), rounding, into),
        }
    }
}

/// The operators that are the same at every size.
fn arithmetic<N: Number>(operator: Operator, operands: &[Bits]) -> Option<[Bits; 2]> {
    let second = operands.get(1).copied().unwrap_or(0);
    let (a, b) = (N::of_bits(operands[0]), N::of_bits(second));
    let result = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Negate => -a,
        Operator::Absolute => a.abs(),
        Operator::Sign if b < N::whole(0) => -a.abs(),
        Operator::Sign => a.abs(),
        Operator::PositiveDifference if a > b => a - b,
        Operator::PositiveDifference => N::whole(0),
        Operator::Minimum if b < a => b,
        Operator::Maximum if b > a => b,
        Operator::Minimum | Operator::Maximum => a,
        Operator::PowerInteger => power_integer(a, second as i32),
        Operator::Compare(relation) => {
            let holds = a.partial_cmp(&b).map_or(relation == Relation::NotEqual, |order| relation.holds(order));
            return Some([holds.into(), 0]);
        }
        _ => return complex::arithmetic::<N>(operator, operands),
    };
    Some([result.bits(), 0])
}

fn apply_to_reals<R: Real>(operator: Operator, operands: &[Bits]) -> [Bits; 2] {
    let (first, second) = (operands[0] as u64, operands.get(1).map_or(0, |&bits| bits as u64));
    let a: f64 = R::from_register(first).into();
    let result = match operator {
        Operator::Truncate => R::narrow(libm::trunc(a)),
        Operator::SquareRoot => R::narrow(a.sqrt()),
        Operator::Convert(to) => return [convert(a, to), 0],
        _ if let Some(result) = arithmetic::<R>(operator, operands) => return result,
        _ if let Some(routine) = function::<R>(operator) => R::from_register(routine(first, second)),
        _ => return complex::function::<R>(operator, operands),
    };
    [result.bits(), 0]
}

fn convert(value: f64, to: Type) -> Bits {
    match to {
        Type::Real(4) => (value as f32).to_bits().into(),
        QUADRUPLE => quadruple::of_double(value),
        Type::Real(_) => value.to_bits().into(),
        Type::Integer(8) | Type::Count => Width::of(to).wrap(value as i64),
        _ => Width::of(to).wrap((value as i32).into()),
    }
}

/// As GNU Fortran does it: the reciprocal comes last.
fn power_integer<N: Number>(base: N, exponent: i32) -> N {
    let power = by_squaring(base, exponent.unsigned_abs(), N::mul).unwrap_or(N::whole(1));
    if exponent < 0 { N::whole(1) / power } else { power }
}

fn method_on_reals<R: Real>(operator: Operator) -> Method {
    extern "C" fn power<R: Real>(base: u64, exponent: u64, _: u32, _: &Reporter<'_>) -> u64 {
        power_integer(R::from_register(base), exponent as i32).register()
    }
    match operator {
        Operator::PowerInteger => Method::Squaring(power::<R>),
        _ if operator.is_complex() => Method::Plain,
        _ => function::<R>(operator).map_or(Method::Host, Method::Pure),
    }
}

/// The routine for an operator that the host has no instruction for.
fn function<R: Real>(operator: Operator) -> Option<PureRoutine> {
    /// Works in `f64` and rounds once more for a REAL*4, which may have a quicker function of its own.
    macro_rules! routine {
        ($double:path $(, $single:path)?) => {
            routine!(|x, _| $double(x) $(, $single(x))?)
        };
        (|$a:ident, $b:pat_param| $double:expr $(, $single:expr)?) => {{
            extern "C" fn routine<R: Real>(a: u64, b: u64) -> u64 {
                let ($a, $b): (f64, f64) = (R::from_register(a).into(), R::from_register(b).into());
                $(if size_of::<R>() == size_of::<f32>() {
                    return R::narrow($single).register();
                })?
                R::narrow($double).register()
            }
            routine::<R>
        }};
    }
    Some(match operator {
        Operator::Remainder => routine!(|a, b| libm::fmod(a, b)),
        Operator::Round => routine!(libm::round),
        Operator::Power => routine!(|a, b| libm::pow(a, b), single::power(a, b)),
        Operator::Exponential => routine!(libm::exp, single::exponential),
        Operator::Logarithm => routine!(libm::log, single::logarithm),
        Operator::Logarithm10 => routine!(libm::log10, single::logarithm10),
        Operator::Sine => routine!(libm::sin, single::sine),
        Operator::Cosine => routine!(libm::cos, single::cosine),
        Operator::Tangent => routine!(libm::tan),
        Operator::Cotangent => routine!(|x, _| 1.0 / libm::tan(x)),
        Operator::Arcsine => routine!(libm::asin),
        Operator::Arccosine => routine!(libm::acos),
        Operator::Arctangent => routine!(libm::atan),
        Operator::Arctangent2 => routine!(|y, x| libm::atan2(y, x)),
        Operator::HyperbolicSine => routine!(libm::sinh),
        Operator::HyperbolicCosine => routine!(libm::cosh),
        Operator::HyperbolicTangent => routine!(libm::tanh, single::hyperbolic_tangent),
        Operator::ErrorFunction => routine!(libm::erf),
        Operator::ComplementaryErrorFunction => routine!(libm::erfc),
        Operator::Gamma => routine!(libm::tgamma),
        Operator::LogGamma => routine!(libm::lgamma),
        _ => return None,
    })
}

//! The routines that generated code calls for each operation on reals.
//!
//! The table is compiled twice: for any processor, and for those that count zeros and shift in one instruction each.

use super::float::{Hex, LONG, SHORT};
use super::{arithmetic, convention, library, quick};
use crate::{Faults, Method, Operation, Operator, Relation, Reporter, Type};

/// The best build that this processor can run.
pub(super) fn method(operation: Operation) -> Method {
    #[cfg(target_arch = "x86_64")]
    if let Some(method) = tuned::method_if_supported(operation) {
        return method;
    }
    portable::method(operation)
}

/// Fits in two registers, so that a routine needs no stack frame until something goes wrong.
#[inline(always)]
fn faults_at(statement: u32, reporter: &Reporter<'_>) -> impl Faults + Copy {
    move |fault| (reporter.0)(fault, statement)
}

/// A [`crate::PureRoutine`] for the length in hand. The operands are reals, and the body gives a register.
macro_rules! pure {
    ([$($build:meta)?] |$a:pat_param, $b:pat_param| $body:expr) => {{
        $(#[$build])?
        extern "C" fn routine<const DIGITS: u32>(a: u64, b: u64) -> u64 {
            let ($a, $b) = (Hex::<DIGITS>::from_register(a), Hex::<DIGITS>::from_register(b));
            $body
        }
        Method::Pure(routine::<DIGITS>)
    }};
}

/// A [`crate::QuickRoutine`] for the length in hand. The operands are reals, and so is the body's value.
macro_rules! quick {
    ([$($build:meta)?] |$a:pat_param, $b:pat_param, $faults:pat_param| $body:expr) => {{
        $(#[$build])?
        extern "C" fn routine<const DIGITS: u32>(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
            let ($a, $b) = (Hex::<DIGITS>::from_register(a), Hex::<DIGITS>::from_register(b));
            let $faults = faults_at(statement, reporter);
            $body.0
        }
        routine::<DIGITS>
    }};
}

/// Every function here carries the build's attribute: only such a function may take the address of another.
macro_rules! table {
    ($($build:meta)?) => {
        use super::*;

        $(#[$build])?
        pub(in crate::ibm360) fn method(operation: Operation) -> Method {
            match (operation.on, operation.operator) {
                (Type::Real(4), operator) => on_reals::<SHORT>(operator),
                (Type::Real(8), operator) => on_reals::<LONG>(operator),
                (from, Operator::Convert(Type::Real(4))) => from_integer::<SHORT>(from),
                (from, Operator::Convert(Type::Real(8))) => from_integer::<LONG>(from),
                _ => unreachable!("{operation:?} has no real in it"),
            }
        }

        $(#[$build])?
        fn on_reals<const DIGITS: u32>(operator: Operator) -> Method {
            let (word, sign) = (Hex::<DIGITS>::WORD, Hex::<DIGITS>::SIGN);
            match operator {
                Operator::Negate => Method::Mask { keep: word, flip: sign },
                Operator::Absolute => Method::Mask { keep: word ^ sign, flip: 0 },
                Operator::Sign => pure!([$($build)?] |a, b| a.with_sign_of(b).0),
                Operator::Minimum => pure!([$($build)?] |a, b| arithmetic::minimum(a, b).0),
                Operator::Maximum => pure!([$($build)?] |a, b| arithmetic::maximum(a, b).0),
                Operator::Truncate => pure!([$($build)?] |a, _| a.integer_part().0),
                Operator::Round => pure!([$($build)?] |a, _| a.nearest_integer().0),
                Operator::Compare(relation) => comparison::<DIGITS>(relation),
                Operator::Convert(to) => conversion::<DIGITS>(to),
                Operator::PowerInteger => Method::Squaring(quick!([$($build)?] |base, exponent, faults| {
                    arithmetic::power_integer(base, exponent.0 as i32, faults)
                })),
                _ if operator.is_complex() => Method::Plain,
                _ => Method::Quick(routine::<DIGITS>(operator)),
            }
        }

        $(#[$build])?
        pub(in crate::ibm360) fn routine<const DIGITS: u32>(operator: Operator) -> crate::QuickRoutine {
            use Operator::*;
            match operator {
                Add => quick!([$($build)?] |a, b, faults| quick::add(a, b, faults)),
                Subtract => quick!([$($build)?] |a, b, faults| quick::subtract(a, b, faults)),
                Multiply => quick!([$($build)?] |a, b, faults| quick::multiply(a, b, faults)),
                Divide => quick!([$($build)?] |a, b, faults| quick::divide(a, b, faults)),
                Remainder => quick!([$($build)?] |a, b, faults| arithmetic::remainder(a, b, faults)),
                PositiveDifference => quick!([$($build)?] |a, b, faults| arithmetic::positive_difference(a, b, faults)),
                Power => quick!([$($build)?] |a, b, faults| library::power(a, b, faults)),
                SquareRoot => quick!([$($build)?] |x, _, faults| library::square_root(x, faults)),
                Exponential => quick!([$($build)?] |x, _, faults| library::exponential(x, faults)),
                Logarithm => quick!([$($build)?] |x, _, faults| library::logarithm(x, faults)),
                Logarithm10 => quick!([$($build)?] |x, _, faults| library::logarithm10(x, faults)),
                Sine => quick!([$($build)?] |x, _, faults| library::sine(x, faults)),
                Cosine => quick!([$($build)?] |x, _, faults| library::cosine(x, faults)),
                Arctangent => quick!([$($build)?] |x, _, _| library::arctangent(x)),
                Tangent => quick!([$($build)?] |x, _, faults| convention::tangent(x, faults)),
                Cotangent => quick!([$($build)?] |x, _, faults| convention::cotangent(x, faults)),
                Arcsine => quick!([$($build)?] |x, _, faults| convention::arcsine(x, faults)),
                Arccosine => quick!([$($build)?] |x, _, faults| convention::arccosine(x, faults)),
                Arctangent2 => quick!([$($build)?] |y, x, faults| convention::arctangent2(y, x, faults)),
                HyperbolicSine => quick!([$($build)?] |x, _, faults| convention::hyperbolic_sine(x, faults)),
                HyperbolicCosine => quick!([$($build)?] |x, _, faults| convention::hyperbolic_cosine(x, faults)),
                HyperbolicTangent => quick!([$($build)?] |x, _, _| convention::hyperbolic_tangent(x)),
                ErrorFunction => quick!([$($build)?] |x, _, _| convention::error_function(x)),
                ComplementaryErrorFunction => {
                    quick!([$($build)?] |x, _, _| convention::complementary_error_function(x))
                }
                Gamma => quick!([$($build)?] |x, _, faults| convention::gamma(x, faults)),
                LogGamma => quick!([$($build)?] |x, _, faults| convention::log_gamma(x, faults)),
                _ => unreachable!("{operator:?} has no quick routine on reals"),
            }
        }

        $(#[$build])?
        fn comparison<const DIGITS: u32>(relation: Relation) -> Method {
            match relation {
                Relation::Less => pure!([$($build)?] |a, b| a.compare(b).is_lt().into()),
                Relation::LessOrEqual => pure!([$($build)?] |a, b| a.compare(b).is_le().into()),
                Relation::Equal => pure!([$($build)?] |a, b| a.compare(b).is_eq().into()),
                Relation::NotEqual => pure!([$($build)?] |a, b| a.compare(b).is_ne().into()),
                Relation::GreaterOrEqual => pure!([$($build)?] |a, b| a.compare(b).is_ge().into()),
                Relation::Greater => pure!([$($build)?] |a, b| a.compare(b).is_gt().into()),
            }
        }

        $(#[$build])?
        fn conversion<const DIGITS: u32>(to: Type) -> Method {
            match to {
                Type::Real(4) => pure!([$($build)?] |x, _| x.resize::<SHORT>().0),
                Type::Real(8) => pure!([$($build)?] |x, _| x.resize::<LONG>().0),
                Type::Integer(2) => pure!([$($build)?] |x, _| (x.to_integer() as u16).into()),
                Type::Integer(4) | Type::Index => pure!([$($build)?] |x, _| (x.to_integer() as u32).into()),
                Type::Count => pure!([$($build)?] |x, _| x.to_integer() as u64),
                _ => unreachable!("a real cannot become {to}"),
            }
        }

        $(#[$build])?
        fn from_integer<const DIGITS: u32>(from: Type) -> Method {
            $(#[$build])?
            extern "C" fn routine<const DIGITS: u32, const UNUSED_BITS: u32>(integer: u64, _: u64) -> u64 {
                Hex::<DIGITS>::from_integer((integer as i64) << UNUSED_BITS >> UNUSED_BITS).0
            }
            match from {
                Type::Integer(2) => Method::Pure(routine::<DIGITS, 48>),
                Type::Integer(4) | Type::Index => Method::Pure(routine::<DIGITS, 32>),
                Type::Count => Method::Pure(routine::<DIGITS, 0>),
                _ => unreachable!("{from} cannot become a real"),
            }
        }
    };
}

pub(super) mod portable {
    table!();
}

#[cfg(target_arch = "x86_64")]
mod tuned {
    #![allow(unsafe_code)]

    table!(target_feature(enable = "lzcnt,bmi1,bmi2"));

    pub(super) fn method_if_supported(operation: Operation) -> Option<Method> {
        let is_supported =
            is_x86_feature_detected!("lzcnt") && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
        // SAFETY: the processor has every feature that the table is compiled for.
        is_supported.then(|| unsafe { method(operation) })
    }
}

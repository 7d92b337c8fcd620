//! The plain routine, compiled once for each common operation so that nothing is left to decide as a program runs.

use super::{arrays, integer, scalar};
use crate::Relation::*;
use crate::{BitField, Method, Operation, Operator, Reporter, Type};

pub fn method(operation: Operation) -> Method {
    use Operator::*;
    use Type::{Count, Index, Integer, Logical, Real, Truth};

    macro_rules! routines {
        ($kind:ident $([$($on:expr),+] $operators:tt)+) => { $($(routines!(@each $kind $on, $operators);)+)+ };
        (@each $kind:ident $on:expr, [$($operator:expr),+]) => {$({
            const OPERATION: Operation = Operation { operator: $operator, on: $on };
            if operation == OPERATION {
                return routines!(@$kind OPERATION);
            }
        })+};
        (@Pure $operation:ident) => {{
            extern "C" fn routine(first: u64, second: u64) -> u64 {
                scalar($operation, first, second).unwrap_or(0)
            }
            Method::Pure(routine)
        }};
        (@$kind:ident $operation:ident) => {{
            extern "C" fn routine(first: u64, second: u64, site: u32, reporter: &Reporter<'_>) -> u64 {
                let usual = arrays::usual($operation, first as u32, second as u32).map(u64::from);
                usual.unwrap_or_else(|| {
                    scalar($operation, first, second).map_err(|fault| (reporter.0)(fault, site)).unwrap_or(0)
                })
            }
            Method::$kind(routine)
        }};
    }

    match (operation.on, operation.operator) {
        (Integer(size @ (2 | 4)), Add | Subtract | Multiply | Negate | Absolute | Sign | PositiveDifference)
        | (Integer(size @ (2 | 4)), Compare(_) | Convert(Index | Count))
        | (Integer(_) | Index | Count, Convert(Integer(size @ (2 | 4)))) => {
            return Method::Field(BitField { lowest: 0, bits: 8 * size });
        }
        _ if integer::is_usual(operation) => return Method::Host,
        _ => {}
    }
    routines! { Pure
        [Real(4), Real(8)]
        [
            Minimum, Maximum, Compare(Less), Compare(LessOrEqual), Compare(Equal), Compare(NotEqual),
            Compare(GreaterOrEqual), Compare(Greater)
        ]
        [Truth, Logical(2), Logical(4)]
        [Not, Convert(Logical(2)), Convert(Logical(4))]
        [Integer(2), Integer(4), Integer(8), Real(4)]
        [Convert(Real(8))]
    }
    routines! { Squaring [Real(4), Real(8)] [PowerInteger] }
    routines! { Quick
        [Integer(2), Integer(4), Integer(8)]
        [Divide, PowerInteger, Convert(Real(4))]
        [Integer(8), Real(4), Real(8)]
        [Add, Subtract, Multiply, Negate, Absolute, Sign, PositiveDifference, Convert(Index)]
        [Real(4), Real(8)]
        [
            Divide, Truncate, Round, Remainder, Convert(Integer(2)), Convert(Integer(4)), Convert(Integer(8)),
            Convert(Count), Convert(Real(4)), SquareRoot, Exponential, Logarithm, Sine, Cosine, Arctangent, Power
        ]
    }
    Method::Plain
}

//! The operations that a program can ask of a machine.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::Type;

/// An operator on operands of one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Operation {
    pub operator: Operator,
    /// The operands' type, always a working type except under `Convert`; for a complex operator, that of each part.
    pub on: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    // On integers and reals, and all but the powers on `Index` and `Count`.
    Add,
    Subtract,
    Multiply,
    Divide,
    /// MOD and AMOD.
    Remainder,
    Negate,
    Absolute,
    /// SIGN: the first operand's magnitude, negative if the second is below zero.
    Sign,
    /// DIM.
    PositiveDifference,
    /// The second operand if it is less than the first, else the first.
    Minimum,
    /// The second operand if it is greater than the first, else the first.
    Maximum,
    /// The exponent is an `Index`.
    PowerInteger,
    /// Gives a `Truth`. `Equal` and `NotEqual` also compare the bits of logicals.
    Compare(Relation),
    /// Between any two of integers, reals, `Index` and `Count`; between any two of logicals and `Truth`.
    /// One logical becomes another by keeping or zero-extending its low bits.
    Convert(Type),

    // Bit by bit on integers, logicals, `Truth`, `Index` and `Count`.
    And,
    Or,
    ExclusiveOr,
    /// The complement of an integer's bits; the opposite of a logical or `Truth`.
    Not,
    /// ISHFT: left by an `Index`, or right with zeros if that is negative. Too far gives zero.
    Shift,

    /// CDC's SHIFT, on integers: left and around by an `Index`, or right with copies of the sign if that is negative.
    ShiftAround,

    // On single-precision reals, where a machine has these beside its truncating ones and a job asks for them.
    RoundedAdd,
    RoundedSubtract,
    RoundedMultiply,
    RoundedDivide,
    /// ATANH, likewise only where a dialect has it.
    HyperbolicArctangent,

    // On reals, only where a dialect has them.
    Exponential10,
    Logarithm2,
    Arccotangent,
    HyperbolicCotangent,
    HyperbolicArcsine,
    HyperbolicArccosine,
    HyperbolicArccotangent,

    // On reals.
    /// AINT.
    Truncate,
    /// ANINT: to the nearest whole number, halves away from zero.
    Round,
    Power,
    SquareRoot,
    Exponential,
    Logarithm,
    Logarithm10,
    Sine,
    Cosine,
    Tangent,
    Cotangent,
    Arcsine,
    Arccosine,
    Arctangent,
    Arctangent2,
    HyperbolicSine,
    HyperbolicCosine,
    HyperbolicTangent,
    ErrorFunction,
    ComplementaryErrorFunction,
    Gamma,
    LogGamma,

    // On complex values, each given as its real part and then its imaginary part.
    ComplexMultiply,
    ComplexDivide,
    /// Gives one real.
    ComplexAbsolute,
    ComplexSquareRoot,
    ComplexExponential,
    ComplexLogarithm,
    ComplexSine,
    ComplexCosine,
    /// The exponent, the third operand, is an `Index`.
    ComplexPowerInteger,
    ComplexPower,
}

impl Operator {
    pub fn on(self, on: Type) -> Operation {
        Operation { operator: self, on }
    }

    /// How many reals a mathematical function takes.
    pub(crate) fn function_arity(self) -> usize {
        match self {
            Operator::ComplexPower => 4,
            Operator::Power | Operator::Arctangent2 => 2,
            _ => 1 + usize::from(self.is_complex()),
        }
    }

    /// Whether the operator takes complex values.
    pub fn is_complex(self) -> bool {
        matches!(
            self,
            Operator::ComplexMultiply
                | Operator::ComplexDivide
                | Operator::ComplexAbsolute
                | Operator::ComplexSquareRoot
                | Operator::ComplexExponential
                | Operator::ComplexLogarithm
                | Operator::ComplexSine
                | Operator::ComplexCosine
                | Operator::ComplexPowerInteger
                | Operator::ComplexPower
        )
    }
}

impl Operation {
    /// The type of each result.
    pub fn result_type(self) -> Type {
        match self.operator {
            Operator::Compare(_) => Type::Truth,
            Operator::Convert(to) => to,
            _ => self.on,
        }
    }

    /// Whether a real is among the operands, or is the result.
    pub(crate) fn involves_reals(self) -> bool {
        matches!(self.on, Type::Real(_)) || matches!(self.result_type(), Type::Real(_))
    }
}

impl Relation {
    /// Whether operands that stand in this order satisfy the relation.
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Relation::Less => order.is_lt(),
            Relation::LessOrEqual => order.is_le(),
            Relation::Equal => order.is_eq(),
            Relation::NotEqual => order.is_ne(),
            Relation::GreaterOrEqual => order.is_ge(),
            Relation::Greater => order.is_gt(),
        }
    }
}

//! What can go wrong in an operation. The run-time decides what is printed and whether the program goes on.

use crate::{Bits, Operation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Overflow,
    Underflow,
    DivideByZero,
    IntegerDivideByZero,
    /// An operand is a value that arithmetic makes silently, and cannot use.
    Unusable {
        is_infinite: bool,
        is_indefinite: bool,
    },
    /// Only on a machine whose integers do not wrap.
    IntegerOverflow,
    /// A library routine refused its argument. `operation` is the routine that objects, which may be one that
    /// another has called: a negative base under `**` is reported by the logarithm. `value` has the
    /// operation's type: it is the first operand, or the part of it that is at fault.
    Argument {
        operation: Operation,
        problem: Problem,
        value: Bits,
    },
}

/// Why a library routine refused an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    /// The function has no value there, like the root of a negative number or zero to the power zero.
    Undefined,
    /// The result would be beyond the machine's range.
    ResultTooLarge,
    /// An angle so large that no digit of the result would be right.
    AngleTooLarge,
    /// Too near a pole of the tangent or cotangent.
    NearPole,
    /// The result would be too near zero, in a library that objects to that.
    ResultTooSmall,
    Infinite,
    Indefinite,
}

/// Hears of faults, in the order in which they happen.
pub trait Faults {
    fn raise(&self, fault: Fault);
}

impl<Listener: Fn(Fault)> Faults for Listener {
    fn raise(&self, fault: Fault) {
        self(fault);
    }
}

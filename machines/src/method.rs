//! The ways in which generated code can carry out an operation.

use crate::Fault;

/// A routine that cannot fault. Operands and result are bits; an operator with one operand ignores the second.
pub type PureRoutine = extern "C" fn(u64, u64) -> u64;

/// As [`PureRoutine`], with the number of the calling statement and the place to report a fault.
pub type QuickRoutine = extern "C" fn(u64, u64, u32, &Reporter<'_>) -> u64;

/// Takes a fault and the number of the statement that caused it. A struct, so that one register can point to it.
pub struct Reporter<'a>(pub &'a dyn Fn(Fault, u32));

/// Where a two's complement number lies in a 64-bit register.
#[derive(Clone, Copy, Debug)]
pub struct BitField {
    pub lowest: u8,
    pub bits: u8,
}

#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// The host's own two's complement or IEEE instructions give the same bits. The code generator knows them for
    /// the operators from `Add` to `Shift` except `PowerInteger` and a real `Remainder`, and for `Truncate` and
    /// `SquareRoot`. Integers wrap; a real becomes an integer as under Rust's `as`, to 64 bits for a 64-bit result
    /// and otherwise to 32; a logical is true if any bit is set. An integer divisor of 0 goes to the plain routine.
    Host,
    /// As `Host`, on integers of at most 32 bits that lie in a field. The other bits are ignored in an operand and are
    /// zero in a result. A result that does not fit wraps, and the plain routine raises its fault.
    Field(BitField),
    /// `(operand & keep) ^ flip`.
    Mask {
        keep: u64,
        flip: u64,
    },
    /// Ones' complement words of so many bits. The code generator knows `Add`, `Subtract`, `Absolute`, `Sign`, `Compare`
    /// by the sign of the difference, and `Convert` to and from `Index`, `Count` and `Truth`, which is the sign.
    OnesComplement {
        bits: u8,
    },
    Pure(PureRoutine),
    Quick(QuickRoutine),
    /// A power that, for an exponent above zero, is just the machine's `Multiply`: the product, lowest first, of the
    /// repeated squares that the exponent's bits select. A constant exponent can be written out; others call this.
    Squaring(QuickRoutine),
    /// The plain routine, [`crate::Machine::apply`].
    Plain,
}

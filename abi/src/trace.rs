//! What a traced program tells the run-time of each statement that it carries out.

use strum::FromRepr;

/// A kind of statement, with the result that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u64)]
pub enum Traced {
    /// The value on the right.
    Assignment,
    /// The value in parentheses, as for the next.
    ArithmeticIf,
    LogicalIf,
    GoTo,
    /// The index.
    ComputedGoTo,
    AssignedGoTo,
    /// The variable's first value.
    Do,
    /// The end of a trip, with the limit less the variable.
    Loop,
    Read,
    Write,
    Pause,
    Stop,
    Call,
    Return,
    EndFile,
    Continue,
    Backspace,
    Rewind,
    Assign,
}

//! The run-time's entry points.

use serde::{Deserialize, Serialize};
use strum::FromRepr;

/// Each is an `extern "C" fn(site: u64, ...) -> u64` whose further arguments, listed here, are 64-bit words.
///
/// A *reference* is a [`crate::memory::Reference`]. A *status* is 0, or negative at the end of a file, or the number
/// of an error, as IOSTAT shows it. It differs from 0 only if the statement [`crate::Catches`] that outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Entry {
    /// `(operation)`: the machine's plain routine, on the exchange's operands.
    Apply,
    /// `(service, argument count)`: a library subroutine, on the exchange's arguments.
    Service,

    /// `(specifier, word)`: one [`crate::Specifier`] of the statement that is about to begin.
    Specify,
    /// `(statement, catches) -> status`: carries out a [`crate::Statement`]. A READ or WRITE then stays open until
    /// `Finish`, which is called whatever the status. Another may begin and finish meanwhile, in a function.
    Begin,
    /// `(item, address, count) -> status`: that many [`crate::Item`]s, end to end in storage.
    Transfer,
    /// `() -> status`: ends a READ or WRITE, and gives the status of the whole.
    Finish,
    /// `(number, value)`: the value of a FORMAT's `<expression>`. Set before `Begin` and before each `Transfer`.
    FormatValue,

    /// `(target reference, source reference)`: CHARACTER assignment. The two may overlap.
    MoveText,
    /// `(reference)`: adds a piece to the concatenation under way.
    AppendText,
    /// `(target reference)`: assigns the concatenation under way, and ends it.
    StoreText,
    /// `(reference, reference) -> -1, 0 or 1`: by the machine's codes, the shorter padded with blanks.
    CompareText,
    /// As `CompareText`, but in ASCII's order on every machine: LLT and its kin.
    CompareAscii,
    /// `(text reference, sought reference) -> position`: INDEX.
    FindText,
    /// `(reference) -> length`: without trailing blanks.
    TrimmedLength,

    /// `(text, code)`: STOP, with the number of what follows it in the image's texts, and that as an integer or 0.
    /// The text is empty for a bare STOP and at the main program's END. Does not return.
    Stop,
    /// `(text)`: the END of the main program of that name, in a dialect that tells it from STOP. Does not return.
    End,
    /// `(text)`: PAUSE, as STOP.
    Pause,
    /// `()`: a DO loop ran no times, in a program that may expect one trip. The log says so once.
    SkippedLoop,
    /// `(failure, text, value)`: ends the program with a [`Failure`]. Does not return.
    Fail,
    /// `(number)`: adds to the numbers that the next failure mentions.
    Mention,
    /// `(position, text, item, reference)`: under `--check`, an argument of the call that follows, and its name if it
    /// has one. Position 0 comes first, and is the result that the caller expects. The item may be [`crate::Item::ANY`].
    Offer,
    /// `(position, text, item, count of dummies)`: likewise for what the entry that was called takes and gives.
    Expect,

    /// `(kind, label, item, reference)`: a [`crate::Traced`] statement, its label or 0, and its result. The item is
    /// [`crate::Item::ANY`] if there is none.
    Trace,
    /// `(area, unit, reference, size)`: storage whose present values come back whenever that overlay unit does.
    Overlaid,
    /// `(area, unit)`: brings that overlay unit into its area, unless it is there.
    Reside,
    /// `(reference, reference)`: the main program's frame, and the stack that has the others.
    Frames,
    /// `(reference, byte)`: fills that storage.
    Fill,
}

/// An error that generated code finds for itself. Each says what its text and value are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u64)]
pub enum Failure {
    /// An assigned GO TO: the variable's name, and what it holds.
    NoLabelAssigned,
    /// A variable used as a format: its name, and what it holds.
    NoFormatAssigned,
    /// A DO loop's step is zero: the loop variable's name.
    ZeroStep,
    /// A routine that no module defines was called: its name.
    MissingRoutine,
    /// A dummy argument was called, but the actual one is data: the dummy's name.
    NotAProcedure,
    /// A routine was called while its overlay was not loaded: its name, and that overlay's number.
    NotLoaded,

    /// The index of a computed GO TO, in a dialect that checks it: no text, and the index.
    NoSuchBranch,
    /// There is no room for another frame: no text, and the units that would be in use.
    StackOverflow,
    /// A local that takes its size from the arguments does not fit: its name, and the limit.
    NoRoomOnEntry,
    /// An element would lie above the old machine's last address: the array's name.
    BeyondStorage,

    // Under `--check`. The text is the variable's name, and these are the numbers that are mentioned.
    /// Which subscript, from 0; its lower and upper bound; and then all the subscripts.
    Subscript,
    /// The subscripts of an element that lies past the end of the actual argument.
    BeyondActual,
    /// The first and last position, and the length.
    Substring,
    /// The subscripts, if any.
    Unset,
    /// Its length, and the most that it could have.
    JoinedText,
}

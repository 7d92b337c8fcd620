//! The memory that generated code expects: the arena, private storage and the trail of calls.
//!
//! The **arena** holds all that a program can address. Generated code reaches it as the base, plus an unsigned 32-bit
//! count of bytes, plus a signed 32-bit subscript times at most [`LARGEST_SCALE`], plus a signed 32-bit constant. It
//! checks nothing, so the run-time reserves every address that this sum can reach and opens only the program's own.
//!
//! **Private storage** lies outside that reach. It begins with the [`Exchange`], and goes on with the scalars whose
//! address is never taken.
//!
//! The **trail** is an array of 32-bit site numbers, each plus one, of the calls that are under way, outermost first.
//! A zero ends it. A guard page follows it, which stops a routine that calls itself without end.

use deckhand_machines::Bits;
use deckhand_machines::strips::{MOST_STRIPS, Strip};

pub const LARGEST_SCALE: u32 = 8;

/// Bytes to reserve below the arena's base.
pub const REACH_BELOW: u64 = (1 << 31) * LARGEST_SCALE as u64 + (1 << 32);

/// Bytes to reserve from the arena's base upward.
pub const REACH_ABOVE: u64 = REACH_BELOW + (1 << 32);

/// The most bytes that an arena can have. A subscript times its element's size must fit 32 signed bits.
pub const LARGEST_ARENA: u64 = (1 << 31) - (1 << 20);

/// The most calls that can be under way at once.
pub const DEEPEST_CALLS: usize = 16 * 1024;

/// Where locals are automatic, their stack begins with so many bytes. The first four count the bytes in use.
pub const FRAMES_HEADER: u8 = 8;

/// The most arguments of one call.
pub const MOST_ARGUMENTS: usize = 1024;

/// Where generated code and the run-time leave what does not fit in registers.
#[repr(C)]
pub struct Exchange {
    /// A function's result, laid out as in the arena. So a caller that has the wrong type sees the same bits that
    /// it would through EQUIVALENCE. Integers and logicals have their working type.
    pub result: [u8; 32],
    /// The operands of [`crate::Entry::Apply`], and then its results.
    pub operands: [Bits; 4],
    /// The arguments of [`crate::Entry::Service`], each a [`Reference`].
    pub arguments: [u64; MOST_ARGUMENTS],
    /// The [`crate::Item`] that a service's caller expects as the result, and then that of each argument. Zero where
    /// it is not known, as each is again after the service.
    pub items: [u64; MOST_ARGUMENTS + 1],
}

/// Where a loop keeps the strips that it is working on. It means nothing outside that loop.
#[repr(C)]
pub struct Bench {
    pub strips: [Strip; MOST_STRIPS],
    pub has_faulted: bool,
}

/// An actual argument, as one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    /// In the machine's units.
    pub address: u32,
    /// Characters, for a CHARACTER or literal argument; otherwise 0.
    ///
    /// Where units are words, a literal must serve a numeric dummy and a CHARACTER one alike. Its address is then that
    /// of its packed words, its characters lie spread just below those, and its length is negative.
    pub length: u32,
}

impl Reference {
    /// The length lies above the address.
    pub const LENGTH_SHIFT: u32 = 32;

    pub fn from_word(word: u64) -> Self {
        Self { address: word as u32, length: (word >> Self::LENGTH_SHIFT) as u32 }
    }

    /// The same text as CHARACTER data, if it is a literal that is also packed.
    pub fn spread(self) -> Self {
        let length = self.length as i32;
        Self { address: self.address.wrapping_add_signed(length.min(0)), length: length.unsigned_abs() }
    }

    pub fn word(self) -> u64 {
        u64::from(self.address) | u64::from(self.length) << Self::LENGTH_SHIFT
    }
}

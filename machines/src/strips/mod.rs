//! Array routines: one operation on a strip of values, written so that the host does many at once.
//!
//! Each routine has a form without branches, which may find an element *odd*. A block with such an element is done
//! again by the machine's routine for single values, which owns every fault.

mod builds;
mod movers;
#[cfg(test)]
mod tests;

use std::cell::Cell;

pub use builds::Builds;
pub(crate) use builds::builds;
pub use movers::{Movement, Mover};

use crate::Faults;

pub const STRIP_LENGTH: usize = 128;

/// The most strips that one loop can use.
pub const MOST_STRIPS: usize = 256;

/// Routines work on whole blocks of this many elements.
const BLOCK: usize = 16;

/// Values of 4 or 8 bytes, in the host's order. The spare bytes spread strips over the sets of the processor's cache.
#[repr(C, align(64))]
pub struct Strip([u8; 8 * STRIP_LENGTH + 64]);

/// `(results, first operands, second operands, count)`. Gives 0, unless an element would fault.
/// It may only be called on a processor that has the instructions of its build.
pub type ArrayRoutine = unsafe extern "C" fn(&mut Strip, &Strip, &Strip, usize) -> u64;

/// The bits of a value in a strip.
pub(crate) trait Word: Copy + Default + Into<u64> {
    fn from_low_bits(bits: u64) -> Self;
    fn read(strip: &Strip, position: usize) -> Self;
    fn write(self, strip: &mut Strip, position: usize);
    fn swapped(self) -> Self;
}

macro_rules! word {
    ($word:ty) => {
        impl Word for $word {
            #[inline(always)]
            fn from_low_bits(bits: u64) -> Self {
                bits as Self
            }

            #[inline(always)]
            fn read(strip: &Strip, position: usize) -> Self {
                Self::from_ne_bytes(strip.0.as_chunks().0[position])
            }

            #[inline(always)]
            fn write(self, strip: &mut Strip, position: usize) {
                strip.0.as_chunks_mut().0[position] = self.to_ne_bytes();
            }

            #[inline(always)]
            fn swapped(self) -> Self {
                self.swap_bytes()
            }
        }
    };
}

word!(u32);
word!(u64);

impl Strip {
    pub const EMPTY: Strip = Strip([0; _]);
}

/// The first position of each block that `count` elements reach.
#[inline(always)]
fn blocks(count: usize) -> impl Iterator<Item = usize> {
    (0..count.min(STRIP_LENGTH).div_ceil(BLOCK)).map(|block| block * BLOCK)
}

/// The body of an array routine. `quick` gives a result and whether it is odd.
#[inline(always)]
pub(crate) fn map<Operand: Word, Result: Word>(
    (results, first, second, count): (&mut Strip, &Strip, &Strip, usize),
    quick: impl Fn(Operand, Operand) -> (Result, bool),
    single: impl Fn(Operand, Operand, &dyn Faults) -> Result,
) -> u64 {
    let mut odd_blocks = 0;
    for start in blocks(count) {
        let mut is_odd = false;
        for position in start..start + BLOCK {
            let (result, odd) = quick(Operand::read(first, position), Operand::read(second, position));
            result.write(results, position);
            is_odd |= odd & ((position as i32) < count as i32);
        }
        odd_blocks |= u32::from(is_odd) << (start / BLOCK);
    }
    if odd_blocks == 0 { 0 } else { again((results, first, second, count), odd_blocks, single) }
}

#[inline(never)]
fn again<Operand: Word, Result: Word>(
    (results, first, second, count): (&mut Strip, &Strip, &Strip, usize),
    odd_blocks: u32,
    single: impl Fn(Operand, Operand, &dyn Faults) -> Result,
) -> u64 {
    let has_faulted = Cell::new(false);
    for position in (0..count).filter(|position| odd_blocks >> (position / BLOCK) & 1 == 1) {
        let (first, second) = (Operand::read(first, position), Operand::read(second, position));
        single(first, second, &|_| has_faulted.set(true)).write(results, position);
    }
    has_faulted.get().into()
}

/// The [`Builds`] of an [`ArrayRoutine`], from the two functions that [`map`] takes.
macro_rules! array_routine {
    ($quick:expr, $single:expr) => {{
        use $crate::strips::{Strip, map};
        $crate::strips::builds!([] [] [] (results: &mut Strip, first: &Strip, second: &Strip, count: usize) {
            map((results, first, second, count), $quick, $single)
        })
    }};
}
pub(crate) use array_routine;

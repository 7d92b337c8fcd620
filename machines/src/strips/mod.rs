//! Array routines: one operation on a strip of values, written so that the host does many at once.
//!
//! Each routine has a form without branches, which may find an element *odd*. Such an element is done again by
//! the machine's routine for single values, which owns every fault.

mod builds;
mod movers;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::ops::{BitAnd, BitOr, Not};

pub use builds::Builds;
pub(crate) use builds::builds;
pub use movers::{Movement, Mover};

use crate::Faults;

pub const STRIP_LENGTH: usize = 128;

/// The most strips that one loop can use.
pub const MOST_STRIPS: usize = 256;

/// Adding this to a number below it leaves the nearest whole number in the low bits, in any lane.
pub(crate) const WHOLE: f64 = (1_u64 << 52) as f64;

/// Routines work on whole blocks of this many bytes, so that no element is left over to be done alone.
const BLOCK: usize = 64;

/// Ones and then zeros, so that a window on it masks the elements of a last block that lie beyond the count.
static MASKS: [u8; 16 * STRIP_LENGTH] = {
    let mut masks = [0; _];
    masks.split_at_mut(8 * STRIP_LENGTH).0.copy_from_slice(&[u8::MAX; 8 * STRIP_LENGTH]);
    masks
};

/// Values of 4 or 8 bytes, in the host's order. The spare bytes spread strips over the sets of the processor's cache.
#[repr(C, align(64))]
pub struct Strip([u8; 8 * STRIP_LENGTH + 64]);

/// `(results, first operands, second operands, count)`. Gives 0, unless an element would fault.
/// It may only be called on a processor that has the instructions of its build.
pub type ArrayRoutine = unsafe extern "C" fn(&mut Strip, &Strip, &Strip, usize) -> u64;

/// The bits of a value in a strip.
pub(crate) trait Word:
    Copy + Default + Eq + Into<u64> + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    const ONES: Self;

    /// All ones if the top bit is set, and otherwise zero.
    fn spread(self) -> Self;
    fn in_bytes(bytes: &[u8], position: usize) -> Self;
    fn from_low_bits(bits: u64) -> Self;
    fn write(self, strip: &mut Strip, position: usize);
    fn swapped(self) -> Self;

    #[inline(always)]
    fn read(strip: &Strip, position: usize) -> Self {
        Self::in_bytes(&strip.0, position)
    }
}

macro_rules! word {
    ($word:ty) => {
        impl Word for $word {
            const ONES: Self = Self::MAX;

            #[inline(always)]
            fn spread(self) -> Self {
                (self.cast_signed() >> (Self::BITS - 1)).cast_unsigned()
            }

            #[inline(always)]
            fn from_low_bits(bits: u64) -> Self {
                bits as Self
            }

            #[inline(always)]
            fn in_bytes(bytes: &[u8], position: usize) -> Self {
                Self::from_ne_bytes(bytes.as_chunks().0[position])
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

/// Written so that the compiler can drop its checks of positions.
#[inline(always)]
fn in_whole_blocks(count: usize, element_bytes: usize) -> usize {
    let spare = BLOCK / element_bytes - 1;
    (count + spare).min(STRIP_LENGTH) & !spare
}

/// The body of an array routine. `quick` gives a result, and a word whose top bit says that it is odd: a `bool` would
/// have the host pack and unpack its lanes. An odd result is marked as all ones.
#[inline(always)]
pub(crate) fn map<Operand: Word, Result: Word>(
    (results, first, second, count): (&mut Strip, &Strip, &Strip, usize),
    quick: impl Fn(Operand, Operand) -> (Result, Result),
    single: impl Fn(Operand, Operand, &dyn Faults) -> Result,
) -> u64 {
    let count = count.min(STRIP_LENGTH);
    let masks = &MASKS[8 * STRIP_LENGTH - count * size_of::<Result>()..][..8 * STRIP_LENGTH];
    let mut marks = Result::default();
    for position in 0..in_whole_blocks(count, size_of::<Operand>().min(size_of::<Result>())) {
        let (result, odd) = quick(Operand::read(first, position), Operand::read(second, position));
        (result | odd.spread()).write(results, position);
        marks = marks | odd & Result::in_bytes(masks, position);
    }
    if marks.spread() == Result::ONES { again((results, first, second, count), single) } else { 0 }
}

#[inline(never)]
fn again<Operand: Word, Result: Word>(
    (results, first, second, count): (&mut Strip, &Strip, &Strip, usize),
    single: impl Fn(Operand, Operand, &dyn Faults) -> Result,
) -> u64 {
    let has_faulted = Cell::new(false);
    for position in 0..count {
        if Result::read(results, position) == Result::ONES {
            let (first, second) = (Operand::read(first, position), Operand::read(second, position));
            single(first, second, &|_| has_faulted.set(true)).write(results, position);
        }
    }
    has_faulted.get().into()
}

/// The body of a running sum's routine. `quick` takes the steady bits of a sum, the `changing` ones and a term; it gives
/// the changing ones anew, or `None` for a step that `single` must take.
#[inline(always)]
pub(crate) fn accumulate<W: Word>(
    (results, first, terms, count): (&mut Strip, &Strip, &Strip, usize),
    (changing, quick): (W, impl Fn(W, W, W) -> Option<W>),
    single: impl Fn(W, W, &dyn Faults) -> W,
) -> u64 {
    let (sum, has_faulted) = (W::read(first, 0), Cell::new(false));
    let (mut steady, mut part) = (sum & !changing, sum & changing);
    for position in 0..count.min(STRIP_LENGTH) {
        let term = W::read(terms, position);
        (steady, part) = match quick(steady, part, term) {
            Some(part) => (steady, part),
            None => {
                let sum = single(steady | part, term, &|_| has_faulted.set(true));
                (sum & !changing, sum & changing)
            }
        };
        (steady | part).write(results, position);
    }
    has_faulted.get().into()
}

/// As [`accumulate`], where most of the work is in aligning a term. That is done for a run of terms at once: `align`
/// takes the sum that the run begins with, and a term. `absorb` takes that sum, the present one and an aligned term,
/// and gives `None` for a step that `single` must take, which ends the run.
#[inline(always)]
pub(crate) fn accumulate_runs<W: Word>(
    (results, first, terms, count): (&mut Strip, &Strip, &Strip, usize),
    (align, absorb): (impl Fn(W, W) -> W, impl Fn(W, W, W) -> Option<W>),
    single: impl Fn(W, W, &dyn Faults) -> W,
) -> u64 {
    const RUN: usize = 32;
    let (mut sum, mut done, has_faulted) = (W::read(first, 0), 0, Cell::new(false));
    'runs: while done < count.min(STRIP_LENGTH) {
        let (start, before) = (done.min(STRIP_LENGTH - RUN), sum);
        let mut aligned = [W::default(); RUN];
        for (offset, aligned) in aligned.iter_mut().enumerate() {
            *aligned = align(before, W::read(terms, start + offset));
        }
        let run = done..count.min(start + RUN);
        done = run.end;
        for position in run {
            let Some(next) = absorb(before, sum, aligned[(position - start) % RUN]) else {
                sum = single(sum, W::read(terms, position), &|_| has_faulted.set(true));
                sum.write(results, position);
                done = position + 1;
                continue 'runs;
            };
            sum = next;
            sum.write(results, position);
        }
    }
    has_faulted.get().into()
}

/// The [`Builds`] of an [`ArrayRoutine`], from one of the bodies above and what that takes.
macro_rules! array_routine {
    ($body:ident, $quick:expr, $single:expr) => {{
        use $crate::strips::{Strip, $body};
        $crate::strips::builds!([] [] [] (results: &mut Strip, first: &Strip, second: &Strip, count: usize) {
            $body((results, first, second, count), $quick, $single)
        })
    }};
}
pub(crate) use array_routine;

//! The routines that fill a strip, and that move one to and from a machine's storage.
#![allow(unsafe_code)]

use super::{Builds, STRIP_LENGTH, Strip, Word, builds, in_whole_blocks};

use serde::{Deserialize, Serialize};

use crate::ByteOrder;

/// `(strip, start, step, count)`. For a load or a store, the start is a host address and the step is in bytes; each of
/// the places must be open to the process, and none may lie in the strip.
pub type MovingRoutine = unsafe extern "C" fn(&mut Strip, u64, i64, usize) -> u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mover {
    pub movement: Movement,
    pub order: ByteOrder,
    /// Each value has 8 bytes, not 4.
    pub is_long: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Movement {
    /// With bits that begin at the start and grow by the step.
    Fill,
    Load,
    Store,
}

impl Mover {
    pub fn routine(self) -> Builds<MovingRoutine> {
        match (self.is_long, (self.order == ByteOrder::BigEndian) != cfg!(target_endian = "big")) {
            (false, false) => routine::<u32, false>(self.movement),
            (false, true) => routine::<u32, true>(self.movement),
            (true, false) => routine::<u64, false>(self.movement),
            (true, true) => routine::<u64, true>(self.movement),
        }
    }
}

fn routine<W: Word, const SWAPS: bool>(movement: Movement) -> Builds<MovingRoutine> {
    match movement {
        Movement::Fill => builds!([] [W: Word] [W] (strip: &mut Strip, start: u64, step: i64, count: usize) {
            let mut word = W::from_low_bits(start);
            for position in 0..in_whole_blocks(count, size_of::<W>()) {
                word.write(strip, position);
                word = W::from_low_bits(word.into().wrapping_add_signed(step));
            }
            0
        }),
        Movement::Load => builds!(
            [unsafe] [W: Word, const SWAPS: bool] [W, SWAPS] (strip: &mut Strip, start: u64, step: i64, count: usize) {
                each_place::<W>(start, step, count, |position, place| {
                    // SAFETY: The caller vouches for the place.
                    let word = unsafe { place.read_unaligned() };
                    (if SWAPS { word.swapped() } else { word }).write(strip, position);
                })
            }
        ),
        Movement::Store => builds!(
            [unsafe] [W: Word, const SWAPS: bool] [W, SWAPS] (strip: &mut Strip, start: u64, step: i64, count: usize) {
                each_place::<W>(start, step, count, |position, place| {
                    let word = W::read(strip, position);
                    // SAFETY: The caller vouches for the place.
                    unsafe { place.write_unaligned(if SWAPS { word.swapped() } else { word }) };
                })
            }
        ),
    }
}

/// Places that lie end to end go a block at a time, and the last block may go over some of them again.
#[inline(always)]
fn each_place<W: Word>(start: u64, step: i64, count: usize, mut visit: impl FnMut(usize, *mut W)) -> u64 {
    #[inline(always)]
    fn in_blocks<W, const LENGTH: usize>(start: *mut W, count: usize, visit: &mut impl FnMut(usize, *mut W)) {
        for block in 0..count.div_ceil(LENGTH) {
            let first = (block * LENGTH).min(count - LENGTH).min(STRIP_LENGTH - LENGTH);
            (first..first + LENGTH).for_each(|position| visit(position, start.wrapping_add(position)));
        }
    }
    let (start, count) = (std::ptr::with_exposed_provenance_mut::<W>(start as usize), count.min(STRIP_LENGTH));
    match (step == size_of::<W>() as i64, count) {
        (true, 32..) => in_blocks::<W, 32>(start, count, &mut visit),
        (true, 8..) => in_blocks::<W, 8>(start, count, &mut visit),
        _ => (0..count)
            .for_each(|position| visit(position, start.wrapping_byte_offset(step as isize * position as isize))),
    }
    0
}

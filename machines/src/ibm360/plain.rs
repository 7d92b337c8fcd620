//! The floating-point instructions, step by step. These define every result and every interruption.
//!
//! The rules are those in force from 1968: long addition has a guard digit, and halving normalises.

use super::float::{Hex, Long};
use crate::{Fault, Faults};

/// An instruction's result, or the program interruption that it causes.
pub(super) type Outcome<const DIGITS: u32> = Result<Hex<DIGITS>, Interruption<DIGITS>>;

/// Carries what the register then holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Interruption<const DIGITS: u32> {
    /// The right sign and fraction, with a characteristic that is 128 too small.
    Overflow(Hex<DIGITS>),
    Underflow,
    /// The dividend.
    Divide(Hex<DIGITS>),
}

/// Reports an interruption, and gives the value that the OS/360 library goes on with.
pub(super) fn fix_up<const DIGITS: u32>(outcome: Outcome<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    let (fault, result) = match outcome {
        Ok(result) => return result,
        Err(Interruption::Overflow(result)) => (Fault::Overflow, Hex::LARGEST.with_sign_of(result)),
        Err(Interruption::Underflow) => (Fault::Underflow, Hex::ZERO),
        Err(Interruption::Divide(dividend)) => (Fault::DivideByZero, dividend),
    };
    faults.raise(fault);
    result
}

/// AE and AD.
pub(super) fn add<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>) -> Outcome<DIGITS> {
    let characteristic = a.characteristic().max(b.characteristic());
    let sum = a.aligned(characteristic) + b.aligned(characteristic);
    normalise(sum < 0, sum.unsigned_abs().into(), characteristic - 64 - (DIGITS as i32 + 1))
}

/// MD, and the first word of ME.
pub(super) fn multiply<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>) -> Outcome<DIGITS> {
    let product = u128::from(a.fraction()) * u128::from(b.fraction());
    normalise(a.has_minus_sign() != b.has_minus_sign(), product, a.last_place() + b.last_place())
}

/// DE and DD.
pub(super) fn divide<const DIGITS: u32>(a: Hex<DIGITS>, b: Hex<DIGITS>) -> Outcome<DIGITS> {
    if b.is_zero() {
        return Err(Interruption::Divide(a));
    }
    // A dividend that fills 128 bits gives more digits than any result keeps.
    let shift = u128::from(a.fraction()).leading_zeros() & !3;
    let quotient = u128::from(a.fraction()).unbounded_shl(shift) / u128::from(b.fraction());
    let place = a.last_place() - b.last_place() - (shift / 4) as i32;
    normalise(a.has_minus_sign() != b.has_minus_sign(), quotient, place)
}

/// HER and HDR.
pub(super) fn halve<const DIGITS: u32>(a: Hex<DIGITS>) -> Outcome<DIGITS> {
    const HALF: Long = Hex(0x4080_0000_0000_0000);
    multiply(a, HALF.resize())
}

/// `a * 16**places`.
pub(super) fn scale<const DIGITS: u32>(a: Hex<DIGITS>, places: i32) -> Outcome<DIGITS> {
    normalise(a.has_minus_sign(), a.fraction().into(), a.last_place() + places)
}

/// The leading digits of `magnitude * 16**place`.
fn normalise<const DIGITS: u32>(negative: bool, magnitude: u128, place: i32) -> Outcome<DIGITS> {
    if magnitude == 0 {
        return Ok(Hex::ZERO);
    }
    let digits = magnitude.ilog2() / 4 + 1;
    let fraction = magnitude << (4 * (32 - digits)) >> (4 * (32 - DIGITS));
    let characteristic = 64 + place + digits as i32;
    let result = Hex::from_parts(negative, characteristic, fraction as u64);
    match characteristic {
        ..0 => Err(Interruption::Underflow),
        0..128 => Ok(result),
        128.. => Err(Interruption::Overflow(result)),
    }
}

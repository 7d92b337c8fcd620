//! Arithmetic on strips: the quick paths of one-word reals, with every choice made by selection.

use super::single::{self, biased};
use super::word::{self, COEFFICIENT, ONES, Part, TOP_BIT, Word};
use crate::strips::{ArrayRoutine, Builds, WHOLE, array_routine};
use crate::{Faults, Operation, Operator, Type};

pub(super) fn routine(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    Some(match (operation.operator, operation.on) {
        (Operator::Add, Type::Real(1)) => array_routine!(map, add::<0>, add_one::<0>),
        (Operator::Subtract, Type::Real(1)) => array_routine!(map, add::<ONES>, add_one::<ONES>),
        (Operator::Multiply, Type::Real(1)) => {
            array_routine!(map, multiply, |a, b, faults: &dyn Faults| single::multiply(Part::Upper, a, b, faults))
        }
        _ => return None,
    })
}

pub(super) fn running_sum(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    Some(match (operation.operator, operation.on) {
        (Operator::Add, Type::Real(1)) => array_routine!(accumulate_runs, (align::<0>, absorb), add_one::<0>),
        (Operator::Subtract, Type::Real(1)) => {
            array_routine!(accumulate_runs, (align::<ONES>, absorb), add_one::<ONES>)
        }
        _ => return None,
    })
}

#[inline(always)]
fn add_one<const FLIP: Word>(a: Word, b: Word, faults: &dyn Faults) -> Word {
    single::quick_add(a, b ^ FLIP).unwrap_or_else(|| single::add(Part::Upper, a, b ^ FLIP, faults))
}

#[inline(always)]
fn all_if(condition: bool) -> Word {
    Word::from(condition).wrapping_neg()
}

/// Whether the exponent field lies from `low` to below `high`, and is not that of an indefinite.
#[inline(always)]
fn is_within(magnitude: Word, low: i64, high: i64) -> bool {
    let field = (magnitude >> 48) as i64;
    (field >= low) & (field < high) & (field != 0o1777)
}

#[inline(always)]
fn packed(biased: u64, coefficient: u64, sign: Word) -> Word {
    let field = biased.wrapping_add(u64::from(biased as i64 >= 0o1777));
    word::signed(field << 48 | coefficient, word::is_negative(sign))
}

/// What a coefficient adds to one that is so many places larger. What lies in the adder's lower half borrows.
#[inline(always)]
fn aligned(coefficient: u64, places: u64, is_opposed: bool) -> u64 {
    let at_most = |count: u64, most: i64| (count as i64).clamp(0, most) as u32;
    let term = coefficient.wrapping_shr(at_most(places, 48));
    let borrows =
        coefficient.wrapping_shr(at_most(places.wrapping_sub(48), 48)) != term.wrapping_shl(at_most(places, 48));
    if is_opposed { term.wrapping_add(borrows.into()).wrapping_neg() } else { term }
}

#[inline(always)]
fn add<const FLIP: Word>(a: Word, b: Word) -> (Word, Word) {
    let b = b ^ FLIP;
    let (x, y) = (word::magnitude(a), word::magnitude(b));
    let (large, small, sign) = if x as i64 >= y as i64 { (x, y, a) } else { (y, x, b) };
    let places = biased(large).wrapping_sub(biased(small));
    let sum = (large & COEFFICIENT).wrapping_add(aligned(small & COEFFICIENT, places, word::is_negative(a ^ b)));
    // AVX2 has no count of zeros, so the host's own arithmetic normalizes.
    let float = (f64::from_bits(sum | WHOLE.to_bits()) - WHOLE).to_bits();
    let exponent = biased(large).wrapping_add(float >> 52).wrapping_sub(1023 + 47);
    let is_usual = (large & TOP_BIT != 0) & is_within(large, 0o200, 0o3770) & (small >> 48 != 0o1777);
    (packed(exponent, float >> 5 & COEFFICIENT | TOP_BIT, sign) & all_if(sum != 0), all_if(!is_usual & (large != 0)))
}

/// What a term adds to the word of a sum that keeps its sign and exponent. If the sum cannot, this changes those.
#[inline(always)]
fn align<const FLIP: Word>(sum: Word, term: Word) -> Word {
    let (sign, large, small) = (all_if(word::is_negative(sum)), word::magnitude(sum), word::magnitude(term));
    let places = biased(large).wrapping_sub(biased(small));
    let growth = aligned(small & COEFFICIENT, places, word::is_negative(sum ^ term ^ FLIP));
    let is_usual = (large & TOP_BIT != 0) & is_within(large, 0o200, 0o3770) & (small >> 48 != 0o1777);
    if is_usual & (places as i64 >= 0) { (growth ^ sign).wrapping_sub(sign) } else { word::SIGN }
}

#[inline(always)]
fn absorb(first: Word, sum: Word, growth: Word) -> Option<Word> {
    Some(sum.wrapping_add(growth)).filter(|next| (next ^ first) < TOP_BIT)
}

#[inline(always)]
fn multiply(a: Word, b: Word) -> (Word, Word) {
    let (x, y) = (word::magnitude(a), word::magnitude(b));
    // The first 49 bits of 96, from halves that the host can multiply in its vectors.
    let [(x_high, x_low), (y_high, y_low)] = [x, y].map(|word| (word >> 24 & 0xFF_FFFF, word & 0xFF_FFFF));
    let middle = x_high
        .wrapping_mul(y_low)
        .wrapping_add(x_low.wrapping_mul(y_high))
        .wrapping_add(x_low.wrapping_mul(y_low) >> 24);
    let product = (x_high.wrapping_mul(y_high) << 1).wrapping_add(middle >> 23);
    let carry = product >> 48;
    let exponent = biased(x).wrapping_add(biased(y)).wrapping_add(carry).wrapping_sub(0o1777 - 47);
    let is_usual =
        |magnitude: Word| (magnitude == 0) | (magnitude & TOP_BIT != 0) & is_within(magnitude, 0o1100, 0o2700);
    let result = packed(exponent, product.wrapping_shr(carry as u32), a ^ b);
    (result & all_if(product != 0), all_if(!(is_usual(x) & is_usual(y))))
}

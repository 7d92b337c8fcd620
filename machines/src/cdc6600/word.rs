//! The 60-bit word, and the central processor's instructions on it, each written for plainness.
//!
//! A real is a sign, an 11-bit exponent field and a 48-bit whole coefficient. A negative number of either kind is the
//! complement of the whole word (*FORTRAN Extended Version 4 Reference Manual*, appendix D).

pub(super) type Word = u64;

pub(super) const BITS: u32 = 60;
pub(super) const ONES: Word = (1 << BITS) - 1;
pub(super) const SIGN: Word = 1 << (BITS - 1);
pub(super) const COEFFICIENT: Word = (1 << 48) - 1;
/// Set in the coefficient of a normalized number.
pub(super) const TOP_BIT: Word = 1 << 47;
pub(super) const INFINITE: Word = 0o3777 << 48;
pub(super) const INDEFINITE: Word = 0o1777 << 48;
pub(super) const ONE: Word = 0o1720_4000_0000_0000_0000;
pub(super) const LARGEST_EXPONENT: i32 = 0o1777;

/// Which part of a result an instruction delivers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Upper,
    Rounded,
    Lower,
}

/// The value `coefficient * 2**exponent`.
#[derive(Clone, Copy)]
pub(super) struct Unpacked {
    pub is_negative: bool,
    pub exponent: i32,
    pub coefficient: u64,
}

#[inline(always)]
pub(super) fn is_negative(word: Word) -> bool {
    word & SIGN != 0
}

#[inline(always)]
pub(super) fn signed(magnitude: Word, is_negative: bool) -> Word {
    (magnitude ^ Word::from(is_negative).wrapping_neg()) & ONES
}

#[inline(always)]
pub(super) fn magnitude(word: Word) -> Word {
    signed(word, is_negative(word))
}

#[inline(always)]
pub(super) fn complement(word: Word) -> Word {
    !word & ONES
}

/// What an instruction gives. Its low 48 bits are zero with either sign.
fn infinite(is_negative: bool) -> Word {
    if is_negative { SIGN } else { INFINITE }
}

pub(super) fn is_infinite(word: Word) -> bool {
    magnitude(word) & !COEFFICIENT == INFINITE
}

pub(super) fn is_indefinite(word: Word) -> bool {
    magnitude(word) & !COEFFICIENT == INDEFINITE
}

/// The multiply and divide units take any word with no exponent for zero.
pub(super) fn counts_as_zero(word: Word) -> bool {
    magnitude(word) <= COEFFICIENT
}

#[inline(always)]
pub(super) fn unpack(word: Word) -> Unpacked {
    let field = (magnitude(word) >> 48) as i32;
    let exponent = field - 0o1777 - (field >> 10);
    Unpacked { is_negative: is_negative(word), exponent, coefficient: magnitude(word) & COEFFICIENT }
}

#[inline(always)]
pub(super) fn field(exponent: i32) -> Word {
    ((exponent + 0o2000 + (exponent >> 31)) as Word) << 48
}

pub(super) fn pack(is_negative: bool, exponent: i32, coefficient: u64) -> Word {
    match exponent {
        ..-0o1777 => 0,
        0o2000.. => infinite(is_negative),
        _ => signed(field(exponent) | coefficient, is_negative),
    }
}

/// The sum is not normalized, so its upper part has no guard digit.
pub(super) fn add(part: Part, a: Word, b: Word) -> Word {
    match [a, b].map(is_infinite) {
        _ if is_indefinite(a) || is_indefinite(b) => return INDEFINITE,
        [true, true] if is_negative(a) != is_negative(b) => return INDEFINITE,
        [true, _] => return infinite(is_negative(a)),
        [_, true] => return infinite(is_negative(b)),
        _ => {}
    }
    let (a, b) = (unpack(a), unpack(b));
    let (large, small) = if a.exponent > b.exponent { (a, b) } else { (b, a) };
    let rounds_both = a.coefficient & b.coefficient & TOP_BIT != 0 || a.is_negative != b.is_negative;
    let widened = |number: Unpacked, rounds: bool| {
        let round_bit = u128::from(part == Part::Rounded && rounds) << 47;
        let size =
            (u128::from(number.coefficient) << 48 | round_bit).unbounded_shr((large.exponent - number.exponent) as u32);
        if number.is_negative { -(size as i128) } else { size as i128 }
    };
    let sum = widened(large, true) + widened(small, rounds_both);
    let is_negative = sum < 0 || (a.is_negative && b.is_negative);
    let carry = (sum.unsigned_abs() >> 96) as i32;
    halves(part, is_negative, large.exponent + carry - 48, sum.unsigned_abs() >> carry)
}

/// A part of the 96-bit `whole * 2**exponent`.
fn halves(part: Part, is_negative: bool, exponent: i32, whole: u128) -> Word {
    match part {
        Part::Lower => pack(is_negative, exponent, whole as u64 & COEFFICIENT),
        Part::Upper | Part::Rounded => pack(is_negative, exponent + 48, (whole >> 48) as u64),
    }
}

pub(super) fn multiply(part: Part, a: Word, b: Word) -> Word {
    let (x, y) = (unpack(a), unpack(b));
    let (is_negative, are_normalized) = (x.is_negative != y.is_negative, x.coefficient & y.coefficient & TOP_BIT != 0);
    let (has_zero, has_infinite) = (counts_as_zero(a) || counts_as_zero(b), is_infinite(a) || is_infinite(b));
    let product = u128::from(x.coefficient) * u128::from(y.coefficient);
    match () {
        () if is_indefinite(a) || is_indefinite(b) || (has_zero && has_infinite) => INDEFINITE,
        () if has_infinite => infinite(is_negative),
        // This is how integers are multiplied.
        () if part == Part::Lower && counts_as_zero(a) && counts_as_zero(b) && !are_normalized => {
            signed(product as u64 & COEFFICIENT, is_negative)
        }
        () if has_zero => 0,
        () => {
            let product = product + (u128::from(part == Part::Rounded) << 46);
            let shift = i32::from(are_normalized && product >> 95 == 0);
            halves(part, is_negative, x.exponent + y.exponent - shift, product << shift)
        }
    }
}

/// `part` is not `Lower`.
pub(super) fn divide(part: Part, a: Word, b: Word) -> Word {
    let (x, y) = (unpack(a), unpack(b));
    let is_negative = x.is_negative != y.is_negative;
    let (grows, shrinks) = (is_infinite(a) || counts_as_zero(b), counts_as_zero(a) || is_infinite(b));
    match () {
        () if is_indefinite(a) || is_indefinite(b) || (grows && shrinks) => INDEFINITE,
        () if grows => infinite(is_negative),
        () if shrinks => 0,
        () if x.coefficient >= 2 * y.coefficient => INDEFINITE,
        () => {
            let places = 47 + i32::from(x.coefficient < y.coefficient);
            let third = if part == Part::Rounded { (1 << places) / 3 } else { 0 };
            let quotient = crate::processor::divide_wide((u128::from(x.coefficient) << places) + third, y.coefficient);
            pack(is_negative, x.exponent - y.exponent - places, quotient)
        }
    }
}

pub(super) fn normalize(word: Word) -> Word {
    let Unpacked { is_negative, exponent, coefficient } = unpack(word);
    let shift = coefficient.leading_zeros() as i32 - 16;
    match coefficient {
        _ if is_infinite(word) || is_indefinite(word) => word,
        0 => 0,
        _ => pack(is_negative, exponent - shift, coefficient << shift),
    }
}

/// The adder subtracts, so that -0 comes only of two of them.
#[inline(always)]
pub(super) fn add_integers(a: Word, b: Word) -> Word {
    let sum = complement(a) + complement(b);
    complement(sum + (sum >> BITS))
}

/// Left and around, or right with copies of the sign.
pub(super) fn shift(word: Word, left: i32) -> Word {
    if left < 0 {
        return signed(magnitude(word).unbounded_shr(left.unsigned_abs()), is_negative(word));
    }
    let (word, left) = (word & ONES, (left as u32 & 0o77) % BITS);
    (word << left | word >> (BITS - left)) & ONES
}

/// Only the integer's low 48 bits count.
pub(super) fn float(integer: Word) -> Word {
    normalize(pack(is_negative(integer), 0, magnitude(integer) & COEFFICIENT))
}

/// A negative fraction gives -0, unless it is so small that the shift count has more than six bits.
pub(super) fn fix(real: Word) -> Word {
    let Unpacked { is_negative, exponent, coefficient } = unpack(real);
    if exponent <= -64 { 0 } else { shift(signed(coefficient, is_negative), exponent) }
}

#[inline(always)]
pub(super) fn value(integer: Word) -> i64 {
    let extended = (integer as i64) << 4 >> 4;
    extended - (extended >> 63)
}

#[inline(always)]
pub(super) fn of_value(value: i64) -> Word {
    value.wrapping_add(value >> 63) as Word & ONES
}

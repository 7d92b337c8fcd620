//! Arithmetic on strips. It is that of the quick paths with every choice made by selection, and with zeros, which are
//! common in arrays, kept off the slow road.

use super::float::{Hex, LONG, Long, SHORT, Short};
use super::{library, quick};
use crate::strips::{ArrayRoutine, Builds, WHOLE, array_routine};
use crate::{Faults, Operation, Operator, Type};

/// An instruction's quick path, on the words of strips.
macro_rules! single {
    ($word:ty, $digits:ident, $name:ident) => {
        |a: $word, b: $word, faults: &dyn Faults| {
            quick::$name(Hex::<$digits>(a.into()), Hex(b.into()), |fault| faults.raise(fault)).0 as $word
        }
    };
}

pub(super) fn running_sum(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    macro_rules! sum {
        ($module:ident, $word:ty, $digits:ident, $name:ident, $flip:expr) => {
            array_routine!(
                accumulate,
                ($module::FRACTION, $module::absorb::<{ $flip }>),
                single!($word, $digits, $name)
            )
        };
    }
    Some(match (operation.operator, operation.on) {
        (Operator::Add, Short::TYPE) => sum!(short, u32, SHORT, add, 0),
        (Operator::Add, Long::TYPE) => sum!(long, u64, LONG, add, 0),
        (Operator::Subtract, Short::TYPE) => sum!(short, u32, SHORT, subtract, short::SIGN),
        (Operator::Subtract, Long::TYPE) => sum!(long, u64, LONG, subtract, long::SIGN),
        _ => return None,
    })
}

pub(super) fn routine(operation: Operation) -> Option<Builds<ArrayRoutine>> {
    /// An instruction, from its form without branches and its quick path.
    macro_rules! instruction {
        ($module:ident, $word:ty, $digits:ident, $name:ident) => {
            array_routine!(map, $module::$name, single!($word, $digits, $name))
        };
    }
    /// An operation that has no odd cases.
    macro_rules! simple {
        (|$a:ident: $word:ty| $body:expr) => {
            array_routine!(map, |$a: $word, _| ($body, 0), |$a: $word, _, _: &dyn Faults| $body)
        };
    }
    Some(match (operation.operator, operation.on) {
        (Operator::Add, Short::TYPE) => instruction!(short, u32, SHORT, add),
        (Operator::Add, Long::TYPE) => instruction!(long, u64, LONG, add),
        (Operator::Subtract, Short::TYPE) => instruction!(short, u32, SHORT, subtract),
        (Operator::Subtract, Long::TYPE) => instruction!(long, u64, LONG, subtract),
        (Operator::Multiply, Short::TYPE) => instruction!(short, u32, SHORT, multiply),
        (Operator::Multiply, Long::TYPE) => instruction!(long, u64, LONG, multiply),
        (Operator::Divide, Short::TYPE) => instruction!(short, u32, SHORT, divide),
        (Operator::SquareRoot, Short::TYPE) => array_routine!(map, short_root, |x: u32, _, faults: &dyn Faults| {
            library::square_root(Hex::<SHORT>(x.into()), |fault| faults.raise(fault)).0 as u32
        }),
        (Operator::Convert(Short::TYPE), Type::Integer(4)) => simple!(|integer: u32| short_from_integer(integer)),
        (Operator::Convert(Long::TYPE), Short::TYPE) => simple!(|x: u32| u64::from(x) << 32),
        (Operator::Convert(Short::TYPE), Long::TYPE) => simple!(|x: u64| (x >> 32) as u32),
        (Operator::Negate, Short::TYPE) => simple!(|x: u32| x ^ short::SIGN),
        (Operator::Negate, Long::TYPE) => simple!(|x: u64| x ^ long::SIGN),
        (Operator::Absolute, Short::TYPE) => simple!(|x: u32| x & !short::SIGN),
        (Operator::Absolute, Long::TYPE) => simple!(|x: u64| x & !long::SIGN),
        _ => return None,
    })
}

/// What is the same in both lengths.
macro_rules! lanes {
    ($word:ty, $signed:ty) => {
        const BITS: u32 = <$word>::BITS;
        pub(super) const SIGN: $word = 1 << (BITS - 1);
        pub(super) const FRACTION: $word = <$word>::MAX >> 8;
        const UNIT: $word = FRACTION + 1;

        #[inline(always)]
        pub(super) fn add(a: $word, b: $word) -> ($word, $word) {
            let (large, small) = if (a & !SIGN) as $signed >= (b & !SIGN) as $signed { (a, b) } else { (b, a) };
            let shift = (large | FRACTION).wrapping_sub(small) >> (BITS - 10) & 0x1FC;
            let aligned = if shift < BITS as $word { (small << 8 >> 4).wrapping_shr(shift as u32) } else { 0 };
            let kept = large << 8 >> 4;
            let sum = if ((a ^ b) as $signed) < 0 { kept.wrapping_sub(aligned) } else { kept.wrapping_add(aligned) };
            let (zeros, uncounted) = zero_digit_bits(sum);
            let top = large.wrapping_add(UNIT).wrapping_sub(zeros << (BITS - 10));
            let kept = if sum == 0 { 0 } else { <$word>::MAX };
            ((top & !FRACTION | sum.wrapping_shl(zeros as u32) >> 8) & kept, ((top ^ large) | sum | uncounted) & kept)
        }

        /// A sum that keeps its sign and characteristic, as a running one mostly does. Only its fraction is carried
        /// from one step to the next, so the host need not wait for alignment or for a count of zeros.
        #[inline(always)]
        pub(super) fn absorb<const FLIP: $word>(top: $word, fraction: $word, term: $word) -> Option<$word> {
            let digits = (top << 1 >> (BITS - 7)).checked_sub(term << 1 >> (BITS - 7))?;
            let aligned = (term << 8 >> 4 >> (4 * digits).min(BITS as $word - 4)) as $signed;
            let opposed = (top ^ term ^ FLIP) as $signed >> (BITS - 1);
            let fraction = fraction.wrapping_add_signed(((aligned ^ opposed) - opposed) >> 4);
            (UNIT >> 4..UNIT).contains(&fraction).then_some(fraction)
        }

        #[inline(always)]
        pub(super) fn subtract(a: $word, b: $word) -> ($word, $word) {
            add(a, b ^ SIGN)
        }

        #[inline(always)]
        pub(super) fn multiply(a: $word, b: $word) -> ($word, $word) {
            let product = leading_product(a & FRACTION, b & FRACTION);
            let (result, odd) = finish(product, a.wrapping_add(b & !FRACTION).wrapping_sub(64 * UNIT), a ^ b);
            if (a & FRACTION == 0) | (b & FRACTION == 0) { (0, 0) } else { (result, odd) }
        }

        /// From one digit more than a fraction has, of which the first may be zero.
        #[inline(always)]
        fn finish(digits: $word, top: $word, sign: $word) -> ($word, $word) {
            let (top, fraction) = if (digits as $signed) < UNIT as $signed {
                (top.wrapping_sub(UNIT), digits)
            } else {
                (top, digits >> 4)
            };
            (top & !FRACTION | fraction, (top ^ sign) | digits.wrapping_sub(UNIT >> 4))
        }
    };
}

mod short {
    use super::{WHOLE, low_bits};

    lanes!(u32, i32);

    /// The leading zeros of a number from 1 to 2**31, in whole digits. AVX2 has no count of zeros, so the host's
    /// exponent serves; the bits that are cleared would let its rounding carry.
    #[inline(always)]
    pub(super) fn zero_digit_bits(number: u32) -> (u32, u32) {
        let exponent = ((number & !(number >> 8)) as i32 as f32).to_bits() >> 23;
        (158_u32.wrapping_sub(exponent) & 28, 0)
    }

    /// The first 7 digits of 12, a byte of `b` at a time, so that no lane is wider than a word.
    #[inline(always)]
    fn leading_product(a: u32, b: u32) -> u32 {
        let step = |sum: u32, shift: u32| (sum >> 8).wrapping_add(a.wrapping_mul(b >> shift & 0xFF));
        step(step(step(0, 0), 8), 16) >> 4
    }

    /// The host's quotient has bits enough that its whole part is the exact one's.
    #[inline(always)]
    pub(super) fn divide(a: u32, b: u32) -> (u32, u32) {
        let [dividend, divisor] = [a, b].map(|word| f64::from((word & FRACTION) as i32));
        let quotient = low_bits((dividend * f64::from(UNIT) / divisor).floor() + WHOLE);
        let (result, odd) = finish(quotient, (a | FRACTION).wrapping_sub(b).wrapping_add(65 * UNIT), a ^ b);
        let unnormalised = |word: u32| (word & FRACTION).wrapping_sub(UNIT >> 4);
        let kept = if a & FRACTION == 0 { 0 } else { u32::MAX };
        (result & kept, unnormalised(b) | (odd | unnormalised(a)) & kept)
    }
}

mod long {
    use super::WHOLE;

    lanes!(u64, i64);

    /// As for a short number, but one with over 12 leading zero digits is not counted.
    #[inline(always)]
    fn zero_digit_bits(number: u64) -> (u64, u64) {
        let exponent = (f64::from_bits(number >> 12 | WHOLE.to_bits()) - WHOLE).to_bits() >> 52;
        (1074_u64.wrapping_sub(exponent) & 60, (number >> 12).wrapping_sub(1))
    }

    /// The first 15 digits of 28, from halves that the host can multiply in its vectors.
    #[inline(always)]
    fn leading_product(a: u64, b: u64) -> u64 {
        let [(a_high, a_low), (b_high, b_low)] = [a, b].map(|fraction| (fraction >> 28, fraction & 0xFFF_FFFF));
        let middle = a_high
            .wrapping_mul(b_low)
            .wrapping_add(a_low.wrapping_mul(b_high))
            .wrapping_add(a_low.wrapping_mul(b_low) >> 28);
        (a_high.wrapping_mul(b_high) << 4).wrapping_add(middle >> 24)
    }
}

#[inline(always)]
fn low_bits(number: f64) -> u32 {
    number.to_bits() as u32
}

#[inline(always)]
fn short_from_integer(integer: u32) -> u32 {
    let magnitude = (integer as i32).unsigned_abs();
    let zeros = if magnitude == short::SIGN { 0 } else { short::zero_digit_bits(magnitude).0 };
    let top = (integer & short::SIGN | 72 << 24).wrapping_sub(zeros << 22);
    if integer == 0 { 0 } else { top | magnitude.wrapping_shl(zeros) >> 8 }
}

/// The library's estimate and two steps of Newton's rule, with the host dividing. Roots near a power of 16 are odd.
#[inline(always)]
fn short_root(x: u32, _: u32) -> (u32, u32) {
    let (fraction, is_even) = (x & short::FRACTION, x >> 24 & 1 == 0);
    let [even, odd] = library::ROOT_HYPERBOLAS;
    let ((offset, numerator), scale) = if is_even { (even, 1 << 24) } else { (odd, 1 << 20) };
    let quotient = |dividend: f64, divisor: u32| low_bits((dividend / f64::from(divisor as i32)).floor() + WHOLE);
    let hyperbola =
        quotient(f64::from(numerator as i32) * 4_294_967_296.0, (fraction << 4).wrapping_add(library::ROOT_POLE));
    let estimate = offset.wrapping_add(1).wrapping_sub(hyperbola).wrapping_add((x >> 25 & 0x3F) << 24);
    let square = f64::from(fraction as i32) * f64::from(scale);
    let sum = quotient(square, estimate & short::FRACTION).wrapping_add(estimate & short::FRACTION);
    let better = (if sum >> 24 == 0 { sum } else { sum & !0xF }) >> 1;
    let root = estimate & !short::FRACTION | better.wrapping_add(1).wrapping_add(quotient(square, better)) >> 1;
    let (guess, safe) = (estimate & short::FRACTION, library::SAFE_ROOTS);
    let odd = x | fraction.wrapping_sub(1 << 20) | guess.wrapping_sub(safe.start) | (safe.end - 1).wrapping_sub(guess);
    if fraction == 0 { (0, 0) } else { (root, odd) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first quotient has more bits than the host's division is sure of, so it is tried on a close grid.
    #[test]
    fn the_root_on_strips_is_the_librarys() {
        let step = if std::env::var("ROUNDS").is_ok() { 1 } else { 7 };
        for x in (0x4010_0000..0x4200_0000).step_by(step) {
            let (root, odd) = short_root(x, x);
            assert!(
                odd & short::SIGN != 0
                    || Hex(root.into()) == library::square_root::<SHORT>(Hex(x.into()), quick::ignore),
                "{x:X}"
            );
        }
    }
}

//! The functions whose methods are IBM's own, operation for operation. Every truncation on the way counts: the last
//! digit is often not the correctly rounded one.
//!
//! Limits on arguments are those of the library messages from OA241I on in IBM's *System/360 Model 44 Programming
//! System: Guide to System Use for FORTRAN Programmers*. Tests of size look at the first word alone.

use super::float::{Hex, Long, SHORT, Short};
use crate::{Fault, Faults, Operator, Problem};

/// 174.673.
pub(super) const EXPONENTIAL_LIMIT: u64 = 0x42AE_AC49;

/// Reports that the routine for `operator` will not take `value`.
#[cold]
#[inline(never)]
pub(super) fn refuse<const DIGITS: u32>(operator: Operator, problem: Problem, value: Hex<DIGITS>, faults: impl Faults) {
    faults.raise(Fault::Argument { operation: operator.on(Hex::<DIGITS>::TYPE), problem, value: value.bits() });
}

/// A constant of which the short and the long routine each have their own.
#[inline(always)]
pub(super) const fn either<const DIGITS: u32>(short: u64, long: u64) -> Hex<DIGITS> {
    Hex(if DIGITS == SHORT { short } else { long })
}

/// Below this size, 16**-3 or 16**-7, the routines leave out an argument's square.
#[inline(always)]
const fn negligible<const DIGITS: u32>() -> u64 {
    if DIGITS == SHORT { 0x3E10_0000 } else { 0x3A10_0000 }
}

/// Horner's rule, highest power first, written out so that each coefficient is a constant.
macro_rules! polynomial {
    ($variable:expr; $first:expr $(, $rest:expr)+) => {{
        let sum = $first;
        $(let sum = Hex($rest).plus_product(sum, $variable);)+
        sum
    }};
}

#[inline(always)]
pub(super) fn square_root<const DIGITS: u32>(argument: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    if argument.is_negative() {
        refuse(Operator::SquareRoot, Problem::Undefined, argument, faults);
    }
    let x = argument.abs().normalised();
    match DIGITS {
        _ if x.is_zero() => Hex::ZERO,
        SHORT => short_root(x.resize()).resize(),
        _ => long_root(x.resize()).resize(),
    }
}

/// The offset and the numerator of a hyperbola, for an even and for an odd characteristic.
pub(super) const ROOT_HYPERBOLAS: [(u32, u32); 2] = [(0x21AE_7D00, 0x14_9FA2), (0x216B_9F40, 0x5_27E8)];
pub(super) const ROOT_POLE: u32 = 0x0D73_F185;

/// An estimate with such a fraction keeps the root, and each quotient near it, well away from a power of 16.
pub(super) const SAFE_ROOTS: std::ops::Range<u32> = 0x12_0000..0xF0_0000;

/// A hyperbola through the fraction gives the first two digits.
#[inline(always)]
fn root_estimate(x: Short) -> Short {
    let (offset, numerator) = ROOT_HYPERBOLAS[x.characteristic() as usize % 2];
    let quotient = (u64::from(numerator) << 32) / (16 * x.fraction() + u64::from(ROOT_POLE));
    Hex(u64::from(offset) + 1 - quotient + ((x.characteristic() as u64 >> 1) << 24))
}

/// [`short_root_in_steps`] on the fractions alone, which will do while every value has the root's characteristic.
#[inline(always)]
fn short_root(x: Short) -> Short {
    let estimate = root_estimate(x);
    let square = x.fraction() << (24 - 4 * (x.characteristic() % 2));
    if !SAFE_ROOTS.contains(&(estimate.fraction() as u32)) {
        return short_root_in_steps(x, estimate);
    }
    let sum = square / estimate.fraction() + estimate.fraction();
    let better = std::hint::select_unpredictable(sum >> 24 == 0, sum, sum & !0xF) / 2;
    Hex(estimate.top() | (better + 1 + square / better) >> 1)
}

/// Two steps of Newton's rule, of which the second rounds.
#[inline(never)]
fn short_root_in_steps(x: Short, estimate: Short) -> Short {
    let better = add_unnormalised(x / estimate, estimate).half();
    let quotient = x / better;
    (add_unnormalised(better, Hex(better.top() | 1)) - quotient).half() + quotient
}

/// AU, for positive operands.
fn add_unnormalised(a: Short, b: Short) -> Short {
    let characteristic = a.characteristic().max(b.characteristic());
    let sum = (a.aligned(characteristic) + b.aligned(characteristic)) as u64 >> 4;
    let carry = (sum >> 24) as i32;
    Hex::from_parts(false, characteristic + carry, sum >> (4 * carry))
}

/// IBM's routine arrives at the true root, rounded to nearest.
#[inline(always)]
fn long_root(x: Long) -> Long {
    let odd = x.characteristic() % 2;
    let shift = 56 - 4 * odd;
    let estimate = (x.fraction() as i64 as f64 * (1_i64 << shift) as f64).sqrt();
    // The estimate is within 16 of the root, so the low 64 bits hold all of the excess.
    let excess = |root: i64| ((x.fraction() << shift) as i64).wrapping_sub(root.wrapping_mul(root));
    let root = estimate as i64;
    let root = root + (excess(root) as f64 * (0.5 / estimate)) as i64;
    let root = root + i64::from(excess(root) > root) - i64::from(excess(root) <= -root);
    Hex::from_parts(false, 32 + (x.characteristic() + odd) / 2, root as u64)
}

#[inline(always)]
pub(super) fn exponential<const DIGITS: u32>(argument: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    /// Minus 181: from here down the result is below the range, and is zero without a message.
    const VANISHES: u64 = 0x42B5_0000;
    let x = argument.normalised();
    if x.size() > EXPONENTIAL_LIMIT {
        if !x.has_minus_sign() {
            refuse(Operator::Exponential, Problem::ResultTooLarge, argument, faults);
            return Hex::LARGEST;
        } else if x.size() >= VANISHES {
            return Hex::ZERO;
        }
    }
    if DIGITS == SHORT { short_exponential(x.resize()).resize() } else { long_exponential(x.resize()).resize() }
}

/// A continued fraction for a power of two, all in fixed point.
#[inline(always)]
fn short_exponential(x: Short) -> Short {
    const FOUR_LOG2_E: Long = Hex(0x415C_551D_94AE_0BF8);
    // The result is 2**(-scaled / 2**30).
    let scaled = (x.resize() * FOUR_LOG2_E).fixed_point(7) as i64;
    let scaled = if !x.has_minus_sign() && scaled != 0 { -scaled - 1 } else { scaled };
    let fraction = (scaled as u64 & 0x3FFF_FFFF) >> 2;
    let square = fraction * fraction;
    let divisor = (square >> 32) + 0x576A_E119;
    let quotient = (0x269F_8E6B << 32 | square & 0xFFFF_FFFF) / divisor;
    let correction = ((square >> 32) as i64 * i64::from(0xB905_9003_u32 as i32)) >> 32;
    let denominator =
        ((quotient.wrapping_sub(fraction) as u32) >> 1).wrapping_add(0xB05C_FCE3).wrapping_add(correction as u32);
    let ratio = ((fraction >> 2 << 32) + divisor) as i64 / i64::from(denominator as i32);
    let rounded = (((ratio >> 5) + (1 << 25)) >> (scaled >> 30 & 3)) + 1;
    let word = (if rounded < 1 << 25 { rounded >> 1 } else { 0x0110_0000 }) + ((64 - (scaled >> 32)) << 24);
    Hex(word.max(0) as u64)
}

/// `2**(-n/16)` for `n` from 0 to 15.
#[rustfmt::skip]
const SIXTEENTH_POWERS: [u64; 16] = [
    0x4110_0000_0000_0000, 0x40F5_257D_1524_86CD, 0x40EA_C0C6_E7DD_243A, 0x40E0_CCDE_EC2A_94E1,
    0x40D7_44FC_CAD6_9D6B, 0x40CE_248C_151F_8481, 0x40C5_672A_1155_06DB, 0x40BD_08A3_9F58_0C37,
    0x40B5_04F3_33F9_DE65, 0x40AD_583E_EA42_A14B, 0x40A5_FED6_A9B1_5139, 0x409E_F532_6091_A112,
    0x4098_37F0_518D_B8AA, 0x4091_C3D3_73AB_11C4, 0x408B_95C1_E3EA_8BD7, 0x4085_AAC3_67CC_487C,
];

/// A power of two in sixteenths, times a polynomial in what remains.
#[inline(always)]
fn long_exponential(x: Long) -> Long {
    const LN_2_HIGH: Short = Hex(0x40B1_7218);
    const LN_2_LOW: Long = Hex(0xB982_E308_6543_61C4);
    const STEP: Long = Hex(0x3FB1_7217_F7D1_CF7A);
    let steps = (x.resize() / LN_2_HIGH).fixed_point(1);
    let twos = Long::truncating(x.has_minus_sign(), steps, -1);
    let high_part = Long::truncating(x.has_minus_sign(), steps * LN_2_HIGH.fraction(), -7);
    let mut steps = if x.has_minus_sign() { -(steps as i32) } else { steps as i32 };
    let mut rest = (x - high_part).plus_product(twos, -LN_2_LOW);
    if rest.has_minus_sign() && rest.size() >= STEP.size() {
        (rest, steps) = (rest + STEP, steps - 1);
    } else {
        while (-rest).is_negative() {
            (rest, steps) = (rest - STEP, steps + 1);
        }
    }
    let first = Hex(0x3F22_2055_9A15_E158).plus_product(rest.resize::<SHORT>().resize(), Hex(0x3E59_1893_0000_0000));
    let series = polynomial!(rest; first,
        0x3FAA_AA9D_6AC1_D734, 0x402A_AAAA_A794_AA99, 0x407F_FFFF_FFFA_B64A, 0x40FF_FFFF_FFFF_FCFC);
    let power: Long = Hex(SIXTEENTH_POWERS[(-steps & 15) as usize]);
    let mut result = power.plus_product(series * rest, power);
    for _ in 0..-steps >> 4 & 3 {
        result = result.half();
    }
    let characteristic = result.characteristic() - (-steps >> 6);
    if characteristic < 0 { Hex::ZERO } else { Hex::from_parts(false, characteristic, result.fraction()) }
}

#[inline(always)]
pub(super) fn logarithm<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    logarithm_for(Operator::Logarithm, x, faults).unwrap_or(-Hex::LARGEST)
}

#[inline(always)]
pub(super) fn logarithm10<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    match logarithm_for(Operator::Logarithm10, x, faults) {
        Some(natural) => natural * either(0x406F_2DED, 0x406F_2DEC_549B_943A),
        None => -Hex::LARGEST,
    }
}

/// The natural logarithm of the magnitude, unless that is zero.
#[inline(always)]
fn logarithm_for<const DIGITS: u32>(operator: Operator, x: Hex<DIGITS>, faults: impl Faults) -> Option<Hex<DIGITS>> {
    if x.has_minus_sign() || x.is_zero() {
        refuse(operator, Problem::Undefined, x, faults);
        if x.is_zero() {
            return None;
        }
    }
    let zeros = x.fraction().leading_zeros() - (64 - Hex::<DIGITS>::FRACTION_BITS);
    let mantissa = Hex::<DIGITS>::from_parts(false, 64, x.fraction() << zeros);
    let is_low = mantissa.size() <= 0x40B5_04F3;
    let exponent = i64::from(4 * (x.characteristic() - 64) - zeros as i32 - i32::from(is_low));
    // With `a` the nearer of 1/2 and 1, these are `mantissa - a` and `half(mantissa) + half(a)`. Both have their
    // digits in fixed places.
    let nearer = 1 << (Hex::<DIGITS>::FRACTION_BITS - u32::from(is_low));
    let difference = Hex::truncating(!is_low, mantissa.fraction().abs_diff(nearer), -(DIGITS as i32));
    let mean = Hex::from_parts(false, 64, (mantissa.fraction() + nearer) / 2);
    let z: Hex<DIGITS> = difference / mean;
    Some(match DIGITS {
        SHORT => short_logarithm(z.resize(), exponent).resize(),
        _ => long_logarithm(z.resize(), exponent).resize(),
    })
}

#[inline(always)]
fn short_logarithm(z: Short, exponent: i64) -> Short {
    let square = z * z;
    let series = square * Hex(0x408D_8BC7) / Hex(0x416A_298C).plus_smaller(-square);
    // The extra digit makes up, on average, for the truncations.
    let padded: Long = if z.is_zero() { Hex::ZERO } else { Hex(z.0 << 32 | 0xF000_0000) };
    let whole = Long::truncating(exponent < 0, exponent.unsigned_abs() * 0xB1_7219, -6);
    (whole + padded.plus_product(series.resize(), z.resize())).resize()
}

#[inline(always)]
fn long_logarithm(z: Long, exponent: i64) -> Long {
    let square = z * z;
    let ratio = Hex(0xC12A_0175_78F5_48D1) / Hex(0xC158_FA4E_0E40_C0A5).plus_smaller(square);
    let ratio = Hex(0xC38E_5A1C_55CE_B1C4) / Hex(0xC16F_2A64_DDFC_C1FD).plus_smaller(ratio).plus_smaller(square);
    let series = ratio.plus_smaller(Hex(0x422F_C604_E13C_20FE)).plus_smaller(square);
    let fractional = z.plus_product(series * Hex(0x3DDA_BB6C_9F18_C6DD) * square, z);
    Long::from_integer(exponent) * Hex(0x40B1_7217_F7D1_CF7B) + fractional
}

/// `EXP(ALOG(base) * exponent)`.
#[inline(always)]
pub(super) fn power<const DIGITS: u32>(
    base: Hex<DIGITS>,
    exponent: Hex<DIGITS>,
    faults: impl Faults + Copy,
) -> Hex<DIGITS> {
    if base.is_zero() {
        if exponent.has_minus_sign() || exponent.is_zero() {
            refuse(Operator::Power, Problem::Undefined, base, faults);
        }
        return Hex::ZERO;
    }
    if exponent.is_zero() { Hex::ONE } else { exponential(logarithm(base, faults) * exponent, faults) }
}

/// Whether an angle has reached pi times 2**18, or 2**50 if it is long.
#[inline(always)]
pub(super) fn angle_is_too_large<const DIGITS: u32>(x: Hex<DIGITS>) -> bool {
    x.normalised().size() >= if DIGITS == SHORT { 0x45C9_0FDA } else { 0x4DC9_0FDA }
}

#[inline(always)]
pub(super) fn sine<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    shifted_sine(Operator::Sine, x, 4 * u64::from(x.is_negative()), faults)
}

#[inline(always)]
pub(super) fn cosine<const DIGITS: u32>(x: Hex<DIGITS>, faults: impl Faults) -> Hex<DIGITS> {
    shifted_sine(Operator::Cosine, x, 2, faults)
}

/// The sine of the magnitude of `x` plus some eighths of a turn.
#[inline(always)]
fn shifted_sine<const DIGITS: u32>(operator: Operator, x: Hex<DIGITS>, shift: u64, faults: impl Faults) -> Hex<DIGITS> {
    const HALF_ROOT_TWO: Long = Hex(0x40B5_04F3_33F9_DE65);
    if angle_is_too_large(x) {
        refuse(operator, Problem::AngleTooLarge, x, faults);
        return HALF_ROOT_TWO.resize();
    }
    let angle: Long = x.abs().resize();
    let eighths = if DIGITS == SHORT { angle * Hex(0x4114_5F30_6DC9_C883) } else { angle / Hex(0x40C9_0FDA_A221_68C2) };
    let octant = eighths.fixed_point(0) + shift;
    let within: Hex<DIGITS> = distance_from_even(eighths).resize();
    let square = if within.size() <= negligible::<DIGITS>() { Hex::ZERO } else { within * within };
    let magnitude = if matches!(octant % 4, 0 | 3) { sine_series(square) * within } else { cosine_series(square) };
    magnitude.negated_if(octant % 8 >= 4)
}

/// How far a positive value is from the nearest even number. The subtractions that find this are exact.
#[inline(always)]
fn distance_from_even(x: Long) -> Long {
    if x.characteristic() <= 64 {
        return x;
    }
    let one = 1_u64 << (-4 * x.last_place());
    let past = x.fraction() & (2 * one - 1);
    Long::truncating(false, past.min(2 * one - past), x.last_place())
}

#[inline(always)]
fn sine_series<const DIGITS: u32>(square: Hex<DIGITS>) -> Hex<DIGITS> {
    if DIGITS == SHORT {
        return polynomial!(square; Hex(0xBD25_B368), 0x3EA3_2F62, 0xC014_ABBC, 0x40C9_0FDB);
    }
    polynomial!(square; Hex(0x3778_FCE0_E5AD_1685), 0xB978_C01C_6BEF_8CB3, 0x3B54_1E0B_F684_B527,
        0xBD26_5A59_9C5C_B632, 0x3EA3_35E3_3BAC_3FBD, 0xC014_ABBC_E625_BE41, 0x40C9_0FDA_A221_68C2)
}

#[inline(always)]
fn cosine_series<const DIGITS: u32>(square: Hex<DIGITS>) -> Hex<DIGITS> {
    if DIGITS == SHORT {
        return polynomial!(square; Hex(0xBE14_F17D), 0x3F40_ED0F, 0xC04E_F4EE, 0x4110_0000);
    }
    polynomial!(square; Hex(0xB66C_992E_84B6_AA37), 0x387E_7310_4501_7594, 0xBA69_B47B_1E41_AEF6,
        0x3C3C_3EA0_D06A_BC29, 0xBE15_5D3C_7E3C_90F8, 0x3F40_F07C_206D_6AB1, 0xC04E_F4F3_26F9_1777,
        0x4110_0000_0000_0000)
}

/// The argument is brought below tan(15 degrees), by its reciprocal and then by a turn of 30 degrees.
#[inline(always)]
pub(super) fn arctangent<const DIGITS: u32>(x: Hex<DIGITS>) -> Hex<DIGITS> {
    let mut tangent = x.abs().normalised();
    let is_steep = tangent.size() > Hex::<DIGITS>::ONE.size();
    if is_steep {
        tangent = Hex::ONE / tangent;
    }
    let is_negligible = tangent.size() <= negligible::<DIGITS>();
    let is_turned = tangent.size() > 0x4044_9851;
    if is_turned {
        let numerator = (-Hex::ONE).plus_product(tangent, either(0x40BB_67AF, 0x40BB_67AE_8584_CAA8)) + tangent;
        tangent = numerator / either(0x411B_B67B, 0x411B_B67A_E858_4CAB).plus_smaller(tangent);
    }
    let angle = if is_negligible { tangent } else { small_arctangent(tangent) };
    let sum = match (is_steep, is_turned) {
        (false, false) => angle,
        (false, true) => either(0x4086_0A92, 0x4086_0A91_C16B_9B2C).plus_smaller(angle),
        (true, false) => either(0xC119_21FB, 0xC092_1FB5_4442_D184).plus_smaller(angle),
        (true, true) => either(0xC110_C152, 0xBFC1_5238_2D73_6574) + angle,
    };
    // The long constants leave out a 1 so as to hold one more digit.
    let sum = if is_steep && DIGITS != SHORT { (-Hex::ONE).plus_smaller(sum) } else { sum };
    sum.with_sign_of(x)
}

#[inline(always)]
fn small_arctangent<const DIGITS: u32>(tangent: Hex<DIGITS>) -> Hex<DIGITS> {
    let square = tangent * tangent;
    if DIGITS == SHORT {
        let ratio = Hex(0x408F_239C) / Hex(0x4116_8A5E).plus_smaller(square);
        return Hex(0x409A_6524).plus_smaller(ratio.plus_product(square, Hex(0xBFD3_5F49))) * tangent;
    }
    let ratio = Hex(0xC022_98BB_68CF_D869) / Hex(0x4115_4CEE_8B70_CA99).plus_smaller(square);
    let ratio = Hex(0xC11A_8F92_3B17_8C78) / Hex(0x412A_B4FD_5D43_3FF6).plus_smaller(ratio).plus_smaller(square);
    let ratio = Hex(0xC0AC_DB34_C0D1_B35D) / Hex(0x412B_7CE4_5AF5_C165).plus_smaller(ratio).plus_smaller(square);
    tangent.plus_product(square * ratio.plus_smaller(Hex(0xBF1E_31FF_1784_B965)), tangent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_on_fractions_alone_agrees_with_the_steps() {
        // Two characteristics cover every case, since only the parity matters.
        for x in (0x4010_0000..0x4200_0000).step_by(7).map(Hex).filter(|x| x.is_normalised()) {
            assert_eq!(short_root(x), short_root_in_steps(x, root_estimate(x)), "{x:X?}");
        }
    }
}

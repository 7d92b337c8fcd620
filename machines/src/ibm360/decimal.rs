//! IBM's conversion between decimal and hexadecimal. It works in long arithmetic, so it is not correctly rounded.

use super::float::{Hex, LONG, Long};
use super::plain::{self, Interruption, Outcome};
use crate::decimal::Ties;
use crate::{Class, Digits, OutOfRange, Rounding};

/// Ten to the powers from -9 to 9, truncated, plus what IBM's table adds to the last place.
#[rustfmt::skip]
const SMALL_POWERS: [u64; 19] = [
    0x3944_B82F_A09B_5A52, 0x3A2A_F31D_C461_1873, 0x3B1A_D7F2_9ABC_AF48,
    0x3C10_C6F7_A0B5_ED8D, 0x3CA7_C5AC_471B_4784, 0x3D68_DB8B_AC71_0CB2,
    0x3E41_8937_4BC6_A7EF + 1, 0x3F28_F5C2_8F5C_28F5 + 1, 0x4019_9999_9999_9999 + 1,
    0x4110_0000_0000_0000,
    0x41A0_0000_0000_0000, 0x4264_0000_0000_0000, 0x433E_8000_0000_0000,
    0x4427_1000_0000_0000, 0x4518_6A00_0000_0000, 0x45F4_2400_0000_0000,
    0x4698_9680_0000_0000, 0x475F_5E10_0000_0000, 0x483B_9ACA_0000_0000,
];

/// Likewise for every tenth power from -70 to 70.
#[rustfmt::skip]
const LARGE_POWERS: [u64; 15] = [
    0x06B0_AF48_EC79_ACE8 + 57, 0x0F19_B604_AAAC_A626 + 5, 0x173B_DCF4_95A9_703D + 9, 0x1F8B_6131_3BBA_BCE2 + 23,
    0x2814_484B_FEEB_C29F + 2, 0x302F_3942_1924_8446, 0x386D_F37F_675E_F6EA,
    0x4110_0000_0000_0000,
    0x4925_40BE_4000_0000, 0x5156_BC75_E2D6_3100, 0x59C9_F2C9_CD04_674E + 1,
    0x621D_6329_F1C3_5CA4 + 1, 0x6A44_6C3B_15F9_9266 + 1, 0x729F_4F27_2617_9A22 + 1, 0x7B17_2EBA_D6DD_C73C,
];

fn power_of_ten(exponent: i32) -> Long {
    Hex(match exponent {
        -9..=9 => SMALL_POWERS[(exponent + 9) as usize],
        _ => LARGE_POWERS[(exponent / 10 + 7) as usize],
    })
}

pub(super) fn from_decimal<const DIGITS: u32>(
    negative: bool,
    digits: &[u8],
    exponent: i32,
) -> Result<Hex<DIGITS>, OutOfRange> {
    /// More than a long fraction holds, and few enough for 64 bits.
    const KEPT: usize = 19;
    let Some(first) = digits.iter().position(|&digit| digit != 0) else {
        return Ok(Hex::ZERO);
    };
    let (kept, dropped) = digits[first..].split_at(KEPT.min(digits.len() - first));
    let whole = kept.iter().fold(0, |whole, &digit| 10 * whole + u64::from(digit));
    // Any exponent beyond these is out of range whatever the digits.
    let exponent = (i64::from(exponent) + dropped.len() as i64).clamp(-100, 100) as i32;
    match scale(Long::truncating(negative, whole, 0), exponent) {
        Ok(value) => Ok(value.resize()),
        Err(Interruption::Underflow) => Err(OutOfRange::TooSmall(0)),
        Err(_) => Err(OutOfRange::TooLarge(Hex::<DIGITS>::LARGEST.negated_if(negative).bits())),
    }
}

/// `value * 10**exponent`.
fn scale(value: Long, exponent: i32) -> Outcome<LONG> {
    let size = exponent.abs();
    if size > 75 {
        // The power is itself beyond the range.
        let step = 70 * exponent.signum();
        return scale(scale(value, exponent - step)?, step);
    }
    let power = power_of_ten(size % 10) * power_of_ten(size - size % 10);
    if exponent < 0 { plain::divide(value, power) } else { plain::multiply(value, power) }
}

pub(super) fn to_decimal(value: Long, rounding: Rounding, into: &mut Digits) {
    if value.is_zero() {
        return into.start(Class::Zero, false);
    }
    into.start(Class::Finite, value.has_minus_sign());
    let (mut fraction, exponent) = below_one(value.abs());
    let mut seventeen = 0;
    for (count, weight) in [(7, 10_000_000), (5, 100_000), (5, 100_000)] {
        let product = fraction * power_of_ten(count);
        seventeen = seventeen * weight + product.fixed_point(0);
        fraction = Long::truncating(false, product.fixed_point(8) & 0xFFFF_FFFF, -8);
    }
    into.set_whole(seventeen / 10, exponent - 16);
    into.round(rounding, Ties::AwayFromZero);
}

/// A fraction from 1/16 up to 1, and the power of ten that takes it back to the value.
fn below_one(value: Long) -> (Long, i32) {
    const FIRST_STEPS: [i32; 16] = [70, 60, 50, 40, 40, 30, 20, 10, 0, -9, -20, -30, -40, -50, -60, -70];
    /// Makes up for the truncations so far.
    const BIAS: Long = Hex(0x4000_0000_0000_0004);
    let mut places = FIRST_STEPS[value.characteristic() as usize / 8];
    let mut scaled = value * power_of_ten(places);
    while scaled.characteristic() != 64 {
        let step = next_step(scaled);
        (scaled, places) = (scaled * power_of_ten(step), places + step);
    }
    scaled = scaled + BIAS;
    if scaled.characteristic() > 64 { (scaled * power_of_ten(-1), 1 - places) } else { (scaled, -places) }
}

fn next_step(value: Long) -> i32 {
    const STEPS: [i32; 16] = [9, 8, 7, 6, 4, 3, 2, 0, -1, -2, -3, -4, -5, -7, -8, -9];
    let is_high = matches!(value.characteristic(), 60 | 69) && value.fraction() >> 55 == 1;
    STEPS[(value.characteristic().clamp(57, 72) - 57) as usize] - i32::from(is_high)
}

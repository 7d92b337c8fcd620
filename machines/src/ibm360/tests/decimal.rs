//! IBM's decimal conversion.

use super::*;
use crate::Rounding::{Places, Significant, Unrounded};
use crate::testing::{Random, decimal, exact_decimal};
use crate::{Class, Digits, OutOfRange};

fn read(of: Type, digits: &str, exponent: i32) -> Result<Bits, OutOfRange> {
    Ibm360.real_from_decimal(of, false, &digits.bytes().map(|digit| digit - b'0').collect::<Vec<_>>(), exponent)
}

#[test]
fn input_truncates() {
    assert_eq!(read(SHORT, "1", -1), Ok(0x4019_9999));
    assert_eq!(read(SHORT, "0054", -1), Ok(0x4156_6666));
    assert_eq!(read(LONG, "1", -1), Ok(0x4019_9999_9999_9999));
    assert_eq!(read(LONG, "176", 0), Ok(0x42B0_0000_0000_0000));
    assert_eq!(Ibm360.real_from_decimal(SHORT, true, &[2, 5], -1), Ok(0xC128_0000));
}

#[test]
fn input_takes_any_length_and_exponent() {
    assert_eq!(read(LONG, &format!("5{}", "0".repeat(100_000)), -100_001), Ok(0x4080_0000_0000_0000));
    assert_eq!(read(SHORT, &"3".repeat(500), -500), Ok(0x4055_5555));
    assert_eq!(read(SHORT, "000", i32::MAX), Ok(0));
    assert_eq!(read(SHORT, "", 0), Ok(0));
    assert_eq!(read(SHORT, "73", 74), Err(OutOfRange::TooLarge(0x7FFF_FFFF)));
    assert_eq!(read(SHORT, &"9".repeat(40), i32::MAX), Err(OutOfRange::TooLarge(0x7FFF_FFFF)));
    assert_eq!(Ibm360.real_from_decimal(LONG, true, &[1], 76), Err(OutOfRange::TooLarge(u64::MAX.into())));
    assert_eq!(read(SHORT, "53", -80), Err(OutOfRange::TooSmall(0)));
    assert_eq!(read(LONG, &"9".repeat(19), i32::MIN), Err(OutOfRange::TooSmall(0)));
}

#[test]
fn input_is_accurate_over_the_whole_range() {
    let mut random = Random(5);
    for _ in 0..20_000 {
        let count = random.within(0..=24);
        let rest: String = random.digits(count).iter().map(u8::to_string).collect();
        let (digits, exponent) = (format!("{}{rest}", random.within(1..=6)), random.within(-78..=75) - count);
        let expected: f64 = format!("{digits}e{exponent}").parse().unwrap();
        let got = value(LONG, read(LONG, &digits, exponent).unwrap());
        assert!((got / expected - 1.0).abs() < 1e-15, "{digits}e{exponent}");
    }
}

#[test]
fn output_gives_the_listed_digits() {
    for row in rows(include_str!("../../../tests/ibm360-output.tsv")) {
        assert_eq!(decimal(&Ibm360, LONG, word(row[0]), Unrounded), (row[1].into(), row[2].parse().unwrap()));
    }
    assert_eq!(decimal(&Ibm360, LONG, 0x42B0_0000_0000_0000, Significant(16)), ("176".into(), 3));
    assert_eq!(decimal(&Ibm360, SHORT, 0x7FFF_FFFF, Significant(7)), ("7237005".into(), 76));
}

#[test]
fn output_rounds_halves_away_from_zero() {
    let rounded = |number, rounding| decimal(&Ibm360, SHORT, real(SHORT, number), rounding);
    assert_eq!(rounded(0.125, Places(2)), ("13".into(), 0));
    assert_eq!(rounded(-2.5, Places(0)), ("3".into(), 1));
    assert_eq!(rounded(0.5, Places(0)), ("1".into(), 1));
    assert_eq!(rounded(99.97, Significant(3)), ("1".into(), 3));
    assert_eq!(rounded(1250.0, Places(-2)), ("13".into(), 4));
    assert_eq!(rounded(1250.0, Places(i32::MIN)), (String::new(), 0));
    assert_eq!(rounded(1250.0, Places(i32::MAX)), ("125".into(), 4));

    let mut digits = Digits::default();
    Ibm360.real_to_decimal(SHORT, real(SHORT, -0.001), Places(2), &mut digits);
    assert_eq!(digits, Digits { class: Class::Finite, negative: true, ..Digits::default() });
    Ibm360.real_to_decimal(SHORT, 0xC600_0000, Places(2), &mut digits);
    assert_eq!(digits, Digits::default());
}

#[test]
fn output_is_exact_up_to_eight_digits() {
    let mut random = Random(6);
    for _ in 0..30_000 {
        // Any bits, unnormalised ones too.
        let x = Short::from_register(random.edgy(4));
        let rounding = Significant(random.within(1..=8) as u32);
        let expected = exact_decimal(x.fraction(), 4 * x.last_place(), rounding, false);
        assert_eq!(decimal(&Ibm360, SHORT, x.bits(), rounding), expected, "{x:X?} {rounding:?}");
    }
}

#[test]
fn output_is_accurate_for_any_long_word() {
    let mut random = Random(7);
    for _ in 0..30_000 {
        let x = Long::from_register(random.edgy(8)).abs();
        let (digits, exponent) = decimal(&Ibm360, LONG, x.bits(), Unrounded);
        let printed: f64 = format!("0.{digits}e{exponent}").parse().unwrap();
        assert!((printed - x.to_f64()).abs() <= 3e-15 * printed && !digits.starts_with('0'), "{x:X?}");
    }
}

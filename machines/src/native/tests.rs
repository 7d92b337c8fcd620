//! Tests of the native machine.

use super::Native;
use crate::Operator::*;
use crate::Rounding::{Places, Significant, Unrounded};
use crate::testing::*;
use crate::{Bits, Class, Digits, Machine, OutOfRange, Relation, Type};

const SINGLE: Type = Type::Real(4);
const DOUBLE: Type = Type::Real(8);

fn real(of: Type, value: f64) -> Bits {
    if of == SINGLE { (value as f32).to_bits().into() } else { value.to_bits().into() }
}

fn value(of: Type, bits: Bits) -> f64 {
    if of == SINGLE { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) }
}

#[test]
fn every_method_agrees_with_apply() {
    for operation in operations(&Native) {
        check_method(&Native, operation, Native.method(operation));
    }
}

#[test]
fn small_operations_follow_ieee_and_fortran() {
    #[rustfmt::skip]
    let cases = [
        (Divide, -1.0, 0.0, f64::NEG_INFINITY), (Remainder, -7.5, 2.0, -1.5), (Round, -2.5, 0.0, -3.0),
        (Truncate, -2.75, 0.0, -2.0), (Sign, -3.0, -0.0, 3.0), (Sign, 3.0, -1.0, -3.0),
        (PositiveDifference, 1.0, 3.0, 0.0), (Minimum, 1.0, f64::NAN, 1.0), (Maximum, 1.0, 2.0, 2.0),
        (Power, -2.0, 3.0, -8.0), (Power, 9.0, 0.5, 3.0), (Power, 0.0, 0.0, 1.0), (Logarithm10, 1000.0, 0.0, 3.0),
        (Arctangent2, 0.0, -1.0, std::f64::consts::PI), (Sine, -0.0, 0.0, -0.0), (Cosine, 0.0, 0.0, 1.0),
    ];
    for of in [SINGLE, DOUBLE] {
        for (operator, a, b, expected) in cases {
            assert_eq!(
                result(&Native, operator.on(of), &[real(of, a), real(of, b)]),
                real(of, expected),
                "{operator:?}"
            );
        }
        let not_a_number = [real(of, f64::NAN); 2];
        assert_eq!(result(&Native, Compare(Relation::NotEqual).on(of), &not_a_number), 1);
        assert_eq!(result(&Native, Compare(Relation::LessOrEqual).on(of), &not_a_number), 0);
        assert_eq!(result(&Native, PowerInteger.on(of), &[real(of, 3.0), (-2_i32 as u32).into()]), real(of, 1.0 / 9.0));

        let fixed = |size, number| result(&Native, Convert(Type::Integer(size)).on(of), &[real(of, number)]);
        assert_eq!([fixed(1, 257.9), fixed(2, -1.5), fixed(2, 1e10)], [1, 0xFFFF, 0xFFFF]);
        assert_eq!([fixed(4, 1e10), fixed(4, f64::NAN), fixed(8, 1e10)], [0x7FFF_FFFF, 0, 10_000_000_000]);
    }
}

/// Whether `got` is `expected` rounded to 24 bits, give or take a thousandth of the last place.
fn is_rounded(got: Bits, expected: f64) -> bool {
    let nearby = [1.0 - 6e-11, 1.0 + 6e-11].map(|factor| real(SINGLE, expected * factor));
    nearby.contains(&got) || expected.is_nan() && value(SINGLE, got).is_nan()
}

#[test]
fn functions_are_accurate_everywhere() {
    let mut random = Random(8);
    for (operator, reference, low, high) in REFERENCES {
        for trial in 0..30_000 {
            let x = argument(&mut random, low, high);
            assert_eq!(result(&Native, operator.on(DOUBLE), &[real(DOUBLE, x)]), real(DOUBLE, reference(x)));
            let bits = if trial % 3 == 0 { random.edgy(4).into() } else { real(SINGLE, x) };
            let got = result(&Native, operator.on(SINGLE), &[bits]);
            assert!(is_rounded(got, reference(value(SINGLE, bits))), "{operator:?} of {bits:X}");
        }
    }
    for trial in 0..200_000 {
        let ordinary = [random.uniform(0.0, 3.0), random.uniform(-90.0, 90.0)].map(|x| real(SINGLE, x));
        let operands = if trial % 2 == 0 { ordinary } else { [random.edgy(4).into(), random.edgy(4).into()] };
        let expected = libm::pow(value(SINGLE, operands[0]), value(SINGLE, operands[1]));
        assert!(is_rounded(result(&Native, Power.on(SINGLE), &operands), expected), "{operands:X?}");
    }
}

#[test]
fn complex_operations_are_accurate() {
    let check = |of, allowed: f64, (operator, operands, expected): (crate::Operator, [f64; 4], [f64; 2])| {
        let (got, _) = outcome(&Native, operator.on(of), &operands.map(|part| real(of, part)));
        let error = (value(of, got[0]) - expected[0]).hypot(value(of, got[1]) - expected[1]);
        assert!(error <= allowed * expected[0].hypot(expected[1]), "{operator:?} of {operands:?}");
    };
    for case in COMPLEX_VALUES {
        check(SINGLE, 2e-7, case);
        check(DOUBLE, 1e-15, case);
    }
    check(DOUBLE, 1e-15, (ComplexDivide, [3e300, 4e300, 0.0, 5e300], [0.8, -0.6]));
    check(DOUBLE, 1e-15, (ComplexSquareRoot, [-1.2e308, 1.6e308, 0.0, 0.0], [4e307_f64.sqrt(), 1.6e308_f64.sqrt()]));
    let one = real(DOUBLE, 1.0);
    let (power, _) = outcome(&Native, ComplexPowerInteger.on(DOUBLE), &[one, one, (-3_i32 as u32).into()]);
    assert_eq!(power.map(|part| value(DOUBLE, part)), [-0.25, -0.25]);
}

#[test]
fn output_rounds_the_exact_value() {
    let mut random = Random(9);
    for trial in 0..60_000 {
        // A short mantissa makes ties common.
        let mantissa = (random.word() >> random.within(11..=63)).max(1);
        let twos = if trial % 8 == 0 { random.within(-1074..=970) } else { random.within(-90..=30) };
        let bits = real(DOUBLE, libm::scalbn(mantissa as f64, twos));
        for rounding in [Significant(random.within(1..=22) as u32), Places(random.within(-8..=30))] {
            let expected = exact_decimal(mantissa, twos, rounding, true);
            assert_eq!(decimal(&Native, DOUBLE, bits, rounding), expected, "{mantissa} {twos} {rounding:?}");
        }
    }
}

#[test]
fn output_takes_any_value_and_rounding() {
    let rounded = |of, number, rounding| decimal(&Native, of, real(of, number), rounding);
    assert_eq!(rounded(SINGLE, 0.125, Places(2)), ("12".into(), 0));
    assert_eq!(rounded(SINGLE, 0.1, Unrounded), ("1".into(), 0));
    assert_eq!(rounded(SINGLE, 0.1, Significant(9)), ("100000001".into(), 0));
    assert_eq!(rounded(DOUBLE, 0.1 + 0.2, Unrounded), ("30000000000000004".into(), 0));
    assert_eq!(rounded(DOUBLE, 1.5, Places(i32::MIN)), (String::new(), 0));
    for rounding in [Places(i32::MAX), Significant(u32::MAX)] {
        assert_eq!(rounded(DOUBLE, 5e-324, rounding), exact_decimal(1, -1074, Unrounded, true));
    }
    for (number, class) in [(-0.0, Class::Zero), (f64::NEG_INFINITY, Class::Infinite), (-f64::NAN, Class::NotANumber)] {
        let mut digits = Digits::default();
        Native.real_to_decimal(DOUBLE, real(DOUBLE, number), Places(2), &mut digits);
        assert_eq!(digits, Digits { class, negative: true, ..Digits::default() });
    }
}

#[test]
fn input_rounds_correctly() {
    let read = |of, digits: &str, exponent| {
        Native.real_from_decimal(of, false, &digits.bytes().map(|digit| digit - b'0').collect::<Vec<_>>(), exponent)
    };
    // Halfway between two REAL*4 values, and then above it by a digit far to the right.
    let tie = format!("16777217{}", "0".repeat(2_000));
    assert_eq!(read(SINGLE, &tie, -2_000), Ok(real(SINGLE, 16777216.0)));
    assert_eq!(read(SINGLE, &format!("{tie}1"), -2_001), Ok(real(SINGLE, 16777218.0)));
    assert_eq!(read(DOUBLE, "0005", -324), Ok(1));
    assert_eq!(read(DOUBLE, "00", i32::MAX), Ok(0));
    assert_eq!(read(SINGLE, "4", 38), Err(OutOfRange::TooLarge(real(SINGLE, f64::INFINITY))));
    assert_eq!(read(DOUBLE, "99", i32::MAX), Err(OutOfRange::TooLarge(real(DOUBLE, f64::INFINITY))));
    assert_eq!(read(DOUBLE, "99", i32::MIN), Err(OutOfRange::TooSmall(0)));
    assert_eq!(Native.real_from_decimal(SINGLE, true, &[1], -1), Ok(real(SINGLE, -0.1)));

    let mut random = Random(10);
    for (of, infinity) in [(SINGLE, 0x7F80_0000), (DOUBLE, 0x7FF0 << 48)].repeat(10_000) {
        let bits = Bits::from(random.word()) % infinity;
        let (digits, exponent) = decimal(&Native, of, bits, Unrounded);
        assert_eq!(read(of, &digits, exponent - digits.len() as i32), Ok(bits));
    }
}

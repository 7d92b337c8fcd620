//! Tests of the ICL 1900: against the simulator's vectors, against exact arithmetic, and each fast way against the plain.

use num_bigint::BigInt;

use super::real::{Length, MARK, Real, unit_of};
use super::{Icl1900, REAL};
use crate::Operator::{Add, Convert, Divide, Multiply, Subtract};
use crate::testing::{COMPLEX_VALUES, REFERENCES, Random, argument, call, decimal, operations, outcome, result};
use crate::{Bits, Machine, Operator, OutOfRange, Rounding, Type};

const DOUBLE: Type = Type::Real(2);
const INTEGER: Type = Type::Integer(1);

fn of_text(of: Type, text: &str) -> Bits {
    let (number, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let places = number.split_once('.').map_or(0, |(_, places)| places.len() as i32);
    let digits: Vec<u8> = number.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect();
    Icl1900.real_from_decimal(of, text.starts_with('-'), &digits, exponent.parse::<i32>().unwrap() - places).unwrap()
}

fn real(value: f64) -> Bits {
    of_text(REAL, &format!("{value:e}"))
}

fn value(of: Type, bits: Bits) -> f64 {
    let Real { fraction, twos } = Real::of_bits(Length::of(of), bits);
    fraction as f64 * 2f64.powi(twos)
}

/// Mostly normalised and of middling size, with long runs of zeros or ones; now and then any bits at all.
fn unit(random: &mut Random) -> u64 {
    let fraction = random.edgy(8).rotate_left(random.within(0..=30) as u32) as i64 >> 26;
    let normalised = fraction & !(1 << 36) | i64::from(fraction >= 0) << 36;
    match random.within(0..=15) {
        0 => 0,
        1 => random.word() >> 16,
        2 => unit_of(fraction >> random.within(0..=37), random.within(200..=310)),
        3 => unit_of(normalised, random.within(0..=511)),
        _ => unit_of(normalised, random.within(235..=280)),
    }
}

fn operand(random: &mut Random, of: Type) -> Bits {
    match of {
        REAL => unit(random).into(),
        DOUBLE => Bits::from(unit(random)) << 64 | Bits::from(unit(random)),
        INTEGER => Bits::from((random.word() as i64 >> random.within(40..=63)) as u64 & 0xFF_FFFF) << 24,
        _ => (random.within(-70..=70) as u32).into(),
    }
}

#[test]
fn every_vector_holds_by_both_ways() {
    let rows = include_str!("../../tests/icl1900.tsv").lines().filter(|line| !line.starts_with('#'));
    let bits = |text: &str| Bits::from_str_radix(text, 8).map(|bits| bits << if text.len() == 8 { 24 } else { 0 });
    let mut count = 0;
    for row in rows {
        let [name, a, b, expected, flag] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let operation = match name {
            "add" => Add.on(REAL),
            "sub" => Subtract.on(REAL),
            "mul" => Multiply.on(REAL),
            "div" => Divide.on(REAL),
            "float" => Convert(REAL).on(INTEGER),
            _ => Convert(INTEGER).on(REAL),
        };
        let (a, b) = (bits(a).unwrap(), bits(b).unwrap_or(0));
        let ([plain, _], faults) = outcome(&Icl1900, operation, &[a, b]);
        assert_eq!(!faults.is_empty(), flag == "V", "{row}");
        assert!(flag == "V" || Ok(plain) == bits(expected), "{row} gave {plain:o}");
        assert_eq!(call(Icl1900.method(operation), a, b), Some((plain, faults)), "{row}");
        count += 1;
    }
    assert_eq!(count, 3021);
}

#[test]
fn every_method_agrees_with_apply() {
    let mut random = Random(1900);
    for operation in operations(&Icl1900) {
        let method = Icl1900.method(operation);
        let trials = match operation.operator {
            _ if call(method, 0, 0).is_none() => 40,
            Add | Subtract | Multiply | Divide => 200_000,
            _ => 20_000,
        };
        for _ in 0..trials {
            let mut operands = [(); 4].map(|()| operand(&mut random, operation.on));
            match operation.operator {
                Operator::PowerInteger | Operator::Shift => operands[1] = operand(&mut random, Type::Index),
                Operator::ComplexPowerInteger => operands[2] = operand(&mut random, Type::Index),
                _ if random.within(0..=7) == 0 => operands[1] = operands[0] ^ Bits::from(random.word() >> 52),
                _ => {}
            }
            let ([plain, _], faults) = outcome(&Icl1900, operation, &operands);
            if let Some(called) = call(method, operands[0], operands[1]) {
                assert_eq!(called, (plain, faults), "{operation:?} of {operands:?}");
            }
        }
    }
}

/// The result is within half a place of the exact one, and above it if it is just that far.
#[test]
fn both_lengths_round_the_exact_result() {
    let mut random = Random(1901);
    // Every number is a whole multiple of 2**-500.
    let exact = |value: Real| BigInt::from(value.fraction) << (value.twos + 500);
    let one = exact(Real::whole(1));
    for _ in 0..40_000 {
        let (of, bits) = [(REAL, 37), (DOUBLE, 74)][random.within(0..=1) as usize];
        let operator = [Add, Subtract, Multiply, Divide][random.within(0..=3) as usize];
        let operands = [(); 2].map(|()| operand(&mut random, of) & !Bits::from(MARK));
        let ([answer, _], faults) = outcome(&Icl1900, operator.on(of), &operands);
        if answer == 0 || !faults.is_empty() {
            continue;
        }
        let [a, b, answer] = [operands[0], operands[1], answer].map(|bits| exact(Real::of_bits(Length::of(of), bits)));
        let (dividend, divisor) = match operator {
            Add => (a + b, 1.into()),
            Subtract => (a - b, 1.into()),
            Multiply => (a * b, one.clone()),
            _ if b < 0.into() => (-a * &one, -b),
            _ => (a * &one, b),
        };
        let half_place = &divisor << ((&dividend / &divisor).bits() - bits - 1);
        let error = answer * divisor - dividend;
        assert!(-&half_place < error && error <= half_place, "{operator:?} of {operands:?}");
    }
}

#[test]
fn integers_count_in_one_word() {
    let bits = |number| Icl1900.integer_bits(INTEGER, number).unwrap();
    let overflows = |operator: Operator, a, b| !outcome(&Icl1900, operator.on(INTEGER), &[bits(a), b]).1.is_empty();
    assert!(overflows(Add, 8_388_607, bits(1)) && !overflows(Add, 8_388_606, bits(1)));
    assert!(overflows(Multiply, 4096, bits(2048)) && overflows(Divide, 1, 0));
    assert!(overflows(Operator::PowerInteger, 2, 23) && overflows(Operator::PowerInteger, 2, 64));
    assert_eq!(result(&Icl1900, Divide.on(INTEGER), &[bits(-11), bits(4)]), bits(-2));
    assert_eq!(result(&Icl1900, Operator::PowerInteger.on(INTEGER), &[bits(3), u32::MAX.into()]), 0);
    assert_eq!(result(&Icl1900, Add.on(INTEGER), &[bits(5) | 0o777, bits(-7) | 1]), bits(-2));
}

#[test]
fn decimal_conversion_is_exact() {
    assert_eq!([of_text(REAL, "1"), of_text(REAL, "-1")], [0o20000000_00000401, 0o40000000_00000400]);
    // 1 + 2**-37 is halfway between two REALs, and ties go up on both sides of zero.
    let tie = "1.0000000000072759576141834259033203125";
    assert_eq!(of_text(REAL, tie), 0o20000000_00001401);
    assert_eq!(of_text(REAL, &format!("-{tie}")), of_text(REAL, "-1"));
    assert_ne!(of_text(REAL, &format!("-{tie}{}1", "0".repeat(400))), of_text(REAL, "-1"));
    assert_eq!(decimal(&Icl1900, REAL, Icl1900.largest(REAL), Rounding::Significant(3)), ("579".into(), 77));
    assert!(matches!(Icl1900.real_from_decimal(REAL, false, &[6], 76), Err(OutOfRange::TooLarge(_))));
    assert_eq!(Icl1900.real_from_decimal(REAL, false, &[4], -78), Err(OutOfRange::TooSmall(0)));
    let mut random = Random(1902);
    for (of, count) in [(REAL, 10), (DOUBLE, 21)].repeat(2000) {
        let (digits, exponent) = ([vec![1], random.digits(count - 2), vec![7]].concat(), random.within(-75..=76));
        let bits = Icl1900.real_from_decimal(of, exponent % 2 == 0, &digits, exponent - count).unwrap();
        let text: String = digits.iter().map(u8::to_string).collect();
        assert_eq!(decimal(&Icl1900, of, bits, Rounding::Significant(count as u32)), (text, exponent));
    }
}

#[test]
fn functions_round_their_true_values() {
    let extras: [crate::testing::Reference; 8] = [
        (Operator::Exponential10, |x| 10f64.powf(x), -70.0, 70.0),
        (Operator::Logarithm2, f64::log2, 0.0, 5e76),
        (Operator::Arccotangent, |x| 1f64.atan2(x), -5e76, 5e76),
        (Operator::HyperbolicCotangent, |x| x.cosh() / x.sinh(), -100.0, 100.0),
        (Operator::HyperbolicArcsine, f64::asinh, -5e76, 5e76),
        (Operator::HyperbolicArccosine, f64::acosh, 1.0, 5e76),
        (Operator::HyperbolicArctangent, f64::atanh, -1.0, 1.0),
        (Operator::HyperbolicArccotangent, |x| (1.0 / x).atanh(), 1.0, 5e76),
    ];
    let mut random = Random(1903);
    for (operator, reference, low, high) in REFERENCES.into_iter().chain(extras) {
        for _ in 0..60 {
            let x = real(argument(&mut random, low, high));
            let expected = reference(value(REAL, x));
            if value(REAL, x) <= low || !(1e-76..5e76).contains(&expected.abs()) {
                continue;
            }
            for (of, tolerance) in [(REAL, 1.001 * 2f64.powi(-37)), (DOUBLE, 1e-13)] {
                let found = value(of, result(&Icl1900, operator.on(of), &[x]));
                assert!((found / expected - 1.0).abs() <= tolerance, "{operator:?} of {}", value(REAL, x));
            }
        }
    }
    let root = result(&Icl1900, Operator::SquareRoot.on(DOUBLE), &[real(2.0)]);
    assert_eq!(root, of_text(DOUBLE, "1.41421356237309504880168872420969808"));
    for (operator, operands, expected) in COMPLEX_VALUES {
        let (parts, _) = outcome(&Icl1900, operator.on(REAL), &operands.map(real));
        assert!((0..2).all(|part| (value(REAL, parts[part]) - expected[part]).abs() < 1e-10), "{operator:?}");
    }
}

#[test]
fn a_bad_argument_is_a_fault() {
    use Operator::{Arcsine, Arctangent2, Exponential, Logarithm, Power, SquareRoot};
    let arccosine = Operator::HyperbolicArccosine;
    let bad = [(SquareRoot, -1.0), (Logarithm, 0.0), (Exponential, 180.0), (Arcsine, 1.5), (arccosine, -3.0)];
    for (operator, x) in bad.into_iter().chain([(Power, -2.0), (Arctangent2, 0.0), (Exponential, 1e70)]) {
        for of in [REAL, DOUBLE] {
            assert_eq!(outcome(&Icl1900, operator.on(of), &[real(x), real(x)]).1.len(), 1, "{operator:?}");
        }
    }
}

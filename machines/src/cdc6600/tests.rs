//! The instructions against a simulator's, and each quick way against a plain one.

use super::double::Double;
use super::word::{self, Part, Word};
use super::*;
use crate::testing::{self, Random};
use crate::{Fault, Problem};

const SINGLE: Type = Type::Real(1);
const DOUBLE: Type = Type::Real(2);

fn real(of: Type, text: &str, exponent: i32) -> Bits {
    let digits: Vec<u8> = text.bytes().map(|digit| digit - b'0').collect();
    Cdc6600.real_from_decimal(of, false, &digits, exponent).unwrap()
}

#[test]
fn every_vector_agrees() {
    let rows = include_str!("../../tests/cdc6600.tsv").lines().filter(|row| !row.starts_with('#'));
    let mut count = 0;
    for row in rows {
        let [name, a, b, expected, flag] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let [a, b, expected] = [a, b, expected].map(|octal| Word::from_str_radix(octal, 8).unwrap_or(0));
        let part = [Part::Upper, Part::Rounded, Part::Lower]["FRD".find(&name[..1]).unwrap_or(0)];
        let result = match (name, &name[1..]) {
            ("NORM", _) => word::normalize(a),
            ("FLOAT", _) => word::float(a),
            ("FIX", _) => word::fix(a),
            ("IADD", _) => word::add_integers(a, b),
            ("ISUB", _) => word::add_integers(a, word::complement(b)),
            (_, "ADD") => word::add(part, a, b),
            (_, "SUB") => word::add(part, a, word::complement(b)),
            (_, "MUL") => word::multiply(part, a, b),
            _ => word::divide(part, a, b),
        };
        assert_eq!(format!("{result:020o}"), format!("{expected:020o}"), "{row}");
        if name.len() == 4 && !matches!(name, "NORM" | "IADD" | "ISUB") {
            let (_, faults) = testing::outcome(&Cdc6600, Operator::Add.on(SINGLE), &[a.into(), b.into()]);
            let mode = match faults[..] {
                [Fault::Unusable { is_infinite, is_indefinite }] => {
                    format!("mode{}", 2 * u8::from(is_infinite) + 4 * u8::from(is_indefinite))
                }
                _ => "-".to_owned(),
            };
            assert_eq!(mode, flag, "{row}");
        }
        count += 1;
    }
    assert_eq!(count, 2809);
}

/// Mostly normalized and of middling size, but with every edge in reach.
fn operand(random: &mut Random) -> Word {
    let field = match random.within(0..=9) {
        0 => [0, 1, 0o177, 0o200, 0o1077, 0o1100, 0o1777, 0o2677, 0o2700, 0o3767, 0o3776, 0o3777]
            [random.within(0..=11) as usize],
        1 => random.within(0..=0o3777),
        2 => 0,
        _ => random.within(0o1650..=0o2020),
    };
    let top = if random.within(0..=7) == 0 || field == 0 { 0 } else { word::TOP_BIT };
    word::signed((field as Word) << 48 | random.edgy(8) & word::COEFFICIENT | top, random.word() & 1 == 1)
}

#[test]
fn each_routine_agrees_with_the_plain_one() {
    let mut random = Random(6600);
    for operation in testing::operations(&Cdc6600).into_iter().filter(|operation| operation.on.size() == Some(1)) {
        let is_basic = matches!(operation.operator, Operator::Add | Operator::Subtract | Operator::Multiply);
        for _ in 0..if is_basic { 300_000 } else { 300 } {
            let a = operand(&mut random);
            let b = match operation.operator {
                Operator::PowerInteger | Operator::Shift => (random.within(-70..=70) as u32).into(),
                _ if random.within(0..=3) == 0 => {
                    word::signed(a ^ random.word() >> random.within(15..=63), random.word() & 1 == 1)
                }
                _ => operand(&mut random),
            };
            if let Some(called) = testing::call(Cdc6600.method(operation), a.into(), b.into()) {
                let ([result, _], faults) = testing::outcome(&Cdc6600, operation, &[a.into(), b.into()]);
                assert_eq!(called, (result, faults), "{operation:?} of {a:020o} and {b:020o}");
            }
        }
    }
}

#[test]
fn integer_shortcuts_agree_with_the_floating_units() {
    let mut random = Random(48);
    for _ in 0..100_000 {
        let [a, b] = [(); 2].map(|()| word::signed(random.word() >> random.within(16..=63), random.word() & 1 == 1));
        assert_eq!(word::value(integer::multiply(a, b)), word::value(word::multiply(Part::Lower, a, b)));
        let quotient = word::fix(word::divide(Part::Upper, word::float(a), word::float(b)));
        let wanted = if word::value(b) == 0 { 0 } else { word::value(quotient) };
        assert_eq!(word::value(integer::divide(a, b, &|_| {})), wanted, "{a:o} / {b:o}");
    }
}

#[test]
fn double_precision_is_good_to_92_bits() {
    let mut random = Random(96);
    for _ in 0..20_000 {
        let [a, b] = [(); 2].map(|()| {
            let (negative, digits) = (random.word() & 1 == 1, random.digits(32));
            Cdc6600.real_from_decimal(DOUBLE, negative, &digits, random.within(-40..=-20)).unwrap()
        });
        let wide = |bits| {
            let (whole, twos) = decimal::exact(DOUBLE, bits);
            crate::wide::Wide::new(whole, twos.into())
        };
        let (x, y) = (wide(a), wide(b));
        let exact =
            [(Operator::Add, x.clone() + &y), (Operator::Multiply, x.clone() * &y), (Operator::Divide, x.clone() / &y)];
        for (operator, exact) in exact {
            let size = if operator == Operator::Add { x.size().max(y.size()) } else { exact.size() };
            let error = wide(testing::result(&Cdc6600, operator.on(DOUBLE), &[a, b])) - &exact;
            assert!(error.size() <= size - 92, "{operator:?} of {a:X} and {b:X}");
        }
    }
}

#[test]
fn functions_are_within_a_bit_of_their_series_and_roots_are_nearest() {
    let mut random = Random(60);
    for (operator, _, low, high) in testing::REFERENCES {
        for _ in 0..100 {
            let argument = testing::argument(&mut random, low, high);
            let (whole, twos) =
                (argument.abs().to_bits() & ((1 << 52) - 1) | 1 << 52, (argument.abs().to_bits() >> 52) as i64 - 1075);
            let x = decimal::nearest(SINGLE, argument < 0.0, &whole.into(), twos).unwrap();
            let Some(Ok(wide)) = library::widely(operator.on(SINGLE), [x, 0, 0, 0])[0] else { continue };
            let distance = testing::result(&Cdc6600, operator.on(SINGLE), &[x]).abs_diff(wide);
            assert!(distance <= Bits::from(operator != Operator::SquareRoot), "{operator:?} of {argument}");
        }
    }
}

/// From appendix D of the reference manual.
#[test]
fn constants_have_the_manuals_words() {
    assert_eq!(real(SINGLE, "100", 0), 0o1726_6200_0000_0000_0000);
    assert_eq!(real(SINGLE, "57", -1), 0o1722_5546_3146_3146_3146);
    let double = Double::of_bits(real(DOUBLE, "7834926843", 128));
    assert_eq!([double.upper, double.lower], [0o2633_4153_7103_2006_5255, 0o2553_0330_5601_1602_5671]);
    assert_eq!(
        testing::decimal(&Cdc6600, DOUBLE, double.bits(), Rounding::Significant(25)),
        ("7834926843".to_owned(), 138)
    );
}

#[test]
fn a_bad_argument_gives_a_value_and_a_fault() {
    let cases = [
        (Operator::Exponential, real(SINGLE, "800", 0), Problem::ResultTooLarge, word::INFINITE),
        (Operator::Exponential, real(SINGLE, "800", 0) ^ Bits::from(ONES), Problem::ResultTooSmall, 0),
        (Operator::SquareRoot, word::complement(word::ONE).into(), Problem::Undefined, word::INDEFINITE),
        (Operator::Sine, word::INFINITE.into(), Problem::Infinite, word::INDEFINITE),
    ];
    for (operator, value, problem, result) in cases {
        let operation = operator.on(SINGLE);
        let expected = ([result.into(), 0], vec![Fault::Argument { operation, problem, value }]);
        assert_eq!(testing::outcome(&Cdc6600, operation, &[value]), expected);
    }
}

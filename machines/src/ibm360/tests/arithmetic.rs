//! The instructions against Hercules, and the shortcuts against the instructions.

use std::cmp::Ordering;

use super::*;
use crate::Operator::*;
use crate::ibm360::float::{self, Hex};
use crate::ibm360::plain::{self, Interruption, Outcome};
use crate::ibm360::quick::ignore;
use crate::testing::{Random, call, outcome, result};
use crate::{Fault, Operator, Problem, Relation};

#[test]
fn every_vector_holds() {
    let mut count = 0;
    for row in rows(include_str!("../../../tests/ibm360.tsv")) {
        if type_of(row[1]) == SHORT {
            check_row::<{ float::SHORT }>(&row);
        } else {
            check_row::<{ float::LONG }>(&row);
        }
        count += 1;
    }
    assert_eq!(count, 3000);
}

fn check_row<const DIGITS: u32>(row: &[&str]) {
    let operand = |index: usize| Hex::<DIGITS>::from_bits(word(row[index]));
    let a = operand(1);
    let (operator, plainly) = match &row[0][..1] {
        "A" => (Add, plain::add(a, operand(2))),
        "S" => (Subtract, plain::add(a, -operand(2))),
        "M" => (Multiply, plain::multiply(a, operand(2))),
        "D" => (Divide, plain::divide(a, operand(2))),
        "C" => return check_comparison(row),
        _ => {
            assert_eq!(plain::halve(a), expected(row), "{row:?}");
            return assert_eq!(a.half(), operand(3), "{row:?}");
        }
    };
    assert_eq!(plainly, expected(row), "{row:?}");
    if row[0] == "ME" {
        let whole: Outcome<{ float::LONG }> = plain::multiply(a.resize(), operand(2).resize());
        assert_eq!(whole, expected(row), "{row:?}");
    }
    let fixed_up = match expected::<DIGITS>(row) {
        Ok(result) => (result.bits(), vec![]),
        Err(Interruption::Overflow(result)) => ((result.0 | Hex::<DIGITS>::LARGEST.0).into(), vec![Fault::Overflow]),
        Err(Interruption::Underflow) => (0, vec![Fault::Underflow]),
        Err(Interruption::Divide(_)) => (a.bits(), vec![Fault::DivideByZero]),
    };
    check_all_ways(operator, row, fixed_up);
}

/// The row's outcome. ME gives a long result, of which a short one is the first word.
fn expected<const DIGITS: u32>(row: &[&str]) -> Outcome<DIGITS> {
    let result = Hex::from_bits(word(&row[3][..DIGITS as usize + 2]));
    match row[4] {
        "-" => Ok(result),
        "overflow" => Err(Interruption::Overflow(result)),
        "underflow" => Err(Interruption::Underflow),
        _ => Err(Interruption::Divide(result)),
    }
}

fn check_comparison(row: &[&str]) {
    use Relation::*;
    let order = match row[3] {
        "LT" => Ordering::Less,
        "EQ" => Ordering::Equal,
        _ => Ordering::Greater,
    };
    for relation in [Less, LessOrEqual, Equal, NotEqual, GreaterOrEqual, Greater] {
        check_all_ways(Compare(relation), row, (relation.holds(order).into(), vec![]));
    }
}

fn check_all_ways(operator: Operator, row: &[&str], expected: (Bits, Vec<Fault>)) {
    let (operation, a, b) = (operator.on(type_of(row[1])), word(row[1]), word(row[2]));
    let ([applied, _], faults) = outcome(&Ibm360, operation, &[a, b]);
    assert_eq!((applied, faults), expected, "{row:?}");
    for method in both_builds(operation) {
        assert_eq!(call(method, a, b).as_ref(), Some(&expected), "{row:?}");
    }
}

#[test]
fn shortcuts_agree_with_the_instructions() {
    fn check<const DIGITS: u32>() {
        let mut random = Random(44);
        let quietly = |outcome| plain::fix_up::<DIGITS>(outcome, ignore);
        for _ in 0..300_000 {
            let [a, b, c, _] = random.operands(Add.on(Hex::<DIGITS>::TYPE)).map(Hex::from_bits);
            assert_eq!(a.half(), quietly(plain::halve(a)), "{a:X?}");
            assert_eq!(a.plus_smaller(b), quietly(plain::add(a, b)), "{a:X?} {b:X?}");
            let product = quietly(plain::multiply(b, c));
            assert_eq!(a.plus_product(b, c), quietly(plain::add(a, product)), "{a:X?} {b:X?} {c:X?}");
        }
    }
    check::<{ float::SHORT }>();
    check::<{ float::LONG }>();
}

#[test]
fn conversions_truncate() {
    const INTEGER: Type = Type::Integer(4);
    let convert = |from, to, bits| result(&Ibm360, Convert(to).on(from), &[bits]);
    let fixed = |number| Ibm360.integer_value(INTEGER, convert(SHORT, INTEGER, real(SHORT, number)));
    assert_eq!(convert(INTEGER, SHORT, 16777231), real(SHORT, 16777216.0));
    assert_eq!(convert(INTEGER, LONG, 0x8000_0000), 0xC880_0000_0000_0000);
    assert_eq!(convert(Type::Integer(2), SHORT, 0xFFFF), 0xC110_0000);
    assert_eq!(convert(Type::Count, LONG, i64::MAX as Bits), 0x507F_FFFF_FFFF_FFFF);
    assert_eq!(convert(LONG, SHORT, 0x40AA_AAAA_AAAA_AAAA), 0x40AA_AAAA);
    assert_eq!(convert(SHORT, LONG, 0x4019_9999), 0x4019_9999_0000_0000);
    assert_eq!([-2.7, 0.99, 3e9, 1e70, 1e-70].map(fixed), [-2, 0, -1294967296, 0, 0]);
    assert_eq!(convert(SHORT, Type::Integer(2), real(SHORT, 65537.0)), 1);
}

#[test]
fn small_operations_give_exact_values() {
    #[rustfmt::skip]
    let cases = [
        (Truncate, -2.75, 0.0, -2.0), (Truncate, -0.75, 0.0, 0.0), (Truncate, 1e30, 0.0, 1e30),
        (Round, 2.5, 0.0, 3.0), (Round, -15.5, 0.0, -16.0), (Round, 0.4999, 0.0, 0.0), (Round, 1e30, 0.0, 1e30),
        (Remainder, 7.5, 2.0, 1.5), (Remainder, -7.5, 2.0, -1.5), (Remainder, 1e-70, 1e70, 1e-70),
        (PositiveDifference, 3.0, 1.0, 2.0), (PositiveDifference, -7e75, 7e75, 0.0),
        (Sign, 3.0, -1.0, -3.0), (Sign, -3.0, 0.0, 3.0), (Minimum, 1.0, -2.0, -2.0), (Maximum, -1.0, -2.0, -1.0),
    ];
    for of in [SHORT, LONG] {
        for (operator, a, b, expected) in cases {
            let got = result(&Ibm360, operator.on(of), &[real(of, a), real(of, b)]);
            assert_eq!(got, real(of, expected), "{operator:?} of {a} and {b}");
        }
        let power = |base, exponent: i32| result(&Ibm360, PowerInteger.on(of), &[base, (exponent as u32).into()]);
        assert_eq!([5, 0, -3].map(|n| value(of, power(real(of, -2.0), n))), [-32.0, 1.0, -0.125]);
        // The square after the last one needed would overflow.
        assert_eq!(value(of, power(real(of, 2.0), 251)), 2_f64.powi(251));
    }
    assert_eq!(result(&Ibm360, Negate.on(SHORT), &[0]), 0x8000_0000);
    assert_eq!(result(&Ibm360, Sign.on(SHORT), &[0xC110_0000, 0x8000_0000]), 0x4110_0000);
}

#[test]
fn zero_has_only_positive_powers() {
    for operation in [Type::Integer(4), SHORT, LONG].map(|of| PowerInteger.on(of)) {
        let refusal = Fault::Argument { operation, problem: Problem::Undefined, value: 0 };
        assert_eq!(outcome(&Ibm360, operation, &[0, 0]), ([0, 0], vec![refusal]));
        assert_eq!(outcome(&Ibm360, operation, &[0, 0xFFFF_FFFF]), ([0, 0], vec![refusal]));
        assert_eq!(result(&Ibm360, operation, &[0, 3]), 0);
    }
}

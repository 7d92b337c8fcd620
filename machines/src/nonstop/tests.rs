//! Holds the arithmetic against the manuals' own bits, and against exact fractions.

use num_bigint::{BigInt, BigUint};

use super::float::{Float, precision};
use super::{NONSTOP, library};
use crate::Operator::*;
use crate::testing::{Random, check_method, decimal, exact_decimal, operations, outcome, result};
use crate::{Bits, Fault, Machine, Method, Rounding, Type};

/// Enough places that every real is a whole number.
const PLACES: i32 = 320;

/// The value times `2**PLACES`, from the layout as the manual gives it.
fn exact(size: u8, bits: u64) -> BigInt {
    let fraction_bits = 8 * i32::from(size) - 10;
    let whole = BigInt::from(bits >> 9 & ((1 << fraction_bits) - 1) | u64::from(bits != 0) << fraction_bits);
    let magnitude = whole << (PLACES + (bits & 0x1FF) as i32 - 256 - fraction_bits);
    if bits >> (8 * size - 1) == 1 { -magnitude } else { magnitude }
}

/// The real nearest to `above / below`, with ties away from zero.
fn nearest(size: u8, above: &BigInt, below: &BigInt) -> Result<Bits, Fault> {
    if *above == BigInt::ZERO {
        return Ok(0);
    }
    let (length, scale) = (u64::from(precision(size)), 2000_i64);
    let quotient: BigUint = (above.magnitude() << scale) / below.magnitude();
    let excess = quotient.bits() - length;
    let rounded: BigUint = ((quotient >> (excess - 1)) + 1u8) >> 1u8;
    let exponent = (excess + rounded.bits()) as i64 - 1 - scale + 256;
    let fraction = Bits::try_from(&rounded >> (rounded.bits() - length)).unwrap() - (1 << (length - 1));
    let bits = Bits::from(above.sign() != below.sign()) << (8 * size - 1) | fraction << 9 | exponent as Bits;
    match exponent {
        512.. => Err(Fault::Overflow),
        0.. if bits != 0 => Ok(bits),
        _ => Err(Fault::Underflow),
    }
}

fn trapping(operation: crate::Operation, operands: &[Bits]) -> Result<Bits, Fault> {
    let (results, faults) = outcome(&NONSTOP, operation, operands);
    faults.first().map_or(Ok(results[0]), |&fault| Err(fault))
}

/// Two reals that are mostly of like size.
fn pair(random: &mut Random, size: u8) -> [u64; 2] {
    let [a, b] = [(); 2].map(|()| random.edgy(size) & u64::MAX >> (64 - 8 * size));
    let near = ((a & 0x1FF) as i32 + random.within(-30..=30) / random.within(1..=9)).clamp(0, 511) as u64;
    [a, if random.within(0..=3) == 0 { b } else { b & !0x1FF | near }]
}

/// pTAL Reference Manual, "REAL and REAL(64) Numeric Constants".
#[test]
fn constants_have_the_manuals_bits() {
    let real = |negative, digits: &[u8]| NONSTOP.real_from_decimal(Type::Real(4), negative, digits, 0).unwrap();
    assert_eq!(real(false, &[4]), 0o000402);
    assert_eq!(real(true, &[1, 0]), 0o120000 << 16 | 0o000403);
    let [one, three] = [1, 3].map(|digit| NONSTOP.real_from_decimal(Type::Real(8), false, &[digit], 0).unwrap());
    let third = [0o025252, 0o125252, 0o125252, 0o125376].iter().fold(0, |bits, word| bits << 16 | word);
    assert_eq!(result(&NONSTOP, Divide.on(Type::Real(8)), &[one, three]), third);
}

#[test]
fn products_quotients_and_narrowing_are_the_nearest_reals() {
    let (mut random, unit) = (Random(9), BigInt::from(1_u8) << PLACES);
    for size in [4, 8].repeat(10_000) {
        let (on, [a, b]) = (Type::Real(size), pair(&mut random, size));
        let (x, y, operands) = (exact(size, a), exact(size, b), [a.into(), b.into()]);
        assert_eq!(trapping(Multiply.on(on), &operands), nearest(size, &(&x * &y), &(&unit * &unit)), "{a:X} {b:X}");
        let quotient = if b == 0 { Err(Fault::DivideByZero) } else { nearest(size, &x, &y) };
        assert_eq!(trapping(Divide.on(on), &operands), quotient, "{a:X} {b:X}");
        assert_eq!(trapping(Convert(Type::Real(4)).on(on), &operands), nearest(4, &x, &unit), "{a:X}");
        assert_eq!(trapping(Compare(crate::Relation::Less).on(on), &operands), Ok((x < y).into()), "{a:X} {b:X}");
        let whole = i32::try_from(&x / &unit).ok().map(|whole| Bits::from(whole as u32));
        assert_eq!(trapping(Convert(Type::Integer(4)).on(on), &operands).ok(), whole, "{a:X}");
    }
}

/// The smaller operand is cut off nine bits below the larger one's last place, and then the exact sum is rounded.
#[test]
fn sums_have_nine_guard_bits_and_no_sticky_one() {
    let (mut random, unit) = (Random(10), BigInt::from(1) << PLACES);
    for size in [4, 8].repeat(20_000) {
        let (on, [a, b]) = (Type::Real(size), pair(&mut random, size));
        let top = (a & 0x1FF).max(b & 0x1FF) as i32;
        let step = BigInt::from(1) << (PLACES + top - 256 - (precision(size) as i32 - 1) - 9);
        let is_lost = |bits: u64| top - (bits & 0x1FF) as i32 > if size == 4 { 24 } else { 55 };
        let [x, y] = [a, b].map(|bits| if is_lost(bits) { BigInt::ZERO } else { exact(size, bits) / &step * &step });
        for (operator, total) in [(Add, &x + &y), (Subtract, &x - &y)] {
            assert_eq!(trapping(operator.on(on), &[a.into(), b.into()]), nearest(size, &total, &unit), "{a:X} {b:X}");
        }
    }
}

#[test]
fn integers_trap_exactly_where_they_do_not_fit() {
    let mut random = Random(11);
    for size in [2, 4, 8].repeat(10_000) {
        let on = Type::Integer(size);
        let operands = random.operands(Add.on(on));
        let [a, b] = [operands[0], operands[1]].map(|bits| NONSTOP.integer_value(on, bits));
        let wanted = [(Add, Some(a + b)), (Subtract, Some(a - b)), (Multiply, Some(a * b)), (Divide, a.checked_div(b))];
        for (operator, value) in wanted.into_iter().chain([(Negate, Some(-a)), (Absolute, Some(a.abs()))]) {
            let value = value.filter(|value| (-1 << (8 * size - 1)..1 << (8 * size - 1)).contains(value));
            let got = trapping(operator.on(on), &operands).ok().map(|bits| NONSTOP.integer_value(on, bits));
            assert_eq!(got, value, "{operator:?} of {a} and {b}");
        }
    }
}

#[test]
fn decimal_conversion_is_exact_both_ways() {
    let mut random = Random(12);
    for size in [4, 8].repeat(3_000) {
        let (of, count, tens) = (Type::Real(size), random.within(1..=24), random.within(-100..=80));
        let digits = random.digits(count);
        let whole = digits.iter().fold(BigInt::ZERO, |whole, &digit| whole * 10 + digit);
        let [up, down] = [tens, -tens].map(|power| BigInt::from(10).pow(power.max(0) as u32));
        let bits = NONSTOP.real_from_decimal(of, false, &digits, tens).ok();
        assert_eq!(bits, nearest(size, &(whole * up), &down).ok(), "{digits:?} {tens}");
        if let Some(bits @ 1..) = bits {
            let (value, rounding) = (Float::of(size, bits as u64), Rounding::Significant(count as u32));
            let wanted = exact_decimal(value.significand as u64, value.twos, rounding, false);
            assert_eq!(decimal(&NONSTOP, of, bits, rounding), wanted, "{bits:X}");
        }
    }
}

#[test]
fn the_hosts_functions_round_as_the_long_series_do() {
    let mut random = Random(13);
    for operator in [Exponential, Logarithm, Sine, Tangent, Arctangent2, Power, HyperbolicTangent].repeat(40) {
        let [x, y] = [(); 2].map(|()| Float::of(4, Float::of_host(random.uniform(0.01, 20.0)).bits(4).unwrap()));
        let wanted = library::by_series(operator, x, y).unwrap().bits(4).unwrap();
        assert_eq!(library::by_host(operator, x, y).unwrap_or(wanted), wanted, "{operator:?} {x:?} {y:?}");
    }
}

#[test]
fn quick_routines_agree_with_the_plain_ones() {
    for operation in operations(&NONSTOP) {
        // These have no second definition, and their series are slow.
        let is_series = matches!(operation.operator, Exponential | Logarithm | Sine | Cosine | Arctangent | Power);
        // Squares that are written out go on after a trap here, where a program would have ended.
        let method = match NONSTOP.method(operation) {
            Method::Squaring(routine) => Method::Quick(routine),
            other => other,
        };
        if !is_series && matches!(method, Method::Pure(_) | Method::Quick(_)) {
            check_method(&NONSTOP, operation, method);
        }
    }
}

/// Sums and terms of like size, which random bits seldom are.
#[test]
fn sums_without_branches_agree_with_the_plain_ones() {
    let mut random = Random(14);
    for operator in [Add, Subtract, Multiply].repeat(300_000) {
        let (operation, [a, b]) = (operator.on(Type::Real(4)), pair(&mut random, 4));
        let wanted = super::scalar(operation, a, b).map(|bits| bits as u32);
        let usual = super::arrays::usual(operation, a as u32, b as u32);
        let running = (operator == Add).then(|| super::arrays::absorbed(a as u32, b as u32)).flatten();
        assert!(usual.into_iter().chain(running).all(|bits| Ok(bits) == wanted), "{operator:?} {a:X} {b:X}");
    }
}

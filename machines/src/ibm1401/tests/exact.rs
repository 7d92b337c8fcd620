//! The arithmetic at every precision, against whole numbers of any length.

use num_bigint::{BigInt, Sign};

use super::*;

/// Exact values are counted in units of 10 to the minus this, which any product of two reals is a whole number of.
const PLACES: u32 = 260;

fn ten_to(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

fn exactly(real: Real, digits: u32) -> BigInt {
    let magnitude = BigInt::from(real.mantissa) * ten_to((PLACES as i32 + real.exponent - digits as i32) as u32);
    if real.negative { -magnitude } else { magnitude }
}

/// The first digits of an exact value, as its numeral shows them, and whether it is too large.
fn cut(exact: &BigInt, digits: u32) -> (Real, bool) {
    let (numeral, negative) = (exact.magnitude().to_string(), exact.sign() == Sign::Minus);
    match numeral.len() as i32 - PLACES as i32 {
        ..-99 => (Real::ZERO, false),
        100.. => (Real { negative, mantissa: "9".repeat(digits as usize).parse().unwrap(), exponent: 99 }, true),
        exponent => (Real { negative, mantissa: numeral[..digits as usize].parse().unwrap(), exponent }, false),
    }
}

fn each_mantissa(trials: usize, mut check: impl FnMut(&'static Ibm1401, Real, Real)) {
    let random = &mut Random(1961);
    for machine in (2..=20).flat_map(|digits| std::iter::repeat_n(machine(20, digits), trials)) {
        check(machine, any_real(random, machine), any_real(random, machine));
    }
}

fn on_reals(machine: &Ibm1401, operator: Operator, a: Real, b: Real) -> (Real, bool) {
    let (bits, faults) = machine.run(operator.on(machine.working()), [a, b].map(|real| machine.pack(Word::Real(real))));
    (machine.real(bits), faults == [Fault::Overflow])
}

#[test]
fn products_and_quotients_are_the_exact_ones_cut() {
    each_mantissa(400, |machine, a, b| {
        let digits = machine.working_digits();
        let (left, right) = (exactly(a, digits), exactly(b, digits));
        let product = &left * &right / ten_to(PLACES);
        assert_eq!(on_reals(machine, Operator::Multiply, a, b), cut(&product, digits), "{a:?} * {b:?}");
        if !b.is_zero() {
            let quotient = left * ten_to(PLACES) / right;
            assert_eq!(on_reals(machine, Operator::Divide, a, b), cut(&quotient, digits), "{a:?} / {b:?}");
        }
    });
}

#[test]
fn a_sum_is_exact_once_both_operands_are_cut_at_the_last_place_of_the_larger() {
    each_mantissa(400, |machine, a, b| {
        let digits = machine.working_digits();
        let highest = [a, b].iter().filter(|real| !real.is_zero()).map(|real| real.exponent).max().unwrap_or(0);
        let last_place = ten_to((PLACES as i32 + highest - digits as i32) as u32);
        let [left, right] = [a, b].map(|real| exactly(real, digits) / &last_place * &last_place);
        assert_eq!(on_reals(machine, Operator::Add, a, b), cut(&(&left + &right), digits), "{a:?} + {b:?}");
        assert_eq!(on_reals(machine, Operator::Subtract, a, b), cut(&(left - right), digits), "{a:?} - {b:?}");
    });
}

#[test]
fn storing_rounds_half_up_and_order_and_fixing_are_exact() {
    each_mantissa(400, |machine, a, b| {
        let digits = machine.working_digits();
        let exact = exactly(a, digits);
        let half = exactly(Real { mantissa: 50, ..a }, digits);
        let (rounded, _) = if a.is_zero() { (a, false) } else { cut(&(&exact + half), digits - 2) };
        let (stored, has_faulted) = on_reals(machine, Operator::Convert(machine.stored()), a, b);
        assert_eq!((stored, has_faulted), (Real { mantissa: 100 * rounded.mantissa, ..rounded }, false), "{a:?}");
        assert_eq!(a.compare(b), exact.cmp(&exactly(b, digits)), "{a:?} {b:?}");
        for integer_digits in [1, 5, 20] {
            let whole = &exact / ten_to(PLACES) % ten_to(integer_digits);
            assert_eq!(BigInt::from(a.to_integer(digits, integer_digits).value()), whole, "{a:?}");
        }
    });
}

#[test]
fn a_square_root_is_the_exact_one_cut() {
    each_mantissa(100, |machine, a, _| {
        let (a, digits) = (a.with_sign(false), machine.working_digits());
        let root = (exactly(a, digits) * ten_to(PLACES)).sqrt();
        assert_eq!(on_reals(machine, Operator::SquareRoot, a, a), cut(&root, digits), "{a:?}");
    });
}

#[test]
fn integers_keep_the_last_digits_of_the_exact_result() {
    let random = &mut Random(1959);
    for digits in (1..=20).flat_map(|digits| [digits; 400]) {
        let machine = machine(digits, 8);
        let [a, b] = [(); 2].map(|()| any_integer(random, machine));
        let (left, right) = (BigInt::from(a.value()), BigInt::from(b.value()));
        let quotient = left.checked_div(&right).map(|quotient| (Operator::Divide, quotient));
        let exact = [
            (Operator::Add, &left + &right),
            (Operator::Subtract, &left - &right),
            (Operator::Multiply, &left * &right),
        ];
        for (operator, exact) in exact.into_iter().chain(quotient) {
            let (bits, faults) =
                machine.run(operator.on(machine.whole()), [a, b].map(|n| machine.pack(Word::Integer(n))));
            let result = BigInt::from(machine.integer(bits).value());
            assert_eq!((result, faults), (exact % ten_to(digits.into()), Vec::new()), "{a:?} {operator:?} {b:?}");
        }
    }
}

/// By Euler's series, which shares nothing with the machine's way. Above 1 it is taken from the right angle.
fn true_arctangent(x: &BigInt) -> BigInt {
    let one = ten_to(PLACES);
    if *x > one {
        return 2 * true_arctangent(&one) - true_arctangent(&(&one * &one / x));
    }
    let (square, mut sum) = (x * x / &one, BigInt::ZERO);
    let mut term = x * &one / (&one + &square);
    for n in 1..100u32 {
        sum += &term;
        term = term * &square / (&one + &square) * (2 * n) / (2 * n + 1);
    }
    sum
}

/// The bounds of the manual's "Arc Tangent Function".
#[test]
fn the_arc_tangent_is_within_the_manuals_bounds() {
    each_mantissa(25, |machine, a, _| {
        let (digits, one) = (machine.working_digits(), ten_to(PLACES));
        let x = exactly(a.with_sign(false), digits);
        let (result, _) = on_reals(machine, Operator::Arctangent, a, a);
        let bound = match a.exponent {
            small if small <= -(digits as i32 + 2) / 2 => &x / ten_to(digits - 1),
            _ if x < &one * 42 / 100 => &one / ten_to(digits - 1) / 2,
            _ => &one / ten_to(digits - 1) * 3,
        };
        let error = exactly(result.with_sign(false), digits) - true_arctangent(&x);
        assert!(error.magnitude() <= bound.magnitude() && result.negative == a.negative, "{a:?} gives {result:?}");
    });
}

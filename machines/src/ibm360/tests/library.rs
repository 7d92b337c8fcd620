//! The mathematical functions: their bits, their accuracy and their limits.

use super::*;
use crate::Operator::*;
use crate::Problem::*;
use crate::testing::{COMPLEX_VALUES, REFERENCES, Random, argument, outcome, result};
use crate::{Fault, Operator};

const LARGEST: f64 = 1e76;

/// The relative size of a unit in the last place, where it is largest. A long one is near the reference's own error.
fn unit(of: Type) -> f64 {
    if of == SHORT { 16_f64.powi(-5) } else { 16_f64.powi(-13) }
}

/// A word that `f64` holds exactly, and its value.
fn shared(of: Type, number: f64) -> (Bits, f64) {
    (real(of, number), value(of, real(of, number)))
}

#[test]
fn functions_give_the_listed_bits() {
    for row in rows(include_str!("../../../tests/ibm360-library.tsv")) {
        let (operator, ..) = REFERENCES.into_iter().find(|(operator, ..)| format!("{operator:?}") == row[0]).unwrap();
        assert_eq!(result(&Ibm360, operator.on(type_of(row[1])), &[word(row[1])]), word(row[2]), "{row:?}");
    }
}

#[test]
fn functions_are_accurate_over_their_ranges() {
    let mut random = Random(1);
    for (operator, reference, low, high) in REFERENCES {
        for of in [SHORT, LONG].repeat(4_000) {
            let (bits, x) = shared(of, argument(&mut random, low, high));
            let ([got, _], faults) = outcome(&Ibm360, operator.on(of), &[bits]);
            let expected = reference(x);
            if let [Fault::Argument { problem: NearPole, .. }] = faults[..] {
                assert!((expected * x).abs() * unit(of) > 0.9, "{operator:?} of {x:e} is not near a pole");
                continue;
            }
            // IBM reduces an angle in long arithmetic, which leaves an error in proportion to the angle.
            let reduction = if matches!(operator, Sine | Cosine) { 2.0 * x.abs() * unit(LONG) } else { 0.0 };
            let allowed = expected.abs() * unit(of) * if operator == Gamma { 8.0 } else { 3.0 } + reduction;
            assert!((value(of, got) - expected).abs() <= allowed, "{operator:?} of {bits:X} gave {got:X}");
            assert_eq!(faults, [], "{operator:?} of {bits:X}");
        }
    }
}

#[test]
fn functions_of_two_reals_are_accurate() {
    let mut random = Random(2);
    for of in [SHORT, LONG].repeat(4_000) {
        let mut any = |low, high| shared(of, argument(&mut random, low, high));
        let ((y_bits, y), (x_bits, x)) = (any(-7e75, 7e75), any(-7e75, 7e75));
        let angle = value(of, result(&Ibm360, Arctangent2.on(of), &[y_bits, x_bits]));
        assert!((angle - y.atan2(x)).abs() <= 3.0 * unit(of) * angle.abs() + 6e-79, "{y:e} {x:e}");

        let ((base_bits, base), (exponent_bits, exponent)) = (any(0.0, 7e75), any(-0.99, 0.99));
        let power = value(of, result(&Ibm360, Power.on(of), &[base_bits, exponent_bits]));
        let allowed = 3.0 * unit(of) * (1.0 + (base.ln() * exponent).abs());
        assert!((power / libm::pow(base, exponent) - 1.0).abs() <= allowed, "{base:e} {exponent:e}");
    }
}

#[test]
fn the_long_root_is_the_nearest() {
    let mut random = Random(3);
    for _ in 0..100_000 {
        let x = Long::from_register(random.edgy(8)).abs().normalised();
        let root = Long::from_bits(result(&Ibm360, SquareRoot.on(LONG), &[x.bits()]));
        let scaled = u128::from(x.fraction()) << (56 - 4 * (x.characteristic() % 2));
        assert_eq!(u128::from(root.fraction()), (4 * scaled).isqrt().div_ceil(2), "{x:X?}");
    }
}

#[test]
fn no_function_interrupts_from_inside() {
    let mut random = Random(4);
    let others =
        [Power, Arctangent2, ComplexSquareRoot, ComplexExponential, ComplexLogarithm, ComplexSine, ComplexPower];
    for operator in REFERENCES.map(|(operator, ..)| operator).into_iter().chain(others) {
        for operation in [operator.on(SHORT), operator.on(LONG)].repeat(3_000) {
            let operands = random.operands(operation);
            let (results, faults) = outcome(&Ibm360, operation, &operands);
            assert!(faults.iter().all(|fault| matches!(fault, Fault::Argument { .. })), "{operation:?} {operands:X?}");
            let widened = |bits: Bits| Long::from_bits(if operation.on == SHORT { bits << 32 } else { bits });
            let is_proper = |word: Long| word.is_normalised() || word.abs() == Long::ZERO;
            assert!(results.map(widened).into_iter().all(is_proper), "{operation:?} {operands:X?}");
        }
    }
}

#[test]
fn arguments_beyond_the_limits_are_refused_and_fixed_up() {
    let half_root = 0.5_f64.sqrt();
    #[rustfmt::skip]
    let cases = [
        (SquareRoot, [-4.0, 0.0], Undefined, 2.0), (Exponential, [174.674, 0.0], ResultTooLarge, LARGEST),
        (Logarithm, [0.0, 0.0], Undefined, -LARGEST), (Logarithm10, [-100.0, 0.0], Undefined, 2.0),
        (Sine, [4e15, 0.0], AngleTooLarge, half_root), (Cosine, [-4e15, 0.0], AngleTooLarge, half_root),
        (Tangent, [4e15, 0.0], AngleTooLarge, 1.0), (Tangent, [std::f64::consts::FRAC_PI_2, 0.0], NearPole, LARGEST),
        (Cotangent, [0.0, 0.0], NearPole, LARGEST), (Cotangent, [1e-77, 0.0], NearPole, LARGEST),
        (Arcsine, [1.001, 0.0], Undefined, 0.0), (Arccosine, [-1.001, 0.0], Undefined, 0.0),
        (Arctangent2, [0.0, 0.0], Undefined, 0.0), (Power, [0.0, -1.0], Undefined, 0.0),
        (HyperbolicSine, [-175.0, 0.0], ResultTooLarge, -LARGEST),
        (HyperbolicCosine, [-175.0, 0.0], ResultTooLarge, LARGEST),
        (Gamma, [0.0, 0.0], Undefined, LARGEST), (Gamma, [57.58, 0.0], ResultTooLarge, LARGEST),
        (Gamma, [2_f64.powi(-252), 0.0], ResultTooLarge, LARGEST),
        (LogGamma, [-1.5, 0.0], Undefined, LARGEST), (LogGamma, [4.3e73, 0.0], ResultTooLarge, LARGEST),
        (ComplexLogarithm, [0.0, 0.0], Undefined, -LARGEST),
        (ComplexExponential, [175.0, 0.0], ResultTooLarge, LARGEST), (ComplexSine, [4e15, 0.0], AngleTooLarge, 0.0),
    ];
    for (operator, operands, problem, fix_up) in cases {
        for of in [SHORT, LONG] {
            let (operation, operands) = (operator.on(of), operands.map(|operand| real(of, operand)));
            let ([got, _], faults) = outcome(&Ibm360, operation, &operands);
            assert_eq!(faults, [Fault::Argument { operation, problem, value: operands[0] }]);
            let expected = value(of, real(of, fix_up));
            assert!((value(of, got) - expected).abs() <= 2.0 * unit(of) * expected.abs(), "{operation:?} gave {got:X}");
        }
    }
}

#[test]
fn limits_fall_where_the_manual_puts_them() {
    let is_refused = |operator: Operator, of, x| !outcome(&Ibm360, operator.on(of), &[real(of, x)]).1.is_empty();
    assert!(!is_refused(Sine, SHORT, 823549.5) && is_refused(Sine, SHORT, 823549.7));
    assert!(!is_refused(Sine, LONG, 3.537118e15) && is_refused(Sine, LONG, 3.537119e15));
    assert!(!is_refused(Exponential, LONG, 174.673) && !is_refused(Gamma, LONG, 57.5743));
    assert_eq!(result(&Ibm360, Exponential.on(SHORT), &[real(SHORT, -180.3)]), 0);
    assert_eq!(result(&Ibm360, Exponential.on(LONG), &[real(LONG, -180.3)]), 0);

    let negative_base = [real(SHORT, -2.0), real(SHORT, 2.0)];
    let refusal = Fault::Argument { operation: Logarithm.on(SHORT), problem: Undefined, value: negative_base[0] };
    assert_eq!(outcome(&Ibm360, Power.on(SHORT), &negative_base).1, [refusal]);
}

#[test]
fn complex_operations_are_accurate_at_any_scale() {
    let extremes = [
        (ComplexDivide, [3e70, 4e70, 0.0, 5e70], [0.8, -0.6]),
        (ComplexDivide, [3e-70, 4e-70, 5e-70, 0.0], [0.6, 0.8]),
        (ComplexAbsolute, [3e75, -4e75, 0.0, 0.0], [5e75, 0.0]),
        (ComplexAbsolute, [3e-78, -4e-78, 0.0, 0.0], [5e-78, 0.0]),
        (ComplexSquareRoot, [-4.8e75, 6.4e75, 0.0, 0.0], [4e37, 8e37]),
        (ComplexSquareRoot, [-4.0, 0.0, 0.0, 0.0], [0.0, 2.0]),
        (ComplexLogarithm, [6e75, 6e75, 0.0, 0.0], [(6e75 * 2_f64.sqrt()).ln(), std::f64::consts::FRAC_PI_4]),
    ];
    for of in [SHORT, LONG] {
        for (operator, operands, expected) in COMPLEX_VALUES.into_iter().chain(extremes) {
            let (got, faults) = outcome(&Ibm360, operator.on(of), &operands.map(|part| real(of, part)));
            let error = (value(of, got[0]) - expected[0]).hypot(value(of, got[1]) - expected[1]);
            assert!(error <= 4.0 * unit(of) * expected[0].hypot(expected[1]), "{operator:?} of {operands:?}");
            assert_eq!(faults, []);
        }
        let (one, huge, tiny) = (real(of, 1.0), real(of, 1e70), real(of, 1e-70));
        assert_eq!(outcome(&Ibm360, ComplexDivide.on(of), &[one, 0, 0, 0]), ([one, 0], vec![Fault::DivideByZero]));
        let overflow = ([real(of, LARGEST), 0], vec![Fault::Overflow]);
        assert_eq!(outcome(&Ibm360, ComplexDivide.on(of), &[huge, 0, tiny, 0]), overflow);
        let (power, _) = outcome(&Ibm360, ComplexPowerInteger.on(of), &[one, one, (-3_i32 as u32).into()]);
        assert_eq!(power.map(|part| value(of, part)), [-0.25, -0.25]);
    }
}

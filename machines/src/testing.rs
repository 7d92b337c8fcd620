//! What the tests of every machine share: seeded operands, the list of operations, and the check of a method.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use crate::Operator::*;
use crate::{Bits, Digits, Fault, Machine, Method, Operation, Operator, Relation, Reporter, Rounding, Type};

/// SplitMix64.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub(crate) fn within(&mut self, range: RangeInclusive<i32>) -> i32 {
        range.start() + (self.word() % (range.end() - range.start() + 1) as u64) as i32
    }

    pub(crate) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.word() as f64 / u64::MAX as f64)
    }

    pub(crate) fn digits(&mut self, count: i32) -> Vec<u8> {
        (0..count).map(|_| self.within(0..=9) as u8).collect()
    }

    /// Bits that favour the edges: long runs of zeros or ones, and a first byte that is extreme or middling.
    pub(crate) fn edgy(&mut self, bytes: u8) -> u64 {
        let sparse = self.word().unbounded_shr(self.within(8..=64) as u32);
        let rest = match self.within(0..=7) {
            0 => 0,
            1 => sparse,
            2 => !sparse,
            3 => 1 << 52 | sparse,
            _ => self.word(),
        };
        let first = match self.within(0..=7) {
            0 => self.within(-2..=1),
            1 | 2 => self.within(0..=127),
            _ => self.within(62..=67),
        };
        let sign = self.word() & 1 << 63;
        (sign | (first as u64 & 0x7F) << 56 | rest & u64::MAX >> 8) >> (64 - 8 * bytes)
    }

    /// Where units are words, they are mostly numbers of middling size, and now and then any bits at all.
    pub(crate) fn operands_for(&mut self, machine: &dyn Machine, operation: Operation) -> [Bits; 4] {
        let layout = machine.layout();
        if !layout.is_word_addressed() {
            return self.operands(operation);
        }
        let number = |random: &mut Self, reach: i32| {
            let (count, is_negative) = (random.within(1..=16), random.word() & 1 == 0);
            let (digits, exponent) = (random.digits(count), random.within(-reach..=reach) - count);
            machine.real_from_decimal(operation.on, is_negative, &digits, exponent).unwrap_or(0)
        };
        let mut operands = [(); 4].map(|()| match (operation.on, self.within(0..=15)) {
            (_, 0) => 0,
            (Type::Real(_), 1) => number(self, 80),
            (Type::Real(_), 2..=5) => number(self, 8),
            (Type::Real(_), 6..=8) => {
                let whole = machine.integer_bits(Type::Count, self.within(-17..=17).into()).unwrap();
                result(machine, Convert(operation.on).on(Type::Count), &[whole])
            }
            (Type::Real(_), 9..=13) => number(self, 1),
            _ => (self.edgy(8).rotate_left(self.within(0..=40) as u32) >> (64 - layout.unit_bits)).into(),
        });
        if self.within(0..=7) == 0 {
            operands[1] = operands[0] ^ Bits::from(self.word() >> self.within(34..=63));
        }
        operands
    }

    /// Four operands, which is enough for any operation.
    pub(crate) fn operands(&mut self, operation: Operation) -> [Bits; 4] {
        let bytes = operation.on.size().unwrap_or(if operation.on == Type::Count { 8 } else { 4 });
        let (bytes, more) = (bytes.min(8), bytes.saturating_sub(8));
        let mut operands = [(); 4].map(|()| self.edgy(bytes));
        if self.within(0..=3) == 0 {
            // Nearly the same magnitude, so that digits cancel.
            operands[1] = operands[0] ^ self.word() >> self.within(72 - 8 * i32::from(bytes).max(2)..=63);
            operands[1] ^= (self.word() & 1) << (8 * bytes - 1);
        }
        let index = if self.within(0..=7) == 0 { self.edgy(4) } else { (self.within(-70..=70) as u32).into() };
        let mut operands = operands.map(Bits::from);
        if more > 0 {
            operands = operands.map(|high| high << (8 * more) | Bits::from(self.edgy(more)));
        }
        match operation.operator {
            PowerInteger | Shift => operands[1] = index.into(),
            ComplexPowerInteger => operands[2] = index.into(),
            _ => {}
        }
        operands
    }
}

const ARITHMETIC: [Operator; 18] = [
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Absolute,
    Sign,
    PositiveDifference,
    Minimum,
    Maximum,
    PowerInteger,
    Compare(Relation::Less),
    Compare(Relation::LessOrEqual),
    Compare(Relation::Equal),
    Compare(Relation::NotEqual),
    Compare(Relation::GreaterOrEqual),
    Compare(Relation::Greater),
];

#[rustfmt::skip]
const FUNCTIONS: [Operator; 32] = [
    Truncate, Round, Power, SquareRoot, Exponential, Logarithm, Logarithm10, Sine, Cosine, Tangent, Cotangent, Arcsine,
    Arccosine, Arctangent, Arctangent2, HyperbolicSine, HyperbolicCosine, HyperbolicTangent, ErrorFunction,
    ComplementaryErrorFunction, Gamma, LogGamma, ComplexMultiply, ComplexDivide, ComplexAbsolute, ComplexSquareRoot,
    ComplexExponential, ComplexLogarithm, ComplexSine, ComplexCosine, ComplexPowerInteger, ComplexPower,
];

/// Every operation on a machine's numbers.
pub(crate) fn operations(machine: &dyn Machine) -> Vec<Operation> {
    let layout = machine.layout();
    let reals = layout.real_sizes.iter().map(|&size| Type::Real(size));
    let integers = layout.integer_sizes.iter().map(|&size| Type::Integer(size));
    let numbers: Vec<Type> = reals.chain(integers).chain([Type::Index, Type::Count]).collect();
    let mut operations = Vec::new();
    for &on in &numbers {
        operations.extend(numbers.iter().map(|&to| Convert(to).on(on)));
        if machine.working_type(on) == on {
            let own: &[_] = if matches!(on, Type::Real(_)) { &FUNCTIONS } else { &[And, Or, ExclusiveOr, Not, Shift] };
            operations.extend(ARITHMETIC.iter().chain(own).map(|operator| operator.on(on)));
        }
    }
    operations
}

/// The results of [`Machine::apply`], and its faults in order.
pub(crate) fn outcome(machine: &dyn Machine, operation: Operation, operands: &[Bits]) -> ([Bits; 2], Vec<Fault>) {
    let faults = RefCell::new(Vec::new());
    let results = machine.apply(operation, operands, &|fault| faults.borrow_mut().push(fault));
    (results, faults.into_inner())
}

/// The first result of an operation that must not fault.
pub(crate) fn result(machine: &dyn Machine, operation: Operation, operands: &[Bits]) -> Bits {
    let (results, faults) = outcome(machine, operation, operands);
    assert_eq!(faults, [], "{operation:?} of {operands:X?}");
    results[0]
}

/// What generated code gets from a method, unless it is one that this crate has no routine for.
pub(crate) fn call(method: Method, a: Bits, b: Bits) -> Option<(Bits, Vec<Fault>)> {
    const STATEMENT: u32 = 1964;
    let faults = RefCell::new(Vec::new());
    let listener = |fault, statement| {
        assert_eq!(statement, STATEMENT);
        faults.borrow_mut().push(fault);
    };
    let result = match method {
        Method::Mask { keep, flip } => a as u64 & keep ^ flip,
        Method::Pure(routine) => routine(a as u64, b as u64),
        Method::Quick(routine) | Method::Squaring(routine) => {
            routine(a as u64, b as u64, STATEMENT, &Reporter(&listener))
        }
        Method::Host | Method::Field(_) | Method::OnesComplement { .. } | Method::Plain => return None,
    };
    Some((result.into(), faults.into_inner()))
}

/// Holds a method against `apply`, whose results must also fit their type.
pub(crate) fn check_method(machine: &dyn Machine, operation: Operation, method: Method) {
    let trials = if matches!(operation.operator, Add | Subtract | Multiply | Divide) { 100_000 } else { 4_000 };
    // Quadruple precision is slow, and has no second method to compare.
    let trials = if operation.on == Type::Real(16) { 300 } else { trials };
    let width = 8 * u32::from(operation.result_type().size().unwrap_or(8));
    let mut random = Random(360);
    for _ in 0..trials {
        let operands = random.operands(operation);
        let ([first, second], faults) = outcome(machine, operation, &operands);
        assert_eq!((first | second).unbounded_shr(width), 0, "{operation:?} of {operands:X?}");
        let expected = (first, faults);
        if let Some(called) = call(method, operands[0], operands[1]) {
            assert_eq!(called, expected, "{operation:?} of {operands:X?}");
        }
        if let (Method::Squaring(_), exponent @ 1..) = (method, operands[1] as i32) {
            assert_eq!(written_out(machine, operation.on, operands[0], exponent), expected, "{operands:X?}");
        }
    }
}

/// A power as the multiplications that generated code writes out for a constant exponent.
fn written_out(machine: &dyn Machine, on: Type, base: Bits, exponent: i32) -> (Bits, Vec<Fault>) {
    let mut faults = Vec::new();
    let mut multiply = |a, b| {
        let (results, raised) = outcome(machine, Multiply.on(on), &[a, b]);
        faults.extend(raised);
        results[0]
    };
    let (mut square, mut product) = (base, None);
    for bit in 0..=exponent.ilog2() {
        if bit > 0 {
            square = multiply(square, square);
        }
        if exponent >> bit & 1 == 1 {
            product = Some(product.map_or(square, |product| multiply(product, square)));
        }
    }
    (product.unwrap(), faults)
}

/// A real's digits as text, and its exponent.
pub(crate) fn decimal(machine: &dyn Machine, of: Type, bits: Bits, rounding: Rounding) -> (String, i32) {
    // Left over from some other number.
    let mut digits = Digits { digits: vec![7; 3], exponent: 9, ..Digits::default() };
    machine.real_to_decimal(of, bits, rounding, &mut digits);
    (digits.digits.iter().map(|digit| char::from(b'0' + digit)).collect(), digits.exponent)
}

/// `mantissa * 2**twos` rounded in exact arithmetic, in the form that [`decimal`] gives.
pub(crate) fn exact_decimal(mantissa: u64, twos: i32, rounding: Rounding, ties_to_even: bool) -> (String, i32) {
    use num_bigint::BigUint;
    // The value is `whole / 10**places`.
    let places = (-twos).max(0);
    let whole = (BigUint::from(mantissa) << twos.max(0)) * BigUint::from(5_u8).pow(places as u32);
    let dropped = match rounding {
        Rounding::Significant(count) => whole.to_string().len() as i32 - count as i32,
        Rounding::Places(kept) => places - kept,
        Rounding::Unrounded => 0,
    }
    .max(0);
    let unit = BigUint::from(10_u8).pow(dropped as u32);
    let (kept, twice_rest) = (&whole / &unit, &whole % &unit * 2_u8);
    let goes_up = twice_rest > unit || twice_rest == unit && (kept.bit(0) || !ties_to_even);
    let text = (kept + u8::from(goes_up)).to_string();
    let exponent = if text == "0" { 0 } else { text.len() as i32 + dropped - places };
    (text.trim_end_matches('0').to_owned(), exponent)
}

/// A function of one real, `libm`'s version of it, and a range of arguments.
pub(crate) type Reference = (Operator, fn(f64) -> f64, f64, f64);

/// The ranges are as wide as the System/360 allows.
pub(crate) const REFERENCES: [Reference; 18] = [
    (SquareRoot, libm::sqrt, 0.0, 7e75),
    (Exponential, libm::exp, -180.0, 174.67),
    (Logarithm, libm::log, 0.0, 7e75),
    (Logarithm10, libm::log10, 0.0, 7e75),
    (Sine, libm::sin, -8e5, 8e5),
    (Cosine, libm::cos, -8e5, 8e5),
    (Tangent, libm::tan, -8e5, 8e5),
    (Cotangent, |x| 1.0 / libm::tan(x), -8e5, 8e5),
    (Arcsine, libm::asin, -1.0, 1.0),
    (Arccosine, libm::acos, -1.0, 1.0),
    (Arctangent, libm::atan, -7e75, 7e75),
    (HyperbolicSine, libm::sinh, -174.67, 174.67),
    (HyperbolicCosine, libm::cosh, -174.67, 174.67),
    (HyperbolicTangent, libm::tanh, -7e75, 7e75),
    (ErrorFunction, libm::erf, -7e75, 7e75),
    (ComplementaryErrorFunction, libm::erfc, -13.0, 13.0),
    (Gamma, libm::tgamma, 0.0, 57.57),
    (LogGamma, libm::lgamma, 0.0, 4.29e73),
];

/// An argument in a range: from all of it, from its part near zero, or of any order of magnitude.
pub(crate) fn argument(random: &mut Random, low: f64, high: f64) -> f64 {
    let anywhere = random.uniform(low, high);
    match random.within(0..=2) {
        0 => anywhere,
        1 => random.uniform(low.max(-4.0), high.min(4.0)),
        _ => (random.uniform(-170.0, anywhere.abs().ln()).exp()).copysign(anywhere),
    }
}

/// A complex operator, its operands, and its value from Python's `cmath`.
pub(crate) const COMPLEX_VALUES: [(Operator, [f64; 4], [f64; 2]); 18] = [
    (ComplexMultiply, [1.5, 0.75, -0.5, 1.25], [-1.6875, 1.5]),
    (ComplexMultiply, [-0.25, -2.5, -0.5, 1.25], [3.25, 0.9375]),
    (ComplexDivide, [1.5, 0.75, -0.5, 1.25], [0.10344827586206891, -1.2413793103448276]),
    (ComplexDivide, [-0.25, -2.5, -0.5, 1.25], [-1.6551724137931034, 0.8620689655172414]),
    (ComplexAbsolute, [1.5, 0.75, 0.0, 0.0], [1.6770509831248424, 0.0]),
    (ComplexAbsolute, [-0.25, -2.5, 0.0, 0.0], [2.5124689052802225, 0.0]),
    (ComplexSquareRoot, [1.5, 0.75, 0.0, 0.0], [1.2603672050487593, 0.2975323370029233]),
    (ComplexSquareRoot, [-0.25, -2.5, 0.0, 0.0], [1.0635950604624447, -1.1752593129348565]),
    (ComplexExponential, [1.5, 0.75, 0.0, 0.0], [3.2792020065198244, 3.0548929807153673]),
    (ComplexExponential, [-0.25, -2.5, 0.0, 0.0], [-0.6239312751406085, -0.466090574474584]),
    (ComplexLogarithm, [1.5, 0.75, 0.0, 0.0], [0.5170368837652692, 0.4636476090008061]),
    (ComplexLogarithm, [-0.25, -2.5, 0.0, 0.0], [0.921265897300739, -1.6704649792860586]),
    (ComplexSine, [1.5, 0.75, 0.0, 0.0], [1.2914400857052224, 0.058168384501671194]),
    (ComplexSine, [-0.25, -2.5, 0.0, 0.0], [-1.5171526965636541, -5.8621182755688555]),
    (ComplexCosine, [1.5, 0.75, 0.0, 0.0], [0.09158227260398998, -0.8202568175066206]),
    (ComplexCosine, [-0.25, -2.5, 0.0, 0.0], [5.941651450371651, -1.4968445429086996]),
    (ComplexPower, [1.5, 0.75, -0.5, 1.25], [0.39591738376309565, 0.1741873103943065]),
    (ComplexPower, [-0.25, -2.5, -0.5, 1.25], [-2.0573305865252296, 4.6566430150927065]),
];

//! The routines that generated code calls where a word has 64 bits, compiled once for each precision.
//!
//! Each takes the usual course in a few instructions, and leaves a result out of range or a word of another kind to the
//! plain code. Generated code goes straight there for any operation that has no routine here.

use super::real::LARGEST_EXPONENT;
use super::word::{INTEGER, MANTISSA_SHIFT, MINUS_ZERO, REAL, SIGN_SHIFT, TAG_BITS};
use super::{GUARD_DIGITS, Ibm1401, power_of_ten};
use crate::processor::divide_wide;
use crate::{Method, Operation, Operator, Relation, Reporter, Type};

pub(super) const TAG_SHIFT: u32 = u64::BITS - TAG_BITS;
pub(super) const CONTENTS: u64 = (1 << TAG_SHIFT) - 1;
pub(super) const SIGN: u64 = 1 << SIGN_SHIFT;
pub(super) const ZERO: u64 = (REAL as u64) << TAG_SHIFT;

/// Gives `$body` with the constant set to the number.
macro_rules! with_constant {
    ($name:ident = $number:expr, [$($choice:literal)*], $otherwise:expr, $body:expr) => {
        match $number {
            $($choice => {
                const $name: u8 = $choice;
                $body
            })*
            _ => $otherwise,
        }
    };
}

pub(super) fn method(machine: &Ibm1401, operation: Operation) -> Method {
    match (operation.on, operation.operator) {
        (Type::Real(_), Operator::Convert(to @ Type::Real(_))) if !machine.is_stored(to) => {
            Method::Mask { keep: u64::MAX, flip: 0 }
        }
        (Type::Integer(_), Operator::Convert(Type::Index)) if machine.has_plain_subscripts() => {
            Method::Mask { keep: u32::MAX.into(), flip: 0 }
        }
        (Type::Real(_), operator) => {
            with_constant!(F = machine.mantissa_digits, [2 3 4 5 6 7 8 9 10], Method::Plain, Reals::<F>::method(operator))
        }
        (Type::Integer(_), _) | (Type::Index, Operator::Convert(Type::Integer(_))) => with_constant!(
            K = machine.integer_digits,
            [1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17],
            Method::Plain,
            Integers::<K>::method(operation)
        ),
        _ => Method::Plain,
    }
}

#[inline(always)]
pub(super) const fn ten_to(exponent: u32) -> u64 {
    const POWERS: [u64; 20] = {
        let mut powers = [0; 20];
        let mut index = 0;
        while index < powers.len() {
            powers[index] = power_of_ten(index as u32) as u64;
            index += 1;
        }
        powers
    };
    POWERS[exponent as usize]
}

/// The six comparisons, from a routine that has a constant for which orders satisfy it.
macro_rules! comparison {
    ($relation:expr, $routine:ident) => {
        Method::Pure(match $relation {
            Relation::Less => Self::$routine::<0b001>,
            Relation::LessOrEqual => Self::$routine::<0b011>,
            Relation::Equal => Self::$routine::<0b010>,
            Relation::NotEqual => Self::$routine::<0b101>,
            Relation::GreaterOrEqual => Self::$routine::<0b110>,
            Relation::Greater => Self::$routine::<0b100>,
        })
    };
}

#[inline(always)]
fn satisfies<const ORDERS: u64>(left: i64, right: i64) -> u64 {
    ORDERS >> (left.cmp(&right) as i32 + 1) & 1
}

/// Reals with a stored mantissa of `F` digits.
pub(super) struct Reals<const F: u8>;

impl<const F: u8> Reals<F> {
    const DIGITS: u32 = F as u32 + GUARD_DIGITS;
    const LIMIT: u64 = ten_to(Self::DIGITS);

    /// Nothing that is done to a real depends on the length of an integer.
    const MACHINE: Ibm1401 = Ibm1401 { integer_digits: super::NARROW_INTEGER_DIGITS, mantissa_digits: F };

    fn method(operator: Operator) -> Method {
        match operator {
            Operator::Add => Method::Quick(Self::add::<0>),
            Operator::Subtract => Method::Quick(Self::add::<SIGN>),
            Operator::Multiply => Method::Quick(Self::multiply),
            Operator::Divide => Method::Quick(Self::divide),
            Operator::Negate => Method::Pure(Self::change_sign::<SIGN>),
            Operator::Absolute => Method::Pure(Self::change_sign::<0>),
            Operator::Convert(Type::Real(_)) => Method::Pure(Self::store),
            Operator::Compare(relation) => comparison!(relation, compare),
            _ => Method::Plain,
        }
    }

    /// The word, as a real.
    #[inline(always)]
    fn real(word: u64) -> u64 {
        #[cold]
        fn from_other_kind(machine: &Ibm1401, word: u64) -> u64 {
            machine.pack(super::Word::Real(machine.real(word.into()))) as u64
        }
        match word {
            _ if word >> TAG_SHIFT == u64::from(REAL) => word,
            0 => ZERO,
            _ => from_other_kind(&Self::MACHINE, word),
        }
    }

    #[inline(always)]
    fn parts(real: u64) -> (u64, i32) {
        ((real & CONTENTS) >> MANTISSA_SHIFT, (real as i8).into())
    }

    /// `None` if the exponent is out of range. The mantissa may have one digit too many.
    #[inline(always)]
    fn join(sign: u64, mantissa: u64, exponent: i32) -> Option<u64> {
        let is_long = mantissa >= Self::LIMIT;
        let (mantissa, exponent) = (if is_long { mantissa / 10 } else { mantissa }, exponent + i32::from(is_long));
        (exponent.abs() <= LARGEST_EXPONENT)
            .then_some(ZERO | mantissa << MANTISSA_SHIFT | sign & SIGN | u64::from(exponent as u8))
    }

    #[cold]
    #[inline(never)]
    fn plainly(operator: Operator, a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
        let faults = |fault| (reporter.0)(fault, statement);
        super::plain::apply(&Self::MACHINE, operator.on(Type::Real(0)), &[a.into(), b.into()], &faults) as u64
    }

    pub extern "C" fn add<const FLIP: u64>(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
        let (a, b) = (Self::real(a), Self::real(b));
        if b == ZERO {
            return a;
        }
        let b = b ^ FLIP;
        if a == ZERO {
            return b;
        }
        let (high, low) = if a as i8 >= b as i8 { (a, b) } else { (b, a) };
        let ((large, exponent), (small, lower)) = (Self::parts(high), Self::parts(low));
        let small = small / ten_to(exponent.abs_diff(lower).min(Self::DIGITS));
        let sum = if (a ^ b) & SIGN == 0 {
            Self::join(high, large + small, exponent)
        } else {
            let Some(last) = large.abs_diff(small).checked_ilog10() else { return ZERO };
            let zeros = Self::DIGITS.saturating_sub(last + 1);
            let sign = if large > small { high } else { low };
            Self::join(sign, large.abs_diff(small) * ten_to(zeros), exponent - zeros as i32)
        };
        sum.unwrap_or_else(|| Self::plainly(Operator::Add, a, b, statement, reporter))
    }

    pub extern "C" fn multiply(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
        let (a, b) = (Self::real(a), Self::real(b));
        if a == ZERO || b == ZERO {
            return ZERO;
        }
        // In two halves, so that all stays within 64 bits and each division is by a constant.
        let ((left, first), (right, second)) = (Self::parts(a), Self::parts(b));
        let half = const { ten_to(Self::DIGITS / 2) };
        let shortened = left * (right / half) + left * (right % half) / half;
        let product = shortened / const { ten_to(Self::DIGITS - 1 - Self::DIGITS / 2) };
        Self::join(a ^ b, product, first + second - 1)
            .unwrap_or_else(|| Self::plainly(Operator::Multiply, a, b, statement, reporter))
    }

    pub extern "C" fn divide(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
        let (a, b) = (Self::real(a), Self::real(b));
        let ((dividend, first), (divisor, second)) = (Self::parts(a), Self::parts(b));
        let quotient = || divide_wide(u128::from(dividend) * u128::from(Self::LIMIT), divisor);
        let usual = if dividend == 0 || divisor == 0 { None } else { Self::join(a ^ b, quotient(), first - second) };
        usual.unwrap_or_else(|| Self::plainly(Operator::Divide, a, b, statement, reporter))
    }

    /// Flips the sign, or with no `FLIP` clears it.
    pub extern "C" fn change_sign<const FLIP: u64>(a: u64, _: u64) -> u64 {
        match Self::real(a) {
            ZERO => ZERO,
            real => (real & (!SIGN | FLIP)) ^ FLIP,
        }
    }

    pub extern "C" fn store(a: u64, _: u64) -> u64 {
        const LAST_PLACE: u64 = ten_to(GUARD_DIGITS);
        let a = Self::real(a);
        let (mantissa, exponent) = Self::parts(a);
        let largest = ZERO | (Self::LIMIT - LAST_PLACE) << MANTISSA_SHIFT | a & SIGN | LARGEST_EXPONENT as u64;
        Self::join(a, (mantissa + LAST_PLACE / 2) / LAST_PLACE * LAST_PLACE, exponent).unwrap_or(largest)
    }

    extern "C" fn compare<const ORDERS: u64>(a: u64, b: u64) -> u64 {
        let rank = |word: u64| {
            const ABOVE_MANTISSA: i64 = 1 << 48;
            let real = Self::real(word);
            let (mantissa, exponent) = Self::parts(real);
            let magnitude = if real == ZERO { 0 } else { i64::from(exponent + 128) * ABOVE_MANTISSA + mantissa as i64 };
            if real & SIGN == 0 { magnitude } else { -magnitude }
        };
        satisfies::<ORDERS>(rank(a), rank(b))
    }
}

/// Integers of `K` digits.
struct Integers<const K: u8>;

impl<const K: u8> Integers<K> {
    const MODULUS: u64 = ten_to(K as u32);

    /// Nothing that is done to an integer depends on the length of a mantissa.
    const MACHINE: Ibm1401 = Ibm1401 { integer_digits: K, mantissa_digits: super::NARROW_MANTISSA_DIGITS };

    fn method(operation: Operation) -> Method {
        match operation.operator {
            _ if operation.on == Type::Index => Method::Pure(Self::from_index),
            Operator::Add => Method::Pure(Self::add::<false>),
            Operator::Subtract => Method::Pure(Self::add::<true>),
            Operator::Multiply => Method::Pure(Self::multiply),
            Operator::Divide => Method::Quick(Self::divide),
            Operator::Convert(Type::Index) => Method::Pure(Self::index),
            Operator::Compare(relation) => comparison!(relation, compare),
            _ => Method::Plain,
        }
    }

    /// The word's value, and whether it is negative.
    #[inline(always)]
    fn integer(word: u64) -> (i64, bool) {
        #[cold]
        fn from_other_kind(machine: &Ibm1401, word: u64) -> (i64, bool) {
            let integer = machine.integer(word.into());
            (integer.value() as i64, integer.negative)
        }
        let value = (word << TAG_BITS) as i64 >> TAG_BITS;
        if word >> TAG_SHIFT == u64::from(INTEGER) || word == 0 {
            (value, value < 0)
        } else {
            from_other_kind(&Self::MACHINE, word)
        }
    }

    #[inline(always)]
    fn join(negative: bool, magnitude: u64) -> u64 {
        let value = if negative { magnitude.wrapping_neg() } else { magnitude };
        u64::from(if negative && magnitude == 0 { MINUS_ZERO } else { INTEGER }) << TAG_SHIFT | value & CONTENTS
    }

    extern "C" fn add<const SUBTRACTS: bool>(a: u64, b: u64) -> u64 {
        let ((left, negative), (right, _)) = (Self::integer(a), Self::integer(b));
        let sum = if SUBTRACTS { left - right } else { left + right };
        if sum > 0 && sum < Self::MODULUS as i64 {
            return u64::from(INTEGER) << TAG_SHIFT | sum as u64;
        }
        Self::join(if sum == 0 { negative } else { sum < 0 }, sum.unsigned_abs() % Self::MODULUS)
    }

    extern "C" fn multiply(a: u64, b: u64) -> u64 {
        let ((left, first), (right, second)) = (Self::integer(a), Self::integer(b));
        let product = u128::from(left.unsigned_abs()) * u128::from(right.unsigned_abs());
        let long = || (product % u128::from(Self::MODULUS)) as u64;
        Self::join(first != second, u64::try_from(product).map_or_else(|_| long(), |short| short % Self::MODULUS))
    }

    extern "C" fn divide(a: u64, b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
        let ((dividend, first), (divisor, second)) = (Self::integer(a), Self::integer(b));
        let Some(quotient) = dividend.unsigned_abs().checked_div(divisor.unsigned_abs()) else {
            (reporter.0)(crate::Fault::IntegerDivideByZero, statement);
            return Self::join(first, Self::MODULUS - 1);
        };
        Self::join(first != second, quotient)
    }

    extern "C" fn from_index(a: u64, _: u64) -> u64 {
        Self::join((a as i32) < 0, u64::from((a as i32).unsigned_abs()) % Self::MODULUS)
    }

    extern "C" fn index(a: u64, _: u64) -> u64 {
        let (value, negative) = Self::integer(a);
        (super::Integer { negative, magnitude: value.unsigned_abs().into() }.index() as u32).into()
    }

    extern "C" fn compare<const ORDERS: u64>(a: u64, b: u64) -> u64 {
        satisfies::<ORDERS>(Self::integer(a).0, Self::integer(b).0)
    }
}

//! The CDC 6600, and the CYBERs that kept its arithmetic.
//!
//! Storage is 60-bit words, with ten characters of display code in each. Integers are ones' complement, with two zeros.
//! A real has 48 bits of coefficient, and runs from about 3.1E-294 to 1.27E322. Operations truncate unless a job asks
//! for rounding. A result beyond the range is *infinite*, and one with no meaning is *indefinite*: making either is
//! silent, and using it stops the program. A logical is true if its sign bit is set.

mod arrays;
mod decimal;
mod double;
mod integer;
mod library;
mod real;
mod single;
#[cfg(test)]
mod tests;
mod word;

use self::word::{ONES, Part, Word};
use crate::strips::{ArrayRoutine, Builds};
use crate::twos_complement::{self, Width};
use crate::{
    Bits, ByteOrder, CharacterCode, Digits, Faults, Layout, Machine, Method, Operation, Operator, OutOfRange, Relation,
    Reporter, Rounding, System, Type,
};

pub struct Cdc6600;

pub const INDEFINITE: u64 = word::INDEFINITE;
pub const INFINITE: u64 = word::INFINITE;
/// Marks storage for a post-mortem dump. It is indefinite, so that using it stops the program.
pub const NEVER_SET: u64 = word::INDEFINITE | 0o4 << 45;

static LAYOUT: Layout = Layout {
    unit_bytes: 8,
    unit_bits: 60,
    character_bits: 6,
    byte_order: ByteOrder::LittleEndian,
    origin: 0o111,
    integer: 1,
    real: 1,
    double: 2,
    logical: 1,
    integer_sizes: &[1],
    real_sizes: &[1, 2],
    logical_sizes: &[1],
    true_bits: ONES as Bits,
};

/// The 64-character set, in its ASCII graphics.
static DISPLAY_CODE: CharacterCode = {
    let graphics = br##":ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-*/()$= ,.#[]%"_!&'?<>@\^;"##;
    let (mut characters, mut code) = ([' '; 64], 0);
    while code < 64 {
        characters[code] = graphics[code] as char;
        code += 1;
    }
    CharacterCode::from_six_bits(characters)
};

/// LEGVAR: -1 for an indefinite word, 1 for an infinite one, and otherwise 0.
pub fn legality(word: u64) -> i64 {
    i64::from(word::is_infinite(word)) - i64::from(word::is_indefinite(word))
}

/// The seed of RANF. Only its low 48 bits count.
#[derive(Clone, Copy)]
pub struct Seed(u64);

impl Seed {
    pub const FIRST: Seed = Seed(0o1274_3214_7741_3155);

    /// RANSET.
    pub fn of_real(real: u64) -> Self {
        if real == 0 { Self::FIRST } else { Self(real & word::COEFFICIENT | 1) }
    }

    /// RANGET: the seed as a fraction, not normalized.
    pub fn as_real(self) -> u64 {
        word::pack(false, -48, self.0)
    }

    /// RANF.
    pub fn draw(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(0o1207_2642_7173_0565) & word::COEFFICIENT;
        word::normalize(self.as_real())
    }
}

/// Whether the operation has nothing of the machine's in it.
fn is_the_compilers_own(operation: Operation) -> bool {
    operation.on.size().is_none() && operation.result_type().size().is_none()
}

impl Machine for Cdc6600 {
    fn name(&self) -> &'static str {
        "cdc6600"
    }

    fn bare_system(&self) -> System {
        System::Nos
    }

    fn layout(&self) -> &Layout {
        &LAYOUT
    }

    fn characters(&self) -> &CharacterCode {
        &DISPLAY_CODE
    }

    /// That of nine-track tapes, which other machines could read.
    fn tape_characters(&self) -> &CharacterCode {
        crate::ibm360::Ibm360.characters()
    }

    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        match operation.on {
            Type::Real(_) => real::apply(operation, operands, faults),
            _ if is_the_compilers_own(operation) => [twos_complement::apply(operation, operands, faults), 0],
            _ => [integer::apply(operation, operands, faults), 0],
        }
    }

    fn method(&self, operation: Operation) -> Method {
        use Operator::*;
        match (operation.on, operation.operator) {
            _ if is_the_compilers_own(operation) => twos_complement::method(operation),
            (Type::Real(2), _) | (_, Convert(Type::Real(2))) => Method::Plain,
            (_, Negate | Not) => Method::Mask { keep: ONES, flip: ONES },
            (_, And | Or | ExclusiveOr) | (Type::Logical(_), Compare(_)) => Method::Host,
            (Type::Real(_), operator) => on_reals(operator),
            (Type::Integer(_), Convert(Type::Real(_))) => Method::Pure(float),
            (_, Convert(Type::Real(_))) => Method::Plain,
            (_, Add | Subtract | Absolute | Sign | Compare(_) | Convert(_)) => Method::OnesComplement { bits: 60 },
            (_, operator) => on_integers(operator),
        }
    }

    fn array_routine(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::routine(operation)
    }

    fn running_sum(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::running_sum(operation)
    }

    fn largest(&self, of: Type) -> Bits {
        let upper = word::pack(false, word::LARGEST_EXPONENT - 1, word::COEFFICIENT);
        match of {
            Type::Real(1) => upper.into(),
            Type::Real(_) => double::Double { upper, lower: upper - (48 << 48) }.bits(),
            Type::Integer(_) => (ONES >> 1).into(),
            _ => Width::of(of).largest(),
        }
    }

    fn integer_value(&self, of: Type, bits: Bits) -> i128 {
        if of.size().is_some() { word::value(bits as Word) } else { Width::of(of).value(bits) }.into()
    }

    fn integer_bits(&self, of: Type, value: i128) -> Result<Bits, OutOfRange> {
        if of.size().is_none() {
            return Width::of(of).fit(value);
        }
        let bits = word::of_value(value as i64).into();
        if value.unsigned_abs() < word::SIGN.into() { Ok(bits) } else { Err(OutOfRange::TooLarge(bits)) }
    }

    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        decimal::from_decimal(of, negative, digits, exponent)
    }

    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        decimal::to_decimal(of, bits, rounding, into);
    }
}

/// A [`crate::QuickRoutine`]. `$quick` gives `None` for what it leaves to `$plain`.
macro_rules! routine {
    (|$a:ident, $b:ident, $faults:ident| $quick:expr, $plain:expr) => {{
        extern "C" fn routine($a: u64, $b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
            #[inline(never)]
            extern "C" fn plain($a: u64, $b: u64, statement: u32, reporter: &Reporter<'_>) -> u64 {
                let $faults: &dyn Faults = &|fault| (reporter.0)(fault, statement);
                $plain
            }
            match $quick {
                Some(result) => result,
                None => plain($a, $b, statement, reporter),
            }
        }
        routine
    }};
    (|$a:ident, $b:ident, $faults:ident| $plain:expr) => {
        routine!(|$a, $b, $faults| None, $plain)
    };
}

/// Routines that are the plain one, reached without the run-time between.
macro_rules! plainly {
    ($operator:expr, $on:expr, $($name:ident),*) => {
        match $operator {
            $(Operator::$name => Method::Quick(routine!(|a, b, faults| {
                Cdc6600.apply(Operator::$name.on($on), &[a.into(), b.into()], faults)[0] as u64
            })),)*
            _ => Method::Plain,
        }
    };
}

extern "C" fn float(integer: u64, _: u64) -> u64 {
    word::float(integer)
}

extern "C" fn fix(real: u64, _: u64) -> u64 {
    word::add_integers(word::fix(real), 0)
}

extern "C" fn integer_product(a: u64, b: u64) -> u64 {
    integer::multiply(a, b)
}

extern "C" fn shift_around(bits: u64, left: u64) -> u64 {
    word::shift(bits, left as i32)
}

fn on_integers(operator: Operator) -> Method {
    match operator {
        Operator::Multiply => Method::Pure(integer_product),
        Operator::ShiftAround => Method::Pure(shift_around),
        Operator::Divide => Method::Quick(routine!(|a, b, faults| integer::divide(a, b, faults))),
        Operator::Remainder => Method::Quick(routine!(|a, b, faults| integer::remainder(a, b, faults))),
        _ => plainly!(operator, Type::Integer(1), Minimum, Maximum, PositiveDifference, Shift, PowerInteger),
    }
}

fn on_reals(operator: Operator) -> Method {
    macro_rules! comparison {
        ($test:ident) => {
            routine!(|a, b, faults| single::compare(a, b, faults).$test().into())
        };
    }
    Method::Quick(match operator {
        Operator::Absolute | Operator::Sign => return Method::OnesComplement { bits: 60 },
        Operator::Convert(Type::Integer(_)) => return Method::Pure(fix),
        Operator::PowerInteger => {
            return Method::Squaring(routine!(|a, b, faults| {
                real::apply(Operator::PowerInteger.on(Type::Real(1)), &[a.into(), b.into()], faults)[0] as u64
            }));
        }
        Operator::Add => routine!(|a, b, faults| single::quick_add(a, b), single::add(Part::Upper, a, b, faults)),
        Operator::Subtract => {
            routine!(|a, b, faults| single::quick_add(a, b ^ ONES), single::add(Part::Upper, a, b ^ ONES, faults))
        }
        Operator::Multiply => {
            routine!(|a, b, faults| single::quick_multiply(a, b), single::multiply(Part::Upper, a, b, faults))
        }
        Operator::Divide => routine!(|a, b, faults| single::divide(Part::Upper, a, b, faults)),
        Operator::RoundedAdd => routine!(|a, b, faults| single::add(Part::Rounded, a, b, faults)),
        Operator::RoundedSubtract => routine!(|a, b, faults| single::add(Part::Rounded, a, b ^ ONES, faults)),
        Operator::RoundedMultiply => routine!(|a, b, faults| single::multiply(Part::Rounded, a, b, faults)),
        Operator::RoundedDivide => routine!(|a, b, faults| single::divide(Part::Rounded, a, b, faults)),
        Operator::Compare(Relation::Less) => comparison!(is_lt),
        Operator::Compare(Relation::LessOrEqual) => comparison!(is_le),
        Operator::Compare(Relation::Equal) => comparison!(is_eq),
        Operator::Compare(Relation::NotEqual) => comparison!(is_ne),
        Operator::Compare(Relation::GreaterOrEqual) => comparison!(is_ge),
        Operator::Compare(Relation::Greater) => comparison!(is_gt),
        _ => {
            return plainly!(
                operator,
                Type::Real(1),
                Minimum,
                Maximum,
                PositiveDifference,
                Remainder,
                Truncate,
                Power,
                SquareRoot,
                Exponential,
                Logarithm,
                Logarithm10,
                Sine,
                Cosine,
                Tangent,
                Arctangent,
                Arctangent2
            );
        }
    })
}

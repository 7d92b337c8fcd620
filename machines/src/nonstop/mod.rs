//! Tandem's TNS: 16-bit big-endian words, ASCII, and arithmetic in which every overflow and underflow traps.
//!
//! A real has its sign first, then the fraction after a hidden 1, and a 9-bit exponent in its low bits (NonStop
//! S-Series Server Description Manual, "Floating-Point Arithmetic"). There is no negative zero, infinity or NaN.

mod arrays;
mod decimal;
mod float;
mod integer;
mod library;
mod quick;
#[cfg(test)]
mod tests;

use self::float::Float;
use crate::strips::{ArrayRoutine, Builds};
use crate::{
    Bits, ByteOrder, CharacterCode, Digits, Faults, Layout, Machine, Method, Operation, Operator, OutOfRange, Rounding,
    System, Type,
};

pub struct NonStop(Layout);

/// As the run-time sees it, whose `.TRUE.` must fill a LOGICAL of either size.
pub static NONSTOP: NonStop = NonStop(Layout { true_bits: u32::MAX as Bits, ..layout(2, 2) });

static SIZED: [NonStop; 6] = [
    NonStop(layout(2, 2)),
    NonStop(layout(4, 2)),
    NonStop(layout(8, 2)),
    NonStop(layout(2, 4)),
    NonStop(layout(4, 4)),
    NonStop(layout(8, 4)),
];

const fn layout(integer: u8, logical: u8) -> Layout {
    Layout {
        byte_order: ByteOrder::BigEndian,
        integer,
        logical,
        integer_sizes: &[2, 4, 8],
        real_sizes: &[4, 8],
        logical_sizes: &[2, 4],
        true_bits: (1 << (8 * logical)) - 1,
        ..crate::native::LAYOUT
    }
}

/// The machine as a compilation sees it that has these default sizes.
pub fn with_sizes(integer: u8, logical: u8) -> &'static dyn Machine {
    SIZED.iter().find(|NonStop(layout)| (layout.integer, layout.logical) == (integer, logical)).unwrap_or(&SIZED[0])
}

impl Machine for NonStop {
    fn name(&self) -> &'static str {
        "nonstop"
    }

    fn bare_system(&self) -> System {
        System::NonStop
    }

    fn layout(&self) -> &Layout {
        &self.0
    }

    fn characters(&self) -> &CharacterCode {
        crate::native::Native.characters()
    }

    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2] {
        let result = match operation.on {
            Type::Real(size) if operation.operator.is_complex() => library::complex(operation, size, operands),
            _ => {
                scalar(operation, operands[0] as u64, operands.get(1).map_or(0, |&bits| bits as u64)).map(|it| [it, 0])
            }
        };
        result.map_err(|fault| faults.raise(fault)).unwrap_or_default().map(Bits::from)
    }

    fn method(&self, operation: Operation) -> Method {
        quick::method(operation)
    }

    fn array_routine(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::routine(operation)
    }

    fn running_sum(&self, operation: Operation) -> Option<Builds<ArrayRoutine>> {
        arrays::running_sum(operation)
    }

    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange> {
        decimal::from_decimal(of.size().unwrap_or(4), negative, digits, exponent)
    }

    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits) {
        decimal::to_decimal(Float::of(of.size().unwrap_or(4), bits as u64), rounding, into);
    }
}

/// The bits of a result, or the trap that takes its place.
type Trapping<T = u64> = Result<T, crate::Fault>;

#[inline(always)]
fn scalar(operation: Operation, first: u64, second: u64) -> Trapping {
    let Type::Real(size) = operation.on else { return integer::apply(operation, first, second) };
    let (a, b) = (Float::of(size, first), Float::of(size, second));
    let order = || float::rank(size, first).cmp(&float::rank(size, second));
    match operation.operator {
        Operator::Add => a.add(b, size),
        Operator::Subtract => a.add(b.negated(), size),
        Operator::Multiply => a.multiply(b, size),
        Operator::Divide => a.divide(b, size),
        Operator::Negate => a.negated().bits(size),
        Operator::Absolute => Float { negative: false, ..a }.bits(size),
        Operator::Sign => Float { negative: b.negative, ..a }.bits(size),
        Operator::PositiveDifference if order().is_gt() => a.add(b.negated(), size),
        Operator::PositiveDifference => Ok(0),
        Operator::Minimum => Ok(if order().is_gt() { second } else { first }),
        Operator::Maximum => Ok(if order().is_lt() { second } else { first }),
        Operator::Compare(relation) => Ok(relation.holds(order()).into()),
        Operator::Convert(Type::Real(to)) => a.bits(to),
        Operator::Convert(to) => integer::fit(to, a.whole().ok_or(crate::Fault::Overflow)?),
        Operator::Truncate => a.truncated().bits(size),
        Operator::Round => a.nearest_whole().bits(size),
        _ => library::real(operation, size, first, second),
    }
}

//! Integers and logicals, which the machines with 8-bit bytes have in common.

use std::cell::RefCell;

use deckhand_machines::Operator::*;
use deckhand_machines::ibm360::Ibm360;
use deckhand_machines::native::Native;
use deckhand_machines::{Bits, Fault, Machine, Operation, OutOfRange, Relation, Type};

const MACHINES: [&dyn Machine; 2] = [&Ibm360, &Native];
const INTEGER: Type = Type::Integer(4);
const MIN: i128 = i32::MIN as i128;
const MAX: i128 = i32::MAX as i128;

fn apply(machine: &dyn Machine, operation: Operation, operands: &[Bits]) -> (Bits, Vec<Fault>) {
    let faults = RefCell::new(Vec::new());
    let [result, _] = machine.apply(operation, operands, &|fault| faults.borrow_mut().push(fault));
    (result, faults.into_inner())
}

#[test]
fn integers_wrap_and_truncate() {
    #[rustfmt::skip]
    let cases = [
        (Add, MAX, 1, MIN), (Subtract, MIN, 1, MAX), (Multiply, 65539, 65539, 393225), (Divide, -7, 2, -3),
        (Divide, MIN, -1, MIN), (Remainder, -7, 2, -1), (Remainder, MIN, -1, 0), (Negate, MIN, 0, MIN),
        (Absolute, -5, 0, 5), (Sign, 5, -1, -5), (Sign, -5, 0, 5), (PositiveDifference, 3, 5, 0),
        (PositiveDifference, 5, -3, 8), (Minimum, -1, 1, -1), (Maximum, -1, 1, 1), (PowerInteger, 2, -1, 0),
        (PowerInteger, -1, -3, -1), (PowerInteger, -1, MIN, 1), (PowerInteger, -3, 3, -27), (PowerInteger, 2, 32, 0),
        (And, 12, 10, 8), (Or, 12, 10, 14), (ExclusiveOr, 12, 10, 6), (Not, 0, 0, -1),
        (Shift, 1, 31, MIN), (Shift, -1, -1, MAX), (Shift, -1, 32, 0), (Shift, -1, MIN, 0),
    ];
    for machine in MACHINES {
        let bits = |value| machine.integer_bits(INTEGER, value).unwrap();
        for (operator, a, b, expected) in cases {
            let got = apply(machine, operator.on(INTEGER), &[bits(a), bits(b)]);
            assert_eq!(got, (bits(expected), vec![]), "{operator:?} of {a} and {b}");
        }
        for operator in [Divide, Remainder] {
            assert_eq!(apply(machine, operator.on(INTEGER), &[7, 0]), (7, vec![Fault::IntegerDivideByZero]));
        }
        assert_eq!(apply(machine, Compare(Relation::Less).on(INTEGER), &[bits(-1), 0]).0, 1);
        assert_eq!(apply(machine, Divide.on(Type::Count), &[1 << 63, u64::MAX.into()]).0, 1 << 63);
        assert_eq!(machine.integer_bits(Type::Integer(2), 32768), Err(OutOfRange::TooLarge(0x8000)));
        assert_eq!(machine.integer_bits(Type::Count, 1 << 64), Err(OutOfRange::TooLarge(0)));
    }
}

#[test]
fn native_powers_of_zero() {
    assert_eq!(apply(&Native, PowerInteger.on(INTEGER), &[0, 0]), (1, vec![]));
    assert_eq!(apply(&Native, PowerInteger.on(INTEGER), &[0, 0xFFFF_FFFF]), (0, vec![Fault::IntegerDivideByZero]));
}

#[test]
fn integers_extend_their_sign_and_logicals_do_not() {
    let (byte, word) = (Type::Logical(1), Type::Logical(4));
    for machine in MACHINES {
        let convert = |from, to, bits| apply(machine, Convert(to).on(from), &[bits]).0;
        assert_eq!(convert(Type::Integer(2), INTEGER, 0x8000), 0xFFFF_8000);
        assert_eq!(convert(INTEGER, Type::Integer(2), 0x1_2345), 0x2345);
        assert_eq!(convert(byte, word, 0xC1), 0xC1);
        assert_eq!(convert(word, byte, 0x1234), 0x34);
        assert_eq!(convert(word, Type::Truth, 0x100), 1);
        assert_eq!(convert(Type::Truth, word, 1), machine.layout().true_bits);
        assert_eq!([0, 1, 0x100].map(|bits| apply(machine, Not.on(word), &[bits]).0), [1, 0, 0]);
        assert_eq!([Type::Integer(2), byte].map(|stored| machine.working_type(stored)), [INTEGER, word]);
    }
}

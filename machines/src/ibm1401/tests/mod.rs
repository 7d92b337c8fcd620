//! The 1401's arithmetic against IBM's own compiler, against exact decimals, and against its plain routine.

mod exact;
mod vectors;

use std::cell::RefCell;

use super::*;
use crate::testing::Random;
use crate::{Fault, Operator, Relation, Reporter};

fn machine(integer_digits: u8, mantissa_digits: u8) -> &'static Ibm1401 {
    Parameters::USUAL.with_integer_digits(Some(integer_digits)).with_mantissa_digits(Some(mantissa_digits)).machine()
}

impl Ibm1401 {
    fn stored(&self) -> Type {
        Type::Real(self.word_bytes())
    }

    fn working(&self) -> Type {
        self.working_type(self.stored())
    }

    fn whole(&self) -> Type {
        Type::Integer(self.word_bytes())
    }

    fn run(&self, operation: Operation, operands: [Bits; 2]) -> (Bits, Vec<Fault>) {
        let faults = RefCell::new(Vec::new());
        let [result, _] = self.apply(operation, &operands, &|fault| faults.borrow_mut().push(fault));
        (result, faults.into_inner())
    }
}

/// So many digits, often with a run of nines or zeros, where carries and cancelling happen.
fn edgy_digits(random: &mut Random, count: u32) -> u128 {
    let (run, filler) = (random.within(0..=count as i32 + 4), [0, 9][random.within(0..=1) as usize]);
    let digits = random.digits(count as i32).into_iter().zip(0..);
    digits.fold(0, |number, (digit, place)| {
        number * 10 + u128::from(if place % 23 < run / 2 * 2 { filler } else { digit })
    })
}

fn any_real(random: &mut Random, machine: &Ibm1401) -> Real {
    let digits = machine.working_digits();
    let exponent = match random.within(0..=5) {
        0 => random.within(-99..=99),
        1 => [-99, -98, -50, -49, 49, 50, 98, 99][random.within(0..=7) as usize],
        _ => random.within(-2..=3),
    };
    let mantissa = power_of_ten(digits - 1).max(edgy_digits(random, digits));
    if random.within(0..=15) == 0 {
        Real::ZERO
    } else {
        Real { negative: random.word().is_multiple_of(2), mantissa, exponent }
    }
}

fn any_integer(random: &mut Random, machine: &Ibm1401) -> Integer {
    let length = random.within(0..=i32::from(machine.integer_digits) + 3).min(machine.integer_digits.into());
    Integer { negative: random.word().is_multiple_of(2), magnitude: edgy_digits(random, length as u32) }
}

/// Mostly of the kind that `on` expects.
fn any_word(random: &mut Random, machine: &Ibm1401, on: Type) -> Bits {
    match (random.within(0..=19), on) {
        (0, _) => 0,
        (1, _) => machine.text(&[(); 20].map(|()| random.within(0..=63) as u8)),
        (2, Type::Integer(_)) | (3.., Type::Real(_)) => machine.pack(Word::Real(any_real(random, machine))),
        _ => machine.pack(Word::Integer(any_integer(random, machine))),
    }
}

#[test]
fn every_quick_routine_gives_the_plain_routines_bits_and_faults() {
    use Operator::*;
    use Relation::*;
    let random = &mut Random(1401);
    for (k, f) in (1..=17).flat_map(|k| (2..=10).map(move |f| (k, f))) {
        let machine = machine(k, f);
        let comparisons = [Less, LessOrEqual, Equal, NotEqual, GreaterOrEqual, Greater].map(Compare);
        let operators = [Add, Subtract, Multiply, Divide].into_iter().chain(comparisons);
        let operations = operators.flat_map(|operator| [operator.on(machine.working()), operator.on(machine.whole())]);
        let others = [
            Negate.on(machine.working()),
            Absolute.on(machine.working()),
            Convert(machine.stored()).on(machine.working()),
            Convert(machine.working()).on(machine.stored()),
            Convert(Type::Index).on(machine.whole()),
            Convert(machine.whole()).on(Type::Index),
        ];
        for operation in operations.chain(others).flat_map(|operation| [operation; 150]) {
            let operands = [(); 2].map(|()| any_word(random, machine, operation.on));
            let operands = if operation.on == Type::Index {
                random.operands(operation)[..2].try_into().unwrap()
            } else {
                operands
            };
            let ([a, b], faults) = (operands.map(|bits| bits as u64), RefCell::new(Vec::new()));
            let quick = match machine.method(operation) {
                Method::Mask { keep, flip } => a & keep ^ flip,
                Method::Pure(routine) => routine(a, b),
                Method::Quick(routine) => routine(a, b, 0, &Reporter(&|fault, _| faults.borrow_mut().push(fault))),
                other => panic!("{operation:?} has the method {other:?}"),
            };
            let words = operands.map(|bits| machine.unpack(bits));
            assert_eq!(
                (quick.into(), faults.take()),
                machine.run(operation, operands),
                "{k} {f} {operation:?} {words:?}"
            );
        }
    }
}

#[test]
#[allow(unsafe_code)]
fn every_array_routine_gives_the_plain_routines_bits_and_notices_its_faults() {
    use crate::strips::{Strip, Word};
    use Operator::*;
    let (random, [mut results, mut first, mut second]) = (&mut Random(128), [Strip::EMPTY; 3]);
    for machine in [machine(5, 8), machine(10, 8)] {
        for operator in [Add, Subtract, Multiply, Divide, Negate, Convert(machine.stored())] {
            let operation = operator.on(machine.working());
            let builds = machine.array_routine(operation).unwrap();
            for _ in 0..40_000 {
                let mut operands = [(); 2].map(|()| any_word(random, machine, operation.on));
                // Products and quotients next to a power of ten, and sums that cancel.
                let near = [Multiply, Divide, Add][random.within(0..=2) as usize].on(machine.working());
                if random.within(0..=3) == 0 {
                    let small =
                        machine.real_from_decimal(machine.working(), false, &[1], -random.within(0..=12)).unwrap();
                    operands[1] = machine.run(near, [small, operands[0]]).0;
                }
                (operands[0] as u64).write(&mut first, 0);
                (operands[1] as u64).write(&mut second, 0);
                let (wanted, faults) = machine.run(operation, operands);
                for routine in builds.supported() {
                    // SAFETY: The processor supports it.
                    let has_faulted = unsafe { routine(&mut results, &first, &second, 1) } != 0;
                    let found = (u64::read(&results, 0).into(), has_faulted);
                    assert_eq!(
                        found,
                        (wanted, !faults.is_empty()),
                        "{machine:?} {operator:?} {:?}",
                        operands.map(|bits| machine.unpack(bits))
                    );
                }
            }
        }
    }
}

#[test]
#[allow(unsafe_code)]
fn a_running_sum_is_stored_after_every_term() {
    use crate::strips::{STRIP_LENGTH, Strip, Word};
    let (random, machine, [mut results, mut first, mut terms]) = (&mut Random(7), machine(5, 8), [Strip::EMPTY; 3]);
    let store = |bits| machine.run(Operator::Convert(machine.stored()).on(machine.working()), [bits, 0]).0;
    for operation in [Operator::Add, Operator::Subtract].map(|operator| operator.on(machine.working())).repeat(10_000) {
        let count = if random.within(0..=49) == 0 { STRIP_LENGTH } else { 8 };
        let (mut sum, mut wanted, mut faults) = (store(any_word(random, machine, operation.on)), Vec::new(), 0);
        (sum as u64).write(&mut first, 0);
        for position in 0..count {
            let exponent = (machine.real(sum).exponent - random.within(0..=11)).max(-99);
            let term = match any_real(random, machine) {
                real if real.is_zero() || random.within(0..=7) == 0 => any_word(random, machine, operation.on),
                real => machine.pack(super::Word::Real(Real { exponent, ..real })),
            };
            (term as u64).write(&mut terms, position);
            let (bits, raised) = machine.run(operation, [sum, term]);
            (sum, faults) = (store(bits), faults + raised.len());
            wanted.push(sum as u64);
        }
        for routine in machine.running_sum(operation).unwrap().supported() {
            // SAFETY: The processor supports it.
            let has_faulted = unsafe { routine(&mut results, &first, &terms, count) } != 0;
            let found: Vec<u64> = (0..count).map(|position| u64::read(&results, position)).collect();
            assert_eq!((&found, has_faulted), (&wanted, faults > 0), "{operation:?}");
        }
    }
}

#[test]
fn a_variable_comes_back_from_its_characters() {
    let random = &mut Random(6);
    for digits in (2..=20).flat_map(|digits| [digits; 100]) {
        let machine = machine(22 - digits, digits);
        let letters = [(); 20].map(|()| random.within(1..=63) as u8);
        for (of, bits) in [
            (machine.stored(), machine.real_bits(any_real(random, machine), machine.stored())),
            (machine.stored(), machine.text(&letters)),
            (machine.stored(), 0),
            (machine.whole(), machine.pack(Word::Integer(any_integer(random, machine)))),
        ] {
            let mut codes = Vec::new();
            machine.to_characters(of, bits, &mut codes);
            assert_eq!((codes.len(), machine.of_characters(of, &codes)), (machine.characters_in(of), bits));
        }
    }
}

/// The manual's "Numeric Field Specifications" shows -93.209631 as 9320963102, with a minus over the 1.
#[test]
fn signs_are_zones_on_the_last_digits() {
    let machine = machine(5, 8);
    let bits = machine.real_from_decimal(machine.stored(), true, &[9, 3, 2, 0, 9, 6, 3, 1], -6).unwrap();
    let mut codes = Vec::new();
    machine.to_characters(machine.stored(), bits, &mut codes);
    assert_eq!(codes.into_iter().map(|code| BCD.decode(code)).collect::<String>(), "9320963J0B");
}

/// From the manual's "Control Card" and figure 8.
#[test]
fn addresses_have_the_manuals_codes() {
    for (address, code) in [(7999, "I9Z"), (11999, "I9R"), (15999, "I9I"), (4284, "28U"), (7165, "A6V"), (6213, "K1T")]
    {
        assert_eq!((address_code(address).as_str(), address_from_code(code)), (code, Some(address)));
    }
    assert!((0..=HIGHEST_ADDRESS).all(|address| address_from_code(&address_code(address)) == Some(address)));
    assert_eq!(["   ", "I9", "IAI", "I9."].map(address_from_code), [None; 4]);
}

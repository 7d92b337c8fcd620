//! Holds every build of every machine's array routines against its plain routines.
#![allow(unsafe_code)]

use super::*;
use crate::testing::{Random, operations};
use crate::{Bits, ByteOrder, MACHINES, Machine, Representation, Type};

fn is_long(machine: &dyn Machine, of: Type) -> bool {
    matches!(machine.representation(of), Representation::Integer { bits: 64 } | Representation::Float { bits: 64 })
}

fn put(strip: &mut Strip, is_long: bool, position: usize, bits: Bits) {
    if is_long { (bits as u64).write(strip, position) } else { (bits as u32).write(strip, position) }
}

fn get(strip: &Strip, is_long: bool, position: usize) -> Bits {
    if is_long { u64::read(strip, position).into() } else { u32::read(strip, position).into() }
}

#[test]
fn array_routines_agree_with_the_plain_ones() {
    let rounds = std::env::var("ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let (mut random, mut checked) = (Random(1), 0);
    let [mut results, mut first, mut second] = [Strip::EMPTY; 3];
    for (machine, operation) in MACHINES
        .into_iter()
        .flat_map(|machine| operations(machine).into_iter().map(move |operation| (machine, operation)))
    {
        let Some(builds) = machine.array_routine(operation) else { continue };
        let (takes_long, gives_long) = (is_long(machine, operation.on), is_long(machine, operation.result_type()));
        for round in 0..rounds {
            // With a lone element, a fault is known to be its own.
            let count = if round % 50 == 0 { random.within(1..=STRIP_LENGTH as i32) as usize } else { 1 };
            for _ in 0..STRIP_LENGTH / count {
                let has_faulted = Cell::new(false);
                let mut element = |position| {
                    let operands = random.operands_for(machine, operation);
                    put(&mut first, takes_long, position, operands[0]);
                    put(&mut second, takes_long, position, operands[1]);
                    (operands, machine.apply(operation, &operands[..2], &|_| has_faulted.set(true))[0])
                };
                let wanted: Vec<_> = (0..count).map(&mut element).collect();
                for routine in builds.supported() {
                    // SAFETY: The processor supports it.
                    let faults = unsafe { routine(&mut results, &first, &second, count) };
                    assert_eq!(faults != 0, has_faulted.get(), "{machine:?} {operation:?} {wanted:X?}");
                    for (position, (operands, wanted)) in wanted.iter().enumerate() {
                        assert_eq!(
                            get(&results, gives_long, position),
                            *wanted,
                            "{machine:?} {operation:?} {operands:X?}"
                        );
                        checked += 1;
                    }
                }
            }
        }
    }
    assert!(checked > 0);
}

#[test]
fn running_sums_agree_with_the_plain_routines() {
    let (mut random, mut checked) = (Random(3), 0);
    let [mut results, mut first, mut terms] = [Strip::EMPTY; 3];
    for machine in MACHINES {
        for operation in operations(machine) {
            let Some(builds) = machine.running_sum(operation) else { continue };
            let is_long = is_long(machine, operation.on);
            for _ in 0..20_000 {
                // The term comes again and again, so that it stays near the sum in size.
                let (count, operands) = (random.within(1..=20) as usize, random.operands_for(machine, operation));
                let (mut sum, has_faulted, mut wanted) = (operands[0], Cell::new(false), Vec::new());
                put(&mut first, is_long, 0, sum);
                for position in 0..count {
                    put(&mut terms, is_long, position, operands[1]);
                    let exchanged = machine.apply(operation, &[operands[1], sum], &|_| {})[0];
                    sum = machine.apply(operation, &[sum, operands[1]], &|_| has_faulted.set(true))[0];
                    assert!(operation.operator != crate::Operator::Add || sum == exchanged, "{operands:X?}");
                    wanted.push(sum);
                }
                for routine in builds.supported() {
                    // SAFETY: The processor supports it.
                    let faults = unsafe { routine(&mut results, &first, &terms, count) };
                    let got: Vec<_> = (0..count).map(|position| get(&results, is_long, position)).collect();
                    assert_eq!((faults != 0, &got), (has_faulted.get(), &wanted), "{operation:?} {operands:X?}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 0);
}

#[test]
fn movers_touch_just_their_places() {
    let mut random = Random(2);
    for _ in 0..2000 {
        let (is_long, is_big) = (random.word() & 1 == 0, random.word() & 1 == 0);
        let (order, bytes) =
            (if is_big { ByteOrder::BigEndian } else { ByteOrder::LittleEndian }, if is_long { 8 } else { 4 });
        let (count, step) =
            (random.within(1..=STRIP_LENGTH as i32) as usize, [1, 1, -1, 3][random.within(0..=3) as usize] * bytes);
        let (start, first, growth) = (1500 + random.within(0..=7) as i64, random.word(), random.word() as i64);
        let value = |position: usize| {
            first.wrapping_add_signed(growth.wrapping_mul(position as i64)) & u64::MAX >> (64 - 8 * bytes)
        };
        let mut wanted = vec![0; 5000];
        for position in 0..count {
            let place = &mut wanted[(start + step * position as i64) as usize..][..bytes as usize];
            place.copy_from_slice(&value(position).to_le_bytes()[..bytes as usize]);
            if is_big {
                place.reverse();
            }
        }
        let [fill, store, load] = [Movement::Fill, Movement::Store, Movement::Load]
            .map(|movement| Mover { movement, order, is_long }.routine());
        for build in 0..fill.supported().len() {
            let (mut storage, [mut filled, mut loaded]) = (vec![0_u8; wanted.len()], [Strip::EMPTY; 2]);
            let address = storage.as_mut_ptr().expose_provenance() as u64 + start as u64;
            // SAFETY: The processor supports the build, and every place lies in `storage`.
            unsafe {
                fill.0[build](&mut filled, first, growth, count);
                store.0[build](&mut filled, address, step, count);
                load.0[build](&mut loaded, address, step, count);
            }
            assert!(
                storage == wanted
                    && (0..count).all(|position| get(&loaded, is_long, position) == value(position).into())
            );
        }
    }
}

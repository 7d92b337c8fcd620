//! The service routines.

use deckhand_abi::Target;
use deckhand_abi::services::Service;
use deckhand_machines::{Operator, System, Type};
use deckhand_runtime::Clock;

use crate::harness::{Builder, Variable};

#[test]
fn lights_and_indicators_reset_when_tested() {
    for system in [System::Os360, System::Native] {
        let mut program = Builder::new(system);
        let (light, state) = (program.integers(&[2]), program.integers(&[0]));
        program.service(Service::Slite, &[light]);
        program.apply(Operator::Divide.on(Type::Real(4)), &[program.real_bits(300), 0]);
        for (service, arguments) in [(Service::Slitet, &[light, state][..]), (Service::Dvchk, &[state])] {
            for _ in 0..2 {
                program.service(service, arguments);
                program.print("(I1)", &[state]);
            }
        }
        let states: Vec<_> = program.run().0.printed.into_iter().filter(|line| line.len() == 1).collect();
        assert_eq!(states, ["1", "2", "1", "2"]);
    }
}

#[test]
fn pdump_shows_storage() {
    let mut program = Builder::new(System::Model44);
    let (first, [real, hexadecimal]) = (program.reals(&[200, 540]), [5, 0].map(|form| program.integers(&[form])));
    let last = Variable { address: first.address + 4, ..first };
    program.service(Service::Pdump, &[first, last, real, last, last, hexadecimal]);
    program.prints(&[
        &format!(" {:06X}   0.20000000E 01   0.53999996E 01", first.address),
        &format!(" {:06X}  41566666", last.address),
    ]);
}

#[test]
fn a_fixed_clock_gives_local_time() {
    let mut program = Builder::new(System::Native);
    program.setup.clock = Clock { fixed: Some(1_000_000_000), utc_offset: -5 * 3600 };
    let (date, stamp, seconds) = (program.text(&" ".repeat(9)), program.text(&" ".repeat(24)), program.reals(&[0]));
    program.service(Service::Date, &[date]);
    program.service(Service::Fdate, &[stamp]);
    (0..2).for_each(|_| program.service(Service::CpuTime, &[seconds]));
    program.print("(A,1X,A,F5.2)", &[date, stamp, seconds]);
    program.prints(&["08-SEP-01 Sat Sep  8 20:46:40 2001 0.02"]);
}

#[test]
fn random_numbers_follow_their_generators() {
    let mut program = Builder::new(System::Native);
    let (seed, fraction) = (program.integers(&[1]), program.reals(&[0]));
    program.service(Service::Randu, &[seed, seed, fraction]);
    program.print("(I6,E11.4)", &[seed, fraction]);
    (0..2).for_each(|_| program.service(Service::Irand, &[]));
    program.load_address(0xB8, Target::Private, 0);
    program.code(&[0x8B, 0x00]); // mov eax, [rax]
    program.keep_result(seed);
    program.print("(I10)", &[seed]);
    program.prints(&[" 65539 0.3052E-04", " 282475249"]);
}

#[test]
fn bits_environment_and_misuse() {
    let mut program = Builder::new(System::Native);
    program.setup.environment.push(("DECK".to_owned(), "one".to_owned()));
    let bits = [0b1010_0000, 5, 3, -1, 29].map(|value| program.integers(&[value]));
    program.service(Service::Mvbits, &bits);
    let (name, value) = (program.text("DECK "), program.text("????"));
    program.service(Service::Getenv, &[name, value]);
    program.print("(Z8,A)", &[bits[3], value]);
    program.service(Service::Getenv, &[name]);
    assert_eq!(program.fails("GETENV was called without its argument 2").printed, ["BFFFFFFFone "]);
}

//! Limits, signals, interrupts and STOP.

use std::io::ErrorKind;
use std::time::Duration;

use deckhand_abi::services::Service;
use deckhand_abi::{Entry, Target};
use deckhand_machines::{Operator, System, Type};
use deckhand_runtime::{Outcome, Severity};

use crate::harness::{Builder, Variable, unit};

fn after_a_line(system: System) -> Builder {
    let mut program = Builder::new(system);
    program.print("(' KEPT')", &[]);
    program
}

#[test]
fn an_endless_loop_meets_the_time_limit() {
    let mut program = after_a_line(System::Native);
    program.setup.time = Some(Duration::from_millis(50));
    program.forever(|_| {});
    let host = program.fails("0.05 s of processor time");
    assert_eq!(host.printed, [" KEPT"]);
    assert_eq!(host.reports[0].sites, [0]);
}

#[test]
fn a_line_shows_before_a_long_computation() {
    let mut program = after_a_line(System::Native);
    program.host.paper = 0;
    program.forever(|_| {});
    assert_eq!(program.run().1.outcome, Outcome::HostFailed(ErrorKind::BrokenPipe));
}

#[test]
fn endless_output_meets_a_limit() {
    let mut program = Builder::new(System::Native);
    program.setup.lines = Some(5000);
    program.forever(|program| program.print("(' AGAIN')", &[]));
    assert_eq!(program.fails("5000 lines").printed.len(), 5000);

    let mut program = Builder::new(System::Native);
    program.setup.disk = 100_000;
    program.forever(|program| program.write(&[unit(1)], &[program.status]));
    program.fails("100000 bytes");

    let mut program = Builder::new(System::Native);
    program.print("(99999(99999(9999X,'A')))", &[]);
    program.fails("at most");

    let mut program = Builder::new(System::Native);
    program.print("(99999(99999(99999(T1))))", &[]);
    program.fails("without taking an item");
}

#[test]
fn a_wild_address_names_the_statement_and_its_callers() {
    let mut program = after_a_line(System::Model44);
    program.code(&[0xC7, 0x45, 0, 2, 0, 0, 0]); // mov dword [rbp], 2
    program.keep_result(Variable { address: 1 << 30, ..program.status });
    let host = program.fails("address 1073741824");
    assert_eq!(host.printed, [" KEPT", " PROG CHK INT CODE 5", " HA03I USER RTN NOT APPLICABLE"]);
    assert_eq!(host.reports[0].sites, [0, 1]);
}

#[test]
fn a_list_item_outside_storage_is_a_wild_address() {
    let mut program = Builder::new(System::Native);
    program.print("(I5)", &[Variable { count: i64::MAX as u64, ..program.status }]);
    program.fails("outside its storage");
}

#[test]
fn endless_calls_meet_a_guard() {
    let mut program = after_a_line(System::Native);
    // mov dword [rbp], 2; add rbp, 4
    program.forever(|program| program.code(&[0xC7, 0x45, 0, 2, 0, 0, 0, 0x48, 0x83, 0xC5, 4]));
    assert_eq!(program.fails("too deep").printed, [" KEPT"]);

    let mut program = Builder::new(System::Native);
    // sub rsp, 1 MiB; push rax
    program.forever(|program| program.code(&[0x48, 0x81, 0xEC, 0, 0, 0x10, 0, 0x50]));
    program.fails("too deep");
}

#[test]
fn a_killed_child_has_an_ending() {
    let mut program = Builder::new(System::Native);
    // kill(getpid(), SIGKILL)
    program.code(&[0xB8, 39, 0, 0, 0, 0x0F, 0x05, 0x89, 0xC7, 0xBE, 9, 0, 0, 0, 0xB8, 62, 0, 0, 0, 0x0F, 0x05]);
    program.fails("killed by signal 9");
}

#[test]
fn a_forbidden_system_call_ends_the_program() {
    let mut program = Builder::new(System::Native);
    program.code(&[0xB8, 57, 0, 0, 0, 0x0F, 0x05]); // fork()
    program.fails("its confinement forbids");
}

#[test]
fn a_fault_of_our_own_keeps_the_output() {
    let mut program = after_a_line(System::Native);
    program.call(Entry::Finish, &[]);
    assert_eq!(program.fails("broke down").printed, [" KEPT"]);
}

#[test]
fn stop_differs_by_system() {
    for (system, message, code) in
        [(System::Model44, "STOP 7", 0), (System::Os360, "IHC002I STOP      7", 7), (System::Native, "STOP 7", 0)]
    {
        let mut program = Builder::new(system);
        program.image.texts.push("7".to_owned());
        program.call(Entry::Stop, &[1, 7]);
        let (host, ending) = program.run();
        assert_eq!((host.console, ending.is_well(), ending.code), (vec![message.to_owned()], true, code));
    }
}

#[test]
fn the_model_44_goes_on_after_an_interrupt_but_not_an_error() {
    let mut program = Builder::new(System::Model44);
    program.image.operations.push(Operator::Divide.on(Type::Real(4)));
    program.load_arguments(&[program.real_bits(300) as u64, 0, 1]);
    program.load_address(0xB9, Target::Reporter, 0);
    program.call_target(Target::Routine(0));
    program.apply(Operator::SquareRoot.on(Type::Real(4)), &[program.real_bits(-400)]);
    let (host, ending) = program.run();
    assert_eq!(host.printed, [" OA210I PROGRAM INTERRUPT ( ) OLD PSW IS FF15000F82004010", " OA251I"]);
    assert_eq!((ending.outcome, ending.code), (Outcome::Failed, 16));
    assert_eq!(host.reports[1].message, "the square root has no value at -4.0000000");
}

#[test]
fn os_360_prints_five_errors_and_ends_at_the_tenth() {
    let mut program = Builder::new(System::Os360);
    program.forever(|program| program.apply(Operator::SquareRoot.on(Type::Real(4)), &[program.real_bits(-400)]));
    let host = program.fails("square root");
    let count = |words| host.printed.iter().filter(|line| line.contains(words)).count();
    assert_eq!(host.printed[0], "0IHC251I SQRT NEGATIVE ARGUMENT=-0.4000000E 01");
    assert_eq!((count("STANDARD FIXUP"), count("IHC900I"), count("SUMMARY OF ERRORS")), (5, 1, 1));
    assert_eq!(host.reports.iter().filter(|report| report.severity == Severity::Warning).count(), 3);
}

#[test]
fn errset_silences_an_error_and_lifts_its_limit() {
    let mut program = Builder::new(System::Os360);
    let arguments = [209, 256, -1].map(|value| program.integers(&[value]));
    program.service(Service::Errset, &arguments);
    (0..20).for_each(|_| program.apply(Operator::Divide.on(Type::Integer(4)), &[7, 0]));
    let (host, ending) = program.run();
    assert!(ending.is_well());
    assert_eq!(host.printed[1].split_whitespace().collect::<Vec<_>>(), ["0", "209", "20"]);
    assert!(host.reports.last().unwrap().message.contains("20 times"));
}

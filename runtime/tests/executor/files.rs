//! Work files, direct access, and the host's files.

use deckhand_abi::{DirectForm, Specifier, Statement};
use deckhand_machines::System;

use crate::harness::{Builder, Variable, unit};

#[test]
fn a_work_file_is_a_tape() {
    let mut program = Builder::new(System::Model44);
    let (pair, seen) = (program.integers(&[1, 2]), program.integers(&[0]));
    program.write(&[unit(1)], &[pair]);
    program.write(&[unit(1)], &[Variable { address: pair.address + 4, count: 1, ..pair }]);
    program.statement(Statement::EndFile, &[unit(1)]);
    program.statement(Statement::Rewind, &[unit(1)]);
    program.catches.end = true;
    for _ in 0..3 {
        program.read(&[unit(1)], &[seen]);
        program.print_status();
        program.print("(I1)", &[seen]);
    }
    (0..2).for_each(|_| program.statement(Statement::Backspace, &[unit(1)]));
    program.read(&[unit(1)], &[pair]);
    assert_eq!(program.fails("has 4 bytes").printed, ["   0", "1", "   0", "2", "  -1", "2", " OA213I"]);
}

#[test]
fn the_model_44_checks_its_units() {
    for (statement, number, message) in [(Statement::Rewind, 6, " OA203I"), (Statement::Rewind, 16, " OA205I")] {
        let mut program = Builder::new(System::Model44);
        program.statement(statement, &[unit(number)]);
        assert_eq!(program.fails("unit").printed, [message]);
    }
}

#[test]
fn the_reader_goes_back_one_card() {
    let mut program = Builder::new(System::Native);
    program.cards(&["A\u{20AC}", "B"]);
    let (card, format) = (program.text("  "), program.format("(A)"));
    program.read(&[unit(5), format], &[]);
    program.statement(Statement::Backspace, &[unit(5)]);
    program.read(&[unit(5), format], &[card]);
    program.print("(A)", &[card]);
    assert_eq!(program.prints(&["A?"]).reports.len(), 1);
}

#[test]
fn define_file() {
    let mut program = Builder::new(System::Model44);
    let (next, pair, seen) = (program.integers(&[0]), program.integers(&[7, 49]), program.integers(&[1, 1]));
    let definition = [
        unit(2),
        (Specifier::RecordCount, 10),
        (Specifier::RecordLength, 2),
        (Specifier::DirectForm, DirectForm::Unformatted as u64),
        (Specifier::AssociatedVariable, next.word()),
    ];
    program.statement(Statement::DefineFile, &definition);
    program.write(&[unit(2), (Specifier::Record, 7)], &[pair]);
    for record in [9, 7] {
        program.read(&[unit(2), (Specifier::Record, record)], &[seen]);
        program.print("(3I3)", &[seen, next]);
    }
    program.statement(Statement::Find, &[unit(2), (Specifier::Record, 3)]);
    program.print("(I3)", &[next]);
    program.read(&[unit(2), (Specifier::Record, 11)], &[seen]);
    assert_eq!(program.fails("no record 11").printed, ["  0  0 10", "  7 49  8", "  3", " OA232I"]);
}

#[test]
fn host_files_are_text_or_gnu_fortran_records() {
    let mut program = Builder::new(System::Native);
    let (text, seven) = (program.say(Specifier::File, " out.txt "), program.integers(&[7]));
    let (open_line, line) = (program.format("('\u{E9}',$)"), program.format("(I2)"));
    let append = program.say(Specifier::Position, "append");
    for said in [&[unit(6), text][..], &[unit(6), text, append]] {
        program.statement(Statement::Open, said);
        program.write(&[unit(6), open_line], &[]);
        program.write(&[unit(6), line], &[seven]);
        program.statement(Statement::Close, &[unit(6)]);
    }
    let binary = program.say(Specifier::File, "out.bin");
    program.statement(Statement::Open, &[unit(1), binary]);
    program.write(&[unit(1)], &[seven]);
    let host = program.prints(&[]);
    let contents = |name| std::fs::read(host.folder.path().join(name)).unwrap();
    assert_eq!(contents("out.txt"), "\u{E9} 7\n\u{E9} 7\n".as_bytes());
    assert_eq!(contents("out.bin"), [4, 0, 0, 0, 7, 0, 0, 0, 4, 0, 0, 0]);
}

#[test]
fn inquire_follows_a_direct_file_through_its_life() {
    let mut program = Builder::new(System::Native);
    let (file, format) = (program.say(Specifier::File, "table"), program.format("(I2/I2)"));
    let (direct, form) = (program.say(Specifier::Access, "DIRECT"), program.say(Specifier::Form, "FORMATTED"));
    let (exists, next, access) = (program.logical(), program.integers(&[0]), program.text("?????????"));
    let inquire = |program: &mut Builder| {
        let wanted = [(Specifier::Exists, exists), (Specifier::NextRecord, next), (Specifier::Access, access)];
        let [exists_said, next_said, access_said] = wanted.map(|(specifier, variable)| (specifier, variable.word()));
        program.statement(Statement::Inquire, &[file, exists_said, next_said, access_said]);
        program.print("(L1,I2,A10)", &[exists, next, access]);
    };
    program.statement(Statement::Open, &[unit(9), file, direct, form, (Specifier::RecordLength, 4)]);
    program.write(&[unit(9), format, (Specifier::Record, 2)], &[next, next]);
    inquire(&mut program);
    let (delete, old) = (program.say(Specifier::Status, "DELETE"), program.say(Specifier::Status, "OLD"));
    program.statement(Statement::Close, &[unit(9), delete]);
    inquire(&mut program);
    program.statement(Statement::Open, &[unit(9), file, old]);
    assert_eq!(program.fails("cannot open table").printed, ["T 4 DIRECT   ", "F 4 UNDEFINED"]);
}

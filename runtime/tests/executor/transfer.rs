//! Format control, list-directed and NAMELIST transfer, and internal files.

use deckhand_abi::services::Service;
use deckhand_abi::{Catches, Entry, Item, Namelist, NamelistMember, Specifier, Statement};
use deckhand_machines::System;
use deckhand_runtime::{DataCard, Severity};

use crate::harness::{Builder, LIST, Said, Variable, unit};

#[test]
fn format_control() {
    let mut program = Builder::new(System::Native);
    let list = program.integers(&[1, 2, 3, 4, 5, 6]);
    program.print("(' A',I2,2(I2,'/'),I2)", &[list]);
    program.print("(9(I1,:,','))", &[list]);
    program.print("('ABCDEF',T2,'x',2X,'y',TL9,'z',9X/'?',$)", &[]);
    program.call(Entry::FormatValue, &[0, 2]);
    program.call(Entry::FormatValue, &[1, 3]);
    program.print("(<N>I<N+1>,' /')", &[Variable { count: 2, ..list }]);
    program.prints(&[" A 1 2/ 3/ 4", " 5/ 6/", "1,2,3,4,5,6", "zxCDyF", "?$", "  1  2 /"]);
}

#[test]
fn ibm_checks_no_types_and_skips_with_blanks() {
    let mut program = Builder::new(System::Os360);
    let (one, word) = (program.reals(&[100]), Variable { item: Item::Integer(4), ..program.text("A   ") });
    program.print("(I12,I12,A6,T5,2X)", &[one, word, word]);
    program.prints(&["  10  567616 -1052753856  A   "]);
}

#[test]
fn a_format_with_no_field_is_refused() {
    let mut program = Builder::new(System::Model44);
    program.print("(' TITLE')", &[program.status]);
    assert_eq!(program.fails("no field").printed, [" TITLE", " OA211I"]);
}

#[test]
fn a_long_record_ends_the_model_44_and_goes_on_under_os_360() {
    let mut program = Builder::new(System::Model44);
    program.print("(360X,I1)", &[program.status]);
    assert_eq!(program.fails("at most 360").printed, [" OA212I"]);

    let mut program = Builder::new(System::Os360);
    program.print("(130X,I4)", &[program.status]);
    let (host, _) = program.run();
    assert_eq!(host.printed[0], "0IHC212I IBCOM - FORMATTED I/O, END OF RECORD ON UNIT    6");
    assert_eq!(host.printed[4..6], [" ".repeat(130), "   0".to_owned()]);
}

#[test]
fn formats_in_storage_and_text_read_into_formats() {
    let mut program = Builder::new(System::Os360);
    program.cards(&["(I3) NOTE", " TITLE", "(I5)"]);
    let (array, seven) = (program.text("            "), program.integers(&[7]));
    let (text, title) = (program.format("(A12)"), program.format("(8H        )"));
    let stored = (Specifier::FormatText, array.address.into());
    program.read(&[unit(5), text], &[array]);
    program.write(&[unit(6), stored], &[seven]);
    program.read(&[unit(5), title], &[]);
    program.write(&[unit(7), title], &[]);
    program.read(&[unit(5), text], &[array]);
    program.write(&[unit(6), stored], &[seven]);
    assert_eq!(program.prints(&["  7", "    7"]).punched, [" TITLE  "]);
}

#[test]
fn a_bad_card_is_caught_or_shown() {
    let mut program = Builder::new(System::Native);
    program.cards(&["  1O5", "4,2.5", "    1  I05"]);
    let (integers, real) = (program.integers(&[0, 0]), program.reals(&[0]));
    let (format, mixed) = (program.format("(2I5)"), program.format("(I5,F9.3)"));
    program.catches = Catches { end: false, error: true };
    program.read(&[unit(5), format], &[integers]);
    program.print_status();
    program.read(&[unit(5), mixed], &[Variable { count: 1, ..integers }, real]);
    program.print("(2I2,F4.1)", &[integers, real]);
    program.catches = Catches::default();
    program.read(&[unit(5), format], &[integers]);
    let host = program.fails("card 3 of unit 5 (the card reader), columns 6-10: `  I05` is not an integer");
    assert!(host.printed[0].trim().parse::<i32>().unwrap() > 0);
    assert_eq!(host.printed[1], " 4 0 2.5");
    assert_eq!(
        host.reports[1].card,
        Some(DataCard { file: None, record: 3, text: "    1  I05".into(), first_column: 6, last_column: 10 })
    );
}

#[test]
fn os_360_reads_an_illegal_character_as_zero_and_ends_with_the_cards() {
    let mut program = Builder::new(System::Os360);
    program.cards(&["1X2"]);
    let (number, format) = (program.integers(&[0]), program.format("(I4)"));
    program.catches.error = true;
    program.forever(|program| {
        program.read(&[unit(5), format], &[number]);
        program.print("(I5)", &[number]);
    });
    let host = program.fails("after 1 record");
    assert_eq!(host.printed[0], "0IHC215I CONVERT - ILLEGAL   DECIMAL   CHARACTER X");
    assert_eq!(host.printed[4], " 1020");
    assert_eq!(host.printed[6], "0IHC217I FIOCS - END OF DATA SET ON UNIT    5");
}

#[test]
fn list_directed_values() {
    let mut program = Builder::new(System::Native);
    program.cards(&[",2*7 ,, 1*", " ( 1.5 ,", "-2.5 ) .TRUE. 'IT''", "S' 3 / 4"]);
    let (integers, logical, text) = (program.integers(&[9; 5]), program.logical(), program.text("?????"));
    let complex = Variable { item: Item::Complex(4), count: 1, ..program.reals(&[0, 0]) };
    let reals = program.reals(&[0, 150]);
    program.read(&[unit(5), LIST], &[integers, complex, logical, text, reals]);
    program.write(&[unit(6), LIST], &[integers, logical, text, text]);
    program.write(&[unit(6), LIST], &[complex, reals]);
    program.prints(&[
        "           9           7           7           9           9 T IT'S IT'S ",
        "            (1.50000000,-2.50000000)   3.00000000       1.50000000    ",
    ]);
}

/// A name, a variable and its bounds.
type Member<'a> = (&'a str, Variable, &'a [(i32, i32)]);

fn namelist(program: &mut Builder, members: &[Member<'_>]) -> Said {
    let member = |&(name, Variable { item, address, .. }, bounds): &Member<'_>| NamelistMember {
        name: name.to_owned(),
        item,
        address,
        bounds: bounds.to_vec(),
    };
    program.image.namelists.push(Namelist { name: "CASE".to_owned(), members: members.iter().map(member).collect() });
    (Specifier::Namelist, 0)
}

#[test]
fn ibm_namelist() {
    let mut program = Builder::new(System::Os360);
    program.cards(&[" &OTHER N=5 &END", " &CASE A=2*4.5,-100.25,", "  L=T, N=12 &END"]);
    let (n, x, a, l) = (program.integers(&[1]), program.reals(&[0]), program.reals(&[0; 3]), program.logical());
    let group = namelist(&mut program, &[("N", n, &[]), ("X", x, &[]), ("A", a, &[(1, 3)]), ("L", l, &[])]);
    program.read(&[unit(5), group], &[]);
    program.write(&[unit(6), group], &[]);
    let values = " N=         12,X= 0.0           ,A=  4.5000000    ,  4.5000000    , -100.25000    ,L=T";
    program.prints(&[" &CASE", values, " &END"]);
}

#[test]
fn namelist_subscripts_and_text_read_back_as_written() {
    let mut program = Builder::new(System::Native);
    program.cards(&["$case k(1,2)=3,,5 t=t, W=6HAB,/$F ! note", "s(2:3)='X''' K(0:1,1)=2*1$END", " &CASE K(2,1)=0 /"]);
    let (k, t, s) = (program.integers(&[0; 6]), program.logical(), program.text("....."));
    let w = program.integers(&[0; 2]);
    let members = [("K", k, &[(0, 1), (1, 3)][..]), ("T", t, &[]), ("S", s, &[]), ("W", w, &[(1, 2)])];
    let group = namelist(&mut program, &members);
    program.read(&[unit(5), group], &[]);
    program.write(&[unit(1), group], &[]);
    program.call(Entry::MoveText, &[s.word(), 0]);
    program.statement(Statement::Rewind, &[unit(1)]);
    program.read(&[unit(1), group], &[]);
    program.print("(6I1,L2,A,2A4)", &[k, t, s, w]);
    program.read(&[unit(5), group], &[]);
    assert_eq!(program.fails("K has no such element").printed, ["110305 T.X'..AB,/$F  "]);
}

#[test]
fn internal_files_and_a_statement_within_a_statement() {
    let mut program = Builder::new(System::Native);
    let (lines, numbers) = (program.text("????????"), program.integers(&[12, 34, 56]));
    let file = (Specifier::InternalFile, Variable { item: Item::Text(4), ..lines }.word());
    let (count, narrow, outer) = ((Specifier::RecordCount, 2), program.format("(I3)"), program.format("(A,'|')"));
    program.statement(Statement::Write, &[unit(6), outer]);
    program.write(&[file, count, narrow], &[Variable { count: 2, ..numbers }]);
    program.finish(&[lines]);
    program.catches.end = true;
    program.read(&[file, count, LIST], &[numbers]);
    program.print_status();
    program.write(&[file, count, narrow], &[numbers]);
    assert_eq!(program.fails("more records").printed, [" 12  34 |", "  -1"]);
}

#[test]
fn character_operations() {
    let mut program = Builder::new(System::Os360);
    let [letter, digit, padded, target] = ["A", "1", "A  ", "?????"].map(|text| program.text(text));
    [digit, padded].iter().for_each(|piece| program.call(Entry::AppendText, &[piece.word()]));
    program.call(Entry::StoreText, &[target.word()]);
    program.print("(A,'|')", &[target]);
    for (entry, left, right) in [
        (Entry::CompareText, letter, digit),
        (Entry::CompareAscii, letter, digit),
        (Entry::CompareText, letter, padded),
        (Entry::FindText, target, padded),
    ] {
        program.call(entry, &[left.word(), right.word()]);
        program.keep_result(program.status);
        program.print_status();
    }
    program.prints(&["1A   |", "  -1", "   1", "   0", "   2"]);
}

/// Any format, list and data must end in a result or in an error of the program's, never in one of ours.
#[test]
fn random_statements_never_break_the_executor() {
    const CODES: &str = "I3 I0 I9.9 I F1.0 F9.3 F0.0 F E9.0 E12.3E1 D2.9 G3.0 G9.2E9 G0.3 G ES7.1 L1 L A A1 A400 Z2 Z0 O30 \
                         B Q -9P 3P 999P 0X 200X T400 TL9 / : $ SP BZ BN 'A' 2(I2,/)";
    const DATA: &str = "1 99999999999 . - + E D5 , , / * 3* 0* ( ) ' \" T .F = : $ &END 2H A A(1 A= S= S( C= _ _ _ _";
    let mut state = 1u64;
    let mut choose = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % count
    };
    let (codes, data): (Vec<_>, Vec<_>) = (CODES.split_whitespace().collect(), DATA.split(' ').collect());
    for system in [System::Native, System::Model44, System::Os360] {
        let mut program = Builder::new(system);
        let no_limits = [207, 256, -1, 0, 0, 301].map(|value| program.integers(&[value]));
        program.service(Service::Errset, &no_limits);
        program.catches = Catches { end: true, error: true };
        let items = [Item::Integer(2), Item::Real(4), Item::Real(8), Item::Complex(8), Item::Logical(1), Item::Text(5)];
        let list = items.map(|item| program.variable(item, 2, (0..32).map(|_| choose(256) as u8).collect()));
        let group = namelist(&mut program, &[("A", list[1], &[(1, 2)]), ("S", list[5], &[]), ("C", list[3], &[])]);
        for _ in 0..3000 {
            let format = (0..=choose(6)).map(|_| codes[choose(codes.len())]).collect::<Vec<_>>().join(",");
            let how = [program.format(&format!("({format})")), LIST, group][choose(5).saturating_sub(2)];
            let card: String = (0..choose(9)).map(|_| data[choose(data.len())].replace('_', " ")).collect();
            let card = if how == group { format!(" &CASE {card}") } else { card };
            let file = program.say(Specifier::InternalFile, &card);
            let list = [list[choose(6)], list[choose(6)]];
            program.read(&[file, how], &list);
            program.write(&[[unit(6), file][choose(2)], how], &list);
        }
        let (host, ending) = program.run();
        assert!(ending.is_well(), "{:?}", host.reports.iter().find(|report| report.severity == Severity::Error));
    }
}

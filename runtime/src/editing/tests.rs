//! Fields against those of IBM's library and of GNU Fortran. `_` stands for a blank.

use deckhand_abi::format::{self, Count, Edit};
use deckhand_machines::Bits;

use super::*;

/// Sets the modes that `format` has, and gives its last field.
fn prepare(editor: &mut Editor, format: &str) -> Field {
    let text: Vec<_> = format!("({format})").chars().collect();
    let number = |count| if let Count::Fixed(count) = count { count } else { panic!("an expression") };
    let size = |count: Option<Count>| count.map(|count| number(count) as usize);
    editor.modes = Modes { blanks_are_zeros: editor.conventions.fields.blanks_are_zeros, ..Modes::default() };
    for edit in format::parse(&text, editor.machine.characters()).unwrap().format.edits {
        match edit {
            Edit::Scale(factor) => editor.modes.scale = number(factor),
            Edit::PlusSigns(plus) => editor.modes.plus_signs = plus,
            Edit::BlanksAreZeros(zeros) => editor.modes.blanks_are_zeros = zeros,
            Edit::Data { code, width, digits, exponent, .. } => {
                return Field { code, width: size(width).unwrap(), digits: size(digits), exponent: size(exponent) };
            }
            other => panic!("{other}"),
        }
    }
    panic!("no field")
}

/// A value with a D exponent is double precision.
fn real(editor: &mut Editor, value: &str) -> (u8, Bits) {
    let size = if value.contains('D') { 8 } else { 4 };
    editor.modes = Modes::default();
    editor.text = value.into();
    (size, editor.read_real(size, 0))
}

#[track_caller]
fn check_output(system: System, rows: &[(&str, &str, &str)]) {
    let mut editor = Editor::new(system);
    for &(format, value, expected) in rows {
        let (size, bits) = real(&mut editor, value);
        let field = prepare(&mut editor, if format == "*" { "I1" } else { format });
        match field.code {
            _ if format == "*" => editor.write_listed_real(size, bits),
            Code::Integer => editor.write_integer(field, value.parse().unwrap()),
            Code::Hexadecimal | Code::Octal | Code::Binary => {
                editor.write_bits(field, (value.parse::<i32>().unwrap() as u32).into(), 4);
            }
            _ => editor.write_real(field, size, bits),
        }
        assert_eq!(editor.string().replace(' ', "_"), expected, "{format} of {value}");
    }
}

#[test]
fn ibm_output() {
    check_output(
        System::Os360,
        &[
            ("E12.4", "1.", "__0.1000E_01"),
            ("E12.4", "-.0625", "_-0.6250E-01"),
            ("E11.3", "1D0", "__0.100D_01"),
            ("D11.3", "1.", "__0.100E_01"),
            ("F4.2", "-.5", "-.50"),
            ("E10.4", "-.5", "-.5000E_00"),
            ("F4.2", "99.96875", "****"),
            ("F7.2", "0.", "___0.0_"),
            ("F4.0", "0.", "__0."),
            ("F3.2", "0.", ".0_"),
            ("G12.4", "0.", "__0.0_______"),
            ("1PE11.3", "0.", "__0.0______"),
            ("F4.2", ".125", "0.13"),
            ("F4.0", "2.5", "__3."),
            ("F5.2", "-.001", "-0.00"),
            ("2PE12.4", ".375", "_37.5000E-02"),
            ("-1PE12.4", ".375", "__0.0375E_01"),
            ("G11.3", "99.97", "___100.____"),
            ("G12.4", ".1", "__0.1000E_00"),
            ("G12.4", "-.5", "_-0.5000____"),
            ("I3", "-123", "***"),
            ("Z4", "-123", "FF85"),
            ("Z10", "255", "__000000FF"),
            ("*", "-100.25", "_-100.25000____"),
        ],
    );
}

#[test]
fn native_output() {
    check_output(
        System::Native,
        &[
            ("F6.2", "-.004", "__0.00"),
            ("2PF8.2", "2.5", "__250.00"),
            ("F0.2", ".5", ".50"),
            ("F1.0", "0.", "*"),
            ("1PE11.4", "1234.5", "_1.2345E+03"),
            ("2PE12.4", ".375", "__37.500E-02"),
            ("-4PE12.4", ".375", "************"),
            ("E12.4", "1D100", "__0.1000+101"),
            ("E12.4E1", "1D100", "************"),
            ("SP,D13.4E3", "1.", "_+0.1000D+001"),
            ("ES10.2", "-125D0", "_-1.25E+02"),
            ("G11.3", "999.7", "__0.100E+04"),
            ("G12.4", ".099996", "__0.1000____"),
            ("G12.4", "0.", "__0.0000E+00"),
            ("F10.2", "1E99", "__Infinity"),
            ("F5.1", "-1E99", "_-Inf"),
            ("SP,I6.4", "12", "_+0012"),
            ("I3.0", "0", "___"),
            ("Z4.4", "240", "00F0"),
            ("Z3", "-1", "***"),
            ("O3.3", "31", "037"),
            ("B5", "5", "__101"),
            ("*", "0.", "__0.00000000____"),
            ("*", ".01", "__9.99999978E-03"),
            ("*", "1D16", "__10000000000000000._____"),
            ("*", "1D100", "__1.0000000000000000E+100"),
        ],
    );
}

#[track_caller]
fn check_input(system: System, format: &str, text: &str, expected: &str, illegal: &[usize]) {
    let mut editor = Editor::new(system);
    let (size, real_bits) = real(&mut editor, expected);
    let field = prepare(&mut editor, format);
    editor.text = text.replace('_', " ").into();
    match field.code {
        Code::Integer => assert_eq!(editor.read_integer(4).map(|bits| bits as i32), expected.parse().ok()),
        Code::Hexadecimal => assert_eq!(editor.read_bits(field.code).to_string(), expected),
        Code::Logical => assert_eq!(editor.read_logical().to_string(), expected),
        _ => assert_eq!(editor.read_real(size, field.digits.unwrap()), real_bits),
    }
    assert_eq!(editor.illegal, illegal);
}

#[test]
fn ibm_input() {
    check_input(System::Os360, "I5", "1_2__", "10200", &[]);
    check_input(System::Os360, "I5", "_1,2X", "1020", &[2, 4]);
    check_input(System::Os360, "I11", "99999999999", "2147483647", &[]);
    check_input(System::Os360, "E10.3", "____2.5+1_", "2.5E10", &[]);
    check_input(System::Os360, "E10.3", "_0.125E_02", "12.5", &[]);
    check_input(System::Os360, "Z4", "1___", "4096", &[]);
    check_input(System::Os360, "L3", "___", "0", &[]);
}

#[test]
fn native_input() {
    check_input(System::Native, "I5", "-1_2_", "-12", &[]);
    check_input(System::Native, "BZ,I4", "1_2_", "1020", &[]);
    check_input(System::Native, "I11", "-2147483648", "-2147483648", &[]);
    check_input(System::Native, "I11", "_2147483648", "too large", &[]);
    check_input(System::Native, "F8.3", "___12345", "12.345", &[]);
    check_input(System::Native, "2PF8.3", "___12345", ".12345", &[]);
    check_input(System::Native, "2PF8.3", "12345d-1", "1.2345", &[]);
    check_input(System::Native, "F5.0", "1.2.5", "1.205", &[3]);
    check_input(System::Native, "E20.0", "1E-99999999999999999", "0.", &[]);
    check_input(System::Native, "L7", "_.true.", "1", &[]);
}

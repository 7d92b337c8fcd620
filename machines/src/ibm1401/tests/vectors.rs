//! Every row that IBM's compiler gave under Open SIMH.

use super::*;
use crate::Problem;

fn real(machine: &Ibm1401, of: Type, text: &str) -> Bits {
    let (mantissa, exponent) = text[2..].split_once('E').unwrap();
    let digits: Vec<u8> = mantissa.bytes().map(|digit| digit - b'0').collect();
    let exponent = exponent.parse::<i32>().unwrap() - digits.len() as i32;
    machine.real_from_decimal(of, text.starts_with('-'), &digits, exponent).unwrap()
}

fn integer(machine: &Ibm1401, text: &str) -> Bits {
    machine.pack(Word::Integer(Integer { negative: text.starts_with('-'), magnitude: text[1..].parse().unwrap() }))
}

fn message(machine: &Ibm1401, fault: Fault) -> &'static str {
    let Fault::Argument { operation, problem, value } = fault else {
        return if fault == Fault::Overflow { "NOF" } else { "DZE" };
    };
    match (operation.operator, problem) {
        (_, Problem::ResultTooLarge) => "EOF",
        (_, Problem::AngleTooLarge) => "SCL",
        (Operator::SquareRoot, _) => "SQN",
        (Operator::Power, _) => "ZTZ",
        _ if machine.real(value).is_zero() => "LNZ",
        _ => "LNN",
    }
}

#[test]
fn every_row_holds() {
    let rows: Vec<&str> =
        include_str!("../../../tests/ibm1401.tsv").lines().filter(|row| !row.starts_with('#')).collect();
    assert_eq!(rows.len(), 2950);
    for row in rows {
        let [name, a, b, result, messages] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let (name, digits) = name.split_once(':').unwrap();
        let (digits, on_integers) = (digits.parse().unwrap(), name.starts_with('i'));
        let machine = if on_integers { machine(digits, 8) } else { machine(5, digits) };
        let operator = match name.trim_start_matches('i') {
            "add" => Operator::Add,
            "sub" => Operator::Subtract,
            "mul" => Operator::Multiply,
            "div" => Operator::Divide,
            "sqrt" => Operator::SquareRoot,
            "exp" => Operator::Exponential,
            "log" => Operator::Logarithm,
            "sin" => Operator::Sine,
            "cos" => Operator::Cosine,
            "pow" => Operator::Power,
            "powi" => Operator::PowerInteger,
            _ => panic!("{row}"),
        };
        let faults = if on_integers {
            let (bits, faults) = machine.run(operator.on(machine.whole()), [a, b].map(|text| integer(machine, text)));
            assert_eq!(machine.unpack(bits), machine.unpack(integer(machine, result)), "{row}");
            faults
        } else {
            let second = match (b, operator) {
                ("-", _) => 0,
                (_, Operator::PowerInteger) => Bits::from(b.parse::<i32>().unwrap() as u32),
                _ => real(machine, machine.stored(), b),
            };
            let (bits, faults) =
                machine.run(operator.on(machine.working()), [real(machine, machine.stored(), a), second]);
            let (stored, _) = machine.run(Operator::Convert(machine.stored()).on(machine.working()), [bits, 0]);
            let wanted: Vec<Word> =
                result.split(' ').map(|text| machine.unpack(real(machine, machine.working(), text))).collect();
            assert_eq!(wanted, [stored, bits].map(|bits| machine.unpack(bits)), "{row}");
            faults
        };
        let printed: Vec<&str> = faults.into_iter().map(|fault| message(machine, fault)).collect();
        assert_eq!(printed, messages.split([' ', ',']).filter(|word| *word != "-").collect::<Vec<_>>(), "{row}");
    }
}

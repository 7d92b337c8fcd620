//! Input fields (the manual's "Data Input to the Object Program").

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::ibm1401::Ibm1401;
use deckhand_machines::{Bits, Machine, Type};

use crate::editing::Field;
use crate::error::{Problem, quote};
use crate::transfer::Reading;

const CHECK_COLUMNS: &str = "check that the data lies in the columns that the FORMAT gives it";

pub fn read(machine: &Ibm1401, field: Field, scale: i32, item: Item, text: &[u8]) -> Result<Reading, Problem> {
    let refuse = |why: String, help: &str| {
        let shown = quote(text.iter().copied().map(char::from));
        Problem::new(format!("{shown} {why}")).with_help(help)
    };
    let in_step = "check that the list and the FORMAT are in step";
    match (field.code, item) {
        (Code::Text, _) => {
            let codes: Vec<u8> = text.iter().map(|&character| machine.characters().encode_ascii(character)).collect();
            Ok(Reading { bits: machine.text(&codes), doubt: None })
        }
        (Code::Integer, Item::Integer(_)) => integer(machine, text)
            .map(|bits| Reading { bits, doubt: None })
            .map_err(|wrong| refuse(format!("is not an integer, because of the {}", quote([wrong])), CHECK_COLUMNS)),
        (Code::Integer, _) => {
            Err(refuse("is under an I field, but its variable is not an integer".to_owned(), in_step))
        }
        (_, Item::Real(size)) => {
            let (bits, rest) =
                real(machine, Type::Real(size), field, scale, text).map_err(|(why, help)| refuse(why, help))?;
            let ignored =
                || refuse("ends at its first blank, and what follows that is ignored".to_owned(), CHECK_COLUMNS);
            Ok(Reading { bits, doubt: (!rest.trim_ascii().is_empty()).then(ignored) })
        }
        (code, _) => Err(refuse(format!("is under an {code} field, but its variable is not a real"), in_step)),
    }
}

/// The 4-8 punch is a minus too.
fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-' | b'\'', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|character| character.is_ascii_digit()).count())
}

/// Every blank after the sign is a zero. The error is the character that does not belong.
fn integer(machine: &Ibm1401, text: &[u8]) -> Result<Bits, char> {
    let (negative, digits) = split_sign(text.trim_ascii_start());
    let digit = |&character: &u8| match character {
        b' ' => Ok(0),
        b'0'..=b'9' => Ok(character - b'0'),
        _ => Err(char::from(character)),
    };
    Ok(machine.integer_from_digits(negative, &digits.iter().map(digit).collect::<Result<Vec<_>, _>>()?))
}

/// Gives what follows the blank that ends the number too. The error is a complaint and the way out.
fn real<'a>(
    machine: &Ibm1401,
    of: Type,
    field: Field,
    scale: i32,
    text: &'a [u8],
) -> Result<(Bits, &'a [u8]), (String, &'static str)> {
    let (negative, rest) = split_sign(text.trim_ascii_start());
    let (whole, rest) = split_digits(rest);
    let (fraction, mut rest) = rest.strip_prefix(b".").map_or((None, rest), |after| {
        let (fraction, rest) = split_digits(after);
        (Some(fraction), rest)
    });
    let mut exponent = 0;
    match (field.code == Code::Fixed, rest.first()) {
        (true, Some(b'E' | b'+' | b'-' | b'\'')) => {
            return Err(("has an exponent, which an F field does not take".to_owned(), "read it under an E field"));
        }
        (false, Some(b'E' | b'+' | b'-' | b'\'')) => {
            let signed = rest.strip_prefix(b"E ").or(rest.strip_prefix(b"E")).unwrap_or(rest);
            let (is_small, unsigned) = split_sign(signed);
            let digits;
            (digits, rest) = split_digits(unsigned);
            let magnitude = digits.iter().fold(0, |number, digit| (10 * number + i32::from(digit - b'0')).min(1 << 24));
            exponent = if is_small { -magnitude } else { magnitude };
        }
        (false, None | Some(b' ')) if !text.trim_ascii().is_empty() => {
            let help = "punch E0 straight after the digits, or read it under an F field";
            return Err(("has no exponent, which an E field must have".to_owned(), help));
        }
        _ => {}
    }
    if let Some(&wrong) = rest.first().filter(|&&next| next != b' ') {
        return Err((format!("is not a number, because of the {}", quote([char::from(wrong)])), CHECK_COLUMNS));
    }
    let digits: Vec<u8> = whole.iter().chain(fraction.unwrap_or_default()).map(|digit| digit - b'0').collect();
    let decimals = fraction.map_or(field.digits.unwrap_or(0), <[u8]>::len) as i32;
    match machine.real_from_decimal(of, negative, &digits, exponent + scale - decimals) {
        Err(deckhand_machines::OutOfRange::TooLarge(_)) => {
            Err(("is too large for a real, which is below 1E99".to_owned(), CHECK_COLUMNS))
        }
        real => Ok((real.unwrap_or_else(|small| small.substitute()), rest)),
    }
}

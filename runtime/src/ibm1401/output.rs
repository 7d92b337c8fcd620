//! Output fields. They are moves of decimal digits, and no field is ever filled with asterisks.

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::ibm1401::Ibm1401;
use deckhand_machines::{Bits, Digits, Machine, Rounding, Type};

use crate::editing::Field;

/// `E`, a sign or a blank, and two digits.
const EXPONENT_WIDTH: usize = 4;

/// Past this many places on either side of the point, a real has only zeros.
const FARTHEST_PLACE: i32 = 200;

/// Makes `text` the field, of exactly its width.
pub fn write(machine: &Ibm1401, field: Field, scale: i32, item: Item, bits: Bits, text: &mut Vec<u8>) {
    text.clear();
    let real = Type::Real(machine.layout().real);
    match field.code {
        Code::Text => {
            machine.to_characters(real, bits, text);
            text.truncate(machine.characters_in(real) - 2);
            text.iter_mut().for_each(|code| *code = machine.characters().decode(*code) as u8);
            text.resize(field.width, b' ');
        }
        Code::Integer => {
            let (negative, magnitude) = machine.sign_and_magnitude(bits);
            if !machine.is_blank(bits) {
                text.extend(negative.then_some(b'-').into_iter().chain(magnitude.to_string().bytes()));
            }
            fit(text, field.width);
        }
        code => {
            let (decimals, is_fixed) = (field.digits.unwrap_or(0), code == Code::Fixed);
            let room = field.width.saturating_sub(if is_fixed { 0 } else { EXPONENT_WIDTH });
            let is_number = matches!(item, Item::Real(_)) && !machine.is_blank(bits);
            let mut number = Digits::default();
            machine.real_to_decimal(real, bits, Rounding::Unrounded, &mut number);
            let point = if is_fixed { number.exponent + scale } else { scale };
            if !is_number || !push_mantissa(text, &number, point, decimals, room) {
                // An X stands where the point would have.
                text.clear();
                text.resize(field.width, b' ');
                text.get_mut(room.saturating_sub(decimals + 1)).into_iter().for_each(|place| *place = b'X');
            } else if !is_fixed {
                // A carry out of the mantissa does not change the exponent: .99996 is 1.000E 00.
                let exponent = number.exponent - scale;
                text.extend(format!("E{}{:02}", if exponent < 0 { '-' } else { ' ' }, exponent.abs() % 100).bytes());
            }
        }
    }
}

/// Whatever does not fit is lost on the left.
fn fit(text: &mut Vec<u8>, width: usize) {
    match text.len().checked_sub(width) {
        Some(excess) => drop(text.drain(..excess)),
        None => drop(text.splice(..0, std::iter::repeat_n(b' ', width - text.len()))),
    }
}

/// The number's digits, with the point after `point` of them and half rounded up. False if they do not fit the room.
fn push_mantissa(text: &mut Vec<u8>, number: &Digits, point: i32, decimals: usize, room: usize) -> bool {
    if decimals >= room || (point > FARTHEST_PLACE && !number.digits.is_empty()) {
        return false;
    }
    let point = point.min(FARTHEST_PLACE);
    let digit =
        |place: i32| usize::try_from(place).ok().and_then(|place| number.digits.get(place)).copied().unwrap_or(0);
    let end = point + decimals as i32;
    // One place more on the left takes a carry.
    text.extend((point.min(0) - 1..end).map(|place| b'0' + digit(place)));
    if digit(end) >= 5 {
        for place in text.iter_mut().rev() {
            *place = if *place == b'9' { b'0' } else { *place + 1 };
            if *place != b'0' {
                break;
            }
        }
    }
    let is_zero = text.iter().all(|&digit| digit == b'0');
    let whole = text.len() - decimals;
    let zeros = text[..whole - 1].iter().take_while(|&&digit| digit == b'0').count();
    text.insert(whole, b'.');
    text.drain(..zeros);
    // With no decimals, the original took the sign from a first digit that it did not print.
    let is_signed = number.negative && (!is_zero || (decimals == 0 && point == 0));
    // The original garbled a field too narrow for its zero. Here the zero gives way, and then the sign.
    if text.len() + usize::from(is_signed) > room && decimals > 0 && text.starts_with(b"0.") {
        text.remove(0);
    }
    if text.len() > room {
        return false;
    }
    if is_signed {
        text.insert(0, b'-');
    }
    fit(text, room);
    true
}

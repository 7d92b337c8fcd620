//! Fields on a system that looks at an item's type: a number is converted for its code, and nothing else will do.

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::{Bits, Operator, Type};

use super::Datum;
use super::fields::read_number;
use super::stream::{Direction, Stream};
use crate::editing::Field;
use crate::error::{Halt, Kind, Particular};
use crate::executor::Executor;

/// `None` if the item is of the type that its code edits, or the code takes the bits of any.
pub fn edit(executor: &mut Executor, stream: &mut Stream, field: Field, datum: &Datum) -> Option<Result<(), Halt>> {
    let longest_integer = executor.layout.integer_sizes.last().copied()?;
    let (own, edited) = match (field.code, datum.item) {
        (Code::Integer, Item::Real(size)) => (Type::Real(size), Item::Integer(longest_integer)),
        (Code::Fixed | Code::Exponent | Code::Double, Item::Integer(size)) => {
            (Type::Integer(size), Item::Real(executor.layout.double))
        }
        (Code::Integer | Code::Fixed | Code::Exponent | Code::Double, Item::Logical(_) | Item::Text(_))
        | (Code::Logical, Item::Integer(_) | Item::Real(_) | Item::Text(_)) => {
            let error =
                stream.error(Kind::BadFormat, format!("format code {} cannot edit an item of this type", field.code));
            let error =
                error.with_help("check that the list and the format are in step").detailed(Particular::Mismatch);
            return Some(Err(stream.abandon(executor, error)));
        }
        _ => return None,
    };
    Some(match stream.direction {
        Direction::In => read(executor, stream, field, datum, own, edited),
        Direction::Out => write(executor, stream, field, datum, own, edited),
    })
}

fn type_of(number: Item) -> Type {
    match number {
        Item::Real(size) => Type::Real(size),
        Item::Integer(size) => Type::Integer(size),
        _ => Type::Count,
    }
}

/// `None` if the result does not fit.
fn apply(executor: &Executor, operator: Operator, on: Type, bits: Bits) -> Option<Bits> {
    let fits = std::cell::Cell::new(true);
    let [result, ..] = executor.machine.apply(operator.on(on), &[bits], &|_| fits.set(false));
    fits.get().then_some(result)
}

fn read(
    executor: &mut Executor,
    stream: &mut Stream,
    field: Field,
    datum: &Datum,
    own: Type,
    edited: Item,
) -> Result<(), Halt> {
    let start = stream.take_field(executor, field.width)?;
    let bits = read_number(executor, stream, field, edited, start)?;
    let Some(bits) = apply(executor, Operator::Convert(own), type_of(edited), bits) else {
        let error = stream.input_error(
            executor,
            Kind::BadValue,
            start..stream.position,
            "the number is too large for its item",
        );
        return Err(stream.abandon(executor, error.detailed(Particular::TooLarge)));
    };
    datum.store(executor, bits);
    Ok(())
}

fn write(
    executor: &mut Executor,
    stream: &mut Stream,
    field: Field,
    datum: &Datum,
    own: Type,
    edited: Item,
) -> Result<(), Halt> {
    let (bits, to) = (datum.load(executor), type_of(edited));
    let whole = if let Type::Real(_) = own { apply(executor, Operator::Round, own, bits) } else { Some(bits) };
    match (whole.and_then(|bits| apply(executor, Operator::Convert(to), own, bits)), edited) {
        (None, _) => stream.editor.overflow(field.width),
        (Some(bits), Item::Real(size)) => stream.editor.write_real(field, size, bits),
        (Some(bits), _) => stream.editor.write_integer(field, executor.machine.integer_value(to, bits)),
    }
    stream.put_edited(executor)
}

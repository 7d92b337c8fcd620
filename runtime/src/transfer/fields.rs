//! One list item and its field. As on the old machines, types are not checked: a code edits whatever bits the item has.

use deckhand_abi::Item;
use deckhand_abi::format::Code;
use deckhand_machines::{Bits, Operator, Type};

use super::stream::{Direction, Stream};
use super::{Datum, by_value};
use crate::editing::Field;
use crate::error::{Halt, Kind, Particular, quote};
use crate::executor::Executor;
use crate::host::Severity;
use crate::log::{Remark, Topic};

#[inline]
pub fn edit(executor: &mut Executor, stream: &mut Stream, field: Field, datum: Datum) -> Result<(), Halt> {
    if executor.conventions.fields.converts_by_value
        && let Some(done) = by_value::edit(executor, stream, field, &datum)
    {
        return done;
    }
    let datum = viewed(executor, datum, field.code).ok_or_else(|| {
        let error = stream.error(Kind::BadFormat, format!("format code {} cannot edit a CHARACTER item", field.code));
        stream.abandon(executor, error.with_help("check that the list and the format are in step"))
    })?;
    match stream.direction {
        Direction::In => read(executor, stream, field, &datum),
        Direction::Out => write(executor, stream, field, &datum),
    }
}

/// The item as `code` sees it: its storage under the type that the code edits, cut to the nearest size that the
/// machine has. One that is too small for any keeps its own type.
#[inline]
fn viewed(executor: &Executor, datum: Datum, code: Code) -> Option<Datum> {
    let (item, sizes): (fn(u8) -> Item, _) = match (code, datum.item) {
        (Code::Text | Code::Right, _) => return Some(datum),
        (Code::Hexadecimal | Code::Octal | Code::Binary, _) => {
            return (datum.span.len() <= size_of::<Bits>()).then_some(datum);
        }
        (_, Item::Text(_)) => return None,
        (Code::Logical, _) => return Some(datum),
        (Code::Integer | Code::Remaining, _) => (Item::Integer, executor.layout.integer_sizes),
        _ => (Item::Real, executor.layout.real_sizes),
    };
    let bytes = |size: u8| executor.layout.bytes(size.into()) as usize;
    Some(match sizes.iter().copied().filter(|&size| bytes(size) <= datum.span.len()).max() {
        Some(size) => Datum { item: item(size), span: datum.span.start..datum.span.start + bytes(size) },
        None => datum,
    })
}

fn write(executor: &mut Executor, stream: &mut Stream, field: Field, datum: &Datum) -> Result<(), Halt> {
    match field.code {
        Code::Right if field.width < datum.length(executor) => {
            let codes = datum.codes(executor).into_owned();
            return stream.put_codes(executor, &codes[codes.len() - field.width..]);
        }
        Code::Text | Code::Right => return write_text(executor, stream, field.width, datum),
        Code::Remaining => return Ok(()),
        _ if field.width == 0 && executor.conventions.fields.zero_width_reads_freely => {
            let error = stream.error(Kind::BadFormat, format!("the free format {}0 is only for input", field.code));
            return Err(stream.abandon(executor, error.with_help("give the field a width")));
        }
        _ => {}
    }
    let bits = match field.code {
        Code::Logical => datum.is_true(executor).into(),
        Code::Hexadecimal | Code::Octal | Code::Binary => executor.layout.load_joined(datum.bytes(executor)),
        _ => datum.load(executor),
    };
    let editor = &mut stream.editor;
    let value = |size| executor.machine.integer_value(Type::Integer(size), bits);
    match (field.code, datum.item) {
        (Code::Logical, _) => editor.write_logical(field.width, bits != 0),
        (Code::Hexadecimal | Code::Octal | Code::Binary, _) => editor.write_bits(field, bits, datum.span.len()),
        (Code::Integer, Item::Integer(size)) => editor.write_integer(field, value(size)),
        (_, Item::Real(size)) => editor.write_real(field, size, bits),
        (_, Item::Integer(size)) => editor.write_integer(Field::of_width(Code::Integer, field.width), value(size)),
        _ => editor.write_integer(Field::of_width(Code::Integer, field.width), bits as i128),
    }
    stream.put_edited(executor)
}

/// Blanks come first in a wide field, and a narrow one has the leftmost characters.
fn write_text(executor: &mut Executor, stream: &mut Stream, width: usize, datum: &Datum) -> Result<(), Halt> {
    let length = width.min(datum.length(executor));
    let blank = executor.characters.blank();
    if width > stream.limit() {
        let mut codes = vec![blank; width - length];
        codes.extend_from_slice(&datum.codes(executor)[..length]);
        return stream.put_codes(executor, &codes);
    }
    let columns = stream.columns(executor, width)?;
    let (blanks, text) = stream.codes[columns].split_at_mut(width - length);
    blanks.fill(blank);
    text.copy_from_slice(&datum.codes(executor)[..length]);
    Ok(())
}

fn read(executor: &mut Executor, stream: &mut Stream, field: Field, datum: &Datum) -> Result<(), Halt> {
    match field.code {
        Code::Right if field.width < datum.length(executor) => {
            let (columns, mut codes) =
                (stream.columns(executor, field.width)?, vec![0; datum.length(executor) - field.width]);
            codes.extend_from_slice(&stream.codes[columns]);
            datum.set_codes(executor, &codes);
        }
        Code::Text | Code::Right => {
            // A wide field gives its rightmost characters.
            let columns = stream.columns(executor, field.width)?;
            let text = &stream.codes[columns][field.width.saturating_sub(datum.length(executor))..];
            datum.set_codes(executor, text);
        }
        Code::Remaining => datum.store(executor, stream.length.saturating_sub(stream.position) as Bits),
        _ => {
            let start = match field.width {
                0 if executor.conventions.fields.zero_width_reads_freely => stream.take_free_field(executor)?,
                width => stream.take_field(executor, width)?,
            };
            let bits = read_number(executor, stream, field, datum.item, start)?;
            match field.code {
                _ if executor.conventions.fields.skips_bad_fields && !stream.editor.illegal.is_empty() => {}
                Code::Hexadecimal | Code::Octal | Code::Binary => {
                    executor.layout.store_joined(bits, datum.bytes(executor))
                }
                _ => datum.store(executor, bits),
            }
        }
    }
    Ok(())
}

/// Converts the field that the editor holds, which began at column `start`.
pub fn read_number(
    executor: &mut Executor,
    stream: &mut Stream,
    field: Field,
    item: Item,
    start: usize,
) -> Result<Bits, Halt> {
    let editor = &mut stream.editor;
    let (bits, what) = match (field.code, item) {
        (Code::Logical, _) => (Some(editor.read_logical()), "a logical value"),
        (Code::Hexadecimal, _) => (Some(editor.read_bits(field.code)), "a hexadecimal number"),
        (Code::Octal, _) => (Some(editor.read_bits(field.code)), "an octal number"),
        (Code::Binary, _) => (Some(editor.read_bits(field.code)), "a binary number"),
        (_, Item::Real(size)) => (Some(editor.read_real(size, field.digits.unwrap_or(0))), "a number"),
        (_, Item::Integer(size)) => (editor.read_integer_in(field.radix(), size), "an integer"),
        _ => (editor.read_integer(executor.layout.integer), "an integer"),
    };
    let rules = &executor.conventions.fields;
    if rules.has_minus_zero
        && field.code != Code::Logical
        && editor.modes.blanks_are_zeros
        && editor.text.trim_ascii().is_empty()
    {
        let of = if let Item::Real(size) = item { Type::Real(size) } else { Type::Integer(executor.layout.integer) };
        return Ok(executor.machine.apply(Operator::Negate.on(of), &[0], &|_| {})[0]);
    }
    let bits = bits.filter(|_| !(std::mem::take(&mut editor.has_overflowed) && rules.refuses_large_reals));
    if !editor.illegal.is_empty() {
        if rules.skips_bad_fields {
            editor.illegal.truncate(1);
        }
        let kind = if field.code == Code::Hexadecimal { Kind::IllegalHexadecimal } else { Kind::IllegalDecimal };
        stream.raise_illegal(executor, start, kind, what)?;
    }
    let text = &stream.editor.text;
    if stream.editor.modes.blanks_are_zeros
        && field.code == Code::Integer
        && text.last() == Some(&b' ')
        && text.iter().any(|digit| (b'1'..=b'9').contains(digit))
    {
        let complaint = "an integer ends short of its field, and this machine reads the blanks after it as zeros";
        let error = stream.input_error(executor, Kind::BadValue, start..start + text.len(), complaint);
        let problem = error.problem.with_help("if that is not meant, move it to the field's last columns");
        executor.note(Topic::Remark(Remark::TrailingBlanks), Severity::Note, || problem);
    }
    bits.ok_or_else(|| {
        let kind = if let Item::Real(_) = item { "real" } else { "integer" };
        let complaint = format!("{} is too large for its {kind}", quote(stream.editor.string().trim().chars()));
        let error = stream.input_error(executor, Kind::BadValue, start..start + stream.editor.text.len(), &complaint);
        stream.abandon(executor, error.detailed(Particular::TooLarge))
    })
}

//! The FORMAT interpreter (ANSI X3.9-1978, section 13). As on the old machines, types are not checked: a code edits
//! whatever bits the item has.

use deckhand_abi::Item;
use deckhand_abi::format::{Code, Count, Edit, LARGEST_COUNT};
use deckhand_machines::{Bits, Operator, Type};

use super::formats::SharedFormat;
use super::stream::{Direction, Stream};
use super::{Datum, LONGEST_UNFORMATTED, from_list};
use crate::editing::Field;
use crate::error::{Halt, Kind, Particular, quote};
use crate::executor::Executor;
use crate::host::LineEnd;

/// Nested repeats could otherwise keep a format busy for years between two items.
const MOST_EDITS_PER_ITEM: u32 = 1 << 24;

/// How far a statement has come in its format.
pub struct FormatControl {
    format: SharedFormat,
    /// The edits as written, if the list fills gaps in them. `format` is then the statement's own copy.
    written: Vec<Edit>,
    place: Place,
}

#[derive(Default)]
struct Place {
    index: usize,
    /// What is left of the repeat count of the data edit at `index`, or 0 if it has not begun.
    repeats: i64,
    /// Each open group's first edit, and the passes that it has left.
    groups: Vec<(usize, i64)>,
    took_item_this_pass: bool,
    no_line_end: bool,
    /// The edit whose gaps were last opened.
    opened: Option<usize>,
}

impl FormatControl {
    pub fn new(format: SharedFormat) -> Self {
        if !format.borrow().has_gaps {
            return Self { format, written: Vec::new(), place: Place::default() };
        }
        let own = format.borrow().clone();
        Self { written: own.edits.clone(), format: SharedFormat::new(own.into()), place: Place::default() }
    }

    pub fn transfer(&mut self, executor: &mut Executor, stream: &mut Stream, datum: Datum) -> Result<(), Halt> {
        if let Item::Complex(size) = datum.item {
            return datum.parts(size).into_iter().try_for_each(|part| self.transfer(executor, stream, part));
        }
        let Some(field) = self.advance(executor, stream, Some(&datum))? else { return Ok(()) };
        if let Some(own) = executor.conventions.transcriber.filter(|own| own.edits(field.code)) {
            return super::transcribed::edit(own, executor, stream, field, &datum);
        }
        let is_for_reals =
            matches!(field.code, Code::Fixed | Code::Exponent | Code::Double | Code::General | Code::Scientific);
        if executor.conventions.fields.edits_words && datum.item == Item::Real(executor.layout.double) && !is_for_reals
        {
            let [first, second] = datum.parts(executor.layout.real);
            Self::edit(executor, stream, field, first)?;
            return self.transfer(executor, stream, second);
        }
        Self::edit(executor, stream, field, datum)
    }

    #[inline]
    fn edit(executor: &mut Executor, stream: &mut Stream, field: Field, datum: Datum) -> Result<(), Halt> {
        if executor.conventions.fields.converts_by_value
            && let Some(done) = super::by_value::edit(executor, stream, field, &datum)
        {
            return done;
        }
        let datum = viewed(executor, datum, field.code).ok_or_else(|| {
            let error =
                stream.error(Kind::BadFormat, format!("format code {} cannot edit a CHARACTER item", field.code));
            stream.abandon(executor, error.with_help("check that the list and the format are in step"))
        })?;
        match stream.direction {
            Direction::In => read(executor, stream, field, &datum),
            Direction::Out => write(executor, stream, field, &datum),
        }
    }

    pub fn finish(&mut self, executor: &mut Executor, stream: &mut Stream) -> Result<LineEnd, Halt> {
        self.advance(executor, stream, None)?;
        Ok(if self.place.no_line_end { LineEnd::Open } else { LineEnd::Ended })
    }

    /// Carries out edits up to the next that needs an item, and gives the field for `datum` if there is one.
    fn advance(
        &mut self,
        executor: &mut Executor,
        stream: &mut Stream,
        datum: Option<&Datum>,
    ) -> Result<Option<Field>, Halt> {
        let (format, place) = (&mut *self.format.borrow_mut(), &mut self.place);
        for _ in 0..MOST_EDITS_PER_ITEM {
            if format.has_gaps {
                if place.opened.replace(place.index) != Some(place.index)
                    && let Some(edit) = self.written.get(place.index)
                {
                    format.edits[place.index] = edit.clone();
                }
                if let Some(edit) = format.edits.get_mut(place.index)
                    && from_list::is_open(edit)
                {
                    place.took_item_this_pass = true;
                    return datum.map_or(Ok(()), |datum| fill_gap(executor, stream, edit, datum)).map(|()| None);
                }
            }
            match format.edits.get_mut(place.index) {
                None | Some(Edit::Colon) if datum.is_none() => return Ok(None),
                None => place.revert(executor, stream, format.reversion)?,
                Some(&mut Edit::Data { repeat, code, width, digits, exponent }) => {
                    if place.repeats == 0 {
                        place.repeats = executor.formats.value(repeat).max(0);
                    }
                    if place.repeats == 0 {
                        place.index += 1;
                        continue;
                    }
                    let Some(datum) = datum else { return Ok(None) };
                    place.repeats -= 1;
                    place.index += usize::from(place.repeats == 0);
                    place.took_item_this_pass = true;
                    return field(executor, stream, code, [width, digits, exponent], datum).map(Some);
                }
                Some(edit) => place.control(executor, stream, edit)?,
            }
        }
        let message = format!("the format makes more than {MOST_EDITS_PER_ITEM} edits without taking an item");
        Err(stream.abandon(executor, stream.error(Kind::BadFormat, message)))
    }
}

impl Place {
    fn revert(&mut self, executor: &mut Executor, stream: &mut Stream, reversion: usize) -> Result<(), Halt> {
        if !std::mem::take(&mut self.took_item_this_pass) {
            if stream.direction == Direction::Out {
                stream.next_record(executor)?;
            }
            let error = stream.error(Kind::BadFormat, "the format has no field for the rest of the list".to_owned());
            let help = "a long list goes back to the format's last group, or its start, which needs a code like I or F";
            return Err(stream.abandon(executor, error.with_help(help).detailed(Particular::NoField)));
        }
        self.index = reversion;
        stream.next_record(executor)
    }

    /// Carries out an edit that takes no item.
    fn control(&mut self, executor: &mut Executor, stream: &mut Stream, edit: &mut Edit) -> Result<(), Halt> {
        self.index += 1;
        match *edit {
            Edit::Group { repeat, end } => match executor.formats.value(repeat) {
                ..=0 => self.index = end + 1,
                passes => self.groups.push((self.index, passes)),
            },
            Edit::EndGroup => {
                executor.poll();
                if let Some((first, passes @ 2..)) = self.groups.pop() {
                    self.groups.push((first, passes - 1));
                    self.index = first;
                }
            }
            Edit::Text(ref mut codes) if stream.direction == Direction::In => {
                let columns = stream.columns(executor, codes.len())?;
                codes.copy_from_slice(&stream.codes[columns]);
            }
            Edit::Text(ref codes) => stream.put_codes(executor, codes)?,
            Edit::Skip(count)
                if stream.direction == Direction::Out && executor.conventions.fields.skip_writes_blanks =>
            {
                // Blanks that would run off the record's end harm nothing, unless a field follows them.
                let count = number(executor, stream, count)?;
                let room = count.min(stream.limit().saturating_sub(stream.position));
                if room > 0 {
                    let columns = stream.columns(executor, room)?;
                    stream.codes[columns].fill(executor.characters.blank());
                }
                stream.position += count - room;
            }
            Edit::Skip(count) | Edit::TabRight(count) => {
                stream.position = (stream.position + number(executor, stream, count)?).min(LONGEST_UNFORMATTED);
            }
            Edit::Tab(column) => stream.position = number(executor, stream, column)?.saturating_sub(1),
            Edit::TabLeft(count) => stream.position = stream.position.saturating_sub(number(executor, stream, count)?),
            Edit::NextRecord(count) => {
                (0..number(executor, stream, count)?).try_for_each(|_| stream.next_record(executor))?;
            }
            Edit::Scale(factor) => {
                let largest = i64::from(LARGEST_COUNT);
                stream.editor.modes.scale = executor.formats.value(factor).clamp(-largest, largest) as i32;
            }
            Edit::PlusSigns(plus) => stream.editor.modes.plus_signs = plus,
            Edit::BlanksAreZeros(zeros) => stream.editor.modes.blanks_are_zeros = zeros,
            Edit::NoLineEnd => self.no_line_end = true,
            Edit::Colon | Edit::Data { .. } => {}
        }
        Ok(())
    }
}

fn fill_gap(executor: &mut Executor, stream: &Stream, edit: &mut Edit, datum: &Datum) -> Result<(), Halt> {
    let first = datum.span.start..datum.span.end.min(datum.span.start + usize::from(executor.layout.unit_bytes));
    let word = Datum { item: Item::Integer(1), span: first };
    let number = executor.machine.integer_value(Type::Integer(1), word.load(executor));
    let code = word.codes(executor).last().copied().unwrap_or(0);
    let filled = from_list::fill(edit, number, executor.characters.decode(code));
    filled.map_err(|message| stream.abandon(executor, stream.error(Kind::BadFormat, message)))
}

#[inline]
fn number(executor: &mut Executor, stream: &Stream, count: Count) -> Result<usize, Halt> {
    let value = executor.formats.value(count);
    if (0..=LARGEST_COUNT.into()).contains(&value) {
        return Ok(value as usize);
    }
    let message = format!("an expression in the format has the value {value}, outside 0 to {LARGEST_COUNT}");
    Err(stream.abandon(executor, stream.error(Kind::BadFormat, message)))
}

#[inline]
fn field(
    executor: &mut Executor,
    stream: &Stream,
    code: Code,
    [width, digits, exponent]: [Option<Count>; 3],
    datum: &Datum,
) -> Result<Field, Halt> {
    let mut value = |count: Option<Count>| count.map(|count| number(executor, stream, count)).transpose();
    let (width, digits, exponent) = (value(width)?, value(digits)?, value(exponent)?);
    // Under I, that number is a base.
    let exponent = exponent.filter(|_| !matches!((code, datum.item), (Code::General, Item::Integer(_))));
    let (code, digits) = match (code, datum.item) {
        (Code::General, Item::Integer(_)) => (Code::Integer, None),
        (Code::General, Item::Logical(_)) => (Code::Logical, None),
        (Code::General, Item::Text(_)) => (Code::Text, None),
        _ => (code, digits),
    };
    Ok(match width {
        Some(width) => Field { code, width, digits, exponent },
        None if matches!(code, Code::Text | Code::Right) => Field::of_width(code, datum.length(executor)),
        None => default_field(code, datum.span.len()),
    })
}

/// DEC's widths, for a code that is written without one.
fn default_field(code: Code, bytes: usize) -> Field {
    match (code, bytes) {
        (Code::Logical, _) => Field::of_width(code, 2),
        (Code::Binary, _) => Field::of_width(code, 8 * bytes),
        (Code::Integer | Code::Hexadecimal | Code::Octal, ..=2) => Field::of_width(code, 7),
        (Code::Integer | Code::Hexadecimal | Code::Octal, 3..=4) => Field::of_width(code, 12),
        (Code::Integer | Code::Hexadecimal | Code::Octal, _) => Field::of_width(code, 23),
        (_, ..=4) => Field::new(code, 15, 7),
        _ => Field::new(code, 25, 16),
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
    bits.ok_or_else(|| {
        let kind = if let Item::Real(_) = item { "real" } else { "integer" };
        let complaint = format!("{} is too large for its {kind}", quote(stream.editor.string().trim().chars()));
        let error = stream.input_error(executor, Kind::BadValue, start..start + stream.editor.text.len(), &complaint);
        stream.abandon(executor, error.detailed(Particular::TooLarge))
    })
}

//! The FORMAT interpreter (ANSI X3.9-1978, section 13): it finds the field for each item.

use deckhand_abi::Item;
use deckhand_abi::format::{Code, Count, Edit, LARGEST_COUNT};
use deckhand_machines::Type;

use super::formats::SharedFormat;
use super::stream::{Direction, Stream};
use super::{Datum, LONGEST_UNFORMATTED, fields, from_list, transcribed};
use crate::editing::Field;
use crate::error::{Halt, Kind, Particular};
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
            return transcribed::edit(own, executor, stream, field, &datum);
        }
        let is_for_reals =
            matches!(field.code, Code::Fixed | Code::Exponent | Code::Double | Code::General | Code::Scientific);
        if executor.conventions.fields.edits_words && datum.item == Item::Real(executor.layout.double) && !is_for_reals
        {
            let [first, second] = datum.parts(executor.layout.real);
            fields::edit(executor, stream, field, first)?;
            return self.transfer(executor, stream, second);
        }
        fields::edit(executor, stream, field, datum)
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

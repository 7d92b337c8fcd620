//! List-directed and NAMELIST output. Each record begins with a blank, for the printer's carriage control.

use deckhand_abi::format::Code;
use deckhand_abi::{Item, Namelist};
use deckhand_machines::Type;

use super::Datum;
use super::namelist::element_count;
use super::stream::Stream;
use crate::editing::Field;
use crate::error::Halt;
use crate::executor::Executor;

/// Where a NAMELIST's array is broken, on a system whose lists have no line length.
const NAMELIST_LINE: usize = 132;

#[derive(Default)]
pub struct ListWriter {
    after_text: bool,
}

impl ListWriter {
    pub fn write_item(&mut self, executor: &mut Executor, stream: &mut Stream, datum: Datum) -> Result<(), Halt> {
        let line = line_length(executor, stream, usize::MAX);
        let is_text = matches!(datum.item, Item::Text(_));
        let after_text = std::mem::replace(&mut self.after_text, is_text);
        let joins = if executor.conventions.lists.is_compact {
            (after_text || is_text) && stream.position > 0
        } else {
            after_text && is_text
        };
        if is_text {
            return write_text(executor, stream, &datum, line, joins);
        }
        edit(executor, stream, &datum);
        if stream.position > 0 && stream.position + 1 + stream.editor.text.len() > line {
            stream.next_record(executor)?;
        }
        stream.position += usize::from(!joins || stream.position == 0);
        stream.put_edited(executor)
    }
}

/// Text fills its line, and goes on in the next.
fn write_text(
    executor: &mut Executor,
    stream: &mut Stream,
    datum: &Datum,
    line: usize,
    joins: bool,
) -> Result<(), Halt> {
    let mut rest = 0..datum.length(executor);
    stream.position += usize::from(!joins);
    while !rest.is_empty() {
        if stream.position >= line {
            stream.next_record(executor)?;
            stream.position = 1;
        }
        let count = rest.len().min(line.saturating_sub(stream.position).max(1));
        let columns = stream.columns(executor, count)?;
        stream.codes[columns].copy_from_slice(&datum.substring(executor, rest.start, count).codes(executor));
        rest.start += count;
    }
    Ok(())
}

pub fn write_namelist(executor: &mut Executor, stream: &mut Stream, group: &Namelist) -> Result<(), Halt> {
    let rules = &executor.conventions.lists;
    let line = line_length(executor, stream, NAMELIST_LINE);
    write_piece(executor, stream, format!("&{}", group.name).as_bytes())?;
    stream.next_record(executor)?;
    let mut piece = Vec::new();
    for (number, member) in group.members.iter().enumerate() {
        let count = element_count(member);
        let span = executor.span(member.address, executor.item_bytes(member.item).saturating_mul(count));
        for (index, datum) in (1..).zip(Datum::each(executor, member.item, span.start, count)) {
            piece.clear();
            if index == 1 {
                piece.extend(member.name.bytes().chain(*b"="));
            }
            edit(executor, stream, &datum);
            piece.extend_from_slice(&stream.editor.text);
            if number + 1 < group.members.len() || index < count {
                piece.push(b',');
            }
            if stream.position > 0 && (stream.position + piece.len() > line || index == 1 && rules.member_per_line) {
                stream.next_record(executor)?;
            }
            write_piece(executor, stream, &piece)?;
        }
    }
    stream.next_record(executor)?;
    write_piece(executor, stream, rules.namelist_end.as_bytes())
}

/// Only long quoted text can outrun a record. It goes on in column 1 of the next, so that it reads back the same.
fn write_piece(executor: &mut Executor, stream: &mut Stream, piece: &[u8]) -> Result<(), Halt> {
    stream.position = stream.position.max(1);
    for &character in piece {
        if stream.position >= stream.limit() {
            stream.next_record(executor)?;
        }
        stream.put_codes(executor, &[executor.characters.encode_ascii(character)])?;
    }
    Ok(())
}

fn line_length(executor: &Executor, stream: &Stream, otherwise: usize) -> usize {
    executor.conventions.lists.line_length.unwrap_or(otherwise).min(stream.limit())
}

/// Leaves an item's value in the editor, as input would take it.
fn edit(executor: &mut Executor, stream: &mut Stream, datum: &Datum) {
    let (editor, is_compact) = (&mut stream.editor, executor.conventions.lists.is_compact);
    match datum.item {
        Item::Integer(size) => {
            let value = executor.machine.integer_value(Type::Integer(size), datum.load(executor));
            editor.write_integer(
                Field::of_width(Code::Integer, if is_compact { 0 } else { editor.integer_width(size) }),
                value,
            );
        }
        Item::Real(size) => editor.write_listed_real(size, datum.load(executor)),
        Item::Logical(_) => editor.write_logical(1, datum.is_true(executor)),
        Item::Complex(size) => {
            // Room for two of the widest reals.
            let (mut pair, mut length) = ([0; 128], 0);
            for (part, opener) in datum.parts(size).iter().zip([&b"("[..], if is_compact { b", " } else { b"," }]) {
                editor.write_listed_real(size, part.load(executor));
                for &character in opener.iter().chain(editor.text.trim_ascii()) {
                    pair[length] = character;
                    length += 1;
                }
            }
            let width = if is_compact { 0 } else { 2 * editor.text.len() + "(,)".len() };
            editor.text.clear();
            editor.text.extend(pair[..length].iter().chain(b")"));
            editor.fit(width);
        }
        Item::Text(_) => {
            let characters = executor.characters;
            editor.text.clear();
            editor.text.push(b'\'');
            for character in datum.codes(executor).iter().map(|&code| characters.decode_latin1(code)) {
                editor.text.extend(std::iter::repeat_n(character, if character == b'\'' { 2 } else { 1 }));
            }
            editor.text.push(b'\'');
        }
    }
}

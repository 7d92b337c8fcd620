//! NAMELIST input: `&GROUP name = value, ... &END`, with `$` for `&`, and `&`, `$` or `/` alone at the end.

use std::ops::Range;

use deckhand_abi::{Item, Namelist, NamelistMember};
use deckhand_machines::Packing;

use super::Datum;
use super::free_input::{FreeReader, Value};
use super::stream::Stream;
use crate::error::{Halt, Kind, quote};
use crate::executor::Executor;

struct GroupReader<'a> {
    executor: &'a mut Executor,
    stream: &'a mut Stream,
    group: &'a Namelist,
    values: FreeReader,
}

/// The elements that values have yet to fill.
struct Target<'a> {
    name: &'a str,
    item: Item,
    bytes: usize,
    span: Range<usize>,
}

/// `first`, or `first:last` with either left out.
#[derive(Clone, Copy)]
struct Subscript {
    first: Option<i64>,
    last: Option<i64>,
    is_range: bool,
}

pub fn read(executor: &mut Executor, stream: &mut Stream, group: &Namelist) -> Result<(), Halt> {
    let mut reader = GroupReader { executor, stream, group, values: FreeReader::for_namelist() };
    while !reader.take_heading() {
        reader.stream.next_record(reader.executor)?;
    }
    reader.assignments()
}

pub fn element_count(member: &NamelistMember) -> u64 {
    member.bounds.iter().map(|&bounds| extent(bounds)).fold(1, u64::saturating_mul)
}

fn extent((lower, upper): (i32, i32)) -> u64 {
    (i64::from(upper) - i64::from(lower) + 1).max(0) as u64
}

impl<'a> GroupReader<'a> {
    /// `&GROUP`, first on its record but for whatever is in column 1.
    fn take_heading(&mut self) -> bool {
        (0..2).any(|column| {
            self.stream.position = column;
            self.skip_spaces();
            (self.eat('&') || self.eat('$')) && self.take_name().eq_ignore_ascii_case(&self.group.name)
        })
    }

    fn assignments(&mut self) -> Result<(), Halt> {
        let mut target = None;
        loop {
            let next = self.values.skip_separator(self.executor, self.stream)?;
            if self.is_at_name(target.as_ref()) {
                target = Some(self.target()?);
                self.values.after_value = false;
            } else if matches!(next, '/' | '&' | '$') {
                return Ok(());
            } else if let Some(target) = &mut target {
                self.fill(target)?;
            } else if !self.eat(',') {
                let start = self.stream.position;
                return Err(self.refuse(Kind::NamelistSyntax, start, "a name and `=` must come before the values"));
            }
        }
    }

    /// A name has `=` or `(` after it. One that ends its record must be in the group, and not a fit logical value.
    fn is_at_name(&mut self, target: Option<&Target<'_>>) -> bool {
        let start = self.stream.position;
        let name = self.take_name();
        self.skip_spaces();
        let follower = self.stream.peek(self.executor);
        self.stream.position = start;
        match follower {
            _ if name.is_empty() => false,
            Some(follower) => matches!(follower, '=' | '('),
            None => {
                let wants_logical = target.is_some_and(|target| matches!(target.item, Item::Logical(_)));
                self.member(&name).is_some() && !(wants_logical && name.starts_with(['T', 'F']))
            }
        }
    }

    fn member(&self, name: &str) -> Option<&'a NamelistMember> {
        self.group.members.iter().find(|member| member.name.eq_ignore_ascii_case(name))
    }

    /// `name =`, with subscripts, a substring, or both before the `=`
    fn target(&mut self) -> Result<Target<'a>, Halt> {
        let start = self.stream.position;
        let name = self.take_name();
        let Some(member) = self.member(&name) else {
            let complaint = format!("{} is not in NAMELIST {}", quote(name.chars()), self.group.name);
            return Err(self.refuse(Kind::NamelistName, start, &complaint));
        };
        let bytes = self.executor.item_bytes(member.item);
        let span = self.executor.span(member.address, bytes.saturating_mul(element_count(member)));
        let whole = Target { name: &member.name, item: member.item, bytes: bytes as usize, span };
        let Some(target) = self.narrow(whole, member) else {
            return Err(self.refuse(Kind::NamelistSubscript, start, &format!("{name} has no such element")));
        };
        if self.values.skip_blanks(self.executor, self.stream)? != '=' {
            return Err(self.refuse(Kind::NamelistSyntax, start, &format!("{name} has no `=` after it")));
        }
        self.stream.position += 1;
        Ok(target)
    }

    fn narrow(&mut self, mut target: Target<'a>, member: &NamelistMember) -> Option<Target<'a>> {
        if !member.bounds.is_empty() && self.eat('(') {
            let elements = elements(member, &self.subscripts()?)?;
            target.span =
                target.span.start + elements.start * target.bytes..target.span.start + elements.end * target.bytes;
        }
        if self.eat('(') {
            let (Item::Text(length), &[Subscript { first, last, is_range: true }]) =
                (member.item, &self.subscripts()?[..])
            else {
                return None;
            };
            let (first, last) = (first.unwrap_or(1), last.unwrap_or(length.into()));
            if first < 1 || first > last || last > length.into() {
                return None;
            }
            let [first, last] = [first - 1, last].map(|units| self.executor.layout.bytes(units as u64) as usize);
            target.span = target.span.start + first..target.span.start + last;
            target.bytes = target.span.len();
        }
        Some(target)
    }

    /// `subscript, ... )`
    fn subscripts(&mut self) -> Option<Vec<Subscript>> {
        let mut subscripts = Vec::new();
        loop {
            let first = self.take_integer();
            let is_range = self.eat(':');
            let last = if is_range { self.take_integer() } else { Some(first?) };
            subscripts.push(Subscript { first, last, is_range });
            if !self.eat(',') {
                return self.eat(')').then_some(subscripts);
            }
        }
    }

    /// Takes one value, with its repeat count.
    fn fill(&mut self, target: &mut Target<'_>) -> Result<(), Halt> {
        let start = self.stream.position;
        self.values.scan(self.executor, self.stream, target.item)?;
        // Text for a numeric array runs on through as many elements as it needs.
        let runs_on = self.values.value() == Value::Text && !matches!(target.item, Item::Text(_));
        let layout = self.executor.layout;
        let text_bytes = layout.bytes(layout.units_for(self.values.length() as u64, Packing::Packed)) as usize;
        let bytes = if runs_on { text_bytes.max(1).next_multiple_of(target.bytes) } else { target.bytes };
        for _ in 0..self.values.repeats {
            if target.span.is_empty() && self.values.value() == Value::Null {
                break;
            }
            if target.span.is_empty() {
                return Err(self.refuse(Kind::NamelistName, start, &format!("too many values for {}", target.name)));
            }
            let span = target.span.start..target.span.end.min(target.span.start + bytes);
            target.span.start = span.end;
            self.executor.poll();
            self.values.assign(self.executor, self.stream, &Datum { item: target.item, span })?;
        }
        Ok(())
    }

    /// In capitals. `$` is a letter, except in the `$END` that may follow a value directly.
    fn take_name(&mut self) -> String {
        let mut name = String::new();
        while let Some(next) = self.stream.peek(self.executor) {
            if !(next.is_ascii_alphabetic() || next == '$' || !name.is_empty() && matches!(next, '0'..='9' | '_')) {
                break;
            }
            name.push(next.to_ascii_uppercase());
            self.stream.position += 1;
        }
        name
    }

    fn take_integer(&mut self) -> Option<i64> {
        let negative = !self.eat('+') && self.eat('-');
        self.skip_spaces();
        let magnitude = self.stream.take_number(self.executor)?.min(u32::MAX.into()) as i64;
        Some(if negative { -magnitude } else { magnitude })
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.skip_spaces();
        self.stream.eat(self.executor, wanted)
    }

    /// Stays in the record.
    fn skip_spaces(&mut self) {
        while self.stream.eat(self.executor, ' ') || self.stream.eat(self.executor, '\t') {}
    }

    fn refuse(&mut self, kind: Kind, start: usize, complaint: &str) -> Halt {
        let columns = start.min(self.stream.position)..self.stream.position;
        let error = self.stream.input_error(self.executor, kind, columns, complaint);
        self.stream.abandon(self.executor, error)
    }
}

/// The elements that subscripts select, counted from 0: from an element to the array's end, or a range of the first
/// dimension. One subscript alone counts through the whole array.
fn elements(member: &NamelistMember, subscripts: &[Subscript]) -> Option<Range<usize>> {
    let count = element_count(member) as usize;
    let dimensions: Vec<_> = match subscripts.len() {
        1 => vec![(member.bounds[0].0, count)],
        _ => member.bounds.iter().map(|&bounds| (bounds.0, extent(bounds) as usize)).collect(),
    };
    if subscripts.len() != dimensions.len() || subscripts[1..].iter().any(|subscript| subscript.is_range) {
        return None;
    }
    let offset = |index: i64, (lower, extent): (i32, usize)| {
        usize::try_from(index - i64::from(lower)).ok().filter(|&offset| offset < extent)
    };
    let mut column = 0;
    for (subscript, &dimension) in subscripts.iter().zip(&dimensions).skip(1).rev() {
        column = column * dimension.1 + offset(subscript.first?, dimension)?;
    }
    let (Subscript { first, last, is_range }, dimension) = (subscripts[0], dimensions[0]);
    let base = column * dimension.1;
    let first = first.map_or(Some(0), |first| offset(first, dimension))?;
    let end = last.map_or(Some(dimension.1), |last| Some(offset(last, dimension)? + 1))?;
    (first < end).then_some(base + first..if is_range { base + end } else { count })
}

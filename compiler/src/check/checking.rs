//! What `--check` adds to a unit: tests of subscripts, of values that were never set, and of arguments.
//!
//! Storage starts filled with one byte over and over, and a value that still consists of it has not been set. So the
//! mark travels through COMMON, EQUIVALENCE and arguments just as a value would.

use deckhand_abi::{Entry, Failure, Initial, Item};
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::places::Place;
use super::sections::Run;
use super::symbols::{Class, Data, DataType, Quantity, Shape, Storage};
use crate::finding::Result;
use crate::ir::{Address, Base, Instruction, Role, UNSET_BYTE, Value};
use crate::syntax::{Expression, Name};

/// An actual argument, as the callee is to check it.
pub struct Offer {
    pub reference: Value,
    /// `None` for a literal or a routine, which any dummy may take.
    pub of: Option<DataType>,
    pub name: String,
}

impl<'a> Checker<'a> {
    pub fn fail_if(&mut self, condition: Value, failure: Failure, name: &str, numbers: &[Value]) {
        self.ir.when(condition, |ir| {
            for &number in numbers {
                let number = ir.convert(number, Type::Count);
                ir.runtime(Entry::Mention, &[number]);
            }
            let none = ir.word(0);
            ir.fail(failure, name, none);
        });
    }

    fn is_outside(&mut self, value: Value, lower: Value, upper: Value) -> Value {
        let (below, above) =
            (self.ir.compare(Relation::Less, value, lower), self.ir.compare(Relation::Greater, value, upper));
        self.ir.binary(Operator::Or, below, above)
    }

    pub fn check_subscripts(&mut self, name: &Name, data: &Data, shape: &Shape, subscripts: &[Value]) {
        for (position, (&subscript, bounds)) in subscripts.iter().zip(&shape.bounds).enumerate() {
            let lower = self.quantity(bounds.lower);
            let is_open = position + 1 == shape.bounds.len() && self.is_open_ended(data);
            let upper = match bounds.extent.filter(|_| !is_open) {
                Some(extent) => {
                    let (extent, one) = (self.quantity(extent), self.ir.index(1));
                    let last = self.ir.binary(Operator::Subtract, extent, one);
                    self.ir.binary(Operator::Add, lower, last)
                }
                None => self.ir.index(i32::MAX.into()),
            };
            let is_outside = self.is_outside(subscript, lower, upper);
            let position = self.ir.index(position as i64);
            self.fail_if(is_outside, Failure::Subscript, &name.text, &[&[position, lower, upper], subscripts].concat());
        }
    }

    /// A last bound of 1 limits nothing, in an array that lies over other storage.
    fn is_open_ended(&self, data: &Data) -> bool {
        let last = data.shape.as_ref().and_then(|shape| shape.bounds.last()).and_then(|bounds| bounds.extent);
        last.is_none() || (matches!(last, Some(Quantity::Known(1))) && !self.stands_alone(data))
    }

    fn stands_alone(&self, data: &Data) -> bool {
        let object = data.storage.object().map(|object| &self.ir.unit[object]);
        object.is_some_and(|object| object.common.is_none() && object.role != Role::Equivalenced)
    }

    /// The units from the place to the end of the array that it is in, as an `Index`. Zero if that is not known.
    fn room_after(&mut self, data: &Data, address: Address) -> Value {
        let whole = match (address.base, data.storage.object()) {
            (Base::Reference(reference), _) => {
                self.ir.define(Type::Index, |result| Instruction::Length { result, reference })
            }
            (_, Some(object)) if self.stands_alone(data) => self.ir.index(self.ir.unit[object].size as i64),
            _ => return self.ir.index(0),
        };
        let [zero, scale, offset] =
            [0, address.scale.into(), address.offset.into()].map(|number| self.ir.index(number));
        let distance = self.ir.binary(Operator::Multiply, address.index.unwrap_or(zero), scale);
        let distance = self.ir.binary(Operator::Add, distance, offset);
        let (room, one) = (self.ir.binary(Operator::Subtract, whole, distance), self.ir.index(1));
        // No room at all must not pass for unknown, nor unknown for some.
        let (room, is_known) =
            (self.ir.binary(Operator::Maximum, room, one), self.ir.binary(Operator::Minimum, whole, one));
        self.ir.binary(Operator::Multiply, room, is_known)
    }

    /// Holds an element of a dummy array against the array that was passed, whatever its own bounds say.
    pub fn check_within_actual(&mut self, name: &Name, data: &Data, place: &Place, subscripts: &[Value]) {
        let (
            Storage::Referenced(_),
            Place::Memory(
                of @ (DataType::Integer(2..) | DataType::Real(_) | DataType::Complex(_) | DataType::Logical(2..)),
                address,
            ),
        ) = (data.storage, place)
        else {
            return;
        };
        let (room, one, almost) =
            (self.room_after(data, *address), self.ir.index(1), self.ir.index(i64::from(of.size()) - 1));
        let is_enough = self.is_outside(room, one, almost);
        let is_beyond = self.ir.unary(Operator::Not, is_enough);
        self.fail_if(is_beyond, Failure::BeyondActual, &name.text, subscripts);
    }

    pub fn check_substring(&mut self, name: &Name, first: Value, last: Value, length: Value) {
        let one = self.ir.index(1);
        let (starts_early, ends_late) =
            (self.ir.compare(Relation::Less, first, one), self.ir.compare(Relation::Greater, last, length));
        let (is_outside, is_not_empty) = (
            self.ir.binary(Operator::Or, starts_early, ends_late),
            self.ir.compare(Relation::LessOrEqual, first, last),
        );
        let is_wrong = self.ir.binary(Operator::And, is_outside, is_not_empty);
        self.fail_if(is_wrong, Failure::Substring, &name.text, &[first, last, length]);
    }

    pub fn check_is_set(&mut self, name: &str, place: &Place, subscripts: &[Value]) {
        if !self.context.checks {
            return;
        }
        let is_unset = match place {
            Place::Text(piece) => {
                let (first, mark) = (
                    self.ir.load(Type::Logical(1), piece.address),
                    self.ir.constant(Type::Logical(1), UNSET_BYTE.into()),
                );
                let (first, mark) = (self.ir.widen(first), self.ir.widen(mark));
                let (is_marked, has_first) = (
                    self.ir.compare(Relation::Equal, first, mark),
                    self.ir.compare_with_zero(Relation::Greater, piece.length),
                );
                self.ir.binary(Operator::And, is_marked, has_first)
            }
            // A single byte has too few values to spare one.
            _ if self.layout.bytes(place.data_type().size().into()) == 1 => return,
            _ => {
                let size = place.data_type().alignment();
                let stored = self.fetch_stored(place).parts()[0];
                let mark = self.layout.load(&vec![UNSET_BYTE; self.layout.bytes(size.into()) as usize]);
                let (bits, mark) =
                    (self.ir.reinterpret(stored, Type::Logical(size)), self.ir.constant(Type::Logical(size), mark));
                let (bits, mark) = (self.ir.widen(bits), self.ir.widen(mark));
                self.ir.compare(Relation::Equal, bits, mark)
            }
        };
        self.fail_if(is_unset, Failure::Unset, name, subscripts);
    }

    pub fn check_each_is_set(&mut self, name: &Name, run: &Run, count: Value) -> Result<()> {
        self.repeat(count, |checker, number| {
            let (element, one) = (checker.element_of(run, number), checker.ir.index(1));
            let ordinal = checker.ir.binary(Operator::Add, number, one);
            checker.check_is_set(&format!("{name}'s element "), &element, &[ordinal]);
            Ok(())
        })
    }

    /// Marks the private scalars as not set, under whatever DATA gives them. The code generator marks the arena, where
    /// storage can be shared with other names and other units.
    pub fn mark_unset(&mut self) {
        self.ir.unit.marks_unset = true;
        for object in
            self.ir.unit.objects.iter_mut().filter(|object| object.role != Role::Hidden && !object.is_addressed)
        {
            object
                .initial
                .insert(0, Initial { offset: 0, bytes: vec![UNSET_BYTE], count: self.layout.bytes(object.size) });
        }
    }

    /// An argument that names data carries the room behind it, where it would have carried no length.
    pub fn checked_reference(&mut self, argument: &'a Expression, place: &Place) -> Result<Value> {
        let (Some(reference), &Place::Memory(_, address)) = (argument.as_reference(), place) else {
            return Ok(self.refer(place));
        };
        let data = self.data(&reference.name)?;
        let room = self.room_after(&data, address);
        Ok(self.refer_with_length(place, room))
    }

    fn item_or_any(&mut self, of: Option<DataType>) -> Value {
        self.ir.word(of.map_or(Item::ANY, |of| of.item().word()))
    }

    /// Tells the run-time what a call passes, the result that it expects first.
    pub fn offer(&mut self, callee: &Name, result: Option<DataType>, arguments: &[Offer]) {
        let result = Offer { reference: self.ir.word(0), of: result, name: callee.text.clone() };
        for (offer, position) in std::iter::once(&result).chain(arguments).zip(0..) {
            let words =
                [self.ir.word(position), self.ir.text(&offer.name), self.item_or_any(offer.of), offer.reference];
            self.ir.runtime(Entry::Offer, &words);
        }
    }

    /// Has the run-time hold what was passed against an entry's result and dummies.
    pub fn expect(&mut self, entry: &'a Name, dummies: &[&'a Name]) {
        for (name, position) in std::iter::once(&entry).chain(dummies).zip(0..) {
            let of = self.symbols.find(&name.text).and_then(|id| match &self.symbols[id].class {
                Class::Data(data) if position > 0 || self.symbols[id].is_result => Some(data.of),
                _ => None,
            });
            let words = [
                self.ir.word(position),
                self.ir.text(&name.text),
                self.item_or_any(of),
                self.ir.word(dummies.len() as u64),
            ];
            self.ir.runtime(Entry::Expect, &words);
        }
    }
}

//! Variables, array elements and substrings as places to fetch from and store into.

use deckhand_abi::memory::LARGEST_SCALE;
use deckhand_machines::{Operator, Type};

use super::Checker;
use super::constants::undimensioned;
use super::expression::Operand;
use super::symbols::{Data, DataType, Quantity, Shape, Storage};
use super::text::Piece;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{Address, Base, Instruction, ObjectId, Value, VariableId};
use crate::syntax::{Expression, Reference};

/// A constant part of an address up to this size is kept apart from the subscript, where it costs nothing.
const LARGEST_OFFSET: i64 = 1 << 24;

pub enum Place {
    Variables(DataType, ObjectId, [VariableId; 2]),
    Memory(DataType, Address),
    Text(Piece),
}

impl Place {
    pub fn data_type(&self) -> DataType {
        match self {
            Place::Variables(of, ..) | Place::Memory(of, _) => *of,
            Place::Text(_) => DataType::Character(None),
        }
    }
}

impl<'a> Checker<'a> {
    /// A scalar, an element or a substring.
    pub fn place(&mut self, reference: &'a Reference) -> Result<Place> {
        self.place_and_subscripts(reference).map(|(place, _)| place)
    }

    /// As [`Checker::place`], where its value is about to be used.
    pub fn source(&mut self, reference: &'a Reference) -> Result<Place> {
        let (place, subscripts) = self.place_and_subscripts(reference)?;
        self.check_is_set(&reference.name.text, &place, &subscripts);
        Ok(place)
    }

    fn place_and_subscripts(&mut self, reference: &'a Reference) -> Result<(Place, Vec<Value>)> {
        let name = &reference.name;
        if self.is_doubtful(name) {
            return Err(Finding::already_reported(name.span));
        }
        self.locate_member(reference)?;
        let data = self.data(name)?;
        let mut place = self.whole(&data);
        let mut values = Vec::new();
        match (&data.shape, &reference.arguments) {
            (None, None) => {}
            (None, Some(_)) => return Err(undimensioned(name)),
            (Some(_), None) if reference.substring.is_some() => {
                return Err(super::sections::unsupported_section(reference.span));
            }
            (Some(shape), subscripts) => {
                let subscripts = subscripts.as_deref().unwrap_or_default();
                self.count_subscripts(reference, subscripts.len(), shape.bounds.len())?;
                values = self.all(subscripts.iter(), |checker, subscript| checker.integer(subscript, Type::Index))?;
                if self.watches_array(name)
                    && let Some(elements) = shape.known_elements()
                {
                    let (index, skipped) = self.linear_index(shape, &values);
                    let skipped = self.ir.index(skipped);
                    let index = self.ir.binary(Operator::Subtract, index, skipped);
                    self.watch_element(name, index, elements);
                }
                place = self.element(place, shape, &values);
                if self.context.checks || self.context.traces || self.context.checks_bounds {
                    self.check_subscripts(name, &data, shape, &values);
                }
                if self.context.checks {
                    self.check_within_actual(name, &data, &place, &values);
                }
            }
        }
        match (place, &reference.substring) {
            (place, None) => Ok((place, values)),
            (Place::Text(piece), Some(bounds)) => Ok((Place::Text(self.substring(name, piece, bounds)?), values)),
            (_, Some(_)) => Err(super::text::not_text(name)),
        }
    }

    fn count_subscripts(&mut self, reference: &Reference, given: usize, dimensions: usize) -> Result<()> {
        if given == dimensions {
            return Ok(());
        }
        let mut finding = wrong_subscript_count(reference, dimensions);
        if given > dimensions {
            return Err(finding);
        }
        finding.problem = Problem::MissingSubscript;
        self.doubt(finding, "each missing one is taken as its lower bound")
    }

    /// A scalar, or an array's first element.
    pub fn whole(&mut self, data: &Data) -> Place {
        let address = match data.storage {
            Storage::Variables(object, variables) => return Place::Variables(data.of, object, variables),
            Storage::Object(object) => self.ir.address_of(object),
            Storage::Referenced(variable) => Address::at(Base::Reference(self.ir.get(variable))),
        };
        match (data.of, address.base) {
            (DataType::Character(None), Base::Reference(reference)) => {
                let length = self.ir.define(Type::Index, |result| Instruction::Length { result, reference });
                Place::Text(Piece { address, length, longest: None })
            }
            (DataType::Character(_), _) => Place::Text(self.piece(address, data.of.size())),
            _ => Place::Memory(data.of, address),
        }
    }

    /// The subscripts are `Index` values.
    pub fn element(&mut self, first: Place, shape: &Shape, subscripts: &[Value]) -> Place {
        let (index, skipped) = self.linear_index(shape, subscripts);
        match first {
            Place::Memory(of, address) => Place::Memory(of, self.indexed(address, index, skipped, of.size())),
            Place::Text(piece) => {
                let skipped = self.ir.index(skipped);
                let elements = self.ir.binary(Operator::Subtract, index, skipped);
                let index = Some(self.ir.binary(Operator::Multiply, elements, piece.length));
                Place::Text(Piece { address: Address { index, ..piece.address }, ..piece })
            }
            Place::Variables(..) => first,
        }
    }

    /// The element's number, from 0, as an `Index` less a constant.
    ///
    /// The terms are summed from the last subscript, so that the part which an inner loop leaves alone stands apart.
    fn linear_index(&mut self, shape: &Shape, subscripts: &[Value]) -> (Value, i64) {
        let mut sum: Option<(Value, i64)> = None;
        for (&subscript, bounds) in subscripts.iter().zip(&shape.bounds).rev() {
            let (mut term, mut skipped) = match bounds.lower {
                Quantity::Known(lower) => (subscript, lower),
                Quantity::Adjustable(lower) => {
                    let lower = self.quantity(Quantity::Adjustable(lower));
                    (self.ir.binary(Operator::Subtract, subscript, lower), 0)
                }
            };
            if let (Some((mut outer, outer_skipped)), Some(extent)) = (sum, bounds.extent) {
                match extent {
                    Quantity::Known(extent) => skipped += i64::from(outer_skipped.wrapping_mul(extent) as i32),
                    Quantity::Adjustable(_) => {
                        let outer_skipped = self.ir.index(outer_skipped);
                        outer = self.ir.binary(Operator::Subtract, outer, outer_skipped);
                    }
                }
                let extent = self.quantity(extent);
                let scaled = self.ir.binary(Operator::Multiply, outer, extent);
                term = self.ir.binary(Operator::Add, scaled, term);
            }
            sum = Some((term, skipped));
        }
        sum.unwrap_or_else(|| (self.ir.index(0), 0))
    }

    fn indexed(&mut self, address: Address, mut index: Value, mut skipped: i64, mut size: u32) -> Address {
        if skipped.abs() * i64::from(size) > LARGEST_OFFSET {
            let constant = self.ir.index(std::mem::take(&mut skipped));
            index = self.ir.binary(Operator::Subtract, index, constant);
        }
        let offset = (-skipped * i64::from(size)) as i32;
        let bytes = self.layout.bytes(size.into());
        if bytes > LARGEST_SCALE.into() || !bytes.is_power_of_two() {
            let step = if bytes.is_power_of_two() { LARGEST_SCALE / u32::from(self.layout.unit_bytes) } else { 1 };
            let steps = self.ir.index((size / step).into());
            (index, size) = (self.ir.binary(Operator::Multiply, index, steps), step);
        }
        Address { index: Some(index), scale: size, offset, ..address }
    }

    pub fn quantity(&mut self, quantity: Quantity) -> Value {
        match quantity {
            Quantity::Known(number) => self.ir.index(number),
            Quantity::Adjustable(variable) => {
                self.procedure.used_bounds.insert(variable);
                self.ir.get(variable)
            }
        }
    }

    pub fn fetch(&mut self, place: &Place) -> Operand {
        let stored = self.fetch_stored(place);
        if stored.is_text() {
            stored
        } else {
            Operand::of_parts(stored.parts().iter().map(|&part| self.ir.widen(part)))
        }
    }

    /// The contents, not yet widened to their working type.
    pub fn fetch_stored(&mut self, place: &Place) -> Operand {
        match *place {
            Place::Variables(of, _, variables) => {
                Operand::of_parts(of.parts().zip(variables).map(|(_, variable)| self.ir.get(variable)))
            }
            Place::Memory(of, address) => {
                Operand::of_parts(of.parts().map(|(part, offset)| self.ir.load(part, address.plus(offset))))
            }
            Place::Text(piece) => Operand::Text(vec![piece]),
        }
    }

    /// Assignment.
    pub fn assign(&mut self, place: &Place, operand: Operand, span: Span) -> Result<()> {
        if let Place::Text(piece) = place {
            return self.assign_text(*piece, operand, span);
        }
        let converted = self.convert(operand, place.data_type(), span)?;
        self.put(place, &converted);
        Ok(())
    }

    /// Stores values that already have the place's type.
    pub fn put(&mut self, place: &Place, operand: &Operand) {
        for (index, ((_, offset), &value)) in place.data_type().parts().zip(operand.parts()).enumerate() {
            match place {
                Place::Variables(_, _, variables) => self.ir.set(variables[index], value),
                Place::Memory(_, address) => self.ir.store(address.plus(offset), value),
                Place::Text(_) => {}
            }
        }
    }

    /// A reference to the place, which from now on lies in the arena.
    pub fn refer(&mut self, place: &Place) -> Value {
        match place {
            Place::Text(piece) => self.refer_with_length(place, piece.length),
            _ => self.refer_without_length(place),
        }
    }

    pub fn refer_with_length(&mut self, place: &Place, length: Value) -> Value {
        let address = self.address_of(place);
        self.ir.refer(address, Some(length))
    }

    pub fn refer_without_length(&mut self, place: &Place) -> Value {
        let address = self.address_of(place);
        self.ir.refer(address, None)
    }

    fn address_of(&mut self, place: &Place) -> Address {
        match *place {
            Place::Variables(_, object, _) => self.ir.address_of(object),
            Place::Memory(_, address) | Place::Text(Piece { address, .. }) => address,
        }
    }

    /// Storage of the compiler's own, for a value that needs an address.
    pub fn cell(&mut self, of: DataType) -> Place {
        let object = self.ir.new_object("", crate::ir::Role::Hidden, of.size().into(), of.alignment());
        self.whole(&Data { of, storage: Storage::Object(object), shape: None })
    }

    /// The reference, if the expression is no more than one to a variable, an element or a substring.
    pub fn data_reference(&self, expression: &'a Expression) -> Option<&'a Reference> {
        expression.as_reference().filter(|reference| {
            let name = &reference.name;
            self.is_doubtful(name)
                || (self.binding(name).is_none()
                    && !self.is_named_constant(name)
                    && !self.is_function_reference(reference))
        })
    }

    /// The place that an expression names, if it is a plain reference to data. An array gives its first element.
    pub fn place_of(&mut self, expression: &'a Expression) -> Result<Option<Place>> {
        match self.data_reference(expression) {
            Some(reference) if self.is_run(reference) => self.first_of_run(reference).map(Some),
            reference => reference.map(|reference| self.place(reference)).transpose(),
        }
    }

    /// In storage units, as an `Index`.
    pub fn item_length(&mut self, place: &Place) -> Value {
        match place {
            Place::Text(piece) => piece.length,
            _ => self.ir.index(place.data_type().size().into()),
        }
    }

    pub fn is_doubtful(&self, name: &crate::syntax::Name) -> bool {
        self.symbols.find(&name.text).is_some_and(|id| self.symbols[id].is_doubtful)
    }
}

pub fn wrong_subscript_count(reference: &Reference, dimensions: usize) -> Box<Finding> {
    let given = reference.arguments.as_ref().map_or(0, Vec::len);
    let message = format!(
        "{} has {}, but stands here with {}",
        reference.name,
        crate::count(dimensions, "dimension"),
        crate::count(given, "subscript")
    );
    Finding::error(Problem::SubscriptCount, reference.span, message).help("give one subscript for each dimension")
}

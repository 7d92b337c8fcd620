//! Arrays taken whole, and the simplest of Fortran 90's array sections, which crept into many an old program.

use deckhand_abi::Entry;
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::places::Place;
use super::symbols::Data;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{Address, Value};
use crate::syntax::{Expression, Reference};

/// Elements that lie end to end.
pub struct Run {
    pub first: Place,
    /// An `Index`. `None` if the array's last bound is `*`.
    pub count: Option<Value>,
}

impl Run {
    pub fn known_count(&self, span: Span) -> Result<Value> {
        self.count.ok_or_else(|| {
            Finding::error(
                Problem::SubscriptCount,
                span,
                "the size of this array is not known, so it cannot be taken whole",
            )
            .help("name its elements with an implied DO")
        })
    }
}

impl<'a> Checker<'a> {
    /// Whether the reference names an array and has no subscripts.
    pub fn is_run(&self, reference: &Reference) -> bool {
        let is_array = self.symbols.find(&reference.name.text).is_some_and(|id| self.symbols[id].dimensions.is_some());
        is_array && reference.arguments.is_none() && self.binding(&reference.name).is_none()
    }

    /// The elements that the expression names, if it is a whole array or `A(first:last)`.
    pub fn run(&mut self, expression: &'a Expression) -> Result<Option<Run>> {
        expression
            .as_reference()
            .filter(|reference| self.is_run(reference))
            .map(|reference| self.run_of(reference))
            .transpose()
    }

    /// A whole array's size is not asked for here: working it out may need a dummy that the caller did not pass.
    pub fn first_of_run(&mut self, reference: &'a Reference) -> Result<Place> {
        match reference.substring {
            Some(_) => self.run_of(reference).map(|run| run.first),
            None => {
                self.locate_member(reference)?;
                self.data(&reference.name).map(|array| self.whole(&array))
            }
        }
    }

    fn run_of(&mut self, reference: &'a Reference) -> Result<Run> {
        self.locate_member(reference)?;
        let array = self.data(&reference.name)?;
        let (whole, count) = (self.whole(&array), self.elements(&array));
        let (Some([first, last]), Some(shape)) = (reference.substring.as_deref(), &array.shape) else {
            return Ok(Run { first: whole, count });
        };
        let [bounds] = shape.bounds[..] else { return Err(unsupported_section(reference.span)) };
        let (lower, zero, one) = (self.quantity(bounds.lower), self.ir.index(0), self.ir.index(1));
        let first = first.as_ref().map_or(Ok(lower), |first| self.integer(first, Type::Index))?;
        let end = match last {
            Some(last) => Some((self.integer(last, Type::Index)?, one)),
            None => count.map(|count| (lower, count)),
        };
        let count = end.map(|(from, further)| {
            let past = self.ir.binary(Operator::Add, from, further);
            let count = self.ir.binary(Operator::Subtract, past, first);
            self.ir.binary(Operator::Maximum, count, zero)
        });
        Ok(Run { first: self.element(whole, shape, &[first]), count })
    }

    fn elements(&mut self, array: &Data) -> Option<Value> {
        let (zero, mut count) = (self.ir.index(0), self.ir.index(1));
        for bounds in &array.shape.as_ref()?.bounds {
            let extent = self.quantity(bounds.extent?);
            let extent = self.ir.binary(Operator::Maximum, extent, zero);
            count = self.ir.binary(Operator::Multiply, count, extent);
        }
        Some(count)
    }

    /// The place of the run's element of this number, counted from 0.
    pub fn element_of(&mut self, run: &Run, number: Value) -> Place {
        let advance = |checker: &mut Self, address: Address, size: Value| {
            let (scale, zero) = (checker.ir.index(address.scale.into()), checker.ir.index(0));
            let before = checker.ir.binary(Operator::Multiply, address.index.unwrap_or(zero), scale);
            let further = checker.ir.binary(Operator::Multiply, number, size);
            Address { index: Some(checker.ir.binary(Operator::Add, before, further)), scale: 1, ..address }
        };
        let size = self.item_length(&run.first);
        match run.first {
            Place::Memory(of, address) => Place::Memory(of, advance(self, address, size)),
            Place::Text(piece) => {
                Place::Text(super::text::Piece { address: advance(self, piece.address, size), ..piece })
            }
            Place::Variables(of, object, variables) => Place::Variables(of, object, variables),
        }
    }

    /// Runs what `body` builds for each `Index` from 0 to below `count`.
    pub fn repeat(&mut self, count: Value, body: impl FnOnce(&mut Self, Value) -> Result<()>) -> Result<()> {
        let (zero, one) = (self.ir.index(0), self.ir.index(1));
        let (counter, done, top) = (self.ir.keep(zero), self.ir.new_block(), self.ir.start_new());
        let number = self.ir.get(counter);
        let is_done = self.ir.compare(Relation::GreaterOrEqual, number, count);
        self.ir.jump_if(is_done, done);
        body(self, number)?;
        let next = self.ir.binary(Operator::Add, number, one);
        self.ir.set(counter, next);
        self.ir.jump(top);
        self.ir.start(done);
        Ok(())
    }

    /// `A(first:last) = ...`, from a scalar or from other elements of the same type.
    pub fn assign_section(&mut self, target: &'a Reference, value: &'a Expression) -> Result<()> {
        let section = self.run_of(target)?;
        let count = section.known_count(target.span)?;
        let Some(source) = self.run(value)? else {
            let mut mentions_array = false;
            value.visit_references(&mut |reference| mentions_array |= self.is_run(reference));
            let operand = if mentions_array { Err(unsupported_section(value.span)) } else { self.expression(value) }?;
            return self.repeat(count, |checker, number| {
                let element = checker.element_of(&section, number);
                checker.assign(&element, operand, value.span)
            });
        };
        let of = section.first.data_type();
        if of != source.first.data_type() || of.part().is_none() {
            return Err(unsupported_section(value.span));
        }
        let size = self.ir.index(of.size().into());
        let length = self.ir.binary(Operator::Multiply, count, size);
        let references = [&section, &source].map(|run| self.refer_with_length(&run.first, length));
        self.ir.runtime(Entry::MoveText, &references);
        Ok(())
    }
}

pub fn unsupported_section(span: Span) -> Box<Finding> {
    Finding::error(Problem::Unsupported, span, "this array expression is Fortran 90, which is not supported")
        .help("write it as a DO loop, or use a modern compiler such as GNU Fortran")
}

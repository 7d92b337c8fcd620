//! Local arrays and text whose size comes from a call's arguments, as Cray's and later compilers allowed.
//!
//! They lie on a stack in the arena, and are reached by a reference, as dummies are.

use deckhand_abi::{Entry, Failure};
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::symbols::{Class, Data, DataType, Storage, SymbolId};
use crate::finding::{Finding, Problem, Result};
use crate::ir::{Address, Base, Home, UNSET_BYTE, Value, VariableId};
use crate::syntax::{Expression, UnitKind};

/// Storage units for all that are live at once. Pages that are never reached cost nothing.
const STACK_UNITS: u64 = 256 << 20;
/// That of the widest type. The count of units in use stands before the first item.
const ALIGNMENT: u8 = 16;
/// Each factor of a size is cut to this, so that no product overflows.
const LARGEST_FACTOR: u64 = 1 << 31;

/// What RETURN needs to give the unit's items back.
#[derive(Clone, Copy)]
pub struct Mark {
    stack: Address,
    below: VariableId,
}

impl<'a> Checker<'a> {
    /// Whether `size` is not constant, but has a value when the unit is entered.
    pub fn is_known_on_entry(&self, owner: SymbolId, size: &Expression) -> bool {
        let (mut has_variable, mut is_known) = (false, true);
        size.visit_references(
            &mut |reference| match self.symbols.find(&reference.name.text).map(|id| &self.symbols[id]) {
                Some(symbol) if symbol.dummy.is_some() || symbol.is_in_common => has_variable = true,
                Some(symbol) if matches!(symbol.class, Class::Constant(_)) || symbol.dimensions.is_some() => {
                    is_known &= symbol.dimensions.is_none();
                }
                _ => is_known &= reference.arguments.is_some(),
            },
        );
        let owner = &self.symbols[owner];
        self.context.dialect.habits.has_automatic_data
            && matches!(self.ir.unit.kind, UnitKind::Subroutine | UnitKind::Function)
            && self.has_one_entry()
            && !(owner.is_in_common || owner.is_result)
            && has_variable
            && is_known
    }

    /// For a message about a name that has no storage of its own.
    pub fn placeless(&self, id: SymbolId) -> String {
        let name = self.symbols[id].name;
        if self.is_dummy(id) {
            format!("the dummy argument {name}")
        } else {
            format!("{name}, whose size is no constant,")
        }
    }

    /// Dummies' lengths come first, since a bound can be the LEN of a dummy.
    pub fn make_automatic_data(&mut self) {
        let mut ids: Vec<SymbolId> = self.symbols.ids().filter(|&id| self.symbols[id].is_sized_on_entry).collect();
        ids.sort_by_key(|&id| !self.is_dummy(id));
        for id in ids {
            let made = self.size_on_entry(id);
            self.findings.recover(made);
        }
    }

    pub fn release_automatic_data(&mut self) {
        if let Some(Mark { stack, below }) = self.procedure.mark {
            let below = self.ir.get(below);
            self.ir.store(stack, below);
        }
    }

    fn size_on_entry(&mut self, id: SymbolId) -> Result<()> {
        let Class::Data(Data { of, storage: Storage::Referenced(variable), .. }) = self.symbols[id].class else {
            return Ok(());
        };
        let element = match self.symbols[id].length {
            Some(length) => self.integer(length, Type::Count).map(|length| self.factor(length))?,
            None => self.ir.word(of.size().into()),
        };
        let (address, size) = if self.is_dummy(id) {
            (Address::at(Base::Reference(self.ir.get(variable))), element)
        } else {
            let name = self.symbols[id].name;
            let message = "a local that takes its size from the arguments is new at each call, even under SAVE";
            let note = Finding::note(Problem::Remark, name.span, message);
            self.findings.add(note.help(format!("if {name} is meant to be an argument, put it in the list")));
            self.adjust_bounds(name)?;
            let size = self.times_extents(id, element)?;
            (self.push(id, size), size)
        };
        let length = self.ir.convert(if let DataType::Character(_) = of { element } else { size }, Type::Index);
        let reference = self.ir.refer(address, Some(length));
        self.ir.set(variable, reference);
        Ok(())
    }

    fn factor(&mut self, value: Value) -> Value {
        let [least, most] = [0, LARGEST_FACTOR].map(|word| self.ir.word(word));
        let value = self.ir.binary(Operator::Maximum, value, least);
        self.ir.binary(Operator::Minimum, value, most)
    }

    fn times_extents(&mut self, id: SymbolId, mut size: Value) -> Result<Value> {
        let one = self.ir.word(1);
        for dimension in self.symbols[id].dimensions.map_or(&[][..], |(dimensions, _)| dimensions) {
            let [lower, upper] = [&dimension.lower, &dimension.upper]
                .map(|bound| bound.as_ref().map_or(Ok(one), |bound| self.integer(bound, Type::Count)));
            let span = self.ir.binary(Operator::Subtract, upper?, lower?);
            let extent = self.ir.binary(Operator::Add, span, one);
            let extent = self.factor(extent);
            let product = self.ir.binary(Operator::Multiply, size, extent);
            size = self.factor(product);
        }
        Ok(size)
    }

    fn push(&mut self, id: SymbolId, size: Value) -> Address {
        let stack = self.procedure.mark.map_or_else(|| self.mark_stack(), |mark| mark.stack);
        let ir = &mut self.ir;
        let [slack, mask, limit] =
            [u64::from(ALIGNMENT - 1), !u64::from(ALIGNMENT - 1), STACK_UNITS].map(|word| ir.word(word));
        let (used, padded) = (ir.load(Type::Count, stack), ir.binary(Operator::Add, size, slack));
        let padded = ir.binary(Operator::And, padded, mask);
        let top = ir.binary(Operator::Add, used, padded);
        let is_full = ir.compare(Relation::Greater, top, limit);
        let name = &self.symbols[id].name.text;
        ir.when(is_full, |ir| ir.fail(Failure::NoRoomOnEntry, name, limit));
        ir.store(stack, top);
        let address = Address { index: Some(ir.convert(used, Type::Index)), ..stack.plus(ALIGNMENT) };
        if self.context.checks {
            let size = ir.convert(size, Type::Index);
            let arguments = [ir.refer(address, Some(size)), ir.word(UNSET_BYTE.into())];
            ir.runtime(Entry::Fill, &arguments);
        }
        address
    }

    fn mark_stack(&mut self) -> Address {
        let stack = self.hidden_block("#AUTOMATIC", u64::from(ALIGNMENT) + STACK_UNITS);
        let (below, used) = (self.ir.new_variable(Type::Count, Home::Temporary), self.ir.load(Type::Count, stack));
        self.ir.set(below, used);
        self.procedure.mark = Some(Mark { stack, below });
        stack
    }
}

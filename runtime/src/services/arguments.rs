//! A service routine's arguments and result, in whatever types its caller has for them.

use deckhand_abi::Item;
use deckhand_abi::memory::Reference;
use deckhand_abi::services::Service;
use deckhand_machines::{Bits, Operator, OutOfRange, Type};

use super::Call;
use crate::error::Problem;
use crate::executor::Executor;

impl<'a> Call<'a> {
    pub(super) fn new(executor: &'a mut Executor, service: Service, count: usize) -> Self {
        let words = executor.memory.exchange().items[..=count].iter_mut().map(std::mem::take);
        let items = words.map(|word| (word != 0).then(|| Item::from_word(word))).collect();
        Self { executor, service, count, items }
    }

    pub(super) fn argument(&mut self, index: usize) -> Reference {
        if index >= self.count {
            let name: &str = self.service.into();
            let problem = Problem::new(format!("{name} was called without its argument {}", index + 1))
                .with_help(format!("if the program expects another {name}, add the source of that one to the job"));
            self.executor.refuse(problem);
        }
        let reference = Reference::from_word(self.executor.memory.exchange().arguments[index]);
        // Under `--check` a number's reference has a length too.
        let is_number = !matches!(self.items[index + 1], None | Some(Item::Text(_)));
        if is_number { Reference { length: 0, ..reference } } else { reference }
    }

    pub(super) fn integer_type(&self) -> Type {
        Type::Integer(self.executor.layout.integer)
    }

    pub(super) fn real_type(&self) -> Type {
        Type::Real(self.executor.layout.real)
    }

    /// The type of number that the caller has in this position, the result being the first.
    fn callers_type(&self, position: usize) -> Option<Type> {
        match self.items.get(position)? {
            Some(Item::Integer(size)) => Some(Type::Integer(*size)),
            Some(Item::Real(size)) => Some(Type::Real(*size)),
            _ => None,
        }
    }

    pub(super) fn wants_double_result(&self) -> bool {
        self.callers_type(0) == Some(Type::Real(self.executor.layout.double))
    }

    fn convert(&self, bits: Bits, from: Type, to: Type) -> Bits {
        if from == to { bits } else { self.compute(Operator::Convert(to), from, &[bits]) }
    }

    /// The argument's type if that is only another size of `usual`. Of any other type, its bits are meant.
    fn stored_type(&self, index: usize, usual: Type) -> (Type, u8) {
        let is_alike = |of: &Type| std::mem::discriminant(of) == std::mem::discriminant(&usual);
        let of = self.callers_type(index + 1).filter(is_alike).unwrap_or(usual);
        (of, of.size().unwrap_or(1))
    }

    pub(super) fn load(&mut self, index: usize, wanted: Type) -> Bits {
        let (address, (stored, size)) = (self.argument(index).address, self.stored_type(index, wanted));
        let bits = self.executor.layout.load(self.executor.storage(address, size));
        self.convert(bits, stored, wanted)
    }

    /// Sets the first elements of an argument.
    fn store(&mut self, index: usize, of: Type, values: &[Bits]) {
        let (address, (stored, size)) = (self.argument(index).address, self.stored_type(index, of));
        for (element, &bits) in (0..).zip(values) {
            let bits = self.convert(bits, of, stored);
            self.executor
                .layout
                .store(bits, self.executor.storage(address.saturating_add(element * u32::from(size)), size));
        }
    }

    pub(super) fn integer(&mut self, index: usize) -> i64 {
        let (stored, _) = self.stored_type(index, self.integer_type());
        let bits = self.load(index, stored);
        self.executor.machine.integer_value(stored, bits) as i64
    }

    /// The bits that an integer argument has.
    pub(super) fn width(&self, index: usize) -> i64 {
        let (layout, (_, size)) = (self.executor.layout, self.stored_type(index, self.integer_type()));
        layout.bits_in(layout.bytes(size.into()) as usize) as i64
    }

    pub(super) fn optional_integer(&mut self, index: usize) -> i64 {
        if index < self.count { self.integer(index) } else { 0 }
    }

    fn integer_bits(&self, of: Type, value: i64) -> Bits {
        self.executor.machine.integer_bits(of, value.into()).unwrap_or_else(OutOfRange::substitute)
    }

    pub(super) fn set_integer(&mut self, index: usize, value: i64) {
        self.set_integers(index, &[value]);
    }

    pub(super) fn set_integers(&mut self, index: usize, values: &[i64]) {
        let (stored, _) = self.stored_type(index, self.integer_type());
        let values: Vec<Bits> = values.iter().map(|&value| self.integer_bits(stored, value)).collect();
        self.store(index, stored, &values);
    }

    pub(super) fn set_reals(&mut self, index: usize, values: &[Bits]) {
        self.store(index, self.real_type(), values);
    }

    /// A numeric array, which comes with no length, is taken to hold `usual_length` characters.
    pub(super) fn set_text(&mut self, index: usize, text: &str, usual_length: u32) {
        let argument = self.argument(index);
        let length = if argument.length == 0 { usual_length } else { argument.length };
        self.executor.store_string(Reference { length, ..argument }, text);
    }

    pub(super) fn return_integer(&mut self, value: i64) {
        let of = self.callers_type(0).filter(|of| matches!(of, Type::Integer(_))).unwrap_or(self.integer_type());
        self.give(self.integer_bits(of, value), of);
    }

    pub(super) fn return_real(&mut self, bits: Bits) {
        self.give(bits, self.real_type());
    }

    /// Vendors differed on the types of these functions, so each gives the type that the program has for it.
    fn give(&mut self, bits: Bits, of: Type) {
        let layout = self.executor.layout;
        let wanted = self.executor.machine.working_type(self.callers_type(0).unwrap_or(of));
        let bits = self.convert(bits, of, wanted);
        let result = &mut self.executor.memory.exchange().result;
        result.fill(0);
        layout.store(bits, &mut result[..layout.bytes(wanted.size().unwrap_or(1).into()) as usize]);
    }

    /// The real `whole * 10**exponent`.
    pub(super) fn real(&self, whole: u64, exponent: i32) -> Bits {
        let digits: Vec<_> = whole.to_string().bytes().map(|digit| digit - b'0').collect();
        self.executor
            .machine
            .real_from_decimal(self.real_type(), false, &digits, exponent)
            .unwrap_or_else(OutOfRange::substitute)
    }

    pub(super) fn compute(&self, operator: Operator, on: Type, operands: &[Bits]) -> Bits {
        self.executor.machine.apply(operator.on(on), operands, &|_| {})[0]
    }
}

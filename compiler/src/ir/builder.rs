//! Adds to a unit, one instruction at a time.

use std::cell::Cell;
use std::collections::HashMap;

use deckhand_abi::Entry;
use deckhand_machines::{Bits, Machine, Operation, Operator, Relation, Type};

use super::{
    Address, Base, BlockId, Home, Instruction, Linked, Object, ObjectId, Role, SiteId, Terminator, Unit, Value,
    VariableId,
};
use crate::syntax::UnitKind;

pub struct Builder {
    pub unit: Unit,
    machine: &'static dyn Machine,
    /// `None` after a jump, until the next label.
    current: Option<BlockId>,
    site: SiteId,
    /// The language wants a constant here, so operations are carried out at once.
    is_evaluating: bool,
    /// One that was carried out at once has faulted.
    has_faulted: bool,
    widened: HashMap<Value, Type>,
}

/// What [`Builder::end_evaluation`] needs to take back the values of a constant expression.
pub struct Evaluation {
    values: usize,
    constants: usize,
    was_evaluating: bool,
}

impl Builder {
    pub fn new(machine: &'static dyn Machine, kind: UnitKind, name: String) -> Self {
        let unit = Unit {
            kind,
            name,
            entries: Vec::new(),
            blocks: Vec::new(),
            order: Vec::new(),
            values: Vec::new(),
            constants: Vec::new(),
            variables: Vec::new(),
            objects: Vec::new(),
            commons: Vec::new(),
            size: 0,
            externals: Vec::new(),
            formats: Vec::new(),
            namelists: Vec::new(),
            residents: Vec::new(),
            files: Vec::new(),
            texts: Vec::new(),
            sites: Vec::new(),
            is_fortran_77: false,
            is_recursive: false,
            marks_unset: false,
            preset: None,
        };
        Self {
            unit,
            machine,
            current: None,
            site: SiteId(0),
            is_evaluating: false,
            has_faulted: false,
            widened: HashMap::new(),
        }
    }

    pub fn is_evaluating(&self) -> bool {
        self.is_evaluating
    }

    pub fn begin_evaluation(&mut self) -> Evaluation {
        let was_evaluating = std::mem::replace(&mut self.is_evaluating, true);
        Evaluation { values: self.unit.values.len(), constants: self.unit.constants.len(), was_evaluating }
    }

    /// Tells whether the evaluation faulted.
    pub fn end_evaluation(&mut self, evaluation: Evaluation) -> bool {
        self.unit.values.truncate(evaluation.values);
        self.unit.constants.truncate(evaluation.constants);
        self.is_evaluating = evaluation.was_evaluating;
        std::mem::take(&mut self.has_faulted)
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.unit[value].of
    }

    pub fn site(&self) -> SiteId {
        self.site
    }

    pub fn enter_statement(&mut self, site: SiteId) {
        self.site = site;
        if self.current.is_some() {
            self.emit(Instruction::Statement(site));
        }
    }

    pub fn new_block(&mut self) -> BlockId {
        self.unit.new_block(self.site, Vec::new())
    }

    /// Goes on in `block`, falling into it from the one that is open.
    pub fn start(&mut self, block: BlockId) {
        self.jump(block);
        self.unit[block].site = self.site;
        self.unit.order.push(block);
        self.current = Some(block);
    }

    pub fn start_new(&mut self) -> BlockId {
        let block = self.new_block();
        self.start(block);
        block
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.unit[block].terminator = terminator;
        }
    }

    pub fn jump(&mut self, target: BlockId) {
        self.terminate(Terminator::Jump(target));
    }

    pub fn branch(&mut self, condition: Value, then: BlockId, otherwise: BlockId) {
        self.terminate(Terminator::Branch { condition, then, otherwise });
    }

    /// Jumps if the condition holds, and otherwise goes on.
    pub fn jump_if(&mut self, condition: Value, target: BlockId) {
        let next = self.new_block();
        self.branch(condition, target, next);
        self.start(next);
    }

    /// Runs what `then` builds only if the condition holds.
    pub fn when<T>(&mut self, condition: Value, then: impl FnOnce(&mut Self) -> T) -> T {
        let (taken, join) = (self.new_block(), self.new_block());
        self.branch(condition, taken, join);
        self.start(taken);
        let result = then(self);
        self.start(join);
        result
    }

    pub fn emit(&mut self, instruction: Instruction) {
        // What is no constant is refused by whoever asked for one, and leaves nothing behind.
        if self.is_evaluating {
            return;
        }
        // Statements that nothing can reach are checked all the same.
        let block = self.current.unwrap_or_else(|| self.start_new());
        self.unit[block].instructions.push(instruction);
    }

    pub fn new_value(&mut self, of: Type) -> Value {
        self.unit.new_value(of, None)
    }

    pub fn define(&mut self, of: Type, instruction: impl FnOnce(Value) -> Instruction) -> Value {
        let result = self.new_value(of);
        self.emit(instruction(result));
        result
    }

    pub fn constant(&mut self, of: Type, bits: Bits) -> Value {
        self.unit.new_value(of, Some(bits))
    }

    /// A constant integer, `Index` or `Count`. One that does not fit wraps.
    pub fn integer(&mut self, of: Type, number: i128) -> Value {
        self.constant(of, self.machine.integer_bits(of, number).unwrap_or_else(|wrapped| wrapped.substitute()))
    }

    pub fn index(&mut self, number: i64) -> Value {
        self.integer(Type::Index, number.into())
    }

    pub fn word(&mut self, word: u64) -> Value {
        self.constant(Type::Count, word.into())
    }

    /// The number, if the value is a constant integer, `Index` or `Count`.
    pub fn known_integer(&self, value: Value) -> Option<i128> {
        self.unit.constant(value).map(|bits| self.machine.integer_value(self.type_of(value), bits))
    }

    pub fn unary(&mut self, operator: Operator, operand: Value) -> Value {
        self.apply(operator.on(self.type_of(operand)), operand, None)
    }

    pub fn binary(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        self.apply(operator.on(self.type_of(left)), left, Some(right))
    }

    pub fn compare(&mut self, relation: Relation, left: Value, right: Value) -> Value {
        self.binary(Operator::Compare(relation), left, right)
    }

    /// Every machine's zero has no bit set.
    pub fn compare_with_zero(&mut self, relation: Relation, value: Value) -> Value {
        let zero = self.constant(self.type_of(value), 0);
        self.compare(relation, value, zero)
    }

    pub fn convert(&mut self, value: Value, to: Type) -> Value {
        if self.type_of(value) == to { value } else { self.unary(Operator::Convert(to), value) }
    }

    /// Converts a value as it comes from storage to the type that expressions use.
    pub fn widen(&mut self, value: Value) -> Value {
        let widened = self.convert(value, self.machine.working_type(self.type_of(value)));
        if widened != value && !self.is_evaluating {
            self.widened.insert(widened, self.type_of(value));
        }
        widened
    }

    /// The type that a value had in storage, if that was another.
    pub fn widened_from(&self, value: Value) -> Option<Type> {
        self.widened.get(&value).copied()
    }

    pub fn reinterpret(&mut self, value: Value, to: Type) -> Value {
        match self.unit.constant(value) {
            _ if self.type_of(value) == to => value,
            Some(bits) => self.constant(to, bits),
            None => self.define(to, |result| Instruction::Reinterpret { result, value }),
        }
    }

    fn apply(&mut self, operation: Operation, left: Value, right: Option<Value>) -> Value {
        // Subscripts and counts are the compiler's own arithmetic, which no program can observe.
        let is_ours =
            matches!(operation.result_type(), Type::Index | Type::Count) && !matches!(operation.on, Type::Real(_));
        let operands = [left, right.unwrap_or(left)];
        if (self.is_evaluating || is_ours)
            && let Some([bits, _]) = self.evaluate(operation, &operands[..1 + usize::from(right.is_some())])
        {
            return self.constant(operation.result_type(), bits);
        }
        self.define(operation.result_type(), |result| Instruction::Apply { result, operation, left, right })
    }

    /// Gives the result's two parts; `ComplexAbsolute` has only the first.
    pub fn apply_complex(&mut self, operator: Operator, operands: Vec<Value>) -> [Value; 2] {
        let operation = operator.on(self.type_of(operands[0]));
        if self.is_evaluating
            && let Some(parts) = self.evaluate(operation, &operands)
        {
            return parts.map(|bits| self.constant(operation.on, bits));
        }
        let parts = [self.new_value(operation.on), self.new_value(operation.on)];
        self.emit(Instruction::ApplyComplex { results: parts.to_vec(), operation, operands });
        parts
    }

    /// The results, if all the operands are constants. A fault is left for the run-time, unless a constant is wanted.
    fn evaluate(&mut self, operation: Operation, operands: &[Value]) -> Option<[Bits; 2]> {
        let operands: Vec<Bits> = operands.iter().map(|&operand| self.unit.constant(operand)).collect::<Option<_>>()?;
        let faulted = Cell::new(false);
        let results = self.machine.apply(operation, &operands, &|_| faulted.set(true));
        self.has_faulted |= self.is_evaluating && faulted.get();
        (self.is_evaluating || !faulted.get()).then_some(results)
    }

    pub fn new_object(&mut self, name: &str, role: Role, size: u64, alignment: u8) -> ObjectId {
        let name = name.to_owned();
        let is_addressed = matches!(role, Role::Array | Role::Equivalenced);
        let object = Object {
            name,
            span: None,
            role,
            size,
            alignment,
            common: None,
            offset: 0,
            is_addressed,
            initial: Vec::new(),
        };
        self.unit.objects.push(object);
        ObjectId(self.unit.objects.len() as u32 - 1)
    }

    pub fn address_of(&mut self, object: ObjectId) -> Address {
        self.unit[object].is_addressed = true;
        Address::at(Base::Object(object))
    }

    pub fn new_variable(&mut self, of: Type, home: Home) -> VariableId {
        self.unit.new_variable(of, home)
    }

    /// A new temporary that holds `value`, for use where the value's definition may not have run.
    pub fn keep(&mut self, value: Value) -> VariableId {
        let variable = self.new_variable(self.type_of(value), Home::Temporary);
        self.set(variable, value);
        variable
    }

    pub fn get(&mut self, variable: VariableId) -> Value {
        self.define(self.unit[variable].of, |result| Instruction::Get { result, variable })
    }

    pub fn set(&mut self, variable: VariableId, value: Value) {
        self.emit(Instruction::Set { variable, value });
    }

    pub fn load(&mut self, of: Type, address: Address) -> Value {
        self.define(of, |result| Instruction::Load { result, address })
    }

    pub fn store(&mut self, address: Address, value: Value) {
        self.emit(Instruction::Store { address, value });
    }

    pub fn refer(&mut self, address: Address, length: Option<Value>) -> Value {
        self.define(Type::Count, |result| Instruction::Refer { result, address, length })
    }

    pub fn linked(&mut self, number: Linked) -> Value {
        self.define(Type::Count, |result| Instruction::Linked { result, number })
    }

    pub fn add_text(&mut self, text: &str) -> usize {
        self.unit.texts.push(text.to_owned());
        self.unit.texts.len() - 1
    }

    /// The number by which the run-time knows this text.
    pub fn text(&mut self, text: &str) -> Value {
        let number = self.add_text(text);
        self.linked(Linked::Text(number))
    }

    pub fn runtime(&mut self, entry: Entry, arguments: &[Value]) -> Value {
        self.define(Type::Count, |result| Instruction::Runtime { result, entry, arguments: arguments.to_vec() })
    }

    /// Ends the program with an error.
    pub fn fail(&mut self, failure: deckhand_abi::Failure, text: &str, value: Value) {
        let arguments = [self.word(failure as u64), self.text(text), self.convert(value, Type::Count)];
        self.runtime(Entry::Fail, &arguments);
        self.terminate(Terminator::Unreachable);
    }
}

//! CALL, function references and statement functions.

use deckhand_abi::memory::MOST_ARGUMENTS;
use deckhand_machines::{Operator, Type};

use super::Checker;
use super::checking::Offer;
use super::constants::{Constant, not_constant};
use super::expression::Operand;
use super::intrinsic_table::{self, Function, Intrinsic};
use super::places::Place;
use super::symbols::{Class, DataType};
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{CallShape, Callee, External, ExternalId, Instruction, Linked, Terminator, Value};
use crate::syntax::{Argument, Expression, ExpressionKind, Name, Reference, UnitKind};

impl<'a> Checker<'a> {
    pub fn is_function_reference(&self, reference: &Reference) -> bool {
        if reference.parent.is_some() {
            return false;
        }
        let Some(id) = self.symbols.find(&reference.name.text) else { return reference.arguments.is_some() };
        reference.arguments.is_some()
            && match &self.symbols[id].class {
                // A variable may share its name with a library function, as in MAX=MAX(I,J).
                Class::Data(data) => {
                    let is_itself = self.symbols[id].is_result && self.context.dialect.habits.has_frames;
                    is_itself || (data.shape.is_none() && intrinsic_table::find(&reference.name.text).is_some())
                }
                _ => self.symbols[id].dimensions.is_none(),
            }
    }

    pub fn function(&mut self, reference: &'a Reference) -> Result<Operand> {
        let name = &reference.name;
        let arguments = reference.arguments.as_deref().unwrap_or_default();
        let id = self.symbol(name);
        if reference.substring.is_some() {
            return Err(super::constants::undimensioned(name));
        }
        if let Some(intrinsic) = self.library_function(id, Some(arguments)) {
            self.mentions.library.insert(&name.text);
            return self.intrinsic(intrinsic, reference);
        }
        if self.ir.is_evaluating() {
            return Err(not_constant(name.span));
        }
        if let Class::StatementFunction(dummies, body) = &self.symbols[id].class {
            let (dummies, body) = (dummies.clone(), *body);
            let result = self.type_of(id);
            return self.expand(reference, &dummies, body, result);
        }
        let is_integer = self.symbols[id].declared.is_none() && self.context.integer_functions.contains(&name.text);
        let of = if is_integer { DataType::Integer(self.layout.integer) } else { self.type_of(id) };
        let references = self.arguments(arguments.iter())?;
        let is_watched = self.watch_call(name, Some(of));
        let result = self.call_function(name, references, of)?;
        if is_watched {
            self.watch_result(name, &result);
        }
        Ok(result)
    }

    fn call_function(&mut self, name: &'a Name, references: Vec<Offer>, of: DataType) -> Result<Operand> {
        if let DataType::Character(length) = of {
            // The caller finds room for text, and says where before the call.
            let room = self.cell(DataType::Character(length.or(Some(super::text::ASSUMED_LENGTH))));
            let value = self.refer(&room);
            self.ir.emit(Instruction::GiveResult { offset: 0, value });
            self.call(name, references, Some(of))?;
            return Ok(self.fetch(&room));
        }
        self.call(name, references, Some(of))?;
        let machine = self.context.machine;
        let take = |(part, offset)| {
            self.ir.define(machine.working_type(part), |result| Instruction::TakeResult { result, offset })
        };
        Ok(Operand::of_parts(of.parts().map(take)))
    }

    /// Gives the number of the alternate return.
    pub fn call(&mut self, name: &'a Name, arguments: Vec<Offer>, result: Option<DataType>) -> Result<Value> {
        if arguments.len() > MOST_ARGUMENTS {
            return Err(Finding::error(
                Problem::Unsupported,
                name.span,
                format!("a call has at most {MOST_ARGUMENTS} arguments"),
            ));
        }
        let id = self.symbol(name);
        let symbol = &mut self.symbols[id];
        match symbol.class {
            Class::Undecided | Class::DeclaredExternal | Class::Procedure => symbol.class = Class::Procedure,
            // A function that calls itself.
            Class::Data(_) if symbol.is_result && result.is_some() && self.context.dialect.habits.has_frames => {}
            _ => return Err(self.conflict(id, name, if result.is_some() { "a function" } else { "a subroutine" })),
        }
        let callee = match symbol.dummy {
            Some(dummy) => Callee::Dummy(self.ir.get(dummy.reference), self.ir.add_text(&name.text)),
            None => {
                let external = self.external(name, false);
                let shape = CallShape { span: name.span, arity: arguments.len(), result: result.map(DataType::item) };
                let calls = &mut self.ir.unit[external].calls;
                if !calls.iter().any(|call| (call.arity, call.result) == (shape.arity, shape.result)) {
                    calls.push(shape);
                }
                Callee::External(external)
            }
        };
        if self.context.checks {
            self.offer(name, result, &arguments);
        }
        let items = [result]
            .into_iter()
            .chain(arguments.iter().map(|offer| offer.of))
            .map(|of| of.map(DataType::item))
            .collect();
        let arguments = arguments.iter().map(|offer| offer.reference).collect();
        let alternate = self.ir.define(Type::Index, |result| Instruction::Call { result, callee, arguments, items });
        self.stay_resident();
        Ok(alternate)
    }

    fn external(&mut self, name: &'a Name, is_intrinsic: bool) -> ExternalId {
        *self.externals.entry((&name.text, is_intrinsic)).or_insert_with(|| {
            let external = External { name: name.text.clone(), is_intrinsic, first_use: name.span, calls: Vec::new() };
            self.ir.unit.externals.push(external);
            ExternalId(self.ir.unit.externals.len() as u32 - 1)
        })
    }

    pub fn call_statement(&mut self, name: &'a Name, arguments: &'a [Argument]) -> Result<()> {
        let mut cases = Vec::new();
        let mut values = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Value(value) => values.push(value),
                Argument::Label(label) => cases.push((cases.len() as u32 + 1, self.target(*label))),
            }
        }
        let unit = &self.ir.unit;
        if unit.kind == UnitKind::Subroutine && unit.name == name.text && !self.context.dialect.habits.has_frames {
            let message = format!("{name} calls itself, but all its calls share one set of variables and arguments");
            self.findings.add(Finding::warning(Problem::Remark, name.span, message).help("write it as a loop"));
        }
        let references = self.arguments(values.into_iter())?;
        let is_watched = self.watch_call(name, None);
        let value = self.call(name, references, None)?;
        if is_watched {
            let labels =
                arguments.iter().filter_map(|own| if let Argument::Label(label) = own { Some(*label) } else { None });
            self.watch_return(name, value, &labels.collect::<Vec<_>>());
        }
        if !cases.is_empty() {
            let otherwise = self.ir.new_block();
            self.ir.terminate(Terminator::Switch { value, cases, otherwise });
            self.ir.start(otherwise);
        }
        Ok(())
    }

    fn arguments(&mut self, arguments: impl Iterator<Item = &'a Expression>) -> Result<Vec<Offer>> {
        self.all(arguments, Self::argument)
    }

    /// A reference to the argument, or to a copy if it has no place of its own.
    pub fn argument(&mut self, argument: &'a Expression) -> Result<Offer> {
        let name = argument.as_reference().filter(|_| self.context.checks).map(|reference| reference.name.text.clone());
        let offer = |reference, of| Ok(Offer { reference, of, name: name.unwrap_or_default() });
        match &argument.kind {
            ExpressionKind::Omitted => return offer(self.omitted_argument(argument.span), None),
            ExpressionKind::ByValue(value) => return offer(self.argument_by_value(value)?, None),
            _ => {}
        }
        if let Some(procedure) = argument.as_name().and_then(|name| self.procedure_argument(name)) {
            return offer(procedure, None);
        }
        if let Some(place) = self.place_of(argument)? {
            let reference =
                if self.context.checks { self.checked_reference(argument, &place)? } else { self.refer(&place) };
            return offer(reference, Some(place.data_type()));
        }
        if (self.context.dialect.shares_constants || self.context.dialect.habits.shares_arguments)
            && let Some((of, bits)) = self.number(argument, false)?
        {
            let object = self.shared_constant(of, bits);
            let address = self.ir.address_of(object);
            return offer(self.ir.refer(address, None), Constant::Scalar(of, bits).data_type());
        }
        let operand = self.expression(argument)?;
        let of = self.type_of_operand(&operand);
        if let Operand::Literal(codes) = &operand
            && self.layout.is_word_addressed()
        {
            return offer(self.literal_in_words(codes), of);
        }
        if operand.is_text() {
            return offer(self.refer_to_text(operand), of);
        }
        let copy = self.cell(of.unwrap_or(DataType::Integer(self.layout.integer)));
        self.assign(&copy, operand, argument.span)?;
        offer(self.refer(&copy), of)
    }

    fn omitted_argument(&mut self, span: Span) -> Value {
        if !self.context.dialect.habits.passes_addresses {
            // The system's own procedures know it as text of no length.
            return self.refer_to_text(Operand::Literal(Vec::new()));
        }
        let message = "an argument is left out here, so the program fails if the routine uses it";
        self.findings.add(Finding::warning(Problem::Remark, span, message));
        self.ir.constant(Type::Count, 0)
    }

    /// As on the VAX, a routine in FORTRAN takes the value as its dummy's address, and gets it back with %LOC.
    fn argument_by_value(&mut self, value: &'a Expression) -> Result<Value> {
        let word = Type::Integer(self.layout.integer);
        let value = match self.expression(value)? {
            Operand::Scalar(real) if self.ir.type_of(real) == Type::Real(self.layout.integer) => {
                self.ir.reinterpret(real, word)
            }
            other => self.scalar_number(other, value.span)?,
        };
        let value = self.ir.convert(value, word);
        let (value, mask) = (self.ir.convert(value, Type::Count), self.ir.constant(Type::Count, u32::MAX.into()));
        Ok(self.ir.binary(Operator::And, value, mask))
    }

    fn procedure_argument(&mut self, name: &'a Name) -> Option<Value> {
        if self.called.has(&name.text) && self.symbols.find(&name.text).is_none() {
            self.symbol(name);
        }
        let id = self.symbols.find(&name.text).filter(|_| self.binding(name).is_none())?;
        let symbol = &self.symbols[id];
        let is_procedure = matches!(symbol.class, Class::DeclaredExternal | Class::Procedure | Class::Intrinsic(_));
        // A variable may share its name with a function such as MAX, which no one passes.
        let can_be_passed = |intrinsic: &Intrinsic| matches!(intrinsic.function, Function::Mathematical(..));
        let is_called = matches!(symbol.class, Class::Undecided)
            && symbol.dimensions.is_none()
            && self.called.has(&name.text)
            && intrinsic_table::find(&name.text).is_none_or(can_be_passed);
        let is_procedure = is_procedure || is_called;
        match symbol.dummy {
            Some(dummy) if is_procedure => Some(self.ir.get(dummy.reference)),
            None if is_procedure => {
                let is_intrinsic = self.library_function(id, None).is_some();
                let external = self.external(name, is_intrinsic);
                Some(self.ir.linked(Linked::Procedure(external)))
            }
            _ => None,
        }
    }

    /// Whether `target = ...` defines a statement function: it looks like an element, but is no array.
    pub fn defines_function(&self, target: &Reference, has_executed: bool) -> bool {
        let is_new = self.symbols.find(&target.name.text).is_none_or(|id| {
            let symbol = &self.symbols[id];
            matches!(symbol.class, Class::Undecided) && symbol.dummy.is_none() && !symbol.is_doubtful
        });
        let has_dummies =
            target.arguments.as_ref().is_some_and(|list| list.iter().all(|dummy| dummy.as_name().is_some()));
        !has_executed && is_new && has_dummies && target.substring.is_none() && target.parent.is_none()
    }

    pub fn define_statement_function(&mut self, head: &'a Reference, body: &'a Expression) -> Result<()> {
        let mut dummies: Vec<(&'a Name, DataType)> = Vec::new();
        for name in head.arguments.iter().flatten().filter_map(Expression::as_name) {
            if dummies.len() == MOST_ARGUMENTS {
                let message = format!("a statement function has at most {MOST_ARGUMENTS} dummies");
                return Err(Finding::error(Problem::Unsupported, name.span, message));
            }
            if dummies.iter().any(|(other, _)| other.text == name.text) {
                let message = format!("{name} stands twice among the dummies of the statement function {}", head.name);
                return Err(Finding::error(Problem::NameConflict, name.span, message)
                    .help(format!("if {} is meant to be an array, give it a DIMENSION", head.name)));
            }
            let id = self.symbol(name);
            dummies.push((name, self.type_of(id)));
        }
        let id = self.symbol(&head.name);
        let result = self.type_of(id);
        // Check the body where nothing runs, so that its errors are found even if it is never used.
        let resume = self.ir.new_block();
        self.ir.jump(resume);
        let stand_ins = dummies.iter().map(|&(name, of)| (name.text.as_str(), self.stand_in(of))).collect();
        let checked = self.with_bindings(stand_ins, body, result);
        self.ir.terminate(Terminator::Unreachable);
        self.ir.start(resume);
        if !matches!(self.symbols[id].class, Class::Undecided) {
            let message = format!("the statement function {} refers to itself", head.name);
            self.symbols[id].is_doubtful = true;
            return Err(Finding::error(Problem::Undimensioned, head.name.span, message)
                .help(format!("if {} is meant to be an array, give it a DIMENSION", head.name)));
        }
        self.symbols[id].class = Class::StatementFunction(dummies, body);
        self.symbols[id].is_doubtful = checked.is_err();
        checked.map(drop)
    }

    fn stand_in(&mut self, of: DataType) -> Operand {
        match of {
            DataType::Character(_) => Operand::Literal(self.padded(&[], 1)),
            _ => Operand::of_parts(
                of.parts().map(|(part, _)| self.ir.constant(self.context.machine.working_type(part), 0)),
            ),
        }
    }

    /// A statement function is written out where it is used, after its arguments have been evaluated.
    fn expand(
        &mut self,
        reference: &'a Reference,
        dummies: &[(&'a Name, DataType)],
        body: &'a Expression,
        result: DataType,
    ) -> Result<Operand> {
        let arguments = reference.arguments.as_deref().unwrap_or_default();
        if arguments.len() != dummies.len() {
            let wanted = crate::count(dummies.len(), "argument");
            let message = format!("the statement function {} takes {wanted}, not {}", reference.name, arguments.len());
            return Err(Finding::error(Problem::ArgumentCount, reference.span, message));
        }
        let mut bindings = Vec::new();
        for (argument, &(name, of)) in arguments.iter().zip(dummies) {
            let operand = self.expression(argument)?;
            bindings.push((name.text.as_str(), self.as_if_stored(operand, of, argument)?));
        }
        self.with_bindings(bindings, body, result)
    }

    fn with_bindings(
        &mut self,
        bindings: Vec<(&'a str, Operand)>,
        body: &'a Expression,
        result: DataType,
    ) -> Result<Operand> {
        let outer = (std::mem::replace(&mut self.bindings, bindings), std::mem::replace(&mut self.is_expanding, true));
        let operand = self.expression(body);
        (self.bindings, self.is_expanding) = outer;
        self.as_if_stored(operand?, result, body)
    }

    /// What the operand would be if assigned to a variable of this type and fetched again.
    fn as_if_stored(&mut self, operand: Operand, of: DataType, source: &Expression) -> Result<Operand> {
        match of {
            DataType::Character(None) => self.expect_text((operand, source.span)),
            DataType::Character(_) => {
                let cell: Place = self.cell(of);
                self.assign(&cell, operand, source.span)?;
                Ok(self.fetch(&cell))
            }
            _ => {
                let stored = self.convert(operand, of, source.span)?;
                Ok(Operand::of_parts(stored.parts().iter().map(|&part| self.ir.widen(part))))
            }
        }
    }
}

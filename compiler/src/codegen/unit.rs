//! Translates one unit's intermediate form into a Cranelift function.

use std::collections::HashMap;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, SourceLoc};
use cranelift_frontend::{FunctionBuilderContext, Switch, Variable};
use deckhand_abi::memory::{Exchange, Reference};
use deckhand_abi::{Entry, Failure, Item};
use deckhand_machines::Type;

use super::Effort;
use super::emitter::{Emitter, SiteNumber, Symbol};
use super::operations::Second;
use super::program::{Bases, CELL_BYTES, Program};
use super::starts::NOT_A_PROCEDURE;
use crate::ir::{Address, Base, BlockId, Callee, Instruction, Linked, SiteId, Terminator, Unit, Value, VariableId};
use crate::link::{Definition, Section};
use crate::optimise::loops::Plan;
use crate::optimise::{Analysis, Residence};

/// Arena accesses may be misaligned, and may fault where a subscript is wild.
pub const ARENA: MemFlagsData = MemFlagsData::new();

pub struct Translator<'a> {
    pub emitter: Emitter<'a>,
    section: &'a Section,
    unit: &'a Unit,
    bases: Bases,
    analysis: Analysis,
    blocks: Vec<Option<clif::Block>>,
    values: Vec<Option<clif::Value>>,
    registers: Vec<Option<Variable>>,
    /// Where a unit that can call itself has the variables that are in no register.
    slots: HashMap<VariableId, clif::StackSlot>,
    /// The loops with a fast form that are still to come, the next one last.
    plans: Vec<Plan>,
    /// For the bottom of such a loop, its top, and where the loop as written begins.
    back_edges: HashMap<BlockId, (BlockId, clif::Block)>,
}

pub fn translate<'a>(
    program: &'a Program<'a>,
    index: usize,
    function: &'a mut clif::Function,
    context: &'a mut FunctionBuilderContext,
) -> Vec<Symbol> {
    let section = program.section(index);
    let unit = section.ir();
    let mut analysis = match program.effort {
        Effort::Optimised => Analysis::optimised(&program.setting(index)),
        Effort::Plain => Analysis::plain(unit),
    };
    // A unit with several entries takes the number of one after its references.
    let mut emitter =
        Emitter::new(program, function, context, program.arity(index) + usize::from(unit.entries.len() > 1));
    let is_block =
        analysis.predecessors.iter().zip(&analysis.is_chosen).map(|(&count, is_chosen)| count > 0 && !is_chosen);
    let blocks = is_block.map(|is_block| is_block.then(|| emitter.builder.create_block())).collect();
    let plans: Vec<Plan> = analysis.loops.drain(..).rev().collect();
    let mut back_edges = HashMap::new();
    for Plan { cycle, .. } in &plans {
        analysis.predecessors[cycle.top().index()] -= 1;
        back_edges.insert(cycle.bottom(), (cycle.top(), emitter.builder.create_block()));
    }
    let declare = |(variable, residence): (&crate::ir::Variable, &Residence)| {
        (*residence != Residence::Cell).then(|| emitter.builder.declare_var(emitter.register_type(variable.of)))
    };
    let registers = unit.variables.iter().zip(&analysis.residences).map(declare).collect();
    let values = vec![None; unit.values.len()];
    let mut translator = Translator {
        emitter,
        section,
        unit,
        bases: program.bases[&index],
        analysis,
        blocks,
        values,
        registers,
        slots: HashMap::new(),
        plans,
        back_edges,
    };
    translator.enter();
    for &block in &unit.order {
        translator.block(block);
    }
    translator.emitter.finish()
}

impl Translator<'_> {
    fn enter(&mut self) {
        self.statement(self.unit.entries[0].site);
        for (variable, register) in self.kept_registers(|_| true) {
            let value =
                self.emitter.get_private(self.cell(variable), self.emitter.register_type(self.unit[variable].of));
            self.emitter.builder.def_var(register, value);
        }
        let entries: Vec<_> = self.unit.entries.iter().map(|entry| entry.block).collect();
        match self.emitter.parameters.last() {
            Some(&number) if entries.len() > 1 => {
                self.switch(number, (0..).zip(entries.iter().copied()).skip(1), entries[0])
            }
            _ => self.jump(entries[0]),
        }
        entries.into_iter().for_each(|entry| self.arrive(entry));
    }

    /// The variables that live in registers and are kept between calls, by whether the unit sets them.
    fn kept_registers(&self, wanted: impl Fn(bool) -> bool) -> Vec<(VariableId, Variable)> {
        let variables = (0..).map(VariableId).zip(self.analysis.residences.iter().zip(&self.registers));
        let kept = variables
            .filter(|(_, (residence, _))| matches!(residence, Residence::KeptRegister { is_set } if wanted(*is_set)));
        kept.filter_map(|(variable, (_, register))| Some((variable, (*register)?))).collect()
    }

    fn cell(&self, variable: VariableId) -> usize {
        (self.bases.cells + u64::from(variable.0) * CELL_BYTES) as usize
    }

    fn statement(&mut self, site: SiteId) {
        let number = self.bases.site + site.0;
        self.emitter.site = SiteNumber::Known(number);
        self.emitter.builder.set_srcloc(SourceLoc::new(number));
    }

    fn target(&self, block: BlockId) -> clif::Block {
        self.blocks[block.index()].expect("a block that can run leads only to others that can")
    }

    /// Counts a jump to the block. Cranelift has less to do if it learns early that there are no more.
    fn arrive(&mut self, block: BlockId) {
        self.analysis.predecessors[block.index()] -= 1;
        if self.analysis.predecessors[block.index()] == 0 {
            self.emitter.builder.seal_block(self.target(block));
        }
    }

    fn jump(&mut self, block: BlockId) {
        let target = self.target(block);
        self.emitter.builder.ins().jump(target, []);
    }

    fn switch(&mut self, value: clif::Value, cases: impl Iterator<Item = (u32, BlockId)>, otherwise: BlockId) {
        let mut switch = Switch::new();
        cases.for_each(|(case, block)| switch.set_entry(case.into(), self.target(block)));
        let otherwise = self.target(otherwise);
        switch.emit(&mut self.emitter.builder, value, otherwise);
    }

    fn block(&mut self, id: BlockId) {
        let Some(translated) = self.blocks[id.index()] else { return };
        let block = &self.unit[id];
        self.emitter.builder.switch_to_block(translated);
        self.statement(block.site);
        if let Some(plan) = self.plans.pop_if(|plan| plan.cycle.top() == id) {
            let (written, exit) = (self.back_edges[&plan.cycle.bottom()].1, self.target(plan.cycle.exit));
            super::loops::emit(self, &plan, written, exit);
            self.emitter.builder.switch_to_block(written);
        }
        let is_rare = |instruction: &Instruction| {
            matches!(instruction, Instruction::Runtime { entry: Entry::Fail | Entry::SkippedLoop, .. })
        };
        if block.instructions.iter().any(is_rare) {
            self.emitter.builder.set_cold_block(translated);
        }
        block.instructions.iter().for_each(|instruction| self.instruction(instruction));
        let back_edge = self.back_edges.get(&id).copied();
        let written = |target: BlockId| back_edge.filter(|&(top, _)| top == target).map(|(_, written)| written);
        match &block.terminator {
            Terminator::Jump(target) => {
                let target = written(*target).unwrap_or_else(|| self.target(*target));
                self.emitter.builder.ins().jump(target, []);
            }
            &Terminator::Branch { condition, then, otherwise } if self.analysis.is_chosen[then.index()] => {
                return self.choose(condition, true, then, otherwise);
            }
            &Terminator::Branch { condition, then, otherwise } if self.analysis.is_chosen[otherwise.index()] => {
                return self.choose(condition, false, otherwise, then);
            }
            Terminator::Branch { condition, then, otherwise } => {
                let [then, otherwise] =
                    [*then, *otherwise].map(|target| written(target).unwrap_or_else(|| self.target(target)));
                let condition = self.value(*condition);
                self.emitter.builder.ins().brif(condition, then, [], otherwise, []);
            }
            Terminator::Switch { value, cases, otherwise } => {
                let value = self.value(*value);
                self.switch(value, cases.iter().copied(), *otherwise);
            }
            Terminator::Return(alternate) => {
                for (variable, register) in self.kept_registers(|is_set| is_set) {
                    let value = self.emitter.builder.use_var(register);
                    self.emitter.put_private(self.cell(variable), value);
                }
                let alternate = self.value(*alternate);
                self.emitter.builder.ins().return_(&[alternate]);
            }
            Terminator::Unreachable => self.emitter.unreachable(),
        }
        for successor in block.terminator.successors() {
            match written(successor) {
                Some(written) => self.emitter.builder.seal_block(written),
                None => self.arrive(successor),
            }
        }
    }

    /// Runs `arm` in any case, and keeps what it sets if the condition has the value that leads there.
    fn choose(&mut self, condition: Value, leads_there: bool, arm: BlockId, join: BlockId) {
        let condition = self.value(condition);
        for instruction in &self.unit[arm].instructions {
            let &Instruction::Set { variable, value } = instruction else {
                self.instruction(instruction);
                continue;
            };
            let (new, old) = (self.value(value), self.get(variable));
            let (then, otherwise) = if leads_there { (new, old) } else { (old, new) };
            let chosen = self.emitter.builder.ins().select(condition, then, otherwise);
            self.put(variable, chosen);
        }
        self.jump(join);
        [join; 2].into_iter().for_each(|join| self.arrive(join));
    }

    pub fn value(&mut self, value: Value) -> clif::Value {
        match self.analysis.known[value.index()] {
            Some(bits) => self.emitter.constant(self.register_type(value), bits),
            None => self.values[value.index()].expect("a value is defined before it is used"),
        }
    }

    fn list(&mut self, values: &[Value]) -> Vec<clif::Value> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn register_type(&self, value: Value) -> clif::Type {
        self.emitter.register_type(self.unit[value].of)
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let (result, value) = match *instruction {
            Instruction::Statement(site) => return self.statement(site),
            Instruction::Get { result, .. }
            | Instruction::Apply { result, .. }
            | Instruction::Reinterpret { result, .. }
                if self.analysis.known[result.index()].is_some() =>
            {
                return;
            }
            Instruction::Get { result, variable } => (result, self.get(variable)),
            Instruction::Set { variable, value } => {
                let value = self.value(value);
                return self.put(variable, value);
            }
            Instruction::Load { result, address } => {
                let pointer = self.pointer(address);
                (result, self.emitter.load(self.register_type(result), ARENA, pointer))
            }
            Instruction::Store { address, value } => {
                let (value, pointer) = (self.value(value), self.pointer(address));
                return self.emitter.store(value, ARENA, pointer);
            }
            Instruction::Apply { result, operation, left, right } => {
                let (left, right) = (self.value(left), right.map(|right| self.second(right)));
                (result, self.emitter.apply(operation, left, right))
            }
            Instruction::ApplyComplex { ref results, operation, ref operands } => {
                let operands = self.list(operands);
                let parts = self.emitter.apply_plain(operation, &operands);
                return results.iter().zip(parts).for_each(|(result, part)| self.values[result.index()] = Some(part));
            }
            Instruction::Reinterpret { result, value } => {
                let value = self.value(value);
                (result, self.emitter.bits_as(value, self.register_type(result)))
            }
            Instruction::Refer { result, address, length } => (result, self.reference(address, length)),
            Instruction::Length { result, reference } => {
                let reference = self.value(reference);
                let length = self.emitter.builder.ins().ushr_imm_u(reference, i64::from(Reference::LENGTH_SHIFT));
                (result, self.emitter.bits_as(length, I32))
            }
            Instruction::Linked { result, number } => (result, self.emitter.word(self.linked(number))),
            Instruction::Argument { result, position } => (result, self.emitter.parameters[position]),
            Instruction::Call { result, callee, ref arguments, ref items } => {
                (result, self.call(callee, arguments, items))
            }
            Instruction::GiveResult { offset, value } => {
                let (value, cell) = (self.value(value), self.result_cell(offset));
                return self.emitter.store(value, self.emitter.private_flags, cell);
            }
            Instruction::TakeResult { result, offset } => {
                let cell = self.result_cell(offset);
                (result, self.emitter.load(self.register_type(result), self.emitter.private_flags, cell))
            }
            Instruction::Runtime { entry: Entry::SkippedLoop, .. } if !self.emitter.program.may_expect_one_trip => {
                return;
            }
            Instruction::Runtime { result, entry, ref arguments } => {
                let arguments = self.list(arguments);
                (result, self.emitter.runtime(entry, &arguments))
            }
        };
        self.values[result.index()] = Some(value);
    }

    fn second(&mut self, operand: Value) -> Second {
        let of = self.unit[operand].of;
        let bits =
            self.analysis.known[operand.index()].filter(|_| matches!(of, Type::Integer(_) | Type::Index | Type::Count));
        Second {
            value: self.value(operand),
            number: bits.map(|bits| self.emitter.program.machine.integer_value(of, bits)),
        }
    }

    fn arena_pointer(&mut self, variable: VariableId) -> Option<(clif::Value, i32)> {
        let (object, offset) = self.unit.arena_home(variable)?;
        Some(self.pointer(Address { offset: offset as i32, ..Address::at(Base::Object(object)) }))
    }

    /// The variable's address on the host's stack, if it cannot have a cell.
    fn slot(&mut self, variable: VariableId) -> Option<clif::Value> {
        let (builder, data) = (
            &mut self.emitter.builder,
            clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, CELL_BYTES as u32, 4),
        );
        let slot = self
            .unit
            .is_recursive
            .then(|| *self.slots.entry(variable).or_insert_with(|| builder.create_sized_stack_slot(data)))?;
        Some(builder.ins().stack_addr(I64, slot, 0))
    }

    pub fn get(&mut self, variable: VariableId) -> clif::Value {
        let of = self.emitter.register_type(self.unit[variable].of);
        match (self.arena_pointer(variable), self.registers[variable.index()]) {
            (Some(pointer), _) => self.emitter.load(of, ARENA, pointer),
            (None, Some(register)) => self.emitter.builder.use_var(register),
            (None, None) if let Some(slot) = self.slot(variable) => {
                self.emitter.builder.ins().load(of, MemFlagsData::trusted(), slot, 0)
            }
            (None, None) => self.emitter.get_private(self.cell(variable), of),
        }
    }

    pub fn put(&mut self, variable: VariableId, value: clif::Value) {
        match (self.arena_pointer(variable), self.registers[variable.index()]) {
            (Some(pointer), _) => self.emitter.store(value, ARENA, pointer),
            (None, Some(register)) => self.emitter.builder.def_var(register, value),
            (None, None) if let Some(slot) = self.slot(variable) => {
                _ = self.emitter.builder.ins().store(MemFlagsData::trusted(), value, slot, 0)
            }
            (None, None) => self.emitter.put_private(self.cell(variable), value),
        }
    }

    fn unit_bytes(&self) -> i64 {
        self.emitter.program.machine.layout().unit_bytes.into()
    }

    /// A host pointer and offset. The run-time has reserved everything that this sum can come to.
    fn pointer(&mut self, address: Address) -> (clif::Value, i32) {
        let unit_bytes = self.unit_bytes();
        let (reference, start) = match address.base {
            Base::Object(object) => (None, self.section.address_of(object) as i64),
            Base::Reference(reference) => (Some(self.value(reference)), 0),
        };
        let index = address.index.map(|index| (self.value(index), i64::from(address.scale) * unit_bytes));
        let (pointer, offset) = (self.host_address(reference, index), (start + i64::from(address.offset)) * unit_bytes);
        match i32::try_from(offset) {
            Ok(offset) => (pointer, offset),
            Err(_) => (self.emitter.builder.ins().iadd_imm_s(pointer, offset), 0),
        }
    }

    /// The arena's base, plus a reference's address, plus an `Index` times so many bytes.
    pub fn host_address(&mut self, reference: Option<clif::Value>, index: Option<(clif::Value, i64)>) -> clif::Value {
        let mut pointer = self.emitter.base;
        if let Some(reference) = reference {
            let units = self.emitter.bits_as(reference, I32);
            let bytes = self.scaled(units, self.unit_bytes());
            let bytes = self.emitter.bits_as(bytes, I64);
            pointer = self.emitter.builder.ins().iadd(pointer, bytes);
        }
        if let Some((index, scale)) = index {
            let index = self.emitter.builder.ins().sextend(I64, index);
            let bytes = self.scaled(index, scale);
            pointer = self.emitter.builder.ins().iadd(pointer, bytes);
        }
        pointer
    }

    /// `scale` is a power of two.
    fn scaled(&mut self, value: clif::Value, scale: i64) -> clif::Value {
        if scale == 1 { value } else { self.emitter.builder.ins().ishl_imm_u(value, i64::from(scale.ilog2())) }
    }

    /// An address that does not fit a reference becomes one that faults when it is used, and not some other.
    fn reference(&mut self, address: Address, length: Option<Value>) -> clif::Value {
        let base = match address.base {
            Base::Object(object) => self.emitter.word(self.section.address_of(object)),
            Base::Reference(reference) => {
                let reference = self.value(reference);
                self.emitter.builder.ins().band_imm_u(reference, i64::from(u32::MAX))
            }
        };
        let mut units = self.emitter.builder.ins().iadd_imm_s(base, i64::from(address.offset));
        if let Some(index) = address.index {
            let index = self.value(index);
            let index = self.emitter.builder.ins().sextend(I64, index);
            let distance = self.scaled(index, address.scale.into());
            let (sum, farthest) =
                (self.emitter.builder.ins().iadd(units, distance), self.emitter.word(u32::MAX.into()));
            units = self.emitter.builder.ins().umin(sum, farthest);
        }
        let Some(length) = length else { return units };
        let length = self.value(length);
        let length = self.emitter.bits_as(length, I64);
        let length = self.emitter.builder.ins().ishl_imm_u(length, i64::from(Reference::LENGTH_SHIFT));
        self.emitter.builder.ins().bor(units, length)
    }

    fn result_cell(&mut self, offset: u8) -> (clif::Value, i32) {
        self.emitter.private(offset_of!(Exchange, result) + usize::from(offset) * self.unit_bytes() as usize)
    }

    fn linked(&self, number: Linked) -> u64 {
        let program = self.emitter.program;
        match number {
            Linked::Format(index) => (self.bases.format + index) as u64,
            Linked::Namelist(index) => (self.bases.namelist + index) as u64,
            Linked::Text(index) => (self.bases.text + index) as u64,
            Linked::Procedure(external) => {
                let definition = self.section.definitions[external.index()];
                program.linked.handles() + program.handle_numbers[&definition]
            }
        }
    }

    fn call(&mut self, callee: Callee, arguments: &[Value], items: &[Option<Item>]) -> clif::Value {
        let (count, arguments) = (self.emitter.word(arguments.len() as u64), self.list(arguments));
        let (reference, name) = match callee {
            Callee::External(external) => {
                let definition = self.section.definitions[external.index()];
                for (position, item) in
                    items.iter().enumerate().filter(|_| matches!(definition, Definition::Service(_)))
                {
                    let word = self.emitter.word(item.map_or(0, Item::word));
                    self.emitter.put_private(offset_of!(Exchange, items) + position * size_of::<u64>(), word);
                }
                return self.emitter.call_definition(definition, &arguments, count);
            }
            Callee::Dummy(reference, name) => (self.value(reference), name),
        };
        let mut words = vec![self.emitter.site_word(), reference, count];
        words.extend(self.emitter.fit(&arguments, self.emitter.program.dispatch_arity));
        let result = self.emitter.call_function(Program::DISPATCH, &words);
        let builder = &mut self.emitter.builder;
        let (failed, called) = (builder.create_block(), builder.create_block());
        let has_failed = builder.ins().icmp_imm_s(IntCC::Equal, result, NOT_A_PROCEDURE);
        builder.ins().brif(has_failed, failed, [], called, []);
        builder.seal_block(failed);
        builder.seal_block(called);
        builder.set_cold_block(failed);
        builder.switch_to_block(failed);
        self.emitter.fail(Failure::NotAProcedure, self.bases.text + name);
        self.emitter.unreachable();
        self.emitter.builder.switch_to_block(called);
        result
    }
}

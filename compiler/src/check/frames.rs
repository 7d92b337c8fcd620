//! Moves a unit's locals into a frame, in a dialect where they are automatic and every routine can recurse.
//!
//! A scalar whose address is never taken becomes a temporary. Other locals lie on a stack in the arena, which is a
//! COMMON block that no program can name. The main program runs only once, so its frame is a block of its own.

use std::collections::HashSet;

use deckhand_abi::memory::FRAMES_HEADER;
use deckhand_abi::{Entry, Failure};
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::symbols::Class;
use crate::ir::{Address, Base, Common, Home, Instruction, ObjectId, Role, Terminator, UNSET_BYTE, Value, VariableId};
use crate::syntax::{Declaration, Statement, StatementKind, UnitKind};

/// Storage units for all the frames that are live at once. Pages that are never reached cost nothing.
const STACK_UNITS: u64 = 32 << 20;
/// A routine whose frame is larger than this makes the stack longer, by so many such frames.
const LARGE_FRAME: u64 = 1 << 20;
const LARGE_FRAMES: u64 = 3;
const LONGEST_STACK: u64 = 1 << 30;
/// Each word of the stack's header: the units in use, and those that large frames have added.
const WORD: Type = Type::Integer(4);

impl Checker<'_> {
    pub fn make_frame(&mut self, statements: &[Statement]) {
        if self.ir.unit.kind == UnitKind::BlockData {
            return;
        }
        self.ir.unit.is_recursive = true;
        let (offsets, size) = self.lay_out_frame(statements);
        let first_values = self.make_temporaries();
        if self.ir.unit.kind == UnitKind::Main {
            return self.fix_frame(&offsets, size, &first_values);
        }
        if size == 0 {
            return self.before_entries(&first_values, |_| {});
        }
        let extra = if size > LARGE_FRAME { (size * LARGE_FRAMES).min(LONGEST_STACK) } else { 0 };
        let stack = self.hidden_block("#STACK", u64::from(FRAMES_HEADER) + STACK_UNITS + extra);
        let [below, frame] = [WORD, Type::Count].map(|of| self.ir.new_variable(of, Home::Temporary));
        self.address_through(frame, &offsets);
        for (object, _) in self.ir.unit.objects.iter_mut().zip(&offsets).filter(|(_, offset)| offset.is_some()) {
            (object.is_addressed, object.size) = (false, 0);
        }
        self.before_entries(&first_values, |checker| checker.push_frame(stack, size, extra, [below, frame]));
        for index in 0..self.ir.unit.blocks.len() {
            if let Terminator::Return(_) = self.ir.unit.blocks[index].terminator {
                let value = self.ir.new_value(WORD);
                let pop =
                    [Instruction::Get { result: value, variable: below }, Instruction::Store { address: stack, value }];
                self.ir.unit.blocks[index].instructions.extend(pop);
            }
        }
    }

    /// The objects that SAVE, DATA and NAMELIST make static.
    fn lasting_objects(&self, statements: &[Statement]) -> HashSet<ObjectId> {
        let unit = &self.ir.unit;
        let (mut ids, mut saves_all) = (Vec::new(), false);
        for statement in statements {
            match &statement.kind {
                StatementKind::Declaration(Declaration::Save(None)) => saves_all = true,
                StatementKind::Declaration(Declaration::Entities(_, entities)) => {
                    let saved = entities.iter().filter(|entity| entity.is_saved);
                    ids.extend(saved.filter_map(|entity| self.symbols.find(&entity.name.text)));
                }
                StatementKind::Declaration(Declaration::Save(Some(names))) => {
                    ids.extend(names.iter().filter_map(|name| self.symbols.find(&name.text)));
                }
                _ => {}
            }
        }
        ids.extend(self.symbols.ids().filter(|_| saves_all));
        let saved = ids.into_iter().filter_map(|id| match &self.symbols[id].class {
            Class::Data(data) if !self.symbols[id].is_result => data.storage.object(),
            _ => None,
        });
        let filled = unit.object_ids().filter(|&object| !unit[object].initial.is_empty());
        let listed = unit.namelists.iter().flat_map(|group| &group.members).map(|(object, _)| *object);
        saved.chain(filled).chain(listed).collect()
    }

    /// Each object's offset in the frame, if it lies there, and the frame's size.
    fn lay_out_frame(&mut self, statements: &[Statement]) -> (Vec<Option<u64>>, u64) {
        let lasting = self.lasting_objects(statements);
        let unit = &mut self.ir.unit;
        // A call can come back to this unit, so what lasts must not stay in a register.
        lasting.iter().for_each(|&object| unit[object].is_addressed = true);
        let mut own: Vec<ObjectId> = unit.object_ids().collect();
        own.retain(|&object| unit[object].is_addressed && unit[object].common.is_none());
        own.sort_by_key(|&object| (unit[object].role, unit[object].offset));
        // Objects that EQUIVALENCE overlaps stay together. Each group has its first and last offset so far.
        let mut groups: Vec<(Vec<ObjectId>, u64, u64)> = Vec::new();
        for object in own {
            let (start, end) = (unit[object].offset, unit[object].offset + unit[object].size);
            match groups.last_mut() {
                Some((group, _, last))
                    if [group[0], object].map(|it| unit[it].role) == [Role::Equivalenced; 2] && start < *last =>
                {
                    group.push(object);
                    *last = end.max(*last);
                }
                _ => groups.push((vec![object], start, end)),
            }
        }
        let (mut offsets, mut size) = (vec![None; unit.objects.len()], 0u64);
        for (group, start, end) in groups.iter().filter(|(group, ..)| !group.iter().any(|it| lasting.contains(it))) {
            size = size.next_multiple_of(unit[group[0]].alignment.max(2).into());
            group.iter().for_each(|&object| offsets[object.index()] = Some(size + unit[object].offset - start));
            size += end - start;
        }
        (offsets, size.next_multiple_of(self.layout.double.into()))
    }

    /// Gives each new temporary with what it is to hold on entry, so that no digit depends on where it lives.
    fn make_temporaries(&mut self) -> Vec<(VariableId, Value)> {
        let mut first_values = Vec::new();
        for variable in self.ir.unit.variable_ids() {
            let (of, home) = (self.ir.unit[variable].of, self.ir.unit[variable].home);
            if self.ir.unit.arena_home(variable).is_none() {
                let is_marked = self.context.checks && matches!(home, Home::Object(..));
                let bytes = of.size().filter(|_| is_marked).map_or(0, |size| self.layout.bytes(size.into()));
                let first = self.ir.constant(of, self.layout.load(&vec![UNSET_BYTE; bytes as usize]));
                first_values.extend((home != Home::Temporary).then_some((variable, first)));
                self.ir.unit[variable].home = Home::Temporary;
            }
        }
        first_values
    }

    pub fn hidden_block(&mut self, name: &str, size: u64) -> Address {
        let object = self.ir.new_object("", Role::Hidden, size, 1);
        self.ir.unit[object].common = Some(self.ir.unit.commons.len());
        self.ir.unit.commons.push(Common { name: name.to_owned(), size });
        self.ir.address_of(object)
    }

    /// The main program also tells the run-time where the frames are.
    fn fix_frame(&mut self, offsets: &[Option<u64>], size: u64, first_values: &[(VariableId, Value)]) {
        let block = self.ir.unit.commons.len();
        for (object, offset) in self.ir.unit.objects.iter_mut().zip(offsets) {
            if let Some(offset) = *offset {
                (object.common, object.offset) = (Some(block), offset);
            }
        }
        let (own, stack) = (self.hidden_block("#MAIN", size), self.hidden_block("#STACK", FRAMES_HEADER.into()));
        self.before_entries(first_values, |checker| {
            let size = checker.ir.index(size as i64);
            let references = [checker.ir.refer(own, Some(size)), checker.ir.refer(stack, None)];
            checker.ir.runtime(Entry::Frames, &references);
        });
    }

    fn before_entries(&mut self, first_values: &[(VariableId, Value)], prologue: impl Fn(&mut Self)) {
        let blocks = self.ir.unit.order.len();
        for number in 0..self.ir.unit.entries.len() {
            self.ir.enter_statement(self.ir.unit.entries[number].site);
            let block = self.ir.start_new();
            first_values.iter().for_each(|&(variable, value)| self.ir.set(variable, value));
            prologue(self);
            let body = std::mem::replace(&mut self.ir.unit.entries[number].block, block);
            self.ir.jump(body);
        }
        self.ir.unit.order.rotate_left(blocks);
    }

    fn push_frame(&mut self, stack: Address, size: u64, extra: u64, [below, frame]: [VariableId; 2]) {
        let ir = &mut self.ir;
        let [used, added] = [0, 4].map(|offset| ir.load(WORD, stack.plus(offset)));
        let [top, mut added] = [used, added].map(|word| ir.convert(word, Type::Count));
        if extra > 0 {
            let extra = ir.word(extra);
            added = ir.binary(Operator::Maximum, added, extra);
            let word = ir.convert(added, WORD);
            ir.store(stack.plus(4), word);
        }
        let [units, usual] = [size, STACK_UNITS].map(|word| ir.word(word));
        let (new_top, limit) = (ir.binary(Operator::Add, top, units), ir.binary(Operator::Add, usual, added));
        let is_full = ir.compare(Relation::Greater, new_top, limit);
        ir.when(is_full, |ir| ir.fail(Failure::StackOverflow, "", new_top));
        let (new_top, index, length) =
            (ir.convert(new_top, WORD), ir.convert(used, Type::Index), ir.index(size as i64));
        ir.store(stack, new_top);
        ir.set(below, used);
        let reference = ir.refer(Address { index: Some(index), ..stack.plus(FRAMES_HEADER) }, Some(length));
        ir.set(frame, reference);
        if self.context.checks {
            let mark = ir.word(UNSET_BYTE.into());
            ir.runtime(Entry::Fill, &[reference, mark]);
        }
    }

    /// Makes every use of an object in the frame go by way of the frame's reference.
    fn address_through(&mut self, frame: VariableId, offsets: &[Option<u64>]) {
        let in_frame = |object: ObjectId| offsets.get(object.index()).copied().flatten();
        for index in 0..self.ir.unit.blocks.len() {
            let mut rewritten = Vec::new();
            for mut instruction in std::mem::take(&mut self.ir.unit.blocks[index].instructions) {
                let home = |variable| {
                    let (object, offset) = self.ir.unit.arena_home(variable)?;
                    in_frame(object).map(|_| Address { offset: offset as i32, ..Address::at(Base::Object(object)) })
                };
                match instruction {
                    Instruction::Get { result, variable } if let Some(address) = home(variable) => {
                        instruction = Instruction::Load { result, address };
                    }
                    Instruction::Set { variable, value } if let Some(address) = home(variable) => {
                        instruction = Instruction::Store { address, value };
                    }
                    _ => {}
                }
                if let Instruction::Load { address, .. }
                | Instruction::Store { address, .. }
                | Instruction::Refer { address, .. } = &mut instruction
                    && let Base::Object(object) = address.base
                    && let Some(offset) = in_frame(object)
                {
                    let result = self.ir.new_value(Type::Count);
                    rewritten.push(Instruction::Get { result, variable: frame });
                    (address.base, address.offset) =
                        (Base::Reference(result), address.offset.wrapping_add(offset as i32));
                }
                rewritten.push(instruction);
            }
            self.ir.unit.blocks[index].instructions = rewritten;
        }
        for variable in &mut self.ir.unit.variables {
            if matches!(variable.home, Home::Object(object, _) if in_frame(object).is_some()) {
                variable.home = Home::Temporary;
            }
        }
    }
}

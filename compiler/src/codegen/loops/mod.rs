//! The fast form of a loop, as the optimiser planned it. It stands before the loop as written, and leaves to that
//! whatever trips it does not make.

mod guards;
mod lanes;
mod strips;
mod vectors;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use deckhand_machines::{Method, Type};

use super::operations::Second;
use super::unit::{ARENA, Translator};
use crate::optimise::loops::{Body, GroupId, Kind, Location, Manner, Motion, NodeId, Plan, SlotId};
use crate::optimise::{Field, field_of};

struct Fast<'t, 'a> {
    translator: &'t mut Translator<'a>,
    plan: &'t Plan,
    body: &'t Body,
    /// The top of the loop as written.
    written: clif::Block,
    exit: clif::Block,
    /// For each node that is fixed or steps, or is carried, its value on the first trip.
    firsts: Vec<Option<clif::Value>>,
    /// For each node that steps, its value on the second trip.
    seconds: Vec<Option<clif::Value>>,
    /// For each group, its host address on the first trip.
    pointers: Vec<Option<clif::Value>>,
}

/// Fills the block that is open.
pub fn emit(translator: &mut Translator<'_>, plan: &Plan, written: clif::Block, exit: clif::Block) {
    let body = &plan.body;
    let (firsts, seconds) = (vec![None; body.nodes.len()], vec![None; body.nodes.len()]);
    let pointers = vec![None; body.groups.len()];
    let mut fast = Fast { translator, plan, body, written, exit, firsts, seconds, pointers };
    fast.translator.emitter.is_quiet = true;
    fast.clear_doubt();
    let trips = fast.guard();
    // All of these are made before the loop, so that every part of it can use them.
    for node in body.node_ids() {
        match body[node].motion {
            Motion::Fixed => drop(fast.first(node)),
            Motion::Stepping(_) => drop(fast.step(node)),
            Motion::Varying => {}
        }
    }
    let carried: Vec<_> = body.carried().map(|(start, _)| fast.first(start)).collect();
    match plan.schedule.manner {
        Manner::Lanes => fast.in_lanes(trips, &carried),
        Manner::Strips => fast.in_strips(trips, &carried),
    }
    fast.translator.emitter.is_quiet = false;
}

impl<'a> Fast<'_, 'a> {
    fn builder(&mut self) -> &mut FunctionBuilder<'a> {
        &mut self.translator.emitter.builder
    }

    fn type_of(&self, node: NodeId) -> clif::Type {
        self.translator.emitter.register_type(self.body[node].of)
    }

    fn word(&mut self, number: i64) -> clif::Value {
        self.builder().ins().iconst(I64, number)
    }

    /// Opens a block that only the jumps so far lead to.
    fn open(&mut self, block: clif::Block) {
        self.builder().seal_block(block);
        self.builder().switch_to_block(block);
    }

    /// Enters a loop with these values, and gives its top and their names within it.
    fn open_loop(&mut self, values: &[clif::Value]) -> (clif::Block, Vec<clif::Value>) {
        let builder = self.builder();
        let top = builder.create_block();
        let names =
            values.iter().map(|&value| builder.append_block_param(top, builder.func.dfg.value_type(value))).collect();
        builder.ins().jump(top, &arguments(values));
        builder.switch_to_block(top);
        (top, names)
    }

    fn close_loop(&mut self, top: clif::Block, goes_on: clif::Value, values: &[clif::Value]) {
        let after = self.builder().create_block();
        self.builder().ins().brif(goes_on, top, &arguments(values), after, []);
        self.builder().seal_block(top);
        self.open(after);
    }

    /// Leaves the rest to the loop as written, unless the condition holds.
    fn require(&mut self, condition: clif::Value) {
        let (next, written) = (self.builder().create_block(), self.written);
        self.builder().ins().brif(condition, next, [], written, []);
        self.open(next);
    }

    /// Carries out a node that has operands, on one trip's values.
    fn compute(&mut self, node: NodeId, mut value: impl FnMut(&mut Self, NodeId) -> clif::Value) -> clif::Value {
        match self.body[node].kind {
            Kind::Apply(operation, left, right) => {
                let left = value(self, left);
                let right = right.map(|right| Second { value: value(self, right), number: self.number(right) });
                let emitter = &mut self.translator.emitter;
                if let Method::Field(field) = emitter.program.machine.method(operation)
                    && let Some(outcome) = emitter.in_field(field, operation, left, right.map(|right| right.value))
                {
                    // Only what is worked out before the loop can overflow.
                    outcome.fits.into_iter().for_each(|fits| self.require(fits));
                    return outcome.value;
                }
                self.translator.emitter.apply(operation, left, right)
            }
            Kind::Reinterpret(operand) => {
                let (operand, to) = (value(self, operand), self.type_of(node));
                self.translator.emitter.bits_as(operand, to)
            }
            Kind::Select(operands) => {
                let [test, then, otherwise] = operands.map(|operand| value(self, operand));
                self.builder().ins().select(test, then, otherwise)
            }
            Kind::Constant(_) | Kind::Outside(_) | Kind::Start(_) => unreachable!("a node without operands is read"),
        }
    }

    fn number(&self, node: NodeId) -> Option<i128> {
        self.body.number(node, self.translator.emitter.program.machine)
    }

    fn first(&mut self, node: NodeId) -> clif::Value {
        if let Some(value) = self.firsts[node.0] {
            return value;
        }
        let of = self.type_of(node);
        let value = match self.body[node].kind {
            Kind::Constant(bits) => self.translator.emitter.constant(of, bits),
            Kind::Outside(value) => self.translator.value(value),
            Kind::Start(slot) => match self.body[slot].location {
                Location::Variable(variable) => self.translator.get(variable),
                Location::Arena(group, offset) => {
                    let pointer = self.pointer(group);
                    self.translator.emitter.load(of, ARENA, (pointer, offset as i32))
                }
            },
            _ => self.compute(node, Self::first),
        };
        *self.firsts[node.0].insert(value)
    }

    fn second(&mut self, node: NodeId) -> clif::Value {
        let value = match (self.seconds[node.0], self.body[node].motion, self.body[node].kind) {
            (Some(value), ..) => value,
            (_, Motion::Fixed, _) => self.first(node),
            (_, _, Kind::Start(slot)) => self.first(self.body[slot].at_end.expect("a count is set")),
            _ => self.compute(node, Self::second),
        };
        *self.seconds[node.0].insert(value)
    }

    fn field(&self, node: NodeId) -> Option<Field> {
        field_of(self.body[node].of, self.translator.emitter.program.machine)
    }

    /// The number that one of the node's values stands for, on which the host can work.
    fn number_of(&mut self, node: NodeId, value: clif::Value) -> clif::Value {
        match self.field(node) {
            Some(Field::TwosComplement(field)) => self.translator.emitter.number_in(field, value),
            Some(Field::OnesComplement { bits }) => self.translator.emitter.number_of_word(bits, value),
            None => value,
        }
    }

    /// The reverse of [`Fast::number_of`].
    fn value_of(&mut self, node: NodeId, number: clif::Value) -> clif::Value {
        match self.field(node) {
            Some(Field::TwosComplement(field)) => {
                let (value, of) = (self.translator.emitter.put_in(field, number), self.type_of(node));
                self.translator.emitter.bits_as(value, of)
            }
            Some(Field::OnesComplement { bits }) => self.translator.emitter.word_of_number(bits, number),
            None => number,
        }
    }

    fn number_type(&self, node: NodeId) -> clif::Type {
        self.field(node).map_or(self.type_of(node), |_| clif::types::I64)
    }

    fn first_number(&mut self, node: NodeId) -> clif::Value {
        let first = self.first(node);
        self.number_of(node, first)
    }

    fn step(&mut self, node: NodeId) -> clif::Value {
        let (first, of) = (self.first_number(node), self.number_type(node));
        match self.body[node].motion {
            Motion::Stepping(Some(step)) => self.translator.emitter.constant(of, step as u128),
            _ => {
                let second = self.second(node);
                let second = self.number_of(node, second);
                self.builder().ins().isub(second, first)
            }
        }
    }

    /// The value of a node that is fixed or steps, after so many trips.
    fn after(&mut self, node: NodeId, trips: clif::Value) -> clif::Value {
        if self.body[node].motion == Motion::Fixed {
            return self.first(node);
        }
        let number = self.number_after(node, trips);
        self.value_of(node, number)
    }

    fn number_after(&mut self, node: NodeId, trips: clif::Value) -> clif::Value {
        let (first, step, of) = (self.first_number(node), self.step(node), self.number_type(node));
        let trips = self.translator.emitter.bits_as(trips, of);
        let growth = self.builder().ins().imul(trips, step);
        self.builder().ins().iadd(first, growth)
    }

    fn pointer(&mut self, id: GroupId) -> clif::Value {
        if let Some(pointer) = self.pointers[id.0] {
            return pointer;
        }
        let group = &self.body[id];
        let reference = group.reference.map(|reference| self.first(reference));
        let index = group.index.map(|(index, scale)| (self.first(index), scale));
        let pointer = self.translator.host_address(reference, index);
        if group.motion == Motion::Fixed {
            let none = self.word(0);
            self.require_within_arena(id, pointer, none);
        }
        *self.pointers[id.0].insert(pointer)
    }

    /// Host bytes from one trip's places to the next one's.
    fn stride(&mut self, group: GroupId) -> clif::Value {
        match (self.body[group].motion, self.body[group].index) {
            (Motion::Stepping(Some(stride)), _) => self.word(stride),
            (Motion::Stepping(None), Some((index, scale))) => {
                let step = self.step(index);
                let step = self.builder().ins().sextend(I64, step);
                self.builder().ins().imul_imm_s(step, scale)
            }
            _ => self.word(0),
        }
    }

    /// Gives the variables and fixed places what `done` trips leave in them, and goes on with `then` if trips remain.
    /// `last` has the varying nodes' values on the last of those trips.
    fn leave(&mut self, [done, trips]: [clif::Value; 2], last: &[Option<clif::Value>], then: impl FnOnce(&mut Self)) {
        let (body, exit) = (self.body, self.exit);
        let trip = self.builder().ins().iadd_imm_s(done, -1);
        let put = |fast: &mut Self, slot: SlotId, node: NodeId| {
            let value = last[node.0].unwrap_or_else(|| fast.after(node, trip));
            match body[slot].location {
                Location::Variable(variable) => fast.translator.put(variable, value),
                Location::Arena(group, offset) => {
                    let pointer = fast.pointer(group);
                    fast.translator.emitter.store(value, ARENA, (pointer, offset as i32));
                }
            }
        };
        let staying = || body.slot_ids().filter(|&slot| body.moving(slot).is_none());
        staying().filter_map(|slot| Some(slot).zip(body[slot].at_end)).for_each(|(slot, node)| put(self, slot, node));
        let [more, ended] = [(); 2].map(|()| self.builder().create_block());
        let remaining = self.builder().ins().isub(trips, done);
        self.builder().ins().brif(remaining, more, [], ended, []);
        self.open(more);
        then(self);
        self.open(ended);
        for slot in staying().filter(|&slot| body[slot].at_end != body[slot].at_test) {
            put(self, slot, body[slot].at_test.or(body[slot].start).expect("a count is read"));
        }
        self.builder().ins().jump(exit, []);
    }

    /// The varying nodes whose last values [`Fast::leave`] needs.
    fn outliving(&self) -> Vec<NodeId> {
        let staying = self.body.slot_ids().filter(|&slot| self.body.moving(slot).is_none());
        staying
            .filter_map(|slot| self.body[slot].at_end)
            .filter(|&node| self.body[node].motion == Motion::Varying)
            .collect()
    }

    fn is_truth(&self, node: NodeId) -> bool {
        self.body[node].of == Type::Truth
    }
}

fn arguments(values: &[clif::Value]) -> Vec<clif::BlockArg> {
    values.iter().map(|&value| value.into()).collect()
}

//! A fast form by the machine's array routines: each operation is done for a strip of trips before the next begins.
//!
//! Results wait in strips of the run-time's until all are known to be free of faults. Only then is anything stored.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use deckhand_abi::Target;
use deckhand_abi::memory::Bench;
use deckhand_machines::strips::{Movement, Mover, Strip};

use super::Fast;
use crate::codegen::emitter::Symbol;
use crate::optimise::loops::{Kind, Manner, Motion, NodeId, SlotId, Work};

/// The trips that are under way.
#[derive(Clone, Copy)]
struct Span {
    first: Value,
    count: Value,
}

impl Fast<'_, '_> {
    /// Quiet routines leave a mark where others would report a fault.
    pub(super) fn clear_doubt(&mut self) {
        if self.plan.schedule.manner == Manner::Strips {
            let (bench, none) = (self.translator.emitter.address_of(Target::Bench), self.builder().ins().iconst(I8, 0));
            self.builder().ins().store(MemFlagsData::trusted(), none, bench, offset_of!(Bench, has_faulted) as i32);
        }
    }

    pub(super) fn in_strips(&mut self, trips: Value, carried: &[Value]) {
        let (body, schedule) = (self.body, &self.plan.schedule);
        let working = |work: Work| body.node_ids().filter(move |node| schedule.work[node.0] == work);
        let mut wanted: Vec<NodeId> = body.stores().map(|(_, value)| value).collect();
        wanted.extend(
            working(Work::Together)
                .filter(|&node| self.array_routine(node).is_some())
                .flat_map(|node| body[node].kind.operands()),
        );
        wanted.extend(schedule.sums.iter().map(|sum| sum.term));
        wanted.sort();
        wanted.dedup();

        let (none, width) = (self.word(0), self.word(schedule.width as i64));
        let longest = Span { first: none, count: self.builder().ins().umin(trips, width) };
        wanted.iter().filter(|&&node| body[node].motion == Motion::Fixed).for_each(|&node| self.fill(node, longest));

        let (top, state) = self.open_loop(&[&[none], carried].concat());
        let remaining = self.builder().ins().isub(trips, state[0]);
        let span = Span { first: state[0], count: self.builder().ins().umin(remaining, width) };
        wanted
            .iter()
            .filter(|&&node| matches!(body[node].motion, Motion::Stepping(_)))
            .for_each(|&node| self.fill(node, span));
        let mut faults = none;
        for node in working(Work::Together) {
            match (body[node].kind, self.array_routine(node)) {
                (Kind::Start(slot), _) => self.transfer(Movement::Load, slot, node, span),
                (Kind::Apply(_, left, right), Some(routine)) => {
                    let [result, left, right] = [node, left, right.unwrap_or(left)].map(|node| self.strip(node));
                    let faulted = self.translator.emitter.call(routine, &[result, left, right, span.count]);
                    faults = self.builder().ins().bor(faults, faulted);
                }
                _ => drop(self.one_by_one(&[node], &[node], span, &[])),
            }
        }
        for ((start, _), &value) in body.carried().zip(&state[1..]) {
            let Some(sum) = schedule.sums.iter().find(|sum| sum.start == start) else { continue };
            let [results, first, terms] = [sum.end, start, sum.term].map(|node| self.strip(node));
            self.builder().ins().store(MemFlagsData::trusted(), value, first, 0);
            let routine = Target::RunningSum(self.translator.emitter.program.operations[&sum.operation]);
            let faulted = self.translator.emitter.call(Symbol::Runtime(routine), &[results, first, terms, span.count]);
            faults = self.builder().ins().bor(faults, faulted);
        }
        let is_summed = |node: NodeId| {
            schedule.sums.iter().any(|sum| sum.start == node || sum.end == node || sum.working.contains(&node))
        };
        let in_turn: Vec<NodeId> = working(Work::InTurn).filter(|&node| !is_summed(node)).collect();
        let mut last = vec![None; body.nodes.len()];
        if !in_turn.is_empty() {
            last = self.one_by_one(&in_turn, &wanted, span, &state[1..]);
        }
        let bench = self.translator.emitter.address_of(Target::Bench);
        let marked =
            self.builder().ins().uload8(I64, MemFlagsData::trusted(), bench, offset_of!(Bench, has_faulted) as i32);
        let faults = self.builder().ins().bor(faults, marked);
        let is_clean = self.builder().ins().icmp_imm_s(IntCC::Equal, faults, 0);
        self.require(is_clean);

        body.stores().for_each(|(slot, value)| self.transfer(Movement::Store, slot, value, span));
        let (done, last_position) =
            (self.builder().ins().iadd(span.first, span.count), self.builder().ins().iadd_imm_s(span.count, -1));
        for node in self.outliving() {
            last[node.0] = Some(self.element(node, span, last_position, &last));
        }
        let mut next = vec![done];
        next.extend(body.carried().map(|(_, end)| self.element(end, span, last_position, &last)));
        self.leave([done, trips], &last, |fast| {
            fast.builder().ins().jump(top, &super::arguments(&next));
            fast.builder().seal_block(top);
        });
    }

    fn array_routine(&self, node: NodeId) -> Option<Symbol> {
        let (Kind::Apply(operation, ..), program) = (self.body[node].kind, self.translator.emitter.program) else {
            return None;
        };
        program
            .machine
            .array_routine(operation)
            .map(|_| Symbol::Runtime(Target::ArrayRoutine(program.operations[&operation])))
    }

    /// Each node has a strip of its own.
    fn strip(&mut self, node: NodeId) -> Value {
        let bench = self.translator.emitter.address_of(Target::Bench);
        self.builder().ins().iadd_imm_s(bench, (offset_of!(Bench, strips) + node.0 * size_of::<Strip>()) as i64)
    }

    fn call_mover(&mut self, movement: Movement, node: NodeId, start: Value, step: Value, span: Span) {
        let order = self.translator.emitter.program.machine.layout().byte_order;
        let mover = Mover { movement, order, is_long: self.type_of(node).bytes() == 8 };
        let arguments = [self.strip(node), start, step, span.count];
        self.translator.emitter.call(Symbol::Runtime(Target::Mover(mover)), &arguments);
    }

    fn fill(&mut self, node: NodeId, span: Span) {
        if self.body[node].motion != Motion::Fixed && self.field(node).is_some() {
            return drop(self.one_by_one(&[node], &[node], span, &[]));
        }
        let step = if self.body[node].motion == Motion::Fixed { self.word(0) } else { self.step(node) };
        let [start, step] =
            [self.after(node, span.first), step].map(|value| self.translator.emitter.bits_as(value, I64));
        self.call_mover(Movement::Fill, node, start, step, span);
    }

    fn transfer(&mut self, movement: Movement, slot: SlotId, node: NodeId, span: Span) {
        let (group, offset) = self.body.moving(slot).expect("only a moving slot has a strip");
        let (pointer, stride) = (self.pointer(group), self.stride(group));
        let growth = self.builder().ins().imul(span.first, stride);
        let start = self.builder().ins().iadd(pointer, growth);
        let start = self.builder().ins().iadd_imm_s(start, offset);
        self.call_mover(movement, node, start, stride, span);
    }

    fn element_address(&mut self, node: NodeId, position: Value) -> Value {
        let (strip, bytes) = (self.strip(node), self.type_of(node).bytes());
        let offset = self.builder().ins().imul_imm_s(position, i64::from(bytes));
        self.builder().ins().iadd(strip, offset)
    }

    fn element(&mut self, node: NodeId, span: Span, position: Value, at_hand: &[Option<Value>]) -> Value {
        match (at_hand[node.0], self.body[node].motion) {
            (Some(value), _) => value,
            (None, Motion::Varying) => {
                let (address, of) = (self.element_address(node, position), self.type_of(node));
                self.builder().ins().load(of, MemFlagsData::trusted(), address, 0)
            }
            (None, _) => {
                let trip = self.builder().ins().iadd(span.first, position);
                self.after(node, trip)
            }
        }
    }

    /// A loop over the strip that works out `nodes`, and puts those that are to be `kept` in their strips.
    /// Gives their last values.
    fn one_by_one(&mut self, nodes: &[NodeId], kept: &[NodeId], span: Span, carried: &[Value]) -> Vec<Option<Value>> {
        let (body, none) = (self.body, self.word(0));
        let (top, state) = self.open_loop(&[&[none], carried].concat());
        let (position, mut values) = (state[0], vec![None; body.nodes.len()]);
        body.carried().zip(&state[1..]).for_each(|((start, _), &value)| values[start.0] = Some(value));
        for &node in nodes {
            let value = match (values[node.0], body[node].motion) {
                (None, Motion::Varying) => {
                    self.compute(node, |fast, operand| fast.element(operand, span, position, &values))
                }
                _ => self.element(node, span, position, &values),
            };
            values[node.0] = Some(value);
            if kept.contains(&node) {
                let address = self.element_address(node, position);
                self.builder().ins().store(MemFlagsData::trusted(), value, address, 0);
            }
        }
        let mut next = vec![self.builder().ins().iadd_imm_s(position, 1)];
        next.extend(body.carried().take(carried.len()).map(|(_, end)| self.element(end, span, position, &values)));
        let goes_on = self.builder().ins().icmp(IntCC::NotEqual, next[0], span.count);
        self.close_loop(top, goes_on, &next);
        values
    }
}

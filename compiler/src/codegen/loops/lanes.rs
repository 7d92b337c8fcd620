//! A fast form in the host's own instructions: a few trips to a round, side by side in vector registers where they
//! can be, and otherwise one after another.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::vectors::Vector;
use super::{ARENA, Fast};
use crate::optimise::loops::{GroupId, Kind, Motion, NodeId, SlotId, Work};

struct Round {
    /// How many trips came before it.
    trip: Value,
    /// For each moving group, its pointer and offset in each lane and in the next round.
    addresses: Vec<Vec<(Value, i32)>>,
    vectors: Vec<Option<Vector>>,
}

impl Fast<'_, '_> {
    pub(super) fn in_lanes(&mut self, trips: Value, carried: &[Value]) {
        let (body, schedule) = (self.body, &self.plan.schedule);
        let width = schedule.width as usize;
        // The host scales the count of trips for nothing, so other groups alone need pointers of their own.
        let has_own_pointer =
            |group: &GroupId| !matches!(body[*group].motion, Motion::Fixed | Motion::Stepping(Some(1 | 2 | 4 | 8)));
        let walkers: Vec<GroupId> = (0..body.groups.len()).map(GroupId).filter(has_own_pointer).collect();
        let done = self.builder().ins().band_imm_s(trips, -(width as i64));
        let mut state = vec![self.word(0)];
        state.extend(walkers.iter().map(|&group| self.pointer(group)));
        state.extend(carried);

        let (top, state) = self.open_loop(&state);
        let (trip, mut carried) = (state[0], state[1 + walkers.len()..].to_vec());
        let own_pointer =
            |group| walkers.iter().position(|&walker| walker == group).map(|position| state[1 + position]);
        let addresses =
            (0..body.groups.len()).map(GroupId).map(|group| self.addresses(group, trip, own_pointer(group))).collect();
        let mut round = Round { trip, addresses, vectors: vec![None; body.nodes.len()] };
        for node in body.node_ids().filter(|node| schedule.work[node.0] == Work::Together) {
            round.vectors[node.0] = Some(self.together(node, &round));
        }
        let mut scalars = Vec::new();
        for lane in 0..width {
            scalars = self.in_turn(lane, &round, &mut carried);
        }
        for (slot, value) in body.stores().filter(|(slot, _)| schedule.stored_together[slot.0]) {
            let (vector, address) = (self.vector(value, &round), self.address(slot, 0, &round));
            self.store_vector(&vector, address);
        }
        let mut next = vec![self.builder().ins().iadd_imm_s(trip, width as i64)];
        for group in walkers {
            let (pointer, offset) = round.addresses[group.0][width];
            next.push(self.builder().ins().iadd_imm_s(pointer, i64::from(offset)));
        }
        next.extend(carried);
        let goes_on = self.builder().ins().icmp(IntCC::NotEqual, next[0], done);
        self.close_loop(top, goes_on, &next);

        for node in self.outliving() {
            scalars[node.0] = Some(self.scalar(node, width - 1, &round, &scalars));
        }
        let written = self.written;
        self.leave([done, trips], &scalars, |fast| {
            fast.builder().ins().jump(written, []);
        });
    }

    fn addresses(&mut self, group: GroupId, trip: Value, own_pointer: Option<Value>) -> Vec<(Value, i32)> {
        let (lanes, stride) = (0..=self.plan.schedule.width as i64, self.stride(group));
        let mut pointer = own_pointer.unwrap_or_else(|| {
            let (first, growth) = (self.pointer(group), self.builder().ins().imul(trip, stride));
            self.builder().ins().iadd(first, growth)
        });
        match self.body[group].motion {
            Motion::Stepping(Some(stride)) => lanes.map(|lane| (pointer, (lane * stride) as i32)).collect(),
            _ => {
                let advance = |_| {
                    let next = self.builder().ins().iadd(pointer, stride);
                    (std::mem::replace(&mut pointer, next), 0)
                };
                lanes.map(advance).collect()
            }
        }
    }

    fn address(&self, slot: SlotId, lane: usize, round: &Round) -> (Value, i32) {
        let (group, offset) = self.body.moving(slot).expect("only a moving slot has lanes");
        let (pointer, further) = round.addresses[group.0][lane];
        (pointer, offset as i32 + further)
    }

    fn together(&mut self, node: NodeId, round: &Round) -> Vector {
        let of = self.type_of(node);
        match self.body[node].kind {
            Kind::Start(slot) if self.body.is_contiguous(slot) => self.load_vector(of, self.address(slot, 0, round)),
            Kind::Start(slot) => self.gather(of, |fast, lane| {
                let address = fast.address(slot, lane, round);
                fast.translator.emitter.load(of, ARENA, address)
            }),
            kind => {
                let operands: Vec<Vector> = kind.operands().map(|operand| self.vector(operand, round)).collect();
                self.compute_vector(node, &operands)
            }
        }
    }

    fn vector(&mut self, node: NodeId, round: &Round) -> Vector {
        match self.body[node].motion {
            Motion::Varying => round.vectors[node.0].clone().expect("it is worked out together"),
            Motion::Fixed => {
                let value = self.first(node);
                self.splat(value)
            }
            Motion::Stepping(_) => {
                let (value, step) = (self.after(node, round.trip), self.step(node));
                self.ramp(value, step)
            }
        }
    }

    /// Does one lane's share of what cannot be done together, and gives its values.
    fn in_turn(&mut self, lane: usize, round: &Round, carried: &mut [Value]) -> Vec<Option<Value>> {
        let (body, schedule) = (self.body, &self.plan.schedule);
        let mut scalars = vec![None; body.nodes.len()];
        body.carried().zip(&*carried).for_each(|((start, _), &value)| scalars[start.0] = Some(value));
        for node in body.node_ids().filter(|node| schedule.work[node.0] == Work::InTurn) {
            scalars[node.0] = scalars[node.0].or_else(|| match body[node].kind {
                Kind::Start(slot) => {
                    let (of, address) = (self.type_of(node), self.address(slot, lane, round));
                    Some(self.translator.emitter.load(of, ARENA, address))
                }
                _ => Some(self.compute(node, |fast, operand| fast.scalar(operand, lane, round, &scalars))),
            });
        }
        for (slot, value) in body.stores().filter(|(slot, _)| !schedule.stored_together[slot.0]) {
            let (value, address) = (self.scalar(value, lane, round, &scalars), self.address(slot, lane, round));
            self.translator.emitter.store(value, ARENA, address);
        }
        body.carried().zip(carried).for_each(|((_, end), value)| *value = self.scalar(end, lane, round, &scalars));
        scalars
    }

    fn scalar(&mut self, node: NodeId, lane: usize, round: &Round, scalars: &[Option<Value>]) -> Value {
        match (scalars[node.0], &round.vectors[node.0]) {
            (Some(value), _) => value,
            (_, Some(vector)) if self.is_truth(node) => {
                let mask = self.lane(vector, lane);
                self.builder().ins().icmp_imm_s(IntCC::NotEqual, mask, 0)
            }
            (_, Some(vector)) => self.lane(vector, lane),
            (None, None) => {
                let trip = self.builder().ins().iadd_imm_s(round.trip, lane as i64);
                self.after(node, trip)
            }
        }
    }
}

//! The tests before a fast form: that the loop is long enough, stays in the arena and has no alias.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Fast;
use crate::optimise::Field;
use crate::optimise::loops::{Bound, Extent, GroupId, Manner, Motion, NodeId};

/// With no more trips than this, and no more bytes in a stride, no product overflows.
const MOST: i64 = (1 << 31) - 1;

/// Where a group's pointer goes in some trips.
#[derive(Clone, Copy)]
struct Sweep {
    lowest: Value,
    bytes: Value,
}

/// The counts that a fast form takes in a word that could hold far more.
const SMALL: deckhand_machines::BitField = deckhand_machines::BitField { lowest: 0, bits: 31 };

impl Fast<'_, '_> {
    /// Gives the number of trips.
    pub(super) fn guard(&mut self) -> Value {
        let (plan, fewest) = (self.plan, self.plan.schedule.fewest_trips as i64);
        let further = self.further_trips(&plan.bound);
        let spare = self.builder().ins().iadd_imm_s(further, 1 - fewest);
        self.require_below(spare, MOST - fewest);
        self.require_within_fields(further);

        let mut sweeps = Vec::new();
        for hull in &plan.guards.hulls {
            let motion = self.body[hull.group].motion;
            if motion == Motion::Stepping(None) {
                let (stride, least) = (self.stride(hull.group), if hull.is_stored { hull.bytes() } else { 0 });
                let stride = self.builder().ins().iabs(stride);
                let spare = self.builder().ins().iadd_imm_s(stride, -least);
                self.require_below(spare, (MOST - least).max(0));
            }
            let sweep = self.sweep(hull.group, further);
            if motion != Motion::Fixed {
                self.require_within_arena(hull.group, sweep.lowest, sweep.bytes);
            }
            sweeps.push(sweep);
        }

        let mut at_once = self.word(plan.schedule.width as i64 - 1);
        if plan.schedule.manner == Manner::Strips {
            at_once = self.builder().ins().umin(at_once, further);
        }
        for &pair in &plan.guards.pairs {
            let motions = pair.map(|extent| self.body[extent.group].motion);
            // Groups that keep their distance need only be apart among the trips that are under way at once.
            let keep_distance = motions[0] == motions[1] && matches!(motions[0], Motion::Stepping(Some(_)));
            let swept = pair
                .map(|extent| if keep_distance { self.sweep(extent.group, at_once) } else { sweeps[extent.group.0] });
            let mut is_safe = self.are_apart(pair, swept);
            let has_gaps = |motion: Motion| match motion {
                Motion::Stepping(stride) => {
                    stride.is_none_or(|stride| stride.abs() >= pair[0].bytes() + pair[1].bytes())
                }
                _ => false,
            };
            if motions[0] == motions[1] && has_gaps(motions[0]) {
                let interleave = self.interleave(pair);
                is_safe = self.builder().ins().bor(is_safe, interleave);
            }
            self.require(is_safe);
        }
        self.builder().ins().iadd_imm_s(further, 1)
    }

    /// An integer that steps stays within its field on every trip if it does on the first two and the last. It must
    /// also begin with nothing beside its field, since that is not kept.
    fn require_within_fields(&mut self, further: Value) {
        let body = self.body;
        for node in body.node_ids().filter(|&node| matches!(body[node].motion, Motion::Stepping(_))) {
            let Some(field) = self.field(node) else { continue };
            let second = self.second(node);
            let (first, number, last) = (self.first(node), self.first_number(node), self.number_after(node, further));
            let range = match field {
                Field::TwosComplement(range) => range,
                Field::OnesComplement { .. } => {
                    // Such a word wraps without a fault, so nothing else has tested the first two.
                    for number in [number, self.number_of(node, second)] {
                        let fits = self.translator.emitter.fits(SMALL, number);
                        self.require(fits);
                    }
                    SMALL
                }
            };
            let (alone, fits) = (self.value_of(node, number), self.translator.emitter.fits(range, last));
            let is_alone = self.builder().ins().icmp(IntCC::Equal, first, alone);
            let both = self.builder().ins().band(is_alone, fits);
            self.require(both);
        }
    }

    fn require_below(&mut self, value: Value, limit: i64) {
        let is_below = self.builder().ins().icmp_imm_s(IntCC::UnsignedLessThan, value, limit);
        self.require(is_below);
    }

    /// How many trips follow the first. Zero or less if none does, or if that cannot be said.
    fn further_trips(&mut self, bound: &Bound) -> Value {
        match *bound {
            Bound::Count { count, limit, is_upward, includes_limit } => {
                self.counted(count, limit, is_upward, includes_limit)
            }
            Bound::Lesser(ref bounds) => {
                let [first, second] = bounds.each_ref().map(|bound| self.further_trips(bound));
                self.builder().ins().smin(first, second)
            }
            Bound::Unless(test, value, ref bound) => {
                let (test, endless, otherwise) = (self.first(test), self.word(MOST), self.further_trips(bound));
                let [then, otherwise] = if value { [endless, otherwise] } else { [otherwise, endless] };
                self.builder().ins().select(test, then, otherwise)
            }
        }
    }

    fn counted(&mut self, count: NodeId, limit: NodeId, is_upward: bool, includes_limit: bool) -> Value {
        let (of, direction) = (self.number_type(count), if is_upward { 1 } else { -1 });
        let is_by_one = self.body[count].motion == Motion::Stepping(Some(direction));
        let parameters = [self.first_number(count), self.first_number(limit), self.step(count)];
        let builder = self.builder();
        let [first, limit, step] =
            parameters.map(|value| if of == I64 { value } else { builder.ins().sextend(I64, value) });
        let distance = if is_upward { builder.ins().isub(limit, first) } else { builder.ins().isub(first, limit) };
        let mut trips = builder.ins().iadd_imm_s(distance, i64::from(includes_limit));
        let [none, one] = [0, 1].map(|number| builder.ins().iconst(I64, number));
        if !is_by_one {
            let pace = builder.ins().imul_imm_s(step, direction);
            let divisor = builder.ins().smax(pace, one);
            let (distance, rounding) = (builder.ins().smax(trips, none), builder.ins().isub(divisor, one));
            let dividend = builder.ins().iadd(distance, rounding);
            let (quotient, is_toward) =
                (builder.ins().udiv(dividend, divisor), builder.ins().icmp(IntCC::Equal, pace, divisor));
            trips = builder.ins().select(is_toward, quotient, none);
        }
        if of == I64 {
            return trips;
        }
        // A count that wraps round before it passes the limit goes on for longer.
        let growth = builder.ins().imul(trips, step);
        let last = builder.ins().iadd(first, growth);
        let wrapped = builder.ins().ireduce(of, last);
        let wrapped = builder.ins().sextend(I64, wrapped);
        let fits = builder.ins().icmp(IntCC::Equal, last, wrapped);
        builder.ins().select(fits, trips, none)
    }

    fn sweep(&mut self, group: GroupId, further: Value) -> Sweep {
        let (pointer, stride, motion) = (self.pointer(group), self.stride(group), self.body[group].motion);
        let builder = self.builder();
        let reach = builder.ins().imul(further, stride);
        if matches!(motion, Motion::Fixed | Motion::Stepping(Some(0..))) {
            return Sweep { lowest: pointer, bytes: reach };
        }
        let last = builder.ins().iadd(pointer, reach);
        Sweep { lowest: builder.ins().umin(pointer, last), bytes: builder.ins().iabs(reach) }
    }

    pub(super) fn require_within_arena(&mut self, group: GroupId, lowest: Value, bytes: Value) {
        let (hull, arena) = (self.plan.guards.hulls[group.0], self.translator.emitter.program.open_bytes());
        let (start, room) = (hull.start - arena.start as i64, (arena.end - arena.start) as i64 - hull.bytes());
        if self.body[group].reference.is_none() && self.body[group].index.is_none() && (0..=room).contains(&start) {
            return;
        }
        let base = self.translator.emitter.base;
        let lowest = self.builder().ins().isub(lowest, base);
        let lowest = self.builder().ins().iadd_imm_s(lowest, start);
        self.require_below(lowest, (room + 1).max(0));
        if self.body[group].motion != Motion::Fixed {
            let highest = self.builder().ins().iadd(lowest, bytes);
            self.require_below(highest, (room + 1).max(0));
        }
    }

    /// They overlap if the end of the first is past the start of the second by less than both their lengths.
    fn are_apart(&mut self, [first, second]: [Extent; 2], [first_sweep, second_sweep]: [Sweep; 2]) -> Value {
        let builder = self.builder();
        let distance = builder.ins().isub(first_sweep.lowest, second_sweep.lowest);
        let past = builder.ins().iadd(distance, first_sweep.bytes);
        let past = builder.ins().iadd_imm_s(past, first.end - second.start - 1);
        let lengths = builder.ins().iadd(first_sweep.bytes, second_sweep.bytes);
        let lengths = builder.ins().iadd_imm_s(lengths, first.bytes() + second.bytes() - 1);
        builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, past, lengths)
    }

    /// Two rows of a matrix never meet, though each spans the other: both fit side by side within one stride.
    fn interleave(&mut self, pair: [Extent; 2]) -> Value {
        let (strides, none) = (pair.map(|extent| self.stride(extent.group)), self.word(0));
        let now = pair.map(|extent| self.sweep(extent.group, none));
        let are_apart = self.are_apart(pair, now);
        let builder = self.builder();
        let starts = [0, 1].map(|side| builder.ins().iadd_imm_s(now[side].lowest, pair[side].start));
        let ends = [0, 1].map(|side| builder.ins().iadd_imm_s(now[side].lowest, pair[side].end));
        let (start, end) = (builder.ins().umin(starts[0], starts[1]), builder.ins().umax(ends[0], ends[1]));
        let (span, stride) = (builder.ins().isub(end, start), builder.ins().iabs(strides[0]));
        let fit = builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, span, stride);
        let are_in_step = builder.ins().icmp(IntCC::Equal, strides[0], strides[1]);
        let both = builder.ins().band(fit, are_in_step);
        builder.ins().band(both, are_apart)
    }
}

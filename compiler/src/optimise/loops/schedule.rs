//! Decides what is done for several trips together and what for each in turn. No operation changes its operands or
//! their order, so a carried sum is still added up one term at a time.

use deckhand_machines::strips::{MOST_STRIPS, STRIP_LENGTH};
use deckhand_machines::{Machine, Method, Operation, Operator, Representation, Type};

use super::{Body, Guards, Kind, Motion, NodeId, SlotId};
use crate::optimise::field_of;

/// The bytes of the host's vector registers that Cranelift uses.
pub const VECTOR_BYTES: u64 = 16;

/// Fewer elements do not pay for the calls of array routines.
const SHORTEST_STRIP: u64 = 8;
/// Operations and stores in a trip, up to which twice the lanes still fit the registers, and unrolling pays at all.
const MOST_WORK_TO_DOUBLE: usize = 12;
const MOST_WORK_TO_UNROLL: usize = 32;
/// Costs are rough, so vectors must promise to take at most this share of the time.
const VECTOR_MARGIN: f64 = 0.85;

pub struct Schedule {
    pub manner: Manner,
    /// How many trips are under way at once.
    pub width: u64,
    /// A shorter loop runs as it is written.
    pub fewest_trips: u64,
    /// For each node.
    pub work: Vec<Work>,
    /// For each slot, whether its stores are made together.
    pub stored_together: Vec<bool>,
    pub sums: Vec<RunningSum>,
}

/// A carried value that only has a term added to it, which one of the machine's routines can do for a whole strip.
#[derive(Clone, Copy)]
pub struct RunningSum {
    pub operation: Operation,
    pub start: NodeId,
    pub term: NodeId,
    /// The start and the end in the working type, which may be wider.
    pub working: [NodeId; 2],
    pub end: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// In the host's registers and instructions.
    Lanes,
    /// In strips of storage, by the machine's array routines.
    Strips,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// It is fixed, it steps, or only the test needs it.
    None,
    Together,
    InTurn,
}

pub fn choose(body: &Body, guards: &Guards, machine: &dyn Machine) -> Option<Schedule> {
    let scheduler = Scheduler { body, guards, machine, needed: needed(body) };
    scheduler.strips().or_else(|| scheduler.lanes())
}

/// For each node, whether it must be worked out for every trip.
fn needed(body: &Body) -> Vec<bool> {
    let mut needed: Vec<bool> = body.nodes.iter().map(|node| node.can_fault).collect();
    let starts = body.carried().map(|(start, _)| start);
    body.slots.iter().filter_map(|slot| slot.at_end).chain(starts).for_each(|node| needed[node.0] = true);
    for node in body.node_ids().rev() {
        needed[node.0] &= body[node].motion == Motion::Varying;
        if needed[node.0] {
            body[node].kind.operands().for_each(|operand| needed[operand.0] = true);
        }
    }
    needed
}

struct Scheduler<'a> {
    body: &'a Body,
    guards: &'a Guards,
    machine: &'a dyn Machine,
    needed: Vec<bool>,
}

impl Scheduler<'_> {
    fn needed_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.body.node_ids().filter(|node| self.needed[node.0])
    }

    fn bits(&self, of: Type) -> u64 {
        let (Representation::Integer { bits } | Representation::Float { bits }) = self.machine.representation(of);
        bits.into()
    }

    fn is_word(&self, of: Type) -> bool {
        matches!(self.bits(of), 32 | 64)
    }

    fn is_independent(&self, slot: SlotId, width: u64) -> bool {
        self.body.moving(slot).is_some_and(|(group, _)| self.guards.reaches[group.0] >= width)
    }

    /// Does together all that `can` be, and that needs nothing which is done in turn.
    fn work(&self, width: u64, can: impl Fn(NodeId) -> bool) -> Vec<Work> {
        let mut work = vec![Work::None; self.body.nodes.len()];
        for node in self.needed_nodes() {
            let is_free = match self.body[node].kind {
                Kind::Start(slot) => self.is_independent(slot, width),
                kind => kind.operands().all(|operand| work[operand.0] != Work::InTurn),
            };
            work[node.0] = if is_free && can(node) { Work::Together } else { Work::InTurn };
        }
        work
    }

    fn least_for_guards(&self) -> u64 {
        (self.guards.pairs.len() + self.guards.hulls.len()) as u64 / 2
    }

    /// Nothing is stored until a strip is known to have no fault, so no trip in it may read what another stores.
    fn strips(&self) -> Option<Schedule> {
        let body = self.body;
        let width = self.guards.reaches.iter().copied().fold(STRIP_LENGTH as u64, u64::min);
        let work = self.work(width, |_| true);
        let can_be_quiet = |node: NodeId| match body[node].kind {
            Kind::Apply(operation, ..) if body[node].can_fault => {
                matches!(self.machine.method(operation), Method::Quick(_) | Method::Squaring(_))
            }
            _ => true,
        };
        // A machine's own arithmetic gains from any array routine, and the host's only from one for a function.
        let gains = |node: NodeId| {
            matches!(body[node].kind, Kind::Apply(operation, ..) if work[node.0] == Work::Together
                && matches!(self.machine.method(operation), Method::Pure(_) | Method::Quick(_))
                && self.machine.array_routine(operation).is_some())
        };
        let moving_slots = || body.slot_ids().filter(|&slot| body.moving(slot).is_some());
        let is_possible = width >= SHORTEST_STRIP
            && body.nodes.len() <= MOST_STRIPS
            && body.node_ids().all(|node| can_be_quiet(node) && self.bits(body[node].of) <= 64)
            && moving_slots().all(|slot| self.is_word(body[slot].of));
        let sums: Vec<_> = body.carried().filter_map(|(start, end)| self.running_sum(start, end, &work)).collect();
        (is_possible && (!sums.is_empty() || self.needed_nodes().any(gains))).then(|| Schedule {
            manner: Manner::Strips,
            width,
            fewest_trips: SHORTEST_STRIP,
            work: work.clone(),
            stored_together: vec![true; body.slots.len()],
            sums,
        })
    }

    fn running_sum(&self, start: NodeId, end: NodeId, work: &[Work]) -> Option<RunningSum> {
        let body = self.body;
        let is_widened = self.machine.working_type(body[end].of) != body[end].of;
        let unconverted = |node: NodeId| match body[node].kind {
            Kind::Apply(Operation { operator: Operator::Convert(_), .. }, operand, _) if is_widened => operand,
            _ => node,
        };
        let added = unconverted(end);
        let Kind::Apply(operation, left, Some(right)) = body[added].kind else { return None };
        let (fetched, term) = match operation.operator {
            _ if operation.on != self.machine.working_type(body[end].of) => return None,
            _ if unconverted(left) == start => (left, right),
            Operator::Add if unconverted(right) == start => (right, left),
            _ => return None,
        };
        let own = [start, fetched, added, end];
        let is_inner = |node: NodeId| node != end && own.contains(&node);
        let is_otherwise_used = body.slots.iter().any(|slot| slot.at_end.is_some_and(is_inner))
            || self.needed_nodes().any(|node| !own.contains(&node) && body[node].kind.operands().any(is_inner));
        (work[term.0] != Work::InTurn && !is_otherwise_used && self.machine.running_sum(operation).is_some())
            .then_some(RunningSum { operation, start, term, working: [fetched, added], end })
    }

    fn lanes(&self) -> Option<Schedule> {
        let body = self.body;
        let is_call = |node: NodeId| matches!(body[node].kind, Kind::Apply(operation, ..) if matches!(self.machine.method(operation), Method::Pure(_)));
        // Lanes step by adding to whole registers.
        let is_in_field = |of| field_of(of, self.machine).is_some();
        if body
            .nodes
            .iter()
            .any(|node| node.can_fault || (matches!(node.motion, Motion::Stepping(_)) && is_in_field(node.of)))
            || self.needed_nodes().any(is_call)
        {
            return None;
        }
        let size = self.needed_nodes().count() + body.stores().count();
        // An operand that is fixed or steps has lanes too, as has the I of `D(I)=I`.
        let operands = self.needed_nodes().flat_map(|node| body[node].kind.operands());
        let narrowest = self.needed_nodes().chain(operands).chain(body.stores().map(|(_, node)| node));
        let narrowest = narrowest.map(|node| body[node].of);
        let narrowest = narrowest.filter(|&of| self.is_word(of)).map(|of| self.bits(of)).min().unwrap_or(64);
        let lanes = 8 * VECTOR_BYTES / narrowest;
        // Two registers' worth hides the cost of looping, if the registers hold out.
        let together =
            self.in_lanes(if size <= MOST_WORK_TO_DOUBLE { 2 * lanes } else { lanes }, |node| self.fits_lanes(node));
        let unrolled = self.in_lanes(if size <= MOST_WORK_TO_DOUBLE { 4 } else { 2 }, |_| false);
        // A choice that is made in turn is better left to a branch, which the processor can foresee.
        let has_no_choice = |schedule: &Schedule| {
            !self
                .needed_nodes()
                .any(|node| matches!(body[node].kind, Kind::Select(_)) && schedule.work[node.0] == Work::InTurn)
        };
        if has_no_choice(&together) && self.cost(&together) < VECTOR_MARGIN * self.cost(&unrolled) {
            Some(together)
        } else {
            // Without an array there is no subscript to be rid of.
            let has_arrays = body.slot_ids().any(|slot| body.moving(slot).is_some());
            (has_no_choice(&unrolled) && has_arrays && size <= MOST_WORK_TO_UNROLL).then_some(unrolled)
        }
    }

    fn in_lanes(&self, width: u64, can: impl Fn(NodeId) -> bool) -> Schedule {
        let body = self.body;
        let mut work = self.work(width, &can);
        let mut stored_together = vec![false; body.slots.len()];
        let mut is_used_together = vec![false; body.nodes.len()];
        for (slot, value) in body.stores() {
            stored_together[slot.0] = body.is_contiguous(slot)
                && self.is_independent(slot, width)
                && (work[value.0] == Work::Together || (work[value.0] == Work::None && can(value)));
            is_used_together[value.0] |= stored_together[slot.0];
        }
        // What is only taken apart again is cheaper to load by itself, and a test's lanes cannot be taken apart.
        for node in body.node_ids().rev() {
            let is_idle = matches!(body[node].kind, Kind::Start(_)) || body[node].of == Type::Truth;
            if work[node.0] == Work::Together && is_idle && !is_used_together[node.0] {
                work[node.0] = Work::InTurn;
            } else if work[node.0] == Work::Together {
                body[node].kind.operands().for_each(|operand| is_used_together[operand.0] = true);
            }
        }
        Schedule {
            manner: Manner::Lanes,
            width,
            fewest_trips: width.max(self.least_for_guards()),
            work,
            stored_together,
            sums: Vec::new(),
        }
    }

    /// Whether the host has vector instructions for it.
    fn fits_lanes(&self, node: NodeId) -> bool {
        let body = self.body;
        let of = body[node].of;
        match body[node].kind {
            _ if body[node].motion != Motion::Varying => self.is_word(of),
            Kind::Apply(operation, ..) => self.has_vector_form(operation),
            Kind::Select([test, ..]) => {
                matches!(body[test].kind, Kind::Apply(Operation { operator: Operator::Compare(_), on }, ..)
                    if body[test].motion == Motion::Varying && self.bits(on) == self.bits(of))
            }
            _ => self.is_word(of),
        }
    }

    fn has_vector_form(&self, operation: Operation) -> bool {
        use Operator::{
            Absolute, Add, And, Compare, Convert, Divide, ExclusiveOr, Maximum, Minimum, Multiply, Negate, Or,
        };
        use Representation::{Float, Integer};
        if !matches!(self.machine.method(operation), Method::Host)
            || !matches!(operation.on, Type::Integer(_) | Type::Real(_))
        {
            return false;
        }
        match (operation.operator, self.machine.representation(operation.on)) {
            (Convert(to), from) => matches!(
                (from, self.machine.representation(to)),
                (Integer { bits: 32 } | Float { .. }, Float { .. }) | (Float { bits: 32 }, Integer { bits: 32 })
            ),
            (Add | Operator::Subtract | Multiply | Negate | Absolute | Minimum | Maximum | Compare(_), from) => {
                matches!(from, Float { .. } | Integer { bits: 32 })
            }
            (Divide | Operator::SquareRoot, Float { .. }) | (And | Or | ExclusiveOr, Integer { bits: 32 }) => true,
            _ => false,
        }
    }

    /// Roughly the instructions of one trip, with slow ones counted more.
    fn cost(&self, schedule: &Schedule) -> f64 {
        let body = self.body;
        let share = |of: Type| self.bits(of).max(32) as f64 / (8 * VECTOR_BYTES) as f64;
        let taken_out = |node: NodeId| f64::from(u8::from(schedule.work[node.0] == Work::Together));
        let of_node = |node: NodeId| {
            let weight = match body[node].kind {
                Kind::Apply(Operation { operator: Operator::Divide | Operator::SquareRoot, .. }, ..) => 8.0,
                _ => 1.0,
            };
            match (schedule.work[node.0], body[node].kind) {
                (Work::Together, Kind::Start(slot)) if !body.is_contiguous(slot) => 1.5,
                (Work::Together, _) => weight * share(body[node].of),
                (_, kind) => weight + kind.operands().map(taken_out).sum::<f64>(),
            }
        };
        let of_store = |(slot, value): (SlotId, NodeId)| {
            if schedule.stored_together[slot.0] { share(body[slot].of) } else { 1.0 + taken_out(value) }
        };
        self.needed_nodes().map(of_node).chain(body.stores().map(of_store)).sum()
    }
}

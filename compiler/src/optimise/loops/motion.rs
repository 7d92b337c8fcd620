//! How each value and address changes from one trip to the next.

use deckhand_machines::{Machine, Method, Operator};

use super::body::wrapping_bits;
use super::{Body, GroupId, Kind, Location, NodeId, SlotId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Fixed,
    /// By the same amount each time, which may be known now.
    Stepping(Option<i64>),
    Varying,
}

/// `None` if an address varies, or if more than counting follows the test.
pub fn classify(body: &mut Body, machine: &dyn Machine) -> Option<()> {
    // What is fixed comes first, since a count can step by something that is only read later in the trip.
    for node in body.node_ids() {
        if is_fixed(body, node) {
            body.nodes[node.0].motion = Motion::Fixed;
        }
    }
    for node in body.node_ids() {
        if let Some(step) = step(body, node, machine).filter(|_| body[node].motion != Motion::Fixed) {
            body.nodes[node.0].motion = Motion::Stepping(step);
        }
    }
    // The guards see to it that an integer which is fixed or steps stays within its field.
    for node in &mut body.nodes {
        let is_in_field =
            matches!(node.kind, Kind::Apply(operation, ..) if matches!(machine.method(operation), Method::Field(_)));
        node.can_fault &= node.motion == Motion::Varying || !is_in_field;
    }
    for group in (0..body.groups.len()).map(GroupId) {
        body.groups[group.0].motion = match body[group].index.map(|(index, scale)| (body[index].motion, scale)) {
            _ if stays(body, group) => Motion::Fixed,
            _ if body[group].reference.is_some_and(|reference| body[reference].motion != Motion::Fixed) => return None,
            Some((Motion::Stepping(None), _)) => Motion::Stepping(None),
            Some((Motion::Stepping(Some(step)), scale)) if (1..1 << 20).contains(&step.unsigned_abs()) => {
                Motion::Stepping(Some(step * scale))
            }
            _ => return None,
        };
    }
    let is_count =
        |slot: SlotId| body[slot].start.is_some_and(|start| matches!(body[start].motion, Motion::Stepping(_)));
    body.slot_ids().all(|slot| body[slot].at_end == body[slot].at_test || is_count(slot)).then_some(())
}

fn stays(body: &Body, group: GroupId) -> bool {
    let mut parts = body[group].reference.into_iter().chain(body[group].index.map(|(index, _)| index));
    parts.all(|part| body[part].motion == Motion::Fixed)
}

fn is_one_place(body: &Body, slot: SlotId) -> bool {
    match body[slot].location {
        Location::Variable(_) => true,
        Location::Arena(group, _) => stays(body, group),
    }
}

fn is_fixed(body: &Body, node: NodeId) -> bool {
    match body[node].kind {
        Kind::Start(slot) => body[slot].at_end.is_none() && is_one_place(body, slot),
        kind => kind.operands().all(|operand| body[operand].motion == Motion::Fixed),
    }
}

fn step(body: &Body, node: NodeId, machine: &dyn Machine) -> Option<Option<i64>> {
    let (operation, step) = match body[node].kind {
        Kind::Start(slot) => {
            let mut growth = body[body[slot].at_end?].linear.clone();
            let is_count = is_one_place(body, slot)
                && growth.terms.remove(&node) == Some(1)
                && growth.terms.keys().all(|&term| body[term].motion == Motion::Fixed);
            is_count.then_some((Operator::Add.on(body[node].of), growth.as_constant()))?
        }
        Kind::Apply(operation, left, right) => {
            let step_of = |operand: NodeId| match body[operand].motion {
                Motion::Fixed => Some(Some(0)),
                Motion::Stepping(step) => Some(step),
                Motion::Varying => None,
            };
            let right = right.unwrap_or(left);
            let (first, second) = (step_of(left)?, step_of(right)?);
            let times =
                |step: Option<i64>, factor: NodeId| Some(step?.wrapping_mul(body[factor].linear.as_constant()?));
            let step = match operation.operator {
                Operator::Convert(_) => first,
                Operator::Negate => first.map(i64::wrapping_neg),
                Operator::Add => first.zip(second).map(|(first, second)| first.wrapping_add(second)),
                Operator::Subtract => first.zip(second).map(|(first, second)| first.wrapping_sub(second)),
                Operator::Multiply if body[right].motion == Motion::Fixed => times(first, right),
                Operator::Multiply if body[left].motion == Motion::Fixed => times(second, left),
                _ => return None,
            };
            (operation, step)
        }
        _ => return None,
    };
    let unused = 64 - wrapping_bits(operation, machine)?;
    Some(step.map(|step| step << unused >> unused))
}

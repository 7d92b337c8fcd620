//! How many trips a loop makes, as something that can be worked out before the first.

use deckhand_machines::{Machine, Method, Operator, Relation, Representation, Type};

use super::{Body, Kind, Motion, NodeId};
use crate::optimise::field_of;

/// The number of trips whose test lets the loop go on.
pub enum Bound {
    /// While a count has not reached, or has not passed, a fixed limit.
    Count {
        count: NodeId,
        limit: NodeId,
        is_upward: bool,
        includes_limit: bool,
    },
    Lesser(Box<[Bound; 2]>),
    /// Endless if a fixed `Truth` has this value.
    Unless(NodeId, bool, Box<Bound>),
}

impl Bound {
    /// For how long `test` has the value `wanted`.
    pub fn of(body: &Body, test: NodeId, wanted: bool, machine: &dyn Machine) -> Option<Bound> {
        let Kind::Apply(operation, left, right) = body[test].kind else { return None };
        if !matches!(machine.method(operation), Method::Host | Method::Field(_) | Method::OnesComplement { .. }) {
            return None;
        }
        let of = |test| Bound::of(body, test, wanted, machine);
        let is_fixed = |node: NodeId| body[node].motion == Motion::Fixed;
        match (operation.operator, operation.on, right) {
            (Operator::Not, Type::Truth, _) => Bound::of(body, left, !wanted, machine),
            (Operator::And | Operator::Or, Type::Truth, Some(right)) => {
                if (operation.operator == Operator::And) == wanted {
                    return Some(Bound::Lesser(Box::new([of(left)?, of(right)?])));
                }
                let (fixed, other) = if is_fixed(left) { (left, right) } else { (right, left) };
                is_fixed(fixed).then_some(Bound::Unless(fixed, wanted, Box::new(of(other)?)))
            }
            // The distance between two of a program's own 64-bit integers need not fit one.
            (Operator::Compare(relation), on, Some(right))
                if on == Type::Count
                    || field_of(on, machine).is_some()
                    || machine.representation(on) == (Representation::Integer { bits: 32 }) =>
            {
                let (is_less, includes_limit) = match relation {
                    Relation::Less => (wanted, !wanted),
                    Relation::LessOrEqual => (wanted, wanted),
                    Relation::Greater => (!wanted, !wanted),
                    Relation::GreaterOrEqual => (!wanted, wanted),
                    Relation::Equal | Relation::NotEqual => return None,
                };
                let (count, limit) = if is_fixed(right) { (left, right) } else { (right, left) };
                let is_upward = is_less == is_fixed(right);
                (is_fixed(limit) && matches!(body[count].motion, Motion::Stepping(_))).then_some(Bound::Count {
                    count,
                    limit,
                    is_upward,
                    includes_limit,
                })
            }
            _ => None,
        }
    }
}

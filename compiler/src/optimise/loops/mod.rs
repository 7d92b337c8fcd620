//! Plans a second, faster form of each busy innermost loop.
//!
//! The fast form works on several trips at once, with what is fixed worked out beforehand and with pointers in place of
//! subscripts. It **never faults and never meets an alias**: guards before it test that every address lies in the arena
//! and that no store lands where it would matter. If one fails, or an operation would fault, the loop as written takes
//! over from the first trip that is not yet done. So a program cannot tell which form ran.

mod body;
mod bound;
mod cycle;
mod guards;
mod linear;
mod motion;
mod schedule;

pub use body::{Body, GroupId, Kind, Location, NodeId, Slot, SlotId};
pub use bound::Bound;
pub use cycle::Cycle;
use deckhand_machines::Bits;
pub use guards::{Extent, Guards};
pub use motion::Motion;
pub use schedule::{Manner, Schedule, VECTOR_BYTES, Work};

use super::Setting;
use crate::ir::Block;

/// A fast form takes about as long to compile as it saves in this many trips.
const FEWEST_TRIPS_IN_ALL: u64 = 50_000;

/// A loop that is known to be shorter gains less than its guards cost.
const FEWEST_TRIPS_AT_A_TIME: u64 = 8;

pub struct Plan {
    pub cycle: Cycle,
    pub body: Body,
    pub bound: Bound,
    pub guards: Guards,
    pub schedule: Schedule,
}

pub fn plan(setting: &Setting<'_>, predecessors: &[u32], known: &[Option<Bits>]) -> Vec<Plan> {
    let is_busy = |cycle: &Cycle| {
        setting.frequencies.of(cycle.top()).saturating_mul(setting.calls) >= FEWEST_TRIPS_IN_ALL
            && setting.unit[cycle.top()].trips.is_none_or(|trips| trips >= FEWEST_TRIPS_AT_A_TIME)
    };
    let plan = |cycle: Cycle| {
        let mut body = Body::read(setting, &cycle, known)?;
        motion::classify(&mut body, setting.machine)?;
        let bound = Bound::of(&body, body.test, cycle.stays_if, setting.machine)?;
        let guards = Guards::of(&body)?;
        let schedule = schedule::choose(&body, &guards, setting.machine)?;
        Some(Plan { cycle, body, bound, guards, schedule })
    };
    let mut reads = vec![0; setting.unit.values.len()];
    setting.unit.blocks.iter().flat_map(Block::operands).for_each(|value| reads[value.index()] += 1);
    let cycles = cycle::find(setting.unit, predecessors).filter(is_busy);
    cycles.filter(|cycle| cycle.keeps_its_values(setting.unit, &reads)).filter_map(plan).collect()
}

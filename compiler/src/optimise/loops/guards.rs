//! Which places could be the same storage: settled now within a group, and by tests before the loop between groups.

use std::collections::HashSet;

use super::{Body, GroupId, Location, Motion, Slot};

/// A loop that needs more tests is left as it is.
const MOST_PAIRS: usize = 48;

/// Places with fewer bytes between them are tested as one.
const LEAST_GAP: i64 = 16;

pub struct Guards {
    /// For each group, all that a trip touches. It must lie in the arena on every trip.
    pub hulls: Vec<Extent>,
    /// These must not overlap.
    pub pairs: Vec<[Extent; 2]>,
    /// For each group, after how few trips a store can land on what a later trip reads or stores.
    /// A group whose step is not yet known must be tested to step over its hull, if it is stored into.
    pub reaches: Vec<u64>,
}

/// Host bytes from a group's pointer.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub group: GroupId,
    pub start: i64,
    pub end: i64,
    pub is_stored: bool,
}

impl Extent {
    fn of(slot: &Slot) -> Option<Extent> {
        let Location::Arena(group, start) = slot.location else { return None };
        Some(Extent { group, start, end: start + slot.bytes, is_stored: slot.at_end.is_some() })
    }

    pub fn bytes(self) -> i64 {
        self.end - self.start
    }

    fn absorb(&mut self, later: Extent) {
        self.end = self.end.max(later.end);
        self.is_stored |= later.is_stored;
    }
}

impl Guards {
    /// `None` if places overlap within one trip.
    pub fn of(body: &Body) -> Option<Guards> {
        let mut places: Vec<Extent> = body.slots.iter().filter_map(Extent::of).collect();
        places.sort_by_key(|place| (place.group, place.start));
        let mut reaches = vec![u64::MAX; body.groups.len()];
        for (number, &store) in places.iter().enumerate().filter(|(_, place)| place.is_stored) {
            for (other_number, &other) in places.iter().enumerate().filter(|(_, place)| place.group == store.group) {
                if number != other_number && store.start < other.end && other.start < store.end {
                    return None;
                }
                if let Motion::Stepping(Some(stride)) = body[store.group].motion {
                    reaches[store.group.0] = reaches[store.group.0].min(trips_until_met(store, other, stride));
                }
            }
        }
        let clusters = merged(&places, LEAST_GAP);
        let (mut pairs, mut seen) = (Vec::new(), HashSet::new());
        for (number, &first) in clusters.iter().enumerate() {
            for &second in &clusters[number..] {
                let shape = (first.group, second.group, first.end - second.start, second.end - first.start);
                if first.group != second.group && (first.is_stored || second.is_stored) && seen.insert(shape) {
                    pairs.push([first, second]);
                }
            }
        }
        (pairs.len() <= MOST_PAIRS).then(|| Guards { hulls: merged(&places, i64::MAX), pairs, reaches })
    }
}

fn merged(places: &[Extent], least_gap: i64) -> Vec<Extent> {
    let mut merged: Vec<Extent> = Vec::new();
    for &place in places {
        match merged.last_mut() {
            Some(last) if last.group == place.group && place.start - last.end < least_gap => last.absorb(place),
            _ => merged.push(place),
        }
    }
    merged
}

/// After how many trips `later` first lies on what `store` is now.
fn trips_until_met(store: Extent, later: Extent, stride: i64) -> u64 {
    let (near, far) = (store.start - later.end, store.end - later.start);
    let (near, far) = if stride > 0 { (near, far) } else { (-far, -near) };
    let trips = (near.div_euclid(stride.abs()) + 1).max(1);
    if trips * stride.abs() < far { trips as u64 } else { u64::MAX }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_meeting_is_the_one_that_stepping_finds() {
        let extent = |start, bytes| Extent { group: GroupId(0), start, end: start + bytes, is_stored: true };
        for (start, stride) in (-40..40).flat_map(|start| [-12, -4, -1, 2, 4, 8, 24].map(|stride| (start, stride))) {
            for (store, later) in [(4, 4), (8, 4), (1, 8)].map(|(own, other)| (extent(0, own), extent(start, other))) {
                let meets =
                    |trips: &i64| store.start < later.end + trips * stride && later.start + trips * stride < store.end;
                let wanted = (1..100).find(meets).map_or(u64::MAX, |trips| trips as u64);
                assert_eq!(trips_until_met(store, later, stride), wanted, "{store:?} {later:?} by {stride}");
            }
        }
    }
}

//! Overlays that load themselves: which unit each area holds, and the first values that come back with it.

use std::collections::HashMap;

use crate::executor::Executor;

#[derive(Default)]
pub struct Residence {
    units: HashMap<u64, u64>,
    /// By area and unit.
    first_values: HashMap<(u64, u64), Vec<FirstValues>>,
}

/// Where in the open arena, and the bytes.
type FirstValues = (usize, Vec<u8>);

impl Executor {
    /// The storage still has its first values.
    pub fn note_overlaid(&mut self, area: u64, unit: u64, address: u32, size: u64) {
        let span = self.span(address, self.layout.bytes(size));
        let values = (span.start, self.memory.arena()[span].to_vec());
        self.residence.first_values.entry((area, unit)).or_default().push(values);
    }

    pub fn reside(&mut self, area: u64, unit: u64) {
        if self.residence.units.insert(area, unit) != Some(unit) {
            for (start, bytes) in self.residence.first_values.get(&(area, unit)).into_iter().flatten() {
                self.memory.arena()[*start..][..bytes.len()].copy_from_slice(bytes);
            }
        }
    }
}

//! Overlays that load themselves. All code is always there, so what a program can see of one is just this: when it is
//! brought back, the variables that DATA gave values have those values again.

use deckhand_abi::Entry;
use deckhand_machines::{Relation, Type};

use super::Checker;
use crate::ir::{Home, ObjectId, Role, Value};

impl Checker<'_> {
    fn overlay_words(&mut self) -> Option<[Value; 2]> {
        let (area, unit) = self.context.overlay_unit?;
        Some([self.ir.word(area.into()), self.ir.word(unit.into())])
    }

    /// At an entry. The first time, the run-time is shown what it is to restore.
    pub fn enter_overlay(&mut self) {
        let Some([area, unit]) = self.overlay_words() else { return };
        let objects = self.ir.unit.objects.iter().zip(0..);
        let overlaid = objects.filter(|(object, _)| object.common.is_none() && object.role != Role::Hidden);
        let overlaid: Vec<_> = overlaid
            .filter(|(object, _)| !object.initial.is_empty())
            .map(|(object, id)| (ObjectId(id), object.size))
            .collect();
        let has_run = self.ir.new_variable(Type::Index, Home::Kept);
        let runs = self.ir.get(has_run);
        let is_first = self.ir.compare_with_zero(Relation::Equal, runs);
        self.ir.when(is_first, |ir| {
            let once = ir.index(1);
            ir.set(has_run, once);
            for (object, size) in overlaid {
                let address = ir.address_of(object);
                let words = [area, unit, ir.refer(address, None), ir.word(size)];
                ir.runtime(Entry::Overlaid, &words);
            }
        });
        self.stay_resident();
    }

    /// After a call, which may have brought another unit into this one's area.
    pub fn stay_resident(&mut self) {
        if let Some(words) = self.overlay_words() {
            self.ir.runtime(Entry::Reside, &words);
        }
    }
}

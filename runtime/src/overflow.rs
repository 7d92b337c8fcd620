//! An overflow indicator for each routine: clear on entry, and added to the caller's on RETURN.
//!
//! Calls do nothing for this. The run-time marks the calls on the trail when it looks, and since a new call overwrites
//! the mark, it can tell later which of those routines have returned.

use crate::executor::Executor;

/// For each routine that was under way at the last look, outermost first. Empty until something overflows.
#[derive(Default)]
pub struct Indicators(Vec<bool>);

impl Executor {
    fn own_indicator(&mut self) -> &mut bool {
        let (unchanged, depth) = self.memory.mark_calls();
        let indicators = &mut self.indicators.0;
        indicators.resize(indicators.len().max(unchanged + 1), false);
        indicators[unchanged] = indicators[unchanged..].contains(&true);
        indicators.truncate(unchanged + 1);
        indicators.resize(depth + 1, false);
        &mut indicators[depth]
    }

    pub fn set_overflow(&mut self) {
        *self.own_indicator() = true;
    }

    pub fn has_overflowed(&mut self) -> bool {
        !self.indicators.0.is_empty() && *self.own_indicator()
    }

    /// Tests the indicator, and clears it.
    pub fn take_overflow(&mut self) -> bool {
        std::mem::take(self.own_indicator())
    }
}

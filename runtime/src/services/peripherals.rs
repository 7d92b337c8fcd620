//! `ALLOT(unit, is_free)`, `DISENG(unit)`, `RUNOUT(unit)` and `RLEASE(unit)`.

use deckhand_abi::Catches;
use deckhand_abi::services::Service;

use super::Call;

impl Call<'_> {
    pub(super) fn peripheral(&mut self) {
        let number = self.integer(0);
        let done = self.executor.existing_unit(number).and_then(|number| match self.service {
            Service::Allot => {
                let (answer, layout) = (self.argument(1), self.executor.layout);
                let bits = if self.executor.can_allot(number) { layout.true_bits } else { 0 };
                layout.store(bits, self.executor.storage(answer.address, layout.logical));
                Ok(())
            }
            Service::Diseng => {
                self.executor.disengage(number);
                Ok(())
            }
            Service::Runout => self.executor.run_out(number),
            _ => self.executor.release(number),
        });
        if let Err(error) = done {
            self.executor.abandon(error, Catches::default());
        }
    }
}

//! Calls from the run-time into the program: to an overlay's main program, or to a routine that recovers from an error.
//!
//! The executor only plans such a call. It is made once the entry point has let go of the executor.

use deckhand_machines::{Bits, Operation};

use crate::executor::Executor;

#[derive(Clone, Copy)]
pub struct Errand {
    /// Where in the code to call, and the routine's reference if that code needs one.
    pub start: u32,
    pub reference: u32,
    /// The routine's value takes the place of this operation's.
    pub replaces: Option<Operation>,
}

impl Executor {
    /// After the monitor has judged an error.
    pub fn plan_recovery(&mut self) {
        if let Some((reference, recovery)) = self.monitor.take_recovery().zip(self.image.recovery) {
            self.errand = Some(Errand { start: recovery.start, reference, replaces: None });
        }
    }

    /// Gives the recovery routine the arguments of the function that has failed.
    pub fn pass_operands(&mut self, operation: Operation, operands: [Bits; 4]) {
        let (Some(recovery), Some(size)) = (self.image.recovery, operation.on.size()) else { return };
        let parts = 1 + usize::from(operation.operator.is_complex());
        for (first, parts) in recovery.arguments.into_iter().zip(operands.chunks(parts)) {
            for (&bits, address) in parts.iter().zip((first..).step_by(size.into())) {
                self.layout.store(bits, self.storage(address, size));
            }
        }
        self.errand = self.errand.map(|errand| Errand { replaces: Some(operation), ..errand });
    }

    pub fn end_errand(&mut self, errand: Errand) {
        let Some(size) = errand.replaces.and_then(|operation| operation.result_type().size()) else { return };
        let (layout, exchange) = (self.layout, self.memory.exchange());
        let parts = exchange.result.chunks_exact(layout.bytes(size.into()) as usize);
        exchange.operands.iter_mut().zip(parts).for_each(|(result, part)| *result = layout.load(part));
    }
}

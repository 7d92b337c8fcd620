//! The sense switches. They belong to the job, and the operator can throw one while a program runs.

use deckhand_abi::services::Service;

use super::Call;
use crate::channel::Request;
use crate::error::Problem;
use crate::executor::Executor;
use crate::host::Severity;
use crate::log::{Remark, Topic};

impl Call<'_> {
    /// `SSWTCH(switch, state)`, `SWON(switch)` and `SWOFF(switch)`
    pub(super) fn sense_switch(&mut self) {
        let asked = self.integer(0);
        let number = u8::try_from(asked).unwrap_or(u8::MAX);
        if u32::from(number) >= u32::BITS {
            self.executor.note(Topic::Remark(Remark::NoSuchSwitch), Severity::Warning, || {
                Problem::new(format!("there is no sense switch {asked}, so it is always off"))
            });
        }
        if self.service != Service::Sswtch {
            self.executor.services.switches = None;
            return self.executor.output.post(&Request::Throw(number, self.service == Service::Swon));
        }
        let is_on = match number {
            0 if self.executor.conventions.senses_last_card => self.executor.is_reader_empty(),
            _ => self.executor.switches().unbounded_shr(number.into()) & 1 == 1,
        };
        self.set_integer(1, if is_on { 1 } else { 2 });
    }
}

impl Executor {
    /// The supervisor is asked again only after a tick or a pause, so that a test in a loop costs little.
    fn switches(&mut self) -> u32 {
        let switches = self.services.switches.unwrap_or_else(|| self.ask(&Request::Switches).0);
        *self.services.switches.insert(switches)
    }
}

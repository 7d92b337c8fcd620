//! The routines that change how a system treats each of its numbered errors.

use deckhand_abi::services::Service;

use super::Call;
use crate::error::Problem;
use crate::host::Severity;
use crate::log::{Remark, Topic};
use crate::monitor::Scene;

impl Call<'_> {
    /// `ERRSET(number, allowed, printed, traceback, exit, last)`, `ERRSAV(number, entry)`, `ERRSTR(number, entry)`
    /// and `ERRTRA`
    pub(super) fn error_options(&mut self) {
        const ENTRY_BYTES: usize = 8;
        const USER_EXIT: usize = 4;

        let name: &str = self.service.into();
        let numbers = std::array::from_fn(|index| match self.service {
            Service::Errset if index == USER_EXIT => 0,
            Service::Errset => self.optional_integer(index),
            _ => self.optional_integer(0),
        });
        let entry = matches!(self.service, Service::Errsav | Service::Errstr).then(|| self.argument(1).address);
        let entry = entry.map_or(0..0, |address| self.executor.span(address, ENTRY_BYTES as u64));
        let has_exit = self.service == Service::Errset && self.count > USER_EXIT && self.is_routine(USER_EXIT);

        let executor = &mut *self.executor;
        let Some(options) = executor.monitor.error_options() else {
            return executor.note(Topic::Remark(Remark::NoErrorOptions), Severity::Note, || {
                Problem::new(format!("{name} does nothing on this system, which has no table of error options"))
            });
        };
        let entry = &mut executor.memory.arena()[entry];
        match (self.service, <[u8; ENTRY_BYTES]>::try_from(&*entry)) {
            (Service::Errset, _) => options.set(numbers),
            (Service::Errsav, _) => entry.copy_from_slice(&options.save(numbers[0])),
            (_, Ok(entry)) => options.restore(numbers[0], entry),
            _ => {
                let scene = Scene { image: executor.image, memory: &executor.memory, site: executor.site };
                options.traceback(&scene).iter().for_each(|line| executor.print(line));
            }
        }
        if has_exit {
            executor.note(Topic::Remark(Remark::UserExit), Severity::Warning, || {
                Problem::new("a user's exit routine in ERRSET is not supported; the standard fix-up is taken instead")
            });
        }
    }

    /// Whether an argument is anything but the 0 or 1 that stands for no routine.
    fn is_routine(&mut self, index: usize) -> bool {
        let (address, layout) = (self.argument(index).address, self.executor.layout);
        let span = self.executor.memory.span(layout.bytes(address.into()), layout.bytes(layout.integer.into()));
        span.is_none_or(|span| layout.load(&self.executor.memory.arena()[span]) > 1)
    }
}

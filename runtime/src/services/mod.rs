//! The library's subroutines and the vendors' functions.

mod arguments;
pub mod cdc6600;
mod chain;
mod clock;
mod dump;
mod error_options;
mod indicators;
mod overlays;
mod peripherals;
mod procedures;
mod random;
mod switches;

use std::collections::BTreeMap;
use std::time::Duration;

use deckhand_abi::Item;
use deckhand_abi::services::Service;
use deckhand_machines::Fault;

use crate::error::Problem;
use crate::executor::Executor;

/// What the service routines remember between calls.
#[derive(Default)]
pub struct Services {
    /// Each that is on, as the bit of its number.
    lights: u32,
    /// As the supervisor last gave them, unless the operator may have thrown one since.
    pub switches: Option<u32>,
    /// The later of overflow and underflow.
    range_fault: Option<Fault>,
    divide_check: bool,
    seed: Option<u32>,
    /// How far a fixed clock's timers have come.
    fixed_time: Duration,
    /// When DTIME was last called.
    lap: Duration,
    /// For each overlay that has been unloaded, the one that took its place.
    overlaid_by: BTreeMap<usize, usize>,
    /// Where in the code the program is to start afresh, once the service routine has returned.
    pub restart: Option<u32>,
}

/// One call of a service routine.
pub struct Call<'a> {
    executor: &'a mut Executor,
    service: Service,
    count: usize,
    /// The types that the caller has for the result and for each argument, where they are known.
    items: Vec<Option<Item>>,
}

impl Executor {
    pub fn service(&mut self, service: Service, count: usize) {
        let own = self.monitor.own_library();
        let is_remote = self.setup.identity.is_some();
        let mut call = Call::new(self, service, count);
        if own.is_some_and(|library| (library.serve)(&mut call)) {
            return;
        }
        match service {
            _ if is_remote && service.is_guardian() => call.remote_procedure(),
            Service::Exit => {
                let status = call.optional_integer(0);
                self.exit(status as i32)
            }
            Service::Abort => self.abort(Problem::new("the program called ABORT"), "ABORT"),
            Service::Pdump => call.dump(),
            Service::Dump => {
                call.dump();
                self.exit(0)
            }
            Service::Link | Service::Load => call.load_overlay(),
            Service::Slite | Service::Slitet => call.sense_light(),
            Service::Sswtch | Service::Swon | Service::Swoff => call.sense_switch(),
            Service::Allot | Service::Diseng | Service::Runout | Service::Rlease => call.peripheral(),
            Service::Xlinkf => call.chain(),
            Service::Overfl | Service::Dvchk => call.test_indicator(),
            Service::Errset | Service::Errsav | Service::Errstr | Service::Errtra => call.error_options(),
            Service::Second | Service::CpuTime | Service::Etime | Service::Dtime | Service::Secnds | Service::Timef => {
                call.timer()
            }
            Service::Date | Service::Idate | Service::Time | Service::Itime | Service::Fdate | Service::DateAndTime => {
                call.calendar();
            }
            Service::Ran | Service::Rand | Service::Ranf | Service::Irand | Service::Srand | Service::Randu => {
                call.random();
            }
            Service::Mvbits => call.move_bits(),
            Service::Flush => {
                self.units.try_flush();
                self.output.flush();
            }
            Service::Getenv => call.environment(),
            // A job has no command line.
            Service::Iargc => call.return_integer(0),
            Service::Getarg => call.set_text(1, "", 0),
            _ => self.break_down(&format!("the library lacks {service:?}")),
        }
    }
}

impl Call<'_> {
    /// `MVBITS(from, position, length, to, position)`
    fn move_bits(&mut self) {
        let [from, first, length, to, target] = [0, 1, 2, 3, 4].map(|index| self.integer(index));
        for (position, width) in [(first, self.width(0)), (target, self.width(3))] {
            if position.min(length) < 0 || position.saturating_add(length) > width {
                let message = format!("MVBITS cannot move {length} bits from bit {first} to bit {target} of {width}");
                self.executor.refuse(Problem::new(message));
            }
        }
        let mask = (1i128 << length) - 1;
        let moved = i128::from(to) & !(mask << target) | (i128::from(from) >> first & mask) << target;
        self.set_integer(3, moved as i64);
    }

    /// `GETENV(name, value)`
    fn environment(&mut self) {
        let name = self.argument(0);
        let name = self.executor.fetch_word(name);
        let found = self.executor.setup.environment.iter().rev().find(|(known, _)| *known == name);
        self.set_text(1, found.map_or("", |(_, value)| value), 0);
    }
}

//! The library's subroutines and the vendors' functions.

mod arguments;
pub mod cdc6600;
mod chain;
mod clock;
mod dump;
mod overlays;
mod peripherals;
mod procedures;
mod random;
mod switches;

use std::collections::BTreeMap;
use std::time::Duration;

use deckhand_abi::services::Service;
use deckhand_abi::{Catches, Item};
use deckhand_machines::Fault;

use crate::error::{Error, Kind, Problem};
use crate::executor::Executor;
use crate::host::Severity;
use crate::log::{Remark, Topic};
use crate::monitor::Scene;
use crate::process::{HostFlag, take_host_flag};

/// What the service routines remember between calls.
pub struct Services {
    /// Each that is on, as the bit of its number.
    lights: u32,
    /// As the supervisor last gave them, unless the operator may have thrown one since.
    pub switches: Option<u32>,
    /// The later of overflow and underflow.
    range_fault: Option<Fault>,
    divide_check: bool,
    seed: u32,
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

impl Services {
    pub fn new() -> Self {
        Self {
            lights: 0,
            switches: None,
            range_fault: None,
            divide_check: false,
            seed: 1,
            fixed_time: Duration::ZERO,
            lap: Duration::ZERO,
            overlaid_by: BTreeMap::new(),
            restart: None,
        }
    }

    /// Turns on the indicator that OVERFL or DVCHK tests.
    pub fn indicate(&mut self, fault: Fault) {
        match fault {
            Fault::Overflow | Fault::Underflow => self.range_fault = Some(fault),
            Fault::DivideByZero | Fault::IntegerDivideByZero => self.divide_check = true,
            Fault::IntegerOverflow | Fault::Argument { .. } | Fault::Unusable { .. } => {}
        }
    }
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
            Service::Sswtch if is_remote => call.remote_procedure(),
            Service::Abend
            | Service::Stop
            | Service::Checkswitch
            | Service::Delay
            | Service::Filenum
            | Service::Fortrancompletion
            | Service::FortranCompletion
            | Service::Fortranspoolstart
            | Service::FortranSpoolOpen
            | Service::Getstartuptext
            | Service::Getparamtext
            | Service::Getassigntext
            | Service::Getassignvalue
            | Service::Getbackupcpu
            | Service::Checklogicalname
            | Service::Checkmessage
            | Service::Putparamtext
            | Service::Deleteparam => call.remote_procedure(),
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
    /// `SLITE(light)` and `SLITET(light, state)`
    fn sense_light(&mut self) {
        let number = self.integer(0);
        let (lights, last) = (&mut self.executor.services.lights, self.executor.conventions.sense_lights);
        let is_test = self.service == Service::Slitet;
        let was_on = match number {
            0 if !is_test => return *lights = 0,
            1.. if number <= last => {
                let next = if is_test { *lights & !(1 << number) } else { *lights | 1 << number };
                std::mem::replace(lights, next) >> number & 1 == 1
            }
            _ => {
                let error =
                    Error::new(Kind::SenseLight, format!("there is no sense light {number}: they go from 1 to {last}"));
                self.executor.abandon(error, Catches::default());
                false
            }
        };
        if is_test {
            self.set_integer(1, if was_on { 1 } else { 2 });
        }
    }

    /// `OVERFL(state)` and `DVCHK(state)`
    fn test_indicator(&mut self) {
        if self.executor.conventions.overflow_per_routine {
            let state = if self.executor.take_overflow() { 1 } else { 2 };
            return self.set_integer(0, state);
        }
        let services = &mut self.executor.services;
        if self.executor.conventions.uses_host_flags {
            let flags = [
                (HostFlag::Underflow, Fault::Underflow),
                (HostFlag::Overflow, Fault::Overflow),
                (HostFlag::DivideByZero, Fault::DivideByZero),
            ];
            flags.into_iter().filter(|&(flag, _)| take_host_flag(flag)).for_each(|(_, fault)| services.indicate(fault));
        }
        let state = match self.service {
            Service::Dvchk => 2 - i64::from(std::mem::take(&mut services.divide_check)),
            _ => services.range_fault.take().map_or(2, |fault| if fault == Fault::Overflow { 1 } else { 3 }),
        };
        self.set_integer(0, state);
    }

    /// `ERRSET(number, allowed, printed, traceback, exit, last)`, `ERRSAV(number, entry)`, `ERRSTR(number, entry)`
    /// and `ERRTRA`
    fn error_options(&mut self) {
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

    /// `MVBITS(from, position, length, to, position)`
    fn move_bits(&mut self) {
        let layout = self.executor.layout;
        let width = 8 * layout.bytes(layout.integer.into()) as i64;
        let [from, first, length, to, target] = [0, 1, 2, 3, 4].map(|index| self.integer(index));
        if first.min(length).min(target) < 0 || first.max(target) + length > width {
            let message = format!("MVBITS cannot move {length} bits from bit {first} to bit {target} of {width}");
            self.executor.abort(Problem::new(message), "run-time error");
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

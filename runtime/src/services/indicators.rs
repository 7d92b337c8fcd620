//! The sense lights, and the indicators of overflow and of division by zero.

use deckhand_abi::Catches;
use deckhand_abi::services::Service;
use deckhand_machines::Fault;

use super::{Call, Services};
use crate::error::{Error, Kind};
use crate::process::{HostFlag, take_host_flag};

impl Services {
    /// Turns on the indicator that OVERFL or DVCHK tests.
    pub fn indicate(&mut self, fault: Fault) {
        match fault {
            Fault::Overflow | Fault::Underflow => self.range_fault = Some(fault),
            Fault::DivideByZero | Fault::IntegerDivideByZero => self.divide_check = true,
            Fault::IntegerOverflow | Fault::Argument { .. } | Fault::Unusable { .. } => {}
        }
    }
}

impl Call<'_> {
    /// `SLITE(light)` and `SLITET(light, state)`
    pub(super) fn sense_light(&mut self) {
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
    pub(super) fn test_indicator(&mut self) {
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
}

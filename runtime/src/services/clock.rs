//! Timers and the calendar, in DEC's and the Unix compilers' forms.

use std::time::Duration;

use deckhand_abi::services::Service;
use deckhand_machines::{Bits, Operator};
use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::tz::Offset;

use super::Call;
use crate::process::processor_time;

/// A fixed clock's timers move on by this at each reading, so that a program that waits for them or divides by them
/// still ends.
const FIXED_STEP: Duration = Duration::from_millis(10);

impl Call<'_> {
    pub(super) fn timer(&mut self) {
        let mut time = self.processor_time();
        match self.service {
            Service::Secnds => return self.seconds_since(time),
            // Milliseconds, as on CDC's 3000 series. The argument is only a dummy.
            Service::Timef => return self.return_real(self.seconds(time * 1000)),
            // The DOUBLE PRECISION DTIME that benchmarks bring along counts from the start, not from the last call.
            Service::Dtime if self.wants_double_result() => {}
            Service::Dtime => time -= std::mem::replace(&mut self.executor.services.lap, time),
            _ => {}
        }
        let seconds = self.seconds(time);
        self.return_real(seconds);
        // ETIME's array has the user's time and the system's. As subroutines, all take the result last.
        let has_array = matches!(self.service, Service::Etime | Service::Dtime);
        if has_array {
            self.set_reals(0, &[seconds, self.real(0, 0)]);
        }
        if self.count > usize::from(has_array) {
            self.set_reals(usize::from(has_array), &[seconds]);
        }
    }

    /// `SECNDS(earlier)`: seconds since midnight, less the argument.
    fn seconds_since(&mut self, timer: Duration) {
        let since_midnight = self.local_time().time().duration_since(Time::midnight()).unsigned_abs();
        let drift = if self.executor.setup.clock.fixed.is_some() { timer } else { Duration::ZERO };
        let operands = [self.seconds(since_midnight + drift), self.load(0, self.real_type())];
        self.return_real(self.compute(Operator::Subtract, self.real_type(), &operands));
    }

    pub(super) fn calendar(&mut self) {
        let now = self.local_time();
        let shown = |pattern: &str| now.strftime(pattern).to_string();
        let (year, month, day) = (i64::from(now.year()), i64::from(now.month()), i64::from(now.day()));
        let time_of_day = [now.hour(), now.minute(), now.second()].map(i64::from);
        match self.service {
            Service::Date => self.set_text(0, &shown("%d-%b-%y").to_uppercase(), 9),
            Service::Idate if self.count == 1 => self.set_integers(0, &[day, month, year]),
            Service::Idate => (0..).zip([month, day, year % 100]).for_each(|(at, part)| self.set_integer(at, part)),
            Service::Time if self.count == 0 => self.return_integer(self.now().as_second()),
            Service::Time => self.set_text(0, &shown("%H:%M:%S"), 8),
            Service::Itime => self.set_integers(0, &time_of_day),
            Service::Fdate => self.set_text(0, &shown("%a %b %e %H:%M:%S %Y"), 24),
            _ => {
                let minutes = i64::from(self.executor.setup.clock.utc_offset / 60);
                let zone = format!(
                    "{}{:02}{:02}",
                    if minutes < 0 { '-' } else { '+' },
                    minutes.abs() / 60,
                    minutes.abs() % 60
                );
                for (index, text) in [shown("%Y%m%d"), shown("%H%M%S%.3f"), zone].iter().enumerate().take(self.count) {
                    self.set_text(index, text, 0);
                }
                if self.count > 3 {
                    let [hour, minute, second] = time_of_day;
                    self.set_integers(3, &[year, month, day, minutes, hour, minute, second, now.millisecond().into()]);
                }
            }
        }
    }

    fn processor_time(&mut self) -> Duration {
        if self.executor.setup.clock.fixed.is_none() {
            return processor_time();
        }
        self.executor.services.fixed_time += FIXED_STEP;
        self.executor.services.fixed_time
    }

    fn seconds(&self, time: Duration) -> Bits {
        self.real(time.as_micros() as u64, -6)
    }

    fn now(&self) -> Timestamp {
        let fixed = self.executor.setup.clock.fixed;
        fixed.map_or_else(Timestamp::now, |seconds| Timestamp::from_second(seconds).unwrap_or_default())
    }

    pub(super) fn local_time(&self) -> DateTime {
        Offset::from_seconds(self.executor.setup.clock.utc_offset).unwrap_or(Offset::UTC).to_datetime(self.now())
    }
}

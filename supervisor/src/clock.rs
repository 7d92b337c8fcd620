//! The time that printouts show, which `SOURCE_DATE_EPOCH` can fix.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    fixed: Option<Timestamp>,
}

impl Clock {
    /// `None` if the seconds since 1970 are beyond the calendar.
    pub fn fixed_at(seconds: i64) -> Option<Self> {
        Timestamp::from_second(seconds).ok().map(|moment| Self { fixed: Some(moment) })
    }

    /// A fixed clock shows universal time, so that printouts are the same everywhere.
    pub(crate) fn now(self) -> ZonedDateTime {
        self.fixed.map_or_else(ZonedDateTime::now, |moment| moment.to_zoned_datetime(TimeZone::UTC))
    }

    pub(crate) fn is_fixed(self) -> bool {
        self.fixed.is_some()
    }

    pub fn today(self) -> deckhand_cards::Day {
        let now = self.now();
        deckhand_cards::Day { year: now.year() as u16, of_year: now.day_of_year() as u16 }
    }

    pub(crate) fn for_job_control(self) -> deckhand_jcl::Clock {
        std::sync::Arc::new(move || {
            let now = self.now();
            deckhand_jcl::TimeOfDay { hour: now.hour() as u8, minute: now.minute() as u8, second: now.second() as u8 }
        })
    }

    pub(crate) fn for_program(self) -> deckhand_runtime::Clock {
        deckhand_runtime::Clock {
            fixed: self.fixed.map(Timestamp::as_second),
            utc_offset: self.now().offset().seconds(),
        }
    }
}

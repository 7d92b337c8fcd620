//! The record format of a data set, which control cards state, labels keep and devices obey.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};

/// What is not stated comes from a label or from the first record written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordFormat {
    pub blocking: Option<Blocking>,
    /// In bytes. That of variable records counts their four-byte prefix.
    pub record_length: Option<u32>,
    pub block_length: Option<u32>,
    /// Each record begins with a character for the printer's carriage.
    pub has_carriage_control: bool,
}

/// How records lie in blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Blocking {
    Fixed {
        blocked: bool,
    },
    Variable {
        blocked: bool,
        spanned: bool,
    },
    /// Each block is one record.
    Undefined,
}

impl RecordFormat {
    /// Fills in from `other` what this does not state.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self {
            blocking: self.blocking.or(other.blocking),
            record_length: self.record_length.or(other.record_length),
            block_length: self.block_length.or(other.block_length),
            has_carriage_control: if self.blocking.is_some() { self } else { other }.has_carriage_control,
        }
    }

    /// The length to which every record is padded.
    pub fn fixed_length(self) -> Option<usize> {
        let length = self.record_length.or(self.block_length).filter(|&length| length > 0)?;
        matches!(self.blocking, Some(Blocking::Fixed { .. })).then_some(length as usize)
    }

    /// The most data that a record can hold, unless it may span blocks.
    pub fn longest_record(self) -> Option<usize> {
        let less =
            |length: Option<u32>, prefix: u32| Some(length?.checked_sub(prefix).filter(|&rest| rest > 0)? as usize);
        match self.blocking {
            Some(Blocking::Fixed { .. }) => self.fixed_length(),
            Some(Blocking::Variable { spanned: true, .. }) => None,
            Some(Blocking::Variable { .. }) => less(self.record_length, 4).or(less(self.block_length, 8)),
            Some(Blocking::Undefined) | None => less(self.block_length, 0),
        }
    }
}

impl Blocking {
    /// From letters such as `FB` or `VBS`. Those for carriage control and track overflow change nothing here.
    pub fn named(letters: &str) -> Option<Self> {
        let letters = letters.to_ascii_uppercase();
        let (kind, rest) = letters.split_at_checked(1).filter(|(_, rest)| rest.chars().all(|c| "BSTAM".contains(c)))?;
        match kind {
            "F" => Some(Self::Fixed { blocked: rest.contains('B') }),
            "V" => Some(Self::Variable { blocked: rest.contains('B'), spanned: rest.contains('S') }),
            "U" => Some(Self::Undefined),
            _ => None,
        }
    }
}

impl Display for Blocking {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Fixed { blocked: false } => "F",
            Self::Fixed { blocked: true } => "FB",
            Self::Variable { blocked: false, spanned: false } => "V",
            Self::Variable { blocked: true, spanned: false } => "VB",
            Self::Variable { blocked: false, spanned: true } => "VS",
            Self::Variable { blocked: true, spanned: true } => "VBS",
            Self::Undefined => "U",
        })
    }
}

/// A day as labels give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Day {
    pub year: u16,
    /// From 1.
    pub of_year: u16,
}

impl Day {
    /// From `yyddd`, whose years go from 1960 to 2059.
    pub fn parse(text: &str) -> Option<Self> {
        let number: u32 = text.parse().ok().filter(|_| text.len() == 5 && !text.starts_with('+'))?;
        let year = (number / 1000) as u16;
        let day = Self { year: year + if year < 60 { 2000 } else { 1900 }, of_year: (number % 1000) as u16 };
        (1..=366).contains(&day.of_year).then_some(day)
    }

    /// As an expiry date. By custom 99365 and 99366 mean never.
    pub fn has_come(self, today: Day) -> bool {
        self <= today && !(self.year == 1999 && self.of_year >= 365)
    }
}

impl Display for Day {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{}.{:03}", self.year, self.of_year))
    }
}

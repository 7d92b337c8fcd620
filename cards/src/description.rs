//! What a deck says of its program for the time that it runs. Job control reads it, and the run-time acts on it.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    /// The program's name in messages to the operator.
    pub name: String,
    pub peripherals: Vec<Peripheral>,
    pub other_units: OtherUnits,
    /// Where traced statements are listed, if not on the printer.
    pub trace_unit: Option<i64>,
    pub triggers: Vec<Trigger>,
}

/// One device, under every number that the program has for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Peripheral {
    /// What is attached to the first is shared by the rest.
    pub units: Vec<i64>,
    pub medium: Medium,
    pub can_read: bool,
    pub can_write: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Cards,
    PaperTape,
    Paper,
    MagneticTape,
}

/// What a unit is if it is no peripheral's, and nothing is attached or bound to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OtherUnits {
    /// One of the system's standard units, or else a work file.
    #[default]
    Usual,
    /// Formatted records come from the reader and go to the printer. Any other first use makes it a work file.
    ReaderAndPrinter,
    /// Its use is an error.
    Refused,
}

/// A labelled statement, around which the statements that run are listed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger {
    pub routine: String,
    pub label: u32,
    /// The statements to list, counted from this one.
    pub lines: std::ops::Range<i32>,
}

impl Description {
    pub fn peripheral(&self, unit: i64) -> Option<&Peripheral> {
        self.peripherals.iter().find(|peripheral| peripheral.units.contains(&unit))
    }
}

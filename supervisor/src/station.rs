//! The devices and the operator that jobs share.

use std::io::{self, Read, Write};

use deckhand_cards::printable;
use deckhand_devices::printer::{Carriage, Printer};
use deckhand_devices::punch::Punch;
use deckhand_devices::reader::DataReader;

use crate::StepRecord;

pub trait Operator {
    fn tell(&mut self, message: &str);

    /// The job goes on when this returns.
    fn ask(&mut self, message: &str) -> io::Result<()>;

    /// For an operator who follows the job's progress, as is the next.
    fn step_began(&mut self, _name: &str) {}

    fn step_ended(&mut self, _step: &StepRecord) {}
}

/// Logs each message, and lets the job go on at once.
pub struct AutomaticOperator;

impl Operator for AutomaticOperator {
    fn tell(&mut self, message: &str) {
        tracing::info!("console: {}", printable(message));
    }

    fn ask(&mut self, message: &str) -> io::Result<()> {
        tracing::info!("console: {} (going on without a reply)", printable(message));
        Ok(())
    }
}

pub struct Station {
    pub(crate) printer: Printer<Box<dyn Write>>,
    pub(crate) punch: Punch<Box<dyn Write>>,
    /// Someone will keep what is punched.
    pub(crate) has_punch: bool,
    /// The data of bare source.
    pub(crate) input: DataReader<Box<dyn Read>>,
    pub(crate) operator: Box<dyn Operator>,
    /// A person is watching the printer, and may be typing the input.
    pub(crate) is_watched: bool,
}

impl Station {
    pub fn new(printer: Box<dyn Write>, input: Box<dyn Read>, operator: Box<dyn Operator>) -> Self {
        Self {
            printer: Printer::new(printer, Carriage::Obeyed),
            punch: Punch::new(Box::new(io::sink())),
            has_punch: false,
            input: DataReader::new(input),
            operator,
            is_watched: false,
        }
    }

    #[must_use]
    pub fn with_punch(self, punch: Box<dyn Write>) -> Self {
        Self { punch: Punch::new(punch), has_punch: true, ..self }
    }

    #[must_use]
    pub fn watched(self) -> Self {
        Self { is_watched: true, ..self }
    }

    /// Sends on what has been printed and punched.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        if self.is_watched { self.printer.show() } else { self.printer.flush() }?;
        self.punch.flush()
    }

    /// Prints the system's own records, whose first column is always carriage control.
    pub(crate) fn print_listing(&mut self, records: &[String]) -> io::Result<()> {
        self.printer.set_carriage(Carriage::Obeyed);
        records.iter().try_for_each(|record| self.printer.print(record))?;
        self.printer.finish()
    }
}

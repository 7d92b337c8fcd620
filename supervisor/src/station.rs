//! The devices and the operator that jobs share.

use std::io::{self, Read, Write};

use deckhand_cards::printable;
use deckhand_devices::printer::{Carriage, Printer};
use deckhand_devices::punch::Punch;
use deckhand_devices::reader::DataReader;

use crate::overhead::Overhead;
use crate::{StepRecord, Transcript};

/// The numbers of the sense switches: as many as any machine had.
pub const SWITCHES: std::ops::RangeInclusive<u8> = 1..=24;

pub trait Operator {
    fn tell(&mut self, message: &str);

    /// The job goes on when this returns.
    fn ask(&mut self, message: &str) -> io::Result<()>;

    /// Asks for a volume, or what to do about the wrong one.
    fn mount(&mut self, request: &str) -> io::Result<MountAnswer> {
        self.tell(request);
        Ok(MountAnswer::Automatic)
    }

    /// The job waits for this, such as "data set MASTER, held by job PAYROLL". `None` when it goes on.
    fn waiting(&mut self, reason: Option<&str>) -> io::Result<()> {
        reason.inspect(|reason| tracing::info!("waiting for {}", printable(reason)));
        Ok(())
    }

    /// The sense switches that have been thrown since the last call, each with whether it is on.
    fn thrown_switches(&mut self) -> io::Result<Vec<(u8, bool)>> {
        Ok(Vec::new())
    }

    /// Tells which of the job's processes have a backup now. Gives those whose primary the operator wants to fail.
    fn primaries_to_fail(&mut self, _pairs: &[String]) -> io::Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// For an operator who follows the job's progress, as is the next.
    fn step_began(&mut self, _name: &str) {}

    fn step_ended(&mut self, _step: &StepRecord) {}
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MountAnswer {
    /// No one is there: the volume that is asked for is used if it will do, and otherwise the job fails.
    Automatic,
    /// The volume of this serial is on the drive.
    Mounted(String),
    /// With the volume that was asked for or, if there was an objection to one, with that one all the same.
    GoOn,
    Cancel,
}

impl MountAnswer {
    /// What the text of an operator's reply means.
    pub fn of_reply(text: &str) -> Self {
        match text.trim().to_uppercase().as_str() {
            "" | "GO" | "IGNORE" => Self::GoOn,
            "CANCEL" => Self::Cancel,
            serial => Self::Mounted(serial.to_owned()),
        }
    }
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
    /// The printer and the punch are files, which someone may be following.
    pub(crate) is_spooled: bool,
    pub(crate) transcript: Option<Transcript>,
    /// The job's sense switches that are on, each as the bit of its number.
    pub(crate) switches: u32,
    pub(crate) overhead: Overhead,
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
            is_spooled: false,
            transcript: None,
            switches: 0,
            overhead: Overhead::default(),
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

    /// The spool keeps the cards whether or not the user `asked` for them, which decides what bare source's unit 7 is.
    #[must_use]
    pub fn spooled(self, punch: Box<dyn Write>, asked: bool) -> Self {
        Self { punch: Punch::new(punch), has_punch: asked, is_spooled: true, ..self }
    }

    /// For a comparison: only programs print, and their source and data are kept.
    #[must_use]
    pub fn transcribing(self) -> Self {
        Self { transcript: Some(Transcript::default()), ..self }
    }

    pub(crate) fn throw_switch(&mut self, number: u8, is_on: bool) {
        let bit = 1u32.unbounded_shl(number.into());
        self.switches = if is_on { self.switches | bit } else { self.switches & !bit };
    }

    /// Sends on what has been printed and punched.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        match (self.is_watched, self.is_spooled) {
            (true, _) => self.printer.show(),
            (_, true) => self.printer.flush_all(),
            _ => self.printer.flush(),
        }?;
        self.punch.flush()
    }

    /// Prints the system's own records, whose first column is always carriage control.
    pub(crate) fn print_listing(&mut self, records: &[String]) -> io::Result<()> {
        if self.transcript.is_some() {
            return Ok(());
        }
        self.printer.set_carriage(Carriage::Obeyed);
        let mut admitted = records.iter().take_while(|record| self.overhead.admits(record));
        admitted.try_for_each(|record| self.printer.print(record))?;
        self.printer.finish()
    }
}

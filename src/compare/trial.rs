//! Runs the program on a machine, with fresh copies of its files, and keeps what the program itself prints.

use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use deckhand_cards::Diagnostic;
use deckhand_config::Settings;
use deckhand_devices::reader::MAX_LINES;
use deckhand_machines::Machine;
use deckhand_supervisor::{AutomaticOperator, Batch, Input, Options, Station, Supervisor, Transcript, Unfit};

use crate::choices::SiteDefaults;
use crate::failure::Failure;
use crate::parcel::{Parcel, Role};

/// A loop that ends on one machine may never end on another.
const USUAL_TIME: Duration = Duration::from_secs(120);

pub struct Trial {
    pub machine: &'static str,
    pub printout: String,
    /// Column 1 has been obeyed, and is not in the printout.
    pub is_obeyed: bool,
    /// Why the job failed, in a line.
    pub failure: Option<String>,
}

struct Bench<'a> {
    parcel: &'a Parcel,
    site: SiteDefaults,
    /// One log is worth reading. Of several, only each one's first error is.
    is_alone: bool,
}

#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

/// With no machines, it runs on the one that `run` would choose.
pub fn run_all(parcel: &Parcel, machines: &[&'static dyn Machine]) -> Result<Vec<Trial>, Failure> {
    let bench = Bench { parcel, site: SiteDefaults::new(&Settings::load()?), is_alone: machines.len() < 2 };
    let read = || parcel.saved(Role::Cards)?.iter().map(|file| Ok(file.input()?)).collect::<Result<Vec<_>, Failure>>();
    let jobs = |inputs, machine| {
        let batches = Batch::all(inputs, machine, parcel.clock()).into_iter();
        batches.collect::<Result<Vec<_>, Unfit>>().map_err(|unfit| Failure::from(unfit.error))
    };
    let inputs: Vec<Input> = read()?.into_iter().map(Input::noted).collect();
    if !machines.is_empty() && inputs.iter().all(Input::is_bare_source) {
        let on = |&machine| bench.run_on(machine, jobs(read()?, Some(machine))?, parcel.data()?);
        return machines.iter().map(on).collect();
    }
    let (own, transcript) = bench.run(jobs(inputs, parcel.manifest.choices.machine())?, parcel.data()?)?;
    if machines.is_empty() {
        return Ok(vec![own]);
    }
    // The deck's own machine comes first, as the one that the others are held against.
    let others = machines.iter().filter(|machine| machine.name() != own.machine).map(|&machine| {
        match transcript.for_machine(machine) {
            Ok((batch, data)) => bench.run_on(machine, vec![batch], Box::new(io::Cursor::new(data.to_vec()))),
            Err(Diagnostic { message, .. }) => Ok(Trial::not_run(machine, message)),
        }
    });
    let mut trials = others.collect::<Result<Vec<_>, Failure>>()?;
    if trials.len() < machines.len() {
        trials.insert(0, own);
    }
    Ok(trials)
}

impl Trial {
    fn not_run(machine: &dyn Machine, why: String) -> Self {
        Self { machine: machine.name(), printout: String::new(), is_obeyed: true, failure: Some(why) }
    }
}

impl Bench<'_> {
    /// A machine may pass a program that it cannot hold on to another, whose digits are then not its own.
    fn run_on(&self, machine: &dyn Machine, batches: Vec<Batch>, data: Box<dyn Read>) -> Result<Trial, Failure> {
        if !self.is_alone && batches.iter().any(|batch| batch.machine() != machine.name()) {
            return Ok(Trial::not_run(machine, "the program needs a larger machine".to_owned()));
        }
        Ok(self.run(batches, data)?.0)
    }

    fn run(&self, batches: Vec<Batch>, data: Box<dyn Read>) -> Result<(Trial, Transcript), Failure> {
        let (machine, obeys) = batches.first().map(|first| (first.machine(), first.obeys_carriage_control())).unzip();
        let machine = machine.ok_or_else(|| Failure::new("the deck holds no job"))?;
        let folder = tempfile::tempdir()?;
        self.parcel.lay_out(folder.path())?;
        let options = self.parcel.manifest.choices.options(self.parcel.surroundings(folder.path())?, self.site.clone());
        let options = Options {
            time: options.time.or(Some(USUAL_TIME)),
            lines: options.lines.or(Some(MAX_LINES.into())),
            carriage_control: options.carriage_control || !self.is_alone,
            ..options
        };
        let (printout, log) = (Capture::default(), Capture::default());
        let station = Station::new(Box::new(printout.clone()), data, Box::new(AutomaticOperator)).transcribing();
        let mut supervisor = Supervisor::new(&options, station, crate::catalog::catalog());
        let carry_out = || batches.into_iter().map(|batch| supervisor.run(batch)).collect::<io::Result<Vec<_>>>();
        let records = if self.is_alone {
            carry_out()
        } else {
            tracing::info!("running on {machine}");
            crate::log::errors_to(log.clone(), carry_out)
        }?;
        let transcript = supervisor.into_transcript();
        let failure = records.iter().find(|record| record.has_failed).map(|record| {
            first_error(&log.text()).or_else(|| crate::show::cause(record)).unwrap_or_else(|| "see its log".to_owned())
        });
        let is_obeyed = options.carriage_control || obeys == Some(true);
        Ok((Trial { machine, printout: printout.text(), is_obeyed, failure }, transcript))
    }
}

fn first_error(log: &str) -> Option<String> {
    let first = crate::findings::of_log(log.as_bytes()).next()?;
    let place = first.card.map(|card| format!(" ({}, line {})", card.file, card.line));
    Some(first.message + &place.unwrap_or_default())
}

impl Capture {
    fn text(&self) -> String {
        let bytes = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

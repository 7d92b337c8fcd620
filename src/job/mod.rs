//! The process that carries out a queued job. The daemon starts its own program afresh for this, since a job forks and
//! a daemon with threads cannot. It runs the same supervisor as `run`, in the job's folder, for one job at a time.

mod line;
pub mod protocol;
mod read_ahead;

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use deckhand_cards::Diagnostic;
use deckhand_spool::Home;
use deckhand_spool::catalog::{Catalog, Change};
use deckhand_spool::queue::{JobFolder, Listing};
use deckhand_supervisor::{Batch, JobRecord, LINE_LIMIT, Options, Station, Supervisor, TIME_LIMIT, Unfit, in_words};
use line::{Line, ListingWriter};
use protocol::{FromJob, Orders};
use read_ahead::ReadAhead;
use rustix::process;

use crate::failure::Failure;
use crate::parcel::Parcel;
use crate::{Status, log, show};

const LONGEST_REASON: usize = 200;

/// Starting a process takes longer than a small job. After a larger one that no longer matters, and its memory does.
const SHORT_JOB: Duration = Duration::from_millis(250);

/// Batch work gives way to the daemon, and to whoever is typing.
const NICENESS: i32 = 10;

static LOG: Mutex<Option<ListingWriter>> = Mutex::new(None);

struct Process {
    line: Line,
    orders: Orders,
    home: Home,
    folder: JobFolder,
}

/// The log of whichever job is under way.
struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut log = LOG.lock().unwrap_or_else(PoisonError::into_inner);
        log.as_mut().map_or(Ok(bytes.len()), |log| log.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Carries out jobs until the daemon has no more for it.
pub fn run() -> Result<Status, Failure> {
    crate::linux::live_under_parent()?;
    let _ = process::nice(NICENESS);
    log::to(Log);
    std::panic::set_hook(Box::new(|panic| drop(writeln!(Log, "error: a fault in deckhand: {panic}"))));
    let (line, mut read_ahead) = (Line::new()?, ReadAhead::default());
    while let Ok(orders) = line.receive::<Orders>()
        && std::os::unix::process::parent_id() == orders.daemon
    {
        let home = Home::new(&orders.home);
        let folder = JobFolder::new(&home, orders.job);
        *LOG.lock().unwrap_or_else(PoisonError::into_inner) = Some(line.writer(&folder, Listing::Log));
        let process = Process { line: line.clone(), orders, home, folder };
        let carried_out = Parcel::open(&process.folder.input()).and_then(|parcel| {
            let parcel = parcel.for_job(process.orders.position);
            let found = read_ahead.take(&parcel, if parcel.is_study() { 0 } else { process.orders.position })?;
            let began = Instant::now();
            process.carry_out(&parcel, found).map(|()| began.elapsed())
        });
        match carried_out {
            Ok(elapsed) if elapsed < SHORT_JOB => {
                line.send(&FromJob::Idle);
                continue;
            }
            Ok(_) => {}
            // The daemon may have recorded the job as done before it died, so its files must stay as they are.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
            Err(error) if error.kind() == ErrorKind::Deadlock => {
                tracing::warn!("{error}");
                line.send(&FromJob::RolledBack);
            }
            Err(error) => process.refuse(&Diagnostic::error(format!("the job cannot go on: {}", in_words(&error))))?,
        }
        break;
    }
    Ok(Status::Well)
}

/// For a job's process that has gone before its job was done.
pub fn describe_end(status: io::Result<ExitStatus>) -> String {
    match status.ok().and_then(|status| status.signal()) {
        Some(signal) => format!("its process was killed by signal {signal}"),
        None => "its process ended without saying why".to_owned(),
    }
}

impl Process {
    fn carry_out(&self, parcel: &Parcel, found: Option<Result<Batch, Unfit>>) -> io::Result<()> {
        self.folder.clear()?;
        let batch = match found {
            Some(Ok(batch)) => batch,
            Some(Err(unfit)) => return self.refuse(&unfit.error),
            None => return Err(io::Error::other("its submission holds no such job")),
        };
        self.enter_folder(parcel)?;
        let options = match self.options(parcel) {
            Ok(options) => options,
            Err(failure) => return self.refuse(&failure.0),
        };
        let catalog = Catalog::new(self.home.clone(), self.line.clone());
        let mut supervisor = Supervisor::new(&options, self.station(parcel)?, catalog);
        supervisor.run_then(batch, |record, changes| self.end(record, &options, changes)).map(drop)
    }

    /// Lays out the files that were submitted, and over them those that earlier jobs of the submission wrote.
    fn enter_folder(&self, parcel: &Parcel) -> io::Result<()> {
        fs::create_dir(self.folder.files())?;
        std::env::set_current_dir(self.folder.files())?;
        parcel.lay_out(Path::new("."))?;
        if let Some(earlier) = self.orders.follows.map(|id| JobFolder::new(&self.home, id)) {
            earlier.written()?.iter().try_for_each(|name| fs::copy(earlier.files().join(name), name).map(drop))?;
        }
        Ok(())
    }

    fn options(&self, parcel: &Parcel) -> Result<Options, Failure> {
        let (choices, allowance) = (&parcel.manifest.choices, &self.orders.allowance);
        let options = choices.options(parcel.surroundings(Path::new("."))?, self.orders.site.clone());
        Ok(Options {
            time: self.within("--time", choices.time, allowance.time),
            lines: self.within("--lines", choices.lines, Some(allowance.lines)),
            memory: self
                .within("--memory", choices.memory.map(|size| size.bytes()), allowance.memory)
                .unwrap_or(options.memory),
            disk: allowance.disk.unwrap_or(options.disk),
            shared_code: self.shared_code(),
            ..options
        })
    }

    /// It lies with the study's first job, and goes when that is purged.
    fn shared_code(&self) -> Option<PathBuf> {
        let first = JobFolder::new(&self.home, self.orders.study?);
        Some(first.shared_code(crate::linux::build_and_processor().ok()?))
    }

    fn within<T: Ord + Copy>(&self, option: &str, asked: Option<T>, allowed: Option<T>) -> Option<T> {
        if asked.zip(allowed).is_some_and(|(asked, allowed)| asked > allowed) {
            let class = &self.orders.class;
            tracing::warn!("warning: {option} asks for more than class {class} allows, so the class's limit holds");
        }
        asked.into_iter().chain(allowed).min()
    }

    fn station(&self, parcel: &Parcel) -> io::Result<Station> {
        let writer = |listing| Box::new(self.line.writer(&self.folder, listing));
        let station =
            Station::new(writer(Listing::Printer), parcel.data()?, Box::new(self.line.attendant(&self.folder)));
        Ok(station.spooled(writer(Listing::Punch), parcel.manifest.asks_for_punch))
    }

    fn end(&self, record: &JobRecord, options: &Options, changes: Vec<Change>) -> io::Result<()> {
        let Orders { job, class, allowance, .. } = &self.orders;
        let has_met = |reason: &str| record.steps.iter().any(|step| step.reason == reason);
        if has_met(TIME_LIMIT) && options.time == allowance.time
            || has_met(LINE_LIMIT) && options.lines == Some(allowance.lines)
        {
            tracing::info!("that limit is class {class}'s: choose another with --class, or raise it in deckhand.toml");
        }
        if let count @ 1.. = self.folder.written()?.len() {
            let files = show::counted(count as u64, "file");
            tracing::info!("the job wrote {files}, which `deckhand spool {job} --fetch DIR` copies out");
        }
        let reason = show::cause(record).unwrap_or_else(|| "see its log".to_owned());
        self.folder.settle()?;
        let failure = record.has_failed.then(|| show::tame(&reason, LONGEST_REASON));
        self.line.exchange(&FromJob::End { failure, changes }).map(drop)
    }

    /// Fails the job, with the error as the end of its printout.
    fn refuse(&self, error: &Diagnostic) -> io::Result<()> {
        tracing::error!("{error}");
        // The disk may be what has failed. The job's record has the reason even then.
        let _ = self.folder.append_line(Listing::Printer, &error.to_string()).and_then(|()| self.folder.settle());
        let failure = Some(show::tame(&error.message, LONGEST_REASON));
        self.line.exchange(&FromJob::End { failure, changes: Vec::new() }).map(drop)
    }
}

//! Runs jobs as `deckhand run` does, in a scratch folder and under tight limits, and reads their log for faults.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use deckhand_spool::Home;
use deckhand_spool::catalog::{Catalog, Link, Reply, Request};
use deckhand_supervisor::{
    AutomaticOperator, Batch, Carried, Clock, Effort, Includes, Options, SavedFile, Station, Supervisor,
};

use crate::Verdict;

/// With these words the log owns up to a fault of deckhand's.
const CONFESSIONS: [&str; 4] =
    ["fault in deckhand", "fault or a limit of deckhand", "killed by signal", "without saying why"];

#[derive(Clone, Default)]
struct Kept(Arc<Mutex<Vec<u8>>>);

impl Kept {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.lock().expect("no writer has panicked")).into_owned()
    }
}

impl Write for Kept {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().map_err(|_| io::ErrorKind::Other)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A catalog that begins empty and keeps nothing, so that no input depends on the one before.
struct Forgetful;

impl Link for Forgetful {
    fn call(&self, _: Request) -> io::Result<Reply> {
        Ok(Reply::Records(Vec::new()))
    }
}

pub fn scratch() -> tempfile::TempDir {
    tempfile::tempdir().expect("there is a temporary folder")
}

fn options(folder: &Path) -> Options {
    Options {
        machine: None,
        units: Vec::new(),
        tapes: Vec::new(),
        switches: Vec::new(),
        folder: folder.to_owned(),
        includes: Includes::Carried(Carried::default()),
        environment: Vec::new(),
        libraries: Vec::new(),
        stubs: Vec::new(),
        time: Some(Duration::from_millis(10)),
        lines: Some(300),
        memory: 16 << 20,
        disk: 4 << 20,
        listing: false,
        compile_only: false,
        one_trip: false,
        check: false,
        carriage_control: false,
        form: Default::default(),
        dump_ir: false,
        effort: Effort::Optimised,
        clock: Clock::fixed_at(0).unwrap_or_default(),
        site: Default::default(),
        shared_code: None,
    }
}

pub fn run(file: &[u8], data: &[u8], adjust: impl FnOnce(&mut Options)) -> Verdict {
    Verdict::of(printout(file, data, adjust).is_some())
}

/// The printout, if every job of the file ends well. One that does not must say why, and the cause must not be deckhand.
pub fn printout(file: &[u8], data: &[u8], adjust: impl FnOnce(&mut Options)) -> Option<String> {
    let input = SavedFile { name: "input".to_owned(), bytes: file.to_vec() }.input().ok()?;
    let (folder, log, printer) = (scratch(), Kept::default(), Kept::default());
    let mut options = options(folder.path());
    adjust(&mut options);
    let data = Box::new(io::Cursor::new(data.to_vec()));
    let station = Station::new(Box::new(printer.clone()), data, Box::new(AutomaticOperator));
    let catalog = Catalog::new(Home::new(&folder.path().join("home")), Forgetful);
    let mut supervisor = Supervisor::new(&options, station, catalog);
    let mut ends_well = |batch| match batch {
        Ok(batch) => {
            let record = supervisor.run(batch).inspect_err(|error| tracing::error!("error: {error}"));
            record.is_ok_and(|record| !record.has_failed)
        }
        Err(deckhand_supervisor::Unfit { error, .. }) => {
            tracing::error!("{error}");
            false
        }
    };
    let errors = tracing_subscriber::fmt().without_time().with_max_level(tracing::Level::WARN);
    let failures = tracing::subscriber::with_default(errors.with_writer(Mutex::new(log.clone())).finish(), || {
        Batch::all(vec![input], options.machine, options.clock)
            .into_iter()
            .map(&mut ends_well)
            .filter(|well| !well)
            .count()
    });
    let log = log.text();
    assert!(!CONFESSIONS.iter().any(|words| log.contains(words)), "{log}");
    assert!(failures == 0 || log.contains("error: "), "a job failed and the log has no error\n{log}");
    drop(supervisor);
    (failures == 0).then(|| printer.text())
}

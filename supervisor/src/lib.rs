//! Carries out jobs, action by action: it has the compiler, the linkage editor and the executor each take their turn.
//!
//! The printout goes to a [`Station`]'s printer. The log goes to `tracing`, one event for each message.

mod clock;
pub mod data;
mod files;
mod host;
mod include;
mod input;
mod job;
mod options;
mod overhead;
mod shared_code;
mod station;
mod transcript;

use std::collections::HashMap;
use std::io;

pub use clock::Clock;
use deckhand_compiler::Module;
pub use deckhand_compiler::{Effort, Form};
pub use deckhand_jcl::data::Site;
pub use deckhand_runtime::{LINE_LIMIT, TIME_LIMIT, missing_confinement};
use deckhand_spool::catalog::{Catalog, Change};
pub use files::{in_words, split_selection};
pub use include::{Carried, Includes};
pub use input::{Batch, Input, SavedFile, Unfit, read_input, read_saved};
pub use job::{JobRecord, StepRecord};
pub use options::{Binding, Options};
pub use station::{AutomaticOperator, MountAnswer, Operator, SWITCHES, Station};
pub use transcript::Transcript;

/// Runs the jobs of one submission, one after another.
pub struct Supervisor<'a> {
    options: &'a Options,
    station: Station,
    /// The `--library` source, compiled for each system when it is first needed.
    libraries: HashMap<deckhand_machines::System, Vec<Module>>,
    catalog: Catalog,
}

impl<'a> Supervisor<'a> {
    pub fn new(options: &'a Options, station: Station, catalog: Catalog) -> Self {
        Self { options, station, libraries: HashMap::new(), catalog }
    }

    /// An error means that the printer, the punch or the store failed, so that there is no point in going on. After
    /// `ErrorKind::Deadlock` the job has been rolled back, and can be run again.
    pub fn run(&mut self, batch: Batch) -> io::Result<JobRecord> {
        let catalog = self.catalog.clone();
        self.run_then(batch, |_, changes| catalog.commit(changes))
    }

    /// Empty unless the station was [transcribing](Station::transcribing).
    pub fn into_transcript(self) -> Transcript {
        self.station.transcript.unwrap_or_default()
    }

    /// As `run`, but the job's last act is `end`, which is to put its changes on the disk.
    pub fn run_then(
        &mut self,
        batch: Batch,
        end: impl FnOnce(&JobRecord, Vec<Change>) -> io::Result<()>,
    ) -> io::Result<JobRecord> {
        job::run(self, batch, end)
    }
}

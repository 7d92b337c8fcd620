//! Carries out jobs, action by action: it has the compiler, the linkage editor and the executor each take their turn.
//!
//! The printout goes to a [`Station`]'s printer. The log goes to `tracing`, one event for each message.

mod clock;
mod files;
mod host;
mod include;
mod input;
mod job;
mod options;
mod station;

use std::collections::HashMap;
use std::io;

pub use clock::Clock;
pub use deckhand_compiler::{Effort, Form};
use deckhand_compiler::{Module, Phase};
pub use input::{Batch, Input, read_input};
pub use job::{JobRecord, StepRecord};
pub use options::{Binding, Options};
pub use station::{AutomaticOperator, Operator, Station};

/// Runs the jobs of one submission, one after another.
pub struct Supervisor<'a> {
    options: &'a Options,
    station: Station,
    /// Phases that were edited with KEEP, for the jobs that follow.
    kept: HashMap<String, Phase>,
    /// The `--library` source, compiled for each system when it is first needed.
    libraries: HashMap<deckhand_machines::System, Vec<Module>>,
    members: HashMap<(String, String), Vec<u8>>,
}

impl<'a> Supervisor<'a> {
    pub fn new(options: &'a Options, station: Station) -> Self {
        Self { options, station, kept: HashMap::new(), libraries: HashMap::new(), members: HashMap::new() }
    }

    /// An error means that the printer or the punch failed, so that there is no point in going on.
    pub fn run(&mut self, batch: Batch) -> io::Result<JobRecord> {
        job::run(self, batch)
    }
}

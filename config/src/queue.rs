//! The daemon's settings: the queue as a whole, and its classes.

use std::collections::BTreeMap;
use std::num::{NonZeroU32, NonZeroUsize};

use serde::Deserialize;
use toml::Spanned;

use crate::{Period, Settings, Size};

/// The class of a site that names none.
const USUAL_CLASS: &str = "A";

/// Jobs that Slurm has at once, pending or running.
const USUAL_SLURM_SLOTS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of the queue's settings")]
pub struct QueueSettings {
    pub(crate) default_class: Option<Spanned<String>>,
    /// Jobs that run at once in all classes together. Without it, only each class's own slots count.
    pub slots: Option<NonZeroUsize>,
    /// How long after its end a job is purged.
    pub keep: Period,
    /// A job that has been interrupted this often is held.
    pub interruptions: NonZeroU32,
    /// The most that one submission may carry.
    pub largest_submission: Size,
    /// How long running jobs may go on after the daemon is told to stop.
    pub grace: Period,
    /// How long a client may be silent in the middle of a request.
    pub client_timeout: Period,
}

impl Default for QueueSettings {
    fn default() -> Self {
        Self {
            default_class: None,
            slots: None,
            keep: Period::seconds(30 * 86_400),
            interruptions: const { NonZeroU32::new(10).unwrap() },
            largest_submission: Size::gibibytes(2),
            grace: Period::seconds(2),
            client_timeout: Period::seconds(30),
        }
    }
}

/// A job's own options can lower these limits, but not raise them.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of the class's settings")]
pub struct Class {
    slots: Option<NonZeroUsize>,
    /// Of a job that is given none. Higher goes first.
    pub priority: i32,
    pub time: Period,
    pub lines: u64,
    pub memory: Option<Size>,
    pub disk: Option<Size>,
    pub engine: Engine,
    /// More options for `sbatch`.
    pub sbatch: Vec<String>,
}

/// What runs a class's jobs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    #[default]
    Local,
    Slurm,
}

impl Default for Class {
    fn default() -> Self {
        let (slots, memory, disk, engine, sbatch) = Default::default();
        Self { slots, priority: 0, time: Period::seconds(3600), lines: 20_000_000, memory, disk, engine, sbatch }
    }
}

impl Class {
    /// Unless the settings say otherwise, a local class has one for each processor.
    pub fn slots(&self) -> usize {
        match (self.slots, self.engine) {
            (Some(slots), _) => slots.get(),
            (None, Engine::Local) => std::thread::available_parallelism().map_or(1, usize::from),
            (None, Engine::Slurm) => USUAL_SLURM_SLOTS,
        }
    }
}

impl Settings {
    pub fn classes(&self) -> BTreeMap<String, Class> {
        if self.classes.is_empty() { [(USUAL_CLASS.to_owned(), Class::default())].into() } else { self.classes.clone() }
    }

    /// The one that is named so, or else the first by name.
    pub fn default_class(&self) -> &str {
        let named = self.queue.default_class.as_ref().map(Spanned::get_ref);
        named.or_else(|| self.classes.keys().next()).map_or(USUAL_CLASS, String::as_str)
    }
}

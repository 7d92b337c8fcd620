//! A job's record, as it is stored and as the API shows it.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

pub type JobId = u64;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Job {
    pub id: JobId,
    /// Safe to show on a terminal, as is all text here.
    pub name: String,
    /// `None` if no job could be made of the file.
    pub machine: Option<String>,
    pub state: State,
    pub result: Option<Verdict>,
    /// Why it is not running, or why it did not end well.
    pub reason: Option<String>,
    pub class: String,
    pub priority: i32,
    /// Jobs that must be done before it starts.
    pub after: Vec<JobId>,
    pub submitted: Moment,
    pub started: Option<Moment>,
    pub ended: Option<Moment>,
    /// The step that is under way.
    pub step: Option<String>,
    pub steps: Vec<Step>,
    pub interruptions: u32,
    /// Its place among the jobs of its submission, from 0.
    pub position: usize,
    /// The job before it there, whose files it takes over.
    pub follows: Option<JobId>,
    /// The first job of its study, in which each runs one program on other data.
    pub study: Option<JobId>,
    /// Slurm's name for it, if it ran there.
    pub slurm_job: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Display, EnumString)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum State {
    #[default]
    Queued,
    Held,
    Running,
    /// It has started, and has given up its slot until something happens.
    Waiting,
    Done,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display, EnumString)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Verdict {
    Ok,
    Failed,
    Cancelled,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub name: String,
    pub code: u32,
    /// Why it ended.
    pub reason: String,
    pub started: Moment,
    pub ended: Moment,
    /// The bytes of printout that came before it.
    #[serde(default)]
    pub offset: u64,
}

/// Written as in RFC 3339.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Moment(pub Timestamp);

/// Which jobs to list. An empty list or a `None` lets all pass.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub states: Vec<State>,
    pub results: Vec<Verdict>,
    pub class: Option<String>,
    pub machine: Option<String>,
    /// Part of the name, in either case.
    pub name: Option<String>,
    pub study: Option<JobId>,
    /// Only so many, the newest.
    pub last: Option<usize>,
}

impl Job {
    /// A job of the same input and terms that has yet to run.
    pub fn afresh(&self) -> Self {
        let (result, reason, started, ended, step, slurm_job) = Default::default();
        Self {
            state: State::Queued,
            result,
            reason,
            started,
            ended,
            step,
            slurm_job,
            steps: Vec::new(),
            ..self.clone()
        }
    }

    pub fn has_started(&self) -> bool {
        matches!(self.state, State::Running | State::Waiting)
    }

    /// From its start to its end, or to now.
    pub fn elapsed(&self) -> Option<Duration> {
        Some(self.ended.unwrap_or_else(Moment::now).since(self.started?))
    }
}

impl Moment {
    pub fn now() -> Self {
        Self(Timestamp::now())
    }

    pub fn since(self, earlier: Self) -> Duration {
        self.0.duration_since(earlier.0).max(SignedDuration::ZERO).unsigned_abs()
    }

    #[must_use]
    pub fn less(self, duration: Duration) -> Self {
        self.0.checked_sub(duration).map_or(self, Self)
    }
}

impl From<Moment> for String {
    fn from(moment: Moment) -> Self {
        format!("{:.6}", moment.0)
    }
}

impl TryFrom<String> for Moment {
    type Error = jiff::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

impl Filter {
    pub(super) fn admits_state(&self, state: State) -> bool {
        self.states.is_empty() || self.states.contains(&state)
    }

    pub(super) fn admits(&self, job: &Job) -> bool {
        self.admits_state(job.state)
            && (self.results.is_empty() || job.result.is_some_and(|result| self.results.contains(&result)))
            && self.class.as_ref().is_none_or(|class| *class == job.class)
            && (self.study.is_none() || self.study == job.study)
            && (self.machine.is_none() || self.machine == job.machine)
            && self.name.as_ref().is_none_or(|part| job.name.to_lowercase().contains(&part.to_lowercase()))
    }
}

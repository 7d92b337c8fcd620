//! What the daemon and its clients say to each other, beyond a job's own record.

use deckhand_spool::queue::{Filter, JobId, Moment};
use serde::{Deserialize, Serialize};
use strum::Display;

/// The content type of a [`crate::parcel`]. Any other body is taken as one deck.
pub const PARCEL_TYPE: &str = "application/x-deckhand-parcel";

/// The query of `POST /jobs`.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Terms {
    pub hold: bool,
    pub class: Option<String>,
    pub priority: Option<i32>,
    pub after: Option<String>,
    /// Of a deck that is sent alone, as is the next.
    pub name: Option<String>,
    pub machine: Option<String>,
}

// The query of `GET /jobs`.
#[derive(clap::Args, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Selection {
    /// Only jobs in these states: queued, held, running, waiting, done
    #[arg(long, value_name = "STATE,...")]
    pub state: Option<String>,
    /// Only jobs with these results: ok, failed, cancelled
    #[arg(long, value_name = "RESULT,...")]
    pub result: Option<String>,
    /// Only jobs of this class
    #[arg(long)]
    pub class: Option<String>,
    /// Only jobs for this machine
    #[arg(long, value_name = "M")]
    pub machine: Option<String>,
    /// Only jobs with this in their names
    #[arg(long, value_name = "TEXT")]
    pub name: Option<String>,
    /// Only the jobs of the study that this job begins
    #[arg(long, value_name = "JOB")]
    pub study: Option<JobId>,
    /// Only the newest N
    #[arg(long, value_name = "N")]
    pub last: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Verb {
    Hold,
    Release,
    Cancel,
    Rerun,
    Purge,
}

/// A question of a job that waits for the operator.
#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub id: u64,
    pub job: JobId,
    pub kind: RequestKind,
    pub text: String,
    pub time: Moment,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RequestKind {
    Pause,
    Mount,
}

/// The body of `POST /requests/{id}`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    Reply(String),
    /// A volume's serial.
    Mount(String),
}

/// The body of `POST /switches`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Throw {
    pub job: JobId,
    pub switch: u8,
    pub on: bool,
}

/// The body of `POST /failures`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Fail {
    pub job: JobId,
    /// The name of the pair. It can be left out if the job has only one.
    pub process: Option<String>,
}

/// A line of the console's log.
#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    pub time: Moment,
    pub job: Option<JobId>,
    pub text: String,
}

/// The body of every answer that is not a success.
#[derive(Serialize, Deserialize)]
pub struct Problem {
    pub error: String,
    pub help: Option<String>,
}

impl Selection {
    pub fn filter(self) -> Result<Filter, String> {
        Ok(Filter {
            states: list(self.state.as_deref(), "state; they are queued, held, running, waiting and done")?,
            results: list(self.result.as_deref(), "result; they are ok, failed and cancelled")?,
            class: self.class,
            machine: self.machine,
            name: self.name,
            study: self.study,
            last: self.last,
        })
    }
}

impl Throw {
    /// From the operator's words, such as `2 on`.
    pub fn parse(job: JobId, words: &str) -> Result<Self, String> {
        match words.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            [number, position @ ("on" | "off")] => {
                Ok(Self { job, switch: crate::choices::switch(number)?, on: position == "on" })
            }
            _ => Err("give the switch's number, and then `on` or `off`".to_owned()),
        }
    }
}

impl Request {
    /// What to type to answer it.
    pub fn command(&self) -> String {
        match self.kind {
            RequestKind::Pause => format!("deckhand reply {}", self.id),
            RequestKind::Mount => format!("deckhand mount {} VOLUME", self.id),
        }
    }
}

impl std::fmt::Display for Message {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let job = self.job.map(|job| format!("job {job}: ")).unwrap_or_default();
        write!(formatter, "{} {job}{}", crate::show::time_of_day(self.time), self.text)
    }
}

/// The items of a query's value, which has commas between them.
pub fn list<T: std::str::FromStr>(text: Option<&str>, kind: &str) -> Result<Vec<T>, String> {
    let items = text.into_iter().flat_map(|text| text.split(',')).filter(|item| !item.is_empty());
    items.map(|item| item.trim().parse().map_err(|_| format!("`{item}` is no {kind}"))).collect()
}

pub fn commas(ids: &[JobId]) -> String {
    ids.iter().map(JobId::to_string).collect::<Vec<_>>().join(",")
}

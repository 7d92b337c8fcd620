//! What the daemon and a job's process say to each other: a line of JSON for each message, over one socket.

use std::path::PathBuf;
use std::time::Duration;

use deckhand_spool::catalog;
use deckhand_spool::queue::{JobId, Step};
use serde::{Deserialize, Serialize};

use crate::api::{Answer, RequestKind};
use crate::choices::SiteDefaults;

/// The daemon's first message.
#[derive(Serialize, Deserialize)]
pub struct Orders {
    pub home: PathBuf,
    pub job: JobId,
    pub position: usize,
    pub follows: Option<JobId>,
    pub study: Option<JobId>,
    pub class: String,
    pub allowance: Allowance,
    pub site: SiteDefaults,
    pub daemon: u32,
}

/// The most that the job's class allows.
#[derive(Serialize, Deserialize)]
pub struct Allowance {
    pub time: Option<Duration>,
    pub lines: u64,
    pub memory: Option<u64>,
    pub disk: Option<u64>,
}

/// Those that have a reply name it.
#[derive(Serialize, Deserialize)]
pub enum FromJob {
    /// One of its listings has grown.
    Wrote,
    StepBegan(String),
    StepEnded(Step),
    Tell(String),
    /// [`ToJob::Answer`], or [`ToJob::GoOn`] from an automatic operator.
    Ask(RequestKind, String),
    /// It gives up its slot until it has this.
    WaitsFor(String),
    /// [`ToJob::GoOn`], when it has a slot again.
    WaitsNoLonger,
    /// [`ToJob::Switches`].
    Switches,
    /// Its processes that have a backup now. [`ToJob::Fail`].
    Pairs(Vec<String>),
    /// [`ToJob::Catalog`].
    Catalog(catalog::Request),
    /// Its files are on the disk. [`ToJob::GoOn`], when its end and its changes are too.
    End {
        failure: Option<String>,
        changes: Vec<catalog::Change>,
    },
    /// It has given way in a deadlock, and is to run again.
    RolledBack,
    /// Its job is over, and it can take new [`Orders`].
    Idle,
}

impl FromJob {
    pub fn awaits_reply(&self) -> bool {
        matches!(
            self,
            Self::Ask(..) | Self::WaitsNoLonger | Self::Pairs(_) | Self::Switches | Self::Catalog(_) | Self::End { .. }
        )
    }
}

#[derive(Serialize, Deserialize)]
pub enum ToJob {
    Answer(Answer),
    GoOn,
    /// Those that have been thrown since it last asked, each with whether it is on.
    Switches(Vec<(u8, bool)>),
    /// The pairs whose primaries are to fail.
    Fail(Vec<String>),
    Catalog(catalog::Reply),
}

pub fn line(message: &impl Serialize) -> std::io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    Ok(line)
}

//! Reads jobs' records from the daemon or, when none runs, from the store itself.

use std::time::{Duration, Instant};

use deckhand_spool::queue::{Job, JobId, Queue, State};
use deckhand_spool::{Store, StoreError};

use crate::api::Selection;
use crate::client::{Call, Client, with_query};
use crate::failure::Failure;

const PATIENCE: Duration = Duration::from_secs(30);

/// How long to wait for the store before looking again whether a daemon has taken it.
const TURN: Duration = Duration::from_millis(50);

/// Good for one question, so that the store is soon free again.
pub enum Source {
    Daemon(Call),
    Store(Box<Queue>),
}

/// The daemon or else the store, which is made if need be.
pub enum Holder {
    Daemon(Call),
    Store(Store),
}

impl Holder {
    pub fn find(client: &Client) -> Result<Self, Failure> {
        let began = Instant::now();
        loop {
            if let Some(call) = client.try_call()? {
                return Ok(Self::Daemon(call));
            }
            match Store::open_within(&client.home, TURN) {
                Err(StoreError::Held { .. }) if began.elapsed() < PATIENCE => {}
                opened => return Ok(Self::Store(opened?)),
            }
        }
    }
}

impl Source {
    pub fn find(client: &Client) -> Result<Self, Failure> {
        if !client.home.spool().exists() {
            return client.call().map(Self::Daemon);
        }
        Ok(match Holder::find(client)? {
            Holder::Daemon(call) => Self::Daemon(call),
            Holder::Store(store) => Self::Store(Box::new(Queue::load(store, client.home.clone())?)),
        })
    }

    pub fn is_store(&self) -> bool {
        matches!(self, Self::Store(_))
    }

    pub fn job(self, id: JobId) -> Result<Job, Failure> {
        match self {
            Self::Daemon(call) => call.get(&format!("/jobs/{id}")),
            Self::Store(queue) => queue.get(id)?.map(at_rest).ok_or_else(|| no_job(id)),
        }
    }

    pub fn jobs(self, selection: Selection) -> Result<Vec<Job>, Failure> {
        match self {
            Self::Daemon(call) => call.get(&with_query("/jobs", &selection)),
            Self::Store(mut queue) => {
                for id in queue.open().keys().copied().collect::<Vec<_>>() {
                    queue.in_progress(id).into_iter().for_each(|job| *job = at_rest(job.clone()));
                }
                Ok(queue.list(&selection.filter().map_err(Failure::new)?)?.into_iter().map(at_rest).collect())
            }
        }
    }
}

pub fn no_job(id: JobId) -> Failure {
    Failure::new(format!("there is no job {id}")).help("`deckhand jobs` lists them")
}

/// With no daemon, nothing runs, whatever the record says.
fn at_rest(job: Job) -> Job {
    match job.state {
        State::Queued if job.reason.is_none() => Job { reason: Some("no daemon is running".to_owned()), ..job },
        State::Running | State::Waiting => {
            Job { reason: Some("interrupted; it runs again when a daemon starts".to_owned()), ..job.afresh() }
        }
        _ => job,
    }
}

//! What the console knows of the site, and the thread that keeps it fresh.

use std::cmp::Reverse;
use std::time::Duration;

use deckhand_spool::queue::{Job, State};

use crate::api::{Message, Request, Selection};
use crate::browse::Source;
use crate::client::Client;
use crate::failure::Failure;

/// Of those that have not started, and of those that are done.
pub const NEWEST_JOBS: usize = 500;

/// Between two views of a busy daemon.
const FRAME: Duration = Duration::from_millis(100);

/// Between two looks for a daemon that is not there.
const ABSENCE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct View {
    pub has_daemon: bool,
    /// Those under way first, then those to come in their order, then those that are done, newest first.
    pub jobs: Vec<Job>,
    pub requests: Vec<Request>,
    pub messages: Vec<Message>,
}

/// Gives `show` each new view, for as long as it answers true.
pub fn watch(client: &Client, show: impl Fn(View) -> bool) {
    loop {
        if matches!(client.try_call(), Ok(Some(_))) && watch_daemon(client, &show).is_ok() {
            return;
        }
        if !show(View { jobs: jobs(client).unwrap_or_default(), ..View::default() }) {
            return;
        }
        while !matches!(client.try_call(), Ok(Some(_))) {
            std::thread::sleep(ABSENCE);
        }
    }
}

fn watch_daemon(client: &Client, show: &impl Fn(View) -> bool) -> Result<(), Failure> {
    let mut seen: u64 = client.get("/activity")?;
    loop {
        let (requests, messages) = (client.get("/requests")?, client.get("/messages")?);
        if !show(View { has_daemon: true, jobs: jobs(client)?, requests, messages }) {
            return Ok(());
        }
        std::thread::sleep(FRAME);
        seen = client.await_answer(&format!("/activity?seen={seen}"))?;
    }
}

fn jobs(client: &Client) -> Result<Vec<Job>, Failure> {
    // In the order in which a job passes through them, so that none is missed and the latest record wins.
    let mut by_number = std::collections::BTreeMap::new();
    for states in ["queued,held", "running,waiting", "done"] {
        let selection = Selection { state: Some(states.to_owned()), last: Some(NEWEST_JOBS), ..Selection::default() };
        by_number.extend(Source::find(client)?.jobs(selection)?.into_iter().map(|job| (job.id, job)));
    }
    let mut jobs: Vec<Job> = by_number.into_values().collect();
    jobs.sort_by_key(|job| match job.state {
        State::Running | State::Waiting => (0, Reverse(0), Reverse(0)),
        State::Queued | State::Held => (1, Reverse(job.priority), Reverse(0)),
        State::Done => (2, Reverse(0), Reverse(job.id)),
    });
    Ok(jobs)
}

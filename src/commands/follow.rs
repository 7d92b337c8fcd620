//! Copies a job's listings as they grow. The daemon says when to look again.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::Duration;

use deckhand_spool::queue::{Job, JobFolder, JobId, Listing, State};

use crate::api::Request;
use crate::client::Client;
use crate::failure::Failure;

/// A busy daemon always has news. This much between looks keeps a follower from adding to its work.
const PAUSE: Duration = Duration::from_millis(5);

pub struct Tail<'a> {
    path: PathBuf,
    file: Option<File>,
    output: &'a mut dyn Write,
}

impl<'a> Tail<'a> {
    pub fn new(folder: &JobFolder, listing: Listing, output: &'a mut dyn Write) -> Self {
        Self { path: folder.listing(listing), file: None, output }
    }

    /// Copies what is new.
    pub fn catch_up(&mut self) -> io::Result<()> {
        // A job that runs again from the start has a new file.
        if self.file.as_ref().is_none_or(|file| file.metadata().is_ok_and(|metadata| metadata.nlink() == 0)) {
            self.file = match File::open(&self.path) {
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
                opened => Some(opened?),
            };
        }
        self.file.as_mut().map(|file| io::copy(file, self.output)).transpose()?;
        self.output.flush()
    }
}

/// Gives the job when it is done, or `None` if whoever reads the output has gone.
pub fn follow(client: &Client, id: JobId, tails: &mut [Tail<'_>]) -> Result<Option<Job>, Failure> {
    let mut seen: u64 = client.get("/activity")?;
    let mut said = None;
    loop {
        let job: Job = client.get(&format!("/jobs/{id}"))?;
        match tails.iter_mut().try_for_each(Tail::catch_up) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(None),
            copied => copied?,
        }
        match job.state {
            State::Done => return Ok(Some(job)),
            State::Running => {}
            _ if job.reason == said => {}
            _ => {
                explain(client, &job)?;
                said = job.reason;
            }
        }
        std::thread::sleep(PAUSE);
        seen = client.await_answer(&format!("/activity?seen={seen}"))?;
    }
}

fn explain(client: &Client, job: &Job) -> Result<(), Failure> {
    let requests: Vec<Request> = if job.state == State::Waiting { client.get("/requests")? } else { Vec::new() };
    match requests.iter().find(|request| request.job == job.id) {
        Some(request) => {
            tracing::info!("job {} asks the operator: {}\nanswer with: {}", job.id, request.text, request.command());
        }
        None => tracing::info!("job {} is {}: {}", job.id, job.state, job.reason.as_deref().unwrap_or_default()),
    }
    Ok(())
}

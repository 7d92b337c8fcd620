//! `hold`, `release`, `cancel`, `rerun`, `purge` and `wait`.

use clap::Args;
use deckhand_spool::queue::{Job, JobId};

use crate::api::{self, Verb};
use crate::client::Client;
use crate::failure::Failure;
use crate::{Status, show};

/// Failed jobs that `wait` names.
const MOST_NAMED: usize = 20;

#[derive(Args)]
pub struct Arguments {
    /// The jobs' numbers
    #[arg(required = true, value_name = "JOB", value_parser = super::job_number)]
    jobs: Vec<JobId>,
}

#[derive(Args)]
pub struct WaitArguments {
    /// The jobs' numbers [default: all that are not held]
    #[arg(value_name = "JOB", value_parser = super::job_number)]
    jobs: Vec<JobId>,
}

pub fn act(verb: Verb, arguments: &Arguments) -> Result<Status, Failure> {
    super::print(Client::new().post::<Vec<JobId>>(&format!("/queue/{verb}"), &arguments.jobs)?)
}

pub fn wait(arguments: &WaitArguments) -> Result<Status, Failure> {
    /// As many numbers as are sure to fit in a request's address.
    const AT_ONCE: usize = 2000;

    let (client, mut unwell) = (Client::new(), Vec::<Job>::new());
    let all = arguments.jobs.is_empty().then_some(&[][..]);
    for ids in arguments.jobs.chunks(AT_ONCE).chain(all) {
        unwell.extend(client.await_answer::<Vec<Job>>(&format!("/wait?jobs={}", api::commas(ids)))?);
    }
    if let Some(more @ 1..) = unwell.len().checked_sub(MOST_NAMED) {
        tracing::error!("{more} earlier jobs did not end well");
    }
    for job in &unwell[unwell.len().saturating_sub(MOST_NAMED)..] {
        tracing::error!("{}", show::complaint(job));
    }
    Ok(if unwell.is_empty() { Status::Well } else { Status::JobFailed })
}

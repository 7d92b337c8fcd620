//! `gather`: the printouts of a study's jobs.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use deckhand_spool::queue::{Job, JobFolder, JobId, Listing, State, Verdict};

use super::follow::Tail;
use crate::api::{self, Selection};
use crate::browse::Source;
use crate::client::Client;
use crate::failure::Failure;
use crate::{Status, show};

#[derive(Args)]
pub struct Arguments {
    /// Any job of the study
    #[arg(value_parser = super::job_number)]
    job: JobId,
    /// Write a file for each, named after its data, instead of printing them
    #[arg(long, value_name = "DIR")]
    into: Option<PathBuf>,
}

pub fn gather(Arguments { job, into }: Arguments) -> Result<Status, Failure> {
    let client = Client::new();
    let study = Source::find(&client)?.job(job)?.study.ok_or_else(|| {
        Failure::new(format!("job {job} is not part of a study"))
            .help(format!("its printout is `deckhand spool {job}`"))
    })?;
    let mut jobs = Source::find(&client)?.jobs(Selection { study: Some(study), ..Selection::default() })?;
    // A job that was run again stands in for the earlier one.
    jobs.sort_by_key(|job| (job.position, std::cmp::Reverse(job.id)));
    jobs.dedup_by_key(|job| job.position);
    let (mut status, mut names) = (Status::Well, HashSet::new());
    for (index, mut job) in jobs.into_iter().enumerate() {
        if job.state != State::Done {
            tracing::info!("waiting for job {}, which is {}", job.id, job.state);
            client.await_answer::<Vec<Job>>(&format!("/wait?jobs={}", api::commas(&[job.id])))?;
            job = Source::find(&client)?.job(job.id)?;
        }
        if job.result != Some(Verdict::Ok) {
            tracing::error!("{}", show::complaint(&job));
            status = Status::JobFailed;
        }
        let folder = JobFolder::new(&client.home, job.id);
        let copy = |output: &mut dyn Write| Tail::new(&folder, Listing::Printer, output).catch_up();
        if let Some(target) = &into {
            let name = Path::new(&job.name).file_name().unwrap_or_default().to_string_lossy();
            let name =
                if names.insert(name.to_string()) { format!("{name}.out") } else { format!("{name}.{}.out", job.id) };
            let path = target.join(name);
            fs::create_dir_all(target)
                .and_then(|()| copy(&mut File::create(&path)?))
                .map_err(Failure::on("write", &path))?;
        } else {
            let heading = format!("{}==> job {}: {} <==\n", if index > 0 { "\x0C" } else { "" }, job.id, job.name);
            super::unless_closed(io::stdout().write_all(heading.as_bytes()).and_then(|()| copy(&mut io::stdout())))?;
        }
    }
    Ok(status)
}

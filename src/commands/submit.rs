//! `submit`: hands jobs to the daemon.

use std::fs::File;
use std::io::{self, Write};

use clap::Args;
use deckhand_spool::queue::{Job, JobFolder, JobId, Listing, Verdict};

use super::follow::{Tail, follow};
use super::pack::{Pack, Study};
use crate::Status;
use crate::api::{self, Terms};
use crate::choices::{Choices, Paths};
use crate::client::{Client, with_query};
use crate::failure::Failure;
use crate::pdf;

#[derive(Args)]
#[command(mut_arg("pdf", |pdf| pdf.requires("wait")))]
pub struct Arguments {
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    pdf: pdf::Request,

    /// Print the printout and the log instead of the numbers, and exit as the jobs did
    #[arg(long, help_heading = "Queueing")]
    wait: bool,
    /// Start nothing until it is released
    #[arg(long, help_heading = "Queueing")]
    hold: bool,
    /// The class whose slots and limits apply [default: as the settings say]
    #[arg(long, help_heading = "Queueing")]
    class: Option<String>,
    /// Higher goes first [default: that of the class]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = "Queueing")]
    priority: Option<i32>,
    /// Start only when these jobs are done, however they ended
    #[arg(long, value_name = "JOB", value_delimiter = ',', value_parser = super::job_number, help_heading = "Queueing")]
    after: Vec<JobId>,
    #[command(flatten)]
    study: Option<Study>,
}

pub fn submit(arguments: Arguments) -> Result<Status, Failure> {
    let Arguments { paths, choices, pdf, wait, hold, class, priority, after, study } = arguments;
    paths.check()?;
    let client = Client::new();
    let pack = Pack::new(&paths, choices, &client.home, study.as_ref())?;
    let punch = paths.punch.as_ref().filter(|_| wait);
    let punch = punch.map(|path| File::create(path).map_err(Failure::on("punch into", path))).transpose()?;
    let document = pdf.pdf.as_ref().map(|path| pdf::create(path, pdf.paper)).transpose()?;
    let terms = Terms { hold, class, priority, after: Some(api::commas(&after)), ..Terms::default() };
    let jobs = pack.send(client.call()?, &with_query("/jobs", &terms))?;
    if wait {
        let status = see_through(&client, &jobs, punch)?;
        if let Some((path, mut document)) = pdf.pdf.as_ref().zip(document) {
            for job in &jobs {
                let job = client.get(&format!("/jobs/{}", job.id))?;
                pdf::add_job(&mut document, &client.home, &job).map_err(Failure::on("write", path))?;
            }
            document.finish().map_err(Failure::on("write", path))?;
        }
        return Ok(status);
    }
    if let Some((path, job)) = paths.punch.as_ref().zip(jobs.first()) {
        tracing::info!("the cards stay in the spool until `deckhand spool {} --punch {}`", job.id, path.display());
    }
    super::print(jobs.iter().map(|job| job.id))
}

fn see_through(client: &Client, jobs: &[Job], mut punch: Option<File>) -> Result<Status, Failure> {
    let (mut status, mut printout, mut log) = (Status::Well, io::stdout(), io::stderr());
    let mut has_printed = false;
    for &Job { id, ref name, .. } in jobs {
        // Each job begins on a page of its own, as under `run`.
        if has_printed && printout.write_all(b"\x0C").is_err() {
            return Ok(Status::JobFailed);
        }
        tracing::info!("{name} is job {id}");
        let folder = JobFolder::new(&client.home, id);
        let mut tails =
            vec![Tail::new(&folder, Listing::Printer, &mut printout), Tail::new(&folder, Listing::Log, &mut log)];
        tails.extend(punch.as_mut().map(|file| Tail::new(&folder, Listing::Punch, file)));
        match follow(client, id, &mut tails)? {
            Some(job) if job.result == Some(Verdict::Ok) => {}
            Some(_) => status = Status::JobFailed,
            None => return Ok(Status::JobFailed),
        }
        has_printed = folder.listing(Listing::Printer).exists();
    }
    Ok(status)
}

//! `jobs`: lists the queue, or shows one job with its steps.

use clap::Args;
use deckhand_spool::queue::{Job, JobId};

use crate::api::Selection;
use crate::browse;
use crate::client::Client;
use crate::failure::Failure;
use crate::{Status, show};

const NAME_WIDTH: usize = 24;

#[derive(Args)]
pub struct Arguments {
    /// Show this job, with its steps
    #[arg(conflicts_with = "Selection", value_parser = super::job_number)]
    job: Option<JobId>,
    /// Print an array of objects
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selection: Selection,
}

pub fn jobs(Arguments { job, json, selection }: Arguments) -> Result<Status, Failure> {
    let client = Client::new();
    let source = browse::Source::find(&client)?;
    if source.is_store() {
        tracing::info!("note: no daemon is running; this is the queue as it was left");
    }
    let jobs = match job {
        Some(id) => vec![source.job(id)?],
        None => source.jobs(selection)?,
    };
    match &jobs[..] {
        _ if json => super::print_json(&jobs),
        [one] if job.is_some() => super::print(details(one)),
        [] => {
            tracing::info!("there are no such jobs");
            Ok(Status::Well)
        }
        _ => super::print(show::table(&rows(&jobs))),
    }
}

fn rows(jobs: &[Job]) -> Vec<[String; 8]> {
    let row = |job: &Job| {
        [
            job.id.to_string(),
            show::tame(&job.name, NAME_WIDTH),
            job.machine.clone().unwrap_or_default(),
            job.class.clone(),
            job.state.to_string(),
            job.result.map(|result| result.to_string()).unwrap_or_default(),
            job.elapsed().map(show::duration).unwrap_or_default(),
            show::remark(job),
        ]
    };
    let heading = ["JOB", "NAME", "MACHINE", "CLASS", "STATE", "RESULT", "TIME", "REMARK"].map(String::from);
    std::iter::once(heading).chain(jobs.iter().map(row)).collect()
}

fn details(job: &Job) -> Vec<String> {
    let facts = [
        ("job", Some(format!("{} {}", job.id, job.name))),
        ("machine", job.machine.clone()),
        ("class", Some(format!("{}, priority {}", job.class, job.priority))),
        ("after", (!job.after.is_empty()).then(|| crate::api::commas(&job.after))),
        ("state", Some(job.state.to_string())),
        ("result", job.result.map(|result| result.to_string())),
        ("remark", Some(show::remark(job)).filter(|remark| !remark.is_empty())),
        ("submitted", Some(show::date_and_time(job.submitted))),
        ("started", job.started.map(show::date_and_time)),
        ("ended", job.ended.map(show::date_and_time)),
        ("interruptions", (job.interruptions > 0).then(|| job.interruptions.to_string())),
    ];
    let facts: Vec<_> = facts.into_iter().filter_map(|(name, value)| Some([name.to_owned(), value?])).collect();
    let mut lines = show::table(&facts);
    if !job.steps.is_empty() {
        let mut steps = vec![Default::default(), ["STEP", "CODE", "STARTED", "TIME", "REASON"].map(String::from)];
        steps.extend(job.steps.iter().map(|step| {
            let time = show::duration(step.ended.since(step.started));
            [step.name.clone(), step.code.to_string(), show::time_of_day(step.started), time, step.reason.clone()]
        }));
        lines.extend(show::table(&steps));
    }
    lines
}

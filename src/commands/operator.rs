//! `requests`, `reply`, `mount`, `switch` and `fail`: the console's work, from a script.

use clap::Args;
use deckhand_spool::queue::JobId;

use crate::api::{Answer, Fail, Request, Throw};
use crate::client::Client;
use crate::failure::Failure;
use crate::{Status, show};

#[derive(Args)]
pub struct RequestsArguments {
    /// Print an array of objects
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct ReplyArguments {
    /// The request's number, as `requests` shows it
    id: u64,
    /// For the job's log. To a mount request, CANCEL refuses it and none takes the volume that it names
    text: Vec<String>,
}

#[derive(Args)]
pub struct MountArguments {
    /// The request's number, as `requests` shows it
    id: u64,
    /// The serial of the volume that is put on the drive
    volume: String,
}

#[derive(Args)]
pub struct SwitchArguments {
    /// The job's number
    #[arg(value_parser = super::job_number)]
    job: JobId,
    /// The switch's number
    #[arg(value_parser = crate::choices::switch)]
    switch: u8,
    #[arg(value_parser = ["on", "off"])]
    position: String,
}

#[derive(Args)]
pub struct FailArguments {
    /// The job's number
    #[arg(value_parser = super::job_number)]
    job: JobId,
    /// The pair's name, such as '$SERVER', if the job has more than one
    process: Option<String>,
}

pub fn requests(arguments: &RequestsArguments) -> Result<Status, Failure> {
    let requests: Vec<Request> = Client::new().get("/requests")?;
    if arguments.json {
        return super::print_json(&requests);
    }
    if requests.is_empty() {
        tracing::info!("there are no open requests");
        return Ok(Status::Well);
    }
    let mut rows = vec![["ID", "JOB", "SINCE", "ANSWER WITH", "REQUEST"].map(String::from)];
    rows.extend(requests.into_iter().map(|request| {
        [
            request.id.to_string(),
            request.job.to_string(),
            show::time_of_day(request.time),
            request.command(),
            request.text,
        ]
    }));
    super::print(show::table(&rows))
}

pub fn reply(arguments: &ReplyArguments) -> Result<Status, Failure> {
    answer(arguments.id, &Answer::Reply(arguments.text.join(" ")))
}

pub fn mount(arguments: MountArguments) -> Result<Status, Failure> {
    answer(arguments.id, &Answer::Mount(arguments.volume))
}

pub fn switch(arguments: &SwitchArguments) -> Result<Status, Failure> {
    let throw = Throw { job: arguments.job, switch: arguments.switch, on: arguments.position == "on" };
    Client::new().post("/switches", &throw).map(|()| Status::Well)
}

pub fn fail(FailArguments { job, process }: FailArguments) -> Result<Status, Failure> {
    Client::new().post("/failures", &Fail { job, process }).map(|()| Status::Well)
}

fn answer(id: u64, answer: &Answer) -> Result<Status, Failure> {
    Client::new().post(&format!("/requests/{id}"), answer).map(|()| Status::Well)
}

//! `spool`: a job's printout, log, cards and files. They are plain files, so only `--follow` needs the daemon.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use deckhand_cards::printable;
use deckhand_spool::queue::{JobFolder, JobId, Listing, State};

use super::follow::{Tail, follow};
use crate::Status;
use crate::browse::{self, Source};
use crate::client::Client;
use crate::document::Document;
use crate::failure::Failure;
use crate::pdf;

#[derive(Args)]
#[command(mut_arg("pdf", |pdf| pdf.conflicts_with_all(["action", "log"])))]
pub struct Arguments {
    /// The job's number
    #[arg(value_parser = super::job_number)]
    job: JobId,
    /// The log instead of the printout
    #[arg(long, conflicts_with_all = ["punch", "files", "fetch"])]
    log: bool,
    /// Go on printing as the job does, until it is done
    #[arg(long, short, group = "action")]
    follow: bool,
    /// Print only the lines that hold this, in either case, with their numbers; exit 1 if there are none
    #[arg(long, value_name = "TEXT", group = "action")]
    find: Option<String>,
    /// Copy the cards that the job punched to this file
    #[arg(long, value_name = "FILE", group = "action")]
    punch: Option<PathBuf>,
    /// List the files that the job wrote
    #[arg(long, group = "action")]
    files: bool,
    /// Copy the files that the job wrote into this folder
    #[arg(long, value_name = "DIR", group = "action")]
    fetch: Option<PathBuf>,
    /// Let --fetch replace files that are there
    #[arg(long, requires = "fetch")]
    force: bool,
    /// Print the list of --files as an array of objects
    #[arg(long, requires = "files")]
    json: bool,
    #[command(flatten)]
    pdf: pdf::Request,
}

pub fn spool(arguments: &Arguments) -> Result<Status, Failure> {
    let (client, id) = (Client::new(), arguments.job);
    let folder = JobFolder::new(&client.home, id);
    let listing = if arguments.log { Listing::Log } else { Listing::Printer };
    match arguments {
        _ if !folder.exists() => Err(browse::no_job(id)),
        Arguments { pdf: pdf::Request { pdf: Some(path), paper }, .. } => {
            let job = Source::find(&client)?.job(id)?;
            let mut pdf = pdf::create(path, *paper)?;
            pdf::add_job(&mut pdf, &client.home, &job)
                .and_then(|()| pdf.finish())
                .map_err(Failure::on("write", path))?;
            if job.state != State::Done {
                tracing::info!("job {id} is {}, so the PDF has only what it has printed so far", job.state);
            }
            Ok(Status::Well)
        }
        Arguments { find: Some(text), .. } => find(&folder.listing(listing), text),
        Arguments { punch: Some(path), .. } => {
            let mut file = File::create(path).map_err(Failure::on("write", path))?;
            Tail::new(&folder, Listing::Punch, &mut file).catch_up().map_err(Failure::on("write", path))?;
            if !folder.listing(Listing::Punch).exists() {
                tracing::info!("job {id} has punched no cards");
            }
            Ok(Status::Well)
        }
        Arguments { files: true, json, .. } => list_files(&folder, *json),
        Arguments { fetch: Some(target), force, .. } => fetch(&folder, target, *force),
        Arguments { follow: true, .. } if Source::find(&client)?.job(id)?.state != State::Done => {
            follow(&client, id, &mut [Tail::new(&folder, listing, &mut io::stdout())]).map(|_| Status::Well)
        }
        _ if !folder.listing(listing).exists() => {
            tracing::info!("job {id} has nothing in its {listing} file; `deckhand jobs {id}` says how it stands");
            Ok(Status::Well)
        }
        Arguments { follow: false, .. } if io::stdout().is_terminal() => page(&client, id, listing),
        _ => super::unless_closed(Tail::new(&folder, listing, &mut io::stdout()).catch_up()),
    }
}

/// With the user's own pager, or else with the console's.
fn page(client: &Client, id: JobId, listing: Listing) -> Result<Status, Failure> {
    let folder = JobFolder::new(&client.home, id);
    match std::env::var_os("PAGER").filter(|pager| !pager.is_empty()) {
        Some(pager) => {
            Command::new("sh").arg("-c").arg(pager).stdin(File::open(folder.listing(listing))?).status()?;
        }
        None => crate::console::page(client, id, listing)?,
    }
    Ok(Status::Well)
}

fn find(path: &Path, text: &str) -> Result<Status, Failure> {
    let document = Document::new(path.to_owned());
    let mut found = document.matches(text, 0).peekable();
    if found.peek().is_none() {
        return Ok(Status::JobFailed);
    }
    super::print(found.map(|(index, line)| format!("{}:{}", index + 1, line.text)))
}

fn list_files(folder: &JobFolder, as_json: bool) -> Result<Status, Failure> {
    let files = folder.sizes_of_written()?;
    if as_json {
        let objects = files.iter().map(|(name, bytes)| serde_json::json!({ "name": name, "bytes": bytes }));
        return super::print_json(&objects.collect::<Vec<_>>());
    }
    super::print(files.iter().map(|(name, bytes)| format!("{bytes:>12}  {}", printable(name))))
}

fn fetch(folder: &JobFolder, target: &Path, may_replace: bool) -> Result<Status, Failure> {
    let names = folder.written()?;
    if let Some(path) =
        names.iter().map(|name| target.join(name)).find(|path| !may_replace && path.symlink_metadata().is_ok())
    {
        return Err(Failure::new(format!("{} is there already", path.display())).help("replace it with --force"));
    }
    for name in &names {
        let path = target.join(name);
        let copy = || {
            path.parent().map(fs::create_dir_all).transpose()?;
            io::copy(&mut File::open(folder.files().join(name))?, &mut File::create(&path)?)
        };
        copy().map_err(Failure::on("write", &path))?;
    }
    if names.is_empty() {
        tracing::info!("the job has written no files");
    }
    super::print(names.iter().map(|name| printable(&target.join(name).to_string_lossy()).into_owned()))
}

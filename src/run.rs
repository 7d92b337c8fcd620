//! `deckhand run`: carries out jobs here and now, with no daemon.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::Args;
use deckhand_cards::Diagnostic;
use deckhand_config::Settings;
use deckhand_supervisor::{Batch, Includes, Input, Options, Station, Supervisor, read_input};

use crate::choices::{self, Choices, Paths, SiteDefaults, Surroundings};
use crate::failure::Failure;
use crate::pdf::{self, Both, Press};
use crate::{Status, log};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    pdf: pdf::Request,
}

/// An error is one of the command, found before any job has begun.
pub fn run(Arguments { paths, choices, pdf }: Arguments) -> Result<Status, Failure> {
    paths.check()?;
    let options = options(&paths, &choices)?;
    let mut inputs = Vec::new();
    for path in &paths.files {
        match read_input(path) {
            Ok(read) => inputs.extend(read),
            // With a file missing from it, a program would only fail in some less plain way.
            Err(error) => {
                tracing::error!("{error}");
                return Ok(Status::JobFailed);
            }
        }
    }
    log::warn_of_missing_confinement();
    let press = pdf.pdf.as_ref().map(|path| pdf::create(path, pdf.paper).map(Press::new)).transpose()?;
    let station = station(paths.punch.as_deref(), press.clone())?;
    let status = run_all(inputs, &options, station, press.as_ref());
    match press.zip(pdf.pdf).map(|(press, path)| press.finish().map_err(Failure::on("write", &path))) {
        Some(Err(failure)) => {
            tracing::error!("{failure}");
            Ok(Status::JobFailed)
        }
        _ => Ok(status),
    }
}

fn run_all(inputs: Vec<Input>, options: &Options, station: Station, press: Option<&Press>) -> Status {
    let mut supervisor = Supervisor::new(options, station, crate::catalog::catalog());
    let mut run =
        |batch: Batch| press.map_or(Ok(()), |press| press.begin_job(&batch)).and_then(|()| supervisor.run(batch));
    let mut status = Status::Well;
    for batch in Batch::all(inputs, options.machine, options.clock) {
        match batch.map(&mut run) {
            Ok(Ok(job)) if !job.has_failed => continue,
            Ok(Ok(_)) => {}
            Err(unfit) => tracing::error!("{}", unfit.error),
            Ok(Err(error)) => {
                // Whoever closed the pipe has seen enough.
                if error.kind() != io::ErrorKind::BrokenPipe {
                    tracing::error!("{}", Diagnostic::error(format!("the run cannot go on: {error}")));
                }
                return Status::JobFailed;
            }
        }
        status = Status::JobFailed;
    }
    status
}

fn options(paths: &Paths, choices: &Choices) -> Result<Options, Failure> {
    let settings = Settings::load()?;
    let mut libraries = Vec::new();
    for path in &paths.libraries {
        libraries.extend(read_input(path)?.into_iter().map(|input| input.cards));
    }
    let surroundings = Surroundings {
        units: paths.units.clone(),
        folder: paths.folder.clone().unwrap_or_else(|| ".".into()),
        includes: Includes::Folders(paths.include_folders.clone()),
        libraries,
        clock: choices::clock(choices::epoch()?),
    };
    Ok(choices.options(surroundings, SiteDefaults::new(&settings)))
}

fn station(punch: Option<&Path>, press: Option<Press>) -> Result<Station, Failure> {
    // What is shown to a person at once cannot be overprinted.
    let (is_watched, input) = (press.is_none() && io::stdout().is_terminal(), Box::new(io::stdin()));
    let mut station = match press {
        Some(press) => Station::new(Box::new(Both(press.clone(), io::stdout())), input, Box::new(press)),
        None => Station::new(Box::new(io::stdout()), input, crate::progress::operator()),
    };
    if let Some(path) = punch {
        station = station.with_punch(Box::new(File::create(path).map_err(Failure::on("punch into", path))?));
    }
    Ok(if is_watched { station.watched() } else { station })
}

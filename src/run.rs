//! `deckhand run`: carries out jobs here and now, with no daemon.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::Args;
use deckhand_cards::Diagnostic;
use deckhand_config::Settings;
use deckhand_supervisor::{AutomaticOperator, Batch, Includes, Options, Station, Supervisor, read_input};

use crate::choices::{self, Choices, Paths, SiteDefaults, Surroundings};
use crate::failure::Failure;
use crate::{Status, log};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    paths: Paths,
    #[command(flatten)]
    choices: Choices,
}

/// An error is one of the command, found before any job has begun.
pub fn run(Arguments { paths, choices }: Arguments) -> Result<Status, Failure> {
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
    let mut supervisor = Supervisor::new(&options, station(paths.punch.as_deref())?, crate::catalog::catalog());
    let mut status = Status::Well;
    for batch in Batch::all(inputs, options.machine, options.clock) {
        match batch.map(|batch| supervisor.run(batch)) {
            Ok(Ok(job)) if !job.has_failed => continue,
            Ok(Ok(_)) => {}
            Err(unfit) => tracing::error!("{}", unfit.error),
            Ok(Err(error)) => {
                // Whoever closed the pipe has seen enough.
                if error.kind() != io::ErrorKind::BrokenPipe {
                    tracing::error!("{}", Diagnostic::error(format!("the run cannot go on: {error}")));
                }
                return Ok(Status::JobFailed);
            }
        }
        status = Status::JobFailed;
    }
    Ok(status)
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

fn station(punch: Option<&Path>) -> Result<Station, Failure> {
    let mut station = Station::new(Box::new(io::stdout()), Box::new(io::stdin()), Box::new(AutomaticOperator));
    if let Some(path) = punch {
        station = station.with_punch(Box::new(File::create(path).map_err(Failure::on("punch into", path))?));
    }
    Ok(if io::stdout().is_terminal() { station.watched() } else { station })
}

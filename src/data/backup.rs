//! `deckhand backup` and `deckhand restore`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use deckhand_spool::backup::{self, Totals};

use super::output::Output;
use super::{counted, say_waiting};
use crate::Status;
use crate::catalog::catalog;
use crate::failure::Failure;

#[derive(Args)]
pub struct Arguments {
    /// `-` is standard output, or standard input
    file: PathBuf,
    /// Overwrite what is there
    #[arg(long)]
    replace: bool,
}

pub fn back_up(Arguments { file, replace }: Arguments) -> Result<Status, Failure> {
    let output = Output::create(&file, replace)?;
    let totals =
        backup::write(&catalog(), output.file(), &mut say_waiting).map_err(Failure::on("back up to", &file))?;
    output.finish()?;
    tracing::info!("backed up {}", described(&totals));
    Ok(Status::Well)
}

pub fn restore(Arguments { file, replace }: Arguments) -> Result<Status, Failure> {
    let input: Box<dyn Read> = match file == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(&file).map_err(Failure::on("read", &file))?),
    };
    let catalog = catalog();
    // With --replace the store is not looked at, so that a damaged one can be replaced too.
    if !replace && backup::has_contents(&catalog)? {
        let message = format!("the home {} already has jobs or data", catalog.home().path().display());
        return Err(Failure::new(message).help("add --replace to lose them, or set DECKHAND_HOME to a new folder"));
    }
    let totals = backup::restore(&catalog, input, &mut say_waiting).map_err(Failure::on("restore", &file))?;
    tracing::info!("restored {}", described(&totals));
    Ok(Status::Well)
}

fn described(Totals { records, files, bytes }: &Totals) -> String {
    format!("{} and {} of {bytes} bytes", counted(*records, "record"), counted(*files, "file"))
}

//! The commands that work on the site's data: `data`, `tape`, `backup`, `restore` and `verify`.

pub mod backup;
mod convert;
mod listing;
mod output;
pub mod sets;
pub mod tapes;
pub mod verify;

use std::io;

use deckhand_cards::printable;
use deckhand_machines::Machine;
use deckhand_spool::catalog::{Catalog, FileName};
use deckhand_supervisor::data::Failure as DataFailure;
use deckhand_supervisor::{MountAnswer, Operator};

use crate::failure::Failure;
use crate::show::counted;

const USUAL_MACHINE: &str = "ibm360";

/// Takes the volumes that the site has, and says nothing of that.
struct Librarian;

impl Operator for Librarian {
    fn tell(&mut self, _: &str) {}

    fn ask(&mut self, _: &str) -> io::Result<()> {
        Ok(())
    }

    fn mount(&mut self, _: &str) -> io::Result<MountAnswer> {
        Ok(MountAnswer::Automatic)
    }
}

/// Only looks, and waits for no job.
struct Visitor;

impl Operator for Visitor {
    fn tell(&mut self, _: &str) {}

    fn ask(&mut self, _: &str) -> io::Result<()> {
        Ok(())
    }

    fn waiting(&mut self, reason: Option<&str>) -> io::Result<()> {
        reason.map_or(Ok(()), |reason| Err(io::Error::other(format!("it would have to wait for {reason}"))))
    }
}

impl From<DataFailure> for Failure {
    fn from(failure: DataFailure) -> Self {
        failure.into_diagnostic().into()
    }
}

/// How a command is named to the jobs that wait for it.
fn holder(command: &str) -> String {
    format!("`deckhand {command}` (process {})", std::process::id())
}

fn say_waiting(reason: Option<&str>) -> io::Result<()> {
    Librarian.waiting(reason)
}

fn machine(name: &str) -> Result<&'static dyn Machine, Failure> {
    crate::choices::find_machine(name).map_err(Failure::new)
}

fn size(catalog: &Catalog, file: &FileName) -> u64 {
    catalog.open(file).and_then(|file| file.metadata()).map_or(0, |metadata| metadata.len())
}

fn serial(text: &str) -> Result<String, String> {
    let is_serial = deckhand_supervisor::data::is_serial(text);
    is_serial
        .then(|| text.to_uppercase())
        .ok_or_else(|| format!("{} is not one to six letters and digits", printable(text)))
}

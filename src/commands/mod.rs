//! The daemon's clients: one small module for each group of commands.

pub mod act;
mod follow;
pub mod gather;
pub mod jobs;
pub mod operator;
pub mod pack;
pub mod spool;
pub mod submit;

use std::io::{self, BufWriter, ErrorKind, Write};

use deckhand_spool::queue::JobId;

use crate::Status;
use crate::failure::Failure;

/// Prints a command's answer. Whoever closes the pipe has seen enough.
pub fn print(lines: impl IntoIterator<Item = impl std::fmt::Display>) -> Result<Status, Failure> {
    let mut output = BufWriter::new(io::stdout().lock());
    unless_closed(lines.into_iter().try_for_each(|line| writeln!(output, "{line}")).and_then(|()| output.flush()))
}

pub fn print_json(value: &impl serde::Serialize) -> Result<Status, Failure> {
    print([serde_json::to_string_pretty(value).map_err(io::Error::from)?])
}

pub fn job_number(text: &str) -> Result<JobId, &'static str> {
    text.parse().map_err(|_| "a job is named by its number, which `deckhand jobs --name TEXT` finds")
}

fn unless_closed(written: io::Result<()>) -> Result<Status, Failure> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(Status::Well),
    }
}

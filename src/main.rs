//! The `deckhand` command.

mod catalog;
mod choices;
mod failure;
mod log;
mod run;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A batch system for old FORTRAN: runs a job as it was punched, and prints what its own machine would have printed.
#[derive(Parser)]
#[command(version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run job decks, or bare source files as one program with standard input as its data
    ///
    /// The printout goes to standard output and the log to standard error. The exit status is 0 if every job ended
    /// well, 1 if one failed, and 2 if the command itself was wrong.
    Run(run::Arguments),
}

/// How a command ended.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Well = 0,
    JobFailed = 1,
    WrongCommand = 2,
}

fn main() -> ExitCode {
    let command = CommandLine::parse().command;
    log::to_standard_error();
    let status = match command {
        Command::Run(arguments) => run::run(arguments),
    };
    let status = status.unwrap_or_else(|failure| {
        tracing::error!("{failure}");
        Status::WrongCommand
    });
    ExitCode::from(status as u8)
}

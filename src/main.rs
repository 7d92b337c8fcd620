//! The `deckhand` command.

mod api;
mod browse;
mod catalog;
mod choices;
mod client;
mod commands;
mod compare;
mod console;
mod daemon;
mod data;
mod document;
mod examples;
mod failure;
mod findings;
mod install;
mod job;
mod linux;
mod log;
mod parcel;
mod pdf;
mod progress;
mod run;
mod show;
mod slurm;
mod socket;

use std::process::ExitCode;

use api::Verb;
use clap::{Parser, Subcommand};
use commands::{act, gather, jobs, operator, spool, submit};

/// What the daemon starts this program with, to carry out one job.
const JOB_COMMAND: &str = "queued-job";

/// What Slurm starts it with.
const NODE_COMMAND: &str = "slurm-job";

/// A batch system for old FORTRAN: runs a job as it was punched, and prints what its own machine would have printed.
#[derive(Parser)]
#[command(version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

// Starting is most of what `submit` costs, so only the chosen command's options are built.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run job decks, or bare source files as one program with standard input as its data
    ///
    /// The printout goes to standard output and the log to standard error. The exit status is 0 if every job ended
    /// well, 1 if one failed, and 2 if the command itself was wrong.
    Run(run::Arguments),
    /// Run one program on several machines, or hold its run against an old printout
    ///
    /// The report says which numbers differ, and in how many digits they agree. The exit status is 0 if the results
    /// agree, 1 if they do not or a run failed, and 2 if the command itself was wrong.
    Compare(compare::Arguments),
    /// Run the daemon, in the foreground, until SIGTERM or Ctrl-C
    Serve(daemon::Arguments),
    /// As `run`, but through the daemon's queue; prints each job's number
    ///
    /// A job takes its files with it: its source, what that INCLUDEs, the files of --unit, --folder and --library, and
    /// for bare source its standard input. When the number is printed, all of it is on the disk.
    Submit(submit::Arguments),
    /// List jobs, or show one with its steps
    Jobs(jobs::Arguments),
    /// Wait until jobs are done; exit 1 if one failed or was cancelled
    Wait(act::WaitArguments),
    /// Keep queued jobs from starting
    Hold(act::Arguments),
    /// Let held jobs start
    Release(act::Arguments),
    /// End jobs, whether they have started or not
    Cancel(act::Arguments),
    /// Submit jobs that are done again; prints the new numbers
    Rerun(act::Arguments),
    /// Remove jobs that are done, with their output
    Purge(act::Arguments),
    /// Show a job's printout or log, or fetch its cards and files
    Spool(spool::Arguments),
    /// Wait for a study's jobs, and print their printouts in order; exit 1 if one failed
    Gather(gather::Arguments),
    /// Open the operator's full-screen console
    Console,
    /// List what jobs are asking of the operator
    Requests(operator::RequestsArguments),
    /// Answer a request, so that its job goes on
    Reply(operator::ReplyArguments),
    /// Answer a mount request with a volume
    Mount(operator::MountArguments),
    /// Throw a sense switch of a job that has started
    Switch(operator::SwitchArguments),
    /// Work with the data sets of the catalog
    #[command(subcommand)]
    Data(data::sets::Command),
    /// Work with tape volumes and their images
    #[command(subcommand)]
    Tape(data::tapes::Command),
    /// Save the whole home in one file
    Backup(data::backup::Arguments),
    /// Make the home what a backup holds
    Restore(data::backup::Arguments),
    /// Check the home's records against its files; exit 1 if something is wrong
    Verify(data::verify::Arguments),
    /// List the example decks, or print one
    Examples(examples::Arguments),
    /// Print a script with which a shell completes deckhand's commands and options
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages, completions and font's licence, laid out as under /usr/share
    #[command(hide = true)]
    SharedFiles { folder: std::path::PathBuf },
    #[command(name = JOB_COMMAND, hide = true)]
    Job,
    #[command(name = NODE_COMMAND, hide = true)]
    Node(slurm::node::Arguments),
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
    if !matches!(command, Command::Job) {
        log::to_standard_error();
    }
    let status = match command {
        Command::Run(arguments) => run::run(arguments),
        Command::Compare(arguments) => compare::compare(arguments),
        Command::Serve(arguments) => daemon::serve(arguments),
        Command::Submit(arguments) => submit::submit(arguments),
        Command::Jobs(arguments) => jobs::jobs(arguments),
        Command::Wait(arguments) => act::wait(&arguments),
        Command::Hold(arguments) => act::act(Verb::Hold, &arguments),
        Command::Release(arguments) => act::act(Verb::Release, &arguments),
        Command::Cancel(arguments) => act::act(Verb::Cancel, &arguments),
        Command::Rerun(arguments) => act::act(Verb::Rerun, &arguments),
        Command::Purge(arguments) => act::act(Verb::Purge, &arguments),
        Command::Spool(arguments) => spool::spool(&arguments),
        Command::Console => console::console(),
        Command::Requests(arguments) => operator::requests(&arguments),
        Command::Reply(arguments) => operator::reply(&arguments),
        Command::Mount(arguments) => operator::mount(arguments),
        Command::Switch(arguments) => operator::switch(&arguments),
        Command::Data(command) => data::sets::run(command),
        Command::Tape(command) => data::tapes::run(command),
        Command::Backup(arguments) => data::backup::back_up(arguments),
        Command::Restore(arguments) => data::backup::restore(arguments),
        Command::Verify(arguments) => data::verify::verify(arguments),
        Command::Gather(arguments) => gather::gather(arguments),
        Command::Examples(arguments) => examples::examples(arguments),
        Command::Completions { shell } => install::completions(shell),
        Command::SharedFiles { folder } => install::shared_files(&folder),
        Command::Job => job::run(),
        Command::Node(arguments) => slurm::node::run(arguments),
    };
    let status = status.unwrap_or_else(|failure| {
        tracing::error!("{failure}");
        Status::WrongCommand
    });
    ExitCode::from(status as u8)
}

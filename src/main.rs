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
mod explain;
mod failure;
mod findings;
mod install;
mod job;
mod linux;
mod log;
mod mistakes;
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
#[command(version, after_help = "Example: deckhand examples orbit | deckhand run -")]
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
    #[command(after_help = "Example: deckhand run model.f --machine ibm360 --unit 8=grid.dat")]
    Run(run::Arguments),
    /// Run one program on several machines, or hold its run against an old printout
    ///
    /// The report says which numbers differ, and in how many digits they agree. The exit status is 0 if the results
    /// agree, 1 if they do not or a run failed, and 2 if the command itself was wrong.
    #[command(after_help = "Example: deckhand compare model.f --against printout.txt")]
    Compare(compare::Arguments),
    /// Run the daemon, in the foreground, until SIGTERM or Ctrl-C
    #[command(after_help = "Example: deckhand serve --http 8360")]
    Serve(daemon::Arguments),
    /// As `run`, but through the daemon's queue; prints each job's number
    ///
    /// A job takes its files with it: its source, what that INCLUDEs, the files of --unit, --folder and --library, and
    /// for bare source its standard input. When the number is printed, all of it is on the disk.
    #[command(after_help = "Example: deckhand submit --wait job.deck")]
    Submit(submit::Arguments),
    /// List jobs, or show one with its steps
    #[command(after_help = "Example: deckhand jobs --result failed --last 10")]
    Jobs(jobs::Arguments),
    /// Wait until jobs are done; exit 1 if one failed or was cancelled
    #[command(after_help = "Example: deckhand wait 7 8")]
    Wait(act::WaitArguments),
    /// Keep queued jobs from starting
    #[command(after_help = "Example: deckhand hold 7")]
    Hold(act::Arguments),
    /// Let held jobs start
    #[command(after_help = "Example: deckhand release 7")]
    Release(act::Arguments),
    /// End jobs, whether they have started or not
    #[command(after_help = "Example: deckhand cancel 7")]
    Cancel(act::Arguments),
    /// Submit jobs that are done again; prints the new numbers
    #[command(after_help = "Example: deckhand rerun 7")]
    Rerun(act::Arguments),
    /// Remove jobs that are done, with their output
    #[command(after_help = "Example: deckhand purge 7 8")]
    Purge(act::Arguments),
    /// Show a job's printout or log, or fetch its cards and files
    #[command(after_help = "Example: deckhand spool 7 --pdf job.pdf")]
    Spool(spool::Arguments),
    /// Wait for a study's jobs, and print their printouts in order; exit 1 if one failed
    #[command(after_help = "Example: deckhand gather 7 --into results")]
    Gather(gather::Arguments),
    /// Open the operator's full-screen console
    #[command(after_help = "Example: deckhand console")]
    Console,
    /// List what jobs are asking of the operator
    #[command(after_help = "Example: deckhand requests --json")]
    Requests(operator::RequestsArguments),
    /// Answer a request, so that its job goes on
    #[command(after_help = "Example: deckhand reply 3")]
    Reply(operator::ReplyArguments),
    /// Answer a mount request with a volume
    #[command(after_help = "Example: deckhand mount 3 T00042")]
    Mount(operator::MountArguments),
    /// Throw a sense switch of a job that has started
    #[command(after_help = "Example: deckhand switch 7 1 on")]
    Switch(operator::SwitchArguments),
    /// Kill the primary of a job's process pair, so that its backup takes over
    #[command(after_help = "Example: deckhand fail 7")]
    Fail(operator::FailArguments),
    /// Work with the data sets of the catalog
    #[command(subcommand)]
    #[command(after_help = "Example: deckhand data list")]
    Data(data::sets::Command),
    /// Work with tape volumes and their images
    #[command(subcommand)]
    #[command(after_help = "Example: deckhand tape list")]
    Tape(data::tapes::Command),
    /// Save the whole home in one file
    #[command(after_help = "Example: deckhand backup site.backup")]
    Backup(data::backup::Arguments),
    /// Make the home what a backup holds
    #[command(after_help = "Example: deckhand restore site.backup")]
    Restore(data::backup::Arguments),
    /// Check the home's records against its files; exit 1 if something is wrong
    #[command(after_help = "Example: deckhand verify --repair")]
    Verify(data::verify::Arguments),
    /// Say what a message in a printout means, and what to do about it
    #[command(after_help = "Example: deckhand explain IHC217I")]
    Explain(explain::Arguments),
    /// List the example decks, or print one
    #[command(after_help = "Example: deckhand examples orbit")]
    Examples(examples::Arguments),
    /// Print a script with which a shell completes deckhand's commands and options
    #[command(after_help = "Example: deckhand completions bash")]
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
    let command = CommandLine::try_parse().unwrap_or_else(|error| mistakes::advise(error).exit()).command;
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
        Command::Fail(arguments) => operator::fail(arguments),
        Command::Switch(arguments) => operator::switch(&arguments),
        Command::Data(command) => data::sets::run(command),
        Command::Tape(command) => data::tapes::run(command),
        Command::Backup(arguments) => data::backup::back_up(arguments),
        Command::Restore(arguments) => data::backup::restore(arguments),
        Command::Verify(arguments) => data::verify::verify(arguments),
        Command::Gather(arguments) => gather::gather(arguments),
        Command::Explain(arguments) => explain::explain(arguments),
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

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    fn check_examples(command: &clap::Command) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let example = help.strip_prefix("Example: ").unwrap_or_else(|| panic!("{command} has no example"));
        example.split(" | ").for_each(|line| drop(CommandLine::try_parse_from(line.split(' ')).unwrap()));
        command.get_subcommands().filter(|own| !own.is_hide_set() && own.get_name() != "help").for_each(check_examples);
    }

    #[test]
    fn every_commands_help_has_an_example_that_it_accepts() {
        let mut command = CommandLine::command();
        command.build();
        check_examples(&command);
    }
}

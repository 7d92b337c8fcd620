//! Slurm's own commands, as their manual pages give them. Every name and path is an argument, and none meets a shell.

use std::collections::HashMap;
use std::io::{self, Seek, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::Exchange;
use crate::show::tame;

const SCRIPT: &[u8] = b"#!/bin/sh\nexec \"$@\"\n";
const LONGEST_MESSAGE: usize = 300;

/// Slurm counts wall time and all memory, so it must allow for compiling and for the run-time.
const SPARE_MINUTES: u64 = 10;
const SPARE_MEGABYTES: u64 = 512;

/// Words of `sbatch`'s that blame Slurm's state and not the job.
const PASSING: [&str; 8] = [
    "unable to contact",
    "timed out",
    "temporarily",
    "try again",
    "authentication",
    "communication",
    "standby",
    "submitjob",
];

pub struct Submission {
    pub name: String,
    pub folder: PathBuf,
    pub exchanges: Vec<Exchange>,
    pub time: Option<Duration>,
    pub memory: Option<u64>,
    /// The site's, which come last and so win.
    pub options: Vec<String>,
}

/// Each has Slurm's own message.
#[derive(Clone)]
pub enum Trouble {
    /// The job is to wait.
    Unavailable(String),
    Refused(String),
}

/// The state and the reason of each of this user's jobs that Slurm remembers.
pub struct Survey(HashMap<String, (String, String)>);

#[derive(Debug, PartialEq, Eq)]
pub enum Standing {
    Pending(String),
    Underway,
    /// Why, to follow "Slurm job N".
    Over(String),
}

impl Submission {
    /// `sbatch` writes the job's number straight into the exchanges, so it is kept even if the daemon dies meanwhile.
    pub fn submit(&self) -> Result<(), Trouble> {
        let Err(message) =
            self.command().map_err(|error| format!("sbatch cannot be prepared: {error}")).and_then(output)
        else {
            return Ok(());
        };
        let words = message.to_lowercase();
        let is_refusal = words.contains("submission failed") && !PASSING.iter().any(|word| words.contains(word));
        Err(if is_refusal { Trouble::Refused(message) } else { Trouble::Unavailable(message) })
    }

    fn command(&self) -> io::Result<Command> {
        let mut script = tempfile::NamedTempFile::new()?;
        script.write_all(SCRIPT).and_then(|()| script.rewind())?;
        let mut command = Command::new("sbatch");
        command.current_dir(&self.folder).args([
            "--parsable",
            "--open-mode=append",
            &format!("--job-name={}", self.name),
        ]);
        command.args(self.time.map(|time| format!("--time={}", time.as_secs().div_ceil(60) + SPARE_MINUTES)));
        command.args(self.memory.map(|bytes| format!("--mem={}M", bytes.div_ceil(1 << 20) + SPARE_MEGABYTES)));
        command.args(&self.options);
        // Slurm looks for its patterns in the folder's name too.
        let folder = self.folder.to_string_lossy().replace('%', "%%");
        match self.exchanges.len() {
            1 => command.arg(format!("--output={folder}/%j.out")),
            count => command.args([format!("--output={folder}/%A_%a.out"), format!("--array=0-{}", count - 1)]),
        };
        command
            .arg("/dev/stdin")
            .arg(own_path()?)
            .arg(crate::NODE_COMMAND)
            .args(self.exchanges.iter().map(Exchange::name));
        command.stdin(script.into_file()).stdout(Exchange::share_number(&self.exchanges)?);
        Ok(command)
    }
}

/// After an upgrade, that of the new program.
fn own_path() -> io::Result<PathBuf> {
    let path = std::env::current_exe()?;
    Ok(path.to_str().and_then(|text| text.strip_suffix(" (deleted)")).map_or(path.clone(), PathBuf::from))
}

/// The name keeps it from another job that has the same number after Slurm has lost its state.
pub fn cancel(slurm_job: &str, name: &str) {
    let _ = output(without_defaults("scancel", &[&format!("--name={name}"), slurm_job]));
}

impl Survey {
    pub fn take() -> Result<Self, String> {
        let arguments = ["--me", "--all", "--array", "--noheader", "--states=all", "--format=%i %T %r"];
        output(without_defaults("squeue", &arguments)).map(|text| Self::read(&text))
    }

    fn read(text: &str) -> Self {
        let row = |line: &str| {
            let mut words = line.splitn(3, ' ').map(|word| tame(word, LONGEST_MESSAGE));
            Some((words.next()?, (words.next()?, words.next().unwrap_or_default())))
        };
        Self(text.lines().filter_map(row).collect())
    }

    /// `was_alive` is as [`Exchange::is_alive`] gave it before the survey. The remarks outlast Slurm's memory.
    pub fn standing(&self, slurm_job: &str, was_alive: Option<bool>, remarks: impl Fn() -> String) -> Standing {
        let (state, reason) = self.0.get(slurm_job).map_or(("", ""), |(state, reason)| (state, reason));
        let state = match (state, was_alive) {
            ("PENDING" | "CONFIGURING", None) => return Standing::Pending(reason.to_owned()),
            ("PENDING" | "REQUEUED" | "REQUEUE_HOLD" | "SPECIAL_EXIT", _) => "REQUEUED",
            ("", Some(true)) => return Standing::Underway,
            (state, _) => state,
        };
        let ends = [
            ("REQUEUED", "DUE TO JOB REQUEUE", "was requeued"),
            ("TIMEOUT", "DUE TO TIME LIMIT", "reached its time limit"),
            ("NODE_FAIL", "DUE TO NODE FAILURE", "lost its node"),
            ("PREEMPTED", "DUE TO PREEMPTION", "was preempted"),
            ("OUT_OF_MEMORY", "oom", "ran out of memory"),
            ("CANCELLED", "CANCELLED", "was cancelled"),
            ("DEADLINE", "DEADLINE", "missed its deadline"),
            ("BOOT_FAIL", "BOOT_FAIL", "had a node that could not start"),
        ];
        if let Some((.., words)) = ends.iter().find(|(own, ..)| *own == state) {
            return Standing::Over((*words).to_owned());
        } else if !matches!(state, "" | "COMPLETED" | "FAILED") {
            return Standing::Underway;
        }
        let remarks = remarks();
        let remarked = ends.iter().find(|(_, mark, _)| remarks.contains(mark));
        Standing::Over(match (remarked, remarks.lines().last()) {
            (Some((.., words)), _) => (*words).to_owned(),
            (None, Some(line)) => format!("failed: {}", tame(line.trim_start_matches("error: "), LONGEST_MESSAGE)),
            (None, None) if state.is_empty() => "is no longer known to Slurm".to_owned(),
            (None, None) => format!("ended as {state} ({reason})"),
        })
    }
}

/// Variables such as `SQUEUE_PARTITION` would hide jobs.
fn without_defaults(program: &str, arguments: &[&str]) -> Command {
    let (mut command, prefix) = (Command::new(program), format!("{}_", program.to_uppercase()));
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
        command.env_remove(name);
    }
    command.args(arguments).stdin(Stdio::null());
    command
}

fn output(mut command: Command) -> Result<String, String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command
        .output()
        .map_err(|error| format!("{program} cannot be run: {}", deckhand_supervisor::in_words(&error)))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let errors = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<&str> = errors.lines().collect();
    let message = if lines.is_empty() {
        format!("{program} ended with {}", output.status)
    } else {
        lines[lines.len().saturating_sub(2)..].join("; ")
    };
    Err(tame(&message, LONGEST_MESSAGE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jobs_end_is_told_from_its_state_or_else_from_what_slurm_wrote() {
        let survey =
            Survey::read("1 PENDING Resources\n2_0 COMPLETING None\n3 TIMEOUT TimeLimit\n4 FAILED NonZeroExitCode\n");
        let over = |words: &str| Standing::Over(words.to_owned());
        let timed_out = "slurmstepd: error: *** JOB 9 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***\n";
        let rows = [
            ("1", None, "", Standing::Pending("Resources".to_owned())),
            ("1", Some(false), "", over("was requeued")),
            ("2_0", Some(false), "", Standing::Underway),
            ("3", Some(false), "", over("reached its time limit")),
            ("4", None, "sh: deckhand: not found\n", over("failed: sh: deckhand: not found")),
            ("9", Some(false), timed_out, over("reached its time limit")),
            ("9", Some(true), "", Standing::Underway),
            ("9", None, "", over("is no longer known to Slurm")),
        ];
        for (job, was_alive, remarks, wanted) in rows {
            assert_eq!(survey.standing(job, was_alive, || remarks.to_owned()), wanted);
        }
    }
}

//! What the system does for a job, apart from its programs: compiling, listing and copying. A deck can ask for that
//! without end, so the job's limits apply to it too, in a count of its own.

use std::time::Duration;

use deckhand_cards::Diagnostic;
use deckhand_runtime::processor_time;

use crate::Options;

/// A tight limit is meant for the program, and must not keep it from being compiled and listed.
const LEAST_TIME: Duration = Duration::from_secs(60);
const LEAST_LINES: u64 = 1_000_000;

#[derive(Default)]
pub struct Overhead {
    /// The limit, and what this process had used when the job began.
    time: Option<(Duration, Duration)>,
    most_lines: Option<u64>,
    lines: u64,
}

impl Overhead {
    pub fn begin(options: &Options) -> Self {
        Self {
            time: options.time.map(|limit| (limit.max(LEAST_TIME), processor_time())),
            most_lines: options.lines.map(|limit| limit.max(LEAST_LINES)),
            lines: 0,
        }
    }

    /// Counts a line, and tells whether it may be put out.
    pub fn admits(&mut self, line: &str) -> bool {
        self.lines += deckhand_runtime::lines_of(line);
        self.most_lines.is_none_or(|most| self.lines <= most)
    }

    pub fn check(&self) -> Result<(), Diagnostic> {
        if let Some(most) = self.most_lines.filter(|&most| self.lines > most) {
            let error =
                Diagnostic::error(format!("the job's listings and copies have passed their limit of {most} lines"));
            return Err(error.help("look for control cards that repeat themselves, or allow more with `--lines`"));
        }
        if let Some((limit, _)) = self.time.filter(|&(limit, before)| processor_time().saturating_sub(before) > limit) {
            let seconds = limit.as_secs_f64();
            let error =
                Diagnostic::error(format!("compiling and copying for the job have passed their limit of {seconds} s"));
            return Err(error.help("look for control cards that repeat themselves, or allow more with `--time`"));
        }
        Ok(())
    }
}

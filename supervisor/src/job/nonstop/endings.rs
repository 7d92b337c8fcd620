//! What a process says for the log and the terminal, and how it ends.

use std::io;

use deckhand_cards::nonstop::FileName;
use deckhand_cards::{Card, Diagnostic};
use deckhand_runtime::{DISK_LIMIT, LINE_LIMIT, Report, TIME_LIMIT};

use super::process::ProcessId;
use super::units::Target;
use super::{Kernel, Result, without_carriage_control};
use crate::host::diagnostic_of;
use crate::job::log;

/// The completion code of a process that has ended abnormally.
pub const ABEND: i32 = 5;
/// The completion code of a process that another has stopped.
const STOPPED: i32 = 6;

/// The completion codes of a process that has done its work, with or without warnings.
const GOOD_CODES: [i32; 3] = [0, 1, 8];

pub enum Death {
    /// By its own run-time.
    Ended { is_well: bool, code: i32, reason: String },
    /// By a call of STOP or ABEND.
    Called { is_abend: bool, code: i32, reason: String },
    /// By a signal.
    Lost,
    /// By a limit or a deadlock, which has been reported.
    Imposed(String),
    /// By TACL's STOP.
    Ordered,
}

/// BACKUPSTATUS after a takeover.
pub mod status {
    pub const STOPPED: u16 = 100;
    pub const ABENDED: u16 = 101;
    pub const PROCESSOR_LOST: u16 = 102;
    pub const SWITCHED: u16 = 103;
}

impl Kernel<'_, '_, '_> {
    /// `line` has its carriage control. A home terminal that is a disk file takes it as a line.
    pub fn tell_terminal(&mut self, id: ProcessId, line: &str) -> io::Result<()> {
        if let Some(FileName::Disk(name)) = self.process(id).startup.terminal.clone()
            && self.add_text(&name, Card::deck(&name, without_carriage_control(line)), true).is_ok()
        {
            return Ok(());
        }
        self.own.turn.has_printed = true;
        self.job.supervisor.station.printer.print(line)
    }

    pub fn report(&mut self, id: ProcessId, report: Report) -> io::Result<()> {
        self.job.supervisor.station.flush()?;
        let process = &self.own.processes[&id];
        let mut diagnostic = diagnostic_of(&process.executable, report, |data| {
            let file = process.units.values().find_map(|unit| match unit.target {
                Target::Disk(file, _) => {
                    Some(&self.own.volumes[file]).filter(|entry| Some(&entry.name) == data.file.as_ref())
                }
                _ => None,
            });
            let own = file.and_then(|entry| entry.cards.get((data.record as usize).checked_sub(1)?)).cloned();
            own.unwrap_or_else(|| {
                Card::new(data.file.as_deref().unwrap_or_default().into(), data.record as u32, &data.text)
            })
        });
        if self.own.processes.len() > 1 {
            diagnostic.message += &format!(", in the process {}", process.shown);
        }
        log(&diagnostic);
        Ok(())
    }

    pub fn stop(&mut self, name: &str) -> Result<()> {
        match self.named(name) {
            Some(id) => self.bury(id, Death::Ordered)?,
            None => log(&Diagnostic::note(format!("there is no process {name} to stop"))),
        }
        Ok(())
    }

    /// Ends the primary. If its backup does not take over, that is the end of the process and of its step.
    pub fn bury(&mut self, id: ProcessId, death: Death) -> io::Result<()> {
        let (time, signal) = self.process(id).primary.end();
        self.job.time_used += time;
        let is_out_of_time = self.job.options.time.is_some_and(|limit| self.job.time_used >= limit);
        let takeover = match &death {
            Death::Ended { is_well: false, reason, .. }
                if ![TIME_LIMIT, LINE_LIMIT, DISK_LIMIT].contains(&reason.as_str()) =>
            {
                Some(status::ABENDED)
            }
            Death::Called { is_abend: true, .. } => Some(status::ABENDED),
            Death::Called { .. } => {
                self.process(id).pair.as_ref().filter(|pair| pair.outlives_stop).map(|_| status::STOPPED)
            }
            Death::Lost if !is_out_of_time => Some(status::PROCESSOR_LOST),
            _ => None,
        };
        if takeover.is_some_and(|status| self.take_over(id, status)) {
            return Ok(());
        }
        let (shown, place) = (self.process(id).shown.clone(), self.process(id).step.place.clone());
        let say = |message: String| log(&Diagnostic::error(message).or_at(place.clone()));
        let (is_well, code, reason) = match death {
            Death::Ended { is_well, code, reason } => (is_well, code, reason),
            Death::Called { code, reason, .. } => {
                let is_well = GOOD_CODES.contains(&code);
                if !is_well {
                    say(format!("{shown} called {reason}, and ended with completion code {code}"));
                }
                (is_well, code, reason)
            }
            Death::Lost => {
                let reason = signal.map_or("lost".to_owned(), |signal| format!("killed by signal {signal}"));
                say(format!("{shown} was {reason}, and had no backup to take over"));
                (false, ABEND, if is_out_of_time { TIME_LIMIT.to_owned() } else { reason })
            }
            Death::Imposed(reason) => (false, ABEND, reason),
            Death::Ordered => (true, STOPPED, "stopped by the deck".to_owned()),
        };
        self.withdraw(id);
        let units: Vec<i64> = self.process(id).units.keys().copied().collect();
        units.into_iter().for_each(|unit| self.disconnect(id, unit));
        self.abandon_inbox(id);
        let Some(process) = self.own.processes.remove(&id) else { return Ok(()) };
        process.input.inspect(|&file| self.own.volumes.remove(file));
        if let Some(pair) = process.pair {
            self.job.time_used += pair.backup.map(|mut backup| backup.end().0).unwrap_or_default();
        }
        self.job.supervisor.station.printer.finish()?;
        self.job.record.has_failed |= !is_well;
        // A completion code is a word, in which a trap's is all ones.
        let reason = if code < 0 { format!("{reason} (a trap: completion code {code})") } else { reason };
        self.job.end_step(&process.step, process.began, (code as u16).into(), !is_well, reason);
        Ok(())
    }
}

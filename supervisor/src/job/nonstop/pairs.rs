//! Process pairs: backups, checkpoints and takeovers (FORTRAN Reference Manual, section 16).
//!
//! What a primary has done with its files since its last takeover point is remembered. A backup that does the same
//! again is given the same answers, and nothing happens twice. One that does otherwise goes on from there.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use deckhand_cards::Diagnostic;
use deckhand_devices::enscribe::Cursor;
use deckhand_runtime::remote::{Answer, BackupOrder, Call, Checkpoint, Peer};

use super::endings::{Death, status};
use super::process::{Process, ProcessId};
use super::units::Target;
use super::{Kernel, Result, refuse};
use crate::job::log;

const MOST_TAKEOVERS: u32 = 10;
/// What is remembered between two takeover points.
const MOST_REMEMBERED_BYTES: usize = 256 << 20;
/// START BACKUP's options.
const OUTLIVES_STOP: i64 = 4;
const RENEWS_AT_ONCE: i64 = 16;
/// BACKUPSTATUS where there is no backup.
const PROCESSOR_DOWN: u16 = 1000;
const UNNAMED: u16 = 4922;
const TOO_MANY_TAKEOVERS: u16 = 5000;

#[derive(Default)]
pub struct Pair {
    pub backup: Option<Peer>,
    pub outlives_stop: bool,
    renews_at_once: bool,
    /// A backup is to be made with the next answer.
    wants_backup: bool,
    takeovers: u32,
    /// The program would learn of a takeover at its last takeover point.
    has_status: bool,
    /// The status for a backup that must wait until its primary's last request has been answered.
    untold: Option<u16>,
    /// The units that CHECKPOINTs have named.
    named_units: BTreeSet<i64>,
    logs: BTreeMap<i64, Log>,
    remembered_bytes: usize,
}

#[derive(Default)]
struct Log {
    entries: Vec<Done>,
    /// How many of them the present primary has made or made again.
    passed: usize,
}

struct Done {
    call: Call,
    answer: Answer,
    /// Where a disk file stood before it.
    place: Option<Cursor>,
}

impl Kernel<'_, '_, '_> {
    pub fn start_backup(&mut self, id: ProcessId, processor: Option<i64>, options: i64) -> Result<Answer> {
        let process = self.process(id);
        let is_off =
            process.startup.params.iter().any(|(name, value)| name == "NONSTOP" && value.eq_ignore_ascii_case("OFF"));
        if process.settings.is_common && (is_off || !process.settings.is_nonstop) {
            log(&Diagnostic::note(
                "START BACKUP does nothing under ENV COMMON without ?NONSTOP, or with PARAM NONSTOP OFF",
            ));
            return Ok(Answer::default());
        }
        if process.name.is_none() {
            return Err(refuse(
                UNNAMED,
                "a process without a name can have no backup",
                "RUN it with /NAME/, or use ?RUNNAMED",
            ));
        }
        if let Some(number) = processor.filter(|number| !(-1..=15).contains(number)) {
            return Err(refuse(
                PROCESSOR_DOWN,
                format!("there is no processor {number} for a backup"),
                "they go from 0 to 15",
            ));
        }
        if process.pair.as_ref().is_none_or(|pair| pair.backup.is_none()) {
            self.begin_stretch(id, true);
        }
        let pair = self.process(id).pair.get_or_insert_default();
        (pair.outlives_stop, pair.renews_at_once) = (options & OUTLIVES_STOP != 0, options & RENEWS_AT_ONCE != 0);
        pair.renew()
    }

    pub fn checkpoint(&mut self, id: ProcessId, checkpoint: &Checkpoint) -> Result<Answer> {
        if checkpoint.is_takeover_point {
            self.begin_stretch(id, checkpoint.is_written);
        }
        let Some(pair) = &mut self.process(id).pair else { return Ok(Answer::default()) };
        pair.named_units.extend(&checkpoint.units);
        pair.has_status = if checkpoint.is_takeover_point { checkpoint.has_status } else { pair.has_status };
        pair.backup.iter_mut().for_each(|backup| backup.send(&BackupOrder::Apply(checkpoint.state.clone())));
        if checkpoint.is_written && checkpoint.is_takeover_point { pair.renew() } else { Ok(Answer::default()) }
    }

    /// No backup will go back past here. What the last primary did and this one has yet to do again is still known,
    /// except for printing, which a program that has taken another way is unlikely to repeat.
    fn begin_stretch(&mut self, id: ProcessId, is_written: bool) {
        let process = self.process(id);
        process.inbox.pass_takeover_point();
        let Some(pair) = &mut process.pair else { return };
        pair.remembered_bytes = 0;
        for log in pair.logs.values_mut() {
            log.entries.drain(..std::mem::take(&mut log.passed));
            log.entries.retain(|done| !(is_written && matches!(done.call, Call::Print { .. })));
        }
    }

    pub fn answer(&mut self, id: ProcessId, call: &Call, answer: &Answer) -> io::Result<()> {
        let process = self.process(id);
        match &mut process.pair {
            _ if matches!(call, Call::Print { .. }) => {}
            Some(pair) if let Some(status) = pair.untold => {
                pair.untold = None;
                self.tell_backup(id, status);
            }
            Some(pair) if pair.wants_backup => {
                pair.wants_backup = false;
                pair.backup = process.primary.send_for_twin(answer);
                self.announce_backup(id);
            }
            _ => process.primary.send(answer),
        }
        Ok(())
    }

    fn announce_backup(&mut self, id: ProcessId) {
        let process = &self.own.processes[&id];
        let numbers =
            process.primary.process().zip(process.pair.as_ref().and_then(|pair| pair.backup.as_ref()?.process()));
        match numbers {
            Some((primary, backup)) => {
                tracing::info!("{} is a pair: primary {primary}, backup {backup}", process.shown)
            }
            None => log(&Diagnostic::warning(format!("no backup of {} could be made", process.shown))),
        }
    }

    /// Tells the operator which primaries can be failed without harm, and fails those that the operator has named.
    pub fn hear_operator(&mut self) -> io::Result<()> {
        let has_backup = |process: &Process| process.pair.as_ref().is_some_and(|pair| pair.backup.is_some());
        let pairs: Vec<String> =
            self.own.processes.values().filter(|it| has_backup(it)).map(|it| it.shown.clone()).collect();
        if !std::mem::replace(&mut self.own.has_pairs, !pairs.is_empty()) && pairs.is_empty() {
            return Ok(());
        }
        for name in self.job.supervisor.station.operator.primaries_to_fail(&pairs)? {
            if let Some(id) = self.named(&name).filter(|id| has_backup(&self.own.processes[id])) {
                self.bury(id, Death::Lost)?;
            }
        }
        Ok(())
    }

    pub fn lose_backup(&mut self, id: ProcessId) {
        let process = self.process(id);
        let message = format!("{} has lost its backup; its next CHECKPOINT makes another", process.shown);
        let backup = process.pair.as_mut().and_then(|pair| pair.backup.take());
        self.job.time_used += backup.map(|mut backup| backup.end().0).unwrap_or_default();
        self.job.supervisor.station.operator.tell(&message);
    }

    /// The primary is dead. Tells whether it had a backup.
    pub fn take_over(&mut self, id: ProcessId, status: u16) -> bool {
        let process = self.process(id);
        let Some((backup, pair)) = process.pair.as_mut().and_then(|pair| Some((pair.backup.take()?, pair))) else {
            return false;
        };
        (process.primary, process.is_slow) = (backup, false);
        pair.takeovers += u32::from(status != status::SWITCHED);
        let why = match status {
            status::STOPPED => "stopped",
            status::ABENDED => "ended abnormally",
            status::SWITCHED => "called CHECKSWITCH",
            _ => "was lost",
        };
        let message = format!("the primary of {} {why}, and its backup takes over (status {status})", process.shown);
        self.job.supervisor.station.operator.tell(&message);

        // A request that a server has read will have its effect, so the backup must find it answered.
        if self.is_being_served(id) {
            self.process(id).pair.iter_mut().for_each(|pair| pair.untold = Some(status));
        } else {
            self.withdraw(id);
            self.process(id).pending = None;
            self.tell_backup(id, status);
        }
        true
    }

    fn tell_backup(&mut self, id: ProcessId, status: u16) {
        let process = self.process(id);
        let Some(pair) = &mut process.pair else { return };
        pair.logs.values_mut().for_each(|log| log.passed = 0);
        process.inbox.recover(pair.has_status);
        let status = if pair.takeovers > MOST_TAKEOVERS { TOO_MANY_TAKEOVERS } else { status };
        if status == status::SWITCHED || pair.renews_at_once && status != TOO_MANY_TAKEOVERS {
            pair.backup = process.primary.send_for_twin(&BackupOrder::TakeOver { status });
            self.announce_backup(id);
        } else {
            process.primary.send(&BackupOrder::TakeOver { status });
        }
    }

    /// The answer that the last primary had to this very call.
    pub fn replay(&mut self, id: ProcessId, call: &Call) -> Option<Answer> {
        let (unit, process) = (call.unit()?, self.process(id));
        let log = process.pair.as_mut()?.logs.get_mut(&unit)?;
        let done = log.entries.get(log.passed)?;
        if done.call == *call {
            log.passed += 1;
            return Some(done.answer.clone());
        }
        // A line about the takeover itself does not put the printing out of step.
        if !matches!((call, &done.call), (Call::Print { .. }, Call::Print { .. })) {
            log.diverge(process.units.get_mut(&unit).map(|connection| &mut connection.target));
        }
        None
    }

    pub fn place_before(&mut self, id: ProcessId, call: &Call) -> Option<Cursor> {
        let process = self.process(id);
        process.pair.as_ref()?;
        if let Target::Disk(_, cursor) = &process.units.get(&call.unit()?)?.target {
            Some(cursor.clone())
        } else {
            None
        }
    }

    pub fn remember(&mut self, id: ProcessId, call: &Call, answer: &Answer, place: Option<Cursor>) {
        let process = self.process(id);
        let (Some(pair), Some(unit)) = (&mut process.pair, call.unit()) else { return };
        let (connection, record) = (process.units.get(&unit), answer.record.0.len());
        let bytes = match call {
            // Printing is simply done again, unless the program has asked otherwise.
            Call::Print { .. }
                if !pair.named_units.contains(&unit) && !connection.is_some_and(|it| it.has_sync_depth) =>
            {
                return;
            }
            Call::Print { record, .. } => record.0.len(),
            Call::Order(_)
                if connection.is_some_and(|it| matches!(it.target, Target::Receive))
                    && super::messages::is_transfer(call) =>
            {
                return;
            }
            Call::Order(order) => order.record.0.len() + record,
            _ => 0,
        };
        if pair.remembered_bytes > MOST_REMEMBERED_BYTES {
            return;
        }
        pair.remembered_bytes += bytes + size_of::<Done>();
        if pair.remembered_bytes > MOST_REMEMBERED_BYTES {
            let message = format!(
                "{} has done so much since its last CHECKPOINT that a takeover would repeat some of it",
                process.shown
            );
            log(&Diagnostic::warning(message).help("checkpoint more often"));
        }
        let log = pair.logs.entry(unit).or_default();
        if log.passed == log.entries.len() {
            log.entries.push(Done { call: call.clone(), answer: answer.clone(), place });
            log.passed += 1;
        }
    }
}

impl Pair {
    fn renew(&mut self) -> Result<Answer> {
        if self.takeovers > MOST_TAKEOVERS {
            let message = format!("the backup has taken over more than {MOST_TAKEOVERS} times, so no other is made");
            return Err(refuse(TOO_MANY_TAKEOVERS, message, ""));
        }
        self.wants_backup = self.backup.is_none();
        Ok(Answer::default())
    }
}

impl Log {
    /// Forgets what has not been done again, and puts the file back where it stood before that.
    fn diverge(&mut self, target: Option<&mut Target>) {
        if let (Some(Done { place: Some(place), .. }), Some(Target::Disk(_, cursor))) =
            (self.entries.drain(self.passed..).next(), target)
        {
            *cursor = place;
        }
    }
}

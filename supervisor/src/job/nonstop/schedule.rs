//! Serves the job's processes by turns, keeps them within the job's limits together, and finds deadlocks.
//!
//! They compute side by side, but their calls are taken in a fixed order, so a deck prints the same on every run
//! unless one process keeps the others waiting for long.

use std::io;
use std::time::{Duration, Instant};

use deckhand_abi::services::Service;
use deckhand_abi::{Specifier, Statement};
use deckhand_cards::Diagnostic;
use deckhand_devices::printer::Carriage;
use deckhand_runtime::remote::{Answer, Call, Event, Peer};

use super::endings::Death;
use super::process::{Pending, ProcessId};
use super::{Hindrance, Kernel, Result, error, refuse};
use crate::job::log;

/// Calls that a process can make before the next has its turn.
const CALLS_IN_A_TURN: u32 = 1000;
/// How long others wait for the process whose turn it is.
const PATIENCE: Duration = Duration::from_millis(500);
/// How often the processes' time is added up, and the operator is heard.
const AUDIT: Duration = Duration::from_millis(100);

/// What TACL is waiting for.
#[derive(Clone, Copy)]
pub enum Goal {
    Ended(ProcessId),
    AllEnded,
    /// It has read the lines that it was given, or can get no further for now.
    Fed(ProcessId),
}

#[derive(Default)]
pub struct Turn {
    process: ProcessId,
    calls: u32,
    /// Something has been printed since the printer was last flushed.
    pub has_printed: bool,
}

impl Kernel<'_, '_, '_> {
    pub fn serve(&mut self, goal: Goal) -> io::Result<()> {
        self.job.supervisor.station.printer.set_carriage(Carriage::Obeyed);
        let (mut audited, mut heard) = (Instant::now(), Instant::now());
        loop {
            self.retry_pending()?;
            let processes = &self.own.processes;
            let is_stuck =
                processes.values().all(|it| it.pending.as_ref().is_some_and(|pending| pending.deadline.is_none()));
            match goal {
                Goal::Ended(id) | Goal::Fed(id) if !processes.contains_key(&id) => break,
                Goal::AllEnded if processes.is_empty() => break,
                Goal::Fed(id) if is_stuck || processes[&id].pending.as_ref().is_some_and(|it| it.wait.on == [TACL]) => {
                    break;
                }
                _ if is_stuck => self.end_deadlock(goal)?,
                _ => self.take_turn(&mut heard)?,
            }
            if audited.elapsed() >= AUDIT {
                audited = Instant::now();
                self.audit_time()?;
                self.hear_operator()?;
            }
            if self.job.options.lines.is_some_and(|limit| self.job.lines_used > limit) {
                let limit = format!("{} lines of output", self.job.options.lines.unwrap_or(0));
                self.end_all(&limit, "--lines", crate::LINE_LIMIT)?;
            }
        }
        self.job.supervisor.station.printer.finish()
    }

    fn take_turn(&mut self, heard: &mut Instant) -> io::Result<()> {
        let (processes, turn) = (&self.own.processes, &mut self.own.turn);
        let first = turn.process + u64::from(turn.calls >= CALLS_IN_A_TURN);
        let order = || processes.range(first..).chain(processes.range(..first));
        let current = order().find(|(_, process)| process.pending.is_none() && !process.is_slow).map(|(&id, _)| id);
        if first != turn.process || current != Some(turn.process) {
            (turn.process, turn.calls) = (current.unwrap_or(first), 0);
        }
        // One that is waiting, or is a backup, has something to say only by dying.
        let others = order().filter(|(_, process)| process.pending.is_some() || process.is_slow).map(|(&id, _)| id);
        let mut watched: Vec<_> = others.chain(current).map(|id| (id, false, &processes[&id].primary)).collect();
        let backups = order().filter_map(|(&id, process)| Some((id, true, process.pair.as_ref()?.backup.as_ref()?)));
        watched.splice(0..0, backups);
        let peers: Vec<&Peer> = watched.iter().map(|(.., peer)| *peer).collect();
        let mut ready = if turn.has_printed { Peer::first_ready(&peers, Duration::ZERO) } else { None };
        if ready.is_none() {
            if std::mem::take(&mut turn.has_printed) {
                self.job.supervisor.station.flush()?;
            }
            let deadlines = processes.values().filter_map(|process| process.pending.as_ref()?.deadline);
            let left =
                deadlines.map(|deadline| deadline.saturating_duration_since(Instant::now())).fold(AUDIT, Duration::min);
            let began = Instant::now();
            ready = Peer::first_ready(&peers, left);
            // A loop round a DELAY uses next to no processor time, and would otherwise hold its place for days.
            if processes.values().all(|process| process.pending.is_some()) {
                self.job.time_used += began.elapsed();
            }
        }
        let Some((id, is_backup, _)) = ready.map(|index| watched[index]) else {
            if let Some(id) = current.filter(|_| heard.elapsed() >= PATIENCE) {
                self.process(id).is_slow = true;
                *heard = Instant::now();
            }
            return Ok(());
        };
        if is_backup {
            self.lose_backup(id);
            return Ok(());
        }
        (*heard, self.process(id).is_slow) = (Instant::now(), false);
        self.own.turn.calls += 1;
        match self.process(id).primary.next_event() {
            Event::Call(call) => self.attempt(id, call, None).map(drop),
            Event::Message(line) => self.tell_terminal(id, &line),
            Event::Report(report) => self.report(id, report),
            Event::Ended { is_well, code, reason } => self.bury(id, Death::Ended { is_well, code, reason }),
            Event::Lost => self.bury(id, Death::Lost),
        }
    }

    fn retry_pending(&mut self) -> io::Result<()> {
        let mut has_moved = true;
        while std::mem::take(&mut has_moved) {
            let waiting: Vec<ProcessId> =
                self.own.processes.iter().filter(|(_, it)| it.pending.is_some()).map(|(&id, _)| id).collect();
            let tickets = self.own.tickets;
            for id in waiting {
                if let Some(Pending { call, deadline, .. }) =
                    self.own.processes.get_mut(&id).and_then(|it| it.pending.take())
                {
                    has_moved |= self.attempt(id, call, deadline)?;
                }
            }
            has_moved |= tickets != self.own.tickets;
        }
        Ok(())
    }

    /// Tells whether the call is over.
    fn attempt(&mut self, id: ProcessId, call: Call, deadline: Option<Instant>) -> io::Result<bool> {
        if let Some(answer) = self.replay(id, &call) {
            return self.answer(id, &call, &answer).map(|()| true);
        }
        let place = self.place_before(id, &call);
        let answer = match self.perform(id, &call) {
            Err(Hindrance::Waits(_)) if deadline.is_some_and(|deadline| deadline <= Instant::now()) => {
                self.time_out(id, &call)
            }
            performed => performed,
        };
        let answer = match answer {
            Ok(answer) => answer,
            Err(Hindrance::Refused(refusal)) => Answer { refusal: Some(refusal), ..Answer::default() },
            Err(Hindrance::Waits(wait)) => {
                let deadline = deadline.or_else(|| Instant::now().checked_add(allowance(&call)?));
                self.process(id).pending = Some(Pending { call, wait, deadline });
                return Ok(false);
            }
            Err(Hindrance::Gone) => return Ok(true),
            Err(Hindrance::Fatal(error)) => return Err(error),
        };
        self.remember(id, &call, &answer, place);
        self.answer(id, &call, &answer).map(|()| true)
    }

    fn perform(&mut self, id: ProcessId, call: &Call) -> Result<Answer> {
        match call {
            Call::Connect { unit, statement } => self.connect(id, *unit, *statement),
            Call::Print { unit, record, is_open } => {
                Ok(self.print(id, *unit, &record.0, *is_open).map(|()| Answer::default())?)
            }
            Call::Order(order) => match order.statement {
                Statement::Open => self.open(id, order),
                Statement::Close => self.close(id, order),
                Statement::Inquire => self.inquire(id, order),
                _ => self.transfer(id, order),
            },
            Call::Procedure(service, arguments) => self.procedure(id, *service, arguments),
            Call::StartBackup { processor, options } => self.start_backup(id, *processor, *options),
            Call::Checkpoint(checkpoint) => self.checkpoint(id, checkpoint),
            Call::StandingBy { .. } => Ok(Answer::default()),
        }
    }

    fn time_out(&mut self, id: ProcessId, call: &Call) -> Result<Answer> {
        self.withdraw(id);
        let Some(unit) = call.unit() else { return Ok(Answer::default()) };
        Err(refuse(
            error::TIMED_OUT,
            format!("the statement on unit {unit} ran out of its time"),
            "give it a longer TIMEOUT",
        ))
    }

    fn audit_time(&mut self) -> io::Result<()> {
        let Some(limit) = self.job.options.time else { return Ok(()) };
        let backups = self.own.processes.values().filter_map(|process| process.pair.as_ref()?.backup.as_ref());
        let peers = self.own.processes.values().map(|process| &process.primary).chain(backups);
        // A process that is alone stops itself a little sooner, and can say where it was.
        if self.job.time_used + peers.map(Peer::processor_time).sum::<Duration>() < limit + AUDIT {
            return Ok(());
        }
        self.end_all(&format!("{} s of processor time and DELAY", limit.as_secs_f64()), "--time", crate::TIME_LIMIT)
    }

    fn end_all(&mut self, limit: &str, option: &str, reason: &str) -> io::Result<()> {
        let living: Vec<ProcessId> = self.own.processes.keys().copied().collect();
        if !living.is_empty() {
            let error = Diagnostic::error(format!("the job's processes together reached its limit of {limit}"));
            log(&error.help(format!("if none is in an endless loop, allow more with `{option}`")));
        }
        living.into_iter().try_for_each(|id| self.bury(id, Death::Imposed(reason.to_owned())))
    }

    /// Ends those that TACL waits for, and those that they wait for in turn.
    fn end_deadlock(&mut self, goal: Goal) -> io::Result<()> {
        let processes = &self.own.processes;
        let mut chain = if let Goal::Ended(id) = goal { vec![id] } else { processes.keys().copied().collect() };
        let (mut error, mut clauses) = (Diagnostic::error(""), Vec::new());
        while let Some(process) = chain.get(clauses.len()).map(|id| &processes[id]) {
            let wait = process.pending.as_ref().map(|pending| &pending.wait);
            let clause = format!("{} waits {}", process.shown, wait.map_or("", |wait| &wait.reason));
            for &other in wait.iter().flat_map(|wait| &wait.on) {
                if processes.contains_key(&other) && !chain.contains(&other) {
                    chain.push(other);
                }
            }
            error.related.extend(process.step.place.clone().map(|place| (place, clause.clone())));
            clauses.push(clause);
        }
        error.message = format!("deadlock: {}", clauses.join("; "));
        self.job.supervisor.station.print_listing(&[format!(" *ERROR* {}", error.message)])?;
        log(&error.help("a server must be started with NOWAIT, and ends when its last opener closes it or by STOP"));
        chain.into_iter().try_for_each(|id| self.bury(id, Death::Imposed("deadlock".to_owned())))
    }
}

/// Stands for TACL among those who are waited for.
pub const TACL: ProcessId = 0;

/// How long a call may wait, if not for ever.
fn allowance(call: &Call) -> Option<Duration> {
    let hundredths = match call {
        Call::Order(order) => order.integer(Specifier::Timeout)?,
        Call::Procedure(Service::Delay, arguments) => arguments.first().and_then(|it| it.integer()).unwrap_or(0).max(0),
        _ => return None,
    };
    Some(Duration::from_millis(u64::try_from(hundredths).ok()?.saturating_mul(10)))
}

//! One job: asks its cursor for action after action, and carries each out.

mod build;
mod code;
mod execute;
mod library;
mod nonstop;
mod review;
mod tapes;

use std::io;
use std::time::{Duration, Instant};

use deckhand_cards::{Card, Diagnostic, Severity, printable};
use deckhand_compiler::{DeckReader, Module, Phase};
use deckhand_jcl::data::{Reason, Refusal};
use deckhand_jcl::{self as jcl, Action, Outcome, Step};
use deckhand_machines::System;
use deckhand_spool::catalog::Change;
use execute::Running;

use crate::data::Session;
use crate::files::Files;
use crate::overhead::Overhead;
use crate::shared_code::SharedCode;
use crate::{Batch, Options, Supervisor};

#[derive(Clone, Debug)]
pub struct JobRecord {
    pub name: String,
    pub machine: &'static str,
    pub has_failed: bool,
    pub steps: Vec<StepRecord>,
}

/// Its texts are safe to show on a terminal.
#[derive(Clone, Debug)]
pub struct StepRecord {
    pub name: String,
    pub code: u32,
    /// Why it ended, in a few words.
    pub reason: String,
    pub elapsed: Duration,
}

struct Job<'a, 'b> {
    supervisor: &'a mut Supervisor<'b>,
    options: &'b Options,
    system: System,
    record: JobRecord,
    files: Files<'b>,
    modules: Vec<Module>,
    /// What the step before this one linked, the first phase first.
    fresh: Vec<Phase>,
    /// Phases that last for the job.
    held: Vec<Phase>,
    /// What the last program has left to the next.
    legacy: Option<deckhand_runtime::Legacy>,
    decks: DeckReader,
    /// Cards that followed the source's last END.
    trailing_data: Vec<Card>,
    shared_code: SharedCode,
    account: jcl::Account,
    running: Option<Running>,
    guardian: Option<nonstop::Guardian>,
    /// After `running`, so that a program is gone before its changes are undone.
    data: Session,
    has_compiled: bool,
    has_started: bool,
    time_used: Duration,
    lines_used: u64,
}

pub fn log(diagnostic: &Diagnostic) {
    match diagnostic.severity {
        Severity::Note => tracing::info!("{diagnostic}"),
        Severity::Warning => tracing::warn!("{diagnostic}"),
        Severity::Error => tracing::error!("{diagnostic}"),
    }
}

fn step_is_not_run(step: &Step) {
    tracing::info!("step {}: not run, under --compile-only", printable(&step.name));
}

pub fn run(
    supervisor: &mut Supervisor<'_>,
    Batch { job, reason }: Batch,
    end: impl FnOnce(&JobRecord, Vec<Change>) -> io::Result<()>,
) -> io::Result<JobRecord> {
    let jcl::Job { name, system, mut cursor } = job;
    let machine = system.machine().name();
    tracing::info!("job {name} runs on {machine}: {}", cursor.reason().unwrap_or(reason));
    let options = supervisor.options;
    let punched_before = supervisor.station.punch.cards();
    let data = Session::new(supervisor.catalog.clone(), format!("job {name}"), system.machine(), options.clock.today());
    let data = data.for_job(&name, options);
    supervisor.station.switches = 0;
    supervisor.station.overhead = Overhead::begin(options);
    options.switches.iter().for_each(|&number| supervisor.station.throw_switch(number, true));
    cursor.set_site(options.site.clone());
    let files = Files::new(options, supervisor.catalog.home().path());
    let mut job = Job {
        supervisor,
        options,
        system,
        record: JobRecord { name, machine, has_failed: false, steps: Vec::new() },
        files,
        modules: Vec::new(),
        fresh: Vec::new(),
        held: Vec::new(),
        legacy: None,
        decks: DeckReader::new(system),
        trailing_data: Vec::new(),
        shared_code: options
            .shared_code
            .as_deref()
            .filter(|_| !options.listing)
            .map(SharedCode::find)
            .unwrap_or_default(),
        account: jcl::Account::default(),
        running: None,
        guardian: None,
        data,
        has_compiled: false,
        has_started: false,
        time_used: Duration::ZERO,
        lines_used: 0,
    };
    let mut outcome = Outcome::DONE;
    let can_run = job.mount_tapes()?;
    while can_run && let Some(action) = cursor.next(outcome) {
        outcome = job.carry_out(action)?;
        if let Err(error) = job.supervisor.station.overhead.check() {
            return job.abandon(&error, end);
        }
    }
    job.review(punched_before);
    job.conclude(end)
}

impl Job<'_, '_> {
    fn carry_out(&mut self, action: Action) -> io::Result<Outcome> {
        let station = &mut self.supervisor.station;
        station.transcript.iter_mut().for_each(|transcript| transcript.note(&action));
        self.has_compiled |= matches!(action, Action::Compile { .. });
        self.has_started |= matches!(action, Action::Start { .. });
        match action {
            Action::Print(records) => station.print_listing(&records)?,
            Action::Console(message) => station.operator.tell(&message),
            Action::Pause(message) => station.operator.ask(&message)?,
            Action::Log(diagnostic) => log(&diagnostic),
            Action::Fail => self.record.has_failed = true,
            Action::System(system) => self.system = system,
            Action::Compile { step, .. } | Action::Link { step, .. } if let SharedCode::Made(_) = self.shared_code => {
                let began = self.begin_step(&step);
                return Ok(self.end_step(&step, began, 0, false, "done once for the study".to_owned()));
            }
            Action::Compile { step, module, cards, options, complete } => {
                return self.compile(&step, &module, &cards, &options, complete);
            }
            Action::Link { step, cards, options } => return self.link(&step, &cards, &options),
            Action::Start { step, .. } if self.options.compile_only => step_is_not_run(&step),
            Action::Start { step, phase, data, options } => return Ok(self.start(step, phase, data, &options)),
            Action::Record { step, code, reason } => {
                let began = self.begin_step(&step);
                self.end_step(&step, began, code, false, reason);
            }
            Action::Switch(number, is_on) => {
                let is_off = station.switches.unbounded_shr(number.into()) & 1 == 0;
                station.throw_switch(number, is_on.unwrap_or(is_off));
            }
            Action::Local(action) => {
                return Ok(self.files.carry_out(action).map_or_else(
                    |diagnostic| {
                        Outcome::Refused(Refusal { reason: Reason::Device, subject: String::new(), diagnostic }.into())
                    },
                    Outcome::Local,
                ));
            }
            Action::Account => {
                let mut account = std::mem::take(&mut self.account);
                // Under a fixed clock, printouts can be compared as bytes.
                if self.options.clock.is_fixed() {
                    account.processor_time = Duration::ZERO;
                }
                return Ok(Outcome::Account(account.into()));
            }
            Action::Guardian(request) => return self.ask_guardian(*request),
            Action::Wait => return self.wait(),
            Action::Data(action) => return self.data.carry_out(station, &mut self.files, action),
        }
        Ok(Outcome::DONE)
    }

    /// The job's changes are committed together, however it has ended, unless one of them is not whole.
    fn conclude(self, end: impl FnOnce(&JobRecord, Vec<Change>) -> io::Result<()>) -> io::Result<JobRecord> {
        let Self { data, mut record, running, options, .. } = self;
        drop(running);
        let prepared = data.prepare_commit(record.has_failed).inspect_err(|reason| {
            record.has_failed = true;
            let message = format!("the job's changes to data sets are undone: {reason}");
            log(&Diagnostic::error(message).help("all that was stored is as it was before the job"));
        });
        if record.has_failed
            && !options.compile_only
            && prepared.as_ref().is_ok_and(|(transaction, _)| transaction.stores_anything())
        {
            log(&Diagnostic::note("the data sets and tapes that the job has made or written until then are kept")
                .help("before it runs again, `deckhand data list` shows them and `deckhand data delete` removes one"));
        }
        tracing::info!("job {} {}", record.name, if record.has_failed { "failed" } else { "ended well" });
        match prepared {
            // What a trial allocated would stand in the way of the real run.
            Ok((transaction, changes)) if !options.compile_only => transaction.conclude(|| end(&record, changes))?,
            _ => end(&record, Vec::new())?,
        }
        Ok(record)
    }

    /// Ends the job between two actions. A step may be half done, so nothing is committed.
    fn abandon(
        self,
        why: &Diagnostic,
        end: impl FnOnce(&JobRecord, Vec<Change>) -> io::Result<()>,
    ) -> io::Result<JobRecord> {
        let Self { data, mut record, running, guardian, .. } = self;
        drop((running, guardian, data));
        log(why);
        record.has_failed = true;
        tracing::info!("job {} failed, and has changed no data set", record.name);
        end(&record, Vec::new()).map(|()| record)
    }

    fn begin_step(&mut self, step: &Step) -> Instant {
        self.supervisor.station.operator.step_began(&printable(&step.name));
        Instant::now()
    }

    fn end_step(&mut self, step: &Step, began: Instant, code: u32, failed: bool, reason: String) -> Outcome {
        let elapsed = began.elapsed();
        let record =
            StepRecord { name: printable(&step.name).into(), code, reason: printable(&reason).into(), elapsed };
        tracing::info!("step {}: {}, code {code}, {:.2} s", record.name, record.reason, elapsed.as_secs_f64());
        self.account.reason = reason;
        self.supervisor.station.operator.step_ended(&record);
        self.record.steps.push(record);
        Outcome::Ended { code, failed }
    }
}

//! What the dispatcher does when a job's process speaks or ends.

use deckhand_spool::catalog::{self, Change};
use deckhand_spool::queue::{Job, JobId, Moment, State, Step, Verdict};
use deckhand_spool::{Changes, StoreError};

use super::{Course, Dispatcher, Fate, Phase, Process, ended};
use crate::daemon::runner::Signal;
use crate::job::protocol::{FromJob, ToJob};

/// The code of a step that did not live to give its own.
const KILLED_CODE: u32 = 16;

/// Programs can chain to each other without end. Beyond this, a record has the first steps and the last.
const MOST_STEPS: usize = 10_000;

impl Dispatcher {
    pub fn hear(&mut self, id: JobId, message: FromJob) -> Result<(), StoreError> {
        let Some(process) = self.processes.get_mut(&id).filter(|process| !matches!(process.phase, Phase::Doomed(_)))
        else {
            return Ok(());
        };
        match message {
            FromJob::Wrote | FromJob::Idle => self.site.note_activity(),
            FromJob::StepBegan(name) => self.show_progress(id, |job| job.step = Some(name)),
            FromJob::StepEnded(step) => self.show_progress(id, |job| {
                job.step = None;
                job.steps.truncate(MOST_STEPS - 1);
                job.steps.push(step);
            }),
            FromJob::Tell(text) => self.say(Some(id), text),
            FromJob::Ask(kind, text) => return self.take_request(id, kind, text),
            FromJob::WaitsFor(what) => self.set_aside(id, Phase::Waiting, &what),
            FromJob::WaitsNoLonger => self.set_aside(id, Phase::Ready(ToJob::GoOn), "a slot"),
            FromJob::Pairs(names) => {
                let known =
                    std::mem::replace(&mut process.pairs, names.into_iter().map(|name| (name, false)).collect());
                process
                    .tell(ToJob::Fail(known.into_iter().filter(|(_, fails)| *fails).map(|(name, _)| name).collect()));
            }
            FromJob::Switches => {
                let thrown = std::mem::take(&mut process.switches);
                process.tell(ToJob::Switches(thrown.into_iter().collect()));
            }
            FromJob::Catalog(request) => process.tell(ToJob::Catalog(catalog::serve(self.queue.store(), request))),
            FromJob::End { failure, changes } => return self.end(id, failure, &changes),
            FromJob::RolledBack => process.doom(Fate::RolledBack),
        }
        Ok(())
    }

    /// The job gives up its slot.
    pub(super) fn set_aside(&mut self, id: JobId, phase: Phase, awaited: &str) {
        self.processes.entry(id).and_modify(|process| process.phase = phase);
        self.show_progress(id, |job| (job.state, job.reason) = (State::Waiting, Some(format!("waits for {awaited}"))));
    }

    /// The job is done, and its changes to the catalog are made, in one commit.
    fn end(&mut self, id: JobId, mut failure: Option<String>, list: &[Change]) -> Result<(), StoreError> {
        let Some(process) = self.processes.remove(&id) else { return Ok(()) };
        let mut changes = Changes::default();
        let refusal = list.iter().try_for_each(|change| change.add_to(&mut changes)).err();
        if let Some(error) = &refusal {
            self.announce(id, format!("undone: {error}"));
            (failure, changes) = (Some(error.to_string()), Changes::default());
        }
        self.finish(id, failure, changes)?;
        // Without this word the process is killed, and its journal undoes what it did.
        if refusal.is_none() {
            let _ = process.signals.send(Signal::LetGo);
        }
        Ok(())
    }

    fn finish(&mut self, id: JobId, failure: Option<String>, changes: Changes) -> Result<(), StoreError> {
        let Some(job) = self.queue.open().get(&id) else { return Ok(()) };
        let (result, text) = match &failure {
            None => (Verdict::Ok, format!("{} ended well", job.name)),
            Some(reason) => (Verdict::Failed, format!("{} failed: {reason}", job.name)),
        };
        self.queue.save(vec![ended(job, result, failure)], changes)?;
        self.say(Some(id), text);
        Ok(())
    }

    /// All of the job's processes are gone. `how` is for one that no one expected to go.
    pub fn bury(&mut self, id: JobId, how: &str) -> Result<(), StoreError> {
        self.requests.retain(|_, request| request.job != id);
        // A service manager may signal all of the daemon's processes at once, which is no fault of the job.
        if let (Course::Stopping, Some(process @ Process { phase: Phase::Running, .. })) =
            (&self.course, self.processes.get_mut(&id))
        {
            process.doom(Fate::Interrupted);
        }
        let is_cancelled =
            self.processes.get(&id).is_some_and(|process| matches!(process.phase, Phase::Doomed(Fate::Cancelled)));
        self.show_progress(id, |job| cut_short(job, if is_cancelled { "cancelled" } else { how }));
        let Some((process, job)) = self.processes.remove(&id).zip(self.queue.open().get(&id).cloned()) else {
            return Ok(());
        };
        let (job, text) = match process.phase {
            Phase::Doomed(Fate::Cancelled) => (ended(&job, Verdict::Cancelled, None), "cancelled"),
            Phase::Doomed(Fate::Interrupted) => {
                (job.afresh(), "interrupted when the daemon was stopped; it runs again from the start")
            }
            Phase::Doomed(Fate::RolledBack) => (job.afresh(), "rolled back; it runs again from the start"),
            _ => {
                self.announce(id, format!("lost: {how}"));
                return self.finish(id, Some(how.to_owned()), Changes::default());
            }
        };
        self.announce(id, text.to_owned());
        self.queue.save(vec![job], Changes::default())
    }
}

/// Ends the step that is under way.
fn cut_short(job: &mut Job, reason: &str) {
    let started = job.steps.last().map(|step| step.ended).or(job.started).unwrap_or_default();
    let offset = job.steps.last().map_or(0, |step| step.offset);
    let step =
        |name| Step { name, code: KILLED_CODE, reason: reason.to_owned(), started, ended: Moment::now(), offset };
    job.steps.extend(job.step.take().map(step));
}

//! The dispatcher's part in jobs that Slurm runs. They outlive the daemon, and count as queued until a node has them.

use deckhand_spool::queue::{Job, JobId, Moment, State};
use deckhand_spool::{Changes, StoreError};

use super::{Dispatcher, Phase};
use crate::daemon::cluster::Task;
use crate::daemon::runner::Signal;
use crate::slurm::Exchange;

impl Dispatcher {
    /// Takes up the jobs that an earlier daemon gave to Slurm.
    pub(super) fn find_slurm_jobs(&mut self) -> Result<(), StoreError> {
        for (id, exchange) in Exchange::all(&self.site.home) {
            let is_wanted = |job: &&Job| job.state != State::Held && exchange.ticket().is_ok();
            let task = match self.queue.open().get(&id).filter(is_wanted).cloned() {
                Some(job) if !self.processes.contains_key(&id) => Task::Resume(id, exchange, self.enlist(&job, true)?),
                _ => Task::Discard(exchange),
            };
            let _ = self.cluster.send(task);
        }
        Ok(())
    }

    pub(super) fn leave_slurm_jobs(&mut self) {
        let is_left =
            |_: &JobId, process: &mut super::Process| process.is_in_slurm && !matches!(process.phase, Phase::Doomed(_));
        self.processes.extract_if(.., is_left).for_each(|(_, process)| drop(process.signals.send(Signal::Leave)));
    }

    /// `pending` is Slurm's reason for not running it yet, which may be empty.
    pub fn show_in_slurm(&mut self, id: JobId, slurm_job: String, pending: Option<String>) {
        let Some(process) = self.processes.get(&id) else { return };
        if !self.is_stopped(&process.class) {
            self.outages.remove(&process.class);
        }
        if pending.is_none() {
            self.say(Some(id), format!("started as Slurm job {slurm_job}"));
        }
        self.show_progress(id, |job| {
            (job.state, job.started, job.reason) = match pending.as_deref() {
                None => (State::Running, Some(Moment::now()), None),
                Some("" | "None") => (State::Queued, None, Some(format!("Slurm job {slurm_job} is pending"))),
                Some(reason) => (State::Queued, None, Some(format!("Slurm job {slurm_job} is pending: {reason}"))),
            };
            job.slurm_job = Some(slurm_job);
        });
    }

    /// Slurm never had the job. With a message its class is stopped; gives the class if it was not already.
    pub fn take_back(&mut self, id: JobId, message: Option<String>) -> Result<Option<String>, StoreError> {
        let is_doomed = self.processes.get(&id).is_none_or(|process| matches!(process.phase, Phase::Doomed(_)));
        let Some(job) = self.queue.open().get(&id).filter(|_| !is_doomed).map(Job::afresh) else {
            return self.bury(id, "").map(|()| None);
        };
        self.processes.remove(&id);
        self.queue.save(vec![job.clone()], Changes::default())?;
        let Some(message) = message.filter(|_| !self.is_stopped(&job.class)) else { return Ok(None) };
        if self.outages.insert(job.class.clone(), (message.clone(), true)).is_none_or(|(old, _)| old != message) {
            self.say(None, format!("class {} waits for Slurm: {message}", job.class));
        }
        Ok(Some(job.class))
    }

    pub fn try_slurm_again(&mut self, class: &str) {
        self.outages.get_mut(class).into_iter().for_each(|(_, is_stopped)| *is_stopped = false);
    }

    pub(super) fn is_stopped(&self, class: &str) -> bool {
        self.outages.get(class).is_some_and(|(_, is_stopped)| *is_stopped)
    }

    /// Why a job of the class is not yet with Slurm.
    pub(super) fn waiting_for_slurm(&self, class: &str) -> String {
        self.outages
            .get(class)
            .map_or("waits for Slurm".to_owned(), |(message, _)| format!("waits for Slurm: {message}"))
    }
}

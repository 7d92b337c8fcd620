//! What clients ask of the queue. A command on several jobs is carried out on all or on none.

use std::collections::BTreeSet;
use std::time::Duration;

use deckhand_spool::queue::{Filter, Job, JobId, State, Verdict};
use deckhand_spool::{Changes, StoreError};

use super::{Course, Dispatcher, Fate, MOST_WAITING, ended};
use crate::api::Verb;
use crate::daemon::refusal::Refusal;

const MOST_EXPIRED_AT_ONCE: usize = 1000;

impl Dispatcher {
    pub fn job(&self, id: JobId) -> Result<Job, Refusal> {
        Ok(self.explain(self.queue.get(id)?.ok_or_else(|| Refusal::no_job(id))?))
    }

    pub fn jobs(&self, filter: &Filter) -> Result<Vec<Job>, Refusal> {
        Ok(self.queue.list(filter)?.into_iter().map(|job| self.explain(job)).collect())
    }

    /// The jobs, each of which is in a state that the verb applies to.
    pub fn subjects(&self, verb: Verb, ids: &[JobId]) -> Result<Vec<Job>, Refusal> {
        let subject = |&id: &JobId| {
            let job = self.queue.get(id)?.ok_or_else(|| Refusal::no_job(id))?;
            let help = match (verb, job.state) {
                (Verb::Hold | Verb::Release, State::Queued) if self.processes.contains_key(&id) => {
                    "it has been handed to Slurm; cancel it, or use `scontrol hold`"
                }
                (Verb::Hold | Verb::Release, State::Queued | State::Held) => return Ok(job),
                (Verb::Rerun | Verb::Purge, State::Done) => return Ok(job),
                (Verb::Hold | Verb::Release, _) => "only a job that has not started can be held or released",
                (Verb::Rerun | Verb::Purge, _) => "wait until it is done, or cancel it",
                (Verb::Cancel, State::Done) => "`deckhand purge` removes a job that is done",
                (Verb::Cancel, _) => return Ok(job),
            };
            Err(Refusal::conflict(format!("cannot {verb} job {id}, which is {}", job.state)).help(help))
        };
        ids.iter().collect::<BTreeSet<_>>().into_iter().map(subject).collect()
    }

    pub fn add(&mut self, jobs: Vec<Job>, changes: Changes) -> Result<(), Refusal> {
        if !matches!(self.course, Course::Serving) {
            return Err(Refusal::stopping());
        }
        self.save_with(jobs, changes, |job| {
            format!("{} submitted{}", job.name, if job.state == State::Held { " and held" } else { "" })
        })
    }

    pub fn hold(&mut self, ids: &[JobId]) -> Result<(), Refusal> {
        let jobs = self.subjects(Verb::Hold, ids)?.into_iter().map(|job| Job { state: State::Held, ..job });
        self.save(jobs.collect(), |_| "held".to_owned())
    }

    pub fn release(&mut self, ids: &[JobId]) -> Result<(), Refusal> {
        let jobs = self.subjects(Verb::Release, ids)?.into_iter().map(|job| Job { interruptions: 0, ..job.afresh() });
        self.save(jobs.collect(), |_| "released".to_owned())
    }

    pub fn move_to_class(&mut self, id: JobId, class: &str) -> Result<(), Refusal> {
        let job = self.queue.get(id)?.ok_or_else(|| Refusal::no_job(id))?;
        if !matches!(job.state, State::Queued | State::Held) || self.processes.contains_key(&id) {
            return Err(Refusal::conflict(format!("cannot change the class of job {id}, which is {}", job.state)));
        }
        let class = self
            .classes
            .keys()
            .find(|own| own.eq_ignore_ascii_case(class))
            .ok_or_else(|| Refusal::no_class(class, &self.site.settings))?;
        self.save(vec![Job { class: class.clone(), ..job }], |job| format!("moved to class {}", job.class))
    }

    /// Those that have started are done once their processes are gone.
    pub fn cancel(&mut self, ids: &[JobId]) -> Result<(), Refusal> {
        let (started, unstarted): (Vec<_>, Vec<_>) =
            self.subjects(Verb::Cancel, ids)?.into_iter().partition(|job| self.processes.contains_key(&job.id));
        let cancelled = unstarted.iter().map(|job| ended(job, Verdict::Cancelled, None));
        self.queue.save(cancelled.collect(), Changes::default())?;
        unstarted.iter().for_each(|job| self.announce(job.id, "cancelled".to_owned()));
        for job in started {
            self.processes.entry(job.id).and_modify(|process| process.doom(Fate::Cancelled));
        }
        Ok(())
    }

    pub fn purge(&mut self, ids: &[JobId]) -> Result<(), Refusal> {
        let jobs = self.subjects(Verb::Purge, ids)?;
        self.queue.purge(&jobs)?;
        jobs.iter().for_each(|job| self.say(Some(job.id), "purged".to_owned()));
        Ok(())
    }

    /// Purges jobs that have been kept long enough. Gives them, and how long it is until there may be more.
    pub fn expire(&mut self, keep: Duration) -> Result<(Vec<JobId>, Duration), StoreError> {
        let (jobs, rest) = self.queue.expired(keep, MOST_EXPIRED_AT_ONCE)?;
        if !jobs.is_empty() {
            self.queue.purge(&jobs)?;
            self.say(None, format!("jobs purged for their age: {}", jobs.len()));
        }
        Ok((jobs.iter().map(|job| job.id).collect(), rest))
    }

    /// Once these jobs are done, those of them that did not end well. No numbers mean all that are not held.
    pub fn outcome(&self, ids: &[JobId]) -> Result<Option<Vec<Job>>, Refusal> {
        if ids.is_empty() {
            let unwell = Filter { results: vec![Verdict::Failed, Verdict::Cancelled], ..Filter::default() };
            return self.is_idle().then(|| self.jobs(&unwell)).transpose();
        }
        if ids.iter().any(|id| self.queue.open().contains_key(id)) {
            return Ok(None);
        }
        let done = ids.iter().filter_map(|&id| self.queue.get(id).transpose()).collect::<Result<Vec<_>, _>>()?;
        Ok(Some(done.into_iter().filter(|job| job.result != Some(Verdict::Ok)).collect()))
    }

    /// What is left is held, or behind a job that is, or in a class that the settings no longer have.
    fn is_idle(&self) -> bool {
        self.processes.is_empty() && self.queue.next_ready(|class| self.classes.contains_key(class)).is_none()
    }

    fn save(&mut self, jobs: Vec<Job>, describe: impl Fn(&Job) -> String) -> Result<(), Refusal> {
        self.save_with(jobs, Changes::default(), describe)
    }

    fn save_with(
        &mut self,
        jobs: Vec<Job>,
        changes: Changes,
        describe: impl Fn(&Job) -> String,
    ) -> Result<(), Refusal> {
        let messages: Vec<_> = jobs.iter().map(|job| (job.id, describe(job))).collect();
        self.queue.save(jobs, changes)?;
        messages.into_iter().for_each(|(id, text)| self.say(Some(id), text));
        Ok(())
    }

    /// Says why a job has not started.
    fn explain(&self, job: Job) -> Job {
        let reason = match (job.state, self.queue.awaited_by(&job)) {
            (State::Held, _) if job.reason.is_none() => format!("waits for `deckhand release {}`", job.id),
            (State::Queued, _) if self.processes.contains_key(&job.id) => return job,
            (State::Queued, Some(other)) => format!("waits for job {}, which is {}", other.id, other.state),
            (State::Queued, _) if !self.classes.contains_key(&job.class) => {
                format!("the settings have no class {}", job.class)
            }
            (State::Queued, _) if !matches!(self.course, Course::Serving) => "the daemon is stopping".to_owned(),
            (State::Queued, _) if self.is_stopped(&job.class) => self.waiting_for_slurm(&job.class),
            (State::Queued, _) if self.waiting() >= MOST_WAITING => format!("{MOST_WAITING} jobs are waiting already"),
            (State::Queued, _) => format!("waits for a slot in class {}", job.class),
            _ => return job,
        };
        Job { reason: Some(reason), ..job }
    }
}

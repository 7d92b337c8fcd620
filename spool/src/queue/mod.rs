//! The durable queue. Jobs that are not done are also kept in memory, which changes only after the store has.

mod folder;
mod job;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub use folder::{JobFolder, Listing};
pub use job::{Filter, Job, JobId, Moment, State, Step, Verdict};

use crate::{Changes, Home, Store, StoreError, Table};

/// Folders with lower numbers may be those of a store that was lost.
const FIRST_JOB: &str = "first job";
const LAST_JOB: &str = "last job";
const LAST_REQUEST: &str = "last request";

/// A job with more steps keeps them in its folder, since records must be small.
const MOST_STORED_STEPS: usize = 16;

/// A submission of one job, in text no longer than this, is kept in the store until the job is done. It then takes one
/// sync, where a file in a new folder would take four.
pub const LARGEST_STORED_INPUT: usize = 6 << 10;

/// Lower goes first.
type Rank = (Reverse<i32>, JobId);

pub struct Queue {
    store: Store,
    home: Home,
    open: BTreeMap<JobId, Job>,
    /// For each class, the queued jobs that wait for nothing but a slot.
    ready: BTreeMap<String, BTreeSet<Rank>>,
    /// Each job that is not done, with each that is to run after it.
    followers: BTreeSet<(JobId, JobId)>,
    last_job: JobId,
    commits: u64,
}

impl Queue {
    pub fn load(store: Store, home: Home) -> Result<Self, StoreError> {
        // A job whose record was lost would otherwise have its folder swept away.
        store.check()?;
        let jobs: Vec<(Vec<u8>, Job)> = store.scan(Table::OpenJobs, &[]).collect::<Result<_, _>>()?;
        for entry in store.scan::<String>(Table::Inputs, &[]) {
            let (key, input) = entry?;
            let id = JobId::from_be_bytes(key.try_into().unwrap_or_default());
            JobFolder::new(&home, id).restore(&input)?;
        }
        let last_job = store.get(Table::Site, LAST_JOB)?.unwrap_or(0);
        let (open, ready, followers) = Default::default();
        let mut queue = Self { store, home, open, ready, followers, last_job, commits: 0 };
        // A job can only be after an older one, and these come oldest first.
        jobs.into_iter().for_each(|(_, job)| queue.remember(job));
        Ok(queue)
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The highest number that a job has had.
    pub fn last_job(&self) -> JobId {
        self.last_job
    }

    /// Grows whenever a record changes.
    pub fn commits(&self) -> u64 {
        self.commits
    }

    pub fn get(&self, id: JobId) -> Result<Option<Job>, StoreError> {
        match self.open.get(&id) {
            Some(job) => Ok(Some(job.clone())),
            None => Ok(self.store.get(Table::DoneJobs, id.to_be_bytes())?.map(|job| self.with_steps(job))),
        }
    }

    /// The jobs that are not done, oldest first.
    pub fn open(&self) -> &BTreeMap<JobId, Job> {
        &self.open
    }

    /// For the progress of a job that has started, which a restart would not keep in any case.
    pub fn in_progress(&mut self, id: JobId) -> Option<&mut Job> {
        self.open.get_mut(&id).filter(|job| job.state != State::Held)
    }

    /// Oldest first.
    pub fn list(&self, filter: &Filter) -> Result<Vec<Job>, StoreError> {
        let most = filter.last.unwrap_or(usize::MAX);
        let mut jobs: Vec<Job> =
            self.open.values().rev().filter(|job| filter.admits(job)).take(most).cloned().collect();
        if filter.admits_state(State::Done) {
            let done = self.store.scan::<Job>(Table::DoneJobs, &[]).rev();
            for entry in done.filter(|entry| !matches!(entry, Ok((_, job)) if !filter.admits(job))).take(most) {
                jobs.push(self.with_steps(entry?.1));
            }
        }
        jobs.sort_by_key(|job| job.id);
        jobs.drain(..jobs.len().saturating_sub(most));
        Ok(jobs)
    }

    /// The job that goes first in the classes for which `has_room` holds.
    pub fn next_ready(&self, has_room: impl Fn(&str) -> bool) -> Option<&Job> {
        let firsts = self.ready.iter().filter(|(class, _)| has_room(class)).filter_map(|(_, ranks)| ranks.first());
        self.open.get(&firsts.min()?.1)
    }

    /// A job that must be done before this one starts, and is not.
    pub fn awaited_by(&self, job: &Job) -> Option<&Job> {
        job.after.iter().find_map(|id| self.open.get(id))
    }

    /// Adds or replaces these jobs, all or none, together with `changes`. They are on the disk when this returns.
    pub fn save(&mut self, jobs: Vec<Job>, mut changes: Changes) -> Result<(), StoreError> {
        let last_job = jobs.iter().map(|job| job.id).fold(self.last_job, JobId::max);
        if last_job > self.last_job {
            changes.put(Table::Site, LAST_JOB, &last_job)?;
        }
        jobs.iter().try_for_each(|job| self.write(job, &mut changes))?;
        self.store.commit(changes)?;
        self.last_job = last_job;
        jobs.into_iter().for_each(|job| self.remember(job));
        Ok(())
    }

    /// For a job whose folder was made by [`JobFolder::make_unsynced`]. The changes must be saved with the job.
    pub fn storing_input(id: JobId, input: &str) -> Result<Changes, StoreError> {
        let mut changes = Changes::default();
        changes.put(Table::Inputs, id.to_be_bytes(), &input).map(|()| changes)
    }

    /// Not synced: if a power cut undoes it, the job is queued, and so runs again all the same.
    pub fn start(&mut self, job: &Job) -> Result<(), StoreError> {
        let job = Job { state: State::Running, started: Some(Moment::now()), ..job.afresh() };
        let mut changes = Changes::default();
        self.write(&job, &mut changes)?;
        self.store.commit_unsynced(changes)?;
        self.remember(job);
        Ok(())
    }

    /// Forgets these jobs, which are done. Their folders are the caller's to remove.
    pub fn purge(&mut self, jobs: &[Job]) -> Result<(), StoreError> {
        let mut changes = Changes::default();
        for job in jobs {
            changes.remove(Table::DoneJobs, job.id.to_be_bytes());
            changes.remove(Table::Expiries, expiry_key(job));
        }
        self.commits += 1;
        self.store.commit(changes)
    }

    /// Up to `most` jobs that ended at least `keep` ago, and how long it is until another will have.
    pub fn expired(&self, keep: Duration, most: usize) -> Result<(Vec<Job>, Duration), StoreError> {
        let (now, mut jobs) = (Moment::now(), Vec::new());
        for entry in self.store.scan::<JobId>(Table::Expiries, &[]) {
            let Some(job) = self.get(entry?.1)? else { continue };
            let age = now.since(job.ended.unwrap_or_default());
            if age < keep || jobs.len() == most {
                return Ok((jobs, keep.saturating_sub(age)));
            }
            jobs.push(job);
        }
        Ok((jobs, keep))
    }

    /// Numbers go on from one daemon to the next, so that a late reply cannot answer another request.
    pub fn next_request(&mut self) -> Result<u64, StoreError> {
        let id = self.store.get(Table::Site, LAST_REQUEST)?.unwrap_or(0) + 1;
        let mut changes = Changes::default();
        changes.put(Table::Site, LAST_REQUEST, &id)?;
        self.store.commit_unsynced(changes).map(|()| id)
    }

    /// Removes what a crash has left of submissions that were never acknowledged, and of purged jobs.
    pub fn sweep(&mut self) -> Result<(), StoreError> {
        let own = self.store.get(Table::Site, FIRST_JOB)?.unwrap_or(1)..=self.last_job;
        let mut unknown = Vec::new();
        for entry in std::fs::read_dir(self.home.spool())? {
            let entry = entry?;
            match entry.file_name().to_string_lossy().parse::<JobId>() {
                Ok(id) if self.open.contains_key(&id) || self.store.has(Table::DoneJobs, id.to_be_bytes())? => {}
                Ok(id) => unknown.push((id, JobFolder::new(&self.home, id))),
                Err(_) if JobFolder::is_incoming(&entry.file_name()) => std::fs::remove_file(entry.path())?,
                Err(_) => {}
            }
        }
        // If a later job has run, the store was lost or replaced. Its jobs' decks and output are still worth having.
        let was_lost = unknown.iter().any(|(id, folder)| id > own.end() && folder.listing(Listing::Log).exists());
        for (id, folder) in unknown {
            if id < *own.start() || (id > *own.end() && was_lost) {
                self.last_job = self.last_job.max(id);
            } else {
                folder.remove();
            }
        }
        if was_lost { self.store.commit(numbering_after(self.last_job)?) } else { Ok(()) }
    }

    /// For records that may lack the last commits. A job that has begun may have ended too, so it is held, and no
    /// number that has a folder is given again.
    pub(crate) fn distrust(store: &Store, home: &Home) -> Result<(), StoreError> {
        let folders = std::fs::read_dir(home.spool()).into_iter().flatten().flatten();
        let numbers = folders.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        let mut changes = numbering_after(numbers.fold(store.get(Table::Site, LAST_JOB)?.unwrap_or(0), JobId::max))?;
        let has_begun =
            |job: &Job| job.state != State::Held && JobFolder::new(home, job.id).listing(Listing::Log).exists();
        for (key, job) in store.scan::<Job>(Table::OpenJobs, &[]).flatten().filter(|(_, job)| has_begun(job)) {
            let reason = Some("the store was damaged, so this job may have run already".to_owned());
            changes.put(Table::OpenJobs, key, &Job { state: State::Held, reason, ..job.afresh() })?;
        }
        store.commit(changes)
    }

    fn write(&self, job: &Job, changes: &mut Changes) -> Result<(), StoreError> {
        let key = job.id.to_be_bytes();
        if job.state != State::Done {
            return changes.put(Table::OpenJobs, key, &Job { steps: Vec::new(), ..job.clone() });
        }
        changes.remove(Table::OpenJobs, key);
        if self.store.has(Table::Inputs, key)? {
            // A job that ended well has settled its own folder.
            if job.result != Some(Verdict::Ok) {
                JobFolder::new(&self.home, job.id).settle()?;
            }
            changes.remove(Table::Inputs, key);
        }
        changes.put(Table::Expiries, expiry_key(job), &job.id)?;
        if job.steps.len() <= MOST_STORED_STEPS {
            return changes.put(Table::DoneJobs, key, job);
        }
        JobFolder::new(&self.home, job.id).write_steps(&job.steps)?;
        changes.put(Table::DoneJobs, key, &Job { steps: Vec::new(), ..job.clone() })
    }

    fn with_steps(&self, mut job: Job) -> Job {
        if job.steps.is_empty() {
            job.steps = JobFolder::new(&self.home, job.id).read_steps();
        }
        job
    }

    fn remember(&mut self, job: Job) {
        self.commits += 1;
        let id = job.id;
        self.open.get(&id).and_then(|old| self.ready.get_mut(&old.class).map(|ranks| ranks.remove(&rank(old))));
        if job.state == State::Done {
            self.open.remove(&id);
            let followers: Vec<_> = self.followers.extract_if((id, 0)..=(id, JobId::MAX), |_| true).collect();
            followers.into_iter().for_each(|(_, follower)| self.offer(follower));
        } else {
            self.followers
                .extend(job.after.iter().filter(|other| self.open.contains_key(other)).map(|&other| (other, id)));
            self.open.insert(id, job);
            self.offer(id);
        }
    }

    fn offer(&mut self, id: JobId) {
        if let Some(job) = self.open.get(&id).filter(|job| job.state == State::Queued && self.awaited_by(job).is_none())
        {
            self.ready.entry(job.class.clone()).or_default().insert(rank(job));
        }
    }
}

/// Folders up to this number that have no record are then left alone.
fn numbering_after(last_job: JobId) -> Result<Changes, StoreError> {
    let mut changes = Changes::default();
    changes.put(Table::Site, FIRST_JOB, &last_job.saturating_add(1))?;
    changes.put(Table::Site, LAST_JOB, &last_job).map(|()| changes)
}

fn rank(job: &Job) -> Rank {
    (Reverse(job.priority), job.id)
}

fn expiry_key(job: &Job) -> Vec<u8> {
    [job.ended.unwrap_or_default().0.as_second().to_be_bytes(), job.id.to_be_bytes()].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(home: &Home) -> Queue {
        Queue::load(Store::open(home).unwrap(), home.clone()).unwrap()
    }

    #[test]
    fn jobs_go_by_priority_and_age_but_never_before_those_that_they_follow() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        let job = |id, priority, after: &[JobId]| Job { id, priority, after: after.into(), ..Job::default() };
        let held = Job { state: State::Held, ..job(5, 9, &[]) };
        let jobs = vec![job(1, 0, &[]), job(2, 0, &[]), job(3, 1, &[]), job(4, 9, &[1, 3]), held];
        load(&home).save(jobs, Changes::default()).unwrap();

        let (mut queue, mut order) = (load(&home), Vec::new());
        while let Some(job) = queue.next_ready(|_| true).cloned() {
            order.push(job.id);
            queue.start(&job).unwrap();
            queue.save(vec![Job { state: State::Done, ..job }], Changes::default()).unwrap();
        }
        assert_eq!(order, [3, 1, 4, 2]);
        assert_eq!(queue.last_job(), 5);
    }

    #[test]
    fn a_stored_input_outlives_the_loss_of_its_file_until_its_job_is_done() {
        let folder = tempfile::tempdir().unwrap();
        let (home, job) = (Home::new(folder.path()), Job { id: 1, ..Job::default() });
        let input = JobFolder::new(&home, 1).input();
        load(&home).save(vec![job.clone()], Queue::storing_input(1, "CARDS").unwrap()).unwrap();
        let mut queue = load(&home);
        assert_eq!(std::fs::read_to_string(&input).unwrap(), "CARDS");
        queue.save(vec![Job { state: State::Done, ..job }], Changes::default()).unwrap();
        assert!(input.exists() && !queue.store.has(Table::Inputs, 1_u64.to_be_bytes()).unwrap());
    }

    #[test]
    fn a_job_keeps_any_number_of_steps() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        std::fs::create_dir_all(home.spool().join("1")).unwrap();
        let (started, ended) = Default::default();
        let steps = vec![Step { name: "GO".into(), code: 0, reason: "STOP".into(), started, ended, offset: 0 }; 5000];
        let job = Job { id: 1, state: State::Done, steps, ..Job::default() };
        load(&home).save(vec![job.clone()], Changes::default()).unwrap();
        assert_eq!(load(&home).get(1).unwrap(), Some(job));
    }
}

//! Owns the queue, and decides what runs. It acts only when something has happened, one errand at a time.

mod commands;
mod operator;
mod progress;
mod slurm;

use std::collections::BTreeMap;
use std::sync::Arc;

use deckhand_config::{Class, Engine, Size};
use deckhand_spool::queue::{Job, JobFolder, JobId, Moment, Queue, State, Verdict};
use deckhand_spool::{Changes, StoreError};
use tokio::sync::mpsc;

use super::OperatorKind;
use super::cluster::Task;
use super::handle::{Errand, Site};
use super::journal::Journal;
use super::runner::{Launch, Signal};
use crate::api::Request;
use crate::choices::SiteDefaults;
use crate::job::protocol::{Allowance, Orders, ToJob};

/// A waiting job has no slot, but it does have processes. With so many, no more jobs start.
const MOST_WAITING: usize = 400;

pub struct Dispatcher {
    pub queue: Queue,
    site: Arc<Site>,
    /// Each with its number of slots.
    classes: BTreeMap<String, (Class, usize)>,
    operator: OperatorKind,
    launches: mpsc::UnboundedSender<Launch>,
    cluster: mpsc::UnboundedSender<Task>,
    /// For a class whose jobs Slurm could not take: its message, and whether it is too soon to try again.
    outages: BTreeMap<String, (String, bool)>,
    processes: BTreeMap<JobId, Process>,
    pub requests: BTreeMap<u64, Request>,
    pub journal: Journal,
    course: Course,
}

/// A job that has started.
struct Process {
    class: String,
    signals: mpsc::UnboundedSender<Signal>,
    phase: Phase,
    is_in_slurm: bool,
    /// The sense switches that the operator has thrown since the job last asked.
    switches: BTreeMap<u8, bool>,
    /// Its process pairs, each with whether the operator wants its primary to fail.
    pairs: BTreeMap<String, bool>,
}

enum Phase {
    Running,
    /// For the operator or a lock, without a slot.
    Waiting,
    /// It is to hear this as soon as it has a slot again.
    Ready(ToJob),
    /// It has been killed, and nothing that it says counts any more.
    Doomed(Fate),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Cancelled,
    /// The daemon is stopping.
    Interrupted,
    RolledBack,
}

enum Course {
    Serving,
    Stopping,
    /// sled takes no more changes after a failed write.
    Failed(StoreError),
}

impl Dispatcher {
    pub fn new(
        queue: Queue,
        site: Arc<Site>,
        operator: OperatorKind,
        launches: mpsc::UnboundedSender<Launch>,
        cluster: mpsc::UnboundedSender<Task>,
    ) -> std::io::Result<Self> {
        let classes = site.settings.classes().into_iter().map(|(name, class)| (name, (class.clone(), class.slots())));
        let (classes, journal, course) = (classes.collect(), Journal::new()?, Course::Serving);
        let (outages, processes, requests) = Default::default();
        Ok(Self { queue, site, classes, operator, launches, cluster, outages, processes, requests, journal, course })
    }

    /// Returns when the daemon has been told to stop and its jobs are gone, or when the store fails.
    pub fn serve(mut self, mut errands: mpsc::Receiver<Errand>) -> Result<(), StoreError> {
        self.attempt(Self::find_slurm_jobs);
        self.attempt(Self::recover);
        let slots = self.classes.iter().map(|(name, (_, slots))| format!("{slots} in class {name}"));
        let (home, slots) = (self.site.home.path().display(), slots.collect::<Vec<_>>().join(", "));
        self.say(None, format!("serving {home} as process {}; slots: {slots}", std::process::id()));
        loop {
            self.attempt(Self::fill_slots);
            if *self.site.commits.borrow() != self.queue.commits() {
                self.site.commits.send_replace(self.queue.commits());
                self.site.note_activity();
            }
            let goes_on = match self.course {
                Course::Serving => true,
                Course::Stopping => !self.processes.is_empty(),
                Course::Failed(_) => false,
            };
            let Some(errand) = goes_on.then(|| errands.blocking_recv()).flatten() else { break };
            errand(&mut self);
            super::memory::note_work();
        }
        self.say(None, format!("stopped; jobs left in the queue: {}", self.queue.open().len()));
        self.journal.close();
        if let Course::Failed(error) = self.course { Err(error) } else { Ok(()) }
    }

    /// For the daemon's own work, where there is no client to hear of a failure.
    pub fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), StoreError>) {
        if let Err(error) = work(self) {
            self.course = Course::Failed(error);
        }
    }

    /// Starts no more jobs, and interrupts those that only wait.
    pub fn begin_to_stop(&mut self) {
        if let Course::Serving = self.course {
            self.course = Course::Stopping;
            self.say(None, "stopping".to_owned());
        }
    }

    pub fn interrupt_all(&mut self) {
        self.interrupt(|_| true);
    }

    fn interrupt(&mut self, is_chosen: impl Fn(&Phase) -> bool) {
        let chosen = self.processes.values_mut().filter(|process| is_chosen(&process.phase));
        chosen
            .filter(|process| !matches!(process.phase, Phase::Doomed(_)))
            .for_each(|process| process.doom(Fate::Interrupted));
    }

    /// Deals with the jobs that were under way when the last daemon was killed.
    fn recover(&mut self) -> Result<(), StoreError> {
        let most = self.site.settings.queue.interruptions.get();
        let mut jobs = Vec::new();
        let was_cut = |job: &&Job| job.has_started() && !self.processes.contains_key(&job.id);
        for cut in self.queue.open().values().filter(was_cut).cloned().collect::<Vec<_>>() {
            let mut job = Job { interruptions: cut.interruptions + 1, ..cut.afresh() };
            if job.interruptions < most {
                self.announce(job.id, "interrupted when the daemon died; it runs again from the start".to_owned());
            } else {
                let reason =
                    format!("interrupted {} times; `deckhand release {}` runs it again", job.interruptions, job.id);
                self.announce(job.id, format!("held: {reason}"));
                (job.state, job.reason) = (State::Held, Some(reason));
            }
            jobs.push(job);
        }
        self.queue.save(jobs, Changes::default())
    }

    /// Jobs that have started go before those that have not.
    fn fill_slots(&mut self) -> Result<(), StoreError> {
        if !matches!(self.course, Course::Serving) {
            self.leave_slurm_jobs();
            self.interrupt(|phase| !matches!(phase, Phase::Running));
            return Ok(());
        }
        while let Some((&id, _)) = self
            .processes
            .iter()
            .find(|(_, process)| matches!(process.phase, Phase::Ready(_)) && self.has_room(&process.class))
        {
            self.resume(id);
        }
        let mut for_slurm = Vec::new();
        while self.waiting() < MOST_WAITING
            && let Some(job) = self.queue.next_ready(|class| self.has_room(class)).cloned()
        {
            let is_for_slurm = self.classes[&job.class].0.engine == Engine::Slurm;
            let launch = Launch { orders: self.orders(&job), signals: self.enlist(&job, is_for_slurm)? };
            if is_for_slurm {
                for_slurm.push((job, launch));
            } else {
                let _ = self.launches.send(launch);
                self.say(Some(job.id), format!("{} started", job.name));
            }
        }
        if !for_slurm.is_empty() {
            let _ = self.cluster.send(Task::Submit(for_slurm));
        }
        Ok(())
    }

    fn waiting(&self) -> usize {
        self.processes.values().filter(|process| !process.has_slot() && !process.is_in_slurm).count()
    }

    /// The queue's own slots are this computer's, so they leave Slurm's jobs out.
    fn has_room(&self, name: &str) -> bool {
        let Some((class, slots)) = self.classes.get(name).filter(|_| !self.is_stopped(name)) else { return false };
        let running = || self.processes.values().filter(|process| process.has_slot());
        let in_all = self.site.settings.queue.slots.filter(|_| class.engine == Engine::Local);
        in_all.is_none_or(|most| running().filter(|process| !process.is_in_slurm).count() < most.get())
            && running().filter(|process| process.class == name).count() < *slots
    }

    /// Records that the job has started, and gives the way by which it is told things.
    fn enlist(&mut self, job: &Job, is_in_slurm: bool) -> Result<mpsc::UnboundedReceiver<Signal>, StoreError> {
        self.queue.start(job)?;
        let (signals, receiver) = mpsc::unbounded_channel();
        self.processes.insert(
            job.id,
            Process {
                class: job.class.clone(),
                signals,
                phase: Phase::Running,
                is_in_slurm,
                switches: BTreeMap::new(),
                pairs: BTreeMap::new(),
            },
        );
        if is_in_slurm {
            let reason = Some(self.waiting_for_slurm(&job.class));
            self.show_progress(job.id, |job| (job.state, job.started, job.reason) = (State::Queued, None, reason));
        }
        Ok(receiver)
    }

    fn orders(&self, job: &Job) -> Orders {
        let (class, _) = &self.classes[&job.class];
        Orders {
            home: self.site.home.path().to_owned(),
            job: job.id,
            position: job.position,
            follows: job.follows,
            study: job.study,
            class: job.class.clone(),
            allowance: Allowance {
                time: class.time.limit(),
                lines: class.lines,
                memory: class.memory.map(Size::bytes),
                disk: class.disk.map(Size::bytes),
            },
            site: SiteDefaults::new(&self.site.settings),
            daemon: std::process::id(),
        }
    }

    fn resume(&mut self, id: JobId) {
        if let Some(process) = self.processes.get_mut(&id)
            && let Phase::Ready(message) = std::mem::replace(&mut process.phase, Phase::Running)
        {
            process.tell(message);
        }
        self.show_progress(id, |job| (job.state, job.reason) = (State::Running, None));
    }

    fn show_progress(&mut self, id: JobId, change: impl FnOnce(&mut Job)) {
        self.queue.in_progress(id).map(change);
        self.site.note_activity();
    }

    pub fn say(&mut self, job: Option<JobId>, text: String) {
        self.journal.add(job, text);
        self.site.note_activity();
    }

    /// On the console, and in the job's own log.
    fn announce(&mut self, id: JobId, text: String) {
        JobFolder::new(&self.site.home, id).note(&format!("job {id} was {text}"));
        self.say(Some(id), text);
    }
}

impl Process {
    fn has_slot(&self) -> bool {
        matches!(self.phase, Phase::Running | Phase::Doomed(_))
    }

    /// A process that has died will be heard of soon enough.
    fn tell(&self, message: ToJob) {
        let _ = self.signals.send(Signal::Tell(message));
    }

    fn doom(&mut self, fate: Fate) {
        self.phase = Phase::Doomed(fate);
        let _ = self.signals.send(Signal::Kill);
    }
}

fn ended(job: &Job, result: Verdict, reason: Option<String>) -> Job {
    Job { state: State::Done, result: Some(result), reason, ended: Some(Moment::now()), step: None, ..job.clone() }
}

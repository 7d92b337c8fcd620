//! Hands jobs to Slurm, and follows each through its exchange. Only here does the daemon poll: a shared folder tells
//! no one of a change.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use deckhand_config::Size;
use deckhand_spool::queue::{Job, JobFolder, JobId, Listing};
use tokio::sync::{Mutex, mpsc};

use super::handle::{Handle, blocking};
use super::runner::{Launch, Signal};
use crate::job::protocol::{FromJob, ToJob};
use crate::parcel::Parcel;
use crate::slurm::{self, Exchange, Standing, Submission, Survey, Ticket, Trouble};

/// Slurm's usual `MaxArraySize` allows no more.
const LARGEST_ARRAY: usize = 1000;

const SHORTEST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

/// One `squeue` serves all jobs for so long. Its manual asks not to be called in a tight loop.
const SURVEY_PERIOD: Duration = Duration::from_secs(3);
const RETRY_PERIOD: Duration = Duration::from_secs(10);

/// How long a job that is done may take to hear that it is.
const FAREWELL: Duration = Duration::from_secs(10);

type Signals = mpsc::UnboundedReceiver<Signal>;
type Surveyed = Arc<Result<Survey, String>>;

/// With the time at which it was asked for.
static LAST_SURVEY: Mutex<Option<(Instant, Surveyed)>> = Mutex::const_new(None);

pub enum Task {
    /// All that became ready together.
    Submit(Vec<(Job, Launch)>),
    /// An earlier daemon's.
    Resume(JobId, Exchange, Signals),
    Discard(Exchange),
}

pub async fn serve(handle: Handle, mut tasks: mpsc::UnboundedReceiver<Task>) {
    while let Some(task) = tasks.recv().await {
        match task {
            Task::Resume(id, exchange, signals) => {
                drop(tokio::spawn(follow(handle.clone(), id, exchange, signals, None)))
            }
            Task::Discard(exchange) => drop(tokio::spawn(withdraw(exchange))),
            Task::Submit(jobs) => {
                let (mut jobs, mut outage) = (jobs.into_iter().peekable(), None);
                while let Some(first) = jobs.next() {
                    let (study, class) = (first.0.study, first.0.class.clone());
                    let is_kin = |(job, _): &(Job, Launch)| study.is_some() && job.study == study && job.class == class;
                    let kin = std::iter::from_fn(|| jobs.next_if(is_kin)).take(LARGEST_ARRAY - 1);
                    outage = submit(&handle, [first].into_iter().chain(kin).collect(), outage).await;
                }
            }
        }
    }
}

/// Gives Slurm's message if it is unavailable. After such an `outage` it is not asked again.
async fn submit(handle: &Handle, jobs: Vec<(Job, Launch)>, outage: Option<String>) -> Option<String> {
    let (site, first, is_array) = (handle.site.clone(), jobs[0].0.clone(), jobs.len() > 1);
    let name = format!("deckhand {} {}", first.id, first.name);
    let (mut tickets, mut listeners) = (Vec::new(), Vec::new());
    for (task, (job, Launch { orders, signals })) in jobs.into_iter().enumerate() {
        tickets.push(Ticket { orders, name: name.clone(), task: is_array.then_some(task) });
        listeners.push((job.id, signals));
    }
    let work = move || {
        outage.map_or(Ok(()), |message| Err(io::Error::other(message)))?;
        let class = site.settings.classes().remove(&first.class).unwrap_or_default();
        let asked = Parcel::open(&JobFolder::new(&site.home, first.id).input()).map(|parcel| parcel.manifest.choices);
        let asked = asked.unwrap_or_default();
        let submission = Submission {
            name,
            folder: Exchange::root(&site.home),
            exchanges: tickets.iter().map(|ticket| Exchange::make(&site.home, ticket)).collect::<io::Result<_>>()?,
            time: class.time.limit().into_iter().chain(asked.time).min(),
            memory: class.memory.into_iter().chain(asked.memory).min().map(Size::bytes),
            options: class.sbatch,
        };
        Ok((submission.submit().err(), submission.exchanges))
    };
    match blocking(work).await {
        Ok((trouble, exchanges)) => {
            for ((id, signals), exchange) in listeners.into_iter().zip(exchanges) {
                tokio::spawn(follow(handle.clone(), id, exchange, signals, trouble.clone()));
            }
            if let Some(Trouble::Unavailable(message)) = trouble { Some(message) } else { None }
        }
        Err(error) => {
            for (id, _) in listeners {
                tokio::spawn(take_back(handle.clone(), id, Some(error.to_string())));
            }
            Some(error.to_string())
        }
    }
}

/// The job is queued again. With a message, its class waits a while.
async fn take_back(handle: Handle, id: JobId, message: Option<String>) {
    if let Ok(Some(class)) = handle.call(move |dispatcher| Ok(dispatcher.take_back(id, message)?)).await {
        tokio::time::sleep(RETRY_PERIOD).await;
        handle.post(move |dispatcher| dispatcher.try_slurm_again(&class)).await;
    }
}

/// `trouble` is what `sbatch` said, which may have failed only after Slurm took the job.
async fn follow(handle: Handle, id: JobId, exchange: Exchange, signals: Signals, trouble: Option<Trouble>) {
    let own = exchange.clone();
    let how = match (blocking(move || Ok(own.slurm_job())).await.ok().flatten(), trouble) {
        (Some(slurm_job), _) => {
            let progress = Progress::default();
            let mut watch = Watch { handle: handle.clone(), id, exchange: exchange.clone(), slurm_job, progress };
            match watch.until_the_end(signals).await {
                Ok(Parting::Left) => return,
                Ok(Parting::Done) => {
                    return drop(tokio::task::spawn_blocking(move || exchange.close(Some(&watch.slurm_job))));
                }
                Ok(Parting::Lost(how)) => how,
                Err(error) => format!("its exchange with the node failed: {}", deckhand_supervisor::in_words(&error)),
            }
        }
        (None, Some(Trouble::Refused(message))) => message,
        (None, trouble) => {
            withdraw(exchange).await;
            let message = trouble.map(|(Trouble::Unavailable(message) | Trouble::Refused(message))| message);
            return take_back(handle, id, message).await;
        }
    };
    tokio::spawn(withdraw(exchange));
    let folder = JobFolder::new(&handle.site.home, id);
    let _ = blocking(move || folder.settle()).await;
    handle.post(move |dispatcher| dispatcher.attempt(|dispatcher| dispatcher.bury(id, &how))).await;
}

/// The job ends when it finds its exchange gone, even if Slurm cannot be reached.
async fn withdraw(exchange: Exchange) {
    let work = move || {
        let (slurm_job, ticket) = (exchange.slurm_job(), exchange.ticket());
        exchange.close(slurm_job.as_deref());
        slurm_job.zip(ticket.ok()).inspect(|(slurm_job, ticket)| slurm::cancel(slurm_job, &ticket.name));
        Ok(())
    };
    let _ = blocking(work).await;
}

/// One that was asked for no earlier than `since`.
async fn survey(since: Instant) -> Surveyed {
    let mut last = LAST_SURVEY.lock().await;
    if let Some((asked, surveyed)) = last.as_ref() {
        if *asked >= since {
            return surveyed.clone();
        }
        tokio::time::sleep_until((*asked + SURVEY_PERIOD).into()).await;
    }
    let (asked, surveyed) = (Instant::now(), blocking(|| Ok(Survey::take())).await);
    last.insert((asked, Arc::new(surveyed.unwrap_or_else(|error| Err(error.to_string()))))).1.clone()
}

struct Watch {
    handle: Handle,
    id: JobId,
    exchange: Exchange,
    slurm_job: String,
    progress: Progress,
}

/// How far the exchange has been read.
#[derive(Clone, Copy, Default, PartialEq)]
struct Progress {
    offset: u64,
    requests: u64,
    listed_bytes: u64,
    is_alive: Option<bool>,
    has_finished: bool,
}

enum Parting {
    Done,
    /// For the next daemon.
    Left,
    Lost(String),
}

impl Watch {
    async fn until_the_end(&mut self, mut signals: Signals) -> io::Result<Parting> {
        self.show(Some(String::new())).await;
        let (mut pause, mut was_alive) = (SHORTEST_PAUSE, None);
        // As a task, since it holds a lock that must not wait for this loop.
        let mut asking = tokio::spawn(survey(Instant::now()));
        loop {
            tokio::select! {
                biased;
                signal = signals.recv() => match signal {
                    Some(Signal::Tell(message)) => {
                        self.answer(message).await?;
                        pause = SHORTEST_PAUSE;
                    }
                    Some(Signal::LetGo) => {
                        self.answer(ToJob::GoOn).await?;
                        return self.see_off().await;
                    }
                    Some(Signal::Leave) => return Ok(Parting::Left),
                    Some(Signal::Kill) | None => return Ok(Parting::Lost(String::new())),
                },
                surveyed = &mut asking => {
                    let is_quiet = !self.look().await?;
                    if let Ok(survey) = surveyed?.as_ref() && is_quiet && was_alive == self.progress.is_alive {
                        match survey.standing(&self.slurm_job, was_alive, || self.exchange.remarks(&self.slurm_job)) {
                            Standing::Over(why) => return Ok(Parting::Lost(format!("Slurm job {} {why}", self.slurm_job))),
                            Standing::Pending(reason) => self.show(Some(reason)).await,
                            Standing::Underway => {}
                        }
                    }
                    (was_alive, asking) = (self.progress.is_alive, tokio::spawn(survey(Instant::now())));
                }
                () = tokio::time::sleep(pause) => {
                    pause = if self.look().await? { SHORTEST_PAUSE } else { (pause * 3 / 2).min(LONGEST_PAUSE) };
                }
            }
        }
    }

    async fn answer(&self, message: ToJob) -> io::Result<()> {
        let (exchange, number) = (self.exchange.clone(), self.progress.requests);
        blocking(move || exchange.answer(number, &message)).await
    }

    async fn see_off(&mut self) -> io::Result<Parting> {
        let began = Instant::now();
        while !self.progress.has_finished && self.progress.is_alive == Some(true) && began.elapsed() < FAREWELL {
            tokio::time::sleep(LONGEST_PAUSE / 10).await;
            self.look().await?;
        }
        Ok(Parting::Done)
    }

    /// With Slurm's reason while the job is pending.
    async fn show(&self, pending: Option<String>) {
        let (id, slurm_job) = (self.id, self.slurm_job.clone());
        self.handle.post(move |dispatcher| dispatcher.show_in_slurm(id, slurm_job, pending)).await;
    }

    /// Passes on what the job has said. Gives whether anything has happened.
    async fn look(&mut self) -> io::Result<bool> {
        let (id, exchange, before) = (self.id, self.exchange.clone(), self.progress);
        let folder = JobFolder::new(&self.handle.site.home, id);
        let messages;
        (self.progress, messages) = blocking(move || before.read_on(&exchange, &folder)).await?;
        if before.is_alive.is_none() && self.progress.is_alive.is_some() {
            self.show(None).await;
        }
        for message in messages {
            self.handle.post(move |dispatcher| dispatcher.attempt(|dispatcher| dispatcher.hear(id, message))).await;
        }
        if self.progress.listed_bytes != before.listed_bytes {
            self.handle.site.note_activity();
        }
        Ok(self.progress != before)
    }
}

impl Progress {
    fn read_on(mut self, exchange: &Exchange, folder: &JobFolder) -> io::Result<(Self, Vec<FromJob>)> {
        let mut messages = exchange.messages(&mut self.offset)?;
        self.is_alive = exchange.is_alive();
        let listings = [Listing::Printer, Listing::Log].map(|listing| folder.listing(listing).metadata());
        self.listed_bytes = listings.iter().flatten().map(|metadata| metadata.len()).sum();
        messages.retain(|message| {
            // An earlier daemon has dealt with all that led up to one of its replies.
            let is_past = exchange.reply(self.requests + 1).is_some();
            self.requests += u64::from(message.awaits_reply());
            self.has_finished |= matches!(message, FromJob::Idle);
            match message {
                FromJob::StepBegan(_) | FromJob::StepEnded(_) | FromJob::RolledBack => true,
                FromJob::End { changes, .. } if changes.is_empty() => true,
                // The changes of a job that has died may have been undone already.
                _ => !is_past && self.is_alive == Some(true),
            }
        });
        Ok((self, messages))
    }
}

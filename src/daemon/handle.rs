//! The way from the daemon's tasks to the dispatcher, which has a thread of its own because the store blocks.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use deckhand_config::Settings;
use deckhand_spool::Home;
use deckhand_spool::queue::JobId;
use tokio::sync::{Semaphore, mpsc, oneshot, watch};

use super::dispatcher::Dispatcher;
use super::refusal::Refusal;

pub type Errand = Box<dyn FnOnce(&mut Dispatcher) + Send>;

/// What all of the daemon shares.
pub struct Site {
    pub home: Home,
    pub settings: Settings,
    pub last_job: AtomicU64,
    /// Counts changes to jobs' records.
    pub commits: watch::Sender<u64>,
    /// Counts all that a client might want to see: those changes, and progress, output, requests and messages.
    pub activity: watch::Sender<u64>,
    pub indexes: super::output::Indexes,
}

#[derive(Clone)]
pub struct Handle {
    pub site: Arc<Site>,
    pub errands: mpsc::Sender<Errand>,
}

impl Site {
    pub fn note_activity(&self) {
        self.activity.send_modify(|count| *count += 1);
    }

    pub fn take_numbers(&self, count: usize) -> std::ops::Range<JobId> {
        let first = self.last_job.fetch_add(count as u64, Ordering::Relaxed) + 1;
        first..first + count as u64
    }
}

impl Handle {
    /// Errands are run in the order in which they are posted.
    pub async fn post(&self, errand: impl FnOnce(&mut Dispatcher) + Send + 'static) {
        let _ = self.errands.send(Box::new(errand)).await;
    }

    pub async fn call<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&mut Dispatcher) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (sender, receiver) = oneshot::channel();
        self.post(|dispatcher| drop(sender.send(errand(dispatcher)))).await;
        receiver.await.unwrap_or_else(|_| Err(Refusal::stopping()))
    }

    /// Asks again after each change to the queue, until there is an answer.
    pub async fn until<T: Send + 'static>(
        &self,
        question: impl Fn(&mut Dispatcher) -> Result<Option<T>, Refusal> + Clone + Send + 'static,
    ) -> Result<T, Refusal> {
        let mut commits = self.site.commits.subscribe();
        loop {
            if let Some(answer) = self.call(question.clone()).await? {
                return Ok(answer);
            }
            commits.changed().await.map_err(|_| Refusal::stopping())?;
        }
    }
}

/// Does file work off the thread that serves the clients.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> std::io::Result<T> + Send + 'static,
) -> std::io::Result<T> {
    tokio::task::spawn_blocking(work).await?
}

/// For work that can take long. It gets only a few of the threads, so that submissions never wait behind it.
pub async fn slow<T: Send + 'static>(work: impl FnOnce() -> std::io::Result<T> + Send + 'static) -> std::io::Result<T> {
    static PLACES: Semaphore = Semaphore::const_new(super::FILE_THREADS / 2);
    let place = PLACES.acquire().await;
    blocking(move || work().inspect(|_| drop(place))).await
}

//! Makes jobs of a submission. It is on the disk before their records or with them, and both before the client hears.

use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use deckhand_config::Size;
use deckhand_spool::Changes;
use deckhand_spool::queue::{Job, JobFolder, JobId, LARGEST_STORED_INPUT, Moment, Queue, State};
use http_body_util::BodyExt;
use tempfile::NamedTempFile;

use super::dispatcher::Dispatcher;
use super::handle::{Handle, blocking};
use super::refusal::Refusal;
use crate::api::{self, Terms, Verb};
use crate::choices::Choices;
use crate::parcel::{self, Manifest, Parcel, Part, Role};
use crate::show::tame;

const MOST_JOBS: usize = 10_000;
const MOST_AWAITED: usize = 200;
const LONGEST_NAME: usize = 80;

/// What is gathered in memory between writes.
const CHUNK_BYTES: usize = 1 << 20;

pub enum Content {
    Parcel,
    Deck,
}

/// What is synced of a submission.
enum Kept {
    Record(String),
    File(NamedTempFile),
}

/// A body on its way to the disk.
#[derive(Default)]
pub struct Upload {
    file: Option<NamedTempFile>,
    unwritten: Vec<u8>,
}

pub async fn submit(handle: Handle, terms: Terms, content: Content, body: Body) -> Result<Vec<Job>, Refusal> {
    // Wrong terms are refused before a long upload.
    pattern(&handle, &terms).await?;
    let upload = receive(&handle, body).await?;
    enqueue(handle, terms, content, upload).await
}

pub async fn enqueue(handle: Handle, terms: Terms, content: Content, upload: Upload) -> Result<Vec<Job>, Refusal> {
    let pattern = pattern(&handle, &terms).await?;
    let choices = terms.machine.as_deref().map(Choices::for_machine).transpose().map_err(Refusal::malformed)?;
    let site = handle.site.clone();
    let store = move || {
        let mut file = upload.write(&site.home)?;
        if let Content::Deck = content {
            file =
                wrap(&site.home, file, terms.name.unwrap_or_else(|| "deck".to_owned()), choices.unwrap_or_default())?;
        }
        let parcel = Parcel::open(file.path())?;
        let mut jobs = scan(&parcel, &pattern)?;
        let ids = site.take_numbers(jobs.len());
        for (job, id) in jobs.iter_mut().zip(ids.clone()) {
            job.study = parcel.is_study().then_some(ids.start);
            (job.id, job.follows) = (id, (job.position > 0 && job.study.is_none()).then(|| id - 1));
            job.after.extend(job.follows);
        }
        let is_small = jobs.len() == 1 && file.stream_position()? <= LARGEST_STORED_INPUT as u64;
        let Some(text) = is_small.then(|| std::fs::read_to_string(file.path()).ok()).flatten() else {
            return Ok((jobs, Kept::File(file)));
        };
        JobFolder::new(&site.home, jobs[0].id).make_unsynced(file)?;
        Ok((jobs, Kept::Record(text)))
    };
    detached(async move {
        match blocking(store).await? {
            (jobs, Kept::Record(text)) => {
                let add = move |dispatcher: &mut Dispatcher| {
                    dispatcher.add(jobs.clone(), Queue::storing_input(jobs[0].id, &text)?).map(|()| jobs)
                };
                handle.call(add).await
            }
            (jobs, Kept::File(file)) => {
                let inputs = vec![(jobs.iter().map(|job| job.id).collect(), file.path().to_owned())];
                admit(&handle, jobs, inputs).await
            }
        }
    })
    .await
}

/// Each job's input becomes a new job's.
pub async fn rerun(handle: Handle, ids: Vec<JobId>) -> Result<Vec<Job>, Refusal> {
    let old = handle.call(move |dispatcher| dispatcher.subjects(Verb::Rerun, &ids)).await?;
    let renumbered: Vec<(JobId, JobId)> =
        old.iter().map(|job| job.id).zip(handle.site.take_numbers(old.len())).collect();
    // The old jobs come in the order of their numbers.
    let successor = |id: JobId| renumbered.binary_search_by_key(&id, |&(old, _)| old).ok().map(|at| renumbered[at].1);
    let renew = |(job, &(_, id)): (&Job, &(JobId, JobId))| Job {
        id,
        after: job.after.iter().copied().filter_map(successor).collect(),
        follows: job.follows.map(|earlier| successor(earlier).unwrap_or(earlier)),
        submitted: Moment::now(),
        interruptions: 0,
        ..job.afresh()
    };
    let jobs = old.iter().zip(&renumbered).map(renew).collect();
    let inputs =
        renumbered.iter().map(|&(old, new)| (vec![new], JobFolder::new(&handle.site.home, old).input())).collect();
    detached(async move { admit(&handle, jobs, inputs).await }).await
}

/// The work goes on to its end even if the client vanishes.
async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T, Refusal>> + Send + 'static,
) -> Result<T, Refusal> {
    tokio::spawn(work).await.map_err(io::Error::from)?
}

/// `inputs` has each submitted file, after the jobs that it is for.
async fn admit(handle: &Handle, jobs: Vec<Job>, inputs: Vec<(Vec<JobId>, PathBuf)>) -> Result<Vec<Job>, Refusal> {
    let (home, added) = (handle.site.home.clone(), jobs.clone());
    let make_folders = move || {
        let made = inputs.iter().try_for_each(|(ids, input)| JobFolder::make_all(&home, ids.iter().copied(), input));
        made.inspect_err(|_| inputs.iter().flat_map(|(ids, _)| ids).for_each(|&id| JobFolder::new(&home, id).remove()))
    };
    blocking(make_folders).await?;
    // If this fails the daemon is on its way out, and the next one sweeps up.
    handle.call(|dispatcher| dispatcher.add(added, Changes::default())).await?;
    Ok(jobs)
}

/// What all of the submission's jobs have in common.
async fn pattern(handle: &Handle, terms: &Terms) -> Result<Job, Refusal> {
    let settings = &handle.site.settings;
    let (classes, class) = (settings.classes(), terms.class.as_deref().unwrap_or(settings.default_class()));
    let Some(priority) = classes.get(class).map(|class| terms.priority.unwrap_or(class.priority)) else {
        return Err(Refusal::no_class(class, settings));
    };
    let after: Vec<JobId> = api::list(terms.after.as_deref(), "job number").map_err(Refusal::malformed)?;
    if after.len() > MOST_AWAITED {
        return Err(Refusal::malformed(format!("a job can be after at most {MOST_AWAITED} others")));
    }
    for &id in &after {
        handle.call(move |dispatcher| dispatcher.job(id)).await?;
    }
    let state = if terms.hold { State::Held } else { State::Queued };
    Ok(Job { state, class: class.to_owned(), priority, after, submitted: Moment::now(), ..Job::default() })
}

async fn receive(handle: &Handle, mut body: Body) -> Result<Upload, Refusal> {
    let settings = &handle.site.settings.queue;
    let patience = settings.client_timeout.limit().unwrap_or(Duration::MAX);
    let (mut upload, mut received) = (Upload::default(), 0u64);
    loop {
        if Size::new(received.saturating_add(body.size_hint().lower())) > settings.largest_submission {
            let error = format!("the submission is larger than {}", settings.largest_submission);
            let help = "take fewer files along, or raise queue.largest_submission in deckhand.toml";
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, error).help(help));
        }
        let bytes = match tokio::time::timeout(patience, body.frame()).await {
            Ok(None) => return Ok(upload),
            Ok(Some(Ok(frame))) => frame.into_data().unwrap_or_default(),
            Ok(Some(Err(_))) => return Err(Refusal::malformed("the submission broke off; nothing was queued")),
            Err(_) => {
                return Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the submission stalled; nothing was queued"));
            }
        };
        received += bytes.len() as u64;
        upload = upload.add(handle, &bytes).await?;
    }
}

impl Upload {
    pub async fn add(mut self, handle: &Handle, bytes: &[u8]) -> io::Result<Self> {
        self.unwritten.extend_from_slice(bytes);
        if self.unwritten.len() < CHUNK_BYTES {
            return Ok(self);
        }
        let home = handle.site.home.clone();
        Ok(Self { file: Some(blocking(move || self.write(&home)).await?), unwritten: Vec::new() })
    }

    fn write(self, home: &deckhand_spool::Home) -> io::Result<NamedTempFile> {
        let mut file = self.file.map_or_else(|| JobFolder::incoming(home), Ok)?;
        file.write_all(&self.unwritten)?;
        Ok(file)
    }
}

/// Makes a parcel of a deck that came alone.
fn wrap(
    home: &deckhand_spool::Home,
    mut deck: NamedTempFile,
    name: String,
    choices: Choices,
) -> io::Result<NamedTempFile> {
    let parts = vec![Part { role: Role::Cards, name, bytes: deck.stream_position()? }];
    let line = Manifest { format: parcel::FORMAT, choices, parts, ..Manifest::default() }.line()?;
    let mut file = JobFolder::incoming(home)?;
    deck.rewind()?;
    io::copy(&mut line.as_slice().chain(deck), &mut file)?;
    Ok(file)
}

fn scan(parcel: &Parcel, pattern: &Job) -> io::Result<Vec<Job>> {
    let found = parcel.jobs(|input| input)?;
    let cases: Vec<&str> = parcel.cases().collect();
    let count = if parcel.is_study() { cases.len() } else { found.len() };
    if count > MOST_JOBS {
        let message = format!("the submission holds {count} jobs, and the limit is {MOST_JOBS}");
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    let programs = found.iter().take(if parcel.is_study() { 1 } else { count }).cycle().take(count);
    let jobs = programs.enumerate().map(|(position, found)| {
        let (name, machine) = match found {
            Ok(batch) => (batch.name(), Some(batch.machine().to_owned())),
            Err(unfit) => (unfit.name.as_str(), None),
        };
        let name = cases.get(position).unwrap_or(&name);
        Job { name: tame(name, LONGEST_NAME), machine, position, ..pattern.clone() }
    });
    Ok(jobs.collect())
}

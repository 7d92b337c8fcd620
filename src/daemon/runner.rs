//! Starts a job's process, carries its messages, and sees that none of its processes outlives it.

use std::io;
use std::os::fd::OwnedFd;
use std::process::Stdio;
use std::time::Duration;

use deckhand_spool::queue::{JobFolder, JobId};
use deckhand_supervisor::in_words;
use rustix::process::{self, Pid};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::net::UnixStream;
use tokio::net::unix::{OwnedReadHalf, OwnedWriteHalf};
use tokio::process::{Child, Command};
use tokio::sync::{Mutex, mpsc};
use tokio::time::Instant;

use super::handle::{Handle, blocking};
use crate::job::protocol::{self, FromJob, Orders, ToJob};

/// The longest that a process waits for another job.
const IDLE_TIME: Duration = Duration::from_millis(500);

pub struct Launch {
    pub orders: Orders,
    pub signals: mpsc::UnboundedReceiver<Signal>,
}

/// From the dispatcher. If it drops its end without a `LetGo`, that is a `Kill`.
pub enum Signal {
    Tell(ToJob),
    Kill,
    /// The job is done, and its process is to hear `GoOn`. As two signals, its last word could come between them.
    LetGo,
    /// The daemon is stopping, and a job in Slurm goes on without it.
    Leave,
}

struct Worker {
    child: Child,
    lines: Lines<BufReader<OwnedReadHalf>>,
    writer: OwnedWriteHalf,
}

/// Processes whose last job is over, each with the end of its wait.
static IDLE: Mutex<Vec<(Worker, Instant)>> = Mutex::const_new(Vec::new());

/// Must run on the main thread: a job's process is killed when the thread that started it ends.
pub async fn run(handle: Handle, mut launch: Launch) {
    let id = launch.orders.job;
    let folder = JobFolder::new(&handle.site.home, id);
    let how = match engage().await {
        Ok(mut worker) => {
            if converse(&handle, id, &mut launch, &mut worker).await.unwrap_or(false) {
                return keep_for_a_while(worker).await;
            }
            // The group's number is safe to use until its leader has been reaped.
            if let Some(group) = worker.child.id().and_then(|id| Pid::from_raw(id as i32)) {
                let _ = process::kill_process_group(group, process::Signal::KILL);
            }
            crate::job::describe_end(worker.child.wait().await)
        }
        Err(error) => format!("its process could not be started: {}", in_words(&error)),
    };
    // What it printed until then is kept if it can be.
    let _ = blocking(move || folder.settle()).await;
    handle.post(move |dispatcher| dispatcher.attempt(|dispatcher| dispatcher.bury(id, &how))).await;
}

async fn engage() -> io::Result<Worker> {
    while let Some((mut worker, _)) = IDLE.lock().await.pop() {
        if worker.child.try_wait()?.is_none() {
            return Ok(worker);
        }
    }
    let (own_end, job_end) = std::os::unix::net::UnixStream::pair()?;
    own_end.set_nonblocking(true)?;
    let (reader, writer) = UnixStream::from_std(own_end)?.into_split();
    let mut command = Command::new(crate::linux::OWN_PROGRAM);
    command.arg0("deckhand").arg(crate::JOB_COMMAND).process_group(0);
    command.stdin(OwnedFd::from(job_end)).stdout(Stdio::null());
    Ok(Worker { child: command.spawn()?, lines: BufReader::new(reader).lines(), writer })
}

async fn keep_for_a_while(mut worker: Worker) {
    let line = worker.lines.next_line().await.ok().flatten().unwrap_or_default();
    let Ok(FromJob::Idle) = serde_json::from_str(&line) else { return dismiss(worker).await };
    let end = Instant::now() + IDLE_TIME;
    IDLE.lock().await.push((worker, end));
    tokio::time::sleep_until(end).await;
    let unwanted: Vec<_> = IDLE.lock().await.extract_if(.., |(_, own_end)| *own_end <= end).collect();
    for (worker, _) in unwanted {
        dismiss(worker).await;
    }
}

/// Closing its socket ends it. tokio would reap it only when it next had other work.
async fn dismiss(Worker { mut child, lines, writer }: Worker) {
    drop((lines, writer));
    let _ = child.wait().await;
}

/// Gives true if the job came to its proper end.
async fn converse(handle: &Handle, id: JobId, launch: &mut Launch, worker: &mut Worker) -> io::Result<bool> {
    let Worker { lines, writer, .. } = worker;
    writer.write_all(&protocol::line(&launch.orders)?).await?;
    loop {
        tokio::select! {
            biased;
            signal = launch.signals.recv() => match signal {
                Some(Signal::Tell(message)) => writer.write_all(&protocol::line(&message)?).await?,
                Some(Signal::LetGo) => return writer.write_all(&protocol::line(&ToJob::GoOn)?).await.map(|()| true),
                Some(Signal::Kill | Signal::Leave) | None => return Ok(false),
            },
            line = lines.next_line() => match line?.as_deref().map(serde_json::from_str).transpose()? {
                Some(FromJob::Wrote) => handle.site.note_activity(),
                Some(message) => {
                    handle.post(move |dispatcher| dispatcher.attempt(|dispatcher| dispatcher.hear(id, message))).await;
                }
                None => return Ok(false),
            },
        }
    }
}

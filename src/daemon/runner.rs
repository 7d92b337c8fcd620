//! Starts a job's process, carries its messages, and sees that none of its processes outlives it.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{ExitStatus, Stdio};

use deckhand_spool::queue::{JobFolder, JobId, Listing};
use deckhand_supervisor::in_words;
use rustix::process::{self, Pid};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::UnixStream;
use tokio::process::{Child, Command};
use tokio::sync::mpsc;

use super::handle::{Handle, blocking};
use crate::job::protocol::{self, FromJob, Orders, ToJob};

/// Leads to the daemon's own program, even after an upgrade has replaced the file.
const OWN_PROGRAM: &str = "/proc/self/exe";

pub struct Launch {
    pub orders: Orders,
    pub signals: mpsc::UnboundedReceiver<Signal>,
}

/// From the dispatcher. If it drops its end without a `LetGo`, that is a `Kill`.
pub enum Signal {
    Tell(ToJob),
    Kill,
    /// The job is done, and its process has only to tidy up.
    LetGo,
}

/// Must run on the main thread: a job's process is killed when the thread that started it ends.
pub async fn run(handle: Handle, mut launch: Launch) {
    let id = launch.orders.job;
    let folder = JobFolder::new(&handle.site.home, id);
    let how = match start(&folder) {
        Ok((mut child, socket)) => {
            let is_done = converse(&handle, id, &mut launch, socket).await.unwrap_or(false);
            if is_done {
                return drop(child.wait().await);
            }
            // The group's number is safe to use until its leader has been reaped.
            if let Some(group) = child.id().and_then(|id| Pid::from_raw(id as i32)) {
                let _ = process::kill_process_group(group, process::Signal::KILL);
            }
            describe(child.wait().await)
        }
        Err(error) => format!("its process could not be started: {}", in_words(&error)),
    };
    // What it printed until then is kept if it can be.
    let _ = blocking(move || folder.settle()).await;
    handle.post(move |dispatcher| dispatcher.attempt(|dispatcher| dispatcher.bury(id, &how))).await;
}

fn start(folder: &JobFolder) -> io::Result<(Child, UnixStream)> {
    let (own_end, job_end) = std::os::unix::net::UnixStream::pair()?;
    own_end.set_nonblocking(true)?;
    let own_end = UnixStream::from_std(own_end)?;
    let mut command = Command::new(OWN_PROGRAM);
    command.arg0("deckhand").arg(crate::JOB_COMMAND).process_group(0);
    command.stdin(OwnedFd::from(job_end)).stdout(Stdio::null()).stderr(folder.append_to(Listing::Log)?);
    Ok((command.spawn()?, own_end))
}

/// Gives true if the job came to its proper end.
async fn converse(handle: &Handle, id: JobId, launch: &mut Launch, mut socket: UnixStream) -> io::Result<bool> {
    let (reader, mut writer) = socket.split();
    let mut lines = BufReader::new(reader).lines();
    writer.write_all(&protocol::line(&launch.orders)?).await?;
    loop {
        tokio::select! {
            biased;
            signal = launch.signals.recv() => match signal {
                Some(Signal::Tell(message)) => writer.write_all(&protocol::line(&message)?).await?,
                Some(Signal::LetGo) => return Ok(true),
                Some(Signal::Kill) | None => return Ok(false),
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

fn describe(status: io::Result<ExitStatus>) -> String {
    match status.ok().and_then(|status| status.signal()) {
        Some(signal) => format!("its process was killed by signal {signal}"),
        None => "its process ended without saying why".to_owned(),
    }
}

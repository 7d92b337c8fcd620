//! What Slurm runs on a node: it starts the job's usual process, and carries its messages through the exchange.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use super::Exchange;
use crate::Status;
use crate::failure::Failure;
use crate::job::protocol::{self, FromJob, Orders};

const SHORTEST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Arguments {
    /// One for each task of the array.
    exchanges: Vec<PathBuf>,
}

pub fn run(Arguments { exchanges }: Arguments) -> Result<Status, Failure> {
    let variable = |name| std::env::var(name).unwrap_or_default();
    let (task, slurm_job) = match variable("SLURM_ARRAY_TASK_ID").parse::<usize>() {
        Ok(task) if exchanges.len() > 1 => (task, format!("{}_{task}", variable("SLURM_ARRAY_JOB_ID"))),
        _ => (0, variable("SLURM_JOB_ID")),
    };
    let exchange = Exchange::at(exchanges.get(task).ok_or_else(|| Failure::new("the array has no such task"))?);
    let orders =
        exchange.ticket().map_err(|_| Failure::new("the job was withdrawn, or this node lacks the home"))?.orders;
    let _claim = exchange.claim(&slurm_job).map_err(|_| Failure::new("the job has been started before"))?;

    let (mut socket, job_end) = UnixStream::pair()?;
    let mut child =
        Command::new(crate::linux::OWN_PROGRAM).arg(crate::JOB_COMMAND).stdin(OwnedFd::from(job_end)).spawn()?;
    socket.write_all(&protocol::line(&Orders { daemon: std::process::id(), ..orders })?)?;
    let relayed = relay(&exchange, socket);
    let _ = child.kill();
    let status = child.wait();
    if !relayed? {
        return Err(Failure::new(crate::job::describe_end(status)));
    }
    // The daemon need wait no longer, if it still does.
    let _ = exchange.tell(&String::from_utf8_lossy(&protocol::line(&FromJob::Idle)?));
    Ok(Status::Well)
}

/// Gives false if the job's process went before its end.
fn relay(exchange: &Exchange, mut socket: UnixStream) -> io::Result<bool> {
    socket.set_read_timeout(Some(LONGEST_PAUSE))?;
    let (mut reader, mut line, mut requests, mut has_ended) =
        (BufReader::new(socket.try_clone()?), Vec::new(), 0, false);
    loop {
        match reader.read_until(b'\n', &mut line) {
            Err(error) if error.kind() == ErrorKind::WouldBlock && exchange.is_closed() => return Ok(true),
            Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
            Ok(_) if line.ends_with(b"\n") => {}
            _ => return Ok(has_ended),
        }
        let line = std::mem::take(&mut line);
        let message: FromJob = serde_json::from_slice(&line)?;
        match message {
            FromJob::Idle => return Ok(true),
            // The daemon looks at the listings themselves.
            FromJob::Wrote => continue,
            _ => exchange.tell(&String::from_utf8_lossy(&line))?,
        }
        has_ended |= matches!(message, FromJob::End { .. } | FromJob::RolledBack);
        if message.awaits_reply() {
            requests += 1;
            let Some(reply) = await_reply(exchange, requests) else { return Ok(true) };
            socket.write_all(&reply)?;
        }
    }
}

/// For as long as it takes, since the daemon may be away. `None` if the job is withdrawn.
fn await_reply(exchange: &Exchange, number: u64) -> Option<Vec<u8>> {
    let mut pause = SHORTEST_PAUSE;
    while !exchange.is_closed() {
        if let Some(reply) = exchange.reply(number) {
            return Some(reply);
        }
        std::thread::sleep(pause);
        pause = (pause * 3 / 2).min(LONGEST_PAUSE);
    }
    None
}

//! The job's line to the daemon, which serves as its operator and its way to the catalog.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::Arc;

use deckhand_cards::printable;
use deckhand_spool::catalog;
use deckhand_spool::queue::{JobFolder, Listing, Moment, Step};
use deckhand_supervisor::{MountAnswer, Operator, StepRecord};
use serde::de::DeserializeOwned;

use super::protocol::{self, FromJob, ToJob};
use crate::api::{Answer, RequestKind};
use crate::show::tame;

const LONGEST_NAME: usize = 40;
const LONGEST_REASON: usize = 100;
const LONGEST_MESSAGE: usize = 400;

/// The socket is the process's standard input.
#[derive(Clone)]
pub struct Line(Arc<File>);

/// Makes its file at the first write, and tells the daemon of each, for those who follow the job.
pub struct ListingWriter {
    line: Line,
    folder: JobFolder,
    listing: Listing,
    file: Option<File>,
}

impl Line {
    pub fn new() -> io::Result<Self> {
        Ok(Self(Arc::new(io::stdin().as_fd().try_clone_to_owned()?.into())))
    }

    /// Every failure is `ErrorKind::BrokenPipe`.
    pub fn receive<T: DeserializeOwned>(&self) -> io::Result<T> {
        let mut line = String::new();
        let message = io::stdin().lock().read_line(&mut line).ok().and_then(|_| serde_json::from_str(&line).ok());
        message.ok_or_else(|| io::Error::new(io::ErrorKind::BrokenPipe, "the daemon has gone"))
    }

    /// If the daemon has gone, this process is about to be killed, so a failure needs no handling.
    pub fn send(&self, message: &FromJob) {
        let _ = protocol::line(message).and_then(|line| (&*self.0).write_all(&line));
    }

    pub fn exchange(&self, message: &FromJob) -> io::Result<ToJob> {
        self.send(message);
        self.receive()
    }

    pub fn writer(&self, folder: &JobFolder, listing: Listing) -> ListingWriter {
        ListingWriter { line: self.clone(), folder: folder.clone(), listing, file: None }
    }

    pub fn attendant(&self, folder: &JobFolder) -> Attendant {
        Attendant { line: self.clone(), printout: folder.listing(Listing::Printer), offsets: HashMap::new() }
    }

    /// `None` if the operator is automatic.
    fn request(&self, kind: RequestKind, text: &str) -> io::Result<Option<Answer>> {
        tracing::info!("console: {}", printable(text));
        let ToJob::Answer(answer) = self.exchange(&FromJob::Ask(kind, tame(text, LONGEST_MESSAGE)))? else {
            tracing::info!("the operator is automatic, so the job goes on");
            return Ok(None);
        };
        match &answer {
            Answer::Reply(text) if text.is_empty() => tracing::info!("the operator replied"),
            Answer::Reply(text) => tracing::info!("the operator replied: {}", printable(text)),
            Answer::Mount(volume) => tracing::info!("the operator mounted {}", printable(volume)),
        }
        Ok(Some(answer))
    }
}

/// The daemon's operator, who also notes where in the printout each step begins.
pub struct Attendant {
    line: Line,
    printout: PathBuf,
    offsets: HashMap<String, u64>,
}

impl Operator for Attendant {
    fn tell(&mut self, message: &str) {
        tracing::info!("console: {}", printable(message));
        self.line.send(&FromJob::Tell(tame(message, LONGEST_MESSAGE)));
    }

    fn ask(&mut self, message: &str) -> io::Result<()> {
        self.line.request(RequestKind::Pause, message).map(drop)
    }

    fn mount(&mut self, request: &str) -> io::Result<MountAnswer> {
        Ok(match self.line.request(RequestKind::Mount, request)? {
            Some(Answer::Mount(volume)) => MountAnswer::Mounted(volume.to_uppercase()),
            Some(Answer::Reply(text)) => MountAnswer::of_reply(&text),
            None => MountAnswer::Automatic,
        })
    }

    fn waiting(&mut self, reason: Option<&str>) -> io::Result<()> {
        let Some(reason) = reason else { return self.line.exchange(&FromJob::WaitsNoLonger).map(drop) };
        tracing::info!("waiting for {}", printable(reason));
        self.line.send(&FromJob::WaitsFor(tame(reason, LONGEST_MESSAGE)));
        Ok(())
    }

    fn thrown_switches(&mut self) -> io::Result<Vec<(u8, bool)>> {
        let ToJob::Switches(thrown) = self.line.exchange(&FromJob::Switches)? else {
            return Err(io::Error::other("the daemon answered out of turn"));
        };
        for &(number, is_on) in &thrown {
            tracing::info!("the operator turned switch {number} {}", if is_on { "on" } else { "off" });
        }
        Ok(thrown)
    }

    fn primaries_to_fail(&mut self, pairs: &[String]) -> io::Result<Vec<String>> {
        match self.line.exchange(&FromJob::Pairs(pairs.to_vec()))? {
            ToJob::Fail(names) => Ok(names),
            _ => Err(io::Error::other("the daemon answered out of turn")),
        }
    }

    fn step_began(&mut self, name: &str) {
        self.offsets.insert(name.to_owned(), self.printout.metadata().map_or(0, |metadata| metadata.len()));
        self.line.send(&FromJob::StepBegan(tame(name, LONGEST_NAME)));
    }

    fn step_ended(&mut self, step: &StepRecord) {
        let (name, reason, ended) = (tame(&step.name, LONGEST_NAME), tame(&step.reason, LONGEST_REASON), Moment::now());
        self.line.send(&FromJob::StepEnded(Step {
            name,
            code: step.code,
            reason,
            started: ended.less(step.elapsed),
            ended,
            offset: self.offsets.remove(&step.name).unwrap_or(0),
        }));
    }
}

impl catalog::Link for Line {
    fn call(&self, request: catalog::Request) -> io::Result<catalog::Reply> {
        match self.exchange(&FromJob::Catalog(request))? {
            ToJob::Catalog(reply) => Ok(reply),
            _ => Err(io::Error::other("the daemon answered out of turn")),
        }
    }
}

impl Write for ListingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(self.folder.append_to(self.listing)?),
        };
        file.write(bytes).inspect(|_| self.line.send(&FromJob::Wrote))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

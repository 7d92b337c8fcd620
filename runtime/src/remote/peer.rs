//! The supervisor's handle on one of several processes, which it serves by turns.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use deckhand_abi::Image;
use serde::Serialize;

use super::Call;
use crate::channel::{Request, SupervisorEnd};
use crate::host::{Report, Setup};
use crate::process::{self, Child};

/// Dropping it kills the process.
#[derive(Debug)]
pub struct Peer {
    child: Child,
    channel: SupervisorEnd,
}

#[derive(Debug)]
pub enum Event {
    Call(Call),
    /// A line of the run-time's own, with its carriage control.
    Message(String),
    Report(Report),
    Ended {
        is_well: bool,
        code: i32,
        reason: String,
    },
    /// It has gone without a word.
    Lost,
}

impl Peer {
    /// As [`crate::Program::start`]. The setup must have an identity.
    pub fn start(image: &Image, setup: &Setup) -> io::Result<Self> {
        let (own, other) = UnixStream::pair()?;
        Ok(Self { child: Child::start(image, setup, other)?, channel: SupervisorEnd::new(own) })
    }

    pub fn process(&self) -> Option<i32> {
        self.child.process()
    }

    /// Waits for it.
    pub fn next_event(&mut self) -> Event {
        match self.channel.receive(&mut Vec::new()) {
            Some(Request::Call(call)) => Event::Call(call),
            Some(Request::Print(record, _)) => Event::Message(record.to_owned()),
            Some(Request::Console(text)) => Event::Message(format!(" {text}")),
            Some(Request::Pause(text)) => {
                self.channel.reply(&(), None);
                Event::Message(format!(" {text}"))
            }
            Some(Request::Report(report)) => Event::Report(report),
            Some(Request::End(last)) => Event::Ended { is_well: last.well, code: last.code, reason: last.reason },
            _ => Event::Lost,
        }
    }

    pub fn send(&mut self, message: &impl Serialize) {
        self.channel.reply(message, None);
    }

    /// Sends a socket along, on which the process's new twin is to report. `None` if no twin came of it.
    pub fn send_for_twin(&mut self, message: &impl Serialize) -> Option<Peer> {
        let Ok((own, other)) = UnixStream::pair() else {
            self.send(message);
            return None;
        };
        self.channel.reply(message, Some(&File::from(OwnedFd::from(other))));
        let mut channel = SupervisorEnd::new(own);
        let Request::Call(Call::StandingBy { process }) = channel.receive(&mut Vec::new())? else { return None };
        Some(Peer { child: Child::adopt(process)?, channel })
    }

    /// The first of them that has something to say or is gone, unless none has in that time.
    pub fn first_ready(peers: &[&Peer], patience: Duration) -> Option<usize> {
        peers.iter().position(|peer| !peer.channel.is_drained()).or_else(|| {
            process::first_readable(&peers.iter().map(|peer| peer.channel.descriptor()).collect::<Vec<_>>(), patience)
        })
    }

    pub fn processor_time(&self) -> Duration {
        self.child.processor_time()
    }

    /// Kills it if it lives. Gives its processor time, and the signal that it died of.
    pub fn end(&mut self) -> (Duration, Option<i32>) {
        let remains = self.child.end();
        (remains.processor_time, remains.signal)
    }
}

//! The supervisor's handle on a running program.

use std::io;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use deckhand_abi::Image;
use deckhand_machines::System;

use crate::channel::{Farewell, OpenReply, Request, SupervisorEnd};
use crate::conventions;
use crate::error::{Problem, time_limit};
use crate::executor::TIME_LIMIT;
use crate::host::{Ending, Host, Outcome, Setup, Severity};
use crate::process::{Child, Remains};

/// The code of a step that did not live to give its own.
const KILLED_CODE: i32 = 16;

/// A program in its child process. Dropping it kills the child.
#[derive(Debug)]
pub struct Program {
    child: Child,
    channel: SupervisorEnd,
    time: Option<Duration>,
    system: System,
}

impl Program {
    /// Forks, with no exec, so the caller should have no other threads. The child dies with the calling thread.
    pub fn start(image: &Image, setup: &Setup) -> io::Result<Program> {
        let (supervisor_end, program_end) = UnixStream::pair()?;
        let child = Child::start(image, setup, program_end)?;
        Ok(Program { child, channel: SupervisorEnd::new(supervisor_end), time: setup.time, system: image.system })
    }

    /// Answers the program's requests until it ends.
    pub fn serve(mut self, host: &mut dyn Host) -> Ending {
        let served = self.answer_all(host).and_then(|farewell| host.flush().map(|()| farewell));
        let remains = self.child.end();
        let is_abrupt = !matches!(served, Ok(Some(Farewell { is_abrupt: false, .. })));
        let (outcome, code, reason) = match served {
            Ok(Some(Farewell { well: true, code, reason, .. })) => (Outcome::Well, code, reason),
            Ok(Some(Farewell { well: false, code, reason, .. })) => (Outcome::Failed, code, reason),
            Ok(None) => {
                let (problem, reason) = self.explain_death(&remains);
                host.report(problem.into_report(Severity::Error, Vec::new()));
                (Outcome::Failed, KILLED_CODE, reason)
            }
            Err(error) => (Outcome::HostFailed(error.kind()), KILLED_CODE, error.to_string()),
        };
        Ending { outcome, code, is_abrupt, processor_time: remains.processor_time, reason }
    }

    /// Gives `None` if the child went without a farewell.
    fn answer_all(&mut self, host: &mut dyn Host) -> io::Result<Option<Farewell>> {
        let mut buffer = Vec::new();
        while let Some(request) = self.channel.receive(&mut buffer) {
            if matches!(request, Request::Pause(_) | Request::ReadCards | Request::Open(_) | Request::Report(_)) {
                host.flush()?;
            }
            match request {
                Request::Print(record, end) => host.print(record, end)?,
                Request::Punch(record) => host.punch(record)?,
                Request::Console(text) => host.console(text)?,
                Request::Report(report) => host.report(report),
                Request::Pause(text) => self.channel.reply(&host.pause(text)?, None),
                Request::ReadCards => self.channel.reply(&host.read_cards()?, None),
                Request::Open(request) => match host.open(request) {
                    Ok(opened) => self
                        .channel
                        .reply(&OpenReply::Ok((opened.name, opened.kind, opened.traits)), Some(&opened.file)),
                    Err(error) => self.channel.reply(&OpenReply::Err(error), None),
                },
                Request::Delete(request) => self.channel.reply(&host.delete(request), None),
                Request::PrepareChange { unit, offset } => self.channel.reply(&host.prepare_change(unit, offset), None),
                Request::Closed { unit, closing } => host.closed(unit, closing),
                Request::Find(name) => self.channel.reply(&host.find(name), None),
                Request::Switches => self.channel.reply(&host.switches()?, None),
                Request::Throw(number, is_on) => host.throw_switch(number, is_on)?,
                Request::Chain(handover) => host.chain(handover),
                // Only a program with an identity makes these, and that is served as a peer.
                Request::Call(_) => break,
                Request::End(farewell) => return Ok(Some(farewell)),
            }
            if self.channel.is_drained() {
                host.flush()?;
            }
        }
        Ok(None)
    }

    fn explain_death(&self, remains: &Remains) -> (Problem, String) {
        match (self.time, remains.signal) {
            (Some(limit), _) if remains.processor_time >= limit => {
                (time_limit(limit, conventions::of(self.system).limit_cards), TIME_LIMIT.to_owned())
            }
            (_, Some(libc::SIGSYS)) => {
                let problem = Problem::new("the program made a system call that its confinement forbids")
                    .with_help("FORTRAN has no way to ask for one, so this is a fault in deckhand");
                (problem, "forbidden system call".to_owned())
            }
            (_, Some(signal)) => {
                let reason = format!("killed by signal {signal}");
                let problem = Problem::new(format!("the program was {reason}"))
                    .with_help("another process ended it, or the host ran out of memory");
                (problem, reason)
            }
            _ => (Problem::new("the program's process ended without saying why"), "lost".to_owned()),
        }
    }
}

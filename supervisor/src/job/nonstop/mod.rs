//! Guardian, as far as a job can see it: disk files, processes that run side by side, their messages, and pairs.
//!
//! Each program's statements come here as calls. One that cannot be answered yet stays pending, and is tried again
//! whenever something has happened.

mod build;
mod disk;
mod endings;
mod inquire;
mod messages;
mod pairs;
mod procedures;
mod process;
mod schedule;
mod units;
mod utilities;
mod volumes;

use std::collections::BTreeMap;
use std::io;

use deckhand_cards::Diagnostic;
use deckhand_cards::nonstop::FileName;
use deckhand_jcl::Outcome;
use deckhand_jcl::data::{self, Reason};
use deckhand_jcl::nonstop::Request;
use deckhand_runtime::remote::Refusal;
use process::{Process, ProcessId};
use schedule::{Goal, Turn};
use volumes::{FileId, Volumes};

use super::Job;

#[derive(Default)]
pub struct Guardian {
    volumes: Volumes,
    processes: BTreeMap<ProcessId, Process>,
    started: u64,
    /// The latest process whose input is in line, and that input.
    inline: Option<(ProcessId, FileId)>,
    turn: Turn,
    tickets: u64,
    /// The operator has last been told of some.
    has_pairs: bool,
}

/// Guardian at work for its job.
struct Kernel<'a, 'b, 'c> {
    job: &'a mut Job<'b, 'c>,
    own: &'a mut Guardian,
}

/// Why a call has no answer.
enum Hindrance {
    Refused(Refusal),
    Waits(Wait),
    /// The call has ended its process.
    Gone,
    /// The job cannot go on.
    Fatal(io::Error),
}

struct Wait {
    /// Such as "for a reply from $SERVER".
    reason: String,
    /// Those who could end it.
    on: Vec<ProcessId>,
}

type Result<T> = std::result::Result<T, Hindrance>;

/// Guardian's numbers for errors (Guardian Procedure Errors and Messages Manual), and the FORTRAN library's.
mod error {
    pub const END_OF_FILE: u16 = 1;
    pub const WRONG_OPERATION: u16 = 2;
    pub const EXISTS: u16 = 10;
    pub const NOT_FOUND: u16 = 11;
    pub const IN_USE: u16 = 12;
    pub const BAD_NAME: u16 = 13;
    pub const NO_DEVICE: u16 = 14;
    pub const NO_NODE: u16 = 18;
    pub const BAD_COUNT: u16 = 21;
    pub const SYNC_DEPTH: u16 = 28;
    pub const TIMED_OUT: u16 = 40;
    pub const ACCESS: u16 = 49;
    pub const BAD_FILE: u16 = 59;
    pub const UNANSWERED: u16 = 74;
    pub const NO_DEFINE: u16 = 198;
    pub const PATH_DOWN: u16 = 201;
    pub const WRONG_ENVIRONMENT: u16 = 255;
    pub const NO_UNIT: u16 = 256;
    pub const BAD_PARAMETER: u16 = 257;
}

fn refuse(number: u16, message: impl Into<String>, help: &str) -> Hindrance {
    let help = (!help.is_empty()).then(|| help.to_owned());
    Hindrance::Refused(Refusal { number, is_end_of_file: number == error::END_OF_FILE, message: message.into(), help })
}

impl From<io::Error> for Hindrance {
    fn from(error: io::Error) -> Self {
        Hindrance::Fatal(error)
    }
}

impl Hindrance {
    /// For a step, which never waits. The error is one that ends the job.
    fn into_diagnostic(self) -> io::Result<Diagnostic> {
        match self {
            Hindrance::Refused(refusal) => Ok(Diagnostic { help: refusal.help, ..Diagnostic::error(refusal.message) }),
            Hindrance::Fatal(error) => Err(error),
            Hindrance::Waits(_) | Hindrance::Gone => Ok(Diagnostic::error("the file is busy")),
        }
    }
}

/// The machine's codes are Latin-1.
fn text_of(codes: &[u8]) -> String {
    codes.iter().copied().map(char::from).collect()
}

fn codes_of(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect()
}

fn without_carriage_control(record: &str) -> &str {
    record.strip_prefix(|_: char| true).unwrap_or_default()
}

impl Job<'_, '_> {
    pub(super) fn ask_guardian(&mut self, request: Request) -> io::Result<Outcome> {
        // Each job of a study compiles for itself, and must not keep the others waiting for its code.
        self.shared_code = Default::default();
        let mut own = self.guardian.take().unwrap_or_default();
        let outcome = Kernel { job: self, own: &mut own }.carry_out(request).or_else(|hindrance| {
            let diagnostic = hindrance.into_diagnostic()?;
            Ok(Outcome::Refused(Box::new(data::Refusal {
                reason: Reason::WrongUse,
                subject: String::new(),
                diagnostic,
            })))
        });
        self.guardian = Some(own);
        outcome
    }
}

impl Kernel<'_, '_, '_> {
    fn carry_out(&mut self, request: Request) -> Result<Outcome> {
        match request {
            Request::Fortran(compile) => return Ok(self.fortran(compile)?),
            Request::Bind { step, inputs, object } => return Ok(self.bind(&step, &inputs, &object)?),
            Request::Run { step, program, startup, waits } => return Ok(self.run(step, &program, *startup, waits)?),
            Request::Feed(cards) => {
                if let Some((process, file)) =
                    self.own.inline.filter(|(process, _)| self.own.processes.contains_key(process))
                {
                    self.add_lines(file, cards)?;
                    self.serve(Goal::Fed(process))?;
                }
            }
            Request::EndInput { waits } => {
                if let Some((process, file)) = self.own.inline.take() {
                    self.own.volumes.end_supply(file);
                    waits.then(|| self.serve(Goal::Ended(process))).transpose()?;
                }
            }
            Request::Await(None) => self.serve(Goal::AllEnded)?,
            Request::Await(Some(name)) => {
                self.named(&name).map_or(Ok(()), |process| self.serve(Goal::Ended(process)))?
            }
            Request::Stop(name) => self.stop(&name)?,
            Request::Create(name, description) => drop(self.create(&name, description)?),
            Request::Purge(name) => self.purge_if_there(&name)?,
            Request::Empty(name) => self.empty(&name)?,
            Request::Rename(old, new) => self.duplicate(&old, &new).and_then(|()| self.purge(&old))?,
            Request::Copy(from, FileName::Disk(to)) => self.copy(&from, &to)?,
            Request::Copy(from, to) => self.print_file(&from, &to)?,
            Request::Load(from, to) => self.load(&from, &to)?,
            Request::Duplicate(from, to) => self.duplicate(&from, &to)?,
            Request::ReadText(name) => return self.read_text(&name).map(Outcome::Cards),
            Request::AddText { name, cards, may_create } => self.add_text(&name, cards, may_create)?,
            Request::Finish => {
                self.serve(Goal::AllEnded)?;
                self.save_files()?;
            }
        }
        Ok(Outcome::DONE)
    }
}

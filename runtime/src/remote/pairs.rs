//! Process pairs: a backup is a copy of its primary that waits, takes in checkpoints, and resumes at the last.
//!
//! The two have the same code at the same addresses, so the host's stack of one can be laid over the other's. A
//! takeover point is always the start of a statement's run-time call, where no frame of ours is on that stack.

use std::collections::BTreeMap;
use std::fs::File;

use deckhand_abi::memory::{FRAMES_HEADER, Reference};
use deckhand_abi::{Catches, Specifier, Statement};
use serde::{Deserialize, Serialize};

use super::{Answer, BackupOrder, Bytes, Call, Checkpoint, Connection, Value, accepted};
use crate::channel::Request;
use crate::error::{Error, Kind, Particular, Problem, quote};
use crate::executor::Executor;
use crate::monitor::Trap;
use crate::process;
use crate::transfer::Specifiers;

/// Two thousand times what the old system could send.
const LARGEST_CHECKPOINT: usize = 60 << 20;
/// A status from here on means that there is no backup.
const FIRST_FAILURE: u16 = 1000;
const LOGIC_ERROR: u16 = 6000;
const BAD_PARAMETER: u16 = 257;

/// A statement, what it catches, and its specifiers.
type Begun = (Statement, u64, Vec<(Specifier, u64)>);

#[derive(Serialize, Deserialize)]
struct State {
    /// Storage, each piece with its address.
    pieces: Vec<(u32, Bytes)>,
    point: Option<Point>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Point {
    stack: Bytes,
    trail: Vec<u32>,
    site: Option<u32>,
    connections: BTreeMap<i64, Connection>,
    resumption: Resumption,
}

#[derive(Clone, Serialize, Deserialize)]
enum Resumption {
    /// With its BACKUPSTATUS, and what it catches.
    Checkpoint(Option<u64>, u64),
    /// An OPEN or CLOSE, which is over.
    Done,
    Again(Begun),
}

impl Executor {
    pub(super) fn start_backup(&mut self, specifiers: &Specifiers, catches: Catches) -> i64 {
        let options = specifiers.integer(Specifier::Options).unwrap_or(0);
        let (answer, socket) =
            self.call(Call::StartBackup { processor: specifiers.integer(Specifier::Processor), options });
        self.remote.is_paired |= socket.is_some();
        self.make_backup(socket, None);
        self.conclude(Statement::StartBackup, answer, specifiers.word(Specifier::BackupStatus), catches)
    }

    pub(super) fn checkpoint(&mut self, specifiers: &Specifiers, catches: Catches) -> i64 {
        let (status, all) = (specifiers.word(Specifier::BackupStatus), specifiers.all());
        let words = |wanted| all.iter().filter(move |(specifier, _)| *specifier == wanted).map(|&(_, word)| word);
        let answer = match self.sends_stack(Statement::Checkpoint, specifiers) {
            Err(error) => failure(LOGIC_ERROR, error.problem.message),
            Ok(_) if !self.remote.is_paired => Answer::default(),
            Ok(true) if self.transfers.is_under_way() => {
                failure(LOGIC_ERROR, "a takeover point inside a function of an I/O list is not supported".to_owned())
            }
            Ok(sends_stack) => {
                // A unit is its own file number.
                let units =
                    words(Specifier::Unit).chain(words(Specifier::FileNumber)).map(|unit| unit as i64).collect();
                let items: Vec<Reference> = words(Specifier::Checkpointed).map(Reference::from_word).collect();
                self.send_state(units, items, sends_stack.then_some(Resumption::Checkpoint(status, catches.word())))
            }
        };
        self.conclude(Statement::Checkpoint, answer, status, catches)
    }

    pub(super) fn implicit_checkpoint(&mut self, statement: Option<Begun>) {
        if self.remote.is_paired && !self.transfers.is_under_way() {
            self.send_state(Vec::new(), Vec::new(), Some(statement.map_or(Resumption::Done, Resumption::Again)));
        }
    }

    pub(super) fn sends_stack(&mut self, statement: Statement, specifiers: &Specifiers) -> Result<bool, Error> {
        match specifiers.reference(Specifier::Stack).map(|text| self.fetch_word(text)).as_deref() {
            None | Some("YES") => Ok(true),
            Some("NO") => Ok(false),
            Some(other) => {
                let error = Error::new(Kind::BadRequest, format!("STACK cannot be {}", quote(other.chars())));
                Err(error
                    .with_help("use YES or NO, in capitals")
                    .detailed(Particular::Numbered(statement, BAD_PARAMETER)))
            }
        }
    }

    fn send_state(&mut self, units: Vec<i64>, mut items: Vec<Reference>, resumption: Option<Resumption>) -> Answer {
        if let Some((own, stack)) = self.remote.frames.filter(|_| resumption.is_some()) {
            let used = self.layout.load(self.storage(stack, 4)) as u32;
            items.extend([own, Reference { address: stack, length: used.saturating_add(FRAMES_HEADER.into()) }]);
        }
        let stack = resumption.as_ref().map(|_| self.memory.stack_from(self.remote.stack_pointer)).unwrap_or_default();
        if items.iter().map(|item| item.length as usize).sum::<usize>() + stack.len() > LARGEST_CHECKPOINT {
            let limit = LARGEST_CHECKPOINT >> 20;
            return failure(LOGIC_ERROR, format!("one checkpoint, with its stack, can hold at most {limit} MiB"));
        }
        let (is_written, has_status) = match resumption {
            Some(Resumption::Checkpoint(status, _)) => (true, status.is_some()),
            _ => (resumption.is_none(), false),
        };
        let point = resumption.map(|resumption| Point {
            stack: Bytes(stack),
            trail: self.memory.callers().collect(),
            site: self.site,
            connections: self.remote.connections.clone(),
            resumption,
        });
        let state = State {
            pieces: items.into_iter().map(|item| (item.address, Bytes(self.fetch_codes(item)))).collect(),
            point,
        };
        let bytes = Bytes(postcard::to_vec(&state).expect("a vector takes any number of bytes"));
        let is_takeover_point = state.point.is_some();
        let (answer, socket) =
            self.call(Call::Checkpoint(Checkpoint { units, is_takeover_point, is_written, has_status, state: bytes }));
        self.make_backup(socket, state.point);
        answer
    }

    /// Sets BACKUPSTATUS, and gives the statement's status.
    fn conclude(&mut self, statement: Statement, answer: Answer, variable: Option<u64>, catches: Catches) -> i64 {
        let status = answer.refusal.as_ref().map_or(0, |refusal| refusal.number);
        variable.inspect(|&word| self.store_value(Reference::from_word(word), &Value::Integer(status.into())));
        match accepted(answer, statement, Some(0)) {
            Err(error) if status >= FIRST_FAILURE => {
                let is_handled = catches.error || variable.is_some();
                let caught = self.abandon(error, Catches { error: is_handled, ..catches }).0;
                if catches.error { caught } else { 0 }
            }
            _ => 0,
        }
    }

    /// Returns only in the primary.
    fn make_backup(&mut self, socket: Option<File>, point: Option<Point>) {
        if socket.is_some_and(|socket| self.become_twin(socket)) {
            self.stand_by(point);
        }
    }

    /// Whether this is now the new process. If there can be none, the supervisor finds the socket closed.
    fn become_twin(&mut self, socket: File) -> bool {
        let Some(process) = process::fork_twin() else { return false };
        self.output.change_channel(socket);
        self.output.post(&Request::Call(Call::StandingBy { process }));
        self.output.flush();
        true
    }

    fn stand_by(&mut self, mut point: Option<Point>) -> ! {
        let status = loop {
            match self.output.receive() {
                (BackupOrder::Apply(bytes), _) => {
                    let state: State = postcard::from_bytes(&bytes.0).expect("the primary's own words");
                    for (address, Bytes(bytes)) in state.pieces {
                        let span = self.span(address, bytes.len() as u64);
                        self.memory.arena()[span].copy_from_slice(&bytes);
                    }
                    point = state.point.or(point);
                }
                (BackupOrder::TakeOver { status }, socket) => {
                    if !socket.is_some_and(|socket| self.become_twin(socket)) {
                        break status;
                    }
                }
            }
        };
        self.transfers = Default::default();
        self.concatenation = Default::default();
        let Some(point) = point else {
            let problem = Problem::new("the primary failed before its first takeover point")
                .with_help("put a CHECKPOINT straight after this START BACKUP");
            self.trap(Trap::PrematureTakeover, problem, "premature takeover")
        };
        self.memory.set_callers(&point.trail);
        (self.site, self.remote.connections) = (point.site, point.connections);
        let status = match point.resumption {
            Resumption::Checkpoint(variable, catches) => {
                let answer = failure(status, "the backup has taken over so often that no other is made".to_owned());
                self.conclude(Statement::Checkpoint, answer, variable, Catches::from_word(catches))
            }
            Resumption::Done => 0,
            Resumption::Again((statement, catches, specifiers)) => {
                specifiers.into_iter().for_each(|(specifier, word)| self.specify(specifier, word));
                self.begin(statement, Catches::from_word(catches))
            }
        };
        self.memory.resume(&point.stack.0, status)
    }
}

fn failure(number: u16, message: String) -> Answer {
    Answer { refusal: Some(super::Refusal { number, is_end_of_file: false, message, help: None }), ..Answer::default() }
}

//! Programs that run side by side in one job. They share files and send each other messages, so the supervisor keeps
//! their units, and each statement and record here becomes a call. Files then also outlive a primary process.

mod pairs;
mod peer;
mod protocol;
mod records;

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;

use deckhand_abi::memory::Reference;
use deckhand_abi::services::Service;
use deckhand_abi::{Catches, Specifier, StandardUnit, Statement};
pub use peer::{Event, Peer};
pub use protocol::{Answer, BackupOrder, Bytes, Call, Checkpoint, Connection, Order, Refusal, Value};
pub(crate) use records::RemoteRecords;

use crate::channel::Request;
use crate::error::{Error, Kind, Particular};
use crate::executor::Executor;
use crate::transfer::Specifiers;

/// Who a program is among its job's processes.
#[derive(Clone, Debug)]
pub struct Identity {
    /// For messages.
    pub name: String,
    /// It runs under the later of its system's two libraries.
    pub has_later_library: bool,
}

#[derive(Default)]
pub struct Remote {
    connections: BTreeMap<i64, Connection>,
    /// Why the unit of the READ or WRITE that is beginning could not be connected.
    refused: Option<Error>,
    /// START BACKUP has succeeded.
    is_paired: bool,
    /// The main program's frame, and the header of the stack that has the others.
    pub frames: Option<(Reference, u32)>,
    /// Where the host's stack stood when generated code began the statement under way.
    pub stack_pointer: usize,
}

/// How a specifier's word is to be taken.
enum Use {
    Integer,
    Text,
    /// A variable that the statement sets.
    Answer,
    None,
}

fn use_of(specifier: Specifier, statement: Statement) -> Use {
    use Specifier::*;
    match specifier {
        File => Use::Text,
        Unit | StandardUnit | Format | FormatText | ListDirected | Checkpointed | CountsWords | AssociatedVariable => {
            Use::None
        }
        _ if statement == Statement::Inquire => Use::Answer,
        Source | Length | BackupStatus => Use::Answer,
        Status | Disposal | Access | Form | Blank | Position | Action | Prompt | Mode | Protect | SpaceControl
        | Stack | Key | KeyName | SkipExact => Use::Text,
        _ => Use::Integer,
    }
}

impl Executor {
    pub(crate) fn call(&mut self, call: Call) -> (Answer, Option<File>) {
        self.ask(&Request::Call(call))
    }

    /// Gives the status, unless the statement is a READ or WRITE, which the formatter is to go on with.
    pub(crate) fn begin_remote(
        &mut self,
        statement: Statement,
        specifiers: &Specifiers,
        catches: Catches,
    ) -> Option<i64> {
        let done = match statement {
            _ if specifiers.word(Specifier::InternalFile).is_some() => return None,
            Statement::StartBackup => return Some(self.start_backup(specifiers, catches)),
            Statement::Checkpoint => return Some(self.checkpoint(specifiers, catches)),
            Statement::Read | Statement::Write => {
                self.remote.refused = self.connect_remote(statement, specifiers, catches).err();
                return None;
            }
            Statement::Inquire => self.order(statement, specifiers),
            Statement::Open | Statement::Close => self.open_or_close(statement, specifiers),
            _ => self.connect_remote(statement, specifiers, catches).and_then(|()| self.order(statement, specifiers)),
        };
        Some(done.map_or_else(|error| self.abandon(error, catches).0, |()| 0))
    }

    fn remote_unit(&self, specifiers: &Specifiers) -> Option<i64> {
        let rules = &self.conventions.units;
        let standard = specifiers.word(Specifier::StandardUnit).and_then(StandardUnit::from_repr);
        let standard = standard.map(|unit| if unit == StandardUnit::Reader { rules.reader } else { rules.printer });
        specifiers.integer(Specifier::Unit).or(standard)
    }

    /// An implicit open is a takeover point, from which the backup begins the statement again.
    fn connect_remote(&mut self, statement: Statement, specifiers: &Specifiers, catches: Catches) -> Result<(), Error> {
        let unit = self.remote_unit(specifiers).unwrap_or(0);
        if !self.remote.connections.contains_key(&unit) {
            let (answer, _) = self.call(Call::Connect { unit, statement });
            if let Some(connection) = accepted(answer, statement, Some(unit))?.connection {
                let is_new = connection.is_new;
                self.remote.connections.insert(unit, connection);
                if is_new {
                    self.implicit_checkpoint(Some((statement, catches.word(), specifiers.all().to_vec())));
                }
            }
        }
        Ok(())
    }

    fn open_or_close(&mut self, statement: Statement, specifiers: &Specifiers) -> Result<(), Error> {
        self.remote_unit(specifiers).map(|unit| self.remote.connections.remove(&unit));
        let sends_stack = self.sends_stack(statement, specifiers)?;
        self.order(statement, specifiers)?;
        if sends_stack {
            self.implicit_checkpoint(None);
        }
        Ok(())
    }

    fn order(&mut self, statement: Statement, specifiers: &Specifiers) -> Result<(), Error> {
        let order = self.order_of(statement, specifiers);
        let unit = order.unit;
        let answer = accepted(self.call(Call::Order(order)).0, statement, unit)?;
        self.take_values(&answer, specifiers.all());
        Ok(())
    }

    fn order_of(&mut self, statement: Statement, specifiers: &Specifiers) -> Order {
        let mut terms = Vec::new();
        for &(specifier, word) in specifiers.all() {
            let value = match use_of(specifier, statement) {
                Use::Integer => Value::Integer(word as i64),
                Use::Text => Value::Text(self.fetch_codes(Reference::from_word(word))),
                Use::Answer => Value::Omitted,
                Use::None => continue,
            };
            terms.push((specifier, value));
        }
        Order { statement, unit: self.remote_unit(specifiers), terms, record: Bytes::default(), is_formatted: false }
    }

    pub(crate) fn fetch_codes(&mut self, text: Reference) -> Vec<u8> {
        let span = self.text_span(text);
        self.memory.arena()[span].to_vec()
    }

    fn take_values(&mut self, answer: &Answer, variables: &[(Specifier, u64)]) {
        for (answered, value) in &answer.values {
            for &(_, word) in variables.iter().filter(|(specifier, _)| specifier == answered) {
                self.store_value(Reference::from_word(word), value);
            }
        }
    }

    /// The reference's length is that of the text, or the size of one number.
    pub(crate) fn store_value(&mut self, variable: Reference, value: &Value) {
        let span: Range<usize> = self.text_span(variable);
        match value {
            Value::Omitted => {}
            Value::Text(codes) => self.layout.pack(
                codes,
                self.characters.blank(),
                &mut self.memory.arena()[span],
                deckhand_machines::Packing::Spread,
            ),
            Value::Logical(truth) => self.memory.arena()[span].fill(if *truth { u8::MAX } else { 0 }),
            _ if !self.layout.integer_sizes.iter().any(|&size| u32::from(size) == variable.length) => {}
            Value::Integer(number) => self.store_integer(variable, *number),
            Value::Integers(numbers) => {
                for (index, &number) in (0..).zip(numbers) {
                    let address = variable.address.saturating_add(index * variable.length);
                    self.store_integer(Reference { address, ..variable }, number);
                }
            }
        }
    }

    /// Gives the procedure's results.
    pub(crate) fn call_procedure(&mut self, service: Service, arguments: Vec<Value>) -> Vec<(usize, Value)> {
        // It may connect a unit.
        self.remote
            .connections
            .retain(|_, _| !matches!(service, Service::Fortranspoolstart | Service::FortranSpoolOpen));
        match accepted(self.call(Call::Procedure(service, arguments)).0, Statement::Open, None) {
            Ok(answer) => answer.results,
            Err(error) => {
                self.abandon(error, Catches::default());
                Vec::new()
            }
        }
    }
}

fn accepted(mut answer: Answer, statement: Statement, unit: Option<i64>) -> Result<Answer, Error> {
    let Some(refusal) = answer.refusal.take() else { return Ok(answer) };
    let mut error = Error::new(if refusal.is_end_of_file { Kind::EndOfFile } else { Kind::Device }, refusal.message);
    (error.cause.unit, error.problem.help) = (unit, refusal.help);
    Err(error.detailed(Particular::Numbered(statement, refusal.number)))
}

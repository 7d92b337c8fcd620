//! The records of one READ or WRITE on a remote unit.

use deckhand_abi::{Specifier, Statement};

use super::{Bytes, Call, Connection, Order, accepted};
use crate::channel::Request;
use crate::error::{Error, Kind};
use crate::executor::Executor;
use crate::host::LineEnd;
use crate::transfer::Specifiers;

pub struct RemoteRecords {
    pub unit: i64,
    pub connection: Connection,
    /// That of the record last read.
    pub line: u64,
    order: Order,
    specifiers: Vec<(Specifier, u64)>,
}

impl RemoteRecords {
    pub fn open(
        executor: &mut Executor,
        statement: Statement,
        specifiers: &Specifiers,
        is_formatted: bool,
    ) -> Result<Self, Error> {
        executor.remote.refused.take().map_or(Ok(()), Err)?;
        let order = Order { is_formatted, ..executor.order_of(statement, specifiers) };
        let unit = order.unit.unwrap_or(0);
        let connection = executor.remote.connections.get(&unit).cloned();
        let connection = connection.ok_or_else(|| Error::new(Kind::UnitNumber, format!("unit {unit} is not open")))?;
        Ok(Self { unit, connection, line: 0, order, specifiers: specifiers.all().to_vec() })
    }

    /// The most that a record can hold, on its way out or if it is unformatted.
    pub fn limit(&self) -> usize {
        self.connection.record_length + usize::from(self.order.is_formatted && self.connection.takes_carriage_control)
    }

    pub fn describe(&self) -> String {
        let record = if self.line > 0 { format!("record {}", self.line) } else { "a record".to_owned() };
        format!("{record} of unit {} ({})", self.unit, self.connection.file)
    }

    pub fn read(&mut self, executor: &mut Executor, codes: &mut Vec<u8>) -> Result<(), Error> {
        *codes = self.exchange(executor, Vec::new())?;
        if !self.order.is_formatted {
            codes.resize(self.limit(), executor.characters.blank());
        }
        Ok(())
    }

    pub fn write(&mut self, executor: &mut Executor, codes: &[u8], end: LineEnd) -> Result<(), Error> {
        if self.connection.is_printer && self.order.is_formatted {
            let (unit, record) = (self.unit, Bytes(codes.to_vec()));
            executor.emit(&Request::Call(Call::Print { unit, record, is_open: end == LineEnd::Open }));
            return Ok(());
        }
        self.exchange(executor, codes.to_vec()).map(drop)
    }

    fn exchange(&mut self, executor: &mut Executor, record: Vec<u8>) -> Result<Vec<u8>, Error> {
        let (answer, _) = executor.call(Call::Order(Order { record: Bytes(record), ..self.order.clone() }));
        // Further records follow on from this one.
        self.order.terms.retain(|(specifier, _)| *specifier != Specifier::Record);
        executor.take_values(&answer, &self.specifiers);
        self.line = answer.line;
        accepted(answer, self.order.statement, Some(self.unit)).map(|answer| answer.record.0)
    }
}

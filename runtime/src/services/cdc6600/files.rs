//! BUFFER IN and OUT, which are over by the time they return, and the functions that ask about a file.

use deckhand_abi::Catches;
use deckhand_abi::services::Service;
use deckhand_machines::{Operator, Packing};

use super::{Call, WORD_BYTES};
use crate::channel::Request;
use crate::error::{Error, Kind, Problem};
use crate::host::{Intent, LineEnd};
use crate::text::decode;
use crate::units::{Designator, Device, Form};

impl Call<'_> {
    pub(super) fn file_routine(&mut self) {
        let designator = Designator::Number(self.integer(0));
        let done = match self.service {
            Service::BufferIn | Service::BufferOut => self.buffer(designator),
            _ => self.executor.file_number(designator).map(|unit| self.ask_about(unit)),
        };
        if let Err(error) = done {
            self.executor.abandon(error, Catches::default());
        }
    }

    fn ask_about(&mut self, unit: i64) {
        let state = self.executor.state(unit);
        let length = state.length as i64;
        let is_at_end = matches!(self.service, Service::Eof | Service::Unit) && std::mem::take(&mut state.is_at_end);
        let (zero, one) = (self.real(0, 0), self.real(1, 0));
        match self.service {
            Service::Eof => self.return_real(if is_at_end { one } else { zero }),
            Service::Unit if is_at_end => self.return_real(zero),
            Service::Unit => self.return_real(self.compute(Operator::Negate, self.real_type(), &[one])),
            Service::Length => self.return_integer(length),
            Service::Lengthx => {
                [(1, length), (2, 0)].into_iter().for_each(|(index, value)| self.set_integer(index, value))
            }
            // No parity errors happen here.
            _ => self.return_integer(0),
        }
    }

    /// `(unit, parity, first, last)`
    fn buffer(&mut self, designator: Designator) -> Result<(), Error> {
        let is_input = self.service == Service::BufferIn;
        let last_size =
            if let Some(deckhand_abi::Item::Complex(_) | deckhand_abi::Item::Real(2)) = self.items[4] { 2 } else { 1 };
        let (first, last) = (self.argument(2).address, self.argument(3).address);
        let Some(distance) = last.checked_sub(first) else {
            let problem = Problem::new("the buffer's last word lies before its first");
            self.numbered_error(
                if is_input { 58 } else { 59 },
                "BUFFER DESIGNATION BAD - - FWA.GT.LWA.",
                "BUFIO=",
                problem,
            );
            return Ok(());
        };
        let executor = &mut *self.executor;
        let span = executor.span(first, (u64::from(distance) + last_size) * WORD_BYTES as u64);
        let intent = if is_input { Intent::Read } else { Intent::Write };
        let unit = executor.designated(designator, intent)?;
        executor.begin_named(&unit, intent, Form::Buffered)?;
        let mut record = if is_input { Vec::new() } else { executor.memory.arena()[span.clone()].to_vec() };
        let text: String = match (&unit.device, is_input) {
            (Device::File(_) | Device::Reader, true) => {
                let is_read = executor.read_named(&unit, Form::Buffered, &mut record, &mut String::new())?;
                let bytes = if is_read { record.len().min(span.len()) } else { 0 };
                executor.memory.arena()[span][..bytes].copy_from_slice(&record[..bytes]);
                let state = executor.state(unit.number);
                (state.is_at_end, state.length) = (!is_read, bytes / WORD_BYTES);
                return Ok(());
            }
            (Device::File(file), false) => return executor.write_named(file, Form::Buffered, &record, LineEnd::Ended),
            (Device::Reader, false) => return Err(unit.not_a_file(Kind::WriteNotAllowed, "cannot be written")),
            (_, true) => return Err(unit.not_a_file(Kind::ReadNotAllowed, "cannot be read")),
            (_, false) => decode(executor.characters, &executor.layout.unpack(&record, Packing::Packed)).collect(),
        };
        let text = text.trim_end_matches(':');
        executor.emit(&if let Device::Punch = unit.device {
            Request::Punch(text)
        } else {
            Request::Print(text, LineEnd::Ended)
        });
        Ok(())
    }
}

//! Execute steps: starting a program, and waiting for it.

use std::io;
use std::time::Instant;

use deckhand_cards::{Diagnostic, OtherUnits};
use deckhand_compiler::Executable;
use deckhand_devices::printer::Carriage;
use deckhand_jcl::{Data, Outcome, RunOptions, Step};
use deckhand_runtime::{self as runtime, Handover, Program, Setup};

use super::{Job, log};
use crate::Binding;
use crate::files::in_words;
use crate::host::{Cards, ProgramHost};
use crate::shared_code::SharedCode;

/// The code of a program that could not be started.
const NOT_STARTED: u32 = 16;

/// The unit that is a punch where the system has one, and that bare source takes for a work file like any other.
const PUNCH_UNIT: i64 = 7;

pub struct Running {
    step: Step,
    began: Instant,
    program: Program,
    executable: Executable,
    cards: Cards,
}

impl Job<'_, '_> {
    pub(super) fn start(&mut self, step: Step, name: Option<String>, data: Data, asked: &RunOptions) -> Outcome {
        let began = self.begin_step(&step);
        let Some(generated) = self.generate(name.as_deref(), asked) else { return Outcome::NoSuchPhase };
        if let (Some(legacy), Some(last)) = (&mut self.legacy, asked.clear_through) {
            let blank = self.system.machine().characters().blank();
            legacy.storage.iter_mut().take(last as usize + 1).for_each(|code| *code = blank);
        }
        let started =
            generated.and_then(|executable| match Program::start(&executable.image, &self.setup(&step, asked)) {
                Ok(program) => Ok((program, executable)),
                Err(error) => Err(Diagnostic::error(format!("the program cannot be started: {}", in_words(&error)))),
            });
        match started {
            Ok((program, executable)) => {
                let mut cards = std::mem::take(&mut self.trailing_data);
                let cards = match data {
                    Data::StandardInput if cards.is_empty() => Cards::OfStation,
                    Data::StandardInput => Cards::OfJob { cards, given: 0 },
                    Data::Cards(own) => {
                        cards.extend(own);
                        Cards::OfJob { cards, given: 0 }
                    }
                };
                self.running = Some(Running { step, began, program, executable, cards });
                Outcome::DONE
            }
            Err(error) => {
                log(&error);
                self.end_step(&step, began, NOT_STARTED, true, "the program could not be started".to_owned())
            }
        }
    }

    /// `None` if there is no such phase.
    fn generate(&mut self, name: Option<&str>, asked: &RunOptions) -> Option<Result<Executable, Diagnostic>> {
        let shared = match std::mem::take(&mut self.shared_code) {
            SharedCode::Made(executable) => return Some(Ok(*executable)),
            shared => shared,
        };
        let generated = self.gather_program(name, asked).transpose()?.and_then(|linked| {
            linked.check_memory(self.options.memory, "raise it with --memory SIZE")?;
            super::code::generate(&linked, self.options.effort)
        });
        // A job that does not compile has neither the cards after END nor a precision of its own.
        if let (Ok(executable), [], None) = (&generated, &self.trailing_data[..], asked.precision) {
            shared.offer(executable);
        }
        Some(generated)
    }

    pub(super) fn setup(&self, step: &Step, asked: &RunOptions) -> Setup {
        let options = self.options;
        let bound = options.units.iter().filter_map(|(binding, _)| match binding {
            Binding::Unit(unit) => Some(*unit),
            Binding::Name(_) => None,
        });
        let is_work_file = step.place.is_none()
            && !self.supervisor.station.has_punch
            && asked.description.other_units == OtherUnits::Usual;
        let (attached, device_units) = self.data.numbered_units();
        Setup {
            time: options.time.map(|limit| limit.saturating_sub(self.time_used)).into_iter().chain(asked.time).min(),
            lines: options
                .lines
                .map(|limit| limit.saturating_sub(self.lines_used))
                .into_iter()
                .chain(asked.lines)
                .min(),
            dump: asked.dump,
            description: asked.description.clone(),
            legacy: self.legacy.clone(),
            disk: options.disk,
            given_units: bound.clone().collect(),
            loader: (*asked.loader).clone(),
            identity: None,
            bound_units: bound.chain(attached).chain(is_work_file.then_some(PUNCH_UNIT)).collect(),
            device_units,
            environment: options.environment.clone(),
            clock: options.clock.for_program(),
            interactive: self.supervisor.station.is_watched,
        }
    }

    pub(super) fn wait(&mut self) -> io::Result<Outcome> {
        let Some(Running { step, began, program, executable, cards }) = self.running.take() else {
            return Ok(Outcome::DONE);
        };
        let station = &mut self.supervisor.station;
        let is_obeyed = self.options.carriage_control || self.system.obeys_carriage_control();
        let obeyed = if self.system.spaces_triply() { Carriage::Obeyed } else { Carriage::ObeyedButForMinus };
        let carriage = if is_obeyed { obeyed } else { Carriage::AsWritten };
        station.printer.set_carriage(self.system.carriage_tape().map_or(carriage, Carriage::ByTape));
        let mut host = ProgramHost {
            station,
            files: &mut self.files,
            data: &mut self.data,
            executable: &executable,
            cards,
            lines: 0,
            messages: Vec::new(),
            handover: None,
        };
        let ending = program.serve(&mut host);
        self.lines_used += host.lines;
        let handover = host.handover.filter(|_| ending.is_well());
        (self.account.messages, self.account.processor_time) = (host.messages, ending.processor_time);
        self.data.end_step();
        self.time_used += ending.processor_time;
        if let runtime::Outcome::HostFailed(kind) = ending.outcome {
            return Err(io::Error::new(kind, ending.reason));
        }
        station.printer.finish()?;
        station.punch.flush()?;
        let is_abrupt = ending.is_abrupt;
        let outcome = self.end_step(&step, began, ending.code as u32, !ending.is_well(), ending.reason);
        let chained =
            handover.as_ref().map(|&Handover { request, cards_read, .. }| Outcome::Chained { request, cards_read });
        self.legacy = handover.map(|handover| handover.legacy);
        Ok(if is_abrupt { Outcome::Aborted } else { chained.unwrap_or(outcome) })
    }
}

//! The state of a running program.

mod endings;
mod errors;

use std::cell::RefCell;
use std::ops::Range;

use deckhand_abi::Image;
use deckhand_abi::memory::Reference;
use deckhand_machines::{CharacterCode, Layout, Machine, Type};
pub use endings::{DISK_LIMIT, LINE_LIMIT, TIME_LIMIT, WILD_ADDRESS};

use crate::channel::{Farewell, ProgramEnd, Request};
use crate::checks::Checks;
use crate::conventions::{self, Conventions};
use crate::errand::Errand;
use crate::error::{self, Problem};
use crate::host::{Setup, Severity};
use crate::log::{Log, Remark, Topic};
use crate::monitor::{Monitor, Scene};
use crate::output::Output;
use crate::overflow::Indicators;
use crate::process::{self, Memory};
use crate::remote::Remote;
use crate::residence::Residence;
use crate::services::Services;
use crate::text::Concatenation;
use crate::trace::Trace;
use crate::transfer::{Formats, Transfers};
use crate::units::Units;

pub struct Executor {
    pub image: &'static Image,
    pub setup: &'static Setup,
    pub conventions: &'static Conventions,
    pub machine: &'static dyn Machine,
    pub layout: &'static Layout,
    pub characters: &'static CharacterCode,
    pub monitor: Box<dyn Monitor>,
    pub memory: Memory,
    /// The statement being carried out.
    pub site: Option<u32>,
    pub output: Output,
    pub units: Units,
    pub formats: Formats,
    pub transfers: Transfers,
    pub services: Services,
    /// The concatenation under way.
    pub concatenation: Concatenation,
    pub checks: Checks,
    pub indicators: Indicators,
    pub residence: Residence,
    pub trace: Trace,
    /// What is to be called before the program goes on.
    pub errand: Option<Errand>,
    /// How the program ends, whatever its recovery routine does.
    verdict: Option<Farewell>,
    pub remote: Remote,
    log: Log,
}

impl Executor {
    pub fn new(image: &'static Image, setup: &'static Setup, memory: Memory, channel: ProgramEnd) -> Self {
        let conventions = conventions::of(image.system);
        let (machine, mut monitor) = (image.machine, (conventions.monitor)());
        monitor.begin(image, setup);
        Self {
            image,
            setup,
            conventions,
            machine,
            layout: machine.layout(),
            characters: machine.characters(),
            monitor,
            memory,
            site: None,
            output: Output::new(channel),
            units: Units::default(),
            formats: Formats::new(&image.formats),
            transfers: Transfers::default(),
            services: Services::default(),
            concatenation: Concatenation::default(),
            checks: Checks::default(),
            indicators: Indicators::default(),
            residence: Residence::default(),
            trace: Trace::new(&setup.description.triggers),
            errand: None,
            verdict: None,
            remote: Remote::default(),
            log: Log::default(),
        }
    }

    /// Where `bytes` bytes at a program's address lie in the open arena. If they do not, the program ends.
    #[inline]
    pub fn span(&mut self, address: u32, bytes: u64) -> Range<usize> {
        let offset = self.layout.bytes(address.into());
        self.memory.span(offset, bytes).unwrap_or_else(|| self.wild_span(offset, bytes))
    }

    pub fn storage(&mut self, address: u32, units: u8) -> &mut [u8] {
        let span = self.span(address, self.layout.bytes(units.into()));
        &mut self.memory.arena()[span]
    }

    /// Sets an integer variable, whose size is the reference's length.
    pub fn store_integer(&mut self, variable: Reference, value: i64) {
        let size = variable.length as u8;
        let bits = self.machine.integer_bits(Type::Integer(size), value.into());
        self.layout.store(bits.unwrap_or_else(|wrapped| wrapped.substitute()), self.storage(variable.address, size));
    }

    /// Acts on a tick that came while the run-time was busy.
    #[inline]
    pub fn poll(&mut self) {
        if process::take_tick() {
            self.tick();
        }
    }

    pub fn tick(&mut self) {
        self.services.switches = None;
        self.output.flush();
        if let Some(limit) =
            self.setup.time.filter(|&limit| !self.output.is_unlimited && process::processor_time() >= limit)
        {
            self.abort(error::time_limit(limit, self.conventions.limit_cards), TIME_LIMIT);
        }
    }

    pub fn scene(&self) -> Scene<'_> {
        Scene { image: self.image, memory: &self.memory, site: self.site }
    }

    pub fn consult<Answer>(&mut self, question: impl FnOnce(&mut dyn Monitor, &Scene<'_>) -> Answer) -> Answer {
        question(&mut *self.monitor, &Scene { image: self.image, memory: &self.memory, site: self.site })
    }

    pub fn apply(&mut self, operation: usize) {
        let faults = RefCell::new(Vec::new());
        let operands = &mut self.memory.exchange().operands;
        let (operation, given) = (self.image.operations[operation], *operands);
        let results = self.machine.apply(operation, operands, &|fault| faults.borrow_mut().push(fault));
        operands[..results.len()].copy_from_slice(&results);
        faults.into_inner().into_iter().for_each(|fault| self.fault(fault));
        if self.errand.is_some() {
            self.pass_operands(operation, given);
        }
    }

    pub fn pause(&mut self, text: &str) {
        self.count_lines(1);
        let message = self.monitor.pause(text);
        self.ask::<()>(&Request::Pause(&message));
        self.services.switches = None;
    }

    pub fn skipped_loop(&mut self) {
        self.note(Topic::Remark(Remark::SkippedLoop), Severity::Warning, || {
            Problem::new("this DO loop ran no times, where most compilers before FORTRAN 77 ran it once")
                .with_help("if the program relies on that, run it with `--one-trip`")
        });
    }
}

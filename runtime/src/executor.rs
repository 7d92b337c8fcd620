//! The state of a running program, what follows its errors, and the ways in which it ends.

use std::cell::RefCell;
use std::ops::Range;

use deckhand_abi::memory::{DEEPEST_CALLS, Reference};
use deckhand_abi::{Catches, Failure, Image};
use deckhand_machines::{CharacterCode, Fault, Layout, Machine, Type};

use crate::channel::{Farewell, ProgramEnd, Request};
use crate::checks::Checks;
use crate::conventions::{self, Conventions};
use crate::editing::Editor;
use crate::errand::Errand;
use crate::error::{self, Error, Halt, Kind, Problem};
use crate::host::{Setup, Severity};
use crate::indicators::Indicators;
use crate::log::{Log, Remark, Topic};
use crate::monitor::{Detail, Monitor, Scene, Trap, Verdict};
use crate::output::Output;
use crate::process::{self, Memory};
use crate::remote::Remote;
use crate::residence::Residence;
use crate::services::Services;
use crate::trace::Trace;
use crate::transfer::{Formats, Transfers};
use crate::units::Units;

/// The status of a statement that meets the end of its file.
const END_STATUS: i64 = -1;

/// Why a program ends that has reached outside its storage.
pub const WILD_ADDRESS: &str = "wild address";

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
    pub concatenation: Vec<u8>,
    pub checks: Checks,
    pub indicators: Indicators,
    pub residence: Residence,
    pub trace: Trace,
    /// What is to be called before the program goes on.
    pub errand: Option<Errand>,
    /// How the program ends, whatever its recovery routine does.
    verdict: Option<Farewell>,
    pub remote: Remote,
    /// The pieces of the concatenation under way, where they are copied straight into their target.
    pub pieces: Vec<Range<usize>>,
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
            services: Services::new(),
            concatenation: Vec::new(),
            checks: Checks::default(),
            indicators: Indicators::default(),
            residence: Residence::default(),
            trace: Trace::new(&setup.description.triggers),
            errand: None,
            verdict: None,
            remote: Remote::default(),
            pieces: Vec::new(),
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
        if let Some(limit) = self.setup.time.filter(|&limit| process::processor_time() >= limit) {
            self.abort(error::time_limit(limit), "time limit");
        }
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

    pub fn pause(&mut self, text: usize) {
        self.count_line();
        let message = self.monitor.pause(&self.image.texts[text]);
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

/// Errors after which the program may go on.
impl Executor {
    /// Returns `Ok` if the system takes its fix-up.
    #[cold]
    pub fn raise(&mut self, error: Error, catches: Catches) -> Result<(), Halt> {
        let Error { cause, mut problem } = error;
        let at_end = cause.kind == Kind::EndOfFile;
        if at_end && catches.end {
            return Err(Halt(END_STATUS));
        }
        if at_end && self.flags_end(cause.unit) {
            return Err(Halt(0));
        }
        problem.card.iter().for_each(|card| self.monitor.hear(Detail::Card(card)));
        let response = self.consult(|monitor, scene| monitor.error(scene, cause, catches.error && !at_end));
        self.plan_recovery();
        match response.verdict {
            Verdict::GoOn => {
                response.lines.iter().for_each(|line| self.print(line));
                self.note(Topic::Error(cause.kind), Severity::Warning, || *problem);
                Ok(())
            }
            Verdict::Caught(status) => {
                problem.message += "; the program handles this itself";
                problem.help = None;
                self.note(Topic::Caught(cause.kind), Severity::Note, || *problem);
                Err(Halt(status))
            }
            Verdict::End => {
                self.output.print_last(&response.lines);
                self.end_by_verdict(*problem, if at_end { "end of file" } else { "run-time error" })
            }
            Verdict::Halt(number) => {
                self.output.post(&Request::Console(&format!("HALT {number}")));
                self.end_by_verdict(*problem, &format!("halt {number}"))
            }
            Verdict::Wait => {
                self.report(Problem::new(problem.message + "; the machine would wait for more cards"), Severity::Note);
                self.end(Farewell::well(0, "no more cards"))
            }
        }
    }

    /// Raises an error whose only fix-up is to skip the rest of the statement.
    pub fn abandon(&mut self, error: Error, catches: Catches) -> Halt {
        self.raise(error, catches).err().unwrap_or(Halt(0))
    }

    pub fn fault(&mut self, fault: Fault) {
        if self.conventions.overflow_per_routine {
            self.set_overflow()
        } else {
            self.services.indicate(fault)
        }
        let system = self.image.system;
        let describe = || {
            let mut editor = Editor::new(system);
            if let Fault::Argument { operation, value, .. } = fault {
                match operation.on {
                    Type::Real(size) => editor.write_listed_real(size, value),
                    other => editor.write_whole(system.machine().integer_value(other, value)),
                }
            }
            error::describe_fault(fault, editor.string().trim())
        };
        let response = self.consult(|monitor, scene| monitor.fault(scene, fault));
        self.plan_recovery();
        if response.verdict == Verdict::End {
            self.output.print_last(&response.lines);
            self.end_by_verdict(describe(), "run-time error");
        }
        response.lines.iter().for_each(|line| self.print(line));
        self.note(Topic::of_fault(fault), Severity::Warning, describe);
    }

    /// Reports a problem, unless the log has had enough on its topic.
    pub fn note(&mut self, topic: Topic, severity: Severity, describe: impl FnOnce() -> Problem) {
        if let Some(problem) = self.log.admit(topic, describe) {
            self.report(problem, severity);
        }
    }

    pub fn report(&mut self, problem: Problem, severity: Severity) {
        let sites = self.scene().sites();
        self.output.post(&Request::Report(problem.into_report(severity, sites)));
    }

    pub fn scene(&self) -> Scene<'_> {
        Scene { image: self.image, memory: &self.memory, site: self.site }
    }

    pub fn consult<Answer>(&mut self, question: impl FnOnce(&mut dyn Monitor, &Scene<'_>) -> Answer) -> Answer {
        question(&mut *self.monitor, &Scene { image: self.image, memory: &self.memory, site: self.site })
    }
}

/// Endings.
impl Executor {
    pub fn stop(&mut self, text: usize, number: i32) -> ! {
        let text = &self.image.texts[text];
        let (message, code) = self.monitor.stop(text, number);
        if let Some(message) = message {
            self.output.post(&Request::Console(&message));
        }
        self.end(Farewell::well(code, if number == 0 { "STOP".to_owned() } else { format!("STOP {number}") }))
    }

    pub fn end_main(&mut self, name: usize) -> ! {
        self.end(Farewell::well(0, format!("END {}", self.image.texts[name])))
    }

    pub fn exit(&mut self, status: i32) -> ! {
        let farewell = self.monitor.exit(status);
        if !farewell.well {
            self.report(Problem::new(format!("the program called EXIT with status {status}")), Severity::Error);
        }
        self.end(farewell)
    }

    pub fn fail(&mut self, failure: Failure, text: usize, value: i64) -> ! {
        let name = &self.image.texts[text];
        match failure {
            Failure::Subscript => self.announce(Trap::Subscript),
            Failure::MissingRoutine => self.announce(Trap::MissingRoutine),
            _ => {}
        }
        let (message, help) = match failure {
            Failure::StackOverflow => {
                let problem = Problem::new(format!(
                    "the routines under way need {value} bytes for their variables, which overflows the stack"
                ));
                let help =
                    "a routine probably calls itself without end; otherwise put its large arrays in SAVE or COMMON";
                self.trap(Trap::TooDeep, problem.with_help(help), "stack overflow")
            }
            Failure::NoLabelAssigned => (
                format!("{name} holds {value}, which is not a label that this GO TO can reach"),
                format!("give {name} its label with ASSIGN, and do no arithmetic on it"),
            ),
            Failure::NoFormatAssigned => (
                format!("{name} holds {value}, which is not the label of a FORMAT"),
                format!("give {name} a FORMAT's label with ASSIGN"),
            ),
            Failure::Subscript | Failure::BeyondActual | Failure::Substring | Failure::Unset => {
                self.fail_check(failure, name)
            }
            Failure::NoSuchBranch => {
                let error = Error::new(Kind::NoSuchBranch, format!("this computed GO TO has no label number {value}"));
                self.abandon(error.with_help("test the index before the GO TO"), Catches::default());
                ("the computed GO TO has nowhere to go".to_owned(), "test the index before it".to_owned())
            }
            Failure::BeyondStorage => {
                let message = format!("this element of {name} would lie above the last address of storage");
                let help = "its subscript is too large; `--check` shows the value";
                self.abandon(Error::new(Kind::BeyondStorage, &message).with_help(help), Catches::default());
                (message, help.to_owned())
            }
            Failure::ZeroStep => (
                format!("the step of the DO loop on {name} is zero"),
                "check that the step has been given a value".to_owned(),
            ),
            Failure::MissingRoutine => (
                format!("{name} was called, but the program has no routine of that name"),
                format!("give its source with `--library PATH`, or make it do nothing with `--stub {name}`"),
            ),
            Failure::NotLoaded => self.not_loaded(name, value as usize),
            Failure::NotAProcedure => (
                format!("the dummy argument {name} was called, but the actual argument is not a routine"),
                format!(
                    "name the routine in an EXTERNAL statement of the caller; or, if {name} is an array, declare it"
                ),
            ),
        };
        self.abort(Problem::new(message).with_help(help), "run-time error")
    }

    /// `offset` counts host bytes from the arena's base.
    pub fn wild_address(&mut self, offset: Option<i64>) -> ! {
        let unit = i64::from(self.layout.unit_bytes);
        self.wild(offset.map_or_else(|| "an address".to_owned(), |offset| format!("address {}", offset / unit)))
    }

    #[cold]
    fn wild_span(&mut self, offset: u64, bytes: u64) -> ! {
        self.wild(format!("{bytes} bytes at address {}", offset / u64::from(self.layout.unit_bytes)))
    }

    fn wild(&mut self, place: String) -> ! {
        let lines = self.consult(|monitor, scene| monitor.wild_address(scene));
        self.output.print_last(&lines);
        let unit = u64::from(self.layout.unit_bytes);
        let Range { start, end } = self.image.arena.bytes;
        let message = format!("the program reached {place}, outside its storage ({} to {})", start / unit, end / unit);
        let help = "a subscript is probably out of range, or an argument is of the wrong kind; `--check` finds which";
        self.abort(Problem::new(message).with_help(help), WILD_ADDRESS)
    }

    pub fn too_deep(&mut self) -> ! {
        let problem = Problem::new(format!("calls are nested too deep (the limit is {DEEPEST_CALLS})"))
            .with_help("a routine probably calls itself, directly or through others, without end");
        self.trap(Trap::TooDeep, problem, "calls nested too deep")
    }

    pub fn trap(&mut self, trap: Trap, problem: Problem, reason: &str) -> ! {
        self.announce(trap);
        self.abort(problem, reason)
    }

    fn announce(&mut self, trap: Trap) {
        let lines = self.consult(|monitor, scene| monitor.trap(scene, trap));
        self.output.print_last(&lines);
    }

    pub fn killed(&mut self, signal: i32) -> ! {
        let reason = format!("killed by signal {signal}");
        self.abort(Problem::new(format!("the program was {reason}")), &reason)
    }

    /// For a fault in the run-time or in generated code. The state may be in mid-change, so little of it is used.
    pub fn break_down(&mut self, cause: &str) -> ! {
        let problem = Problem::new(format!("the executor broke down: {}", cause.replace('\n', " ")))
            .with_help("this is a fault in deckhand, not in the program");
        self.report(problem, Severity::Error);
        self.output.post(&Request::End(Farewell::failed(self.conventions.failure_code, "internal error")));
        self.units.try_flush();
        self.output.flush();
        process::exit()
    }

    pub fn abort(&mut self, problem: Problem, reason: &str) -> ! {
        self.end_badly(problem, Farewell::failed(self.conventions.failure_code, reason))
    }

    fn end_by_verdict(&mut self, problem: Problem, reason: &str) -> ! {
        let farewell = Farewell { is_abrupt: false, ..Farewell::failed(self.conventions.failure_code, reason) };
        if self.errand.is_none() {
            self.end_badly(problem, farewell);
        }
        self.report(problem, Severity::Error);
        self.verdict = Some(farewell);
        process::run_last_errand(|executor| executor.end(Farewell::well(0, "")))
    }

    fn end_badly(&mut self, problem: Problem, farewell: Farewell) -> ! {
        self.report(problem, Severity::Error);
        if let Some(message) = self.monitor.halt(&farewell.reason) {
            self.output.post(&Request::Console(&message));
        }
        self.list_last_statements();
        self.dump_after_failure();
        self.end(farewell)
    }

    pub fn end(&mut self, farewell: Farewell) -> ! {
        let mut farewell = self.verdict.take().unwrap_or(farewell);
        if let Some(library) = self.monitor.own_library() {
            (library.conclude)(self, &farewell);
        }
        self.output.print_last(&self.monitor.summary());
        for error in self.close_files() {
            self.output.post(&Request::Report(error.problem.into_report(Severity::Error, Vec::new())));
            if farewell.well {
                farewell = Farewell::failed(self.conventions.failure_code, "file not written");
            }
        }
        for count in self.log.counts() {
            self.output.post(&Request::Report(count.into_report(Severity::Note, Vec::new())));
        }
        farewell.code = self.monitor.completion(farewell.code);
        self.output.post(&Request::End(farewell));
        self.output.flush();
        process::exit()
    }
}

//! The ways in which a program ends.

use std::ops::Range;

use deckhand_abi::memory::DEEPEST_CALLS;
use deckhand_abi::{Catches, Failure};

use super::Executor;
use crate::channel::{Farewell, Request};
use crate::error::{Error, Kind, Problem};
use crate::host::Severity;
use crate::monitor::Trap;
use crate::process;

// Reasons for an ending that several modules give or look for.
pub const DISK_LIMIT: &str = "disk limit";
pub const LINE_LIMIT: &str = "line limit";
pub const TIME_LIMIT: &str = "time limit";
pub const WILD_ADDRESS: &str = "wild address";
pub(super) const RUN_TIME_ERROR: &str = "run-time error";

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
            Failure::NoRoomOnEntry => (
                format!("with {name}, the locals that take their size from arguments need more than {value} bytes"),
                "check the arguments that give its size; or give it a constant size, or pass it in".to_owned(),
            ),
            Failure::NoLabelAssigned => (
                format!("{name} holds {value}, which is not a label that this GO TO can reach"),
                format!("give {name} its label with ASSIGN, and do no arithmetic on it"),
            ),
            Failure::NoFormatAssigned => (
                format!("{name} holds {value}, which is not the label of a FORMAT"),
                format!("give {name} a FORMAT's label with ASSIGN"),
            ),
            Failure::Subscript | Failure::BeyondActual | Failure::Substring | Failure::Unset | Failure::JoinedText => {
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
        self.refuse(Problem::new(message).with_help(help))
    }

    /// `offset` counts host bytes from the arena's base.
    pub fn wild_address(&mut self, offset: Option<i64>) -> ! {
        let unit = i64::from(self.layout.unit_bytes);
        self.wild(offset.map_or_else(|| "an address".to_owned(), |offset| format!("address {}", offset / unit)))
    }

    #[cold]
    pub(super) fn wild_span(&mut self, offset: u64, bytes: u64) -> ! {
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

    pub fn out_of_memory(&mut self) -> ! {
        let problem = Problem::new("the host has no more memory for the program's records and files")
            .with_help("write shorter records, or run the job where it may have more memory (see `ulimit -d`)");
        self.end_at_once(problem, "out of memory")
    }

    /// For a fault in the run-time or in generated code.
    pub fn break_down(&mut self, cause: &str) -> ! {
        let problem = Problem::new(format!("the executor broke down: {}", cause.replace('\n', " ")))
            .with_help("this is a fault in deckhand, not in the program");
        self.end_at_once(problem, "internal error")
    }

    /// The state may be in mid-change, so little of it is used.
    fn end_at_once(&mut self, problem: Problem, reason: &str) -> ! {
        self.report(problem, Severity::Error);
        self.output.post(&Request::End(Farewell::failed(self.conventions.failure_code, reason)));
        self.units.try_flush();
        self.output.flush();
        process::exit()
    }

    /// For what no system's library lets a program go on from.
    pub fn refuse(&mut self, problem: Problem) -> ! {
        self.abort(problem, RUN_TIME_ERROR)
    }

    pub fn abort(&mut self, problem: Problem, reason: &str) -> ! {
        self.end_badly(problem, Farewell::failed(self.conventions.failure_code, reason))
    }

    pub(super) fn end_by_verdict(&mut self, problem: Problem, reason: &str) -> ! {
        let farewell = Farewell { is_abrupt: false, ..Farewell::failed(self.conventions.failure_code, reason) };
        // A recovery routine that fails in its turn is not called again.
        if self.errand.is_none() || self.verdict.is_some() {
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
        self.warn_of_unheeded_ends();
        for error in self.close_files() {
            self.output.report(*error.problem, Severity::Error);
            if farewell.well {
                farewell = Farewell::failed(self.conventions.failure_code, "file not written");
            }
        }
        for count in self.log.counts() {
            self.output.report(count, Severity::Note);
        }
        farewell.code = self.monitor.completion(farewell.code);
        self.output.post(&Request::End(farewell));
        self.output.flush();
        process::exit()
    }
}

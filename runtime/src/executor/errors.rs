//! Errors and faults, after which the system's monitor may let the program go on.

use deckhand_abi::Catches;
use deckhand_machines::{Fault, Type};

use super::Executor;
use super::endings::RUN_TIME_ERROR;
use crate::channel::{Farewell, Request};
use crate::editing::Editor;
use crate::error::{self, Error, Halt, Kind, Particular, Problem};
use crate::host::Severity;
use crate::log::{Remark, Topic};
use crate::monitor::{Detail, Verdict};

/// The status of a statement that meets the end of its file.
const END_STATUS: i64 = -1;

impl Executor {
    /// Returns `Ok` if the system takes its fix-up.
    #[cold]
    pub fn raise(&mut self, error: Error, catches: Catches) -> Result<(), Halt> {
        let Error { cause, mut problem } = error;
        let at_end = cause.kind == Kind::EndOfFile;
        if at_end && catches.end {
            if matches!(cause.particular, Some(Particular::EmptyWorkFile)) {
                self.note(Topic::Remark(Remark::EmptyWorkFile), Severity::Warning, || *problem);
            }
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
                self.end_by_verdict(*problem, if at_end { "end of file" } else { RUN_TIME_ERROR })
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
            self.end_by_verdict(describe(), RUN_TIME_ERROR);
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
}

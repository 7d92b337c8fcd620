//! All that can be known of a job's steps before the first runs: their programs, conditions and data sets.

use std::collections::HashSet;
use std::time::Duration;

use deckhand_cards::{Card, Diagnostic, Place};

use super::allocation::{Allocation, Tally};
use super::condition::Condition;
use super::editor_input::is_system_library;
use super::interpreter::Interpreted;
use super::message::{self, fault};
use super::programs::{Program, time_limit};
use super::step::{Concatenation, JobStep};
use crate::Step;
use crate::data::{DataSet, Device, Disposition, Organisation, Status, Target, Unit};
use crate::ibm360::message::Message;

/// The unit that a program reads its cards on.
const READER: i64 = 5;

/// They name libraries, which are searched and not read.
const LIBRARIES: [&str; 3] = ["STEPLIB", "JOBLIB", "SYSLIB"];

#[derive(Default)]
pub(super) struct Plan {
    pub steps: Vec<PlannedStep>,
    pub condition: Condition,
}

pub(super) struct PlannedStep {
    pub step: Step,
    pub place: Place,
    pub program: Program,
    pub condition: Condition,
    pub time: Option<Duration>,
    pub allocations: Vec<Allocation>,
    /// Where the step's program is sought.
    pub phase_libraries: Vec<String>,
    /// What the program finds in its card reader.
    pub cards: Vec<Card>,
}

/// What follows if a data set cannot be had.
#[derive(Clone, Copy)]
pub(super) enum Need {
    /// The job ends.
    Required,
    /// The linkage editor fails.
    Included,
    /// A warning.
    Optional,
}

impl Plan {
    /// What is wrong is added to the job's messages.
    pub fn new(job: &mut Interpreted) -> Self {
        let Interpreted { parameters, libraries, steps, messages, .. } = job;
        let mut plan = Self::default();
        match Condition::parse(parameters.get("COND"), &[]) {
            Ok(condition) => plan.condition = condition,
            Err(message) => messages.push(message),
        }
        if let Some(restart) = parameters.get("RESTART").filter(|restart| restart.value != "*") {
            let error = Diagnostic::error("RESTART is not supported").at(restart.place.clone());
            messages.push(Message::unsupported("RESTART", error.help("remove the steps that are not to run")));
        }
        // After a faulty statement, later ones would lack what they refer to.
        if messages.iter().any(Message::is_error) {
            return plan;
        }
        if steps.is_empty() {
            let error =
                Diagnostic::error("the job has no steps").help("add an EXEC statement, such as // EXEC FORTGCLG");
            messages.push(Message::new(message::NO_STEPS, error));
        }
        let libraries = Concatenation { name: "JOBLIB".to_owned(), parts: std::mem::take(libraries) };
        let mut tally = Tally::default();
        for (index, step) in steps.iter().enumerate() {
            if tally.is_over() {
                break;
            }
            match PlannedStep::new(step, &steps[..=index], &libraries, &mut tally, messages) {
                Ok(planned) => {
                    let time = planned.time.into_iter().chain(time_limit(parameters)).min();
                    plan.steps.push(PlannedStep { time, ..planned });
                }
                Err(message) => messages.push(message),
            }
        }
        plan
    }
}

impl PlannedStep {
    /// `step` is the last of `steps`.
    fn new(
        step: &JobStep,
        steps: &[JobStep],
        joblib: &Concatenation,
        tally: &mut Tally,
        remarks: &mut Vec<Message>,
    ) -> Result<Self, Message> {
        let name = step
            .parameters
            .get("PGM")
            .ok_or_else(|| fault(message::FORMAT, &step.place, "this step has no program", "give it PGM="))?;
        // One that DDNAME points at stands in that one's place.
        let parts = || step.definitions.iter().flat_map(|definition| &definition.parts);
        let postponed: HashSet<&str> =
            parts().filter_map(|part| part.parameters.get("DDNAME")).map(|name| &*name.value).collect();
        let own = step.definitions.iter().filter(|definition| !postponed.contains(definition.name.as_str()));
        let joblib = Some(joblib).filter(|joblib| !joblib.parts.is_empty() && step.find("STEPLIB").is_none());
        let mut planned = Self {
            step: step.step(),
            place: step.place.clone(),
            program: Program::of(steps, name, remarks)?,
            condition: Condition::parse(step.parameters.get("COND"), steps)?,
            time: time_limit(&step.parameters),
            allocations: own
                .chain(joblib)
                .map(|definition| Allocation::new(definition, steps, tally))
                .collect::<Result<_, _>>()?,
            phase_libraries: Vec::new(),
            cards: Vec::new(),
        };
        planned.check_inputs()?;
        planned.fit_program();
        Ok(planned)
    }

    pub fn find(&self, name: &str) -> Option<&Allocation> {
        self.allocations.iter().find(|allocation| allocation.name == name)
    }

    /// The limit on lines, if each printer that the program has states one.
    pub fn lines(&self) -> Option<u64> {
        let units = self.allocations.iter().filter(|allocation| matches!(allocation.unit(), Unit::Numbered { .. }));
        let printers = units.filter(|allocation| allocation.parts == [Target::Device(Device::Printer)]);
        printers.map(|printer| printer.lines).reduce(|one, other| Some(one?.saturating_add(other?))).flatten()
    }

    /// A note that the deck sets limits, which no option can raise.
    pub fn own_limits(&self) -> Option<Diagnostic> {
        let time = self.time.map(|time| format!("{} s with TIME", time.as_secs()));
        let limits: Vec<String> =
            time.into_iter().chain(self.lines().map(|lines| format!("{lines} lines with OUTLIM"))).collect();
        let note = Diagnostic::note(format!("the deck itself limits this step to {}", limits.join(" and ")));
        (!limits.is_empty()).then(|| note.help("to allow more than that, change the card"))
    }

    fn check_inputs(&self) -> Result<(), Message> {
        let (needed, help): (&[&str], _) = match self.program {
            Program::Compiler(_) => {
                (&["SYSIN"], "put //FORT.SYSIN DD * before the source, or //SYSIN DD * after EXEC PGM=")
            }
            Program::LinkageEditor(_) => {
                (&["SYSLIN", "SYSLMOD"], "it reads SYSLIN, and puts the program in the library SYSLMOD")
            }
            Program::Loader(_) => (&["SYSLIN"], "it reads its object modules from SYSLIN"),
            Program::Copier => (&["SYSUT1", "SYSUT2"], "it copies SYSUT1 to SYSUT2"),
            Program::Nothing | Program::Member { .. } => (&[], ""),
        };
        if let Some(name) = needed.iter().find(|name| self.find(name).is_none()) {
            let cause = format!("step {} has no DD statement named {name}", self.step.name);
            return Err(fault(&format!("IEC130I {name} DD STATEMENT MISSING"), &self.place, cause, help));
        }
        let has_statements = |part: &Target| match part {
            Target::Cards(cards) => cards.iter().any(|card| !card.is_blank()),
            other => *other != Target::Dummy,
        };
        match (&self.program, self.find("SYSIN")) {
            (Program::Copier, Some(control)) if control.parts.iter().any(has_statements) => {
                let error =
                    Diagnostic::error("the control statements of IEBGENER are not supported").at(control.place.clone());
                Err(Message::unsupported(
                    "EDITING WITH IEBGENER",
                    error.help("it makes a plain copy with //SYSIN DD DUMMY"),
                ))
            }
            _ => Ok(()),
        }
    }

    fn library_names(&self, names: &[&str]) -> Vec<String> {
        let allocations = self.allocations.iter().filter(|allocation| names.contains(&allocation.name.as_str()));
        allocations.flat_map(Allocation::data_sets).map(|library| library.name.clone()).collect()
    }

    /// Settles the program's options by its DD statements, and those by the program.
    fn fit_program(&mut self) {
        let is_printed =
            self.find("SYSPRINT").or(self.find("SYSLOUT")).is_none_or(|print| print.target() != Target::Dummy);
        let (module_libraries, output) = (self.library_names(&["SYSLIB"]), self.library_names(&["SYSLMOD"]));
        let step_libraries = self.library_names(&["STEPLIB", "JOBLIB"]);
        match &mut self.program {
            Program::Compiler(options) => {
                (options.listing, options.map) = (options.listing && is_printed, options.map && is_printed);
                options.decks.retain(|unit| self.allocations.iter().any(|allocation| allocation.unit() == *unit));
            }
            Program::LinkageEditor(options) => {
                (options.map, options.keep) = (options.map && is_printed, !output.is_empty());
                (options.module_libraries, options.phase_libraries) = (module_libraries, output);
                let outputs = self.allocations.iter_mut().filter(|allocation| allocation.name == "SYSLMOD");
                for library in outputs.flat_map(Allocation::data_sets_mut) {
                    options.names = std::mem::take(&mut library.members);
                    library.space.organisation = Organisation::Library { entries: None };
                    library.status =
                        if library.status == Status::OldOrNewMember { Status::Old } else { library.status };
                }
            }
            Program::Loader(options) => {
                (options.map, options.module_libraries) = (options.map && is_printed, module_libraries);
                self.fill_reader();
            }
            Program::Member { library, .. } => {
                self.phase_libraries = library.as_ref().map_or(step_libraries, |library| vec![library.name.clone()]);
                self.fill_reader();
            }
            Program::Nothing | Program::Copier => {}
        }
    }

    /// In-stream data for the usual unit goes through the reader, so that an error can show its card.
    fn fill_reader(&mut self) {
        let has_more =
            self.allocations.iter().any(|allocation| allocation.unit() == Unit::Numbered { number: READER, file: 2 });
        let reader =
            self.allocations.iter_mut().find(|allocation| allocation.unit() == Unit::number(READER) && !has_more);
        if let Some(reader) = reader.filter(|reader| reader.parts.iter().all(|part| matches!(part, Target::Cards(_)))) {
            for part in std::mem::replace(&mut reader.parts, vec![Target::Device(Device::Reader)]) {
                if let Target::Cards(cards) = part {
                    self.cards.extend(cards);
                }
            }
        }
    }

    /// `None` for what serves only the machine's own compilers and libraries.
    fn need(&self, allocation: &Allocation) -> Option<Need> {
        let name = allocation.name.as_str();
        let is_work_file = name.starts_with("SYSUT")
            && allocation.data_sets().all(|data_set| data_set.disposition == Disposition::Delete);
        match (&self.program, allocation.unit()) {
            (Program::Nothing, _) if name != "JOBLIB" => Some(Need::Required),
            (Program::Copier, _) => ["SYSUT1", "SYSUT2"].contains(&name).then_some(Need::Required),
            (Program::Compiler(options), unit) => {
                (name == "SYSIN" || options.decks.contains(&unit)).then_some(Need::Required)
            }
            (
                Program::Member { library: Some(_), .. }
                | Program::LinkageEditor(_)
                | Program::Loader(_)
                | Program::Nothing,
                _,
            ) if ["STEPLIB", "JOBLIB"].contains(&name) => None,
            (_, Unit::Numbered { .. }) => Some(Need::Required),
            _ if ["SYSLIN", "SYSLMOD"].contains(&name) => Some(Need::Required),
            _ => (!is_work_file).then_some(Need::Optional),
        }
    }

    /// In an order that leaves data sets as they were if one of them cannot be had.
    pub fn attachments(&self) -> Vec<(Allocation, Need)> {
        let mut attachments = Vec::new();
        for (allocation, need) in
            self.allocations.iter().filter_map(|allocation| Some((allocation, self.need(allocation)?)))
        {
            if !LIBRARIES.contains(&allocation.name.as_str()) || matches!(need, Need::Required) {
                attachments.push((allocation.clone(), need));
                continue;
            }
            // Each library stands alone, so that one that is missing does not hide the others.
            for library in allocation.data_sets().filter(|library| !is_system_library(library)) {
                let name = format!("{} {}", allocation.name, library.name);
                let (parts, place) = (vec![library.clone().into()], allocation.place.clone());
                attachments.push((Allocation { name, parts, place, ..*allocation }, need));
            }
        }
        let is_made = |data_set: &DataSet| matches!(data_set.status, Status::New | Status::ExtendOrNew);
        let made: HashSet<&String> = self
            .allocations
            .iter()
            .flat_map(Allocation::data_sets)
            .filter(|data_set| is_made(data_set))
            .map(|data_set| &data_set.name)
            .collect();
        attachments
            .sort_by_cached_key(|(allocation, _)| allocation.data_sets().any(|data_set| made.contains(&data_set.name)));
        // One that is to be deleted is only looked for, until all the others are there.
        let is_doomed = |data_set: &DataSet| {
            !is_made(data_set)
                && !data_set.is_temporary
                && matches!(data_set.disposition, Disposition::Delete | Disposition::Uncatalog)
        };
        let doomed: Vec<_> =
            attachments.iter().filter(|(allocation, _)| allocation.data_sets().any(is_doomed)).cloned().collect();
        for data_set in attachments
            .iter_mut()
            .flat_map(|(allocation, _)| allocation.data_sets_mut())
            .filter(|data_set| is_doomed(data_set))
        {
            (data_set.disposition, data_set.after_failure) = (Disposition::Pass, None);
        }
        attachments.extend(doomed);
        attachments
    }
}

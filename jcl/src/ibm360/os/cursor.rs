//! One job, step by step: tests its conditions, allocates its data sets, runs its program and disposes of them.

use std::collections::{HashSet, VecDeque};

use deckhand_cards::{Diagnostic, Place, Severity};

use super::editor_input::{EditorInput, LoadModule};
use super::interpreter::interpret;
use super::message;
use super::plan::{Need, Plan, PlannedStep};
use super::programs::{ASSEMBLERS, Program};
use super::reader::JobDeck;
use crate::data::{DataAction, Reason, Refusal, Status, Target, Unit, Volume};
use crate::ibm360::message::Message;
use crate::{Action, CompileOptions, Cursor, Data, LinkOptions, Outcome, RunOptions};

/// The highest code of a compiler or a linkage editor whose output can be used.
const WARNING: u32 = 4;

/// That of a system program which lacks its input.
const UNABLE: u32 = 12;

/// A unit that no DD statement can name.
const INCLUDED: &str = "the included data set";

pub(super) struct JobCursor {
    plan: Plan,
    tasks: VecDeque<Task>,
    /// What the last action's outcome means.
    awaited: Option<Awaited>,
    /// For each step that is over, its return code if it has one. The step under way is the next.
    codes: Vec<Option<u32>>,
    has_abended: bool,
    /// Of the step under way.
    ending: Ending,
    input: EditorInput,
    temporaries: HashSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Code(u32),
    Abend,
    NotAllocated,
}

enum Task {
    Do(Action),
    Await(Action, Awaited),
    BeginStep,
    /// Tries each in turn.
    Attach {
        unit: Unit,
        candidates: VecDeque<Target>,
        need: Need,
        place: Place,
    },
    Include,
    Edit,
    Run {
        phase: Option<String>,
    },
    EndStep,
}

enum Awaited {
    /// With what is left to try.
    Attachment {
        unit: Unit,
        candidates: VecDeque<Target>,
        need: Need,
        place: Place,
    },
    Source(CompileOptions),
    EditorCards(Place),
    Translation,
    Copy,
    Start,
    End,
    Release,
}

impl Cursor for JobCursor {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        if let Some(awaited) = self.awaited.take() {
            self.settle(awaited, last);
        }
        loop {
            match self.tasks.pop_front()? {
                Task::Do(action) => return Some(action),
                Task::Await(action, awaited) => {
                    self.awaited = Some(awaited);
                    return Some(action);
                }
                Task::BeginStep => self.begin_step(),
                Task::Attach { unit, mut candidates, need, place } => {
                    let Some(target) = candidates.pop_front() else { continue };
                    self.awaited = Some(Awaited::Attachment { unit: unit.clone(), candidates, need, place });
                    return Some(Action::Data(DataAction::attach(unit, target)));
                }
                Task::Include => self.include(),
                Task::Edit => self.edit(),
                Task::Run { phase } => self.run(phase),
                Task::EndStep => self.end_step(),
            }
        }
    }
}

impl JobCursor {
    pub fn new(deck: JobDeck) -> Self {
        let mut job = interpret(deck);
        let plan = Plan::new(&mut job);
        let mut records = job.listing;
        records.iter_mut().take(1).for_each(|first| first.replace_range(..1, "1"));
        let mut tasks = VecDeque::from([Task::Do(Action::Print(records))]);
        tasks.extend(job.for_operator.into_iter().map(|text| Task::Do(Action::Console(text))));
        let mut is_faulty = false;
        for (printed, logged) in job.messages.into_iter().map(Message::into_parts) {
            is_faulty |= logged.severity == Severity::Error;
            tasks.extend(printed.map(print).into_iter().chain([log(logged)]));
        }
        match (is_faulty, job.parameters.value("TYPRUN")) {
            (true, _) => tasks.extend([print(message::NOT_RUN), Task::Do(Action::Fail)]),
            (false, "SCAN") => tasks.push_back(log(Diagnostic::note("no step is run, under TYPRUN=SCAN"))),
            (false, _) => tasks.push_back(Task::BeginStep),
        }
        let (codes, input, temporaries) = Default::default();
        Self { plan, tasks, awaited: None, codes, has_abended: false, ending: Ending::Code(0), input, temporaries }
    }

    fn current(&self) -> &PlannedStep {
        &self.plan.steps[self.codes.len()]
    }

    /// They come before the tasks that are waiting.
    fn first(&mut self, tasks: impl IntoIterator<Item = Task, IntoIter: DoubleEndedIterator>) {
        tasks.into_iter().rev().for_each(|task| self.tasks.push_front(task));
    }

    /// Ends the step at once, after these tasks.
    fn give_up(&mut self, ending: Ending, tasks: impl IntoIterator<Item = Task>) {
        self.ending = ending;
        self.tasks = tasks.into_iter().chain([Task::Do(Action::Fail), Task::EndStep]).collect();
    }

    /// For a step whose program the supervisor has not been asked to run.
    fn refuse(&mut self, ending: Ending, printed: &str, error: Diagnostic) {
        let step = self.current().step.clone();
        let error = error.or_at(step.place.clone());
        let record = Action::Record { step, code: UNABLE, reason: "it could not be carried out".to_owned() };
        self.give_up(ending, [print(printed), log(error), Task::Do(record)]);
    }

    fn begin_step(&mut self) {
        let Some(planned) = self.plan.steps.get(self.codes.len()) else { return };
        let is_met = planned.condition.is_met(&self.codes) || self.plan.condition.is_met(&self.codes);
        if is_met || !planned.condition.suits(self.has_abended) {
            let name = &planned.step.name;
            let (printed, why) = match self.has_abended && !is_met {
                true => (format!("IEF272I {name} - STEP WAS NOT EXECUTED"), "an earlier step has ended abnormally"),
                false => (format!("IEF202I {name} - STEP WAS NOT RUN BECAUSE OF CONDITION CODES"), "of COND"),
            };
            let note = Diagnostic::note(format!("step {name} is not run, because {why}"));
            self.tasks.extend([print(printed), log(note), Task::BeginStep]);
            return self.codes.push(None);
        }
        (self.ending, self.input) = (Ending::Code(0), EditorInput::default());
        if matches!(planned.program, Program::Member { .. }) && planned.phase_libraries.is_empty() {
            return self.no_such_program();
        }
        self.allocate();
        let task = self.invocation();
        self.tasks.extend(task.into_iter().chain([Task::EndStep]));
    }

    fn allocate(&mut self) {
        for (allocation, need) in self.current().attachments() {
            for data_set in allocation.data_sets().filter(|data_set| data_set.is_temporary) {
                // A procedure that is called twice makes its temporary data sets twice.
                if !self.temporaries.insert(data_set.name.clone()) && data_set.status == Status::New {
                    let (name, members) = (data_set.name.clone(), Vec::new());
                    self.tasks.push_back(Task::Do(Action::Data(DataAction::Delete { name, members })));
                }
            }
            let mut candidates = VecDeque::from([allocation.target()]);
            // The disk that a deck names is long gone, but the catalog may have the data set.
            let mut cataloged = allocation.clone();
            let on_disks = cataloged.data_sets_mut().filter(|data_set| matches!(data_set.volume, Volume::Disk(_)));
            on_disks
                .filter(|data_set| data_set.status != Status::New)
                .for_each(|data_set| data_set.volume = Volume::Unstated);
            candidates.extend(Some(cataloged.target()).filter(|target| *target != candidates[0]));
            self.tasks.push_back(Task::Attach { unit: allocation.unit(), candidates, need, place: allocation.place });
        }
    }

    fn invocation(&self) -> Vec<Task> {
        let planned = self.current();
        let named = |name: &str| Unit::Named(name.to_owned());
        let read = |name, awaited| Task::Await(Action::Data(DataAction::ReadCards(named(name))), awaited);
        let record =
            |reason: &str| Task::Do(Action::Record { step: planned.step.clone(), code: 0, reason: reason.to_owned() });
        let editor_cards = || read("SYSLIN", Awaited::EditorCards(planned.place.clone()));
        match &planned.program {
            Program::Compiler(options) => vec![read("SYSIN", Awaited::Source(options.clone()))],
            Program::LinkageEditor(_) => vec![editor_cards(), Task::Edit],
            Program::Loader(_) => vec![editor_cards(), Task::Edit, Task::Run { phase: None }],
            Program::Member { name, .. } => vec![Task::Run { phase: Some(name.clone()) }],
            Program::Nothing => vec![record("its data sets are allocated")],
            Program::Copier => {
                let copy = DataAction::Copy { from: named("SYSUT1"), to: named("SYSUT2") };
                vec![Task::Await(Action::Data(copy), Awaited::Copy), record("copied SYSUT1 to SYSUT2")]
            }
        }
    }

    fn include(&mut self) {
        let Some(inclusion) = self.input.next_inclusion() else { return };
        let place = inclusion.place.clone();
        match inclusion.candidates(&self.current().allocations) {
            _ if self.input.is_endless() => {
                let error = Diagnostic::error("the INCLUDE statements have no end").at(place);
                self.refuse(
                    Ending::Code(UNABLE),
                    message::NOT_INCLUDED,
                    error.help("see whether a data set includes itself"),
                );
            }
            Err(error) => self.refuse(Ending::Code(UNABLE), message::NOT_INCLUDED, *error),
            Ok(candidates) if candidates.is_empty() => self.first([Task::Include]),
            Ok(candidates) => {
                let unit = Unit::Named(INCLUDED.to_owned());
                let read =
                    Task::Await(Action::Data(DataAction::ReadCards(unit.clone())), Awaited::EditorCards(place.clone()));
                self.first([Task::Attach { unit, candidates: candidates.into(), need: Need::Included, place }, read]);
            }
        }
    }

    fn edit(&mut self) {
        let modules = std::mem::take(&mut self.input).into_modules();
        let planned = self.current();
        let (Program::LinkageEditor(options) | Program::Loader(options)) = &planned.program else { return };
        let link = |module: LoadModule| {
            // The member that SYSLMOD names is what a later step refers back to.
            let mut names = module.names;
            names.extend(options.names.iter().filter(|name| !names.contains(name)).cloned().collect::<Vec<_>>());
            names.extend(names.is_empty().then(|| "TEMPNAME".to_owned()));
            let options = LinkOptions { names: if options.keep { names } else { Vec::new() }, ..options.clone() };
            Task::Await(Action::Link { step: planned.step.clone(), cards: module.cards, options }, Awaited::Translation)
        };
        let tasks: Vec<Task> = modules.into_iter().map(link).collect();
        self.first(tasks);
    }

    fn run(&mut self, phase: Option<String>) {
        let planned = self.current();
        let options = RunOptions {
            phase_libraries: planned.phase_libraries.clone(),
            time: planned.time,
            lines: planned.lines(),
            ..RunOptions::default()
        };
        let start =
            Action::Start { step: planned.step.clone(), phase, data: Data::Cards(planned.cards.clone()), options };
        self.first([Task::Await(start, Awaited::Start)]);
    }

    fn no_such_program(&mut self) {
        let Program::Member { name, place, library } = &self.current().program else { return };
        let (cause, help) = match library {
            Some(library) => (
                format!("no earlier step has put {name} in {}", library.name),
                "see why the linkage editor has not run",
            ),
            None if ASSEMBLERS.contains(&name.as_str()) => (
                format!("{name} is an assembler, and assembler steps are not supported"),
                "replace the routine with one in FORTRAN",
            ),
            None => (
                format!("the program {name} is not supported, and is in no library of the step"),
                "the system's programs are the FORTRAN compilers, IEWL, LOADER, IEBGENER and IEFBR14; \
                 one of your own needs a STEPLIB or JOBLIB statement",
            ),
        };
        let printed = format!("IEA703I 806-4 MODULE {name} NOT FOUND");
        self.refuse(Ending::Abend, &printed, Diagnostic::error(cause).at(place.clone()).help(help));
    }

    fn end_step(&mut self) {
        let (name, ending) = (&self.current().step.name, self.ending);
        let printed = match ending {
            Ending::Code(code) => format!("0IEF142I {name} - STEP WAS EXECUTED - COND CODE {code:04}"),
            Ending::Abend => format!("0IEF450I {name} - ABEND"),
            Ending::NotAllocated => format!("0{}", message::FAILED),
        };
        let release = DataAction::Release { unit: None, after_failure: ending == Ending::Abend };
        self.tasks
            .extend([Task::Do(Action::Print(vec![printed])), Task::Await(Action::Data(release), Awaited::Release)]);
        self.tasks.extend((ending != Ending::NotAllocated).then_some(Task::BeginStep));
        self.has_abended |= ending == Ending::Abend;
        self.codes.push(if let Ending::Code(code) = ending { Some(code) } else { None });
    }

    fn settle(&mut self, awaited: Awaited, outcome: Outcome) {
        match (awaited, outcome) {
            (Awaited::Attachment { unit, candidates, need, place }, Outcome::Refused(refusal)) => {
                match candidates.is_empty() {
                    true => self.not_attached(unit, need, place, *refusal),
                    false => self.first([Task::Attach { unit, candidates, need, place }]),
                }
            }
            (Awaited::Source(options), Outcome::Cards(cards)) => {
                let planned = self.current();
                let (step, complete) =
                    (planned.step.clone(), planned.find("SYSIN").is_none_or(|source| source.is_closed));
                let compile = Action::Compile { step, module: "MAIN".to_owned(), cards, options, complete };
                self.first([Task::Await(compile, Awaited::Translation)]);
            }
            (Awaited::EditorCards(_), Outcome::Cards(cards)) => {
                self.input.insert(cards);
                self.first([Task::Include]);
            }
            (Awaited::EditorCards(place), Outcome::Refused(refusal)) => {
                self.refuse(Ending::Code(UNABLE), message::NOT_INCLUDED, refusal.diagnostic.at(place));
            }
            (Awaited::Release, Outcome::Refused(refusal)) => {
                self.first([log(refusal.diagnostic), Task::Do(Action::Fail)])
            }
            (_, Outcome::Refused(refusal)) => {
                self.refuse(Ending::Abend, "IEC020I INPUT OR OUTPUT ERROR", refusal.diagnostic)
            }
            (_, Outcome::NoSuchPhase) => self.no_such_program(),
            (Awaited::Translation, Outcome::Ended { code, failed }) => {
                let highest = if let Ending::Code(earlier) = self.ending { earlier.max(code) } else { code };
                self.ending = Ending::Code(highest);
                if failed || code > WARNING {
                    self.give_up(self.ending, []);
                }
            }
            (Awaited::Start, Outcome::Ended { failed: false, .. }) => {
                self.first([Task::Await(Action::Wait, Awaited::End)])
            }
            (Awaited::Start, _) => self.give_up(Ending::Abend, []),
            (Awaited::End, Outcome::Aborted) => self.give_up(Ending::Abend, self.current().own_limits().map(log)),
            (Awaited::End, Outcome::Ended { code, failed: true }) => self.give_up(Ending::Code(code), []),
            (Awaited::End, Outcome::Ended { code, failed: false }) => self.ending = Ending::Code(code),
            _ => {}
        }
    }

    fn not_attached(&mut self, unit: Unit, need: Need, place: Place, refusal: Refusal) {
        let mut error = refusal.diagnostic.at(place.clone());
        if matches!(refusal.reason, Reason::DuplicateOnVolume | Reason::DuplicateInCatalog) {
            let otherwise = error.help.take().map(|help| format!("; to make a new one, {help}")).unwrap_or_default();
            error =
                error.help(format!("a data set with no DISP is NEW, so to use the old one say DISP=OLD{otherwise}"));
        }
        let printed = match refusal.reason {
            Reason::NoSuchVolume | Reason::NotOnVolume | Reason::NoSuchMember | Reason::NotCataloged => {
                message::NOT_FOUND
            }
            Reason::DuplicateOnVolume | Reason::DuplicateInCatalog | Reason::DuplicateMember => message::DUPLICATE_NAME,
            _ => message::NOT_ALLOCATED,
        };
        match need {
            Need::Required => self.refuse(Ending::NotAllocated, &format!("{printed} - {}", refusal.subject), error),
            Need::Included => self.refuse(Ending::Code(UNABLE), message::NOT_INCLUDED, error),
            Need::Optional => {
                let candidates = [Target::Missing(error.message.clone())].into();
                let message = format!("{}; the step goes on without it", error.message);
                let warning = Diagnostic { severity: Severity::Warning, message, ..error };
                self.first([log(warning), Task::Attach { unit, candidates, need, place }]);
            }
        }
    }
}

fn print(line: impl AsRef<str>) -> Task {
    Task::Do(Action::print_line(line.as_ref()))
}

fn log(diagnostic: Diagnostic) -> Task {
    Task::Do(Action::Log(diagnostic))
}

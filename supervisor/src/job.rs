//! One job: asks its cursor for action after action, and carries each out.

use std::io;
use std::time::{Duration, Instant};

use deckhand_cards::{Card, Diagnostic, Severity, printable};
use deckhand_compiler::{
    self as compiler, Compilation, CompileOptions, Executable, LinkRequest, ListingOptions, Module, Phase,
};
use deckhand_devices::printer::Carriage;
use deckhand_jcl::{self as jcl, Action, Data, Outcome, Step};
use deckhand_machines::{MACHINES, System};
use deckhand_runtime::{self as runtime, Program, Setup};

use crate::files::{Files, in_words};
use crate::host::{Cards, ProgramHost};
use crate::include::IncludeFolders;
use crate::{Batch, Binding, Options, Supervisor};

/// The code of a program that could not be started.
const NOT_STARTED: u32 = 16;

/// The unit that is a punch where the system has one, and that bare source takes for a work file like any other.
const PUNCH_UNIT: i64 = 7;

#[derive(Clone, Debug)]
pub struct JobRecord {
    pub name: String,
    pub machine: &'static str,
    pub has_failed: bool,
    pub steps: Vec<StepRecord>,
}

#[derive(Clone, Debug)]
pub struct StepRecord {
    pub name: String,
    pub code: u32,
    /// Why it ended, in a few words.
    pub reason: String,
    pub elapsed: Duration,
}

struct Job<'a, 'b> {
    supervisor: &'a mut Supervisor<'b>,
    options: &'b Options,
    system: System,
    record: JobRecord,
    files: Files<'b>,
    modules: Vec<Module>,
    /// What the step before this one linked, unless it was kept.
    fresh: Option<Phase>,
    last_linked: String,
    /// Cards that followed the source's last END.
    trailing_data: Vec<Card>,
    running: Option<Running>,
    time_used: Duration,
    lines_used: u64,
}

struct Running {
    step: Step,
    began: Instant,
    program: Program,
    executable: Executable,
    cards: Cards,
}

pub fn log(diagnostic: &Diagnostic) {
    match diagnostic.severity {
        Severity::Note => tracing::info!("{diagnostic}"),
        Severity::Warning => tracing::warn!("{diagnostic}"),
        Severity::Error => tracing::error!("{diagnostic}"),
    }
}

pub fn run(supervisor: &mut Supervisor<'_>, Batch { job, reason }: Batch) -> io::Result<JobRecord> {
    let jcl::Job { name, system, mut cursor } = job;
    let machine = system.machine().name();
    tracing::info!("job {name} runs on {machine}: {reason}");
    let options = supervisor.options;
    let punched_before = supervisor.station.punch.cards();
    let mut job = Job {
        supervisor,
        options,
        system,
        record: JobRecord { name, machine, has_failed: false, steps: Vec::new() },
        files: Files::new(options),
        modules: Vec::new(),
        fresh: None,
        last_linked: String::new(),
        trailing_data: Vec::new(),
        running: None,
        time_used: Duration::ZERO,
        lines_used: 0,
    };
    let mut outcome = Outcome::DONE;
    while let Some(action) = cursor.next(outcome) {
        outcome = job.carry_out(action)?;
    }
    job.say_what_is_discarded(punched_before);
    tracing::info!("job {} {}", job.record.name, if job.record.has_failed { "failed" } else { "ended well" });
    Ok(job.record)
}

impl Job<'_, '_> {
    fn carry_out(&mut self, action: Action) -> io::Result<Outcome> {
        let station = &mut self.supervisor.station;
        match action {
            Action::Print(records) => station.print_listing(&records)?,
            Action::Console(message) => station.operator.tell(&message),
            Action::Pause(message) => station.operator.ask(&message)?,
            Action::Log(diagnostic) => log(&diagnostic),
            Action::Fail => self.record.has_failed = true,
            Action::Compile { step, module, cards, options, complete } => {
                return self.compile(&step, &module, &cards, options, complete);
            }
            Action::Link { step, cards, options } => return self.link(&step, &cards, options),
            Action::Start { step, .. } if self.options.compile_only => {
                tracing::info!("step {}: not run, under --compile-only", step.name)
            }
            Action::Start { step, phase, data } => return Ok(self.start(step, phase, data)),
            Action::Wait => return self.wait(),
        }
        Ok(Outcome::DONE)
    }

    fn end_step(&mut self, step: &Step, began: Instant, code: u32, failed: bool, reason: String) -> Outcome {
        let elapsed = began.elapsed();
        tracing::info!(
            "step {}: {}, code {code}, {:.2} s",
            printable(&step.name),
            printable(&reason),
            elapsed.as_secs_f64()
        );
        self.record.steps.push(StepRecord { name: step.name.clone(), code, reason, elapsed });
        Outcome::Ended { code, failed }
    }

    fn listing_options(&self, source: bool, map: bool) -> ListingOptions {
        let (now, listing) = (self.options.clock.now(), self.options.listing);
        ListingOptions {
            source: source || listing,
            map: map || listing,
            year: now.year() as u16,
            day_of_year: now.day_of_year() as u16,
        }
    }

    fn compile_options(&self) -> CompileOptions {
        CompileOptions { form: self.options.form, one_trip: self.options.one_trip, ..CompileOptions::new(self.system) }
    }

    fn compile_cards(&self, name: &str, cards: &[Card], options: CompileOptions) -> Compilation {
        compiler::compile(name, cards, options, &mut IncludeFolders::new(&self.options.include_folders))
    }

    fn compile(
        &mut self,
        step: &Step,
        name: &str,
        cards: &[Card],
        asked: jcl::CompileOptions,
        is_complete: bool,
    ) -> io::Result<Outcome> {
        let began = Instant::now();
        self.fresh = None;
        let is_bare = step.place.is_none();
        let mut options = CompileOptions { is_complete, ..self.compile_options() };
        options.form.bcd |= asked.bcd;
        let mut compilation = self.compile_cards(name, cards, options);
        if asked.link {
            compilation.check_name_against(&self.modules);
        }
        let failed = compilation.has_errors();
        if !is_bare || failed || self.options.listing {
            let listing = compilation.listing(&self.listing_options(asked.listing, asked.map));
            self.supervisor.station.print_listing(&listing)?;
        }
        if self.options.dump_ir && !failed {
            let lines: Vec<String> = compilation.intermediate_form().lines().map(|line| format!(" {line}")).collect();
            self.supervisor.station.print_listing(&lines)?;
        }
        compilation.diagnostics().iter().for_each(log);
        if failed && is_bare {
            self.suggest_other_machine(cards, options);
        }
        let code = compilation.code();
        if let Some(first) = compilation.data.first() {
            log(&Diagnostic::note(
                "the cards from here on follow the last END and are no FORTRAN, so they are taken as data",
            )
            .at(first.whole()));
        }
        self.trailing_data.append(&mut compilation.data);
        if asked.link && !failed {
            self.modules.push(compilation.module);
        }
        let reason =
            if failed { "the source has errors".to_owned() } else { format!("compiled {} cards", cards.len()) };
        Ok(self.end_step(step, began, code, failed, reason))
    }

    fn suggest_other_machine(&self, cards: &[Card], options: CompileOptions) {
        let mut others = MACHINES.into_iter().filter(|other| other.name() != self.record.machine);
        if let Some(other) = others.find(|other| {
            !self.compile_cards("", cards, CompileOptions { system: other.bare_system(), ..options }).has_errors()
        }) {
            let message =
                format!("this source does not compile for {}, but does for {}", self.record.machine, other.name());
            log(&Diagnostic::note(message).help(format!("run it with --machine {}", other.name())));
        }
    }

    fn link(&mut self, step: &Step, cards: &[Card], asked: jcl::LinkOptions) -> io::Result<Outcome> {
        let began = Instant::now();
        let is_bare = step.place.is_none();
        if is_bare && self.options.compile_only && !self.modules.iter().any(Module::has_main_program) {
            return Ok(Outcome::DONE);
        }
        if !self.supervisor.libraries.contains_key(&self.system) {
            let compile = |cards: &Vec<Card>| self.compile_cards("", cards, self.compile_options()).module;
            let modules = self.options.libraries.iter().map(compile).collect();
            self.supervisor.libraries.insert(self.system, modules);
        }
        let linked = compiler::link(&LinkRequest {
            system: self.system,
            cards,
            // They are used up: the next edit step of the job begins afresh.
            modules: &std::mem::take(&mut self.modules),
            libraries: &self.supervisor.libraries[&self.system],
            stubs: &self.options.stubs,
            search_library: asked.search_library,
            listing: self.listing_options(false, asked.map),
        });
        if !is_bare || self.options.listing {
            self.supervisor.station.print_listing(&linked.listing)?;
        }
        for diagnostic in linked.diagnostics {
            let is_placed = diagnostic.place.is_some() || !diagnostic.related.is_empty();
            log(&if is_placed { diagnostic } else { Diagnostic { place: step.place.clone(), ..diagnostic } });
        }
        let (failed, reason) = match linked.phase {
            None => (true, "no program could be made".to_owned()),
            Some(phase) => {
                let reason = format!("linked {}", phase.name);
                self.last_linked.clone_from(&phase.name);
                if asked.keep {
                    log(&Diagnostic::note(format!(
                        "the phase {} is kept for the rest of this run; it is not stored",
                        phase.name
                    )));
                    self.supervisor.kept.insert(phase.name.clone(), phase);
                } else {
                    self.fresh = Some(phase);
                }
                (false, reason)
            }
        };
        Ok(self.end_step(step, began, linked.code, failed, reason))
    }

    fn start(&mut self, step: Step, name: Option<String>, data: Data) -> Outcome {
        let began = Instant::now();
        let name = name.unwrap_or_else(|| self.last_linked.clone());
        let fresh = self.fresh.take().filter(|phase| phase.name == name);
        let Some(phase) = fresh.as_ref().or_else(|| self.supervisor.kept.get(&name)) else {
            return Outcome::NoSuchPhase;
        };
        let generated = phase
            .check_memory(self.options.memory, "raise it with --memory SIZE")
            .and_then(|()| compiler::generate(phase, self.options.effort));
        let started = generated.and_then(|executable| match Program::start(&executable.image, &self.setup(&step)) {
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

    fn setup(&self, step: &Step) -> Setup {
        let options = self.options;
        let bound = options.units.iter().filter_map(|(binding, _)| match binding {
            Binding::Unit(unit) => Some(*unit),
            Binding::Name(_) => None,
        });
        let is_work_file = step.place.is_none() && !self.supervisor.station.has_punch;
        Setup {
            time: options.time.map(|limit| limit.saturating_sub(self.time_used)),
            lines: options.lines.map(|limit| limit.saturating_sub(self.lines_used)),
            disk: options.disk,
            bound_units: bound.chain(is_work_file.then_some(PUNCH_UNIT)).collect(),
            environment: options.environment.clone(),
            clock: options.clock.for_program(),
            interactive: self.supervisor.station.is_watched,
        }
    }

    fn wait(&mut self) -> io::Result<Outcome> {
        let Some(Running { step, began, program, executable, cards }) = self.running.take() else {
            return Ok(Outcome::DONE);
        };
        let station = &mut self.supervisor.station;
        let is_obeyed = self.options.carriage_control || self.system.obeys_carriage_control();
        station.printer.set_carriage(if is_obeyed { Carriage::Obeyed } else { Carriage::AsWritten });
        let mut host = ProgramHost { station, files: &mut self.files, executable: &executable, cards, lines: 0 };
        let ending = program.serve(&mut host);
        self.lines_used += host.lines;
        self.time_used += ending.processor_time;
        if let runtime::Outcome::HostFailed(kind) = ending.outcome {
            return Err(io::Error::new(kind, ending.reason));
        }
        station.printer.finish()?;
        station.punch.flush()?;
        Ok(self.end_step(&step, began, ending.code as u32, !ending.is_well(), ending.reason))
    }

    fn say_what_is_discarded(&self, punched_before: u64) {
        let station = &self.supervisor.station;
        if let punched @ 1.. = station.punch.cards() - punched_before
            && !station.has_punch
        {
            log(&Diagnostic::warning(format!("the job punched {punched} cards, which were not kept"))
                .help("keep them with --punch FILE"));
        }
        let units: Vec<String> = self.files.written_work_units().iter().map(i64::to_string).collect();
        if let Some(first) = units.first() {
            let (plural, units) = (if units.len() > 1 { "s" } else { "" }, units.join(", "));
            tracing::info!(
                "the work file{plural} of unit{plural} {units} ended with the job; to keep one, give it a name, as with --unit {first}=PATH"
            );
        }
    }
}

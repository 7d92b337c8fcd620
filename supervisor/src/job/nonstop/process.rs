//! A process, and how it starts.

use std::collections::BTreeMap;
use std::io;
use std::time::Instant;

use deckhand_cards::nonstop::{Description, FileName};
use deckhand_compiler::nonstop::{self, Settings};
use deckhand_compiler::{Executable, LinkedProgram, PhaseFinder};
use deckhand_devices::enscribe::DiskFile;
use deckhand_jcl::nonstop::{Input, Naming, Startup};
use deckhand_jcl::{Outcome, RunOptions, Step};
use deckhand_runtime::Setup;
use deckhand_runtime::remote::{Call, Identity, Peer};

use super::messages::{Inbox, Outbox};
use super::pairs::Pair;
use super::schedule::Goal;
use super::units::Connection;
use super::volumes::{FileId, Supply, from_diagnostic};
use super::{Kernel, Result, Wait, error, refuse};
use crate::files::in_words;
use crate::job::library::StepLibraries;
use crate::job::{log, step_is_not_run};

/// Each takes a descriptor, and so does its backup.
const MOST_PROCESSES: usize = 255;
const NOT_STARTED: u32 = 4;

/// They count up from 1, and a backup that takes over keeps its primary's.
pub type ProcessId = u64;

pub struct Process {
    pub step: Step,
    pub began: Instant,
    pub name: Option<String>,
    /// For messages.
    pub shown: String,
    pub primary: Peer,
    pub pair: Option<Pair>,
    pub executable: Executable,
    pub settings: Settings,
    pub startup: Startup,
    /// The file that its in-line text or standard input goes to.
    pub input: Option<FileId>,
    pub units: BTreeMap<i64, Connection>,
    pub pending: Option<Pending>,
    pub inbox: Inbox,
    pub outbox: Outbox,
    /// It has been computing for so long that others no longer wait for its turn.
    pub is_slow: bool,
}

pub struct Pending {
    pub call: Call,
    pub wait: Wait,
    pub deadline: Option<Instant>,
}

impl Kernel<'_, '_, '_> {
    pub fn process(&mut self, id: ProcessId) -> &mut Process {
        self.own.processes.get_mut(&id).expect("only a living process is served")
    }

    pub fn named(&self, name: &str) -> Option<ProcessId> {
        self.own.processes.iter().find(|(_, process)| process.name.as_deref() == Some(name)).map(|(&id, _)| id)
    }

    pub fn run(&mut self, step: Step, program: &str, startup: Startup, waits: bool) -> io::Result<Outcome> {
        if self.job.options.compile_only {
            step_is_not_run(&step);
            return Ok(Outcome::DONE);
        }
        if let Ok(None) = self.find(program) {
            return Ok(Outcome::NoSuchPhase);
        }
        let began = self.job.begin_step(&step);
        match self.launch(&step, began, program, startup) {
            Ok(id) if waits => self.serve(Goal::Ended(id))?,
            Ok(_) => {}
            Err(hindrance) => {
                let reason = self.complain(&step, hindrance)?;
                self.job.record.has_failed = true;
                return Ok(self.job.end_step(&step, began, NOT_STARTED, true, reason));
            }
        }
        Ok(Outcome::DONE)
    }

    fn load_program(&mut self, program: &str) -> Result<(Executable, Settings)> {
        let (module, options) = (self.module_in(program)?, self.job.options);
        if !module.has_main_program() {
            return Err(refuse(error::BAD_FILE, format!("{program} has no main program"), "bind it with one"));
        }
        self.job.compile_libraries();
        let libraries = self.job.supervisor.libraries[&self.job.system].clone();
        let (phase, linked) = self.link(&[module], libraries, &options.stubs)?;
        // The rest was said when it was bound.
        linked.lacks.iter().for_each(log);
        let job = &mut *self.job;
        let libraries = &mut StepLibraries {
            data: &mut job.data,
            code: job.system.machine().characters(),
            modules: &[],
            phases: &[],
        };
        let mut finder = PhaseFinder { at_hand: &[], libraries, reader: &job.decks };
        let loaded = LinkedProgram::gather(job.system, phase, &mut finder).and_then(|linked| {
            // The limit is for all the job's processes together.
            let taken = self.own.processes.values().map(|process| process.executable.image.arena.bytes.end).sum();
            linked.check_memory(options.memory.saturating_sub(taken), "raise it with --memory SIZE")?;
            Ok((crate::job::code::generate(&linked, options.effort)?, nonstop::settings(&linked)))
        });
        loaded.map_err(from_diagnostic)
    }

    /// A file that cannot be read is for the program to find.
    fn transcribe_input(&mut self, input: &Input) {
        if let (Input::File(FileName::Disk(name)), Some(_)) = (input, &self.job.supervisor.station.transcript)
            && let Ok(cards) = self.read_text(name)
        {
            self.job.supervisor.station.transcript.iter_mut().for_each(|transcript| transcript.add_data(&cards));
        }
    }

    fn launch(&mut self, step: &Step, began: Instant, program: &str, startup: Startup) -> Result<ProcessId> {
        if self.own.processes.len() == MOST_PROCESSES {
            return Err(refuse(
                error::IN_USE,
                format!("a job can have at most {MOST_PROCESSES} processes at once"),
                "",
            ));
        }
        let (executable, settings) = self.load_program(program)?;
        self.own.started += 1;
        let id = self.own.started;
        let name = match &startup.name {
            Naming::Given(name) if self.named(name).is_some() => {
                return Err(refuse(
                    error::EXISTS,
                    format!("a process named {name} is running already"),
                    "STOP it, or PAUSE for it",
                ));
            }
            Naming::Given(name) => Some(name.clone()),
            Naming::Unnamed if !settings.is_named => None,
            Naming::Unnamed | Naming::Any => Some(format!("$Z{id:03}")),
        };
        let shown = name.clone().unwrap_or_else(|| format!("{} ({},{id})", step.name, startup.processor));
        let identity = Some(Identity { name: shown.clone(), has_later_library: settings.is_common });
        let setup = Setup { identity, ..self.job.setup(step, &RunOptions::default()) };
        let primary = Peer::start(&executable.image, &setup)
            .map_err(|why| refuse(error::BAD_FILE, format!("the program cannot be started: {}", in_words(&why)), ""))?;
        let input = self.supply_input(id, &startup.input)?;
        self.transcribe_input(&startup.input);
        let (units, inbox, outbox) = Default::default();
        let (step, pair, pending, is_slow) = (step.clone(), None, None, false);
        let process = Process {
            step,
            began,
            name,
            shown,
            primary,
            pair,
            executable,
            settings,
            startup,
            input,
            units,
            pending,
            inbox,
            outbox,
            is_slow,
        };
        self.own.processes.insert(id, process);
        Ok(id)
    }

    fn supply_input(&mut self, id: ProcessId, input: &Input) -> Result<Option<FileId>> {
        let data = std::mem::take(&mut self.job.trailing_data);
        let (name, supply) = match input {
            Input::InLine => ("the text in line", Supply::Deck),
            Input::Standard => ("standard input", if data.is_empty() { Supply::StandardInput } else { Supply::None }),
            Input::Terminal | Input::File(_) => return Ok(None),
        };
        let file = self.own.volumes.add(name.to_owned(), DiskFile::new(Description::of_code(Description::EDIT_CODE)));
        self.own.volumes.entry(file).supply = supply;
        match supply {
            Supply::Deck => self.own.inline = Some((id, file)),
            Supply::None => self.add_lines(file, data)?,
            Supply::StandardInput => {}
        }
        Ok(Some(file))
    }
}

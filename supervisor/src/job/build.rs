//! Compile and edit steps.

use std::io;

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::{
    self as compiler, Compilation, CompileOptions, LinkRequest, LinkedProgram, ListingOptions, Module, Phase,
    PhaseFinder,
};
use deckhand_jcl::{self as jcl, Outcome, Step};
use deckhand_machines::MACHINES;

use super::library::StepLibraries;
use super::{Job, log};
use crate::files::in_words;

/// The code of a step whose output could not be written.
const NOT_WRITTEN: u32 = 16;

impl Job<'_, '_> {
    pub(super) fn listing_options(&self, source: bool, map: bool) -> ListingOptions {
        let (now, listing) = (self.options.clock.now(), self.options.listing);
        ListingOptions {
            source: source || listing,
            map: map || listing,
            year: now.year() as u16,
            day_of_year: now.day_of_year() as u16,
            second_of_day: (now.hour() as u32 * 60 + now.minute() as u32) * 60 + now.second() as u32,
            ..ListingOptions::default()
        }
    }

    pub(super) fn compile_options(&self) -> CompileOptions {
        CompileOptions {
            form: self.options.form,
            one_trip: self.options.one_trip,
            check: self.options.check,
            ..CompileOptions::new(self.system)
        }
    }

    pub(super) fn compile_cards(&self, name: &str, cards: &[Card], options: CompileOptions) -> Compilation {
        compiler::compile(name, cards, options, &mut self.options.includes.finder())
    }

    pub(super) fn compile(
        &mut self,
        step: &Step,
        name: &str,
        cards: &[Card],
        asked: &jcl::CompileOptions,
        is_complete: bool,
    ) -> io::Result<Outcome> {
        let began = self.begin_step(step);
        self.fresh.clear();
        let is_bare = step.place.is_none();
        let mut options = CompileOptions { is_complete, fortran_77: asked.fortran_77, ..self.compile_options() };
        options.form.bcd |= asked.bcd;
        (options.trace, options.overlay_unit) = (asked.trace, asked.overlay_unit);
        options.one_trip |= asked.one_trip;
        options.switches = asked.switches;
        let mut compilation = self.compile_cards(name, cards, options);
        if asked.link {
            compilation.check_name_against(&self.modules);
        }
        let failed = compilation.has_errors();
        if !is_bare || failed || self.options.listing {
            let (map_level, optimisation) = (asked.map_level, asked.optimisation);
            let listing = compilation.listing(&ListingOptions {
                map_level,
                optimisation,
                ..self.listing_options(asked.listing, asked.map)
            });
            match asked.is_accounted {
                true => self.account.listing = listing,
                false => self.supervisor.station.print_listing(&listing)?,
            }
        }
        self.dump_ir(&compilation)?;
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
        if asked.is_accounted {
            self.decks.remember(&compilation.module);
            self.account.decks = if failed { Vec::new() } else { compilation.module.unit_decks() };
            self.account.data = std::mem::take(&mut compilation.data);
            self.account.processor_time = began.elapsed();
        }
        self.trailing_data.append(&mut compilation.data);
        if !failed && let Err(error) = self.punch_module(&compilation.module, &asked.decks)? {
            log(&error.or_at(step.place.clone()));
            return Ok(self.end_step(step, began, NOT_WRITTEN, true, "the module could not be written".to_owned()));
        }
        if asked.link && !failed {
            self.modules.push(compilation.module);
        }
        let reason =
            if failed { "the source has errors".to_owned() } else { format!("compiled {} cards", cards.len()) };
        Ok(self.end_step(step, began, code, failed, reason))
    }

    pub(super) fn dump_ir(&mut self, compilation: &Compilation) -> io::Result<()> {
        if !self.options.dump_ir || compilation.has_errors() {
            return Ok(());
        }
        let lines: Vec<String> = compilation.intermediate_form().lines().map(|line| format!(" {line}")).collect();
        self.supervisor.station.print_listing(&lines)
    }

    /// The `--library` source, for the system of the step under way.
    pub(super) fn compile_libraries(&mut self) {
        if !self.supervisor.libraries.contains_key(&self.system) {
            let compile = |cards: &Vec<Card>| self.compile_cards("", cards, self.compile_options()).module;
            let modules = self.options.libraries.iter().map(compile).collect();
            self.supervisor.libraries.insert(self.system, modules);
        }
    }

    fn punch_module(&mut self, module: &Module, units: &[jcl::data::Unit]) -> io::Result<Result<(), Diagnostic>> {
        if !units.is_empty() {
            self.decks.remember(module);
            let deck = module.deck();
            for unit in units {
                if let Err(error) = self.punch_deck(unit, &deck)? {
                    return Ok(Err(error));
                }
            }
        }
        Ok(Ok(()))
    }

    pub(super) fn suggest_other_machine(&self, cards: &[Card], options: CompileOptions) {
        // The last is the one that takes the most.
        let mut others = MACHINES.into_iter().rev().filter(|other| other.name() != self.record.machine);
        if let Some(other) = others.find(|other| {
            !self.compile_cards("", cards, CompileOptions { system: other.bare_system(), ..options }).has_errors()
        }) {
            let message =
                format!("this source does not compile for {}, but does for {}", self.record.machine, other.name());
            log(&Diagnostic::note(message).help(format!("run it with --machine {}", other.name())));
        }
    }

    pub(super) fn link(&mut self, step: &Step, cards: &[Card], asked: &jcl::LinkOptions) -> io::Result<Outcome> {
        let is_bare = step.place.is_none();
        if is_bare && self.options.compile_only && !self.modules.iter().any(Module::has_main_program) {
            return Ok(Outcome::DONE);
        }
        let began = self.begin_step(step);
        self.compile_libraries();
        let request = LinkRequest {
            system: self.system,
            cards,
            // They are used up: the next edit step of the job begins afresh.
            modules: &std::mem::take(&mut self.modules),
            libraries: &self.supervisor.libraries[&self.system],
            stubs: &self.options.stubs,
            search_library: asked.search_library,
            keep: asked.keep,
            is_bare,
            reader: &self.decks,
            listing: self.listing_options(false, asked.map),
        };
        let (modules, phases) = (&asked.module_libraries, &asked.phase_libraries);
        let code = self.system.machine().characters();
        let linked = compiler::link(&request, &mut StepLibraries { data: &mut self.data, code, modules, phases });
        if !is_bare || self.options.listing {
            self.supervisor.station.print_listing(&linked.listing)?;
        }
        for diagnostic in linked.diagnostics.into_iter().chain(linked.lacks) {
            let place = step.place.clone().filter(|_| diagnostic.related.is_empty());
            log(&diagnostic.or_at(place));
        }
        self.fresh.clear();
        if linked.phases.is_empty() {
            return Ok(self.end_step(step, began, linked.code, true, "no program could be made".to_owned()));
        }
        let Some(names) = self.keep(&linked.phases, asked)? else {
            return Ok(self.end_step(step, began, NOT_WRITTEN, true, "the program could not be kept".to_owned()));
        };
        if asked.hold {
            self.held.extend_from_slice(&linked.phases);
        }
        self.account.messages.clone_from(&names);
        // One that is kept under another name is found by that alone.
        self.fresh.extend(linked.phases.into_iter().filter(|_| asked.names.is_empty()));
        Ok(self.end_step(step, began, linked.code, false, format!("linked {}", names.join(", "))))
    }

    /// Stores the phases if the step asks for that, and gives their names. `None` if it could not, which is logged.
    fn keep(&mut self, phases: &[Phase], asked: &jcl::LinkOptions) -> io::Result<Option<Vec<String>>> {
        let Some(library) = asked.phase_libraries.first().filter(|_| asked.keep) else {
            return Ok(Some(phases.iter().map(|phase| phase.name.clone()).collect()));
        };
        let mut kept = Vec::new();
        for phase in phases {
            let deck = phase.deck();
            for name in if asked.names.is_empty() { std::slice::from_ref(&phase.name) } else { &asked.names } {
                match self.store_deck(library, name, &deck) {
                    Ok(()) => kept.push(format!("{library}({name})")),
                    Err(error) if kept.is_empty() && error.kind() != io::ErrorKind::Deadlock => {
                        log(&Diagnostic::error(format!("cannot keep {name} in {library}: {}", in_words(&error))));
                        return Ok(None);
                    }
                    // The whole job is undone, so that no program is kept in part.
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(Some(kept))
    }

    /// The phase of that name, or else the first that was just linked, with its overlays. `None` if there is none.
    pub(super) fn gather_program(
        &mut self,
        name: Option<&str>,
        asked: &jcl::RunOptions,
    ) -> Result<Option<LinkedProgram>, Diagnostic> {
        let (mut fresh, code) = (std::mem::take(&mut self.fresh), self.system.machine().characters());
        fresh.extend(self.held.iter().filter(|held| name == Some(&held.name)).cloned());
        let libraries = &mut StepLibraries { data: &mut self.data, code, modules: &[], phases: &asked.phase_libraries };
        let mut finder = PhaseFinder { at_hand: &fresh, libraries, reader: &self.decks };
        let Some(first) = name.map_or_else(|| Ok(fresh.first().cloned()), |name| finder.find(name))? else {
            return Ok(None);
        };
        let mut program = LinkedProgram::gather(self.system, first, &mut finder)?;
        asked.precision.into_iter().for_each(|digits| program.set_precision(digits));
        Ok(Some(program))
    }
}

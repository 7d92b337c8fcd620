//! Compile and edit steps.

use std::io;

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::{self as compiler, Compilation, CompileOptions, LinkRequest, ListingOptions, Module};
use deckhand_jcl::{self as jcl, Outcome, Step};
use deckhand_machines::MACHINES;

use super::{Job, log};
use crate::include::IncludeFolders;

impl Job<'_, '_> {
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
        CompileOptions {
            form: self.options.form,
            one_trip: self.options.one_trip,
            check: self.options.check,
            ..CompileOptions::new(self.system)
        }
    }

    fn compile_cards(&self, name: &str, cards: &[Card], options: CompileOptions) -> Compilation {
        compiler::compile(name, cards, options, &mut IncludeFolders::new(&self.options.include_folders))
    }

    pub(super) fn compile(
        &mut self,
        step: &Step,
        name: &str,
        cards: &[Card],
        asked: jcl::CompileOptions,
        is_complete: bool,
    ) -> io::Result<Outcome> {
        let began = self.begin_step(step);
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

    pub(super) fn link(&mut self, step: &Step, cards: &[Card], asked: jcl::LinkOptions) -> io::Result<Outcome> {
        let is_bare = step.place.is_none();
        if is_bare && self.options.compile_only && !self.modules.iter().any(Module::has_main_program) {
            return Ok(Outcome::DONE);
        }
        let began = self.begin_step(step);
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
}

//! The FORTRAN compiler and the Binder, as steps that leave object files.

use std::io;

use deckhand_cards::nonstop::{Description, FileName};
use deckhand_cards::{Card, Diagnostic, Severity};
use deckhand_compiler::{self as compiler, Compilation, CompileOptions, Includer, LinkRequest, Module, nonstop};
use deckhand_jcl::nonstop::{Compile, Names, Source};
use deckhand_jcl::{Outcome, Step};

use super::volumes::from_diagnostic;
use super::{Hindrance, Kernel, Result, codes_of, error, refuse, text_of, without_carriage_control};
use crate::job::library::StepLibraries;
use crate::job::log;

/// Completion codes.
const WARNINGS: u32 = 1;
const ERRORS: u32 = 2;
const ABORTED: u32 = 3;

/// Finds what `?SOURCE` names: among the job's files, or else beside the deck.
struct Sources<'a, 'b, 'c, 'd> {
    kernel: &'a mut Kernel<'b, 'c, 'd>,
    names: &'a Names,
    fatal: Option<io::Error>,
}

impl Includer for Sources<'_, '_, '_, '_> {
    fn include(&mut self, name: &str, from: &Card) -> std::result::Result<Vec<Card>, Diagnostic> {
        let own = self.kernel.disk_name(self.names, name).and_then(|name| self.kernel.read_text(&name));
        own.or_else(|hindrance| match hindrance.into_diagnostic() {
            Ok(why) => self.kernel.job.options.includes.finder().include(name, from).map_err(|_| why),
            Err(fatal) => Err(Diagnostic::error(self.fatal.insert(fatal).to_string())),
        })
    }
}

impl Kernel<'_, '_, '_> {
    fn disk_name(&self, names: &Names, text: &str) -> Result<String> {
        match super::units::resolve(names, text)? {
            FileName::Disk(name) => Ok(name),
            other => Err(refuse(error::WRONG_OPERATION, format!("{other} is not a disk file"), "")),
        }
    }

    /// Ends a step that gives its code and reason, or that was hindered and gets `otherwise`.
    fn step(
        &mut self,
        step: &Step,
        otherwise: u32,
        work: impl FnOnce(&mut Self) -> Result<(u32, String)>,
    ) -> io::Result<Outcome> {
        let began = self.job.begin_step(step);
        let (code, reason) = match work(self) {
            Ok(ended) => ended,
            Err(hindrance) => (otherwise, self.complain(step, hindrance)?),
        };
        self.job.record.has_failed |= code > WARNINGS;
        Ok(self.job.end_step(step, began, code, code > WARNINGS, reason))
    }

    /// Gives the reason.
    pub fn complain(&mut self, step: &Step, hindrance: Hindrance) -> io::Result<String> {
        let error = hindrance.into_diagnostic()?.or_at(step.place.clone());
        self.job.supervisor.station.print_listing(&[format!(" *ERROR* {}", error.message)])?;
        log(&error);
        Ok(error.message)
    }

    pub fn fortran(&mut self, compile: Compile) -> io::Result<Outcome> {
        let Compile { step, source, directives, object, listing, names } = compile;
        let (is_bare, options) = (step.place.is_none(), self.job.options);
        self.step(&step, ABORTED, |kernel| {
            let source = match source {
                Source::Cards(cards) => cards,
                Source::File(name) => kernel.read_text(&name)?,
            };
            kernel.job.supervisor.station.transcript.iter_mut().for_each(|transcript| transcript.add_source(&source));
            let cards: Vec<Card> = directives.into_iter().chain(source).collect();
            let asked = CompileOptions { is_complete: !is_bare, ..kernel.job.compile_options() };
            let mut sources = Sources { kernel, names: &names, fatal: None };
            let mut compilation = compiler::compile("OBJECT", &cards, asked, &mut sources);
            sources.fatal.map_or(Ok(()), Err)?;
            let has_errors = compilation.has_errors();
            let listing = listing.or((is_bare && (has_errors || options.listing)).then_some(FileName::Terminal));
            kernel.list(&compilation, listing, !is_bare)?;
            let diagnostics = compilation.diagnostics();
            diagnostics.iter().for_each(log);
            if has_errors {
                is_bare.then(|| kernel.job.suggest_other_machine(&cards, asked));
                return Ok((ERRORS, "the source has errors".to_owned()));
            }
            if let Some(first) = compilation.data.first() {
                let fate = if is_bare { "taken as data" } else { "ignored" };
                let note = format!("the lines from here on follow the last END and are no FORTRAN, so they are {fate}");
                log(&Diagnostic::note(note).at(first.whole()));
                kernel.job.trailing_data = std::mem::take(&mut compilation.data);
            }
            let code = u32::from(diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Warning));
            if nonstop::is_syntax_only(&compilation) {
                return Ok((code, "checked, with no object file".to_owned()));
            }
            let mut searched = Vec::new();
            for (name, _) in nonstop::searches(&compilation) {
                searched.push(kernel.module_in(&kernel.disk_name(&names, name)?)?);
            }
            Ok((
                kernel.build(&[compilation.module], searched, &object)?.max(code),
                format!("compiled {} lines", cards.len()),
            ))
        })
    }

    fn list(&mut self, compilation: &Compilation, to: Option<FileName>, has_source: bool) -> Result<()> {
        let records = || compilation.listing(&self.job.listing_options(has_source, false));
        match to {
            None => {}
            Some(FileName::Disk(name)) => {
                let cards = Card::numbered(&name, records().iter().map(|record| without_carriage_control(record)));
                self.add_text(&name, Vec::new(), true)?;
                self.empty(&name)?;
                self.add_text(&name, cards, false)?;
            }
            Some(_) => {
                let records = records();
                self.job.supervisor.station.print_listing(&records)?;
            }
        }
        Ok(self.job.dump_ir(compilation)?)
    }

    pub fn bind(&mut self, step: &Step, inputs: &[String], object: &str) -> io::Result<Outcome> {
        self.step(step, ERRORS, |kernel| {
            let modules: Vec<Module> = inputs.iter().map(|name| kernel.module_in(name)).collect::<Result<_>>()?;
            if modules.is_empty() {
                return Err(refuse(error::NOT_FOUND, "there is nothing to build", "put ADD * FROM file before BUILD"));
            }
            Ok((kernel.build(&modules, Vec::new(), object)?, format!("built {object}")))
        })
    }

    pub fn module_in(&mut self, name: &str) -> Result<Module> {
        let id = self.existing(name)?;
        let entry = &self.own.volumes[id];
        if let Some(module) = &entry.module {
            return Ok(module.clone());
        }
        if entry.file.description().code != Description::OBJECT_CODE {
            let message =
                format!("{name} is no object file that FORTRAN or BIND made here; TNS object code is not supported");
            return Err(refuse(error::BAD_FILE, message, "compile its FORTRAN source"));
        }
        let cards = Card::numbered(name, entry.file.records().map(text_of));
        let module = self.job.decks.phase(name, &cards).map_err(from_diagnostic)?.into_module();
        Ok(self.own.volumes.entry(id).module.insert(module).clone())
    }

    /// Binds the modules with what they call in those that are searched. Gives the completion code.
    fn build(&mut self, modules: &[Module], searched: Vec<Module>, object: &str) -> Result<u32> {
        let (phase, linked) = self.link(modules, searched, &[])?;
        let module = phase.into_module();
        nonstop::check_environments(&module).map_err(from_diagnostic)?;
        // What is missing may yet be bound in, and is reported if it is run so.
        linked.diagnostics.iter().for_each(log);
        if let Some(id) = self.find(object)? {
            if self.own.volumes[id].file.description().code != Description::OBJECT_CODE {
                let message = format!("{object} exists and is no object file, so it is not replaced");
                return Err(refuse(error::EXISTS, message, "give the object file another name"));
            }
            self.purge(object)?;
        }
        let (id, deck) = (self.create(object, Description::of_code(Description::OBJECT_CODE))?, module.deck());
        deck.iter().try_for_each(|card| self.change(id, |file, room| file.append(&codes_of(card), room)))?;
        let has_main = module.has_main_program();
        self.own.volumes.entry(id).module = Some(module);
        Ok(if has_main { 0 } else { WARNINGS })
    }

    pub fn link(
        &mut self,
        modules: &[Module],
        libraries: Vec<Module>,
        stubs: &[String],
    ) -> Result<(compiler::Phase, compiler::Linked)> {
        let job = &mut *self.job;
        let request = LinkRequest {
            system: job.system,
            cards: &[],
            modules,
            libraries: &libraries,
            stubs,
            search_library: true,
            keep: true,
            is_bare: false,
            reader: &job.decks,
            listing: job.listing_options(false, false),
        };
        let code = job.system.machine().characters();
        let mut linked =
            compiler::link(&request, &mut StepLibraries { data: &mut job.data, code, modules: &[], phases: &[] });
        match linked.phases.pop() {
            Some(phase) => Ok((phase, linked)),
            None => {
                linked.diagnostics.iter().chain(&linked.lacks).for_each(log);
                Err(refuse(error::BAD_FILE, "no program could be made", ""))
            }
        }
    }
}

//! The FORTRAN compiler, the linkage editor and the code generator. Nothing here does I/O.
//!
//! [`compile`] turns cards into a [`Module`] of checked units, [`link`] turns modules into a [`Phase`], and
//! [`generate`] turns a phase into host code. Broken source is normal input: each gives its result together with
//! all that it found wrong.

mod check;
mod codegen;
mod dialect;
mod finding;
mod ibm360;
mod ir;
mod link;
mod native;
mod optimise;
mod parallel;
mod report;
mod source;
mod syntax;

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

pub use codegen::{Effort, Executable, generate};
use deckhand_cards::{Card, Diagnostic, Place, Severity};
use deckhand_machines::System;
use dialect::{LoopRule, toolchain};
use finding::{Finding, Findings, Problem, Span};
pub use link::{LinkRequest, Linked, Phase, link};
use source::UnitSource;
pub use source::{Form, Includer};
use syntax::{Action, Guess, Statement, StatementKind, UnitKind};

/// The severities that steps end with.
const WARNING_CODE: u32 = 4;
const ERROR_CODE: u32 = 12;

/// What decides the meaning of a unit's cards.
#[derive(Clone, Copy, Debug)]
pub struct CompileOptions {
    pub system: System,
    pub form: Form,
    /// Every DO loop runs at least once, even where the dialect would skip it.
    pub one_trip: bool,
    /// Something follows the source, so a missing END was lost or never punched. Otherwise the file was cut off.
    pub is_complete: bool,
}

impl CompileOptions {
    pub fn new(system: System) -> Self {
        Self { system, form: Form::default(), one_trip: false, is_complete: true }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ListingOptions {
    /// List every card. Otherwise only those with errors are.
    pub source: bool,
    pub map: bool,
    /// For page headings.
    pub year: u16,
    pub day_of_year: u16,
}

/// The units of one compile step.
#[derive(Clone)]
pub struct Module {
    pub name: String,
    units: Vec<Arc<CompiledUnit>>,
}

/// A checked unit. It keeps its cards and options, from which the rest can be made again.
struct CompiledUnit {
    source: UnitSource,
    options: CompileOptions,
    ir: ir::Unit,
    /// In the order of the cards.
    findings: Vec<Finding>,
    assumed_library: BTreeSet<String>,
}

pub struct Compilation {
    /// Fit for the linkage editor only if there were no errors.
    pub module: Module,
    /// Cards after the last END that are no FORTRAN, and so are the program's data.
    pub data: Vec<Card>,
    system: System,
    /// What is wrong with the step as a whole, if anything is.
    objection: Option<Objection>,
}

enum Objection {
    NoStatements,
    DuplicateModule,
    /// It takes the place of the units' own findings.
    NotFortran(Diagnostic),
}

pub fn compile(name: &str, cards: &[Card], options: CompileOptions, includer: &mut dyn Includer) -> Compilation {
    let mut sources = source::split(cards, options.form, includer);
    let data = source::take_trailing_data(&mut sources, |source| begins_as_fortran(source, options));
    let last = sources.len().saturating_sub(1);
    let numbered: Vec<(usize, &UnitSource)> = sources.iter().enumerate().collect();
    let no_routines = HashSet::new();
    let compile_one = |(): &mut (), &(index, source): &(usize, &UnitSource)| {
        let options = CompileOptions { is_complete: options.is_complete || index < last, ..options };
        Arc::new(compile_unit(source.clone(), options, &no_routines))
    };
    let mut units = parallel::map(&numbered, cards.len(), || (), compile_one);
    yield_to_own_routines(&mut units);
    let objection = match units.iter().any(|unit| unit.errors().next().is_some()) {
        true => source::foreign::explain(cards, options.form).map(Objection::NotFortran),
        false => units.is_empty().then_some(Objection::NoStatements),
    };
    Compilation { module: Module { name: name.to_owned(), units }, data, system: options.system, objection }
}

/// Whether the cards are FORTRAN source, as far as an END card shows it.
pub fn holds_program_unit(cards: &[Card]) -> bool {
    cards.iter().any(|card| source::is_end_card(card, Form::default()))
}

fn parse(source: &UnitSource, options: CompileOptions, findings: &mut Findings) -> Vec<Statement> {
    let dialect = toolchain(options.system).dialect;
    let grammar = syntax::Grammar {
        form: options.form,
        characters: options.system.machine().characters(),
        wants_every_comma: dialect.predates_fortran_77.is_some(),
        dollar_marks_labels: dialect.dollar_marks_labels || options.form.bcd,
    };
    syntax::parse(source::statements(source, options.form, findings), grammar, findings)
}

fn begins_as_fortran(source: &UnitSource, options: CompileOptions) -> bool {
    // A number alone in the first columns would pass for a label.
    let statements = parse(source, options, &mut Findings::default());
    statements
        .first()
        .is_some_and(|first| !matches!(first.kind, StatementKind::Broken(Guess::Other)) && first.label.is_none())
}

/// `cards` are one whole unit.
fn compile_alone(cards: Vec<Card>, options: CompileOptions, own_routines: &HashSet<String>) -> CompiledUnit {
    compile_unit(UnitSource { cards, includes: Vec::new(), has_end: true }, options, own_routines)
}

fn compile_unit(source: UnitSource, options: CompileOptions, own_routines: &HashSet<String>) -> CompiledUnit {
    let mut findings = Findings::default();
    let mut statements = parse(&source, options, &mut findings);
    let mut is_cut_off = false;
    if !source.has_end || statements.is_empty() {
        let span = statements.last().map_or(Span::on_card(source.cards.len() - 1, 1, 1), |last| last.span);
        is_cut_off = !options.is_complete && !ends_in_stop_or_return(&statements);
        findings.add(missing_end(span, is_cut_off));
        statements.push(Statement { label: None, kind: StatementKind::End, span });
    }
    let mut dialect = toolchain(options.system).dialect;
    if options.one_trip && dialect.loops == LoopRule::Counted {
        dialect.loops = LoopRule::CountedAtLeastOnce;
    }
    let context = check::Context { machine: options.system.machine(), dialect, own_routines };
    let check::Checked { unit, assumed_library } = check::check(&statements, context, &mut findings);
    let mut findings = findings.into_sorted();
    if is_cut_off {
        // What the lost cards held is not missing by any fault of those that remain.
        findings.retain(|finding| {
            !matches!(finding.problem, Problem::UndefinedLabel | Problem::UnclosedLoop | Problem::Order)
        });
    }
    CompiledUnit { source, options, ir: unit, findings, assumed_library }
}

/// Nothing can then run on into cards that were lost.
fn ends_in_stop_or_return(statements: &[Statement]) -> bool {
    let last = statements.iter().rfind(|statement| !matches!(statement.kind, StatementKind::Format(..)));
    last.is_some_and(|last| matches!(last.kind, StatementKind::Action(Action::Stop(None) | Action::Return(None))))
}

fn missing_end(span: Span, is_cut_off: bool) -> Box<Finding> {
    if !is_cut_off {
        return Finding::warning(
            Problem::MissingEnd,
            span,
            "this unit has no END; one is assumed after this statement",
        );
    }
    Finding::error(Problem::MissingEnd, span, "the source ends here, with no END: it seems to be cut off")
        .help("find the rest of it, or if this is all, add an END card")
}

/// Checks again each unit that took a name for the library's function, where one of the units defines that name.
fn yield_to_own_routines(units: &mut [Arc<CompiledUnit>]) {
    let subprograms = units.iter().filter(|unit| unit.ir.kind != UnitKind::Main);
    let own: HashSet<String> = subprograms.flat_map(|unit| &unit.ir.entries).map(|entry| entry.name.clone()).collect();
    for unit in units.iter_mut().filter(|unit| unit.assumed_library.iter().any(|name| own.contains(name))) {
        *unit = Arc::new(compile_unit(unit.source.clone(), unit.options, &own));
    }
}

impl Module {
    pub fn has_main_program(&self) -> bool {
        self.units.iter().any(|unit| unit.ir.kind == UnitKind::Main)
    }
}

impl CompiledUnit {
    fn place(&self, span: Span) -> Place {
        span.place(&self.source.cards)
    }

    fn errors(&self) -> impl Iterator<Item = Diagnostic> {
        let errors = self.findings.iter().filter(|finding| finding.severity == Severity::Error);
        errors.map(|finding| finding.diagnostic(&self.source.cards))
    }
}

impl Compilation {
    /// Objects if the linkage editor could not tell this module from one of those.
    pub fn check_name_against(&mut self, earlier: &[Module]) {
        if earlier.iter().any(|module| module.name == self.module.name) {
            self.objection.get_or_insert(Objection::DuplicateModule);
        }
    }

    /// The highest severity: 0, 4 for warnings, 12 or more for errors.
    pub fn code(&self) -> u32 {
        let severity = toolchain(self.system).severity;
        let findings = self.module.units.iter().flat_map(|unit| &unit.findings).map(severity);
        findings.chain(self.objection.as_ref().map(Objection::code)).max().unwrap_or(0)
    }

    pub fn has_errors(&self) -> bool {
        self.code() >= ERROR_CODE
    }

    /// For the log.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut diagnostics = match &self.objection {
            Some(Objection::NotFortran(why)) => return vec![why.clone()],
            Some(Objection::NoStatements) => {
                vec![
                    Diagnostic::error("there is no statement to compile, only comments and blank cards")
                        .help("a card with C or * in column 1 is a comment; a statement begins in column 7"),
                ]
            }
            Some(Objection::DuplicateModule) => {
                vec![
                    Diagnostic::error(format!(
                        "an earlier step of this job also made a module named {}",
                        self.module.name
                    ))
                    .help("give each compile step a name of its own"),
                ]
            }
            None => Vec::new(),
        };
        for unit in &self.module.units {
            diagnostics.extend(unit.findings.iter().map(|finding| finding.diagnostic(&unit.source.cards)));
        }
        report::summarise(diagnostics)
    }

    /// Printer records, as the system's own compiler would have made them.
    pub fn listing(&self, options: &ListingOptions) -> Vec<String> {
        (toolchain(self.system).listing)(self, options)
    }

    /// The intermediate form, as text.
    pub fn intermediate_form(&self) -> String {
        self.module.units.iter().map(|unit| unit.ir.to_string()).collect::<Vec<_>>().join("\n")
    }
}

impl Objection {
    fn code(&self) -> u32 {
        match self {
            Objection::DuplicateModule => ERROR_CODE + WARNING_CODE,
            Objection::NoStatements | Objection::NotFortran(_) => ERROR_CODE,
        }
    }
}

/// "1 subscript", "2 subscripts".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

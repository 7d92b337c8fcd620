//! The way of one program unit, from its cards to its checked intermediate form.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use deckhand_cards::{Card, Diagnostic, Place, Severity};
use deckhand_machines::System;

use crate::dialect::{Dialect, LoopRule, toolchain};
use crate::finding::{Finding, Findings, Problem, Span};
use crate::source::{self, UnitSource};
use crate::syntax::{self, Action, Guess, Statement, StatementKind, UnitKind};
use crate::{CompileOptions, check, ir};

/// A checked unit. It keeps its cards and options, from which the rest can be made again.
pub struct CompiledUnit {
    pub source: UnitSource,
    pub options: CompileOptions,
    /// The card that makes this unit the first of an overlay.
    pub overlay: Option<syntax::OverlayCard>,
    pub ir: ir::Unit,
    /// In the order of the cards.
    pub findings: Vec<Finding>,
    pub assumed_library: BTreeSet<String>,
    /// What the system's own passes have for its listing.
    pub records: Vec<String>,
    pub names: check::names::Names,
    /// Held for as long as the unit takes memory.
    _shares: check::Shares,
}

impl CompiledUnit {
    pub fn place(&self, span: Span) -> Place {
        span.place(&self.source.cards)
    }

    /// The place of its first statement.
    pub fn heading(&self) -> Place {
        self.place(self.ir.sites[0].span)
    }

    /// The names by which other units can call it.
    pub fn routine_names(&self) -> impl Iterator<Item = &String> {
        self.ir.entries.iter().filter(|_| self.ir.kind != UnitKind::Main).map(|entry| &entry.name)
    }

    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }

    pub fn errors(&self) -> impl Iterator<Item = Diagnostic> {
        let errors = self.findings.iter().filter(|finding| finding.severity == Severity::Error);
        errors.map(|finding| finding.diagnostic(&self.source.cards))
    }
}

fn grammar(dialect: &Dialect, options: CompileOptions) -> syntax::Grammar<'_> {
    syntax::Grammar {
        form: options.form,
        characters: options.system.machine().characters(),
        habits: &dialect.habits,
        wants_every_comma: dialect.predates_fortran_77.is_some()
            && !dialect.habits.natural.contains(&Problem::MissingComma),
        dollar_marks_labels: dialect.dollar_marks_labels || options.form.bcd,
        suggests_repairs: true,
    }
}

fn parse(source: &UnitSource, grammar: syntax::Grammar<'_>, system: System, findings: &mut Findings) -> Vec<Statement> {
    let mut raws = source::statements(source, grammar.form, findings);
    raws.iter_mut().for_each(|raw| (toolchain(system).passes.respell)(system, raw, findings));
    syntax::parse(raws, grammar, findings)
}

/// Parses only to see what the statements are.
fn try_parsing(source: &UnitSource, options: CompileOptions) -> Vec<Statement> {
    let dialect = options.dialect();
    let grammar = syntax::Grammar { suggests_repairs: false, ..grammar(&dialect, options) };
    parse(source, grammar, options.system, &mut Findings::default())
}

pub fn begins_as_fortran(source: &UnitSource, options: CompileOptions) -> bool {
    // A number alone in the first columns would pass for a label.
    let statements = try_parsing(source, options);
    statements
        .first()
        .is_some_and(|first| !matches!(first.kind, StatementKind::Broken(Guess::Other)) && first.label.is_none())
}

/// `cards` are one whole unit.
pub fn compile_alone(cards: Vec<Card>, options: CompileOptions, own_routines: &HashSet<String>) -> CompiledUnit {
    compile_unit(UnitSource { cards, includes: Vec::new(), has_end: true }, options, own_routines)
}

pub fn compile_unit(source: UnitSource, options: CompileOptions, own_routines: &HashSet<String>) -> CompiledUnit {
    let mut findings = Findings::default();
    let mut statements = parse(&source, grammar(&options.dialect(), options), options.system, &mut findings);
    let overlay = syntax::take_overlay_card(&mut statements);
    let mut is_cut_off = false;
    if !source.has_end || statements.is_empty() {
        let span = statements.last().map_or(Span::on_card(source.cards.len() - 1, 1, 1), |last| last.span);
        is_cut_off = !options.is_complete && !ends_in_stop_or_return(&statements);
        findings.add(missing_end(span, is_cut_off));
        statements.push(Statement { label: None, kind: StatementKind::End, span });
    }
    let mut dialect = options.dialect();
    if options.one_trip && dialect.loops == LoopRule::Counted {
        dialect.loops = LoopRule::CountedAtLeastOnce;
    }
    let debug_cards = match options.switches.debugs {
        true => syntax::debugging::debug_cards(&source.cards, grammar(&dialect, options), &mut findings),
        false => Vec::new(),
    };
    let passes = &toolchain(options.system).passes;
    let tailoring = (passes.tailor)(options.system, &source.cards);
    let context = check::Context {
        machine: tailoring.machine,
        checks_bounds: tailoring.checks_bounds,
        integer_functions: &tailoring.functions,
        dialect,
        own_routines,
        checks: options.check,
        traces: options.trace,
        overlay_unit: options.overlay_unit,
        switches: options.switches,
        debug_cards: &debug_cards,
        main_returns: overlay.as_ref().is_some_and(|card| card.levels != [0, 0]),
    };
    let finish = (passes.revise)(options.system, &source.cards, &mut statements, &mut findings);
    let check::Checked { mut unit, assumed_library, names, shares } = check::check(&statements, context, &mut findings);
    let mut findings = findings.into_sorted();
    if is_cut_off {
        // What the lost cards held is not missing by any fault of those that remain.
        findings.retain(|finding| {
            !matches!(finding.problem, Problem::UndefinedLabel | Problem::UnclosedLoop | Problem::Order)
        });
    }
    let records = finish(&mut unit, &mut findings);
    CompiledUnit { source, options, overlay, ir: unit, findings, assumed_library, records, names, _shares: shares }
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
pub fn yield_to_own_routines(units: &mut [Arc<CompiledUnit>]) {
    let own: HashSet<String> = units.iter().flat_map(|unit| unit.routine_names()).cloned().collect();
    for unit in units.iter_mut().filter(|unit| unit.assumed_library.iter().any(|name| own.contains(name))) {
        *unit = Arc::new(compile_unit(unit.source.clone(), unit.options, &own));
    }
}

/// What explains all of the units' errors at once, if something does.
pub fn one_cause(cards: &[Card], units: &[Arc<CompiledUnit>], options: CompileOptions) -> Option<Diagnostic> {
    const ENOUGH_ERRORS: usize = 100;
    let errors: Vec<Diagnostic> = units.iter().flat_map(|unit| unit.errors()).take(ENOUGH_ERRORS).collect();
    source::foreign::explain(cards, options.form, &errors, |cards| soundness(cards, options))
}

/// Whether each statement of the cards is well formed.
fn soundness(cards: &[Card], options: CompileOptions) -> Vec<bool> {
    let source = UnitSource { cards: cards.to_vec(), ..UnitSource::default() };
    let statements = try_parsing(&source, options);
    statements.iter().map(|statement| !matches!(statement.kind, StatementKind::Broken(_))).collect()
}

/// Takes away what stands between the units and is no FORTRAN, with a warning for each run of cards.
pub fn leave_out_strays(sources: &mut Vec<UnitSource>, options: CompileOptions) -> Vec<Diagnostic> {
    let last = sources.len().saturating_sub(1);
    let take = |(index, source)| {
        source::surroundings::take_strays(source, index == last, options.form, |cards| soundness(cards, options))
    };
    let warnings = sources.iter_mut().enumerate().filter_map(take).collect();
    sources.retain(|source| !source.cards.is_empty());
    warnings
}

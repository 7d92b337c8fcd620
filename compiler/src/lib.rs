//! The FORTRAN compiler, the linkage editor and the code generator. Nothing here does I/O.
//!
//! [`compile`] turns cards into a [`Module`] of checked units, and [`link`] turns modules into [`Phase`]s. A phase and
//! its overlays are gathered into a [`LinkedProgram`], which [`generate`] turns into host code. Broken source is
//! normal input: each gives its result together with all that it found wrong.

mod cdc6600;
mod check;
mod codegen;
mod dialect;
mod durable;
mod finding;
mod habits;
mod ibm1401;
mod ibm360;
mod icl1900;
mod ir;
mod link;
mod native;
pub mod nonstop;
mod object_deck;
mod optimise;
mod pages;
mod parallel;
mod passes;
mod report;
mod source;
mod syntax;
mod unit;

use std::collections::HashSet;
use std::sync::Arc;

pub use codegen::{Effort, Executable, generate};
use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::{CompilerSwitches, System};
use dialect::toolchain;
pub use durable::DeckReader;
pub use link::{Libraries, LinkRequest, Linked, LinkedProgram, Phase, PhaseFinder, Shelf, link};
use passes::Reading;
use source::UnitSource;
use source::surroundings::Sorted;
pub use source::{Form, Includer};
use syntax::UnitKind;
use unit::{CompiledUnit, begins_as_fortran, compile_alone, compile_unit, yield_to_own_routines};

/// The severities that steps end with.
const WARNING_CODE: u32 = 4;
const ERROR_CODE: u32 = 12;

/// What decides the meaning of a unit's cards.
#[derive(Clone, Copy, Debug)]
pub struct CompileOptions {
    pub system: System,
    pub form: Form,
    /// The step calls the system's FORTRAN 77 compiler, where it has an older one too.
    pub fortran_77: bool,
    /// Every DO loop runs at least once, even where the dialect would skip it.
    pub one_trip: bool,
    /// Check subscripts, values and arguments as the program runs.
    pub check: bool,
    /// Each statement is noted as it runs, and subscripts are checked.
    pub trace: bool,
    /// The area and unit of an overlay that loads itself.
    pub overlay_unit: Option<(u8, u16)>,
    /// Something follows the source, so a missing END was lost or never punched. Otherwise the file was cut off.
    pub is_complete: bool,
    pub switches: CompilerSwitches,
}

impl CompileOptions {
    pub fn new(system: System) -> Self {
        Self {
            system,
            form: Form::default(),
            fortran_77: false,
            one_trip: false,
            check: false,
            trace: false,
            overlay_unit: None,
            is_complete: true,
            switches: CompilerSwitches::default(),
        }
    }

    fn dialect(self) -> dialect::Dialect {
        let toolchain = toolchain(self.system);
        let mut dialect = toolchain.fortran_77.filter(|_| self.fortran_77).unwrap_or(toolchain.dialect);
        dialect.habits.rounds = self.switches.rounds;
        if self.switches.traces_back {
            dialect.habits.reserved_functions = &[];
        }
        dialect
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ListingOptions {
    /// List every card. Otherwise only those with errors are.
    pub source: bool,
    pub map: bool,
    /// How much the map shows, where a job can choose that.
    pub map_level: u8,
    /// For page headings.
    pub optimisation: u8,
    pub second_of_day: u32,
    pub year: u16,
    pub day_of_year: u16,
}

/// The units of one compile step.
#[derive(Clone)]
pub struct Module {
    pub name: String,
    units: Vec<Arc<CompiledUnit>>,
}

pub struct Compilation {
    /// Fit for the linkage editor only if there were no errors.
    pub module: Module,
    /// Cards after the last END that are no FORTRAN, and so are the program's data.
    pub data: Vec<Card>,
    system: System,
    /// What is wrong with the step as a whole, if anything is.
    objection: Option<Objection>,
    /// What is wrong with the cards that the parser never sees, and what else the system makes of them.
    remarks: Vec<Diagnostic>,
    reading: Option<Box<dyn std::any::Any>>,
}

enum Objection {
    NoStatements,
    DuplicateModule,
    /// It takes the place of the units' own findings.
    NotFortran(Diagnostic),
}

pub fn compile(name: &str, cards: &[Card], mut options: CompileOptions, includer: &mut dyn Includer) -> Compilation {
    let habits = options.dialect().habits;
    (options.form.dollar_separates, options.form.continues_by_column) =
        (habits.dollar_separates, habits.continues_by_column);
    let Sorted { source: cards, mut data, warnings: mut remarks } = source::surroundings::sort_out(cards, options.form);
    let cards = &cards[..];
    let Reading { units: mut sources, form, diagnostics, rest } =
        (toolchain(options.system).passes.read)(cards, options.form, includer);
    options.form = form;
    remarks.extend(diagnostics);
    data.extend(source::take_trailing_data(&mut sources, |source| begins_as_fortran(source, options)));
    remarks.extend(unit::leave_out_strays(&mut sources, options));
    if options.switches.debugs {
        syntax::debugging::share_deck(&mut sources);
    }
    let last = sources.len().saturating_sub(1);
    let numbered: Vec<(usize, &UnitSource)> = sources.iter().enumerate().collect();
    let no_routines = HashSet::new();
    let compile_one = |(): &mut (), &(index, source): &(usize, &UnitSource)| {
        let options = CompileOptions { is_complete: options.is_complete || index < last, ..options };
        Arc::new(compile_unit(source.clone(), options, &no_routines))
    };
    let mut units = parallel::map(&numbered, cards.len(), || (), compile_one);
    yield_to_own_routines(&mut units);
    let has_errors = units.iter().any(|unit| unit.has_errors());
    let object_deck = has_errors.then(|| object_deck::refuse_as_source(cards)).flatten();
    let objection = object_deck.or_else(|| unit::one_cause(cards, &units, options)).map(Objection::NotFortran);
    let objection = objection.or(units.is_empty().then_some(Objection::NoStatements));
    Compilation {
        module: Module { name: name.to_owned(), units },
        data,
        system: options.system,
        objection,
        remarks,
        reading: rest,
    }
}

/// Whether the cards are FORTRAN source, as far as an END card shows it.
pub fn holds_program_unit(cards: &[Card]) -> bool {
    cards.iter().any(|card| source::is_end_card(card, Form::default()))
}

impl Module {
    pub fn has_main_program(&self) -> bool {
        self.units.iter().any(|unit| unit.ir.kind == UnitKind::Main)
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
        let errors = self.remarks.iter().filter(|remark| remark.severity == deckhand_cards::Severity::Error);
        findings
            .chain(errors.map(|_| ERROR_CODE))
            .chain(self.objection.as_ref().map(Objection::code))
            .max()
            .unwrap_or(0)
    }

    pub fn has_errors(&self) -> bool {
        self.code() >= ERROR_CODE
    }

    /// For the log.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut diagnostics = match &self.objection {
            Some(Objection::NotFortran(why)) => return vec![why.clone()],
            Some(Objection::NoStatements) if !self.remarks.is_empty() => {
                vec![Diagnostic::error("there is no FORTRAN to compile")]
            }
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
        diagnostics.extend_from_slice(&self.remarks);
        diagnostics.extend(self.module.units.iter().flat_map(|unit| report::of_unit(unit)));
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

/// Asks `includer` for all that compiling the cards would include.
pub fn follow_includes(cards: &[Card], form: Form, includer: &mut dyn Includer) {
    source::split(cards, form, includer);
}

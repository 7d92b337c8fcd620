//! Checks one program unit and lowers it to the intermediate form.
//!
//! Declarations are read first, wherever they stand, and storage is laid out. The executable statements are then
//! lowered in order. The entries come last, when it is known what each dummy is used as.

mod accumulator;
mod allowance;
mod arithmetic;
mod automatic;
mod bits;
mod called;
mod calls;
mod checking;
mod constants;
mod constructs;
mod control;
mod data;
mod debugging;
mod declarations;
mod expression;
mod frames;
mod intrinsic_table;
mod intrinsics;
mod labels;
mod loops;
pub mod names;
mod places;
mod pool;
mod procedure;
mod processes;
mod records;
mod residence;
mod sections;
mod storage;
mod symbols;
mod text;
mod tracing;
mod transfer;
mod typeless;

use std::collections::{BTreeSet, HashMap, HashSet};

use deckhand_cards::Severity;
use deckhand_machines::{Bits, CompilerSwitches, Layout, Machine, Type};
pub use intrinsic_table::{is_library_function, wrapper_source};
pub use pool::Shares;
pub use symbols::DataType;

use crate::dialect::Dialect;
use crate::finding::{Case, Finding, Findings, Problem, Result, Span};
use crate::ir::{self, Builder, ObjectId, SiteId};
use crate::syntax::{Action, Construct, Declaration, Guess, Header, Statement, StatementKind, UnitKind};

/// What the checker must know of the job.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub machine: &'static dyn Machine,
    pub dialect: Dialect,
    /// Check subscripts, values and arguments as the program runs.
    pub checks: bool,
    /// Note each statement as it runs, and check subscripts.
    pub traces: bool,
    /// Check just subscripts.
    pub checks_bounds: bool,
    /// Functions that give an integer whatever their first letter.
    pub integer_functions: &'a BTreeSet<String>,
    /// The area and unit of an overlay that loads itself.
    pub overlay_unit: Option<(u8, u16)>,
    /// Names that the program defines for itself, and that so do not mean the library's function.
    pub own_routines: &'a HashSet<String>,
    pub switches: CompilerSwitches,
    pub debug_cards: &'a [crate::syntax::debugging::DebugCard],
    /// A main program goes back to whoever has loaded its overlay.
    pub main_returns: bool,
}

pub struct Checked {
    pub unit: ir::Unit,
    /// Library functions that were taken as such, but would yield to a routine of the program's own.
    pub assumed_library: BTreeSet<String>,
    /// Empty unless the dialect has a use for them.
    pub names: names::Names,
    pub shares: Shares,
}

struct Checker<'a> {
    context: Context<'a>,
    layout: &'static Layout,
    findings: &'a mut Findings,
    ir: Builder,
    symbols: symbols::Symbols<'a>,
    labels: labels::Labels<'a>,
    procedure: procedure::Procedure<'a>,
    /// The DO loops and IF blocks that are open, outermost first.
    constructs: Vec<constructs::Open<'a>>,
    /// A statement that opens or closes one of them may have been lost, so their nesting proves nothing.
    has_lost_nesting: bool,
    /// Dummies of the statement function being expanded, or variables of a DATA statement's implied DO.
    bindings: Vec<(&'a str, expression::Operand)>,
    /// How deep the expression under way is, with its statement functions written out.
    depth: usize,
    /// It is the body of a statement function.
    is_expanding: bool,
    allowances: allowance::Allowances,
    shares: Shares,
    shared_constants: HashMap<(Type, Bits), (ObjectId, ir::VariableId)>,
    externals: HashMap<(&'a str, bool), ir::ExternalId>,
    /// Where a list item passes through on its way in or out.
    transfer_cell: Option<ObjectId>,
    /// That of the statement under way, until it has been traced.
    label_to_trace: Option<u32>,
    assumed_library: BTreeSet<String>,
    debugging: debugging::Debugging<'a>,
    mentions: names::Mentions<'a>,
    called: called::Called<'a>,
}

/// `statements` is not empty.
pub fn check<'a>(statements: &'a [Statement], context: Context<'a>, findings: &'a mut Findings) -> Checked {
    let header = match &statements[0].kind {
        StatementKind::Header(header) => Some(header),
        _ => None,
    };
    let mut checker = Checker::new(header, statements, context, findings);
    checker.survey(statements);
    checker.declare(statements);
    checker.define_labels(statements);
    checker.plan_debugging();
    checker.lower_body(statements);
    checker.lower_detours();
    checker.initialise(statements);
    checker.lower_entries();
    let names = if context.dialect.habits.maps_names { checker.names(statements) } else { names::Names::default() };
    if context.dialect.habits.has_frames {
        checker.make_frame(statements);
    }
    checker.lay_out_section();
    if context.checks {
        checker.mark_unset();
    }
    Checked { unit: checker.ir.unit, assumed_library: checker.assumed_library, names, shares: checker.shares }
}

impl<'a> Checker<'a> {
    fn new(
        header: Option<&Header>,
        statements: &'a [Statement],
        context: Context<'a>,
        findings: &'a mut Findings,
    ) -> Self {
        let is_broken = matches!(statements[0].kind, StatementKind::Broken(Guess::Header));
        let kind = header.map_or(if is_broken { UnitKind::Subroutine } else { UnitKind::Main }, |header| header.kind);
        let name = match header.and_then(|header| header.name.as_ref()) {
            Some(name) => name.text.clone(),
            None if kind == UnitKind::BlockData => ir::Unit::UNNAMED_BLOCK_DATA.to_owned(),
            None => context.dialect.habits.main_name.to_owned(),
        };
        let mut ir = Builder::new(context.machine, kind, name);
        let site = |statement: &Statement| ir::Site {
            span: statement.span,
            label: statement.label.map(|label| label.number),
            offset: 0,
        };
        ir.unit.sites = statements.iter().map(site).collect();
        ir.unit.files = header.map_or(Vec::new(), |header| header.files.clone());
        ir.unit.preset = context.switches.preset;
        let procedure = procedure::Procedure::new(&mut ir, is_broken);
        Self {
            context,
            layout: context.machine.layout(),
            findings,
            ir,
            symbols: symbols::Symbols::default(),
            labels: labels::Labels::default(),
            procedure,
            constructs: Vec::new(),
            has_lost_nesting: false,
            bindings: Vec::new(),
            depth: 0,
            is_expanding: false,
            allowances: allowance::Allowances::default(),
            shares: Shares::default(),
            shared_constants: HashMap::new(),
            externals: HashMap::new(),
            transfer_cell: None,
            label_to_trace: None,
            assumed_library: BTreeSet::new(),
            debugging: debugging::Debugging::default(),
            called: called::Called::in_unit(statements),
            mentions: names::Mentions::default(),
        }
    }

    /// Notes what the unit takes from FORTRAN 77.
    fn survey(&mut self, statements: &[Statement]) {
        self.ir.unit.is_fortran_77 = self.context.dialect.habits.is_fortran_77;
        let is_usual = |name: &str, other: &str| matches!((name, other), ("TAPE5", "INPUT") | ("TAPE6", "OUTPUT"));
        let mut equations = self.ir.unit.files.iter().filter_map(|file| Some((&file.name, file.same_as.as_ref()?)));
        if !self.context.dialect.habits.has_system_statements
            && let Some((name, other)) = equations.find(|(name, other)| !is_usual(name, other))
        {
            let message = format!("this machine has no files of a PROGRAM card, so {name} is not the same as {other}");
            let warning = Finding::warning(Problem::Remark, statements[0].span, message);
            self.findings.add(warning.help("leave out --machine, or give the unit a file with --unit N=PATH"));
        }
        for statement in statements {
            if let Some(feature) = feature_of_fortran_77(&statement.kind) {
                self.ir.unit.is_fortran_77 = true;
                self.later_feature(statement.span, feature);
            }
        }
    }

    fn lower_body(&mut self, statements: &'a [Statement]) {
        self.begin_body();
        let mut has_executed = false;
        let mut has_jumped = false;
        for (statement, index) in statements.iter().zip(0..) {
            self.ir.enter_statement(SiteId(index));
            self.place_label(statement);
            let is_executable = match &statement.kind {
                StatementKind::Action(Action::Assignment(target, value))
                    if self.defines_function(target, has_executed) =>
                {
                    let defined = self.define_statement_function(target, value);
                    self.findings.recover(defined);
                    false
                }
                StatementKind::Action(Action::DefineFile(definitions)) => !self.defer_files(definitions),
                StatementKind::Action(_) | StatementKind::Construct(_) => true,
                StatementKind::Entry(..) => {
                    has_jumped = false;
                    self.begin_entry(statement);
                    false
                }
                StatementKind::Header(header)
                    if index == 1 && header.kind == UnitKind::Main && is_program_card(&statements[0]) =>
                {
                    self.findings.add(Finding::note(
                        Problem::Remark,
                        statement.span,
                        "a second PROGRAM statement is ignored",
                    ));
                    false
                }
                StatementKind::Header(_) if index > 0 => {
                    let finding =
                        Finding::error(Problem::Order, statement.span, "this statement can only begin a unit");
                    self.findings.add(finding.help("put an END card before it"));
                    false
                }
                StatementKind::Declaration(Declaration::Entities(..) | Declaration::Common(_)) if has_executed => {
                    let message = "a declaration among the executable statements holds for the whole unit";
                    self.findings.add(Finding::note(Problem::Remark, statement.span, message));
                    false
                }
                StatementKind::Broken(guess) => {
                    has_jumped = false;
                    self.open_broken(guess, statement.span);
                    false
                }
                _ => false,
            };
            if is_executable {
                self.lower_executable(statement, has_jumped);
                has_executed = true;
                has_jumped = matches!(&statement.kind, StatementKind::Action(action) if always_jumps(action));
            }
            self.close_loops(statement);
        }
        self.abandon_constructs(0);
        self.end_body();
    }

    fn lower_executable(&mut self, statement: &'a Statement, follows_jump: bool) {
        let is_label_free = matches!(statement.kind, StatementKind::Construct(ref construct) if is_boundary(construct));
        if follows_jump && statement.label.is_none() && !is_label_free {
            let message = "a statement that has no label and follows a jump is never reached";
            self.findings.add(Finding::note(Problem::MissingLabel, statement.span, message).being(Case::Unreachable));
        }
        self.label_to_trace = statement.label.map(|label| label.number);
        let lowered = match &statement.kind {
            _ if self.ir.unit.kind == UnitKind::BlockData => {
                Err(Finding::error(Problem::MisplacedStatement, statement.span, "BLOCK DATA cannot execute anything")
                    .help("give first values with DATA statements"))
            }
            StatementKind::Action(action) => self.action(action, statement.span),
            StatementKind::Construct(construct) => self.construct(construct, statement.span),
            _ => Ok(()),
        };
        self.findings.recover(lowered);
    }

    /// Something that some compilers took and others did not: if the dialect tolerates it, a warning that
    /// says what is made of it.
    fn doubt(&mut self, mut finding: Box<Finding>, outcome: &str) -> Result<()> {
        if self.context.dialect.habits.natural.contains(&finding.problem) {
            return Ok(());
        }
        if !self.context.dialect.tolerated.contains(&finding.problem) {
            return Err(finding);
        }
        finding.severity = Severity::Warning;
        finding.message += &format!("; {outcome}");
        self.findings.add(finding);
        Ok(())
    }

    fn later_feature(&mut self, span: Span, feature: &str) {
        if let Some(language) = self.context.dialect.predates_fortran_77 {
            let message = format!("{language} had no {feature}; it is accepted, as by later compilers");
            self.findings.add(Finding::note(Problem::Remark, span, message));
        }
    }

    /// Every item's result, or an error. All that fail are reported.
    fn all<Item, T>(
        &mut self,
        items: impl Iterator<Item = Item>,
        mut lower: impl FnMut(&mut Self, Item) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut so_far = Ok(Vec::new());
        for item in items {
            let next = lower(self, item);
            so_far = self.both(so_far, next).map(|(mut lowered, next)| {
                lowered.push(next);
                lowered
            });
        }
        so_far
    }

    /// Both results, or an error. If both fail, both are reported.
    fn both<A, B>(&mut self, first: Result<A>, second: Result<B>) -> Result<(A, B)> {
        match (first, second) {
            (Err(first), Err(second)) => {
                self.findings.add(first);
                Err(second)
            }
            (first, second) => Ok((first?, second?)),
        }
    }
}

fn is_program_card(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::Header(Header { kind: UnitKind::Main, .. }))
}

fn always_jumps(action: &Action) -> bool {
    match action {
        Action::ArithmeticIf(_, labels) => labels.iter().all(|label| label.number != 0),
        _ => matches!(action, Action::GoTo(_) | Action::AssignedGoTo(..) | Action::Return(_) | Action::Stop(_)),
    }
}

fn is_boundary(construct: &Construct) -> bool {
    matches!(construct, Construct::ElseIf(_) | Construct::Else | Construct::EndIf | Construct::EndDo)
}

fn feature_of_fortran_77(kind: &StatementKind) -> Option<&'static str> {
    use crate::syntax::BaseType::Character;
    Some(match kind {
        StatementKind::Construct(Construct::If(_)) => "block IF",
        StatementKind::Construct(Construct::While(..) | Construct::Do(None, _)) => "DO WHILE or END DO",
        StatementKind::Declaration(declaration) => match declaration {
            Declaration::Entities(Some(specification), _) if specification.base == Character => "CHARACTER",
            Declaration::Implicit(rules) if rules.iter().any(|(rule, _)| rule.base == Character) => "CHARACTER",
            Declaration::ImplicitNone => "IMPLICIT NONE",
            Declaration::Parameter(_) => "PARAMETER",
            Declaration::Intrinsic(_) => "INTRINSIC",
            Declaration::Save(_) => "SAVE",
            _ => return None,
        },
        _ => return None,
    })
}

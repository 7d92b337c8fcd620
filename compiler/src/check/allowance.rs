//! Limits on what a few cards can make a unit grow to, so that time and memory stay in proportion to the source.

use super::Checker;
use super::expression::Operand;
use crate::finding::{Finding, Problem, Result, Span};

/// Operands and operators that come of writing out statement functions.
const MOST_EXPANDED_IN_STATEMENT: u64 = 500_000;
const MOST_EXPANDED_IN_UNIT: u64 = 5_000_000;
/// Host bytes of first values and of named text, counted at each use.
const MOST_CONSTANT_BYTES: u64 = 256 << 20;
/// What it takes to keep a first value, however short.
const LEAST_CONSTANT_BYTES: u64 = 32;
/// Each statement whose format is in a variable has a case for each FORMAT that is ASSIGNed.
const MOST_FORMAT_CASES: u64 = 100_000;

#[derive(Default)]
pub struct Allowances {
    /// The statement that the next is for.
    statement: Span,
    expanded_in_statement: Allowance,
    expanded_in_unit: Allowance,
    constant_bytes: Allowance,
    format_cases: Allowance,
}

#[derive(Default)]
struct Allowance {
    spent: u64,
    /// All later errors point here too, and so count as one.
    exceeded_at: Option<Span>,
}

impl Allowance {
    fn spend(&mut self, amount: u64, most: u64, span: Span) -> std::result::Result<(), Span> {
        self.spent = self.spent.saturating_add(amount);
        if self.spent <= most { Ok(()) } else { Err(*self.exceeded_at.get_or_insert(span)) }
    }
}

impl Checker<'_> {
    pub fn spend_on_expansion(&mut self, parts: usize) -> Result<()> {
        let (span, allowances) = (self.ir.unit[self.ir.site()].span, &mut self.allowances);
        if std::mem::replace(&mut allowances.statement, span) != span {
            allowances.expanded_in_statement = Allowance::default();
        }
        let in_statement = allowances.expanded_in_statement.spend(parts as u64, MOST_EXPANDED_IN_STATEMENT, span);
        in_statement.map_err(|span| too_large_written_out("statement", span))?;
        let in_unit = allowances.expanded_in_unit.spend(parts as u64, MOST_EXPANDED_IN_UNIT, span);
        in_unit.map_err(|span| too_large_written_out("unit", span))?;
        self.shares.expanded.take(parts as u64, span)
    }

    pub fn spend_on_constant(&mut self, bytes: u64, span: Span) -> Result<()> {
        let bytes = bytes.max(LEAST_CONSTANT_BYTES);
        let spent = self.allowances.constant_bytes.spend(bytes, MOST_CONSTANT_BYTES, span);
        spent.map_err(|span| {
            let message =
                format!("this unit's constants and first values take more than {} MiB", MOST_CONSTANT_BYTES >> 20);
            Finding::error(Problem::Unsupported, span, message).help("assign the values as the program runs")
        })?;
        self.shares.constant_bytes.take(bytes, span)
    }

    /// For what a named constant or a statement function's dummy stands for, which is copied at each use.
    pub fn spend_on_copy(&mut self, operand: &Operand, span: Span) -> Result<()> {
        match operand {
            Operand::Literal(codes) => self.spend_on_constant(self.layout.bytes(codes.len() as u64), span),
            Operand::Text(pieces) => self.spend_on_expansion(pieces.len()),
            _ => Ok(()),
        }
    }

    pub fn spend_on_format_cases(&mut self, span: Span) -> Result<()> {
        let cases = self.labels.assigned_formats.len() as u64;
        self.allowances.format_cases.spend(cases, MOST_FORMAT_CASES, span).map_err(|span| {
            let message =
                format!("ASSIGNed FORMATs and the statements that use them make more than {MOST_FORMAT_CASES} pairs");
            Finding::error(Problem::Unsupported, span, message).help("name each FORMAT by its label, or split the unit")
        })
    }
}

pub fn too_large_written_out(what: &str, span: Span) -> Box<Finding> {
    let message = format!("with its statement functions written out, this {what} is too large");
    Finding::error(Problem::Unsupported, span, message).help("make one of them a FUNCTION subprogram")
}

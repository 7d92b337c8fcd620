//! The compiler's messages and their severities, from appendix D, "Compiler Messages".

use deckhand_cards::Severity;

use crate::finding::{Finding, Problem};
use crate::{ERROR_CODE, WARNING_CODE};

/// How the listing shows a finding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shown {
    /// A `$` under the card, and these words.
    Marked(&'static str),
    /// In a table under this heading, after the unit.
    Tabled(&'static str),
    /// In a table for its COMMON block.
    InBlock,
    /// Only in the log.
    Not,
}

/// With the severity that it has when the program can still run.
fn message(finding: &Finding) -> (Shown, u32) {
    use Shown::{Marked, Tabled};
    match finding.problem {
        Problem::Syntax | Problem::TwoWayIf => (Marked("SYNTAX"), WARNING_CODE),
        Problem::MissingComma => (Marked("COMMA"), 0),
        Problem::MissingLabel => (Marked("LABEL"), 0),
        Problem::MissingEnd => (Marked("NO END CARD"), 0),
        Problem::DuplicateLabel => (Marked("DUPLICATE LABEL"), WARNING_CODE),
        Problem::UndefinedLabel => (Tabled("UNDEFINED LABELS"), WARNING_CODE),
        Problem::MisusedLabel => (Marked("ILLEGAL LABEL"), WARNING_CODE),
        Problem::UnclosedLoop => (Tabled("UNCLOSED DO LOOPS"), WARNING_CODE),
        Problem::MisplacedStatement => (Marked("ILLEGAL STA."), WARNING_CODE),
        Problem::OddStatement => (Marked("ILLEGAL STA. WRN."), 0),
        Problem::Order => (Marked("ORDER"), WARNING_CODE),
        Problem::NameLength => (Marked("NAME LENGTH"), WARNING_CODE),
        Problem::NameConflict => (Marked("ID CONFLICT"), WARNING_CODE),
        Problem::Undimensioned => (Marked("UNDIMENSIONED"), WARNING_CODE),
        Problem::SubscriptCount | Problem::MissingSubscript => (Marked("SUBSCRIPT"), WARNING_CODE),
        Problem::Size => (Marked("SIZE"), WARNING_CODE),
        Problem::Type | Problem::LogicalAsNumber | Problem::TextAsNumber | Problem::RealHoldsLabel => {
            (Marked("ILLEGAL TYPE"), WARNING_CODE)
        }
        Problem::ArgumentCount => (Marked("NUMBER ARG"), WARNING_CODE),
        Problem::Converted => (Marked("CONVERT"), 0),
        Problem::Allocation => (Marked("ALLOCATION"), WARNING_CODE),
        Problem::CommonLayout => (Shown::InBlock, WARNING_CODE),
        Problem::EquivalenceConflict => (Tabled("EQUIVALENCE ALLOCATION ERRORS"), WARNING_CODE),
        Problem::EquivalenceOutside => (Tabled("EQUIVALENCE DEFINITION ERRORS"), WARNING_CODE),
        Problem::DummyDimension => (Tabled("DUMMY DIMENSION ERRORS"), WARNING_CODE),
        Problem::OutsideCommon => (Tabled("BLOCK DATA PROGRAM ERRORS"), 0),
        Problem::ResultNeverSet => (Tabled("FUNCTION ENTRIES UNDEFINED"), 0),
        Problem::Unsupported => (Marked("NOT SUPPORTED"), WARNING_CODE),
        Problem::Remark | Problem::AlreadyReported => (Shown::Not, 0),
    }
}

pub fn shown(finding: &Finding) -> Shown {
    message(finding).0
}

pub fn severity(finding: &Finding) -> u32 {
    if finding.severity == Severity::Error { ERROR_CODE } else { message(finding).1 }
}

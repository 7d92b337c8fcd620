//! The numbered errors of the manual's "Compiler Diagnostics".

use std::collections::HashSet;

use deckhand_cards::{Card, Severity};

use crate::finding::{Case, Finding, Problem};
use crate::ir::Unit;

fn words(number: u16) -> &'static str {
    match number {
        1 => "UNDETERMINABLE",
        2 => "DOUBLY DEFINED ARRAY",
        3 => "DIMENSION SYNTAX",
        4 => "EQUIVALENCE SYNTAX",
        5 => "ILLEGAL MIXING IN EQUIVALENCE",
        6 => "UNDEFINED ARRAY",
        7 => "ILLEGAL EQUIVALENCE",
        8 => "REDUNDANT EQUIVALENCE",
        9 => "VARIABLE SYNTAX",
        10 => "UNDEFINED VARIABLE",
        11 => "UNREFERENCED VARIABLE",
        12 => "FLOATING POINT SUBSCRIPT",
        13 => "STATEMENT NUMBER SYNTAX",
        14 => "UNREFERENCED FORMAT",
        15 => "FORMAT SYNTAX",
        16 => "PARENTHESIS ERROR",
        17 => "DOUBLY DEFINED FORMAT",
        18 => "LIST SYNTAX",
        19 => "UNREFERENCED STATEMENT NUMBER",
        20 => "DOUBLY DEFINED STATEMENT NUMBER",
        21 => "UNDEFINED STATEMENT NUMBER(S)",
        22 => "UNDEFINED FORMAT",
        25 => "LEFT SIDE INVALID",
        26 => "EXCESS OF = SIGNS",
        27 => "ARITHMETIC SYNTAX ERROR",
        28 => "INCORRECT MODE OF FUNCTION ARGUMENT",
        29 => "UNDEFINED FUNCTION NAME",
        31 => "DOUBLE OPERATORS",
        32 => "MULTIPLE EXPONENT",
        33 => "NO TAPE UNIT NUMBER",
        34 => "COMPUTED GO TO SYNTAX",
        36 => "ILLEGAL SENSE LIGHT",
        37 => "ILLEGAL SENSE SWITCH",
        38 => "ILLEGAL RANGE OF DO",
        39 => "ILLEGAL NESTING",
        40 => "DO SYNTAX ERROR",
        41 => "CONSTANT LEFT SIDE OF EQUAL SIGN",
        44 => "CONSTANT SYNTAX",
        45 => "HOLLERITH COUNT",
        46 => "MIXING IN ARITH",
        47 => "BAD LIST",
        _ => "CODING UNINTELLIGIBLE",
    }
}

/// The line for the findings of one number in one statement. There is at least one.
pub fn line(number: u16, sequence: usize, findings: &[&Finding], cards: &[Card]) -> String {
    let place = findings[0].span.place(cards);
    let subject: String =
        place.card.columns(place.first, place.last).chars().filter(char::is_ascii_alphanumeric).collect();
    let subject = subject.to_ascii_uppercase();
    let text = match number {
        1 => format!("{} STATEMENT {sequence:03}", words(number)),
        2 => format!("{} {subject}", words(number)),
        6 => format!("{}, STATEMENT {sequence:03} {subject}", words(number)),
        21 => format!("{:03} {}, STATEMENT {sequence:03}", findings.len(), words(number)),
        35 => {
            let shown = &subject[subject.len().saturating_sub(3)..];
            format!("HALT NUMBER {subject:0>5} TO BE DISPLAYED AS {shown}, STATEMENT {sequence:03}")
        }
        _ => format!("{}, STATEMENT {sequence:03}", words(number)),
    };
    format!("ERROR {number} - {text}")
}

/// The statement that a finding is in, from 0.
pub fn statement_of(unit: &Unit, finding: &Finding) -> usize {
    unit.sites.partition_point(|site| site.span.first.card <= finding.span.first.card).saturating_sub(1)
}

/// Gives a number to each error that the shared parser and checker have found. `texts` are the statements, squeezed.
pub fn number_shared_findings(unit: &Unit, texts: &[String], findings: &mut Vec<Finding>) {
    for finding in findings.iter_mut().filter(|finding| finding.severity == Severity::Error && finding.number.is_none())
    {
        let text = &texts[statement_of(unit, finding)];
        let is_transfer = ["READ", "PRINT", "PUNCH", "WRITE"].iter().any(|verb| text.starts_with(verb));
        finding.number = Some(match finding.problem {
            Problem::UndefinedLabel | Problem::MisusedLabel if is_transfer => 22,
            Problem::UndefinedLabel | Problem::MisusedLabel => 21,
            Problem::DuplicateLabel if text.starts_with("FORMAT(") => 17,
            Problem::DuplicateLabel => 20,
            Problem::UnclosedLoop if finding.case == Some(Case::CrossedLoops) => 39,
            Problem::UnclosedLoop => 38,
            Problem::Allocation => 2,
            Problem::Undimensioned => 6,
            Problem::EquivalenceConflict => 7,
            Problem::SubscriptCount | Problem::NameConflict => 9,
            _ if finding.case == Some(Case::ConstantOutOfRange) => 44,
            _ if finding.span.first.column < 6 => 13,
            _ if finding.case == Some(Case::LongHollerith) => 45,
            _ => by_kind_of_statement(text),
        });
    }
    // Two names that are tied twice at different distances are not merely redundant.
    let conflicts: HashSet<_> =
        findings.iter().filter(|finding| finding.number == Some(7)).map(|finding| finding.span).collect();
    findings.retain(|finding| finding.number != Some(8) || !conflicts.contains(&finding.span));
}

fn by_kind_of_statement(text: &str) -> u16 {
    const BEGINNINGS: [(&str, u16); 16] = [
        ("DIMENSION", 3),
        ("EQUIVALENCE", 4),
        ("GOTO(", 34),
        ("GOTO", 13),
        ("SENSELIGHT", 36),
        ("IF(SENSELIGHT", 36),
        ("IF(SENSESWITCH", 37),
        ("READTAPE,", 33),
        ("WRITETAPE,", 33),
        ("READ", 18),
        ("PRINT", 18),
        ("PUNCH", 18),
        ("WRITE", 18),
        ("REWIND", 33),
        ("BACKSPACE", 33),
        ("ENDFILE", 33),
    ];
    let is_balanced = text.matches('(').count() == text.matches(')').count();
    let is_operator = |byte: &u8| b"+-*/".contains(byte);
    let has_double_operator = text.replace("**", "*").as_bytes().windows(2).any(|pair| pair.iter().all(is_operator));
    match text.split_once('=') {
        _ if text.starts_with("FORMAT") => 15 + u16::from(!is_balanced),
        _ if let Some((_, number)) = BEGINNINGS.iter().find(|(words, _)| text.starts_with(words)) => *number,
        Some(_) if text.strip_prefix("DO").is_some_and(|rest| rest.contains(',')) => 40,
        Some((left, _)) if left.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') => 41,
        Some((left, _)) if left.split('(').next().is_some_and(|name| name.bytes().any(|byte| is_operator(&byte))) => 25,
        _ if has_double_operator && (text.contains('=') || text.starts_with("IF(")) => 31,
        Some(_) if is_balanced => 27,
        Some(_) => 23,
        None if text.starts_with("IF(") => 23,
        None => 1,
    }
}

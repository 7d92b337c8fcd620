//! The source listing, with each unit's diagnostics after it (sections 12 and 13, and appendix B).

use std::collections::HashSet;

use deckhand_cards::Severity;

use super::reference_map::reference_map;
use crate::finding::{Case, Finding, Problem};
use crate::pages::Pages;
use crate::syntax::UnitKind;
use crate::syntax::debugging::is_debug_card;
use crate::{Compilation, CompiledUnit, ListingOptions};

const LINES_ON_A_PAGE: usize = 60;

/// As in `75/02/28. 09.32.57`.
pub fn date_and_time(options: &ListingOptions) -> String {
    let divides = |number| options.year.is_multiple_of(number);
    let february = 28 + u16::from(divides(4) && (!divides(100) || divides(400)));
    let (mut month, mut day) = (1, options.day_of_year);
    for length in [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if day <= length {
            break;
        }
        (month, day) = (month + 1, day - length);
    }
    let second = options.second_of_day;
    format!(
        "{:02}/{month:02}/{day:02}. {:02}.{:02}.{:02}",
        options.year % 100,
        second / 3600,
        second / 60 % 60,
        second % 60
    )
}

fn heading(unit: &CompiledUnit, options: &ListingOptions) -> String {
    let kind = match unit.ir.kind {
        UnitKind::Main => "PROGRAM",
        UnitKind::Subroutine => "SUBROUTINE",
        UnitKind::Function => "FUNCTION",
        UnitKind::BlockData => "BLOCK DATA",
    };
    let switches = unit.options.switches;
    let rounded: String =
        "+-*/".chars().zip(switches.rounds).filter_map(|(sign, rounds)| rounds.then_some(sign)).collect();
    let mut chosen = format!("OPT={}", options.optimisation);
    for (is_on, word) in [
        (!rounded.is_empty(), &*format!(" ROUND={rounded}")),
        (switches.traces_back, " TRACE"),
        (switches.debugs, " DEBUG"),
    ] {
        chosen += if is_on { word } else { "" };
    }
    let name = if unit.ir.name == kind { "" } else { &unit.ir.name };
    let version = if unit.options.fortran_77 { "5.1" } else { "4.8" };
    format!("{kind:>14} {name:10} 74/74   {chosen:36} FTN {version}+577        {}", date_and_time(options))
}

pub fn listing(compilation: &Compilation, options: &ListingOptions) -> Vec<String> {
    let mut records = Vec::new();
    for unit in &compilation.module.units {
        let title = heading(unit, options);
        let heading = |page| format!("{title}       PAGE {page:4}");
        let mut pages = Pages::new(LINES_ON_A_PAGE, &heading);
        source(&mut pages, unit, options.source);
        if options.source || unit.has_errors() {
            diagnostics(&mut pages, &unit.findings);
        }
        if options.map && !unit.has_errors() {
            reference_map(&mut pages, unit, options.map_level.max(1));
        }
        // The first character is the carriage's.
        records.extend(pages.into_records().iter().map(|record| format!("{}{}", &record[..1], record[1..].trim_end())));
    }
    records
}

fn source(pages: &mut Pages<'_>, unit: &CompiledUnit, lists_all: bool) {
    let errors = unit.findings.iter().filter(|finding| finding.severity == Severity::Error);
    let faulty: HashSet<u32> = errors.map(|finding| finding.span.first.card + 1).collect();
    // An external debugging deck is kept after each unit's END.
    let own = unit.source.cards.iter().rposition(|card| !is_debug_card(card)).map_or(0, |last| last + 1);
    let mut is_listed = lists_all;
    for (card, number) in unit.source.cards[..own].iter().zip(1..) {
        let switch = card.columns(1, 72).strip_prefix("C/").map(|rest| rest.replace(' ', ""));
        is_listed |= lists_all && switch.as_deref() == Some("LIST,ALL");
        if is_listed || faulty.contains(&number) {
            let shown = if number == 1 || number % 5 == 0 || !is_listed { number.to_string() } else { String::new() };
            pages.line(&format!("{shown:>7}        {}", card.text().replace('\t', " ")));
        }
        is_listed &= switch.as_deref() != Some("LIST,NONE");
    }
}

fn diagnostics(pages: &mut Pages<'_>, findings: &[Finding]) {
    for (index, finding) in findings.iter().filter(|finding| finding.problem != Problem::Remark).enumerate() {
        if index == 0 {
            pages.spaced("CARD NR. SEVERITY  DETAILS    DIAGNOSIS OF PROBLEM");
        }
        let severity = if finding.severity == Severity::Error { "FE" } else { "I" };
        let details = finding.subject.as_deref().unwrap_or_default();
        pages.line(&format!("{:7}    {severity:7} {details:10} {}", finding.span.first.card + 1, words(finding)));
    }
}

/// FTN's words where one of its messages covers the finding, and otherwise our own.
fn words(finding: &Finding) -> String {
    let is = |case| finding.case == Some(case);
    match finding.problem {
        Problem::DuplicateLabel => "DUPLICATE STATEMENT LABEL.",
        Problem::UndefinedLabel => "UNDEFINED STATEMENT LABEL.",
        Problem::NameLength => "SYMBOLIC NAME HAS TOO MANY CHARACTERS.",
        _ if is(Case::LoopEndsOnJump) => "A DO LOOP MAY NOT TERMINATE ON THIS TYPE OF STATEMENT.",
        _ if is(Case::Unreachable) => "THERE IS NO PATH TO THIS STATEMENT.",
        _ if is(Case::UnknownStatement) => "UNRECOGNIZED STATEMENT.",
        Problem::SubscriptCount => "AN ARRAY REFERENCE HAS TOO MANY SUBSCRIPTS.",
        Problem::ResultNeverSet => "FUNCTION NAME DOES NOT APPEAR AS A VARIABLE IN THIS SUBPROGRAM.",
        _ => return finding.message.to_uppercase().replace('`', "\"") + ".",
    }
    .to_owned()
}

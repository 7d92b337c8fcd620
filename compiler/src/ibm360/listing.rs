//! The source listing: each card with its statement's number, and a `$` under each error.

use std::collections::BTreeMap;

use deckhand_cards::Card;

use super::messages::{Shown, shown};
use super::storage_map::storage_map;
use crate::finding::{Case, Finding};
use crate::pages::Pages;
use crate::{Compilation, CompiledUnit, ListingOptions, Objection};

const LINES_ON_A_PAGE: usize = 56;
/// Print positions before a card's first column.
const MARGIN: usize = 14;
const MESSAGES_ON_A_LINE: usize = 4;
const NAMES_ON_A_LINE: usize = 8;

pub fn listing(title: &str, compilation: &Compilation, options: &ListingOptions) -> Vec<String> {
    let date = format!("{:02}{:03}", options.year % 100, options.day_of_year);
    let heading = |page| format!("{title:<55}DATE {date}               PAGE {page:04}");
    let mut pages = Pages::new(LINES_ON_A_PAGE, &heading);
    for unit in &compilation.module.units {
        if options.source {
            pages.eject();
        }
        source(&mut pages, unit, options.source);
        tables(&mut pages, &unit.findings);
        if !unit.has_errors() {
            if options.map {
                pages.eject();
                storage_map(&mut pages, &unit.ir);
            }
            if options.map || options.source {
                pages.spaced(&format!("TOTAL MEMORY REQUIREMENTS {:06X} BYTES", unit.ir.size));
            }
        }
    }
    match compilation.objection {
        Some(Objection::DuplicateModule) => {
            pages.spaced(&format!("DUPLICATE STEP NAME IN SYSPSD '{}'", compilation.module.name))
        }
        Some(Objection::NoStatements) => pages.spaced("NO END CARD"),
        Some(Objection::NotFortran(_)) | None => {}
    }
    pages.spaced(&format!("COMPILER HIGHEST SEVERITY CODE WAS {}", compilation.code()));
    pages.into_records()
}

fn source(pages: &mut Pages<'_>, unit: &CompiledUnit, lists_all: bool) {
    let mut marks: BTreeMap<u32, Vec<(usize, &str)>> = BTreeMap::new();
    for finding in &unit.findings {
        if let Shown::Marked(words) = shown(finding) {
            let (card, column) = mark(finding, &unit.source.cards);
            marks.entry(card).or_default().push((column, words));
        }
    }
    let mut statements = unit.ir.sites.iter().zip(1..).peekable();
    let (mut is_wanted, mut messages) = (false, 0);
    for (card, index) in unit.source.cards.iter().zip(0..) {
        let mut number = String::new();
        if let Some((site, statement)) = statements.next_if(|(site, _)| site.span.first.card <= index) {
            number = format!("{statement:04}");
            is_wanted = marks.range(index..=site.span.last.card.max(index)).next().is_some();
            messages = 0;
        }
        let marks = marks.get_mut(&index).map_or(&mut [][..], Vec::as_mut_slice);
        if lists_all || is_wanted || !marks.is_empty() {
            pages.line(&format!("{number:^MARGIN$}{}", card.text().replace('\t', " ")));
        }
        if !marks.is_empty() {
            explain(pages, marks, &mut messages);
            is_wanted = false;
        }
    }
}

/// The card and column of the `$`: under the last character that the compiler could accept.
fn mark(finding: &Finding, cards: &[Card]) -> (u32, usize) {
    let span = finding.span;
    let card = &cards[span.first.card as usize];
    let is_unexpected = finding.case == Some(Case::Unexpected) && span.first == span.last;
    match card.columns(1, span.first.column - 1).trim_end().chars().count() {
        before @ 1.. if is_unexpected => (span.first.card, before),
        _ => (span.last.card, span.last.column as usize),
    }
}

/// `count` is how many messages the statement has had so far.
fn explain(pages: &mut Pages<'_>, marks: &mut [(usize, &str)], count: &mut usize) {
    marks.sort_by_key(|&(column, _)| column);
    let mut line = String::new();
    for (column, _) in marks.iter() {
        line.extend(std::iter::repeat_n(' ', (MARGIN + column - 1).saturating_sub(line.len())));
        line.push('$');
    }
    pages.line(&line);
    for group in marks.chunks(MESSAGES_ON_A_LINE) {
        let numbered = group.iter().map(|(_, words)| {
            *count += 1;
            format!("{count:02}) {words:<22}")
        });
        pages.line(&format!("{:MARGIN$}{}", "", numbered.collect::<String>()));
    }
}

fn tables(pages: &mut Pages<'_>, findings: &[Finding]) {
    let mut tables: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for finding in findings {
        let heading = match shown(finding) {
            Shown::Tabled(heading) => heading.to_owned(),
            Shown::InBlock => format!("COMMON BLOCK /{:<6}/ ERRORS", finding.block.as_deref().unwrap_or_default()),
            Shown::Marked(_) | Shown::Not => continue,
        };
        tables.entry(heading).or_default().extend(finding.subject.as_deref());
    }
    for (heading, mut names) in tables {
        names.dedup();
        pages.spaced(&format!("{:MARGIN$}{heading}", ""));
        for line in names.chunks(NAMES_ON_A_LINE) {
            pages.line(&format!(
                "{:MARGIN$}{}",
                "",
                line.iter().map(|name| format!("{name:<11} ")).collect::<String>()
            ));
        }
    }
}

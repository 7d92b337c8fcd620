//! Keeps the log short enough to read: every error is shown, and habits are summed up.

use std::collections::{HashMap, HashSet};

use deckhand_cards::{Diagnostic, Severity};

use crate::finding::{Case, Finding, Problem};
use crate::unit::CompiledUnit;

const MOST_ERRORS: usize = 1000;
const MOST_WARNINGS_OF_A_KIND: usize = 3;

/// So many cards on end that are nothing like statements are text or data, not as many mistakes.
const FEWEST_OF_A_RUN: usize = 10;

/// The unit's findings, with one in place of each long run of cards that are no FORTRAN.
pub fn of_unit(unit: &CompiledUnit) -> Vec<Diagnostic> {
    let cards = &unit.source.cards;
    let statement_of =
        |finding: &Finding| unit.ir.sites.partition_point(|site| site.span.last.card < finding.span.first.card);
    let is_unlike = |finding: &&Finding| matches!(finding.case, Some(Case::UnknownStatement | Case::TextForLabel));
    // A line of prose or data now and then passes for a statement.
    let are_near = |one: &Finding, next: &Finding| statement_of(next) <= statement_of(one) + 3;
    let (mut diagnostics, mut undimensioned) = (Vec::new(), HashSet::new());
    for run in unit.findings.chunk_by(are_near) {
        let syntax_errors = run.iter().filter(|finding| finding.problem == Problem::Syntax).count();
        let unlike: Vec<&Finding> = run.iter().filter(is_unlike).collect();
        let stretch = match unlike[..] {
            [first, .., last] if unlike.len() >= FEWEST_OF_A_RUN.max(syntax_errors / 2) => {
                first.span.first.card..last.span.first.card + 1
            }
            _ => 0..0,
        };
        let mut is_said = false;
        // One lost DIMENSION is one mistake, however often the array is used.
        for finding in run.iter().filter(|it| it.problem != Problem::Undimensioned || undimensioned.insert(&it.message))
        {
            if !stretch.contains(&finding.span.first.card) {
                diagnostics.push(finding.diagnostic(cards));
            } else if !std::mem::replace(&mut is_said, true) {
                let [first, last] = [stretch.start, stretch.end - 1].map(|index| &cards[index as usize]);
                let error = Diagnostic::error(format!("the cards from here to line {} are no FORTRAN", last.line()));
                diagnostics.push(error.at(first.whole()).help(
                    "take out text and data that lie among the source; a statement begins in column 7, \
                     and a comment has C in column 1",
                ));
            }
        }
    }
    diagnostics
}

pub fn summarise(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut shown: Vec<Diagnostic> = Vec::new();
    // For each kind: how many there are, and which of those shown is the last.
    let mut kinds: HashMap<(Severity, String), (usize, usize)> = HashMap::new();
    for diagnostic in diagnostics {
        let (count, last) = kinds.entry((diagnostic.severity, kind_of(&diagnostic))).or_default();
        *count += 1;
        if *count <= most_shown(diagnostic.severity) {
            *last = shown.len();
            shown.push(diagnostic);
        }
    }
    for ((severity, _), (count, last)) in kinds {
        if let more @ 1.. = count.saturating_sub(most_shown(severity)) {
            let what = if severity == Severity::Error { "errors, which are not shown" } else { "like this" };
            shown[last].message += &format!(" (and {more} more {what})");
        }
    }
    shown
}

fn most_shown(severity: Severity) -> usize {
    match severity {
        Severity::Note => 1,
        Severity::Warning => MOST_WARNINGS_OF_A_KIND,
        Severity::Error => MOST_ERRORS,
    }
}

/// The message without its names and numbers, which are in capitals and digits. All errors are of one kind.
fn kind_of(diagnostic: &Diagnostic) -> String {
    match diagnostic.severity {
        Severity::Error => String::new(),
        _ => {
            diagnostic.message.chars().filter(|character| character.is_ascii_lowercase() && *character != 's').collect()
        }
    }
}

//! Keeps the log short enough to read: every error is shown, and habits are summed up.

use std::collections::HashMap;

use deckhand_cards::{Diagnostic, Severity};

/// A file that is not FORTRAN at all would otherwise give an error for each line.
const MOST_ERRORS: usize = 1000;
const MOST_WARNINGS_OF_A_KIND: usize = 3;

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

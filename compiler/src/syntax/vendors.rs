//! Vendors' statements that we know and do not carry out: some can be passed over, and the rest are refused by name.

use super::cursor::Parser;
use super::{Declaration, StatementKind};
use crate::finding::{Finding, Problem, Result};

/// How each begins, and what it is.
const HARMLESS: [(&str, &str); 12] = [
    ("LEVEL1,", "CDC's LEVEL"),
    ("LEVEL2,", "CDC's LEVEL"),
    ("LEVEL3,", "CDC's LEVEL"),
    ("GENERIC", "GENERIC"),
    ("FREQUENCY", "FREQUENCY"),
    ("OPTIONS/", "OPTIONS"),
    ("EJECT", "EJECT"),
    ("DEBUG", "IBM's DEBUG facility"),
    ("TRACEON", "IBM's DEBUG facility"),
    ("TRACEOFF", "IBM's DEBUG facility"),
    ("DISPLAY", "IBM's DEBUG facility"),
    ("AT", "IBM's DEBUG facility"),
];

const UNSUPPORTED: [(&str, &str); 12] = [
    ("STRUCTURE/", "DEC's STRUCTURE"),
    ("ENDSTRUCTURE", "DEC's STRUCTURE"),
    ("RECORD/", "DEC's RECORD"),
    ("POINTER(", "Cray's POINTER"),
    ("AUTOMATIC", "AUTOMATIC"),
    ("RECURSIVE", "RECURSIVE"),
    ("BUFFERIN(", "CDC's BUFFER IN"),
    ("BUFFEROUT(", "CDC's BUFFER OUT"),
    ("OVERLAY(", "CDC's OVERLAY"),
    ("REREAD", "DEC's REREAD"),
    ("REWRITE(", "keyed files' REWRITE"),
    ("WAIT(", "asynchronous input and output"),
];

impl Parser<'_> {
    pub fn vendor_statement(&mut self) -> Result<Option<StatementKind>> {
        let span = self.raw.whole();
        if let Some((_, what)) = UNSUPPORTED.iter().find(|(start, _)| self.at(start)) {
            return Err(Finding::error(Problem::Unsupported, span, format!("{what} is not supported")));
        }
        let is_whole_word = |start: &str| {
            start != "AT"
                || matches!(self.rest(), [_, _, label @ ..] if !label.is_empty() && label.iter().all(u8::is_ascii_digit))
        };
        let Some((_, what)) = HARMLESS.iter().find(|(start, _)| self.at(start) && is_whole_word(start)) else {
            return Ok(None);
        };
        self.findings.add(Finding::note(Problem::Remark, span, format!("{what} has no effect here")));
        self.index = self.squeezed.text.len();
        Ok(Some(StatementKind::Declaration(Declaration::Hint)))
    }
}

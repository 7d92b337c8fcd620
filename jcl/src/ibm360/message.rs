//! The system's messages, each paired with today's account of the fault.

use deckhand_cards::Diagnostic;

pub(super) const IDENTIFIER: &str = "IA01I STMNT FMT ERR";
pub(super) const NAME: &str = "IA02I STMNT FMT ERR";
pub(super) const OPERATION: &str = "IA03I STMNT FMT ERR";
pub(super) const MISSING_PARAMETER: &str = "IA04I STMNT FMT ERR";
pub(super) const DELIMITER: &str = "IA05I STMNT FMT ERR";
pub(super) const FIELD_SIZE: &str = "IA06I STMNT FMT ERR";
pub(super) const PARAMETER: &str = "IA07I STMNT FMT ERR";
pub(super) const CONTINUATION: &str = "IA08I STMNT FMT ERR";
pub(super) const PRECISION_SWITCH: &str = "IA09I STMNT FMT ERR";
pub(super) const NO_JOB: &str = "IA13I STMNT SEQ ERR";
pub(super) const NO_PHASE: &str = "IA14I STMNT SEQ ERR";
pub(super) const STRAY_CARD: &str = "IA17I STMNT SEQ ERR";
pub(super) const NO_END_OF_JOB: &str = "IA50I ABN EOJ";
pub(super) const CANCELLED: &str = "JA0AI JOB CANCELLED";

/// Boxed, since it is the error of many small results.
pub(super) struct Message(Box<(Option<String>, Diagnostic)>);

impl Message {
    /// A line for the printer, and its explanation for the log.
    pub fn new(printed: impl Into<String>, logged: Diagnostic) -> Self {
        Self(Box::new((Some(printed.into()), logged)))
    }

    /// For what the system had no message for.
    pub fn logged(logged: Diagnostic) -> Self {
        Self(Box::new((None, logged)))
    }

    /// A refusal of what the system could do. The printout says so too, and has no code to mislead with.
    pub fn unsupported(what: &str, logged: Diagnostic) -> Self {
        Self::new(format!("{what} IS NOT SUPPORTED"), logged)
    }

    pub fn with_help(mut self, help: String) -> Self {
        self.0.1.help = Some(help);
        self
    }

    pub fn is_error(&self) -> bool {
        self.0.1.severity == deckhand_cards::Severity::Error
    }

    pub fn into_parts(self) -> (Option<String>, Diagnostic) {
        *self.0
    }
}

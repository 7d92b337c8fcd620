//! Why a command could not do what it was asked.

use std::path::Path;
use std::{fmt, io};

use deckhand_cards::Diagnostic;
use deckhand_supervisor::in_words;

#[derive(Debug)]
pub struct Failure(pub Box<Diagnostic>);

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic::error(message).into()
    }

    #[must_use]
    pub fn help(self, help: impl Into<String>) -> Self {
        self.0.help(help).into()
    }

    /// For `map_err`: "cannot `verb` `path`", with the system's reason.
    pub fn on(verb: &str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::new(format!("cannot {verb} {}: {}", path.display(), in_words(&error)))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::new(in_words(&error))
    }
}

impl From<deckhand_config::Error> for Failure {
    fn from(error: deckhand_config::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<deckhand_spool::StoreError> for Failure {
    fn from(error: deckhand_spool::StoreError) -> Self {
        Self::new(error.to_string())
    }
}

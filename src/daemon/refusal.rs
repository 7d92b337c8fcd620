//! Why the daemon does not do what a client asks.

use std::io;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use deckhand_config::Settings;
use deckhand_spool::StoreError;
use deckhand_spool::queue::JobId;
use deckhand_supervisor::in_words;

use crate::api::Problem;
use crate::failure::Failure;

pub struct Refusal(StatusCode, Problem);

impl Refusal {
    pub fn new(status: StatusCode, error: impl Into<String>) -> Self {
        Self(status, Problem { error: error.into(), help: None })
    }

    pub fn malformed(error: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    pub fn conflict(error: impl Into<String>) -> Self {
        Self::new(StatusCode::CONFLICT, error)
    }

    pub fn no_job(id: JobId) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("there is no job {id}")).help("`deckhand jobs` lists them")
    }

    pub fn no_class(class: &str, settings: &Settings) -> Self {
        let names = settings.classes().into_keys().collect::<Vec<_>>().join(", ");
        Self::malformed(format!("there is no class {class}")).help(format!("the classes are: {names}"))
    }

    pub fn stopping() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the daemon is stopping")
            .help("start it again with `deckhand serve`; the jobs that it has are kept")
    }

    pub fn status(&self) -> StatusCode {
        self.0
    }

    pub fn problem(&self) -> &Problem {
        &self.1
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.1.help = Some(help.into());
        self
    }
}

impl From<Failure> for Refusal {
    fn from(Failure(error): Failure) -> Self {
        Self(StatusCode::BAD_REQUEST, Problem { error: error.message, help: error.help })
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::InvalidData => Self::malformed(error.to_string()),
            _ => {
                Self::new(StatusCode::INTERNAL_SERVER_ERROR, format!("the spool cannot be used: {}", in_words(&error)))
            }
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, Json(self.1)).into_response()
    }
}

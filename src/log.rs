//! The log: plain lines, on standard error or in a queued job's spool.

use std::io::Write;
use std::sync::Mutex;

pub fn to_standard_error() {
    to(crate::progress::StandardError);
}

/// Each message already says how grave it is, so nothing is put before it.
pub fn to(writer: impl Write + Send + 'static) {
    let plain = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
    plain.with_writer(Mutex::new(writer)).log_internal_errors(false).init();
}

/// While `work` lasts, its errors go to `writer` and the rest of its log nowhere.
pub fn errors_to<T>(writer: impl Write + Send + 'static, work: impl FnOnce() -> T) -> T {
    let plain = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
    let errors = plain.with_max_level(tracing::Level::ERROR).with_writer(Mutex::new(writer));
    tracing::subscriber::with_default(errors.finish(), work)
}

pub fn warn_of_missing_confinement() {
    for (mechanism, purpose) in deckhand_supervisor::missing_confinement() {
        tracing::warn!("warning: this kernel has no {mechanism}, which would {purpose}; programs run without it");
    }
}

//! The log: plain lines on standard error.

/// Each message already says how grave it is, so nothing is put before it.
pub fn to_standard_error() {
    let plain = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
    plain.with_writer(std::io::stderr).log_internal_errors(false).init();
}

pub fn warn_of_missing_confinement() {
    for (mechanism, purpose) in deckhand_supervisor::missing_confinement() {
        tracing::warn!("warning: this kernel has no {mechanism}, which would {purpose}; programs run without it");
    }
}

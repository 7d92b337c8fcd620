//! Whole programs in their child process. Each is a few calls of the run-time's entries, assembled here.

mod endings;
mod files;
mod harness;
mod services;
mod transfer;

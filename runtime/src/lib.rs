//! The executor: runs a program's image in a child process, and gives it storage, units, formatted transfer,
//! service routines and its system's run-time errors.
//!
//! The supervisor calls [`Program::start`] and then [`Program::serve`] with its [`Host`]. All else here runs in the
//! child, which reaches the world only through that host.

#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
compile_error!("the executor runs only on Linux for x86-64");

mod cdc6600;
mod channel;
mod checks;
mod conventions;
mod editing;
mod errand;
mod error;
mod executor;
mod host;
mod ibm1401;
mod ibm360;
mod icl1900;
mod log;
mod monitor;
mod native;
mod nonstop;
mod output;
mod overflow;
mod process;
mod program;
pub mod remote;
mod residence;
mod services;
mod text;
mod trace;
mod transfer;
mod units;

pub use executor::{DISK_LIMIT, LINE_LIMIT, TIME_LIMIT};
pub use host::{
    Clock, Closing, DataCard, Ending, FileKind, FileTarget, Handover, Host, Intent, Legacy, LineEnd, OpenError,
    OpenRequest, OpenStatus, OpenedFile, Outcome, Report, Setup, Severity, Start, Traits, UnitDevice, lines_of,
};
pub use process::{missing_confinement, processor_time};
pub use program::Program;

//! Jobs that run on Slurm's nodes. A node and the daemon share the home and nothing else.

mod commands;
mod exchange;
pub mod node;

pub use commands::{Standing, Submission, Survey, Trouble, cancel};
pub use exchange::{Exchange, Ticket};

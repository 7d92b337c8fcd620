//! Each module has the seeds of one kind of input, and what is done with it.

pub mod backups;
pub mod cards;
pub mod control;
pub mod modules;
pub mod source;
pub mod tapes;
pub mod transfer;

//! Job control of the System/360 Model 44 Programming System, and the signs of its relatives.
//!
//! The source is IBM System/360 Model 44 Programming System: Guide to System Use for FORTRAN Programmers, "Job
//! Definition", "Control Statements" and "Job Control Messages".

mod card;
mod cursor;
mod deck;
mod management;
mod message;
mod operands;
pub(crate) mod os;
mod signs;
mod statement;

pub(crate) use deck::jobs;
pub(crate) use signs::{dos_sign, hexadecimal_constant, model44_sign};

//! The peripherals: card reader, printer and its PDF, punch, tapes, and files of records.

pub mod data_set;
pub mod enscribe;
mod graphics;
pub mod pdf;
pub mod printer;
pub mod punch;
pub mod reader;
pub mod records;
pub mod tape;

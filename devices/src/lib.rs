//! The peripherals: card reader, printer, punch, tapes, and files of records.

pub mod data_set;
mod graphics;
pub mod printer;
pub mod punch;
pub mod reader;
pub mod records;
pub mod tape;

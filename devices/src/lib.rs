//! The peripherals: card reader, printer, punch, and files of records.

mod graphics;
pub mod printer;
pub mod punch;
pub mod reader;
pub mod records;

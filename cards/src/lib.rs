//! Cards as they came, places in them, and diagnostics that point at those places.

mod card;
mod description;
mod diagnostic;
mod format;
pub mod mark;
pub mod nonstop;

pub use card::{CARD_COLUMNS, Card, Place, printable};
pub use description::{Description, Medium, OtherUnits, Peripheral, Trigger};
pub use diagnostic::{Diagnostic, Severity};
pub use format::{Blocking, Day, RecordFormat};

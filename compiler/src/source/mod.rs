//! From cards to program units and their statements: the fixed form's columns, continuation, INCLUDE and literals.

mod fields;
pub mod foreign;
mod squeeze;
mod statements;
mod units;

pub use squeeze::{LITERAL, Squeezed, is_name_part};
pub use statements::{RawStatement, statements};
pub use units::{Includer, LONG_ENDS, UnitSource, is_end_card, split, take_trailing_data};

/// The last column of a statement. Those after it identify the card.
pub const CARD_WIDTH: u32 = 72;

/// How the cards were punched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    /// The last column that belongs to the statement.
    pub width: u32,
    /// On an 026 keypunch, whose `( ) = ' +` read as `% < # @ &`.
    pub bcd: bool,
}

impl Default for Form {
    fn default() -> Self {
        Self { width: CARD_WIDTH, bcd: false }
    }
}

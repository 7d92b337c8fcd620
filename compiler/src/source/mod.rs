//! From cards to program units and their statements: the fixed form's columns, continuation, INCLUDE and literals.

mod directives;
mod fields;
pub mod foreign;
mod squeeze;
mod statements;
pub mod surroundings;
mod units;

use deckhand_cards::Card;
pub use fields::is_comment;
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
    /// How many columns too far right the cards stand; too far left if negative.
    pub shift: i8,
    /// `$` parts the statements of a card, and in column 1 makes a comment. The dialect decides this.
    pub dollar_separates: bool,
    /// As the habit of this name says.
    pub continues_by_column: bool,
    /// Short cards are not filled with blanks, so continued text gains none. The dialect decides this too.
    pub is_ragged: bool,
}

impl Default for Form {
    fn default() -> Self {
        Self {
            width: CARD_WIDTH,
            bcd: false,
            shift: 0,
            dollar_separates: false,
            continues_by_column: false,
            is_ragged: false,
        }
    }
}

/// The card as it would be if it did not stand `shift` columns too far right. Only blanks are taken away or added, and
/// a comment that has kept column 1 stays there.
fn shifted(card: &Card, shift: i8) -> Card {
    let (text, distance) = (card.text(), usize::from(shift.unsigned_abs()));
    let blanks = text.len() - text.trim_start_matches(' ').len();
    let is_comment = text.starts_with('*')
        || matches!(text.as_bytes(), [b'C' | b'c'] | [b'C' | b'c', b' ' | b'*' | b'-' | b'=' | b'.', ..]);
    match shift {
        1.. => card.with_text(&text[blanks.min(distance)..]),
        ..=-1 if !is_comment => card.with_text(&format!("{:distance$}{text}", "")),
        _ => card.clone(),
    }
}

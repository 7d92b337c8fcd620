//! The fields of one source card.

use deckhand_cards::Card;

use super::Form;
use super::directives::directive;

const CONTINUATION_COLUMN: u32 = 6;

pub struct Fields<'a> {
    pub label: &'a str,
    pub continues: bool,
    pub text: &'a str,
    /// The column of the text's first character, which after a tab is not 7.
    pub text_column: u32,
    /// What lies past the statement field.
    pub identification: &'a str,
}

/// How many characters of a card belong to the statement.
pub fn field_width(form: Form) -> usize {
    form.width.saturating_sub(CONTINUATION_COLUMN).max(1) as usize
}

/// Whether it is blank, or has the mark that makes a comment in every dialect.
pub fn is_comment(card: &Card) -> bool {
    card.is_blank() || card.text().starts_with(['C', 'c', '*'])
}

/// The card's fields, or `None` for a comment, a directive or a blank card.
pub fn fields(card: &Card, form: Form) -> Option<Fields<'_>> {
    // `D` marks a debugging card, which is a comment unless the compiler is told otherwise.
    if card.text().starts_with(['C', 'c', '*', 'D', 'd'])
        || (card.text().starts_with('$') && (form.dollar_separates || directive(card).is_some()))
    {
        return None;
    }
    let head = card.columns(1, CONTINUATION_COLUMN);
    let (label, continues, text_column) = match head.split_once('\t') {
        Some((label, _)) => {
            let after_tab = label.chars().count() as u32 + 2;
            let continues = matches!(card.columns(after_tab, after_tab).as_bytes(), [b'1'..=b'9']);
            (label, continues, after_tab + u32::from(continues))
        }
        None => {
            let mark = card.columns(CONTINUATION_COLUMN, CONTINUATION_COLUMN);
            (card.columns(1, CONTINUATION_COLUMN - 1), !matches!(mark, "" | " " | "0"), CONTINUATION_COLUMN + 1)
        }
    };
    let past_text = text_column + field_width(form) as u32;
    let text = card.columns(text_column, past_text - 1);
    let is_comment = match (label.trim_start(), text.trim_start()) {
        ("", text) => !continues && (text.is_empty() || text.starts_with('!')),
        (label, _) => label.starts_with('!'),
    };
    (!is_comment).then(|| Fields {
        label,
        continues,
        text,
        text_column,
        identification: card.columns(past_text, u32::MAX),
    })
}

impl Fields<'_> {
    /// The text in capitals and without blanks or comment. Good only for statements that hold no literal.
    pub fn squeezed(&self) -> impl Iterator<Item = char> + Clone {
        let characters = self.text.chars().take_while(|&character| character != '!');
        characters.filter(|character| !character.is_whitespace()).map(|character| character.to_ascii_uppercase())
    }
}

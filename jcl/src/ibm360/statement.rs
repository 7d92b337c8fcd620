//! A `//` statement: its name and operation, and its operands gathered from all its cards.

use deckhand_cards::{Card, Diagnostic};

use super::card::{CONTINUATION_COLUMN, Fields, LONGEST_NAME, Operation, Word, is_name_character};
use super::message::{self, Message};

const RESUME_COLUMN: u32 = 16;

pub(super) struct Statement {
    pub operation: Operation,
    /// Those of the first card.
    pub fields: Fields,
    /// One piece for each card that has any.
    pub operands: Vec<Word>,
}

/// How many of `cards` belong to the statement that begins them.
pub(super) fn length(cards: &[Card]) -> usize {
    let continued = |pair: &&[Card]| is_continued(&pair[0]) && is_continuation(&pair[1]);
    1 + cards.windows(2).take_while(continued).count()
}

impl Statement {
    /// `cards` are as many as [`length`] says, and `next` is the card after them in the file.
    pub fn parse(fields: Fields, cards: &[Card], next: Option<&Card>) -> Result<Self, Message> {
        let operation = Operation::named(&fields.operation.text).ok_or_else(|| unknown_operation(&fields))?;
        if operation == Operation::Pause && !fields.name.text.is_empty() {
            let error = Diagnostic::error("PAUSE takes no name").at(fields.name.place).help("leave column 3 blank");
            return Err(Message::new(message::NAME, error));
        }
        if !fields.name.text.is_empty() {
            check_name(&fields.name, message::NAME, message::NAME)?;
        }
        let mut operands = vec![fields.operands.clone()];
        for card in &cards[1..] {
            let piece = Word::at(card, RESUME_COLUMN);
            // From here on, the cards are comments.
            if piece.text.is_empty() || !operands.last().is_some_and(|last| last.text.ends_with(',')) {
                break;
            }
            operands.push(piece);
        }
        if let Some(last) = cards.last().filter(|_| operation != Operation::Pause) {
            check_end(last, &operands, next).map_err(|error| Message::new(message::CONTINUATION, *error))?;
        }
        Ok(Self { operation, fields, operands })
    }

    pub fn name(&self) -> Option<&str> {
        Some(self.fields.name.text.as_str()).filter(|name| !name.is_empty())
    }
}

/// The two messages are for a name that is too long, and one with a wrong character.
pub(super) fn check_name(name: &Word, too_long: &str, misspelt: &str) -> Result<(), Message> {
    let is_letter = |character: char| is_name_character(character) && !character.is_ascii_digit();
    let (printed, fault) = if name.text.chars().count() > LONGEST_NAME {
        (too_long, "is too long")
    } else if !name.text.starts_with(is_letter) {
        (misspelt, "does not begin with a letter")
    } else if !name.text.chars().all(is_name_character) {
        (misspelt, "has a character that is neither a letter nor a digit")
    } else {
        return Ok(());
    };
    let error = Diagnostic::error(format!("the name {} {fault}", name.text)).at(name.place.clone());
    Err(Message::new(printed, error.help("a name is one to eight letters and digits, and begins with a letter")))
}

/// PAUSE has only a message, which may fill the card.
fn is_continued(card: &Card) -> bool {
    !card.columns(CONTINUATION_COLUMN, CONTINUATION_COLUMN).trim().is_empty()
        && Operation::of(card) != Some(Operation::Pause)
}

fn is_continuation(card: &Card) -> bool {
    card.columns(1, RESUME_COLUMN - 1).trim_end() == "//"
}

fn check_end(last: &Card, operands: &[Word], next: Option<&Card>) -> Result<(), Box<Diagnostic>> {
    let mark = last.place(CONTINUATION_COLUMN, CONTINUATION_COLUMN);
    // A comma alone stands for no operands, so that a comment can follow.
    let wants_more = |piece: &&Word| piece.text.ends_with(',') && piece.text != "," && piece.place.card == *last;
    let error = match (is_continued(last), next, operands.last().filter(wants_more)) {
        (true, None, _) => Diagnostic::error("the deck is cut off: the file ends inside a continued statement")
            .at(mark)
            .help("supply the rest of the deck"),
        (true, Some(next), _) => Diagnostic::error("this card does not continue the statement before it")
            .at(next.place(1, RESUME_COLUMN - 1))
            .also(mark, "column 72 asks for a continuation")
            .help("begin the card with // and resume in column 16, or leave column 72 blank on the card before"),
        (false, _, Some(piece)) => Diagnostic::error("the operands end with a comma, but column 72 is blank")
            .at(last.place(piece.place.last, piece.place.last))
            .help("punch column 72 to continue the statement, or remove the comma"),
        (false, _, None) => return Ok(()),
    };
    Err(error.into())
}

fn unknown_operation(Fields { name, operation, .. }: &Fields) -> Message {
    let error = if Operation::named(&name.text).is_some() {
        Diagnostic::error(format!("{} starts in column 3, which makes it a name and not the operation", name.text))
            .at(name.place.clone())
            .help(format!("write `// {}`, with a blank after the slashes", name.text))
    } else if operation.text.is_empty() {
        Diagnostic::error("this statement has no operation")
            .at(name.place.clone())
            .help("put JOB, EXEC or PAUSE after the name; a comment card begins with `* `")
    } else {
        let help = match Operation::suggested_by(&operation.text) {
            Some(meant) => format!("did you mean {meant}?"),
            None => "the operation comes after the name, and is such as JOB, EXEC, ACCESS or ALLOC".into(),
        };
        Diagnostic::error(format!("{} is not a job control operation", operation.text))
            .at(operation.place.clone())
            .help(help)
    };
    Message::new(message::OPERATION, error)
}

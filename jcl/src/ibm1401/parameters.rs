//! The PARAM card (*Fortran Specifications and Operating Procedures, IBM 1401*, "Control Card").

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::ibm1401::{FormatRoutine, HIGHEST_ADDRESS, Parameters, address_from_code};

use crate::source;

/// Whether the first card is a PARAM card, and surely no card of data. If its address is wrong, source must follow.
pub(super) fn begins_program(cards: &[Card]) -> bool {
    let [card, rest @ ..] = cards else { return false };
    // What follows the options is anyone's, but a word or an equals sign among them shows a statement or a title.
    let options = || card.columns(6, 16).to_ascii_uppercase();
    let has_source =
        || rest.iter().find(|card| source::statement_field(card).is_some()).is_some_and(source::is_statement);
    card.columns(1, 5).eq_ignore_ascii_case("PARAM")
        && !(options().starts_with("ET") || options().contains('='))
        && (address_from_code(card.columns(6, 8)).is_some() || has_source())
}

/// What the card asks for, and what is wrong with it. The usual value takes the place of a wrong one.
pub(super) fn read(card: &Card) -> (Parameters, Vec<Diagnostic>) {
    let mut remarks = Vec::new();
    let mut warn = |first, last, message: &str, help: &str| {
        remarks.push(Diagnostic::warning(message).at(card.place(first, last)).help(help));
    };
    let number = |first: u32, usual: u8| match card.columns(first, first + 1).trim() {
        "" => Some(usual),
        digits => digits.parse().ok().filter(|_| !digits.starts_with('+')),
    };
    let mut parameters = Parameters::USUAL
        .with_integer_digits(number(9, Parameters::USUAL.integer_digits()))
        .with_mantissa_digits(number(11, Parameters::USUAL.mantissa_digits()));
    parameters.is_punched = true;
    parameters.top = address_from_code(card.columns(6, 8)).unwrap_or_else(|| {
        let help = "write I9Z for 8,000 positions, I9R for 12,000 or I9I for 16,000";
        warn(6, 8, "this is no address of storage, so the machine is taken to have 16,000 positions", help);
        HIGHEST_ADDRESS
    });
    if parameters.has_wrong_integer_digits() {
        warn(
            9,
            10,
            "an integer cannot have this many digits, so it has the usual 5",
            "write 01 to 20, or leave it blank",
        );
    }
    if parameters.has_wrong_mantissa_digits() {
        warn(
            11,
            12,
            "a mantissa cannot have this many digits, so it has the usual 8",
            "write 02 to 20, or leave it blank",
        );
    }
    let option = |column| card.columns(column, column).trim().to_ascii_uppercase();
    parameters.format_routine = match option(16).as_str() {
        "" => FormatRoutine::Full,
        "A" => FormatRoutine::Alphameric,
        "L" => FormatRoutine::Limited,
        "X" => FormatRoutine::Absent,
        _ => {
            warn(
                16,
                16,
                "this names no format routine, so the usual one is taken",
                "write A, L or X, or leave it blank",
            );
            FormatRoutine::Full
        }
    };
    for (column, letter, what) in [(13, "P", "object deck"), (14, "S", "snapshot of storage")] {
        if option(column) == letter {
            let note = Diagnostic::note(format!("no {what} is made, since no instructions of the 1401 are"));
            remarks.push(note.at(card.place(column, column)));
        }
    }
    (parameters, remarks)
}

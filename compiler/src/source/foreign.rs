//! Tells source that is not fixed-form FORTRAN in its columns, so that it gets one message and not one for each line.

use deckhand_cards::{Card, Diagnostic};

use super::fields::fields;
use super::{Form, shifted};

/// Enough cards to tell whether a file is shifted.
const SAMPLE: usize = 400;
const LIKELY_SHIFTS: [i8; 8] = [1, -1, 2, -2, 3, 4, -6, 8];

/// `errors` are what the cards gave, and `parse` tells for each statement of some others whether it is well formed.
pub fn explain(
    cards: &[Card],
    form: Form,
    errors: &[Diagnostic],
    parse: impl Fn(&[Card]) -> Vec<bool>,
) -> Option<Diagnostic> {
    let statements = || cards.iter().filter(|card| fields(card, form).is_some());
    let mut faulty = errors.iter().filter_map(|error| error.place.as_ref()).map(|place| &place.card);
    let first_faulty = faulty.clone().next()?;
    if let Some(card) = pascal(cards, first_faulty) {
        let error =
            Diagnostic::error("this looks like Pascal or ALGOL, and only FORTRAN is supported").at(card.whole());
        return Some(error.help("leave this file out; in place of a folder, name the files of FORTRAN in it"));
    }
    if let Some(card) = statements()
        .find(|card| opens_fortran_90(card.text()))
        .or_else(|| faulty.find(|card| is_fortran_90(card.text())))
    {
        return Some(fortran_90().at(card.whole()));
    }
    if let Some(card) = statements().find(|card| is_for_preprocessor(card.text())) {
        let error = Diagnostic::error("this line is for the C preprocessor, which is not supported").at(card.whole());
        return Some(error.help("run the file through it first, as with `cpp -P -traditional`"));
    }
    if let Some(card) = statements().find(|card| is_assembler(card.text())) {
        let error = Diagnostic::error("this is assembler source, which is not supported").at(card.whole());
        return Some(
            error.help("leave it out, and give a FORTRAN routine in its place with --library, or none with --stub"),
        );
    }
    // The sample is from the file with the trouble. Its last statement may be cut short.
    let sample = &cards[cards.iter().position(|card| card.file() == first_faulty.file())?..];
    let sample = &sample[..sample.iter().take(SAMPLE).take_while(|card| card.file() == first_faulty.file()).count()];
    let is_sound = |cards: &[Card]| {
        let mut statements = parse(cards);
        statements.truncate(statements.len().saturating_sub(usize::from(cards.len() == SAMPLE)));
        statements.len() > 1 && statements.iter().all(|&is_well_formed| is_well_formed)
    };
    let is_cure = |shift: &i8| is_sound(&sample.iter().map(|card| shifted(card, *shift)).collect::<Vec<_>>());
    let is_widespread = !is_sound(sample) && !is_lone_slip(sample, first_faulty, errors);
    let shift = LIKELY_SHIFTS.into_iter().filter(|_| is_widespread && form.shift == 0).find(is_cure)?;
    let (columns, side) =
        (crate::count(shift.unsigned_abs().into(), "column"), if shift > 0 { "right" } else { "left" });
    let message = format!("the whole file seems to stand {columns} too far {side}");
    Some(Diagnostic::error(message).at(first_faulty.whole()).help(format!("if so, run it with --shift={shift}")))
}

/// Whether the other cards show the file to be in its columns: some statement begins in column 7.
fn is_lone_slip(sample: &[Card], faulty: &Card, errors: &[Diagnostic]) -> bool {
    let is_in_place =
        |card: &&Card| card.columns(1, 6) == "      " && card.columns(7, 7).starts_with(char::is_alphabetic);
    errors.len() == 1 && sample.iter().filter(|card| *card != faulty).filter(is_in_place).count() * 2 > sample.len()
}

pub fn fortran_90() -> Diagnostic {
    Diagnostic::error("this is free-form source or Fortran 90, which is not supported")
        .help("deckhand takes fixed-form FORTRAN up to FORTRAN 77; use a modern compiler such as GNU Fortran")
}

fn code_of(line: &str) -> String {
    line.split(['!', '\'', '"']).next().unwrap_or_default().trim().to_ascii_uppercase()
}

/// A statement that leaves no doubt about the whole file.
fn opens_fortran_90(line: &str) -> bool {
    // Free form begins where fixed form has its label.
    let begins_early =
        line.find(|character: char| character != ' ').is_some_and(|column| column < 5) && !line.contains('\t');
    match code_of(line).split_whitespace().collect::<Vec<_>>()[..] {
        ["MODULE" | "USE", name] => {
            name.starts_with(char::is_alphabetic) && name.trim_end_matches(',').bytes().all(super::is_name_part)
        }
        ["INTERFACE"] | ["END", "MODULE" | "INTERFACE" | "SELECT" | "TYPE", ..] => true,
        ["PROGRAM", _] | ["END", "PROGRAM", ..] => begins_early,
        _ => false,
    }
}

fn is_fortran_90(line: &str) -> bool {
    let code = code_of(line);
    let squeezed = code.replace(' ', "");
    code.contains("::")
        || squeezed.contains(",KIND=")
        || (code.ends_with('&') && line.trim_end().chars().count() != super::CARD_WIDTH as usize + 1)
        || ["ALLOCATE(", "SELECTCASE(", "WHERE(", "FORALL(", "CHARACTER("].iter().any(|word| squeezed.starts_with(word))
}

/// The first assignment, if a fifth of the lines in the file with the trouble have a semicolon.
fn pascal<'a>(cards: &'a [Card], faulty: &Card) -> Option<&'a Card> {
    let mut lines = cards.iter().filter(|card| card.file() == faulty.file() && !card.is_blank());
    let parted = lines.clone().filter(|card| card.text().contains(';')).count();
    (parted * 5 > lines.clone().count()).then(|| lines.find(|card| card.text().contains(":=")))?
}

fn is_for_preprocessor(line: &str) -> bool {
    line.strip_prefix('#')
        .is_some_and(|rest| ["if", "include", "define"].iter().any(|word| rest.trim_start().starts_with(word)))
}

fn is_assembler(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(2).collect();
    matches!(words[..], [_, "CSECT" | "DSECT"] | ["CSECT"])
        || matches!(words[..], ["USING", operand] if operand.contains(','))
}

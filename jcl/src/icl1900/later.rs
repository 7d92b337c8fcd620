//! Tells the forms that came with ICL's later compilers, so that the log can say that a program goes beyond the manual.

/// `statement` is a [`crate::source::skeleton`], in which only Hollerith text has a count before it.
pub(super) fn forms(statement: &str) -> impl Iterator<Item = &'static str> {
    let is_transfer = statement.contains("READ(") || statement.contains("WRITE(");
    let begins = |word: &str| statement.starts_with(word) && !statement.contains('=');
    let is_quoted = |pair: &[u8]| pair[1] == b'\'' && !pair[0].is_ascii_digit();
    [
        ("quoted text", statement.as_bytes().windows(2).any(is_quoted)),
        ("END=", is_transfer && statement.contains(",END=")),
        ("ERR=", is_transfer && statement.contains(",ERR=")),
        ("IMPLICIT", begins("IMPLICIT")),
        ("ENTRY", begins("ENTRY")),
        ("NAMELIST", begins("NAMELIST/")),
        ("PRINT", begins("PRINT")),
        ("PUNCH", begins("PUNCH")),
        ("DEFINE FILE", begins("DEFINEFILE")),
    ]
    .into_iter()
    .filter_map(|(form, is_there)| is_there.then_some(form))
}

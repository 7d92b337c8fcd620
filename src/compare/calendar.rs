//! Dates, times of day and page numbers, which no two printouts share.

/// `9` is a digit, `8` a digit or none, `M` a month's name, `Y` a year, a blank is any number of them, and `_` is any
/// marks between a word and its number. The first that fits is taken.
const PATTERNS: [&str; 15] = [
    "9999-99-99",
    "9999/99/99",
    "89/ 89/ Y",
    "99-99-Y",
    "89:99:99.988",
    "89:99:99",
    "89:99",
    "89.99.Y",
    "89-M-Y",
    "89 M Y",
    "M 89, Y",
    "DATE_99.999",
    "DATE_99999",
    "PAGE_988888",
    "PAGE NO_988888",
];

const MONTHS: [&str; 12] = [
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
];

/// The length of the one at the start of `text`, which is in capitals.
pub fn length(text: &[u8]) -> Option<usize> {
    // Most of a printout is numbers, which this spares the patterns.
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let could_be = match text[digits..] {
        [b'.', _, _, b'.', ..] | [b'/' | b':' | b'-', ..] => digits > 0,
        [b' ', b'A'..=b'Z', ..] | [b'A'..=b'Z', ..] => digits <= 2,
        _ => false,
    };
    let ends_here = |&length: &usize| !matches!(text[length..], [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]);
    let patterns = PATTERNS.iter().take_while(|_| could_be);
    patterns.filter_map(|pattern| fit(pattern.as_bytes(), text, 0)).find(ends_here)
}

/// Where the pattern ends, if it fits from `at`.
fn fit(pattern: &[u8], text: &[u8], at: usize) -> Option<usize> {
    let [symbol, rest @ ..] = pattern else { return Some(at) };
    let run = |test: fn(&u8) -> bool| text[at..].iter().take(12).take_while(|byte| test(byte)).count();
    let next = |length: usize| fit(rest, text, at + length);
    let is_digit = text.get(at).is_some_and(u8::is_ascii_digit);
    match symbol {
        b'9' => is_digit.then(|| next(1))?,
        b'8' => is_digit.then(|| next(1)).flatten().or_else(|| next(0)),
        b'Y' => matches!(text[at..at + run(u8::is_ascii_digit)], [_, _] | [b'1', b'9', _, _] | [b'2', b'0', _, _])
            .then(|| next(run(u8::is_ascii_digit)))?,
        b' ' => next(run(|byte| *byte == b' ')),
        b'_' => next(run(|byte| b" =:.-".contains(byte))),
        b'M' => {
            let word = &text[at..at + run(u8::is_ascii_alphabetic)];
            let is_month = |month: &&str| month.as_bytes() == word || &month.as_bytes()[..3] == word;
            MONTHS.iter().any(is_month).then(|| next(word.len()))?
        }
        _ => (text.get(at) == Some(symbol)).then(|| next(1))?,
    }
}

//! A printout as lines of words and numbers, without what differs between any two: paging, spacing, case and dates.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::calendar;
use super::number::Number;

pub struct Line<'a> {
    /// In its file, from 1.
    pub number: usize,
    pub text: &'a str,
    /// Each with its bytes in `text`.
    pub values: Vec<(Number, Range<u32>)>,
    /// All else that it says, run together, with any words in hexadecimal last.
    pub words: String,
    /// Hashes of the words with the count of numbers, with the numbers roughly, and with them exactly.
    pub shape: u64,
    pub rough: u64,
    pub exact: u64,
    pub begins_page: bool,
    /// It has a date, a time or a page number.
    pub is_dated: bool,
    /// It is dated, or heads several pages. The other printout need not have it.
    pub is_heading: bool,
}

/// What a printout's first column is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstColumn {
    Text,
    CarriageControl,
}

/// The lines that say something, but for those that hold any of `ignored`, which are in capitals.
pub fn lines<'a>(printout: &'a str, first_column: FirstColumn, ignored: &[String]) -> Vec<Line<'a>> {
    let (mut kept, mut begins_page) = (Vec::new(), true);
    for (number, mut text) in strikes(printout) {
        begins_page |= text.contains('\x0C');
        text = text.trim_matches(['\x0C', '\x1A', '\0', '\u{FEFF}']);
        if let (FirstColumn::CarriageControl, Some(control)) = (first_column, text.chars().next()) {
            begins_page |= control == '1';
            text = &text[control.len_utf8()..];
        }
        kept.push((number, text, std::mem::take(&mut begins_page)));
    }
    let bit_fields: HashSet<Range<usize>> = kept.iter().flat_map(|(_, text, _)| hexadecimal_words(text)).collect();
    let (mut lines, mut begins_page) = (Vec::new(), false);
    for (number, text, follows_throw) in kept {
        begins_page |= follows_throw;
        let capitals = text.to_ascii_uppercase();
        let line = Line::new(number, text, &capitals, begins_page, &bit_fields);
        if (line.is_dated || !line.is_empty()) && !ignored.iter().any(|ignored| capitals.contains(ignored)) {
            lines.push(line);
            begins_page = false;
        }
    }
    let mut tops: HashMap<u64, usize> = HashMap::new();
    lines.iter().filter(|line| line.begins_page).for_each(|line| *tops.entry(line.exact).or_default() += 1);
    for line in &mut lines {
        line.is_heading = line.is_dated || line.begins_page && tops[&line.exact] > 1;
    }
    lines
}

/// Whether nearly every line begins as carriage control does, and not as a number does.
pub fn may_have_carriage_control(printout: &str) -> bool {
    let (mut all, mut controlled, mut marked, mut numbers) = (0, 0, 0, 0);
    for bytes in strikes(printout).map(|(_, text)| text.as_bytes()).filter(|bytes| !bytes.is_empty()) {
        all += 1;
        controlled += usize::from(b" 01+-".contains(&bytes[0]));
        marked += usize::from(b"01+-".contains(&bytes[0]));
        numbers += usize::from(matches!(bytes, [b'0' | b'1' | b'+' | b'-', b'0'..=b'9' | b'.', ..]));
    }
    controlled * 5 >= all * 4 && numbers * 2 < marked
}

/// The bytes of each word that can only be a stored value in hexadecimal.
fn hexadecimal_words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    text.split(' ').filter_map(move |word| {
        let start = end;
        end += word.len() + 1;
        let digits = word.bytes().filter(u8::is_ascii_digit).count();
        (is_stored_word(word.as_bytes()) && (1..word.len()).contains(&digits)).then_some(start..start + word.len())
    })
}

fn is_stored_word(word: &[u8]) -> bool {
    [8, 16].contains(&word.len()) && word.iter().all(u8::is_ascii_hexdigit)
}

fn is_lone_stop(bytes: &[u8], at: usize) -> bool {
    bytes[at] == b'.' && bytes[..at].last().into_iter().chain(bytes.get(at + 1)).all(u8::is_ascii_whitespace)
}

/// What overprints a line counts as a line of its own, as it does where column 1 is carriage control.
fn strikes(printout: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(printout.lines()).flat_map(|(number, line)| line.split('\r').map(move |strike| (number, strike)))
}

impl<'a> Line<'a> {
    /// Where other lines have `bit_fields`, a word is no number even if it happens to have no letter.
    fn new(
        number: usize,
        text: &'a str,
        capitals: &str,
        begins_page: bool,
        bit_fields: &HashSet<Range<usize>>,
    ) -> Self {
        let (bytes, mut at) = (capitals.as_bytes(), 0);
        let (mut values, mut words, mut bits, mut is_dated) = (Vec::new(), Vec::new(), Vec::new(), false);
        // Some libraries print a zero with no decimals as a stop alone. A plot's grid has more of them.
        let lone_stops = capitals.split_ascii_whitespace().filter(|word| *word == ".").count();
        let has_zeros = (1..=2).contains(&lone_stops)
            && capitals.split_ascii_whitespace().any(|word| word.contains('.') && word.parse::<f64>().is_ok());
        while let Some(&byte) = bytes.get(at) {
            let rest = &bytes[at..];
            let word = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            if byte <= b' ' {
                at += 1;
            } else if is_stored_word(&rest[..word]) && bit_fields.contains(&(at..at + word)) {
                bits.extend_from_slice(&rest[..word]);
                at += word;
            } else if let Some(length) = calendar::length(rest) {
                (at, is_dated) = (at + length, true);
            } else if let Some((value, length)) = Number::read(rest).filter(|found| stands_alone(bytes, at, found)) {
                values.push((value, at as u32..(at + length) as u32));
                at += length;
            } else if let Some((zero, _)) = Number::read(b"0.").filter(|_| has_zeros && is_lone_stop(bytes, at)) {
                values.push((zero, at as u32..at as u32 + 1));
                at += 1;
            } else {
                // A number that is too long goes in whole, so that its tail is not taken for another.
                let digits = rest.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
                let length = if digits > 32 && byte.is_ascii_digit() { digits } else { word.max(1) };
                words.extend_from_slice(&rest[..length]);
                at += length;
            }
        }
        // The stops and rules around a date come and go with it.
        if is_dated {
            words.retain(|byte| !byte.is_ascii_punctuation());
        }
        // Lines that differ in their bits are still the same line of a table.
        let shape = hash((&words, bits.len(), values.len()));
        let words = String::from_utf8_lossy(&[words, bits].concat()).into_owned();
        let with = |form: fn(Number) -> (i128, i32)| values.iter().fold(shape, |sum, value| hash((sum, form(value.0))));
        let (rough, exact) = (with(Number::roughly), hash((with(Number::value), &words)));
        Self { number, text, values, words, shape, rough, exact, begins_page, is_dated, is_heading: false }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.values.is_empty()
    }

    pub fn numbers(&self) -> impl Iterator<Item = Number> + Clone {
        self.values.iter().map(|(number, _)| *number)
    }

    /// How the number of this index is written.
    pub fn spelling(&self, index: usize) -> &'a str {
        let Range { start, end } = self.values[index].1;
        &self.text[start as usize..end as usize]
    }

    pub fn letters(&self) -> usize {
        self.words.bytes().filter(u8::is_ascii_alphabetic).count()
    }
}

/// Digits that run into letters are a name or a word in hexadecimal, and a point after a point is a leader.
fn stands_alone(line: &[u8], at: usize, (number, length): &(Number, usize)) -> bool {
    let is_name = !number.is_real && line.get(at + length).is_some_and(u8::is_ascii_alphabetic);
    let is_leader = line[at] == b'.' && at > 1 && line[at - 2..at] == *b"..";
    let is_rule = line[at] == b'-' && at > 1 && line[at - 2..at] == *b"--";
    !(is_name || is_leader || is_rule)
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (String, Vec<&str>, bool) {
        let line = lines(text, FirstColumn::Text, &[]).remove(0);
        (line.words.clone(), (0..line.values.len()).map(|index| line.spelling(index)).collect(), line.is_dated)
    }

    #[test]
    fn numbers_are_told_from_names() {
        let (words, numbers, _) = read(" x1=-0.5e 01-2.25 41E491B2 V(5) 10GHZ ¬ 1.00-12.50");
        assert_eq!(
            (words.as_str(), numbers),
            ("X1=V()10GHZ¬41E491B2", vec!["-0.5e 01", "-2.25", "5", "1.00", "-12.50"])
        );
    }

    #[test]
    fn dates_times_and_page_numbers_are_dropped() {
        for date in [
            "03/22/83",
            " 3/ 5/1983",
            "86/02/03.",
            "11.26.10.",
            "13:30:35",
            "1967-01-23",
            "23-Jan-67",
            "23 JANUARY 1967",
            "Jan 23, 1967",
            "DATE = 67023",
            "PAGE 0012",
            "PAGE NO.  7",
        ] {
            assert_eq!(read(&format!("RUN {date} 1.5")), ("RUN".to_owned(), vec!["1.5"], true), "{date}");
        }
        for other in ["12.50 13.25", "1.2512.50", "12 MARKS 45", "3/4", "PAGES 12", "10.25.125"] {
            assert!(!read(other).2, "{other}");
        }
    }
}

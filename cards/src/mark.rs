//! Cards that are no text: the multiple punches that part a file into records, and cards of binary words.

/// Each is a line of its own, under any of the spellings that emulators and remote entry have given it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    EndOfRecord,
    EndOfFile,
    EndOfInformation,
}

impl Mark {
    pub fn of(line: &str) -> Option<Mark> {
        const SPELLINGS: [(Mark, &[&str]); 3] = [
            (Mark::EndOfRecord, &["7/8/9", "~EOR", "~", "/*EOR", "/EOR", ".EOR", "*EOR"]),
            (Mark::EndOfFile, &["6/7/9", "~EOF", "/*EOF", "/EOF", ".EOF", "*EOF"]),
            (Mark::EndOfInformation, &["6/7/8/9", "~EOI", "}", "/*EOI"]),
        ];
        let line = Some(line).filter(|line| line.starts_with(['6', '7', '~', '/', '.', '*', '}']))?;
        // A record's level may follow, and the card's identification.
        let word = line.get(..72).unwrap_or(line).trim_end();
        let word =
            word.split_once([' ', ',']).filter(|(_, level)| level.parse::<u8>().is_ok()).map_or(word, |split| split.0);
        let is_spelled =
            |(_, spellings): &&(Mark, &[&str])| spellings.iter().any(|known| known.eq_ignore_ascii_case(word));
        SPELLINGS.iter().find(is_spelled).map(|&(mark, _)| mark)
    }

    pub fn text(self) -> &'static str {
        match self {
            Mark::EndOfRecord => "7/8/9",
            Mark::EndOfFile => "6/7/9",
            Mark::EndOfInformation => "6/7/8/9",
        }
    }
}

/// Begins a line that holds the words of an unformatted record, in octal.
pub const BINARY_RECORD: &str = "7/9W";
/// Likewise for words that are a whole record of their file, as if an end of record followed them.
pub const BUFFERED_RECORD: &str = "7/9S";

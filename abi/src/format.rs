//! A parsed FORMAT. The compiler parses FORMAT statements; the run-time parses formats that lie in storage.

mod parser;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use parser::{parse, parse_for_words};

/// The most groups that can be open at once, inside the outer parentheses.
pub const DEEPEST_NESTING: usize = 100;

/// The largest repeat count, width, count of digits, column or scale factor.
pub const LARGEST_COUNT: i32 = 1_000_000;

/// The edits between the outer parentheses, in the order written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Format {
    pub edits: Vec<Edit>,
    /// Where control goes back to when the list outlasts the format: the last outermost group, or else the start.
    pub reversion: usize,
    /// Some code or count is to come from the list.
    pub has_gaps: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Edit {
    Data {
        repeat: Count,
        code: Code,
        width: Option<Count>,
        digits: Option<Count>,
        /// Under `I`, the base.
        exponent: Option<Count>,
    },
    /// `end` is the index of the matching `EndGroup`.
    Group {
        repeat: Count,
        end: usize,
    },
    EndGroup,
    /// A Hollerith or quoted field, in the machine's codes.
    Text(Vec<u8>),
    /// `nX`.
    Skip(Count),
    Tab(Count),
    TabLeft(Count),
    TabRight(Count),
    /// `/`.
    NextRecord(Count),
    /// `kP`.
    Scale(Count),
    /// `SP` if true; `S` or `SS` if false.
    PlusSigns(bool),
    /// `BZ` if true; `BN` if false.
    BlanksAreZeros(bool),
    Colon,
    /// `$`.
    NoLineEnd,
}

/// How a list item is edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, Serialize, Deserialize)]
pub enum Code {
    #[strum(to_string = "I")]
    Integer,
    #[strum(to_string = "F")]
    Fixed,
    #[strum(to_string = "E")]
    Exponent,
    #[strum(to_string = "D")]
    Double,
    #[strum(to_string = "ES")]
    Scientific,
    #[strum(to_string = "G")]
    General,
    #[strum(to_string = "L")]
    Logical,
    #[strum(to_string = "A")]
    Text,
    #[strum(to_string = "Z")]
    Hexadecimal,
    #[strum(to_string = "O")]
    Octal,
    #[strum(to_string = "B")]
    Binary,
    /// DEC's `Q`: the number of characters left in the input record.
    #[strum(to_string = "Q")]
    Remaining,
    /// Text at the right of its word, with zeros before it.
    #[strum(to_string = "R")]
    Right,
    /// The next item gives the code's letter.
    #[strum(to_string = "V")]
    FromList,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Count {
    Fixed(i32),
    /// The number of an `<expression>`.
    Expression(u32),
    /// `=`: the next item gives it.
    FromList,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parsed {
    pub format: Format,
    /// Characters up to and including the closing parenthesis.
    pub length: usize,
    /// The text inside each `<...>`, numbered in order for [`crate::Entry::FormatValue`].
    pub expressions: Vec<Range<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormatError {
    /// The character at fault. It is the text's length if the text ends too soon.
    pub position: usize,
    pub message: String,
    pub help: Option<String>,
    /// An H field runs past the end of the format.
    pub is_long_hollerith: bool,
}

impl Display for Count {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Count::Fixed(count) => write!(formatter, "{count}"),
            Count::Expression(number) => write!(formatter, "<#{number}>"),
            Count::FromList => formatter.write_str("="),
        }
    }
}

/// Text shows as hexadecimal codes, since a format does not know its machine.
impl Display for Edit {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if let Edit::Data { repeat, .. } | Edit::Group { repeat, .. } | Edit::NextRecord(repeat) = self
            && *repeat != Count::Fixed(1)
        {
            write!(formatter, "{repeat}")?;
        }
        match self {
            Edit::Data { code, width, digits, exponent, .. } => {
                write!(formatter, "{code}")?;
                [("", width), (".", digits), ("E", exponent)]
                    .into_iter()
                    .try_for_each(|(mark, count)| count.map_or(Ok(()), |count| write!(formatter, "{mark}{count}")))
            }
            Edit::Group { .. } => formatter.write_str("("),
            Edit::EndGroup => formatter.write_str(")"),
            Edit::Text(codes) => {
                formatter.write_str("x'")?;
                codes.iter().try_for_each(|code| write!(formatter, "{code:02X}"))?;
                formatter.write_str("'")
            }
            Edit::Skip(count) => write!(formatter, "{count}X"),
            Edit::Tab(column) => write!(formatter, "T{column}"),
            Edit::TabLeft(count) => write!(formatter, "TL{count}"),
            Edit::TabRight(count) => write!(formatter, "TR{count}"),
            Edit::NextRecord(_) => formatter.write_str("/"),
            Edit::Scale(factor) => write!(formatter, "{factor}P"),
            Edit::PlusSigns(plus) => formatter.write_str(if *plus { "SP" } else { "SS" }),
            Edit::BlanksAreZeros(zeros) => formatter.write_str(if *zeros { "BZ" } else { "BN" }),
            Edit::Colon => formatter.write_str(":"),
            Edit::NoLineEnd => formatter.write_str("$"),
        }
    }
}

impl Display for Format {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("(")?;
        let mut first_in_group = true;
        for edit in &self.edits {
            let separator = if first_in_group || *edit == Edit::EndGroup { "" } else { "," };
            write!(formatter, "{separator}{edit}")?;
            first_in_group = matches!(edit, Edit::Group { .. });
        }
        formatter.write_str(")")
    }
}

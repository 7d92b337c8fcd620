//! Reads a format as loosely as the old compilers did: commas are optional, and blanks count only inside text.

use std::ops::Range;

use deckhand_machines::CharacterCode;

use super::{Code, Count, DEEPEST_NESTING, Edit, Format, FormatError, LARGEST_COUNT, Parsed};

type Result<T> = std::result::Result<T, FormatError>;

/// Parses the format that begins `text`, after any blanks. What follows its closing parenthesis is not looked at.
///
/// A character of a text field that the machine lacks becomes `?`.
pub fn parse(text: &[char], code: &CharacterCode) -> Result<Parsed> {
    parse_with(text, code, false)
}

/// As [`parse`], with the `R`, `V` and `=` of word machines.
pub fn parse_for_words(text: &[char], code: &CharacterCode) -> Result<Parsed> {
    parse_with(text, code, true)
}

fn parse_with(text: &[char], code: &CharacterCode, edits_words: bool) -> Result<Parsed> {
    let (format, open_groups, expressions) = Default::default();
    let mut parser = Parser { text, code, edits_words, position: 0, format, open_groups, expressions };
    parser.format()?;
    Ok(Parsed { format: parser.format, length: parser.position, expressions: parser.expressions })
}

struct Parser<'a> {
    text: &'a [char],
    code: &'a CharacterCode,
    edits_words: bool,
    position: usize,
    format: Format,
    /// The index of each `Edit::Group` that is not yet closed.
    open_groups: Vec<usize>,
    expressions: Vec<Range<usize>>,
}

/// The number before an edit's letter, and where it stands.
#[derive(Clone, Copy)]
struct Prefix {
    count: Option<Count>,
    position: usize,
}

impl Parser<'_> {
    /// `( edit, ... )`
    fn format(&mut self) -> Result<()> {
        if !self.eat('(') {
            return Err(error(self.position, "a format must begin with `(`"));
        }
        loop {
            if self.eat(')') {
                let Some(start) = self.open_groups.pop() else { return Ok(()) };
                self.end_group(start);
            } else if !self.eat(',') {
                let edit = self.edit()?;
                self.format.edits.push(edit);
            }
        }
    }

    fn end_group(&mut self, start: usize) {
        let index = self.format.edits.len();
        if let Edit::Group { end, .. } = &mut self.format.edits[start] {
            *end = index;
        }
        self.format.edits.push(Edit::EndGroup);
        if self.open_groups.is_empty() {
            self.format.reversion = start;
        }
    }

    fn edit(&mut self) -> Result<Edit> {
        let prefix = self.prefix()?;
        let Some(letter) = self.peek() else {
            return Err(error(self.position, "the format has no closing parenthesis")
                .with_help("check the parentheses, and that no nH count takes in too much"));
        };
        let position = self.position;
        self.position += 1;
        match letter {
            '(' => self.group(prefix),
            '/' => Ok(Edit::NextRecord(prefix.repeat()?)),
            'H' => self.hollerith(prefix, position),
            'X' => Ok(match prefix.count.unwrap_or(Count::Fixed(1)) {
                Count::Fixed(count) if count < 0 => Edit::TabLeft(Count::Fixed(-count)),
                count => Edit::Skip(count),
            }),
            'P' => Ok(Edit::Scale(prefix.count.unwrap_or(Count::Fixed(0)))),
            'B' if matches!(self.peek(), Some('N' | 'Z')) => {
                let zeros = self.peek() == Some('Z');
                self.position += 1;
                prefix.refuse(Edit::BlanksAreZeros(zeros))
            }
            'S' => prefix.refuse(self.signs()),
            'T' => prefix.refuse(self.tab()?),
            ':' => prefix.refuse(Edit::Colon),
            '$' | '\\' => prefix.refuse(Edit::NoLineEnd),
            '\'' | '"' | '*' => prefix.refuse(self.quoted(letter, position)?),
            ',' | ')' => Err(error(prefix.position, "this count has nothing after it to apply to")),
            _ => {
                let code = self.code(letter, position)?;
                self.data(prefix.repeat()?, code)
            }
        }
    }

    fn prefix(&mut self) -> Result<Prefix> {
        self.skip_blanks();
        let position = self.position;
        let negative = self.eat('-');
        let signed = negative || self.eat('+');
        let count = match self.count(self.text.len())? {
            Some(Count::Fixed(count)) if negative => Some(Count::Fixed(-count)),
            None | Some(Count::Expression(_) | Count::FromList) if signed => {
                return Err(error(position, "a sign in a format must be followed by digits, as in -1P"));
            }
            count => count,
        };
        Ok(Prefix { count, position })
    }

    /// `r( edit, ... )`
    fn group(&mut self, prefix: Prefix) -> Result<Edit> {
        if self.open_groups.len() == DEEPEST_NESTING {
            return Err(error(prefix.position, format!("groups are nested more than {DEEPEST_NESTING} deep")));
        }
        self.open_groups.push(self.format.edits.len());
        Ok(Edit::Group { repeat: prefix.repeat()?, end: 0 })
    }

    /// `nHtext`
    fn hollerith(&mut self, prefix: Prefix, position: usize) -> Result<Edit> {
        let Some(Count::Fixed(count @ 1..)) = prefix.count else {
            return Err(error(position, "H needs a count of characters before it")
                .with_help("write a field like 5HTOTAL, after a comma"));
        };
        let end = self.position + count as usize;
        let Some(text) = self.text.get(self.position..end) else {
            let error = error(prefix.position, format!("this {count}H field runs past the end of the format"));
            return Err(
                FormatError { is_long_hollerith: true, ..error }.with_help("count its characters, blanks included")
            );
        };
        self.position = end;
        Ok(Edit::Text(text.iter().map(|&character| self.encode(character)).collect()))
    }

    /// `'text'`, `"text"` or `*text*`
    fn quoted(&mut self, quote: char, start: usize) -> Result<Edit> {
        let mut codes = Vec::new();
        while let Some(&character) = self.text.get(self.position) {
            self.position += 1;
            if character == quote {
                if quote == '*' || self.text.get(self.position) != Some(&quote) {
                    return Ok(Edit::Text(codes));
                }
                self.position += 1;
            }
            codes.push(self.encode(character));
        }
        Err(error(start, format!("this text has no closing {quote}")))
    }

    /// `S`, `SP` or `SS`
    fn signs(&mut self) -> Edit {
        let plus = self.eat('P');
        if !plus {
            self.eat('S');
        }
        Edit::PlusSigns(plus)
    }

    /// `Tc`, `TLn` or `TRn`
    fn tab(&mut self) -> Result<Edit> {
        let edit = match () {
            () if self.eat('L') => Edit::TabLeft,
            () if self.eat('R') => Edit::TabRight,
            () => Edit::Tab,
        };
        let position = self.position;
        self.suffix()?.map(edit).ok_or_else(|| error(position, "T, TL and TR need a number after them"))
    }

    fn code(&mut self, letter: char, position: usize) -> Result<Code> {
        Ok(match letter {
            'I' => Code::Integer,
            'F' => Code::Fixed,
            'E' if self.eat('S') => Code::Scientific,
            'E' => Code::Exponent,
            'D' => Code::Double,
            'G' => Code::General,
            'L' => Code::Logical,
            'A' => Code::Text,
            'Z' => Code::Hexadecimal,
            'O' => Code::Octal,
            'B' => Code::Binary,
            // With a width, Q is IBM's code for extended precision.
            'Q' if self.peek().is_some_and(|next| next.is_ascii_digit()) => Code::Double,
            'Q' => Code::Remaining,
            'R' if self.edits_words => Code::Right,
            'V' if self.edits_words => {
                self.format.has_gaps = true;
                Code::FromList
            }
            _ => {
                let shown = self.text[position].escape_debug();
                return Err(error(position, format!("`{shown}` is not a format code"))
                    .with_help("if it is meant as text, check the quotes and the nH counts before it"));
            }
        })
    }

    /// `w`, `w.d` or `w.dEe`, or none of them
    fn data(&mut self, repeat: Count, code: Code) -> Result<Edit> {
        let position = self.position;
        let width = self.suffix()?;
        if width == Some(Count::Fixed(0)) && matches!(code, Code::Text | Code::Logical) {
            return Err(error(position, format!("an {code} field must be at least 1 wide")));
        }
        let (mut digits, mut exponent) = (None, None);
        if width.is_some() && self.eat('.') {
            digits = Some(self.suffix()?.unwrap_or(Count::Fixed(0)));
            if matches!(code, Code::Exponent | Code::Double | Code::Scientific | Code::General) {
                exponent = self.exponent_digits()?;
            } else if code == Code::Integer && self.eat('.') {
                exponent = self.suffix()?;
                if !matches!(exponent, Some(Count::Fixed(2..=16))) {
                    return Err(error(position, "the base in Iw.m.b is a number from 2 to 16"));
                }
            }
        }
        Ok(Edit::Data { repeat, code, width, digits, exponent })
    }

    /// `Ee`, unless it turns out to be another E field with no comma before it.
    fn exponent_digits(&mut self) -> Result<Option<Count>> {
        let (position, expressions) = (self.position, self.expressions.len());
        if self.eat('E')
            && let Some(count) = self.suffix()?
            && self.peek() != Some('.')
        {
            return Ok(Some(count));
        }
        self.position = position;
        self.expressions.truncate(expressions);
        Ok(None)
    }

    /// A number after a letter. In `F5.2 3X` the blank stands for a comma, so the 3 is left for the X.
    fn suffix(&mut self) -> Result<Option<Count>> {
        self.skip_blanks();
        let rest = &self.text[self.position..];
        let run = rest.iter().take_while(|&&next| next.is_ascii_digit() || is_blank(next)).count();
        let counted = rest.get(run).is_some_and(|next| matches!(next.to_ascii_uppercase(), 'H' | 'X' | 'P'));
        let last_digit = rest[..run].iter().rposition(char::is_ascii_digit).unwrap_or(0);
        let gap = rest[..last_digit].iter().rposition(|&next| is_blank(next)).filter(|_| counted);
        self.count(self.position + gap.unwrap_or(run))
    }

    /// Digits that lie before `end`, or `<expression>`
    fn count(&mut self, end: usize) -> Result<Option<Count>> {
        if self.eat('<') {
            return self.expression().map(Some);
        }
        if self.edits_words && self.eat('=') {
            self.format.has_gaps = true;
            return Ok(Some(Count::FromList));
        }
        let start = self.position;
        let mut count = None;
        while let Some(digit) = self.peek().and_then(|next| next.to_digit(10)).filter(|_| self.position < end) {
            let value = count.unwrap_or(0) * 10 + digit as i32;
            if value > LARGEST_COUNT {
                return Err(error(start, format!("a number in a format can be at most {LARGEST_COUNT}")));
            }
            count = Some(value);
            self.position += 1;
        }
        Ok(count.map(Count::Fixed))
    }

    fn expression(&mut self) -> Result<Count> {
        let start = self.position;
        let Some(length) = self.text[start..].iter().position(|&next| next == '>') else {
            return Err(error(start - 1, "this `<` has no closing `>`"));
        };
        self.position += length + 1;
        self.expressions.push(start..start + length);
        Ok(Count::Expression(self.expressions.len() as u32 - 1))
    }

    fn encode(&self, character: char) -> u8 {
        self.code.encode(character).unwrap_or_else(|| self.code.encode_ascii(b'?'))
    }

    fn skip_blanks(&mut self) {
        while self.text.get(self.position).is_some_and(|&next| is_blank(next)) {
            self.position += 1;
        }
    }

    /// The next character that is not blank, as a capital.
    fn peek(&mut self) -> Option<char> {
        self.skip_blanks();
        self.text.get(self.position).map(char::to_ascii_uppercase)
    }

    fn eat(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        self.position += usize::from(found);
        found
    }
}

impl Prefix {
    fn repeat(self) -> Result<Count> {
        match self.count {
            Some(Count::Fixed(..=0)) => Err(error(self.position, "a repeat count must be at least 1")),
            count => Ok(count.unwrap_or(Count::Fixed(1))),
        }
    }

    /// For an edit that takes no number before it.
    fn refuse(self, edit: Edit) -> Result<Edit> {
        match self.count {
            None => Ok(edit),
            Some(_) => Err(error(self.position, "what follows this count cannot be repeated")
                .with_help("to repeat it, put it in parentheses, as in 3('-')")),
        }
    }
}

/// A format built in storage often has words that were never set, so a zero code counts as a blank.
fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\0')
}

fn error(position: usize, message: impl Into<String>) -> FormatError {
    FormatError { position, message: message.into(), help: None, is_long_hollerith: false }
}

impl FormatError {
    fn with_help(self, help: &str) -> Self {
        Self { help: Some(help.to_owned()), ..self }
    }
}

//! A place in a squeezed statement, and the smallest pieces that can be read there.

use super::{Grammar, Label, Name};
use crate::finding::{Case, Finding, Findings, Problem, Result, Span};
use crate::source::{LITERAL, RawStatement, Squeezed, is_name_part};

const DEEPEST_NESTING: usize = 250;
const LARGEST_LABEL: i128 = 99_999;

pub struct Parser<'a> {
    pub raw: &'a RawStatement,
    pub squeezed: &'a Squeezed,
    pub grammar: Grammar<'a>,
    pub findings: &'a mut Findings,
    pub index: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(
        raw: &'a RawStatement,
        squeezed: &'a Squeezed,
        grammar: Grammar<'a>,
        findings: &'a mut Findings,
    ) -> Self {
        Self { raw, squeezed, grammar, findings, index: 0, depth: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.squeezed.text[self.index..]
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    pub fn at(&self, text: &str) -> bool {
        self.rest().starts_with(text.as_bytes())
    }

    pub fn at_end(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn at_digit(&self) -> bool {
        self.peek().is_some_and(|byte| byte.is_ascii_digit())
    }

    pub fn at_name(&self) -> bool {
        self.peek().is_some_and(|byte| byte.is_ascii_alphabetic() || byte == b'$')
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.index += if found { text.len() } else { 0 };
        found
    }

    /// In CDC's 63-character set the colon has the code that is `%` in the 64-character one.
    pub fn at_colon(&self) -> bool {
        self.at(":") || (self.grammar.habits.percent_is_colon && self.at("%"))
    }

    pub fn eat_colon(&mut self) -> bool {
        let found = self.at_colon();
        self.index += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_end(&self) -> Result<()> {
        match self.peek() {
            None => Ok(()),
            Some(b')') => Err(Finding::error(Problem::Syntax, self.here(), "this `)` closes nothing")
                .help("remove it, or put in the `(` that it belongs to")),
            Some(_) => Err(self.expected("the end of the statement")),
        }
    }

    /// The span of the next character, or at the end that of the last.
    pub fn here(&self) -> Span {
        match self.squeezed.text.len() {
            0 => self.raw.whole(),
            length => self.span_between(self.index.min(length - 1), self.index.min(length - 1)),
        }
    }

    /// The span of what has been read since `start`.
    pub fn since(&self, start: usize) -> Span {
        if start < self.index { self.span_between(start, self.index - 1) } else { self.here() }
    }

    fn span_between(&self, first: usize, last: usize) -> Span {
        let offset = |index: usize| self.squeezed.offsets[index] as usize;
        let literal = if self.squeezed.text[last] == LITERAL { self.squeezed.literal(last) } else { None };
        self.raw.span(offset(first), literal.map_or(offset(last), |literal| literal.last))
    }

    pub fn expected(&self, what: &str) -> Box<Finding> {
        let found = match self.peek() {
            None => {
                let message = format!("the statement ends here, where {what} must follow");
                return Finding::error(Problem::Syntax, self.here(), message)
                    .help("complete it; a card that continues it needs a mark in column 6");
            }
            Some(LITERAL) => "a literal".to_owned(),
            Some(_) => format!("`{}`", self.raw.text[self.squeezed.offsets[self.index] as usize]),
        };
        Finding::error(Problem::Syntax, self.here(), format!("expected {what}, found {found}")).being(Case::Unexpected)
    }

    /// Runs a rule that can contain itself, and so bounds the depth of all recursion over the tree.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST_NESTING {
            let message = format!("this statement is nested more than {DEEPEST_NESTING} deep");
            return Err(Finding::error(Problem::Unsupported, self.here(), message).help("split it into several"));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    /// item {, item}
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// ( inside )
    pub fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let opening = self.here();
        self.expect("(")?;
        let result = self.nested(inside)?;
        if self.at_end() {
            return Err(Finding::error(Problem::Syntax, self.here(), "the statement ends with a `(` still open")
                .also(opening, "opened here")
                .help("put in the `)`; a card that continues the statement needs a mark in column 6"));
        }
        self.expect(")")?;
        Ok(result)
    }

    /// ( [item {, item}] )
    pub fn parenthesised_list<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.parenthesised(|parser| if parser.at(")") { Ok(Vec::new()) } else { parser.list(item) })
    }

    /// A comma that the language wants and that nothing depends on.
    pub fn customary_comma(&mut self) {
        if !self.eat(",") {
            self.findings.add(Finding::note(Problem::MissingComma, self.here(), "a comma is missing, and is assumed"));
        }
    }

    pub fn name(&mut self) -> Result<Name> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        let start = self.index;
        let mut text: String = self.take_while(is_name_part).iter().map(|&byte| char::from(byte)).collect();
        if let Some(length) = self.grammar.habits.name_length.filter(|&length| text.len() > length) {
            let message = format!("the name {text} has more than {length} characters; the rest are dropped");
            text.truncate(length);
            self.findings.add(Finding::warning(Problem::NameLength, self.since(start), message).about(&text));
        }
        Ok(Name { text, span: self.since(start) })
    }

    pub fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().take_while(|&&byte| belongs(byte)).count();
        self.index += length;
        &rest[..length]
    }

    pub fn digits(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_digit())
    }

    pub fn label(&mut self) -> Result<Label> {
        if !self.at_digit() {
            return Err(self.expected("a statement label"));
        }
        let start = self.index;
        let number = value_of(self.digits());
        label_from(number, self.since(start))
    }

    /// The index just past the letters and digits that begin at `start`.
    pub fn past_word(&self, start: usize) -> usize {
        start + self.squeezed.text[start..].iter().take_while(|&&byte| is_name_part(byte)).count()
    }

    /// The index just past the parentheses that open at `start`, if any do. Those that never close take all the rest.
    pub fn past_any_group(&self, start: usize) -> usize {
        let text = &self.squeezed.text;
        if text.get(start) == Some(&b'(') { self.past_group(start).unwrap_or(text.len()) } else { start }
    }

    /// Whether a word and an `=` that assigns come next.
    pub fn at_word_and_equals(&self) -> bool {
        let (text, end) = (&self.squeezed.text, self.past_word(self.index));
        end < text.len() && assigns(self.rest(), end - self.index)
    }

    /// The index just past the parenthesis that closes the one at `open`.
    pub fn past_group(&self, open: usize) -> Option<usize> {
        let mut depth = 0usize;
        for (index, byte) in self.squeezed.text.iter().enumerate().skip(open) {
            depth = (depth + usize::from(*byte == b'(')).saturating_sub(usize::from(*byte == b')'));
            if depth == 0 {
                return Some(index + 1);
            }
        }
        None
    }
}

pub fn label_from(number: i128, span: Span) -> Result<Label> {
    if !(1..=LARGEST_LABEL).contains(&number) {
        return Err(Finding::error(Problem::Size, span, format!("a statement label runs from 1 to {LARGEST_LABEL}")));
    }
    Ok(Label { number: number as u32, span })
}

pub fn value_of(digits: &[u8]) -> i128 {
    digits.iter().fold(0i128, |value, digit| value.saturating_mul(10).saturating_add(i128::from(digit - b'0')))
}

/// The bytes of `text` that lie outside all parentheses, with their indices.
pub fn outside_parentheses(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let mut depth = 0usize;
    text.iter().copied().enumerate().filter(move |&(_, byte)| {
        depth += usize::from(byte == b'(');
        let is_outside = depth == 0;
        depth = depth.saturating_sub(usize::from(byte == b')'));
        is_outside
    })
}

/// Whether the `=` at this index assigns, and is no part of `==`, `/=`, `<=` or `>=`.
pub fn assigns(text: &[u8], index: usize) -> bool {
    text[index] == b'='
        && text.get(index + 1) != Some(&b'=')
        && !matches!(text[..index], [.., b'=' | b'/' | b'<' | b'>'])
}

//! Input and output statements, and their lists.

use deckhand_abi::{DirectForm, StandardUnit, Statement as Verb};

use super::cursor::{Parser, assigns, outside_parentheses};
use super::{Action, Control, Expression, FileDefinition, ListItem, LoopControl, Name, Transfer};
use crate::finding::Result;

/// How the operands of a statement are written.
#[derive(Clone, Copy)]
enum Shape {
    /// In parentheses, those without a keyword standing for the first list; or bare, standing for the second.
    Either(&'static [&'static str], &'static [&'static str]),
    Parenthesised(&'static [&'static str]),
    Bare(&'static [&'static str]),
}

const UNIT: &[&str] = &["UNIT"];
const FORMAT: &[&str] = &["FMT"];
const UNIT_AND_FORMAT: &[&str] = &["UNIT", "FMT"];
const IN_STORAGE: &[&str] = &[Control::BUFFER_LENGTH, "FMT", Control::BUFFER];

/// Longer words stand before their beginnings.
const STATEMENTS: [(&str, Verb, StandardUnit, Shape); 19] = {
    use StandardUnit::{Printer, Punch, Reader};
    [
        ("WRITEOUTPUTTAPE", Verb::Write, Printer, Shape::Bare(UNIT_AND_FORMAT)),
        ("WRITETAPE", Verb::Write, Printer, Shape::Bare(UNIT)),
        ("WRITE", Verb::Write, Printer, Shape::Either(UNIT_AND_FORMAT, FORMAT)),
        ("READINPUTTAPE", Verb::Read, Reader, Shape::Bare(UNIT_AND_FORMAT)),
        ("READTAPE", Verb::Read, Reader, Shape::Bare(UNIT)),
        ("READ", Verb::Read, Reader, Shape::Either(UNIT_AND_FORMAT, FORMAT)),
        ("PRINT", Verb::Write, Printer, Shape::Bare(FORMAT)),
        ("PUNCH", Verb::Write, Punch, Shape::Bare(FORMAT)),
        ("TYPE", Verb::Write, Printer, Shape::Bare(FORMAT)),
        ("ACCEPT", Verb::Read, Reader, Shape::Bare(FORMAT)),
        ("ENCODE", Verb::Write, Printer, Shape::Parenthesised(IN_STORAGE)),
        ("DECODE", Verb::Read, Reader, Shape::Parenthesised(IN_STORAGE)),
        ("REWIND", Verb::Rewind, Reader, Shape::Either(UNIT, UNIT)),
        ("BACKSPACE", Verb::Backspace, Reader, Shape::Either(UNIT, UNIT)),
        ("ENDFILE", Verb::EndFile, Printer, Shape::Either(UNIT, UNIT)),
        ("FIND", Verb::Find, Reader, Shape::Parenthesised(UNIT)),
        ("OPEN", Verb::Open, Reader, Shape::Parenthesised(UNIT)),
        ("CLOSE", Verb::Close, Reader, Shape::Either(UNIT, UNIT)),
        ("INQUIRE", Verb::Inquire, Reader, Shape::Parenthesised(UNIT)),
    ]
};

impl Parser<'_> {
    /// An input or output statement, if this is one.
    pub fn transfer_statement(&mut self) -> Result<Option<Action>> {
        if self.grammar.habits.has_processes
            && let Some(action) = self.pair_statement()?
        {
            return Ok(Some(action));
        }
        if self.eat("DEFINEFILE") {
            return Ok(Some(Action::DefineFile(self.list(Self::file_definition)?)));
        }
        let Some(&(word, verb, standard_unit, shape)) = STATEMENTS.iter().find(|(word, ..)| self.eat(word)) else {
            return Ok(None);
        };
        let controls = match shape {
            Shape::Either(keywords, _) if self.at_control_list() => self.control_list(keywords)?,
            Shape::Parenthesised(keywords) => self.control_list(keywords)?,
            Shape::Either(_, keywords) | Shape::Bare(keywords) => self.bare_controls(keywords)?,
        };
        let mut list = Vec::new();
        if matches!(verb, Verb::Read | Verb::Write) && !self.at_end() {
            self.eat(",");
            list = self.list_items(Self::expression)?;
        }
        Ok(Some(Action::Transfer(Transfer { verb, standard_unit, is_spelled_write: word == "WRITE", controls, list })))
    }

    /// Not so in REWIND (N+1)/2, where the parenthesis begins an expression.
    fn at_control_list(&self) -> bool {
        let after = self.past_group(self.index).and_then(|index| self.squeezed.text.get(index));
        self.at("(") && !matches!(after, Some(b'*' | b'/'))
    }

    /// ( [keyword =] value ['record] {, [keyword =] value} )
    pub fn control_list(&mut self, by_position: &[&str]) -> Result<Vec<Control>> {
        let mut by_position = by_position.iter();
        let mut controls = Vec::new();
        self.parenthesised(|parser| {
            parser.list(|parser| {
                let word = parser.past_word(parser.index) - parser.index;
                if parser.at_word_and_equals() {
                    let keyword = parser.name()?;
                    parser.expect("=")?;
                    controls.push(Control { keyword, value: parser.control_value()? });
                } else if ["READONLY", "SHARED", "NOSPANBLOCKS"]
                    .iter()
                    .any(|flag| flag.len() == word && parser.at(flag))
                {
                    controls.push(Control { keyword: parser.name()?, value: None });
                } else {
                    let keyword =
                        by_position.next().ok_or_else(|| parser.expected("a keyword such as END= or ERR="))?;
                    controls.push(parser.control_for(keyword)?);
                    if parser.eat("'") {
                        controls.push(parser.control_for("REC")?);
                    }
                }
                Ok(())
            })
        })?;
        Ok(controls)
    }

    /// value {, value}, one for each keyword
    fn bare_controls(&mut self, keywords: &[&str]) -> Result<Vec<Control>> {
        // WATFOR's `PRINT,A` is `PRINT *,A`.
        if keywords == FORMAT && self.at(",") {
            return Ok(vec![Control { keyword: Name { text: FORMAT[0].to_owned(), span: self.here() }, value: None }]);
        }
        let mut controls = Vec::new();
        for keyword in keywords {
            if !controls.is_empty() {
                self.expect(",")?;
            }
            controls.push(self.control_for(keyword)?);
        }
        if !self.at_end() && !self.at(",") && keywords.contains(&"FMT") {
            self.customary_comma();
        }
        Ok(controls)
    }

    fn control_for(&mut self, keyword: &str) -> Result<Control> {
        let start = self.index;
        let value = self.control_value()?;
        Ok(Control { keyword: Name { text: keyword.to_owned(), span: self.since(start) }, value })
    }

    fn control_value(&mut self) -> Result<Option<Expression>> {
        if self.eat("*") { Ok(None) } else { self.expression().map(Some) }
    }

    /// item {, item}, where an item may be ( items , control ) or ( items )
    pub fn list_items(&mut self, item: fn(&mut Self) -> Result<Expression>) -> Result<Vec<ListItem>> {
        let (items, control) = self.items_and_control(item)?;
        match control {
            None => Ok(items),
            Some(control) => Err(self.loop_without_parentheses(control.variable.span)),
        }
    }

    fn items_and_control(
        &mut self,
        item: fn(&mut Self) -> Result<Expression>,
    ) -> Result<(Vec<ListItem>, Option<Box<LoopControl>>)> {
        let mut items = Vec::new();
        loop {
            if !items.is_empty() && self.at_word_and_equals() {
                return Ok((items, Some(self.loop_control()?)));
            }
            if self.at_group_of_items() {
                match self.parenthesised(|parser| parser.items_and_control(item))? {
                    (inner, Some(control)) => items.push(ListItem::Loop(inner, control)),
                    (inner, None) => items.extend(inner),
                }
            } else {
                items.push(ListItem::Item(item(self)?));
            }
            if !self.eat(",") {
                return Ok((items, None));
            }
        }
    }

    /// Whether a parenthesis here encloses list items, and does not begin an expression or a complex constant.
    fn at_group_of_items(&self) -> bool {
        let text = &self.squeezed.text;
        if !self.at("(") {
            return false;
        }
        let Some(end) = self.past_group(self.index) else { return true };
        let inside = &text[self.index + 1..end - 1];
        let is_number = |part: &[u8]| {
            matches!(part.first(), Some(b'0'..=b'9' | b'.' | b'+' | b'-'))
                && part.iter().all(|byte| byte.is_ascii_digit() || b".+-ED".contains(byte))
        };
        let has_loop = (0..inside.len()).any(|index| assigns(inside, index));
        let commas = outside_parentheses(inside).filter(|&(_, byte)| byte == b',').count();
        let is_complex = commas == 1 && inside.split(|&byte| byte == b',').all(is_number);
        has_loop || (!is_complex && matches!(text.get(end), None | Some(b',' | b')')))
    }

    /// unit ( count , length , L | E | U , name )
    fn file_definition(&mut self) -> Result<FileDefinition> {
        const FORMS: [(&str, DirectForm); 3] =
            [("L,", DirectForm::Either), ("E,", DirectForm::Formatted), ("U,", DirectForm::Unformatted)];
        let start = self.index;
        let unit = if self.at_name() {
            let variable = Box::new(super::Reference::to(&self.name()?));
            self.finish(start, super::ExpressionKind::Reference(variable))
        } else {
            self.integer()?
        };
        self.parenthesised(|parser| {
            let count = parser.expression()?;
            parser.expect(",")?;
            let length = parser.expression()?;
            parser.expect(",")?;
            let form = FORMS.into_iter().find(|(letter, _)| parser.eat(letter));
            let (_, form) = form.ok_or_else(|| parser.expected("L, E or U, and a comma"))?;
            Ok(FileDefinition { unit, count, length, form, next_record: parser.name()? })
        })
    }
}

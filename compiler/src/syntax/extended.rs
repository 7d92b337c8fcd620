//! Forms that CDC's compilers brought (*FORTRAN Extended Version 4 Reference Manual*, sections 2 to 5 and 7).

use deckhand_abi::ProgramFile;

use super::cursor::{Parser, assigns};
use super::{
    Action, Argument, Dummy, Expression, ExpressionKind, Header, Name, OverlayCard, Reference, Statement, StatementKind,
};
use crate::finding::{Finding, Problem, Result};
use crate::source::{RawStatement, Squeezed};

/// The statements that `mark` parts.
pub fn separate(raw: RawStatement, mark: u8) -> Vec<RawStatement> {
    let has_mark = !raw.is_broken && raw.text.contains(&mark.into()) && super::start_of_format(&raw).is_none();
    let Some(Ok(squeezed)) = has_mark.then(|| Squeezed::new(&raw, 0..raw.text.len())) else { return vec![raw] };
    let marks = squeezed.text.iter().zip(&squeezed.offsets).filter(|(byte, _)| **byte == mark);
    let mut start = 0;
    let ends = marks.map(|(_, &offset)| offset as usize).chain([raw.text.len()]);
    let ranges = ends.map(|end| std::mem::replace(&mut start, end + 1)..end);
    let is_punched = |range: &std::ops::Range<usize>| raw.text[range.clone()].iter().any(|next| !next.is_whitespace());
    ranges.filter(|range| range.start == 0 || is_punched(range)).map(|range| raw.part(range)).collect()
}

/// Turns `RETURN M` into `RETURN n`, where M is the nth name after RETURNS.
pub fn number_returns(statements: &mut [Statement]) {
    let Some((Statement { kind: StatementKind::Header(Header { returns, .. }), .. }, rest)) =
        statements.split_first_mut()
    else {
        return;
    };
    for statement in rest.iter_mut().filter(|_| !returns.is_empty()) {
        let StatementKind::Action(outer) = &mut statement.kind else { continue };
        let mut action = outer;
        while let Action::LogicalIf(_, inner) = action {
            action = inner;
        }
        if let Action::Return(Some(exit)) = action
            && let Some(position) = exit.as_name().and_then(|name| returns.iter().position(|own| own.text == name.text))
        {
            exit.kind = ExpressionKind::Integer(position as i128 + 1);
        }
    }
}

impl Parser<'_> {
    /// reference {= reference} = expression, after the first `=`
    pub fn further_targets(&mut self, first: Reference) -> Result<Action> {
        let mut targets = vec![first];
        while self.at_further_target() {
            targets.push(self.reference()?);
            self.expect("=")?;
        }
        let value = self.expression()?;
        Ok(match <[Reference; 1]>::try_from(targets) {
            Ok([target]) => Action::Assignment(target, value),
            Err(targets) => Action::MultipleAssignment(targets, value),
        })
    }

    fn at_further_target(&self) -> bool {
        let (text, index) = (&self.squeezed.text, self.past_any_group(self.past_word(self.index)));
        self.at_name() && index < text.len() && assigns(text, index)
    }

    /// ( file {, file} ), where a file is name, name = name, or name = [buffer] [/ record length]. What is none of
    /// these is passed over, since other makers' PROGRAM cards have other things there.
    pub fn program_files(&mut self) -> Vec<ProgramFile> {
        let end = self.past_group(self.index).unwrap_or(self.index + 1);
        let list = String::from_utf8_lossy(self.squeezed.text.get(self.index + 1..end - 1).unwrap_or_default());
        self.index = end;
        let file = |text: &str| {
            let (name, value) = text.split_once('=').unwrap_or((text, ""));
            let is_name = |text: &&str| text.starts_with(|first: char| first.is_ascii_alphabetic());
            let length = value.split_once('/').and_then(|(_, length)| match length.strip_suffix('B') {
                Some(octal) => u32::from_str_radix(octal, 8).ok(),
                None => length.parse().ok(),
            });
            Some(ProgramFile {
                name: Some(name).filter(is_name)?.to_owned(),
                same_as: Some(value).filter(is_name).map(str::to_owned),
                record_length: length,
            })
        };
        list.split(',').filter_map(file).collect()
    }

    /// [, RETURNS ( item {, item} )]
    pub fn returns<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.eat(",RETURNS") { self.parenthesised_list(item) } else { Ok(Vec::new()) }
    }

    /// The header's dummies, with one more for each name after RETURNS.
    pub fn dummies_and_returns(&mut self) -> Result<(Vec<Dummy>, Vec<Name>)> {
        let mut dummies = if self.at(",") { Vec::new() } else { self.dummies()? };
        let returns = self.returns(Self::name)?;
        dummies.extend(returns.iter().map(|_| Dummy::Label));
        Ok((dummies, returns))
    }

    /// BUFFER (IN | OUT) ( unit , parity ) ( first , last ), as a call of the library
    pub fn buffer_statement(&mut self) -> Result<Option<Action>> {
        let start = self.index;
        let words = [("BUFFERIN(", "BUFIN."), ("BUFFEROUT(", "BUFOUT.")];
        let found = words.into_iter().find(|(word, _)| self.grammar.habits.has_system_statements && self.at(word));
        let Some((word, routine)) = found else { return Ok(None) };
        self.index += word.len() - 1;
        let name = Name { text: routine.to_owned(), span: self.since(start) };
        let mut arguments = Vec::new();
        for _ in 0..2 {
            self.parenthesised(|parser| {
                arguments.push(Argument::Value(parser.expression()?));
                parser.expect(",")?;
                parser.expression().map(|second| arguments.push(Argument::Value(second)))
            })?;
        }
        Ok(Some(Action::Call(name, arguments)))
    }

    /// ( EOF , unit ) | ( ENDFILE unit ) | ( IOCHECK , unit ) | ( UNIT , unit ), and then labels: the tests of the RUN
    /// compiler, as those of the functions that took their place
    pub fn file_test(&mut self) -> Result<Option<Action>> {
        const TESTS: [(&str, &str); 4] =
            [("(EOF,", "EOF"), ("(ENDFILE", "EOF"), ("(IOCHECK,", "IOCHEC"), ("(UNIT,", "UNIT")];
        let start = self.index;
        let has_labels =
            self.past_group(start).and_then(|end| self.squeezed.text.get(end)).is_some_and(u8::is_ascii_digit);
        let is_test = |&(words, _): &(&str, &str)| self.at(words) && !self.at("(ENDFILE)");
        let found = TESTS.into_iter().find(is_test).filter(|_| has_labels && self.grammar.habits.has_system_statements);
        let Some((words, function)) = found else { return Ok(None) };
        self.eat(words);
        let (name, unit) = (Name { text: function.to_owned(), span: self.since(start) }, self.expression()?);
        self.expect(")")?;
        let reference = Reference { arguments: Some(vec![unit]), ..Reference::to(&name) };
        let value = Expression { kind: ExpressionKind::Reference(reference.into()), span: self.since(start) };
        Ok(Some(match (function, &self.list(Self::label)?[..]) {
            // The first label is for a unit that is still busy, as none is here.
            ("UNIT", &[_, done, ref others @ ..]) => {
                let [end, error] = [0, 1].map(|index| others.get(index).copied().unwrap_or(done));
                Action::ArithmeticIf(value, [done, end, error])
            }
            (_, &[yes, no]) => Action::TwoWayIf(value, [yes, no]),
            _ => return Err(self.expected("two labels")),
        }))
    }

    /// OVERLAY ( [file ,] primary , secondary [, origin] ), with the levels in octal
    pub fn overlay_card(&mut self) -> Result<Option<OverlayCard>> {
        if !self.grammar.habits.has_system_statements || !self.at("OVERLAY(") {
            return Ok(None);
        }
        self.eat("OVERLAY(");
        let file = if self.at_name() { Some(self.name()?.text) } else { None };
        self.eat(",");
        let mut levels = [0; 2];
        for level in &mut levels {
            let start = self.index;
            let digits = String::from_utf8_lossy(self.digits()).into_owned();
            *level = u8::from_str_radix(&digits, 8).ok().filter(|&level| level < 64).ok_or_else(|| {
                Finding::error(Problem::Syntax, self.since(start), "an overlay's level is octal, from 0 to 77")
                    .help("write the card as in OVERLAY(FILE,1,0)")
            })?;
            self.eat("B");
            self.eat(",");
        }
        self.index = self.squeezed.text.len();
        Ok(Some(OverlayCard { file, levels }))
    }
}

//! Assignment and control statements.

use super::cursor::{Parser, assigns, outside_parentheses, value_of};
use super::{Action, Argument, Construct, Expression, Label, LoopControl, Name, StatementKind};
use crate::finding::{Finding, Problem, Result};

impl Parser<'_> {
    /// Whether the rest is `name [(...)] [(...)] = ...` with no comma outside parentheses, which would make it a DO.
    pub fn at_assignment(&self) -> bool {
        if self.at_listed_targets() {
            return true;
        }
        let text = &self.squeezed.text;
        let mut index = self.index;
        loop {
            index = self.past_any_group(self.past_any_group(self.past_word(index)));
            if !(self.grammar.habits.has_records && text.get(index) == Some(&b'^')) {
                break;
            }
            index += 1;
        }
        self.at_name()
            && text.get(index) == Some(&b'=')
            && !(self.at_keyword_with_list() && outside_parentheses(&text[index..]).any(|(_, byte)| byte == b','))
    }

    /// Whether the rest is `reference, reference ... = ...`, with no later comma outside parentheses.
    fn at_listed_targets(&self) -> bool {
        if !self.grammar.habits.lists_targets {
            return false;
        }
        let (text, mut index) = (&self.squeezed.text, self.index);
        while text.get(index).is_some_and(u8::is_ascii_alphabetic) {
            let is_first = index == self.index;
            index = self.past_any_group(self.past_word(index));
            match text.get(index) {
                Some(b',') => index += 1,
                Some(b'=') => return !is_first && outside_parentheses(&text[index..]).all(|(_, byte)| byte != b','),
                _ => break,
            }
        }
        false
    }

    fn at_keyword_with_list(&self) -> bool {
        self.at("DO") || self.at("PARAMETER")
    }

    /// reference {, reference} = expression
    pub fn assignment(&mut self) -> Result<Action> {
        if self.at_listed_targets() {
            let targets = self.list(Self::reference)?;
            self.expect("=")?;
            return Ok(Action::MultipleAssignment(targets, self.expression()?));
        }
        let target = self.reference()?;
        self.expect("=")?;
        self.further_targets(target)
    }

    /// An executable statement other than assignment, if this is one.
    pub fn executable(&mut self) -> Result<Option<StatementKind>> {
        let construct = if self.at_block_if() && self.eat("IF") {
            Construct::If(self.condition_and_then()?)
        } else if self.eat("ELSEIF") {
            Construct::ElseIf(self.condition_and_then()?)
        } else if self.eat("ELSE") {
            Construct::Else
        } else if self.eat("ENDIF") {
            Construct::EndIf
        } else if self.eat("ENDDO") {
            Construct::EndDo
        } else if self.at_loop() && self.eat("DO") {
            self.do_statement()?
        } else {
            return Ok(self.action()?.map(StatementKind::Action));
        };
        Ok(Some(StatementKind::Construct(construct)))
    }

    pub fn at_block_if(&self) -> bool {
        self.at("IF(") && self.rest().ends_with(b")THEN")
    }

    pub fn at_loop(&self) -> bool {
        let rest = self.rest();
        self.at("DO")
            && (matches!(rest.get(2), None | Some(b'0'..=b'9'))
                || self.at("DOWHILE(")
                || outside_parentheses(rest).any(|(index, _)| assigns(rest, index)))
    }

    /// ( expression ) THEN
    fn condition_and_then(&mut self) -> Result<Expression> {
        let condition = self.parenthesised(Self::expression)?;
        self.expect("THEN")?;
        Ok(condition)
    }

    /// DO [label [,]] [control | WHILE ( expression )]
    fn do_statement(&mut self) -> Result<Construct> {
        let label = if self.at_digit() { Some(self.label()?) } else { None };
        self.eat(",");
        Ok(if self.at_end() && label.is_none() {
            Construct::While(None, None)
        } else if self.at("WHILE(") && self.eat("WHILE") {
            Construct::While(label, Some(self.parenthesised(Self::expression)?))
        } else {
            Construct::Do(label, self.loop_control()?)
        })
    }

    /// name = start , limit [, step]
    pub fn loop_control(&mut self) -> Result<Box<LoopControl>> {
        let variable = self.name()?;
        self.expect("=")?;
        let start = self.expression()?;
        self.expect(",")?;
        let limit = self.expression()?;
        let step = if self.eat(",") { Some(self.expression()?) } else { None };
        Ok(Box::new(LoopControl { variable, start, limit, step }))
    }

    fn action(&mut self) -> Result<Option<Action>> {
        let start = self.index;
        Ok(Some(if self.eat("IF") {
            self.if_statement()?
        } else if self.eat("GOTO") {
            self.go_to()?
        } else if self.eat("CALL") {
            let name = self.name()?;
            let has_list = !self.at_end() && !self.at(",");
            let mut arguments = if has_list { self.parenthesised_list(Self::argument)? } else { Vec::new() };
            arguments.extend(self.returns(|parser| parser.label().map(Argument::Label))?);
            Action::Call(name, arguments)
        } else if let Some(action) = self.buffer_statement()? {
            action
        } else if self.eat("CONTINUE") {
            Action::Continue
        } else if self.eat("RETURN") {
            Action::Return(self.optional_expression()?)
        } else if self.eat("STOP") {
            Action::Stop(self.optional_expression()?)
        } else if self.eat("PAUSE") {
            Action::Pause(self.optional_expression()?)
        } else if self.eat("ASSIGN") {
            let label = self.label()?;
            self.expect("TO")?;
            Action::Assign(label, self.name()?)
        } else if self.eat("SENSELIGHT") {
            Action::Call(self.library_name("SLITE", start), vec![Argument::Value(self.expression()?)])
        } else if self.eat("EXIT") {
            Action::Exit
        } else if self.eat("CYCLE") {
            Action::Cycle
        } else {
            return self.transfer_statement();
        }))
    }

    fn optional_expression(&mut self) -> Result<Option<Expression>> {
        (!self.at_end()).then(|| self.expression()).transpose()
    }

    /// The library routine that does the work of the words read since `start`.
    fn library_name(&self, text: &str, start: usize) -> Name {
        Name { text: text.to_owned(), span: self.since(start) }
    }

    /// expression | &label | *label | $label
    fn argument(&mut self) -> Result<Argument> {
        match self.rest() {
            [b'&' | b'*', ..] => {}
            [b'$', after @ ..] if self.grammar.dollar_marks_labels && is_whole_label(after) => {}
            _ => return self.actual().map(Argument::Value),
        }
        self.index += 1;
        self.label().map(Argument::Label)
    }

    /// label | ( labels ) [,] expression | name [[,] ( labels )]
    fn go_to(&mut self) -> Result<Action> {
        if self.at("(") {
            let labels = self.parenthesised(|parser| parser.list(Self::label_or_next))?;
            self.optional_comma();
            return Ok(Action::ComputedGoTo(labels, self.expression()?));
        }
        if !self.at_name() {
            return self.label().map(Action::GoTo);
        }
        let name = self.name()?;
        if self.at_end() {
            return Ok(Action::AssignedGoTo(name, Vec::new()));
        }
        self.optional_comma();
        Ok(Action::AssignedGoTo(name, self.parenthesised(|parser| parser.list(Self::label))?))
    }

    /// A comma that FORTRAN IV wanted and FORTRAN 77 does not.
    fn optional_comma(&mut self) {
        if self.grammar.wants_every_comma { self.customary_comma() } else { _ = self.eat(",") }
    }

    /// ( expression ) label, label [, label] | ( expression ) statement | a test of FORTRAN II
    fn if_statement(&mut self) -> Result<Action> {
        if let Some(test) = self.file_test()? {
            return Ok(test);
        }
        if let Some(test) = self.indicator_test()? {
            return Ok(test);
        }
        let condition = self.parenthesised(Self::expression)?;
        if self.at_digit() {
            let first = self.label_or_next()?;
            self.expect(",")?;
            let second = self.label_or_next()?;
            if self.at_end() {
                return Ok(Action::TwoWayIf(condition, [first, second]));
            }
            self.expect(",")?;
            return Ok(Action::ArithmeticIf(condition, [first, second, self.label_or_next()?]));
        }
        let action = self.nested(|parser| match parser.at_assignment() {
            true => parser.assignment(),
            false => parser.action()?.ok_or_else(|| parser.not_an_action()),
        })?;
        Ok(Action::LogicalIf(condition, Box::new(action)))
    }

    fn not_an_action(&mut self) -> Box<Finding> {
        let span = self.here().through(self.raw.whole());
        if self.at_end() {
            self.expected("a statement or three labels")
        } else if self.at_loop() || self.at("END") || matches!(self.declaration(), Ok(Some(_))) {
            Finding::error(Problem::MisplacedStatement, span, "this kind of statement cannot follow a logical IF")
                .help("turn the test round, and jump over the statement with GO TO")
        } else {
            self.unknown_statement(span)
        }
    }

    /// A label, or 0 where the dialect has that for the next statement.
    fn label_or_next(&mut self) -> Result<Label> {
        let start = self.index;
        if self.grammar.habits.has_label_zero && self.at_digit() && value_of(self.digits()) == 0 {
            return Ok(Label { number: 0, span: self.since(start) });
        }
        self.index = start;
        self.label()
    }

    fn two_labels(&mut self) -> Result<[Label; 2]> {
        let first = self.label()?;
        self.expect(",")?;
        Ok([first, self.label()?])
    }

    /// ( SENSE LIGHT n ) | ( SENSE SWITCH n ) | ACCUMULATOR OVERFLOW | QUOTIENT OVERFLOW | DIVIDE CHECK, then two labels
    fn indicator_test(&mut self) -> Result<Option<Action>> {
        const TESTS: [(&str, &str); 5] = [
            ("(SENSELIGHT", "SLITET"),
            ("(SENSESWITCH", "SSWTCH"),
            ("ACCUMULATOROVERFLOW", "OVERFL"),
            ("QUOTIENTOVERFLOW", "OVERFL"),
            ("DIVIDECHECK", "DVCHK"),
        ];
        let start = self.index;
        let Some((words, routine)) = TESTS.into_iter().find(|(words, _)| self.eat(words)) else { return Ok(None) };
        let name = self.library_name(routine, start);
        let mut number = None;
        if words.starts_with('(') {
            number = Some(self.expression()?);
            self.expect(")")?;
        }
        Ok(Some(Action::IndicatorIf(name, number, self.two_labels()?)))
    }
}

fn is_whole_label(text: &[u8]) -> bool {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && matches!(text.get(digits), Some(b',' | b')'))
}

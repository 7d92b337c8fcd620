//! What other compilers took and Tandem's did not (FORTRAN Reference Manual, appendix F).

use std::collections::{HashMap, HashSet};

use deckhand_abi::services;
use deckhand_cards::Card;
use deckhand_machines::System;

use crate::finding::{Finding, Findings, Problem, Span};
use crate::passes::Finish;
use crate::source::{RawStatement, Squeezed};
use crate::syntax::{
    self, Action, Argument, BaseType, Control, Declaration, Expression, ExpressionKind, Header, ListItem, Name, Size,
    Statement, StatementKind, TypeSpecification, UnitKind,
};

/// The listing shows a finding's subject in place of its usual words, if that begins so.
pub const OWN_WORDS: char = '=';

struct Review<'a> {
    findings: &'a mut Findings,
    is_text: HashMap<&'a str, bool>,
    text_letters: Vec<(u8, u8)>,
    records: HashSet<&'a str>,
    in_common: HashSet<&'a str>,
}

pub fn revise(_: System, _: &[Card], statements: &mut [Statement], findings: &mut Findings) -> Finish {
    let mut review = Review::new(findings);
    statements.iter().for_each(|statement| review.form(statement));
    let is_block_data = matches!(statements[0].kind, StatementKind::Header(Header { kind: UnitKind::BlockData, .. }));
    statements.iter().for_each(|statement| review.storage(statement, is_block_data));
    Box::new(|_, _| Vec::new())
}

pub fn spelling(_: System, raw: &mut RawStatement, findings: &mut Findings) {
    if syntax::start_of_format(raw).is_none() {
        Review::new(findings).spelling(raw);
    }
}

impl<'a> Review<'a> {
    fn new(findings: &'a mut Findings) -> Self {
        let (is_text, text_letters, records, in_common) = Default::default();
        Self { findings, is_text, text_letters, records, in_common }
    }

    fn refuse(&mut self, span: Span, words: &str, message: String, help: &str) {
        let finding = Finding::error(Problem::Unsupported, span, message).help(help);
        self.findings.add(finding.about(format!("{OWN_WORDS}{words}")));
    }

    fn lacks(&mut self, span: Span, words: &str, what: &str, help: &str) {
        self.refuse(span, words, format!("Tandem's FORTRAN has no {what}"), help);
    }

    fn spelling(&mut self, raw: &mut RawStatement) {
        const WORDS: &str = "INVALID FORTRAN CHARACTER";
        let Ok(squeezed) = Squeezed::new(raw, 0..raw.text.len()) else { return };
        let mut outside = vec![true; raw.text.len()];
        for literal in &squeezed.literals {
            let first = squeezed.offsets[literal.index] as usize;
            outside[first..raw.text.len().min(literal.last + 1)].fill(false);
            if literal.letter == '"' {
                return self.lacks(raw.span(first, first), WORDS, "text in double quotes", "use apostrophes");
            }
        }
        if let Some(offset) = (0..raw.text.len()).find(|&offset| outside[offset] && raw.text[offset] == '\\') {
            raw.is_broken = true;
            let message = "an argument between backslashes, for a routine in TAL, is not supported".to_owned();
            return self.refuse(
                raw.span(offset, offset),
                WORDS,
                message,
                "name the procedure in ?GUARDIAN, and pass it plainly",
            );
        }
        let found = raw.text.iter().zip(0..).filter(|(_, offset)| outside[*offset]).find_map(|(character, offset)| {
            Some(match character {
                '!' => (offset, "comment at the end of a line", "give it a line of its own, with C in column 1"),
                '$' => (offset, "$ in a name or before a label", "a name may have _, and a label takes *"),
                '\'' => (offset, "record number after an apostrophe", "write REC="),
                _ => return None,
            })
        });
        if let Some((offset, what, help)) = found {
            self.lacks(raw.span(offset, offset), WORDS, what, help);
        }
    }

    fn sized(&mut self, specification: &TypeSpecification, own: Option<&Size>) {
        let size = own.or(specification.size.as_ref());
        let is_one = matches!(size, Some(Size::Given(Expression { kind: ExpressionKind::Integer(1), .. })));
        let (what, help) = match specification.base {
            BaseType::Real | BaseType::Double if size.is_some() => ("REAL*n", "write REAL or DOUBLE PRECISION"),
            BaseType::Complex if size.is_some() => ("COMPLEX*n", "COMPLEX has one size"),
            BaseType::DoubleComplex => ("DOUBLE COMPLEX", "COMPLEX has one size"),
            BaseType::Byte => ("BYTE", "use CHARACTER or INTEGER*2"),
            BaseType::Logical if is_one => ("LOGICAL*1", "use CHARACTER or LOGICAL"),
            _ => return,
        };
        self.lacks(specification.span, "INVALID TYPE STATEMENT", what, help);
    }

    fn form(&mut self, statement: &'a Statement) {
        match &statement.kind {
            StatementKind::Header(Header { result: Some(result), .. }) => self.sized(result, None),
            StatementKind::Declaration(Declaration::Entities(specification, entities)) => {
                for entity in entities {
                    if let Some(specification) = specification {
                        self.sized(specification, entity.size.as_ref());
                        self.is_text.insert(&entity.name.text, specification.base == BaseType::Character);
                    }
                    if entity.values.is_some() {
                        let what = "first value in a type statement";
                        self.lacks(entity.name.span, "INVALID TYPE STATEMENT", what, "give it in a DATA statement");
                    }
                }
            }
            StatementKind::Declaration(Declaration::Implicit(rules)) => {
                for (specification, letters) in rules {
                    self.sized(specification, None);
                    self.text_letters.extend(letters.iter().filter(|_| specification.base == BaseType::Character));
                }
            }
            StatementKind::Declaration(Declaration::Record(record)) => {
                _ = self.records.insert(&record.entity.name.text)
            }
            StatementKind::Declaration(Declaration::Common(blocks)) => {
                self.in_common.extend(blocks.iter().flat_map(|(_, members)| members).map(|it| it.name.text.as_str()));
            }
            StatementKind::Declaration(Declaration::Namelist(_)) => {
                self.lacks(statement.span, "INVALID KEY WORD", "NAMELIST", "use list-directed input and output");
            }
            StatementKind::Action(action) => self.action(action, statement.span),
            _ => {}
        }
    }

    fn action(&mut self, action: &Action, span: Span) {
        let is_omitted =
            |argument: &Argument| matches!(argument, Argument::Value(Expression { kind: ExpressionKind::Omitted, .. }));
        match action {
            Action::LogicalIf(_, inner) => self.action(inner, span),
            Action::Transfer(transfer) if transfer.controls.iter().any(|it| it.keyword.text == Control::BUFFER) => {
                self.lacks(span, "INVALID KEY WORD", "ENCODE or DECODE", "READ or WRITE a CHARACTER variable");
            }
            Action::Call(name, arguments)
                if arguments.iter().any(is_omitted) && services::find(System::NonStop, &name.text).is_none() =>
            {
                let message = format!("{name} is no Guardian procedure, so none of its arguments can be left out");
                self.refuse(name.span, "PARAMETER MISMATCH", message, "give every argument");
            }
            _ => {}
        }
    }

    fn holds_text(&self, name: &Name) -> bool {
        let by_letter =
            || self.text_letters.iter().any(|&(first, last)| (first..=last).contains(&name.text.as_bytes()[0]));
        self.is_text.get(name.text.as_str()).copied().unwrap_or_else(by_letter)
    }

    /// `names` share storage in this kind of statement.
    fn together(&mut self, names: &[&Name], statement: &str) {
        let is_record = |name: &&&Name| self.records.contains(name.text.as_str()) || name.text.contains('^');
        let (records, Some(last)) = (names.iter().filter(is_record).count(), names.last()) else { return };
        if records > 0 && statement == "COMMON" && names.len() > 1 {
            let words = format!("THERE CAN BE ONLY ONE RECORD PER COMMON BLOCK ** {last}");
            self.refuse(last.span, &words, "a RECORD must be alone in its COMMON block".into(), "give it its own");
        } else if records > 0 && records < names.len() {
            let message = "a RECORD can be equivalenced only to another".into();
            self.refuse(last.span, "IMPROPER EQUIVALENCE IN A RECORD", message, "put the EQUIVALENCE inside it");
        } else if let Some(odd) =
            names.iter().find(|name| records == 0 && self.holds_text(name) != self.holds_text(names[0]))
        {
            let words = format!("CHARACTER TYPE MIXING NOT ALLOWED IN {statement} ** {odd}");
            let message = format!("{statement} cannot mix CHARACTER data with other types, as it does with {odd}");
            self.refuse(odd.span, &words, message, "part them, or overlay them inside a RECORD");
        }
    }

    fn storage(&mut self, statement: &Statement, is_block_data: bool) {
        match &statement.kind {
            StatementKind::Declaration(Declaration::Common(blocks)) => {
                for (_, members) in blocks {
                    self.together(&members.iter().map(|member| &member.name).collect::<Vec<_>>(), "COMMON");
                }
            }
            StatementKind::Declaration(Declaration::Equivalence(groups)) => {
                for group in groups {
                    self.together(&group.iter().map(|member| &member.name).collect::<Vec<_>>(), "EQUIVALENCE");
                }
            }
            StatementKind::Data(sets) => sets.iter().for_each(|set| self.targets(&set.targets, is_block_data)),
            _ => {}
        }
    }

    fn targets(&mut self, targets: &[ListItem], is_block_data: bool) {
        for target in targets {
            match target {
                ListItem::Loop(inner, _) => self.targets(inner, is_block_data),
                ListItem::Item(item) => {
                    let Some(name) = item.as_reference().map(|reference| &reference.name) else { continue };
                    if self.records.contains(name.text.as_str()) || name.text.contains('^') {
                        let words = format!("INVALID TYPE FOR THIS CONTEXT ** {name}");
                        self.lacks(name.span, &words, "DATA for a RECORD", "assign to it instead");
                    } else if !is_block_data && self.in_common.contains(name.text.as_str()) {
                        let words = format!("DATA STATEMENT WITH COMMON ALLOWED ONLY IN BLOCK DATA ** {name}");
                        let message = format!("{name} is in COMMON, so only BLOCK DATA can give it a first value");
                        self.refuse(name.span, &words, message, "move the DATA statement to a BLOCK DATA unit");
                    }
                }
            }
        }
    }
}

//! The parser: plain recursive descent over one statement at a time. A statement that fails costs only itself.

mod attributes;
mod cursor;
mod data;
pub mod debugging;
mod declaration;
mod executable;
mod expression;
mod extended;
mod pairs;
mod records;
mod repair;
mod transfer;
mod tree;
mod vendors;

use cursor::Parser;
pub use cursor::label_from;
use deckhand_abi::format;
use deckhand_machines::CharacterCode;
pub use declaration::TYPE_WORDS;
pub use records::{Member, Record, RecordPart};
pub use tree::*;

use crate::finding::{Case, Finding, Findings, Problem, Result, Span};
use crate::source::{Form, RawStatement, Squeezed, is_name_part};

/// What the parser must know of the job.
#[derive(Clone, Copy)]
pub struct Grammar<'a> {
    pub form: Form,
    pub characters: &'a CharacterCode,
    pub habits: &'a crate::habits::Habits,
    /// Say so when a comma is missing that only FORTRAN 77 made optional.
    pub wants_every_comma: bool,
    /// `$10` as an argument is a label, not a name.
    pub dollar_marks_labels: bool,
    /// Look for the slip behind each error, which takes many times as long as finding the error.
    pub suggests_repairs: bool,
}

pub fn parse(raws: Vec<RawStatement>, grammar: Grammar<'_>, findings: &mut Findings) -> Vec<Statement> {
    let mut repairs = repair::Repairs::default();
    let mut comes_first = true;
    let parse_one = |mut raw: RawStatement| {
        let is_first = comes_first;
        let parsed = if raw.is_broken { None } else { Some(statement(&raw, is_first, grammar, findings)) };
        let kind = match parsed {
            Some(Ok(kind)) => {
                if let Some(span) = raw.overflow {
                    findings.add(overflow_warning(span, grammar.form));
                }
                kind
            }
            Some(Err(_)) if let Some(kind) = in_commercial_code(&raw, is_first, grammar, findings) => kind,
            Some(Err(mut finding)) => {
                repairs.suggest(&mut raw, is_first, grammar, &mut finding);
                findings.add(finding);
                StatementKind::Broken(guess(&raw, is_first))
            }
            None => StatementKind::Broken(guess(&raw, is_first)),
        };
        comes_first &= matches!(kind, StatementKind::Overlay(_));
        Statement { label: raw.label, kind, span: raw.whole() }
    };
    let mark =
        if grammar.form.dollar_separates { Some(b'$') } else { grammar.habits.semicolon_separates.then_some(b';') };
    let separate = |raw| if let Some(mark) = mark { extended::separate(raw, mark) } else { vec![raw] };
    let mut statements: Vec<Statement> = raws.into_iter().flat_map(separate).map(parse_one).collect();
    extended::number_returns(&mut statements);
    if grammar.habits.has_records {
        records::gather(&mut statements, findings);
    }
    statements
}

/// Takes away the OVERLAY card that stands before a unit.
pub fn take_overlay_card(statements: &mut Vec<Statement>) -> Option<OverlayCard> {
    let StatementKind::Overlay(card) = &statements.first()?.kind else { return None };
    let card = card.clone();
    statements.remove(0);
    Some(card)
}

fn overflow_warning(span: Span, form: Form) -> Box<Finding> {
    let message = format!("text past column {} looks like part of the statement, and is ignored", form.width);
    Finding::warning(Problem::Remark, span, message).help(repair::WIDER_CARDS)
}

fn statement(
    raw: &RawStatement,
    is_first: bool,
    grammar: Grammar<'_>,
    findings: &mut Findings,
) -> Result<StatementKind> {
    // FORMAT has a grammar of its own, but an array may bear that name too.
    let as_format = match start_of_format(raw).map(|start| format_statement(raw, start, grammar, findings)) {
        Some(Ok(kind)) => return Ok(kind),
        Some(Err(finding)) => Some(finding),
        None => None,
    };
    let mut parse = |squeezed: Result<Squeezed>| {
        let squeezed = squeezed?;
        let mut parser = Parser::new(raw, &squeezed, grammar, findings);
        let kind = match parser.at_assignment() && !is_bare_parameter(raw) {
            true => StatementKind::Action(parser.assignment()?),
            false => parser.keyword_statement(is_first)?,
        };
        parser.expect_end().map(|()| kind)
    };
    parse(Squeezed::new(raw, 0..raw.text.len())).or_else(|finding| {
        let with_octal = raw.text.contains(&'"').then(|| parse(Squeezed::without_double_quotes(raw)).ok());
        with_octal.flatten().ok_or(as_format.unwrap_or(finding))
    })
}

/// Decks from an 026 keypunch were often corrected on an 029, so each statement is judged by itself.
fn in_commercial_code(
    raw: &RawStatement,
    is_first: bool,
    grammar: Grammar<'_>,
    findings: &mut Findings,
) -> Option<StatementKind> {
    let raw = raw.in_commercial_code()?;
    statement(&raw, is_first, grammar, &mut Findings::default()).ok()?;
    let message = "this statement is in the 026 keypunch's code, so `% < # @ &` are read as `( ) = ' +`";
    findings.add(Finding::note(Problem::Remark, raw.whole(), message));
    statement(&raw, is_first, grammar, findings).ok()
}

impl Parser<'_> {
    fn keyword_statement(&mut self, is_first: bool) -> Result<StatementKind> {
        if self.at_end() {
            // A card with only a label.
            return Ok(StatementKind::Action(Action::Continue));
        }
        if is_first && let Some(card) = self.overlay_card()? {
            return Ok(StatementKind::Overlay(card));
        }
        if let Some(action) = self.buffer_statement()? {
            return Ok(StatementKind::Action(action));
        }
        // TYPE may stand before a type, and is otherwise DEC's word for PRINT.
        let after_type = self.rest().strip_prefix(b"TYPE").unwrap_or_default();
        if TYPE_WORDS.iter().any(|(word, _)| after_type.starts_with(word.as_bytes())) {
            self.eat("TYPE");
        }
        if self.grammar.habits.has_records
            && !self.at("RECORD/")
            && let Some(part) = self.record_part()?
        {
            return Ok(StatementKind::Declaration(Declaration::RecordPart(part)));
        }
        if let Some(kind) = self.vendor_statement()? {
            return Ok(kind);
        }
        if let Some(kind) = self.executable()? {
            return Ok(kind);
        }
        if let Some(header) = self.header(is_first)? {
            return Ok(StatementKind::Header(header));
        }
        if let Some(kind) = self.declaration()? {
            return Ok(kind);
        }
        if self.eat("ENTRY") {
            return Ok(StatementKind::Entry(self.name()?, self.dummies()?));
        }
        if matches!(self.rest(), b"END" | b"CONTAINS") || crate::source::LONG_ENDS.iter().any(|words| self.at(words)) {
            self.index = self.squeezed.text.len();
            return Ok(StatementKind::End);
        }
        Err(self.unknown_statement(self.raw.whole()))
    }

    fn unknown_statement(&mut self, span: Span) -> Box<Finding> {
        // With an equals sign it was surely meant as an assignment, whose own message says more.
        if self.at_name()
            && self.rest().contains(&b'=')
            && let Err(finding) = self.assignment()
        {
            return finding;
        }
        Finding::error(Problem::Syntax, span, "this is not a FORTRAN statement")
            .being(Case::UnknownStatement)
            .help("check its spelling; a comment has C in column 1, and a continuation a mark in column 6")
    }

    fn loop_without_parentheses(&self, span: Span) -> Box<Finding> {
        Finding::error(Problem::Syntax, span, "an implied DO needs parentheses round it")
            .help("write it as in (A(I),I=1,N)")
    }
}

/// DEC's `PARAMETER N=5`. Only its blank tells it from an assignment to PARAMETERN.
fn is_bare_parameter(raw: &RawStatement) -> bool {
    let mut text = raw.text.iter().skip_while(|character| character.is_whitespace());
    "PARAMETER".chars().all(|letter| text.next().is_some_and(|found| found.eq_ignore_ascii_case(&letter)))
        && text.next().is_some_and(|after| after.is_whitespace())
        && text.find(|character| !character.is_whitespace()).is_some_and(|name| name.is_alphabetic())
}

/// The offset of the parenthesis, if the statement begins `FORMAT(`.
pub fn start_of_format(raw: &RawStatement) -> Option<usize> {
    let mut punched = raw.text.iter().enumerate().filter(|(_, character)| !character.is_whitespace());
    let is_format =
        "FORMAT".chars().all(|letter| punched.next().is_some_and(|(_, found)| found.eq_ignore_ascii_case(&letter)));
    punched.next().filter(|(_, character)| is_format && **character == '(').map(|(offset, _)| offset)
}

fn format_statement(
    raw: &RawStatement,
    start: usize,
    grammar: Grammar<'_>,
    findings: &mut Findings,
) -> Result<StatementKind> {
    let parse = if grammar.habits.formats_edit_words { format::parse_for_words } else { format::parse };
    let mut parsed = parse(&raw.text[start..], grammar.characters);
    if parsed.as_ref().is_err_and(|error| raw.text.get(start + error.position) == Some(&'!')) {
        parsed = parse(&raw.format_without_comments()[start..], grammar.characters);
    }
    // The RUN compiler let such text end with its statement.
    if parsed
        .as_ref()
        .is_err_and(|error| grammar.habits.formats_edit_words && raw.text.get(start + error.position) == Some(&'*'))
        && let Some(last) = raw.text.iter().rposition(|&character| character == ')')
        && let Ok(closed) = parse(&[&raw.text[start..last], &['*', ')']].concat(), grammar.characters)
    {
        let message = "this text has no closing *; one is assumed before the last parenthesis";
        findings.add(Finding::warning(Problem::Remark, raw.whole(), message));
        parsed = Ok(format::Parsed { length: closed.length - 1, ..closed });
    }
    let parsed = parsed.map_err(|error| {
        let position = raw.position(start + error.position).min(raw.whole().last);
        let mut finding = Finding::error(Problem::Syntax, Span { first: position, last: position }, error.message);
        finding.help = error.help;
        finding.case = error.is_long_hollerith.then_some(Case::LongHollerith);
        finding
    })?;
    let after = Squeezed::new(raw, start + parsed.length..raw.text.len())?;
    Parser::new(raw, &after, grammar, findings).expect_end()?;
    let mut expressions = Vec::new();
    for range in parsed.expressions {
        let squeezed = Squeezed::new(raw, start + range.start..start + range.end)?;
        let mut parser = Parser::new(raw, &squeezed, grammar, findings);
        expressions.push(parser.expression()?);
        parser.expect_end()?;
    }
    Ok(StatementKind::Format(parsed.format, expressions))
}

fn guess(raw: &RawStatement, is_first: bool) -> Guess {
    const DECLARATIONS: [&str; 6] = ["DIMENSION", "COMMON", "PARAMETER", "EXTERNAL", "NAMELIST", "IMPLICIT"];
    let text: String = raw.text.iter().filter(|character| !character.is_whitespace()).collect();
    let text = text.to_ascii_uppercase();
    let types = TYPE_WORDS.map(|(word, _)| word);
    if is_first && ["SUBROUTINE", "FUNCTION"].iter().any(|word| text.contains(word)) {
        Guess::Header
    } else if let Some(rest) = DECLARATIONS.iter().chain(&types).find_map(|word| text.strip_prefix(word)) {
        let words = rest.split(|character: char| !character.is_ascii() || !is_name_part(character as u8));
        let names = words
            .map(|word| word.trim_start_matches(|c: char| !c.is_ascii_alphabetic()))
            .filter(|name| !name.is_empty());
        let span = raw.whole();
        Guess::Declaration(names.map(|name| Name { text: name.to_owned(), span }).collect())
    } else if text.starts_with("FORMAT") {
        Guess::Format
    } else if text.starts_with("IF") && text.ends_with("THEN") {
        Guess::BlockIf
    } else if text.starts_with("EL") || text.starts_with("EN") || text.ends_with("THEN") {
        Guess::BlockEnd
    } else if text
        .strip_prefix("DO")
        .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()) && rest.contains([',', '(']))
    {
        Guess::BlockDo
    } else {
        Guess::Other
    }
}

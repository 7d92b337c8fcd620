//! The compiler's listing (FORTRAN Reference Manual, section 9, "Interpreting Compilation Listings").

use deckhand_cards::Severity;
use deckhand_cards::nonstop::squeeze;

use super::directives::repeated;
use super::reader::{Line, Read};
use super::rules::OWN_WORDS;
use crate::finding::{Case, Finding, Problem};
use crate::source::is_comment;
use crate::{Compilation, ListingOptions};

const LINES_ON_A_PAGE: usize = 58;

/// The manual's words, where some fit.
fn words(finding: &Finding) -> String {
    let subject = finding.subject.as_deref();
    let words = match finding.problem {
        _ if let Some(words) = subject.and_then(|subject| subject.strip_prefix(OWN_WORDS)) => return words.to_owned(),
        Problem::MissingEnd => "END STATEMENT MISSING",
        Problem::DuplicateLabel => "DUPLICATE STATEMENT LABEL",
        Problem::UndefinedLabel => "MISSING STATEMENT NUMBER",
        Problem::MisusedLabel => "INVALID STATEMENT NUMBER",
        Problem::UnclosedLoop => "UNRESOLVED DO OR BLOCK IF",
        Problem::MisplacedStatement => "CONTROL STATEMENT OUT OF ORDER",
        Problem::NameLength => "IDENTIFIER EXCEEDS 31 CHARACTERS",
        Problem::SubscriptCount => "NUMBER OF DIMENSIONS INCOMPATIBLE",
        Problem::MissingSubscript => "MISSING INDEX FOR ARRAY",
        Problem::Type | Problem::LogicalAsNumber | Problem::TextAsNumber => "INVALID TYPE FOR THIS CONTEXT",
        Problem::ArgumentCount => "PARAMETER MISMATCH",
        Problem::DummyDimension => "ADJUSTABLE ARRAY MUST BE DUMMY",
        Problem::ResultNeverSet => "VARIABLE HAS NO VALUE STORED INTO IT",
        _ if finding.case == Some(Case::TypedTwice) => "IDENTIFIER ALREADY TYPED",
        _ if finding.case == Some(Case::UnclosedText) => "UNDELIMITED STRING",
        _ if finding.case == Some(Case::UnknownStatement) => "INVALID KEY WORD",
        _ if finding.case == Some(Case::NotConstant) => "A CONSTANT IS EXPECTED HERE",
        _ => return finding.message.to_uppercase(),
    };
    subject.map_or(words.to_owned(), |subject| format!("{words} ** {subject}"))
}

fn is_continuation(line: &Line) -> bool {
    !is_comment(&line.card)
        && !line.card.text().starts_with(['?', '\t'])
        && !matches!(line.card.columns(6, 6), "" | " " | "0")
}

/// For each line, the messages that follow it.
fn messages(compilation: &Compilation, read: &Read) -> Vec<Vec<(Severity, String)>> {
    let mut messages = vec![Vec::new(); read.lines.len()];
    read.remarks
        .iter()
        .for_each(|remark| messages[remark.line].push((remark.diagnostic.severity, remark.words.clone())));
    // For each line, the last that continues its statement.
    let mut ends: Vec<usize> = (0..read.lines.len()).collect();
    for index in (1..ends.len()).rev().filter(|&index| is_continuation(&read.lines[index])) {
        ends[index - 1] = ends[index];
    }
    let mut lines = read.lines.iter().enumerate().filter(|(_, line)| !line.is_skipped);
    for unit in &compilation.module.units {
        let find = |card: &deckhand_cards::Card| {
            let is_it = |(_, line): &(usize, &Line)| (line.card.line(), line.card.file()) == (card.line(), card.file());
            repeated(card).is_none().then(|| lines.find(is_it)).flatten().map_or(0, |(index, _)| index)
        };
        let indices: Vec<usize> = unit.source.cards.iter().map(find).collect();
        for finding in &unit.findings {
            let index = indices[finding.span.first.card as usize];
            messages[ends[index]].push((finding.severity, words(finding)));
        }
    }
    messages
}

/// Follows the DO loops and IF blocks, as the label that ends each.
#[derive(Default)]
struct Nesting(Vec<Option<u32>>);

impl Nesting {
    fn mark(&mut self, line: &Line, rest: &[Line]) -> String {
        match () {
            () if line.is_skipped => return "#".to_owned(),
            () if line.card.text().starts_with('?') => return "?".to_owned(),
            () if is_comment(&line.card) => return "*".to_owned(),
            () if is_continuation(line) => return "-".to_owned(),
            () => {}
        }
        let parts = std::iter::once(line).chain(rest.iter().take_while(|line| is_continuation(line)));
        let text: String = parts.map(|part| squeeze(part.card.columns(7, 132))).collect();
        let (depth, label) = (self.0.len(), squeeze(line.card.columns(1, 5)).parse().ok());
        let end = text.strip_prefix("DO").filter(|rest| rest.contains(','));
        match end.and_then(|rest| rest.split(|it: char| !it.is_ascii_digit()).next()?.parse().ok()) {
            Some(end) => self.0.push(Some(end)),
            None if text.starts_with("IF(") && text.ends_with(")THEN") => self.0.push(None),
            None if text == "ENDIF" => _ = self.0.pop(),
            None if text == "END" => self.0.clear(),
            None => while self.0.pop_if(|end| label.is_some() && *end == label).is_some() {},
        }
        if depth == 0 { String::new() } else { depth.to_string() }
    }
}

pub fn listing(compilation: &Compilation, options: &ListingOptions) -> Vec<String> {
    let Some(read) = super::read_of(compilation) else { return Vec::new() };
    let is_whole = options.source && !read.is_suppressed;
    let (mut records, mut nesting, mut title) = (Vec::new(), Nesting::default(), "");
    let (mut page, mut room, mut counts) = (0, 0usize, [0, 0]);
    for (index, (line, messages)) in read.lines.iter().zip(messages(compilation, read)).enumerate() {
        let mark = nesting.mark(line, &read.lines[index + 1..]);
        let mut shown = Vec::new();
        for (severity, words) in messages.iter().filter(|(severity, _)| *severity != Severity::Note) {
            let is_error = *severity == Severity::Error;
            counts[usize::from(!is_error)] += 1;
            if is_error || line.shows_warnings {
                shown.push(format!(" **** {} ***** {words}", if is_error { "ERROR" } else { "WARNING" }));
            }
        }
        if let Some(new) = &line.page {
            room = if title.is_empty() { room } else { 0 };
            title = new;
        }
        if shown.is_empty() && !(is_whole && line.is_listed) {
            continue;
        }
        if is_whole && room == 0 {
            (page, room) = (page + 1, LINES_ON_A_PAGE);
            let (file, year, day) = (line.card.file(), options.year, options.day_of_year);
            records.extend([format!("1PAGE {page:<4} {file:<36} {year}.{day:03}   {title}"), " ".to_owned()]);
            if page == 1 {
                records.push(" Tandem FORTRAN - Default options: on (LIST,WARN) - off (CODE,ICODE,ANSI)".to_owned());
                records.push(" ".to_owned());
            }
        }
        records.push(format!(" {:6}.  {mark:>2}  {}", line.number, line.card.text()));
        room = room.saturating_sub(1 + shown.len());
        records.append(&mut shown);
    }
    let has_errors = compilation.has_errors();
    records.extend((has_errors || read.is_syntax_only).then(|| "0No object file created".to_owned()));
    records.push(format!("0{:7} Compiler errors", counts[0].max(usize::from(has_errors))));
    records.push(format!(" {:7} Compiler warnings", counts[1]));
    records.push(format!(" {:7} Lines of source text", read.lines.len()));
    records
}

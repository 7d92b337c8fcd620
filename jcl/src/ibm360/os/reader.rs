//! Divides a file into jobs and their statements, each with its continuations and its in-stream data.

use deckhand_cards::{Card, Diagnostic, Place};

use super::message::{self, fault};
use super::parameters;
use crate::ibm360::card::{CONTINUATION_COLUMN, Fields, LAST_COLUMN};
use crate::ibm360::message::Message;

pub(super) const OPERATIONS: [&str; 6] = ["JOB", "EXEC", "DD", "PROC", "PEND", "OUTPUT"];

/// Where a field that was cut off at column 71 goes on.
const RESUMING_COLUMN: u32 = 16;

/// Characters of one statement's operands.
const LONGEST_OPERANDS: usize = 8192;

#[derive(Default)]
pub(super) struct JobDeck {
    pub items: Vec<Item>,
}

pub(super) enum Item {
    Statement(Statement),
    /// A comment, or a card for the spooler.
    Shown(Card),
    /// Cards that no DD statement announces.
    Data(InStream),
    Remark(Message),
}

#[derive(Clone)]
pub(super) struct Statement {
    /// These three are in capitals.
    pub name: String,
    pub operation: String,
    pub operands: String,
    /// The first, its continuations, and comments between them.
    pub cards: Vec<Card>,
    pub data: Option<InStream>,
}

#[derive(Clone)]
pub(super) struct InStream {
    pub cards: std::sync::Arc<[Card]>,
    /// False if the file ended among them.
    pub is_closed: bool,
}

impl JobDeck {
    pub fn name(&self) -> String {
        let job = self.statements().next().filter(|first| first.operation == "JOB" && !first.name.is_empty());
        job.map_or("NONAME", |job| &job.name).to_owned()
    }

    fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.items.iter().filter_map(|item| match item {
            Item::Statement(statement) => Some(statement),
            _ => None,
        })
    }
}

impl Statement {
    pub fn place(&self) -> Place {
        let card = &self.cards[0];
        card.place(1, card.columns(1, LAST_COLUMN).trim_end().chars().count() as u32)
    }

    /// Where this text stands among the operands, or else the first card.
    pub fn place_of(&self, text: &str) -> Place {
        let find = |card: &Card| {
            let line = card.columns(1, LAST_COLUMN).to_ascii_uppercase();
            let (at, _) = line.match_indices(text).find(|&(at, _)| line[..at].ends_with([' ', ',', '(']))?;
            let first = line[..at].chars().count() as u32 + 1;
            Some(card.place(first, first + text.chars().count() as u32 - 1))
        };
        self.cards.iter().filter(|_| !text.is_empty()).find_map(find).unwrap_or_else(|| self.place())
    }
}

pub(super) fn read(cards: &[Card]) -> Vec<JobDeck> {
    let mut reader = Reader { rest: cards, jobs: Vec::new(), job: JobDeck::default(), is_open: false };
    while let [card, rest @ ..] = reader.rest {
        match Kind::of(card) {
            Kind::Statement => reader.statement(card),
            Kind::Data => reader.loose_cards(card),
            kind => {
                reader.rest = rest;
                match kind {
                    Kind::Shown => reader.job.items.push(Item::Shown(card.clone())),
                    Kind::Null => reader.end_job(),
                    _ => {}
                }
            }
        }
    }
    reader.end_job();
    if let Some(last) = reader.jobs.last_mut() {
        last.items.append(&mut reader.job.items);
    }
    reader.jobs
}

/// Whether a deck was cut into files where its source or data begins or ends, and `next` is its next piece.
pub(crate) fn goes_on_in(cards: &[Card], next: &[Card]) -> bool {
    let is_card = |card: &&Card| !card.is_blank();
    let (Some(last), Some(first)) = (cards.iter().rfind(is_card), next.iter().find(is_card)) else { return false };
    let is_job = |card| Fields::of(card).is_some_and(|fields| fields.operation.text == "JOB");
    let announces_data =
        |fields: Fields| fields.operation.text == "DD" && is_in_stream(&fields.operands.text).is_some();
    match Kind::of(first) {
        Kind::Data => Fields::of(last).is_some_and(announces_data),
        _ => {
            Kind::of(last) != Kind::Null
                && !next.iter().any(is_job)
                && !next.iter().any(|card| card.text().starts_with("/&"))
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Statement,
    Shown,
    /// `//` alone.
    Null,
    /// A blank card, or `/*` with no word for the spooler.
    Nothing,
    Data,
}

impl Kind {
    fn of(card: &Card) -> Self {
        match card.columns(1, LAST_COLUMN).trim_end().as_bytes() {
            b"//" => Kind::Null,
            [b'/', b'/', b'*', ..] | [b'/', b'*', b'A'..=b'Z' | b'a'..=b'z' | b'$', ..] => Kind::Shown,
            [b'/', b'/', ..] => Kind::Statement,
            [] | [b'/', b'*', ..] => Kind::Nothing,
            _ => Kind::Data,
        }
    }
}

struct Reader<'a> {
    rest: &'a [Card],
    jobs: Vec<JobDeck>,
    job: JobDeck,
    /// The job has a statement.
    is_open: bool,
}

impl Reader<'_> {
    fn end_job(&mut self) {
        if std::mem::take(&mut self.is_open) {
            self.jobs.push(std::mem::take(&mut self.job));
        }
    }

    fn remark(&mut self, diagnostic: Diagnostic) {
        self.job.items.push(Item::Remark(Message::logged(diagnostic)));
    }

    fn loose_cards(&mut self, first: &Card) {
        let data = self.data(|card| card.text().starts_with("//") || card.text().starts_with("/*"));
        match (self.is_open, self.jobs.is_empty()) {
            (true, _) => self.job.items.push(Item::Data(data)),
            (false, true) => self.remark(Diagnostic::note("passed over the cards above the job").at(first.whole())),
            (false, false) => self.remark(
                Diagnostic::warning("passed over cards that follow the end of a job")
                    .at(first.whole())
                    .help("a card with only // on it ends a job; data goes before that"),
            ),
        }
    }

    fn data(&mut self, is_end: impl Fn(&Card) -> bool) -> InStream {
        let (cards, rest) = self.rest.split_at(self.rest.iter().position(is_end).unwrap_or(self.rest.len()));
        self.rest = rest;
        InStream { cards: cards.into(), is_closed: !rest.is_empty() }
    }

    fn statement(&mut self, card: &Card) {
        self.rest = &self.rest[1..];
        let Some(Fields { name, operation, operands }) = Fields::of(card) else { return };
        if !self.is_open && !OPERATIONS.contains(&operation.text.as_str()) && is_remnant(card) {
            return self.job.items.push(Item::Shown(card.clone()));
        }
        if operation.text == "JOB" {
            self.end_job();
        }
        self.is_open = true;
        let mut statement = Statement {
            name: name.text,
            operation: operation.text,
            operands: String::new(),
            cards: vec![card.clone()],
            data: None,
        };
        let has_operands = statement.operation != "PEND" && !operands.text.is_empty();
        let outcome = if has_operands { self.operands(&mut statement, operands.place.first) } else { Ok(()) };
        if statement.operation == "DD" {
            statement.data = self.in_stream(&statement);
        }
        let is_job = statement.operation == "JOB";
        self.job.items.push(Item::Statement(statement));
        // A JOB card is mostly accounting, which is no reason to stop.
        self.job.items.extend(outcome.err().filter(|_| !is_job).map(Item::Remark));
    }

    /// Takes them from this column on, and from any continuation cards.
    fn operands(&mut self, statement: &mut Statement, mut column: u32) -> Result<(), Message> {
        let (mut card, mut is_quoted) = (statement.cards[0].clone(), false);
        loop {
            let next = self.continuation();
            let is_marked = !card.columns(CONTINUATION_COLUMN, CONTINUATION_COLUMN).trim().is_empty();
            // A line that was typed, not punched, can run on past the last column.
            let is_long = is_marked && !card.columns(LAST_COLUMN, LAST_COLUMN).trim().is_empty() && next.is_none();
            let field = card.columns(column, if is_long { u32::MAX } else { LAST_COLUMN });
            let mut is_operand = |character: &char| {
                is_quoted ^= *character == '\'';
                is_quoted || !character.is_whitespace()
            };
            let text: String = field.chars().take_while(|character| is_operand(character)).collect();
            let is_cut = is_quoted || (is_marked && column + text.chars().count() as u32 > LAST_COLUMN);
            statement.operands += &text.to_ascii_uppercase();
            let must_go_on = is_quoted || text.ends_with(',');
            if statement.operands.len() > LONGEST_OPERANDS {
                let cause = format!("this statement has more than {LONGEST_OPERANDS} characters");
                return Err(fault(message::LENGTH, &statement.place(), cause, "shorten it"));
            }
            let Some(comments) = next.filter(|_| must_go_on || is_marked) else {
                return if must_go_on { Err(unfinished(&card, is_quoted)) } else { Ok(()) };
            };
            let taken;
            (taken, self.rest) = self.rest.split_at(comments + 1);
            statement.cards.extend_from_slice(taken);
            card = taken[comments].clone();
            let blanks = card.columns(3, LAST_COLUMN).chars().take_while(|character| character.is_whitespace()).count();
            column = match (must_go_on || is_cut, is_quoted) {
                (true, true) => RESUMING_COLUMN.min(3 + blanks as u32),
                (true, false) => 3 + blanks as u32,
                // It is the comment that goes on.
                (false, _) => CONTINUATION_COLUMN + 1,
            };
        }
    }

    /// How many comment cards come before the next card, if that can continue a statement.
    fn continuation(&self) -> Option<usize> {
        let comments = self.rest.iter().take_while(|card| card.text().starts_with("//*")).count();
        let card = self.rest.get(comments).filter(|card| Kind::of(card) == Kind::Statement)?;
        let Fields { name, operation, .. } = Fields::of(card)?;
        (name.text.is_empty() && !OPERATIONS.contains(&operation.text.as_str())).then_some(comments)
    }

    fn in_stream(&mut self, statement: &Statement) -> Option<InStream> {
        let takes_statements = is_in_stream(&statement.operands)?;
        let parts = parameters::split(&statement.operands);
        let delimiter = parts.iter().find_map(|part| part.strip_prefix("DLM=")).map(parameters::unquoted);
        let delimiter = delimiter.filter(|delimiter| !delimiter.is_empty()).unwrap_or_else(|| "/*".to_owned());
        let is_delimiter =
            |card: &Card| card.columns(1, delimiter.chars().count() as u32).eq_ignore_ascii_case(&delimiter);
        let data = self.data(|card| is_delimiter(card) || (!takes_statements && card.text().starts_with("//")));
        if self.rest.first().is_some_and(|card| is_delimiter(card) && Kind::of(card) != Kind::Shown) {
            self.rest = &self.rest[1..];
        }
        if takes_statements && !data.is_closed && data.cards.iter().any(|card| card.text().starts_with("//")) {
            let warning =
                Diagnostic::warning(format!("no {delimiter} closes this data, so it is all the rest of the file"));
            self.remark(warning.at(statement.place()));
        }
        Some(data)
    }
}

/// Whether the data can have `//` cards in it, if these operands of a DD statement announce data at all.
fn is_in_stream(operands: &str) -> Option<bool> {
    operands.split(',').next().filter(|first| ["*", "DATA"].contains(first)).map(|first| first == "DATA")
}

/// A ruled title, or what is left of a JOB statement whose first card is lost.
fn is_remnant(card: &Card) -> bool {
    let text = card.columns(3, LAST_COLUMN);
    !text.starts_with(char::is_alphanumeric)
        && text.split_whitespace().next().is_some_and(|word| !word.chars().all(char::is_alphabetic))
}

fn unfinished(card: &Card, is_quoted: bool) -> Message {
    let (cause, help) = match is_quoted {
        true => ("the apostrophes of this statement are not closed", "close them, or go on in column 16 of a // card"),
        false => (
            "these operands end in a comma, but no card continues them",
            "go on in columns 4-16 of a // card, or remove the comma",
        ),
    };
    let last = card.columns(1, LAST_COLUMN).trim_end().chars().count() as u32;
    fault(message::CONTINUATION, &card.place(1, last), cause, help)
}

//! What the compiler has to say about a program, before it is worded for a listing or for the log.

use std::collections::BTreeMap;

use deckhand_cards::{Card, Diagnostic, Place, Severity};

/// A column of one of a program unit's cards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// An index into the unit's cards.
    pub card: u32,
    pub column: u32,
}

/// From the first character of something through its last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub first: Position,
    pub last: Position,
}

impl Span {
    pub fn on_card(card: usize, first: u32, last: u32) -> Span {
        let card = card as u32;
        Span { first: Position { card, column: first }, last: Position { card, column: last } }
    }

    pub fn through(self, other: Span) -> Span {
        Span { first: self.first, last: other.last }
    }

    /// The part that lies on its first card.
    pub fn place(self, cards: &[Card]) -> Place {
        let card = &cards[self.first.card as usize];
        let last = if self.last.card == self.first.card {
            self.last.column
        } else {
            card.columns(1, crate::source::CARD_WIDTH).trim_end().chars().count() as u32
        };
        card.place(self.first.column, last)
    }
}

/// The kind of a finding. Each system's listing has its own words for these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Problem {
    Syntax,
    MissingComma,
    /// A FORMAT, or a statement that nothing can fall into, has no label.
    MissingLabel,
    MissingEnd,
    DuplicateLabel,
    UndefinedLabel,
    /// A label of the wrong kind of statement.
    MisusedLabel,
    UnclosedLoop,
    /// A statement that cannot stand where it does.
    MisplacedStatement,
    /// RETURN in a main program, and the like.
    OddStatement,
    Order,
    NameLength,
    /// One name used as two kinds of thing.
    NameConflict,
    Undimensioned,
    SubscriptCount,
    /// Fewer subscripts than dimensions.
    MissingSubscript,
    Size,
    Type,
    /// A LOGICAL where a number belongs, or the reverse.
    LogicalAsNumber,
    /// A CHARACTER variable where a number belongs.
    TextAsNumber,
    RealHoldsLabel,
    /// An IF with two labels.
    TwoWayIf,
    ArgumentCount,
    /// An initial value of another type than its variable.
    Converted,
    Allocation,
    CommonLayout,
    EquivalenceConflict,
    EquivalenceOutside,
    /// An adjustable bound that is neither a dummy nor in COMMON.
    DummyDimension,
    /// A BLOCK DATA variable that is not in COMMON.
    OutsideCommon,
    ResultNeverSet,
    /// Only the log hears of these: habits, extensions and doubts for which old compilers had no message.
    Remark,
    /// Something that we know and have not built, or a limit of ours.
    Unsupported,
    /// It follows from a mistake that has its own message, and so gets none.
    AlreadyReported,
}

/// One case of a problem, for which some listing has words of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    UnknownStatement,
    TextForLabel,
    /// The span is the first character that does not fit.
    Unexpected,
    UnclosedText,
    /// An H field runs past the end of its format.
    LongHollerith,
    NotConstant,
    ConstantOutOfRange,
    TypedTwice,
    CrossedLoops,
    LoopEndsOnJump,
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub problem: Problem,
    pub case: Option<Case>,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    pub related: Option<(Span, &'static str)>,
    /// The name or label, for listings that gather these in a table.
    pub subject: Option<String>,
    /// The COMMON block that the subject is in, for the same.
    pub block: Option<String>,
    /// That of the old compiler's message, where a system's own pass knows it.
    pub number: Option<u16>,
}

impl Finding {
    pub fn new(severity: Severity, problem: Problem, span: Span, message: impl Into<String>) -> Box<Self> {
        let message = message.into();
        Box::new(Self {
            problem,
            case: None,
            severity,
            span,
            message,
            help: None,
            related: None,
            subject: None,
            block: None,
            number: None,
        })
    }

    pub fn error(problem: Problem, span: Span, message: impl Into<String>) -> Box<Self> {
        Self::new(Severity::Error, problem, span, message)
    }

    pub fn warning(problem: Problem, span: Span, message: impl Into<String>) -> Box<Self> {
        Self::new(Severity::Warning, problem, span, message)
    }

    pub fn note(problem: Problem, span: Span, message: impl Into<String>) -> Box<Self> {
        Self::new(Severity::Note, problem, span, message)
    }

    pub fn already_reported(span: Span) -> Box<Self> {
        Self::error(Problem::AlreadyReported, span, "")
    }

    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.help = Some(help.into());
        self
    }

    pub fn being(mut self: Box<Self>, case: Case) -> Box<Self> {
        self.case = Some(case);
        self
    }

    pub fn also(mut self: Box<Self>, span: Span, why: &'static str) -> Box<Self> {
        self.related = Some((span, why));
        self
    }

    pub fn about(mut self: Box<Self>, subject: impl ToString) -> Box<Self> {
        self.subject = Some(subject.to_string());
        self
    }

    pub fn numbered(mut self: Box<Self>, number: u16) -> Box<Self> {
        self.number = Some(number);
        self
    }

    pub fn diagnostic(&self, cards: &[Card]) -> Diagnostic {
        Diagnostic {
            severity: self.severity,
            message: self.message.clone(),
            place: Some(self.span.place(cards)),
            related: self.related.iter().map(|(span, why)| (span.place(cards), why.to_string())).collect(),
            help: self.help.clone(),
        }
    }
}

/// A finding is boxed so that the many results which might carry one stay small.
pub type Result<T> = std::result::Result<T, Box<Finding>>;

/// Text that is checked more than once, as a statement function or the list of an implied DO is, counts once.
#[derive(Debug, Default)]
pub struct Findings(BTreeMap<(Span, String), Finding>);

impl Findings {
    #[expect(clippy::boxed_local, reason = "findings are made boxed")]
    pub fn add(&mut self, finding: Box<Finding>) {
        if finding.problem != Problem::AlreadyReported {
            self.0.entry((finding.span, finding.message.clone())).or_insert(*finding);
        }
    }

    /// Keeps the finding of a failed result, so that work can go on.
    pub fn recover<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|finding| self.add(finding)).ok()
    }

    pub fn has_errors(&self) -> bool {
        self.0.values().any(|finding| finding.severity == Severity::Error)
    }

    /// In the order of the cards.
    pub fn into_sorted(self) -> Vec<Finding> {
        self.0.into_values().collect()
    }
}

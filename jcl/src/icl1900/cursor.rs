//! One job's way through its deck: what it has learnt so far, and what it does with each outcome.

use std::collections::{BTreeMap, HashSet, VecDeque};

use deckhand_cards::{Card, Diagnostic};

use super::peripheral::Bindings;
use super::statement::Destination;
use crate::agenda::Agenda;
use crate::data::DataAction;
use crate::{Action, Cursor, Outcome, Step};

pub(super) struct Deck {
    /// Source that is still to be read, each card with whether it came from a magnetic tape.
    pub(super) source: VecDeque<(Card, bool)>,
    /// The sets of data that follow FINISH.
    pub(super) documents: VecDeque<Vec<Card>>,
    /// It has no listing, and its steps no cards.
    pub(super) is_bare: bool,
    pub(super) stage: Stage,
    pub(super) program: Program,
    pub(super) has_errors: bool,
    pub(super) lists_all: bool,
    pub(super) traces: bool,
    /// The file that READ FROM last named.
    pub(super) open_file: Option<String>,
    has_listed: bool,
    pub(super) agenda: Agenda<Then>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    BetweenSegments,
    InDescription,
    /// FINISH has been read.
    Linking,
    Running,
    Done,
}

/// What the deck has said of its program.
#[derive(Default)]
pub(super) struct Program {
    /// The PROGRAM or SEGMENTS card, and for the first the program's name.
    pub(super) heading: Option<(Card, Option<String>)>,
    pub(super) destination: Option<(Destination, Card)>,
    pub(super) bindings: Bindings,
    /// Each overlaid segment's area and unit, and the card that says so.
    pub(super) overlays: BTreeMap<String, ((u8, u16), Card)>,
    /// The linkage editor's cards: semi-compiled segments, and in their order one card for each module of source.
    pub(super) parts: Vec<Card>,
    pub(super) modules: usize,
    pub(super) source_segments: HashSet<String>,
    pub(super) traced_segments: HashSet<String>,
    pub(super) has_semi_compiled: bool,
    /// The units that the source rewinds or backspaces, which matter if it has no description.
    pub(super) work_units: Vec<i64>,
    /// The forms of later compilers that the log has noted.
    pub(super) later_forms: HashSet<&'static str>,
    pub(super) master: Option<String>,
    /// Once it is linked: the card that stands for it in the log, and its name on the tape that it was sent to.
    pub(super) first_card: Option<Card>,
    pub(super) kept_as: Option<String>,
}

/// What an action's outcome means.
#[derive(Default)]
pub(super) enum Then {
    #[default]
    Nothing,
    /// A failure is the job's.
    Step,
    /// Likewise, and the rest of what is queued is dropped. The card is the one that asked for it.
    Data(Card),
    /// If it is refused, this is tried.
    Otherwise(Box<(Action, Then)>),
}

impl Deck {
    pub(super) fn new(source: Vec<Card>, documents: Vec<Vec<Card>>, is_bare: bool) -> Self {
        Self {
            source: source.into_iter().map(|card| (card, false)).collect(),
            documents: documents.into(),
            is_bare,
            stage: Stage::BetweenSegments,
            program: Program::default(),
            has_errors: false,
            lists_all: false,
            traces: false,
            open_file: None,
            has_listed: false,
            agenda: Agenda::default(),
        }
    }

    pub(super) fn refused(error: Diagnostic) -> Self {
        let mut deck = Self { stage: Stage::Done, has_errors: true, ..Self::new(Vec::new(), Vec::new(), false) };
        deck.log(error);
        deck
    }

    pub(super) fn ask_data(&mut self, action: DataAction, card: &Card) {
        self.agenda.ask(Action::Data(action), Then::Data(card.clone()));
    }

    pub(super) fn log(&mut self, diagnostic: Diagnostic) {
        self.agenda.act(Action::Log(diagnostic));
    }

    pub(super) fn list(&mut self, line: &str) {
        if !self.is_bare {
            let control = if std::mem::replace(&mut self.has_listed, true) { ' ' } else { '1' };
            self.agenda.act(Action::Print(vec![format!("{control}{line}")]));
        }
    }

    /// Checking goes on to FINISH, but no program comes of it.
    pub(super) fn object(&mut self, error: Diagnostic) {
        self.list(&format!("*** error: {}", error.message));
        self.log(error);
        self.has_errors = true;
    }

    pub(super) fn step(&self, name: &str, card: &Card) -> Step {
        Step { name: name.to_owned(), place: (!self.is_bare).then(|| card.whole()) }
    }

    fn heed(&mut self, outcome: Outcome) {
        match (self.agenda.take_awaited(), outcome) {
            (Then::Step, Outcome::Ended { failed: false, .. }) => {}
            (Then::Step, _) => self.has_errors = true,
            (Then::Data(_), Outcome::Cards(cards)) => self.take_from_tape(cards),
            (Then::Data(card), Outcome::Refused(refusal)) => {
                self.agenda.clear();
                self.object(refusal.diagnostic.at(card.whole()));
            }
            (Then::Otherwise(next), Outcome::Refused(_)) => self.agenda.ask_first(next.0, next.1),
            _ => {}
        }
    }
}

impl Cursor for Deck {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        self.heed(last);
        loop {
            if let Some(action) = self.agenda.take_action() {
                return Some(action);
            }
            match self.stage {
                Stage::BetweenSegments | Stage::InDescription => self.read_on(),
                _ if std::mem::take(&mut self.has_errors) => {
                    self.stage = Stage::Done;
                    return Some(Action::Fail);
                }
                Stage::Linking => self.consolidate(),
                Stage::Running => self.run(),
                Stage::Done => return None,
            }
        }
    }
}

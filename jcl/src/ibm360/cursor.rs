//! One job, card by card.

use std::collections::{HashSet, VecDeque};

use deckhand_cards::{Card, Diagnostic, Place, printable};

use super::card::{CONTINUATION_COLUMN, Fields, Kind, Operation, Word, has_wrong_identifier, resembles_statement};
use super::deck::{Ending, JobDeck};
use super::management::Manager;
use super::message::{self, Message};
use super::operands::{self, COMPILER, LINKAGE_EDITOR, PHASE_LIBRARY, Program};
use super::statement::{self, Statement};
use crate::data::Site;
use crate::{Action, Clock, Cursor, Data, Outcome, RunOptions, Step, TimeOfDay};

/// The highest severity after which a job goes on.
const WARNING: u32 = 4;

pub(super) struct JobCursor {
    deck: JobDeck,
    clock: Clock,
    /// The next card to read.
    position: usize,
    /// An action that has an outcome is always the last of these, so the state after it sees that outcome.
    actions: VecDeque<Action>,
    state: State,
    last_step: Option<StepKind>,
    /// The names of steps, which a made-up module name must avoid.
    names: HashSet<String>,
    unnamed_modules: u32,
    manager: Manager,
    /// The JOB statement has asked for a dump if a program fails.
    dump: bool,
}

enum State {
    Reading,
    /// The compiler or the linkage editor is at work. `cut_off` if its cards ran to the end of the file.
    Processing {
        exec: Place,
        cut_off: bool,
    },
    Starting {
        exec: Place,
        phase: Option<Word>,
    },
    Running,
    Over,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StepKind {
    Compile,
    Edit,
    Execute,
}

impl Cursor for JobCursor {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        while self.actions.is_empty() {
            let failed = !last.has_ended_well();
            match std::mem::replace(&mut self.state, State::Reading) {
                State::Reading => self.read(&last).unwrap_or_else(|message| self.reject(message)),
                State::Processing { exec, cut_off: true } => self.reject(self.cut_off(exec)),
                State::Processing { .. } if matches!(last, Outcome::Ended { code, .. } if code > WARNING) => {
                    self.cancel()
                }
                State::Starting { exec, phase } if last == Outcome::NoSuchPhase => self.reject(no_phase(exec, phase)),
                State::Processing { .. } | State::Starting { .. } | State::Running if failed => self.cancel(),
                State::Starting { .. } => self.begin(Action::Wait, State::Running),
                State::Processing { .. } | State::Running => {}
                State::Over => {
                    self.state = State::Over;
                    break;
                }
            }
        }
        self.actions.pop_front()
    }

    fn set_site(&mut self, site: Site) {
        self.manager.set_site(site);
    }
}

impl JobCursor {
    pub fn new(deck: JobDeck, clock: Clock) -> Self {
        let names = deck.cards.iter().filter_map(Fields::of).map(|fields| fields.name.text).collect();
        let (actions, state) = (VecDeque::new(), State::Reading);
        Self {
            deck,
            clock,
            position: 0,
            actions,
            state,
            last_step: None,
            names,
            unnamed_modules: 0,
            dump: false,
            manager: Manager::default(),
        }
    }

    /// Deals with the next card, and any that belong with it. An error cancels the job.
    fn read(&mut self, last: &Outcome) -> Result<(), Message> {
        if self.manager.go_on(last, self.deck.cards.get(self.position), &mut self.actions)? {
            return Ok(());
        }
        let Some(card) = self.deck.cards.get(self.position).cloned() else {
            self.end();
            return Ok(());
        };
        match (Kind::of(&card), Fields::of(&card)) {
            (Kind::Statement, Some(fields)) => return self.statement(fields),
            (Kind::Other, _) => return self.stray_cards(&card),
            (Kind::Comment, _) => self.comment(&card),
            (Kind::Statement | Kind::EndOfData | Kind::EndOfJob, _) => self.print(card.text()),
            (Kind::Empty, _) => {}
        }
        self.position += 1;
        Ok(())
    }

    fn statement(&mut self, fields: Fields) -> Result<(), Message> {
        let is_first = self.position == 0;
        let rest = &self.deck.cards[self.position..];
        let (cards, after) = rest.split_at(statement::length(rest));
        let parsed = Statement::parse(fields, cards, after.first().or(self.deck.ending.card()));
        let mut echo: Vec<_> = cards.iter().map(|card| format!(" {}", card.text())).collect();
        self.position += cards.len();
        if is_first {
            echo[0].replace_range(..1, "1");
        }
        self.actions.push_back(Action::Print(echo));
        let statement = parsed?;
        let place = statement.fields.operation.place.clone();
        match statement.operation {
            Operation::Job => self.job(&statement),
            _ if is_first => {
                let error = Diagnostic::error("no JOB statement comes before this statement").at(place);
                return Err(Message::new(message::NO_JOB, error.help("begin each job with a card like `//NAME JOB`")));
            }
            Operation::Exec => self.exec(&statement)?,
            Operation::Pause => {
                let text = place.card.columns(place.last + 1, CONTINUATION_COLUMN);
                self.actions.push_back(Action::Pause(printable(text.trim()).into()));
            }
            Operation::Manage(verb) => self.manager.statement(verb, &statement)?,
        }
        Ok(())
    }

    fn job(&mut self, statement: &Statement) {
        let TimeOfDay { hour, minute, second } = (self.clock)();
        self.print(&format!("IA55I {hour:02}{minute:02}{second:02}"));
        self.manager.begin_job();
        let above = std::mem::take(&mut self.deck.above);
        self.outside_job(&above, |count| Diagnostic::note(format!("passed over {count} above the JOB card")));
        self.dump = operands::job(statement).map_err(|remark| self.report(remark)).unwrap_or(false);
    }

    fn exec(&mut self, statement: &Statement) -> Result<(), Message> {
        let mut remarks = Vec::new();
        let program = operands::exec(statement, &mut remarks);
        remarks.into_iter().for_each(|remark| self.report(remark));
        let card = &statement.fields.name.place.card;
        let exec = card.place(1, card.columns(1, CONTINUATION_COLUMN).trim_end().chars().count() as u32);
        let step = |unnamed: &str| Step { name: statement.name().unwrap_or(unnamed).into(), place: Some(exec.clone()) };
        match program? {
            Program::Compiler(options) => {
                let module = statement.name().map_or_else(|| self.make_up_name(&exec, options.link), str::to_owned);
                let (cards, complete) = self.input(StepKind::Compile);
                let action = Action::Compile { step: step(COMPILER), module, cards, options, complete };
                self.begin(action, State::Processing { exec, cut_off: !complete });
            }
            Program::LinkageEditor(options) => {
                let (cards, complete) = self.input(StepKind::Edit);
                let (comments, cards): (Vec<_>, _) =
                    cards.into_iter().partition(|card| Kind::of(card) == Kind::Comment);
                comments.iter().for_each(|comment| self.comment(comment));
                let action = Action::Link { step: step(LINKAGE_EDITOR), cards, options };
                self.begin(action, State::Processing { exec, cut_off: !complete });
            }
            Program::Phase(None, _) if self.last_step != Some(StepKind::Edit) => return Err(no_phase(exec, None)),
            Program::Phase(phase, precision) => {
                let name = phase.as_ref().map(|phase| phase.text.clone());
                let data = Data::Cards(self.input(StepKind::Execute).0);
                let phase_libraries = vec![PHASE_LIBRARY.to_owned()];
                let options = RunOptions { phase_libraries, precision, dump: self.dump, ..RunOptions::default() };
                let action = Action::Start { step: step(name.as_deref().unwrap_or("GO")), phase: name, data, options };
                self.begin(action, State::Starting { exec, phase });
            }
        }
        Ok(())
    }

    fn make_up_name(&mut self, exec: &Place, is_linked: bool) -> String {
        let name = loop {
            self.unnamed_modules += 1;
            let name = format!("MODULE{:02}", self.unnamed_modules);
            if !self.names.contains(&name) {
                break name;
            }
        };
        if is_linked {
            self.log(
                Diagnostic::note(format!("this step has no name, so its module is called {name}")).at(exec.clone()),
            );
        }
        name
    }

    /// Takes a step's cards, and says whether a control card came to close them.
    fn input(&mut self, step: StepKind) -> (Vec<Card>, bool) {
        self.last_step = Some(step);
        if let Some(cards) = self.manager.begin_step() {
            return (cards, true);
        }
        let rest = &self.deck.cards[self.position..];
        let closes = |card: &Card| match card.columns(1, 2) {
            "/*" => true,
            // A program's data can begin with slashes; source cannot.
            "//" => step != StepKind::Execute || resembles_statement(card),
            _ => false,
        };
        let (cards, after) = rest.split_at(rest.iter().position(closes).unwrap_or(rest.len()));
        let (cards, closer) = (cards.to_vec(), after.first().or(self.deck.ending.card()).cloned());
        self.position += cards.len();
        if let Some(closer) = closer.as_ref().filter(|card| card.text().starts_with("//") && !cards.is_empty()) {
            self.log(Diagnostic::note("no /* closes the step's cards, so they end before this one").at(closer.whole()));
        }
        (cards, closer.is_some())
    }

    /// Cards that are not control cards, where no step is reading.
    fn stray_cards(&mut self, card: &Card) -> Result<(), Message> {
        let (printed, error) = if has_wrong_identifier(card) {
            let error = Diagnostic::error("a control statement has // in columns 1 and 2").at(card.place(1, 2));
            (message::IDENTIFIER, error.help("begin the card with exactly two slashes"))
        } else if self.last_step == Some(StepKind::Execute) {
            let is_data = |card: &&Card| !resembles_statement(card) && !has_wrong_identifier(card);
            let count = self.deck.cards[self.position..].iter().take_while(is_data).count();
            self.position += count;
            let warning = Diagnostic::warning(format!("skipped {} after the end of the program's data", cards(count)));
            self.log(warning.at(card.whole()).help("remove the /* above, or add the EXEC statement that reads them"));
            return Ok(());
        } else {
            let error = Diagnostic::error("this is not a control card, and no step is reading cards").at(card.whole());
            (message::STRAY_CARD, error.help("put an EXEC statement before it; a comment card begins with `* `"))
        };
        self.print(card.text());
        Err(Message::new(printed, error))
    }

    fn end(&mut self) {
        self.state = State::Over;
        let warning = match std::mem::replace(&mut self.deck.ending, Ending::EndOfFile) {
            Ending::Proper { card, below } => {
                self.print(card.text());
                return self.outside_job(&below, |count| {
                    Diagnostic::warning(format!("passed over {count} after the end of the last job"))
                        .help("a program's data goes between its EXEC statement and /&")
                });
            }
            Ending::NextJob(card) => Diagnostic::warning("the job before this card has no /&").at(card.whole()),
            Ending::EndOfFile => {
                Diagnostic::warning("the file ends here, and the job has no /&").or_at(self.last_place())
            }
        };
        self.report(Message::new(message::NO_END_OF_JOB, warning.help("end each job with a /& card")));
    }

    /// Shows the comments among cards that no job holds, and remarks once on the rest.
    fn outside_job(&mut self, outside: &[Card], remark: fn(String) -> Diagnostic) {
        outside.iter().filter(|card| Kind::of(card) == Kind::Comment).for_each(|card| self.comment(card));
        let mut others = outside.iter().filter(|card| matches!(Kind::of(card), Kind::Other | Kind::Statement));
        if let Some(first) = others.next() {
            self.log(remark(cards(1 + others.count())).at(first.whole()));
        }
    }

    fn cut_off(&self, exec: Place) -> Message {
        let error = Diagnostic::error("the deck is cut off: the file ends inside a step's cards");
        let error = error.or_at(self.last_place()).also(exec, "the step begins here");
        Message::new(
            message::NO_END_OF_JOB,
            error.help("supply the rest of the deck; /* ends a step's cards, and /& a job"),
        )
    }

    fn last_place(&self) -> Option<Place> {
        self.deck.cards.iter().rfind(|card| !card.is_blank()).map(Card::whole)
    }

    fn begin(&mut self, action: Action, state: State) {
        self.actions.push_back(action);
        self.state = state;
    }

    fn reject(&mut self, message: Message) {
        self.report(message);
        self.cancel();
    }

    fn cancel(&mut self) {
        self.print(message::CANCELLED);
        let rest = &self.deck.cards[self.position..];
        if let Some(next) = rest.iter().find(|card| Operation::of(card) == Some(Operation::Exec)) {
            let note = format!("the job is cancelled, and its steps from line {} on are skipped", next.line());
            self.log(Diagnostic::note(note));
        }
        self.begin(Action::Fail, State::Over);
    }

    fn comment(&mut self, card: &Card) {
        self.print(card.text());
        self.actions.push_back(Action::Console(printable(card.columns(3, CONTINUATION_COLUMN).trim()).into()));
    }

    fn report(&mut self, message: Message) {
        let (printed, logged) = message.into_parts();
        printed.iter().for_each(|line| self.print(line));
        self.log(logged);
    }

    fn print(&mut self, line: &str) {
        self.actions.push_back(Action::print_line(line));
    }

    fn log(&mut self, diagnostic: Diagnostic) {
        self.actions.push_back(Action::Log(diagnostic));
    }
}

fn no_phase(exec: Place, phase: Option<Word>) -> Message {
    let Some(Word { text: name, place }) = phase else {
        let error = Diagnostic::error("this EXEC names no phase, and the step before it has not made one").at(exec);
        return Message::new(message::NO_PHASE, error.help("put `// EXEC LNKEDT` and `/*` just before it"));
    };
    let help = operands::misspelt_program(&name)
        .unwrap_or("use the name on the PHASE card; without KEEP, a phase lasts for one step after EXEC LNKEDT".into());
    let error = Diagnostic::error(format!("there is no phase called {name}")).at(place).help(help);
    Message::new(format!("GA08I {name:8} CAN'T BE FTCHD"), error)
}

fn cards(count: usize) -> String {
    if count == 1 { "1 card".into() } else { format!("{count} cards") }
}

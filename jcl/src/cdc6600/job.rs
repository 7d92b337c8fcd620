//! One job: its statements in turn, what follows an error, and the dayfile.

use std::collections::BTreeMap;
use std::time::Duration;

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::LoaderSwitches;

use super::deck::Deck;
use super::load::Loader;
use super::permanent::Permanent;
use super::statement::{Statement, Verb, number};
use super::tapes::Reel;
use crate::data::{DataAction, Refusal};
use crate::script::Desk;
use crate::{Account, Action, Clock, LocalFile, Outcome, Step};

/// The code of a statement that could not be carried out.
const UNABLE: u32 = 16;

/// A limit of so many seconds is none.
const UNLIMITED: u64 = 0o77770;

pub struct Job {
    pub desk: Desk,
    clock: Clock,
    dayfile: Vec<String>,
    /// NOEXIT is in force.
    ignores_errors: bool,
    pub time_limit: Option<Duration>,
    pub time_used: Duration,
    pub copied_bytes: usize,
    pub switches: LoaderSwitches,
    pub loader: Loader,
    /// By the names of their local files.
    pub attached: BTreeMap<String, Permanent>,
    pub reels: BTreeMap<String, Reel>,
    /// What VSN statements have said.
    pub serials: BTreeMap<String, String>,
}

/// Why a statement has failed: for the dayfile, and for the log unless a step has said it there.
pub struct Abort {
    pub words: String,
    pub cause: Option<Box<Diagnostic>>,
}

pub type Result<T = ()> = std::result::Result<T, Abort>;

impl Abort {
    pub fn new(words: impl Into<String>, cause: Diagnostic) -> Self {
        Self { words: words.into(), cause: Some(cause.into()) }
    }

    pub fn of_step(words: impl Into<String>) -> Self {
        Self { words: words.into(), cause: None }
    }

    pub fn of_argument(message: impl Into<String>, help: &str) -> Self {
        Self::new("ERROR IN ARGUMENTS.", Diagnostic::error(message).help(help))
    }
}

impl From<Box<Refusal>> for Abort {
    fn from(refusal: Box<Refusal>) -> Self {
        Self::new(format!("ERROR ON FILE {}", refusal.subject).trim_end().to_owned() + ".", refusal.diagnostic)
    }
}

impl Statement {
    pub fn step(&self) -> Step {
        Step { name: self.name.clone(), place: Some(self.card.whole()) }
    }
}

/// `Tn`, in seconds.
pub fn time_on_card(job_card: &Statement) -> Option<u64> {
    job_card.parameters.iter().find_map(|own| number(own.strip_prefix('T')?, 8))
}

fn limit_of(seconds: Option<u64>) -> Option<Duration> {
    seconds.filter(|seconds| (1..UNLIMITED).contains(seconds)).map(Duration::from_secs)
}

pub async fn run(desk: Desk, deck: Deck, clock: Clock) {
    let name = deck.name().to_owned();
    let Deck { job_card, control, input, notes } = deck;
    let mut job = Job {
        desk,
        clock,
        dayfile: Vec::new(),
        ignores_errors: false,
        time_limit: limit_of(job_card.as_ref().and_then(time_on_card)),
        time_used: Duration::ZERO,
        copied_bytes: 0,
        switches: LoaderSwitches { has_local_files: true, ..LoaderSwitches::default() },
        loader: Loader::default(),
        attached: BTreeMap::new(),
        reels: BTreeMap::new(),
        serials: BTreeMap::new(),
    };
    for note in notes {
        job.log(note).await;
    }

    let banner = format!("1     NOS          CONTROL DATA 6600          JOB NAME = {name}");
    job.desk.ask(Action::Print(vec![banner])).await;
    job_card.iter().for_each(|card| job.enter(&card.shown()));
    job.put(LocalFile::DECK, input).await;
    job.obey_all(&control).await;
    let held: Vec<String> = job.attached.keys().chain(job.reels.keys()).cloned().collect();
    for name in held {
        if let Err(abort) = job.release(&name).await {
            job.fail(abort, None).await;
        }
    }
    job.enter(&format!("UECP, {:10.3}SECS.", job.time_used.as_secs_f64()));
    let heading = [format!("1 {name}   DAYFILE"), " ".to_owned()];
    job.desk.ask(Action::Print(heading.into_iter().chain(job.dayfile).collect())).await;
}

impl Job {
    async fn obey_all(&mut self, control: &[Card]) {
        let mut has_failed = false;
        for card in control.iter().filter(|card| !card.is_blank()) {
            let statement = Statement::of(card);
            if let Some(exit) = statement.as_ref().filter(|own| own.verb() == Some(Verb::Exit)) {
                self.enter(&exit.shown());
                match (exit.positional(0, ""), std::mem::take(&mut has_failed)) {
                    ("U", _) | ("C", false) => continue,
                    ("C", true) | (_, false) => return,
                    (_, true) => continue,
                }
            }
            if has_failed {
                continue;
            }
            self.enter(&statement.as_ref().map_or(card.columns(1, 80).trim_end().to_owned(), Statement::shown));
            let done = match &statement {
                Some(statement) => self.obey(statement).await,
                None if card.text().starts_with(['*', '/']) => Ok(()),
                None => {
                    let error = Diagnostic::error("this is no control statement")
                        .help("write it as VERB. or VERB,A,B. or VERB(A,B)");
                    Err(Abort::new("FORMAT ERROR ON CONTROL CARD.", error))
                }
            };
            if let Err(abort) = done {
                let name = statement.map_or("control statement".to_owned(), |own| own.name);
                self.fail(abort, Some(Step { name, place: Some(card.whole()) })).await;
                self.loader.abandon();
                has_failed = !self.ignores_errors;
            }
        }
    }

    async fn obey(&mut self, statement: &Statement) -> Result {
        let name = &statement.name;
        match statement.verb() {
            Some(Verb::Compile) => self.compile(statement).await,
            Some(Verb::Update) => self.update(statement).await,
            Some(Verb::Load) => self.loader_statement(statement).await,
            Some(Verb::File) => self.file_statement(statement).await,
            Some(Verb::Permanent) => self.permanent_statement(statement).await,
            Some(Verb::Tape) => self.tape_statement(statement).await,
            Some(Verb::Job) => self.job_statement(statement).await,
            Some(Verb::Harmless | Verb::Exit) => Ok(()),
            _ if self.exists(name).await? => self.call_by_name(name, statement).await,
            Some(Verb::Refused) => {
                let help =
                    "of the system's programs only FTN, UPDATE and the loader are here, and there are no procedures";
                Err(Abort::new(
                    format!("{name} NOT SUPPORTED."),
                    Diagnostic::error(format!("{name} is not supported")).help(help),
                ))
            }
            None => {
                let help = match statement.nearest_verb() {
                    Some(verb) => format!("if {verb} is meant, correct the card"),
                    None => format!(
                        "if it is a program, compile it with FTN,B={name}, or give its source with --unit {name}=PATH"
                    ),
                };
                let message = format!("{name} is taken for a statement of the site's own, and is ignored");
                self.log(Diagnostic::warning(message).at(statement.card.whole()).help(help)).await;
                self.say("STATEMENT IGNORED.");
                Ok(())
            }
        }
    }

    async fn job_statement(&mut self, statement: &Statement) -> Result {
        let first = statement.positional(0, "");
        match statement.name.as_str() {
            "NOEXIT" | "ONEXIT" => self.ignores_errors = statement.name == "NOEXIT",
            "MODE" => {
                let wrong =
                    || Abort::of_argument(format!("{first} is no mode"), "give a sum of 1, 2 and 4, as in MODE,1.");
                self.switches.ignored_modes = !number(statement.positional(0, "7"), 8).ok_or_else(wrong)? as u8 & 7;
            }
            "SETTL" => self.time_limit = limit_of(number(first, 10)).map(|limit| limit + self.time_used),
            "PAUSE" => _ = self.desk.ask(Action::Pause(statement.shown())).await,
            "DAYFILE" => {
                let name = statement.value("L").unwrap_or(statement.positional(0, "OUTPUT"));
                self.write_lines(name, self.dayfile.clone()).await?;
                self.say("USER DAYFILE DUMPED.");
            }
            verb => {
                for switch in &statement.parameters {
                    let wrong =
                        || Abort::of_argument(format!("there is no sense switch {switch}"), "they go from 1 to 6");
                    let switch = switch.parse().ok().filter(|switch| (1..=6).contains(switch)).ok_or_else(wrong)?;
                    self.desk.ask(Action::Switch(switch, (verb != "SWITCH").then_some(verb == "ONSW"))).await;
                }
            }
        }
        Ok(())
    }

    async fn fail(&mut self, abort: Abort, step: Option<Step>) {
        self.say(&abort.words);
        if let Some(cause) = abort.cause {
            self.log(cause.or_at(step.as_ref().and_then(|step| step.place.clone()))).await;
            if let Some(step) = step {
                self.desk
                    .ask(Action::Record { step, code: UNABLE, reason: "it could not be carried out".to_owned() })
                    .await;
            }
        }
        self.desk.ask(Action::Fail).await;
    }

    fn enter(&mut self, text: &str) {
        let now = (self.clock)();
        self.dayfile.push(format!(" {:02}.{:02}.{:02}.{text}", now.hour, now.minute, now.second));
    }

    /// Enters a message in the dayfile, where it stands one column right of the statements.
    pub fn say(&mut self, message: &str) {
        if !message.is_empty() {
            self.enter(&format!(" {message}"));
        }
    }

    pub fn charge(&mut self, time: Duration, work: &str) {
        self.time_used += time;
        self.say(&format!(
            "{:>9} CP SECONDS {work} TIME",
            format!("{:.3}", time.as_secs_f64()).trim_start_matches('0')
        ));
    }

    pub async fn log(&self, diagnostic: Diagnostic) {
        self.desk.ask(Action::Log(diagnostic)).await;
    }

    pub async fn note(&self, statement: &Statement, message: impl Into<String>) {
        self.log(Diagnostic::note(message).at(statement.card.whole())).await;
    }

    pub async fn account(&self) -> Account {
        if let Outcome::Account(account) = self.desk.ask(Action::Account).await { *account } else { Account::default() }
    }

    /// Gives the cards, if the action reads any.
    pub async fn data(&self, action: DataAction) -> std::result::Result<Vec<Card>, Box<Refusal>> {
        match self.desk.ask(Action::Data(action)).await {
            Outcome::Refused(refusal) => Err(refusal),
            Outcome::Cards(cards) => Ok(cards),
            _ => Ok(Vec::new()),
        }
    }
}

//! The loader's statements, and running what they load.
//!
//! A load is cards for the linkage editor: each file's after a card that says what it is. An absolute program is a
//! file of those same cards.

use std::collections::HashSet;

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::cdc6600::{INDEFINITE, INFINITE};

use super::job::{Abort, Job, Result};
use super::statement::{Statement, number};
use crate::local::mark_of;
use crate::{Action, Data, LinkOptions, LocalFile, Outcome, RunOptions};

/// Stands in a binary file for routines that did not compile.
pub const SPOILED: &str = "7/9 ERRORS";

const ONES: u64 = (1 << 60) - 1;

#[derive(Default)]
pub struct Loader {
    load: Load,
    /// What LIBRARY and MAP have said.
    libraries: Vec<String>,
    is_map_off: bool,
    /// FTN's PL.
    pub print_limit: Option<u64>,
}

/// The load that is under way.
#[derive(Default)]
struct Load {
    cards: Vec<Card>,
    libraries: Vec<String>,
    preset: Option<u64>,
    map: Option<bool>,
    /// The file that SEGLOAD makes.
    absolute: Option<String>,
}

impl Loader {
    pub fn abandon(&mut self) {
        self.load = Load::default();
    }
}

fn directive(text: &str) -> Card {
    Card::new("the loader".into(), 1, &format!("7/9 {text}"))
}

fn preset(value: &str) -> Result<u64> {
    Ok(match value {
        "ZERO" | "NONE" => 0,
        "ONES" => ONES,
        "INDEF" => INDEFINITE,
        "INF" => INFINITE,
        "NGINDEF" => INDEFINITE ^ ONES,
        "NGINF" => INFINITE ^ ONES,
        "ALTZERO" => 0o2525_2525_2525_2525_2525,
        "ALTONES" => 0o5252_5252_5252_5252_5252,
        "DEBUG" => 0o6000_0000_0004_0040_0000,
        _ => {
            number(value, 8).ok_or_else(|| {
                Abort::of_argument(format!("{value} is no preset"), "use ZERO, INDEF, NGINF or an octal word")
            })? & ONES
        }
    })
}

impl Job {
    pub async fn loader_statement(&mut self, statement: &Statement) -> Result {
        let load = &mut self.loader.load;
        let names = statement.parameters.iter().filter(|own| !own.is_empty());
        match statement.name.as_str() {
            "MAP" => self.loader.is_map_off = statement.positional(0, "ON") == "OFF",
            "LIBRARY" => self.loader.libraries = statement.split_at_slash().0,
            "SATISFY" => load.libraries.extend(names.cloned()),
            "LDSET" => {
                load.libraries
                    .extend(statement.value("LIB").iter().flat_map(|names| names.split('/')).map(str::to_owned));
                load.preset =
                    statement.value("PRESET").or(statement.value("PRESETA")).map(preset).transpose()?.or(load.preset);
                load.map = statement.value("MAP").map(|parts| !parts.starts_with(['N', 'O', '0'])).or(load.map);
            }
            "SEGLOAD" => {
                load.absolute = statement.file("B", "ABS", "ABS").map(str::to_owned);
                self.read_record(statement.file("I", "INPUT", "INPUT").unwrap_or("INPUT")).await?;
                self.note(statement, "SEGLOAD is a plain load: all segments are in storage throughout").await;
            }
            "LOAD" => {
                for name in names {
                    self.add_to_load(name.split('/').next().unwrap_or(name)).await?;
                }
            }
            "NOGO" => {
                let named = Some(statement.positional(0, "")).filter(|name| !name.is_empty());
                load.absolute = named.map(str::to_owned).or(load.absolute.take());
                self.link(statement).await?;
            }
            "EXECUTE" => {
                self.link(statement).await?;
                self.execute(statement, statement.parameters.get(1..).unwrap_or_default()).await?;
            }
            name => self.call_by_name(name, statement).await?,
        }
        Ok(())
    }

    pub async fn call_by_name(&mut self, name: &str, statement: &Statement) -> Result {
        self.add_to_load(name).await?;
        self.link(statement).await?;
        self.execute(statement, &statement.parameters).await
    }

    /// Reads the file from its start, but for INPUT.
    async fn loadable(&self, name: &str) -> Result<Vec<Card>> {
        if name == "INPUT" {
            return self.read_record(name).await;
        }
        let mut file = self.take(name).await?;
        let cards: Vec<Card> = file.cards.iter().filter(|card| mark_of(card).is_none()).cloned().collect();
        file.position = file.cards.len();
        self.put(name, file).await;
        if cards.iter().any(|card| card.text() == SPOILED) {
            let error = Diagnostic::error(format!("{name} is not loaded, since some of its source has errors"));
            return Err(Abort::new(
                "ERRORS IN COMPILATION. EXECUTION SUPPRESSED.",
                error.help("correct the errors above"),
            ));
        }
        Ok(cards)
    }

    async fn add_to_load(&mut self, name: &str) -> Result {
        let cards = self.loadable(name).await?;
        let Some(first) = cards.first() else {
            let help = format!("compile into it with FTN,B={name}, or give its source with --unit {name}=PATH");
            return Err(Abort::new("EMPTY LOAD.", Diagnostic::error(format!("{name} holds no program")).help(help)));
        };
        self.count_copied(&cards)?;
        let heading = (!first.text().starts_with("7/9 ")).then(|| directive(&format!("LOAD {name}")));
        self.loader.load.cards.extend(heading.into_iter().chain(cards));
        Ok(())
    }

    /// Ends the load, and leaves the program on the file that is named for it, if one is.
    async fn link(&mut self, statement: &Statement) -> Result {
        let Load { mut cards, libraries, preset, map, absolute } = std::mem::take(&mut self.loader.load);
        let mut searched = HashSet::new();
        for name in libraries.iter().chain(&self.loader.libraries).filter(|&name| searched.insert(name)) {
            let members = self.loadable(name).await?;
            if members.is_empty() {
                let message = format!("the job has no library {name}, so it is not searched");
                let help = format!("if routines are missing, give their source with --unit {name}=PATH");
                self.log(Diagnostic::note(message).at(statement.card.whole()).help(help)).await;
            } else {
                cards.extend([directive(&format!("LIBRARY {name}"))].into_iter().chain(members));
            }
        }
        cards.extend(preset.map(|word| directive(&format!("PRESET {word:o}"))));
        let options =
            LinkOptions { map: map.unwrap_or(!self.loader.is_map_off), search_library: true, ..LinkOptions::default() };
        let step = crate::Step { name: "loader".to_owned(), ..statement.step() };
        let outcome = self.desk.ask(Action::Link { step, cards: cards.clone(), options }).await;
        let phases = self.account().await.messages;
        if !outcome.has_ended_well() {
            return Err(Abort::of_step("FATAL LOADER ERROR."));
        }
        let overlays = phases.first().and_then(|first| first.split_once('(')).map(|(file, _)| file.to_owned());
        if let Some(name) = absolute.or(overlays) {
            self.fill(&name, cards).await?;
        }
        Ok(())
    }

    async fn execute(&mut self, statement: &Statement, parameters: &[String]) -> Result {
        let mut loader = Box::new(self.switches.clone());
        loader.file_names = parameters.iter().filter(|own| !own.contains('=')).cloned().collect();
        loader.dumped_subscripts = statement
            .value("*DA")
            .iter()
            .flat_map(|limits| limits.split('+'))
            .filter_map(|own| number(own, 10))
            .collect();
        let limit = statement.value("PL").or(statement.value("*PL"));
        let lines = limit.and_then(|limit| number(limit, 10)).or(self.loader.print_limit);
        let time = self.time_limit.map(|limit| limit.saturating_sub(self.time_used));
        // The program reads INPUT as a file. These cards are for whoever takes the job to another machine.
        let mut input = self.take("INPUT").await?;
        let start = input.position;
        let data = Data::Cards(input.take_record());
        self.put("INPUT", LocalFile { position: start, ..input }).await;

        let options = RunOptions { time, lines, loader, ..RunOptions::default() };
        let mut outcome = self.desk.ask(Action::Start { step: statement.step(), phase: None, data, options }).await;
        if outcome == Outcome::DONE {
            outcome = self.desk.ask(Action::Wait).await;
        }
        let account = self.account().await;
        // A program has had the whole of a record in its buffer, however little of it it has read.
        let mut input = self.take("INPUT").await?;
        if input.position > start && input.is_within_record() {
            input.take_through(Mark::EndOfRecord);
        }
        self.put("INPUT", input).await;

        account.messages.iter().for_each(|message| self.say(message));
        let is_well = outcome.has_ended_well();
        if !account
            .messages
            .last()
            .is_some_and(|last| ["STOP", "FTN - FATAL", "ERROR MODE"].iter().any(|word| last.starts_with(word)))
        {
            self.say(&account.reason.to_uppercase());
        }
        self.charge(account.processor_time, "EXECUTION");
        if is_well { Ok(()) } else { Err(Abort::of_step("")) }
    }
}

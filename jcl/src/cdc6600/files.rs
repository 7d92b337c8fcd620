//! Local files, and the statements that copy and position them.

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};

use super::job::{Abort, Job, Result};
use super::statement::{Statement, number};
use crate::data::{DataAction, Device, Target, Unit};
use crate::local::{card_of, mark_of};
use crate::{Action, LocalAction, LocalFile, Outcome};

/// The most marks that one statement writes.
const MOST_MARKS: u64 = 10_000;

fn count(statement: &Statement, position: usize) -> Result<u64> {
    let text = statement.positional(position, "1");
    number(text, 10)
        .ok_or_else(|| Abort::of_argument(format!("{text} is no count"), "give a number, or leave it out for 1"))
}

/// That of a compiled routine, or else the record's first word.
fn record_name(record: &[Card]) -> &str {
    let text = record.first().map_or("", Card::text);
    text.strip_prefix(".ESD").map_or(text, |_| record[0].columns(17, 24)).split_whitespace().next().unwrap_or_default()
}

fn records(file: &mut LocalFile) -> Vec<Vec<Card>> {
    let all = std::iter::from_fn(|| (!file.is_at_end()).then(|| file.take_record()));
    all.filter(|record| !record.is_empty()).collect()
}

impl Job {
    pub async fn local(&self, action: LocalAction) -> Result<Option<LocalFile>> {
        match self.desk.ask(Action::Local(action)).await {
            Outcome::Local(file) => Ok(file),
            Outcome::Refused(refusal) => Err(refusal.into()),
            _ => Ok(None),
        }
    }

    async fn reclaim(&self, name: &str) -> Result<Option<LocalFile>> {
        let unit = name.strip_prefix("TAPE").and_then(|digits| digits.parse().ok());
        self.local(LocalAction::Reclaim { name: name.to_owned(), unit }).await
    }

    /// Programs do not find the file until it is put back. One that does not exist is empty.
    pub async fn take(&self, name: &str) -> Result<LocalFile> {
        Ok(self.reclaim(name).await?.unwrap_or_default())
    }

    pub async fn put(&self, name: &str, file: LocalFile) {
        self.desk.ask(Action::Local(LocalAction::Lend(name.to_owned(), file))).await;
    }

    pub async fn exists(&self, name: &str) -> Result<bool> {
        let Some(file) = self.reclaim(name).await? else { return Ok(false) };
        self.put(name, file).await;
        Ok(true)
    }

    pub async fn with<T>(&self, name: &str, work: impl FnOnce(&mut LocalFile) -> T) -> Result<T> {
        let mut file = self.take(name).await?;
        let result = work(&mut file);
        self.put(name, file).await;
        Ok(result)
    }

    pub async fn read_record(&self, name: &str) -> Result<Vec<Card>> {
        self.with(name, LocalFile::take_record).await
    }

    /// All of the file, which is left rewound.
    pub async fn contents(&self, name: &str) -> Result<Vec<Card>> {
        self.with(name, |file| {
            file.position = 0;
            file.cards.clone()
        })
        .await
    }

    pub async fn write(&self, name: &str, mut cards: Vec<Card>) -> Result {
        if !matches!(name, "OUTPUT" | "PUNCH") {
            return self.with(name, |file| file.write(cards)).await;
        }
        cards.retain(|card| mark_of(card).is_none());
        if name == "OUTPUT" {
            self.desk.ask(Action::Print(cards.iter().map(|card| card.text().to_owned()).collect())).await;
            return Ok(());
        }
        let punch = Unit::Named("the punch".to_owned());
        self.data(DataAction::Attach { unit: Some(punch.clone()), target: Target::Device(Device::Punch) }).await?;
        self.copy_to(&punch, cards).await
    }

    /// As one record.
    pub async fn write_lines(&self, name: &str, lines: Vec<String>) -> Result {
        let file: std::sync::Arc<str> = name.into();
        let cards = lines.iter().zip(1..).map(|(text, line)| Card::new(file.clone(), line, text));
        self.write(name, cards.chain([card_of(Mark::EndOfRecord)]).collect()).await
    }

    pub async fn copy_to(&self, to: &Unit, cards: Vec<Card>) -> Result {
        let from = Unit::Named("a local file".to_owned());
        self.data(DataAction::Attach { unit: Some(from.clone()), target: Target::Cards(cards) }).await?;
        self.data(DataAction::Copy { from, to: to.clone() }).await?;
        Ok(())
    }

    /// Writes back what is attached or mounted under this name, and forgets the file.
    pub async fn release(&mut self, name: &str) -> Result {
        self.detach(name).await?;
        self.unload(name).await?;
        self.local(LocalAction::Forget(name.to_owned())).await.map(drop)
    }

    pub async fn file_statement(&mut self, statement: &Statement) -> Result {
        let verb = statement.name.as_str();
        if verb.starts_with("COPY") || verb == "LIBGEN" {
            return self.copy_statement(statement).await;
        }
        let name = statement.positional(0, "");
        if name.is_empty() {
            return Err(Abort::of_argument(format!("{verb} names no file"), "put the file's name after a comma"));
        }
        match verb {
            "REWIND" => {
                for name in &statement.parameters {
                    self.local(LocalAction::Rewind(Some(name.clone()).filter(|name| name != "*"))).await?;
                }
            }
            "RETURN" | "UNLOAD" if name == "*" => {
                return Err(Abort::of_argument(format!("{verb},* is not supported"), "name the files"));
            }
            "RETURN" | "UNLOAD" => {
                for name in statement.parameters.iter().filter(|name| *name != "INPUT") {
                    self.release(name).await?;
                }
            }
            "RENAME" => {
                for pair in &statement.parameters {
                    let (new, old) = pair
                        .split_once('=')
                        .ok_or_else(|| Abort::of_argument("RENAME needs two names", "write RENAME,NEW=OLD."))?;
                    let file = self.take(old).await?;
                    self.release(new).await?;
                    self.put(new, file).await;
                    self.attached.remove(old).into_iter().for_each(|own| _ = self.attached.insert(new.to_owned(), own));
                    self.reels.remove(old).into_iter().for_each(|own| _ = self.reels.insert(new.to_owned(), own));
                }
            }
            "PACK" => {
                let cards = self.contents(name).await?.into_iter().filter(|card| mark_of(card).is_none()).collect();
                self.put(statement.positional(1, name), LocalFile::of(cards)).await;
            }
            "WRITEF" | "WRITER" => {
                let mark = card_of(if verb == "WRITEF" { Mark::EndOfFile } else { Mark::EndOfRecord });
                self.write(name, vec![mark; count(statement, 1)?.min(MOST_MARKS) as usize]).await?;
            }
            "ROUTE" | "DISPOSE" => self.route(statement, name).await?,
            _ => self.skip(statement, name).await?,
        }
        Ok(())
    }

    async fn skip(&self, statement: &Statement, name: &str) -> Result {
        let verb = statement.name.as_str();
        // NOS/BE's SKIPF and SKIPB count records, unless the level is 17. Only they have a mode after the level.
        let level = match (verb, statement.positional(2, "")) {
            ("SKIPEI", _) => Mark::EndOfInformation,
            ("SKIPFB", _) | (_, "17") | ("SKIPF", "" | "B" | "C") => Mark::EndOfFile,
            _ => Mark::EndOfRecord,
        };
        let count = count(statement, 1)?;
        self.with(name, |file| {
            for _ in 0..count.min(file.cards.len() as u64) {
                if matches!(verb, "BKSP" | "SKIPB" | "SKIPFB") {
                    file.go_back(level)
                } else {
                    _ = file.take_through(level)
                }
            }
        })
        .await
    }

    async fn route(&mut self, statement: &Statement, name: &str) -> Result {
        let (name, code) =
            name.split_once('=').unwrap_or((name, statement.value("DC").unwrap_or(statement.positional(1, "PR"))));
        if matches!(name, "OUTPUT" | "PUNCH") || statement.has("DEF") || code.starts_with('*') {
            self.note(
                statement,
                format!("{} changes nothing here: what is printed or punched stays with the job", statement.name),
            )
            .await;
            return Ok(());
        }
        let cards = self.contents(name).await?;
        match code.get(..2) {
            Some("IN" | "TO" | "NO") => {
                return Err(Abort::of_argument(
                    "routing a file to the input queue is not supported",
                    "submit it as a job of its own",
                ));
            }
            Some("SC") => {}
            Some("PU" | "PH" | "PB" | "P8") => self.write("PUNCH", cards).await?,
            _ => self.write("OUTPUT", cards).await?,
        }
        self.release(name).await
    }

    async fn copy_statement(&mut self, statement: &Statement) -> Result {
        let verb = statement.name.as_str();
        if verb == "COPYL" {
            return self.replace_records(statement).await;
        }
        if verb == "LIBGEN" {
            let cards = self.contents(statement.file("F", "LGO", "LGO").unwrap_or("LGO")).await?;
            self.put(statement.file("P", "ULIB", "ULIB").unwrap_or("ULIB"), LocalFile::of(cards)).await;
            return Ok(());
        }
        let named = |key, position, usual| {
            statement.value(key).filter(|name| !name.is_empty()).unwrap_or(statement.positional(position, usual))
        };
        let (from, to) = (named("I", 0, "INPUT"), named("O", 1, "OUTPUT"));
        let (level, count) = match verb {
            "COPY" | "COPYEI" => (Mark::EndOfInformation, 1),
            "COPYBR" | "COPYCR" => (Mark::EndOfRecord, count(statement, 2)?),
            _ => (Mark::EndOfFile, count(statement, 2)?),
        };
        let mut cards = Vec::new();
        self.with(from, |file| {
            (0..count.min(file.cards.len() as u64)).for_each(|_| cards.extend_from_slice(file.take_through(level)))
        })
        .await?;
        if cards.is_empty() {
            let message = format!("{from} is empty or at its end, so nothing is copied");
            let help = format!("if it should have more, rewind it, or give {to} with --unit {to}=PATH");
            self.log(Diagnostic::warning(message).at(statement.card.whole()).help(help)).await;
            self.say("EOI ENCOUNTERED.");
            return Ok(());
        }
        if verb == "COPYSBF" {
            let mut is_first = true;
            for card in &mut cards {
                let is_mark = mark_of(card).is_some();
                if !is_mark {
                    *card = card.with_text(&format!("{}{}", if is_first { '1' } else { ' ' }, card.text()));
                }
                is_first = is_mark;
            }
        }
        if level != Mark::EndOfInformation && cards.last().and_then(mark_of).is_none_or(|last| last < level) {
            cards.push(card_of(level));
        }
        self.write(to, cards).await?;
        self.say("COPY COMPLETE.");
        Ok(())
    }

    /// `COPYL(old, replacements, new, last, flags)`
    async fn replace_records(&mut self, statement: &Statement) -> Result {
        let mut old = records(&mut LocalFile::of(self.contents(statement.positional(0, "OLD")).await?));
        for record in records(&mut LocalFile::of(self.contents(statement.positional(1, "LGO")).await?)) {
            let name = record_name(&record).to_owned();
            match old.iter_mut().find(|own| record_name(own) == name) {
                Some(own) => {
                    *own = record;
                    self.say(&format!("UPDATED -- {name}"));
                }
                None if statement.positional(4, "").contains('A') || record[0].text() == super::load::SPOILED => {
                    old.push(record)
                }
                None => self.say(&format!("COPYL DID NOT FIND -- {name}")),
            }
        }
        let cards = old.into_iter().flat_map(|record| record.into_iter().chain([card_of(Mark::EndOfRecord)]));
        self.write(statement.positional(2, "NEW"), cards.collect()).await
    }
}

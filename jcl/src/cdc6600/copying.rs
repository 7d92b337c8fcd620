//! The statements that copy, position and dispose of local files.

use std::collections::HashMap;

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};

use super::job::{Abort, Job, Result};
use super::statement::{Statement, number};
use crate::local::{card_of, mark_of};
use crate::{LocalAction, LocalFile};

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
                    // Releasing the name would write the file back as empty.
                    if new == old {
                        continue;
                    }
                    let file = self.take(old).await?;
                    self.release(new).await?;
                    self.put(new, file).await;
                    self.attached.remove(old).into_iter().for_each(|own| _ = self.attached.insert(new.to_owned(), own));
                    self.reels.remove(old).into_iter().for_each(|own| _ = self.reels.insert(new.to_owned(), own));
                }
            }
            "PACK" => {
                let cards = self.contents(name).await?.into_iter().filter(|card| mark_of(card).is_none()).collect();
                self.fill(statement.positional(1, name), cards).await?;
            }
            "WRITEF" | "WRITER" => {
                let count = count(statement, 1)?;
                if count > MOST_MARKS {
                    let message = format!("one statement can write at most {MOST_MARKS} marks");
                    return Err(Abort::of_argument(message, "give a smaller count"));
                }
                let mark = card_of(if verb == "WRITEF" { Mark::EndOfFile } else { Mark::EndOfRecord });
                self.write(name, vec![mark; count as usize]).await?;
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
            self.fill(statement.file("P", "ULIB", "ULIB").unwrap_or("ULIB"), cards).await?;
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
        // Of two records with one name, the first is replaced.
        let mut places: HashMap<String, usize> =
            old.iter().enumerate().rev().map(|(place, record)| (record_name(record).to_owned(), place)).collect();
        for record in records(&mut LocalFile::of(self.contents(statement.positional(1, "LGO")).await?)) {
            let name = record_name(&record).to_owned();
            match places.get(&name) {
                Some(&place) => {
                    old[place] = record;
                    self.say(&format!("UPDATED -- {name}"));
                }
                None if statement.positional(4, "").contains('A') || record[0].text() == super::load::SPOILED => {
                    places.insert(name, old.len());
                    old.push(record);
                }
                None => self.say(&format!("COPYL DID NOT FIND -- {name}")),
            }
        }
        let cards = old.into_iter().flat_map(|record| record.into_iter().chain([card_of(Mark::EndOfRecord)]));
        self.write(statement.positional(2, "NEW"), cards.collect()).await
    }
}

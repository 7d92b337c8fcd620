//! LABEL, REQUEST and VSN. A reel is read into a local file when it is mounted, and written when that is returned.

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};

use super::job::{Abort, Job, Result};
use super::statement::Statement;

use crate::data::{self, DataAction, DataSet, Disposition, Serial, Status, Unit, Volume};
use crate::local::{card_of, mark_of};
use crate::{Action, LocalFile, Outcome};

pub struct Reel {
    /// The local file that it was mounted for.
    local: String,
    /// What its first file's label says.
    name: String,
    serial: Serial,
    is_labelled: bool,
    has_ring: bool,
    /// As they were read.
    files: Vec<Vec<Card>>,
}

impl Reel {
    fn unit(&self) -> Unit {
        Unit::Named(format!("the tape of {}", self.local))
    }

    /// `file` counts from 0.
    fn attachment(&self, file: usize, status: Status) -> DataAction {
        let reel = data::Reel { file: Some(file as u32 + 1), is_labelled: self.is_labelled };
        let data_set = DataSet {
            name: if file == 0 { self.name.clone() } else { format!("{}.{}", self.name, file + 1) },
            status,
            volume: Volume::Tape(self.serial.clone(), reel),
            disposition: Disposition::Keep,
            ..DataSet::default()
        };
        DataAction::attach(self.unit(), data_set)
    }
}

/// Each without the marks at its end.
fn files_of(cards: &[Card]) -> Vec<&[Card]> {
    let files = cards.split_inclusive(|card| mark_of(card) == Some(Mark::EndOfFile));
    files
        .map(|file| &file[..file.iter().rposition(|card| mark_of(card).is_none()).map_or(0, |last| last + 1)])
        .collect()
}

impl Job {
    pub async fn tape_statement(&mut self, statement: &Statement) -> Result {
        if statement.name == "VSN" {
            let pairs = statement.parameters.iter().filter_map(|pair| pair.split_once('='));
            self.serials.extend(pairs.map(|(local, serial)| (local.to_owned(), serial.to_owned())));
            return Ok(());
        }
        let local = statement.positional(0, "");
        if local.is_empty() {
            return Err(Abort::of_argument(
                format!("{} names no file", statement.name),
                "put the file's name after a comma",
            ));
        }
        // NOS/BE asks in the same words for a disk.
        if statement.parameters[1..].iter().any(|own| own.starts_with('*') || own == "PF" || own.starts_with("SN")) {
            return Ok(());
        }
        let serial = statement
            .value("VSN")
            .or(self.serials.get(local).map(String::as_str))
            .filter(|own| !matches!(*own, "" | "0" | "SCRATCH"));
        if serial.is_some_and(|own| own.contains(['/', '='])) {
            return Err(Abort::of_argument("a file on several reels is not supported", "name one reel"));
        }
        let options = statement.value("PO").unwrap_or_default();
        let is_new = statement.has("W")
            || statement.has("N")
            || serial.is_none() && !statement.has("R") && !options.contains('R');
        let mut reel = Reel {
            local: local.to_owned(),
            name: statement.value("L").or(statement.value("FI")).unwrap_or(local).to_owned(),
            serial: serial
                .map_or(if is_new { Serial::Fresh } else { Serial::Unnamed }, |own| Serial::Named(own.to_owned())),
            is_labelled: statement.name == "LABEL" && statement.value("LB") != Some("KU") || statement.has("N"),
            has_ring: !options.contains('R') && !statement.has("NORING"),
            files: Vec::new(),
        };
        self.release(local).await?;
        let may_be_blank = options.contains('W') || statement.has("RING");
        let attachment = reel.attachment(0, if is_new { Status::New } else { Status::Old });
        match self.desk.ask(Action::Data(attachment)).await {
            Outcome::Refused(refusal) if may_be_blank && refusal.reason == data::Reason::NoSuchVolume => {
                return self.mount_blank(reel).await;
            }
            Outcome::Refused(refusal) => return Err(refusal.into()),
            Outcome::Attached(attached) if !attached.serial.is_empty() => reel.serial = Serial::Named(attached.serial),
            _ => {}
        }
        if !is_new {
            self.read_reel(&mut reel, statement).await?;
        }
        self.assign(reel).await;
        Ok(())
    }

    async fn mount_blank(&mut self, reel: Reel) -> Result {
        self.data(reel.attachment(0, Status::New)).await?;
        self.assign(reel).await;
        Ok(())
    }

    async fn assign(&mut self, reel: Reel) {
        let serial = if let Serial::Named(serial) = &reel.serial { serial } else { "" };
        self.say(&format!("NT50, ASSIGNED TO {}, VSN={serial}.", reel.local));
        let cards = reel.files.iter().flat_map(|file| file.iter().cloned().chain([card_of(Mark::EndOfFile)]));
        self.put(&reel.local, LocalFile::of(cards.collect())).await;
        self.reels.insert(reel.local.clone(), reel);
    }

    /// The first file that cannot be read is taken for the end of the reel.
    async fn read_reel(&self, reel: &mut Reel, statement: &Statement) -> Result {
        loop {
            match self.data(DataAction::ReadCards(reel.unit())).await {
                // A host's text that stands for the reel is its one file.
                Ok(cards) if reel.files.last().is_some_and(|last| *last == cards) || cards.is_empty() => return Ok(()),
                Ok(cards) => reel.files.push(cards),
                Err(refusal) if reel.files.is_empty() && !reel.has_ring => return Err(refusal.into()),
                Err(refusal) if reel.files.is_empty() => {
                    self.note(statement, format!("the reel is taken as blank: {}", refusal.diagnostic.message)).await;
                    return Ok(());
                }
                Err(_) => return Ok(()),
            }
            self.data(reel.attachment(reel.files.len(), Status::Old)).await?;
        }
    }

    /// Writes the reel, from the first file that has changed.
    pub async fn unload(&mut self, local: &str) -> Result {
        let Some(reel) = self.reels.remove(local) else { return Ok(()) };
        let cards = self.contents(local).await?;
        let files = files_of(&cards);
        let is_same = |(new, old): &(&&[Card], &Vec<Card>)| new.iter().map(Card::text).eq(old.iter().map(Card::text));
        let kept = files.iter().zip(&reel.files).take_while(is_same).count();
        if kept < files.len() && !reel.has_ring {
            let error = Diagnostic::error(format!("the job has written {local}, whose reel has no ring"))
                .help("ask for it with PO=W");
            return Err(Abort::new(format!("WRITE ON READ-ONLY FILE {local}."), error));
        }
        for (number, file) in files.iter().enumerate().skip(kept) {
            self.data(reel.attachment(number, Status::ExtendOrNew)).await?;
            self.data(DataAction::Rewind(reel.unit())).await?;
            self.copy_to(&reel.unit(), file.to_vec()).await?;
        }
        Ok(self.data(DataAction::release(reel.unit())).await.map(drop)?)
    }
}

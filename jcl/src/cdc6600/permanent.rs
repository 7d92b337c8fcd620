//! Permanent files, which are data sets of the catalog. A job works on a local copy of each.

use deckhand_cards::{Card, Diagnostic};

use super::job::{Abort, Job, Result};
use super::statement::Statement;
use crate::data::{DataAction, DataSet, Disposition, Reason, Status, Unit};
use crate::local::mark_of;
use crate::{LocalAction, LocalFile};

/// A file that is attached.
pub struct Permanent {
    name: String,
    /// The local file takes its place when it is returned.
    is_written_back: bool,
}

fn unit() -> Unit {
    Unit::Named("a permanent file".to_owned())
}

fn not_found(name: &str) -> Abort {
    let help = format!("give its text with --unit {name}=PATH, or put it in the catalog with `deckhand data import`");
    Abort::new(format!("{name} NOT FOUND."), Diagnostic::error(format!("there is no permanent file {name}")).help(help))
}

impl Job {
    pub async fn permanent_statement(&mut self, statement: &Statement) -> Result {
        let verb = statement.name.as_str();
        let (files, options) = statement.split_at_slash();
        let Some(first) = files.first() else {
            return Err(Abort::of_argument(format!("{verb} names no file"), "put the file's name after a comma"));
        };
        if verb == "APPEND" && files.len() == 1 {
            return Err(Abort::of_argument("APPEND names no local file", "write APPEND,PERMANENT,LOCAL."));
        }
        // NOS/BE has one local name and one permanent name, where NOS has a list.
        let pairs: Vec<(&str, &str)> = match statement.value("ID").is_some() || matches!(verb, "CATALOG" | "EXTEND") {
            true => vec![(first, files.get(1).filter(|name| !name.contains('=')).unwrap_or(first))],
            false if verb == "APPEND" => files[1..].iter().map(|local| (local.as_str(), first.as_str())).collect(),
            false => files.iter().map(|pair| pair.split_once('=').unwrap_or((pair, pair))).collect(),
        };
        let may_write = options.iter().any(|own| ["M=W", "M=M", "M=A"].iter().any(|mode| own.starts_with(mode)));
        for (local, name) in pairs {
            match self.on_permanent_file(verb, local, name, may_write).await {
                Err(abort) if options.iter().any(|own| own == "NA") => {
                    self.say(&abort.words);
                    let message = abort.cause.map_or(abort.words, |cause| cause.message);
                    self.note(statement, format!("{message}; NA lets the job go on")).await;
                }
                done => done?,
            }
        }
        Ok(())
    }

    async fn on_permanent_file(&mut self, verb: &str, local: &str, name: &str, may_write: bool) -> Result {
        match verb {
            "GET" | "ATTACH" => {
                // What the job has written on this very file is a part of it.
                if self.attached.get(local).is_some_and(|own| own.name == name) {
                    self.detach(local).await?;
                }
                let cards = self.fetch(name).await?;
                self.release(local).await?;
                self.fill(local, cards).await?;
                if verb == "ATTACH" {
                    self.attached
                        .insert(local.to_owned(), Permanent { name: name.to_owned(), is_written_back: may_write });
                }
            }
            "PURGE" => {
                let name =
                    self.attached.remove(local).filter(|_| local == name).map_or(name.to_owned(), |own| own.name);
                self.attached.retain(|_, own| own.name != name);
                self.purge(&name).await?.ok_or_else(|| not_found(&name))?;
            }
            "APPEND" => {
                let mut file = LocalFile::of(self.fetch(name).await?);
                file.position = file.cards.len();
                file.write(self.contents(local).await?);
                self.count_copied(&file.cards)?;
                self.replace(name, file.cards).await?;
            }
            "DEFINE" => {
                self.store(name, Vec::new()).await?;
                self.attached.insert(local.to_owned(), Permanent { name: name.to_owned(), is_written_back: true });
            }
            _ if !self.exists(local).await? => {
                let error = Diagnostic::error(format!("the job has no local file {local}"))
                    .help("check the name on the PROGRAM card");
                return Err(Abort::new(format!("{local} NOT FOUND."), error));
            }
            "SAVE" => self.store(name, self.contents(local).await?).await?,
            "REPLACE" => self.replace(name, self.contents(local).await?).await?,
            _ => {
                let name =
                    self.attached.get(local).filter(|_| verb == "EXTEND").map_or(name, |own| &own.name).to_owned();
                self.replace(&name, self.with(local, |file| file.cards.clone()).await?).await?;
                self.attached.insert(local.to_owned(), Permanent { name, is_written_back: false });
            }
        }
        Ok(())
    }

    pub async fn detach(&mut self, local: &str) -> Result {
        match self.attached.remove(local) {
            Some(Permanent { name, is_written_back: true }) => self.replace(&name, self.contents(local).await?).await,
            _ => Ok(()),
        }
    }

    /// Tells whether that could be done, where the catalog has the name and should not, or the reverse.
    async fn attach(&self, name: &str, status: Status, disposition: Disposition) -> Result<bool> {
        let data_set = DataSet { name: name.to_owned(), status, disposition, ..DataSet::default() };
        match self.data(DataAction::attach(unit(), data_set)).await {
            Err(refusal)
                if matches!(
                    refusal.reason,
                    Reason::NotCataloged | Reason::DuplicateInCatalog | Reason::DuplicateOnVolume
                ) =>
            {
                Ok(false)
            }
            done => Ok(done.map(|_| true)?),
        }
    }

    async fn let_go(&self) -> Result {
        Ok(self.data(DataAction::release(unit())).await.map(drop)?)
    }

    async fn fetch(&self, name: &str) -> Result<Vec<Card>> {
        if let Some(bound) = self.local(LocalAction::ReadBound(name.to_owned())).await? {
            return Ok(bound.cards);
        }
        self.attach(name, Status::Old, Disposition::Keep).await?.ok_or_else(|| not_found(name))?;
        let cards = self.data(DataAction::ReadCards(unit())).await;
        self.let_go().await?;
        Ok(cards?)
    }

    async fn store(&self, name: &str, mut cards: Vec<Card>) -> Result {
        if !self.attach(name, Status::New, Disposition::Catalog).await? {
            let error = Diagnostic::error(format!("there is a permanent file {name} already"))
                .help("use REPLACE, or PURGE it first");
            return Err(Abort::new(format!("{name} ALREADY PERMANENT."), error));
        }
        // The data set's own end stands for the last marks.
        cards.truncate(cards.iter().rposition(|card| mark_of(card).is_none()).map_or(0, |last| last + 1));
        self.copy_to(&unit(), cards).await?;
        self.let_go().await
    }

    /// Tells whether there was such a file.
    async fn purge(&self, name: &str) -> Result<bool> {
        let exists = self.attach(name, Status::Old, Disposition::Delete).await?;
        self.let_go().await.map(|()| exists)
    }

    async fn replace(&self, name: &str, cards: Vec<Card>) -> Result {
        self.purge(name).await?;
        self.store(name, cards).await
    }
}

//! The job's local files, which the supervisor holds and lends to each statement in turn.

use deckhand_cards::Card;
use deckhand_cards::mark::Mark;

use super::job::{Job, Result};

use crate::data::{DataAction, Device, Target, Unit};
use crate::local::{card_of, mark_of};
use crate::{Action, LocalAction, LocalFile, Outcome};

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
        self.data(DataAction::attach(punch.clone(), Target::Device(Device::Punch))).await?;
        self.copy_to(&punch, cards).await
    }

    /// As one record.
    pub async fn write_lines(&self, name: &str, lines: Vec<String>) -> Result {
        let cards = Card::numbered(name, lines).into_iter();
        self.write(name, cards.chain([card_of(Mark::EndOfRecord)]).collect()).await
    }

    pub async fn copy_to(&self, to: &Unit, cards: Vec<Card>) -> Result {
        let from = Unit::Named("a local file".to_owned());
        self.data(DataAction::attach(from.clone(), Target::Cards(cards))).await?;
        self.data(DataAction::Copy { from, to: to.clone() }).await?;
        Ok(())
    }

    /// Writes back what is attached or mounted under this name, and forgets the file.
    pub async fn release(&mut self, name: &str) -> Result {
        self.detach(name).await?;
        self.unload(name).await?;
        self.local(LocalAction::Forget(name.to_owned())).await.map(drop)
    }
}

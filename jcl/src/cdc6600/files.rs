//! The job's local files, which the supervisor holds and lends to each statement in turn.

use deckhand_cards::mark::Mark;
use deckhand_cards::{CARD_COLUMNS, Card, Diagnostic};

use super::job::{Abort, Job, Result};

use crate::data::{DataAction, Device, Target, Unit};
use crate::local::{card_of, mark_of};
use crate::{Action, LocalAction, LocalFile, Outcome};

/// What a job's statements can write and load in all. Files are held in memory, and a file that is copied onto its own
/// end doubles.
const MOST_COPIED_BYTES: usize = 2 << 30;

impl Job {
    /// Counts cards against the limit, a short one as a whole card.
    pub fn count_copied(&mut self, cards: &[Card]) -> Result {
        let total = self.copied_bytes + cards.iter().map(|card| card.text().len().max(CARD_COLUMNS)).sum::<usize>();
        if total > MOST_COPIED_BYTES {
            let message = format!(
                "the job's statements have copied {} GiB of cards, which is the limit",
                MOST_COPIED_BYTES >> 30
            );
            let help = "see whether a file is copied onto itself; otherwise divide the job";
            return Err(Abort::new("MASS STORAGE LIMIT.", Diagnostic::error(message).help(help)));
        }
        self.copied_bytes = total;
        Ok(())
    }

    /// The file has these cards in place of any others, and is rewound.
    pub async fn fill(&mut self, name: &str, cards: Vec<Card>) -> Result {
        self.count_copied(&cards)?;
        self.put(name, LocalFile::of(cards)).await;
        Ok(())
    }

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

    pub async fn write(&mut self, name: &str, mut cards: Vec<Card>) -> Result {
        self.count_copied(&cards)?;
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
    pub async fn write_lines(&mut self, name: &str, lines: Vec<String>) -> Result {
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

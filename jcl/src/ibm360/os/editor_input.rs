//! The linkage editor's input, with what its INCLUDE statements name brought in and its NAME statements obeyed.

use std::collections::VecDeque;

use deckhand_cards::{Card, Diagnostic, Place};

use super::allocation::Allocation;
use super::parameters::{items, split};
use crate::data::{DataSet, Disposition, Status, Target};
use crate::ibm360::card::{CONTINUATION_COLUMN, LAST_COLUMN, LONGEST_NAME, is_name_character};

/// So that data sets which include each other come to an end.
const MOST_INCLUSIONS: usize = 2000;
const MOST_CARDS: usize = 10_000_000;

#[derive(Default)]
pub(super) struct EditorInput {
    unread: VecDeque<Unread>,
    current: LoadModule,
    /// Those that a NAME statement has ended.
    named: Vec<LoadModule>,
    inclusions: usize,
    cards: usize,
}

#[derive(Default)]
pub(super) struct LoadModule {
    pub cards: Vec<Card>,
    /// From NAME and ALIAS.
    pub names: Vec<String>,
}

enum Unread {
    Card(Card),
    Inclusion(Inclusion),
}

pub(super) struct Inclusion {
    /// Of a DD statement.
    name: String,
    member: Option<String>,
    pub place: Place,
}

impl EditorInput {
    /// They come before all that is still unread.
    pub fn insert(&mut self, cards: Vec<Card>) {
        self.cards += cards.len();
        cards.into_iter().rev().for_each(|card| self.unread.push_front(Unread::Card(card)));
    }

    /// Reads on until more cards must be fetched, or to the end.
    pub fn next_inclusion(&mut self) -> Option<Inclusion> {
        loop {
            match self.unread.pop_front()? {
                Unread::Inclusion(inclusion) => {
                    self.inclusions += 1;
                    return Some(inclusion);
                }
                Unread::Card(card) => self.card(card),
            }
        }
    }

    pub fn is_endless(&self) -> bool {
        self.inclusions > MOST_INCLUSIONS || self.cards > MOST_CARDS
    }

    pub fn into_modules(mut self) -> Vec<LoadModule> {
        if self.named.is_empty() || self.current.cards.iter().any(|card| !card.is_blank()) {
            self.named.push(self.current);
        }
        self.named
    }

    fn card(&mut self, card: Card) {
        self.current.cards.push(card.clone());
        if !card.text().starts_with(char::is_whitespace) {
            return;
        }
        let text = card.columns(1, LAST_COLUMN).to_ascii_uppercase();
        let mut words = text.split_whitespace();
        let (operation, mut operands) = (words.next().unwrap_or_default(), words.next().unwrap_or_default().to_owned());
        let mut last = card.clone();
        while !last.columns(CONTINUATION_COLUMN, CONTINUATION_COLUMN).trim().is_empty()
            && let Some(Unread::Card(next)) = self.unread.pop_front_if(|next| matches!(next, Unread::Card(_)))
        {
            operands +=
                &next.columns(1, LAST_COLUMN).split_whitespace().next().unwrap_or_default().to_ascii_uppercase();
            self.current.cards.push(next.clone());
            last = next;
        }
        let named = split(&operands).into_iter().filter(|operand| !operand.is_empty());
        let named = named.map(|operand| operand.find('(').map_or((operand, ""), |at| operand.split_at(at)));
        match operation {
            "INCLUDE" => {
                for (name, member) in
                    named.flat_map(|(name, list)| items(list).into_iter().map(move |member| (name, member))).rev()
                {
                    let member = Some(member.to_owned()).filter(|member| !member.is_empty());
                    self.unread.push_front(Unread::Inclusion(Inclusion {
                        name: name.to_owned(),
                        member,
                        place: card.whole(),
                    }));
                }
            }
            "NAME" | "ALIAS" => {
                let is_name =
                    |name: &&str| (1..=LONGEST_NAME).contains(&name.len()) && name.chars().all(is_name_character);
                self.current.names.extend(named.map(|(name, _)| name).filter(is_name).map(str::to_owned));
                if operation == "NAME" {
                    self.named.push(std::mem::take(&mut self.current));
                }
            }
            _ => {}
        }
    }
}

impl Inclusion {
    /// Where its cards may be, in the order of search. None if they are the system's own routines.
    pub fn candidates(&self, allocations: &[Allocation]) -> Result<Vec<Target>, Box<Diagnostic>> {
        let allocation = allocations.iter().find(|allocation| allocation.name == self.name).ok_or_else(|| {
            let error = Diagnostic::error(format!("the step has no DD statement named {}", self.name));
            error.at(self.place.clone()).help(format!("add one, as //LKED.{} DD DSN=name,DISP=SHR", self.name))
        })?;
        let again = |data_set: &DataSet, members: Vec<String>| {
            let (status, disposition) = (Status::Old, Disposition::Pass);
            let volume = Default::default();
            Target::DataSet(Box::new(DataSet {
                members,
                status,
                disposition,
                after_failure: None,
                volume,
                ..data_set.clone()
            }))
        };
        let own = allocation.data_sets().filter(|data_set| !is_system_library(data_set));
        Ok(match &self.member {
            Some(member) if ["IHC", "IHO", "IHN", "IFY", "AFB"].iter().any(|start| member.starts_with(start)) => {
                Vec::new()
            }
            Some(member) => own.map(|library| again(library, vec![member.clone()])).collect(),
            None => vec![Target::Unit(allocation.unit())],
        })
    }
}

/// One of the installation's own, whose FORTRAN routines are part of the run-time here.
pub(super) fn is_system_library(data_set: &DataSet) -> bool {
    data_set.name.starts_with("SYS1.")
}

//! Modules and phases as cards: in the job's libraries, and on their way to its units.

use std::io;

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::{Libraries, Shelf};
use deckhand_jcl::Outcome;
use deckhand_jcl::data::{DataAction, Target, Unit};
use deckhand_machines::CharacterCode;

use super::Job;
use crate::data::{Session, decode};
use crate::files::in_words;

/// The libraries of one step. Of two members with one name, that of the earlier library counts.
pub struct StepLibraries<'a> {
    pub data: &'a mut Session,
    pub code: &'static CharacterCode,
    pub modules: &'a [String],
    pub phases: &'a [String],
}

impl<'a> StepLibraries<'a> {
    fn on(&self, shelf: Shelf) -> &'a [String] {
        match shelf {
            Shelf::Modules => self.modules,
            Shelf::Phases => self.phases,
        }
    }
}

impl Libraries for StepLibraries<'_> {
    fn names(&mut self, shelf: Shelf) -> Result<Vec<String>, Diagnostic> {
        let mut names = Vec::new();
        for library in self.on(shelf) {
            names.extend(self.data.member_names(library).map_err(|error| unreadable(library, &error))?);
        }
        Ok(names)
    }

    fn member(&mut self, shelf: Shelf, name: &str) -> Result<Option<Vec<Card>>, Diagnostic> {
        for library in self.on(shelf) {
            if let Some(records) = self.data.read_member(library, name).map_err(|error| unreadable(library, &error))? {
                let text = |record: &Vec<u8>| decode(self.code, record).trim_end().to_owned();
                return Ok(Some(Card::numbered(&format!("{library}({name})"), records.iter().map(text))));
            }
        }
        Ok(None)
    }
}

fn unreadable(library: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read the library {library}: {}", in_words(error)))
}

impl Job<'_, '_> {
    /// `cards` have 80 columns each. The library is made and cataloged if need be.
    pub(super) fn store_deck(&mut self, library: &str, member: &str, cards: &[String]) -> io::Result<()> {
        let code = self.system.machine().characters();
        let encode = |character| code.encode(character).unwrap_or(code.blank());
        let bytes: Vec<u8> = cards.iter().flat_map(|card| card.chars()).map(encode).collect();
        self.data.write_member(&mut *self.supervisor.station.operator, library, member, &bytes)
    }

    /// The inner error says why the unit cannot take the cards.
    pub(super) fn punch_deck(&mut self, unit: &Unit, cards: &[String]) -> io::Result<Result<(), Diagnostic>> {
        let hopper = Unit::Named("the module deck".to_owned());
        let target = Target::Cards(Card::numbered("the module deck", cards));
        let mut outcome = Ok(());
        for action in [
            DataAction::attach(hopper.clone(), target),
            DataAction::Copy { from: hopper.clone(), to: unit.clone() },
            DataAction::release(hopper),
        ] {
            if let Outcome::Refused(refusal) =
                self.data.carry_out(&mut self.supervisor.station, &mut self.files, action)?
            {
                outcome = Err(refusal.diagnostic);
            }
        }
        Ok(outcome)
    }
}

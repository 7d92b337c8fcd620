//! After FINISH: makes a program of the segments, or sends them on as they are.

use deckhand_cards::{Card, Diagnostic};

use super::compiling::{PROGRAM_FILE, gathered};
use super::cursor::{Deck, Stage, Then};
use super::statement::{Destination, FileName};
use crate::data::{DataAction, DataSet, Device, Disposition, Status, Target, Unit};
use crate::{Action, LinkOptions};

impl Deck {
    /// For a deck with no error so far.
    pub(super) fn consolidate(&mut self) {
        let heading = self.program.heading.clone();
        let Some(card) = heading.as_ref().map(|(card, _)| card).or(self.program.parts.first()).cloned() else {
            return self.object(Diagnostic::error("the deck has no program").help("put its segments before FINISH"));
        };
        if self.program.parts.is_empty() {
            let error = Diagnostic::error("no segment follows this description").at(card.whole());
            return self.object(error.help("put the segments, or READ FROM, between its END and FINISH"));
        }
        self.review_overlays();
        if let Some((_, None)) = heading {
            self.stage = Stage::Done;
            return self.send_segments(&card);
        }
        let mut options = LinkOptions { search_library: true, ..LinkOptions::default() };
        if let (Some((_, Some(name))), Some((Destination::Tape(None), _))) = (heading, &self.program.destination) {
            options.phase_libraries = vec![format!("{PROGRAM_FILE}{name}")];
            (options.keep, self.program.kept_as) = (true, Some(name.clone()));
            options.names = vec![name];
        } else if self.program.destination.is_some() {
            self.send_segments(&card);
        }
        let (step, cards) = (self.step("link", &card), std::mem::take(&mut self.program.parts));
        self.agenda.ask(Action::Link { step, cards, options }, Then::Step);
        self.program.first_card = Some(card);
        self.stage = Stage::Running;
    }

    fn review_overlays(&mut self) {
        for (name, (_, card)) in std::mem::take(&mut self.program.overlays) {
            let why = match () {
                () if self.program.master.as_ref() == Some(&name) => "is the MASTER segment, which is never overlaid",
                () if !self.program.source_segments.contains(&name) => {
                    "is not among the source segments, so this statement does not overlay it"
                }
                () => continue,
            };
            self.log(Diagnostic::warning(format!("{name} {why}")).at(card.whole()));
        }
    }

    fn send_segments(&mut self, heading: &Card) {
        let (target, card) = match self.program.destination.take() {
            Some((Destination::Punch, card)) => (Target::Device(Device::Punch), card),
            Some((Destination::Tape(Some(FileName { file, subfile })), card)) if !file.is_empty() => {
                let members = Vec::from_iter(subfile);
                let (status, disposition) = (Status::OldOrNewMember, Disposition::Catalog);
                let old = DataSet { name: file, members, status, disposition, ..DataSet::default() };
                (old.into(), card)
            }
            Some((Destination::Tape(_), card)) => {
                let error = Diagnostic::error("segments need the names of a file and a subfile").at(card.whole());
                return self.object(error.help("write it as in SEND TO (MT,FILE.SUBFILE)"));
            }
            None => {
                let warning = Diagnostic::warning("the segments are sound, but nothing keeps them").at(heading.whole());
                return self.log(warning.help("put SEND TO (MT,FILE.SUBFILE) before this card"));
            }
        };
        let (to, last_try) = (Unit::Named("SEND TO".to_owned()), Then::Data(card.clone()));
        let then = match &target {
            Target::DataSet(old) => {
                let new = DataSet { status: Status::New, ..*old.clone() };
                Then::Otherwise(Box::new((Action::Data(DataAction::attach(to.clone(), new)), last_try)))
            }
            _ => last_try,
        };
        self.agenda.ask(Action::Data(DataAction::attach(to.clone(), target)), then);
        // What was gathered is read from its start.
        self.ask_data(DataAction::Rewind(gathered()), &card);
        self.ask_data(DataAction::Copy { from: gathered(), to }, &card);
    }
}

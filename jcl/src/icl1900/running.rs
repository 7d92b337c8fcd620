//! Gives a consolidated program its peripherals, its data and its steering list, and runs it.

use deckhand_cards::{Card, Description, Diagnostic, Medium, OtherUnits, Trigger};
use deckhand_machines::System;

use super::compiling::PROGRAM_FILE;
use super::cursor::{Deck, Stage, Then};
use super::peripheral::{Binding, MONITOR_UNIT, Mode};
use super::statement::NAME_LENGTH;
use super::steering;
use crate::data::{DataAction, DataSet, Device, Disposition, Reel, Serial, Status, Target, Unit, Volume};
use crate::{Action, Data, RunOptions};

/// The reader and the printer of source that has no description.
const STANDARD_UNITS: [i64; 2] = [5, 6];

fn attach(unit: i64, target: Target) -> Action {
    Action::Data(DataAction::attach(Unit::number(unit), target))
}

/// A paper tape reader has its own stand-in for a character that the machine lacks.
fn as_read(medium: Medium, cards: Vec<Card>) -> Vec<Card> {
    if medium != Medium::PaperTape {
        return cards;
    }
    let code = System::Icl1900.machine().characters();
    let read = |character: char| if code.encode(character).is_some() { character } else { '!' };
    let punched = |character: &char| !matches!(character, '\0' | '\x7F');
    cards
        .iter()
        .map(|card| card.with_text(&card.text().chars().filter(punched).map(read).collect::<String>()))
        .collect()
}

impl Deck {
    pub(super) fn run(&mut self) {
        self.stage = Stage::Done;
        let Some(card) = self.program.first_card.take() else { return };
        // A `****` can also stand between FINISH and the data.
        if self.documents.len() > 1 && self.documents[0].iter().all(Card::is_blank) {
            self.documents.pop_front();
        }
        let mut description = Description::default();
        let data = match self.program.heading.take() {
            Some((_, name)) => {
                (description.name, description.other_units) = (name.unwrap_or_default(), OtherUnits::Refused);
                self.allocate(&mut description)
            }
            None => {
                description.name = self.program.master.iter().flat_map(|name| name.chars()).take(NAME_LENGTH).collect();
                description.other_units = OtherUnits::ReaderAndPrinter;
                for unit in std::mem::take(&mut self.program.work_units)
                    .into_iter()
                    .filter(|unit| !STANDARD_UNITS.contains(unit))
                {
                    self.agenda.act(attach(unit, Target::Unit(Unit::number(unit))));
                }
                self.documents.pop_front().map_or(Data::StandardInput, Data::Cards)
            }
        };
        let unread = std::mem::take(&mut self.documents);
        if let Some(first) = unread.iter().flatten().find(|card| !card.is_blank()) {
            let warning = Diagnostic::warning("no reader takes the cards from here on").at(first.whole());
            self.log(
                warning.help("a card that begins **** ends one reader's data; each INPUT statement takes one set"),
            );
        }
        if !self.has_errors {
            let (step, phase) = (self.step("run", &card), self.program.kept_as.take());
            let phase_libraries = phase.iter().map(|name| format!("{PROGRAM_FILE}{name}")).collect();
            let options = RunOptions { description, phase_libraries, ..RunOptions::default() };
            self.agenda.ask(Action::Start { step, phase, data, options }, Then::Step);
            self.agenda.ask(Action::Wait, Then::Step);
        }
    }

    /// Gives the first reader's data. The other readers take the sets that follow, and a steering list's comes last.
    fn allocate(&mut self, description: &mut Description) -> Data {
        let mut bindings = std::mem::take(&mut self.program.bindings.0);
        bindings.sort_by_key(|(binding, _)| binding.units.is_empty());
        let mut data = None;
        for (binding, card) in bindings {
            let peripheral = binding.peripheral();
            let mut cards = self.documents.pop_front_if(|_| binding.is_reader());
            if binding.is_monitor && binding.mode == Mode::Input {
                description.triggers = self.steering_list(&binding, cards.as_mut(), &card);
            }
            let Some(&unit) = peripheral.units.first() else { continue };
            let cards = cards.map(|cards| as_read(binding.medium, cards));
            let target = match (binding.medium, &binding.file, cards) {
                (_, Some(name), _) => {
                    self.mount(unit, name, binding.mode, &card);
                    None
                }
                (Medium::MagneticTape, ..) => Some(Target::Unit(Unit::number(unit))),
                (Medium::Paper, ..) => Some(Target::Device(Device::Printer)),
                _ if !binding.is_reader() => Some(Target::Device(Device::Punch)),
                (_, _, cards) if data.is_none() => {
                    data = Some(cards.map_or(Data::StandardInput, Data::Cards));
                    Some(Target::Device(Device::Reader))
                }
                (_, _, Some(cards)) => Some(Target::Cards(cards)),
                (_, _, None) => Some(Target::Missing(format!(
                    "the deck has no data for {}, which takes a set of its own after a **** card",
                    binding.device
                ))),
            };
            if let Some(target) = target {
                self.agenda.act(attach(unit, target));
            }
            description.trace_unit = description.trace_unit.or(binding.takes_trace().then_some(MONITOR_UNIT));
            description.peripherals.push(peripheral);
        }
        data.unwrap_or(Data::Cards(Vec::new()))
    }

    /// The catalog knows which reel bears a name. Failing that the operator is asked, and a tape that cannot be had
    /// fails the program only if it is used.
    fn mount(&mut self, unit: i64, name: &str, mode: Mode, card: &Card) {
        let reel = Reel { file: None, is_labelled: true };
        let tape = |status, volume| {
            let name = name.to_owned();
            let data_set = DataSet { name, status, volume, disposition: Disposition::Catalog, ..DataSet::default() };
            attach(unit, data_set.into())
        };
        if mode == Mode::Create {
            self.agenda.act(Action::Data(DataAction::Uncatalog { name: name.to_owned() }));
            return self.agenda.ask(tape(Status::New, Volume::Tape(Serial::Fresh, reel)), Then::Data(card.clone()));
        }
        let missing = Target::Missing(format!("no tape named {name} is loaded; a job makes one with CREATE"));
        let given_up = Then::Otherwise(Box::new((attach(unit, missing), Then::Nothing)));
        let from_operator = tape(Status::Old, Volume::Tape(Serial::Unnamed, reel));
        self.agenda.ask(tape(Status::Old, Volume::Unstated), Then::Otherwise(Box::new((from_operator, given_up))));
    }

    fn steering_list(&mut self, binding: &Binding, cards: Option<&mut Vec<Card>>, card: &Card) -> Vec<Trigger> {
        let Some(cards) = cards.filter(|cards| binding.units.is_empty() || steering::begins(cards)) else {
            let note = match binding.is_reader() {
                true => format!("the deck has no steering list for {}, so nothing triggers a trace", binding.device),
                false => "a steering list on magnetic tape is not supported, so nothing triggers a trace".to_owned(),
            };
            self.log(Diagnostic::note(note).at(card.whole()));
            return Vec::new();
        };
        let triggers = steering::take(cards).map_err(|error| self.object(error)).unwrap_or_default();
        let program = &self.program;
        let is_traced = |name: &String| {
            program.traced_segments.contains(name)
                || (program.has_semi_compiled && !program.source_segments.contains(name))
        };
        if let Some((trigger, card)) = triggers.iter().find(|(trigger, _)| !is_traced(&trigger.routine)) {
            let warning =
                format!("no segment named {} is compiled under TRACE, so this never triggers", trigger.routine);
            self.log(Diagnostic::warning(warning).at(card.whole()));
        }
        triggers.into_iter().map(|(trigger, _)| trigger).collect()
    }
}

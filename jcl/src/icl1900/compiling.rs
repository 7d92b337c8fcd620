//! From the first card to FINISH: the statements of the compiling system, and the segments between them.

use deckhand_cards::{Card, Diagnostic};

use super::cursor::{Deck, Stage, Then};
use super::deck::{is_comment, is_end, is_finish, is_master, segment_name, without_tabs};
use super::later;
use super::statement::{self, Destination, FileName, Reading, Statement};
use crate::data::{DataAction, DataSet, Status, Target, Unit};
use crate::source::{skeleton, statements};
use crate::{Action, CompileOptions};

/// How the name of a consolidated program's file begins.
pub(super) const PROGRAM_FILE: &str = "PROGRAM ";

/// Where semi-compiled segments gather, so that none is sent unless all are sound.
pub(super) fn gathered() -> Unit {
    Unit::Named("SEGMENTS".to_owned())
}

fn is_semi_compiled(card: &Card) -> bool {
    card.text().starts_with(".ESD")
}

impl Deck {
    /// Takes the next statement of the compiling system, or the next run of segments.
    pub(super) fn read_on(&mut self) {
        let Some(comments) = self.source.iter().position(|(card, _)| !is_comment(card)) else {
            return self.end_without_finish();
        };
        let (card, is_from_tape) = self.source[comments].clone();
        let mut reading = Reading::new(&card);
        let parsed = match self.stage {
            Stage::InDescription => match reading.in_description() {
                Ok(Statement::Finish) => return self.close_description(&card),
                Err(_) if segment_name(std::slice::from_ref(&card)).is_some() => return self.close_description(&card),
                parsed => parsed,
            },
            _ if is_finish(&card) => Ok(Statement::Finish),
            _ if let Some(parsed) = reading.between_segments() => parsed,
            _ if is_semi_compiled(&card) => return self.take_semi_compiled(comments),
            _ => return self.compile_segments(),
        };
        let cards: Vec<_> = self.source.drain(..=comments).collect();
        for (card, _) in &cards[if self.lists_all { 0 } else { comments }..] {
            self.list(card.text());
        }
        reading.notes.into_iter().for_each(|note| self.log(note));
        if let Err(error) = parsed.and_then(|statement| self.obey(statement, &card, is_from_tape)) {
            // The statements after a faulty heading are its description all the same.
            if statement::text(&card).is_some_and(|text| text.starts_with("PROGRAM")) {
                self.stage = Stage::InDescription;
            }
            self.object(error);
        }
    }

    /// At a card that cannot stand in a program description.
    fn close_description(&mut self, card: &Card) {
        let warning = "the program description has no END; one is assumed before this card";
        self.log(Diagnostic::warning(warning).at(card.whole()));
        self.stage = Stage::BetweenSegments;
    }

    fn end_without_finish(&mut self) {
        if let Some((card, _)) = self.program.heading.clone().filter(|_| self.stage == Stage::InDescription) {
            let error = Diagnostic::error("the deck ends within this program description: it seems to be cut off");
            self.object(error.at(card.whole()).help("find its END, the segments and FINISH"));
        } else if !self.is_bare && !self.has_errors {
            self.log(Diagnostic::warning("the deck has no FINISH; one is assumed after its last segment"));
        }
        self.stage = Stage::Linking;
    }

    fn obey(&mut self, statement: Statement, card: &Card, is_from_tape: bool) -> Result<(), Diagnostic> {
        match statement {
            Statement::List(all) => self.lists_all = all,
            Statement::Trace(traces) => self.traces = traces,
            Statement::SendTo(destination) => self.program.destination = Some((destination, card.clone())),
            Statement::Program(name) => self.describe(card, Some(name))?,
            Statement::Segments => self.describe(card, None)?,
            Statement::Peripheral(binding) => self.program.bindings.add(binding, card)?,
            Statement::Overlay { area, unit, segments } => {
                segments.into_iter().try_for_each(|segment| self.overlay(segment, (area, unit), card))?
            }
            // The manual has it ignored anywhere but on cards or paper tape.
            Statement::ReadFrom(Some(name)) if !is_from_tape => self.read_from(name, card)?,
            Statement::ReadFrom(_) | Statement::Hint => {}
            Statement::End => self.stage = Stage::BetweenSegments,
            Statement::Finish => {
                // After a whole program from a tape, the deck's own cards are its data.
                let rest = self.source.drain(..).filter(|(card, is_from_tape)| !is_from_tape && !is_finish(card));
                let rest: Vec<Card> = rest.map(|(card, _)| card).collect();
                if !rest.iter().all(Card::is_blank) {
                    self.documents.push_front(rest);
                }
                self.list("");
                self.stage = Stage::Linking;
            }
        }
        Ok(())
    }

    fn describe(&mut self, card: &Card, name: Option<String>) -> Result<(), Diagnostic> {
        self.stage = Stage::InDescription;
        let earlier = self.program.heading.as_ref().map(|(card, _)| card).or(self.program.parts.first());
        if let Some(earlier) = earlier {
            let error = Diagnostic::error("a program has one description, and it stands before the segments");
            let help = "move it there; or, if another program begins here, put FINISH before it";
            return Err(error.at(card.whole()).also(earlier.whole(), "this comes before it").help(help));
        }
        self.program.heading = Some((card.clone(), name));
        Ok(())
    }

    fn overlay(&mut self, segment: String, place: (u8, u16), card: &Card) -> Result<(), Diagnostic> {
        let error = Diagnostic::error(format!("{segment} is put in two overlay units")).at(card.whole());
        match self.program.overlays.entry(segment).or_insert((place, card.clone())) {
            (earlier, _) if *earlier == place => Ok(()),
            (_, earlier) => Err(error.also(earlier.whole(), "the first").help("take it out of one of the two")),
        }
    }

    /// A file is a library of the catalog, and its subfiles are the members.
    fn read_from(&mut self, FileName { file, subfile }: FileName, card: &Card) -> Result<(), Diagnostic> {
        let name = Some(file).filter(|file| !file.is_empty()).or(self.open_file.take()).ok_or_else(|| {
            Diagnostic::error("no file is open in which to look for this subfile")
                .at(card.whole())
                .help("name the file too, as in READ FROM (MT,FILE.SUBFILE)")
        })?;
        let members = subfile.or_else(|| name.strip_prefix(PROGRAM_FILE).map(String::from)).into_iter().collect();
        self.open_file = Some(name.clone());
        let unit = Unit::Named("READ FROM".to_owned());
        self.ask_data(DataAction::attach(unit.clone(), DataSet { name, members, ..DataSet::default() }), card);
        self.ask_data(DataAction::ReadCards(unit.clone()), card);
        self.ask_data(DataAction::release(unit), card);
        Ok(())
    }

    pub(super) fn take_from_tape(&mut self, cards: Vec<Card>) {
        cards.iter().rev().for_each(|card| self.source.push_front((without_tabs(card), true)));
    }

    /// The unit that takes semi-compiled segments as they come, if they are to be sent anywhere as such.
    fn gathering(&mut self, card: &Card) -> Option<Unit> {
        let is_program = !matches!(self.program.heading, Some((_, None)));
        if matches!((&self.program.destination, is_program), (None, _) | (Some((Destination::Tape(None), _)), true)) {
            return None;
        }
        let (name, status) = ("SEGMENTS".to_owned(), Status::ExtendOrNew);
        let data_set = DataSet { name, is_temporary: true, status, ..DataSet::default() };
        self.ask_data(DataAction::attach(gathered(), data_set), card);
        Some(gathered())
    }

    fn take_semi_compiled(&mut self, comments: usize) {
        let end = self.source.iter().position(|(card, _)| card.text().starts_with(".END") || is_finish(card));
        let end = end.map_or(self.source.len(), |end| end + usize::from(!is_finish(&self.source[end].0)));
        let cards: Vec<Card> = self.source.drain(..end).skip(comments).map(|(card, _)| card).collect();
        if let Some(to) = self.gathering(&cards[0]) {
            let from = Unit::Named("the semi-compiled segments".to_owned());
            self.ask_data(DataAction::attach(from.clone(), Target::Cards(cards.clone())), &cards[0]);
            self.ask_data(DataAction::Copy { from, to }, &cards[0]);
        }
        self.program.parts.extend(cards);
        self.program.has_semi_compiled = true;
    }

    /// The next segment's cards, with the comments before it. Empty if something else comes next.
    fn next_segment(&self) -> Vec<Card> {
        let cards = || self.source.iter().map(|(card, _)| card);
        let is_segment = |card: &Card| !is_semi_compiled(card) && Reading::new(card).between_segments().is_none();
        if !cards().find(|card| !is_comment(card)).is_some_and(is_segment) {
            return Vec::new();
        }
        let end = cards().position(|card| is_end(card) || is_finish(card)).map_or(self.source.len(), |end| end + 1);
        cards().take(end).filter(|card| !is_finish(card)).cloned().collect()
    }

    /// One step takes the segments up to the next statement, or up to one of another overlay unit.
    fn compile_segments(&mut self) {
        let (mut cards, mut overlay) = (Vec::new(), None);
        while let segment = self.next_segment()
            && let Some(heading) = segment.iter().find(|card| !is_comment(card))
        {
            let name = segment_name(&segment).unwrap_or_default();
            let own = self.program.overlays.get(&name).filter(|_| !is_master(heading)).map(|(place, _)| *place);
            if !cards.is_empty() && own != overlay {
                break;
            }
            overlay = own;
            self.source.drain(..segment.len());
            self.survey(name, heading, &segment);
            cards.extend(segment);
        }
        let heading = cards.iter().find(|card| !is_comment(card)).unwrap_or(&cards[0]).clone();
        let decks = self.gathering(&heading).into_iter().collect();
        let options = CompileOptions {
            listing: self.lists_all,
            link: true,
            decks,
            trace: self.traces,
            overlay_unit: overlay,
            ..Default::default()
        };
        self.program.modules += 1;
        let (step, module) = (self.step("compile", &heading), format!("S{}", self.program.modules));
        let complete = self.source.iter().any(|(card, _)| !is_comment(card));
        self.program.parts.push(heading.with_text("SOURCE"));
        self.agenda.ask(Action::Compile { step, module, cards, options, complete }, Then::Step);
    }

    fn survey(&mut self, name: String, heading: &Card, segment: &[Card]) {
        let program = &mut self.program;
        if is_master(heading) {
            program.master.get_or_insert(name.clone());
        }
        if program.source_segments.insert(name.clone()) && self.traces {
            program.traced_segments.insert(name);
        }
        for (card, text) in statements(segment) {
            let text = skeleton(&text);
            let unit = ["REWIND", "BACKSPACE"].iter().find_map(|word| text.rsplit_once(word)?.1.parse::<i64>().ok());
            self.program.work_units.extend(unit);
            for form in later::forms(&text) {
                if self.program.later_forms.insert(form) {
                    let note = format!("1900 FORTRAN had no {form}; it is accepted, as by later compilers");
                    self.log(Diagnostic::note(note).at(card.whole()));
                }
            }
        }
    }
}

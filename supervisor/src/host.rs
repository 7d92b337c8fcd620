//! Answers a running program's requests.

use std::io;

use deckhand_cards::{Card, Diagnostic, Severity};
use deckhand_compiler::Executable;
use deckhand_runtime::{
    self as runtime, DataCard, Handover, Host, LineEnd, OpenError, OpenRequest, OpenedFile, Report,
};

use crate::Station;
use crate::data::Session;
use crate::files::Files;

/// Cards that go to the program at a time.
const CARDS_IN_A_BATCH: usize = 1024;

/// Callers that an error shows. The trail of a routine that calls itself without end is of no interest.
const MOST_CALLERS: usize = 12;

const MOST_MESSAGES: usize = 1000;

pub enum Cards {
    OfJob { cards: Vec<Card>, given: usize },
    OfStation,
}

pub struct ProgramHost<'a, 'b> {
    pub station: &'a mut Station,
    pub files: &'a mut Files<'b>,
    pub data: &'a mut Session,
    pub executable: &'a Executable,
    pub cards: Cards,
    /// Records for the printer, the punch and the console.
    pub lines: u64,
    pub handover: Option<Handover>,
    /// The first of those for the console.
    pub messages: Vec<String>,
}

impl Host for ProgramHost<'_, '_> {
    fn print(&mut self, record: &str, end: LineEnd) -> io::Result<()> {
        self.lines += runtime::lines_of(record);
        match end {
            LineEnd::Ended => self.station.printer.print(record),
            LineEnd::Open => self.station.printer.print_unended(record),
        }
    }

    fn punch(&mut self, record: &str) -> io::Result<()> {
        self.lines += runtime::lines_of(record);
        self.station.punch.punch(record)
    }

    fn console(&mut self, text: &str) -> io::Result<()> {
        self.lines += runtime::lines_of(text);
        self.station.flush()?;
        self.station.operator.tell(text);
        self.remember(text);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.station.flush()
    }

    fn pause(&mut self, text: &str) -> io::Result<()> {
        self.remember(text);
        self.station.operator.ask(text)
    }

    fn switches(&mut self) -> io::Result<u32> {
        for (number, is_on) in self.station.operator.thrown_switches()? {
            self.station.throw_switch(number, is_on);
        }
        Ok(self.station.switches)
    }

    fn throw_switch(&mut self, number: u8, is_on: bool) -> io::Result<()> {
        // What the operator did before this must not undo it.
        self.switches().map(|_| self.station.throw_switch(number, is_on))
    }

    fn chain(&mut self, handover: Handover) {
        self.handover = Some(handover);
    }

    fn read_cards(&mut self) -> io::Result<Vec<String>> {
        match &mut self.cards {
            Cards::OfJob { cards, given } => {
                let batch: Vec<String> =
                    cards[*given..].iter().take(CARDS_IN_A_BATCH).map(|card| card.text().to_owned()).collect();
                *given += batch.len();
                Ok(batch)
            }
            Cards::OfStation => self.station.input.next_batch(),
        }
    }

    fn open(&mut self, request: OpenRequest) -> Result<OpenedFile, OpenError> {
        self.data.open(self.files, &request)
    }

    fn prepare_change(&mut self, unit: i64, offset: u64) -> Result<(), OpenError> {
        self.data.prepare_change(unit, offset)
    }

    fn closed(&mut self, unit: i64, closing: runtime::Closing) {
        self.data.closed(unit, closing);
        self.files.closed(unit, closing);
    }

    fn delete(&mut self, request: OpenRequest) -> Result<(), OpenError> {
        self.files.delete(&request)
    }

    fn find(&mut self, name: &str) -> Option<String> {
        self.files.find(name)
    }

    fn report(&mut self, report: Report) {
        // A printer that has failed will say so at its next use.
        let _ = if report.severity == runtime::Severity::Error {
            self.station.printer.finish()
        } else {
            self.station.flush()
        };
        crate::job::log(&diagnostic_of(self.executable, report, |data| self.data_card(data)));
    }
}

impl ProgramHost<'_, '_> {
    fn remember(&mut self, message: &str) {
        self.messages.extend((self.messages.len() < MOST_MESSAGES).then(|| message.to_owned()));
    }

    fn data_card(&self, data: &DataCard) -> Card {
        let in_deck = match (&self.cards, &data.file) {
            (Cards::OfJob { cards, .. }, None) => cards.get(data.record.saturating_sub(1) as usize).cloned(),
            (_, Some(name)) => self.files.lent_card(name, data.record, &data.text),
            _ => None,
        };
        in_deck.unwrap_or_else(|| {
            Card::new(data.file.as_deref().unwrap_or("standard input").into(), data.record as u32, &data.text)
        })
    }
}

pub fn diagnostic_of(executable: &Executable, report: Report, data_card: impl FnOnce(&DataCard) -> Card) -> Diagnostic {
    let severity = match report.severity {
        runtime::Severity::Note => Severity::Note,
        runtime::Severity::Warning => Severity::Warning,
        runtime::Severity::Error => Severity::Error,
    };
    let image = &executable.image;
    let mut sites = report.sites.iter().filter_map(|&site| {
        let routine = &image.routines[image.sites.get(site as usize)?.routine as usize];
        Some((executable.places[site as usize].clone(), routine))
    });
    let mut diagnostic = Diagnostic { help: report.help, ..Diagnostic::new(severity, report.message) };
    let Some((place, mut callee)) = sites.next() else { return diagnostic };
    diagnostic.message += &format!(", in {callee}");
    diagnostic.place = Some(place);
    if let Some(data) = report.card {
        let card = data_card(&data);
        diagnostic.related.push((card.place(data.first_column as u32, data.last_column as u32), "the data".to_owned()));
    }
    for (place, caller) in sites.take(MOST_CALLERS) {
        diagnostic.related.push((place, format!("{callee} was called from {caller}, here")));
        callee = caller;
    }
    diagnostic
}

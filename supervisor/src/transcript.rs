//! The program and data that jobs held between their control cards, so that other machines can run them too.

use deckhand_cards::{Card, Diagnostic};
use deckhand_jcl::nonstop::Request;
use deckhand_jcl::{Action, Data, Job};
use deckhand_machines::Machine;

use crate::Batch;

#[derive(Default)]
pub struct Transcript {
    source: Vec<Card>,
    /// The cards that programs were given to read, each with a line end.
    data: String,
    programs: usize,
}

impl Transcript {
    pub(crate) fn note(&mut self, action: &Action) {
        match action {
            Action::Compile { cards, .. } => self.add_source(cards),
            Action::Start { data, .. } => {
                self.programs += 1;
                if let Data::Cards(cards) = data {
                    self.add_data(cards);
                }
            }
            Action::Guardian(request) => match &**request {
                Request::Run { .. } => self.programs += 1,
                Request::Feed(cards) => self.add_data(cards),
                _ => {}
            },
            _ => {}
        }
    }

    pub(crate) fn add_source(&mut self, cards: &[Card]) {
        self.source.extend_from_slice(cards);
    }

    pub(crate) fn add_data(&mut self, cards: &[Card]) {
        self.data.extend(cards.iter().flat_map(|card| [card.text(), "\n"]));
    }

    /// The program as bare source, and its standard input.
    pub fn for_machine(&self, machine: &'static dyn Machine) -> Result<(Batch, &[u8]), Diagnostic> {
        let problem = match (self.source.first(), self.programs) {
            (Some(first), 1) => {
                let job = Job::bare(first.file(), machine.bare_system(), self.source.clone());
                return Ok((Batch { job, reason: "it is compared there".to_owned() }, self.data.as_bytes()));
            }
            (None, _) => "the deck compiles no source".to_owned(),
            (_, 0) => "the deck's own machine does not get as far as its program".to_owned(),
            (_, programs) => format!("the deck runs {programs} programs, and only a single one can be moved"),
        };
        Err(Diagnostic::error(problem)
            .help("put the FORTRAN source in a file of its own, with the data on standard input"))
    }
}

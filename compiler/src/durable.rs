//! The durable form of modules and phases: each unit's cards and options, from which all else is made again.

use std::collections::HashMap;
use std::sync::Arc;

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::{CompilerSwitches, System};
use serde::{Deserialize, Serialize};

use crate::link::{Links, Origin, Phase};
use crate::object_deck::{self, Damage, Flaw, Piece};
use crate::source::Includer;
use crate::{CompileOptions, CompiledUnit, Module, parallel};

/// The first byte of the form. Whatever changes the types below needs a new one, and a way to read the old.
const VERSION: u8 = 2;

#[derive(Serialize, Deserialize)]
struct Stored {
    machine: String,
    units: Vec<StoredUnit>,
    /// Those of a phase.
    links: Option<Links>,
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
struct StoredUnit {
    width: u32,
    bcd: bool,
    one_trip: bool,
    check: bool,
    fortran_77: bool,
    more: DialectOptions,
    /// Runs of cards from one file, each card with its line. Included text stands in place of its INCLUDE statement.
    files: Vec<(String, Vec<(u32, String)>)>,
}

/// Those that only some dialects have.
#[derive(Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct DialectOptions {
    trace: bool,
    overlay_unit: Option<(u8, u16)>,
    switches: CompilerSwitches,
}

impl StoredUnit {
    fn of(unit: &CompiledUnit) -> Self {
        let mut includes = unit.source.includes.iter().map(|&(index, _)| index).peekable();
        let cards = unit.source.cards.iter().enumerate();
        let cards: Vec<&Card> =
            cards.filter(|(index, _)| includes.next_if_eq(index).is_none()).map(|(_, card)| card).collect();
        let run = |run: &[&Card]| {
            (run[0].file().to_owned(), run.iter().map(|card| (card.line(), card.text().to_owned())).collect())
        };
        let options = unit.options;
        Self {
            width: options.form.width,
            bcd: options.form.bcd,
            one_trip: options.one_trip,
            check: options.check,
            fortran_77: options.fortran_77,
            more: DialectOptions {
                trace: options.trace,
                overlay_unit: options.overlay_unit,
                switches: options.switches,
            },
            files: cards.chunk_by(|one, next| one.file() == next.file()).map(run).collect(),
        }
    }

    fn compile(&self, system: System) -> Vec<Arc<CompiledUnit>> {
        /// Far more than any card has.
        const WIDEST: u32 = 1 << 16;

        let mut options = CompileOptions::new(system);
        (options.form.width, options.form.bcd) = (self.width.min(WIDEST), self.bcd);
        (options.one_trip, options.check, options.fortran_77) = (self.one_trip, self.check, self.fortran_77);
        (options.trace, options.overlay_unit) = (self.more.trace, self.more.overlay_unit);
        options.switches = self.more.switches;
        let mut cards = Vec::new();
        for (file, lines) in &self.files {
            let file: Arc<str> = file.as_str().into();
            cards.extend(lines.iter().map(|(line, text)| Card::new(file.clone(), *line, text)));
        }
        crate::compile("", &cards, options, &mut NothingToInclude).module.units
    }
}

struct NothingToInclude;

impl Includer for NothingToInclude {
    fn include(&mut self, name: &str, _: &Card) -> Result<Vec<Card>, Diagnostic> {
        Err(Diagnostic::error(format!("a module in a library cannot include {name}")))
    }
}

fn punch(name: &str, units: &[Arc<CompiledUnit>], links: Option<Links>) -> Vec<String> {
    let machine = units.first().map_or("", |unit| unit.options.system.machine().name()).to_owned();
    let stored = Stored { machine, units: units.iter().map(|unit| StoredUnit::of(unit)).collect(), links };
    let mut bytes = vec![VERSION];
    postcard::to_extend(&stored, &mut bytes).expect("a vector takes any number of bytes");
    object_deck::punch(name, units, &bytes)
}

impl Module {
    /// The cards of its module deck.
    pub fn deck(&self) -> Vec<String> {
        punch(&self.name, &self.units, None)
    }

    /// A module deck for each unit, under the unit's name.
    pub fn unit_decks(&self) -> Vec<Vec<String>> {
        self.units.iter().map(|unit| punch(&unit.ir.name, std::slice::from_ref(unit), None)).collect()
    }
}

impl Phase {
    /// Cards as for a module, which also hold its links.
    pub fn deck(&self) -> Vec<String> {
        punch(&self.name, &self.units, Some(self.links.clone()))
    }
}

/// Makes modules and phases of their decks.
pub struct DeckReader {
    system: System,
    /// Units that the job has punched, and so need not compile again when they come back.
    known: HashMap<StoredUnit, Arc<CompiledUnit>>,
}

impl DeckReader {
    pub fn new(system: System) -> Self {
        Self { system, known: HashMap::new() }
    }

    pub fn remember(&mut self, module: &Module) {
        self.known.extend(module.units.iter().map(|unit| (StoredUnit::of(unit), unit.clone())));
    }

    /// `cards` are one deck, from its first ESD card to its END.
    pub(crate) fn module(&self, cards: &[Card]) -> Result<(Module, Option<Links>), Damage> {
        let (name, bytes) = object_deck::read(cards)?;
        let refuse = |message: String, help: &str| {
            Damage::new(Flaw::Foreign, Diagnostic::error(message).at(cards[0].whole()).help(help))
        };
        let stored: Option<Stored> = match bytes.split_first() {
            Some((&VERSION, rest)) => postcard::from_bytes(rest).ok(),
            _ => None,
        };
        let stored = stored.ok_or_else(|| {
            refuse(format!("the module {name} is in a form that this version cannot read"), "use a newer deckhand")
        })?;
        let machine = self.system.machine().name();
        if stored.machine != machine && !stored.units.is_empty() {
            let message = format!("the module {name} is for {}, and this job is on {machine}", stored.machine);
            return Err(refuse(message, "compile its source again"));
        }
        let compile = |(): &mut (), unit: &StoredUnit| {
            self.known.get(unit).map_or_else(|| unit.compile(self.system), |known| vec![known.clone()])
        };
        let units = parallel::map(&stored.units, cards.len(), || (), compile).concat();
        Ok((checked(Module { name, units }).map_err(|error| Damage::new(Flaw::Foreign, error))?, stored.links))
    }

    pub fn phase(&self, name: &str, cards: &[Card]) -> Result<Phase, Diagnostic> {
        if !cards.iter().any(object_deck::is_object_card) {
            return Err(Diagnostic::error(format!("{name} is not a program that the linkage editor made"))
                .help("compile and link its source"));
        }
        let (module, links) = self.module(cards).map_err(Damage::into_diagnostic)?;
        let mut links = links.unwrap_or_else(|| Phase::new(name, Origin::Start, true).links);
        // It may have been kept under another name than the one that it was edited with.
        if links.companions.len() <= 1 {
            links.companions = vec![name.to_owned()];
        }
        Ok(Phase { name: name.to_owned(), units: module.units, links })
    }

    /// A member of a module library, which holds module decks or FORTRAN source.
    pub(crate) fn member(&self, name: &str, cards: &[Card]) -> Result<Module, Diagnostic> {
        if !cards.iter().any(object_deck::is_object_card) {
            return checked(
                crate::compile(name, cards, CompileOptions::new(self.system), &mut NothingToInclude).module,
            );
        }
        let mut units = Vec::new();
        for piece in object_deck::pieces(cards) {
            let Piece::Deck(deck) = piece else { continue };
            units.extend(self.module(deck).map_err(Damage::into_diagnostic)?.0.units);
        }
        Ok(Module { name: name.to_owned(), units })
    }
}

fn checked(module: Module) -> Result<Module, Diagnostic> {
    let first_error = module.units.iter().find_map(|unit| unit.errors().next());
    let Some(error) = first_error else { return Ok(module) };
    Err(Diagnostic { message: format!("the module {} does not compile: {}", module.name, error.message), ..error })
}

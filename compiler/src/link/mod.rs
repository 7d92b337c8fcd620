//! The linkage editor: chooses units, finds what each calls, and gives everything its address.

mod layout;
mod phase;
mod resolve;
mod review;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use deckhand_abi::services::Service;
use deckhand_cards::{Card, Diagnostic, Place, Severity};
use deckhand_machines::System;
pub use phase::{LinkedProgram, Links, Origin, Phase, PhaseFinder};

use crate::dialect::toolchain;
use crate::ir::{self, ObjectId};
use crate::{CompiledUnit, DeckReader, ListingOptions, Module};

/// Units of zeroed storage above the program, for arguments that a caller left out and for subscripts that run a
/// little past blank COMMON.
const SPARE_UNITS: u64 = 0x8000;
/// Far more than any old system's directory held. Each phase keeps the names of all the others.
pub const MOST_PHASES: usize = 1000;

pub struct LinkRequest<'a> {
    pub system: System,
    /// The linkage editor's own control cards, and module decks.
    pub cards: &'a [Card],
    /// The job's modules, in the order that they were compiled.
    pub modules: &'a [Module],
    /// Searched last, for routines that are still missing.
    pub libraries: &'a [Module],
    /// Routines that, if they are missing, do nothing.
    pub stubs: &'a [String],
    /// Whether the system's own library is searched.
    pub search_library: bool,
    /// Whether the phases are to be kept. They may then be meant for later edits, and not to run.
    pub keep: bool,
    /// The source came with no control cards, so a missing routine matters only if it is called.
    pub is_bare: bool,
    pub reader: &'a DeckReader,
    pub listing: ListingOptions,
}

/// The stored libraries, whose members are cards.
pub trait Libraries {
    fn names(&mut self, shelf: Shelf) -> Result<Vec<String>, Diagnostic>;

    fn member(&mut self, shelf: Shelf, name: &str) -> Result<Option<Vec<Card>>, Diagnostic>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shelf {
    Modules,
    Phases,
}

pub struct Linked {
    /// None if there were errors. A program starts in the first, unless the job names another.
    pub phases: Vec<Phase>,
    /// Printer records.
    pub listing: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    /// Those about routines that are stubs or are missing, which a later edit may yet supply.
    pub lacks: Vec<Diagnostic>,
    /// The highest severity: 0, 4 for warnings, 12 or more for errors.
    pub code: u32,
}

/// What the control cards ask for.
#[derive(Default)]
pub struct Plan {
    pub phases: Vec<Phase>,
    /// Printer records for the cards and what was wrong with them.
    pub listing: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub code: u32,
}

impl Plan {
    /// All the modules in their order, in a phase named after the first.
    pub fn of_everything(request: &LinkRequest<'_>, _: &mut dyn Libraries) -> Plan {
        let name = request.modules.first().map_or("", |module| &module.name);
        let mut phase = Phase::new(name, Origin::Start, request.search_library);
        phase.units = request.modules.iter().flat_map(|module| module.units.clone()).collect();
        Plan { phases: vec![phase], ..Plan::default() }
    }
}

#[derive(Default)]
pub struct Layout {
    pub phases: Vec<PlacedPhase>,
    pub sections: Vec<Section>,
    pub commons: Vec<Common>,
    pub shared: Vec<Shared>,
    pub missing: Vec<Missing>,
    /// A note for each stub.
    pub stubs: Vec<Diagnostic>,
    /// The index of each of those, by its name.
    missing_numbers: HashMap<String, usize>,
    pub remarks: Vec<(Remark, Diagnostic)>,
    /// Addresses: of the spare storage, and past everything.
    pub spare: u64,
    pub end: u64,
}

/// A phase in its place, which others may share.
pub struct PlacedPhase {
    pub name: String,
    pub origin: Origin,
    pub sections: Range<usize>,
    /// The main program's section.
    pub main: Option<usize>,
    pub addresses: Range<u64>,
}

impl PlacedPhase {
    fn new(phase: &Phase) -> Self {
        Self {
            name: phase.name.clone(),
            origin: phase.links.origin.clone(),
            sections: 0..0,
            main: None,
            addresses: 0..0,
        }
    }
}

/// A routine that is called from outside its phase. The call goes to whichever of these is loaded.
pub struct Shared {
    pub name: String,
    /// A section and one of its entries.
    pub entries: Vec<(usize, usize)>,
}

/// A program unit in its place.
pub struct Section {
    pub unit: Arc<CompiledUnit>,
    pub address: u64,
    /// The address of each of the unit's COMMON blocks.
    commons: Vec<u64>,
    /// What each of the unit's externals is.
    pub definitions: Vec<Definition>,
}

pub struct Common {
    pub name: String,
    pub address: u64,
    pub size: u64,
    /// The phase that it is a part of, unless it lies outside them all.
    pub phase: Option<usize>,
}

pub struct Missing {
    pub name: String,
    /// The units that call it, and where each first does.
    pub callers: Vec<(String, Place)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    Entry {
        section: usize,
        entry: usize,
    },
    /// An index into the layout's shared routines.
    Shared(usize),
    Service(Service),
    Stub,
    /// An index into the layout's missing routines.
    Missing(usize),
}

/// What a linkage editor of the period may have had a message for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    NoMainProgram,
    DuplicateEntry(String),
    /// The name is empty for a main program.
    InSeveralPhases(String),
    /// This phase lies over the root.
    OverRoot(String),
    /// BLOCK DATA and some other unit disagree about a block's length.
    CommonLength(String),
    CommonNamedAsEntry(String),
    Other,
}

impl Layout {
    /// The address of a phase's main program, or else its first.
    pub fn entry_address(&self, phase: &PlacedPhase) -> u64 {
        phase.main.map_or(phase.addresses.start, |main| self.sections[main].address)
    }

    /// The sections that a call can come to, each with its entry.
    pub fn targets(&self, definition: Definition) -> Vec<(usize, usize)> {
        match definition {
            Definition::Entry { section, entry } => vec![(section, entry)],
            Definition::Shared(number) => self.shared[number].entries.clone(),
            Definition::Service(_) | Definition::Stub | Definition::Missing(_) => Vec::new(),
        }
    }
}

impl Section {
    pub fn ir(&self) -> &ir::Unit {
        &self.unit.ir
    }

    /// What `--check` or a preset wants in the section's part of the arena, before any first values go there.
    pub fn unset_marks(&self, layout: &deckhand_machines::Layout) -> impl Iterator<Item = deckhand_abi::Initial> {
        let mut bytes = vec![ir::UNSET_BYTE; layout.unit_bytes.into()];
        let preset = self.ir().preset.filter(|_| !self.ir().marks_unset);
        preset.into_iter().for_each(|word| layout.store(word.into(), &mut bytes));
        let objects = self.ir().objects.iter().zip(0..).filter(move |_| self.ir().marks_unset || preset.is_some());
        objects.filter(|(object, _)| object.is_addressed && object.role != ir::Role::Hidden).map(move |(object, id)| {
            let offset = layout.bytes(self.address_of(ObjectId(id)));
            deckhand_abi::Initial { offset, bytes: bytes.clone(), count: object.size }
        })
    }

    pub fn address_of(&self, object: ObjectId) -> u64 {
        let object = &self.ir()[object];
        object.common.map_or(self.address, |common| self.commons[common]) + object.offset
    }
}

pub fn link(request: &LinkRequest<'_>, libraries: &mut dyn Libraries) -> Linked {
    let toolchain = toolchain(request.system);
    let mut plan = (toolchain.plan)(request, libraries);
    let mut layout = Layout::default();
    // With bad control cards, names would be missing that are not.
    if plan.code < crate::ERROR_CODE {
        match lay_out(request, &mut plan.phases, libraries) {
            Ok(laid_out) => layout = laid_out,
            Err(error) => plan.diagnostics.push(error),
        }
    }
    let severity =
        if toolchain.missing_routines_are_errors && !request.is_bare { Severity::Error } else { Severity::Warning };
    let mut diagnostics = plan.diagnostics.clone();
    diagnostics.extend(layout.remarks.iter().map(|(_, diagnostic)| diagnostic.clone()));
    let lacks: Vec<Diagnostic> =
        layout.stubs.iter().cloned().chain(review::missing_routines(&layout.missing, severity)).collect();
    let printed = layout.remarks.iter().filter(|(remark, _)| *remark != Remark::Other).map(|_| crate::WARNING_CODE);
    let errors = diagnostics
        .iter()
        .chain(&lacks)
        .filter(|diagnostic| diagnostic.severity == Severity::Error)
        .map(|_| crate::ERROR_CODE);
    let code = printed.chain(errors).fold(plan.code, u32::max);
    let listing = (toolchain.phase_map)(&plan, &layout, code, &request.listing);
    let phases = if code < crate::ERROR_CODE { plan.phases } else { Vec::new() };
    Linked { phases, listing, diagnostics: crate::report::summarise(diagnostics), lacks, code }
}

/// The layout has these phases first, and then any from the library that they take their origins from.
fn lay_out(
    request: &LinkRequest<'_>,
    phases: &mut Vec<Phase>,
    libraries: &mut dyn Libraries,
) -> Result<Layout, Diagnostic> {
    let companions: Vec<String> = phases.iter().map(|phase| phase.name.clone()).collect();
    for phase in phases.iter_mut() {
        (phase.links.companions, phase.links.stubs) = (companions.clone(), request.stubs.to_vec());
    }
    let origins = phases.iter().filter_map(|phase| phase.links.origin.phase()).cloned().collect();
    PhaseFinder { at_hand: &[], libraries, reader: request.reader }.extend(phases, origins)?;

    let mut unread = Vec::new();
    let mut read_library = || module_library(request.reader, libraries, &mut unread);
    let mut sources =
        resolve::Sources { stored: Some(&mut read_library), last: request.libraries, ..Default::default() };
    let mut layout = resolve::resolve(request.system, phases, &mut sources);
    phases.truncate(companions.len());
    let passed_over = |error| (Remark::Other, Diagnostic { severity: Severity::Warning, ..error });
    layout.remarks.extend(unread.into_iter().map(passed_over));
    if !request.keep && layout.phases[..phases.len()].iter().all(|phase| phase.main.is_none()) {
        let error = Diagnostic::error("there is no main program, only subprograms")
            .help("add the cards or the file with the main program, or use --compile-only");
        layout.remarks.push((Remark::NoMainProgram, error));
    }
    layout::assign_addresses(request.system, toolchain(request.system).common_first, &mut layout);
    review::review(&mut layout);
    review::guard_root(&mut layout, phases.len());
    Ok(layout)
}

/// Every member that can be read. `errors` gets the reasons for the rest.
fn module_library(reader: &DeckReader, libraries: &mut dyn Libraries, errors: &mut Vec<Diagnostic>) -> Vec<Module> {
    let names = libraries.names(Shelf::Modules).map_err(|error| errors.push(error)).unwrap_or_default();
    let mut read = |name: &String| reader.member(name, &libraries.member(Shelf::Modules, name)?.unwrap_or_default());
    names.iter().filter_map(|name| read(name).map_err(|error| errors.push(error)).ok()).collect()
}

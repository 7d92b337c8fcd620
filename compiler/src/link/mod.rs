//! The linkage editor: chooses units, finds what each calls, and gives everything its address.

mod layout;
mod resolve;
mod review;

use std::sync::Arc;

use deckhand_abi::memory::LARGEST_ARENA;
use deckhand_abi::services::Service;
use deckhand_cards::{Card, Diagnostic, Place, Severity};
use deckhand_machines::System;

use crate::dialect::toolchain;
use crate::ir::{self, ObjectId};
use crate::{CompiledUnit, ListingOptions, Module};

/// Units of zeroed storage above the program, for arguments that a caller left out and for subscripts that run a
/// little past blank COMMON.
const SPARE_UNITS: u64 = 0x8000;

pub struct LinkRequest<'a> {
    pub system: System,
    /// The linkage editor's own control cards.
    pub cards: &'a [Card],
    /// The job's modules, in the order that they were compiled.
    pub modules: &'a [Module],
    /// Searched last, for routines that are still missing.
    pub libraries: &'a [Module],
    /// Routines that, if they are missing, do nothing.
    pub stubs: &'a [String],
    /// Whether the system's own library is searched.
    pub search_library: bool,
    pub listing: ListingOptions,
}

pub struct Linked {
    /// `None` if there were errors.
    pub phase: Option<Phase>,
    /// Printer records.
    pub listing: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    /// The highest severity: 0, 4 for warnings, 12 or more for errors.
    pub code: u32,
}

/// A program, ready for the code generator.
pub struct Phase {
    pub name: String,
    pub system: System,
    pub(crate) layout: Layout,
    /// The main program's section.
    pub(crate) main: usize,
}

/// What the control cards ask for.
#[derive(Default)]
pub struct Plan {
    pub phase: String,
    /// Indices into the job's modules.
    pub modules: Vec<usize>,
    pub search_library: bool,
    /// Library routines that are asked for by name.
    pub from_library: Vec<String>,
    /// Printer records for the cards and what was wrong with them.
    pub listing: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub code: u32,
}

impl Plan {
    /// All the modules in their order, in a phase named after the first.
    pub fn of_everything(request: &LinkRequest<'_>) -> Plan {
        Plan {
            phase: request.modules.first().map(|module| module.name.clone()).unwrap_or_default(),
            modules: (0..request.modules.len()).collect(),
            search_library: request.search_library,
            ..Plan::default()
        }
    }
}

#[derive(Default)]
pub struct Layout {
    pub sections: Vec<Section>,
    pub commons: Vec<Common>,
    pub missing: Vec<Missing>,
    pub remarks: Vec<(Remark, Diagnostic)>,
    /// Addresses: of the first section, just past the last, of the spare storage, and past everything.
    pub start: u64,
    pub sections_end: u64,
    pub spare: u64,
    pub end: u64,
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
}

pub struct Missing {
    pub name: String,
    /// The units that call it, and where each first does.
    pub callers: Vec<(String, Place)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    Entry {
        section: usize,
        entry: usize,
    },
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
    /// BLOCK DATA and some other unit disagree about a block's length.
    CommonLength(String),
    CommonNamedAsEntry(String),
    Other,
}

impl Definition {
    pub fn section(self) -> Option<usize> {
        match self {
            Definition::Entry { section, .. } => Some(section),
            _ => None,
        }
    }
}

impl Section {
    pub fn ir(&self) -> &ir::Unit {
        &self.unit.ir
    }

    /// What `--check` wants in the section's part of the arena, before any first values go there.
    pub fn unset_marks(&self, layout: &deckhand_machines::Layout) -> impl Iterator<Item = deckhand_abi::Initial> {
        let objects = self.ir().objects.iter().zip(0..).filter(|_| self.ir().marks_unset);
        objects.filter(|(object, _)| object.is_addressed && object.role != ir::Role::Hidden).map(|(object, id)| {
            let offset = layout.bytes(self.address_of(ObjectId(id)));
            deckhand_abi::Initial { offset, bytes: vec![ir::UNSET_BYTE], count: layout.bytes(object.size) }
        })
    }

    pub fn address_of(&self, object: ObjectId) -> u64 {
        let object = &self.ir()[object];
        object.common.map_or(self.address, |common| self.commons[common]) + object.offset
    }
}

impl Phase {
    pub(crate) fn spare(&self) -> u64 {
        self.layout.spare
    }

    /// The address that stands for the first routine passed as an argument.
    pub(crate) fn handles(&self) -> u64 {
        self.layout.spare + SPARE_UNITS
    }

    /// Refuses a program that needs more than `limit` bytes, naming its largest array. `help` says how to raise it.
    pub fn check_memory(&self, limit: u64, help: &str) -> Result<(), Diagnostic> {
        let layout = self.system.machine().layout();
        let needed = layout.bytes(self.layout.end);
        if needed <= limit.min(LARGEST_ARENA) {
            return Ok(());
        }
        let (limit, help) = match needed > LARGEST_ARENA {
            true => (LARGEST_ARENA, "no program can have more; make its arrays smaller"),
            false => (limit, help),
        };
        let message = format!("the program needs {} of memory, and the limit is {}", in_units(needed), in_units(limit));
        let mut error = Diagnostic::error(message).help(help);
        let objects = self
            .layout
            .sections
            .iter()
            .flat_map(|section| section.ir().objects.iter().map(move |object| (section, object)));
        if let Some((section, array)) =
            objects.filter(|(_, object)| object.span.is_some()).max_by_key(|(_, object)| object.size)
        {
            let why = format!("its largest array, {}, takes {}", array.name, in_units(layout.bytes(array.size)));
            error.related.extend(array.span.map(|span| (section.unit.place(span), why)));
        }
        Err(error)
    }
}

fn in_units(bytes: u64) -> String {
    if bytes < 1 << 20 {
        format!("{} KiB", bytes.div_ceil(1 << 10))
    } else {
        format!("{} MiB", bytes.div_ceil(1 << 20))
    }
}

pub fn link(request: &LinkRequest<'_>) -> Linked {
    let toolchain = toolchain(request.system);
    let plan = (toolchain.plan)(request);
    let mut layout = Layout::default();
    let mut main = None;
    // With bad control cards, names would be missing that are not.
    if plan.code < crate::ERROR_CODE {
        main = resolve::resolve(request, &plan, &mut layout);
        layout::assign_addresses(request.system, toolchain.common_first, &mut layout);
        review::review(&mut layout);
    }
    let severity = if toolchain.missing_routines_are_errors { Severity::Error } else { Severity::Warning };
    let mut diagnostics = plan.diagnostics.clone();
    diagnostics.extend(layout.remarks.iter().map(|(_, diagnostic)| diagnostic.clone()));
    diagnostics.extend(review::missing_routines(&layout.missing, severity));
    let printed = layout.remarks.iter().filter(|(remark, _)| *remark != Remark::Other).map(|_| crate::WARNING_CODE);
    let errors =
        diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error).map(|_| crate::ERROR_CODE);
    let code = printed.chain(errors).fold(plan.code, u32::max);
    let listing = (toolchain.phase_map)(&plan, &layout, code, &request.listing);
    let phase = main.filter(|_| code < crate::ERROR_CODE).map(|main| Phase {
        name: plan.phase,
        system: request.system,
        layout,
        main,
    });
    Linked { phase, listing, diagnostics: crate::report::summarise(diagnostics), code }
}

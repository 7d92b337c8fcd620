//! Phases as the linkage editor leaves them, and their gathering into one program when it is to run.

use std::collections::HashSet;
use std::sync::Arc;

use deckhand_abi::memory::LARGEST_ARENA;
use deckhand_abi::services::Service;
use deckhand_cards::Diagnostic;
use deckhand_machines::Machine;
use deckhand_machines::System;
use serde::{Deserialize, Serialize};

use super::{Definition, Layout, Libraries, SPARE_UNITS, Section, Shelf, layout, resolve};
use crate::dialect::toolchain;
use crate::ir::{Base, Callee, Instruction, Role};
use crate::{CompiledUnit, DeckReader};

/// Units that are loaded together, with what it takes to link them again.
#[derive(Clone)]
pub struct Phase {
    pub name: String,
    pub(crate) units: Vec<Arc<CompiledUnit>>,
    pub(crate) links: Links,
}

/// A part of the durable form: a change here needs a new version of that.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Links {
    pub origin: Origin,
    /// The phases of its edit, itself among them, in their order. It can call their routines.
    pub companions: Vec<String>,
    pub search_library: bool,
    /// Routines of the run-time that are asked for by name.
    pub from_library: Vec<String>,
    /// Routines that, if they are missing, do nothing.
    pub stubs: Vec<String>,
}

/// Where a phase begins.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// At the first address that a program can have.
    #[default]
    Start,
    /// There too, and the other phases share its routines.
    Root,
    After(String),
    SameAs(String),
    /// After that phase, as its branch: with a main program of its own, and its own COMMON blocks but for those of
    /// the phases above it.
    Within(String),
}

impl Origin {
    pub fn phase(&self) -> Option<&String> {
        match self {
            Origin::After(name) | Origin::SameAs(name) | Origin::Within(name) => Some(name),
            Origin::Start | Origin::Root => None,
        }
    }
}

impl Phase {
    pub(crate) fn new(name: &str, origin: Origin, search_library: bool) -> Self {
        Self { name: name.to_owned(), units: Vec::new(), links: Links { origin, search_library, ..Links::default() } }
    }

    /// Its units, to be linked again with others.
    pub fn into_module(self) -> crate::Module {
        crate::Module { name: self.name, units: self.units }
    }
}

/// Finds phases by name: first among those at hand, then in the library.
pub struct PhaseFinder<'a> {
    pub at_hand: &'a [Phase],
    pub libraries: &'a mut dyn Libraries,
    pub reader: &'a DeckReader,
}

impl PhaseFinder<'_> {
    pub fn find(&mut self, name: &str) -> Result<Option<Phase>, Diagnostic> {
        if let Some(phase) = self.at_hand.iter().find(|phase| phase.name == name) {
            return Ok(Some(phase.clone()));
        }
        let cards = self.libraries.member(Shelf::Phases, name)?;
        cards.map(|cards| self.reader.phase(name, &cards)).transpose()
    }

    /// Adds those of these names that exist, and all that they were edited with or take their origins from.
    pub(super) fn extend(&mut self, phases: &mut Vec<Phase>, mut names: Vec<String>) -> Result<(), Diagnostic> {
        let mut tried: HashSet<String> = phases.iter().map(|phase| phase.name.clone()).collect();
        names.reverse();
        while let Some(name) = names.pop() {
            if tried.insert(name.clone())
                && let Some(phase) = self.find(&name)?
            {
                names.extend(phase.links.companions.iter().chain(phase.links.origin.phase()).rev().cloned());
                phases.push(phase);
            }
        }
        Ok(())
    }

    fn all_names(&mut self) -> Result<Vec<String>, Diagnostic> {
        let at_hand = self.at_hand.iter().map(|phase| phase.name.clone());
        Ok(at_hand.chain(self.libraries.names(Shelf::Phases)?).collect())
    }
}

/// A phase with all those that it can come to load, ready for the code generator.
pub struct LinkedProgram {
    pub(crate) system: System,
    /// The system's, at the precision that the program is to run with.
    pub(crate) machine: &'static dyn Machine,
    /// Its first phase is the one that the program starts in.
    pub(crate) layout: Layout,
    /// The section of that phase's main program.
    pub(crate) main: usize,
}

impl LinkedProgram {
    pub fn gather(system: System, first: Phase, finder: &mut PhaseFinder<'_>) -> Result<Self, Diagnostic> {
        let mut wanted: Vec<String> =
            first.links.companions.iter().chain(first.links.origin.phase()).cloned().collect();
        let mut phases = vec![first];
        let mut layout = Layout::default();
        while layout.phases.is_empty() || !wanted.is_empty() {
            finder.extend(&mut phases, std::mem::take(&mut wanted))?;
            if layout.phases.len() < phases.len() {
                layout = resolve::resolve(system, &mut phases, &mut resolve::Sources::default());
                let named: Option<Vec<_>> = layout.sections.iter().map(|section| loaded_by(system, section)).collect();
                wanted = named.map_or_else(|| finder.all_names(), |names| Ok(names.concat()))?;
            }
        }
        layout::assign_addresses(system, toolchain(system).common_first, &mut layout);
        let main = layout.phases[0].main.ok_or_else(|| {
            Diagnostic::error(format!("the phase {} has no main program, so it cannot be run", phases[0].name))
                .help("run the phase that has the main program")
        })?;
        Ok(Self { system, machine: system.machine(), layout, main })
    }

    /// Has it run with so many digits, if its machine lets a job choose.
    pub fn set_precision(&mut self, digits: u32) {
        self.machine = self.machine.with_precision(digits).unwrap_or(self.machine);
    }

    pub(crate) fn spare(&self) -> u64 {
        self.layout.spare
    }

    /// The address that stands for the first routine passed as an argument.
    pub(crate) fn handles(&self) -> u64 {
        self.layout.spare + SPARE_UNITS
    }

    /// Refuses a program that needs more than `limit` bytes, naming its largest array. `help` says how to raise it.
    pub fn check_memory(&self, limit: u64, help: &str) -> Result<(), Diagnostic> {
        let layout = self.machine.layout();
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

/// The phases that a section names when it asks for one. `None` if it could ask for any.
fn loaded_by(system: System, section: &Section) -> Option<Vec<String>> {
    let loads = |definition: &Definition| matches!(definition, Definition::Service(Service::Link | Service::Load));
    let mut names = Vec::new();
    if !section.definitions.iter().any(loads) {
        return Some(names);
    }
    let unit = section.ir();
    let mut literals = std::collections::HashMap::new();
    for instruction in unit.order.iter().flat_map(|&block| &unit[block].instructions) {
        match *instruction {
            Instruction::Refer { result, address, .. } => {
                if let Base::Object(object) = address.base
                    && let (Role::Hidden, [literal]) = (unit[object].role, &unit[object].initial[..])
                {
                    literals.insert(result, &literal.bytes);
                }
            }
            Instruction::Call { callee: Callee::External(external), ref arguments, .. }
                if loads(&section.definitions[external.index()]) =>
            {
                let codes = literals.get(arguments.first()?)?.iter();
                let name: String = codes.map(|&code| system.machine().characters().decode(code)).collect();
                names.push(name.trim().to_ascii_uppercase());
            }
            Instruction::Linked { number: crate::ir::Linked::Procedure(external), .. }
                if loads(&section.definitions[external.index()]) =>
            {
                return None;
            }
            _ => {}
        }
    }
    Some(names)
}

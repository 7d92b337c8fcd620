//! What all of a program's functions share: which of them can run, and the tables that they number things in.

use std::collections::HashMap;
use std::ops::Range;

use cranelift_codegen::isa::OwnedTargetIsa;
use deckhand_abi::format::Format;
use deckhand_abi::memory::Exchange;
use deckhand_abi::services::Service;
use deckhand_abi::{Image, Initial, Namelist, Overlay, Recovery, Resident, Segment, Site, Symbol};
use deckhand_cards::Place;
use deckhand_machines::{Machine, Operation, Operator};

use super::{Effort, Executable};
use crate::check::names::{Kind, Named};
use crate::ir::{Callee, Instruction, Linked};
use crate::link::{Definition, LinkedProgram, PlacedPhase, Section};
use crate::optimise::{self, Frequencies, Setting, first_value};

/// Bytes of private storage for each variable.
pub const CELL_BYTES: u64 = size_of::<deckhand_machines::Bits>() as u64;

/// The lowest page stays closed, so that a dummy that was never passed cannot be used unnoticed.
const LOWEST_OPEN_BYTE: u64 = 0x1000;

#[derive(Clone, Copy)]
pub enum Function {
    /// Calls the main program in this section.
    Start(usize),
    /// Calls the routine that a reference stands for.
    Dispatch,
    /// Lets the run-time do the same.
    Recover,
    /// A section of the program.
    Unit(usize),
}

/// Where one unit's things begin in the program's tables.
#[derive(Clone, Copy)]
pub struct Bases {
    pub function: usize,
    pub site: u32,
    pub format: usize,
    pub namelist: usize,
    pub text: usize,
    /// Bytes into private storage.
    pub cells: u64,
}

pub struct Program<'a> {
    pub linked: &'a LinkedProgram,
    pub machine: &'static dyn Machine,
    pub effort: Effort,
    pub host: OwnedTargetIsa,
    pub functions: Vec<Function>,
    /// For each section that the main program can reach.
    pub bases: HashMap<usize, Bases>,
    /// The routines that are passed as arguments. The nth has the address `linked.handles() + n`.
    pub handles: Vec<Definition>,
    pub handle_numbers: HashMap<Definition, u64>,
    /// The most arguments that a call through a dummy passes, or that one of those routines takes.
    pub dispatch_arity: usize,
    /// No unit shows that it is FORTRAN 77, so a loop that is skipped is worth a word.
    pub may_expect_one_trip: bool,
    pub operations: HashMap<Operation, u32>,
    pub sites: Vec<Site>,
    /// For each section, if it can be reached.
    frequencies: Vec<Option<Frequencies>>,
    calls: Vec<u64>,
    places: Vec<Place>,
    routines: Vec<String>,
    formats: Vec<Format>,
    namelists: Vec<Namelist>,
    /// Those of the missing routines come first, in their order, and then those of the shared ones.
    texts: Vec<String>,
    private: Segment,
    /// One for each phase, if the program can load any. Each start is the number of a function, until they are placed.
    overlays: Vec<Overlay>,
    /// Likewise its start.
    recovery: Option<Recovery>,
    symbols: Vec<Vec<Symbol>>,
}

impl<'a> Program<'a> {
    pub const DISPATCH: usize = 1;

    pub fn new(linked: &'a LinkedProgram, effort: Effort, host: OwnedTargetIsa) -> Self {
        let layout = &linked.layout;
        let missing = layout.missing.iter().map(|missing| missing.name.clone());
        let mut program = Self {
            linked,
            machine: linked.machine,
            effort,
            host,
            functions: vec![Function::Start(linked.main), Function::Dispatch],
            bases: HashMap::new(),
            handles: Vec::new(),
            handle_numbers: HashMap::new(),
            dispatch_arity: 0,
            may_expect_one_trip: !layout
                .sections
                .iter()
                .any(|section| section.ir().is_fortran_77 || section.unit.options.fortran_77),
            operations: HashMap::new(),
            sites: Vec::new(),
            frequencies: Vec::new(),
            calls: Vec::new(),
            places: Vec::new(),
            routines: Vec::new(),
            formats: Vec::new(),
            namelists: Vec::new(),
            texts: missing.chain(layout.shared.iter().map(|shared| shared.name.clone())).collect(),
            overlays: Vec::new(),
            recovery: None,
            symbols: Vec::new(),
            private: Segment { bytes: 0..size_of::<Exchange>() as u64, initial: Vec::new() },
        };
        let mut is_reached = vec![false; layout.sections.len()];
        let mut work: Vec<usize> = layout.phases.iter().filter_map(|phase| phase.main).collect();
        let mut has_overlays = layout.phases.len() > 1;
        while let Some(index) = work.pop() {
            if !std::mem::replace(&mut is_reached[index], true) {
                for &definition in &layout.sections[index].definitions {
                    work.extend(layout.targets(definition).into_iter().map(|(section, _)| section));
                    has_overlays |= matches!(definition, Definition::Service(Service::Link | Service::Load));
                }
            }
        }
        let reached = layout.sections.iter().zip(&is_reached);
        program.frequencies =
            reached.map(|(section, is_reached)| is_reached.then(|| Frequencies::new(section.ir()))).collect();
        program.calls = optimise::calls(layout, &program.frequencies);
        for phase in &layout.phases {
            let sections = phase.sections.clone().filter(|&index| is_reached[index]);
            match has_overlays {
                true => program.add_overlay(phase, sections),
                false => sections.for_each(|index| program.add(index)),
            }
        }
        let mut definitions = layout.sections.iter().flat_map(|section| &section.definitions);
        if !program.handles.is_empty() && definitions.any(|own| *own == Definition::Service(Service::Systemc)) {
            // Only the plain routines can be given another result after a fault.
            program.effort = Effort::Plain;
            let (start, arguments) = (program.functions.len() as u32, program.recovery_arguments());
            program.recovery = Some(Recovery { start, arguments });
            program.functions.push(Function::Recover);
        }
        program
    }

    /// The last of the spare storage, with room for a complex value of the longest kind in each.
    pub fn recovery_arguments(&self) -> [u32; 2] {
        let size = 2 * u32::from(self.machine.layout().longest_real());
        [2, 1].map(|place| self.linked.handles() as u32 - place * size)
    }

    fn add_overlay(&mut self, phase: &PlacedPhase, sections: impl Iterator<Item = usize>) {
        let (first_cell, first_site, first_format) = (self.private.bytes.end, self.sites.len(), self.formats.len());
        let earlier = std::mem::replace(&mut self.private.initial, vec![Overlay::loaded_mark(first_cell)]);
        self.private.bytes.end += CELL_BYTES;
        sections.for_each(|index| self.add(index));
        let start = phase.main.map(|main| {
            self.functions.push(Function::Start(main));
            self.functions.len() as u32 - 1
        });
        let initial = std::mem::replace(&mut self.private.initial, earlier);
        if self.overlays.is_empty() {
            self.private.initial.clone_from(&initial);
        }
        let own_marks = self.unset_marks(phase).filter(|mark| self.bytes_of(phase).contains(&mark.offset));
        let arena =
            Segment { bytes: self.bytes_of(phase), initial: own_marks.chain(self.first_values(phase)).collect() };
        self.overlays.push(Overlay {
            name: phase.name.clone(),
            arena,
            private: Segment { bytes: first_cell..self.private.bytes.end, initial },
            sites: first_site as u32..self.sites.len() as u32,
            formats: first_format..self.formats.len(),
            start,
        });
    }

    pub fn section(&self, index: usize) -> &'a Section {
        &self.linked.layout.sections[index]
    }

    pub fn setting(&self, index: usize) -> Setting<'_> {
        let (section, frequencies) =
            (self.section(index), self.frequencies[index].as_ref().expect("it can be reached"));
        Setting { unit: section.ir(), section, machine: self.machine, frequencies, calls: self.calls[index] }
    }

    /// The host bytes of the arena that a program can use.
    pub fn open_bytes(&self) -> Range<u64> {
        LOWEST_OPEN_BYTE..self.machine.layout().bytes(self.linked.layout.end)
    }

    pub fn phase_of(&self, section: usize) -> usize {
        self.linked.layout.phases.iter().position(|phase| phase.sections.contains(&section)).unwrap_or(0)
    }

    /// The byte of private storage that says whether a section's phase is loaded.
    pub fn presence(&self, section: usize) -> usize {
        self.overlays[self.phase_of(section)].private.bytes.start as usize
    }

    /// The number of a shared routine's name among the texts.
    pub fn shared_text(&self, number: usize) -> usize {
        self.linked.layout.missing.len() + number
    }

    pub fn name_of(&self, function: Function) -> String {
        match function {
            Function::Unit(section) => self.section(section).ir().name.clone(),
            Function::Start(_) | Function::Dispatch | Function::Recover => "the program's start".to_owned(),
        }
    }

    /// How many references a section's function takes: as many as its longest entry.
    pub fn arity(&self, section: usize) -> usize {
        self.section(section).ir().entries.iter().map(|entry| entry.arity).max().unwrap_or(0)
    }

    fn add(&mut self, index: usize) {
        let section = self.section(index);
        let unit = section.ir();
        let bases = Bases {
            function: self.functions.len(),
            site: self.sites.len() as u32,
            format: self.formats.len(),
            namelist: self.namelists.len(),
            text: self.texts.len(),
            cells: self.private.bytes.end,
        };
        self.bases.insert(index, bases);
        self.functions.push(Function::Unit(index));
        let routine = self.routines.len() as u32;
        self.routines.push(unit.name.clone());
        self.symbols.push(symbols(section));
        let numbers_cards = section.unit.options.dialect().habits.numbers_cards;
        for (site, statement) in unit.sites.iter().zip(1..) {
            let statement = if numbers_cards { site.span.first.card + 1 } else { statement };
            self.sites.push(Site { routine, statement, address: (section.address + site.offset) as u32 });
            self.places.push(section.unit.place(site.span));
        }
        self.formats.extend(unit.formats.iter().cloned());
        self.texts.extend(unit.texts.iter().cloned());
        for namelist in &unit.namelists {
            let placed = |(object, member): &(_, deckhand_abi::NamelistMember)| deckhand_abi::NamelistMember {
                address: section.address_of(*object) as u32,
                ..member.clone()
            };
            self.namelists
                .push(Namelist { name: namelist.name.clone(), members: namelist.members.iter().map(placed).collect() });
        }
        for variable in unit.variable_ids() {
            let bits = if unit.arena_home(variable).is_none() { first_value(unit, variable, self.machine) } else { 0 };
            if bits != 0 {
                let bytes = bits.to_ne_bytes().to_vec();
                self.private.initial.push(Initial { offset: self.private.bytes.end, bytes, count: 1 });
            }
            self.private.bytes.end += CELL_BYTES;
        }
        unit.instructions().for_each(|instruction| self.survey(section, instruction));
    }

    fn survey(&mut self, section: &Section, instruction: &Instruction) {
        match instruction {
            Instruction::Apply { operation, .. } | Instruction::ApplyComplex { operation, .. } => {
                // A power may be written out as products.
                let product =
                    (operation.operator == Operator::PowerInteger).then(|| Operator::Multiply.on(operation.on));
                for operation in product.into_iter().chain([*operation]) {
                    let next = self.operations.len() as u32;
                    self.operations.entry(operation).or_insert(next);
                }
            }
            Instruction::Linked { number: Linked::Procedure(external), .. } => {
                let definition = section.definitions[external.index()];
                let next = self.handles.len() as u64;
                if *self.handle_numbers.entry(definition).or_insert(next) == next {
                    self.handles.push(definition);
                    for (section, _) in self.linked.layout.targets(definition) {
                        self.dispatch_arity = self.dispatch_arity.max(self.arity(section));
                    }
                }
            }
            Instruction::Call { callee: Callee::Dummy(..), arguments, .. } => {
                self.dispatch_arity = self.dispatch_arity.max(arguments.len());
            }
            _ => {}
        }
    }

    fn bytes_of(&self, phase: &PlacedPhase) -> Range<u64> {
        self.machine.layout().bytes(phase.addresses.start)..self.machine.layout().bytes(phase.addresses.end)
    }

    fn unset_marks(&self, phase: &PlacedPhase) -> impl Iterator<Item = Initial> {
        let sections = &self.linked.layout.sections[phase.sections.clone()];
        sections.iter().flat_map(|section| section.unset_marks(self.machine.layout()))
    }

    /// Those of the arena. They can lie in COMMON, outside the phase.
    fn first_values(&self, phase: &PlacedPhase) -> Vec<Initial> {
        let mut values = Vec::new();
        for section in &self.linked.layout.sections[phase.sections.clone()] {
            for (object, id) in section.ir().objects.iter().zip(0..).filter(|(object, _)| object.is_addressed) {
                let start = self.machine.layout().bytes(section.address_of(crate::ir::ObjectId(id)));
                values.extend(
                    object.initial.iter().map(|initial| Initial { offset: start + initial.offset, ..initial.clone() }),
                );
            }
        }
        values
    }

    /// All but the code. The start is the first function.
    pub fn into_executable(self) -> Executable {
        let (first, bytes) = (&self.linked.layout.phases[0], self.open_bytes());
        let arena = Segment { bytes, initial: self.unset_marks(first).chain(self.first_values(first)).collect() };
        let mut operations: Vec<(Operation, u32)> = self.operations.into_iter().collect();
        operations.sort_by_key(|&(_, number)| number);
        let main = &self.linked.layout.sections[self.linked.main];
        let placed =
            |&(object, resident): &(_, Resident)| Resident { address: main.address_of(object) as u32, ..resident };
        let image = Image {
            system: self.linked.system,
            machine: self.machine,
            code: Vec::new(),
            relocations: Vec::new(),
            start: 0,
            arena,
            private: self.private,
            overlays: self.overlays,
            operations: operations.into_iter().map(|(operation, _)| operation).collect(),
            formats: self.formats,
            namelists: self.namelists,
            residents: main.ir().residents.iter().map(placed).collect(),
            files: main.ir().files.clone(),
            switches: main.unit.options.switches,
            is_fortran_77: main.unit.options.fortran_77,
            symbols: self.symbols,
            recovery: self.recovery,
            texts: self.texts,
            routines: self.routines,
            sites: self.sites,
            code_ranges: Vec::new(),
        };
        Executable { image, places: self.places }
    }
}

fn symbols(section: &Section) -> Vec<Symbol> {
    let (unit, ir) = (&section.unit, section.ir());
    let symbol = |named: &Named| {
        let &Kind::Data { object: Some(object), is_dummy, ref extents } = &named.kind else { return None };
        let block = ir[object].common.map(|common| ir.commons[common].name.clone());
        Some(Symbol {
            name: named.name.clone(),
            item: named.item,
            address: section.address_of(object) as u32,
            is_indirect: is_dummy,
            block,
            extents: extents.clone(),
        })
    };
    unit.names.symbols.iter().filter(|_| unit.options.switches.post_mortem).filter_map(symbol).collect()
}

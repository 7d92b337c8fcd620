//! What all of a phase's functions share: which of them can run, and the tables that they number things in.

use std::collections::HashMap;

use cranelift_codegen::isa::OwnedTargetIsa;
use deckhand_abi::format::Format;
use deckhand_abi::memory::Exchange;
use deckhand_abi::{Image, Initial, Namelist, Segment, Site};
use deckhand_cards::Place;
use deckhand_machines::{Machine, Operation, Operator};

use super::{Effort, Executable};
use crate::ir::{Callee, Instruction, Linked, VariableId};
use crate::link::{Definition, Phase, Section};
use crate::optimise::first_value;

/// Bytes of private storage for each variable.
pub const CELL_BYTES: u64 = 8;

/// The lowest page stays closed, so that a dummy that was never passed cannot be used unnoticed.
const LOWEST_OPEN_BYTE: u64 = 0x1000;

#[derive(Clone, Copy)]
pub enum Function {
    /// The image's start, which calls the main program.
    Start,
    /// Calls the routine that a reference stands for.
    Dispatch,
    /// A section of the phase.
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
    pub phase: &'a Phase,
    pub machine: &'static dyn Machine,
    pub effort: Effort,
    pub host: OwnedTargetIsa,
    pub functions: Vec<Function>,
    /// For each section that the main program can reach.
    pub bases: HashMap<usize, Bases>,
    /// The routines that are passed as arguments. The nth has the address `phase.handles() + n`.
    pub handles: Vec<Definition>,
    /// The most arguments that a call through a dummy passes, or that one of those routines takes.
    pub dispatch_arity: usize,
    /// No unit shows that it is FORTRAN 77, so a loop that is skipped is worth a word.
    pub may_expect_one_trip: bool,
    pub operations: HashMap<Operation, u32>,
    pub sites: Vec<Site>,
    places: Vec<Place>,
    routines: Vec<String>,
    formats: Vec<Format>,
    namelists: Vec<Namelist>,
    /// Those of the missing routines come first, in their order.
    texts: Vec<String>,
    private: Segment,
}

impl<'a> Program<'a> {
    pub const DISPATCH: usize = 1;

    pub fn new(phase: &'a Phase, effort: Effort, host: OwnedTargetIsa) -> Self {
        let layout = &phase.layout;
        let mut program = Self {
            phase,
            machine: phase.system.machine(),
            effort,
            host,
            functions: vec![Function::Start, Function::Dispatch],
            bases: HashMap::new(),
            handles: Vec::new(),
            dispatch_arity: 0,
            may_expect_one_trip: !layout.sections.iter().any(|section| section.ir().is_fortran_77),
            operations: HashMap::new(),
            sites: Vec::new(),
            places: Vec::new(),
            routines: Vec::new(),
            formats: Vec::new(),
            namelists: Vec::new(),
            texts: layout.missing.iter().map(|missing| missing.name.clone()).collect(),
            private: Segment { bytes: 0..size_of::<Exchange>() as u64, initial: Vec::new() },
        };
        let mut reached = vec![phase.main];
        while let Some(index) = reached.pop() {
            if !program.bases.contains_key(&index) {
                program.add(index);
                reached.extend(layout.sections[index].definitions.iter().filter_map(|definition| definition.section()));
            }
        }
        program
    }

    pub fn section(&self, index: usize) -> &'a Section {
        &self.phase.layout.sections[index]
    }

    pub fn name_of(&self, function: Function) -> String {
        match function {
            Function::Unit(section) => self.section(section).ir().name.clone(),
            Function::Start | Function::Dispatch => "the program's start".to_owned(),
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
        for (site, statement) in unit.sites.iter().zip(1..) {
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
        for variable in (0..unit.variables.len() as u32).map(VariableId) {
            let bits = if unit.arena_home(variable).is_none() { first_value(unit, variable, self.machine) } else { 0 };
            if bits != 0 {
                let bytes = (bits as u64).to_ne_bytes().to_vec();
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
                if !self.handles.contains(&definition) {
                    self.handles.push(definition);
                    self.dispatch_arity =
                        self.dispatch_arity.max(definition.section().map_or(0, |section| self.arity(section)));
                }
            }
            Instruction::Call { callee: Callee::Dummy(..), arguments, .. } => {
                self.dispatch_arity = self.dispatch_arity.max(arguments.len());
            }
            _ => {}
        }
    }

    /// All but the code. The start is the first function.
    pub fn into_executable(self) -> Executable {
        let layout = self.machine.layout();
        let mut arena = Segment { bytes: LOWEST_OPEN_BYTE..layout.bytes(self.phase.layout.end), initial: Vec::new() };
        arena.initial.extend(self.phase.layout.sections.iter().flat_map(|section| section.unset_marks(layout)));
        for section in &self.phase.layout.sections {
            for (object, id) in section.ir().objects.iter().zip(0..).filter(|(object, _)| object.is_addressed) {
                let start = layout.bytes(section.address_of(crate::ir::ObjectId(id)));
                arena.initial.extend(
                    object.initial.iter().map(|initial| Initial { offset: start + initial.offset, ..initial.clone() }),
                );
            }
        }
        let mut operations: Vec<(Operation, u32)> = self.operations.into_iter().collect();
        operations.sort_by_key(|&(_, number)| number);
        let image = Image {
            system: self.phase.system,
            code: Vec::new(),
            relocations: Vec::new(),
            start: 0,
            arena,
            private: self.private,
            operations: operations.into_iter().map(|(operation, _)| operation).collect(),
            formats: self.formats,
            namelists: self.namelists,
            texts: self.texts,
            routines: self.routines,
            sites: self.sites,
            code_ranges: Vec::new(),
        };
        Executable { image, places: self.places }
    }
}

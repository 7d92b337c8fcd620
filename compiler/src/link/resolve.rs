//! Chooses each phase's units, and finds the routine behind each name that they use.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use deckhand_abi::services;
use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::System;

use super::{Definition, Layout, Missing, Origin, Phase, PlacedPhase, Remark, Section, Shared};
use crate::ir::External;
use crate::syntax::UnitKind;
use crate::{CompileOptions, CompiledUnit, Module};

type Unit = Arc<CompiledUnit>;

/// Where routines are sought that no phase has.
#[derive(Default)]
pub struct Sources<'a> {
    /// Reads the module library, which is put off until a name is sought there.
    pub stored: Option<&'a mut dyn FnMut() -> Vec<Module>>,
    /// Searched after that.
    pub last: &'a [Module],
    pub units: Vec<Unit>,
    /// The first of those units to define each name.
    pub names: Option<HashMap<String, usize>>,
}

impl Sources<'_> {
    fn find(&mut self, name: &str) -> Option<Unit> {
        let names = self.names.get_or_insert_with(|| {
            let stored = self.stored.as_mut().map(|read| read()).unwrap_or_default();
            let units = stored.iter().chain(self.last).flat_map(|module| &module.units);
            self.units = units.filter(|unit| unit.ir.kind != UnitKind::Main).cloned().collect();
            let entries = self.units.iter().enumerate().rev();
            entries.flat_map(|(index, unit)| unit.routine_names().map(move |name| (name.clone(), index))).collect()
        });
        names.get(name).map(|&index| self.units[index].clone())
    }

    fn block_data(&self) -> Vec<Unit> {
        let units = self.units.iter().chain(self.last.iter().flat_map(|module| &module.units));
        units.filter(|unit| unit.ir.kind == UnitKind::BlockData).cloned().collect()
    }
}

/// What the phases of one edit know of each other.
#[derive(Default)]
struct Edit {
    /// The routines that any of them includes, and those that the root has from the library.
    offered: HashSet<String>,
    /// The control sections so far, each with whether it is in the root. A main program has an empty name.
    sections: HashMap<String, bool>,
    /// Each routine's section and entry, in every phase that has it.
    entries: HashMap<String, Vec<(usize, usize)>>,
}

struct Resolver<'a, 'b> {
    system: System,
    sources: &'a mut Sources<'b>,
    layout: &'a mut Layout,
    edit: &'a mut Edit,
    phase: &'a mut Phase,
    main: Option<usize>,
    names: HashMap<String, Definition>,
    /// Library functions that are passed as arguments, by name and by the size of their callers' integers.
    wrappers: HashMap<(String, u8), Definition>,
}

/// Leaves in each phase just the units that it has taken, those from the libraries among them.
pub fn resolve(system: System, phases: &mut [Phase], sources: &mut Sources<'_>) -> Layout {
    let mut layout = Layout::default();
    let mut edits: HashMap<Vec<String>, Vec<usize>> = HashMap::new();
    for (number, phase) in phases.iter().enumerate() {
        edits.entry(phase.links.companions.clone()).or_default().push(number);
        layout.phases.push(PlacedPhase::new(phase));
    }
    let mut edits: Vec<Vec<usize>> = edits.into_values().collect();
    edits.sort();
    for mut members in edits {
        members.sort_by_key(|&number| phases[number].links.origin != Origin::Root);
        resolve_edit(system, phases, &members, sources, &mut layout);
    }
    layout
}

fn resolve_edit(
    system: System,
    phases: &mut [Phase],
    members: &[usize],
    sources: &mut Sources<'_>,
    layout: &mut Layout,
) {
    let mut units: Vec<Unit> = members.iter().flat_map(|&number| phases[number].units.clone()).collect();
    crate::yield_to_own_routines(&mut units);
    let mut edit =
        Edit { offered: units.iter().flat_map(|unit| unit.routine_names()).cloned().collect(), ..Edit::default() };
    let (mut units, first_shared) = (units.into_iter(), layout.shared.len());
    for &number in members {
        let phase = &mut phases[number];
        let own = units.by_ref().take(std::mem::take(&mut phase.units).len());
        let first = layout.sections.len();
        let (names, wrappers) = Default::default();
        let mut resolver = Resolver { system, sources, layout, edit: &mut edit, phase, main: None, names, wrappers };
        own.for_each(|unit| resolver.include_asked(unit));
        resolver.define_all(first);
        let main = resolver.main;
        let placed = &mut layout.phases[number];
        (placed.sections, placed.main) = (first..layout.sections.len(), main);
    }
    for shared in &mut layout.shared[first_shared..] {
        shared.entries = edit.entries.get(&shared.name).cloned().unwrap_or_default();
    }
}

impl Resolver<'_, '_> {
    fn is_root(&self) -> bool {
        self.phase.links.origin == Origin::Root
    }

    /// A unit that the root has is left out, and one that another phase has draws a remark.
    fn include_asked(&mut self, unit: Unit) {
        let is_branch = matches!(self.phase.links.origin, Origin::Within(_));
        let Some(point) = unit.ir.entries.first().filter(|_| !is_branch) else { return self.include(unit) };
        let (name, what) = match unit.ir.kind {
            UnitKind::Main => ("", "a main program".to_owned()),
            _ => (point.name.as_str(), format!("a routine named {}", point.name)),
        };
        let is_repeated = if name.is_empty() { self.main.is_some() } else { self.names.contains_key(name) };
        let note = |text: String| Diagnostic::note(text).at(unit.place(point.span));
        match self.edit.sections.get(name).filter(|_| !is_repeated) {
            Some(true) => {
                let text = format!("the root phase has {what}, so this one is left out of {}", self.phase.name);
                return self.layout.remarks.push((Remark::Other, note(text)));
            }
            Some(false) => {
                let text = format!("{} has {what}, as an earlier phase has; each uses its own", self.phase.name);
                self.layout.remarks.push((Remark::InSeveralPhases(name.to_owned()), note(text)));
            }
            None => _ = self.edit.sections.insert(name.to_owned(), self.is_root()),
        }
        self.include(unit);
    }

    /// The first unit of a name wins.
    fn include(&mut self, unit: Unit) {
        let section = self.layout.sections.len();
        let is_main = unit.ir.kind == UnitKind::Main;
        for (entry, point) in unit.ir.entries.iter().enumerate() {
            let earlier = match self.names.get(&point.name) {
                _ if is_main => self.main.map(|main| (main, 0)),
                Some(&Definition::Entry { section, entry }) => Some((section, entry)),
                _ => None,
            };
            let Some((first_section, first_entry)) = earlier else {
                if is_main {
                    self.main = Some(section);
                } else {
                    self.names.insert(point.name.clone(), Definition::Entry { section, entry });
                    self.edit.entries.entry(point.name.clone()).or_default().push((section, entry));
                }
                continue;
            };
            let first = &self.layout.sections.get(first_section).map_or(&unit, |section| &section.unit);
            let what = if is_main { "main program".to_owned() } else { format!("routine named {}", point.name) };
            let warning = Diagnostic::warning(format!("this is a second {what}, and is left out"))
                .at(unit.place(point.span))
                .also(first.place(first.ir.entries[first_entry].span), "the first is used");
            let is_whole_unit = entry == 0 && first_entry == 0;
            let remark = if is_whole_unit { Remark::Other } else { Remark::DuplicateEntry(point.name.clone()) };
            self.layout.remarks.push((remark, warning));
            if is_whole_unit {
                return;
            }
        }
        if self.is_root() {
            self.edit.offered.extend(unit.routine_names().cloned());
        }
        self.phase.units.push(unit.clone());
        self.add_section(unit);
    }

    fn add_section(&mut self, unit: Unit) {
        self.layout.sections.push(Section { unit, address: 0, commons: Vec::new(), definitions: Vec::new() });
    }

    /// For the sections from `first` on, which grow in number as this goes along.
    fn define_all(&mut self, first: usize) {
        let mut next = first;
        while let Some(unit) = self.layout.sections.get(next).map(|section| section.unit.clone()) {
            let definitions = unit.ir.externals.iter().map(|external| self.define(external, &unit)).collect();
            self.layout.sections[next].definitions = definitions;
            next += 1;
        }
        self.include_library_data();
    }

    fn define(&mut self, external: &External, caller: &CompiledUnit) -> Definition {
        let name = &external.name;
        if external.is_intrinsic
            && let Some(wrapper) = self.wrapper(name, caller)
        {
            return wrapper;
        }
        if !self.names.contains_key(name) {
            self.search(external, caller);
        }
        let definition = self.names.get(name).copied().unwrap_or(Definition::Stub);
        if let Definition::Missing(number) = definition {
            self.layout.missing[number].callers.push((caller.ir.name.clone(), caller.place(external.first_use)));
        }
        definition
    }

    fn search(&mut self, external: &External, caller: &CompiledUnit) {
        let (name, links) = (&external.name, &self.phase.links);
        let is_asked_for = links.search_library || links.from_library.contains(name);
        let definition = if self.edit.offered.contains(name) {
            self.layout.shared.push(Shared { name: name.clone(), entries: Vec::new() });
            Definition::Shared(self.layout.shared.len() - 1)
        } else if let Some(service) = services::find(self.system, name).filter(|_| is_asked_for) {
            Definition::Service(service)
        } else if let Some(unit) = links.search_library.then(|| self.sources.find(name)).flatten() {
            self.layout.remarks.extend(unit.errors().map(|error| (Remark::Other, error)));
            return self.include(unit);
        } else if links.stubs.iter().any(|stub| stub.eq_ignore_ascii_case(name)) {
            let note = Diagnostic::note(format!("{name} is a stub: it does nothing, and as a function gives zero"));
            self.layout.stubs.push(note.at(caller.place(external.first_use)));
            Definition::Stub
        } else {
            let Layout { missing, missing_numbers, .. } = self.layout;
            Definition::Missing(*missing_numbers.entry(name.clone()).or_insert_with(|| {
                missing.push(Missing { name: name.clone(), callers: Vec::new() });
                missing.len() - 1
            }))
        };
        self.names.insert(name.clone(), definition);
    }

    /// A unit that does what the library function does in line, and so can be passed.
    fn wrapper(&mut self, name: &str, caller: &CompiledUnit) -> Option<Definition> {
        let tailoring = (crate::dialect::toolchain(self.system).passes.tailor)(self.system, &caller.source.cards);
        let key = (name.to_owned(), tailoring.machine.layout().integer);
        if !self.wrappers.contains_key(&key) {
            let source = crate::check::wrapper_source(name, tailoring.machine.layout())?;
            let cards = [&caller.source.cards[..tailoring.prologue], &Card::deck("the library", &source)].concat();
            let mut unit = crate::compile_alone(cards, CompileOptions::new(self.system), &HashSet::new());
            if unit.has_errors() {
                return None;
            }
            unit.ir.name = name.to_owned();
            unit.ir.entries[0].name = name.to_owned();
            self.wrappers.insert(key.clone(), Definition::Entry { section: self.layout.sections.len(), entry: 0 });
            self.add_section(Arc::new(unit));
        }
        self.wrappers.get(&key).copied()
    }

    /// A library's BLOCK DATA comes along if it fills a block that the program uses, and that nothing else fills.
    fn include_library_data(&mut self) {
        let offered = self.sources.block_data();
        if offered.is_empty() {
            return;
        }
        let filled = |unit: &CompiledUnit| -> Vec<String> {
            let objects = unit.ir.objects.iter().filter(|object| !object.initial.is_empty());
            objects.filter_map(|object| Some(unit.ir.commons[object.common?].name.clone())).collect()
        };
        let units = || self.layout.sections.iter().map(|section| &section.unit);
        let mut empty: HashSet<String> =
            units().flat_map(|unit| &unit.ir.commons).map(|common| common.name.clone()).collect();
        units().flat_map(|unit| filled(unit)).for_each(|name| _ = empty.remove(&name));
        for unit in offered {
            if filled(&unit).iter().filter(|name| empty.remove(*name)).count() > 0 {
                self.layout.remarks.extend(unit.errors().map(|error| (Remark::Other, error)));
                self.include(unit);
            }
        }
    }
}

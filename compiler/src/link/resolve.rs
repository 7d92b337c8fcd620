//! Chooses a phase's units, and finds the routine behind each name that they use.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use deckhand_abi::services;
use deckhand_cards::{Card, Diagnostic};

use super::{Definition, Layout, LinkRequest, Missing, Plan, Remark, Section};
use crate::ir::External;
use crate::syntax::UnitKind;
use crate::{CompileOptions, CompiledUnit};

struct Resolver<'a> {
    request: &'a LinkRequest<'a>,
    plan: &'a Plan,
    layout: &'a mut Layout,
    main: Option<usize>,
    names: HashMap<String, Definition>,
    /// Library functions that are passed as arguments.
    wrappers: HashMap<String, Definition>,
    /// The first of the libraries' units to define each name.
    library: HashMap<&'a str, &'a Arc<CompiledUnit>>,
}

/// Gives the main program's section.
pub fn resolve(request: &LinkRequest<'_>, plan: &Plan, layout: &mut Layout) -> Option<usize> {
    let mut library = HashMap::new();
    for unit in request.libraries.iter().flat_map(|module| &module.units).filter(|unit| unit.ir.kind != UnitKind::Main)
    {
        for entry in &unit.ir.entries {
            library.entry(entry.name.as_str()).or_insert(unit);
        }
    }
    let mut resolver =
        Resolver { request, plan, layout, main: None, names: HashMap::new(), wrappers: HashMap::new(), library };
    let mut units: Vec<_> =
        plan.modules.iter().flat_map(|&module| request.modules[module].units.iter().cloned()).collect();
    crate::yield_to_own_routines(&mut units);
    units.into_iter().for_each(|unit| resolver.include(unit));
    // Sections are added as this goes along.
    let mut next = 0;
    while let Some(unit) = resolver.layout.sections.get(next).map(|section| section.unit.clone()) {
        let definitions = unit.ir.externals.iter().map(|external| resolver.define(external, &unit)).collect();
        resolver.layout.sections[next].definitions = definitions;
        next += 1;
    }
    resolver.include_library_data();
    if resolver.main.is_none() {
        let error = Diagnostic::error("there is no main program, only subprograms")
            .help("add the cards or the file with the main program, or use --compile-only");
        resolver.layout.remarks.push((Remark::NoMainProgram, error));
    }
    resolver.main
}

impl Resolver<'_> {
    /// The first unit of a name wins.
    fn include(&mut self, unit: Arc<CompiledUnit>) {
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
        self.add_section(unit);
    }

    fn add_section(&mut self, unit: Arc<CompiledUnit>) {
        self.layout.sections.push(Section { unit, address: 0, commons: Vec::new(), definitions: Vec::new() });
    }

    fn define(&mut self, external: &External, caller: &CompiledUnit) -> Definition {
        let name = &external.name;
        if external.is_intrinsic
            && let Some(wrapper) = self.wrapper(name)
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
        let name = &external.name;
        let may_search = self.plan.search_library || self.plan.from_library.contains(name);
        let definition = if let Some(service) = services::find(self.request.system, name).filter(|_| may_search) {
            Definition::Service(service)
        } else if let Some(&unit) = self.library.get(name.as_str()) {
            self.layout.remarks.extend(unit.errors().map(|error| (Remark::Other, error)));
            return self.include(unit.clone());
        } else if self.request.stubs.iter().any(|stub| stub.eq_ignore_ascii_case(name)) {
            let note = Diagnostic::note(format!("{name} is a stub: it does nothing, and as a function gives zero"));
            self.layout.remarks.push((Remark::Other, note.at(caller.place(external.first_use))));
            Definition::Stub
        } else {
            self.layout.missing.push(Missing { name: name.clone(), callers: Vec::new() });
            Definition::Missing(self.layout.missing.len() - 1)
        };
        self.names.insert(name.clone(), definition);
    }

    /// A unit that does what the library function does in line, and so can be passed.
    fn wrapper(&mut self, name: &str) -> Option<Definition> {
        if !self.wrappers.contains_key(name) {
            let system = self.request.system;
            let source = crate::check::wrapper_source(name, system.machine().layout())?;
            let cards = Card::deck("the library", &source);
            let mut unit = crate::compile_alone(cards, CompileOptions::new(system), &HashSet::new());
            unit.errors().next().is_none().then_some(())?;
            unit.ir.name = name.to_owned();
            unit.ir.entries[0].name = name.to_owned();
            self.wrappers.insert(name.to_owned(), Definition::Entry { section: self.layout.sections.len(), entry: 0 });
            self.add_section(Arc::new(unit));
        }
        self.wrappers.get(name).copied()
    }

    /// A library's BLOCK DATA comes along if it fills a block that the phase uses, and that nothing else fills.
    fn include_library_data(&mut self) {
        let filled = |unit: &CompiledUnit| -> Vec<String> {
            let objects = unit.ir.objects.iter().filter(|object| !object.initial.is_empty());
            objects.filter_map(|object| Some(unit.ir.commons[object.common?].name.clone())).collect()
        };
        let units = || self.layout.sections.iter().map(|section| &section.unit);
        let mut empty: HashSet<String> =
            units().flat_map(|unit| &unit.ir.commons).map(|common| common.name.clone()).collect();
        units().flat_map(|unit| filled(unit)).for_each(|name| _ = empty.remove(&name));
        for unit in self.request.libraries.iter().flat_map(|module| &module.units) {
            if unit.ir.kind == UnitKind::BlockData && filled(unit).iter().filter(|name| empty.remove(*name)).count() > 0
            {
                self.layout.remarks.extend(unit.errors().map(|error| (Remark::Other, error)));
                self.add_section(unit.clone());
            }
        }
    }
}

//! The symbolic reference map (section 13). Addresses are octal, and are those of our own layout.

use std::collections::{BTreeSet, HashMap};

use deckhand_abi::Item;

use crate::CompiledUnit;
use crate::check::names::{Kind, Named};
use crate::ir::{Object, Role};
use crate::pages::Pages;

const NUMBERS_ON_A_LINE: usize = 9;

/// Its text, and lists of cards under their words.
type Row<'a> = (String, Vec<(&'a str, &'a BTreeSet<u32>)>);

struct Map<'a, 'b> {
    pages: &'a mut Pages<'b>,
    unit: &'a CompiledUnit,
    /// 2 adds the cards that mention each name, and 3 the members of blocks and classes.
    level: u8,
}

pub fn reference_map(pages: &mut Pages<'_>, unit: &CompiledUnit, level: u8) {
    pages.spaced(&format!("    SYMBOLIC REFERENCE MAP (R={level})"));
    let mut map = Map { pages, unit, level };
    map.entries_and_variables();
    map.routines();
    map.labels_and_loops();
    map.storage();
}

fn type_name(item: Item) -> &'static str {
    match item {
        Item::Integer(_) => "INTEGER",
        Item::Real(1) => "REAL",
        Item::Real(_) => "DOUBLE",
        Item::Complex(_) => "COMPLEX",
        Item::Logical(_) => "LOGICAL",
        Item::Text(_) => "CHAR",
    }
}

fn block_name(name: &str) -> &str {
    if name.is_empty() { "/ /" } else { name }
}

impl Map<'_, '_> {
    fn section(&mut self, heading: &str, rows: Vec<Row<'_>>) {
        if !rows.is_empty() {
            self.pages.spaced(heading);
        }
        if self.level == 1 {
            let width = if rows.iter().any(|(text, _)| text.trim_end().len() > 40) { 2 } else { 3 };
            for line in rows.chunks(width) {
                self.pages.line(
                    &line.iter().map(|(text, _)| format!("{:1$}", text.trim_end(), 126 / width)).collect::<String>(),
                );
            }
            return;
        }
        for (mut text, lists) in rows {
            let words = lists.into_iter().filter(|(_, cards)| !cards.is_empty());
            let words: Vec<String> = words
                .flat_map(|(word, cards)| [word.to_owned()].into_iter().chain(cards.iter().map(u32::to_string)))
                .collect();
            for line in words.chunks(NUMBERS_ON_A_LINE).chain(words.is_empty().then_some(&[][..])) {
                self.pages.line(&format!(
                    "{:52}{}",
                    std::mem::take(&mut text),
                    line.iter().map(|word| format!("{word:>8}")).collect::<String>()
                ));
            }
        }
    }

    fn entries_and_variables(&mut self) {
        let (unit, ir) = (self.unit, &self.unit.ir);
        self.section(
            "ENTRY POINTS",
            ir.entries
                .iter()
                .map(|entry| (format!("{:6o}  {}", ir[entry.site].offset, entry.name), Vec::new()))
                .collect(),
        );
        let variable = |named: &'_ Named| {
            let Kind::Data { object, is_dummy, extents } = &named.kind else { return None };
            let object = object.filter(|_| !is_dummy).map(|object| &ir[object]);
            let block = object.and_then(|object| object.common).map(|common| block_name(&ir.commons[common].name));
            let is_own = object.is_some_and(|object| {
                object.common.is_none()
                    && object.role != Role::Equivalenced
                    && !(object.role == Role::Scalar && object.is_addressed && !unit.options.switches.post_mortem)
            });
            let shape = match () {
                () if is_own && named.definitions.is_empty() && !named.is_passed => "*UNDEF",
                () if extents.is_empty() => "",
                () => "ARRAY",
            };
            let (address, relocation) =
                (object.map_or(0, |object| object.offset), if *is_dummy { "F.P." } else { block.unwrap_or_default() });
            Some(format!("{address:6o}  {:10}{:10}{shape:8}{relocation}", named.name, type_name(named.item)))
        };
        let rows = unit.names.symbols.iter().filter_map(|named| {
            Some((variable(named)?, vec![("REFS", &named.references), ("DEFINED", &named.definitions)]))
        });
        self.section("VARIABLES     SN  TYPE           RELOCATION", rows.collect());
        self.section(
            "FILE NAMES",
            ir.files
                .iter()
                .map(|file| {
                    (format!("        {:10}{}", file.name, file.same_as.as_deref().unwrap_or_default()), Vec::new())
                })
                .collect(),
        );
    }

    fn routines(&mut self) {
        let unit = self.unit;
        let rows = |text: &dyn Fn(&Named) -> Option<String>| {
            let symbols = unit.names.symbols.iter();
            symbols
                .filter_map(|named| {
                    Some((format!("        {:10}{}", named.name, text(named)?), vec![("REFS", &named.references)]))
                })
                .collect()
        };
        let first_calls: HashMap<_, _> =
            unit.ir.externals.iter().rev().map(|external| (&external.name, external.calls.first())).collect();
        let external = |named: &Named| {
            let call = first_calls.get(&named.name).copied().flatten();
            matches!(named.kind, Kind::External).then(|| {
                call.map_or(String::new(), |call| format!("{:10}{:3}", call.result.map_or("", type_name), call.arity))
            })
        };
        self.section("EXTERNALS         TYPE     ARGS", rows(&external));
        let in_line = |named: &Named| match named.kind {
            Kind::InLine => Some(format!("{:10}INTRIN", "")),
            Kind::StatementFunction => Some(format!("{:10}SF", type_name(named.item))),
            _ => None,
        };
        self.section("INLINE FUNCTIONS  TYPE", rows(&in_line));
        self.section("NAMELISTS", rows(&|named| matches!(named.kind, Kind::Namelist).then(String::new)));
    }

    fn labels_and_loops(&mut self) {
        let (names, none) = (&self.unit.names, BTreeSet::new());
        let mut sites: Vec<_> = self.unit.ir.sites.iter().filter_map(|site| Some((site.label?, site))).collect();
        sites.sort_by_key(|&(label, _)| label);
        let row = |&(label, site): &(u32, &crate::ir::Site)| {
            let references = names.labels.get(&label);
            let kind = if names.formats.contains(&label) { "FMT" } else { "" };
            let line = if self.level > 1 { (site.span.first.card + 1).to_string() } else { String::new() };
            let text = format!(
                "{:6o}  {label:<7}{kind:5}{:10}{line:>7}",
                site.offset,
                if references.is_none() { "INACTIVE" } else { "" }
            );
            (text, vec![("REFS", references.unwrap_or(&none))])
        };
        self.section(
            if self.level > 1 { "STATEMENT LABELS               DEF LINE" } else { "STATEMENT LABELS" },
            sites.iter().map(row).collect(),
        );
        let row = |(label, variable, first): &(u32, String, u32)| {
            let last = sites
                .binary_search_by_key(label, |&(own, _)| own)
                .map_or(*first, |found| sites[found].1.span.first.card + 1);
            (format!("        {label:<7}{variable:10}{first:5}{last:5}"), Vec::new())
        };
        self.section("LOOPS   LABEL  INDEX      FROM-TO", names.loops.iter().map(row).collect());
    }

    fn storage(&mut self) {
        let ir = &self.unit.ir;
        let members = |mut members: Vec<&Object>, is_equivalenced: bool| -> Vec<Row<'_>> {
            members.retain(|object| self.level == 3 && (object.role == Role::Equivalenced) == is_equivalenced);
            members.sort_by_key(|object| object.offset);
            let text = |object: &Object| format!("{:26}{:7} {:8}({})", "", object.offset, object.name, object.size);
            members.into_iter().map(|object| (text(object), Vec::new())).collect()
        };
        let mut blocks = Vec::new();
        for (common, objects) in ir.commons.iter().zip(ir.members_of_commons()) {
            blocks.push((format!("        {:10}{:6}", block_name(&common.name), common.size), Vec::new()));
            blocks.extend(members(objects, false));
        }
        let classes = members(ir.objects.iter().collect(), true);
        self.section(
            if self.level == 3 {
                "COMMON BLOCKS     LENGTH   MEMBERS - BIAS NAME(LENGTH)"
            } else {
                "COMMON BLOCKS     LENGTH"
            },
            blocks,
        );
        self.section("EQUIV CLASSES              MEMBERS - BIAS NAME(LENGTH)", classes);
        self.pages.spaced("STATISTICS");
        let common = |is_blank: bool| {
            ir.commons.iter().filter(|common| common.name.is_empty() == is_blank).map(|common| common.size).sum::<u64>()
        };
        for (what, words) in
            [("PROGRAM", ir.size), ("CM LABELED COMMON", common(false)), ("CM BLANK COMMON", common(true))]
        {
            if words > 0 {
                self.pages.line(&format!("  {:28}{words:8o}B{words:8}", format!("{what} LENGTH")));
            }
        }
    }
}

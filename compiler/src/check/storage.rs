//! Lays out COMMON blocks, EQUIVALENCE groups and the unit's own section.

use std::collections::{BTreeMap, HashMap};

use deckhand_abi::memory::LARGEST_ARENA;

use super::Checker;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{Common, ObjectId, Role};
use crate::syntax::{Declaration, Entity, Name, Reference};

/// Each statement has this many units at the end of its section, so that maps and messages can give it an address.
/// The gap also catches a subscript that runs a little past the last array, as the old machine's code would have.
const UNITS_PER_STATEMENT: u64 = 16;

/// Objects that EQUIVALENCE ties together, as a forest in which each knows how far it lies from its parent.
#[derive(Default)]
struct Ties {
    parents: HashMap<ObjectId, (ObjectId, i64)>,
    /// Where each object is first named, in a fixed order.
    named: BTreeMap<ObjectId, Span>,
}

impl Ties {
    /// The root of the object's tree, and how far the object lies from it.
    fn root(&mut self, object: ObjectId) -> (ObjectId, i64) {
        let (mut root, mut distance) = (object, 0);
        while let Some(&(parent, step)) = self.parents.get(&root) {
            (root, distance) = (parent, distance + step);
        }
        // Point the whole path at the root, so that long chains are walked only once.
        let (mut next, mut remaining) = (object, distance);
        while next != root {
            let Some((parent, step)) = self.parents.insert(next, (root, remaining)) else { break };
            (next, remaining) = (parent, remaining - step);
        }
        (root, distance)
    }

    /// Makes two places the same. Fails if they are already tied otherwise.
    fn tie(&mut self, one: (ObjectId, i64), other: (ObjectId, i64)) -> bool {
        let (one_root, one_distance) = self.root(one.0);
        let (other_root, other_distance) = self.root(other.0);
        let distance = (one_distance + one.1) - (other_distance + other.1);
        if one_root != other_root {
            self.parents.insert(other_root, (one_root, distance));
        }
        one_root != other_root || distance == 0
    }
}

impl<'a> Checker<'a> {
    pub fn bounded_size(&mut self, name: &Name, size: u64) -> u64 {
        let bytes = self.layout.bytes(size);
        if bytes <= LARGEST_ARENA {
            return size;
        }
        let message = format!("the array {name} is too large: it needs {bytes} bytes of memory, or more");
        let help = format!("a whole program can have {} MiB; make its dimensions smaller", LARGEST_ARENA >> 20);
        self.findings.add(Finding::error(Problem::Size, name.span, message).help(help));
        1
    }

    pub fn lay_out_shared_storage(&mut self, declarations: impl Iterator<Item = &'a Declaration> + Clone) {
        let mut numbers = HashMap::new();
        for declaration in declarations.clone() {
            if let Declaration::Common(blocks) = declaration {
                for (name, members) in blocks {
                    let text = name.as_ref().map_or("", |name| &name.text);
                    let block = *numbers.entry(text).or_insert_with(|| self.new_common_block(name.as_ref()));
                    self.each(members, |checker, member| checker.add_to_common(block, member));
                }
            }
        }
        let mut ties = Ties::default();
        for declaration in declarations {
            if let Declaration::Equivalence(groups) = declaration {
                self.each(groups, |checker, group| checker.equivalence(group, &mut ties));
            }
        }
        let mut groups: BTreeMap<ObjectId, Vec<(ObjectId, i64, Span)>> = BTreeMap::new();
        for (object, span) in std::mem::take(&mut ties.named) {
            let (root, distance) = ties.root(object);
            groups.entry(root).or_default().push((object, distance, span));
        }
        for group in groups.values() {
            let placed = self.place_group(group);
            self.findings.recover(placed);
        }
    }

    fn new_common_block(&mut self, name: Option<&Name>) -> usize {
        name.inspect(|name| self.check_length(name));
        self.ir.unit.commons.push(Common { name: name.map(Name::to_string).unwrap_or_default(), size: 0 });
        self.ir.unit.commons.len() - 1
    }

    /// The object of a name that is to share its storage.
    fn shareable(&mut self, name: &'a Name, statement: &str) -> Result<ObjectId> {
        let id = self.symbol(name);
        match self.data(name)?.storage.object() {
            Some(object) if self.symbols[id].dummy.is_none() => {
                self.ir.address_of(object);
                Ok(object)
            }
            _ => Err(Finding::error(
                Problem::Allocation,
                name.span,
                format!("{} cannot be in {statement}", self.placeless(id)),
            )
            .help("give one of the two another name")),
        }
    }

    fn add_to_common(&mut self, block: usize, member: &'a Entity) -> Result<()> {
        let name = &member.name;
        let object = self.shareable(name, "COMMON")?;
        if self.ir.unit[object].common.is_some() {
            return Err(Finding::error(Problem::Allocation, name.span, format!("{name} is in COMMON twice"))
                .help("remove one of the two"));
        }
        self.position(object, Some(block), self.ir.unit.commons[block].size, name.span);
        Ok(())
    }

    /// Puts an object in a COMMON block or the unit's own section, which grows to hold it.
    fn position(&mut self, id: ObjectId, common: Option<usize>, offset: u64, span: Span) {
        let unit = &mut self.ir.unit;
        (unit[id].common, unit[id].offset) = (common, offset);
        let end = offset + unit[id].size;
        let size = common.map_or(&mut unit.size, |block| &mut unit.commons[block].size);
        *size = end.max(*size);
        let object = &unit[id];
        if self.context.dialect.warns_of_misalignment && !offset.is_multiple_of(object.alignment.into()) {
            let problem = if common.is_some() { Problem::CommonLayout } else { Problem::EquivalenceConflict };
            let message = format!("{} lies at offset {offset}, off its boundary; it works all the same", object.name);
            let mut finding = Finding::warning(problem, span, message).about(&object.name);
            finding.block = common.map(|block| unit.commons[block].name.clone());
            self.findings.add(finding.help("put the longest types first"));
        }
    }

    fn equivalence(&mut self, group: &'a [Reference], ties: &mut Ties) -> Result<()> {
        let mut first = None;
        for reference in group {
            let name = &reference.name;
            let object = self.shareable(name, "EQUIVALENCE")?;
            let data = self.data(name)?;
            let id = self.symbol(name);
            if self.symbols[id].is_doubtful {
                continue;
            }
            let (offset, _) = self.constant_place(reference, &data)?;
            if !(0..self.ir.unit[object].size as i64).contains(&offset) {
                let message = format!("this element lies outside {name}; it is counted on from the array all the same");
                self.findings.add(Finding::warning(Problem::EquivalenceOutside, reference.span, message).about(name));
            }
            ties.named.entry(object).or_insert(name.span);
            if !ties.tie(*first.get_or_insert((object, offset)), (object, offset)) {
                let message = format!("this would put {name} in two places at once");
                let help = "an earlier EQUIVALENCE already ties these names together at another distance";
                self.doubt(
                    Finding::error(Problem::EquivalenceConflict, reference.span, message).about(name).help(help),
                    "the earlier place holds",
                )?;
            }
        }
        Ok(())
    }

    /// `group` has each object's distance from the same place.
    fn place_group(&mut self, group: &[(ObjectId, i64, Span)]) -> Result<()> {
        let unit = &self.ir.unit;
        let anchor = group.iter().find(|(object, ..)| unit[*object].common.is_some());
        let common = anchor.and_then(|(object, ..)| unit[*object].common);
        let start = match anchor {
            Some(&(object, distance, _)) => unit[object].offset as i64 - distance,
            None => {
                let lowest = group.iter().map(|&(_, distance, _)| distance).min().unwrap_or(0);
                unit.size.next_multiple_of(self.layout.double.into()) as i64 - lowest
            }
        };
        for &(object, distance, span) in group {
            let unit = &mut self.ir.unit;
            let offset = u64::try_from(start + distance).ok();
            let message = match (unit[object].common, offset) {
                (None, Some(offset)) => {
                    unit[object].role = Role::Equivalenced;
                    self.position(object, common, offset, span);
                    continue;
                }
                (block, offset) if block == common && offset == Some(unit[object].offset) => continue,
                (None, None) => format!("this would make {} begin before its COMMON block does", unit[object].name),
                (Some(_), _) => format!("COMMON has already put {} in another place", unit[object].name),
            };
            let mut finding = Finding::error(Problem::CommonLayout, span, message).about(&unit[object].name);
            finding.block = common.map(|block| unit.commons[block].name.clone());
            self.doubt(
                finding.help("EQUIVALENCE can only lengthen a block at its end"),
                "this name is not tied to the others",
            )?;
        }
        Ok(())
    }

    /// Places what is left: scalars, then arrays end to end in the order declared, then the statements.
    pub fn lay_out_section(&mut self) {
        let unit = &mut self.ir.unit;
        for role in [Role::Hidden, Role::Scalar, Role::Array] {
            for object in unit.objects.iter_mut().filter(|object| object.role == role && object.common.is_none()) {
                object.offset = unit.size.next_multiple_of(object.alignment.into());
                unit.size = object.offset + object.size;
            }
        }
        for site in &mut unit.sites {
            site.offset = unit.size.next_multiple_of(self.layout.double.into());
            unit.size = site.offset + UNITS_PER_STATEMENT;
        }
    }
}

//! Gives every name and statement the address that it had on the machine (the manual's "Array Storage").
//!
//! Simple variables lie upward from the end of the fixed routines, and then come temporaries and code. The first
//! DIMENSION statement's arrays end at the top of storage, and each later statement's lie below those before. The arena
//! has the arrays in that order too, a word to an element, so that a subscript runs on into the same neighbour.

use std::collections::HashMap;

use deckhand_abi::{Item, Resident};
use deckhand_machines::ibm1401::{HIGHEST_ADDRESS, Parameters};
use deckhand_machines::{Machine, Type};

use super::code_size::Code;
use super::names::{Mode, Names};
use crate::finding::{Finding, Problem};
use crate::ir::{ObjectId, Role, Unit};

/// The first position after the arithmetic and format routines.
const FIRST_FREE: u64 = 4280;

/// Positions at the top that no array takes.
const RESERVED_AT_TOP: u64 = 2;

/// What a temporary has beyond a variable.
const TEMPORARY_EXTRA: u64 = 2;

#[derive(Default)]
pub struct Map {
    /// From the highest down, each with its first and last address.
    pub arrays: Vec<(String, u64, u64)>,
    /// Each with its last address.
    pub scalars: Vec<(String, u64)>,
    /// The first, and one past the last.
    pub constants: (u64, u64),
    /// Each piece of code's sequence number and first address.
    pub statements: Vec<(usize, u64)>,
    pub is_too_large: bool,
}

/// Arrays that EQUIVALENCE makes overlap, or one that stands alone.
struct Group {
    /// Each with the element of the group at which it begins.
    members: Vec<(ObjectId, u64)>,
    elements: u64,
    of: Type,
}

pub fn lay_out(
    parameters: Parameters,
    unit: &mut Unit,
    names: &Names,
    scalars: &[String],
    code: &Code,
    findings: &mut Vec<Finding>,
) -> Map {
    let machine = parameters.machine();
    let word = machine.layout().real;
    let type_of = |name: &str| if names.mode(name) == Mode::Real { Type::Real(word) } else { Type::Integer(word) };
    let length = |of: Type| machine.characters_in(of) as u64;

    let mut map = Map::default();
    let mut next = FIRST_FREE;
    for name in scalars {
        next += length(type_of(name));
        map.scalars.push((name.clone(), next - 1));
    }
    next += u64::from(code.temporaries) * (length(Type::Real(word)) + TEMPORARY_EXTRA).max(length(Type::Integer(word)));
    for (number, (site, &(size, closing))) in (1..).zip(unit.sites.iter_mut().zip(&code.statements)) {
        site.offset = next;
        for size in [size, closing].into_iter().filter(|&size| size > 0) {
            map.statements.push((number, next));
            next += u64::from(size);
        }
    }
    map.statements.push((unit.sites.len() + 1, next));

    let groups = groups(unit, names, word, type_of);
    let arrays: u64 = groups.iter().map(|group| group.elements * length(group.of)).sum();
    let constants = u64::from(code.constants_size());
    let last_needed = next + u64::from(Code::LAST_STOP) + constants + arrays + RESERVED_AT_TOP - 1;
    map.is_too_large = last_needed > parameters.top.into();
    if map.is_too_large {
        let message =
            format!("the program needs addresses up to {last_needed}, and the machine's last was {}", parameters.top);
        findings.push(*Finding::warning(Problem::Size, unit.sites[0].span, message + "; it runs all the same"));
    }

    let top = last_needed.max(parameters.top.into());
    let (mut address, mut offset) = (top + 1 - RESERVED_AT_TOP - arrays, pack_scalars(unit, word));
    map.constants = (address - constants, address);
    for Group { members, elements, of } in groups.into_iter().rev() {
        for (object, start) in members {
            let (first, count) = (address + start * length(of), unit[object].size / u64::from(word));
            unit[object].offset = offset + start * u64::from(word);
            map.arrays.push((unit[object].name.clone(), first, (first + count * length(of)).max(1) - 1));
            let item =
                if let Type::Real(size) = type_of(&unit[object].name) { Item::Real(size) } else { Item::Integer(word) };
            unit.residents.push((object, Resident { item, address: 0, count: count as u32, position: first }));
        }
        (address, offset) = (address + elements * length(of), offset + elements * u64::from(word));
    }
    map.arrays.reverse();
    unit.size = offset + slack(word);
    map
}

/// Host bytes for as many elements as any subscript could run past the arrays, and still be in the machine's storage.
fn slack(word: u8) -> u64 {
    u64::from(HIGHEST_ADDRESS + 1) * u64::from(word)
}

/// Puts all but the arrays at the start of the section, and gives the offset at which those can begin.
fn pack_scalars(unit: &mut Unit, word: u8) -> u64 {
    let mut end = 0u64;
    for object in unit.objects.iter_mut().filter(|object| matches!(object.role, Role::Hidden | Role::Scalar)) {
        object.offset = end;
        end += object.size.next_multiple_of(word.into());
    }
    end + slack(word)
}

/// From the highest down. A group lies where the highest of its arrays would have, and one of simple variables lowest.
fn groups(unit: &Unit, names: &Names, word: u8, type_of: impl Fn(&str) -> Type) -> Vec<Group> {
    let word = u64::from(word);
    let is_shared =
        |id: &ObjectId| matches!(unit[*id].role, Role::Array | Role::Equivalenced) && unit[*id].common.is_none();
    let mut objects: Vec<ObjectId> = unit.object_ids().filter(is_shared).collect();
    objects.sort_by_key(|&object| unit[object].offset);
    // The checker has laid each group out as a whole, so its members are those that overlap.
    let mut groups: Vec<Group> = Vec::new();
    let (mut start, mut end) = (0, 0);
    for id in objects {
        let object = &unit[id];
        if object.offset >= end {
            groups.push(Group { members: Vec::new(), elements: 0, of: type_of(&object.name) });
            start = object.offset;
        }
        end = end.max(object.offset + object.size);
        if let Some(group) = groups.last_mut() {
            group.members.push((id, (object.offset - start) / word));
            group.elements = (end - start).div_ceil(word);
        }
    }
    let downward = names.dimensioned.iter().flat_map(|statement| statement.iter().rev());
    let ranks: HashMap<&str, usize> = downward.map(String::as_str).zip(0..).collect();
    let rank = |&(object, _): &(ObjectId, u64)| ranks.get(unit[object].name.as_str()).copied().unwrap_or(usize::MAX);
    groups.sort_by_cached_key(|group| group.members.iter().map(rank).min());
    groups
}

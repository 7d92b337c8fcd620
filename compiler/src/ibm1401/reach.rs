//! The one test that the original made of a subscript: that the element's address is not above the machine's last.

use std::collections::HashMap;

use deckhand_abi::{Entry, Failure, Item};
use deckhand_machines::ibm1401::{HIGHEST_ADDRESS, Parameters};
use deckhand_machines::{Bits, Operator, Relation, Type};

use crate::ir::{Address, Base, BlockId, Instruction, Linked, ObjectId, SiteId, Terminator, Unit, Value};

/// For each array, the host bytes from its start to the end of the last element that fits.
pub struct Rooms(HashMap<ObjectId, i64>);

impl Rooms {
    /// The index of an element's address, and the largest that it may be.
    pub fn largest(&self, address: Address) -> Option<(Value, i64)> {
        let Address { base: Base::Object(array), index: Some(index), scale, offset } = address else { return None };
        Some((index, (self.0.get(&array)? - 1 - i64::from(offset)).div_euclid(scale.into()).min(i32::MAX.into())))
    }
}

fn rooms(parameters: Parameters, unit: &Unit) -> Rooms {
    let machine = parameters.machine();
    let extent = |resident: &deckhand_abi::Resident| match resident.item {
        Item::Real(size) => (machine.characters_in(Type::Real(size)) as u64, size),
        Item::Integer(size) => (machine.characters_in(Type::Integer(size)) as u64, size),
        _ => (1, 1),
    };
    let ends =
        unit.residents.iter().map(|(_, resident)| resident.position + u64::from(resident.count) * extent(resident).0);
    let end = ends.fold(u64::from(HIGHEST_ADDRESS) + 1, u64::max);
    let room = |(object, resident): &(ObjectId, deckhand_abi::Resident)| {
        let (length, word) = extent(resident);
        (*object, ((end - resident.position) / length * u64::from(word)) as i64)
    };
    Rooms(unit.residents.iter().map(room).collect())
}

/// The unit's arrays have their places.
pub fn guard(parameters: Parameters, unit: &mut Unit) {
    let rooms = rooms(parameters, unit);
    let tested = super::counted::add_forms(parameters, &rooms, unit);
    let mut failures = Vec::new();
    for mut block in std::mem::take(&mut unit.order) {
        unit.order.push(block);
        if tested.contains(&block) {
            continue;
        }
        let (mut site, last) =
            (unit[block].site, std::mem::replace(&mut unit[block].terminator, Terminator::Unreachable));
        for instruction in std::mem::take(&mut unit[block].instructions) {
            match instruction {
                Instruction::Statement(next) => site = next,
                Instruction::Load { address, .. }
                | Instruction::Store { address, .. }
                | Instruction::Refer { address, .. }
                    if let Base::Object(array) = address.base
                        && let Some((index, largest)) = rooms.largest(address)
                        && unit.constant(index).is_none_or(|index| i64::from(index as i32) > largest) =>
                {
                    failures.push(failure(unit, site, array));
                    block = branch_if_above(unit, block, site, (index, largest), failures[failures.len() - 1]);
                }
                _ => {}
            }
            unit[block].instructions.push(instruction);
        }
        unit[block].terminator = last;
    }
    unit.order.extend(failures);
}

fn failure(unit: &mut Unit, site: SiteId, array: ObjectId) -> BlockId {
    let [failure, name, none, result] = [Some(Failure::BeyondStorage as Bits), None, Some(0), None]
        .map(|constant| unit.new_value(Type::Count, constant));
    unit.texts.push(unit[array].name.clone());
    let instructions = vec![
        Instruction::Linked { result: name, number: Linked::Text(unit.texts.len() - 1) },
        Instruction::Runtime { result, entry: Entry::Fail, arguments: vec![failure, name, none] },
    ];
    unit.new_block(site, instructions)
}

/// Ends a block with the test, and gives the one that goes on after it.
fn branch_if_above(
    unit: &mut Unit,
    from: BlockId,
    site: SiteId,
    (index, largest): (Value, i64),
    then: BlockId,
) -> BlockId {
    let (right, condition) =
        (Some(unit.new_value(Type::Index, Some((largest as u32).into()))), unit.new_value(Type::Truth, None));
    let operation = Operator::Compare(Relation::Greater).on(Type::Index);
    unit[from].instructions.push(Instruction::Apply { result: condition, operation, left: index, right });
    let otherwise = unit.new_block(site, Vec::new());
    unit[from].terminator = Terminator::Branch { condition, then, otherwise };
    unit.order.push(otherwise);
    otherwise
}

//! Finds the values that are the same on every run, using the machine's own arithmetic.

use std::cell::Cell;

use deckhand_machines::{Bits, Machine};

use crate::ir::{Home, Instruction, Role, Unit, Value, VariableId};

/// The constants that the unit holds as such.
pub fn written(unit: &Unit) -> Vec<Option<Bits>> {
    (0..unit.values.len() as u32).map(|value| unit.constant(Value(value))).collect()
}

/// An operation that faults is left to do so when, and if, it is reached.
pub fn propagate(unit: &Unit, machine: &dyn Machine) -> Vec<Option<Bits>> {
    let mut is_set = vec![false; unit.variables.len()];
    for instruction in unit.instructions() {
        if let Instruction::Set { variable, .. } = instruction {
            is_set[variable.index()] = true;
        }
    }
    let mut known = written(unit);
    for instruction in unit.order.iter().flat_map(|&block| &unit[block].instructions) {
        let (result, bits) = match *instruction {
            Instruction::Get { result, variable }
                if !is_set[variable.index()] && unit.arena_home(variable).is_none() =>
            {
                (result, Some(first_value(unit, variable, machine)))
            }
            Instruction::Reinterpret { result, value } => (result, known[value.index()]),
            Instruction::Apply { result, operation, left, right } => {
                let (Some(first), Some(second)) = (known[left.index()], known[right.unwrap_or(left).index()]) else {
                    continue;
                };
                let faulted = Cell::new(false);
                let operands = &[first, second][..1 + usize::from(right.is_some())];
                let [bits, _] = machine.apply(operation, operands, &|_| faulted.set(true));
                (result, (!faulted.get()).then_some(bits))
            }
            _ => continue,
        };
        known[result.index()] = bits;
    }
    known
}

/// What a variable holds when the program starts. Its object is a scalar.
pub fn first_value(unit: &Unit, variable: VariableId, machine: &dyn Machine) -> Bits {
    let (Home::Object(object, offset), Some(size)) = (unit[variable].home, unit[variable].of.size()) else { return 0 };
    let preset = unit.preset.filter(|_| unit[object].role != Role::Hidden);
    if unit[object].initial.is_empty() && preset.is_none() {
        return 0;
    }
    let layout = machine.layout();
    let mut storage = vec![0; layout.bytes(unit[object].size) as usize];
    storage.chunks_exact_mut(layout.unit_bytes.into()).for_each(|own| layout.store(preset.unwrap_or(0).into(), own));
    for initial in &unit[object].initial {
        let bytes = std::iter::repeat_n(&initial.bytes, initial.count as usize).flatten();
        storage.iter_mut().skip(initial.offset as usize).zip(bytes).for_each(|(stored, byte)| *stored = *byte);
    }
    layout.load(&storage[layout.bytes(offset.into()) as usize..][..layout.bytes(size.into()) as usize])
}

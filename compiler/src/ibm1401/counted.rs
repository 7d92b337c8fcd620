//! Gives a DO loop without branches a second form that counts in the host's integers and tests no subscript, and which
//! the shared optimiser can therefore take up.
//!
//! That form runs if the index cannot wrap and no element can lie beyond storage. Otherwise the loop runs as written.

use std::collections::{HashMap, HashSet};

use deckhand_machines::ibm1401::Parameters;
use deckhand_machines::{Operation, Operator, Relation, Type};

use super::reach::Rooms;
use crate::ir::{Address, BlockId, Home, Instruction, Terminator, Unit, Value, VariableId};

/// A longer loop spends too little of its time in counting.
const MOST_INSTRUCTIONS: usize = 400;

/// The sum of two such numbers is still an `Index`.
const LARGEST_COUNT: u32 = 1_000_000_000;

/// Gives the blocks whose subscripts need no further test.
pub fn add_forms(parameters: Parameters, rooms: &Rooms, unit: &mut Unit) -> HashSet<BlockId> {
    let largest = 10_u32.checked_pow(parameters.integer_digits().into()).map_or(LARGEST_COUNT, |modulus| modulus - 1);
    let (order, mut tested) = (std::mem::take(&mut unit.order), HashSet::new());
    for (position, &before) in order.iter().enumerate() {
        unit.order.push(before);
        if let Some(found) = Loop::after(unit, before, &order[position + 1..])
            && let Some(blocks) = found.second_form(unit, rooms, largest)
        {
            unit[before].terminator = Terminator::Jump(blocks[0]);
            unit.order.extend(blocks);
            tested.extend(blocks);
        }
    }
    tested
}

struct Loop {
    top: BlockId,
    exit: BlockId,
    index: VariableId,
    step: Value,
    limit: Value,
    /// All that a trip does before it steps.
    body: Vec<Instruction>,
    definitions: HashMap<Value, Instruction>,
    changed: HashSet<VariableId>,
}

impl Loop {
    fn after(unit: &Unit, before: BlockId, following: &[BlockId]) -> Option<Loop> {
        let (mut all, mut last) = (Vec::new(), before);
        for &next in following.iter().take(MOST_INSTRUCTIONS) {
            if !matches!(unit[last].terminator, Terminator::Jump(target) if target == next)
                || all.len() + unit[next].instructions.len() > MOST_INSTRUCTIONS
            {
                break;
            }
            all.extend_from_slice(&unit[next].instructions);
            last = next;
        }
        let Terminator::Branch { condition, then: exit, otherwise: top } = unit[last].terminator else { return None };
        if last == before || top != following[0] {
            return None;
        }
        let mut definitions = HashMap::new();
        for instruction in &all {
            match *instruction {
                Instruction::Get { result, .. }
                | Instruction::Load { result, .. }
                | Instruction::Apply { result, .. } => {
                    definitions.insert(result, instruction.clone());
                }
                Instruction::Statement(_) | Instruction::Set { .. } | Instruction::Store { .. } => {}
                _ => return None,
            }
        }
        let operands = |result, wanted| match definitions.get(&result)? {
            &Instruction::Apply { operation: Operation { operator, on: Type::Integer(_) }, left, right, .. } => {
                right.filter(|_| operator == wanted).map(|right| (left, right))
            }
            _ => None,
        };
        let (next, limit) = operands(condition, Operator::Compare(Relation::Greater))?;
        let (current, step) = operands(next, Operator::Add)?;
        let &Instruction::Get { variable: index, .. } = definitions.get(&current)? else { return None };
        let stepping =
            all.iter().position(|each| matches!(each, Instruction::Get { result, .. } if *result == current))?;
        let is_stepping = |instruction: &Instruction| match *instruction {
            Instruction::Set { variable, value } => (variable, value) == (index, next),
            Instruction::Apply { result, .. } => result == next || result == condition,
            Instruction::Get { .. } => true,
            _ => false,
        };
        let rest = all.split_off(stepping);
        let set =
            |each: &Instruction| if let Instruction::Set { variable, .. } = each { Some(*variable) } else { None };
        let changed: HashSet<_> = all.iter().filter_map(set).collect();
        (rest.iter().all(is_stepping)
            && rest.iter().any(|each| set(each).is_some())
            && !changed.contains(&index)
            && unit.arena_home(index).is_none())
        .then_some(Loop { top, exit, index, step, limit, body: all, definitions, changed })
    }

    /// The blocks that test, that loop, and that leave the index as the written loop would.
    fn second_form(&self, unit: &mut Unit, rooms: &Rooms, largest: u32) -> Option<[BlockId; 3]> {
        let mut code = Code { unit, instructions: Vec::new() };
        let start = code.get(self.index);
        let start = code.convert(start, Type::Index);
        let (limit, step) = (self.fixed(&mut code, self.limit)?, self.fixed(&mut code, self.step)?);
        let (one, largest) = (code.index(1), code.index(largest.into()));
        let highest = code.apply(Operator::Subtract, largest, Some(step));
        let mut ordered = vec![(one, start), (start, limit), (one, step), (limit, highest)];
        for instruction in &self.body {
            if let Instruction::Load { address, .. } | Instruction::Store { address, .. } = *instruction
                && let Some((subscript, largest)) = rooms.largest(address)
            {
                for end in [start, limit] {
                    ordered.push((self.subscript(&mut code, subscript, end)?.0, code.index(largest)));
                }
            }
        }
        let mut condition = code.unit.new_value(Type::Truth, Some(1));
        for (low, high) in ordered {
            let holds = code.apply(Operator::Compare(Relation::LessOrEqual), low, Some(high));
            condition = code.apply(Operator::And, condition, Some(holds));
        }
        let count = code.unit.new_variable(Type::Index, Home::Temporary);
        code.instructions.push(Instruction::Set { variable: count, value: start });
        let test = code.finish(self.top);

        let current = code.get(count);
        self.copy_body(&mut code, current);
        let next = code.apply(Operator::Add, current, Some(step));
        code.instructions.push(Instruction::Set { variable: count, value: next });
        let is_past = code.apply(Operator::Compare(Relation::Greater), next, Some(limit));
        let trip = code.finish(self.top);

        let last = code.get(count);
        let last = code.convert(last, code.unit[self.index].of);
        code.instructions.push(Instruction::Set { variable: self.index, value: last });
        let leave = code.finish(self.top);

        unit[test].terminator = Terminator::Branch { condition, then: trip, otherwise: self.top };
        unit[trip].terminator = Terminator::Branch { condition: is_past, then: leave, otherwise: trip };
        unit[trip].trips = unit[self.top].trips;
        unit[leave].terminator = Terminator::Jump(self.exit);
        Some([test, trip, leave])
    }

    fn is_index(&self, read: Value) -> bool {
        matches!(self.definitions.get(&read), Some(Instruction::Get { variable, .. }) if *variable == self.index)
    }

    /// An integer that no trip changes, as an `Index`.
    fn fixed(&self, code: &mut Code<'_>, integer: Value) -> Option<Value> {
        let integer = match self.definitions.get(&integer) {
            None => integer,
            Some(&Instruction::Get { variable, .. })
                if variable != self.index
                    && !self.changed.contains(&variable)
                    && code.unit.arena_home(variable).is_none() =>
            {
                code.get(variable)
            }
            _ => return None,
        };
        Some(code.convert(integer, Type::Index))
    }

    /// Its value when the index has this one, and whether that matters. `None` unless it is linear in the index, and
    /// so is greatest on the first trip or the last.
    fn subscript(&self, code: &mut Code<'_>, subscript: Value, index: Value) -> Option<(Value, bool)> {
        let Some(definition) = self.definitions.get(&subscript) else { return Some((subscript, false)) };
        let &Instruction::Apply { operation: Operation { operator, on }, left, right, .. } = definition else {
            return None;
        };
        match (operator, on) {
            (Operator::Convert(_), Type::Integer(_)) if self.is_index(left) => Some((index, true)),
            (Operator::Convert(_), Type::Integer(_)) => Some((self.fixed(code, left)?, false)),
            (Operator::Add | Operator::Subtract | Operator::Multiply, Type::Index) => {
                let (left, right) = (self.subscript(code, left, index)?, self.subscript(code, right?, index)?);
                let is_linear = operator != Operator::Multiply || !(left.1 && right.1);
                is_linear.then(|| (code.apply(operator, left.0, Some(right.0)), left.1 || right.1))
            }
            _ => None,
        }
    }

    fn copy_body(&self, code: &mut Code<'_>, count: Value) {
        let mut copies: HashMap<Value, Value> = HashMap::new();
        for instruction in &self.body {
            let copy = |code: &mut Code<'_>, old: Value| match self.is_index(old) {
                true => code.convert(count, code.unit[old].of),
                false => copies.get(&old).copied().unwrap_or(old),
            };
            let place =
                |code: &mut Code<'_>, old: Address| Address { index: old.index.map(|index| copy(code, index)), ..old };
            let (old, new) = match *instruction {
                Instruction::Get { variable, .. } if variable == self.index => continue,
                Instruction::Get { result, variable } => (result, code.get(variable)),
                Instruction::Apply { result, operation, left, .. }
                    if operation.operator == Operator::Convert(Type::Index) && self.is_index(left) =>
                {
                    (result, count)
                }
                Instruction::Apply { result, operation, left, right } => {
                    let (left, right) = (copy(code, left), right.map(|right| copy(code, right)));
                    (
                        result,
                        code.define(code.unit[result].of, |result| Instruction::Apply {
                            result,
                            operation,
                            left,
                            right,
                        }),
                    )
                }
                Instruction::Load { result, address } => {
                    let address = place(code, address);
                    (result, code.define(code.unit[result].of, |result| Instruction::Load { result, address }))
                }
                ref effect => {
                    let effect = match *effect {
                        Instruction::Set { variable, value } => Instruction::Set { variable, value: copy(code, value) },
                        Instruction::Store { address, value } => {
                            Instruction::Store { address: place(code, address), value: copy(code, value) }
                        }
                        _ => effect.clone(),
                    };
                    code.instructions.push(effect);
                    continue;
                }
            };
            copies.insert(old, new);
        }
    }
}

/// A block in the making.
struct Code<'a> {
    unit: &'a mut Unit,
    instructions: Vec<Instruction>,
}

impl Code<'_> {
    fn define(&mut self, of: Type, instruction: impl FnOnce(Value) -> Instruction) -> Value {
        let result = self.unit.new_value(of, None);
        self.instructions.push(instruction(result));
        result
    }

    fn index(&mut self, number: i64) -> Value {
        self.unit.new_value(Type::Index, Some((number as u32).into()))
    }

    fn get(&mut self, variable: VariableId) -> Value {
        self.define(self.unit[variable].of, |result| Instruction::Get { result, variable })
    }

    fn apply(&mut self, operator: Operator, left: Value, right: Option<Value>) -> Value {
        let operation = operator.on(self.unit[left].of);
        self.define(operation.result_type(), |result| Instruction::Apply { result, operation, left, right })
    }

    fn convert(&mut self, from: Value, to: Type) -> Value {
        self.apply(Operator::Convert(to), from, None)
    }

    /// The block begins in the same statement as another.
    fn finish(&mut self, like: BlockId) -> BlockId {
        let site = self.unit[like].site;
        self.unit.new_block(site, std::mem::take(&mut self.instructions))
    }
}

//! One trip of a loop as a graph: what it leaves in each variable and place, from what they held when it began.
//!
//! Places whose addresses are written differently are taken to be different. The guards make that true.

use std::collections::{BTreeMap, HashMap};

use deckhand_machines::{Bits, Machine, Method, Operation, Operator, Representation, Type};

use super::cycle::Stretch;
use super::linear::Linear;
use super::{Cycle, Motion, Setting};
use crate::ir::{Address, Base, BlockId, Instruction, Value, VariableId};
use crate::optimise::{can_overflow, field_of, powers};

/// A longer trip is left as it is, since pairs of places are compared.
const MOST_NODES: usize = 400;
const MOST_SLOTS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SlotId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupId(pub usize);

pub struct Body {
    /// Each after those that it needs.
    pub nodes: Vec<Node>,
    pub slots: Vec<Slot>,
    pub groups: Vec<Group>,
    /// The `Truth` that decides whether there is another trip.
    pub test: NodeId,
}

pub struct Node {
    pub kind: Kind,
    pub of: Type,
    pub can_fault: bool,
    pub motion: Motion,
    pub linear: Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Constant(Bits),
    /// Defined before the loop.
    Outside(Value),
    /// What the slot holds when the trip begins.
    Start(SlotId),
    Apply(Operation, NodeId, Option<NodeId>),
    Reinterpret(NodeId),
    /// The second if the first is true, else the third. Both are worked out.
    Select([NodeId; 3]),
}

/// A variable, or a place in the arena.
pub struct Slot {
    pub location: Location,
    pub of: Type,
    pub bytes: i64,
    pub start: Option<NodeId>,
    /// What a whole trip leaves there, if it sets it.
    pub at_end: Option<NodeId>,
    /// Likewise for the last trip, which ends at the test.
    pub at_test: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Variable(VariableId),
    /// So many host bytes past the group's pointer.
    Arena(GroupId, i64),
}

/// Places that stay the same distance apart.
pub struct Group {
    pub reference: Option<NodeId>,
    /// An `Index`, and the host bytes for each step of it.
    pub index: Option<(NodeId, i64)>,
    /// In host bytes.
    pub motion: Motion,
}

impl Kind {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        let operands = match self {
            Kind::Constant(_) | Kind::Outside(_) | Kind::Start(_) => [None; 3],
            Kind::Apply(_, left, right) => [Some(left), right, None],
            Kind::Reinterpret(operand) => [Some(operand), None, None],
            Kind::Select(operands) => operands.map(Some),
        };
        operands.into_iter().flatten()
    }
}

macro_rules! table {
    ($id:ident, $table:ident, $element:ty) => {
        impl std::ops::Index<$id> for Body {
            type Output = $element;

            fn index(&self, id: $id) -> &$element {
                &self.$table[id.0]
            }
        }
    };
}

table!(NodeId, nodes, Node);
table!(SlotId, slots, Slot);
table!(GroupId, groups, Group);

impl Body {
    /// `None` if a trip does more than work on numbers.
    pub fn read(setting: &Setting<'_>, cycle: &Cycle, known: &[Option<Bits>]) -> Option<Body> {
        let body = Body { nodes: Vec::new(), slots: Vec::new(), groups: Vec::new(), test: NodeId(0) };
        let mut reader = Reader { setting, known, body, numbers: HashMap::new(), values: HashMap::new() };
        let (before, after) = cycle.stretches.split_at(cycle.before_test);
        before.iter().try_for_each(|stretch| reader.stretch(stretch))?;
        reader.body.test = reader.value(cycle.condition);
        reader.body.slots.iter_mut().for_each(|slot| slot.at_test = slot.at_end);
        after.iter().try_for_each(|stretch| reader.stretch(stretch))?;
        Some(reader.body)
    }

    pub fn node_ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub fn slot_ids(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..self.slots.len()).map(SlotId)
    }

    /// That of a constant integer.
    pub fn number(&self, node: NodeId, machine: &dyn Machine) -> Option<i128> {
        match (self[node].kind, self[node].of) {
            (Kind::Constant(bits), of @ (Type::Integer(_) | Type::Index | Type::Count)) => {
                Some(machine.integer_value(of, bits))
            }
            _ => None,
        }
    }

    /// The group and offset of a slot that is another place on each trip.
    pub fn moving(&self, slot: SlotId) -> Option<(GroupId, i64)> {
        match self[slot].location {
            Location::Arena(group, offset) if self[group].motion != Motion::Fixed => Some((group, offset)),
            _ => None,
        }
    }

    /// Whether one trip's place lies just after the last one's.
    pub fn is_contiguous(&self, slot: SlotId) -> bool {
        self.moving(slot).is_some_and(|(group, _)| self[group].motion == Motion::Stepping(Some(self[slot].bytes)))
    }

    /// The slots whose value goes from one trip to the next, and is no plain count: each with its start and end.
    pub fn carried(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        let staying = self.slot_ids().filter(|&slot| self.moving(slot).is_none());
        let both = staying.filter_map(|slot| self[slot].start.zip(self[slot].at_end));
        both.filter(|&(start, _)| self[start].motion == Motion::Varying)
    }

    /// The moving slots that are set, each with its new value.
    pub fn stores(&self) -> impl Iterator<Item = (SlotId, NodeId)> {
        self.slot_ids().filter_map(|slot| self.moving(slot).and(Some(slot)).zip(self[slot].at_end))
    }
}

/// The width of an integer type, if the operation on it is the host's own and so wraps. One in a field is exact
/// wherever the fast form runs, and so counts as having 64 bits.
pub fn wrapping_bits(operation: Operation, machine: &dyn Machine) -> Option<u8> {
    let bits = |of| match (of, machine.representation(of)) {
        _ if field_of(of, machine).is_some() => Some(64),
        (Type::Integer(_) | Type::Index | Type::Count, Representation::Integer { bits: bits @ (32 | 64) }) => {
            Some(bits)
        }
        _ => None,
    };
    let (from, to) = (bits(operation.on)?, bits(operation.result_type())?);
    (to <= from && matches!(machine.method(operation), Method::Host)
        || matches!(machine.method(operation), Method::Field(_) | Method::OnesComplement { .. }))
    .then_some(to)
}

/// `second` is that operand's number, if it is a constant integer.
fn can_fault(operation: Operation, second: Option<i128>, machine: &dyn Machine) -> bool {
    let divides =
        matches!(operation.operator, Operator::Divide | Operator::Remainder) && !matches!(operation.on, Type::Real(_));
    match machine.method(operation) {
        Method::Host => divides && second.is_none_or(|divisor| divisor == 0 || divisor == -1),
        Method::Field(_) => can_overflow(operation),
        Method::OnesComplement { .. } | Method::Mask { .. } | Method::Pure(_) => false,
        _ => true,
    }
}

struct Reader<'a> {
    setting: &'a Setting<'a>,
    known: &'a [Option<Bits>],
    body: Body,
    numbers: HashMap<(Kind, Type), NodeId>,
    values: HashMap<Value, NodeId>,
}

impl Reader<'_> {
    fn stretch(&mut self, stretch: &Stretch) -> Option<()> {
        let (condition, arms) = match stretch {
            Stretch::Block(block) => return self.block(*block),
            Stretch::Choice(condition, arms) => (self.value(*condition), arms),
        };
        let before: Vec<_> = self.body.slots.iter().map(|slot| slot.at_end).collect();
        let mut outcomes = [Vec::new(), Vec::new()];
        for (arm, outcome) in arms.iter().zip(&mut outcomes) {
            arm.iter().try_for_each(|&block| self.block(block))?;
            for (number, slot) in self.body.slots.iter_mut().enumerate() {
                outcome.push(std::mem::replace(&mut slot.at_end, before.get(number).copied().flatten()));
            }
        }
        for slot in self.body.slot_ids() {
            let [then, otherwise] = outcomes.each_ref().map(|outcome| outcome.get(slot.0).copied().flatten());
            self.body.slots[slot.0].at_end = if then == otherwise {
                then
            } else {
                let [then, otherwise] = [then, otherwise].map(|node| node.unwrap_or_else(|| self.start(slot)));
                Some(self.node(Kind::Select([condition, then, otherwise]), self.body[slot].of))
            };
        }
        Some(())
    }

    fn block(&mut self, block: BlockId) -> Option<()> {
        self.setting.unit[block].instructions.iter().try_for_each(|instruction| self.instruction(instruction))
    }

    fn instruction(&mut self, instruction: &Instruction) -> Option<()> {
        let unit = self.setting.unit;
        let (result, node) = match *instruction {
            Instruction::Statement(_) => return Some(()),
            Instruction::Get { result, .. }
            | Instruction::Apply { result, .. }
            | Instruction::Reinterpret { result, .. }
                if self.known[result.index()].is_some() =>
            {
                return Some(());
            }
            Instruction::Get { result, variable } => {
                let slot = self.variable(variable)?;
                (result, self.contents(slot))
            }
            Instruction::Load { result, address } => {
                let slot = self.place(address, unit[result].of)?;
                (result, self.contents(slot))
            }
            Instruction::Set { variable, value } => return self.variable(variable).map(|slot| self.set(slot, value)),
            Instruction::Store { address, value } => {
                return self.place(address, unit[value].of).map(|slot| self.set(slot, value));
            }
            Instruction::Apply { result, operation, left, right } => {
                let (left, right) = (self.value(left), right.map(|right| self.value(right)));
                (result, self.apply(operation, left, right))
            }
            Instruction::Reinterpret { result, value } => {
                let operand = self.value(value);
                (result, self.node(Kind::Reinterpret(operand), unit[result].of))
            }
            _ => return None,
        };
        self.values.insert(result, node);
        (self.body.nodes.len() <= MOST_NODES).then_some(())
    }

    fn value(&mut self, value: Value) -> NodeId {
        let kind = self.known[value.index()].map_or(Kind::Outside(value), Kind::Constant);
        self.values.get(&value).copied().unwrap_or_else(|| self.node(kind, self.setting.unit[value].of))
    }

    fn apply(&mut self, operation: Operation, left: NodeId, right: Option<NodeId>) -> NodeId {
        let exponent = right.and_then(|right| self.number(right));
        match powers::written_out(self.setting.machine.method(operation), exponent) {
            Some(exponent) => powers::by_squaring(left, exponent, |left, right| {
                self.apply(Operator::Multiply.on(operation.on), left, Some(right))
            }),
            None => self.node(Kind::Apply(operation, left, right), operation.result_type()),
        }
    }

    fn number(&self, node: NodeId) -> Option<i128> {
        self.body.number(node, self.setting.machine)
    }

    /// The same work is done once, even if it can fault: the fast form only has to notice that it would.
    fn node(&mut self, kind: Kind, of: Type) -> NodeId {
        let next = NodeId(self.body.nodes.len());
        let id = *self.numbers.entry((kind, of)).or_insert(next);
        if id == next {
            let can_fault = matches!(kind, Kind::Apply(operation, _, right)
                if can_fault(operation, right.and_then(|right| self.number(right)), self.setting.machine));
            self.body.nodes.push(Node { kind, of, can_fault, motion: Motion::Varying, linear: Linear::term(id) });
            if let Some(linear) = self.linear(id) {
                self.body.nodes[id.0].linear = linear;
            }
        }
        id
    }

    fn linear(&self, node: NodeId) -> Option<Linear> {
        let Kind::Apply(operation, left, right) = self.body[node].kind else {
            return self.number(node).map(|number| Linear::constant(number as i64));
        };
        wrapping_bits(operation, self.setting.machine)?;
        let (left, right) = (&self.body[left].linear, &self.body[right.unwrap_or(left)].linear);
        match operation.operator {
            Operator::Convert(_) => Some(left.clone()),
            Operator::Negate => Some(left.times(-1)),
            Operator::Add => Some(left.clone().plus(right, 1)),
            Operator::Subtract => Some(left.clone().plus(right, -1)),
            Operator::Multiply => (right.as_constant().map(|factor| left.times(factor)))
                .or_else(|| left.as_constant().map(|factor| right.times(factor))),
            _ => None,
        }
    }

    fn start(&mut self, slot: SlotId) -> NodeId {
        let node = self.node(Kind::Start(slot), self.body[slot].of);
        self.body.slots[slot.0].start = Some(node);
        node
    }

    fn contents(&mut self, slot: SlotId) -> NodeId {
        self.body[slot].at_end.unwrap_or_else(|| self.start(slot))
    }

    fn set(&mut self, slot: SlotId, value: Value) {
        self.body.slots[slot.0].at_end = Some(self.value(value));
    }

    fn variable(&mut self, variable: VariableId) -> Option<SlotId> {
        let of = self.setting.unit[variable].of;
        match self.setting.unit.arena_home(variable) {
            Some((object, offset)) => {
                self.place(Address { offset: offset as i32, ..Address::at(Base::Object(object)) }, of)
            }
            None => self.slot(Location::Variable(variable), of),
        }
    }

    fn place(&mut self, address: Address, of: Type) -> Option<SlotId> {
        let unit_bytes = i64::from(self.setting.machine.layout().unit_bytes);
        let (reference, start) = match address.base {
            Base::Object(object) => (None, self.setting.section.address_of(object) as i64),
            Base::Reference(reference) => (Some(self.value(reference)), 0),
        };
        let (index, scale) = (address.index.map(|index| self.value(index)), i64::from(address.scale) * unit_bytes);
        let mut steps = index.map_or(0, |index| self.body[index].linear.constant);
        let index = index.filter(|&index| !self.body[index].linear.terms.is_empty()).map(|index| (index, scale));
        let group = self.group(reference, index);
        if let Some((first, _)) = self.body[group].index {
            steps = steps.wrapping_sub(self.body[first].linear.constant);
        }
        let offset = (start + i64::from(address.offset)) * unit_bytes + i64::from(steps as i32) * scale;
        // So that an offset, with the few bytes that a lane adds, fits an instruction.
        i32::try_from(2 * offset).ok()?;
        self.slot(Location::Arena(group, offset), of)
    }

    fn group(&mut self, reference: Option<NodeId>, index: Option<(NodeId, i64)>) -> GroupId {
        let terms = |index: Option<(NodeId, i64)>| -> Option<(&BTreeMap<NodeId, i64>, i64)> {
            index.map(|(node, scale)| (&self.body[node].linear.terms, scale))
        };
        let found = self
            .body
            .groups
            .iter()
            .position(|group| group.reference == reference && terms(group.index) == terms(index));
        GroupId(found.unwrap_or_else(|| {
            self.body.groups.push(Group { reference, index, motion: Motion::Varying });
            self.body.groups.len() - 1
        }))
    }

    fn slot(&mut self, location: Location, of: Type) -> Option<SlotId> {
        let (Representation::Integer { bits } | Representation::Float { bits }) =
            self.setting.machine.representation(of);
        let slots = &mut self.body.slots;
        let number = slots.iter().position(|slot| slot.location == location && slot.of == of).unwrap_or_else(|| {
            slots.push(Slot { location, of, bytes: (bits / 8).into(), start: None, at_end: None, at_test: None });
            slots.len() - 1
        });
        (slots.len() <= MOST_SLOTS).then_some(SlotId(number))
    }
}

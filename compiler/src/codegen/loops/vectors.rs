//! The host's vector instructions, on as many registers as a round's lanes fill.

use cranelift_codegen::ir::types::{F32, F32X4, F64, I8X16, I32, I32X4};
use cranelift_codegen::ir::{self as clif, Endianness, InstBuilder, MemFlagsData, Value};
use deckhand_machines::{ByteOrder, Operator, Relation};

use super::{ARENA, Fast};
use crate::codegen::operations::conditions;
use crate::optimise::loops::{Kind, NodeId, VECTOR_BYTES};

/// One value of each lane. A test's lanes are all ones or all zeros, and as wide as its operands.
#[derive(Clone)]
pub struct Vector(Vec<Value>);

const BYTES: usize = VECTOR_BYTES as usize;

fn filled_with(lane: clif::Type) -> clif::Type {
    lane.by(BYTES as u32 / lane.bytes()).expect("a word fits a vector")
}

impl Fast<'_, '_> {
    /// Makes each register of a vector, given its number.
    fn registers(&mut self, lane: clif::Type, mut make: impl FnMut(&mut Self, usize) -> Value) -> Vector {
        let count = self.plan.schedule.width as usize * lane.bytes() as usize / BYTES;
        Vector((0..count).map(|number| make(self, number)).collect())
    }

    fn register_type(&mut self, register: Value) -> clif::Type {
        self.translator.emitter.type_of(register)
    }

    fn cast(&mut self, register: Value, to: clif::Type) -> Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.register_type(register) == to { register } else { self.builder().ins().bitcast(to, flags, register) }
    }

    /// `from` numbers the bytes of both registers.
    fn shuffle(&mut self, registers: [Value; 2], from: impl Fn(usize) -> usize) -> Value {
        let of = self.register_type(registers[0]);
        let [first, second] = registers.map(|register| self.cast(register, I8X16));
        let mask: Vec<u8> = (0..BYTES).map(|byte| from(byte) as u8).collect();
        let mask = self.builder().func.dfg.immediates.push(mask.into());
        let shuffled = self.builder().ins().shuffle(first, second, mask);
        self.cast(shuffled, of)
    }

    /// Between the machine's order of bytes and the host's.
    fn reordered(&mut self, register: Value) -> Value {
        let last = self.register_type(register).lane_type().bytes() as usize - 1;
        match self.translator.emitter.program.machine.layout().byte_order {
            ByteOrder::LittleEndian => register,
            ByteOrder::BigEndian => self.shuffle([register; 2], |byte| byte ^ last),
        }
    }

    pub(super) fn load_vector(&mut self, lane: clif::Type, (pointer, offset): (Value, i32)) -> Vector {
        self.registers(lane, |fast, number| {
            let stored = fast.builder().ins().load(filled_with(lane), ARENA, pointer, offset + (number * BYTES) as i32);
            fast.reordered(stored)
        })
    }

    pub(super) fn store_vector(&mut self, vector: &Vector, (pointer, offset): (Value, i32)) {
        for (number, &register) in vector.0.iter().enumerate() {
            let stored = self.reordered(register);
            self.builder().ins().store(ARENA, stored, pointer, offset + (number * BYTES) as i32);
        }
    }

    pub(super) fn gather(&mut self, lane: clif::Type, mut value: impl FnMut(&mut Self, usize) -> Value) -> Vector {
        let lanes = filled_with(lane).lane_count() as usize;
        self.registers(lane, |fast, number| {
            let first = value(fast, number * lanes);
            let register = fast.builder().ins().splat(filled_with(lane), first);
            (1..lanes).fold(register, |register, position| {
                let next = value(fast, number * lanes + position);
                fast.builder().ins().insertlane(register, next, position as u8)
            })
        })
    }

    pub(super) fn lane(&mut self, vector: &Vector, lane: usize) -> Value {
        let lanes = self.register_type(vector.0[0]).lane_count() as usize;
        self.builder().ins().extractlane(vector.0[lane / lanes], (lane % lanes) as u8)
    }

    pub(super) fn splat(&mut self, value: Value) -> Vector {
        let lane = self.register_type(value);
        let register = self.builder().ins().splat(filled_with(lane), value);
        self.registers(lane, |_, _| register)
    }

    /// `first`, and one `step` more in each further lane.
    pub(super) fn ramp(&mut self, first: Value, step: Value) -> Vector {
        let (lane, first) = (self.register_type(first), self.splat(first));
        let growth = self.gather(lane, |fast, number| fast.builder().ins().imul_imm_s(step, number as i64));
        self.registers(lane, |fast, number| fast.builder().ins().iadd(first.0[number], growth.0[number]))
    }

    /// The schedule has chosen only nodes that there are instructions for.
    pub(super) fn compute_vector(&mut self, node: NodeId, operands: &[Vector]) -> Vector {
        let (of, kind) = (self.type_of(node), self.body[node].kind);
        if let Kind::Apply(operation, ..) = kind
            && let Operator::Convert(_) = operation.operator
        {
            return self.convert(&operands[0], of);
        }
        let register = |number: usize| {
            let operand = |position: usize| operands[position.min(operands.len() - 1)].0[number];
            match kind {
                Kind::Apply(operation, ..) => self.operate(operation.operator, operand(0), operand(1)),
                Kind::Select(_) => self.blend(operand(0), [operand(1), operand(2)]),
                _ => self.cast(operand(0), filled_with(of)),
            }
        };
        Vector((0..operands[0].0.len()).map(register).collect())
    }

    fn blend(&mut self, test: Value, [then, otherwise]: [Value; 2]) -> Value {
        let of = self.register_type(then);
        let mask = self.cast(test, of);
        self.builder().ins().bitselect(mask, then, otherwise)
    }

    fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let is_float = self.register_type(left).lane_type().is_float();
        let instruction = self.builder().ins();
        match (operator, is_float) {
            (Operator::Add, true) => instruction.fadd(left, right),
            (Operator::Add, false) => instruction.iadd(left, right),
            (Operator::Subtract, true) => instruction.fsub(left, right),
            (Operator::Subtract, false) => instruction.isub(left, right),
            (Operator::Multiply, true) => instruction.fmul(left, right),
            (Operator::Multiply, false) => instruction.imul(left, right),
            (Operator::Negate, true) => instruction.fneg(left),
            (Operator::Negate, false) => instruction.ineg(left),
            (Operator::Absolute, true) => instruction.fabs(left),
            (Operator::Absolute, false) => instruction.iabs(left),
            (Operator::Divide, true) => instruction.fdiv(left, right),
            (Operator::SquareRoot, true) => instruction.sqrt(left),
            (Operator::And, false) => instruction.band(left, right),
            (Operator::Or, false) => instruction.bor(left, right),
            (Operator::ExclusiveOr, false) => instruction.bxor(left, right),
            (Operator::Compare(relation), true) => instruction.fcmp(conditions(relation).1, left, right),
            (Operator::Compare(relation), false) => instruction.icmp(conditions(relation).0, left, right),
            (Operator::Minimum | Operator::Maximum, _) => {
                let [lesser, greater] = if operator == Operator::Minimum { [right, left] } else { [left, right] };
                let takes_second = self.operate(Operator::Compare(Relation::Less), lesser, greater);
                self.blend(takes_second, [right, left])
            }
            _ => unreachable!("{operator:?} has no vector form"),
        }
    }

    fn convert(&mut self, vector: &Vector, to: clif::Type) -> Vector {
        let from = self.register_type(vector.0[0]).lane_type();
        self.registers(to, |fast, number| match (from, to) {
            _ if from == to => vector.0[number],
            (I32, F32) => fast.builder().ins().fcvt_from_sint(F32X4, vector.0[number]),
            (F32, I32) => fast.builder().ins().fcvt_to_sint_sat(I32X4, vector.0[number]),
            (F64, _) => {
                let halves = [0, 1].map(|half| fast.builder().ins().fvdemote(vector.0[2 * number + half]));
                fast.shuffle(halves, |byte| byte % (BYTES / 2) + byte / (BYTES / 2) * BYTES)
            }
            _ => {
                let mut half = vector.0[number / 2];
                if number % 2 == 1 {
                    half = fast.shuffle([half; 2], |byte| byte | (BYTES / 2));
                }
                if from == F32 {
                    return fast.builder().ins().fvpromote_low(half);
                }
                let wide = fast.builder().ins().swiden_low(half);
                fast.builder().ins().fcvt_from_sint(filled_with(to), wide)
            }
        })
    }
}

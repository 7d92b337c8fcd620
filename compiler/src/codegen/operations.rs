//! Carries out a machine's operations, each by the method that the machine gives for it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{I32, I64, I128};
use cranelift_codegen::ir::{self, InstBuilder, Value};
use deckhand_abi::memory::Exchange;
use deckhand_abi::{Entry, Target};
use deckhand_machines::{Bits, Method, Operation, Operator, Relation, Type};

use super::Effort;
use super::emitter::{Emitter, Symbol};
use crate::optimise::powers;

/// The second operand, and its number if it is a constant integer.
#[derive(Clone, Copy)]
pub struct Second {
    pub value: Value,
    pub number: Option<i128>,
}

impl Emitter<'_> {
    pub fn apply(&mut self, operation: Operation, first: Value, second: Option<Second>) -> Value {
        let method =
            if self.program.effort == Effort::Plain { Method::Plain } else { self.program.machine.method(operation) };
        let result = self.register_type(operation.result_type());
        let other = second.map(|second| second.value);
        match (method, second) {
            (Method::Host, None) if let Some(value) = self.host_unary(operation, first, result) => value,
            (Method::Host, Some(second)) if let Some(value) = self.host_binary(operation, first, second) => value,
            (Method::Field(field), _) if let Some(outcome) = self.in_field(field, operation, first, other) => {
                self.report_unless_fits(outcome, operation, first, other)
            }
            (Method::OnesComplement { bits }, _)
                if let Some(value) = self.ones_complement(bits, operation, first, other) =>
            {
                value
            }
            (Method::Mask { keep, flip }, _) => {
                let bits = self.bits_as(first, result.as_int());
                let [keep, flip] = [keep, flip].map(|mask| self.constant(result.as_int(), mask.into()));
                let kept = self.builder.ins().band(bits, keep);
                let flipped = self.builder.ins().bxor(kept, flip);
                self.bits_as(flipped, result)
            }
            (_, Some(second)) if let Some(exponent) = powers::written_out(method, second.number) => {
                powers::by_squaring(first, exponent, |left, value| {
                    self.apply(Operator::Multiply.on(operation.on), left, Some(Second { value, number: None }))
                })
            }
            (Method::Pure(_) | Method::Quick(_) | Method::Squaring(_), _) => {
                let first = self.bits_as(first, I64);
                let mut arguments = vec![first, other.map_or(first, |other| self.bits_as(other, I64))];
                if !matches!(method, Method::Pure(_)) {
                    let reporter = if self.is_quiet { Target::QuietReporter } else { Target::Reporter };
                    arguments.extend([self.site_word(), self.address_of(reporter)]);
                }
                let bits = self.call(Symbol::Runtime(Target::Routine(self.program.operations[&operation])), &arguments);
                self.bits_as(bits, result)
            }
            (Method::Host | Method::Field(_) | Method::OnesComplement { .. } | Method::Plain, _) => {
                self.apply_plain(operation, &Vec::from_iter([first].into_iter().chain(other)))[0]
            }
        }
    }

    /// By the machine's plain routine, which the run-time calls.
    pub fn apply_plain(&mut self, operation: Operation, operands: &[Value]) -> [Value; 2] {
        let byte = |position: usize| offset_of!(Exchange, operands) + position * size_of::<Bits>();
        for (position, &operand) in operands.iter().enumerate() {
            let bits = self.bits_as(operand, I128);
            self.put_private(byte(position), bits);
        }
        let number = self.word(self.program.operations[&operation].into());
        self.runtime(Entry::Apply, &[number]);
        let result = self.register_type(operation.result_type());
        [0, 1].map(|position| self.get_private(byte(position), result))
    }

    /// `None` if the host has no such instruction, as with the next.
    pub fn host_unary(&mut self, operation: Operation, operand: Value, result: ir::Type) -> Option<Value> {
        let is_float = self.type_of(operand).is_float();
        let is_logical = matches!(operation.on, Type::Logical(_) | Type::Truth);
        Some(match operation.operator {
            Operator::Convert(Type::Truth) => self.builder.ins().icmp_imm_u(IntCC::NotEqual, operand, 0),
            Operator::Convert(_) if is_logical => self.bits_as(operand, result),
            Operator::Convert(_) => self.convert_number(operand, result),
            Operator::Not if is_logical => {
                let is_false = self.builder.ins().icmp_imm_u(IntCC::Equal, operand, 0);
                self.bits_as(is_false, result)
            }
            Operator::Not => self.builder.ins().bnot(operand),
            Operator::Negate if is_float => self.builder.ins().fneg(operand),
            Operator::Negate => self.builder.ins().ineg(operand),
            Operator::Absolute if is_float => self.builder.ins().fabs(operand),
            Operator::Absolute => self.builder.ins().iabs(operand),
            Operator::Truncate => self.builder.ins().trunc(operand),
            Operator::SquareRoot => self.builder.ins().sqrt(operand),
            _ => return None,
        })
    }

    fn convert_number(&mut self, operand: Value, to: ir::Type) -> Value {
        let from = self.type_of(operand);
        match (from.is_float(), to.is_float()) {
            _ if from == to => operand,
            (true, true) if from.bits() < to.bits() => self.builder.ins().fpromote(to, operand),
            (true, true) => self.builder.ins().fdemote(to, operand),
            (true, false) => {
                let whole = self.builder.ins().fcvt_to_sint_sat(if to == I64 { I64 } else { I32 }, operand);
                self.bits_as(whole, to)
            }
            (false, true) => {
                let whole = if from.bits() < I32.bits() { self.convert_number(operand, I32) } else { operand };
                self.builder.ins().fcvt_from_sint(to, whole)
            }
            (false, false) if from.bits() < to.bits() => self.builder.ins().sextend(to, operand),
            (false, false) => self.builder.ins().ireduce(to, operand),
        }
    }

    pub fn host_binary(&mut self, operation: Operation, left: Value, second: Second) -> Option<Value> {
        let right = second.value;
        let of = self.type_of(left);
        Some(match (operation.operator, of.is_float()) {
            (Operator::Add, true) => self.builder.ins().fadd(left, right),
            (Operator::Add, false) => self.builder.ins().iadd(left, right),
            (Operator::Subtract, true) => self.builder.ins().fsub(left, right),
            (Operator::Subtract, false) => self.builder.ins().isub(left, right),
            (Operator::Multiply, true) => self.builder.ins().fmul(left, right),
            (Operator::Multiply, false) => self.builder.ins().imul(left, right),
            (Operator::Divide, true) => self.builder.ins().fdiv(left, right),
            (Operator::Divide | Operator::Remainder, false) => self.divide(operation, left, second),
            (Operator::And, false) => self.builder.ins().band(left, right),
            (Operator::Or, false) => self.builder.ins().bor(left, right),
            (Operator::ExclusiveOr, false) => self.builder.ins().bxor(left, right),
            (Operator::Shift, false) => self.shift(left, right),
            (Operator::Compare(relation), _) => self.compare(relation, left, right),
            (Operator::Minimum, _) => self.select_if(Relation::Less, [right, left], [right, left]),
            (Operator::Maximum, _) => self.select_if(Relation::Less, [left, right], [right, left]),
            (Operator::PositiveDifference, _) => {
                let difference = self.host_binary(Operator::Subtract.on(operation.on), left, second)?;
                let zero = self.constant(of, 0);
                self.select_if(Relation::Greater, [left, right], [difference, zero])
            }
            (Operator::Sign, _) => {
                let magnitude = self.host_unary(Operator::Absolute.on(operation.on), left, of)?;
                let negative = self.host_unary(Operator::Negate.on(operation.on), magnitude, of)?;
                let zero = self.constant(of, 0);
                self.select_if(Relation::Less, [right, zero], [negative, magnitude])
            }
            _ => return None,
        })
    }

    fn select_if(&mut self, relation: Relation, [left, right]: [Value; 2], [then, otherwise]: [Value; 2]) -> Value {
        let holds = self.compare(relation, left, right);
        self.builder.ins().select(holds, then, otherwise)
    }

    pub fn compare(&mut self, relation: Relation, left: Value, right: Value) -> Value {
        let (integer, float) = conditions(relation);
        if self.type_of(left).is_float() {
            self.builder.ins().fcmp(float, left, right)
        } else {
            self.builder.ins().icmp(integer, left, right)
        }
    }

    fn shift(&mut self, bits: Value, count: Value) -> Value {
        let of = self.type_of(bits);
        let (distance, none) = (self.builder.ins().iabs(count), self.constant(I32, 0));
        let shifted = [self.builder.ins().ushr(bits, distance), self.builder.ins().ishl(bits, distance)];
        let shifted = self.select_if(Relation::Less, [count, none], shifted);
        let is_within = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, distance, i64::from(of.bits()));
        let zero = self.constant(of, 0);
        self.builder.ins().select(is_within, shifted, zero)
    }

    /// The host traps on a divisor of 0, and can on -1. The plain routine takes both.
    fn divide(&mut self, operation: Operation, dividend: Value, divisor: Second) -> Value {
        let directly = |emitter: &mut Self| match operation.operator {
            Operator::Divide => emitter.builder.ins().sdiv(dividend, divisor.value),
            _ => emitter.builder.ins().srem(dividend, divisor.value),
        };
        if divisor.number.is_some_and(|number| number != 0 && number != -1) {
            return directly(self);
        }
        let [usual, awkward, join] = [(); 3].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(join, self.type_of(dividend));
        let shifted = self.builder.ins().iadd_imm_s(divisor.value, 1);
        let is_usual = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, shifted, 1);
        self.builder.ins().brif(is_usual, usual, [], awkward, []);
        self.builder.set_cold_block(awkward);
        for block in [usual, awkward] {
            self.builder.seal_block(block);
            self.builder.switch_to_block(block);
            let value = if block == usual {
                directly(self)
            } else {
                self.apply_plain(operation, &[dividend, divisor.value])[0]
            };
            self.builder.ins().jump(join, &[value.into()]);
        }
        self.builder.seal_block(join);
        self.builder.switch_to_block(join);
        result
    }
}

pub fn conditions(relation: Relation) -> (IntCC, FloatCC) {
    match relation {
        Relation::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Relation::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Relation::Equal => (IntCC::Equal, FloatCC::Equal),
        Relation::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Relation::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        Relation::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
    }
}

//! Integers that lie in a field of their register, and whose overflow is a fault.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use deckhand_machines::{BitField, Operation};

use super::emitter::Emitter;
use super::operations::Second;
use crate::optimise::{Field, can_overflow, field_of};

#[derive(Clone, Copy)]
pub struct Outcome {
    pub value: Value,
    /// `None` if it always does.
    pub fits: Option<Value>,
}

impl Emitter<'_> {
    /// Works on the numbers in 64 bits.
    pub fn in_field(
        &mut self,
        field: BitField,
        operation: Operation,
        first: Value,
        second: Option<Value>,
    ) -> Option<Outcome> {
        let own = field_of(operation.on, self.program.machine);
        let mut number =
            |operand| if let Some(Field::TwosComplement(own)) = own { self.number_in(own, operand) } else { operand };
        let (first, second) = (number(first), second.map(number));
        let is_stored = operation.result_type().size().is_some();
        let result = self.register_type(operation.result_type());
        let number = match second {
            Some(value) => self.host_binary(operation, first, Second { value, number: None })?,
            None => self.host_unary(operation, first, if is_stored { I64 } else { result })?,
        };
        let fits = can_overflow(operation).then(|| self.fits(field, number));
        let value = if is_stored { self.put_in(field, number) } else { number };
        Some(Outcome { value: self.bits_as(value, result), fits })
    }

    /// Only the plain routine's fault is wanted, since it wraps in the same way.
    pub fn report_unless_fits(
        &mut self,
        outcome: Outcome,
        operation: Operation,
        first: Value,
        second: Option<Value>,
    ) -> Value {
        if let Some(fits) = outcome.fits {
            let [overflows, join] = [(); 2].map(|()| self.builder.create_block());
            self.builder.ins().brif(fits, join, [], overflows, []);
            self.builder.set_cold_block(overflows);
            self.builder.seal_block(overflows);
            self.builder.switch_to_block(overflows);
            self.apply_plain(operation, &Vec::from_iter([first].into_iter().chain(second)));
            self.builder.ins().jump(join, []);
            self.builder.seal_block(join);
            self.builder.switch_to_block(join);
        }
        outcome.value
    }

    pub fn number_in(&mut self, field: BitField, register: Value) -> Value {
        let register = self.bits_as(register, I64);
        let topmost = self.builder.ins().ishl_imm_u(register, i64::from(64 - field.bits - field.lowest));
        self.builder.ins().sshr_imm_u(topmost, i64::from(64 - field.bits))
    }

    pub fn put_in(&mut self, field: BitField, number: Value) -> Value {
        let topmost = self.builder.ins().ishl_imm_u(number, i64::from(64 - field.bits));
        self.builder.ins().ushr_imm_u(topmost, i64::from(64 - field.bits - field.lowest))
    }

    pub fn fits(&mut self, field: BitField, number: Value) -> Value {
        let raised = self.builder.ins().iadd_imm_s(number, 1_i64 << (field.bits - 1));
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, raised, 1_i64 << field.bits)
    }
}

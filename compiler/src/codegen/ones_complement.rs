//! Ones' complement words in line, for [`deckhand_machines::Method::OnesComplement`].

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use deckhand_machines::{Operation, Operator, Type};

use super::emitter::Emitter;

/// Words of so many bits, each at the low end of a 64-bit register.
struct Words<'a, 'b> {
    emitter: &'a mut Emitter<'b>,
    bits: i64,
}

impl Emitter<'_> {
    pub fn number_of_word(&mut self, bits: u8, word: Value) -> Value {
        Words { emitter: self, bits: bits.into() }.number(word)
    }

    pub fn word_of_number(&mut self, bits: u8, number: Value) -> Value {
        Words { emitter: self, bits: bits.into() }.of_number(number)
    }

    pub fn ones_complement(&mut self, bits: u8, operation: Operation, a: Value, b: Option<Value>) -> Option<Value> {
        let result = self.register_type(operation.result_type());
        let mut words = Words { emitter: self, bits: bits.into() };
        let value = match (operation.operator, operation.on, b) {
            (Operator::Add, _, Some(b)) => {
                let negated = words.complement(b);
                words.subtract(a, negated)
            }
            (Operator::Subtract, _, Some(b)) => words.subtract(a, b),
            (Operator::Absolute, ..) => words.complement_by_sign(a, a),
            (Operator::Sign, _, Some(b)) => {
                let signs = words.emitter.builder.ins().bxor(a, b);
                words.complement_by_sign(a, signs)
            }
            (Operator::Compare(relation), _, Some(b)) => {
                let difference = words.subtract(a, b);
                let (number, zero) = (words.number(difference), words.emitter.word(0));
                self.compare(relation, number, zero)
            }
            (Operator::Convert(Type::Truth), ..) => self.builder.ins().ushr_imm_u(a, i64::from(bits) - 1),
            (Operator::Convert(_), Type::Truth, _) => {
                let one = words.emitter.bits_as(a, I64);
                let ones = words.emitter.builder.ins().ineg(one);
                words.cut(ones)
            }
            (Operator::Convert(Type::Index | Type::Count), ..) => words.number(a),
            (Operator::Convert(_), Type::Index | Type::Count, _) => {
                let number = if operation.on == Type::Index { words.emitter.builder.ins().sextend(I64, a) } else { a };
                words.of_number(number)
            }
            _ => return None,
        };
        Some(self.bits_as(value, result))
    }
}

impl Words<'_, '_> {
    fn cut(&mut self, value: Value) -> Value {
        self.emitter.builder.ins().band_imm_u(value, (1 << self.bits) - 1)
    }

    fn complement(&mut self, word: Value) -> Value {
        self.emitter.builder.ins().bxor_imm_u(word, (1 << self.bits) - 1)
    }

    /// The word with its sign copied through the top of the register, or the sign alone through all of it.
    fn extended(&mut self, word: Value, is_sign_alone: bool) -> Value {
        let raised = self.emitter.builder.ins().ishl_imm_u(word, 64 - self.bits);
        self.emitter.builder.ins().sshr_imm_u(raised, if is_sign_alone { 63 } else { 64 - self.bits })
    }

    fn complement_by_sign(&mut self, word: Value, of: Value) -> Value {
        let sign = self.extended(of, true);
        let flipped = self.emitter.builder.ins().bxor(word, sign);
        self.cut(flipped)
    }

    /// As a two's complement number.
    fn number(&mut self, word: Value) -> Value {
        let (extended, sign) = (self.extended(word, false), self.extended(word, true));
        self.emitter.builder.ins().isub(extended, sign)
    }

    fn of_number(&mut self, number: Value) -> Value {
        let borrow = self.emitter.builder.ins().sshr_imm_u(number, 63);
        let word = self.emitter.builder.ins().iadd(number, borrow);
        self.cut(word)
    }

    /// The borrow goes round the end.
    fn subtract(&mut self, a: Value, b: Value) -> Value {
        let difference = self.emitter.builder.ins().isub(a, b);
        self.of_number(difference)
    }
}

//! Words that have no type: masking, and the functions that shift and combine them.

use deckhand_machines::{Operator, Packing, Type};

use super::Checker;
use super::arithmetic::Spanned;
use super::expression::Operand;
use super::intrinsic_table::BitFunction;
use super::symbols::DataType;
use crate::finding::{Result, Span};
use crate::ir::Value;
use crate::syntax::Expression;

impl<'a> Checker<'a> {
    fn word_type(&self) -> Type {
        Type::Integer(self.layout.integer)
    }

    /// Whether .AND. and its kin take this operand as a word.
    pub fn is_masked(&self, operand: &Operand) -> bool {
        self.context.dialect.habits.masks && !matches!(self.type_of_operand(operand), Some(DataType::Logical(_)))
    }

    /// The first word of a value of any type.
    pub fn first_word(&mut self, (operand, span): Spanned) -> Result<Value> {
        let value = match (self.type_of_operand(&operand), operand) {
            (None | Some(DataType::Character(_)), operand) => self.scalar_number(operand, span)?,
            (_, operand) => operand.parts()[0],
        };
        let single = match self.ir.type_of(value) {
            Type::Real(_) => Type::Real(self.layout.real),
            Type::Truth | Type::Logical(_) => Type::Logical(self.layout.logical),
            _ => self.word_type(),
        };
        let value = self.ir.convert(value, single);
        Ok(self.ir.reinterpret(value, self.word_type()))
    }

    pub fn mask(&mut self, operator: Operator, left: Spanned, right: Spanned) -> Result<Operand> {
        let (left, right) = (self.first_word(left)?, self.first_word(right)?);
        Ok(Operand::Typeless(self.ir.binary(operator, left, right)))
    }

    pub fn complement(&mut self, operand: Spanned) -> Result<Operand> {
        let word = self.first_word(operand)?;
        Ok(Operand::Typeless(self.ir.unary(Operator::Not, word)))
    }

    /// The value of this type whose first word is `word`, and whose others are zero.
    pub fn word_as(&mut self, word: Value, to: DataType, part: Type) -> Operand {
        let single = if let Type::Real(_) = part { Type::Real(self.layout.real) } else { part };
        let value = self.ir.reinterpret(word, single);
        let value = self.ir.convert(value, part);
        match to {
            DataType::Complex(_) => Operand::Complex([value, self.ir.constant(part, 0)]),
            _ => Operand::Scalar(value),
        }
    }

    /// AND, OR, XOR, COMPL, SHIFT and MASK.
    pub fn masking_function(&mut self, function: BitFunction, arguments: &'a [Expression]) -> Result<Operand> {
        let words = self.all(arguments.iter(), |checker, argument| {
            let operand = checker.expression(argument)?;
            checker.first_word((operand, argument.span))
        })?;
        let (word, ir) = (self.word_type(), &mut self.ir);
        Ok(Operand::Typeless(match function {
            BitFunction::Combine(operator) => {
                words[1..].iter().fold(words[0], |all, &next| ir.binary(operator, all, next))
            }
            BitFunction::Not => ir.unary(Operator::Not, words[0]),
            BitFunction::Rotate => {
                let count = ir.convert(words[1], Type::Index);
                ir.binary(Operator::ShiftAround, words[0], count)
            }
            _ => {
                let (count, ones) =
                    (ir.convert(words[0], Type::Index), ir.constant(word, (1 << self.layout.unit_bits) - 1));
                let rightward = ir.unary(Operator::Negate, count);
                let rest = ir.binary(Operator::Shift, ones, rightward);
                ir.unary(Operator::Not, rest)
            }
        }))
    }

    /// `nL` and `nR`: the codes, with zeros to the end of the last word, or before that word's own characters.
    pub fn zero_filled(&mut self, characters: &[char], is_right: bool, span: Span) -> Operand {
        let mut codes = self.encode(characters, span);
        let word = self.layout.characters_in(self.layout.bytes(self.layout.integer.into()) as usize, Packing::Packed);
        let at = if is_right { codes.len() / word * word } else { codes.len() };
        codes.splice(at..at, std::iter::repeat_n(0, codes.len().next_multiple_of(word) - codes.len()));
        Operand::Literal(codes)
    }
}

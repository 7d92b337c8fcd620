//! Words that have no type: masking, and the functions that shift and combine them.

use deckhand_abi::Traced;
use deckhand_machines::{Operator, Packing, Type};

use super::Checker;
use super::arithmetic::Spanned;
use super::expression::Operand;
use super::intrinsic_table::BitFunction;
use super::symbols::DataType;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::Value;
use crate::syntax::{Expression, Reference};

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

    /// `I=X=J=7.3` goes from right to left, and each target gets what the one after it now holds.
    pub fn multiple_assignment(&mut self, targets: &'a [Reference], value: &'a Expression) -> Result<()> {
        let operand = self.expression(value);
        let places = self.all(targets.iter(), Self::place);
        let (mut operand, places) = self.both(operand, places)?;
        self.trace(Traced::Assignment, Some(&operand));
        for (place, target) in places.iter().zip(targets).rev() {
            let is_typed = self.type_of_operand(&operand).is_some();
            self.assign(place, operand.clone(), target.span)?;
            self.watch_store(&target.name, place);
            if is_typed {
                operand = self.fetch(place);
            }
        }
        Ok(())
    }

    /// The product or quotient by the schoolbook's formulas, with no scaling.
    pub fn expand_complex(&mut self, operator: Operator, [a, b, c, d]: [Value; 4]) -> [Value; 2] {
        let sum_of_products = |checker: &mut Self, operator, [a, b, c, d]: [Value; 4]| {
            let (left, right) =
                (checker.arithmetic(Operator::Multiply, a, b), checker.arithmetic(Operator::Multiply, c, d));
            checker.arithmetic(operator, left, right)
        };
        if operator == Operator::Multiply {
            return [
                sum_of_products(self, Operator::Subtract, [a, c, b, d]),
                sum_of_products(self, Operator::Add, [a, d, b, c]),
            ];
        }
        let divisor = sum_of_products(self, Operator::Add, [c, c, d, d]);
        [sum_of_products(self, Operator::Add, [a, c, b, d]), sum_of_products(self, Operator::Subtract, [b, c, a, d])]
            .map(|part| self.arithmetic(Operator::Divide, part, divisor))
    }

    /// One of `+ - * /`, as the program wrote it.
    pub fn arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let is_single = self.ir.type_of(left) == Type::Real(self.layout.real);
        let operator = if is_single { self.context.dialect.habits.on_reals(operator) } else { operator };
        self.ir.binary(operator, left, right)
    }

    /// A size in bytes, as in REAL*8, on a machine that has none: the nearest of its own.
    pub fn size_in_words(&mut self, of: DataType, bytes: i128, span: Span) -> Option<DataType> {
        let layout = self.layout;
        let nearest = match (of, bytes) {
            _ if !layout.is_word_addressed() => return None,
            (DataType::Integer(_) | DataType::Logical(_), 1 | 2 | 4 | 8) => of,
            (DataType::Real(_), 4) => DataType::Real(layout.real),
            (DataType::Real(_), 8) => DataType::Real(layout.double),
            (DataType::Complex(_), 8) => DataType::Complex(layout.real),
            (DataType::Complex(_), 16) => DataType::Complex(layout.double),
            _ => return None,
        };
        let words = crate::count(nearest.size() as usize, "word");
        self.findings.add(Finding::note(
            Problem::Remark,
            span,
            format!("this machine has no bytes; the type takes {words}"),
        ));
        Some(nearest)
    }
}

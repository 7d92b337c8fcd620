//! Binary operators, and the rules of mixed mode.

use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::expression::Operand;
use super::symbols::DataType;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::Value;
use crate::syntax::BinaryOperator;

/// An operand, and where it stands.
pub type Spanned = (Operand, Span);

impl Checker<'_> {
    pub fn binary(&mut self, operator: BinaryOperator, left: Spanned, right: Spanned, span: Span) -> Result<Operand> {
        let masks = self.is_masked(&left.0) && self.is_masked(&right.0);
        let arithmetic = match operator {
            BinaryOperator::And if masks => return self.mask(Operator::And, left, right),
            BinaryOperator::Or if masks => return self.mask(Operator::Or, left, right),
            BinaryOperator::NotEquivalent if masks => return self.mask(Operator::ExclusiveOr, left, right),
            BinaryOperator::Equivalent if masks => {
                let differ = self.mask(Operator::ExclusiveOr, left, right)?;
                return self.complement((differ, span));
            }
            BinaryOperator::Add => Operator::Add,
            BinaryOperator::Subtract => Operator::Subtract,
            BinaryOperator::Multiply => Operator::Multiply,
            BinaryOperator::Divide => Operator::Divide,
            BinaryOperator::Power => return self.power(left, right),
            BinaryOperator::Concatenate => return self.concatenate(left, right),
            BinaryOperator::Compare(relation) => return self.compare(relation, left, right, span).map(Operand::Scalar),
            BinaryOperator::And => return self.bitwise(Operator::And, left, right).map(Operand::Scalar),
            BinaryOperator::Or => return self.bitwise(Operator::Or, left, right).map(Operand::Scalar),
            BinaryOperator::NotEquivalent => return self.differ(left, right).map(Operand::Scalar),
            BinaryOperator::Equivalent => {
                let differ = self.differ(left, right)?;
                return Ok(Operand::Scalar(self.ir.unary(Operator::Not, differ)));
            }
        };
        let (left, right) = self.balance(left, right)?;
        Ok(match (arithmetic, left.parts(), right.parts()) {
            (_, &[left], &[right]) => Operand::Scalar(self.arithmetic(arithmetic, left, right)),
            // A real factor or divisor scales each part.
            (Operator::Multiply | Operator::Divide, &[real, imaginary], &[factor])
            | (Operator::Multiply, &[factor], &[real, imaginary]) => {
                Operand::Complex([real, imaginary].map(|part| self.arithmetic(arithmetic, part, factor)))
            }
            _ => {
                let ([a, b], [c, d]) = (self.complex_parts(&left), self.complex_parts(&right));
                Operand::Complex(match arithmetic {
                    Operator::Multiply | Operator::Divide if self.context.dialect.habits.expands_complex => {
                        self.expand_complex(arithmetic, [a, b, c, d])
                    }
                    Operator::Multiply => self.ir.apply_complex(Operator::ComplexMultiply, vec![a, b, c, d]),
                    Operator::Divide => self.ir.apply_complex(Operator::ComplexDivide, vec![a, b, c, d]),
                    _ => [self.arithmetic(arithmetic, a, c), self.arithmetic(arithmetic, b, d)],
                })
            }
        })
    }

    /// One of `+ - * /`, as the program wrote it.
    fn arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let is_single = self.ir.type_of(left) == Type::Real(self.layout.real);
        let operator = if is_single { self.context.dialect.habits.on_reals(operator) } else { operator };
        self.ir.binary(operator, left, right)
    }

    /// The product or quotient by the schoolbook's formulas, with no scaling.
    fn expand_complex(&mut self, operator: Operator, [a, b, c, d]: [Value; 4]) -> [Value; 2] {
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

    /// Both operands as numbers, with all their parts of one type. A real beside a complex stays real.
    fn balance(&mut self, left: Spanned, right: Spanned) -> Result<(Operand, Operand)> {
        let (left_type, right_type) = (self.type_of_operand(&left.0), self.type_of_operand(&right.0));
        let left = self.numeric(left.0, right_type, left.1)?;
        let right = self.numeric(right.0, left_type, right.1)?;
        let common = self.common_type(&[left.parts(), right.parts()].concat());
        let mut convert =
            |operand: Operand| Operand::of_parts(operand.parts().iter().map(|&part| self.ir.convert(part, common)));
        Ok((convert(left), convert(right)))
    }

    /// The working type in which these integers and reals meet.
    pub fn common_type(&self, values: &[Value]) -> Type {
        let integer_size = |&value: &Value| match self.ir.type_of(value) {
            Type::Integer(size) => Some(size),
            _ => None,
        };
        let widest_integer = values.iter().map(integer_size).try_fold(0, |widest, size| Some(size?.max(widest)));
        self.context.machine.working_type(widest_integer.map_or_else(|| self.real_type_for(values), Type::Integer))
    }

    /// `operand` is real or complex.
    pub fn complex_parts(&mut self, operand: &Operand) -> [Value; 2] {
        let real = operand.parts()[0];
        [real, operand.parts().get(1).copied().unwrap_or_else(|| self.ir.constant(self.ir.type_of(real), 0))]
    }

    fn power(&mut self, base: Spanned, exponent: Spanned) -> Result<Operand> {
        let base = (self.numeric(base.0, None, base.1)?, base.1);
        let exponent = (self.numeric(exponent.0, None, exponent.1)?, exponent.1);
        if let &[exponent] = exponent.0.parts()
            && let Type::Integer(_) = self.ir.type_of(exponent)
        {
            if let &[base] = base.0.parts()
                && self.context.dialect.habits.writes_out_small_powers
                && let Some(power) = self.written_power(base, exponent)
            {
                return Ok(Operand::Scalar(power));
            }
            let exponent = self.ir.convert(exponent, Type::Index);
            return Ok(match *base.0.parts() {
                [base] => Operand::Scalar(self.ir.binary(Operator::PowerInteger, base, exponent)),
                _ => Operand::Complex(
                    self.ir.apply_complex(Operator::ComplexPowerInteger, [base.0.parts(), &[exponent]].concat()),
                ),
            });
        }
        let (base, exponent) = self.balance(base, exponent)?;
        if let (&[base], &[exponent]) = (base.parts(), exponent.parts()) {
            return Ok(Operand::Scalar(self.ir.binary(Operator::Power, base, exponent)));
        }
        let operands = [self.complex_parts(&base), self.complex_parts(&exponent)].concat();
        Ok(Operand::Complex(self.ir.apply_complex(Operator::ComplexPower, operands)))
    }

    fn compare(&mut self, relation: Relation, left: Spanned, right: Spanned, span: Span) -> Result<Value> {
        if left.0.is_text() && right.0.is_text() {
            return Ok(self.compare_text(deckhand_abi::Entry::CompareText, relation, left.0, right.0));
        }
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        // Logicals are compared for the text that programs keep in them.
        let types = [self.type_of_operand(&left.0), self.type_of_operand(&right.0)];
        if let [Some(DataType::Logical(size)), Some(DataType::Logical(_)) | None]
        | [None, Some(DataType::Logical(size))] = types
            && is_equality
        {
            let size = if types.contains(&None) { self.stored_size(&left.0, &right.0).unwrap_or(size) } else { size };
            let left = self.convert(left.0, DataType::Logical(size), left.1)?.parts()[0];
            let right = self.convert(right.0, DataType::Logical(size), right.1)?.parts()[0];
            let (left, right) = (self.ir.widen(left), self.ir.widen(right));
            return Ok(self.ir.compare(relation, left, right));
        }
        let (left, right) = self.fit_literal(left, right)?;
        let (left, right) = self.balance(left, right)?;
        if let (&[left], &[right]) = (left.parts(), right.parts()) {
            return Ok(self.ir.compare(relation, left, right));
        }
        if !is_equality && self.context.dialect.habits.takes_real_part {
            return Ok(self.ir.compare(relation, left.parts()[0], right.parts()[0]));
        }
        if !is_equality {
            return Err(Finding::error(Problem::Type, span, "complex values have no order")
                .help("compare their CABS or their parts"));
        }
        let ([a, b], [c, d]) = (self.complex_parts(&left), self.complex_parts(&right));
        let (real, imaginary) = (self.ir.compare(relation, a, c), self.ir.compare(relation, b, d));
        Ok(self.ir.binary(if relation == Relation::Equal { Operator::And } else { Operator::Or }, real, imaginary))
    }

    /// The size that one of the operands had in storage, if it has just been widened from it.
    fn stored_size(&self, left: &Operand, right: &Operand) -> Option<u8> {
        [left, right].iter().flat_map(|operand| operand.parts()).find_map(|&value| self.ir.widened_from(value)?.size())
    }

    /// Text or a pattern beside a short integer is as long as that integer is in storage, not as its working type.
    fn fit_literal(&mut self, left: Spanned, right: Spanned) -> Result<(Spanned, Spanned)> {
        let Some(size) = self.stored_size(&left.0, &right.0) else { return Ok((left, right)) };
        let own_bits = u32::from(size) * u32::from(self.layout.unit_bits);
        let mut fit = |(operand, span): Spanned| match operand {
            Operand::Pattern(bits) if bits >> own_bits != 0 => Ok((operand, span)),
            Operand::Literal(_) | Operand::Pattern(_) => {
                self.convert(operand, DataType::Integer(size), span).map(|operand| (operand, span))
            }
            _ => Ok((operand, span)),
        };
        Ok((fit(left)?, fit(right)?))
    }

    /// .AND. and .OR. work on all the bits of logicals and integers, and always evaluate both sides.
    fn bitwise(&mut self, operator: Operator, left: Spanned, right: Spanned) -> Result<Value> {
        if self.is_masked(&left.0) != self.is_masked(&right.0) {
            let span = left.1.through(right.1);
            return Err(Finding::error(Problem::Type, span, "a LOGICAL value is masked with one that is not")
                .help("compare the other with something, as with .NE. 0"));
        }
        let values = [self.bits_or_truth(left.0, left.1)?, self.bits_or_truth(right.0, right.1)?];
        let types = values.map(|value| self.ir.type_of(value));
        let size = types.iter().filter_map(|of| of.size()).max();
        let [left, right] = match (types, size) {
            (_, None) => values,
            ([Type::Integer(_), Type::Integer(_)], Some(size)) => {
                values.map(|value| self.ir.convert(value, Type::Integer(size)))
            }
            (_, Some(size)) => {
                [self.logical_bits(values[0], size, left.1)?, self.logical_bits(values[1], size, right.1)?]
            }
        };
        Ok(self.ir.binary(operator, left, right))
    }

    fn logical_bits(&mut self, value: Value, size: u8, span: Span) -> Result<Value> {
        Ok(self.convert(Operand::Scalar(value), DataType::Logical(size), span)?.parts()[0])
    }

    /// .NEQV. compares the truth of logicals, and the bits of integers.
    fn differ(&mut self, left: Spanned, right: Spanned) -> Result<Value> {
        let mut as_truth = |(operand, span): Spanned| match (self.type_of_operand(&operand), operand) {
            (Some(DataType::Logical(_)), Operand::Scalar(value)) => {
                (Operand::Scalar(self.ir.convert(value, Type::Truth)), span)
            }
            (_, operand) => (operand, span),
        };
        let (left, right) = (as_truth(left), as_truth(right));
        self.bitwise(Operator::ExclusiveOr, left, right)
    }
}

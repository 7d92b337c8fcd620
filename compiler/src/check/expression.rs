//! Lowers expressions, and converts their values from one type to another.

use deckhand_machines::{Operator, Packing, Relation, Type};

use super::Checker;
use super::constants::not_constant;
use super::symbols::{Class, DataType};
use super::text::Piece;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::Value;
use crate::syntax::{Expression, ExpressionKind, Link, Name, Reference};

/// The parser bounds one statement. This bounds it with its statement functions written out.
const DEEPEST_EXPANSION: usize = 800;

const AS_BITS: &str = "its bits are used as they are";

/// What an expression comes to.
#[derive(Clone)]
pub enum Operand {
    /// An integer, a real, a logical or a `Truth`.
    Scalar(Value),
    Complex([Value; 2]),
    /// Text in storage, in pieces that are yet to be joined.
    Text(Vec<Piece>),
    /// Text that is known now, in the machine's codes. Beside a number it has no type, and stands for its bits.
    Literal(Vec<u8>),
    /// Bits that take their type from where they stand.
    Pattern(u128),
    /// Likewise, but worked out as the program runs. The value is an integer.
    Typeless(Value),
}

impl<'a> Checker<'a> {
    pub fn expression(&mut self, expression: &'a Expression) -> Result<Operand> {
        if self.depth >= DEEPEST_EXPANSION {
            return Err(super::allowance::too_large_written_out("statement", self.ir.unit[self.ir.site()].span));
        }
        if self.is_expanding {
            self.spend_on_expansion(1)?;
        }
        self.depth += 1;
        let operand = self.expression_of_kind(expression);
        self.depth -= 1;
        operand
    }

    fn expression_of_kind(&mut self, expression: &'a Expression) -> Result<Operand> {
        let span = expression.span;
        if let Some((of, bits)) = self.number(expression, false)? {
            return Ok(Operand::Scalar(self.written_constant(of, bits)));
        }
        Ok(match &expression.kind {
            ExpressionKind::Integer(_) | ExpressionKind::Real { .. } => return Err(not_constant(span)),
            ExpressionKind::Logical(truth) => {
                let bits = if *truth { self.layout.true_bits } else { 0 };
                Operand::Scalar(self.ir.constant(Type::Logical(self.layout.logical), bits))
            }
            ExpressionKind::Literal(characters) => Operand::Literal(self.encode(characters, span)),
            ExpressionKind::ZeroFilled { characters, is_right } => self.zero_filled(characters, *is_right, span),
            ExpressionKind::Pattern(bits) => Operand::Pattern(*bits),
            ExpressionKind::Complex(parts) => {
                let [real, imaginary] = [self.number_value(&parts[0])?, self.number_value(&parts[1])?];
                let part = self.real_type_for(&[real, imaginary]);
                Operand::Complex([self.ir.convert(real, part), self.ir.convert(imaginary, part)])
            }
            ExpressionKind::Reference(reference) => self.reference(reference)?,
            ExpressionKind::Omitted => {
                return Err(Finding::error(Problem::Syntax, span, "a value is missing here")
                    .help("put it in, or take out the comma"));
            }
            ExpressionKind::ByValue(_) => {
                return Err(Finding::error(Problem::Syntax, span, "%VAL can stand only as an argument of a routine"));
            }
            ExpressionKind::Parenthesised(inner) => self.expression(inner)?,
            ExpressionKind::Negate(inner) => self.negate(inner)?,
            ExpressionKind::Not(inner) => {
                let operand = self.expression(inner)?;
                if self.is_masked(&operand) {
                    return self.complement((operand, inner.span));
                }
                let value = self.bits_or_truth(operand, inner.span)?;
                Operand::Scalar(self.ir.unary(Operator::Not, value))
            }
            ExpressionKind::Chain(first, links) => self.chain(first, links)?,
        })
    }

    fn negate(&mut self, inner: &'a Expression) -> Result<Operand> {
        if matches!(inner.kind, ExpressionKind::Integer(_))
            && let Some((of, bits)) = self.number(inner, true)?
        {
            return Ok(Operand::Scalar(self.written_constant(of, bits)));
        }
        let operand = self.expression(inner)?;
        if self.is_masked(&operand) && self.type_of_operand(&operand).is_none() {
            return self.complement((operand, inner.span));
        }
        Ok(match self.numeric(operand, None, inner.span)? {
            Operand::Complex(parts) => Operand::Complex(parts.map(|part| self.ir.unary(Operator::Negate, part))),
            Operand::Scalar(value) => Operand::Scalar(self.ir.unary(Operator::Negate, value)),
            other => other,
        })
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> Result<Operand> {
        // Old compilers fetched a plain variable only as they needed it: in X+F(X), after the call.
        let early =
            if self.context.dialect.habits.temporaries_go_first { links.len() } else { first.as_name().iter().len() };
        let mut early: Vec<_> = links[..early].iter().rev().map(|link| self.expression(&link.operand)).collect();
        let mut left = self.expression(first).map(|operand| (operand, first.span));
        for link in links {
            let right = early.pop().unwrap_or_else(|| self.expression(&link.operand));
            left = self.both(left, right).and_then(|(left, right)| {
                let span = left.1.through(link.operand.span);
                Ok((self.binary(link.operator, left, (right, link.operand.span), link.span)?, span))
            });
        }
        left.map(|(operand, _)| operand)
    }

    fn reference(&mut self, reference: &'a Reference) -> Result<Operand> {
        let name = &reference.name;
        if let Some(bound) = self.binding(name) {
            self.spend_on_copy(&bound, name.span)?;
            return self.substring_of(bound, reference);
        }
        let id = self.symbol(name);
        match &self.symbols[id].class {
            Class::Constant(constant) => {
                let constant = constant.clone();
                let operand = self.operand_of(&constant);
                self.spend_on_copy(&operand, name.span)?;
                self.substring_of(operand, reference)
            }
            _ if self.symbols[id].is_doubtful => Err(Finding::already_reported(name.span)),
            _ if self.is_function_reference(reference) => self.function(reference),
            _ if self.ir.is_evaluating() => Err(not_constant(name.span)),
            _ => {
                let place = self.source(reference)?;
                Ok(self.fetch(&place))
            }
        }
    }

    pub fn binding(&self, name: &Name) -> Option<Operand> {
        self.bindings.iter().rev().find(|(bound, _)| *bound == name.text).map(|(_, operand)| operand.clone())
    }

    pub fn is_named_constant(&self, name: &Name) -> bool {
        self.symbols.find(&name.text).is_some_and(|id| matches!(self.symbols[id].class, Class::Constant(_)))
    }

    /// `None` for an operand that takes its type from where it stands.
    pub fn type_of_operand(&self, operand: &Operand) -> Option<DataType> {
        match operand {
            Operand::Scalar(value) => Some(match self.ir.type_of(*value) {
                Type::Integer(size) => DataType::Integer(size),
                Type::Real(size) => DataType::Real(size),
                Type::Logical(size) => DataType::Logical(size),
                Type::Truth => DataType::Logical(self.layout.logical),
                Type::Index | Type::Count => DataType::Integer(self.layout.integer),
            }),
            Operand::Complex([real, _]) => self.ir.type_of(*real).size().map(DataType::Complex),
            Operand::Text(_) => Some(DataType::Character(None)),
            Operand::Literal(_) | Operand::Pattern(_) | Operand::Typeless(_) => None,
        }
    }

    /// A real as it is inside an expression, which can be wider than a variable.
    pub fn in_working_precision(&self, of: DataType) -> DataType {
        match of {
            DataType::Real(size) => {
                DataType::Real(self.context.machine.working_type(Type::Real(size)).size().unwrap_or(size))
            }
            other => other,
        }
    }

    /// The real type that holds all of these numbers.
    pub fn real_type_for(&self, values: &[Value]) -> Type {
        let sizes = values.iter().filter_map(|&value| match self.ir.type_of(value) {
            Type::Real(size) => Some(size),
            _ => None,
        });
        Type::Real(sizes.max().unwrap_or(self.layout.real))
    }

    /// The operand as a number. One with no type takes that of `beside`, or else is an integer.
    pub fn numeric(&mut self, operand: Operand, beside: Option<DataType>, span: Span) -> Result<Operand> {
        let integer = DataType::Integer(self.layout.integer);
        match self.type_of_operand(&operand) {
            None => {
                let of =
                    beside.filter(|of| matches!(of, DataType::Integer(_) | DataType::Real(_) | DataType::Complex(_)));
                self.convert(operand, of.unwrap_or(integer), span)
            }
            Some(DataType::Logical(_) | DataType::Character(_)) => self.convert(operand, integer, span),
            Some(_) => Ok(operand),
        }
    }

    /// An integer or a real.
    pub fn number_value(&mut self, expression: &'a Expression) -> Result<Value> {
        let operand = self.expression(expression)?;
        self.scalar_number(operand, expression.span)
    }

    pub fn scalar_number(&mut self, operand: Operand, span: Span) -> Result<Value> {
        match self.numeric(operand, None, span)? {
            Operand::Scalar(value) => Ok(value),
            Operand::Complex([real, _]) if self.context.dialect.habits.takes_real_part => Ok(real),
            _ => Err(Finding::error(Problem::Type, span, "a complex value cannot stand here")
                .help("take its REAL part or its CABS")),
        }
    }

    /// An `Index` or `Count`. A real is truncated.
    pub fn integer(&mut self, expression: &'a Expression, to: Type) -> Result<Value> {
        if self.context.dialect.habits.subscripts_are_addresses
            && let Some(value) = self.address_arithmetic(expression, to)?
        {
            return Ok(value);
        }
        // A plain number here is built into the instruction, out of any callee's reach.
        if let ExpressionKind::Integer(_) = expression.kind
            && let Some((of, bits)) = self.number(expression, false)?
        {
            let value = self.ir.constant(of, bits);
            return Ok(self.ir.convert(value, to));
        }
        let mut value = self.number_value(expression)?;
        if let Type::Real(_) = self.ir.type_of(value) {
            value = self.ir.convert(value, Type::Integer(self.layout.integer));
        }
        Ok(self.ir.convert(value, to))
    }

    /// A `Truth`.
    pub fn condition(&mut self, expression: &'a Expression) -> Result<Value> {
        let operand = self.expression(expression)?;
        let value = self.bits_or_truth(operand, expression.span)?;
        if let Type::Integer(_) = self.ir.type_of(value) {
            let message = "this condition is a number, not LOGICAL";
            self.doubt(
                Finding::error(Problem::LogicalAsNumber, expression.span, message).help("compare it with .NE. 0"),
                "anything but zero is true",
            )?;
            return Ok(self.ir.compare_with_zero(Relation::NotEqual, value));
        }
        Ok(self.ir.convert(value, Type::Truth))
    }

    /// What .AND. and its kin work on: a logical, a `Truth` or an integer.
    pub fn bits_or_truth(&mut self, operand: Operand, span: Span) -> Result<Value> {
        match (self.type_of_operand(&operand), operand) {
            (Some(DataType::Logical(_) | DataType::Integer(_)), Operand::Scalar(value)) => Ok(value),
            (None, operand) => self.scalar_number(operand, span),
            (Some(of), _) => Err(Finding::error(
                Problem::Type,
                span,
                format!("this is {}, where a LOGICAL value is needed", of.spelled(self.layout)),
            )
            .help("compare it with something, as with .EQ. or .GT.")),
        }
    }

    /// Converts as assignment does, to the type as it is stored. `to` is not CHARACTER.
    pub fn convert(&mut self, operand: Operand, to: DataType, span: Span) -> Result<Operand> {
        let from = self.type_of_operand(&operand);
        let layout = self.layout;
        let mismatch = |problem| {
            let from = from.map_or("a constant with no type".to_owned(), |from| from.spelled(layout));
            Finding::error(problem, span, format!("this is {from}, where {} is needed", to.spelled(layout)))
                .help("check the declarations, and the first letters of undeclared names")
        };
        let Some(part) = to.part() else { return Err(mismatch(Problem::Type)) };
        let (real, imaginary) = match (operand, from, to) {
            (Operand::Literal(codes), ..) => return Ok(self.literal_as(&codes, to, span)),
            (Operand::Typeless(word), ..) => return Ok(self.word_as(word, to, part)),
            (Operand::Pattern(bits), ..) if self.context.dialect.habits.masks => {
                let bits = self.layout.load(&self.stored_pattern(bits, self.layout.integer.into()));
                let word = self.ir.constant(Type::Integer(self.layout.integer), bits);
                return Ok(self.word_as(word, to, part));
            }
            (Operand::Pattern(bits), ..) => {
                let bits = self.layout.load(&self.stored_pattern(bits, to.alignment().into()));
                (self.ir.constant(part, bits), None)
            }
            (Operand::Text(pieces), ..) => {
                // Where units are words, CHARACTER data does not lie as text in a number does.
                if self.layout.is_word_addressed() {
                    return Err(mismatch(Problem::Type));
                }
                self.doubt(mismatch(Problem::TextAsNumber), AS_BITS)?;
                return Ok(self.text_as(pieces, to));
            }
            (Operand::Scalar(value), Some(DataType::Logical(_)), DataType::Logical(_)) => (value, None),
            (Operand::Scalar(value), Some(DataType::Logical(size)), _) => {
                self.doubt(mismatch(Problem::LogicalAsNumber), AS_BITS)?;
                let logical = self.ir.convert(value, Type::Logical(size));
                (self.ir.reinterpret(logical, Type::Integer(size)), None)
            }
            (Operand::Scalar(value), Some(DataType::Integer(size)), DataType::Logical(_)) => {
                self.doubt(mismatch(Problem::LogicalAsNumber), AS_BITS)?;
                let value = self.ir.convert(value, Type::Integer(size));
                (self.ir.reinterpret(value, Type::Logical(size)), None)
            }
            // A LOGICAL*1 was the only byte that IBM's compilers had.
            (Operand::Scalar(value), Some(DataType::Real(_)), DataType::Logical(1)) => {
                self.doubt(mismatch(Problem::LogicalAsNumber), "it is taken as an integer")?;
                let value = self.ir.convert(value, Type::Integer(layout.integer));
                (self.ir.reinterpret(value, Type::Logical(layout.integer)), None)
            }
            (_, _, DataType::Logical(_)) => return Err(mismatch(Problem::Type)),
            (Operand::Scalar(value), ..) => (value, None),
            (Operand::Complex([real, imaginary]), ..) => (real, Some(imaginary)),
        };
        let real = self.ir.convert(real, part);
        Ok(match (to, imaginary) {
            (DataType::Complex(_), Some(imaginary)) => Operand::Complex([real, self.ir.convert(imaginary, part)]),
            (DataType::Complex(_), None) => Operand::Complex([real, self.ir.constant(part, 0)]),
            _ => Operand::Scalar(real),
        })
    }

    /// The value whose storage would hold this text.
    fn literal_as(&mut self, codes: &[u8], to: DataType, span: Span) -> Operand {
        let bytes = self.stored_text(codes, to.size().into(), Packing::Packed);
        let blank = self.context.machine.characters().blank();
        if codes.iter().skip(self.layout.characters_in(bytes.len(), Packing::Packed)).any(|&code| code != blank) {
            self.findings.add(super::text::cut_short(&to.spelled(self.layout), codes.len(), span));
        }
        let part_bytes = self.layout.bytes(to.alignment().into()) as usize;
        let parts = to.parts().zip(bytes.chunks(part_bytes));
        Operand::of_parts(parts.map(|((of, _), bytes)| self.ir.constant(of, self.layout.load(bytes))))
    }
}

impl Operand {
    /// A scalar from one value, or a complex number from two.
    pub fn of_parts(parts: impl Iterator<Item = Value>) -> Operand {
        match *parts.collect::<Vec<_>>() {
            [value] => Operand::Scalar(value),
            [real, imaginary] => Operand::Complex([real, imaginary]),
            _ => Operand::Literal(Vec::new()),
        }
    }

    /// Its values; text has none.
    pub fn parts(&self) -> &[Value] {
        match self {
            Operand::Scalar(value) => std::slice::from_ref(value),
            Operand::Complex(parts) => parts,
            Operand::Text(_) | Operand::Literal(_) | Operand::Pattern(_) | Operand::Typeless(_) => &[],
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Operand::Text(_) | Operand::Literal(_))
    }
}

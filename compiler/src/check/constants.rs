//! Constants: as written, and as worked out where the language demands one.

use deckhand_abi::Initial;
use deckhand_machines::{Bits, OutOfRange, Packing, Type};

use super::Checker;
use super::expression::Operand;
use super::symbols::{Data, DataType};
use crate::finding::{Case, Finding, Problem, Result, Span};
use crate::ir::{Home, ObjectId, Role, Value};
use crate::syntax::{Expression, ExpressionKind, Precision, Reference};

#[derive(Clone, Debug)]
pub enum Constant {
    Scalar(Type, Bits),
    Complex(Type, [Bits; 2]),
    /// In the machine's codes.
    Literal(Vec<u8>),
    Pattern(u128),
}

impl Constant {
    /// `None` for those that take their type from where they stand.
    pub fn data_type(&self) -> Option<DataType> {
        match *self {
            Constant::Scalar(Type::Integer(size), _) => Some(DataType::Integer(size)),
            Constant::Scalar(Type::Real(size), _) => Some(DataType::Real(size)),
            Constant::Scalar(Type::Logical(size), _) => Some(DataType::Logical(size)),
            Constant::Complex(Type::Real(size), _) => Some(DataType::Complex(size)),
            _ => None,
        }
    }
}

impl<'a> Checker<'a> {
    /// An integer or real constant as written, with its sign: only so can the most negative integer be had.
    pub fn number(&mut self, expression: &Expression, negative: bool) -> Result<Option<(Type, Bits)>> {
        let machine = self.context.machine;
        match &expression.kind {
            ExpressionKind::Integer(magnitude) => {
                let value = if negative { -magnitude } else { *magnitude };
                let mut sizes = self.layout.integer_sizes.iter().filter(|&&size| size >= self.layout.integer);
                let fits = sizes.find_map(|&size| {
                    let (of, bits) = (Type::Integer(size), machine.integer_bits(Type::Integer(size), value).ok()?);
                    // Ones' complement has a second zero.
                    let negated = || machine.apply(deckhand_machines::Operator::Negate.on(of), &[bits], &|_| {})[0];
                    Some((of, if negative && value == 0 { negated() } else { bits }))
                });
                fits.map(Some).ok_or_else(|| {
                    Finding::error(
                        Problem::Size,
                        expression.span,
                        format!("this integer is too large for {}", machine.name()),
                    )
                    .help("if it is meant to be real, put in a decimal point")
                })
            }
            ExpressionKind::Real { digits, exponent, precision } => {
                let zeros = digits.iter().take_while(|&&digit| digit == 0).count();
                let counted =
                    self.context.dialect.habits.constant_digits.filter(|_| matches!(precision, Precision::Single));
                let (digits, dropped) =
                    digits.split_at(counted.map_or(digits.len(), |counted| digits.len().min(zeros + counted)));
                let convert = |size| {
                    let of = machine.working_type(Type::Real(size));
                    machine
                        .real_from_decimal(of, negative, digits, exponent.saturating_add(dropped.len() as i32))
                        .map(|bits| (of, bits))
                };
                let size = match precision {
                    Precision::Single => self.layout.real,
                    Precision::Double => self.layout.double,
                    Precision::Quadruple => self.quadruple_size(expression.span)?,
                };
                let out_of_range = match convert(size) {
                    Ok(constant) => return Ok(Some(constant)),
                    Err(out_of_range) => out_of_range,
                };
                let (constant, outcome) = match (convert(self.layout.double), out_of_range) {
                    (Ok(wider), _) => (Some(wider), "; it is taken as DOUBLE PRECISION"),
                    (_, OutOfRange::TooSmall(zero)) => {
                        (Some((machine.working_type(Type::Real(size)), zero)), "; it becomes zero")
                    }
                    (_, OutOfRange::TooLarge(_)) => (None, ""),
                };
                let message = format!("this number is outside the range of REAL*{size} on {}{outcome}", machine.name());
                let help = "the program may be meant for a machine with a wider range; see --machine";
                let constant = constant.ok_or_else(|| {
                    Finding::error(Problem::Size, expression.span, &message).being(Case::ConstantOutOfRange).help(help)
                })?;
                self.findings.add(Finding::warning(Problem::Size, expression.span, message).help(help));
                Ok(Some(constant))
            }
            _ => Ok(None),
        }
    }

    pub fn quadruple_size(&self, span: Span) -> Result<u8> {
        Some(self.layout.longest_real()).filter(|&size| size > self.layout.double).ok_or_else(|| {
            let message = format!("quadruple precision is not supported on {}", self.context.machine.name());
            Finding::error(Problem::Unsupported, span, message).help("use double precision, or another --machine")
        })
    }

    /// The value of a constant that stands in an executable statement.
    pub fn written_constant(&mut self, of: Type, bits: Bits) -> Value {
        if self.context.dialect.shares_constants && !self.ir.is_evaluating() {
            self.shared_constant(of, bits);
            self.ir.get(self.shared_constants[&(of, bits)].1)
        } else {
            self.ir.constant(of, bits)
        }
    }

    /// The one cell that holds this constant. Unless it is passed to a routine, the optimiser does away with it.
    pub fn shared_constant(&mut self, of: Type, bits: Bits) -> ObjectId {
        if let Some(&(object, _)) = self.shared_constants.get(&(of, bits)) {
            return object;
        }
        let object = self.hidden_object(self.stored(of, bits), of.size().unwrap_or(1));
        let variable = self.ir.new_variable(of, Home::Object(object, 0));
        self.shared_constants.insert((of, bits), (object, variable));
        object
    }

    pub fn hidden_object(&mut self, bytes: Vec<u8>, alignment: u8) -> ObjectId {
        let units = bytes.len().div_ceil(self.layout.unit_bytes.into());
        let object = self.ir.new_object("", Role::Hidden, units as u64, alignment);
        self.ir.unit[object].initial.push(Initial { offset: 0, bytes, count: 1 });
        object
    }

    /// A value as it lies in storage.
    pub fn stored(&self, of: Type, bits: Bits) -> Vec<u8> {
        let mut bytes = vec![0; self.layout.bytes(of.size().unwrap_or(1).into()) as usize];
        self.layout.store(bits, &mut bytes);
        bytes
    }

    /// Text as it lies in so many storage units, cut or padded with blanks.
    pub fn stored_text(&self, codes: &[u8], units: u64, packing: Packing) -> Vec<u8> {
        let mut bytes = vec![0; self.layout.bytes(units) as usize];
        self.layout.pack(codes, self.context.machine.characters().blank(), &mut bytes, packing);
        bytes
    }

    /// So many codes, cut or padded with blanks.
    pub fn padded(&self, codes: &[u8], length: usize) -> Vec<u8> {
        let padding = std::iter::repeat(self.context.machine.characters().blank());
        codes.iter().copied().chain(padding).take(length).collect()
    }

    /// The low bits of a pattern, as they lie in so many storage units.
    pub fn stored_pattern(&self, bits: Bits, units: u64) -> Vec<u8> {
        let mut bytes = vec![0; self.layout.bytes(units) as usize];
        self.layout.store_joined(bits, &mut bytes);
        bytes
    }

    pub fn encode(&mut self, characters: &[char], span: Span) -> Vec<u8> {
        let code = self.context.machine.characters();
        if let Some(missing) = characters.iter().find(|&&character| code.encode(character).is_none()) {
            let message = format!("{} has no character `{missing}`; `?` takes its place", self.context.machine.name());
            self.findings.add(Finding::warning(Problem::Remark, span, message));
        }
        characters.iter().map(|&character| code.encode(character).unwrap_or(code.encode_ascii(b'?'))).collect()
    }

    /// Works out what `lower` builds, with the machine's own arithmetic.
    pub fn evaluate(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Result<Operand>) -> Result<Constant> {
        let evaluation = self.ir.begin_evaluation();
        let constant = lower(self).and_then(|operand| {
            let known = |value: Value| self.ir.unit.constant(value).ok_or_else(|| not_constant(span));
            Ok(match operand {
                Operand::Scalar(value) => Constant::Scalar(self.ir.type_of(value), known(value)?),
                Operand::Complex([real, imaginary]) => {
                    Constant::Complex(self.ir.type_of(real), [known(real)?, known(imaginary)?])
                }
                Operand::Literal(codes) => Constant::Literal(codes),
                Operand::Pattern(bits) => Constant::Pattern(bits),
                Operand::Typeless(word) => Constant::Pattern(known(word)?),
                Operand::Text(_) => return Err(not_constant(span)),
            })
        });
        if self.ir.end_evaluation(evaluation) && constant.is_ok() {
            let message = "this constant has no value: it overflows, divides by zero or is outside a function's range";
            return Err(Finding::error(Problem::Size, span, message));
        }
        constant
    }

    /// Tries something that may well fail, and that will be checked in earnest later. Nothing is reported.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        let reported = std::mem::take(self.findings);
        let result = work(self);
        *self.findings = reported;
        result.ok()
    }

    pub fn operand_of(&mut self, constant: &Constant) -> Operand {
        match constant {
            Constant::Scalar(of, bits) => {
                let value = self.ir.constant(*of, *bits);
                Operand::Scalar(self.ir.widen(value))
            }
            Constant::Complex(of, parts) => Operand::Complex(parts.map(|bits| self.ir.constant(*of, bits))),
            Constant::Literal(codes) => Operand::Literal(codes.clone()),
            Constant::Pattern(bits) => Operand::Pattern(*bits),
        }
    }

    /// A constant expression, converted as by assignment.
    pub fn constant_as(&mut self, expression: &'a Expression, of: DataType) -> Result<Constant> {
        self.evaluate(expression.span, |checker| {
            let operand = checker.expression(expression)?;
            checker.convert_constant(operand, of, expression.span)
        })
    }

    pub fn convert_constant(&mut self, operand: Operand, of: DataType, span: Span) -> Result<Operand> {
        match (of, operand) {
            (DataType::Character(None), Operand::Literal(codes)) => Ok(Operand::Literal(codes)),
            (DataType::Character(Some(length)), Operand::Literal(codes)) => {
                self.spend_on_constant(length.into(), span)?;
                Ok(Operand::Literal(self.padded(&codes, length as usize)))
            }
            (_, operand) => self.convert(operand, of, span),
        }
    }

    pub fn constant_integer(&mut self, expression: &'a Expression) -> Result<i128> {
        let constant =
            self.evaluate(expression.span, |checker| checker.integer(expression, Type::Count).map(Operand::Scalar))?;
        match constant {
            Constant::Scalar(of, bits) => Ok(self.context.machine.integer_value(of, bits)),
            _ => Err(not_constant(expression.span)),
        }
    }

    /// Where an element or substring with constant subscripts begins in its object, and its size, in storage units.
    ///
    /// One subscript counts through all the dimensions, as FORTRAN 66 has it for EQUIVALENCE.
    pub fn constant_place(&mut self, reference: &'a Reference, data: &Data) -> Result<(i64, u32)> {
        const FARTHEST: i128 = 1 << 40;
        let name = &reference.name;
        let mut offset = 0i128;
        if let Some(subscripts) = &reference.arguments {
            let bounds = data.shape.as_ref().and_then(|shape| shape.known()).ok_or_else(|| undimensioned(name))?;
            if subscripts.len() != bounds.len() && subscripts.len() != 1 {
                return Err(super::places::wrong_subscript_count(reference, bounds.len()));
            }
            let mut stride = i128::from(data.of.size());
            for (subscript, &(lower, extent)) in subscripts.iter().zip(&bounds) {
                offset += (self.constant_integer(subscript)? - i128::from(lower)) * stride;
                stride = (stride * i128::from(extent)).min(FARTHEST);
            }
        }
        let mut size = data.of.size();
        if let Some([first, last]) = reference.substring.as_deref() {
            let DataType::Character(_) = data.of else { return Err(super::text::not_text(name)) };
            let first = first.as_ref().map_or(Ok(1), |first| self.constant_integer(first))?;
            let last = last.as_ref().map_or(Ok(size.into()), |last| self.constant_integer(last))?;
            if first < 1 || last < first || last > size.into() {
                return Err(Finding::error(
                    Problem::Size,
                    reference.span,
                    format!("this substring is not within {name}"),
                ));
            }
            (offset, size) = (offset + first - 1, (last - first + 1) as u32);
        }
        if offset.abs() > deckhand_abi::memory::LARGEST_ARENA.into() {
            return Err(Finding::error(Problem::Size, reference.span, format!("this element lies far outside {name}")));
        }
        Ok((offset as i64, size))
    }
}

pub fn not_constant(span: Span) -> Box<Finding> {
    Finding::error(Problem::Syntax, span, "a constant is needed here")
        .being(Case::NotConstant)
        .help("use numbers, and names that an earlier PARAMETER statement defines")
}

pub fn undimensioned(name: &crate::syntax::Name) -> Box<Finding> {
    Finding::error(Problem::Undimensioned, name.span, format!("{name} has subscripts, but is not an array"))
        .help(format!("give {name} its dimensions in a DIMENSION statement, or check its spelling"))
}

//! References to the library's functions.

use deckhand_abi::Entry;
use deckhand_machines::{Bits, Machine, Operator, Type};

use super::Checker;
use super::expression::Operand;
use super::intrinsic_table::{self, Function, Intrinsic, Kind, Origin};
use super::symbols::{Class, DataType, SymbolId};
use crate::finding::{Finding, Problem, Result};
use crate::ir::Value;
use crate::syntax::{Expression, ExpressionKind, Name, Reference};

impl<'a> Checker<'a> {
    pub fn declare_intrinsic(&mut self, name: &'a Name) -> Result<()> {
        match self.find_in_library(name) {
            Some(intrinsic) => self.classify(name, Class::Intrinsic(intrinsic)),
            // Another compiler's: the linkage editor may know it.
            None => self.classify(name, Class::DeclaredExternal),
        }
    }

    fn find_in_library(&self, name: &Name) -> Option<&'static Intrinsic> {
        let rare = || intrinsic_table::find_rare(&name.text).filter(|_| self.context.dialect.habits.has_rare_functions);
        let sized = intrinsic_table::find_sized(&name.text).filter(|_| self.context.dialect.habits.has_sized_functions);
        sized.or(intrinsic_table::find(&name.text)).or_else(rare)
    }

    /// The library function that the symbol stands for, when called with these arguments or else passed on.
    pub fn library_function(&mut self, id: SymbolId, arguments: Option<&[Expression]>) -> Option<&'static Intrinsic> {
        let symbol = &self.symbols[id];
        let name = symbol.name;
        let is_external = match symbol.class {
            Class::Intrinsic(intrinsic) => return Some(intrinsic),
            _ if symbol.is_result && self.context.dialect.habits.has_frames => return None,
            Class::Undecided | Class::Data(_) if symbol.dummy.is_none() => false,
            Class::DeclaredExternal if symbol.dummy.is_none() => true,
            _ => return None,
        };
        let has_quadruple = self.layout.longest_real() > self.layout.double;
        let habits = self.context.dialect.habits;
        let masking = intrinsic_table::find_masking(&name.text).filter(|_| habits.masks && !is_external);
        let intrinsic =
            masking.or(self.find_in_library(name)).filter(|found| has_quadruple || !found.is_quadruple())?;
        if intrinsic.name.ends_with("ACHAR") && self.context.machine.characters().encode('A') != Some(b'A') {
            return None;
        }
        let function = intrinsic.function;
        let is_fortran_77 = self.ir.unit.is_fortran_77;
        let gives = intrinsic.gives.unwrap_or(intrinsic.takes).data_type(self.layout);
        let is_retyped = symbol.declared.is_some_and(|(of, _)| of != gives);
        let yields = match intrinsic.origin {
            _ if habits.masks && is_retyped && !is_fortran_77 => true,
            _ if habits.reserved_functions.contains(&intrinsic.name) => is_external,
            Origin::InLine => is_external,
            Origin::Standard => is_external || !is_fortran_77,
            Origin::Vendor => true,
        };
        // Before FORTRAN 77, names such as INDEX and CHAR were anyone's, and went with numbers.
        let is_text = |argument: &Expression| match &argument.kind {
            ExpressionKind::Reference(inner) => inner.arguments.is_some() && inner.name.text == "CHAR",
            other => matches!(other, ExpressionKind::Literal(_)),
        };
        let has_text = arguments.unwrap_or_default().iter().any(is_text);
        let is_old_use = match function {
            Function::Character => symbol.declared.is_some_and(|(of, _)| of.part().is_some()),
            _ => function.takes_text() && !is_fortran_77 && !has_text,
        };
        if is_old_use || (yields && self.context.own_routines.contains(&name.text)) {
            return None;
        }
        let misfits = arguments.is_some_and(|arguments| !function.arity().contains(&arguments.len()));
        if misfits && (is_external || intrinsic.origin == Origin::Vendor) {
            return None;
        }
        if yields {
            self.assumed_library.insert(name.text.clone());
        }
        Some(intrinsic)
    }

    pub fn intrinsic(&mut self, intrinsic: &'static Intrinsic, reference: &'a Reference) -> Result<Operand> {
        let mut arguments = reference.arguments.as_deref().unwrap_or_default();
        let arity = intrinsic.function.arity();
        if !arity.contains(&arguments.len()) {
            let more = if arity.start() < arity.end() { " or more" } else { "" };
            let wanted = crate::count(*arity.start(), "argument");
            let message =
                format!("the library function {} takes {wanted}{more}, not {}", intrinsic.name, arguments.len());
            let help = format!(
                "if {} is an array, give it a DIMENSION; if your own function, name it in EXTERNAL",
                intrinsic.name
            );
            let finding = Finding::error(Problem::ArgumentCount, reference.span, message).help(help);
            arguments = arguments.get(..*arity.end()).ok_or_else(|| finding.clone())?;
            self.doubt(finding, "the rest are ignored")?;
        }
        let result = match intrinsic.function {
            Function::Bits(function) => Operand::Scalar(self.bit_function(function, arguments)?),
            Function::Masking(function) => self.masking_function(function, arguments)?,
            Function::Location => {
                let reference = self.argument(&arguments[0])?.reference;
                Operand::Scalar(self.ir.convert(reference, Type::Index))
            }
            Function::Character => {
                let code = self.integer(&arguments[0], Type::Integer(self.layout.integer))?;
                self.character_of(code)
            }
            Function::Largest => {
                let value = self.number_value(&arguments[0])?;
                let of = self.ir.type_of(value);
                Operand::Scalar(self.ir.constant(of, self.context.machine.largest(of)))
            }
            Function::Spacing => {
                let value = self.number_value(&arguments[0])?;
                let of = self.real_type_for(&[value]);
                Operand::Scalar(self.ir.constant(of, spacing(self.context.machine, of)))
            }
            function if function.takes_text() => self.text_function(function, arguments)?,
            function => {
                let operands = self.numeric_arguments(intrinsic, reference, arguments)?;
                self.numeric_function(function, &operands)
            }
        };
        let Some(kind) = intrinsic.gives else { return Ok(result) };
        let converted = self.convert(result, self.in_working_precision(kind.data_type(self.layout)), reference.span)?;
        Ok(Operand::of_parts(converted.parts().iter().map(|&part| self.ir.widen(part))))
    }

    /// The arguments, all of the one type that the function is to work in.
    fn numeric_arguments(
        &mut self,
        intrinsic: &Intrinsic,
        reference: &Reference,
        arguments: &'a [Expression],
    ) -> Result<Vec<Operand>> {
        if intrinsic.is_quadruple() {
            self.quadruple_size(reference.span)?;
        }
        let specific = self.in_working_precision(intrinsic.takes.data_type(self.layout));
        let operands = self.all(arguments.iter(), |checker, argument| {
            let operand = checker.expression(argument)?;
            checker.numeric(operand, Some(specific), argument.span)
        })?;
        let parts: Vec<Value> = operands.iter().flat_map(|operand| operand.parts()).copied().collect();
        let given = match (self.common_type(&parts), parts.len() > operands.len()) {
            (Type::Real(size), true) => DataType::Complex(size),
            (Type::Real(size), false) => DataType::Real(size),
            (other, _) => DataType::Integer(other.size().unwrap_or(self.layout.integer)),
        };
        let Some(working) = working_type(intrinsic, specific, given) else {
            let message = format!("{} cannot take a complex argument", intrinsic.name);
            return Err(Finding::error(Problem::Type, reference.span, message).help("take its REAL part or its CABS"));
        };
        self.remark_on_arguments(intrinsic, reference, [specific, given, working]);
        operands.into_iter().map(|operand| self.convert(operand, working, reference.span)).collect()
    }

    fn remark_on_arguments(
        &mut self,
        intrinsic: &Intrinsic,
        reference: &Reference,
        [specific, given, working]: [DataType; 3],
    ) {
        let name = intrinsic.name;
        if given == specific || matches!((given, specific), (DataType::Integer(_), DataType::Integer(_))) {
            return;
        }
        let is_converted = std::mem::discriminant(&given) != std::mem::discriminant(&working);
        let [specific, given, working] = [specific, given, working].map(|of| of.spelled(self.layout));
        if is_converted {
            let message = format!("{name} takes {specific}, and is given {given}; the argument is converted");
            self.findings.add(Finding::warning(Problem::Remark, reference.span, message));
        } else if !intrinsic.is_generic {
            let message = format!("{name} takes {specific}, and is given {given}; it is worked out in {working}");
            self.findings.add(Finding::note(Problem::Remark, reference.span, message));
        } else {
            self.later_feature(reference.span, "generic function names");
        }
    }

    /// The operands are all of one type, and as many as the function takes.
    fn numeric_function(&mut self, function: Function, operands: &[Operand]) -> Operand {
        let first = operands[0].parts()[0];
        let second = operands.get(1).map(|operand| operand.parts()[0]);
        let complex = match operands[0] {
            Operand::Complex(parts) => Some(parts),
            _ => None,
        };
        Operand::Scalar(match (function, complex, second) {
            (Function::Mathematical(_, Some(operator)), Some(parts), _) => {
                return Operand::Complex(self.ir.apply_complex(operator, parts.to_vec()));
            }
            (Function::Mathematical(operator, _), ..) => self.ir.unary(operator, first),
            (Function::Arctangent2, _, Some(second)) => self.ir.binary(Operator::Arctangent2, first, second),
            (Function::Degrees(operator), ..) => self.in_degrees(operator, first, second),
            (Function::Absolute, Some(parts), _) => self.ir.apply_complex(Operator::ComplexAbsolute, parts.to_vec())[0],
            (Function::Absolute, None, _) => self.ir.unary(Operator::Absolute, first),
            (Function::Binary(operator) | Function::Extreme(operator), ..) => {
                operands[1..].iter().fold(first, |so_far, next| self.ir.binary(operator, so_far, next.parts()[0]))
            }
            (Function::RealPart, None, _) => self.ir.convert(first, Type::Real(self.layout.real)),
            (Function::ImaginaryPart, Some([_, imaginary]), _) => imaginary,
            (Function::Conjugate, Some([real, imaginary]), _) => {
                return Operand::Complex([real, self.ir.unary(Operator::Negate, imaginary)]);
            }
            (Function::MakeComplex, _, Some(second)) => {
                let part = Type::Real(self.layout.double);
                let is_real = matches!(self.ir.type_of(first), Type::Real(_));
                return Operand::Complex(
                    [first, second].map(|value| if is_real { value } else { self.ir.convert(value, part) }),
                );
            }
            (Function::MakeComplex, ..) => return operands[0].clone(),
            (Function::DoubleProduct, _, Some(second)) => {
                let [first, second] =
                    [first, second].map(|factor| self.ir.convert(factor, Type::Real(self.layout.double)));
                self.ir.binary(Operator::Multiply, first, second)
            }
            _ => first,
        })
    }

    /// Worked out in at least double precision, so that the change of unit costs a single one nothing.
    fn in_degrees(&mut self, operator: Operator, first: Value, second: Option<Value>) -> Value {
        const RADIANS_IN_A_DEGREE: &[u8; 40] = b"1745329251994329576923690768488612713443";
        let of = self.ir.type_of(first);
        let double = Type::Real(self.layout.double.max(of.size().unwrap_or(0)));
        let digits = RADIANS_IN_A_DEGREE.map(|digit| digit - b'0');
        let degree = self.context.machine.real_from_decimal(double, false, &digits, -41);
        let (degree, first) = (self.ir.constant(double, degree.unwrap_or(0)), self.ir.convert(first, double));
        let result = if matches!(operator, Operator::Sine | Operator::Cosine | Operator::Tangent) {
            let radians = self.ir.binary(Operator::Multiply, first, degree);
            self.ir.unary(operator, radians)
        } else {
            let radians = match second.map(|second| self.ir.convert(second, double)) {
                Some(second) => self.ir.binary(operator, first, second),
                None => self.ir.unary(operator, first),
            };
            self.ir.binary(Operator::Divide, radians, degree)
        };
        self.ir.convert(result, of)
    }

    fn text_function(&mut self, function: Function, arguments: &'a [Expression]) -> Result<Operand> {
        let mut texts = self.all(arguments.iter(), |checker, argument| {
            // Only the length is asked for, so the text need not have been set.
            let place = if function == Function::Length { checker.place_of(argument)? } else { None };
            let operand = match place {
                Some(place) => checker.fetch(&place),
                None => checker.expression(argument)?,
            };
            checker.expect_text((operand, argument.span))
        })?;
        let first = texts.remove(0);
        Ok(Operand::Scalar(match (function, texts.pop()) {
            (Function::Trim, _) => return Ok(self.trimmed(first)),
            (Function::TrimmedLength, _) => {
                let trimmed = self.trimmed(first);
                self.text_length(&trimmed)
            }
            (Function::Lexical(relation), Some(second)) => {
                self.compare_text(Entry::CompareAscii, relation, first, second)
            }
            (_, Some(sought)) => {
                let references = [self.refer_to_text(first), self.refer_to_text(sought)];
                self.ir.runtime(Entry::FindText, &references)
            }
            (Function::Code, None) => self.code_of(first),
            (_, None) => self.text_length(&first),
        }))
    }
}

/// The least power of two that can be added to 1 and taken away again.
fn spacing(machine: &dyn Machine, of: Type) -> Bits {
    let apply = |operator: Operator, left, right| machine.apply(operator.on(of), &[left, right], &|_| {})[0];
    let [one, half] = [(1, 0), (5, -1)]
        .map(|(digit, exponent)| machine.real_from_decimal(of, false, &[digit], exponent).unwrap_or(0));
    let powers = std::iter::successors(Some(one), |&power| Some(apply(Operator::Multiply, power, half)));
    let survives = |&power: &Bits| apply(Operator::Subtract, apply(Operator::Add, one, power), one) == power;
    powers.take(Bits::BITS as usize).take_while(survives).last().unwrap_or(one)
}

/// The type to work in when a function for `specific` is `given` another: no precision is lost, and none promised is
/// withheld. `None` if it has no meaning for a complex value.
fn working_type(intrinsic: &Intrinsic, specific: DataType, given: DataType) -> Option<DataType> {
    let needs_real = matches!(
        intrinsic.function,
        Function::Mathematical(..) | Function::Arctangent2 | Function::Degrees(_) | Function::DoubleProduct
    );
    let needs_complex = matches!(intrinsic.function, Function::ImaginaryPart | Function::Conjugate);
    let precision = given.alignment().max(specific.alignment());
    Some(match (intrinsic.function, given, specific) {
        (Function::Identity | Function::RealPart | Function::MakeComplex, ..) => given,
        (Function::Mathematical(_, Some(_)) | Function::Absolute, DataType::Complex(_), _) => {
            DataType::Complex(precision)
        }
        (_, DataType::Complex(_), _) if !needs_complex => return None,
        (_, DataType::Integer(_), _) if needs_real || needs_complex => specific,
        (_, DataType::Integer(_), _) if matches!(intrinsic.takes, Kind::Sized(_)) => DataType::Integer(precision),
        _ if intrinsic.is_generic && !needs_complex => given,
        (_, DataType::Integer(_), DataType::Integer(_)) => given,
        (_, DataType::Integer(_), _) | (_, _, DataType::Integer(_)) => specific,
        (_, _, DataType::Complex(_)) => DataType::Complex(precision),
        _ => DataType::Real(precision),
    })
}

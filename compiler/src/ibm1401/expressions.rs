//! The 1401's rules for expressions and subscripts (the manual's "Arithmetic Expressions" and "Subscripts").

use super::names::{self, LINK_FUNCTION, Mode};
use super::review::{Fault, Reviewer};
use crate::syntax::{BinaryOperator, Expression, ExpressionKind, Link, Name, Precision, Reference};

impl Reviewer<'_> {
    /// Gives the expression's mode, unless an error hides it.
    pub fn value(&mut self, expression: &Expression) -> Option<Mode> {
        match &expression.kind {
            ExpressionKind::Integer(_) => Some(Mode::Integer),
            ExpressionKind::Real { precision, .. } => {
                if *precision != Precision::Single {
                    let message = "1401 FORTRAN has one precision, which the PARAM card chooses";
                    self.object(Fault::Later, 44, expression.span, message, "write the exponent with E");
                }
                Some(Mode::Real)
            }
            ExpressionKind::Reference(call) if self.names.is_call(call) => self.call(call),
            ExpressionKind::Reference(reference) => {
                self.target(reference);
                Some(self.names.mode(&reference.name.text))
            }
            ExpressionKind::Parenthesised(inner) | ExpressionKind::Negate(inner) => self.value(inner),
            ExpressionKind::Chain(first, links) => {
                let first = self.value(first);
                links.iter().fold(first, |left, link| self.link(left, link))
            }
            ExpressionKind::Logical(_) | ExpressionKind::Not(_) => {
                self.absent(Fault::Later, expression.span, "logical values");
                if let ExpressionKind::Not(inner) = &expression.kind {
                    self.truth(inner);
                }
                Some(Mode::Logical)
            }
            _ => {
                let message = "1401 FORTRAN has only integer and real constants";
                self.object(Fault::Fatal, 44, expression.span, message, "read text into a real under an A field");
                None
            }
        }
    }

    fn truth(&mut self, operand: &Expression) {
        if self.value(operand).is_some_and(|mode| mode != Mode::Logical) {
            self.absent(Fault::Fatal, operand.span, "operations on bits");
        }
    }

    fn link(&mut self, left: Option<Mode>, Link { operator, span, operand }: &Link) -> Option<Mode> {
        use BinaryOperator::{Add, Compare, Divide, Multiply, Power, Subtract};
        if !matches!(operator, Add | Subtract | Multiply | Divide | Power) {
            self.absent(Fault::Later, *span, "logical values");
            if let Compare(_) = operator {
                _ = self.value(operand)
            } else {
                self.truth(operand)
            }
            return Some(Mode::Logical);
        }
        let (first, links) = match &operand.kind {
            ExpressionKind::Chain(first, links) => (&**first, &links[..]),
            _ => (operand, &[][..]),
        };
        if let ExpressionKind::Negate(_) = first.kind {
            let message = "two operators stand side by side";
            self.object(Fault::Lax, 31, *span, message, "put the signed operand in parentheses");
        }
        if *operator == Power && !links.is_empty() {
            let message = "a power of a power needs parentheses";
            self.object(Fault::Lax, 32, *span, message, "write A**(B**C) or (A**B)**C");
        }
        let right = self.value(operand);
        match (left?, right?) {
            (left, right) if left == right => Some(left),
            (Mode::Real, Mode::Integer) if *operator == Power => Some(Mode::Real),
            _ => {
                let help = "use FLOATF or XFIXF, or give a constant its decimal point";
                self.object(Fault::Lax, 46, *span, "an integer and a real meet in one expression", help);
                Some(Mode::Real)
            }
        }
    }

    fn call(&mut self, call: &Reference) -> Option<Mode> {
        let (name, arguments) = (&call.name, call.arguments.as_deref().unwrap_or_default());
        let modes: Vec<Option<Mode>> = arguments.iter().map(|argument| self.value(argument)).collect();
        if self.names.statement_functions.contains(&name.text) {
            return Some(self.names.mode(&name.text));
        }
        let Some(function) = names::function(&name.text) else {
            self.unknown_function(name);
            return None;
        };
        if !function.is_own {
            let help = "its functions are SINF, COSF, ATANF, LOGF, EXPF, SQRTF, ABSF, XABSF, FLOATF and XFIXF";
            self.object(Fault::Later, 6, name.span, format!("1401 FORTRAN has no function {name}"), help);
        } else if modes.len() != 1 {
            self.object(Fault::Fatal, 27, call.span, format!("{name} takes one argument"), "check the commas");
        } else if modes[0].is_some_and(|mode| mode != function.takes) {
            let (wanted, help) = match function.takes {
                Mode::Integer => ("an integer", "use XFIXF, or ABSF in place of XABSF"),
                _ => ("a real", "use FLOATF, or give a constant its decimal point"),
            };
            self.object(Fault::Lax, 28, call.span, format!("{name} takes {wanted}"), help);
        }
        Some(function.gives)
    }

    /// Only its last letter told a function from an array.
    fn unknown_function(&mut self, name: &Name) {
        if name.text == LINK_FUNCTION {
            self.object(Fault::Fatal, 27, name.span, "XLINKF has no value", "write it alone, as in A=XLINKF(0)");
        } else if name.text.len() > 3 && name.text.ends_with('F') {
            let message = format!("1401 FORTRAN has no function {name}; a site's own, in Autocoder, are not supported");
            self.object(Fault::Fatal, 29, name.span, message, "write its work out in FORTRAN statements");
        } else {
            self.undimensioned(name);
        }
    }

    pub fn undimensioned(&mut self, name: &Name) {
        let message = format!("{name} has subscripts, but is neither an array nor one of the 1401's functions");
        self.object(Fault::Fatal, 6, name.span, message, "give it a DIMENSION statement, or check its spelling");
    }

    /// A variable, an element or a whole array.
    pub fn target(&mut self, reference: &Reference) {
        if self.names.is_call(reference) {
            return self.undimensioned(&reference.name);
        }
        if reference.substring.is_some() {
            self.object(Fault::Fatal, 9, reference.span, "a subscript cannot be a range", "use a DO loop");
        }
        for subscript in reference.arguments.iter().flatten() {
            if self.value(subscript).is_some_and(|mode| mode != Mode::Integer) {
                let help = "use a variable whose name begins with I to N";
                self.object(Fault::Fatal, 12, subscript.span, "this subscript is not an integer", help);
            } else if !is_subscript(subscript) {
                let message = "a subscript has one of the forms 3, I, I+3, I-3, 2*I, 2*I+3 and 2*I-3";
                self.object(Fault::Lax, 9, subscript.span, message, "assign it to a variable first");
            }
        }
    }

    /// An unsigned constant or a simple variable. `error` is the number for the statement that it is in.
    pub fn simple_integer(&mut self, value: &Expression, error: u16) {
        let is_simple = matches!(value.kind, ExpressionKind::Integer(_)) || value.as_name().is_some();
        if self.value(value).is_some_and(|mode| mode != Mode::Integer) || !is_simple {
            let message = "only an unsigned integer constant or a simple integer variable can stand here";
            self.object(Fault::Lax, error, value.span, message, "assign it to an integer variable first");
        }
    }
}

fn is_subscript(subscript: &Expression) -> bool {
    let is_constant = |term: &Expression| matches!(term.kind, ExpressionKind::Integer(_));
    let ExpressionKind::Chain(first, links) = &subscript.kind else {
        return is_constant(subscript) || subscript.as_name().is_some();
    };
    let (variable, rest) = match &links[..] {
        [Link { operator: BinaryOperator::Multiply, operand, .. }, rest @ ..] if is_constant(first) => (operand, rest),
        rest => (&**first, rest),
    };
    let is_offset = |link: &Link| {
        matches!(link.operator, BinaryOperator::Add | BinaryOperator::Subtract) && is_constant(&link.operand)
    };
    variable.as_name().is_some() && rest.len() <= 1 && rest.iter().all(is_offset)
}

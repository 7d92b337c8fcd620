//! Expressions, constants and references.

use deckhand_machines::Relation;

use super::cursor::{Parser, value_of};
use super::{BinaryOperator, Expression, ExpressionKind, Link, Precision, Reference};
use crate::finding::{Finding, Problem, Result};
use crate::source::{LITERAL, is_name_part};

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Equivalence,
    Or,
    And,
    Not,
    Relation,
    Concatenation,
    Sum,
    Product,
    Power,
    Primary,
}

/// Spelling, meaning, level, and the level of the right operand. Longer spellings stand before their beginnings.
const OPERATORS: [(&str, BinaryOperator, Level, Level); 25] = {
    use BinaryOperator::*;
    const fn relation(spelling: &str, relation: Relation) -> (&str, BinaryOperator, Level, Level) {
        (spelling, Compare(relation), Level::Relation, Level::Concatenation)
    }
    [
        ("+", Add, Level::Sum, Level::Product),
        ("-", Subtract, Level::Sum, Level::Product),
        ("**", Power, Level::Power, Level::Power),
        ("*", Multiply, Level::Product, Level::Power),
        ("//", Concatenate, Level::Concatenation, Level::Sum),
        relation("/=", Relation::NotEqual),
        ("/", Divide, Level::Product, Level::Power),
        relation(".EQ.", Relation::Equal),
        relation(".NE.", Relation::NotEqual),
        relation(".LT.", Relation::Less),
        relation(".LE.", Relation::LessOrEqual),
        relation(".GT.", Relation::Greater),
        relation(".GE.", Relation::GreaterOrEqual),
        (".AND.", And, Level::And, Level::Not),
        (".OR.", Or, Level::Or, Level::And),
        (".A.", And, Level::And, Level::Not),
        (".O.", Or, Level::Or, Level::And),
        (".EQV.", Equivalent, Level::Equivalence, Level::Or),
        (".NEQV.", NotEquivalent, Level::Equivalence, Level::Or),
        (".XOR.", NotEquivalent, Level::Equivalence, Level::Or),
        relation("==", Relation::Equal),
        relation("<=", Relation::LessOrEqual),
        relation(">=", Relation::GreaterOrEqual),
        relation("<", Relation::Less),
        relation(">", Relation::Greater),
    ]
};

/// Beyond this an exponent is out of every machine's range, however many digits it scales.
const LARGEST_EXPONENT: i128 = 100_000_000;

impl Parser<'_> {
    pub fn expression(&mut self) -> Result<Expression> {
        self.operators_from(Level::Equivalence)
    }

    /// An actual argument: expression | %VAL ( expression ) | nothing
    pub fn actual(&mut self) -> Result<Expression> {
        let (start, habits) = (self.index, self.grammar.habits);
        if (habits.has_processes || habits.passes_addresses) && (self.at(",") || self.at(")")) {
            return Ok(Expression { kind: ExpressionKind::Omitted, span: self.here() });
        }
        if habits.passes_addresses && self.at("%VAL(") && self.eat("%VAL") {
            let value = Box::new(self.parenthesised(Self::expression)?);
            return Ok(self.finish(start, ExpressionKind::ByValue(value)));
        }
        self.expression()
    }

    /// operand {operator operand}, with no operator looser than `lowest`
    fn operators_from(&mut self, lowest: Level) -> Result<Expression> {
        let start = self.index;
        let first = self.signed_operand(lowest)?;
        let mut links = Vec::new();
        while let Some(&(spelling, operator, _, right)) = self.operator().filter(|(_, _, level, _)| *level >= lowest) {
            let is_leftward = operator == BinaryOperator::Power && self.grammar.habits.powers_group_leftward;
            let right = if is_leftward { Level::Primary } else { right };
            let operator_start = self.index;
            self.index += spelling.len();
            let span = self.since(operator_start);
            links.push(Link { operator, span, operand: self.nested(|parser| parser.operators_from(right))? });
        }
        Ok(if links.is_empty() { first } else { self.finish(start, ExpressionKind::Chain(Box::new(first), links)) })
    }

    fn operator(&self) -> Option<&'static (&'static str, BinaryOperator, Level, Level)> {
        let first = self.peek().filter(|byte| !matches!(byte, b',' | b')'))?;
        OPERATORS.iter().find(|(spelling, ..)| spelling.as_bytes()[0] == first && self.at(spelling))
    }

    /// A sign covers a whole product, as in -A*B, but only its own factor after another operator, as in A*-B*C.
    fn signed_operand(&mut self, lowest: Level) -> Result<Expression> {
        let start = self.index;
        let operand =
            |parser: &mut Self, level: Level| parser.nested(|parser| parser.operators_from(level.max(lowest)));
        let kind = if self.eat("-") {
            ExpressionKind::Negate(Box::new(operand(self, Level::Product)?))
        } else if self.eat("+") {
            ExpressionKind::Parenthesised(Box::new(operand(self, Level::Product)?))
        } else if self.eat(".NOT.") || self.eat(".N.") {
            ExpressionKind::Not(Box::new(operand(self, Level::Not)?))
        } else {
            return self.primary();
        };
        Ok(self.finish(start, kind))
    }

    pub fn finish(&self, start: usize, kind: ExpressionKind) -> Expression {
        Expression { kind, span: self.since(start) }
    }

    pub fn primary(&mut self) -> Result<Expression> {
        let start = self.index;
        let kind = match self.rest() {
            _ if let Some(bits) = self.unquoted_pattern() => ExpressionKind::Pattern(bits),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number()?,
            [letter @ (b'Z' | b'X' | b'O' | b'B'), LITERAL, ..] => self.pattern(*letter, start + 1)?,
            [LITERAL, letter @ (b'Z' | b'X' | b'O' | b'B'), ..] => self.pattern(*letter, start)?,
            [letter @ (b'L' | b'R'), LITERAL, ..] => {
                self.index += 2;
                let characters = self.literal_at(start + 1).to_vec();
                ExpressionKind::ZeroFilled { characters, is_right: *letter == b'R' }
            }
            [LITERAL, ..] => self.literal(),
            [b'%', b'0'..=b'7', ..] if self.grammar.habits.has_percent_octal && self.eat("%") => {
                let digits = self.take_while(|byte| matches!(byte, b'0'..=b'7')).iter();
                ExpressionKind::Integer(
                    digits.fold(0, |value, digit| value.saturating_mul(8) | i128::from(digit - b'0')),
                )
            }
            [b'(', ..] => self.parenthesised(|parser| {
                let first = parser.expression()?;
                Ok(if parser.eat(",") {
                    ExpressionKind::Complex(Box::new([first, parser.expression()?]))
                } else {
                    ExpressionKind::Parenthesised(Box::new(first))
                })
            })?,
            // DEC's %REF and %DESCR ask for what we do anyway, and its %LOC is LOC.
            _ if self.eat("%REF") || self.eat("%DESCR") => return self.parenthesised(Self::expression),
            _ if self.at("%VAL(") => {
                let message = "DEC's %VAL can stand only as a whole argument, and not on every machine";
                return Err(Finding::error(Problem::Unsupported, self.here(), message)
                    .help("pass the variable or array itself"));
            }
            _ if self.at("%LOC(") && self.eat("%") => ExpressionKind::Reference(Box::new(self.reference()?)),
            _ if self.at_name() => ExpressionKind::Reference(Box::new(self.reference()?)),
            _ if self.eat(".TRUE.") || self.eat(".T.") => ExpressionKind::Logical(true),
            _ if self.eat(".FALSE.") || self.eat(".F.") => ExpressionKind::Logical(false),
            _ => return Err(self.expected("a name, a constant or `(`")),
        };
        Ok(self.finish(start, kind))
    }

    /// The literal that comes next.
    fn literal(&mut self) -> ExpressionKind {
        debug_assert_eq!(self.peek(), Some(LITERAL));
        self.index += 1;
        let Some(literal) = self.squeezed.literal(self.index - 1) else { return ExpressionKind::Literal(Vec::new()) };
        match literal.letter {
            letter @ ('L' | 'R') => {
                ExpressionKind::ZeroFilled { characters: literal.characters.clone(), is_right: letter == 'R' }
            }
            _ => ExpressionKind::Literal(literal.characters.clone()),
        }
    }

    fn literal_at(&self, index: usize) -> &[char] {
        self.squeezed.literal(index).map_or(&[], |literal| &literal.characters)
    }

    /// An unsigned integer that a letter may follow without making it a real, as in REAL*8 E1.
    pub fn integer(&mut self) -> Result<Expression> {
        if !self.at_digit() {
            return Err(self.expected("an integer"));
        }
        let start = self.index;
        let value = value_of(self.digits());
        Ok(self.finish(start, ExpressionKind::Integer(value)))
    }

    /// digits [. [digits]] [(E | D) [sign] digits]
    fn number(&mut self) -> Result<ExpressionKind> {
        let whole = self.digits();
        // In 1.EQ.2 the point belongs to the operator.
        let has_point = self.at(".") && self.operator().is_none() && self.eat(".");
        let fraction = if has_point { self.digits() } else { &[] };
        let letter = match self.rest() {
            [letter @ (b'E' | b'D' | b'Q'), b'0'..=b'9', ..]
            | [letter @ (b'E' | b'D' | b'Q'), b'+' | b'-', b'0'..=b'9', ..] => Some(*letter),
            _ if has_point => None,
            _ => return Ok(ExpressionKind::Integer(value_of(whole))),
        };
        let precision = match letter {
            Some(b'D') => Precision::Double,
            Some(b'Q') => Precision::Quadruple,
            _ => Precision::Single,
        };
        let mut exponent = 0;
        if letter.is_some() {
            self.index += 1;
            let sign = if self.eat("-") { -1 } else { 1 };
            self.eat("+");
            exponent = sign * value_of(self.digits()).min(LARGEST_EXPONENT) as i32;
        }
        let digits = whole.iter().chain(fraction).map(|digit| digit - b'0').collect();
        Ok(ExpressionKind::Real { digits, exponent: exponent - fraction.len() as i32, precision })
    }

    /// DEC's "177, CDC's 177B, and Microsoft's #7F and 8#177
    fn unquoted_pattern(&mut self) -> Option<u128> {
        let rest = self.rest();
        let word =
            |from: usize| &rest[from..from + rest[from..].iter().take_while(|&&byte| is_name_part(byte)).count()];
        let first = word(0);
        let (radix, digits, length) = match (first, rest.get(first.len())) {
            ([], Some(b'"')) => (8, word(1), 1),
            ([], Some(b'#')) => (16, word(1), 1),
            ([b'0'..=b'9', ..], Some(b'#')) => {
                (str::from_utf8(first).ok()?.parse().ok()?, word(first.len() + 1), first.len() + 1)
            }
            ([digits @ .., b'B'], _) if first[0].is_ascii_digit() => (8, digits, 1),
            _ => return None,
        };
        let bits =
            (2..=36).contains(&radix).then(|| u128::from_str_radix(str::from_utf8(digits).ok()?, radix).ok())??;
        self.index += length + digits.len();
        Some(bits)
    }

    /// Z'7F', X'7F', O'177' and B'101', or with the letter behind
    fn pattern(&mut self, letter: u8, literal: usize) -> Result<ExpressionKind> {
        let start = self.index;
        self.index += 2;
        let digits: String = self.literal_at(literal).iter().filter(|character| **character != ' ').collect();
        let (radix, name) = match letter {
            b'B' => (2, "a binary"),
            b'O' => (8, "an octal"),
            _ => (16, "a hexadecimal"),
        };
        u128::from_str_radix(&digits, radix).map(ExpressionKind::Pattern).map_err(|_| {
            Finding::error(Problem::Syntax, self.since(start), format!("this is not {name} number of at most 128 bits"))
        })
    }

    /// name [( [expression {, expression}] )] [( [expression] : [expression] )]
    pub fn plain_reference(&mut self) -> Result<Reference> {
        let start = self.index;
        let mut reference = Reference::to(&self.name()?);
        while self.at("(") && reference.substring.is_none() {
            self.parenthesised(|parser| {
                let first = if parser.at_colon() || parser.at(")") { None } else { Some(parser.actual()?) };
                if parser.eat_colon() {
                    let last = if parser.at(")") { None } else { Some(parser.expression()?) };
                    reference.substring = Some(Box::new([first, last]));
                } else if reference.arguments.is_some() {
                    return Err(parser.expected("the `:` of a substring"));
                } else {
                    let mut arguments = Vec::from_iter(first);
                    while parser.eat(",") {
                        arguments.push(parser.actual()?);
                    }
                    reference.arguments = Some(arguments);
                }
                Ok(())
            })?;
        }
        reference.span = self.since(start);
        Ok(reference)
    }
}

//! Type statements written with Fortran 90's `::`, as far as they say only what FORTRAN 77 can.
//!
//! Many an old program has had a few of these put in by a later hand.

use super::cursor::{Parser, outside_parentheses};
use super::{BaseType, DataValue, Declaration, Entity, Expression, ExpressionKind, Size, TypeSpecification};
use crate::finding::Result;

impl Parser<'_> {
    pub fn at_attributes(&self) -> bool {
        let rest = self.rest();
        outside_parentheses(rest).any(|(index, _)| rest[index..].starts_with(b"::"))
    }

    /// [( [LEN= | KIND=] size )] {, attribute} :: entity [= value] {, entity [= value]}
    pub fn attributed_entities(&mut self, mut specification: TypeSpecification) -> Result<Declaration> {
        if self.at("(") {
            specification.size = Some(self.parenthesised(|parser| parser.kind(specification.base))?);
        }
        let (mut dimensions, mut is_constant, mut is_saved) = (None, false, false);
        while self.eat(",") {
            if self.eat("DIMENSION") {
                dimensions = self.dimensions()?;
            } else if self.eat("PARAMETER") {
                is_constant = true;
            } else if self.eat("SAVE") {
                is_saved = true;
            } else if !["INTENT(IN)", "INTENT(OUT)", "INTENT(INOUT)"].iter().any(|word| self.eat(word)) {
                return Err(self.expected("DIMENSION, PARAMETER, SAVE or INTENT"));
            }
        }
        self.expect("::")?;
        let entities = self.list(|parser| {
            let mut entity = Entity { is_saved, ..parser.entity()? };
            entity.dimensions = entity.dimensions.or(dimensions.clone());
            if is_constant || (entity.dimensions.is_none() && parser.at("=")) {
                parser.expect("=")?;
                let value = parser.expression()?;
                match is_constant {
                    true => entity.constant = Some(value),
                    false => entity.values = Some(vec![DataValue::Single { repeat: None, value }]),
                }
            }
            Ok(entity)
        })?;
        Ok(Declaration::Entities(Some(specification), entities))
    }

    /// A kind is the size of a number, or of each part of a complex one.
    fn kind(&mut self, base: BaseType) -> Result<Size> {
        let start = self.index;
        if base == BaseType::Character {
            self.eat("LEN=");
            return Ok(if self.eat("*") { Size::Assumed(self.since(start)) } else { Size::Given(self.expression()?) });
        }
        self.eat("KIND=");
        Ok(Size::Given(match self.integer()? {
            Expression { kind: ExpressionKind::Integer(part), span } if base == BaseType::Complex => {
                Expression { kind: ExpressionKind::Integer(part.saturating_mul(2)), span }
            }
            size => size,
        }))
    }
}

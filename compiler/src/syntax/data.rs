//! DATA statements, and lists of first values.

use super::cursor::{Parser, value_of};
use super::{DataSet, DataValue, Expression, ExpressionKind};
use crate::finding::{Result, Span};

impl Parser<'_> {
    /// targets / values / {[,] targets / values /}
    pub fn data_sets(&mut self) -> Result<Vec<DataSet>> {
        let (mut sets, last_slash) = (Vec::new(), self.squeezed.text.iter().rposition(|&byte| byte == b'/'));
        while sets.is_empty() || !self.at_end() {
            sets.push(match self.old_data_set(last_slash)? {
                Some(set) => set,
                None => DataSet { targets: self.list_items(Self::primary)?, values: self.data_values()? },
            });
            self.eat(",");
        }
        Ok(sets)
    }

    /// / [repeat *] constant {, [repeat *] constant} /
    pub fn data_values(&mut self) -> Result<Vec<DataValue>> {
        self.expect("/")?;
        let values = self.value_list()?;
        self.expect("/")?;
        Ok(values)
    }

    /// ( targets = values ), if that is what comes next
    fn old_data_set(&mut self, last_slash: Option<usize>) -> Result<Option<DataSet>> {
        let Some(end) = self.past_group(self.index).filter(|_| self.at("(")) else { return Ok(None) };
        let text = &self.squeezed.text;
        let is_last_or_listed = matches!(text[end..], [] | [b'(', ..]) || (text[end] == b',' && last_slash < Some(end));
        if !is_last_or_listed {
            return Ok(None);
        }
        self.parenthesised(|parser| {
            let targets = match parser.at("(") {
                true => parser.list_items(Self::primary)?,
                false => vec![super::ListItem::Item(parser.primary()?)],
            };
            parser.expect("=")?;
            Ok(Some(DataSet { targets, values: parser.value_list()? }))
        })
    }

    /// value {, value}, where a value is [repeat *] constant, or repeat [*] ( values )
    fn value_list(&mut self) -> Result<Vec<DataValue>> {
        let mut values = Vec::new();
        loop {
            let (start, digits) = (self.index, self.rest().iter().take_while(|byte| byte.is_ascii_digit()).count());
            let after = &self.rest()[digits..];
            let is_list = after.starts_with(b"(") || (after.starts_with(b"*(") && self.grammar.habits.repeats_lists);
            if digits > 0 && is_list {
                let count = usize::try_from(value_of(self.digits())).unwrap_or(usize::MAX);
                self.eat("*");
                let list = self.parenthesised(Self::value_list)?;
                values.push(repeated(list, count, self.since(start)));
            } else {
                let first = self.signed_constant()?;
                values.push(match self.eat("*") {
                    true => DataValue::Single { repeat: Some(first), value: self.signed_constant()? },
                    false => DataValue::Single { repeat: None, value: first },
                });
            }
            if !self.eat(",") {
                return Ok(values);
            }
        }
    }

    fn signed_constant(&mut self) -> Result<Expression> {
        let start = self.index;
        if self.eat("-") {
            let operand = Box::new(self.primary()?);
            return Ok(self.finish(start, ExpressionKind::Negate(operand)));
        }
        self.eat("+");
        self.primary()
    }
}

/// A list of one value is only that value's repeat count, and so has no limit.
fn repeated(values: Vec<DataValue>, count: usize, span: Span) -> DataValue {
    match &values[..] {
        [DataValue::Single { repeat: None, value }] => {
            let repeat = Some(Expression { kind: ExpressionKind::Integer(count as i128), span });
            DataValue::Single { repeat, value: value.clone() }
        }
        _ => DataValue::List { count, values, span },
    }
}

//! DATA statements, and lists of first values.

use super::cursor::{Parser, value_of};
use super::{DataSet, DataValue, Expression, ExpressionKind};
use crate::finding::{Finding, Problem, Result};

/// The most values that repeated lists can make of one DATA statement's set.
const MOST_REPEATED: usize = 1 << 18;

impl Parser<'_> {
    /// targets / values / {[,] targets / values /}
    pub fn data_sets(&mut self) -> Result<Vec<DataSet>> {
        let mut sets = Vec::new();
        while sets.is_empty() || !self.at_end() {
            sets.push(match self.old_data_set()? {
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
    fn old_data_set(&mut self) -> Result<Option<DataSet>> {
        let Some(end) = self.past_group(self.index).filter(|_| self.at("(")) else { return Ok(None) };
        let text = &self.squeezed.text;
        let is_last_or_listed =
            matches!(text[end..], [] | [b'(', ..]) || (text[end] == b',' && !text[end..].contains(&b'/'));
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
                self.repeat_list(&mut values, list, count, start)?;
            } else {
                let first = self.signed_constant()?;
                values.push(match self.eat("*") {
                    true => DataValue { repeat: Some(first), value: self.signed_constant()? },
                    false => DataValue { repeat: None, value: first },
                });
            }
            if !self.eat(",") {
                return Ok(values);
            }
        }
    }

    fn repeat_list(&self, values: &mut Vec<DataValue>, list: Vec<DataValue>, count: usize, start: usize) -> Result<()> {
        let span = self.since(start);
        match &list[..] {
            [DataValue { repeat: None, value }] => {
                let repeat = Some(Expression { kind: ExpressionKind::Integer(count as i128), span });
                values.push(DataValue { repeat, value: value.clone() });
            }
            _ if count.saturating_mul(list.len()).saturating_add(values.len()) > MOST_REPEATED => {
                let message = format!("repeated lists make more than {MOST_REPEATED} values here");
                return Err(Finding::error(Problem::Unsupported, span, message).help("fill the array in a DO loop"));
            }
            _ => values.extend(std::iter::repeat_n(list, count).flatten()),
        }
        Ok(())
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

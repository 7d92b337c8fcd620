//! A statement's operands as parameters, and the symbols of a procedure in them.

use std::collections::{HashMap, HashSet};

use deckhand_cards::Place;

use super::message::{self, fault};
use super::reader::Statement;
use crate::ibm360::card::is_name_character;
use crate::ibm360::message::Message;
use crate::spelling::nearest;

#[derive(Clone)]
pub(super) struct Parameter {
    /// Empty for a positional one.
    pub key: String,
    /// As written, with its parentheses or apostrophes.
    pub value: String,
    pub place: Place,
}

#[derive(Clone, Default)]
pub(super) struct Parameters(pub Vec<Parameter>);

impl Parameters {
    /// `operands` are the statement's own, with any symbols replaced.
    pub fn parse(statement: &Statement, operands: &str) -> Result<Self, Message> {
        if depths(operands).try_fold(0, |_, (_, _, depth)| (depth >= 0).then_some(depth)) != Some(0) {
            let cause = "the parentheses of this statement do not pair off";
            return Err(fault(message::PARENTHESIS, &statement.place(), cause, "a blank ends the operands"));
        }
        let parameter = |text: &str| {
            let (key, value) = keyed(text);
            let place = statement.place_of(if key.is_empty() { value } else { key });
            let key =
                [("DSNAME", "DSN"), ("VOLUME", "VOL")].iter().find(|(long, _)| *long == key).map_or(key, |pair| pair.1);
            Parameter { key: key.to_owned(), value: value.to_owned(), place }
        };
        Ok(Self(split(operands).into_iter().filter(|text| !text.is_empty()).map(parameter).collect()))
    }

    /// One with no value counts as left out.
    pub fn get(&self, key: &str) -> Option<&Parameter> {
        self.0.iter().rfind(|parameter| parameter.key == key).filter(|parameter| !parameter.value.is_empty())
    }

    pub fn value(&self, key: &str) -> &str {
        self.get(key).map_or("", |parameter| &parameter.value)
    }

    pub fn set(&mut self, parameter: Parameter) {
        self.remove(&[&parameter.key]);
        self.0.push(parameter);
    }

    pub fn remove(&mut self, keys: &[&str]) {
        self.0.retain(|parameter| !keys.contains(&parameter.key.as_str()));
    }

    pub fn check_keywords(&self, operation: &str, known: &[&str]) -> Result<(), Message> {
        let is_unknown = |parameter: &&Parameter| !parameter.key.is_empty() && !known.contains(&parameter.key.as_str());
        let Some(Parameter { key, place, .. }) = self.0.iter().find(is_unknown) else { return Ok(()) };
        let help = nearest(key, known.iter().copied())
            .map_or("remove it".to_owned(), |meant| format!("did you mean {meant}?"));
        Err(fault(message::KEYWORD, place, format!("{key} is not a keyword of this {operation} statement"), help))
    }
}

impl Parameter {
    pub fn wrong(&self, printed: &str, help: &str) -> Message {
        let written = if self.key.is_empty() { self.value.clone() } else { format!("{}={}", self.key, self.value) };
        fault(printed, &self.place, format!("{written} cannot be understood"), help)
    }
}

/// Each character outside apostrophes, with its offset and the depth of parentheses after it.
fn depths(text: &str) -> impl Iterator<Item = (usize, char, i32)> {
    let (mut depth, mut is_quoted) = (0, false);
    text.char_indices().filter_map(move |(offset, character)| {
        is_quoted ^= character == '\'';
        depth += if is_quoted { 0 } else { i32::from(character == '(') - i32::from(character == ')') };
        (!is_quoted).then_some((offset, character, depth))
    })
}

/// At the commas outside parentheses and apostrophes.
pub(super) fn split(text: &str) -> Vec<&str> {
    let commas = depths(text).filter(|&(_, character, depth)| character == ',' && depth == 0);
    let mut start = 0;
    let ends = commas.map(|(offset, ..)| offset).chain([text.len()]);
    ends.map(|end| &text[std::mem::replace(&mut start, end + 1)..end]).collect()
}

/// The subparameters of `(A,B)`, or the only one of `A`.
pub(super) fn items(value: &str) -> Vec<&str> {
    split(value.strip_circumfix('(', ')').unwrap_or(value))
}

/// The two sides of `KEY=value`. The first is empty if there is no key.
pub(super) fn keyed(text: &str) -> (&str, &str) {
    text.split_once('=').filter(|(key, _)| !key.contains(['(', '\''])).unwrap_or(("", text))
}

/// The value of the last of these subparameters to have the key.
pub(super) fn item<'a>(value: &'a str, key: &str) -> Option<&'a str> {
    items(value)
        .into_iter()
        .map(keyed)
        .rfind(|(own, _)| *own == key)
        .map(|(_, value)| value)
        .filter(|value| !value.is_empty())
}

pub(super) fn unquoted(value: &str) -> String {
    match value.strip_circumfix('\'', '\'') {
        Some(inside) => inside.replace("''", "'"),
        None => value.to_owned(),
    }
}

/// The values of a procedure's symbolic parameters.
#[derive(Default)]
pub(super) struct Symbols {
    values: HashMap<String, String>,
    used: HashSet<String>,
}

impl Symbols {
    const LONGEST_VALUE: usize = 255;

    pub fn define(&mut self, parameter: &Parameter) -> Result<(), Message> {
        if parameter.value.len() > Self::LONGEST_VALUE {
            let cause = format!("the value of {} has more than {} characters", parameter.key, Self::LONGEST_VALUE);
            return Err(fault(message::LENGTH, &parameter.place, cause, "shorten it"));
        }
        self.values.insert(parameter.key.clone(), unquoted(&parameter.value));
        Ok(())
    }

    pub fn is_used(&self, name: &str) -> bool {
        self.used.contains(name)
    }

    /// `&NAME` or `&NAME.` becomes its value. One that has none stays, since it then names a temporary data set.
    pub fn substitute(&mut self, mut text: &str) -> String {
        let mut result = String::new();
        while let Some((before, after)) = text.split_once('&') {
            result += before;
            let is_doubled = after.starts_with('&');
            let length = after.find(|character| !is_name_character(character));
            let (name, rest) = after.split_at(if is_doubled { 1 } else { length.unwrap_or(after.len()) });
            text = match self.values.get(name) {
                Some(value) => {
                    result += value;
                    self.used.insert(name.to_owned());
                    rest.strip_prefix('.').unwrap_or(rest)
                }
                None => {
                    result.extend(["&", name]);
                    rest
                }
            };
        }
        result + text
    }
}

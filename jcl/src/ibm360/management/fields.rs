//! The operands of a data management statement: fields of the form `word[(word,...)][=value]`, between commas.

use super::messages::fault;
use crate::ibm360::card::{LONGEST_QUALIFIED_NAME, Word};
use crate::ibm360::message::{self, Message};
use crate::ibm360::operands::Tokens;
use crate::ibm360::statement::{Statement, check_name};
use crate::source::is_number;

const LONGEST_SERIAL: usize = 6;

pub(super) struct Field {
    pub word: Word,
    pub list: Vec<Word>,
    /// What follows an equal sign, which can be nothing.
    pub value: Option<Word>,
}

pub(super) struct Fields {
    /// Last first.
    rest: Vec<Field>,
    /// An empty word after the last.
    end: Word,
    /// The statement's form, for help.
    pub form: &'static str,
}

impl Fields {
    pub fn of(statement: &Statement, form: &'static str) -> Result<Self, Message> {
        let mut tokens = Tokens::of(statement);
        let mut rest = Vec::new();
        // A comma alone stands for no operands.
        if statement.fields.operands.text == "," {
            tokens.take(",");
        }
        let mut more = !tokens.peek().is_empty();
        while more {
            let (word, mut value) = split(tokens.word());
            let list = tokens.list().map_err(|message| message.with_help(format!("the form is {form}")))?;
            if value.is_none() && tokens.peek().starts_with('=') {
                value = split(tokens.word()).1;
            }
            rest.push(Field { word, list, value });
            more = tokens.take(",");
        }
        let is_over = tokens.peek().is_empty();
        let end = tokens.word();
        if !is_over {
            return Err(fault(message::DELIMITER, &end, "a comma belongs here", format!("the form is {form}")));
        }
        rest.reverse();
        Ok(Self { rest, end, form })
    }

    pub fn next(&mut self) -> Option<Field> {
        self.rest.pop()
    }

    pub fn next_if(&mut self, test: impl FnOnce(&Field) -> bool) -> Option<Field> {
        self.rest.pop_if(|field| test(field))
    }

    /// `what` is what the statement lacks otherwise.
    pub fn required(&mut self, what: &str) -> Result<Field, Message> {
        match self.next() {
            Some(field) if !field.word.text.is_empty() => Ok(field),
            field => Err(self.missing(field.as_ref().map_or(&self.end, |field| &field.word), what)),
        }
    }

    pub fn missing(&self, word: &Word, what: &str) -> Message {
        fault(message::MISSING_PARAMETER, word, format!("{what} is missing"), format!("the form is {}", self.form))
    }

    pub fn missing_at_end(&self, what: &str) -> Message {
        self.missing(&self.end, what)
    }

    pub fn unexpected(&self, word: &Word) -> Message {
        if word.text.is_empty() {
            return self.missing(word, "a parameter");
        }
        fault(
            message::PARAMETER,
            word,
            format!("{} does not belong here", word.text),
            format!("the form is {}", self.form),
        )
    }

    pub fn finish(mut self) -> Result<(), Message> {
        self.next().map_or(Ok(()), |field| Err(self.unexpected(&field.word)))
    }

    /// `dsname[(member,...)]`
    pub fn data_set(&mut self) -> Result<(Word, Vec<String>), Message> {
        let Field { word, list, value } = self.required("the data set's name")?;
        if value.is_some() {
            return Err(self.missing(&word, "the data set's name"));
        }
        check_data_set_name(&word)?;
        list.iter().try_for_each(|member| check_name(member, message::FIELD_SIZE, message::PARAMETER))?;
        Ok((word, list.into_iter().map(|member| member.text).collect()))
    }

    /// A data set's name with no members.
    pub fn name(&mut self) -> Result<Word, Message> {
        if let Some(member) = self.rest.last().and_then(|field| field.list.first()) {
            return Err(self.unexpected(member));
        }
        Ok(self.data_set()?.0)
    }
}

impl Field {
    /// Its word, if that is all there is to it.
    pub fn plain(&self) -> Option<&str> {
        (self.list.is_empty() && self.value.is_none()).then_some(&self.word.text)
    }

    pub fn is_number(&self) -> bool {
        self.plain().is_some_and(is_number)
    }

    /// From 1 to `most`.
    pub fn number(&self, what: &str, most: u32) -> Result<u32, Message> {
        self.word.text.parse().ok().filter(|number| (1..=most).contains(number)).ok_or_else(|| {
            fault(
                message::FIELD_SIZE,
                &self.word,
                format!("{what} cannot be {}", self.word.text),
                format!("it goes from 1 to {most}"),
            )
        })
    }
}

/// `'volid'`. The quotes can be left out.
pub(super) fn serial(value: &Word) -> Result<String, Message> {
    let text = value.text.strip_circumfix('\'', '\'').unwrap_or(&value.text);
    let printed = match text.chars().all(|character| character.is_ascii_alphanumeric() || "$#@-".contains(character)) {
        true if (1..=LONGEST_SERIAL).contains(&text.len()) => return Ok(text.to_owned()),
        true => message::FIELD_SIZE,
        false => message::DELIMITER,
    };
    Err(fault(
        printed,
        value,
        format!("{} is not a volume's serial", value.text),
        "it is one to six letters and digits, between quotes",
    ))
}

/// One name, or several joined by full stops.
pub(super) fn check_data_set_name(name: &Word) -> Result<(), Message> {
    let is_qualified = name.text.len() <= LONGEST_QUALIFIED_NAME && !name.text.split('.').any(str::is_empty);
    let parts = if is_qualified { name.text.split('.').collect() } else { vec![name.text.as_str()] };
    parts.into_iter().try_for_each(|part| {
        check_name(&Word { text: part.to_owned(), place: name.place.clone() }, message::FIELD_SIZE, message::PARAMETER)
    })
}

fn split(word: Word) -> (Word, Option<Word>) {
    let part = |text: &str| Word { text: text.to_owned(), place: word.place.clone() };
    word.text.split_once('=').map_or((part(&word.text), None), |(before, after)| (part(before), Some(part(after))))
}

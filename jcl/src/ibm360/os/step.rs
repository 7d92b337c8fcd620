//! A job step with its DD statements, once its procedure is expanded and overridden.

use std::cell::OnceCell;

use deckhand_cards::Place;

use super::message::{self, fault};
use super::parameters::{Parameter, Parameters, items};
use super::reader::{InStream, Statement};
use crate::Step;
use crate::data::DataSet;
use crate::ibm360::message::Message;

const DD_KEYWORDS: [&str; 36] = [
    "DSN", "DISP", "DCB", "UNIT", "VOL", "SPACE", "LABEL", "SYSOUT", "DDNAME", "DLM", "OUTLIM", "RECFM", "LRECL",
    "BLKSIZE", "DSORG", "EXPDT", "RETPD", "SEP", "AFF", "SPLIT", "SUBALLOC", "UCS", "FCB", "COPIES", "DEST", "HOLD",
    "FREE", "CHARS", "BURST", "FLASH", "MODIFY", "OUTPUT", "PROTECT", "CHKPT", "MSVGP", "TERM",
];

/// Each says by itself where the data is. The empty one is `*`, DATA or DUMMY.
const WHEREABOUTS: [&str; 4] = ["", "DSN", "SYSOUT", "DDNAME"];

pub(super) struct JobStep {
    /// That of the job's own EXEC statement.
    pub name: String,
    /// Its name within a procedure.
    pub inner_name: Option<String>,
    /// The same for all the steps of one EXEC statement.
    pub call: usize,
    pub place: Place,
    pub parameters: Parameters,
    pub definitions: Vec<Concatenation>,
}

/// A DD statement and the unnamed ones after it.
pub(super) struct Concatenation {
    pub name: String,
    pub parts: Vec<Definition>,
}

pub(super) struct Definition {
    pub parameters: Parameters,
    pub data: Option<InStream>,
    pub place: Place,
    /// What a reference to it has come to. Each of a chain of statements can refer to the last several times.
    pub referred: OnceCell<Option<DataSet>>,
}

impl JobStep {
    pub fn step(&self) -> Step {
        let names = [Some(self.name.as_str()), self.inner_name.as_deref()];
        let names: Vec<&str> = names.into_iter().flatten().filter(|name| !name.is_empty()).collect();
        let name = if names.is_empty() { self.parameters.value("PGM").to_owned() } else { names.join(".") };
        Step { name, place: Some(self.place.clone()) }
    }

    pub fn find(&self, name: &str) -> Option<&Concatenation> {
        self.definitions.iter().find(|definition| definition.name == name)
    }

    /// Whether `names`, written in `from`, mean this step: `step`, `step.procstep`, or a step of the same procedure.
    pub fn is_called(&self, names: &[&str], from: &JobStep) -> bool {
        match *names {
            [name] if self.call == from.call => self.inner_name.as_deref() == Some(name),
            [name] => self.name == name,
            [name, inner] => self.name == name && self.inner_name.as_deref() == Some(inner),
            _ => false,
        }
    }
}

/// The DD statement that `*.ddname`, `*.step.ddname` or `*.step.procstep.ddname` means in the last of these steps.
pub(super) fn refer_back<'a>(steps: &'a [JobStep], reference: &str, place: &Place) -> Result<&'a Definition, Message> {
    let names: Vec<&str> = reference.split('.').skip(1).collect();
    let found = names.split_last().zip(steps.last()).and_then(|((name, step_names), from)| match step_names {
        [] => from.find(name),
        _ => steps.iter().rev().filter(|step| step.is_called(step_names, from)).find_map(|step| step.find(name)),
    });
    found.map(|found| &found.parts[0]).ok_or_else(|| {
        let help = "the forms are *.ddname, *.step.ddname and *.step.procstep.ddname";
        fault(message::REFER_BACK, place, format!("{reference} is no earlier DD statement"), help)
    })
}

impl Definition {
    pub fn new(statement: &Statement, operands: &str) -> Result<Self, Message> {
        let parameters = Parameters::parse(statement, operands)?;
        parameters.check_keywords("DD", &DD_KEYWORDS)?;
        let is_known = |parameter: &&Parameter| ["*", "DATA", "DUMMY"].contains(&parameter.value.as_str());
        if let Some(other) = parameters.0.iter().filter(|parameter| parameter.key.is_empty()).find(|own| !is_known(own))
        {
            return Err(other.wrong(message::POSITIONAL, "only *, DATA and DUMMY stand without a keyword"));
        }
        Ok(Self { parameters, data: statement.data.clone(), place: statement.place(), referred: OnceCell::new() })
    }

    /// The parameters of `other` take the place of their like, and DCB's go one by one.
    pub fn override_with(&mut self, other: Definition) {
        let is_moved = WHEREABOUTS.iter().any(|key| other.parameters.get(key).is_some());
        if other.parameters.get("SYSOUT").is_some() || other.data.is_some() {
            self.parameters.remove(&["DISP"]);
        }
        if is_moved {
            self.parameters.remove(&WHEREABOUTS);
            self.data = other.data;
        }
        if !other.parameters.0.is_empty() {
            self.place = other.place;
        }
        for mut parameter in other.parameters.0 {
            if let Some(old) = self.parameters.get("DCB").filter(|_| parameter.key == "DCB") {
                parameter.value = format!("({})", [items(&old.value), items(&parameter.value)].concat().join(","));
            }
            self.parameters.set(parameter);
        }
    }
}

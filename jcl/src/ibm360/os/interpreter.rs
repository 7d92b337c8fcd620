//! Makes a job's statements into its steps: expands procedures, replaces symbols and applies overrides.

use std::collections::HashMap;
use std::rc::Rc;

use deckhand_cards::{CARD_COLUMNS, Card, Diagnostic, Place, printable};

use super::message::{self, fault};
use super::parameters::{Parameter, Parameters, Symbols, items};
use super::procedures;
use super::reader::{self, InStream, Item, JobDeck, OPERATIONS, Statement};
use super::step::{Concatenation, Definition, JobStep};
use crate::ibm360::card::LAST_COLUMN;
use crate::ibm360::message::Message;
use crate::spelling::nearest;

const EXEC_KEYWORDS: [&str; 12] =
    ["PGM", "PARM", "COND", "TIME", "REGION", "ACCT", "DPRTY", "RD", "ROLL", "ADDRSPC", "PERFORM", "DYNAMNBR"];

/// Statements of the systems that came after these compilers.
const LATER_OPERATIONS: [&str; 6] = ["IF", "ELSE", "ENDIF", "SET", "JCLLIB", "INCLUDE"];

/// With those of procedures, which count once for each card that they fill. OS/360 took 255 steps.
const MOST_STATEMENTS: usize = 20_000;

#[derive(Default)]
pub(super) struct Interpreted {
    /// Those of the JOB statement.
    pub parameters: Parameters,
    /// JOBLIB.
    pub libraries: Vec<Definition>,
    pub steps: Vec<JobStep>,
    /// Printer records.
    pub listing: Vec<String>,
    pub for_operator: Vec<String>,
    pub messages: Vec<Message>,
}

/// What the DD statements after an EXEC statement belong to.
enum Target {
    Job,
    /// An EXEC statement that has been refused.
    Lost,
    /// The steps from `first` on, of which `current` was named last.
    Steps {
        first: usize,
        current: usize,
    },
}

struct Interpreter {
    job: Interpreted,
    in_stream: HashMap<String, Rc<[Statement]>>,
    target: Target,
    /// The last DD statement's place in its step, and in its concatenation.
    last_definition: Option<(usize, usize)>,
    statements: usize,
    lists_procedures: bool,
}

pub(super) fn interpret(deck: JobDeck) -> Interpreted {
    let mut interpreter = Interpreter {
        job: Interpreted::default(),
        in_stream: HashMap::new(),
        target: Target::Job,
        last_definition: None,
        statements: 0,
        lists_procedures: true,
    };
    // An in-stream procedure, until its PEND comes.
    let mut open: Option<Vec<Statement>> = None;
    for item in deck.items {
        let outcome = match item {
            Item::Remark(message) => Err(message),
            Item::Shown(card) => {
                interpreter.show(&card);
                Ok(())
            }
            Item::Data(data) => interpreter.loose_data(data),
            Item::Statement(statement) => interpreter.take(statement, &mut open),
        };
        interpreter.job.messages.extend(outcome.err());
        if interpreter.statements > MOST_STATEMENTS {
            break;
        }
    }
    if let Some(body) = open {
        let help = "put a // PEND card after its last statement";
        interpreter.job.messages.push(fault(message::NO_PEND, &body[0].place(), "this procedure has no end", help));
    }
    interpreter.job
}

impl Interpreter {
    fn show(&mut self, card: &Card) {
        self.job.listing.push(format!(" {}", card.text()));
        let text = card.columns(3, LAST_COLUMN).trim_end();
        if card.text().starts_with("/*")
            && ["MESSAGE", "SETUP"].iter().any(|word| text.to_uppercase().starts_with(word))
        {
            self.job.for_operator.push(printable(text).into());
        }
    }

    fn count(&mut self, statement: &Statement, count: usize) -> Result<(), Message> {
        self.statements += count;
        if self.statements <= MOST_STATEMENTS {
            return Ok(());
        }
        let cause = format!("the job has more than {MOST_STATEMENTS} statements, with those of its procedures");
        Err(fault(message::TOO_MANY, &statement.place(), cause, "divide it into several jobs"))
    }

    fn take(&mut self, statement: Statement, open: &mut Option<Vec<Statement>>) -> Result<(), Message> {
        self.job.listing.extend(statement.cards.iter().map(|card| format!(" {}", card.text())));
        if self.statements == 0 && statement.operation != "JOB" {
            let note = Diagnostic::note("the deck has no JOB statement, and runs without one").at(statement.place());
            self.job.messages.push(Message::logged(note));
        }
        self.count(&statement, 1)?;
        match (statement.operation.as_str(), open.as_mut()) {
            ("PEND", _) => {
                self.in_stream.extend(open.take().map(|body| (body[0].name.clone(), body.into())));
            }
            ("EXEC" | "DD", Some(body)) => body.push(statement),
            ("PROC", Some(_)) => return Err(nested(&statement)),
            ("PROC", None) => *open = Some(vec![statement]),
            ("JOB", _) => {
                self.job.parameters = Parameters::parse(&statement, &statement.operands).unwrap_or_default();
                self.lists_procedures = !["0", "2"].contains(&items(self.job.parameters.value("MSGLEVEL"))[0]);
            }
            ("EXEC", None) => {
                (self.target, self.last_definition) = (Target::Lost, None);
                self.exec(&statement)?;
            }
            ("DD", None) => self.define(&statement)?,
            // It routes the printout, which has only one place to go.
            ("OUTPUT", _) => {}
            _ => return Err(unknown_operation(&statement)),
        }
        Ok(())
    }

    fn exec(&mut self, statement: &Statement) -> Result<(), Message> {
        let parameters = Parameters::parse(statement, &statement.operands)?;
        let first = self.job.steps.len();
        match parameters.get("PROC").or(parameters.get("")).filter(|_| parameters.get("PGM").is_none()) {
            Some(procedure) => self.call(statement, procedure, &parameters)?,
            None => self.add_step(statement, first, None, parameters)?,
        }
        self.last_definition = None;
        self.target = if first < self.job.steps.len() { Target::Steps { first, current: first } } else { Target::Lost };
        Ok(())
    }

    /// `statement` is the job's own, and `inner` that of the procedure which it calls.
    fn add_step(
        &mut self,
        statement: &Statement,
        call: usize,
        inner: Option<&Statement>,
        parameters: Parameters,
    ) -> Result<(), Message> {
        if parameters.get("PGM").is_none() {
            let help = "write EXEC PGM=program or EXEC procedure";
            return Err(inner
                .map_or_else(|| fault(message::FORMAT, &statement.place(), "this step has no program", help), nested));
        }
        parameters.check_keywords("EXEC", &EXEC_KEYWORDS)?;
        self.job.steps.push(JobStep {
            name: statement.name.clone(),
            inner_name: inner.map(|inner| inner.name.clone()),
            call,
            place: statement.place(),
            parameters,
            definitions: Vec::new(),
        });
        Ok(())
    }

    /// A procedure's statements, and how the listing marks them.
    fn procedure(&self, name: &Parameter) -> Result<(Rc<[Statement]>, &'static str), Message> {
        if let Some(body) = self.in_stream.get(&name.value) {
            return Ok((body.clone(), "++"));
        }
        let cards = procedures::cataloged(&name.value).ok_or_else(|| {
            let help = match name.value.starts_with("ASM") {
                true => "assembler steps are not supported; replace the routine with one in FORTRAN",
                false => {
                    "the cataloged procedures are FORTGCLG, FORTHCLG, FORTXCLG, FORTVCLG and their kin; \
                          any other must stand in the deck, between PROC and PEND"
                }
            };
            fault(message::NO_PROCEDURE, &name.place, format!("there is no procedure named {}", name.value), help)
        })?;
        let items = reader::read(&cards).into_iter().flat_map(|deck| deck.items);
        Ok((
            items
                .filter_map(|item| if let Item::Statement(statement) = item { Some(statement) } else { None })
                .collect(),
            "XX",
        ))
    }

    fn call(&mut self, statement: &Statement, name: &Parameter, given: &Parameters) -> Result<(), Message> {
        let (body, mark) = self.procedure(name)?;
        let keyed = given.0.iter().filter(|parameter| !["", "PROC"].contains(&parameter.key.as_str()));
        let (overrides, values): (Vec<_>, Vec<_>) =
            keyed.partition(|parameter| EXEC_KEYWORDS.contains(&parameter.key.split('.').next().unwrap_or_default()));
        let mut symbols = Symbols::default();
        if let Some(heading) = body.first().filter(|first| first.operation == "PROC") {
            let defaults = Parameters::parse(heading, &heading.operands)?;
            defaults
                .0
                .iter()
                .filter(|default| !default.key.is_empty())
                .try_for_each(|default| symbols.define(default))?;
        }
        values.iter().try_for_each(|value| symbols.define(value))?;
        let first = self.job.steps.len();
        for inner in body.iter().filter(|inner| inner.operation != "PROC") {
            let operands = symbols.substitute(&inner.operands);
            self.count(statement, inner.cards.len().max(operands.len() / CARD_COLUMNS))?;
            self.list_inner(inner, mark, &operands);
            if inner.operation == "EXEC" {
                self.last_definition = None;
                self.add_step(statement, first, Some(inner), Parameters::parse(inner, &operands)?)?;
            } else {
                let step = self
                    .job
                    .steps
                    .len()
                    .checked_sub(1)
                    .filter(|&last| last >= first)
                    .ok_or_else(|| misplaced(inner))?;
                let mut definition = Definition::new(inner, &operands)?;
                // The user has no cards of a cataloged procedure to look at.
                if !self.in_stream.contains_key(&name.value) {
                    definition.place = statement.place();
                }
                self.place_definition(step, inner, &inner.name, definition)?;
            }
        }
        for unused in values.into_iter().filter(|value| !symbols.is_used(&value.key)) {
            let warning = format!("the procedure {} has no use for {}, which is ignored", name.value, unused.key);
            self.job.messages.push(Message::logged(Diagnostic::warning(warning).at(unused.place.clone())));
        }
        let (qualified, plain): (Vec<_>, Vec<_>) =
            overrides.into_iter().partition(|parameter| parameter.key.contains('.'));
        plain.into_iter().chain(qualified).try_for_each(|parameter| self.override_exec(first, parameter))
    }

    fn list_inner(&mut self, inner: &Statement, mark: &str, operands: &str) {
        if self.lists_procedures {
            self.job.listing.extend(inner.cards.iter().map(|card| format!(" {mark}{}", card.columns(3, u32::MAX))));
            if operands != inner.operands {
                self.job.listing.push(format!(" IEF653I SUBSTITUTION JCL - {operands}"));
            }
        }
    }

    /// `KEY.step=` is for one step. `KEY=` is for all, but PARM for the first, and it takes away the others' own.
    fn override_exec(&mut self, first: usize, parameter: &Parameter) -> Result<(), Message> {
        let Some((key, name)) = parameter.key.split_once('.') else {
            for (number, step) in self.job.steps[first..].iter_mut().enumerate() {
                step.parameters.set(parameter.clone());
                step.parameters.remove(if number > 0 && parameter.key == "PARM" { &["PARM"] } else { &[] });
            }
            return Ok(());
        };
        let step = self.inner_step(first, name, &parameter.place)?;
        self.job.steps[step].parameters.set(Parameter { key: key.to_owned(), ..parameter.clone() });
        Ok(())
    }

    fn inner_step(&self, first: usize, name: &str, place: &Place) -> Result<usize, Message> {
        let steps = &self.job.steps[first..];
        let names: Vec<&str> = steps.iter().map(|step| step.inner_name.as_deref().unwrap_or(&step.name)).collect();
        let position = |name: &str| names.iter().position(|own| *own == name);
        position(name).or_else(|| position(procedures::usual_step_name(name))).map(|at| first + at).ok_or_else(|| {
            let cause = format!("the EXEC statement has no step named {name}");
            fault(message::OVERRIDDEN_STEP, place, cause, format!("its steps are: {}", names.join(", ")))
        })
    }

    fn define(&mut self, statement: &Statement) -> Result<(), Message> {
        let (step_name, name) =
            statement.name.split_once('.').map_or((None, &*statement.name), |(step, name)| (Some(step), name));
        if matches!(self.target, Target::Job) && step_name == Some("FORT") {
            self.supply_exec(statement)?;
        }
        let definition = Definition::new(statement, &statement.operands)?;
        match self.target {
            Target::Job if name == "JOBLIB" || (name.is_empty() && !self.job.libraries.is_empty()) => {
                self.job.libraries.push(definition);
                Ok(())
            }
            Target::Job if name == "JOBCAT" => Ok(()),
            Target::Job => Err(misplaced(statement)),
            Target::Lost => Ok(()),
            Target::Steps { first, current } => {
                let place = statement.cards[0].place(3, 2 + statement.name.chars().count() as u32);
                let is_waterloo = self.job.steps[first].inner_name.as_deref() == Some(procedures::WATERLOO_STEP);
                let current = match step_name {
                    None | Some("GO") if is_waterloo && name == "SYSIN" => first,
                    None if is_waterloo && !name.is_empty() => self.job.steps.len() - 1,
                    Some(step_name) => self.inner_step(first, step_name, &place)?,
                    None if name == "SYSIN" => self.reader_of_cards(current, &place),
                    None => current,
                };
                self.target = Target::Steps { first, current };
                self.place_definition(current, statement, name, definition)
            }
        }
    }

    /// For a deck that has lost its EXEC statement along with its JOB statement.
    fn supply_exec(&mut self, statement: &Statement) -> Result<(), Message> {
        let note = Diagnostic::note("no EXEC statement comes before this, so EXEC FORTGCLG is assumed");
        self.job.messages.push(Message::logged(note.at(statement.place())));
        self.exec(&Statement { name: String::new(), operands: "FORTGCLG".to_owned(), ..statement.clone() })
    }

    /// Adds it to the step, or overrides what the step's procedure has in that place.
    fn place_definition(
        &mut self,
        step: usize,
        statement: &Statement,
        name: &str,
        definition: Definition,
    ) -> Result<(), Message> {
        let definitions = &mut self.job.steps[step].definitions;
        let (number, part) = match (name, definitions.iter().position(|known| known.name == name)) {
            ("", _) => {
                self.last_definition.map(|(number, part)| (number, part + 1)).ok_or_else(|| misplaced(statement))?
            }
            (_, Some(number)) => (number, 0),
            (_, None) => {
                definitions.push(Concatenation { name: name.to_owned(), parts: Vec::new() });
                (definitions.len() - 1, 0)
            }
        };
        self.last_definition = Some((number, part));
        let parts = &mut definitions.get_mut(number).ok_or_else(|| misplaced(statement))?.parts;
        match parts.get_mut(part) {
            Some(old) if old.data.is_some() && definition.data.is_some() => {
                let warning =
                    Diagnostic::warning(format!("this step has its {name} cards already, so these are skipped"))
                        .at(definition.place)
                        .also(old.place.clone(), "the first")
                        .help("name the step that they are for, as in //GO.SYSIN DD *");
                return Err(Message::logged(warning));
            }
            Some(old) => old.override_with(definition),
            None => parts.push(definition),
        }
        Ok(())
    }

    /// The step for a SYSIN that names none. A second one can only be meant for the procedure's last step.
    fn reader_of_cards(&mut self, current: usize, place: &Place) -> usize {
        let (steps, last) = (&self.job.steps, self.job.steps.len() - 1);
        let has_cards = |step: usize| steps[step].find("SYSIN").is_some_and(|cards| cards.parts[0].data.is_some());
        let mut parts = steps[last].definitions.iter().flat_map(|definition| &definition.parts);
        if !has_cards(current) || has_cards(last) || !parts.any(|part| part.parameters.value("DDNAME") == "SYSIN") {
            return current;
        }
        let [had, taker] = [current, last].map(|step| steps[step].step().name);
        let note = Diagnostic::note(format!("step {had} has its SYSIN already, so these cards go to step {taker}"));
        self.job.messages.push(Message::logged(note.at(place.clone())));
        last
    }

    /// They are SYSIN, as if a DD statement had said so.
    fn loose_data(&mut self, data: InStream) -> Result<(), Message> {
        let place = data.cards[0].whole();
        let Target::Steps { current, .. } = self.target else {
            let warning = Diagnostic::warning("these cards belong to no step, and are skipped").at(place);
            return if matches!(self.target, Target::Job) { Err(Message::logged(warning)) } else { Ok(()) };
        };
        let current = self.reader_of_cards(current, &place);
        self.job.listing.push(" //SYSIN     DD *     GENERATED STATEMENT".to_owned());
        let cards = vec![data.cards[0].clone()];
        let statement =
            Statement { name: "SYSIN".into(), operation: "DD".into(), operands: "*".into(), cards, data: Some(data) };
        self.place_definition(current, &statement, "SYSIN", Definition::new(&statement, "*")?)
    }
}

fn misplaced(statement: &Statement) -> Message {
    let help = "a DD statement follows its step's EXEC statement, and one with no name follows another DD statement";
    fault(message::MISPLACED_DD, &statement.place(), "this DD statement belongs to nothing", help)
}

fn nested(statement: &Statement) -> Message {
    let help = "each step of a procedure needs PGM=, and PEND ends a procedure before the next begins";
    fault(message::NESTED_PROCEDURE, &statement.place(), "a procedure cannot hold or call another", help)
}

fn unknown_operation(statement: &Statement) -> Message {
    let (operation, place) = (&statement.operation, statement.place_of(&statement.operation));
    if LATER_OPERATIONS.contains(&operation.as_str()) {
        let error = Diagnostic::error(format!("the {operation} statement is not supported")).at(place);
        return Message::unsupported(operation, error.help("use COND, and procedures with symbols in the deck"));
    }
    let help = match nearest(operation, OPERATIONS) {
        _ if OPERATIONS.contains(&statement.name.as_str()) => format!("put a blank between // and {}", statement.name),
        _ if operation.contains('=') => "if this continues the statement above, end that one with a comma".to_owned(),
        Some(meant) => format!("did you mean {meant}?"),
        None => "the operations are JOB, EXEC, DD, PROC and PEND; data with // in it needs DD DATA".to_owned(),
    };
    fault(message::OPERATION, &place, format!("{operation} is not an operation of job control"), help)
}

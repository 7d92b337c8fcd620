//! FORTRAN, EDIT, BIND and FUP, which take their input a line at a time.

use deckhand_cards::nonstop::{FileName, squeeze};
use deckhand_cards::{Card, Diagnostic};

use super::commands::first_word;
use super::cursor::{Inline, Tacl, Then};
use super::fup::Creation;
use super::run::Options;
use super::{Compile, Input, Request, Source};
use crate::{Action, Step};

/// The completion code of a tool that has met an error.
const FAILED: u32 = 2;

pub struct Tool {
    step: Step,
    state: State,
}

enum State {
    Fortran(Box<Compile>),
    /// With the lines so far, while an ADD is under way.
    Edit(String, Option<Vec<Card>>),
    Bind(Vec<String>),
    Fup(Creation),
    /// It has ended, well or badly, and takes no notice of further lines.
    Over,
}

impl Tacl {
    pub fn start_tool(&mut self, step: Step, card: &Card, options: Options) -> Result<(), Diagnostic> {
        let Options { startup, drops_output, .. } = options;
        let file = match &startup.input {
            Input::File(name) => Some(self.disk_file(&name.to_string())?),
            _ => None,
        };
        let (first, rest) = startup.text.split_once(';').unwrap_or((&startup.text, ""));
        let (mut commands, mut creation) = (startup.text.as_str(), None);
        let state = match step.name.as_str() {
            "FORTRAN" => {
                let compile = Compile {
                    step: step.clone(),
                    source: file.clone().map_or(Source::Cards(Vec::new()), Source::File),
                    directives: (!rest.trim().is_empty())
                        .then(|| card.with_text(&format!("?{}", rest.replace(';', ",")))),
                    object: self.disk_file(if first.trim().is_empty() { "OBJECT" } else { first })?,
                    listing: (!drops_output).then(|| startup.output.unwrap_or(FileName::Terminal)),
                    names: self.names.clone(),
                };
                match startup.input {
                    Input::InLine => commands = "",
                    Input::File(_) => {
                        self.ask(Request::Fortran(compile), Then::Nothing);
                        return Ok(());
                    }
                    _ => return Err(Diagnostic::error("FORTRAN has no source").help("give it /IN file/ or /INLINE/")),
                }
                State::Fortran(Box::new(compile))
            }
            "EDIT" => {
                let name = self.disk_file(first.trim().trim_end_matches('!'))?;
                creation =
                    Some(Request::AddText { name: name.clone(), cards: Vec::new(), may_create: first.contains('!') });
                commands = rest;
                State::Edit(name, None)
            }
            "BIND" => State::Bind(Vec::new()),
            _ => State::Fup(Creation::default()),
        };
        creation.into_iter().for_each(|request| self.ask(request, Then::Tool(card.clone())));
        let tool = Tool { step, state };
        match (startup.input, file) {
            (Input::InLine, _) => {
                self.inline = Some(Inline::Tool(Box::new(tool)));
                if !commands.trim().is_empty() {
                    self.give_to_tool(card.with_text(commands));
                }
            }
            (_, file) => {
                self.batch = Some((tool, [card.with_text(commands)].into()));
                file.into_iter().for_each(|name| self.ask(Request::ReadText(name), Then::Commands(card.clone())));
            }
        }
        Ok(())
    }

    fn tool(&mut self) -> Option<&mut Tool> {
        match (&mut self.batch, &mut self.inline) {
            (Some((tool, _)), _) => Some(tool),
            (_, Some(Inline::Tool(tool))) => Some(tool),
            _ => None,
        }
    }

    pub fn advance_batch(&mut self) {
        match self.batch.as_mut().and_then(|(_, cards)| cards.pop_front()) {
            Some(card) => self.give_to_tool(card),
            None => self.batch.take().into_iter().for_each(|(tool, _)| self.end_tool(tool)),
        }
    }

    pub fn give_to_tool(&mut self, card: Card) {
        let Some(tool) = self.tool() else { return };
        let (step, mut state) = (tool.step.clone(), std::mem::replace(&mut tool.state, State::Over));
        let taken = self.take_line(&step, &mut state, &card);
        self.tool().into_iter().zip([state]).for_each(|(tool, state)| tool.state = state);
        if let Err(error) = taken {
            self.fail_tool(error.at(card.whole()));
        }
    }

    pub fn fail_tool(&mut self, error: Diagnostic) {
        let step = self.tool().map(|tool| {
            tool.state = State::Over;
            tool.step.clone()
        });
        let step = step.unwrap_or_else(|| Step { name: "EDIT".to_owned(), place: error.place.clone() });
        self.fail_step(step, FAILED, error);
    }

    pub fn end_tool(&mut self, Tool { step, state }: Tool) {
        match state {
            State::Over => return,
            State::Fortran(compile) => return self.ask(Request::Fortran(*compile), Then::Nothing),
            State::Edit(name, Some(cards)) => self.add_text(&step, name, cards),
            // Each BUILD has been a step of its own.
            State::Bind(inputs) if inputs.is_empty() => return,
            State::Bind(_) => {
                let warning = Diagnostic::warning("BIND ends with no BUILD after its last ADD");
                self.act(Action::Log(warning.or_at(step.place.clone())));
            }
            State::Edit(_, None) | State::Fup(_) => {}
        }
        self.act(Action::Record { step, code: 0, reason: "done".to_owned() });
    }

    fn add_text(&mut self, step: &Step, name: String, cards: Vec<Card>) {
        let then = step.place.as_ref().map_or(Then::Nothing, |place| Then::Tool(place.card.clone()));
        self.ask(Request::AddText { name, cards, may_create: false }, then);
    }

    fn take_line(&mut self, step: &Step, state: &mut State, card: &Card) -> Result<(), Diagnostic> {
        match state {
            State::Fortran(compile) => {
                if let Source::Cards(cards) = &mut compile.source {
                    cards.push(card.clone());
                }
            }
            State::Edit(name, adding @ Some(_)) if card.text().trim_end() == "//" => {
                self.add_text(step, name.clone(), adding.take().unwrap_or_default());
            }
            State::Edit(_, Some(cards)) => cards.push(card.clone()),
            _ => {
                let text = card.text().split("--").next().unwrap_or_default();
                return text.split(';').try_for_each(|command| self.tool_command(step, state, command, card));
            }
        }
        Ok(())
    }

    fn tool_command(&mut self, step: &Step, state: &mut State, command: &str, card: &Card) -> Result<(), Diagnostic> {
        let (word, rest) = first_word(command);
        let unsupported = |known: &str| {
            Diagnostic::error(format!("{}'s command `{}` is not supported", step.name, command.trim()))
                .help(format!("it takes {known}"))
        };
        match (&mut *state, word.as_str()) {
            (State::Over | State::Fortran(_), _) | (_, "COMMENT") => {}
            _ if command.trim().is_empty() => {}
            (_, "EXIT" | "E") => {
                self.end_tool(Tool { step: step.clone(), state: std::mem::replace(state, State::Over) })
            }
            (State::Edit(_, adding), "ADD" | "A") if matches!(squeeze(rest).as_str(), "" | "L" | "LAST") => {
                *adding = Some(Vec::new())
            }
            (State::Edit(..), _) => return Err(unsupported("ADD, which adds lines at the end up to //, and EXIT")),
            (State::Bind(inputs), "ADD") if let Some(name) = squeeze(rest).strip_prefix("*FROM") => {
                inputs.push(self.disk_file(name.trim_end_matches(",DELETE"))?);
            }
            (State::Bind(inputs), "BUILD") => {
                let name = rest.split([',', '!']).next().filter(|name| !name.trim().is_empty()).unwrap_or("OBJECT");
                let (step, object) = (Step { place: Some(card.whole()), ..step.clone() }, self.disk_file(name)?);
                self.ask(Request::Bind { step, inputs: std::mem::take(inputs), object }, Then::Nothing);
            }
            (State::Bind(_), _) => return Err(unsupported("ADD * FROM file, BUILD file and EXIT")),
            (State::Fup(creation), _) => {
                if !self.fup(creation, &word, rest, card)? {
                    return Err(unsupported(
                        "SET, RESET, SHOW, CREATE, PURGE, PURGEDATA, RENAME, COPY, LOAD, DUP and EXIT",
                    ));
                }
            }
        }
        Ok(())
    }
}

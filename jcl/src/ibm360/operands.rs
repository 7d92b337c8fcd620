//! The operands of JOB and EXEC.

use deckhand_cards::{Diagnostic, Place};

use super::card::Word;
use super::message::{self, Message};
use super::statement::{Statement, check_name};
use crate::data::Unit;
use crate::spelling::nearest;
use crate::{CompileOptions, LinkOptions};

pub(super) const COMPILER: &str = "FORTRAN";
pub(super) const LINKAGE_EDITOR: &str = "LNKEDT";

const COMPILER_OPTIONS: [&str; 10] =
    ["SOURCE", "NOSOURCE", "MAP", "NOMAP", "LINK", "NOLINK", "BCD", "EBCDIC", "DECK", "NODECK"];
const EDITOR_OPTIONS: [&str; 5] = ["MAP", "NOMAP", "KEEP", "NOKEEP", "NOAUTO"];
const PRECISIONS: [(&str, u32); 4] = [("VPS08", 8), ("VPS10", 10), ("VPS12", 12), ("VPS14", 14)];

/// The data sets on SYSAB1 and SYSREL.
pub(super) const PHASE_LIBRARY: &str = "SDSABS";
const MODULE_LIBRARY: &str = "SDSREL";

/// SYSPCH.
const PUNCH_UNIT: i64 = 7;

pub(super) enum Program {
    Compiler(CompileOptions),
    LinkageEditor(LinkOptions),
    /// With no name, the phase that the step before has made. The number is the precision switch's setting.
    Phase(Option<Word>, Option<u32>),
}

/// `[DUMP | NODUMP][,accounting]`: whether it is DUMP. Nothing here is worth cancelling a job for.
pub(super) fn job(statement: &Statement) -> Result<bool, Message> {
    let first = Tokens::of(statement).word();
    match first.text.as_str() {
        "" | "NODUMP" | "DUMP" => Ok(first.text == "DUMP"),
        other => Err(Message::logged(
            Diagnostic::warning(format!("{other} is neither DUMP nor NODUMP, and is ignored"))
                .help("put a comma before accounting information, and a comma and a blank before a comment")
                .at(first.place),
        )),
    }
}

/// `[program[(option,...)]][,(VPSnn)][,accounting]`. Faults that spare the job are added to `remarks`.
pub(super) fn exec(statement: &Statement, remarks: &mut Vec<Message>) -> Result<Program, Message> {
    let mut tokens = Tokens::of(statement);
    let name = tokens.word();
    let options = if name.text.is_empty() { Vec::new() } else { tokens.list()? };
    let mut program = program(name, &options, remarks)?;
    tokens.comma_unless_at("(")?;
    let settings = tokens.list()?;
    for setting in &settings {
        precision(setting, &mut program, remarks);
    }
    if !settings.is_empty() {
        tokens.comma_unless_at("")?;
    }
    if options.is_empty() {
        remarks.extend(misplaced_option(&program, tokens.word()));
        remarks.extend(misplaced_option(&program, statement.fields.operands.following()));
    }
    Ok(program)
}

fn program(name: Word, options: &[Word], remarks: &mut Vec<Message>) -> Result<Program, Message> {
    let refusal = |what: &str, help: &str| {
        let error = Diagnostic::error(format!("{what} not supported")).at(name.place.clone()).help(help);
        Err(Message::unsupported(&format!("EXEC {}", name.text), error))
    };
    match (name.text.as_str(), options) {
        (COMPILER, _) => compiler_options(options).map(Program::Compiler),
        (LINKAGE_EDITOR, _) => Ok(Program::LinkageEditor(editor_options(options, remarks))),
        ("ASSEMBLE", _) => refusal("assembler steps are", "replace the routine with one in FORTRAN"),
        ("UTILS", _) => refusal("the system's utility programs are", "remove this step"),
        ("", _) => Ok(Program::Phase(None, None)),
        (_, []) => {
            check_name(&name, message::FIELD_SIZE, message::DELIMITER).map(|()| Program::Phase(Some(name), None))
        }
        (phase, [_, ..]) => {
            let help = misspelt_program(phase).unwrap_or("only FORTRAN and LNKEDT take options".into());
            let error = Diagnostic::error(format!("{phase} would be a phase, and a phase takes no options"));
            Err(Message::new(message::PARAMETER, error.at(name.place).help(help)))
        }
    }
}

pub(super) fn misspelt_program(name: &str) -> Option<String> {
    nearest(name, [COMPILER, LINKAGE_EDITOR]).map(|meant| format!("did you mean {meant}?"))
}

fn compiler_options(words: &[Word]) -> Result<CompileOptions, Message> {
    let mut options = CompileOptions { listing: true, link: true, ..CompileOptions::default() };
    for word in words {
        match word.text.as_str() {
            "SOURCE" | "NOSOURCE" => options.listing = word.text == "SOURCE",
            "MAP" | "NOMAP" => options.map = word.text == "MAP",
            "LINK" | "NOLINK" => options.link = word.text == "LINK",
            "BCD" | "EBCDIC" => options.bcd = word.text == "BCD",
            "DECK" => options.decks = vec![Unit::number(PUNCH_UNIT)],
            "NODECK" => options.decks.clear(),
            other => {
                let error = Diagnostic::error(format!("{other} is not an option of the compiler"));
                let error = error.at(word.place.clone()).help(choices(other, &COMPILER_OPTIONS));
                return Err(Message::new(message::PARAMETER, error));
            }
        }
    }
    Ok(options)
}

fn editor_options(words: &[Word], remarks: &mut Vec<Message>) -> LinkOptions {
    let mut options = LinkOptions {
        map: true,
        search_library: true,
        module_libraries: vec![MODULE_LIBRARY.to_owned()],
        phase_libraries: vec![PHASE_LIBRARY.to_owned()],
        ..LinkOptions::default()
    };
    for word in words {
        match word.text.as_str() {
            "MAP" | "NOMAP" => options.map = word.text == "MAP",
            "KEEP" | "NOKEEP" => options.keep = word.text == "KEEP",
            "NOAUTO" => options.search_library = false,
            other => remarks.push(Message::new(
                format!("{other} ILLEGAL OPTION FOR LINKAGE EDITOR"),
                Diagnostic::warning(format!("{other} is not an option of the linkage editor, and is ignored"))
                    .at(word.place.clone())
                    .help(choices(other, &EDITOR_OPTIONS)),
            )),
        }
    }
    options
}

fn choices(word: &str, options: &[&str]) -> String {
    match nearest(word, options.iter().copied()) {
        Some(meant) => format!("did you mean {meant}?"),
        None => format!("the options are {}", options.join(", ")),
    }
}

/// The variable precision switch shortened the fraction of long floating-point numbers.
fn precision(setting: &Word, program: &mut Program, remarks: &mut Vec<Message>) {
    let (text, place) = (setting.text.as_str(), setting.place.clone());
    match (PRECISIONS.iter().find(|(name, _)| *name == text), program) {
        (None, _) => remarks.push(Message::new(
            message::PRECISION_SWITCH,
            Diagnostic::warning(format!("{text} is not a setting of the precision switch, and is ignored"))
                .at(place)
                .help(
                    "the settings are VPS08, VPS10, VPS12 and VPS14; options follow the program's name with no comma",
                ),
        )),
        (Some(&(_, digits)), Program::Phase(_, chosen)) => *chosen = Some(digits),
        (Some((_, 14)), _) => {}
        (Some(_), _) => {
            let note = Diagnostic::note(format!("{text} has no effect on this step")).at(place);
            remarks.push(Message::logged(note.help("put it on the EXEC statement that runs the program")));
        }
    }
}

/// An option that a slip of punctuation has turned into accounting information or a comment.
fn misplaced_option(program: &Program, word: Word) -> Option<Message> {
    let (name, options) = match program {
        Program::Compiler(_) => (COMPILER, &COMPILER_OPTIONS[..]),
        Program::LinkageEditor(_) => (LINKAGE_EDITOR, &EDITOR_OPTIONS[..]),
        Program::Phase(..) => return None,
    };
    let option = word.text.split(['(', ',', ')']).find(|part| options.contains(part))?;
    let warning = Diagnostic::warning(format!("{option} is not read as an option here"));
    Some(Message::logged(warning.help(format!("write {name}({option}), with no blank")).at(word.place)))
}

/// Words, and the commas and parentheses between them.
pub(super) struct Tokens {
    /// Last first.
    rest: Vec<Word>,
    /// The column after the operands.
    end: Place,
}

impl Tokens {
    pub fn of(statement: &Statement) -> Self {
        let mut rest = Vec::new();
        let mut end = statement.fields.operands.place.clone();
        for Word { text, place } in &statement.operands {
            let characters: Vec<char> = text.chars().collect();
            let mut column = place.first;
            for token in characters.chunk_by(|&one, &next| !is_delimiter(one) && !is_delimiter(next)) {
                let next = column + token.len() as u32;
                rest.push(Word { text: token.iter().collect(), place: place.card.place(column, next - 1) });
                column = next;
            }
            end = place.card.place(column, column);
        }
        rest.reverse();
        Self { rest, end }
    }

    pub fn peek(&self) -> &str {
        self.rest.last().map_or("", |token| &token.text)
    }

    fn place(&self) -> Place {
        self.rest.last().map_or(&self.end, |token| &token.place).clone()
    }

    pub fn take(&mut self, delimiter: &str) -> bool {
        self.rest.pop_if(|token| token.text == delimiter).is_some()
    }

    /// Empty if a delimiter or the end comes next.
    pub fn word(&mut self) -> Word {
        let word = self.rest.pop_if(|token| !token.text.starts_with(is_delimiter));
        word.unwrap_or_else(|| Word { text: String::new(), place: self.place() })
    }

    /// `[(word,...)]`
    pub fn list(&mut self) -> Result<Vec<Word>, Message> {
        let mut words = Vec::new();
        let mut more = self.take("(");
        while more {
            let word = self.word();
            if word.text.is_empty() {
                let error = Diagnostic::error("a parameter is missing here").at(word.place);
                let help = "supply it, or remove the comma or parentheses; a blank ends the operands";
                return Err(Message::new(message::MISSING_PARAMETER, error.help(help)));
            }
            words.push(word);
            more = self.take(",");
            if !more && !self.take(")") {
                return Err(self.expected("a comma or a closing parenthesis"));
            }
        }
        Ok(words)
    }

    /// The comma after a field, which the end and the token `plain` make needless.
    fn comma_unless_at(&mut self, plain: &str) -> Result<(), Message> {
        if self.take(",") || self.rest.is_empty() || self.peek() == plain {
            Ok(())
        } else {
            Err(self.expected("a comma"))
        }
    }

    fn expected(&self, what: &str) -> Message {
        let error = Diagnostic::error(format!("{what} belongs here")).at(self.place());
        let help = "the form is PROGRAM(OPTION,OPTION),(VPSnn),ACCOUNTING, and a blank ends it";
        Message::new(message::DELIMITER, error.help(help))
    }
}

fn is_delimiter(character: char) -> bool {
    matches!(character, ',' | '(' | ')')
}

//! TACL's own commands.

use deckhand_cards::nonstop::{Attributes, FileName, NameError, Subvolume, split_list, squeeze};
use deckhand_cards::{Card, Diagnostic};

use super::cursor::{Tacl, Then};
use super::{Assign, Request, lines};
use crate::Action;

const LONGEST_COMMAND: usize = 32_000;
const MOST_SETTINGS: usize = 2000;

/// The first word in capitals, and the rest.
pub fn first_word(text: &str) -> (String, &str) {
    let text = text.trim_start();
    let end =
        text.find(|character: char| character.is_whitespace() || "/;,(".contains(character)).unwrap_or(text.len());
    (text[..end].to_ascii_uppercase(), text[end..].trim())
}

/// What a program is, if it is one of Tandem's that we do not have.
pub fn refused_program(name: &str) -> Option<&'static str> {
    Some(match name {
        "TAL" | "PTAL" | "EPTAL" | "COBOL" | "COBOL85" | "NMCOBOL" | "SCOBOL" | "SCOBOLX" | "C" | "NMC" | "PASCAL"
        | "BASIC" => "a compiler for another language",
        "RUND" | "INSPECT" | "DEBUG" | "EINSPECT" => "for debugging at a terminal",
        "TEDIT" | "FIXERRS" | "VS" => "an editor for a block-mode terminal",
        "TMFCOM" => "a part of TMF",
        "SQLCI" | "SQLCOMP" | "ENFORM" => "a part of the data base system",
        "PATHCOM" | "PATHMON" => "a part of Pathway",
        "DDL" => "the data definition language",
        _ => return None,
    })
}

fn bad_name(error: NameError) -> Diagnostic {
    Diagnostic::error(error.to_string()).help(error.help())
}

fn malformed(form: &str) -> Diagnostic {
    Diagnostic::error("this command is malformed").help(format!("write it as {form}"))
}

impl Tacl {
    pub fn file(&self, text: &str) -> Result<FileName, Diagnostic> {
        match self.names.resolve(text).map_err(bad_name)? {
            FileName::Define(name) => Err(Diagnostic::error(format!("there is no DEFINE {name}"))
                .help(format!("ADD DEFINE {name}, CLASS MAP, FILE f"))),
            name => Ok(name),
        }
    }

    pub fn disk_file(&self, text: &str) -> Result<String, Diagnostic> {
        match self.file(text)? {
            FileName::Disk(name) => Ok(name),
            other => Err(Diagnostic::error(format!("{other} is not a disk file, and only one can stand here"))),
        }
    }

    fn print(&mut self, lines: impl IntoIterator<Item = String>) {
        self.act(Action::Print(lines.into_iter().map(|line| format!(" {line}")).collect()));
    }

    pub fn command(&mut self, card: &Card) -> Result<(), Diagnostic> {
        let (word, rest) = first_word(card.text());
        let settings = self.assigns.len().max(self.params.len()).max(self.names.defines.len());
        if rest.len() > LONGEST_COMMAND || settings > MOST_SETTINGS {
            let limits =
                format!("{LONGEST_COMMAND} characters in a command, and {MOST_SETTINGS} ASSIGNs, PARAMs or DEFINEs");
            return Err(Diagnostic::error(format!("a deck can have at most {limits}")));
        }
        let is_own_word =
            || word.starts_with(['#', '?']) || ["SET", "PUSH", "POP", "LOAD", "FILETOVAR"].contains(&word.as_str());
        match word.as_str() {
            _ if card.is_blank() || lines::is_comment(card.text()) => {}
            "INLPREFIX" => self.prefix = Some(rest.to_owned()).filter(|prefix| !prefix.is_empty()),
            "INLEOF" | "#INLINEEOF" => self.end_input(true),
            "#SET" => return self.set(rest),
            "?FORMAT" => return self.set(&format!("#INFORMAT {rest}")),
            "#OUTPUT" => self.print([rest.to_owned()]),
            "VOLUME" if rest.is_empty() => self.names.defaults = Subvolume::default(),
            "VOLUME" => self.names.defaults = self.names.defaults.changed(rest).map_err(bad_name)?,
            "ASSIGN" => return self.assign(rest),
            "PARAM" => return self.param(rest),
            "CLEAR" => return self.clear(rest),
            "ADD" | "DELETE" | "ALTER" => return self.define(&word, rest),
            "OBEY" | "O" => return self.obey(self.disk_file(rest)?, card),
            "PURGE" => {
                for name in rest.split([',', ' ']).filter(|name| !name.is_empty()) {
                    self.ask(Request::Purge(self.disk_file(name)?), Then::Command(card.clone()));
                }
            }
            "RENAME" => match rest.split([',', ' ']).filter(|name| !name.is_empty()).collect::<Vec<_>>()[..] {
                [old, new] => {
                    self.ask(Request::Rename(self.disk_file(old)?, self.disk_file(new)?), Then::Command(card.clone()))
                }
                _ => return Err(malformed("RENAME old, new")),
            },
            "PAUSE" if rest.is_empty() => self.ask(Request::Await(None), Then::Nothing),
            "PAUSE" => self.ask(Request::Await(Some(self.process_name(rest)?)), Then::Nothing),
            "STOP" => self.ask(Request::Stop(self.process_name(rest)?), Then::Nothing),
            "RUN" => return self.run(card, rest, true),
            _ if is_own_word() => {
                let error = Diagnostic::error(format!(
                    "{word} belongs to TACL as a programming language, which is not supported"
                ));
                return Err(error.help("write the commands out, as a file for OBEY"));
            }
            _ => return self.run(card, card.text(), false),
        }
        Ok(())
    }

    pub fn process_name(&self, text: &str) -> Result<String, Diagnostic> {
        match self.file(text) {
            Ok(FileName::Process(name)) => Ok(name),
            _ => Err(Diagnostic::error(format!("`{text}` is not a process's name"))
                .help("write $ and up to 7 letters or digits")),
        }
    }

    fn set(&mut self, operands: &str) -> Result<(), Diagnostic> {
        let (variable, value) = first_word(operands);
        match (variable.as_str(), value.to_ascii_uppercase().as_str()) {
            ("#INLINEPREFIX", _) => self.prefix = Some(value.to_owned()).filter(|prefix| !prefix.is_empty()),
            ("#INFORMAT", format @ ("PLAIN" | "TACL")) => self.is_plain = format == "PLAIN",
            _ => {
                let error = Diagnostic::error(format!("setting {variable} to `{value}` is not supported"));
                return Err(error.help("#SET takes #INLINEPREFIX, and #INFORMAT PLAIN or TACL"));
            }
        }
        Ok(())
    }

    /// [name [, [file] {, attribute}]]
    fn assign(&mut self, operands: &str) -> Result<(), Diagnostic> {
        let operands = squeeze(operands);
        let (name, file, stated) = match &split_list(&operands)[..] {
            [name, file, stated @ ..] if !name.is_empty() => ((*name).to_owned(), *file, stated.to_vec()),
            [name] => {
                let shown = self.assigns.iter().filter(|assign| name.is_empty() || assign.name == *name);
                self.print(shown.flat_map(describe).collect::<Vec<_>>());
                return Ok(());
            }
            _ => return Err(malformed("ASSIGN FTnnn, file, attribute, ...")),
        };
        let mut attributes = Attributes::default();
        if let Some(wrong) = stated.iter().find(|text| !text.is_empty() && !attributes.add(text)) {
            return Err(Diagnostic::error(format!("`{wrong}` is not an attribute of a file")).help(Attributes::HELP));
        }
        // A DEFINE is looked up when the program opens the unit.
        let file =
            (!file.is_empty()).then(|| FileName::parse(file, &self.names.defaults)).transpose().map_err(bad_name)?;
        let assign = Assign { name, file, attributes };
        match self.assigns.iter_mut().find(|other| other.name == assign.name) {
            Some(other) => *other = assign,
            None => self.assigns.push(assign),
        }
        Ok(())
    }

    /// [name value {, name value}]
    fn param(&mut self, operands: &str) -> Result<(), Diagnostic> {
        if operands.is_empty() {
            self.print(self.params.iter().map(|(name, value)| format!("PARAM {name} .{value}.")).collect::<Vec<_>>());
            return Ok(());
        }
        for item in split_list(operands) {
            let (name, value) =
                item.split_once(char::is_whitespace).ok_or_else(|| malformed("PARAM name value, name value"))?;
            let (name, value) = (name.to_ascii_uppercase(), value.trim());
            let quoted = value.strip_circumfix('"', '"');
            self.params.retain(|(other, _)| *other != name);
            self.params.push((name, quoted.map_or(value.to_owned(), |inside| inside.replace("\"\"", "\""))));
        }
        Ok(())
    }

    fn clear(&mut self, operands: &str) -> Result<(), Diagnostic> {
        match operands.to_ascii_uppercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["ALL"] => (self.assigns, self.params) = Default::default(),
            ["ALL", "ASSIGN"] => self.assigns.clear(),
            ["ALL", "PARAM"] => self.params.clear(),
            ["ASSIGN", name] => self.assigns.retain(|assign| assign.name != name),
            ["PARAM", name] => self.params.retain(|(other, _)| other != name),
            _ => {
                return Err(malformed(
                    "CLEAR ALL, CLEAR ALL ASSIGN, CLEAR ALL PARAM, CLEAR ASSIGN name or CLEAR PARAM name",
                ));
            }
        }
        Ok(())
    }

    /// DEFINE =name {, attribute}
    fn define(&mut self, verb: &str, operands: &str) -> Result<(), Diagnostic> {
        let form = || malformed("ADD DEFINE =name, CLASS MAP, FILE file, or DELETE DEFINE =name");
        let operands = squeeze(operands);
        let items = split_list(operands.strip_prefix("DEFINE").ok_or_else(form)?);
        if verb == "DELETE" && matches!(items[0], "**" | "=*") {
            self.names.defines.clear();
            return Ok(());
        }
        let Ok(FileName::Define(name)) = FileName::parse(items[0], &self.names.defaults) else { return Err(form()) };
        match (verb, self.names.defines.contains_key(&name)) {
            ("ADD", true) => {
                return Err(Diagnostic::error(format!("the DEFINE {name} exists already")).help("DELETE it first"));
            }
            ("DELETE" | "ALTER", false) => return Err(Diagnostic::error(format!("there is no DEFINE {name}"))),
            ("DELETE", true) => return self.names.defines.remove(&name).map(drop).ok_or_else(form),
            _ => {}
        }
        let after = |word: &str| items[1..].iter().find_map(|item| item.strip_prefix(word));
        let file = match after("CLASS") {
            None | Some("MAP") => after("FILE").ok_or_else(form)?,
            Some("SPOOL") => after("LOC").unwrap_or("$S"),
            Some(class) => {
                let error = Diagnostic::error(format!("a DEFINE of CLASS {class} is not supported"));
                return Err(error.help("the classes are MAP and SPOOL"));
            }
        };
        self.names.defines.insert(name, self.file(file)?);
        Ok(())
    }
}

fn describe(Assign { name, file, attributes }: &Assign) -> Vec<String> {
    let capitals = |text: String| text.to_uppercase().replace("BOTH", "I-O");
    let facts = [
        ("Physical file", file.as_ref().map(FileName::to_string)),
        ("Primary extent", attributes.extents[0].map(|pages| pages.to_string())),
        ("File code", attributes.code.map(|code| code.to_string())),
        ("Exclusion", attributes.exclusion.map(|exclusion| capitals(format!("{exclusion:?}")))),
        ("Access", attributes.access.map(|access| capitals(format!("{access:?}")))),
        ("Record size", attributes.record_length.map(|length| length.to_string())),
    ];
    let facts = facts.into_iter().filter_map(|(what, fact)| Some(format!("    {what}: {}", fact?)));
    std::iter::once(name.clone()).chain(facts).collect()
}

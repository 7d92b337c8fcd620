//! Reads one statement of the compiling system. Each takes one card, and blanks count only in the names of files.

use deckhand_cards::{Card, Diagnostic};

use super::peripheral::{self, Binding};
use crate::source::{LAST_COLUMN, is_number, squeezed};
use crate::spelling::nearest;

const LONGEST_FILE_NAME: usize = 12;
pub(super) const NAME_LENGTH: usize = 4;
const LATER: &str = "belongs to ICL's later compilers";

pub(super) enum Statement {
    /// Whether every card is listed.
    List(bool),
    SendTo(Destination),
    Program(String),
    Segments,
    Peripheral(Binding),
    Trace(bool),
    /// `None` for the other reader, whose cards simply follow.
    ReadFrom(Option<FileName>),
    Overlay {
        area: u8,
        unit: u16,
        segments: Vec<String>,
    },
    /// It sizes or schedules the program, to no effect here.
    Hint,
    End,
    Finish,
}

pub(super) enum Destination {
    Punch,
    Tape(Option<FileName>),
}

/// `file.subfile`. An empty file is the one that was last read.
pub(super) struct FileName {
    pub(super) file: String,
    pub(super) subfile: Option<String>,
}

/// A card that is being read, and what is worth saying about it.
pub(super) struct Reading<'a> {
    card: &'a Card,
    pub(super) notes: Vec<Diagnostic>,
}

/// The card without its blanks, if it is not a comment, has no label and continues nothing.
pub(super) fn text(card: &Card) -> Option<String> {
    let is_plain = card.columns(1, 6).split('\t').next().is_some_and(|head| head.trim().is_empty());
    is_plain.then(|| squeezed(card).collect())
}

/// Whether it is a statement that can stand first, and that no FORTRAN looks like.
pub(super) fn opens_deck(card: &Card) -> bool {
    const WHOLE: [&str; 6] = ["LIST", "NOLIST", "SHORTLIST", "LIST(LP)", "LIST(TP)", "SEGMENTS"];
    const STARTS: [&str; 5] = ["SHORTLIST(", "SENDTO(", "READFROM(", "PROGRAM(", "SEGMENTS("];
    text(card).is_some_and(|text| {
        WHOLE.contains(&&*text) || (STARTS.iter().any(|start| text.starts_with(start)) && !text.contains('='))
    })
}

pub(super) fn program_name(card: &Card) -> Option<String> {
    let text = text(card)?;
    let inside = text.strip_prefix("PROGRAM(").or(text.strip_prefix("SEGMENTS("))?;
    Some(inside.chars().take_while(char::is_ascii_alphanumeric).take(NAME_LENGTH).collect())
        .filter(|name: &String| !name.is_empty())
}

fn inside(text: &str) -> Option<&str> {
    text.strip_circumfix('(', ')')
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic()) && text.chars().all(|next| next.is_ascii_alphanumeric())
}

type Parsed = Result<Statement, Diagnostic>;

impl<'a> Reading<'a> {
    pub(super) fn new(card: &'a Card) -> Self {
        Self { card, notes: Vec::new() }
    }

    pub(super) fn error(&self, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.card.whole()).help(help)
    }

    pub(super) fn note(&mut self, message: impl Into<String>) {
        self.notes.push(Diagnostic::note(message).at(self.card.whole()));
    }

    pub(super) fn malformed(&self, statement: &str, form: &str) -> Diagnostic {
        self.error(format!("this {statement} statement cannot be read"), format!("write it as in {form}"))
    }

    /// The statement field in capitals, with its blanks.
    pub(super) fn punched(&self) -> String {
        self.card.columns(1, LAST_COLUMN).to_ascii_uppercase()
    }

    /// Between segments. `None` for a card that begins a segment.
    pub(super) fn between_segments(&mut self) -> Option<Parsed> {
        let text = text(self.card).filter(|text| !text.contains('='))?;
        let after = |word: &str| text.strip_prefix(word);
        let before_list = |word: &str| after(word).filter(|rest| rest.is_empty() || rest.starts_with('('));
        Some(match &*text {
            "FINISH" => Ok(Statement::Finish),
            "TRACE" => Ok(Statement::Trace(true)),
            "NOTRACE" => Ok(Statement::Trace(false)),
            "NOLIST" => self.later("NO LIST", "SHORT LIST", Statement::List(false)),
            "TRACE0" => self.later("TRACE 0", "NO TRACE", Statement::Trace(false)),
            _ if after("TRACE").is_some_and(is_number) => self.later("TRACE n", "TRACE", Statement::Trace(true)),
            _ if let Some(rest) = before_list("LIST") => self.list(rest, true),
            _ if let Some(rest) = before_list("SHORTLIST") => self.list(rest, false),
            _ if let Some(rest) = after("SENDTO") => self.send_to(rest),
            _ if let Some(rest) = after("READFROM") => self.read_from(rest),
            _ if let Some(rest) = before_list("PROGRAM") => self.program(rest),
            _ if before_list("SEGMENTS").is_some() => Ok(Statement::Segments),
            _ if after("LIBRARY(").is_some() || after("DUMPON(").is_some() => Err(self.error(
                format!("this statement {LATER}, and is not supported"),
                "remove it; give the source of any routines that it brought with --library PATH",
            )),
            _ => return None,
        })
    }

    /// Within the program description.
    pub(super) fn in_description(&mut self) -> Parsed {
        const WORDS: [&str; 8] = ["INPUT", "OUTPUT", "USE", "CREATE", "TRACE", "OVERLAY", "PRIORITY", "END"];
        let text = text(self.card).ok_or_else(|| {
            self.error(
                "a statement of the program description has something in columns 1-6",
                "begin it in column 7; it cannot be continued",
            )
        })?;
        let after = |word: &str| text.strip_prefix(word);
        match &*text {
            "END" => Ok(Statement::End),
            _ if let Some(parsed) = self.between_segments() => parsed,
            _ if let Some(parsed) = peripheral::parse(self, &text) => parsed.map(Statement::Peripheral),
            _ if let Some(rest) = after("OVERLAY") => self.overlay(rest),
            _ if after("PRIORITY").or(after("DEPTHOFOVERLAY")).is_some_and(is_number) => Ok(Statement::Hint),
            "EXTENDED" | "EXTENDEDDATA" | "COMPACT" | "COMPACTDATA" | "COMPACTPROGRAM" | "MIXEDSEGMENTS" => {
                self.note(format!("this statement {LATER}, and has no effect here"));
                Ok(Statement::Hint)
            }
            _ if after("COMPRESS").is_some() => Err(self.error(
                format!("COMPRESS {LATER}, and is not supported: every INTEGER and LOGICAL takes two words here"),
                "remove the card, unless COMMON, EQUIVALENCE or text in the program relies on their taking one",
            )),
            _ => {
                let word: String = self.punched().trim_start().chars().take_while(char::is_ascii_alphabetic).collect();
                let help = nearest(&word, WORDS).filter(|near| *near != word).map_or(
                    "it can hold INPUT, OUTPUT, USE, CREATE, TRACE, OVERLAY and PRIORITY, and ends with END".to_owned(),
                    |near| format!("it may be meant for {near}"),
                );
                Err(self.error("this is not a statement of the program description", help))
            }
        }
    }

    fn later(&mut self, written: &str, taken: &str, statement: Statement) -> Parsed {
        self.note(format!("{written} {LATER}; it is taken as {taken}"));
        Ok(statement)
    }

    /// [( LP | TP )]
    fn list(&self, rest: &str, is_full: bool) -> Parsed {
        match rest {
            "" | "(LP)" | "(TP)" => Ok(Statement::List(is_full)),
            _ => Err(self.malformed("listing", "LIST (LP) or SHORT LIST (LP)")),
        }
    }

    /// ( name [account] )
    fn program(&mut self, rest: &str) -> Parsed {
        let name = inside(rest).filter(|inside| is_name(inside)).and(program_name(self.card));
        let name =
            name.ok_or_else(|| self.malformed("PROGRAM", "PROGRAM (NAME), with a name of four letters or digits"))?;
        if name.len() < NAME_LENGTH {
            self.note(format!("a program's name had exactly {NAME_LENGTH} characters; {name} is accepted"));
        }
        Ok(Statement::Program(name))
    }

    /// ( TP | CP | MT [, file.subfile] )
    fn send_to(&mut self, rest: &str) -> Parsed {
        Ok(Statement::SendTo(match inside(rest) {
            Some("TP" | "CP") => Destination::Punch,
            Some("MT") => Destination::Tape(None),
            Some(inside) if inside.starts_with("MT,") => Destination::Tape(Some(self.file_and_subfile()?)),
            _ => return Err(self.medium("SEND TO", rest, "SEND TO (MT), SEND TO (MT,FILE.SUBFILE) or SEND TO (CP)")),
        }))
    }

    /// ( CR | TR | MT, [file][.subfile] )
    fn read_from(&mut self, rest: &str) -> Parsed {
        Ok(Statement::ReadFrom(match inside(rest) {
            Some("CR" | "TR") => None,
            Some(inside) if inside.starts_with("MT,") => Some(self.file_and_subfile()?),
            _ => return Err(self.medium("READ FROM", rest, "READ FROM (CR) or READ FROM (MT,FILE.SUBFILE)")),
        }))
    }

    fn medium(&self, statement: &str, rest: &str, form: &str) -> Diagnostic {
        if rest.starts_with("(ED") { self.discs() } else { self.malformed(statement, form) }
    }

    pub(super) fn discs(&self) -> Diagnostic {
        self.error(format!("a disc file {LATER}, and is not supported"), "name a magnetic tape, MT, in its place")
    }

    fn file_and_subfile(&mut self) -> Result<FileName, Diagnostic> {
        let punched = self.punched();
        let names = punched.split_once(',').and_then(|(_, rest)| rest.rsplit_once(')')).map_or("", |(names, _)| names);
        Ok(match names.split_once('.') {
            Some((file, subfile)) => FileName {
                file: if file.trim().is_empty() { String::new() } else { self.file_name(file)? },
                subfile: Some(self.file_name(subfile)?),
            },
            None => FileName { file: self.file_name(names)?, subfile: None },
        })
    }

    /// name [( generation )]
    pub(super) fn file_name(&mut self, text: &str) -> Result<String, Diagnostic> {
        let (name, generation) = text.split_at(text.find('(').unwrap_or(text.len()));
        let (name, generation) = (name.trim(), generation.replace(' ', ""));
        let generation = if generation.is_empty() { Some("0") } else { inside(&generation) };
        let is_sound = name.len() <= LONGEST_FILE_NAME && is_name(&name.replace([' ', '-'], "0"));
        let Some(generation) = generation.filter(|generation| is_sound && is_number(generation)) else {
            let help = format!(
                "a name has up to {LONGEST_FILE_NAME} letters, digits, blanks and hyphens, and begins with a letter"
            );
            return Err(self.error(format!("`{}` cannot be the name of a file", text.trim()), help));
        };
        if generation.bytes().any(|digit| digit != b'0') {
            self.note(format!("generations are not told apart, so this is the one file named {name}"));
        }
        Ok(name.to_owned())
    }

    /// ( area, unit ) segment {, segment}
    fn overlay(&self, rest: &str) -> Parsed {
        const LAST_UNIT: u16 = 1023;
        let parse = || {
            let (numbers, names) = rest.strip_prefix('(')?.split_once(')')?;
            let (area, unit) = numbers.split_once(',')?;
            let (area, unit) = (area.parse().ok()?, unit.parse().ok()?);
            let segments =
                names.split(',').map(|name| is_name(name).then(|| name.to_owned())).collect::<Option<_>>()?;
            (area > 0 && (1..=LAST_UNIT).contains(&unit)).then_some(Statement::Overlay { area, unit, segments })
        };
        parse().ok_or_else(|| {
            self.malformed(
                "OVERLAY",
                "OVERLAY (1,2) FIRST,SECOND, with an area from 1 to 255 and a unit from 1 to 1023",
            )
        })
    }
}

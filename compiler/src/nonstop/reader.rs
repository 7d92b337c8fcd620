//! Reads a compilation's lines, and obeys the directives that choose among them.

use std::collections::{BTreeSet, HashMap};

use deckhand_cards::nonstop::{enclosed_list, number_after, split_list, squeeze};
use deckhand_cards::{Card, Diagnostic};

use super::directives::{self, Lasting, Objection};
use crate::passes::Reading;
use crate::source::{self, Form, Includer, UnitSource, is_comment};

const LONGEST_LINE: u32 = 132;
const ANSI_LINE: u32 = 72;
const TOGGLES: std::ops::RangeInclusive<u32> = 1..=15;
const DEEPEST_SOURCE: usize = 6;
/// Files that each bring in the next many times over would otherwise fill the memory.
const MOST_LINES: usize = 5_000_000;

/// They lay out or describe TNS code, or ask for maps of it.
const IGNORED: [&str; 29] = [
    "ABORT",
    "COMPACT",
    "CPU",
    "CROSSREF",
    "DATAPAGES",
    "ERRORFILE",
    "EXTENDCOMMON",
    "EXTENDEDREF",
    "FIXUP",
    "FMAP",
    "HIGHBUFFER",
    "HIGHCOMMON",
    "HIGHCONTROL",
    "HIGHPIN",
    "HIGHREQ",
    "INSPECT",
    "LARGECOMMON",
    "LARGEDATA",
    "LARGESTACK",
    "LINES",
    "LMAP",
    "LOWBUFFER",
    "MAP",
    "PRINTSYM",
    "SAVEABEND",
    "SUBTYPE",
    "SYMBOLS",
    "ERRORS",
    "LIBRARY",
];

/// A line of the listing.
pub struct Line {
    pub card: Card,
    /// Its place in its file, from 1.
    pub number: usize,
    pub is_skipped: bool,
    pub is_listed: bool,
    pub shows_warnings: bool,
    /// The title of a page that begins here.
    pub page: Option<String>,
}

/// What is wrong with a line, and the compiler's own words for it.
pub struct Remark {
    pub line: usize,
    pub words: String,
    pub diagnostic: Diagnostic,
}

/// All that a listing and the binder need, beyond the units.
#[derive(Default)]
pub struct Read {
    pub lines: Vec<Line>,
    pub remarks: Vec<Remark>,
    pub searches: Vec<(String, Card)>,
    pub is_suppressed: bool,
    /// No object file is wanted.
    pub is_syntax_only: bool,
}

struct Reader<'a> {
    includer: &'a mut dyn Includer,
    read: Read,
    kept: Vec<Card>,
    lasting: Lasting,
    /// The directives in force for units, from each of these counts of kept cards on.
    changes: Vec<(usize, Vec<String>)>,
    for_program: Vec<String>,
    toggles: BTreeSet<u32>,
    /// The toggle whose ENDIF is awaited, and the line that began the skipping.
    skipping: Option<(u32, usize)>,
    is_ansi: bool,
    columns: u32,
    is_listed: bool,
    shows_warnings: bool,
    /// A stack of states for each flag.
    pushed: HashMap<String, Vec<bool>>,
    has_statement: bool,
    depth: usize,
}

pub fn read(cards: &[Card], form: Form, includer: &mut dyn Includer) -> Reading {
    let mut reader = Reader {
        includer,
        read: Read::default(),
        kept: Vec::new(),
        lasting: Lasting::default(),
        changes: Vec::new(),
        for_program: Vec::new(),
        toggles: BTreeSet::new(),
        skipping: None,
        is_ansi: false,
        columns: LONGEST_LINE,
        is_listed: true,
        shows_warnings: true,
        pushed: HashMap::new(),
        has_statement: false,
        depth: 0,
    };
    reader.note_change();
    reader.file(cards, None);
    if let Some((toggle, line)) = reader.skipping {
        let warning = Diagnostic::warning("all from here on is skipped").help(format!("end it with ?ENDIF {toggle}"));
        reader.remark_on(line, "ENDIF MISSING", warning);
    }
    let form = Form { width: LONGEST_LINE, is_ragged: true, ..form };
    let mut units = source::split(&reader.kept, form, &mut NoInclude);
    let mut passed = 0;
    for unit in &mut units {
        passed += unit.cards.len();
        let in_force = &reader.changes[reader.changes.partition_point(|(from, _)| *from < passed).max(1) - 1].1;
        // A library routine that is taken out of its object file must not bring these along.
        let for_program = if is_main(unit) { &reader.for_program[..] } else { &[] };
        let prologue: Vec<Card> = in_force.iter().chain(for_program).map(|it| directives::prologue_card(it)).collect();
        unit.includes.iter_mut().for_each(|(index, _)| *index += prologue.len());
        unit.cards.splice(0..0, prologue);
    }
    let diagnostics = reader.read.remarks.iter().map(|remark| remark.diagnostic.clone()).collect();
    Reading { units, form, diagnostics, rest: Some(Box::new(reader.read)) }
}

fn is_main(unit: &UnitSource) -> bool {
    let first = unit.cards.iter().find(|card| !is_comment(card)).map(|card| squeeze(card.text())).unwrap_or_default();
    let is_subprogram = first.starts_with("SUBROUTINE") || first.starts_with("BLOCKDATA") || first.contains("FUNCTION");
    !is_subprogram || first.starts_with("PROGRAM") || first.contains('=')
}

struct NoInclude;

impl Includer for NoInclude {
    fn include(&mut self, _: &str, _: &Card) -> Result<Vec<Card>, Diagnostic> {
        Err(Diagnostic::error("Tandem's FORTRAN has no INCLUDE").help("write ?SOURCE file, with the ? in column 1"))
    }
}

fn section_name(card: &Card) -> Option<String> {
    squeeze(card.text().strip_prefix('?')?).strip_prefix("SECTION").map(str::to_owned)
}

impl Reader<'_> {
    /// Takes the sections that are `wanted`, or else all. Gives those that it did not find.
    fn file(&mut self, cards: &[Card], wanted: Option<&[&str]>) -> Vec<String> {
        let (outer_columns, mut is_taken) = (self.columns, wanted.is_none());
        let mut missing: Vec<String> = wanted.unwrap_or_default().iter().map(|&name| name.to_owned()).collect();
        let (mut file_columns, mut open_list, mut is_open) = (None, String::new(), false);
        for (card, number) in cards.iter().zip(1..) {
            if let Some(name) = section_name(card) {
                self.columns = *file_columns.get_or_insert(self.columns);
                is_taken = wanted.is_none_or(|wanted| wanted.contains(&name.as_str()));
                missing.retain(|other| *other != name);
            }
            let directive = directives::repeated(card).or(card.text().strip_prefix('?'));
            let sets_columns = file_columns.is_none() && directive.is_some_and(|it| squeeze(it).starts_with("COLUMNS"));
            if !is_taken && !sets_columns || self.read.lines.len() > MOST_LINES {
                continue;
            }
            self.list(card, number);
            let width = if self.is_ansi { ANSI_LINE } else { self.columns };
            match directive {
                Some(whole) => {
                    let is_cut = width < LONGEST_LINE && card.text().starts_with('?');
                    let more = squeeze(if is_cut { card.columns(2, width) } else { whole });
                    is_open =
                        more.chars().rfind(|&last| last == '(' || last == ')').map_or(is_open, |last| last == '(');
                    open_list += &more;
                    let goes_on = cards.get(number).is_some_and(|next| next.text().starts_with('?'));
                    if !goes_on || !is_open || open_list.starts_with("PAGE") {
                        is_open = false;
                        self.directives(&std::mem::take(&mut open_list), card);
                    }
                }
                None if self.skipping.is_none() => self.keep(card, width),
                None => {}
            }
        }
        self.columns = outer_columns;
        missing
    }

    fn list(&mut self, card: &Card, number: usize) {
        let (is_skipped, is_listed, shows_warnings) = (self.skipping.is_some(), self.is_listed, self.shows_warnings);
        self.read.lines.push(Line { card: card.clone(), number, is_skipped, is_listed, shows_warnings, page: None });
        if self.read.lines.len() > MOST_LINES {
            let error = Diagnostic::error(format!("the compilation has more than {MOST_LINES} lines"));
            self.remark("TOO MANY SOURCE LINES", error.help("compile it in parts, and bind them"));
        }
    }

    fn keep(&mut self, card: &Card, width: u32) {
        let text = card.columns(1, width);
        if width == LONGEST_LINE && !is_comment(card) && !card.text()[text.len()..].trim().is_empty() {
            let warning = Diagnostic::warning(format!("what stands past column {width} is ignored"));
            self.remark("SOURCE LINE TRUNCATED", warning.help("continue it on another line"));
        }
        self.has_statement |= !is_comment(card);
        self.kept.push(match self.is_ansi {
            true => card.with_text(&format!("{text:0$}", width as usize)),
            false if text.len() < card.text().len() => card.with_text(text),
            false => card.clone(),
        });
    }

    fn remark(&mut self, words: &str, diagnostic: Diagnostic) {
        self.remark_on(self.read.lines.len() - 1, words, diagnostic);
    }

    fn remark_on(&mut self, line: usize, words: &str, diagnostic: Diagnostic) {
        let diagnostic = diagnostic.at(self.read.lines[line].card.whole());
        self.read.remarks.push(Remark { line, words: words.to_owned(), diagnostic });
    }

    fn malformed(&mut self, directive: &str, form: &str) {
        let warning = Diagnostic::warning(format!("the directive `{directive}` is malformed, and is ignored"));
        self.remark("ILLEGAL OPTION SYNTAX", warning.help(format!("write it as {form}")));
    }

    fn directives(&mut self, text: &str, card: &Card) {
        let mut items = split_list(text).into_iter().filter(|item| !item.is_empty()).peekable();
        while let Some(first) = items.next() {
            // A list of numbers needs no parentheses.
            let mut directive = first.to_owned();
            while let Some(more) = items.next_if(|item| item.starts_with(|first: char| first.is_ascii_digit())) {
                directive.extend([",", more]);
            }
            match self.skipping {
                Some((toggle, _)) if number_after(&directive, "ENDIF", toggle..=toggle).is_some() => {
                    self.skipping = None
                }
                Some(_) => {}
                None => self.directive(&directive, card),
            }
        }
    }

    fn flag(&mut self, name: &str) -> Option<&mut bool> {
        Some(match name {
            "ANSI" => &mut self.is_ansi,
            "LIST" => &mut self.is_listed,
            "WARN" => &mut self.shows_warnings,
            "SUPPRESS" => &mut self.read.is_suppressed,
            "SYNTAX" => &mut self.read.is_syntax_only,
            _ => return None,
        })
    }

    fn directive(&mut self, directive: &str, card: &Card) {
        let positive = directive.strip_prefix("NO").unwrap_or(directive);
        let after = |word: &str| directive.strip_prefix(word);
        match directive {
            _ if let Some(flag) = self.flag(positive) => *flag = positive == directive,
            "CODE" | "ICODE" => self.remark("", Diagnostic::note("there is no TNS code to list")),
            "NOCODE" | "NOICODE" => {}
            _ if directive.starts_with("LIBRARY") || directive.starts_with("ERRORFILE") => {
                let help = "bind routines with ?SEARCH; errors go to the listing and the log";
                self.remark("", Diagnostic::note(format!("`{directive}` is not supported, and is ignored")).help(help));
            }
            _ if IGNORED.iter().any(|word| positive.starts_with(word)) || after("SECTION").is_some() => {}
            _ if after("CONSULT").is_some() => {
                let error =
                    Diagnostic::error("?CONSULT, which declares routines in TAL, C or Pascal, is not supported");
                self.remark("UNSUPPORTED DIRECTIVE ** CONSULT", error.help("give those routines in FORTRAN"));
            }
            _ if let Some(list) = after("PUSH") => self.push(list),
            _ if let Some(list) = after("POP") => self.pop(list),
            _ if let Some(title) = after("PAGE") => {
                self.read
                    .lines
                    .last_mut()
                    .into_iter()
                    .for_each(|line| line.page = Some(title.trim_matches('"').into()));
            }
            _ if after("COLUMNS").is_some() => match number_after(directive, "COLUMNS", 12..=LONGEST_LINE) {
                Some(columns) => self.columns = columns,
                None => self.malformed(directive, "COLUMNS n, from 12 to 132"),
            },
            _ if let Some(operands) = after("SOURCE") => self.source(operands, card),
            _ if let Some(list) = after("SEARCH") => {
                let names = enclosed_list(list).into_iter().filter(|name| !name.is_empty());
                self.read.searches.extend(names.map(|name| (name.to_owned(), card.clone())));
            }
            _ if let Some((word, list)) = ["SETTOG", "RESETTOG", "IFNOT", "IF", "ENDIF"]
                .into_iter()
                .find_map(|word| Some((word, after(word)?))) =>
            {
                if self.toggle(word, list).is_none() {
                    self.malformed(directive, &format!("{word} n, from 1 to 15"));
                }
            }
            _ => self.lasting_directive(directive),
        }
    }

    fn push(&mut self, list: &str) {
        for name in enclosed_list(list) {
            if let Some(&mut state) = self.flag(name) {
                self.pushed.entry(name.to_owned()).or_default().push(state);
            }
        }
    }

    fn pop(&mut self, list: &str) {
        for name in enclosed_list(list) {
            if let Some(state) = self.pushed.get_mut(name).and_then(Vec::pop)
                && let Some(flag) = self.flag(name)
            {
                *flag = state;
            }
        }
    }

    fn toggle(&mut self, word: &str, list: &str) -> Option<()> {
        let numbers: Vec<u32> = match list {
            "" => TOGGLES.collect(),
            _ => enclosed_list(list).into_iter().map(|item| number_after(item, "", TOGGLES)).collect::<Option<_>>()?,
        };
        match (word, &numbers[..]) {
            ("SETTOG", _) => self.toggles.extend(numbers),
            ("RESETTOG", _) => self.toggles.retain(|toggle| !numbers.contains(toggle)),
            ("ENDIF", [_]) => {}
            (_, &[toggle]) if self.toggles.contains(&toggle) == (word == "IF") => {}
            (_, &[toggle]) => self.skipping = Some((toggle, self.read.lines.len() - 1)),
            _ => return None,
        }
        Some(())
    }

    fn source(&mut self, operands: &str, card: &Card) {
        let (name, sections) = operands.split_at(operands.find('(').unwrap_or(operands.len()));
        if self.depth == DEEPEST_SOURCE {
            let error = Diagnostic::error(format!("?SOURCE is nested more than {DEEPEST_SOURCE} deep"));
            return self.remark("SOURCE NESTING TOO DEEP", error.help("see whether a file brings in itself"));
        }
        let cards = match self.includer.include(name, card) {
            _ if self.read.lines.len() > MOST_LINES => return,
            Ok(cards) => cards,
            Err(error) => return self.remark(&format!("UNABLE TO OPEN SOURCE FILE ** {name}"), error),
        };
        let line = self.read.lines.len() - 1;
        self.depth += 1;
        for section in self.file(&cards, (!sections.is_empty()).then(|| enclosed_list(sections)).as_deref()) {
            let warning = Diagnostic::warning(format!("{name} has no section {section}"));
            self.remark_on(line, &format!("SECTION NOT FOUND ** {section}"), warning);
        }
        self.depth -= 1;
    }

    /// A directive that lasts, or else none at all.
    fn lasting_directive(&mut self, directive: &str) {
        if self.has_statement && ["INTEGER*", "LOGICAL*", "ENV"].iter().any(|word| directive.starts_with(word)) {
            if !self.lasting.for_unit().iter().any(|held| held == directive) && directive != "ENVOLD" {
                let error = Diagnostic::error(format!("?{directive} must come before the first statement"));
                let words = format!("DIRECTIVE MUST APPEAR BEFORE FORTRAN STATEMENTS ** {directive}");
                self.remark(&words, error.help("move it to the top, or onto the FORTRAN command"));
            }
            return;
        }
        match self.lasting.obey(directive) {
            Ok(()) if directives::is_for_program(directive) => self.for_program.push(directive.to_owned()),
            Ok(()) => self.note_change(),
            Err(Objection::Malformed(form)) => self.malformed(directive, form),
            Err(Objection::Unknown) => {
                let warning = Diagnostic::warning(format!("`{directive}` is no directive, and is ignored"));
                self.remark("UNDEFINED OPTION", warning);
            }
            Err(Objection::NoSuchProcedure(names)) => {
                self.note_change();
                let error = Diagnostic::error(format!("the Guardian procedure {names} is not supported"));
                let help = "docs/nonstop.md lists those that are; a FORTRAN routine of that name can stand in";
                self.remark(&format!("UNSUPPORTED GUARDIAN PROCEDURE ** {names}"), error.help(help));
            }
        }
    }

    fn note_change(&mut self) {
        self.changes.push((self.kept.len(), self.lasting.for_unit()));
    }
}

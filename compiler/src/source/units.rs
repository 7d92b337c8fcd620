//! Splits a deck into program units, and brings in what it INCLUDEs.

use deckhand_cards::{Card, Diagnostic};

use super::Form;
use super::directives::{Directive, directive};
use super::fields::{Fields, fields};
use crate::syntax::TYPE_WORDS;

/// END with FORTRAN II's list of switch settings in either card code, or with the kind and name of its unit.
pub const LONG_ENDS: [&str; 6] = ["END(", "END%", "ENDPROGRAM", "ENDSUBROUTINE", "ENDFUNCTION", "ENDBLOCKDATA"];

const DEEPEST_INCLUDE: usize = 32;

/// Files that include each other many times over would otherwise fill the memory.
const MOST_INCLUDED_CARDS: usize = 20_000_000;

/// Finds the text that an INCLUDE statement names.
pub trait Includer {
    /// The cards of `name`, as asked for on the card `from`. The error needs no place.
    fn include(&mut self, name: &str, from: &Card) -> Result<Vec<Card>, Diagnostic>;
}

/// The cards of one program unit, with the comments before it and with included text in place.
#[derive(Clone, Debug, Default)]
pub struct UnitSource {
    pub cards: Vec<Card>,
    /// Which of the cards, such as INCLUDE statements, are not for the parser: in order, each with its error if any.
    pub includes: Vec<(usize, Option<Diagnostic>)>,
    pub has_end: bool,
}

pub fn split(cards: &[Card], form: Form, includer: &mut dyn Includer) -> Vec<UnitSource> {
    let mut splitter = Splitter {
        form,
        includer,
        units: Vec::new(),
        unit: UnitSource::default(),
        has_statement: false,
        is_inside_host: false,
        open_files: Vec::new(),
        included_cards: 0,
        excess: None,
    };
    splitter.take(&cards.iter().map(|card| super::shifted(card, form.shift)).collect::<Vec<_>>());
    let Splitter { mut units, unit, has_statement, excess, .. } = splitter;
    if let Some(card) = excess {
        let error = Diagnostic::error(format!("INCLUDE brings in more than {MOST_INCLUDED_CARDS} cards"))
            .help("look for files that include each other many times over, or compile the program in parts");
        return vec![UnitSource { cards: vec![card], includes: vec![(0, Some(error))], has_end: true }];
    }
    match units.last_mut() {
        _ if has_statement || !unit.includes.is_empty() => units.push(unit),
        Some(last) => last.cards.extend(unit.cards),
        None => {}
    }
    units
}

/// Takes away the cards after the last END, if there are some and they do not begin as FORTRAN.
pub fn take_trailing_data(units: &mut Vec<UnitSource>, is_fortran: impl Fn(&UnitSource) -> bool) -> Vec<Card> {
    match &units[..] {
        [.., before, last] if before.has_end && !last.has_end && !is_fortran(last) => {
            units.pop().unwrap_or_default().cards
        }
        _ => Vec::new(),
    }
}

struct Splitter<'a> {
    form: Form,
    includer: &'a mut dyn Includer,
    units: Vec<UnitSource>,
    unit: UnitSource,
    has_statement: bool,
    /// A CONTAINS has been passed, and not yet the END of its unit.
    is_inside_host: bool,
    open_files: Vec<String>,
    included_cards: usize,
    /// The INCLUDE that has passed the limit. Nothing is then compiled.
    excess: Option<Card>,
}

impl Splitter<'_> {
    fn take(&mut self, cards: &[Card]) {
        let form = self.form;
        for (index, card) in cards.iter().enumerate() {
            if self.excess.is_some() {
                return;
            }
            let Some(first) = fields(card, form).filter(|fields| !fields.continues) else {
                self.has_statement |= fields(card, form).is_some();
                self.unit.cards.push(card.clone());
                if let Some(Directive::Include(name)) = directive(card) {
                    self.include(name, card);
                }
                continue;
            };
            let is_continued = || {
                let mut following = cards[index + 1..].iter().take_while(|card| !card.is_blank());
                following.find_map(|card| fields(card, form)).is_some_and(|next| continues_end(&next))
            };
            if self.has_statement && is_header(&first) {
                self.end_unit(false);
            }
            self.unit.cards.push(card.clone());
            if let Some(name) = included_name(&first) {
                self.include(name, card);
            } else if is_end(&first) && self.is_inside_host && !self.has_statement {
                self.end_host();
            } else if closes_unit(&first, form) && !is_continued() {
                self.end_unit(true);
            } else if first.squeezed().eq("CONTAINS".chars()) {
                self.end_unit(true);
                self.is_inside_host = true;
            } else {
                self.has_statement = true;
            }
        }
    }

    /// The END of a unit that Fortran 90's CONTAINS has already closed.
    fn end_host(&mut self) {
        if let Some(last) = self.units.last_mut() {
            last.cards.append(&mut self.unit.cards);
            last.includes.push((last.cards.len() - 1, None));
        }
        self.unit.includes.clear();
        self.is_inside_host = false;
    }

    /// A subroutine inside another unit is taken as one of its own, if IMPLICIT NONE shows that it shares no names.
    fn vet_contained_unit(&mut self) {
        let form = self.form;
        let mut statements =
            self.unit.cards.iter().enumerate().filter_map(|(index, card)| Some((index, fields(card, form)?)));
        if let Some((header, first)) = statements.next()
            && !(starts_with(&first, "SUBROUTINE")
                && statements.any(|(_, fields)| starts_with(&fields, "IMPLICITNONE")))
        {
            self.unit.includes.insert(0, (header, Some(super::foreign::fortran_90())));
        }
    }

    fn end_unit(&mut self, has_end: bool) {
        if self.is_inside_host {
            self.vet_contained_unit();
        }
        self.units.push(UnitSource { has_end, ..std::mem::take(&mut self.unit) });
        self.has_statement = false;
    }

    fn include(&mut self, name: &str, from: &Card) {
        let index = self.unit.cards.len() - 1;
        match self.fetch(name, from) {
            Ok(cards) if self.included_cards + cards.len() >= MOST_INCLUDED_CARDS => self.excess = Some(from.clone()),
            Ok(cards) => {
                self.unit.includes.push((index, None));
                self.included_cards += cards.len() + 1;
                self.open_files.push(name.to_owned());
                self.take(&cards);
                self.open_files.pop();
            }
            Err(why) => self.unit.includes.push((index, Some(why))),
        }
    }

    fn fetch(&mut self, name: &str, from: &Card) -> Result<Vec<Card>, Diagnostic> {
        if self.open_files.iter().any(|open| open == name) {
            let chain = self.open_files.join(" includes ");
            return Err(Diagnostic::error(format!("`{name}` includes itself: {chain} includes {name}"))
                .help("remove one of these INCLUDE statements"));
        }
        if self.open_files.len() >= DEEPEST_INCLUDE {
            return Err(Diagnostic::error(format!("INCLUDE is nested more than {DEEPEST_INCLUDE} deep")));
        }
        self.includer.include(name, from)
    }
}

fn starts_with(fields: &Fields<'_>, word: &str) -> bool {
    fields.squeezed().take(word.len()).eq(word.chars())
}

fn assigns(fields: &Fields<'_>) -> bool {
    fields.squeezed().any(|character| character == '=')
}

pub fn is_end_card(card: &Card, form: Form) -> bool {
    fields(card, form).is_some_and(|fields| !fields.continues && is_end(&fields))
}

pub(super) fn closes_unit(fields: &Fields<'_>, form: Form) -> bool {
    is_end(fields) || (form.dollar_separates && ends_with_end(fields))
}

fn is_end(fields: &Fields<'_>) -> bool {
    starts_with(fields, "END")
        && (fields.squeezed().count() == 3 || LONG_ENDS.iter().any(|word| starts_with(fields, word)))
        && !assigns(fields)
}

/// Data that follows an END may well have something in column 6, but then seldom has nothing before it.
fn continues_end(next: &Fields<'_>) -> bool {
    next.continues && next.label.trim().is_empty()
}

/// As in `RETURN $ END`, and not in `I=4H$END`.
fn ends_with_end(fields: &Fields<'_>) -> bool {
    let text: String = if fields.text.contains('$') { fields.squeezed().collect() } else { String::new() };
    let is_counted = |before: &str| before.trim_end_matches(|last: char| last.is_ascii_digit()).len() < before.len();
    text.strip_suffix("$END").is_some_and(|before| !before.strip_suffix(['H', 'L', 'R']).is_some_and(is_counted))
}

/// A statement that can only begin a unit, and so shows that the one before has lost its END.
fn is_header(fields: &Fields<'_>) -> bool {
    ["SUBROUTINE", "FUNCTION", "BLOCKDATA"].iter().any(|word| starts_with(fields, word)) && !assigns(fields)
}

/// As [`is_header`], and also those that begin a unit only where they stand first.
pub(super) fn opens_unit(fields: &Fields<'_>) -> bool {
    let text: String = fields.squeezed().collect();
    let after_type = TYPE_WORDS.iter().find_map(|(word, _)| text.strip_prefix(word)).unwrap_or_default();
    let is_function =
        after_type.trim_start_matches(|next: char| next == '*' || next.is_ascii_digit()).starts_with("FUNCTION");
    !fields.continues
        && fields.label.trim().is_empty()
        && (is_header(fields) || is_function || text.starts_with("PROGRAM"))
}

/// INCLUDE 'name', or IBM's INCLUDE (name)
fn included_name<'a>(fields: &Fields<'a>) -> Option<&'a str> {
    if starts_with(fields, "INCLUDE(") && !assigns(fields) {
        return fields.text.split(['(', ')']).nth(1).map(str::trim);
    }
    if !starts_with(fields, "INCLUDE'") && !starts_with(fields, "INCLUDE\"") {
        return None;
    }
    let name = fields.text.split(['\'', '"']).nth(1)?.trim();
    // DEC's compilers take a listing switch after the name.
    let switch = ["/LIST", "/NOLIST", "/list", "/nolist"].iter().find_map(|switch| name.strip_suffix(switch));
    Some(switch.unwrap_or(name))
}

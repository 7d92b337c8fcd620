//! UPDATE's correction sets, which insert and delete the cards of a program library by their identifiers.

use std::collections::HashMap;
use std::sync::Arc;

use deckhand_cards::Card;

use super::job::Result;
use super::update::{Library, Line, directive, wrong};

/// A library whose lines are chained in their order, so that a correction takes no longer in a large one.
pub struct Corrections {
    /// New lines go at the end of its own, until the corrections are over.
    library: Library,
    links: Vec<Link>,
    /// Leads back to the last line and on to the first.
    ends: Link,
    /// Of two lines with one identifier, the older counts.
    identified: HashMap<(Arc<str>, u32), usize>,
    /// The name that an operand has last used.
    last_name: Arc<str>,
}

/// A line's neighbours. `None` stands for the ends of the library.
#[derive(Clone, Copy, Default)]
struct Link {
    previous: Option<usize>,
    next: Option<usize>,
}

impl Corrections {
    pub fn of(mut library: Library) -> Self {
        let lines = std::mem::take(&mut library.lines);
        let (links, ends, identified, last_name) = Default::default();
        let mut corrections = Self { library, links, ends, identified, last_name };
        lines.into_iter().fold(None, |last, line| Some(corrections.insert(last, line)));
        corrections
    }

    pub fn apply(mut self, cards: &[Card], cut: impl Fn(&Card) -> Card) -> Result<Library> {
        let (mut name, mut number): (Arc<str>, u32) = (".NO.ID.".into(), 0);
        // What the next card is to follow, once a directive has said.
        let mut place: Option<Option<usize>> = None;
        for card in cards {
            match directive(card) {
                Some(("IDENT", operands)) => (name, number, place) = (operands[0].as_str().into(), 0, None),
                Some(("INSERT", operands)) => place = Some(Some(self.find(&operands[0], card)?)),
                Some(("BEFORE", operands)) => {
                    let line = self.find(&operands[0], card)?;
                    place = Some(self.links[line].previous);
                }
                Some(("DELETE", operands)) => place = Some(Some(self.delete(&operands, card)?)),
                Some(("ADDFILE", operands)) if matches!(operands[0].as_str(), "" | "INPUT") => {
                    place = Some(self.ends.previous)
                }
                Some(("COMPILE", operands)) => self.library.asked.extend(operands),
                Some(("DEFINE", operands)) => self.library.defined.extend(operands),
                Some(("LIST", _)) => {}
                Some(("UNSUPPORTED" | "ADDFILE", _)) => {
                    let help = "make the change with *DELETE and *INSERT, in the input itself";
                    return Err(wrong(card, "this UPDATE directive is not supported".to_owned(), help));
                }
                other if let Some(after) = place => {
                    if let Some(("DECK" | "COMDECK", operands)) = other {
                        (name, number) = (operands[0].as_str().into(), 0);
                    }
                    number += 1;
                    let line = Line { is_changed: true, ..Line::new(cut(card), &name, number) };
                    place = Some(Some(self.insert(after, line)));
                }
                _ if card.is_blank() => {}
                _ => {
                    let help = "put *INSERT, *BEFORE or *DELETE before it";
                    return Err(wrong(card, "no directive says where this card goes".to_owned(), help));
                }
            }
        }
        let mut lines: Vec<Option<Line>> = self.library.lines.into_iter().map(Some).collect();
        let order = std::iter::successors(self.ends.next, |&line| self.links[line].next);
        Ok(Library { lines: order.filter_map(|line| lines[line].take()).collect(), ..self.library })
    }

    fn link(&mut self, line: Option<usize>) -> &mut Link {
        line.map_or(&mut self.ends, |line| &mut self.links[line])
    }

    fn insert(&mut self, previous: Option<usize>, line: Line) -> usize {
        let new = self.links.len();
        let next = self.link(previous).next.replace(new);
        self.link(next).previous = Some(new);
        self.links.push(Link { previous, next });
        self.identified.entry((line.name.clone(), line.number)).or_insert(new);
        self.library.lines.push(line);
        new
    }

    /// `first[,last]`. Gives the last.
    fn delete(&mut self, operands: &[String], card: &Card) -> Result<usize> {
        let mut line = self.find(&operands[0], card)?;
        let last = operands.get(1).map_or(Ok(line), |last| self.find(last, card))?;
        let backward = || wrong(card, "the last card to delete comes before the first".to_owned(), "exchange them");
        loop {
            let deleted = &mut self.library.lines[line];
            (deleted.is_active, deleted.is_changed) = (false, true);
            if line == last {
                return Ok(last);
            }
            line = self.links[line].next.ok_or_else(backward)?;
        }
    }

    /// `NAME.n`, or `n` with the name that was last used.
    fn find(&mut self, operand: &str, card: &Card) -> Result<usize> {
        let (name, number) = operand.split_once('.').unwrap_or(("", operand));
        if !name.is_empty() {
            self.last_name = name.into();
        }
        let found = number.parse().ok().and_then(|number| self.identified.get(&(self.last_name.clone(), number)));
        let help = "check the name and number against columns 74-86 of the source";
        let missing = || wrong(card, format!("the program library has no card {}.{number}", self.last_name), help);
        found.copied().ok_or_else(missing)
    }
}

//! `C$` cards (*FORTRAN Extended Version 4 Reference Manual*, section 9, "Debugging Facility").

use deckhand_cards::Card;

use super::cursor::{Parser, value_of};
use super::{Expression, Grammar, Name};
use crate::finding::{Finding, Findings, Problem, Result, Span};
use crate::source::{self, Squeezed, UnitSource, is_comment};

pub struct DebugCard {
    /// Its place among the unit's cards.
    pub card: u32,
    /// It follows a DEBUG card, and so holds for whole units.
    pub is_in_deck: bool,
    pub request: Request,
}

/// An empty list stands for all.
pub enum Request {
    Debug(Vec<Name>),
    /// The unit, if one is named, and the bounds.
    Area(Vec<(Option<String>, [Bound; 2])>),
    Off(Vec<Name>),
    Arrays(Vec<Name>),
    Calls(Vec<Name>),
    Functions(Vec<Name>),
    Stores(Vec<(Name, Test)>),
    GoTos,
    /// To this depth of DO loops.
    Trace(usize),
    NoGo,
}

pub enum Test {
    Always,
    Holds(Expression),
    Infinite,
    Indefinite,
    Either,
}

#[derive(Clone, Copy)]
pub enum Bound {
    Label(u32),
    Line(u32),
    Open,
}

impl Request {
    pub fn word(&self) -> &'static str {
        match self {
            Request::Arrays(_) => "ARRAYS",
            Request::Calls(_) => "CALLS",
            Request::Functions(_) => "FUNCS",
            Request::Stores(_) => "STORES",
            Request::GoTos => "GOTOS",
            Request::Trace(_) => "TRACE",
            Request::Debug(_) | Request::Area(_) | Request::Off(_) | Request::NoGo => "",
        }
    }
}

pub fn is_debug_card(card: &Card) -> bool {
    card.text().starts_with(['C', 'c']) && card.columns(2, 2) == "$"
}

/// A debugging deck that stands before the first unit holds for the others too, and is put after their ENDs.
pub fn share_deck(units: &mut [UnitSource]) {
    let Some((first, others)) = units.split_first_mut() else { return };
    let comments = first.cards.iter().take_while(|card| is_comment(card));
    let deck: Vec<&Card> = comments.filter(|card| is_debug_card(card)).collect();
    if deck.first().is_some_and(|card| card.columns(7, 72).replace(' ', "").to_ascii_uppercase().starts_with("DEBUG")) {
        others.iter_mut().for_each(|unit| unit.cards.extend(deck.iter().copied().cloned()));
    }
}

/// A card that is wrong draws a warning, and is then a comment.
pub fn debug_cards(cards: &[Card], grammar: Grammar<'_>, findings: &mut Findings) -> Vec<DebugCard> {
    let uncommented = |card: &Card| {
        card.with_text(&if is_debug_card(card) { format!("  {}", &card.text()[2..]) } else { String::new() })
    };
    let own = UnitSource { cards: cards.iter().map(uncommented).collect(), ..UnitSource::default() };
    let (mut parsed, mut deck_goes_on_from) = (Vec::new(), None);
    for raw in source::statements(&own, grammar.form, &mut Findings::default()) {
        let request = Squeezed::new(&raw, 0..raw.text.len()).and_then(|squeezed| {
            let mut parser = Parser::new(&raw, &squeezed, grammar, findings);
            parser.request().and_then(|request| parser.expect_end().map(|()| request))
        });
        let Span { first, last } = raw.whole();
        let follows_deck =
            deck_goes_on_from.is_some_and(|from: usize| cards[from..first.card as usize].iter().all(is_comment));
        let is_in_deck = follows_deck || matches!(request, Ok(Request::Debug(_)));
        deck_goes_on_from = is_in_deck.then_some(last.card as usize + 1);
        match request {
            Ok(request) => parsed.push(DebugCard { card: first.card, is_in_deck, request }),
            Err(error) => findings.add(Finding::warning(
                Problem::Remark,
                error.span,
                format!("this debugging card is ignored: {}", error.message),
            )),
        }
    }
    parsed
}

impl Parser<'_> {
    fn request(&mut self) -> Result<Request> {
        let names =
            |parser: &mut Self| if parser.at_end() { Ok(Vec::new()) } else { parser.parenthesised_list(Self::name) };
        Ok(match () {
            () if self.eat("DEBUG") => Request::Debug(names(self)?),
            () if self.eat("OFF") => Request::Off(names(self)?),
            () if self.eat("ARRAYS") => Request::Arrays(names(self)?),
            () if self.eat("CALLS") => Request::Calls(names(self)?),
            () if self.eat("FUNCS") => Request::Functions(names(self)?),
            () if self.eat("STORES") => Request::Stores(self.parenthesised(|parser| parser.list(Self::watched_store))?),
            () if self.eat("GOTOS") => Request::GoTos,
            () if self.eat("NOGO") => Request::NoGo,
            () if self.eat("TRACE") => Request::Trace(if self.at_end() {
                0
            } else {
                self.parenthesised(|parser| Ok(value_of(parser.digits()).min(999) as usize))?
            }),
            () if self.eat("AREA") => Request::Area(self.areas()?),
            () => return Err(self.expected("an option such as STORES, CALLS or TRACE")),
        })
    }

    /// name [.RANGE. | .INDEF. | .VALID. | relation operand]
    fn watched_store(&mut self) -> Result<(Name, Test)> {
        let (start, name) = (self.index, self.name()?);
        let test = match () {
            () if self.eat(".RANGE.") => Test::Infinite,
            () if self.eat(".INDEF.") => Test::Indefinite,
            () if self.eat(".VALID.") => Test::Either,
            () if !self.at(".") => Test::Always,
            () => {
                self.index = start;
                Test::Holds(self.expression()?)
            }
        };
        Ok((name, test))
    }

    /// {[/ unit /] ( bound [, bound] ) [,]}
    fn areas(&mut self) -> Result<Vec<(Option<String>, [Bound; 2])>> {
        let bound = |parser: &mut Self| match () {
            () if parser.eat("*") => Ok(Bound::Open),
            () if parser.eat("L") => parser.label().map(|line| Bound::Line(line.number)),
            () => parser.label().map(|label| Bound::Label(label.number)),
        };
        let (mut areas, mut unit) = (Vec::new(), None);
        while !self.at_end() {
            if self.eat("/") {
                unit = Some(self.name()?.text);
                self.expect("/")?;
            }
            let bounds = self.parenthesised(|parser| parser.list(bound))?;
            areas.push((unit.clone(), [bounds[0], bounds[bounds.len() - 1]]));
            self.eat(",");
        }
        Ok(areas)
    }
}

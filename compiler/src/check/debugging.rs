//! What `C$` cards add to a unit: calls of the library's routine that reports a [`DebugEvent`].

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use deckhand_abi::services::DebugEvent;
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::checking::Offer;
use super::constructs::Open;
use super::expression::Operand;
use super::places::Place;
use super::symbols::DataType;
use crate::finding::Span;
use crate::ir::{BlockId, SiteId, Value};
use crate::syntax::debugging::{Bound, Request, Test};
use crate::syntax::{Label, Name};

const WHOLE_UNIT: RangeInclusive<u32> = 0..=u32::MAX;

/// No program can spell it.
static ROUTINE: LazyLock<Name> = LazyLock::new(|| Name { text: "DEBUG.".to_owned(), span: Span::default() });

#[derive(Default)]
pub struct Debugging<'a> {
    /// Each request, with the cards on which it holds.
    requests: Vec<(&'a Request, RangeInclusive<u32>)>,
    /// Jumps that are traced go first to a block of their own: from this statement, by way of it, to the label's.
    detours: Vec<(SiteId, BlockId, Label, BlockId)>,
}

fn lists(names: &[Name], name: &str) -> bool {
    names.is_empty() || names.iter().any(|own| own.text == name)
}

impl<'a> Checker<'a> {
    /// After the labels are known.
    pub fn plan_debugging(&mut self) {
        let (unit, cards) = (self.ir.unit.name.clone(), self.context.debug_cards);
        let (mut is_for_this_unit, mut areas, mut is_after_area) = (true, vec![WHOLE_UNIT], false);
        for (index, own) in cards.iter().enumerate() {
            match &own.request {
                Request::Debug(units) => (is_for_this_unit, areas) = (lists(units, &unit), vec![WHOLE_UNIT]),
                Request::Area(bounds) => {
                    let card = |bound, open| match bound {
                        Bound::Label(label) => self.labels.span(label).map_or(open, |span| span.first.card),
                        Bound::Line(line) => line - 1,
                        Bound::Open => open,
                    };
                    let bounds = bounds.iter().filter(|(name, _)| name.as_ref().is_none_or(|name| *name == unit));
                    areas.retain(|_| is_after_area);
                    areas.extend(bounds.map(|&(_, [first, last])| card(first, 0)..=card(last, u32::MAX)));
                }
                request if own.is_in_deck => {
                    self.debugging
                        .requests
                        .extend(areas.iter().filter(|_| is_for_this_unit).map(|area| (request, area.clone())));
                }
                request => {
                    let off = cards[index..]
                        .iter()
                        .find(|later| matches!(&later.request, Request::Off(words) if lists(words, request.word())));
                    self.debugging.requests.push((request, own.card..=off.map_or(u32::MAX, |off| off.card)));
                }
            }
            is_after_area = matches!(own.request, Request::Area(_));
        }
    }

    /// Those that hold for the statement under way.
    fn requests(&self) -> Vec<&'a Request> {
        let holds = |cards: &RangeInclusive<u32>| {
            cards.contains(&self.ir.unit[self.ir.site()].span.first.card) && !self.ir.is_evaluating()
        };
        self.debugging.requests.iter().filter(|(_, cards)| holds(cards)).map(|&(request, _)| request).collect()
    }

    fn report(&mut self, event: DebugEvent, name: &str, values: &[Operand]) {
        let (event, span) = (Operand::Scalar(self.ir.index(event as i64)), self.ir.unit[self.ir.site()].span);
        let mut arguments = Vec::new();
        for value in [event].iter().chain(values) {
            let of = self.type_of_operand(value).unwrap_or(DataType::Integer(self.layout.integer));
            let cell = self.cell(of);
            self.attempt(|checker| checker.assign(&cell, value.clone(), span));
            arguments.push(Offer { reference: self.refer(&cell), of: Some(of), name: String::new() });
        }
        let codes = self.encode(&name.chars().collect::<Vec<_>>(), span);
        arguments.insert(1, Offer { reference: self.literal_in_words(&codes), of: None, name: String::new() });
        self.attempt(|checker| checker.call(&ROUTINE, arguments, None));
    }

    fn report_if(&mut self, condition: Value, event: DebugEvent, name: &str, values: &[Operand]) {
        let (taken, join) = (self.ir.new_block(), self.ir.new_block());
        self.ir.branch(condition, taken, join);
        self.ir.start(taken);
        self.report(event, name, values);
        self.ir.start(join);
    }

    /// After an assignment.
    pub fn watch_store(&mut self, name: &'a Name, place: &Place) {
        let stores = self
            .requests()
            .into_iter()
            .flat_map(|request| if let Request::Stores(stores) = request { &stores[..] } else { &[] });
        let Some((_, test)) =
            stores.into_iter().rfind(|(own, _)| own.text == name.text && !matches!(place, Place::Text(_)))
        else {
            return;
        };
        let value = self.fetch(place);
        let event = match test {
            Test::Always => DebugEvent::Store,
            Test::Infinite => DebugEvent::StoreIfInfinite,
            Test::Indefinite => DebugEvent::StoreIfIndefinite,
            Test::Either => DebugEvent::StoreIfEither,
            Test::Holds(relation) => {
                self.bindings.push((&name.text, value.clone()));
                let condition = self.condition(relation);
                self.bindings.pop();
                return self.findings.recover(condition).into_iter().for_each(|holds| {
                    self.report_if(holds, DebugEvent::Store, &name.text, std::slice::from_ref(&value))
                });
            }
        };
        self.report(event, &name.text, &[value]);
    }

    pub fn watches_array(&self, name: &Name) -> bool {
        self.requests().iter().any(|request| matches!(request, Request::Arrays(names) if lists(names, &name.text)))
    }

    /// `index` counts from 0 through the whole array.
    pub fn watch_element(&mut self, name: &Name, index: Value, elements: u64) {
        let [one, last] = [1, elements as i64].map(|number| self.ir.index(number));
        let ordinal = self.ir.binary(Operator::Add, index, one);
        let (below, above) =
            (self.ir.compare(Relation::Less, ordinal, one), self.ir.compare(Relation::Greater, ordinal, last));
        let is_outside = self.ir.binary(Operator::Or, below, above);
        self.report_if(is_outside, DebugEvent::Subscript, &name.text, &[ordinal, last].map(Operand::Scalar));
    }

    /// `result` is a function's type. Tells whether the return is to be watched too.
    pub fn watch_call(&mut self, name: &Name, result: Option<DataType>) -> bool {
        let is_watched = !name.text.ends_with('.')
            && self.requests().iter().any(|request| match request {
                Request::Calls(names) => result.is_none() && lists(names, &name.text),
                Request::Functions(names) => result.is_some_and(|of| of.part().is_some()) && lists(names, &name.text),
                _ => false,
            });
        if is_watched {
            // A zero of the function's type tells the library what that is.
            let zero = result.map(|of| Operand::of_parts(of.parts().map(|(part, _)| self.ir.constant(part, 0))));
            self.report(DebugEvent::Call, &name.text, zero.as_slice());
        }
        is_watched
    }

    pub fn watch_result(&mut self, name: &Name, result: &Operand) {
        self.report(DebugEvent::Result, &name.text, std::slice::from_ref(result));
    }

    /// `alternate` is which of the labels the routine has returned to, from 1.
    pub fn watch_return(&mut self, name: &Name, alternate: Value, labels: &[Label]) {
        let mut number = self.ir.index(0);
        for (label, position) in labels.iter().zip(1..) {
            let [position, label] = [position, label.number.into()].map(|number| self.ir.index(number));
            let so_far = self.ir.keep(number);
            let is_this = self.ir.compare(Relation::Equal, alternate, position);
            self.ir.when(is_this, |ir| ir.set(so_far, label));
            number = self.ir.get(so_far);
        }
        self.report(DebugEvent::Return, &name.text, &[Operand::Scalar(number)]);
    }

    /// `held` is the number of the label that an assigned GO TO is about to go to.
    pub fn watch_assigned(&mut self, held: Value, listed: &[Label]) {
        if self.requests().iter().any(|request| matches!(request, Request::GoTos)) {
            let mut is_unlisted = self.ir.constant(Type::Truth, 1);
            for label in listed {
                let number = self.ir.index(label.number.into());
                let differs = self.ir.compare(Relation::NotEqual, held, number);
                is_unlisted = self.ir.binary(Operator::And, is_unlisted, differs);
            }
            self.report_if(is_unlisted, DebugEvent::Unlisted, "", &[Operand::Scalar(held)]);
        }
    }

    fn is_traced(&self) -> bool {
        let depth = || self.constructs.iter().filter(|open| matches!(open, Open::Loop(_))).count();
        self.requests().iter().any(|request| matches!(request, Request::Trace(deepest) if depth() <= *deepest))
    }

    pub fn watch_true_side(&mut self) {
        if self.is_traced() {
            self.report(DebugEvent::TrueSide, "", &[]);
        }
    }

    /// Where a jump to the label is to go first.
    pub fn watch_jump(&mut self, label: Label, target: BlockId) -> BlockId {
        if !self.is_traced() {
            return target;
        }
        let detour = self.ir.new_block();
        self.debugging.detours.push((self.ir.site(), detour, label, target));
        detour
    }

    /// After the unit's last statement.
    pub fn lower_detours(&mut self) {
        let last = self.ir.site();
        for (site, detour, label, target) in std::mem::take(&mut self.debugging.detours) {
            self.ir.enter_statement(site);
            self.ir.start(detour);
            let line = self.labels.span(label.number).map_or(0, |span| span.first.card + 1);
            let numbers = [label.number, line].map(|number| Operand::Scalar(self.ir.index(number.into())));
            self.report(DebugEvent::Jump, "", &numbers);
            self.ir.jump(target);
        }
        self.ir.enter_statement(last);
    }
}

//! What each name and label of a unit is, and which cards mention it: for reference maps and post-mortem dumps.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use deckhand_abi::{Item, Statement as Verb};
use deckhand_machines::Type;

use super::Checker;
use super::symbols::{Class, Data, Storage};
use crate::finding::Span;
use crate::ir::{Instruction, ObjectId, Role, Value};
use crate::syntax::{Action, Argument, Construct, Control, Expression, ListItem, Name, Statement, StatementKind};

/// Cards are numbered from 1 in their unit.
#[derive(Default)]
pub struct Names {
    /// In alphabetical order.
    pub symbols: Vec<Named>,
    /// The cards that refer to each label.
    pub labels: BTreeMap<u32, BTreeSet<u32>>,
    pub formats: BTreeSet<u32>,
    /// Each DO loop's label, variable and first card.
    pub loops: Vec<(u32, String, u32)>,
}

pub struct Named {
    pub name: String,
    pub item: Item,
    pub kind: Kind,
    pub references: BTreeSet<u32>,
    pub definitions: BTreeSet<u32>,
    /// It is an argument of some call, which may give it a value.
    pub is_passed: bool,
}

pub enum Kind {
    Data {
        /// For a dummy, the cell that has its reference, if the unit was compiled for a post-mortem dump.
        object: Option<ObjectId>,
        is_dummy: bool,
        /// None for a scalar. An adjustable dimension counts as 1.
        extents: Vec<i32>,
    },
    External,
    InLine,
    StatementFunction,
    Namelist,
}

/// What the checker notes as it goes.
#[derive(Default)]
pub struct Mentions<'a> {
    pub names: Vec<&'a Name>,
    pub labels: BTreeMap<u32, BTreeSet<u32>>,
    pub library: HashSet<&'a str>,
    cells: BTreeMap<&'a str, ObjectId>,
}

/// Where names are given values, and where they are passed.
#[derive(Default)]
struct Uses {
    set: HashSet<Span>,
    passed: HashSet<Span>,
}

impl Uses {
    fn list(&mut self, items: &[ListItem], is_set: bool) {
        for item in items {
            match item {
                ListItem::Item(item) => {
                    self.set.extend(item.as_reference().filter(|_| is_set).map(|own| own.name.span))
                }
                ListItem::Loop(items, control) => {
                    self.set.insert(control.variable.span);
                    self.list(items, is_set);
                }
            }
        }
    }

    fn pass<'a>(&mut self, arguments: impl Iterator<Item = &'a Expression>) {
        self.passed.extend(arguments.filter_map(Expression::as_reference).map(|own| own.name.span));
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Assignment(target, _) => _ = self.set.insert(target.name.span),
            Action::MultipleAssignment(targets, _) => self.set.extend(targets.iter().map(|target| target.name.span)),
            Action::Assign(_, name) => _ = self.set.insert(name.span),
            Action::LogicalIf(_, action) => self.action(action),
            Action::Call(_, arguments) => {
                self.pass(
                    arguments
                        .iter()
                        .filter_map(|own| if let Argument::Value(value) = own { Some(value) } else { None }),
                );
            }
            Action::Transfer(transfer) => {
                let buffers = transfer.controls.iter().filter(|control| control.keyword.text == Control::BUFFER);
                self.pass(buffers.filter_map(|control| control.value.as_ref()));
                self.list(&transfer.list, transfer.verb == Verb::Read);
            }
            _ => {}
        }
    }
}

impl<'a> Checker<'a> {
    /// Leaves a dummy's reference where a post-mortem dump can find it.
    pub fn expose_dummy(&mut self, name: &'a Name, reference: Value) {
        let word = self.layout.integer;
        let cell = *self
            .mentions
            .cells
            .entry(&name.text)
            .or_insert_with(|| self.ir.new_object("", Role::Hidden, word.into(), word));
        let address = self.ir.convert(reference, Type::Index);
        let (address, value) = (self.ir.address_of(cell), self.ir.convert(address, Type::Integer(word)));
        self.ir.emit(Instruction::Store { address, value });
    }

    /// Before storage is laid out, since a post-mortem dump needs every variable to have an address.
    pub fn names(&mut self, statements: &[Statement]) -> Names {
        let (mut names, mut uses) = (Names::default(), Uses::default());
        names.labels = std::mem::take(&mut self.mentions.labels);
        for statement in statements {
            match &statement.kind {
                StatementKind::Action(action) => uses.action(action),
                StatementKind::Data(sets) => sets.iter().for_each(|set| uses.list(&set.targets, true)),
                StatementKind::Format(..) => names.formats.extend(statement.label.map(|label| label.number)),
                StatementKind::Construct(Construct::Do(label, control)) => {
                    let (number, card) = (label.map_or(0, |label| label.number), statement.span.first.card + 1);
                    uses.set.insert(control.variable.span);
                    names.labels.entry(number).or_default().insert(card);
                    names.loops.push((number, control.variable.text.clone(), card));
                }
                _ => {}
            }
        }
        let mut mentions: BTreeMap<&str, Vec<&'a Name>> = BTreeMap::new();
        std::mem::take(&mut self.mentions.names)
            .into_iter()
            .for_each(|name| mentions.entry(&name.text).or_default().push(name));
        for (text, mentions) in mentions {
            let Some(id) = self.symbols.find(text).filter(|&id| !self.symbols[id].is_doubtful) else { continue };
            let kind = match &self.symbols[id].class {
                Class::Data(data) => self.data_kind(text, &data.clone(), self.is_dummy(id)),
                Class::DeclaredExternal | Class::Procedure if !text.ends_with('.') => Kind::External,
                Class::StatementFunction(..) => Kind::StatementFunction,
                Class::Namelist(_) => Kind::Namelist,
                _ if self.mentions.library.contains(text) => Kind::InLine,
                _ => continue,
            };
            let item = self.attempt(|checker| Ok(checker.type_of(id).item())).unwrap_or(Item::Integer(1));
            let cards = |is_set: bool| {
                mentions
                    .iter()
                    .filter(|name| uses.set.contains(&name.span) == is_set)
                    .map(|name| name.span.first.card + 1)
                    .collect()
            };
            let is_passed = mentions.iter().any(|name| uses.passed.contains(&name.span));
            names.symbols.push(Named {
                name: text.to_owned(),
                item,
                kind,
                references: cards(false),
                definitions: cards(true),
                is_passed,
            });
        }
        names
    }

    fn data_kind(&mut self, name: &str, data: &Data, is_dummy: bool) -> Kind {
        let object = if let Storage::Referenced(_) = data.storage {
            self.mentions.cells.get(name).copied()
        } else {
            data.storage.object()
        };
        if let Some(object) = object.filter(|_| self.context.switches.post_mortem) {
            self.ir.address_of(object);
        }
        let extent = |bounds: &super::symbols::Bounds| {
            if let Some(super::symbols::Quantity::Known(extent)) = bounds.extent { extent as i32 } else { 1 }
        };
        Kind::Data {
            object,
            is_dummy,
            extents: data.shape.iter().flat_map(|shape| &shape.bounds).map(extent).collect(),
        }
    }
}

//! The names of a unit, and what is known of each.

use std::collections::HashMap;

use deckhand_abi::Item;
use deckhand_machines::Type;

use super::Checker;
use super::constants::Constant;
use super::intrinsic_table::Intrinsic;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{Home, ObjectId, Role, VariableId};
use crate::syntax::{Dimension, Expression, Name};

/// A type as a declaration gives it. Sizes count the machine's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    Integer(u8),
    Real(u8),
    /// The size of each part.
    Complex(u8),
    Logical(u8),
    /// `None` for `*(*)`.
    Character(Option<u32>),
}

impl DataType {
    /// Storage units. An assumed length has none of its own.
    pub fn size(self) -> u32 {
        match self {
            DataType::Complex(part) => 2 * u32::from(part),
            DataType::Character(length) => length.unwrap_or(0),
            _ => self.alignment().into(),
        }
    }

    pub fn alignment(self) -> u8 {
        self.part().and_then(Type::size).unwrap_or(1)
    }

    /// The type of its value, or of each part of a complex one. Text is no value.
    pub fn part(self) -> Option<Type> {
        match self {
            DataType::Integer(size) => Some(Type::Integer(size)),
            DataType::Real(size) | DataType::Complex(size) => Some(Type::Real(size)),
            DataType::Logical(size) => Some(Type::Logical(size)),
            DataType::Character(_) => None,
        }
    }

    /// The type and offset of each value that it is made of.
    pub fn parts(self) -> impl Iterator<Item = (Type, u8)> {
        let second = if let DataType::Complex(size) = self { Some((Type::Real(size), size)) } else { None };
        self.part().map(|first| (first, 0)).into_iter().chain(second)
    }

    pub fn item(self) -> Item {
        match self {
            DataType::Integer(size) => Item::Integer(size),
            DataType::Real(size) => Item::Real(size),
            DataType::Complex(size) => Item::Complex(size),
            DataType::Logical(size) => Item::Logical(size),
            DataType::Character(length) => Item::Text(length.unwrap_or(0)),
        }
    }

    pub fn from_item(item: Item) -> DataType {
        match item {
            Item::Integer(size) => DataType::Integer(size),
            Item::Real(size) => DataType::Real(size),
            Item::Complex(size) => DataType::Complex(size),
            Item::Logical(size) => DataType::Logical(size),
            Item::Text(length) => DataType::Character(Some(length).filter(|&length| length > 0)),
        }
    }
}

impl DataType {
    /// For a message. Where storage is words, no one wrote a size.
    pub fn spelled(self, layout: &deckhand_machines::Layout) -> String {
        match self {
            _ if !layout.is_word_addressed() => self.to_string(),
            DataType::Real(size) if size > layout.real => "DOUBLE PRECISION".to_owned(),
            DataType::Complex(size) if size > layout.real => "DOUBLE COMPLEX".to_owned(),
            _ => self.to_string().split('*').take(1).collect(),
        }
    }
}

impl std::fmt::Display for DataType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let word = match self {
            DataType::Integer(_) => "INTEGER",
            DataType::Real(_) => "REAL",
            DataType::Complex(_) => "COMPLEX",
            DataType::Logical(_) => "LOGICAL",
            DataType::Character(_) => return formatter.write_str("CHARACTER"),
        };
        write!(formatter, "{word}*{}", self.size())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(usize);

pub struct Symbol<'a> {
    /// Where it first stands.
    pub name: &'a Name,
    pub declared: Option<(DataType, Span)>,
    pub dimensions: Option<(&'a [Dimension], Span)>,
    pub dummy: Option<Dummy>,
    /// As a member of a RECORD: its offset in the one that holds it, and its size.
    pub member: Option<(u32, u32)>,
    pub is_in_common: bool,
    /// A bound of a local array, or its length, is worked out at each call.
    pub is_sized_on_entry: bool,
    /// Its length as CHARACTER, if that is no constant.
    pub length: Option<&'a Expression>,
    /// It names one of a function's entries.
    pub is_result: bool,
    /// Its declaration failed. What it is used as draws no more messages.
    pub is_doubtful: bool,
    pub class: Class<'a>,
}

#[derive(Clone, Copy)]
pub struct Dummy {
    /// Holds the reference that the caller passed.
    pub reference: VariableId,
    pub is_by_address: bool,
    /// A NAMELIST needs its members at addresses that are known when it is compiled.
    pub is_in_namelist: bool,
}

pub enum Class<'a> {
    /// Nothing has yet shown what it is.
    Undecided,
    Data(Data),
    Constant(Constant),
    StatementFunction(Vec<(&'a Name, DataType)>, &'a Expression),
    /// Named in an EXTERNAL statement, and not yet used.
    DeclaredExternal,
    /// A subprogram, or a dummy that stands for one.
    Procedure,
    Intrinsic(&'static Intrinsic),
    Namelist(usize),
}

impl Class<'_> {
    pub fn describe(&self) -> &'static str {
        match self {
            Class::Data(Data { shape: Some(_), .. }) => "an array",
            Class::Undecided | Class::Data(_) => "a variable",
            Class::Constant(_) => "a named constant",
            Class::StatementFunction(..) => "a statement function",
            Class::DeclaredExternal | Class::Procedure => "a subprogram",
            Class::Intrinsic(_) => "a library function",
            Class::Namelist(_) => "a NAMELIST group",
        }
    }
}

#[derive(Clone)]
pub struct Data {
    pub of: DataType,
    pub storage: Storage,
    pub shape: Option<std::rc::Rc<Shape>>,
}

#[derive(Clone, Copy)]
pub enum Storage {
    /// A scalar, as one variable for each part.
    Variables(ObjectId, [VariableId; 2]),
    /// An array, or text.
    Object(ObjectId),
    /// Wherever the reference in this variable points.
    Referenced(VariableId),
}

impl Storage {
    pub fn object(self) -> Option<ObjectId> {
        match self {
            Storage::Variables(object, _) | Storage::Object(object) => Some(object),
            Storage::Referenced(_) => None,
        }
    }
}

pub struct Shape {
    pub bounds: Vec<Bounds>,
}

#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: Quantity,
    /// `None` for `*`.
    pub extent: Option<Quantity>,
}

/// An `Index` that is known now, or that each entry works out.
#[derive(Clone, Copy)]
pub enum Quantity {
    Known(i64),
    Adjustable(VariableId),
}

impl Shape {
    /// The lower bound and extent of each dimension, if all are constant.
    pub fn known(&self) -> Option<Vec<(i64, i64)>> {
        let known = |bounds: &Bounds| match (bounds.lower, bounds.extent) {
            (Quantity::Known(lower), Some(Quantity::Known(extent))) => Some((lower, extent)),
            _ => None,
        };
        self.bounds.iter().map(known).collect()
    }

    pub fn known_elements(&self) -> Option<u64> {
        Some(self.known()?.iter().fold(1u64, |count, &(_, extent)| count.saturating_mul(extent as u64)))
    }
}

#[derive(Default)]
pub struct Symbols<'a> {
    table: Vec<Symbol<'a>>,
    by_name: HashMap<&'a str, SymbolId>,
    /// What IMPLICIT says of each first letter.
    pub implicit: HashMap<u8, DataType>,
    pub forbids_implicit: bool,
}

impl Symbols<'_> {
    pub fn find(&self, name: &str) -> Option<SymbolId> {
        self.by_name.get(name).copied()
    }

    pub fn ids(&self) -> impl Iterator<Item = SymbolId> + use<> {
        (0..self.table.len()).map(SymbolId)
    }
}

impl<'a> std::ops::Index<SymbolId> for Symbols<'a> {
    type Output = Symbol<'a>;

    fn index(&self, id: SymbolId) -> &Symbol<'a> {
        &self.table[id.0]
    }
}

impl<'a> std::ops::IndexMut<SymbolId> for Symbols<'a> {
    fn index_mut(&mut self, id: SymbolId) -> &mut Symbol<'a> {
        &mut self.table[id.0]
    }
}

impl<'a> Checker<'a> {
    /// The symbol of this name, made if it is new.
    pub fn symbol(&mut self, name: &'a Name) -> SymbolId {
        if self.context.dialect.habits.maps_names {
            self.mentions.names.push(name);
        }
        if let Some(id) = self.symbols.find(&name.text) {
            return id;
        }
        self.check_length(name);
        let id = SymbolId(self.symbols.table.len());
        self.symbols.by_name.insert(&name.text, id);
        self.symbols.table.push(Symbol {
            name,
            declared: None,
            dimensions: None,
            dummy: None,
            member: None,
            is_in_common: false,
            is_sized_on_entry: false,
            length: None,
            is_result: false,
            is_doubtful: false,
            class: Class::Undecided,
        });
        id
    }

    pub fn check_length(&mut self, name: &Name) {
        if let Some(longest) = self.context.dialect.longest_name.filter(|&longest| name.text.len() > longest) {
            let message = format!("the name {name} has more than {longest} characters; all of them count");
            let help = "if these are two names, put in the operator or comma between them";
            self.findings.add(Finding::warning(Problem::NameLength, name.span, message).help(help));
        }
    }

    /// Its declared type, or else that of its first letter.
    pub fn type_of(&mut self, id: SymbolId) -> DataType {
        let symbol = &self.symbols[id];
        if let Some((declared, _)) = symbol.declared {
            return declared;
        }
        let name = symbol.name;
        let letter = name.text.as_bytes()[0];
        if let Some(&implicit) = self.symbols.implicit.get(&letter) {
            return implicit;
        }
        if self.symbols.forbids_implicit && !symbol.is_doubtful {
            let finding = Finding::error(Problem::Type, name.span, format!("{name} has no type, under IMPLICIT NONE"));
            self.findings.add(finding.help("declare it, or check its spelling"));
        }
        match letter {
            b'I'..=b'N' => DataType::Integer(self.layout.integer),
            _ => DataType::Real(self.layout.real),
        }
    }

    /// The variable or array of this name. One that nothing has declared becomes a scalar.
    pub fn data(&mut self, name: &'a Name) -> Result<Data> {
        let id = self.symbol(name);
        if matches!(self.symbols[id].class, Class::Undecided) {
            self.allocate(id, None);
        }
        match &self.symbols[id].class {
            Class::Data(data) => Ok(data.clone()),
            _ => Err(self.conflict(id, name, "a variable")),
        }
    }

    /// Makes a symbol data, with storage of its own unless it is a dummy.
    pub fn allocate(&mut self, id: SymbolId, shape: Option<Shape>) {
        let mut of = self.type_of(id);
        let Symbol { name, dummy, .. } = self.symbols[id];
        let is_copied = |dummy: Dummy| {
            (self.context.dialect.copies_scalar_arguments && !dummy.is_by_address || dummy.is_in_namelist)
                && shape.is_none()
                && of.part().is_some()
        };
        let storage = match dummy {
            Some(dummy) if !is_copied(dummy) => Storage::Referenced(dummy.reference),
            None if self.symbols[id].is_sized_on_entry => {
                Storage::Referenced(self.ir.new_variable(Type::Count, Home::Kept))
            }
            _ => {
                if of == DataType::Character(None) {
                    let message = format!("{name} is no dummy argument, so its length cannot be (*)");
                    self.findings.add(Finding::error(Problem::Size, name.span, message).help("give its length"));
                    of = DataType::Character(Some(1));
                }
                let elements = shape.as_ref().and_then(Shape::known_elements).unwrap_or(1);
                let role = if shape.is_some() { Role::Array } else { Role::Scalar };
                let size = self.bounded_size(name, elements.saturating_mul(of.size().into()));
                let object = self.ir.new_object(&name.text, role, size, of.alignment());
                self.ir.unit[object].span = self.symbols[id].dimensions.map(|(_, span)| span);
                if shape.is_some() { Storage::Object(object) } else { self.scalar_storage(object, of) }
            }
        };
        self.symbols[id].class = Class::Data(Data { of, storage, shape: shape.map(Into::into) });
    }

    pub fn scalar_storage(&mut self, object: ObjectId, of: DataType) -> Storage {
        let mut parts =
            of.parts().map(|(part, offset)| self.ir.new_variable(part, Home::Object(object, offset.into())));
        match parts.next() {
            Some(first) => Storage::Variables(object, [first, parts.next().unwrap_or(first)]),
            None => Storage::Object(object),
        }
    }

    pub fn conflict(&self, id: SymbolId, name: &Name, wanted: &str) -> Box<Finding> {
        let symbol = &self.symbols[id];
        let message = match symbol.class.describe() {
            known if known == wanted => format!("{name} is already {known}"),
            known => format!("{name} is {known}, and is used here as {wanted}"),
        };
        let finding =
            Finding::error(Problem::NameConflict, name.span, message).help("give one of the two another name");
        if symbol.name.span == name.span { finding } else { finding.also(symbol.name.span, "first named here") }
    }
}

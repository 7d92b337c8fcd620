//! The typed intermediate form of one program unit.
//!
//! A unit is a graph of blocks of simple instructions, in the order that the source evaluates them. A **value** is
//! set once, holds a machine's bits, and is used only where its definition has run. A **variable** is a scalar
//! that can be set again. An **object** is a run of storage units: an array, a scalar or a literal.
//!
//! The form does not say whether a variable lives in the arena or in a register: that follows from whether the
//! address of its object is ever taken.

mod builder;
mod dump;
mod values;

pub use builder::Builder;
use deckhand_abi::format::Format;
use deckhand_abi::{Entry, Initial, Item};
use deckhand_machines::{Bits, Operation, Type};

use crate::finding::Span;
use crate::syntax::UnitKind;

/// Fills storage that has not been set, under `--check`. No machine makes a likely number or a letter of it.
pub const UNSET_BYTE: u8 = 0x80;

/// Declares an index into one of a unit's tables, so that it cannot be used on another.
macro_rules! index {
    ($name:ident, $table:ident, $element:ty) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Unit {
            type Output = $element;

            fn index(&self, id: $name) -> &$element {
                &self.$table[id.index()]
            }
        }

        impl std::ops::IndexMut<$name> for Unit {
            fn index_mut(&mut self, id: $name) -> &mut $element {
                &mut self.$table[id.index()]
            }
        }
    };
}

index!(Value, values, ValueDefinition);
index!(VariableId, variables, Variable);
index!(ObjectId, objects, Object);
index!(BlockId, blocks, Block);
index!(ExternalId, externals, External);
index!(SiteId, sites, Site);

#[derive(Clone, Debug)]
pub struct Unit {
    pub kind: UnitKind,
    pub name: String,
    /// The unit's own entry first. BLOCK DATA has none.
    pub entries: Vec<EntryPoint>,
    pub blocks: Vec<Block>,
    /// The blocks in the order of the source, in which each value is defined before it is used.
    pub order: Vec<BlockId>,
    pub values: Vec<ValueDefinition>,
    pub constants: Vec<Bits>,
    pub variables: Vec<Variable>,
    pub objects: Vec<Object>,
    pub commons: Vec<Common>,
    /// Storage units of the unit's own section.
    pub size: u64,
    pub externals: Vec<External>,
    pub formats: Vec<Format>,
    pub namelists: Vec<Namelist>,
    /// Their addresses are filled in once the objects have theirs.
    pub residents: Vec<(ObjectId, deckhand_abi::Resident)>,
    /// Those on the PROGRAM card.
    pub files: Vec<deckhand_abi::ProgramFile>,
    pub texts: Vec<String>,
    pub sites: Vec<Site>,
    /// It uses something that FORTRAN 77 brought, and so does not expect a DO loop to run at least once.
    pub is_fortran_77: bool,
    /// A call can come back to it, so each has temporaries of its own.
    pub is_recursive: bool,
    /// It tests for values that were never set, so its objects in the arena must start as [`UNSET_BYTE`].
    pub marks_unset: bool,
    /// What each storage unit of its variables holds at first, if that is not zero.
    pub preset: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct EntryPoint {
    pub name: String,
    pub span: Span,
    pub block: BlockId,
    pub site: SiteId,
    /// Dummies other than `*`.
    pub arity: usize,
    pub result: Option<Item>,
}

#[derive(Clone, Copy, Debug)]
pub struct ValueDefinition {
    pub of: Type,
    /// An index into the unit's constants. No instruction defines such a value.
    pub constant: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub of: Type,
    pub home: Home,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// So many units into an object.
    Object(ObjectId, u32),
    /// The compiler's own, and kept from one call to the next: a dummy's reference, or an adjustable bound.
    Kept,
    /// The compiler's own, and meaningless once the unit returns.
    Temporary,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    /// Where an array gets its dimensions.
    pub span: Option<Span>,
    pub role: Role,
    pub size: u64,
    pub alignment: u8,
    /// Which of the unit's COMMON blocks it is in; otherwise it is in the unit's own section.
    pub common: Option<usize>,
    pub offset: u64,
    /// It can be reached by address, so it lies in the arena.
    pub is_addressed: bool,
    /// Offsets count host bytes from the object's start.
    pub initial: Vec<Initial>,
}

/// Why an object exists. A section holds them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A literal, a constant or a copy that has to have an address.
    Hidden,
    Equivalenced,
    Scalar,
    Array,
}

#[derive(Clone, Debug)]
pub struct Common {
    /// Empty for blank COMMON.
    pub name: String,
    pub size: u64,
}

/// A routine that the linkage editor must find.
#[derive(Clone, Debug)]
pub struct External {
    pub name: String,
    /// It is the library function of that name, passed as an argument.
    pub is_intrinsic: bool,
    pub first_use: Span,
    /// Each different way in which it is called.
    pub calls: Vec<CallShape>,
}

#[derive(Clone, Copy, Debug)]
pub struct CallShape {
    pub span: Span,
    pub arity: usize,
    pub result: Option<Item>,
}

#[derive(Clone, Debug)]
pub struct Namelist {
    pub name: String,
    /// Their addresses are filled in once the objects have theirs.
    pub members: Vec<(ObjectId, deckhand_abi::NamelistMember)>,
}

/// A statement.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub span: Span,
    pub label: Option<u32>,
    /// Where the storage map says that it is, in the unit's own section.
    pub offset: u64,
}

#[derive(Clone, Debug)]
pub struct Block {
    /// The statement that it begins in.
    pub site: SiteId,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// How many trips a DO loop makes, if the block is its top and its parameters are constants.
    pub trips: Option<u64>,
}

/// `base + index * scale + offset`, in storage units.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Base,
    /// An `Index`.
    pub index: Option<Value>,
    pub scale: u32,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug)]
pub enum Base {
    Object(ObjectId),
    /// A `Count` that holds a reference.
    Reference(Value),
}

impl Address {
    pub fn at(base: Base) -> Address {
        Address { base, index: None, scale: 1, offset: 0 }
    }

    pub fn plus(self, units: u8) -> Address {
        Address { offset: self.offset + i32::from(units), ..self }
    }
}

#[derive(Clone, Debug)]
pub enum Instruction {
    /// What follows belongs to this statement.
    Statement(SiteId),
    Get {
        result: Value,
        variable: VariableId,
    },
    Set {
        variable: VariableId,
        value: Value,
    },
    Load {
        result: Value,
        address: Address,
    },
    Store {
        address: Address,
        value: Value,
    },
    Apply {
        result: Value,
        operation: Operation,
        left: Value,
        right: Option<Value>,
    },
    /// An operation with a complex operand.
    ApplyComplex {
        results: Vec<Value>,
        operation: Operation,
        operands: Vec<Value>,
    },
    /// The same bits, as another type of the same size.
    Reinterpret {
        result: Value,
        value: Value,
    },
    /// A `Count` that holds a reference. The length is an `Index`.
    Refer {
        result: Value,
        address: Address,
        length: Option<Value>,
    },
    /// The length in a reference, as an `Index`.
    Length {
        result: Value,
        reference: Value,
    },
    /// A `Count` that the linkage editor settles.
    Linked {
        result: Value,
        number: Linked,
    },
    /// The reference that the caller passed in this position.
    Argument {
        result: Value,
        position: usize,
    },
    /// The result is an `Index`: n after `RETURN n`, and otherwise 0. Only the library's own routines heed the
    /// `items`: the type of the function's result, and then of each argument.
    Call {
        result: Value,
        callee: Callee,
        arguments: Vec<Value>,
        items: Box<[Option<Item>]>,
    },
    /// A function's result, or so many units into it, travels apart from the call.
    GiveResult {
        offset: u8,
        value: Value,
    },
    TakeResult {
        result: Value,
        offset: u8,
    },
    /// Arguments and result are `Count`s.
    Runtime {
        result: Value,
        entry: Entry,
        arguments: Vec<Value>,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Linked {
    Format(usize),
    Namelist(usize),
    Text(usize),
    /// A reference that stands for a routine.
    Procedure(ExternalId),
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    External(ExternalId),
    /// A dummy's reference, and the number of its name among the texts.
    Dummy(Value, usize),
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Jump(BlockId),
    /// On a `Truth`.
    Branch {
        condition: Value,
        then: BlockId,
        otherwise: BlockId,
    },
    /// On an `Index`. No two cases are the same.
    Switch {
        value: Value,
        cases: Vec<(u32, BlockId)>,
        otherwise: BlockId,
    },
    /// With an `Index`, which becomes the call's result.
    Return(Value),
    /// The run-time has ended the program.
    Unreachable,
}

impl Terminator {
    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        let (first, second, cases) = match self {
            Terminator::Jump(target) => (Some(*target), None, &[][..]),
            Terminator::Branch { then, otherwise, .. } => (Some(*then), Some(*otherwise), &[][..]),
            Terminator::Switch { cases, otherwise, .. } => (Some(*otherwise), None, &cases[..]),
            Terminator::Return(_) | Terminator::Unreachable => (None, None, &[][..]),
        };
        first.into_iter().chain(second).chain(cases.iter().map(|&(_, target)| target))
    }
}

impl Unit {
    pub const UNNAMED_BLOCK_DATA: &str = "BLOCK DATA";

    /// It has no place in the order yet.
    pub fn new_block(&mut self, site: SiteId, instructions: Vec<Instruction>) -> BlockId {
        self.blocks.push(Block { site, instructions, terminator: Terminator::Unreachable, trips: None });
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn new_value(&mut self, of: Type, constant: Option<Bits>) -> Value {
        self.values.push(ValueDefinition { of, constant: constant.map(|_| self.constants.len() as u32) });
        self.constants.extend(constant);
        Value(self.values.len() as u32 - 1)
    }

    pub fn new_variable(&mut self, of: Type, home: Home) -> VariableId {
        self.variables.push(Variable { of, home });
        VariableId(self.variables.len() as u32 - 1)
    }

    pub fn object_ids(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..self.objects.len() as u32).map(ObjectId)
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len() as u32).map(VariableId)
    }

    pub fn constant(&self, value: Value) -> Option<Bits> {
        self[value].constant.map(|index| self.constants[index as usize])
    }

    /// The objects of each COMMON block.
    pub fn members_of_commons(&self) -> Vec<Vec<&Object>> {
        let mut members = vec![Vec::new(); self.commons.len()];
        for object in &self.objects {
            if let Some(common) = object.common {
                members[common].push(object);
            }
        }
        members
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// The object and offset of a variable that lies in the arena.
    pub fn arena_home(&self, variable: VariableId) -> Option<(ObjectId, u32)> {
        match self[variable].home {
            Home::Object(object, offset) if self[object].is_addressed => Some((object, offset)),
            _ => None,
        }
    }
}

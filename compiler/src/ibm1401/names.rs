//! What each name stands for: its mode, whether it is an array, and the library's functions.

use std::collections::{HashMap, HashSet};

use crate::syntax::{Action, BaseType, Declaration, Guess, Reference, Statement, StatementKind};

pub const LINK_FUNCTION: &str = "XLINKF";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Integer,
    Real,
    /// Only later FORTRANs have it.
    Logical,
}

pub struct Function {
    pub takes: Mode,
    pub gives: Mode,
    /// The 1401 had it. The others are later names for those, or need nothing but its arithmetic.
    pub is_own: bool,
}

/// The modes of argument and result, the 1401's own names, and then later ones.
const FUNCTIONS: [(Mode, Mode, &str, &str); 4] = [
    (
        Mode::Real,
        Mode::Real,
        "SINF COSF ATANF LOGF EXPF SQRTF ABSF",
        "SIN COS ATAN ALOG EXP SQRT ABS AINT AMOD SIGN DIM AMAX1 AMIN1",
    ),
    (Mode::Integer, Mode::Integer, "XABSF", "IABS MOD ISIGN IDIM MAX0 MIN0"),
    (Mode::Integer, Mode::Real, "FLOATF", "FLOAT AMAX0 AMIN0"),
    (Mode::Real, Mode::Integer, "XFIXF", "IFIX INT MAX1 MIN1"),
];

pub fn function(name: &str) -> Option<Function> {
    let has = |names: &str| names.split(' ').any(|known| known == name);
    let mut rows = FUNCTIONS.into_iter();
    rows.find_map(|(takes, gives, own, later)| {
        (has(own) || has(later)).then(|| Function { takes, gives, is_own: has(own) })
    })
}

#[derive(Default)]
pub struct Names {
    /// Those of each statement that gives dimensions, in the order written.
    pub dimensioned: Vec<Vec<String>>,
    /// Names that a statement function, a type or a named constant gives a meaning, or a broken declaration may have.
    pub declared: HashSet<String>,
    pub statement_functions: HashSet<String>,
    arrays: HashSet<String>,
    modes: HashMap<String, Mode>,
    implicit: HashMap<u8, Mode>,
}

impl Names {
    pub fn declared_in(statements: &[Statement]) -> Self {
        let mut names = Self::default();
        for statement in statements {
            match &statement.kind {
                StatementKind::Declaration(declaration) => names.declare(declaration),
                StatementKind::Broken(Guess::Declaration(broken)) => {
                    names.arrays.extend(broken.iter().map(|name| name.text.clone()));
                }
                _ => {}
            }
        }
        // Only before the first statement that does something can one define a function.
        for statement in statements {
            match &statement.kind {
                StatementKind::Action(Action::Assignment(head, _)) if names.could_head_function(head) => {
                    names.statement_functions.insert(head.name.text.clone());
                }
                StatementKind::Action(_) | StatementKind::Construct(_) => break,
                _ => {}
            }
        }
        names
    }

    fn could_head_function(&self, head: &Reference) -> bool {
        let has_dummies =
            head.arguments.as_ref().is_some_and(|list| list.iter().all(|dummy| dummy.as_name().is_some()));
        has_dummies && !self.is_array(&head.name.text)
    }

    fn declare(&mut self, declaration: &Declaration) {
        let mode = |base| match base {
            BaseType::Integer | BaseType::Byte => Mode::Integer,
            BaseType::Logical => Mode::Logical,
            _ => Mode::Real,
        };
        match declaration {
            Declaration::Entities(specification, entities) => {
                let arrays = entities.iter().filter(|entity| entity.dimensions.is_some());
                self.dimensioned.push(arrays.map(|entity| entity.name.text.clone()).collect());
                self.arrays.extend(self.dimensioned.last().into_iter().flatten().cloned());
                for (entity, specification) in entities.iter().zip(specification.iter().cycle()) {
                    self.modes.insert(entity.name.text.clone(), mode(specification.base));
                    self.declared.insert(entity.name.text.clone());
                }
            }
            Declaration::Common(blocks) => {
                let members = blocks.iter().flat_map(|(_, members)| members);
                self.arrays.extend(members.map(|member| member.name.text.clone()));
            }
            Declaration::Implicit(rules) => {
                for (specification, ranges) in rules {
                    let letters = ranges.iter().flat_map(|&(first, last)| first..=last);
                    self.implicit.extend(letters.map(|letter| (letter, mode(specification.base))));
                }
            }
            Declaration::Parameter(constants) | Declaration::UntypedParameter(constants) => {
                self.declared.extend(constants.iter().map(|(name, _)| name.text.clone()));
            }
            _ => {}
        }
    }

    pub fn is_array(&self, name: &str) -> bool {
        self.arrays.contains(name)
    }

    /// Whether the reference calls a function, known or not.
    pub fn is_call(&self, reference: &Reference) -> bool {
        reference.arguments.is_some() && !self.is_array(&reference.name.text)
    }

    /// That of a variable, or of a statement function.
    pub fn mode(&self, name: &str) -> Mode {
        let letter = name.bytes().next().unwrap_or(b'A');
        let usual = if matches!(letter, b'I'..=b'N') { Mode::Integer } else { Mode::Real };
        self.modes.get(name).or(self.implicit.get(&letter)).copied().unwrap_or(usual)
    }
}

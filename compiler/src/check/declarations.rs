//! Specification statements: types, dimensions, named constants and NAMELIST groups.

use deckhand_abi::NamelistMember;
use deckhand_machines::Type;

use super::Checker;
use super::symbols::{Bounds, Class, DataType, Quantity, Shape, SymbolId};
use crate::finding::{Case, Finding, Problem, Result, Span};
use crate::ir::{self, Home};
use crate::syntax::{
    BaseType, Declaration, Dimension, Entity, Expression, Guess, Name, Size, Statement, StatementKind,
    TypeSpecification,
};

const MOST_DIMENSIONS: usize = 32;
const LONGEST_TEXT: i128 = 1 << 24;

impl<'a> Checker<'a> {
    pub fn declare(&mut self, statements: &'a [Statement]) {
        let declarations = || {
            statements.iter().filter_map(|statement| match &statement.kind {
                StatementKind::Declaration(declaration) => Some((declaration, statement.span)),
                _ => None,
            })
        };
        self.declare_dummies(statements);
        let mut has_declared = false;
        for (declaration, span) in declarations() {
            let is_implicit = matches!(declaration, Declaration::Implicit(_) | Declaration::ImplicitNone);
            if is_implicit && has_declared {
                let message = "IMPLICIT follows other declarations; it holds for the whole unit all the same";
                self.findings.add(Finding::note(Problem::Order, span, message).help("move it to the top of the unit"));
            }
            has_declared |= !is_implicit
                && !matches!(
                    declaration,
                    Declaration::Parameter(_) | Declaration::UntypedParameter(_) | Declaration::Hint
                );
            self.declaration(declaration);
        }
        self.excuse_broken_declarations(statements);
        self.declare_results();
        self.shape_arrays();
        self.lay_out_shared_storage(declarations().map(|(declaration, _)| declaration));
        for (declaration, _) in declarations() {
            if let Declaration::Namelist(groups) = declaration {
                groups.iter().for_each(|(group, members)| self.namelist(group, members));
            }
        }
    }

    fn declaration(&mut self, declaration: &'a Declaration) {
        match declaration {
            Declaration::Entities(specification, entities) => {
                self.each(entities, |checker, entity| {
                    checker.entity(specification.as_ref(), entity)?;
                    entity.constant.as_ref().map_or(Ok(()), |value| checker.parameter(&entity.name, value))
                });
            }
            Declaration::Common(blocks) => {
                for (_, members) in blocks {
                    self.each(members, |checker, member| {
                        let id = checker.symbol(&member.name);
                        checker.symbols[id].is_in_common = true;
                        checker.entity(None, member)
                    });
                }
            }
            Declaration::External(names) => {
                self.each(names, |checker, name| checker.classify(name, Class::DeclaredExternal))
            }
            Declaration::Intrinsic(names) => self.each(names, Self::declare_intrinsic),
            Declaration::Implicit(rules) => self.each(rules, |checker, (specification, ranges)| {
                let of = checker.data_type(specification, None)?;
                // `$` comes after Z.
                let letters = || (b'A'..=b'Z').chain(*b"$");
                for &(first, last) in ranges {
                    let position = |wanted| letters().position(|letter| letter == wanted).unwrap_or(0);
                    if position(first) > position(last) {
                        return Err(Finding::error(
                            Problem::Syntax,
                            specification.span,
                            "this range of letters runs backward",
                        ));
                    }
                    let range = letters().take(position(last) + 1).skip(position(first));
                    checker.symbols.implicit.extend(range.map(|letter| (letter, of)));
                }
                Ok(())
            }),
            Declaration::ImplicitNone => self.symbols.forbids_implicit = true,
            Declaration::Parameter(constants) => {
                self.each(constants, |checker, (name, value)| checker.parameter(name, value))
            }
            Declaration::UntypedParameter(constants) => self.each(constants, |checker, (name, value)| {
                let id = checker.symbol(name);
                if checker.symbols[id].declared.is_some() {
                    return checker.parameter(name, value);
                }
                let constant = checker.evaluate(value.span, |checker| checker.expression(value))?;
                checker.classify(name, Class::Constant(constant))
            }),
            Declaration::Equivalence(_)
            | Declaration::Namelist(_)
            | Declaration::Save(_)
            | Declaration::Hint
            | Declaration::RecordPart(_) => {}
            Declaration::Record(record) => self.each(std::slice::from_ref(record), Self::declare_record),
        }
    }

    /// Checks each item, whatever became of the others.
    pub fn each<T>(&mut self, items: &'a [T], mut check: impl FnMut(&mut Self, &'a T) -> Result<()>) {
        for item in items {
            let checked = check(self, item);
            self.findings.recover(checked);
        }
    }

    pub fn classify(&mut self, name: &'a Name, class: Class<'a>) -> Result<()> {
        let id = self.symbol(name);
        let symbol = &mut self.symbols[id];
        let is_same = std::mem::discriminant(&symbol.class) == std::mem::discriminant(&class);
        let can_repeat = is_same && matches!(class, Class::DeclaredExternal | Class::Intrinsic(_));
        if (!matches!(symbol.class, Class::Undecided) && !can_repeat)
            || symbol.dimensions.is_some()
            || symbol.is_in_common
        {
            return Err(self.conflict(id, name, class.describe()));
        }
        symbol.class = class;
        Ok(())
    }

    pub fn entity(&mut self, specification: Option<&'a TypeSpecification>, entity: &'a Entity) -> Result<()> {
        let name = &entity.name;
        let id = self.symbol(name);
        if let Some(dimensions) = &entity.dimensions {
            if !matches!(self.symbols[id].class, Class::Undecided) {
                return Err(self.conflict(id, name, "an array"));
            }
            match self.symbols[id].dimensions {
                None => self.symbols[id].dimensions = Some((dimensions, name.span)),
                Some((first, span)) => {
                    let finding =
                        Finding::error(Problem::Allocation, name.span, format!("{name} has its dimensions twice"));
                    let mut finding = finding.also(span, "first given here").help("remove one of the two");
                    if !self.context.dialect.habits.first_declaration_holds
                        && !self.are_same_dimensions(first, dimensions)
                    {
                        return Err(finding);
                    }
                    finding.severity = deckhand_cards::Severity::Note;
                    self.findings.add(finding);
                }
            }
        }
        let size = entity.size.as_ref().or(specification.and_then(|specification| specification.size.as_ref()));
        match (specification, size) {
            (Some(TypeSpecification { base: BaseType::Character, .. }), Some(Size::Given(length)))
                if self.is_known_on_entry(id, length) =>
            {
                (self.symbols[id].is_sized_on_entry, self.symbols[id].length) = (true, Some(length));
                self.give_type(id, name, DataType::Character(None))
            }
            (Some(specification), _) => {
                let of = self.data_type(specification, entity.size.as_ref());
                self.symbols[id].is_doubtful |= of.is_err();
                self.give_type(id, name, of?)
            }
            (None, _) => Ok(()),
        }
    }

    fn are_same_dimensions(&mut self, first: &'a [Dimension], second: &'a [Dimension]) -> bool {
        let mut values = |dimensions: &'a [Dimension]| -> Option<Vec<i128>> {
            let bounds = dimensions.iter().flat_map(|dimension| dimension.lower.iter().chain(&dimension.upper));
            bounds.map(|bound| self.attempt(|checker| checker.constant_integer(bound))).collect()
        };
        first.len() == second.len() && values(first).is_some_and(|first| Some(first) == values(second))
    }

    pub fn give_type(&mut self, id: SymbolId, name: &Name, of: DataType) -> Result<()> {
        match self.symbols[id].declared {
            None => self.symbols[id].declared = Some((of, name.span)),
            Some((first, span)) if first == of => {
                let finding = Finding::note(Problem::Remark, name.span, "a name is given the same type twice");
                self.findings.add(finding.also(span, "first given here"));
            }
            Some((first, span)) if self.context.dialect.habits.first_declaration_holds => {
                let finding = Finding::note(
                    Problem::NameConflict,
                    name.span,
                    format!("{name} stays {}; a second type is ignored", first.spelled(self.layout)),
                );
                self.findings.add(finding.also(span, "first declared here").about(name));
            }
            Some((first, span)) => {
                let [of, first] = [of, first].map(|own| own.spelled(self.layout));
                let message = format!("{name} is declared {of}, but is already {first}");
                return Err(Finding::error(Problem::NameConflict, name.span, message)
                    .being(Case::TypedTwice)
                    .also(span, "first declared here")
                    .help("remove one of the two"));
            }
        }
        // A named constant may be typed after its PARAMETER statement, if the two agree.
        if let Class::Constant(constant) = &self.symbols[id].class
            && constant.data_type().is_some_and(|given| given != of)
        {
            let of = of.spelled(self.layout);
            let message = format!("{name} got its value, and so its type, before it was declared {of}");
            return Err(
                Finding::error(Problem::Order, name.span, message).help("declare it before its PARAMETER statement")
            );
        }
        Ok(())
    }

    pub fn data_type(&mut self, specification: &'a TypeSpecification, own_size: Option<&'a Size>) -> Result<DataType> {
        let layout = self.layout;
        let (make, sizes, default, parts): (fn(u8) -> DataType, _, _, u8) = match specification.base {
            BaseType::Integer => (DataType::Integer, layout.integer_sizes, layout.integer, 1),
            BaseType::Real => (DataType::Real, layout.real_sizes, layout.real, 1),
            BaseType::Double => (DataType::Real, layout.real_sizes, layout.double, 1),
            BaseType::Complex => (DataType::Complex, layout.real_sizes, layout.real, 2),
            BaseType::DoubleComplex => (DataType::Complex, layout.real_sizes, layout.double, 2),
            BaseType::Logical => (DataType::Logical, layout.logical_sizes, layout.logical, 1),
            BaseType::Byte if layout.integer_sizes.contains(&1) => return Ok(DataType::Integer(1)),
            BaseType::Byte => return Ok(DataType::Logical(layout.logical_sizes[0])),
            BaseType::Character => return self.declared_length(own_size.or(specification.size.as_ref())),
        };
        let size = match own_size.or(specification.size.as_ref()) {
            None => return Ok(make(default)),
            Some(Size::Assumed(span)) => {
                return Err(Finding::error(Problem::Size, *span, "only CHARACTER can have length (*)"));
            }
            Some(Size::Given(size)) => size,
        };
        let wanted = self.constant_integer(size)?;
        let own = sizes.iter().find(|&&size| i128::from(size * parts) == wanted).map(|&size| make(size));
        self.size_in_words(make(default), wanted, size.span).or(own).ok_or_else(|| {
            let sizes: Vec<String> = sizes.iter().map(|size| (size * parts).to_string()).collect();
            Finding::error(Problem::Size, size.span, format!("size {wanted} is not supported for this type"))
                .help(format!("on {} its sizes are {}", self.context.machine.name(), sizes.join(", ")))
        })
    }

    /// A size in bytes, as in REAL*8, on a machine that has none: the nearest of its own.
    fn size_in_words(&mut self, of: DataType, bytes: i128, span: Span) -> Option<DataType> {
        let layout = self.layout;
        let nearest = match (of, bytes) {
            _ if !layout.is_word_addressed() => return None,
            (DataType::Integer(_) | DataType::Logical(_), 1 | 2 | 4 | 8) => of,
            (DataType::Real(_), 4) => DataType::Real(layout.real),
            (DataType::Real(_), 8) => DataType::Real(layout.double),
            (DataType::Complex(_), 8) => DataType::Complex(layout.real),
            (DataType::Complex(_), 16) => DataType::Complex(layout.double),
            _ => return None,
        };
        let words = crate::count(nearest.size() as usize, "word");
        self.findings.add(Finding::note(
            Problem::Remark,
            span,
            format!("this machine has no bytes; the type takes {words}"),
        ));
        Some(nearest)
    }

    fn declared_length(&mut self, size: Option<&'a Size>) -> Result<DataType> {
        Ok(DataType::Character(match size {
            None => Some(1),
            Some(Size::Assumed(_)) => None,
            Some(Size::Given(size)) => match self.constant_integer(size)? {
                length @ 1..=LONGEST_TEXT => Some(length as u32),
                _ => {
                    return Err(Finding::error(
                        Problem::Size,
                        size.span,
                        format!("a length runs from 1 to {LONGEST_TEXT}"),
                    ));
                }
            },
        }))
    }

    fn parameter(&mut self, name: &'a Name, value: &'a Expression) -> Result<()> {
        let id = self.symbol(name);
        let of = self.type_of(id);
        let constant = self.constant_as(value, of);
        self.symbols[id].is_doubtful |= constant.is_err();
        self.classify(name, Class::Constant(constant?))
    }

    fn excuse_broken_declarations(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            if let StatementKind::Broken(Guess::Declaration(names)) = &statement.kind {
                for name in names {
                    let id = self.symbol(name);
                    self.symbols[id].is_doubtful = true;
                }
            }
        }
    }

    fn shape_arrays(&mut self) {
        for id in self.symbols.ids() {
            let Some((dimensions, span)) = self.symbols[id].dimensions else { continue };
            let shape = if dimensions.len() > MOST_DIMENSIONS {
                Err(Finding::error(Problem::Size, span, format!("an array has at most {MOST_DIMENSIONS} dimensions")))
            } else {
                let last = dimensions.len() - 1;
                dimensions
                    .iter()
                    .enumerate()
                    .map(|(index, dimension)| self.bounds(id, dimension, index == last))
                    .collect()
            };
            let placeholder = Bounds { lower: Quantity::Known(1), extent: Some(Quantity::Known(1)) };
            self.symbols[id].is_doubtful |= shape.is_err();
            let bounds = self
                .findings
                .recover(shape)
                .unwrap_or_else(|| vec![placeholder; dimensions.len().min(MOST_DIMENSIONS)]);
            self.allocate(id, Some(Shape { bounds }));
        }
    }

    fn bounds(&mut self, array: SymbolId, dimension: &'a Dimension, is_last: bool) -> Result<Bounds> {
        let lower = dimension.lower.as_ref().map_or(Ok(Some(1)), |lower| self.bound(array, lower))?;
        let name = self.symbols[array].name;
        let upper = match &dimension.upper {
            Some(upper) => Some((self.bound(array, upper)?, upper.span)),
            None if is_last && self.may_be_dummy(array) => None,
            None => {
                let message = format!("only the last dimension of a dummy array can be `*`, so that of {name} cannot");
                return Err(Finding::error(Problem::DummyDimension, name.span, message).about(name));
            }
        };
        let mut adjustable = || Quantity::Adjustable(self.ir.new_variable(Type::Index, Home::Kept));
        let extent = match (lower, upper) {
            (_, None) => None,
            (Some(lower), Some((Some(upper), _))) if upper >= lower => Some(Quantity::Known(upper - lower + 1)),
            (Some(lower), Some((Some(upper), span))) => {
                let message = format!("this dimension of {name} runs from {lower} to {upper}, and so holds nothing");
                return Err(Finding::error(Problem::Size, span, message));
            }
            _ => Some(adjustable()),
        };
        Ok(Bounds { lower: lower.map_or_else(adjustable, Quantity::Known), extent })
    }

    /// The bound if it is a constant, or `None` if it is adjustable.
    fn bound(&mut self, array: SymbolId, bound: &'a Expression) -> Result<Option<i64>> {
        let mut variable = None;
        bound.visit_references(&mut |reference| {
            let symbol = self.symbols.find(&reference.name.text).map(|id| &self.symbols[id]);
            let is_data = reference.arguments.is_none() || symbol.is_some_and(|symbol| symbol.dimensions.is_some());
            if is_data && !symbol.is_some_and(|symbol| matches!(symbol.class, Class::Constant(_))) {
                variable.get_or_insert(&reference.name);
            }
        });
        let name = self.symbols[array].name;
        match variable {
            None => match i32::try_from(self.constant_integer(bound)?) {
                Ok(bound) => Ok(Some(bound.into())),
                Err(_) => Err(Finding::error(Problem::Size, bound.span, format!("this bound of {name} is too large"))),
            },
            Some(_) if self.may_be_dummy(array) => Ok(None),
            Some(_) if self.is_known_on_entry(array, bound) => {
                self.symbols[array].is_sized_on_entry = true;
                Ok(None)
            }
            Some(variable) if self.symbols.find(&variable.text).is_some_and(|id| self.symbols[id].is_doubtful) => {
                self.symbols[array].is_doubtful = true;
                Ok(Some(1))
            }
            Some(variable) => {
                let message = format!("{name} is no dummy argument, so its dimension {variable} must be a constant");
                Err(Finding::error(Problem::DummyDimension, variable.span, message)
                    .about(variable)
                    .help(format!("write a number, or pass {name} as an argument")))
            }
        }
    }

    fn namelist(&mut self, group: &'a Name, members: &'a [Name]) {
        let id = self.symbol(group);
        let index =
            if let Class::Namelist(index) = self.symbols[id].class { index } else { self.ir.unit.namelists.len() };
        if index == self.ir.unit.namelists.len() {
            self.ir.unit.namelists.push(ir::Namelist { name: group.text.clone(), members: Vec::new() });
            let classified = self.classify(group, Class::Namelist(index));
            self.findings.recover(classified);
        }
        self.each(members, |checker, name| {
            let id = checker.symbol(name);
            checker.symbols[id].dummy.iter_mut().for_each(|dummy| dummy.is_in_namelist = true);
            let data = checker.data(name)?;
            let known = data.shape.as_ref().map_or(Some(Vec::new()), |shape| shape.known());
            let (Some(object), Some(known)) = (data.storage.object(), known) else {
                let message = format!("{} cannot be in a NAMELIST", checker.placeless(id));
                return Err(
                    Finding::error(Problem::NameConflict, name.span, message).help("copy it to a local variable")
                );
            };
            checker.ir.address_of(object);
            let bounds = known.iter().map(|&(lower, extent)| (lower as i32, (lower + extent - 1) as i32)).collect();
            let member = NamelistMember { name: name.text.clone(), item: data.of.item(), address: 0, bounds };
            checker.ir.unit.namelists[index].members.push((object, member));
            Ok(())
        });
    }
}

//! Unit headers and specification statements.

use super::cursor::Parser;
use super::{
    BaseType, Declaration, Dimension, Dummy, Entity, Expression, Header, Name, Size, StatementKind, TypeSpecification,
    UnitKind,
};
use crate::finding::Result;

pub const TYPE_WORDS: [(&str, BaseType); 9] = [
    ("INTEGER", BaseType::Integer),
    ("REAL", BaseType::Real),
    ("DOUBLEPRECISION", BaseType::Double),
    ("DOUBLECOMPLEX", BaseType::DoubleComplex),
    ("DOUBLE", BaseType::Double),
    ("COMPLEX", BaseType::Complex),
    ("LOGICAL", BaseType::Logical),
    ("CHARACTER", BaseType::Character),
    ("BYTE", BaseType::Byte),
];

impl Parser<'_> {
    /// The statement that opens a unit, if this is one. A typed FUNCTION can only be told from an array by being first.
    pub fn header(&mut self, is_first: bool) -> Result<Option<Header>> {
        let start = self.index;
        let mut result = if is_first { self.type_specification()? } else { None };
        let kind = match () {
            () if (result.is_none() || self.rest().contains(&b'(')) && self.eat("FUNCTION") => UnitKind::Function,
            () if result.is_none() && self.eat("SUBROUTINE") => UnitKind::Subroutine,
            () if result.is_none() && self.eat("PROGRAM") => UnitKind::Main,
            () if result.is_none() && is_first && self.eat("MASTER") => UnitKind::Main,
            () if result.is_none() && self.eat("BLOCKDATA") => UnitKind::BlockData,
            () => {
                self.index = start;
                return Ok(None);
            }
        };
        let name = if kind == UnitKind::BlockData && self.at_end() { None } else { Some(self.name()?) };
        if let Some(result) = &mut result
            && let Some(size) = self.size()?
        {
            result.size = Some(size);
        }
        let files = if kind == UnitKind::Main && self.at("(") { self.program_files() } else { Vec::new() };
        let (dummies, returns) = match kind {
            UnitKind::Subroutine | UnitKind::Function => self.dummies_and_returns()?,
            UnitKind::Main | UnitKind::BlockData => Default::default(),
        };
        Ok(Some(Header { kind, name, result, dummies, returns, files }))
    }

    /// [( [dummy {, dummy}] )], where a dummy is name, /name/ or *
    pub fn dummies(&mut self) -> Result<Vec<Dummy>> {
        if self.at_end() {
            return Ok(Vec::new());
        }
        self.parenthesised_list(|parser| {
            if parser.eat("*") || parser.eat("&") {
                Ok(Dummy::Label)
            } else if parser.at("/") {
                parser.between_slashes().map(Dummy::ByAddress)
            } else {
                parser.name().map(Dummy::Plain)
            }
        })
    }

    /// A specification statement or DATA, if this is one.
    pub fn declaration(&mut self) -> Result<Option<StatementKind>> {
        let declaration = if let Some(specification) = self.type_specification()? {
            if self.at_attributes() {
                self.attributed_entities(specification)?
            } else {
                self.eat(",");
                Declaration::Entities(Some(specification), self.list(Self::entity)?)
            }
        } else if self.eat("DIMENSION") || self.eat("VIRTUAL") {
            Declaration::Entities(None, self.list(Self::array)?)
        } else if self.eat("COMMON") {
            Declaration::Common(self.common_blocks()?)
        } else if self.eat("EQUIVALENCE") {
            Declaration::Equivalence(
                self.groups("(", |parser| parser.parenthesised(|parser| parser.list(Self::reference)))?,
            )
        } else if self.eat("EXTERNAL") {
            // IBM's later compilers mark with & a name that is not the library's, and DEC's with *.
            Declaration::External(self.list(|parser| {
                let _ = parser.eat("&") || parser.eat("*");
                parser.name()
            })?)
        } else if self.eat("INTRINSIC") {
            Declaration::Intrinsic(self.list(Self::name)?)
        } else if self.eat("IMPLICITNONE") || self.eat("IMPLICITUNDEFINED(A-Z)") {
            Declaration::ImplicitNone
        } else if self.eat("IMPLICIT") {
            Declaration::Implicit(self.list(Self::implicit_rule)?)
        } else if self.eat("PARAMETER") {
            let definitions = |parser: &mut Self| parser.list(Self::named_constant);
            match self.at("(") {
                true => Declaration::Parameter(self.parenthesised(definitions)?),
                false => Declaration::UntypedParameter(definitions(self)?),
            }
        } else if self.eat("NAMELIST") {
            Declaration::Namelist(self.namelist_groups()?)
        } else if self.eat("SAVE") || self.eat("STATIC") || self.eat("VOLATILE") {
            let saved = |parser: &mut Self| if parser.at("/") { parser.between_slashes() } else { parser.name() };
            Declaration::Save((!self.at_end()).then(|| self.list(saved)).transpose()?)
        } else if self.eat("DATA") {
            return Ok(Some(StatementKind::Data(self.data_sets()?)));
        } else {
            return Ok(None);
        };
        Ok(Some(StatementKind::Declaration(declaration)))
    }

    /// type [* size]
    fn type_specification(&mut self) -> Result<Option<TypeSpecification>> {
        let start = self.index;
        let Some(&(_, base)) = TYPE_WORDS.iter().find(|(word, _)| self.eat(word)) else { return Ok(None) };
        let size = self.size()?;
        Ok(Some(TypeSpecification { base, size, span: self.since(start) }))
    }

    /// [* integer | * ( expression ) | * ( * )]
    fn size(&mut self) -> Result<Option<Size>> {
        let start = self.index;
        if !self.eat("*") {
            return Ok(None);
        }
        Ok(Some(if self.eat("(*)") {
            Size::Assumed(self.since(start))
        } else if self.at("(") {
            Size::Given(self.parenthesised(Self::expression)?)
        } else {
            Size::Given(self.integer()?)
        }))
    }

    /// name [size] [dimensions] [size] [/ values /]: IBM put the size before the dimensions, FORTRAN 77 behind.
    pub fn entity(&mut self) -> Result<Entity> {
        let name = self.name()?;
        let before = self.size()?;
        let dimensions = self.dimensions()?;
        let size = if before.is_some() { before } else { self.size()? };
        let values = if self.at("/") { Some(self.data_values()?) } else { None };
        Ok(Entity { size, values, ..Entity::new(name, dimensions) })
    }

    /// name dimensions [/ values /]
    fn array(&mut self) -> Result<Entity> {
        let mut entity = self.common_member()?;
        if entity.dimensions.is_none() {
            return Err(self.expected(&format!("the dimensions of {}", entity.name)));
        }
        entity.values = if self.at("/") { Some(self.data_values()?) } else { None };
        Ok(entity)
    }

    /// name [dimensions]
    fn common_member(&mut self) -> Result<Entity> {
        Ok(Entity::new(self.name()?, self.dimensions()?))
    }

    /// [( [lower :] upper {, [lower :] upper} )]
    pub fn dimensions(&mut self) -> Result<Option<std::rc::Rc<[Dimension]>>> {
        let bound = |parser: &mut Self| if parser.eat("*") { Ok(None) } else { parser.expression().map(Some) };
        let dimension = |parser: &mut Self| {
            // Fortran 90's (:) takes its size from the caller, as (*) does.
            if parser.at(":)") && parser.squeezed.text[parser.index - 1] == b'(' && parser.eat(":") {
                return Ok(Dimension { lower: None, upper: None });
            }
            Ok(match bound(parser)? {
                Some(lower) if parser.eat_colon() => Dimension { lower: Some(lower), upper: bound(parser)? },
                upper => Dimension { lower: None, upper },
            })
        };
        self.at("(").then(|| self.parenthesised(|parser| parser.list(dimension)).map(Into::into)).transpose()
    }

    /// [/ [name] /] members {[,] / [name] / members}
    fn common_blocks(&mut self) -> Result<Vec<(Option<Name>, Vec<Entity>)>> {
        let mut blocks = Vec::new();
        while blocks.is_empty() || self.at("/") {
            let name = if self.eat("//") || !self.at("/") { None } else { Some(self.between_slashes()?) };
            blocks.push((name, self.list_before_slash(Self::common_member)?));
        }
        Ok(blocks)
    }

    /// / name / names {[,] / name / names}
    fn namelist_groups(&mut self) -> Result<Vec<(Name, Vec<Name>)>> {
        let mut groups = Vec::new();
        while groups.is_empty() || self.at("/") {
            groups.push((self.between_slashes()?, self.list_before_slash(Self::name)?));
        }
        Ok(groups)
    }

    /// item {, item} [,], where the last comma stands before a slash
    fn list_before_slash<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") && !self.at("/") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn between_slashes(&mut self) -> Result<Name> {
        self.expect("/")?;
        // A COMMON block can have a number for its name.
        let (start, number) = (self.index, self.digits());
        let name = match number {
            [] => self.name()?,
            _ => Name { text: super::cursor::value_of(number).to_string(), span: self.since(start) },
        };
        self.expect("/")?;
        Ok(name)
    }

    /// item {, item}, where each item begins with `opening` and so can do without its comma
    fn groups<T>(&mut self, opening: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.at(",") || self.at(opening) {
            self.customary_comma();
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// type [* size] ( letter [- letter] {, letter [- letter]} )
    fn implicit_rule(&mut self) -> Result<(TypeSpecification, Vec<(u8, u8)>)> {
        let specification = self.type_specification()?.ok_or_else(|| self.expected("a type"))?;
        let letter = |parser: &mut Self| -> Result<u8> {
            let letter = parser.peek().filter(|_| parser.at_name()).ok_or_else(|| parser.expected("a letter"))?;
            parser.index += 1;
            Ok(letter)
        };
        let range = |parser: &mut Self| -> Result<(u8, u8)> {
            let first = letter(parser)?;
            Ok((first, if parser.eat("-") { letter(parser)? } else { first }))
        };
        Ok((specification, self.parenthesised(|parser| parser.list(range))?))
    }

    /// name = expression
    fn named_constant(&mut self) -> Result<(Name, Expression)> {
        let name = self.name()?;
        self.expect("=")?;
        Ok((name, self.expression()?))
    }
}

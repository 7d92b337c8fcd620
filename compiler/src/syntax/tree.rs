//! The syntax tree: statements as they were written, with nothing folded, reordered or looked up.

use std::rc::Rc;

use deckhand_abi::StandardUnit;
use deckhand_abi::format::Format;
use deckhand_machines::Relation;

use crate::finding::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.text)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub number: u32,
    pub span: Span,
}

#[derive(Debug)]
pub struct Statement {
    pub label: Option<Label>,
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Header(Header),
    Overlay(OverlayCard),
    Entry(Name, Vec<Dummy>),
    Declaration(Declaration),
    Data(Vec<DataSet>),
    /// With the expressions of its `<n>` fields.
    Format(Format, Vec<Expression>),
    Action(Action),
    Construct(Construct),
    End,
    /// Could not be parsed, and has been reported. What it seems to be keeps one mistake from drawing more messages.
    Broken(Guess),
}

#[derive(Debug)]
pub enum Guess {
    Header,
    /// With the names that stand in it.
    Declaration(Vec<Name>),
    Format,
    BlockIf,
    /// A DO with no label.
    BlockDo,
    /// ELSE, or the end of a block.
    BlockEnd,
    Other,
}

#[derive(Debug)]
pub struct Header {
    pub kind: UnitKind,
    pub name: Option<Name>,
    pub result: Option<TypeSpecification>,
    pub dummies: Vec<Dummy>,
    /// The names after RETURNS.
    pub returns: Vec<Name>,
    pub files: Vec<deckhand_abi::ProgramFile>,
}

#[derive(Clone, Debug)]
pub struct OverlayCard {
    /// Without one, it is that of the overlay before.
    pub file: Option<String>,
    /// Primary and secondary.
    pub levels: [u8; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    Main,
    Subroutine,
    Function,
    BlockData,
}

#[derive(Debug)]
pub enum Dummy {
    Plain(Name),
    /// `/A/`
    ByAddress(Name),
    /// `*`
    Label,
}

#[derive(Debug)]
pub enum Declaration {
    /// A type statement, or without a type DIMENSION.
    Entities(Option<TypeSpecification>, Vec<Entity>),
    /// A block without a name is blank COMMON.
    Common(Vec<(Option<Name>, Vec<Entity>)>),
    Equivalence(Vec<Vec<Reference>>),
    External(Vec<Name>),
    Intrinsic(Vec<Name>),
    Implicit(Vec<(TypeSpecification, Vec<(u8, u8)>)>),
    ImplicitNone,
    Parameter(Vec<(Name, Expression)>),
    /// DEC's form without parentheses, in which a name that has no declared type takes that of its value.
    UntypedParameter(Vec<(Name, Expression)>),
    Namelist(Vec<(Name, Vec<Name>)>),
    /// With the variables and blocks that it names, unless it is for all.
    Save(Option<Vec<Name>>),
    Record(super::Record),
    /// Only the parser sees these.
    RecordPart(super::RecordPart),
    /// A word to some other compiler.
    Hint,
}

#[derive(Clone, Debug)]
pub struct TypeSpecification {
    pub base: BaseType,
    pub size: Option<Size>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BaseType {
    Integer,
    Byte,
    Real,
    Double,
    Complex,
    DoubleComplex,
    Logical,
    Character,
}

#[derive(Clone, Debug)]
pub enum Size {
    Given(Expression),
    /// `*(*)`
    Assumed(Span),
}

#[derive(Debug)]
pub struct Entity {
    pub name: Name,
    pub size: Option<Size>,
    /// An attribute gives the same to every entity of its statement.
    pub dimensions: Option<Rc<[Dimension]>>,
    pub values: Option<Vec<DataValue>>,
    /// It is a named constant, with this value.
    pub constant: Option<Expression>,
    /// It has the attribute SAVE.
    pub is_saved: bool,
}

impl Entity {
    pub fn new(name: Name, dimensions: Option<Rc<[Dimension]>>) -> Self {
        Self { name, size: None, dimensions, values: None, constant: None, is_saved: false }
    }
}

#[derive(Clone, Debug)]
pub struct Dimension {
    pub lower: Option<Expression>,
    /// `None` for `*`.
    pub upper: Option<Expression>,
}

#[derive(Debug)]
pub struct DataSet {
    pub targets: Vec<ListItem>,
    pub values: Vec<DataValue>,
}

#[derive(Clone, Debug)]
pub enum DataValue {
    Single {
        repeat: Option<Expression>,
        value: Expression,
    },
    /// Values in parentheses, so many times over.
    List {
        count: usize,
        values: Vec<DataValue>,
        span: Span,
    },
}

impl DataValue {
    /// Calls `visit` once on each constant that is written.
    pub fn visit_constants(&self, visit: &mut impl FnMut(&Expression)) {
        match self {
            DataValue::Single { value, .. } => visit(value),
            DataValue::List { values, .. } => values.iter().for_each(|value| value.visit_constants(visit)),
        }
    }
}

/// A statement that can follow a logical IF.
#[derive(Debug)]
pub enum Action {
    /// Or the definition of a statement function, which looks the same.
    Assignment(Reference, Expression),
    /// `A=B=C`
    MultipleAssignment(Vec<Reference>, Expression),
    Assign(Label, Name),
    GoTo(Label),
    ComputedGoTo(Vec<Label>, Expression),
    AssignedGoTo(Name, Vec<Label>),
    /// Below zero, zero, above zero.
    ArithmeticIf(Expression, [Label; 3]),
    /// True or not zero; otherwise.
    TwoWayIf(Expression, [Label; 2]),
    LogicalIf(Expression, Box<Action>),
    /// FORTRAN II's tests of lights and indicators, as the library routine that took their place: on; off.
    IndicatorIf(Name, Option<Expression>, [Label; 2]),
    Call(Name, Vec<Argument>),
    Return(Option<Expression>),
    Stop(Option<Expression>),
    Pause(Option<Expression>),
    Continue,
    Exit,
    Cycle,
    Transfer(Transfer),
    DefineFile(Vec<FileDefinition>),
}

#[derive(Debug)]
pub enum Construct {
    Do(Option<Label>, Box<LoopControl>),
    /// Without a condition, it runs until left.
    While(Option<Label>, Option<Expression>),
    EndDo,
    If(Expression),
    ElseIf(Expression),
    Else,
    EndIf,
}

#[derive(Debug)]
pub struct LoopControl {
    pub variable: Name,
    pub start: Expression,
    pub limit: Expression,
    pub step: Option<Expression>,
}

#[derive(Debug)]
pub enum Argument {
    Value(Expression),
    Label(Label),
}

#[derive(Debug)]
pub struct Transfer {
    pub verb: deckhand_abi::Statement,
    /// What the unit is if none is given, or `*`.
    pub standard_unit: StandardUnit,
    /// And not PRINT or its like.
    pub is_spelled_write: bool,
    pub controls: Vec<Control>,
    pub list: Vec<ListItem>,
}

/// One specifier. Those given by position have the keyword that they stand for.
#[derive(Debug)]
pub struct Control {
    pub keyword: Name,
    /// `None` for `*`.
    pub value: Option<Expression>,
}

impl Control {
    /// The keywords that we give to the operands of ENCODE and DECODE. No program can spell them.
    pub const BUFFER: &str = "buffer";
    pub const BUFFER_LENGTH: &str = "buffer length";
}

#[derive(Debug)]
pub enum ListItem {
    Item(Expression),
    Loop(Vec<ListItem>, Box<LoopControl>),
}

#[derive(Debug)]
pub struct FileDefinition {
    pub unit: Expression,
    pub count: Expression,
    pub length: Expression,
    pub form: deckhand_abi::DirectForm,
    pub next_record: Name,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    /// Saturates, far above any machine's largest.
    Integer(i128),
    /// `digits * 10**exponent`
    Real {
        digits: Vec<u8>,
        exponent: i32,
        precision: Precision,
    },
    Complex(Box<[Expression; 2]>),
    Logical(bool),
    /// Quoted or Hollerith.
    Literal(Vec<char>),
    /// `nL` or `nR`, or `L"..."` or `R"..."`.
    ZeroFilled {
        characters: Vec<char>,
        is_right: bool,
    },
    /// Hexadecimal, octal or binary.
    Pattern(u128),
    Reference(Box<Reference>),
    /// An argument that is left out.
    Omitted,
    /// `%VAL(n)`, an argument whose address is n.
    ByValue(Box<Expression>),
    Parenthesised(Box<Expression>),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    /// Applied from left to right. A list, not a tree, so that a long sum needs no deep recursion.
    Chain(Box<Expression>, Vec<Link>),
}

#[derive(Clone, Debug)]
pub struct Link {
    pub operator: BinaryOperator,
    pub span: Span,
    pub operand: Expression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Concatenate,
    Compare(Relation),
    And,
    Or,
    Equivalent,
    NotEquivalent,
}

/// A variable, array element, substring or function reference.
#[derive(Clone, Debug)]
pub struct Reference {
    pub name: Name,
    pub arguments: Option<Vec<Expression>>,
    pub substring: Option<Box<[Option<Expression>; 2]>>,
    /// The RECORD that it is a member of. Its name is then in full.
    pub parent: Option<Box<Reference>>,
    pub span: Span,
}

impl Reference {
    pub fn to(name: &Name) -> Reference {
        Reference { name: name.clone(), arguments: None, substring: None, parent: None, span: name.span }
    }
}

impl Expression {
    pub fn as_reference(&self) -> Option<&Reference> {
        match &self.kind {
            ExpressionKind::Reference(reference) => Some(reference),
            _ => None,
        }
    }

    /// The name, if that is all there is.
    pub fn as_name(&self) -> Option<&Name> {
        let reference = self.as_reference()?;
        (reference.arguments.is_none() && reference.substring.is_none() && reference.parent.is_none())
            .then_some(&reference.name)
    }

    /// Calls `visit` on each reference in the expression, outer ones first.
    pub fn visit_references<'a>(&'a self, visit: &mut impl FnMut(&'a Reference)) {
        match &self.kind {
            ExpressionKind::Reference(reference) => {
                visit(reference);
                let bounds = reference.substring.iter().flat_map(|bounds| bounds.iter().flatten());
                reference.arguments.iter().flatten().chain(bounds).for_each(|part| part.visit_references(visit));
            }
            ExpressionKind::Complex(parts) => parts.iter().for_each(|part| part.visit_references(visit)),
            ExpressionKind::Parenthesised(inner)
            | ExpressionKind::Negate(inner)
            | ExpressionKind::Not(inner)
            | ExpressionKind::ByValue(inner) => {
                inner.visit_references(visit);
            }
            ExpressionKind::Chain(first, links) => {
                first.visit_references(visit);
                links.iter().for_each(|link| link.operand.visit_references(visit));
            }
            ExpressionKind::Integer(_)
            | ExpressionKind::Real { .. }
            | ExpressionKind::Logical(_)
            | ExpressionKind::Literal(_)
            | ExpressionKind::ZeroFilled { .. }
            | ExpressionKind::Omitted
            | ExpressionKind::Pattern(_) => {}
        }
    }
}

/// What a real constant's exponent letter asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
    Quadruple,
}

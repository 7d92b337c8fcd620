//! The names of the library's functions, and what each means.

use std::collections::HashMap;
use std::sync::LazyLock;

use deckhand_machines::{Layout, Operator, Relation};

use super::symbols::DataType;

#[derive(Debug)]
pub struct Intrinsic {
    pub name: &'static str,
    pub function: Function,
    /// The type of its arguments; for a generic name, when it is itself passed as an argument.
    pub takes: Kind,
    /// FORTRAN 77 lets its arguments have any type that makes sense.
    pub is_generic: bool,
    /// What the result is converted to.
    pub gives: Option<Kind>,
    pub origin: Origin,
}

impl Intrinsic {
    pub fn is_quadruple(&self) -> bool {
        [Some(self.takes), self.gives].iter().any(|kind| matches!(kind, Some(Kind::Quadruple | Kind::QuadrupleComplex)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Half,
    Integer,
    /// An integer of this size.
    Sized(u8),
    Real,
    Double,
    Complex,
    DoubleComplex,
    Quadruple,
    QuadrupleComplex,
}

impl Kind {
    pub fn data_type(self, layout: &Layout) -> DataType {
        match self {
            Kind::Half => DataType::Integer(layout.integer.div_ceil(2)),
            Kind::Integer => DataType::Integer(layout.integer),
            Kind::Sized(size) => DataType::Integer(size),
            Kind::Real => DataType::Real(layout.real),
            Kind::Double => DataType::Real(layout.double),
            Kind::Complex => DataType::Complex(layout.real),
            Kind::DoubleComplex => DataType::Complex(layout.double),
            Kind::Quadruple => DataType::Real(layout.longest_real()),
            Kind::QuadrupleComplex => DataType::Complex(layout.longest_real()),
        }
    }
}

/// Who brought a name, which decides whether a program's own routine of that name takes its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// FORTRAN 66 compiled it in line. It yields only to EXTERNAL.
    InLine,
    /// Standard, but once a library routine or not known at all. It yields, except in FORTRAN 77.
    Standard,
    /// It always yields.
    Vendor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// Of one real; of a complex value too, if there is a second operator.
    Mathematical(Operator, Option<Operator>),
    Arctangent2,
    /// With its angle in degrees: the argument, or for an inverse function the result.
    Degrees(Operator),
    Absolute,
    /// Of two integers or reals.
    Binary(Operator),
    /// Of two or more.
    Extreme(Operator),
    Identity,
    RealPart,
    ImaginaryPart,
    Conjugate,
    MakeComplex,
    DoubleProduct,
    Bits(BitFunction),
    /// On words of any type, giving one that has none. `Rotate` is SHIFT, and `Set` is MASK.
    Masking(BitFunction),
    Largest,
    /// The distance from 1 to the next real.
    Spacing,
    Length,
    Trim,
    TrimmedLength,
    Index,
    Character,
    Code,
    Lexical(Relation),
    Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitFunction {
    Combine(Operator),
    Not,
    ShiftLeft,
    ShiftRight,
    Rotate,
    Test,
    Set,
    Clear,
    Extract,
}

impl Function {
    pub fn arity(self) -> std::ops::RangeInclusive<usize> {
        match self {
            Function::Extreme(_) | Function::Masking(BitFunction::Combine(_)) => 2..=usize::MAX,
            Function::Masking(BitFunction::Rotate) => 2..=2,
            Function::MakeComplex => 1..=2,
            Function::Degrees(Operator::Arctangent2) => 2..=2,
            Function::Bits(BitFunction::Not) => 1..=1,
            Function::Bits(BitFunction::Rotate | BitFunction::Extract) => 3..=3,
            Function::Arctangent2
            | Function::Binary(_)
            | Function::DoubleProduct
            | Function::Bits(_)
            | Function::Index
            | Function::Lexical(_) => 2..=2,
            _ => 1..=1,
        }
    }

    pub fn takes_text(self) -> bool {
        matches!(
            self,
            Function::Length
                | Function::Trim
                | Function::TrimmedLength
                | Function::Index
                | Function::Code
                | Function::Lexical(_)
        )
    }
}

pub fn find(name: &str) -> Option<&'static Intrinsic> {
    static TABLE: LazyLock<HashMap<&'static str, Intrinsic>> = LazyLock::new(table);
    TABLE.get(name)
}

/// The functions of a dialect that masks, which take the place of others of their names.
pub fn find_masking(name: &str) -> Option<&'static Intrinsic> {
    const fn row(name: &'static str, function: Function, origin: Origin) -> Intrinsic {
        Intrinsic { name, function, takes: Kind::Real, is_generic: false, gives: None, origin }
    }
    static TABLE: [Intrinsic; 7] = [
        row("AND", Function::Masking(BitFunction::Combine(Operator::And)), Origin::InLine),
        row("OR", Function::Masking(BitFunction::Combine(Operator::Or)), Origin::InLine),
        row("XOR", Function::Masking(BitFunction::Combine(Operator::ExclusiveOr)), Origin::InLine),
        row("COMPL", Function::Masking(BitFunction::Not), Origin::InLine),
        row("SHIFT", Function::Masking(BitFunction::Rotate), Origin::InLine),
        row("MASK", Function::Masking(BitFunction::Set), Origin::InLine),
        row("ATANH", Function::Mathematical(Operator::HyperbolicArctangent, None), Origin::Vendor),
    ];
    TABLE.iter().find(|intrinsic| intrinsic.name == name)
}

/// Functions that only some libraries have, and whose names are anyone's elsewhere.
pub fn find_rare(name: &str) -> Option<&'static Intrinsic> {
    const fn row(name: &'static str, operator: Operator) -> Intrinsic {
        let function = Function::Mathematical(operator, None);
        Intrinsic { name, function, takes: Kind::Real, is_generic: false, gives: None, origin: Origin::Vendor }
    }
    static TABLE: [Intrinsic; 9] = [
        row("EXP10", Operator::Exponential10),
        row("ALOG2", Operator::Logarithm2),
        row("COT", Operator::Cotangent),
        row("COTH", Operator::HyperbolicCotangent),
        row("ACOT", Operator::Arccotangent),
        row("ASINH", Operator::HyperbolicArcsine),
        row("ACOSH", Operator::HyperbolicArccosine),
        row("ATANH", Operator::HyperbolicArctangent),
        row("ACOTH", Operator::HyperbolicArccotangent),
    ];
    TABLE.iter().find(|intrinsic| intrinsic.name == name)
}

/// A function of integers with 4 or 8 after its name, for those of that size.
pub fn find_sized(name: &str) -> Option<&'static Intrinsic> {
    const NAMES: &str = "IABS4 IABS8 IDIM4 IDIM8 ISIGN4 ISIGN8 MOD4 MOD8 INT4 INT8 IFIX4 IFIX8 IDINT4 IDINT8 NINT4 NINT8 \
        IDNINT4 IDNINT8 ICHAR4 ICHAR8 INDEX4 INDEX8 LEN4 LEN8 MAX04 MAX08 MAX14 MAX18 AMAX04 AMAX08 MIN04 MIN08 MIN14 \
        MIN18 AMIN04 AMIN08";
    static TABLE: LazyLock<Vec<Intrinsic>> = LazyLock::new(|| {
        let sized = |name: &'static str| {
            let model = find(&name[..name.len() - 1])?;
            let widened =
                |kind| if kind == Kind::Integer { Kind::Sized(if name.ends_with('4') { 4 } else { 8 }) } else { kind };
            Some(Intrinsic {
                name,
                takes: widened(model.takes),
                gives: model.gives.map(widened),
                origin: Origin::Vendor,
                ..*model
            })
        };
        NAMES.split_whitespace().filter_map(sized).collect()
    });
    name.ends_with(['4', '8']).then(|| TABLE.iter().find(|intrinsic| intrinsic.name == name))?
}

pub fn is_library_function(name: &str) -> bool {
    find(name).is_some()
}

/// The cards of a FUNCTION named W that does what this library function does, for passing as an argument.
pub fn wrapper_source(name: &str, layout: &Layout) -> Option<String> {
    let intrinsic = find(name).or(find_rare(name)).or(find_sized(name))?;
    let function = intrinsic.function;
    let takes = intrinsic.takes.data_type(layout);
    let gives = match (intrinsic.gives, function, takes) {
        (Some(kind), ..) => kind.data_type(layout),
        (_, Function::Absolute | Function::RealPart | Function::ImaginaryPart, DataType::Complex(part)) => {
            DataType::Real(part)
        }
        (_, Function::Lexical(_) | Function::Bits(BitFunction::Test), _) => DataType::Logical(layout.logical),
        (_, Function::Character, _) => DataType::Character(Some(1)),
        _ => takes,
    };
    // Not every dialect lets a real have a size.
    let spelled = |of| match of {
        DataType::Real(size) if size == layout.real => "REAL".to_owned(),
        DataType::Real(size) if size == layout.double => "DOUBLE PRECISION".to_owned(),
        DataType::Complex(size) if size == layout.real => "COMPLEX".to_owned(),
        _ => of.to_string(),
    };
    let (gives, takes) =
        (spelled(gives), if function.takes_text() { "CHARACTER*(*)".to_owned() } else { spelled(takes) });
    let dummies = ["A", "B", "C"][..*function.arity().start()].join(",");
    let statements = [
        format!("{gives} FUNCTION W({dummies})"),
        format!("{takes} {dummies}"),
        format!("INTRINSIC {name}"),
        format!("W={name}({dummies})"),
    ];
    Some(statements.iter().map(String::as_str).chain(["END"]).map(|statement| format!("      {statement}\n")).collect())
}

/// IBM's and DEC's names in quadruple precision, each with the function that it is like.
const QUADRUPLE_NAMES: &str = "QSQRT=SQRT QEXP=EXP QLOG=LOG QLOG10=LOG10 QSIN=SIN QCOS=COS QTAN=TAN QCOTAN=COTAN \
    QASIN=ASIN QARSIN=ASIN QACOS=ACOS QARCOS=ACOS QATAN=ATAN QATAN2=ATAN2 QSINH=SINH QCOSH=COSH QTANH=TANH QERF=ERF \
    QERFC=ERFC QGAMMA=GAMMA QINT=AINT QNINT=ANINT IQINT=INT IQNINT=NINT QABS=ABS QMOD=MOD QSIGN=SIGN QDIM=DIM \
    QMAX1=MAX QMIN1=MIN SNGLQ=SNGL DBLEQ=DBLE QIMAG=AIMAG QCONJG=CONJG CQABS=CABS CQSQRT=CSQRT CQEXP=CEXP CQLOG=CLOG \
    CQSIN=CSIN CQCOS=CCOS";

/// Each row gives a function and its names. A name ends in `*` if it is generic, and in `!` if it is a vendor's.
fn table() -> HashMap<&'static str, Intrinsic> {
    use Function::*;
    use Kind::{Complex, Double, DoubleComplex, Half, Integer, Quadruple, QuadrupleComplex, Real};
    use Operator as O;
    use Origin::{InLine, Standard, Vendor};
    let mut table = HashMap::new();
    let mut row = |function: Function, gives: Option<Kind>, origin: Origin, names: &[(Kind, &'static str)]| {
        for &(takes, names) in names {
            for marked in names.split(' ') {
                let name = marked.trim_end_matches(['*', '!']);
                let origin = if marked.contains('!') { Vendor } else { origin };
                table
                    .insert(name, Intrinsic { name, function, takes, is_generic: marked.contains('*'), gives, origin });
            }
        }
    };

    let with_complex = [
        (O::SquareRoot, O::ComplexSquareRoot, ["SQRT* SQRTF!", "DSQRT", "CSQRT", "CDSQRT! ZSQRT!"]),
        (O::Exponential, O::ComplexExponential, ["EXP* EXPF!", "DEXP", "CEXP", "CDEXP! ZEXP!"]),
        (O::Logarithm, O::ComplexLogarithm, ["LOG* ALOG LOGF!", "DLOG", "CLOG", "CDLOG! ZLOG!"]),
        (O::Sine, O::ComplexSine, ["SIN* SINF!", "DSIN", "CSIN", "CDSIN! ZSIN!"]),
        (O::Cosine, O::ComplexCosine, ["COS* COSF!", "DCOS", "CCOS", "CDCOS! ZCOS!"]),
    ];
    for (real, complex, [a, b, c, d]) in with_complex {
        row(
            Mathematical(real, Some(complex)),
            None,
            Standard,
            &[(Real, a), (Double, b), (Complex, c), (DoubleComplex, d)],
        );
    }
    let real_only = [
        (O::Logarithm10, Standard, "LOG10* ALOG10 LOG10F!", "DLOG10"),
        (O::Tangent, Standard, "TAN* TANF!", "DTAN"),
        (O::Cotangent, Vendor, "COTAN*", "DCOTAN"),
        (O::Arcsine, Standard, "ASIN* ARSIN! ASINF!", "DASIN DARSIN!"),
        (O::Arccosine, Standard, "ACOS* ARCOS! ACOSF!", "DACOS DARCOS!"),
        (O::Arctangent, Standard, "ATAN* ATANF!", "DATAN"),
        (O::HyperbolicSine, Standard, "SINH*", "DSINH"),
        (O::HyperbolicCosine, Standard, "COSH*", "DCOSH"),
        (O::HyperbolicTangent, Standard, "TANH* TANHF!", "DTANH"),
        (O::ErrorFunction, Vendor, "ERF*", "DERF"),
        (O::ComplementaryErrorFunction, Vendor, "ERFC*", "DERFC"),
        (O::Gamma, Vendor, "GAMMA*", "DGAMMA"),
        (O::LogGamma, Vendor, "LGAMMA* ALGAMA", "DLGAMA"),
        (O::Truncate, InLine, "AINT* INTF!", "DINT!"),
        (O::Round, Standard, "ANINT*", "DNINT"),
    ];
    for (operator, origin, real, double) in real_only {
        row(Mathematical(operator, None), None, origin, &[(Real, real), (Double, double)]);
    }
    row(Mathematical(O::Round, None), Some(Integer), Standard, &[(Real, "NINT* JNINT!"), (Double, "IDNINT JIDNNT!")]);
    row(Mathematical(O::Round, None), Some(Half), Vendor, &[(Real, "ININT"), (Double, "IIDNNT")]);
    row(Arctangent2, None, Standard, &[(Real, "ATAN2* ATAN2F!"), (Double, "DATAN2")]);

    let in_degrees = [
        (O::Sine, "SIND*", "DSIND"),
        (O::Cosine, "COSD*", "DCOSD"),
        (O::Tangent, "TAND*", "DTAND"),
        (O::Arcsine, "ASIND*", "DASIND"),
        (O::Arccosine, "ACOSD*", "DACOSD"),
        (O::Arctangent, "ATAND*", "DATAND"),
        (O::Arctangent2, "ATAN2D*", "DATAN2D"),
    ];
    for (operator, real, double) in in_degrees {
        row(Degrees(operator), None, Vendor, &[(Real, real), (Double, double)]);
    }

    row(Absolute, None, InLine, &[(Real, "ABS* ABSF!"), (Integer, "IABS XABSF! JIABS! IIABS!"), (Double, "DABS")]);
    row(Absolute, None, Standard, &[(Complex, "CABS"), (DoubleComplex, "CDABS! ZABS!")]);
    row(Binary(O::Remainder), None, InLine, &[(Integer, "MOD* XMODF! JMOD! IMOD!"), (Real, "AMOD MODF!")]);
    row(Binary(O::Remainder), None, Standard, &[(Double, "DMOD")]);
    row(
        Binary(O::Sign),
        None,
        InLine,
        &[(Real, "SIGN* SIGNF!"), (Integer, "ISIGN XSIGNF! JISIGN! IISIGN!"), (Double, "DSIGN")],
    );
    row(
        Binary(O::PositiveDifference),
        None,
        InLine,
        &[(Real, "DIM* DIMF!"), (Integer, "IDIM XDIMF!"), (Double, "DDIM!")],
    );
    let extremes = [
        (O::Maximum, ["MAX*", "MAX0 XMAX0F! JMAX0! IMAX0!", "AMAX1 MAX1F!", "DMAX1", "AMAX0 MAX0F!", "MAX1 XMAX1F!"]),
        (O::Minimum, ["MIN*", "MIN0 XMIN0F! JMIN0! IMIN0!", "AMIN1 MIN1F!", "DMIN1", "AMIN0 MIN0F!", "MIN1 XMIN1F!"]),
    ];
    for (operator, [generic, integer, real, double, to_real, to_integer]) in extremes {
        row(Extreme(operator), None, Standard, &[(Integer, generic)]);
        row(Extreme(operator), None, InLine, &[(Integer, integer), (Real, real), (Double, double)]);
        row(Extreme(operator), Some(Real), InLine, &[(Integer, to_real)]);
        row(Extreme(operator), Some(Integer), InLine, &[(Real, to_integer)]);
    }

    row(
        Identity,
        Some(Integer),
        InLine,
        &[(Real, "INT* IFIX XINTF! XFIXF! JINT! JIFIX! INT4*!"), (Double, "IDINT JIDINT!")],
    );
    row(Identity, Some(Half), Vendor, &[(Real, "HFIX IINT IIFIX INT2*"), (Double, "IIDINT")]);
    row(Identity, Some(Real), InLine, &[(Integer, "FLOAT FLOATF! FLOATI! FLOATJ!"), (Double, "SNGL")]);
    row(
        Identity,
        Some(Double),
        InLine,
        &[(Real, "DBLE*"), (Integer, "DFLOAT! DFLOTI! DFLOTJ!"), (DoubleComplex, "DREAL*!")],
    );
    row(RealPart, None, InLine, &[(Complex, "REAL*")]);
    row(ImaginaryPart, None, InLine, &[(Complex, "AIMAG* IMAG*!"), (DoubleComplex, "DIMAG!")]);
    row(Conjugate, None, InLine, &[(Complex, "CONJG*"), (DoubleComplex, "DCONJG!")]);
    row(MakeComplex, Some(Complex), InLine, &[(Real, "CMPLX*")]);
    row(MakeComplex, Some(DoubleComplex), Vendor, &[(Double, "DCMPLX*")]);
    row(DoubleProduct, Some(Double), Standard, &[(Real, "DPROD")]);

    let bit_functions = [
        (BitFunction::Combine(O::And), "IAND AND LAND JIAND IIAND"),
        (BitFunction::Combine(O::Or), "IOR OR LOR JIOR IIOR"),
        (BitFunction::Combine(O::ExclusiveOr), "IEOR XOR IXOR LXOR JIEOR IIEOR"),
        (BitFunction::Not, "NOT COMPL LCOMPL JNOT INOT"),
        (BitFunction::ShiftLeft, "ISHFT LSHIFT SHFTL JISHFT IISHFT"),
        (BitFunction::ShiftRight, "RSHIFT SHFTR"),
        (BitFunction::Rotate, "ISHFTC JISHFTC IISHFTC"),
        (BitFunction::Test, "BTEST BJTEST BITEST"),
        (BitFunction::Set, "IBSET JIBSET IIBSET"),
        (BitFunction::Clear, "IBCLR JIBCLR IIBCLR"),
        (BitFunction::Extract, "IBITS JIBITS IIBITS"),
    ];
    for (function, names) in bit_functions {
        row(Bits(function), None, Vendor, &[(Integer, names)]);
    }

    row(Length, Some(Integer), Standard, &[(Integer, "LEN")]);
    row(TrimmedLength, Some(Integer), Vendor, &[(Integer, "LNBLNK LEN_TRIM")]);
    row(Trim, None, Vendor, &[(Integer, "TRIM")]);
    row(Largest, None, Vendor, &[(Real, "HUGE")]);
    row(Spacing, None, Vendor, &[(Real, "EPSILON")]);
    row(Index, Some(Integer), Standard, &[(Integer, "INDEX")]);
    row(Code, Some(Integer), Standard, &[(Integer, "ICHAR IACHAR!")]);
    row(Character, None, Standard, &[(Integer, "CHAR ACHAR!")]);
    let orders = [
        (Relation::Less, "LLT"),
        (Relation::LessOrEqual, "LLE"),
        (Relation::GreaterOrEqual, "LGE"),
        (Relation::Greater, "LGT"),
    ];
    for (relation, name) in orders {
        row(Lexical(relation), None, Standard, &[(Integer, name)]);
    }
    row(Location, Some(Integer), Vendor, &[(Integer, "LOC LOCF")]);

    row(Identity, Some(Quadruple), Vendor, &[(Real, "QEXT*"), (Double, "QEXTD"), (Integer, "QFLOAT")]);
    row(Identity, Some(Quadruple), Vendor, &[(QuadrupleComplex, "QREAL")]);
    row(MakeComplex, Some(QuadrupleComplex), Vendor, &[(Quadruple, "QCMPLX*")]);
    for pair in QUADRUPLE_NAMES.split_whitespace() {
        if let Some((name, model)) = pair.split_once('=').map(|(name, model)| (name, &table[model])) {
            let takes =
                if model.takes == Complex || model.takes == DoubleComplex { QuadrupleComplex } else { Quadruple };
            table.insert(name, Intrinsic { name, takes, is_generic: false, origin: Vendor, ..*model });
        }
    }
    table
}

//! The numbers and words of execution errors, from table B-5.

use deckhand_machines::{Operation, Operator, Problem, Type};

use crate::error::Kind;
use crate::units::Form;

/// The highest number in the table. SYSTEM takes a higher one for [`USER_FATAL`].
pub const LAST_NUMBER: u16 = 217;
pub const USER_FATAL: u16 = 52;
pub const ILLEGAL_DATA: u16 = 78;
pub const DATA_OVERFLOW: u16 = 79;

pub struct Message {
    pub number: u16,
    pub text: String,
    pub routine: &'static str,
}

impl Message {
    pub fn new(number: u16, text: &str, routine: &'static str) -> Self {
        Self { number, text: text.to_owned(), routine }
    }
}

pub fn is_fatal(number: u16) -> bool {
    !matches!(number, 2..=47 | 49 | 51 | 115..=131)
}

/// Whether it is printed only for a program that was compiled with T.
pub fn needs_traceback(number: u16) -> bool {
    matches!(number, 9..=12 | 14..=16 | 19..=22 | 24..=29 | 31 | 33 | 35 | 37 | 38 | 40 | 42..=47)
}

/// `file` and `form` are those of the statement under way.
pub fn of_error(kind: Kind, file: &str, form: Form) -> Message {
    let by_form = |numbers: [u16; 3]| (numbers[form as usize], ["INPC=", "INPB=", "BUFIN="][form as usize]);
    let ((number, routine), text) = match kind {
        Kind::NoSuchBranch => ((1, "GOTOER="), "ERROR IN COMPUTED GO TO STATEMENT - INDEX VALUE INVALID".to_owned()),
        Kind::SenseLight => ((37, "SLITE"), "ILLEGAL SENSE LITE NUMBER".to_owned()),
        Kind::MixedForms => ((54, "FORSYS="), format!("MIXED IO MODES ON LFN-{file}")),
        Kind::UnitNumber => ((62, "GETFIT="), format!("FILENAME NOT DECLARED-{file}")),
        Kind::EndOfFile => (by_form([65, 63, 55]), format!("END-OF-FILE ENCOUNTERED, FILENAME-{file}")),
        Kind::AfterEndFile => (by_form([91, 88, 56]), format!("WRITE FOLLOWED BY READ ON FILE-{file}")),
        Kind::NamelistName => ((66, "NAMIN="), "VARIABLE NAME NOT FOUND, OR TOO MANY CONSTANTS".to_owned()),
        Kind::NamelistSubscript => ((66, "NAMIN="), "INCORRECT SUBSCRIPT".to_owned()),
        Kind::NamelistSyntax => ((66, "NAMIN="), ", ( $ OR = EXPECTED, MISSING".to_owned()),
        Kind::BadFormat => ((68, "FMTAP="), "* ILLEGAL FUNCTIONAL LETTER".to_owned()),
        Kind::RecordTooLong | Kind::NoRoom => ((70, "FMTAP="), "* EXCEEDED RECORD SIZE".to_owned()),
        Kind::IllegalDecimal | Kind::IllegalHexadecimal => {
            ((ILLEGAL_DATA, "INCOM="), "* ERROR DATA INPUT * ILLEGAL DATA IN FIELD".to_owned())
        }
        Kind::BadValue => ((DATA_OVERFLOW, "INCOM="), "* ERROR DATA INPUT * DATA OVERFLOW".to_owned()),
        Kind::ListTooLong => ((89, "INPB="), format!("LIST EXCEEDS DATA, FILENAME-{file}")),
        _ => ((103, "FORSYS="), format!("RECORD MANAGER ERROR ON FILE-{file}")),
    };
    Message { number, text, routine }
}

/// `None` for a function that FTN did not have. `value` is the argument's word.
pub fn of_argument(operation: Operation, problem: Problem, value: u64) -> Option<Message> {
    use Operator::*;
    let both = |number, routine| [(number, routine); 2];
    let [single, double] = match (operation.operator, operation.on) {
        (PowerInteger, Type::Integer(_)) => both(31, "ITOJ"),
        (PowerInteger, _) => [(34, "XTOI"), (20, "DTOI")],
        (Power, _) => [(35, "XTOY"), (19, "DTOD")],
        (Exponential, _) if problem == Problem::ResultTooSmall => [(115, "EXP"), (118, "DEXP")],
        (Exponential, _) => [(30, "EXP"), (23, "DEXP")],
        (SquareRoot, _) => [(39, "SQRT"), (29, "DSQRT")],
        (Logarithm, _) => [(3, "ALOG"), (24, "DLOG")],
        (Logarithm10, _) => [(4, "ALOG10"), (25, "DLOG10")],
        (Sine, _) => [(36, "SINCOS="), (28, "DSIN")],
        (Cosine, _) => [(13, "SINCOS="), (22, "DCOS")],
        (Tangent, _) => [(41, "TAN"), (122, "DTAN")],
        (Arcsine, _) => [(5, "ACOSIN="), (123, "DASNCS")],
        (Arccosine, _) => [(2, "ACOSIN="), (124, "DASNCS")],
        (Arctangent, _) => [(6, "ATAN"), (17, "DATAN")],
        (Arctangent2, _) => [(7, "ATAN2"), (18, "DATAN2")],
        (HyperbolicSine, _) => [(117, "HYP="), (120, "DHYP=")],
        (HyperbolicCosine, _) => [(116, "HYP="), (119, "DHYP=")],
        (HyperbolicTangent, _) => [(42, "TANH"), (121, "DTANH")],
        (HyperbolicArctangent, _) => both(128, "ATANH"),
        (ErrorFunction, _) => both(125, "ERF"),
        (ComplementaryErrorFunction, _) => both(126, "ERF"),
        (ComplexAbsolute, _) => both(8, "CABS"),
        (ComplexPowerInteger, _) => both(9, "ZTOI"),
        (ComplexCosine, _) => both(10, "CCOS"),
        (ComplexExponential, _) => both(11, "CEXP"),
        (ComplexLogarithm, _) => both(12, "CLOG"),
        (ComplexSine, _) => both(14, "CSIN"),
        (ComplexSquareRoot, _) => both(15, "CSQRT"),
        (ComplexPower, _) => both(47, "XTOZ"),
        _ => return None,
    };
    let is_zero = value == 0 || value == (1 << 60) - 1;
    let text = match (problem, operation.operator) {
        (Problem::Infinite, _) => "ARGUMENT INFINITE",
        (Problem::Indefinite, _) => "ARGUMENT INDEFINITE",
        (Problem::ResultTooSmall, _) => "ARGUMENT TOO SMALL",
        (Problem::AngleTooLarge | Problem::NearPole, _) => "ARGUMENT TOO LARGE, ACCURACY LOST",
        (Problem::ResultTooLarge, Power | PowerInteger | ComplexPowerInteger) if is_zero => {
            "ZERO TO THE NEGATIVE POWER"
        }
        (Problem::ResultTooLarge, Power) => "FLOATING OVERFLOW",
        (Problem::ResultTooLarge, Exponential) => "ARGUMENT TOO LARGE, FLOATING OVERFLOW",
        (Problem::ResultTooLarge, _) => "ARGUMENT TOO LARGE",
        (_, Power | PowerInteger | ComplexPowerInteger) if is_zero => "ZERO TO THE ZERO POWER",
        (_, Power) => "NEGATIVE TO THE REAL POWER",
        (_, Arcsine | Arccosine) => "ARGUMENT ABS VALUE .GT. 1",
        (_, HyperbolicArctangent) => "ARGUMENT .GE. 1.0",
        (_, Arctangent2) => "ARGUMENT VECTOR ZERO",
        _ if is_zero => "ARGUMENT ZERO",
        _ => "ARGUMENT NEGATIVE",
    };
    let (number, routine) = if operation.on == Type::Real(2) { double } else { single };
    Some(Message::new(number, text, routine))
}

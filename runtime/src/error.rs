//! Run-time errors: their kinds, from which each system makes its period message, and their words for the log.

use std::time::Duration;

use deckhand_machines::{Fault, Operator};

use crate::conventions::LimitCards;
use crate::host::{DataCard, Report, Severity};

/// What went wrong, as finely as any system tells errors apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    EndOfFile,
    ReadNotAllowed,
    WriteNotAllowed,
    AfterEndFile,
    PositionStandardUnit,
    UnitNumber,
    CannotOpen,
    /// A tape has not the data set that was asked for.
    Label,
    /// The statement's specifiers do not agree with each other or with the file.
    BadRequest,
    /// Formatted and unformatted records on a file that can hold only one kind.
    MixedForms,
    /// The host could not read or write.
    Device,

    BadFormat,
    /// The fix-up is a new record.
    RecordTooLong,
    /// As `RecordTooLong`, where there can be no new record.
    NoRoom,
    ListTooLong,
    /// The fix-up reads the character as 0.
    IllegalDecimal,
    /// Likewise.
    IllegalHexadecimal,
    /// Input that no fix-up makes sense of.
    BadValue,

    NamelistName,
    NamelistSyntax,
    NamelistSubscript,

    PositionDirect,
    SequentialOnDirect,
    DirectOnSequential,
    DirectOnStandardUnit,
    NotDirect,
    RecordNumber,
    RecordLength,

    SenseLight,
    /// A computed GO TO's index is out of range.
    NoSuchBranch,
    /// An element would lie above the old machine's last address.
    BeyondStorage,
}

/// The part of an error that period messages show.
#[derive(Clone, Copy, Debug)]
pub struct Cause {
    pub kind: Kind,
    pub unit: Option<i64>,
    pub character: Option<char>,
    pub particular: Option<Particular>,
}

/// What some systems tell apart within one kind.
#[derive(Clone, Copy, Debug)]
pub enum Particular {
    /// The supervisor has refused this statement, with the system's own number.
    Numbered(deckhand_abi::Statement, u16),
    NoField,
    /// The item is not of a type that its field can edit.
    Mismatch,
    TooLarge,
    /// The end of a file that nothing has written, and that the user has not given.
    EmptyWorkFile,
}

/// Something to tell the user, in today's words.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: String,
    pub help: Option<String>,
    pub card: Option<DataCard>,
}

/// An error that the system passes judgement on.
#[derive(Clone, Debug)]
pub struct Error {
    pub cause: Cause,
    pub problem: Box<Problem>,
}

/// The rest of the statement is skipped, and it has this status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halt(pub i64);

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, card: None }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn into_report(self, severity: Severity, sites: Vec<u32>) -> Report {
        Report { severity, message: self.message, help: self.help, sites, card: self.card }
    }
}

impl Error {
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self {
            cause: Cause { kind, unit: None, character: None, particular: None },
            problem: Box::new(Problem::new(message)),
        }
    }

    pub fn detailed(mut self, particular: Particular) -> Self {
        self.cause.particular = Some(particular);
        self
    }

    pub fn on_unit(mut self, unit: i64) -> Self {
        self.cause.unit = Some(unit);
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.problem.help = Some(help.into());
        self
    }
}

pub fn time_limit(limit: Duration, cards: Option<LimitCards>) -> Problem {
    Problem::new(format!("the program reached its limit of {} s of processor time", limit.as_secs_f64()))
        .with_help(allow_more("--time", cards.map(|cards| cards.time)))
}

pub fn line_limit(limit: u64, cards: Option<LimitCards>) -> Problem {
    Problem::new(format!("the program reached its limit of {limit} lines of output"))
        .with_help(allow_more("--lines", cards.map(|cards| cards.lines)))
}

/// The run-time is told only the lowest limit, and not who set it.
fn allow_more(option: &str, card: Option<&str>) -> String {
    let place = card.map_or(String::new(), |card| format!("where the limit was set: with {card}, or "));
    format!("if it is not in an endless loop, allow more {place}with `{option}`")
}

/// Text from a program or its data, made short and safe to quote in a message.
pub fn quote(text: impl IntoIterator<Item = char>) -> String {
    const LONGEST: usize = 60;
    let mut quoted = String::from("`");
    for (index, character) in text.into_iter().enumerate().take(LONGEST + 1) {
        match character {
            _ if index == LONGEST => quoted.push_str("..."),
            _ if character.is_control() => quoted.extend(character.escape_debug()),
            _ => quoted.push(character),
        }
    }
    quoted + "`"
}

/// `argument` is the value that a library routine refused, in decimal.
pub fn describe_fault(fault: Fault, argument: &str) -> Problem {
    use deckhand_machines::Problem::*;

    Problem::new(match fault {
        Fault::Overflow => "a result is too large for the machine (overflow)".to_owned(),
        Fault::Underflow => "a result is too small for the machine (exponent underflow)".to_owned(),
        Fault::DivideByZero => "a real was divided by zero".to_owned(),
        Fault::IntegerOverflow => {
            return Problem::new("a result is too large for its integer")
                .with_help("give the variables a larger size, such as INTEGER*4");
        }
        Fault::IntegerDivideByZero => "an integer was divided by zero".to_owned(),
        Fault::Unusable { is_infinite, .. } => {
            let what = if is_infinite { "an infinite" } else { "an indefinite" };
            return Problem::new(format!("{what} value is used in arithmetic")).with_help("it comes of a division by zero, an overflow or a function's bad argument, which the log shows above, or of storage that was never set");
        }
        Fault::Argument { operation, problem, .. } => {
            let function = function_name(operation.operator);
            match problem {
                Undefined => format!("{function} has no value at {argument}"),
                ResultTooLarge => format!("{function} of {argument} is too large for the machine"),
                ResultTooSmall => format!("{function} of {argument} is too small for the machine"),
                Infinite => format!("{function} is given an infinite value"),
                Indefinite => format!("{function} is given an indefinite value"),
                AngleTooLarge => format!("the angle {argument} is too large for {function}"),
                NearPole => format!("the angle {argument} is too near a pole of {function}"),
            }
        }
    })
}

fn function_name(operator: Operator) -> &'static str {
    use Operator::*;

    match operator {
        Power | PowerInteger | ComplexPower | ComplexPowerInteger => "this power",
        SquareRoot | ComplexSquareRoot => "the square root",
        Exponential | ComplexExponential => "the exponential",
        Logarithm | Logarithm10 | ComplexLogarithm => "the logarithm",
        Sine | ComplexSine => "the sine",
        Cosine | ComplexCosine => "the cosine",
        Tangent => "the tangent",
        Cotangent => "the cotangent",
        Arcsine => "the arcsine",
        Arccosine => "the arccosine",
        Arctangent | Arctangent2 => "the arctangent",
        HyperbolicSine => "the hyperbolic sine",
        HyperbolicCosine => "the hyperbolic cosine",
        Gamma => "the gamma function",
        LogGamma => "the logarithm of the gamma function",
        _ => "the function",
    }
}

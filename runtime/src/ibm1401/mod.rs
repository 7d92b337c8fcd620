//! IBM 1401 FORTRAN's object-time routines (*Fortran Specifications and Operating Procedures, IBM 1401*, "Object Time
//! Halts or Error Conditions").
//!
//! A fault in arithmetic prints three letters among the program's own lines, and the program goes on. Anything else
//! halts the machine with a number on its console.

mod input;
mod output;
mod records;

use deckhand_abi::format::Code;
use deckhand_machines::ibm1401::{Parameters, address_code};
use deckhand_machines::{Fault, Operator, Problem, Relation, System};

use crate::conventions::{Conventions, FieldRules, ListRules, UnitRules};
use crate::editing::Field;
use crate::error::{Cause, Kind};
use crate::monitor::{Monitor, Response, Scene, Verdict};

/// The reader and the printer had no numbers: 5 and 6 are tapes like the rest.
const READER: i64 = -1;

/// A message names a statement by the address after its first branch, which the listing has under DISPLAY.
const DISPLAY_OFFSET: u32 = 4;

pub fn conventions(parameters: Parameters) -> &'static Conventions {
    if parameters.is_punched { &IBM_1401 } else { &WITHOUT_PARAMETERS }
}

static IBM_1401: Conventions = with_units(6);
/// Bare source has work files beyond the six tapes, as on every machine.
static WITHOUT_PARAMETERS: Conventions = with_units(99);

const fn with_units(last: i64) -> Conventions {
    Conventions {
        fields: FieldRules { exponent_plus: b' ', skip_writes_blanks: true, ..FieldRules::USUAL },
        // Only for the log, which shows the argument that a function has refused.
        lists: ListRules { real: |_| Field::new(Code::General, 15, 8), ..ListRules::USUAL },
        units: UnitRules {
            numbers: 1..=last,
            reader: READER,
            printer: -2,
            console: -3,
            longest_record: Some(records::FORMATTED_LENGTH),
            ..UnitRules::USUAL
        },
        transcriber: Some(&records::Bcd),
        senses_last_card: true,
        failure_code: 16,
        ..Conventions::usual(|| Box::new(Console))
    }
}

fn parameters(system: System) -> Parameters {
    if let System::Ibm1401(parameters) = system { parameters } else { Parameters::USUAL }
}

struct Console;

impl Monitor for Console {
    fn error(&mut self, _: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        let halt = match cause.kind {
            Kind::EndOfFile if cause.unit == Some(READER) => return Response::silent(Verdict::Wait),
            Kind::NoSuchBranch => 1001,
            Kind::Device | Kind::Label => 1111,
            Kind::BadValue | Kind::IllegalDecimal | Kind::BadFormat => 1121,
            Kind::BeyondStorage => 2002,
            Kind::RecordTooLong | Kind::NoRoom => 3700,
            Kind::EndOfFile => 4002,
            _ => return Response::silent(Verdict::unless_caught(catchable, 1)),
        };
        Response::silent(if catchable { Verdict::Caught(halt.into()) } else { Verdict::Halt(halt) })
    }

    fn fault(&mut self, scene: &Scene<'_>, fault: Fault) -> Response {
        let machine = scene.image.machine;
        let code = match fault {
            Fault::Overflow => "NOF",
            Fault::Argument { problem: Problem::ResultTooLarge, .. } => "EOF",
            Fault::Argument { problem: Problem::AngleTooLarge, .. } => "SCL",
            Fault::Argument { operation, value, .. } => match operation.operator {
                Operator::SquareRoot => "SQN",
                Operator::Logarithm => {
                    let [is_zero, _] =
                        machine.apply(Operator::Compare(Relation::Equal).on(operation.on), &[value, 0], &|_| {});
                    if is_zero == 0 { "LNN" } else { "LNZ" }
                }
                _ => "ZTZ",
            },
            _ => "DZE",
        };
        // The program's one section begins at the origin, and its statements lie at their addresses in the listing.
        let display = address_code(scene.address().saturating_sub(machine.layout().origin) + DISPLAY_OFFSET);
        Response { lines: vec![format!("{:10}{code}  {display}", "")], verdict: Verdict::GoOn }
    }

    fn stop(&self, text: &str, _: i32) -> (Option<String>, i32) {
        (Some(format!("STOP {text:0>3}")), 0)
    }

    fn pause(&self, text: &str) -> String {
        format!("PAUSE {text:0>3}")
    }
}

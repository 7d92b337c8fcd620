//! Tandem's run-time libraries, ENV OLD and ENV COMMON (FORTRAN Reference Manual, appendix G).

use deckhand_abi::format::Code;
use deckhand_abi::{Image, Statement};
use deckhand_machines::{Fault, Operator, Type};

use crate::channel::Farewell;
use crate::conventions::{Conventions, FieldRules, ListRules, UnitRules};
use crate::editing::Field;
use crate::error::{Cause, Kind, Particular};
use crate::host::Setup;
use crate::monitor::{Monitor, Response, Scene, Trap, Verdict};
use crate::remote::Identity;

pub static NONSTOP: Conventions = Conventions {
    fields: FieldRules {
        double_letter: b'E',
        refuses_large_reals: true,
        converts_by_value: true,
        logicals_are_capitals: true,
        ..FieldRules::USUAL
    },
    lists: ListRules {
        real: |size| Field::new(Code::General, 0, if size > 4 { 17 } else { 7 }),
        is_compact: true,
        ..ListRules::USUAL
    },
    units: UnitRules { numbers: 1..=999, console: 4, ..UnitRules::USUAL },
    copies_text_forward: true,
    failure_code: ABEND,
    ..Conventions::usual(|| Box::new(Library::default()))
};

/// Completion codes.
const ABEND: i32 = 5;
const TRAP: i32 = -1;
/// ENV COMMON's IOSTAT shows the formatter's errors from here.
const COMMON_STATUS: i64 = 10_000;
const FIRST_OWN_ERROR: u16 = 255;
const FIRST_PAIR_STATUS: u16 = 1000;

#[derive(Default)]
struct Library {
    identity: Option<Identity>,
    has_trapped: bool,
}

fn number_of(cause: Cause) -> u16 {
    match (cause.particular, cause.kind) {
        (Some(Particular::Numbered(_, number)), _) => number,
        (Some(Particular::NoField), _) => 270,
        (Some(Particular::Mismatch), _) => 271,
        (Some(Particular::TooLarge), _) => 274,
        (_, Kind::EndOfFile) => 1,
        (_, Kind::UnitNumber) => 256,
        (_, Kind::RecordTooLong | Kind::NoRoom | Kind::ListTooLong) => 267,
        (_, Kind::IllegalDecimal | Kind::IllegalHexadecimal | Kind::BadValue) => 272,
        (_, Kind::BadFormat) => 273,
        _ => 257,
    }
}

/// ENV COMMON's number and words for an error of input or output.
fn common_message(number: u16, statement: Statement, unit: &str) -> (u16, String) {
    let words = match number {
        1 => return (81, "End of file".to_owned()),
        FIRST_PAIR_STATUS.. if statement == Statement::StartBackup => {
            return (260, format!("START BACKUP failed with status code {number}"));
        }
        FIRST_PAIR_STATUS.. if statement == Statement::Checkpoint => {
            return (261, format!("CHECKPOINT failed with status code {number}"));
        }
        ..FIRST_OWN_ERROR | FIRST_PAIR_STATUS.. => return (82, format!("Guardian I/O error {number}")),
        255 => return (number, "Routine is not allowed in this run-time environment".to_owned()),
        256 => "Invalid unit number",
        267 => "Buffer overflow",
        270 => "Format loopback",
        271 => "Edit item mismatch",
        272 => "Illegal input character",
        273 => "Illegal format",
        274 => "Numeric overflow",
        _ => "Invalid parameter",
    };
    (number, format!("{words} for unit {unit}"))
}

/// ENV OLD's name for a function, and ENV COMMON's number and words for its fault.
fn domain(operator: Operator, on: Type) -> (String, u16, &'static str) {
    let (single, double, number, words) = match operator {
        Operator::Arccosine => ("ACOS", "DACOS", 42, "Arccos domain fault"),
        Operator::Arcsine => ("ASIN", "DASIN", 43, "Arcsin domain fault"),
        Operator::Arctangent2 => ("ATAN2", "DATAN2", 44, "Arctan domain fault"),
        Operator::Logarithm => ("ALOG", "DLOG", 46, "Logarithm function domain fault"),
        Operator::Logarithm10 => ("ALOG10", "DLOG10", 46, "Logarithm function domain fault"),
        Operator::ComplexLogarithm => ("CLOG", "CLOG", 46, "Logarithm function domain fault"),
        Operator::Remainder => ("AMOD", "DMOD", 47, "Modulo function domain fault"),
        Operator::SquareRoot => ("SQRT", "DSQRT", 49, "Square root domain fault"),
        Operator::Power | Operator::PowerInteger | Operator::ComplexPower | Operator::ComplexPowerInteger => {
            ("**", "**", 48, "Exponentiation domain fault")
        }
        _ => ("FUNCTION", "FUNCTION", 40, "Invalid function parameter"),
    };
    ((if on == Type::Real(8) { double } else { single }).to_owned(), number, words)
}

impl Library {
    fn is_common(&self) -> bool {
        self.identity.as_ref().is_some_and(|identity| identity.has_later_library)
    }

    fn name(&self) -> &str {
        self.identity.as_ref().map_or("", |identity| &identity.name)
    }

    /// ENV COMMON's form, which traps take under either library.
    fn common_lines(&self, scene: &Scene<'_>, number: u16, words: &str) -> Vec<String> {
        const MOST_CALLERS: usize = 8;
        let callers = scene.frames().take(MOST_CALLERS).enumerate().map(|(depth, (routine, site))| {
            format!("{:5} {routine} + %{:o}, UC.00", if depth == 0 { "From:" } else { "" }, site.statement)
        });
        let lines = [format!("*** Run-time Error {number:03} ***"), words.to_owned()].into_iter().chain(callers);
        lines.map(|line| format!(" {} - {line}", self.name())).collect()
    }

    fn old_lines(&self, scene: &Scene<'_>, statement: Statement, number: u16, unit: &str) -> Vec<String> {
        let address = scene.address() & 0xFFFF;
        let first = match statement {
            Statement::Read | Statement::Write => format!(" FORMATTER ERROR @ %{address:06o}, UC.00"),
            _ => {
                format!(" {} ERROR @ UC.00 %{address:06o} IN {}", format!("{statement:?}").to_uppercase(), self.name())
            }
        };
        vec![first, format!(" UNIT {unit}, ERROR {number:05}")]
    }
}

impl Monitor for Library {
    fn begin(&mut self, _: &Image, setup: &Setup) {
        self.identity.clone_from(&setup.identity);
    }

    fn error(&mut self, scene: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        let number = number_of(cause);
        let is_of_pair =
            matches!(cause.particular, Some(Particular::Numbered(Statement::StartBackup | Statement::Checkpoint, _)));
        if catchable {
            let is_raised = self.is_common() && (FIRST_OWN_ERROR + 1..FIRST_PAIR_STATUS).contains(&number);
            return Response::silent(Verdict::Caught(
                i64::from(number.min(i16::MAX as u16)) + if is_raised { COMMON_STATUS } else { 0 },
            ));
        }
        let statement =
            if let Some(Particular::Numbered(statement, _)) = cause.particular { statement } else { Statement::Read };
        let unit = cause.unit.map_or("   ".to_owned(), |unit| format!("{unit:03}"));
        if self.is_common() {
            let (number, words) = common_message(number, statement, &unit);
            return Response { lines: self.common_lines(scene, number, &words), verdict: Verdict::End };
        }
        let verdict = if is_of_pair { Verdict::GoOn } else { Verdict::End };
        Response { lines: self.old_lines(scene, statement, number, &unit), verdict }
    }

    fn fault(&mut self, scene: &Scene<'_>, fault: Fault) -> Response {
        let lines = match fault {
            Fault::Argument { operation, .. } => match domain(operation.operator, operation.on) {
                (_, number, words) if self.is_common() => self.common_lines(scene, number, words),
                (name, ..) => vec![format!(" FORTRAN LIBRARY CALL ERROR: {name}")],
            },
            // The hardware has one trap for arithmetic and for bounds.
            _ => self.trap(scene, Trap::Subscript),
        };
        Response { lines, verdict: Verdict::End }
    }

    fn trap(&mut self, scene: &Scene<'_>, trap: Trap) -> Vec<String> {
        self.has_trapped = matches!(trap, Trap::Subscript | Trap::TooDeep);
        match trap {
            Trap::Subscript => self.common_lines(scene, 4, "Arithmetic fault"),
            Trap::TooDeep => self.common_lines(scene, 5, "Stack overflow"),
            Trap::PrematureTakeover => self.common_lines(scene, 14, "Premature takeover"),
            Trap::MissingRoutine => vec![format!(" {} - UNRESOLVED EXTERNAL", self.name())],
        }
    }

    fn completion(&self, code: i32) -> i32 {
        if self.has_trapped { TRAP } else { code }
    }

    fn wild_address(&mut self, scene: &Scene<'_>) -> Vec<String> {
        self.has_trapped = true;
        self.common_lines(scene, 2, "Illegal address reference")
    }

    fn stop(&self, text: &str, _: i32) -> (Option<String>, i32) {
        ((!text.is_empty()).then(|| text.to_owned()), 0)
    }

    fn exit(&self, status: i32) -> Farewell {
        if matches!(status, 0 | 1 | 8) { Farewell::well(status, "EXIT") } else { Farewell::failed(status, "EXIT") }
    }

    fn pause(&self, text: &str) -> String {
        if text.is_empty() { "PAUSE" } else { text }.to_owned()
    }
}

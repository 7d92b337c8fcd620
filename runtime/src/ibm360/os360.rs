//! OS/360's extended error handling: each numbered error has a message, a traceback and a standard fix-up, and an
//! entry in the option table that says how often it is printed and how often it may happen.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use deckhand_abi::format::Code;
use deckhand_machines::{Bits, Fault, Operation, Type};

use super::numbers::{library_error, old_psw};
use crate::editing::{Editor, Field};
use crate::error::{Cause, Kind};
use crate::monitor::{ErrorOptions, Monitor, Response, Scene, Verdict};

const NUMBERS: RangeInclusive<i64> = 207..=301;
const UNDERFLOW: u16 = 208;
const END_OF_RECORD: u16 = 212;
const ILLEGAL_DECIMAL: u16 = 215;
const END_OF_DATA_SET: u16 = 217;

#[derive(Default)]
pub struct Os360 {
    /// The entries that have been used or changed.
    table: BTreeMap<u16, Options>,
}

#[derive(Clone, Copy)]
struct Options {
    /// The error that ends the run, or 0 if none does.
    allowed: u8,
    /// How many are printed, or `None` for all.
    printed: Option<u8>,
    traceback: bool,
    count: u64,
}

impl Options {
    const PRINT_ALL_BIT: u8 = 0x04;
    const TRACEBACK_BIT: u8 = 0x02;

    fn standard(number: u16) -> Self {
        let allowed = match number {
            UNDERFLOW | ILLEGAL_DECIMAL => 0,
            END_OF_DATA_SET => 1,
            _ => 10,
        };
        Self { allowed, printed: Some(5), traceback: true, count: 0 }
    }
}

impl Os360 {
    fn options(&mut self, number: u16) -> &mut Options {
        self.table.entry(number).or_insert_with(|| Options::standard(number))
    }

    fn respond(&mut self, scene: &Scene<'_>, number: u16, text: impl FnOnce() -> String) -> Response {
        let options = self.options(number);
        options.count += 1;
        let Options { allowed, printed, traceback, count } = *options;
        let ends = allowed != 0 && count >= allowed.into();
        if !ends && printed.is_some_and(|printed| count > printed.into()) {
            return Response::silent(Verdict::GoOn);
        }
        let mut lines = Vec::new();
        if ends {
            lines.push(format!("0IHC900I EXECUTION TERMINATING DUE TO ERROR COUNT FOR ERROR NUMBER {number:4}"));
        }
        lines.push(format!("0IHC{number}I {}", text()));
        if traceback {
            lines.extend(self.traceback(scene));
        }
        if !ends {
            lines.push("0STANDARD FIXUP TAKEN , EXECUTION CONTINUING".to_owned());
        }
        Response { lines, verdict: if ends { Verdict::End } else { Verdict::GoOn } }
    }
}

impl Monitor for Os360 {
    fn error(&mut self, scene: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        let (number, text) = message(cause);
        let has_fix_up = matches!(cause.kind, Kind::IllegalDecimal | Kind::IllegalHexadecimal | Kind::RecordTooLong);
        if catchable && !has_fix_up {
            return Response::silent(Verdict::Caught(number.into()));
        }
        self.respond(scene, number, || text)
    }

    fn fault(&mut self, scene: &Scene<'_>, fault: Fault) -> Response {
        let (number, name) = match fault {
            Fault::IntegerOverflow | Fault::Overflow | Fault::Unusable { .. } => (207, "OVERFLOW"),
            Fault::Underflow => (UNDERFLOW, "UNDERFLOW"),
            Fault::DivideByZero | Fault::IntegerDivideByZero => (209, "DIVIDE CHECK"),
            Fault::Argument { operation, problem, value } => {
                let number = library_error(operation, problem);
                return self.respond(scene, number, || library_text(number, &argument(scene, operation, value)));
            }
        };
        self.respond(scene, number, || {
            format!("IBCOM - PROGRAM INTERRUPT (P) - {name:^12} OLD PSW IS  {}", old_psw(fault, scene.address()))
        })
    }

    fn wild_address(&mut self, scene: &Scene<'_>) -> Vec<String> {
        let mut lines = vec!["0COMPLETION CODE - SYSTEM=0C5  USER=0000".to_owned()];
        lines.extend(self.traceback(scene));
        lines
    }

    fn stop(&self, text: &str, number: i32) -> (Option<String>, i32) {
        ((!text.is_empty()).then(|| format!("IHC002I STOP {text:>6}")), number)
    }

    fn pause(&self, text: &str) -> String {
        format!("IHC001A PAUSE {}", if text.is_empty() { "00000" } else { text })
    }

    fn summary(&self) -> Vec<String> {
        let happened = self.table.iter().filter(|(_, options)| options.count > 0);
        let mut lines: Vec<_> = happened.map(|(number, options)| format!("0{number:41}{:19}", options.count)).collect();
        if !lines.is_empty() {
            lines.insert(0, "0SUMMARY OF ERRORS FOR THIS JOB   ERROR NUMBER   NUMBER OF ERRORS".to_owned());
        }
        lines
    }

    fn error_options(&mut self) -> Option<&mut dyn ErrorOptions> {
        Some(self)
    }
}

impl ErrorOptions for Os360 {
    fn set(&mut self, [first, allowed, printed, traceback, _, last]: [i64; 6]) {
        // For 212 the last argument is about carriage control instead.
        let last = if first == END_OF_RECORD.into() { first } else { last.max(first) };
        for number in NUMBERS.filter(|number| (first..=last).contains(number)) {
            let options = self.options(number as u16);
            if allowed > 0 {
                options.allowed = u8::try_from(allowed).unwrap_or(0);
            }
            if printed != 0 {
                options.printed = u8::try_from(printed.max(0)).ok();
            }
            if matches!(traceback, 1 | 2) {
                options.traceback = traceback == 2;
            }
        }
    }

    fn save(&self, number: i64) -> [u8; 8] {
        let number = number as u16;
        let options = self.table.get(&number).copied().unwrap_or_else(|| Options::standard(number));
        let bits = (u8::from(options.printed.is_none()) * Options::PRINT_ALL_BIT)
            | (u8::from(options.traceback) * Options::TRACEBACK_BIT);
        let count = u8::try_from(options.count).unwrap_or(u8::MAX);
        // The second word is the address of a user's exit, or 1 for none.
        [options.allowed, options.printed.unwrap_or(0), count, bits, 0, 0, 0, 1]
    }

    fn restore(&mut self, number: i64, [allowed, printed, count, bits, ..]: [u8; 8]) {
        if NUMBERS.contains(&number) {
            *self.options(number as u16) = Options {
                allowed,
                printed: (bits & Options::PRINT_ALL_BIT == 0).then_some(printed),
                traceback: bits & Options::TRACEBACK_BIT != 0,
                count: count.into(),
            };
        }
    }

    fn traceback(&self, scene: &Scene<'_>) -> Vec<String> {
        let frames = scene
            .frames()
            .map(|(routine, site)| format!("{:12}{routine:8} {:04}   {:06X}", "", site.statement, site.address));
        std::iter::once("0TRACEBACK  ROUTINE   ISN  ADDRESS".to_owned()).chain(frames).collect()
    }
}

fn message(cause: Cause) -> (u16, String) {
    let illegal = |base: &str| format!("CONVERT - ILLEGAL {base:^11} CHARACTER {}", cause.character.unwrap_or(' '));
    let (number, text) = match cause.kind {
        Kind::IllegalDecimal | Kind::BadValue => return (ILLEGAL_DECIMAL, illegal("DECIMAL")),
        Kind::IllegalHexadecimal => return (225, illegal("HEXADECIMAL")),
        Kind::BadFormat => (211, "IBCOM - ILLEGAL FORMAT"),
        Kind::RecordTooLong | Kind::NoRoom => (END_OF_RECORD, "IBCOM - FORMATTED I/O, END OF RECORD"),
        Kind::ListTooLong => (213, "IBCOM - UNFORMATTED READ, END OF RECORD"),
        Kind::SenseLight => (216, "SLITE-SLITET - INVALID SENSE LIGHT"),
        Kind::EndOfFile => (END_OF_DATA_SET, "FIOCS - END OF DATA SET"),
        Kind::Device
        | Kind::Label
        | Kind::BadRequest
        | Kind::MixedForms
        | Kind::NoSuchBranch
        | Kind::BeyondStorage
        | Kind::ReadNotAllowed
        | Kind::WriteNotAllowed
        | Kind::AfterEndFile
        | Kind::PositionStandardUnit => (218, "FIOCS - I/O ERROR"),
        Kind::CannotOpen => (219, "FIOCS - MISSING DD CARD"),
        Kind::UnitNumber => (220, "FIOCS - UNIT NUMBER OUT OF RANGE"),
        Kind::NamelistName => (222, "NAMEL - NAME NOT IN NAMELIST DICTIONARY"),
        Kind::NamelistSyntax => (223, "NAMEL - NAME OR VALUE HAS NO DELIMITER"),
        Kind::NamelistSubscript => (224, "NAMEL - SUBSCRIPT NOT VALID FOR NAME"),
        Kind::NotDirect | Kind::DirectOnStandardUnit | Kind::DirectOnSequential => {
            (231, "DIOCS - DIRECT ACCESS TO A SEQUENTIAL DATA SET")
        }
        Kind::RecordNumber => (232, "DIOCS - RECORD NUMBER OUT OF RANGE"),
        Kind::RecordLength => (233, "DIOCS - RECORD LENGTH OUT OF RANGE"),
        Kind::SequentialOnDirect | Kind::PositionDirect => (235, "DIOCS - SEQUENTIAL ACCESS TO A DIRECT DATA SET"),
    };
    (number, cause.unit.map_or_else(|| text.to_owned(), |unit| format!("{text} ON UNIT {unit:4}")))
}

fn argument(scene: &Scene<'_>, operation: Operation, value: Bits) -> String {
    let mut editor = Editor::new(scene.image.system);
    match operation.on {
        Type::Real(8) => editor.write_real(Field::new(Code::Exponent, 23, 16), 8, value),
        Type::Real(size) => editor.write_real(Field::new(Code::Exponent, 14, 7), size, value),
        _ => {}
    }
    editor.string()
}

fn library_text(number: u16, argument: &str) -> String {
    let (routine, complaint) = match number {
        241 => return "FIXPI INTEGER BASE=0, INTEGER EXPONENT LE 0".to_owned(),
        242 => return "FRXPI REAL*4 BASE=0.0, INTEGER EXPONENT LE 0".to_owned(),
        243 => return "FDXPI REAL*8 BASE=0.0, INTEGER EXPONENT LE 0".to_owned(),
        244 => return "FRXPR REAL*4 BASE=0.0, REAL*4 EXPONENT LE 0".to_owned(),
        245 => return "FDXPD REAL*8 BASE=0.0, REAL*8 EXPONENT LE 0".to_owned(),
        246 => return "FCXPI COMPLEX*8 BASE=0.0+0.0I, EXPONENT LE 0".to_owned(),
        247 => return "FCDXI COMPLEX*16 BASE=0.0+0.0I, EXPONENT LE 0".to_owned(),
        251 => ("SQRT NEGATIVE ARGUMENT", ""),
        252 => ("EXP ARG", ", GT 174.673"),
        253 => ("ALOG-ALOG10 ARG", " LE ZERO"),
        254 => ("SIN-COS ARG", ", GE PI*2**18"),
        255 => ("ATAN2 ARGUMENTS", ""),
        256 => ("SINH-COSH ARG", ", GE 174.673"),
        257 => ("ARSIN-ARCOS ARG", ", GT 1"),
        258 => ("TAN-COTAN ARG", ", GE PI*2**18"),
        259 => ("TAN-COTAN ARG", ", APPROACHES SINGULARITY"),
        261 => ("DSQRT NEGATIVE ARGUMENT", ""),
        262 => ("DEXP ARG", ", GT 174.673"),
        263 => ("DLOG-DLOG10 ARG", " LE ZERO"),
        264 => ("DSIN-DCOS ARG", ", GE PI*2**50"),
        265 => ("DATAN2 ARGUMENTS", ""),
        266 => ("DSINH-DCOSH ARG", ", GE 174.673"),
        267 => ("DARSIN-DARCOS ARG", ", GT 1"),
        268 => ("DTAN-DCOTAN ARG", ", GE PI*2**50"),
        269 => ("DTAN-DCOTAN ARG", ", APPROACHES SINGULARITY"),
        271 => ("CEXP REAL ARG", ", GT 174.673"),
        272 => ("CEXP IMAG ARG", ", GE PI*2**18"),
        273 => ("CLOG ARGUMENT", ""),
        274 => ("CSIN-CCOS REAL ARG", ", GE PI*2**18"),
        275 => ("CSIN-CCOS IMAG ARG", ", GT 174.673"),
        281 => ("CDEXP REAL ARG", ", GT 174.673"),
        282 => ("CDEXP IMAG ARG", ", GE PI*2**50"),
        283 => ("CDLOG ARGUMENT", ""),
        284 => ("CDSIN-CDCOS REAL ARG", ", GE PI*2**50"),
        285 => ("CDSIN-CDCOS IMAG ARG", ", GT 174.673"),
        290 => ("GAMMA ARG", ", LE 2**-252 OR GE 57.5744"),
        291 => ("ALGAMA ARG", ", LE ZERO OR GE 4.2937*10**73"),
        300 => ("DGAMMA ARG", ", LE 2**-252 OR GE 57.5744"),
        _ => ("DLGAMA ARG", ", LE ZERO OR GE 4.2937*10**73"),
    };
    format!("{routine}={argument}{complaint}")
}

//! 1900 FORTRAN at run time (*1900 FORTRAN*, Part 2, and Part 3, chapter 5).
//!
//! The manual leaves the texts of halts to each compiler's specification, so ours only follow Executive's form.

use deckhand_abi::format::Code;
use deckhand_abi::{Image, Traced};
use deckhand_cards::Medium;
use deckhand_machines::Fault;

use crate::channel::Farewell;
use crate::conventions::{Conventions, FieldRules, ListRules, UnitRules};
use crate::editing::Field;
use crate::executor::WILD_ADDRESS;
use crate::host::Setup;
use crate::monitor::{Monitor, Response, Scene, Verdict};
use crate::trace::{Line, Shown};

pub static ICL_1900: Conventions = Conventions {
    fields: FieldRules {
        exponent_plus: b' ',
        double_letter: b'E',
        signed_zero: true,
        general_tests_unrounded: true,
        skip_writes_blanks: true,
        blanks_are_zeros: true,
        exponent_ignores_blanks: true,
        exponent_form_keeps_zero: true,
        narrow_fields_grow: true,
        zero_width_reads_freely: true,
        ..FieldRules::USUAL
    },
    lists: ListRules { real: listed_real, line_length: Some(120), ..ListRules::USUAL },
    units: UnitRules { numbers: 0..=4095, console: -1, longest_printed: Some(LONGEST_RECORD), ..UnitRules::USUAL },
    overflow_per_routine: true,
    sense_lights: 8,
    ..Conventions::usual(|| Box::<Executive>::default())
};

const LONGEST_RECORD: usize = 161;
const CARD_COLUMNS: usize = 80;

fn listed_real(size: u8) -> Field {
    if size == 1 { Field::new(Code::General, 19, 11) } else { Field::new(Code::General, 28, 20) }
}

#[derive(Default)]
struct Executive {
    program: String,
}

impl Executive {
    fn typed(&self, message: &str) -> String {
        format!("0#{}; {message}", if self.program.is_empty() { "MAIN" } else { &self.program }).trim_end().to_owned()
    }
}

impl Monitor for Executive {
    fn begin(&mut self, _: &Image, setup: &Setup) {
        setup.description.name.clone_into(&mut self.program);
    }

    fn fault(&mut self, _: &Scene<'_>, _: Fault) -> Response {
        Response::silent(Verdict::GoOn)
    }

    fn stop(&self, text: &str, _: i32) -> (Option<String>, i32) {
        ((!text.is_empty()).then(|| self.typed(&format!("DELETED:- {text}"))), 0)
    }

    fn exit(&self, status: i32) -> Farewell {
        Farewell::of_status(status)
    }

    fn pause(&self, text: &str) -> String {
        self.typed(&format!("HALTED:- {text}"))
    }

    fn halt(&self, reason: &str) -> Option<String> {
        let illegal = if reason == WILD_ADDRESS { "ILLEGAL, " } else { "" };
        Some(self.pause(&format!("{illegal}{}", reason.to_uppercase())))
    }

    fn subscript_error(&self) -> Option<&'static str> {
        Some("ARRAY SUBSCRIPT ERROR")
    }

    fn traced(&self, number: i32, line: &Line, shown: Shown<'_>) -> String {
        let kind = match (line.kind, shown) {
            (Traced::Assignment, Shown::Truth(_)) => "LOGC",
            (Traced::Assignment, _) => "ARTH",
            (Traced::ArithmeticIf, _) => "IF",
            (Traced::LogicalIf, _) => "LIF",
            (Traced::GoTo, _) => "GO",
            (Traced::ComputedGoTo, _) => "CGO",
            (Traced::AssignedGoTo, _) => "AGO",
            (Traced::Do, _) => "DO",
            (Traced::Loop, _) => "LOOP",
            (Traced::Read, _) => "READ",
            (Traced::Write, _) => "WRITE",
            (Traced::Pause, _) => "PAUS",
            (Traced::Stop, _) => "STOP",
            (Traced::Call, _) => "CALL",
            (Traced::Return, _) => "RETN",
            (Traced::EndFile, _) => "ENDF",
            (Traced::Continue, _) => "CONT",
            (Traced::Backspace, _) => "BACK",
            (Traced::Rewind, _) => "REW",
            (Traced::Assign, _) => "ASGN",
        };
        let result = match shown {
            Shown::Truth(true) => "TRUE",
            Shown::Truth(false) => "FALS",
            Shown::Text(text) => text,
        };
        let label = line.label.map_or(String::new(), |label| label.to_string());
        format!("{number:4} {label:>5} {kind:5} {} {result}", if line.has_overflowed { 'V' } else { ' ' })
    }

    fn longest_record(&self, medium: Medium) -> Option<usize> {
        match medium {
            Medium::Cards => Some(CARD_COLUMNS),
            Medium::Paper | Medium::MagneticTape => Some(LONGEST_RECORD),
            Medium::PaperTape => None,
        }
    }

    fn end_of_file(&self, medium: Medium) -> Option<&'static str> {
        match medium {
            Medium::Cards | Medium::PaperTape => Some("****"),
            Medium::Paper => Some("1"),
            Medium::MagneticTape => None,
        }
    }

    fn runout(&self, medium: Medium) -> &'static [&'static str] {
        match medium {
            Medium::Cards => &["", ""],
            Medium::Paper => &["1"],
            // Blank paper tape holds no character.
            Medium::PaperTape | Medium::MagneticTape => &[],
        }
    }
}

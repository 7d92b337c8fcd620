//! `native`: FORTRAN 77's rules (ANSI X3.9-1978, sections 12 and 13), and GNU Fortran's where those leave a choice.
//! Errors go to the log alone.

use deckhand_abi::format::Code;
use deckhand_machines::Fault;

use crate::channel::Farewell;
use crate::conventions::{Conventions, FieldRules, ListRules, Monitor, Response, Scene, UnitRules, Verdict};
use crate::editing::Field;
use crate::error::Cause;

pub static NATIVE: Conventions = Conventions {
    fields: FieldRules {
        exponent_plus: b'+',
        letter_follows_datum: false,
        bare_zero: false,
        signed_zero: false,
        scale_keeps_decimals: false,
        general_tests_unrounded: false,
        hexadecimal_is_whole: false,
        skip_writes_blanks: false,
        blanks_are_zeros: false,
        comma_ends_field: true,
        integers_saturate: false,
        double_letter: b'D',
        exponent_ignores_blanks: false,
        exponent_form_keeps_zero: false,
        narrow_fields_grow: false,
        zero_width_reads_freely: false,
        omits_leading_zero: false,
        has_minus_zero: false,
        edits_words: false,
        unusual_letters: None,
        skips_bad_fields: false,
        converts_by_value: false,
        logicals_are_capitals: false,
    },
    lists: ListRules {
        real: listed_real,
        scientific: true,
        line_length: None,
        is_compact: false,
        member_per_line: true,
        namelist_end: "/",
        shortest: None,
        reads_on: false,
        is_lenient: false,
    },
    units: UnitRules {
        numbers: 0..=i32::MAX as i64,
        console: 0,
        reader: 5,
        printer: 6,
        punch: None,
        longest_record: None,
        longest_printed: None,
        strict_positioning: false,
        naming: None,
    },
    transcriber: None,
    uses_host_flags: true,
    overflow_per_routine: false,
    copies_text_forward: false,
    sense_lights: 4,
    senses_last_card: false,
    failure_code: 2,
    monitor: || Box::new(Native),
};

/// IOSTAT shows an error's kind, counted from here.
const FIRST_STATUS: i64 = 100;

/// Enough digits to read the same value back.
fn listed_real(size: u8) -> Field {
    let (width, digits, exponent) = match size {
        ..=4 => (16, 9, 2),
        5..=8 => (25, 17, 3),
        _ => (45, 36, 4),
    };
    Field { exponent: Some(exponent), ..Field::new(Code::General, width, digits) }
}

struct Native;

impl Monitor for Native {
    fn error(&mut self, _: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        Response::silent(if catchable { Verdict::Caught(FIRST_STATUS + cause.kind as i64) } else { Verdict::End })
    }

    fn fault(&mut self, _: &Scene<'_>, _: Fault) -> Response {
        Response::silent(Verdict::End)
    }

    fn wild_address(&self, _: &Scene<'_>) -> Vec<String> {
        Vec::new()
    }

    fn stop(&self, text: &str, _: i32) -> (Option<String>, i32) {
        ((!text.is_empty()).then(|| format!("STOP {text}")), 0)
    }

    fn exit(&self, status: i32) -> Farewell {
        if status == 0 { Farewell::well(0, "EXIT") } else { Farewell::failed(status, format!("EXIT({status})")) }
    }

    fn pause(&self, text: &str) -> String {
        format!("PAUSE {text}").trim_end().to_owned()
    }
}

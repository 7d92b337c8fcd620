//! The System/360's FORTRAN library, under the Model 44 Programming System and under OS/360.
//!
//! Both write numbers alike: a blank for an exponent's plus, `0.0` for an exact zero, and D for any long real.
//! They differ in their units, and in what follows an error.

mod model44;
mod numbers;
mod os360;

use deckhand_abi::format::Code;

use crate::conventions::{Conventions, FieldRules, ListRules, UnitRules};
use crate::editing::Field;

pub static MODEL_44: Conventions = Conventions {
    fields: FIELDS,
    lists: LISTS,
    units: UnitRules { numbers: 0..=15, longest_record: Some(360), strict_positioning: true, ..UNITS },
    transcriber: None,
    uses_host_flags: false,
    overflow_per_routine: false,
    copies_text_forward: false,
    sense_lights: 4,
    senses_last_card: false,
    failure_code: FAILURE_CODE,
    monitor: || Box::new(model44::Model44),
};

pub static OS_360: Conventions = Conventions {
    fields: FIELDS,
    lists: LISTS,
    units: UnitRules { longest_printed: Some(PRINTED_RECORD), ..UNITS },
    transcriber: None,
    uses_host_flags: false,
    overflow_per_routine: false,
    copies_text_forward: false,
    sense_lights: 4,
    senses_last_card: false,
    failure_code: FAILURE_CODE,
    monitor: || Box::<os360::Os360>::default(),
};

const FAILURE_CODE: i32 = 16;

/// The carriage control and 132 print positions.
const PRINTED_RECORD: usize = 133;

const FIELDS: FieldRules = FieldRules {
    exponent_plus: b' ',
    letter_follows_datum: true,
    bare_zero: true,
    signed_zero: true,
    scale_keeps_decimals: true,
    general_tests_unrounded: true,
    hexadecimal_is_whole: true,
    skip_writes_blanks: true,
    blanks_are_zeros: true,
    comma_ends_field: false,
    integers_saturate: true,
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
};

const LISTS: ListRules = ListRules {
    real: |size| if size <= 4 { Field::new(Code::General, 15, 8) } else { Field::new(Code::General, 23, 16) },
    scientific: false,
    line_length: Some(PRINTED_RECORD),
    is_compact: false,
    member_per_line: false,
    namelist_end: "&END",
    shortest: None,
    reads_on: false,
    is_lenient: false,
};

const UNITS: UnitRules = UnitRules {
    numbers: 0..=99,
    console: 0,
    reader: 5,
    printer: 6,
    punch: Some(7),
    longest_record: None,
    longest_printed: None,
    strict_positioning: false,
    naming: None,
};

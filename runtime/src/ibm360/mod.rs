//! The System/360's FORTRAN library, under the Model 44 Programming System and under OS/360.
//!
//! Both write numbers alike: a blank for an exponent's plus, `0.0` for an exact zero, and D for any long real.
//! They differ in their units, and in what follows an error.

mod model44;
mod numbers;
mod os360;

use deckhand_abi::format::Code;

use crate::conventions::{Conventions, FieldRules, LimitCards, ListRules, UnitRules};
use crate::editing::Field;
use crate::monitor::Monitor;

pub static MODEL_44: Conventions = Conventions {
    units: UnitRules { numbers: 0..=15, longest_record: Some(360), strict_positioning: true, ..UNITS },
    ..library(|| Box::new(model44::Model44))
};

pub static OS_360: Conventions = Conventions {
    units: UnitRules { longest_printed: Some(PRINTED_RECORD), ..UNITS },
    limit_cards: Some(LimitCards { time: "TIME on the JOB or EXEC statement", lines: "OUTLIM on a DD statement" }),
    ..library(|| Box::<os360::Os360>::default())
};

/// The carriage control and 132 print positions.
const PRINTED_RECORD: usize = 133;

const UNITS: UnitRules = UnitRules { numbers: 0..=99, punch: Some(7), ..UnitRules::USUAL };

const fn library(monitor: fn() -> Box<dyn Monitor>) -> Conventions {
    Conventions {
        fields: FieldRules {
            exponent_plus: b' ',
            letter_follows_datum: true,
            bare_zero: true,
            signed_zero: true,
            scale_keeps_decimals: true,
            general_tests_unrounded: true,
            hexadecimal_is_whole: true,
            skip_writes_blanks: true,
            blanks_are_zeros: true,
            integers_saturate: true,
            ..FieldRules::USUAL
        },
        lists: ListRules {
            real: |size| if size <= 4 { Field::new(Code::General, 15, 8) } else { Field::new(Code::General, 23, 16) },
            scientific: false,
            line_length: Some(PRINTED_RECORD),
            member_per_line: false,
            namelist_end: "&END",
            ..ListRules::USUAL
        },
        failure_code: 16,
        ..Conventions::usual(monitor)
    }
}

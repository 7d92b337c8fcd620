//! The library of FORTRAN Extended 4 (*FORTRAN Extended Version 4 Reference Manual*, sections 5, 6 and 8, and appendix B).

mod messages;
mod monitor;

use deckhand_abi::format::Code;
pub use monitor::Nos;

use crate::conventions::{Conventions, FieldRules, LimitCards, ListRules, UnitRules};
use crate::editing::Field;
use crate::transfer::ShortestRules;
use crate::units::NamingRules;

pub static NOS: Conventions = Conventions {
    fields: FieldRules {
        signed_zero: true,
        hexadecimal_is_whole: true,
        blanks_are_zeros: true,
        fortran_77_ignores_blanks: true,
        omits_leading_zero: true,
        has_minus_zero: true,
        edits_words: true,
        unusual_letters: Some(*b"RI"),
        refuses_large_reals: true,
        skips_bad_fields: true,
        ..FieldRules::USUAL
    },
    lists: ListRules {
        real: |size| Field::new(Code::General, 22, if size == 1 { 14 } else { 16 }),
        shortest: Some(&ShortestRules {
            digits: |size| if size == 1 { [13, 14] } else { [27, 28] },
            largest_integer: (1 << 48) - 1,
            line_length: 136,
        }),
        reads_on: true,
        is_lenient: true,
        ..ListRules::USUAL
    },
    units: UnitRules {
        numbers: 0..=999,
        naming: Some(NamingRules { prefix: "TAPE", record_length: 150 }),
        ..UnitRules::USUAL
    },
    sense_lights: 6,
    failure_code: 1,
    limit_cards: Some(LimitCards { time: "T on the job card", lines: "PL on the FTN or LGO card" }),
    ..Conventions::usual(|| Box::<Nos>::default())
};

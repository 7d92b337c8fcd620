//! CDC's FORTRAN Extended 4 and its loader, after the *FORTRAN Extended Version 4 Reference Manual*.

mod listing;
mod loader;
mod reference_map;

use deckhand_cards::Severity;

use crate::dialect::{Dialect, LoopRule, Toolchain};
use crate::finding::Problem;
use crate::habits::Habits;
use crate::native::NATIVE;

/// The basic external functions, of table 8-2.
const BASIC_EXTERNALS: &[&str] = &[
    "EXP", "DEXP", "CEXP", "ALOG", "DLOG", "CLOG", "ALOG10", "DLOG10", "SIN", "DSIN", "CSIN", "COS", "DCOS", "CCOS",
    "TAN", "DTAN", "SQRT", "DSQRT", "CSQRT", "ATAN", "DATAN", "ATAN2", "DATAN2", "ASIN", "DASIN", "ACOS", "DACOS",
    "SINH", "DSINH", "COSH", "DCOSH", "TANH", "DTANH", "DMOD", "CABS",
];

const FTN_4: Dialect = Dialect {
    longest_name: Some(7),
    loops: LoopRule::CountedAtLeastOnce,
    dollar_marks_labels: false,
    predates_fortran_77: Some("FORTRAN Extended 4"),
    tolerated: &[Problem::LogicalAsNumber, Problem::DummyDimension, Problem::ArgumentCount],
    habits: Habits {
        dollar_separates: true,
        continues_by_column: true,
        takes_real_part: true,
        powers_group_leftward: true,
        repeats_lists: true,
        has_system_statements: true,
        masks: true,
        data_is_raw: true,
        has_list_directed: true,
        lists_literals_as_words: true,
        formats_edit_words: true,
        main_name: "START.",
        announces_end: true,
        maps_names: true,
        entries_follow_header: true,
        go_to_is_checked: true,
        shares_arguments: true,
        first_declaration_holds: true,
        doubts_loop_ends: true,
        expands_complex: true,
        numbers_cards: true,
        reserved_functions: BASIC_EXTERNALS,
        natural: &[Problem::TwoWayIf, Problem::MissingSubscript, Problem::RealHoldsLabel, Problem::MissingComma],
        ..Habits::NONE
    },
    ..NATIVE.dialect
};

const FTN_5: Dialect = Dialect {
    longest_name: None,
    loops: LoopRule::Counted,
    predates_fortran_77: None,
    tolerated: NATIVE.dialect.tolerated,
    habits: Habits {
        percent_is_colon: true,
        has_system_statements: true,
        masks: true,
        formats_edit_words: true,
        main_name: "START.",
        announces_end: true,
        maps_names: true,
        expands_complex: true,
        numbers_cards: true,
        ..Habits::NONE
    },
    ..FTN_4
};

pub static NOS: Toolchain = Toolchain {
    dialect: FTN_4,
    fortran_77: Some(FTN_5),
    severity: |finding| if finding.severity == Severity::Error { crate::ERROR_CODE } else { 0 },
    listing: listing::listing,
    plan: loader::plan,
    phase_map: loader::load_map,
    ..NATIVE
};

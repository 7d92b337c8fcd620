//! 1900 FORTRAN: FORTRAN 66 with ICL's additions, its listing and its consolidator.

mod consolidator;
mod listing;

use crate::dialect::{Dialect, LoopRule, Toolchain};
use crate::finding::Problem;
use crate::habits::Habits;
use crate::native;

pub static ICL_1900: Toolchain = Toolchain {
    dialect: Dialect {
        longest_name: Some(32),
        loops: LoopRule::TestedAfter,
        dollar_marks_labels: false,
        predates_fortran_77: Some("1900 FORTRAN"),
        tolerated: &[Problem::MissingSubscript, Problem::DummyDimension],
        habits: Habits {
            lists_targets: true,
            refuses_long_text: true,
            has_label_zero: true,
            constant_digits: Some(11),
            has_rare_functions: true,
            ..Habits::NONE
        },
        ..native::NATIVE.dialect
    },
    listing: listing::listing,
    plan: consolidator::plan,
    phase_map: listing::consolidation,
    missing_routines_are_errors: true,
    ..native::NATIVE
};

//! IBM's FORTRAN IV for System/360, with the listings and linkage editor of the Model 44 Programming System.
//!
//! The printed forms follow the *Model 44 Programming System: Guide to System Use for FORTRAN Programmers*, chapter
//! "System Output" and appendix D. The language is that of FORTRAN G where the guide is silent.

mod library;
mod link_cards;
mod listing;
mod messages;
mod module_map;
mod os_link_cards;
mod phase_map;
mod storage_map;

use crate::dialect::{Dialect, LoopRule, Toolchain};
use crate::finding::Problem;
use crate::ir::Unit;

const FORTRAN_IV: Dialect = Dialect {
    longest_name: Some(6),
    loops: LoopRule::TestedAfter,
    copies_scalar_arguments: true,
    shares_constants: true,
    warns_of_misalignment: true,
    dollar_marks_labels: false,
    predates_fortran_77: Some("FORTRAN IV"),
    habits: crate::habits::Habits::NONE,
    tolerated: &[Problem::EquivalenceConflict, Problem::CommonLayout, Problem::ArgumentCount, Problem::TextAsNumber],
};

/// VS FORTRAN.
const FORTRAN_77: Dialect = Dialect {
    longest_name: None,
    loops: LoopRule::Counted,
    copies_scalar_arguments: false,
    shares_constants: false,
    predates_fortran_77: None,
    ..FORTRAN_IV
};

pub static MODEL_44: Toolchain = Toolchain {
    dialect: FORTRAN_IV,
    fortran_77: Some(FORTRAN_77),
    passes: crate::passes::Passes::NONE,
    severity: messages::severity,
    listing: |compilation, options| listing::listing("FORTRAN IV     MODEL 44 PS", compilation, options),
    plan: link_cards::plan,
    phase_map: phase_map::phase_map,
    common_first: true,
    missing_routines_are_errors: true,
};

pub static OS_360: Toolchain = Toolchain {
    listing: |compilation, options| {
        let is_vs = compilation.module.units.iter().any(|unit| unit.options.fortran_77);
        listing::listing(if is_vs { "VS FORTRAN" } else { "FORTRAN IV     G LEVEL 21" }, compilation, options)
    },
    plan: os_link_cards::plan,
    phase_map: module_map::module_map,
    common_first: false,
    missing_routines_are_errors: false,
    ..MODEL_44
};

/// A BLOCK DATA without a name needs one that a map can show.
fn section_name(unit: &Unit) -> &str {
    if unit.name == Unit::UNNAMED_BLOCK_DATA { "BLKDATA" } else { &unit.name }
}

//! What differs between one system's compiler and another's, and the table of systems.

use deckhand_machines::System;

use crate::finding::{Finding, Problem};
use crate::habits::Habits;
use crate::link::{Layout, Libraries, LinkRequest, Plan};
use crate::passes::Passes;
use crate::{Compilation, ListingOptions, cdc6600, ibm360, ibm1401, icl1900, native};

pub fn toolchain(system: System) -> &'static Toolchain {
    match system {
        System::Model44 => &ibm360::MODEL_44,
        System::Os360 => &ibm360::OS_360,
        System::Ibm1401(_) => &ibm1401::FORTRAN,
        System::Icl1900 => &icl1900::ICL_1900,
        System::Nos => &cdc6600::NOS,
        System::NonStop => &crate::nonstop::NONSTOP,
        System::Native => &native::NATIVE,
    }
}

/// A system's compiler and linkage editor.
pub struct Toolchain {
    pub dialect: Dialect,
    /// That of a later compiler, which a step can call instead.
    pub fortran_77: Option<Dialect>,
    pub passes: Passes,
    /// The code that a finding gives its step.
    pub severity: fn(&Finding) -> u32,
    /// Printer records for a compile step.
    pub listing: fn(&Compilation, &ListingOptions) -> Vec<String>,
    /// Turns the linkage editor's control cards into a plan.
    pub plan: fn(&LinkRequest<'_>, &mut dyn Libraries) -> Plan,
    /// Printer records for an edit step that ends with this code.
    pub phase_map: fn(&Plan, &Layout, u32, &ListingOptions) -> Vec<String>,
    /// COMMON lies below the routines. Otherwise it lies above them, blank COMMON last.
    pub common_first: bool,
    /// A routine that no module defines spoils the phase. Otherwise the program fails only if it gets there.
    pub missing_routines_are_errors: bool,
}

#[derive(Clone, Copy)]
pub struct Dialect {
    /// A longer name draws a warning, and keeps all its characters.
    pub longest_name: Option<usize>,
    pub loops: LoopRule,
    /// A scalar dummy is copied in at entry and back at RETURN, unless it is written between slashes.
    pub copies_scalar_arguments: bool,
    /// A constant that is passed as an argument is the one that the whole unit uses, so a callee can change it.
    pub shares_constants: bool,
    /// Data that is off its natural boundary draws a warning. It works either way.
    pub warns_of_misalignment: bool,
    /// `$10` as an argument is a label, not a name.
    pub dollar_marks_labels: bool,
    /// The name of the old language, if the log should say when a program goes beyond it.
    pub predates_fortran_77: Option<&'static str>,
    /// Doubtful constructs that this dialect takes with a warning, and others refuse.
    pub tolerated: &'static [Problem],
    pub habits: Habits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopRule {
    /// FORTRAN 77: the trips are counted beforehand, and may be none.
    Counted,
    /// As `Counted`, but at least one trip.
    CountedAtLeastOnce,
    /// After each trip the step is added and held against the limit, both read anew. The variable keeps the last
    /// value that was used.
    TestedAfter,
    /// The variable is held against the limit before every trip, the first too. Step and limit are read anew, and the
    /// variable keeps the first value that was too large.
    TestedBefore,
}

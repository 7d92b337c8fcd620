//! The system's messages for faults in job control.

use deckhand_cards::{Diagnostic, Place};

use crate::ibm360::message::Message;

pub(super) const DUPLICATE_NAME: &str = "IEF253I DUPLICATE NAME ON DIRECT ACCESS VOLUME";
pub(super) const NOT_FOUND: &str = "IEF212I DATA SET NOT FOUND";
pub(super) const NOT_ALLOCATED: &str = "IEF245I DATA SET CANNOT BE ALLOCATED";
pub(super) const NOT_RUN: &str = "IEF452I JOB NOT RUN - JCL ERROR";
pub(super) const FAILED: &str = "IEF453I JOB FAILED - JCL ERROR";
pub(super) const TOO_MANY: &str = "IEF602I EXCESSIVE NUMBER OF STATEMENTS";
pub(super) const OPERATION: &str = "IEF605I UNIDENTIFIED OPERATION FIELD";
pub(super) const MISPLACED_DD: &str = "IEF606I MISPLACED DD STATEMENT";
pub(super) const NO_STEPS: &str = "IEF607I JOB HAS NO STEPS";
pub(super) const OVERRIDDEN_STEP: &str = "IEF611I OVERRIDDEN STEP NOT FOUND IN PROCEDURE";
pub(super) const NO_PROCEDURE: &str = "IEF612I PROCEDURE NOT FOUND";
pub(super) const NESTED_PROCEDURE: &str = "IEF613I PROCEDURE WITHIN A PROCEDURE";
pub(super) const CONTINUATION: &str = "IEF621I EXPECTED CONTINUATION NOT RECEIVED";
pub(super) const PARENTHESIS: &str = "IEF622I UNBALANCED PARENTHESIS";
pub(super) const KEYWORD: &str = "IEF630I UNIDENTIFIED KEYWORD";
pub(super) const FORMAT: &str = "IEF632I FORMAT ERROR";
pub(super) const LENGTH: &str = "IEF642I EXCESSIVE PARAMETER LENGTH";
pub(super) const POSITIONAL: &str = "IEF643I UNIDENTIFIED POSITIONAL PARAMETER";
pub(super) const REFER_BACK: &str = "IEF645I INVALID REFER BACK";
pub(super) const NO_PEND: &str = "IEF668I PEND VERB NOT ENCOUNTERED FOR INSTREAM PROCEDURE";
pub(super) const NOT_INCLUDED: &str = "IEW0342 LIBRARY SPECIFIED DOES NOT CONTAIN MODULE";

pub(super) fn fault(printed: &str, place: &Place, cause: impl Into<String>, help: impl Into<String>) -> Message {
    Message::new(printed, Diagnostic::error(cause).at(place.clone()).help(help))
}

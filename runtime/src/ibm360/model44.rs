//! The Model 44's messages ("Guide to System Use for FORTRAN Programmers", "Phase Output" and Appendix D).
//! A numbered error ends the step; an interrupt does not.

use deckhand_machines::Fault;

use super::numbers::{library_error, old_psw};
use crate::error::{Cause, Kind};
use crate::monitor::{Monitor, Response, Scene, Verdict};

pub struct Model44;

impl Monitor for Model44 {
    fn error(&mut self, _: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        let number = number(cause.kind);
        if catchable { Response::silent(Verdict::Caught(number.into())) } else { numbered(number) }
    }

    fn fault(&mut self, scene: &Scene<'_>, fault: Fault) -> Response {
        if let Fault::Argument { operation, problem, .. } = fault {
            return numbered(library_error(operation, problem));
        }
        let line = format!(" OA210I PROGRAM INTERRUPT ( ) OLD PSW IS {}", old_psw(fault, scene.address()));
        Response { lines: vec![line], verdict: Verdict::GoOn }
    }

    fn wild_address(&mut self, _: &Scene<'_>) -> Vec<String> {
        vec![" PROG CHK INT CODE 5".to_owned(), " HA03I USER RTN NOT APPLICABLE".to_owned()]
    }

    fn missing_overlay(&self, name: &str) -> Vec<String> {
        vec![format!(" GA08I {name:8} CAN'T BE FTCHD")]
    }

    fn stop(&self, text: &str, _: i32) -> (Option<String>, i32) {
        (Some(format!("STOP {}", or_zero(text))), 0)
    }

    fn pause(&self, text: &str) -> String {
        format!("PAUSE {}", or_zero(text))
    }
}

fn numbered(number: u16) -> Response {
    Response { lines: vec![format!(" OA{number}I")], verdict: Verdict::End }
}

fn or_zero(text: &str) -> &str {
    if text.is_empty() { "0" } else { text }
}

fn number(kind: Kind) -> u16 {
    match kind {
        Kind::ReadNotAllowed => 200,
        Kind::WriteNotAllowed => 201,
        Kind::AfterEndFile => 202,
        Kind::PositionStandardUnit => 203,
        Kind::PositionDirect => 204,
        Kind::UnitNumber => 205,
        Kind::CannotOpen => 206,
        Kind::Label => 207,
        Kind::BadRequest | Kind::MixedForms | Kind::NoSuchBranch | Kind::BeyondStorage | Kind::SequentialOnDirect => {
            208
        }
        Kind::BadFormat => 211,
        Kind::RecordTooLong | Kind::NoRoom => 212,
        Kind::ListTooLong => 213,
        Kind::IllegalDecimal | Kind::BadValue => 215,
        Kind::SenseLight => 216,
        Kind::EndOfFile => 217,
        Kind::Device => 218,
        Kind::NamelistName => 222,
        Kind::NamelistSyntax => 223,
        Kind::NamelistSubscript => 224,
        Kind::IllegalHexadecimal => 225,
        Kind::DirectOnSequential => 231,
        Kind::RecordNumber => 232,
        Kind::RecordLength => 233,
        Kind::DirectOnStandardUnit => 234,
        Kind::NotDirect => 235,
    }
}

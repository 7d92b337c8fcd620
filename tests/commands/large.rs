//! Files that are no programs, and programs that are very large.

use crate::support::{Ran, Sandbox};

fn run(source: impl AsRef<[u8]>) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("source", source);
    sandbox.run(&["run", "source"], "")
}

fn refused(source: impl AsRef<[u8]>, cause: &str) {
    let ran = run(source);
    assert_eq!(ran.status, Some(1), "{}", ran.log);
    assert!(ran.log.contains(cause), "{}", ran.log);
}

/// Each statement on as many cards as it needs, and then END.
pub fn cards(statements: impl IntoIterator<Item = String>) -> String {
    let mut text = String::new();
    for statement in statements.into_iter().chain(["END".to_owned()]) {
        let (label, body) = statement.split_once(": ").unwrap_or(("", &statement));
        for (index, part) in body.as_bytes().chunks(66).enumerate() {
            let start = if index == 0 { format!("{label:>5} ") } else { "     +".to_owned() };
            text += &format!("{start}{}\n", str::from_utf8(part).unwrap());
        }
    }
    text
}

#[test]
fn files_that_hold_no_program() {
    refused("", "empty");
    refused("C     ONLY A COMMENT\n", "no statement to compile");
    refused(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0\x01\0\0\0\xF0\x9D\0\0", "ELF");
    refused("COPY     CSECT\n         USING *,15\n         BR    14\n         END\n", "assembler");
    refused("      SUBROUTINE S\n      END\n", "no main program");
}

#[test]
fn text_that_is_not_fortran_gets_one_error() {
    let ran = run(cards((0..5000).map(|line| format!("THIS IS LINE {line}"))));
    assert_eq!(ran.log.matches("error: ").count(), 1);
    assert!(ran.log.contains("to line 5000 are no FORTRAN"));
}

#[test]
fn very_many_mistakes_get_a_bounded_log() {
    let ran = run(cards((0..5000).map(|line| format!("K=({line}"))));
    assert_eq!(ran.log.matches("error: ").count(), 1000);
    assert!(ran.log.contains("and 4000 more errors"));
}

#[test]
fn a_long_sum_needs_no_deep_recursion() {
    let ran = run(cards([format!("K=0{}", "+1".repeat(100_000)), "PRINT '(I7)',K".to_owned()]));
    assert_eq!(ran.printout, " 100000\n");
}

#[test]
fn very_many_assigned_jumps_share_one_switch() {
    let hop = |label| [format!("ASSIGN {label} TO M"), "GO TO M".to_owned(), format!("{label}: K=K+{label}")];
    let ran = run(cards((1..=400).flat_map(hop).chain(["PRINT '(I7)',K".to_owned()])));
    assert_eq!(ran.printout, "  80200\n");
}

#[test]
fn a_wrong_command_has_status_2() {
    let sandbox = Sandbox::new();
    sandbox.write("a.f", "      END\n");
    for arguments in [&["run", "absent.f"][..], &["run", "a.f", "--machine", "univac"], &["run", "a.f", "--time", "-1"]]
    {
        assert_eq!(sandbox.run(arguments, "").status, Some(2), "{arguments:?}");
    }
}

//! Formats as written, against their plain spelling or their error.

use deckhand_machines::System;

use super::*;

fn parse_text(text: &str) -> Result<Parsed, FormatError> {
    parse(&text.chars().collect::<Vec<_>>(), System::Native.machine().characters())
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(parse_text(text).unwrap().format.to_string(), expected);
}

#[track_caller]
fn check_error(text: &str, position: usize, words: &str) {
    let error = parse_text(text).unwrap_err();
    assert!(error.message.contains(words), "{}", error.message);
    assert_eq!(error.position, position);
}

#[test]
fn every_code() {
    let all = "(I5.3,2F7.2,E12.4E3,D9.1,G9.2,ES9.2,L2,A,Z8,O4,B3,Q,-2P,3X,T4,TL1,TR2,SP,SS,BN,BZ,:,2/,$,3(A1,(I2)))";
    check(all, all);
    check("()", "()");
}

#[test]
fn loose_spellings() {
    check(" ( 1x'A'i 1 0,,2X2H),f5.2\"\"\"\"x/) junk", "(1X,x'41',I10,2X,x'292C',F5.2,x'22',1X,/)");
    check("(1P3E12.4E12.4,I,F8.,S,*A*,Q9.2)", "(1P,3E12.4,E12.4,I,F8.0,SS,x'41',D9.2)");
    check("(F5.2 3X,I2 1HA,1 2X)", "(F5.2,3X,I2,x'41',12X)");
}

#[test]
fn expressions_are_numbered_in_order() {
    let parsed = parse_text("(<N>I<N+1>,E9.2E<K>.1) ").unwrap();
    assert_eq!(parsed.format.to_string(), "(<#0>I<#1>,E9.2,E<#2>.1)");
    assert_eq!(parsed.expressions, [2..3, 6..9, 17..18]);
    assert_eq!(parsed.length, 22);
}

#[test]
fn control_reverts_to_the_last_outermost_group() {
    assert_eq!(parse_text("(I1,I2)").unwrap().format.reversion, 0);
    assert_eq!(parse_text("((I1),2(I2,(I3)),I4)").unwrap().format.reversion, 3);
}

#[test]
fn errors_point_at_their_cause() {
    check_error("I5", 0, "must begin");
    check_error("(I5", 3, "no closing parenthesis");
    check_error("(9HAB)", 1, "runs past");
    check_error("('AB)", 1, "no closing '");
    check_error("(I5,K2)", 4, "`K` is not");
    check_error("(0I5)", 1, "at least 1");
    check_error("(I99999999999)", 2, "at most");
    check_error("(3'A')", 1, "cannot be repeated");
    check_error("(I5,3)", 4, "nothing after");
    check_error(&"(".repeat(1000), DEEPEST_NESTING + 1, "nested");
}

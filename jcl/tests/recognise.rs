//! Which language a file is in, and the job that bare source makes.

use deckhand_cards::Card;
use deckhand_jcl::{Action, Data, Job, Outcome, Recognised, recognise};
use deckhand_machines::System;

/// Cards are separated by `|`.
#[track_caller]
fn check(deck: &str, expected: &str) {
    let verdict = match recognise(&Card::deck("deck", &deck.replace('|', "\n"))) {
        Recognised::Deck { system, reason, .. } => format!("{system:?}: {reason}"),
        Recognised::Source { mark } => mark.map_or("plain".into(), |(machine, reason)| format!("{machine}: {reason}")),
        Recognised::Unsupported(error) => error.message,
    };
    assert!(verdict.contains(expected), "{deck}: {verdict}");
}

#[test]
fn model_44_decks() {
    check("//A JOB|//M EXEC FORTRAN|      END|/*|/&", "Model44: line 1");
    check("MY DECK||//a job|// exec fortran", "Model44: line 3");
    check("//A JOV|// EXEC FORTRAN", "Model44: line 2");
    check("//A JOB|// EXEC P|//X DD *|/&", "Model44");
}

#[test]
fn os_360_decks() {
    check("//A JOB (1,2),'A NAME'|// EXEC FORTGCLG|      END", "Os360");
    check("//A JOB|// EXEC MINE|//SYSIN DD *", "Os360");
    check("//FORT.SYSIN DD *|      END", "Os360");
}

#[test]
fn a_param_card_begins_a_deck_for_the_1401() {
    check("PARAMI9I0508|      END", "Ibm1401");
    check("       LIB 000010|PARAMI9Z|      END", "Ibm1401");
    check("PARAM|C     NO ADDRESS|      STOP|      END", "Ibm1401");
}

#[test]
fn icl_1900_decks_and_source() {
    check("      LIST (LP)|      PROGRAM (AB)|      END|      MASTER AB|      END|      FINISH", "Icl1900: line 1");
    check("C NOTES|      PROGRAM (ABCD)|      END|      MASTER AB|      END", "Icl1900: line 2");
    check("      FUNCTION F(X)|      END|      MASTER A B|      END", "icl1900: the statement at line 3");
    check("      MASTER=1|      END", "plain");
    check("== BUILD|FORTRAN /IN SRC/ OBJ", "NonStop: line 2");
    check("?INTEGER*4|      END", "nonstop: the statement at line 1");
}

#[test]
fn cdc_decks_and_source() {
    check("CIRCLE,T10.|COPYBR(INPUT,A)|FTN(L=0)|LGO.", "Nos: line 1");
    check("A TITLE|USER.SMITH|JOB,1,0700.|RUN(S)|      END", "Nos: line 2");
    check("C|      PROGRAM A(INPUT,OUTPUT,TAPE5=INPUT)|      END", "cdc6600: the statement at line 2");
}

#[test]
fn other_languages_are_refused_by_name() {
    check("// JOB A|// OPTION LINK|// EXEC FFORTRAN|/&", "DOS/360");
}

#[test]
fn source_is_not_mistaken_for_a_deck() {
    check("COMPUTE.|CHECK(ALL)|      CALL RUN(1)|      END", "plain");
    check("A(1)=2.|RUN(1)=3.|END", "plain");
    check("PARAMETER (N=1)|END", "plain");
    check("      PROGRAM (INPUT,OUTPUT)|      MASTER=1|      END", "plain");
    check("C //A JOB|      END|//A JOB|//GO.SYSIN DD *", "plain");
}

#[test]
fn hexadecimal_constants_mark_the_360() {
    check("C|      DATA A/1./,B/2*Z41100000/", "ibm360: the statement at line 2");
    check("      REAL*8 HALF(2) /0.5D0,|C|     1 z 4080 0000/", "ibm360");
    check("\tDATA (K(I),I=1,2)/1H/,ZFF/", "ibm360");
    for statement in [
        "DATA Z1/1./,Z2/2./",
        "DATA K/Z'FF'/",
        "DATA K/'/Z1/'/,L/2*4H,Z1,/",
        "DATA1=A/Z1/B",
        "COMMON /Z1/ A",
        "DATA A/1./ ! /Z1/",
        "PARAMETER (A=1.,Z0=0.)|      DATA X/Z0/",
    ] {
        check(&format!("      {statement}"), "plain");
    }
}

#[test]
fn bare_source_compiles_links_and_runs_until_a_step_fails() {
    let job = || Job::bare("a.f", System::Native, Card::deck("a.f", "      END")).cursor;
    let mut cursor = job();
    let actions: Vec<_> = std::iter::from_fn(|| cursor.next(Outcome::DONE)).collect();
    assert!(matches!(
        &actions[..],
        [Action::Compile { options, .. }, Action::Link { .. }, Action::Start { data: Data::StandardInput, .. }, Action::Wait]
            if !options.listing
    ));
    let mut cursor = job();
    cursor.next(Outcome::DONE);
    assert_eq!(cursor.next(Outcome::Ended { code: 8, failed: true }), Some(Action::Fail));
    assert_eq!(cursor.next(Outcome::DONE), None);
}

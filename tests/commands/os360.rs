//! Decks in OS/360 job control.

use crate::editor::{fails, prints, source};
use crate::support::{Ran, Sandbox};

/// Cards are parted by `|`. One in braces is FORTRAN statements.
fn cards(deck: &str) -> String {
    let card =
        |card: &str| card.strip_prefix('{').map_or(format!("{card}\n"), |rest| source(rest.trim_end_matches('}')));
    deck.split('|').map(card).collect()
}

fn run_in(sandbox: &Sandbox, deck: &str) -> Ran {
    sandbox.write("job", cards(deck));
    sandbox.run(&["run", "job", "--punch", "punched"], "")
}

fn run(deck: &str) -> Ran {
    run_in(&Sandbox::new(), deck)
}

/// Prints the sum of the numbers on unit 5.
const SUM: &str = "{K=0;1:READ(5,2,END=3) I;2:FORMAT(I4);K=K+I;GO TO 1;3:PRINT 4,K;4:FORMAT(' SUM',I5);STOP;END}";
const SHOW: &str = "{SUBROUTINE SHOW(I);PRINT 1,I;1:FORMAT(' SHOWN',I4);RETURN;END}";

#[test]
fn each_compiler_has_its_procedures() {
    for name in ["FORTGCLG", "PROC=FORTHCLG", "FORTXCLG", "FORTXCG", "FORTVCLG", "VSF2CG", "fortgclg"] {
        let ran = run(&format!("//J JOB|// EXEC {name}|//FORT.SYSIN DD *|{SUM}|//GO.SYSIN DD *|  40|   2"));
        prints(&ran, 0, &["COND CODE 0000", "SUM   42"]);
    }
}

#[test]
fn the_vs_compiler_has_the_rules_of_fortran_77() {
    let program = "{K=0;N=0;DO 1 I=1,N;1:K=K+1;X=0.1;PRINT 2,K,X;2:FORMAT(' TRIPS',I2,Z9);END}";
    for (exec, trips) in [("FORTGCLG", 1), ("FORTVCLG", 0), ("FORTVCLG,PARM.FORT='LANGLVL(66)'", 1)] {
        let ran = run(&format!("//J JOB|// EXEC {exec}|//FORT.SYSIN DD *|{program}"));
        prints(&ran, 0, &[&format!("TRIPS {trips} 40199999")]);
        assert!(!ran.log.contains("warning"), "{}", ran.log);
    }
}

#[test]
fn statements_are_continued_in_every_way() {
    let quoted =
        format!("{:>71}X00000010", "// EXEC FORTGCLG,PARM.FORT='NOSOURCE,MA".replace("// ", &format!("//{:33}", "")));
    let commented = format!("{:71}X", "//FORT.SYSPRINT DD SYSOUT=A   A COMMENT THAT");
    let deck = format!(
        "//   TIME=(4,10),MSGLEVEL=(1,1)|/*JOBPARM ROOM=1|{quoted}|//             P',|//* BETWEEN|//  REGION=100K|\
         {commented}|//   GOES ON|{SUM}|/*|//GO.SYSIN DD DATA,DLM='$$'|   5|$$|//"
    );
    let ran = run(&deck);
    prints(&ran, 0, &["GENERATED STATEMENT", "SCALAR MAP", "SUM    5"]);
    assert!(!ran.printout.contains("GO TO 1") && ran.log.contains("no JOB statement"));
}

#[test]
fn an_in_stream_procedure_has_symbols_and_overrides() {
    let deck = format!(
        "//J JOB|//P PROC LIB=WRONG,OUT=B|//C EXEC PGM=IEKAA00|//SYSLIN DD DSN=&&OBJ,DISP=(NEW,PASS)|\
         //L EXEC PGM=IEWL,COND=(4,LT,C)|//SYSLIN DD DSN=*.C.SYSLIN,DISP=(OLD,DELETE)|\
         //SYSLMOD DD DSN=&LIB..LOAD(X),DISP=(,PASS)|//G EXEC PGM=*.L.SYSLMOD|//FT06F001 DD SYSOUT=&OUT|\
         //FT05F001 DD DUMMY|// PEND|//S EXEC P,LIB=MY,OUT=A|//C.SYSIN DD *|{SUM}|//G.FT05F001 DD *|   1|// DD *|   2|\
         //AGAIN EXEC PGM=*.S.L.SYSLMOD|//FT05F001 DD *|   9"
    );
    prints(&run(&deck), 0, &["SUBSTITUTION JCL - DSN=MY.LOAD(X)", "SUM    3", "SUM    9"]);
}

#[test]
fn cond_tests_return_codes() {
    let steps = "//A EXEC PGM=IEFBR14,COND=(7,EQ,S.GO)|//B EXEC PGM=IEFBR14,COND=((7,LT),(8,LE))|\
                 //C EXEC PGM=IEFBR14,COND=ONLY|//D EXEC PGM=NOSUCH|//E EXEC PGM=IEFBR14|//F EXEC PGM=IEFBR14,COND=EVEN";
    let ran = run(&format!("//J JOB|//S EXEC FORTGCLG|{{STOP 7;END}}|{steps}"));
    let ends = ["CODE 0007", "IEF202I A", "IEF142I B", "IEF202I C", "IEF450I D", "IEF272I E", "IEF142I F"];
    prints(&ran, 1, &ends);
    assert!(ran.log.contains("the program NOSUCH is not supported"));
    prints(&run("//J JOB|//S EXEC FORTGCLG|{X=(;END}"), 1, &["CODE 0012", "IEF202I S.LKED", "IEF202I S.GO"]);
}

#[test]
fn the_end_of_the_data_is_a_return_code_and_a_wild_address_an_abend() {
    let then = |program| run(&format!("//J JOB|// EXEC FORTGCLG|{{{program};END}}|//NEXT EXEC PGM=IEFBR14"));
    prints(&then("READ(5,1) I;1:FORMAT(I1)"), 1, &["IHC217I", "CODE 0016", "IEF142I NEXT"]);
    prints(&then("DIMENSION A(1);I=99999999;A(I)=1."), 1, &["0C5", "ABEND", "IEF272I NEXT"]);
}

#[test]
fn data_sets_last_from_job_to_job() {
    let sandbox = Sandbox::new();
    let copy = |disposition: &str, data: &str| {
        format!("// EXEC PGM=IEBGENER|//SYSIN DD DUMMY|//SYSUT2 DD DSN=MY.DATA,DISP={disposition}|//SYSUT1 DD *|{data}")
    };
    prints(&run_in(&sandbox, &format!("//J JOB|{}|{}", copy("(NEW,CATLG)", "  10"), copy("MOD", "  20"))), 0, &[]);
    fails(&run_in(&sandbox, &format!("//J JOB|{}", copy("(NEW,CATLG)", ""))), "IEF253I", "MY.DATA");
    let remove = "//J JOB|// EXEC PGM=IEFBR14|//D DD DSN=MY.DATA,DISP=(OLD,DELETE)";
    fails(&run_in(&sandbox, &format!("{remove}|//E DD DSN=NOT.THERE,DISP=OLD")), "IEF212I", "NOT.THERE");
    let sum = format!("//J JOB|// EXEC FORTGCLG|{SUM}|//GO.SYSIN DD DSN=MY.DATA,DISP=SHR,VOL=SER=GONE|// DD *|   3");
    prints(&run_in(&sandbox, &sum), 0, &["SUM   33"]);
    prints(&run_in(&sandbox, remove), 0, &[]);
    fails(&run_in(&sandbox, &sum), "IEF453I", "MY.DATA");
}

#[test]
fn a_tape_and_a_temporary_pass_between_steps() {
    let deck = format!(
        "//J JOB|//W EXEC FORTGCLG|{{I=4;WRITE(8,1) I;WRITE(9,1) I;1:FORMAT(I4);END}}|\
         //GO.FT08F001 DD DSN=&&T,DISP=(,PASS),UNIT=SYSDA|\
         //GO.FT09F001 DD DSN=ON.TAPE,UNIT=2400,VOL=SER=T1,DISP=(NEW,KEEP),|// DCB=(RECFM=FB,LRECL=80,BLKSIZE=800)|\
         //R EXEC FORTGCLG|{SUM}|//GO.SYSIN DD DSN=&&T,DISP=(OLD,DELETE)|// DD DSN=ON.TAPE,UNIT=TAPE,VOL=SER=T1,DISP=OLD"
    );
    prints(&run(&deck), 0, &["SUM    8"]);
}

#[test]
fn load_modules_are_kept_included_and_searched() {
    let sandbox = Sandbox::new();
    let library =
        format!("//J JOB|// EXEC FORTGCL,PARM.LKED=NCAL|{SHOW}|//LKED.SYSLMOD DD DSN=MY.LIB(SHOW),DISP=(,CATLG)");
    prints(&run_in(&sandbox, &library), 0, &[]);
    let program = "//J JOB|// EXEC FORTGCL|{CALL SHOW(1);END}|//LKED.SYSLIB DD|// DD DSN=MY.LIB,DISP=SHR|\
                   //LKED.SYSLMOD DD DSN=MY.LIB,DISP=OLD|//LKED.SYSIN DD *| ENTRY MAIN| NAME PROG(R)";
    prints(&run_in(&sandbox, program), 0, &[]);
    prints(&run_in(&sandbox, "//J JOB|//JOBLIB DD DSN=MY.LIB,DISP=SHR|// EXEC PGM=PROG"), 0, &["SHOWN   1"]);
    let relink = "//J JOB|// EXEC FORTGCLG|{CALL SHOW(2);END}|//LKED.OLD DD DSN=MY.LIB,DISP=SHR|//LKED.SYSIN DD *";
    prints(&run_in(&sandbox, &format!("{relink}| INCLUDE OLD(PROG)")), 0, &["SHOWN   2"]);
    fails(&run_in(&sandbox, &format!("{relink}| INCLUDE OLD(NONE)")), "IEW0342", "NONE");
}

#[test]
fn an_object_deck_is_punched_and_linked() {
    let sandbox = Sandbox::new();
    prints(&run_in(&sandbox, &format!("//J JOB|// EXEC FORTGC,PARM='DECK,NOLOAD'|{SUM}")), 0, &[]);
    let deck = std::fs::read_to_string(sandbox.path("punched")).unwrap();
    prints(&run(&format!("//J JOB|// EXEC FORTGLG|//LKED.SYSIN DD *|{deck}/*|//GO.SYSIN DD *|   6")), 0, &["SUM    6"]);
}

#[test]
fn a_deck_sets_its_own_limit_on_lines() {
    let ran = run("//J JOB|// EXEC FORTGCLG|{1:PRINT 2;2:FORMAT(2H X);GO TO 1;END}|//GO.FT06F001 DD SYSOUT=A,OUTLIM=3");
    fails(&ran, "0000\nX\nX\nX\n\nIEF450I", "3 lines with OUTLIM");
}

#[test]
fn cards_after_the_source_are_the_programs_data() {
    prints(&run(&format!("//J JOB|// EXEC FORTGCLG|{SUM}|/*|   4|/*")), 0, &["SUM    4"]);
}

#[test]
fn a_deck_can_come_in_pieces() {
    let sandbox = Sandbox::new();
    sandbox.write("head", cards("//J JOB|// EXEC FORTGCLG|//FORT.SYSIN DD *"));
    sandbox.write("source", cards(SUM));
    sandbox.write("tail", cards("//GO.SYSIN DD *|   8"));
    prints(&sandbox.run(&["run", "head", "source", "tail"], ""), 0, &["SUM    8"]);
}

#[test]
fn a_faulty_statement_stops_its_job_alone() {
    for (card, printed, logged) in [
        ("// EXEK FORTGCLG", "IEF605I", "did you mean EXEC?"),
        ("// EXEC COBUCLG", "IEF612I", "no procedure named COBUCLG"),
        ("// EXEC ASMFC", "IEF612I", "assembler"),
        ("//D DD DSN=A,", "IEF621I", "end in a comma"),
        ("//D DD DCB=(RECFM=F", "IEF622I", "parentheses"),
        ("//D DD DSIP=OLD", "IEF630I", "did you mean DISP?"),
        ("//D DD DSN=../X", "IEF632I", "DSN=../X"),
        ("//D DD DSN=*.D", "IEF645I", "circle"),
        ("//GO.SYSIN DD *", "IEF611I", "no step named GO"),
        ("// EXEC PGM=IEFBR14,COND=(4,LT,NONE)", "IEF645I", "NONE"),
        ("//P PROC", "IEF668I", "PEND"),
        ("// EXEC FORTXC,PARM='AUTODBL(DBL)'", "AUTODBL IS NOT SUPPORTED", "AUTODBL"),
    ] {
        let ran = run(&format!("//J JOB|//S EXEC PGM=IEFBR14|{card}|//K JOB|//T EXEC PGM=IEFBR14"));
        fails(&ran, printed, logged);
        prints(&ran, 1, &["IEF452I", "IEF142I T"]);
        assert!(!ran.printout.contains("IEF142I S"), "{card}");
    }
}

//! The Model 44's linkage editor: overlays, libraries and module decks, and the options of an execute step.

use crate::support::{Ran, Sandbox};

/// A compile step. Statements are parted by `;`, and a label by `:`.
fn module(name: &str, statements: &str) -> String {
    format!("//{name} EXEC FORTRAN(NOSOURCE)\n{}/*\n", source(statements))
}

pub fn source(statements: &str) -> String {
    let card = |statement: &str| match statement.split_once(':') {
        Some((label, text)) => format!("{label:5} {text}\n"),
        None => format!("      {statement}\n"),
    };
    statements.split(';').map(card).collect()
}

/// An edit step, with its cards parted by `;`.
fn edit(options: &str, cards: &str) -> String {
    format!("// EXEC LNKEDT{options}\n {}\n/*\n", cards.replace(';', "\n "))
}

fn job(sandbox: &Sandbox, steps: &[&str]) -> Ran {
    sandbox.write("job", format!("//A JOB\n{}/&\n", steps.concat()));
    sandbox.run(&["run", "job", "--punch", "punched"], "")
}

/// The status, and pieces that stand in the printout in this order.
#[track_caller]
pub fn prints(ran: &Ran, status: i32, pieces: &[&str]) {
    let mut rest = ran.printout.as_str();
    for piece in pieces {
        rest = rest.split_once(piece).unwrap_or_else(|| panic!("no `{piece}` in\n{}\n{}", ran.printout, ran.log)).1;
    }
    assert_eq!(ran.status, Some(status), "{}\n{}", ran.printout, ran.log);
}

#[track_caller]
pub fn fails(ran: &Ran, printed: &str, logged: &str) {
    prints(ran, 1, &[printed]);
    assert!(ran.log.contains(logged), "no `{logged}` in\n{}", ran.log);
}

const GO: &str = "// EXEC\n";
const SHOW: &str = "SUBROUTINE SHOW(I);WRITE(6,1) I;1:FORMAT(' SHOWN',I8);RETURN;END";
const TREE: &str = "PHASE R,ROOT;INCLUDE MAIN,L;INCLUDE SHOW,L;PHASE P1,*;INCLUDE ONE,L;PHASE P2,P1;INCLUDE TWO,L";

/// ONE counts its calls in a scalar, in an array that has first values and in one that has none.
fn tree(main: &str) -> Ran {
    let one = "SUBROUTINE ONE;DIMENSION L(2),M(2);DATA K/100/,L/2*10/;K=K+100;L(2)=L(2)+10;M(2)=M(2)+1;\
               CALL SHOW(K+L(2)+M(2));RETURN;END";
    let two = "SUBROUTINE TWO;CALL LOAD('P1');RETURN;END";
    let modules = [module("MAIN", main), module("SHOW", SHOW), module("ONE", one), module("TWO", two)];
    job(&Sandbox::new(), &[&modules.concat(), &edit("", TREE), GO])
}

#[test]
fn a_reloaded_phase_has_its_first_values() {
    let ran = tree("CALL LOAD('P1');CALL ONE;CALL ONE;CALL LOAD('P2');CALL LOAD('P1');CALL ONE;END");
    prints(&ran, 0, &["ROOT     R ", "SHOWN     221", "SHOWN     332", "SHOWN     221"]);
    let lowest =
        |phase: &str| ran.printout.lines().find_map(|line| line.trim().strip_prefix(phase)?.split_whitespace().nth(1));
    assert_eq!(lowest("P1 ").unwrap(), lowest("P2 ").unwrap());
}

#[test]
fn a_phase_that_is_not_there_cannot_be_used() {
    fails(&tree("CALL ONE;END"), "JA0AI", "ONE was called, but its phase, P1, has not been loaded");
    fails(&tree("CALL LOAD('P1');CALL LOAD('P2');CALL ONE;END"), "JA0AI", "has been overlaid by P2");
    fails(&tree("CALL LOAD('P2');CALL TWO;END"), "JA0AI", "would overlay P2, which is still running");
    fails(&tree("CALL LOAD('P3');END"), "GA08I P3       CAN'T BE FTCHD", "no phase named P3");
    fails(&tree("CALL LINK('P1');END"), "JA0AI", "has no main program");
}

#[test]
fn phases_link_to_each_other_without_end_and_common_lasts() {
    let a = module(
        "A",
        "COMMON N;DATA K/0/;K=K+1;N=N+K;IF(N.LT.50000) CALL ON;CALL SHOW(N);END;\
                         SUBROUTINE ON;CALL LINK('B');RETURN;END",
    );
    let b = module("B", "COMMON M;REAL*8 P/'A'/;M=M+2;CALL LINK(P);END");
    let cards = "PHASE A,S;INCLUDE A,L;INCLUDE SHOW,L;PHASE B,S;INCLUDE B,L";
    let ran = job(&Sandbox::new(), &[&a, &b, &module("SHOW", SHOW), &edit("", cards), "// EXEC B\n"]);
    prints(&ran, 0, &["KA02I", "SEVERITY WAS 4", "SHOWN   50001"]);
}

#[test]
fn a_call_goes_to_the_phase_that_is_loaded() {
    let main = module("MAIN", &format!("CALL LOAD('P2');CALL S;CALL LOAD('P1');CALL S;END;{SHOW}"));
    let [one, two] = [1, 2].map(|n| module(&format!("S{n}"), &format!("SUBROUTINE S;CALL SHOW({n});RETURN;END")));
    let cards = "PHASE R,ROOT;INCLUDE MAIN,L;PHASE P1,*;INCLUDE S1,L;PHASE P2,P1;INCLUDE S2,L";
    prints(&job(&Sandbox::new(), &[&main, &one, &two, &edit("", cards), GO]), 0, &["KA02I", "N       2", "N       1"]);
}

#[test]
fn kept_phases_last_from_run_to_run() {
    let sandbox = Sandbox::new();
    let keep = |value| {
        module("M", &format!("COMMON K;CALL SHOW(K+{value});END;{SHOW}")) + &edit("(KEEP)", "PHASE LATER,S;INCLUDE M,L")
    };
    prints(&job(&sandbox, &[&keep(1)]), 0, &[]);
    prints(&job(&sandbox, &["// EXEC LATER\n"]), 0, &["SHOWN       1"]);
    let caller = module("M", "COMMON K;K=40;CALL LINK('LATER');END") + &edit("", "PHASE NOW,LATER;INCLUDE M,L");
    prints(&job(&sandbox, &[&caller, GO]), 0, &["SHOWN      41"]);
    fails(&job(&sandbox, &[&keep(2)]), "KA91I\nLINKAGE EDITOR CANNOT CONTINUE", "DELETE SDSABS(LATER)");
    let again = ["// ACCESS SDSABS\n// DELETE SDSABS(LATER)\n", &keep(2), "// EXEC LATER\n"];
    prints(&job(&sandbox, &again), 0, &["SHOWN       2"]);
    fails(&job(&sandbox, &["// EXEC NOW\n"]), "GA08I NOW", "no phase called NOW");
}

fn punched(sandbox: &Sandbox) -> String {
    prints(&job(sandbox, &[&module("SHOW", SHOW).replace("NOSOURCE", "DECK,NOLINK")]), 0, &[]);
    std::fs::read_to_string(sandbox.path("punched")).unwrap()
}

fn with_deck(sandbox: &Sandbox, deck: &str) -> Ran {
    job(sandbox, &[&module("MAIN", "CALL SHOW(7);END"), "// EXEC LNKEDT\n MODULE OLD\n", deck, "/*\n", GO])
}

#[test]
fn a_module_deck_is_read_back() {
    let deck = punched(&Sandbox::new());
    for (card, number) in deck.lines().zip(1..) {
        assert_eq!(&card[72..], format!("SHOW{number:04}"));
    }
    let mut kinds: Vec<&str> = deck.lines().map(|card| &card[1..4]).collect();
    kinds.dedup();
    assert_eq!(kinds, ["ESD", "TXT", "END"]);
    prints(&with_deck(&Sandbox::new(), &deck), 0, &["INCLUDE OLD,L", "SHOWN       7"]);
    let retyped: String = deck.lines().map(|card| card[..72].trim_end().to_lowercase() + "\r\n").collect();
    prints(&with_deck(&Sandbox::new(), &retyped), 0, &["SHOWN       7"]);
}

#[test]
fn a_damaged_or_foreign_deck_is_refused() {
    let sandbox = Sandbox::new();
    let deck = punched(&sandbox);
    let cards: Vec<&str> = deck.split_inclusive('\n').collect();
    let text = cards.iter().position(|card| card.starts_with(".TXT")).unwrap();
    let without = |index: usize| [&cards[..index], &cards[index + 1..]].concat().concat();
    fails(&with_deck(&sandbox, &without(text + 1)), "KA35I", "one before it is missing");
    fails(&with_deck(&sandbox, &without(cards.len() - 1)), "KA37I", "no END card");
    let changed = format!("{}FF{}", &cards[text][..16], &cards[text][18..]);
    fails(&with_deck(&sandbox, &deck.replace(cards[text], &changed)), "KA35I", "has been changed");
    fails(&with_deck(&sandbox, ""), "KA36I", "no module deck follows");
    fails(&with_deck(&sandbox, ".ESD      SQRT\n.TXT  åØ0\n.RLD\n.END\n"), "KA35I", "the machine's own instructions");
}

#[test]
fn the_module_library_is_searched_unless_noauto() {
    let sandbox = Sandbox::new();
    let store = "// ALLOC SDSREL,SDSD='SYSRES',200,10,CATLG\n// LABEL 80\n//SYSPCH ACCESS SDSREL(OUTPUT),NEW\n";
    prints(&job(&sandbox, &[store, &module("SHOW", SHOW).replace("NOSOURCE", "DECK,NOLINK")]), 0, &[]);
    let main = module("MAIN", "CALL SHOW(7);CALL EXIT;END");
    prints(&job(&sandbox, &[&main, &edit("", ""), GO]), 0, &["SHOWN       7"]);
    fails(&job(&sandbox, &[&main, &edit("(NOAUTO)", ""), GO]), "0002 UNRESOLVED", "SHOW, EXIT");
    let cards = "PHASE P,S,NOAUTO;INCLUDE MAIN,L;INCLUDE OUTPUT,R;INCLUDE BOAFEXIT,R";
    prints(&job(&sandbox, &[&main, &edit("", cards), GO]), 0, &["SHOWN       7"]);
}

#[test]
fn faulty_phase_cards_get_their_codes() {
    let modules = module("M", "STOP;END") + &module("SHOW", SHOW);
    let edited = |cards| job(&Sandbox::new(), &[&modules, &edit("", cards)]);
    fails(&edited("PHASE A,S;INCLUDE M,L;PHASE A,*;INCLUDE SHOW,L"), "KA53I", "also named A");
    fails(&edited("PHASE A,B;INCLUDE M,L"), "KA55I", "no earlier phase named B");
    fails(&edited("PHASE A,S;PHASE B,*;INCLUDE M,L"), "KA58I", "has no modules");
    fails(&edited("PHASE A,S;INCLUDE M,R"), "KA64I", "in the library");
    prints(&edited("PHASE A,ROOT;INCLUDE M,L;PHASE B,S;INCLUDE SHOW,L"), 0, &["OVERROOT B", "ROOT PHASE OVERLAID"]);
}

/// A third is 0.555... in hexadecimal.
#[test]
fn the_precision_switch_shortens_long_results() {
    let main = module("M", "REAL*8 D;S=1./3.;D=1.D0/3.D0;WRITE(6,1) S,D;1:FORMAT(1X,Z8,1X,Z16);END");
    let runs = ["08", "10", "12", "14"].map(|digits| format!("// EXEC M,(VPS{digits})\n")).concat();
    let thirds = ["40555555 4055555555000000", "4055555555550000", "4055555555555500", "4055555555555555"];
    prints(&job(&Sandbox::new(), &[&main, &edit("(KEEP)", ""), &runs]), 0, &thirds);
}

#[test]
fn a_job_that_asks_gets_a_dump_when_its_program_fails() {
    let dumped = |option: &str, argument: &str| {
        let sandbox = Sandbox::new();
        let main = module("M", &format!("COMMON K(2);K(2)=48879;X={argument};X=SQRT(X);END"));
        sandbox.write("job", format!("//A JOB {option}\n{main}{}{GO}/&\n", edit("", "")));
        sandbox.run(&["run", "job"], "").printout.contains("004200  00000000  0000BEEF")
    };
    assert_eq!([dumped("DUMP", "-1."), dumped("DUMP", "1."), dumped("NODUMP", "-1.")], [true, false, false]);
}

/// The values are those of the guide's figure 10.
#[test]
fn pdump_has_the_forms_of_the_guide() {
    let main = "COMMON R(2),C(2),N(12),H,L(2),T(3);COMPLEX C;INTEGER*2 H;LOGICAL*1 L;R(1)=2.;R(2)=5.4;C(1)=(3.,4.);\
                C(2)=(4.,8.);DO 1 I=1,12;1:N(I)=I;H=-100;L(1)=.TRUE.;READ(5,2) T;2:FORMAT(3A4);\
                CALL PDUMP(R(1),R(2),0,L(1),L(2),1,H,H,3,N(1),N(12),4);\
                CALL DUMP(R(2),R(1),5,C(1),C(2),7,T(1),T(3),9);PRINT 3;3:FORMAT(' NOT ENDED');END";
    let mut ran = job(&Sandbox::new(), &[&module("M", main), &edit("", ""), GO, "THIS ARRAY\n"]);
    ran.printout = ran.printout.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    let lines = [
        "004200 41200000 41566666\n00424A T F\n004248 -100\n004218 1 2 3 4 5 6 7 8 9 10\n004240 11 12\n",
        "004200 0.20000000E 01 0.53999996E 01\n004208 (3.0000000,4.0000000) (4.0000000,8.0000000)\n00424C THIS ARR",
    ];
    prints(&ran, 0, &lines);
    assert!(!ran.printout.contains("NOT ENDED"));
}

#[test]
fn the_bcd_option_lasts_in_a_kept_phase() {
    let main = module("M", "K#1&2;CALL S%$1<;K#0;1:WRITE%6,2< K;2:FORMAT%@ SUM@,I2<;END;SUBROUTINE S%*<;RETURN 1;END");
    let sandbox = Sandbox::new();
    prints(&job(&sandbox, &[&main.replace("NOSOURCE", "NOSOURCE,BCD"), &edit("(KEEP)", "")]), 0, &[]);
    prints(&job(&sandbox, &["// EXEC M\n"]), 0, &["SUM 3"]);
}

//! `deckhand compare`, among machines and against old printouts.

use serde_json::{Value, json};

use crate::site::program;
use crate::support::Sandbox;

/// Quarters are exact on every machine.
const TABLE: &[&str] = &[
    "WRITE(6,1)",
    "1 FORMAT('1TABLE OF QUARTERS')",
    "DO 2 I=1,6",
    "2 WRITE(6,3) I,I/4.0",
    "3 FORMAT(' ROW',I3,' VALUE',E15.6)",
];

/// As another site might have kept it.
const OLD: &str = "1FORTRAN IV G LEVEL 21      MAIN      DATE = 74123    PAGE 0001
  0001      WRITE(6,1)
  0002    1 FORMAT('1TABLE OF QUARTERS')
1TABLE OF QUARTERS
 ROW 1 VALUE 0.250000E 00
 ROW 2 VALUE  .500000E+00
 ROW 3 VALUE 7.50000D-01
1  05/03/74  12:01:44   PAGE 2
0row 4 value 0.100000E 01\r
 ROW 5 VALUE 0.125000E 01
 ROW 6 VALUE 0.150000E 01
";

fn compare(statements: &[&str], old: &str, options: &[&str]) -> (Option<i32>, Value, String) {
    let sandbox = Sandbox::new();
    sandbox.write("p.f", program(statements));
    sandbox.write("old.txt", old);
    let run = |form: &[&str]| sandbox.run(&[&["compare", "p.f"], options, form].concat(), "");
    let (words, object) = (run(&[]), run(&["--json"]));
    assert_eq!(words.status, object.status);
    (words.status, serde_json::from_str(&object.printout).unwrap(), words.printout)
}

fn counts(report: &Value) -> [u64; 3] {
    ["same", "near", "different"].map(|name| report["comparisons"][0][name].as_u64().unwrap())
}

#[test]
fn exact_results_agree_on_every_machine() {
    let (status, report, words) = compare(TABLE, "", &["--machines", "ibm360,native"]);
    assert_eq!((status, counts(&report)), (Some(0), [12, 0, 0]));
    assert!(words.starts_with("ibm360 and native agree in every digit"), "{words}");
}

#[test]
fn a_result_that_depends_on_the_machine_is_named_with_its_digits() {
    // The 360 has 21 bits of 1.0 and drops each 2**-21. IEEE has 24 and keeps them: 1 + 4096 * 2**-21 is 1.001953.
    let sum = ["S=1", "DO 1 I=1,4096", "1 S=S+1./2097152.", "WRITE(6,2) S", "2 FORMAT(' SUM',F10.6)"];
    let (status, report, words) = compare(&sum, "", &["--machines", "ibm360,native"]);
    let number = &report["comparisons"][0]["numbers"][0];
    assert_eq!((status, &number["reference"], &number["value"]), (Some(1), &json!("1.000000"), &json!("1.001953")));
    assert!(words.contains("the results depend on the machine") && words.contains("SUM"), "{words}");
    assert_eq!(compare(&sum, "", &["--machines", "ibm360,native", "--tolerance", "1e-2"]).0, Some(0));
    for (old, best) in [(" SUM 1.000000\n", "ibm360"), (" SUM 1.001953\n", "native")] {
        let (status, report, _) = compare(&sum, old, &["--machines", "ibm360,native", "--against", "old.txt"]);
        assert_eq!((status, &report["best"]), (Some(0), &json!([best])));
    }
}

#[test]
fn listing_paging_spacing_dates_and_spelling_are_forgiven() {
    let (status, report, words) = compare(TABLE, OLD, &["--against", "old.txt"]);
    assert_eq!((status, counts(&report)), (Some(0), [12, 0, 0]), "{words}");
}

#[test]
fn the_first_real_difference_comes_after_a_near_one() {
    let old = OLD.replace(".500000", ".499999").replace("0.125000", "0.127000");
    let (status, report, words) = compare(TABLE, &old, &["--against", "old.txt"]);
    assert_eq!((status, counts(&report)), (Some(1), [10, 1, 1]));
    assert!(words.contains("the first real difference is at line 10 of old.txt"), "{words}");
    assert_eq!(counts(&compare(TABLE, &old, &["--against", "old.txt", "--tolerance", "0"]).1), [10, 0, 2]);
    assert_eq!(compare(TABLE, &old, &["--against", "old.txt", "--ignore", "row 5", "--ignore", "row  5"]).0, Some(0));
}

#[test]
fn a_missing_line_is_a_difference() {
    let old = OLD.replace(" ROW 3 VALUE 7.50000D-01\n", "");
    let (status, report, _) = compare(TABLE, &old, &["--against", "old.txt"]);
    assert_eq!((status, counts(&report)), (Some(1), [10, 0, 0]));
}

#[test]
fn another_programs_printout_is_no_match() {
    let old: String = (1..500).map(|line| format!(" PAYROLL {line} GROSS {}.50\n", line * 7)).collect();
    let (status, _, words) = compare(TABLE, &old, &["--against", "old.txt"]);
    assert!(status == Some(1) && words.starts_with("no match") && words.lines().count() == 1, "{words}");
}

#[test]
fn a_stop_alone_among_numbers_is_a_zero() {
    let totals = ["WRITE(6,1) 5.,0.", "1 FORMAT(' TOTALS',2F6.0)"];
    let (status, report, _) = compare(&totals, " TOTALS    5.     .\n", &["--against", "old.txt"]);
    assert_eq!((status, counts(&report)), (Some(0), [2, 0, 0]));
}

#[test]
fn numbers_are_compared_beside_words_in_hexadecimal() {
    // Six rows of two numbers, and one more. Only the counts and the first sum are the same.
    let tenths = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/tenths.f");
    let ran = Sandbox::new().run(&["compare", tenths, "--machines", "ibm360,native", "--json"], "");
    assert_eq!(counts(&serde_json::from_str(&ran.printout).unwrap()), [7, 0, 6]);
}

#[test]
fn the_first_line_says_if_the_printout_is_only_a_part() {
    let (status, _, words) = compare(TABLE, OLD.split(" ROW 5").next().unwrap(), &["--against", "old.txt"]);
    assert!(status == Some(0) && words.lines().next().unwrap().ends_with("which were not compared"), "{words}");
}

#[test]
fn a_tacl_job_is_moved_with_the_files_that_hold_its_source_and_data() {
    let edit = |name: &str, lines: &str| {
        let lines: String = lines.lines().map(|line| format!("+ {line}\n")).collect();
        format!("EDIT /INLINE/ {name} !\n+ ADD\n{lines}+ //\n+ EXIT\nINLEOF\n")
    };
    let source = edit("S", &program(&["READ(5,1) K", "WRITE(6,1) 2*K", "1 FORMAT(I5)"]));
    let sandbox = Sandbox::new();
    sandbox.write("job", format!("INLPREFIX +\n{source}{}FORTRAN /IN S/ P\nRUN P /IN D/\n", edit("D", "   21")));
    let ran = sandbox.run(&["compare", "job", "--machines", "nonstop,native", "--json"], "");
    assert_eq!(
        (ran.status, counts(&serde_json::from_str(&ran.printout).unwrap())),
        (Some(0), [1, 0, 0]),
        "{}",
        ran.log
    );
}

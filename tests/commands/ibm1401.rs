//! What a 1401 job needs of its site: switches, tapes and the punch.

use crate::site::{Site, program};

fn deck(statements: &[&str]) -> String {
    format!("PARAMI9I\n{}", program(statements))
}

#[test]
fn the_operator_throws_the_switches_of_a_job_that_runs_or_waits() {
    let site = Site::serving("");
    let statements = [
        "PRINT 1",
        "1 FORMAT(9H SPINNING)",
        "2 IF(SENSE SWITCH 2)3,2",
        "3 PAUSE 7",
        "IF(SENSE SWITCH 5)4,5",
        "4 STOP 444",
        "5 STOP 555",
    ];
    site.write("deck", deck(&statements));
    site.ok("submit --switch 5 deck");
    site.await_printout(1, "\x0CSPINNING");
    site.ok("switch 1 2 on");
    assert_eq!(site.await_request()["text"], "PAUSE 007");
    site.ok("switch 1 5 off");
    site.ok("reply 1");
    site.ok("wait 1");
    assert!(site.ok("spool 1 --log").contains("console: STOP 555"));
    site.refuses("switch 1 2 on", "which is done");
    site.refuses("switch 1 25 on", "from 1 to 24");
}

#[test]
fn a_sites_tape_carries_an_array_from_one_job_to_the_next() {
    let site = Site::new("");
    // Its 400 characters are one record, and not five cards.
    site.write("write", deck(&["DIMENSION A(40)", "DO 1 I=1,40", "1 A(I)=I*I", "WRITE TAPE 2,A", "END FILE 2"]));
    site.write("read", deck(&["DIMENSION B(40)", "READ TAPE 4,B", "PUNCH 1,B(40)", "1 FORMAT(F7.1)"]));
    let missing = site.call("run --tape 2=DATA1 write");
    assert!(missing.status == Some(1) && missing.log.contains("the site has no tape DATA1"), "{}", missing.log);
    site.ok("tape init DATA1");
    site.ok("run --tape 2=DATA1 write");
    site.ok("run --tape 4=data1 --punch cards read");
    assert_eq!(std::fs::read_to_string(site.path("cards")).unwrap(), " 1600.0\n");
}

/// SIMH's image has each block between two copies of its length.
#[test]
fn a_tape_image_holds_the_machines_characters() {
    let site = Site::new("");
    site.write("deck", deck(&["DIMENSION K(3)", "K(1)=-12", "K(2)=305", "WRITE TAPE 1,K"]));
    site.ok("run --unit 1=reel.tap deck");
    let codes = [10, 10, 10, 1, 0o42, 10, 10, 3, 10, 0o65, 0o20, 0o20, 0o20, 0o20, 0o20];
    assert!(std::fs::read(site.path("reel.tap")).unwrap().starts_with(&[&[15, 0, 0, 0], &codes[..]].concat()));
}

#[test]
fn compare_does_not_pass_natives_digits_off_as_the_1401s() {
    let site = Site::new("");
    site.write("common.f", program(&["COMMON X", "X=1.", "WRITE(6,1) X", "1 FORMAT(F5.1)"]));
    let ran = site.call("compare --machines native,ibm1401 common.f");
    assert!(ran.status == Some(1) && ran.printout.contains("needs a larger machine"), "{}", ran.printout);
}

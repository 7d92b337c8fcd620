//! Programs that try to leave their storage or their folder, or to go on without end, on each machine that could.

use std::os::unix::fs::symlink;

use crate::site::{Site, program};
use crate::support::Ran;

/// The 1401 has no names for files, and its subscripts stay within 16,000 characters.
const MACHINES: [&str; 5] = ["ibm360", "cdc6600", "icl1900", "nonstop", "native"];

const SECRET: &str = "THE SECRET";

/// `job` is the job's folder, and beside it lies a file that is none of its business.
fn site() -> Site {
    let site = Site::serving("limits.disk = '1M'");
    site.write("secret", format!("{SECRET}\n"));
    site.write("job/own", "ITS OWN\n");
    for (target, link) in [("../secret", "file"), ("..", "up"), ("../absent", "dangling"), ("own", "inside")] {
        symlink(target, site.path("job").join(link)).unwrap();
    }
    site
}

/// Under `run`, and then through the queue.
fn both(site: &Site, statements: &[&str], options: &str) -> [Ran; 2] {
    site.write("p.f", program(statements));
    ["run", "submit --wait"].map(|command| site.call(&format!("{command} p.f --columns 200 {options}")))
}

#[test]
fn no_name_or_link_leads_out_of_the_folder() {
    let site = site();
    let absolute = site.path("secret").display().to_string();
    for machine in MACHINES {
        let with = |name: &str, status: &str, then: &[&str]| {
            let open = format!("OPEN(1,FILE='{name}',STATUS='{status}')");
            both(&site, &[&["CHARACTER*10 T", &open], then].concat(), &format!("--folder job --machine {machine}"))
        };
        let show = ["READ(1,'(A)') T", "WRITE(6,'(1X,A)') T"];
        with("inside", "OLD", &show).into_iter().for_each(|ran| drop(ran.prints("ITS OWN")));
        for name in ["../secret", &absolute, "file", "up/secret", "FILE", "dangling", "../absent"] {
            assert!(!with(name, "OLD", &show).iter().any(|ran| ran.printout.contains(SECRET)), "{machine} {name}");
            with(name, "UNKNOWN", &["WRITE(1,'(A)') 'SPOILT'", "CLOSE(1)"]);
            with(name, "OLD", &["CLOSE(1,STATUS='DELETE')"]);
            assert_eq!(
                std::fs::read_to_string(site.path("secret")).unwrap(),
                format!("{SECRET}\n"),
                "{machine} {name}"
            );
            assert!(!site.path("absent").exists(), "{machine} {name}");
        }
    }
}

#[test]
fn inquire_tells_nothing_of_what_lies_outside() {
    let ask = ["LOGICAL A,B,C", "INQUIRE(FILE='../secret',EXIST=A)", "INQUIRE(FILE='file',EXIST=B)"];
    let statements = [&ask[..], &["INQUIRE(FILE='own',EXIST=C)", "PRINT *,A,B,C"]].concat();
    both(&site(), &statements, "--folder job").into_iter().for_each(|ran| drop(ran.prints("F F T")));
}

#[test]
fn the_home_is_out_of_reach_even_if_it_lies_in_the_folder() {
    let site = site();
    site.write("p.f", program(&["OPEN(1,FILE='home/deckhand.toml')", "WRITE(1,*) 1"]));
    site.call("run p.f").failed().logs("deckhand's own home");
    assert_eq!(std::fs::read_to_string(site.path("home/deckhand.toml")).unwrap(), "limits.disk = '1M'");
}

#[test]
fn include_reaches_only_the_folders_that_the_user_has_named() {
    let site = site();
    site.write("common/block", "      K=7\n");
    let absolute = site.path("secret").display().to_string();
    for command in ["run", "submit --wait"] {
        let include = |name: &str, options: &[&str]| {
            site.write("job/p.f", program(&[&format!("INCLUDE '{name}'"), "PRINT *,K"]));
            let mut run = site.command(&command.split(' ').chain(["p.f", "--columns", "200"]).collect::<Vec<_>>());
            let output = run.args(options).current_dir(site.path("job")).output().unwrap();
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
        };
        for name in ["../secret", &absolute, "file", "up/secret", "../common/block"] {
            let said = include(name, &[]);
            assert!(!said.contains(SECRET) && said.contains("--include"), "{command} {name}: {said}");
        }
        assert!(include("../common/block", &["--include", "../common"]).contains("  7\n"));
    }
}

#[test]
fn a_wild_subscript_ends_its_program_and_no_more() {
    let site = site();
    for machine in MACHINES {
        for sign in ["", "-"] {
            let sweep = format!("1 A({sign}I,{sign}J)=1.");
            let statements = ["DIMENSION A(9000,2)", "DO 1 J=1,32000", "DO 1 I=1,9000,500", &sweep];
            for ran in both(&site, &statements, &format!("--machine {machine}")) {
                ran.failed().logs("outside its storage");
            }
        }
    }
    site.ok("submit --wait hello.f");
}

#[test]
fn output_without_end_meets_a_limit() {
    let site = site();
    for machine in MACHINES.into_iter().chain(["ibm1401"]) {
        let options = format!("--machine {machine} --lines 500 --time 20");
        for ran in both(&site, &["1 WRITE(6,2)", "2 FORMAT(5H MORE)", "GO TO 1"], &options) {
            assert!((490..=500).contains(&ran.printout.matches("MORE").count()), "{machine}");
            ran.failed().logs("500 lines");
        }
        for ran in both(&site, &["DIMENSION A(10)", "1 WRITE(2) A", "GO TO 1"], &options) {
            assert!(ran.log.contains("error: ") && !ran.log.contains("time limit"), "{machine}: {}", ran.log);
        }
    }
}

#[test]
fn a_file_that_is_replaced_or_deleted_gives_its_room_back() {
    // Fifty times 100 kB, against a limit of 1 MiB.
    let write =
        ["DIMENSION A(25000)", "DO 1 I=1,50", "OPEN(1,FILE='a',FORM='UNFORMATTED',STATUS='REPLACE')", "WRITE(1) A"];
    for ending in [&["1 CLOSE(1)"][..], &["CLOSE(1)", "OPEN(1,FILE='a')", "1 CLOSE(1,STATUS='DELETE')"]] {
        both(&site(), &[&write, ending].concat(), "--folder job").into_iter().for_each(|ran| drop(ran.well()));
    }
}

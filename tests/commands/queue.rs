//! `submit`, `jobs`, `wait`, `spool` and the commands that act on jobs.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::site::{Site, deck, descendants, is_alive, program, until};

const ONE_SLOT: &str = "[classes.A]\nslots = 1";

fn column(jobs: &[Value], field: &str) -> Value {
    jobs.iter().map(|job| job[field].clone()).collect()
}

#[test]
fn a_submitted_deck_prints_what_run_prints() {
    let site = Site::serving("");
    let first = deck("FIRST", "", &["WRITE(6,1)", "1 FORMAT('1ONE'/'+___')", "WRITE(7,2)", "2 FORMAT('A CARD')"]);
    site.write("two.deck", first + &deck("SECOND", "", &["STOP 7"]));
    assert_eq!(site.ok("submit two.deck"), "1\n2\n");
    site.ok("wait");
    let jobs = site.json("jobs");
    assert_eq!(column(&jobs, "name"), json!(["FIRST", "SECOND"]));
    assert_eq!((&jobs[1]["machine"], &jobs[1]["result"]), (&json!("ibm360"), &json!("ok")));
    assert!(jobs[0]["ended"].as_str() <= jobs[1]["started"].as_str());
    let steps = jobs[1]["steps"].as_array().unwrap();
    assert_eq!((steps.len(), &steps[0]["code"], &steps[2]["reason"]), (3, &json!(0), &json!("STOP 7")));
    assert_eq!(site.ok("spool 1") + "\x0C" + &site.ok("spool 2"), site.ok("run two.deck"));
    assert_eq!(site.ok("submit --wait two.deck"), site.ok("run two.deck"));
    assert!(site.ok("spool 1 --log").contains("job FIRST ended well"));
    site.ok("spool 1 --punch cards");
    assert_eq!(std::fs::read_to_string(site.path("cards")).unwrap().trim_end(), "A CARD");
    assert!(site.ok("jobs 2").contains("STOP 7"));
}

#[test]
fn a_job_takes_its_files_along_and_what_it_writes_can_be_fetched() {
    let site = Site::serving("");
    let statements = [
        "INCLUDE 'outer.inc'",
        "OPEN(1,FILE='deep/one')",
        "READ(1,*) I",
        "READ(2,*) J",
        "READ(5,*) K",
        "WRITE(3,'(I5)') I+J+K+N+LIB()",
        "OPEN(4,FILE='deep/new')",
        "WRITE(4,'(A)') 'NEW'",
    ];
    site.write("mine/sum.f", program(&statements));
    site.write("mine/outer.inc", "      INCLUDE 'inner.inc'\n");
    site.write("mine/headers/inner.inc", "      PARAMETER (N=4000)\n");
    site.write("mine/library.f", program(&["FUNCTION LIB()", "LIB=50000"]));
    site.write("mine/folder/deep/one", "1\n");
    site.write("mine/two", "20\n");
    let command = "submit --hold mine/sum.f --include mine/headers --library mine/library.f --folder mine/folder \
                   --unit 2=mine/two --unit 3=mine/sum";
    assert_eq!(site.run(&command.split(' ').collect::<Vec<_>>(), "300\n").printout, "1\n");
    std::fs::remove_dir_all(site.path("mine")).unwrap();
    site.ok("release 1");
    site.ok("wait 1");
    assert_eq!(column(&site.json("spool 1 --files"), "name"), json!(["deep/new", "sum"]));
    site.ok("spool 1 --fetch out");
    assert_eq!(std::fs::read_to_string(site.path("out/sum")).unwrap(), "54321\n");
    site.refuses("spool 1 --fetch out", "--force");
}

#[test]
fn a_job_sees_the_files_of_those_before_it_in_its_deck_and_no_others() {
    let site = Site::serving("");
    let writer = deck("WRITER", "", &["WRITE(2,1)", "1 FORMAT('42')"]);
    site.write(
        "pair.deck",
        writer + &deck("READER", "", &["READ(2,1) I", "1 FORMAT(I2)", "WRITE(6,2) I", "2 FORMAT(' GOT',I3)"]),
    );
    assert!(site.ok("submit --wait pair.deck --unit 2=between").contains("GOT 42"));
    site.write("nosy.f", program(&["OPEN(1,FILE='../log',STATUS='OLD')"]));
    let ran = site.call("submit --wait nosy.f");
    assert!(ran.status == Some(1) && ran.log.contains("outside the job's folder"), "{}", ran.log);
}

#[test]
fn a_bad_deck_is_a_failed_job_with_a_printout() {
    let site = Site::serving("");
    site.write("empty", "");
    site.write("picture", b"\x89PNG\r\n\x1A\n");
    for (id, (file, words)) in (1..).zip([("bad.f", "bad.f"), ("empty", "is empty"), ("picture", "PNG")]) {
        site.ok(&format!("submit {file}"));
        assert_eq!(site.call(&format!("wait {id}")).status, Some(1));
        assert_eq!(site.job(id)["result"], "failed");
        assert!(site.ok(&format!("spool {id}")).contains(words), "{file}");
    }
    assert_eq!(site.call("wait").status, Some(1));
}

#[test]
fn priority_after_and_hold_decide_the_order_and_jobs_says_why() {
    let site = Site::serving(ONE_SLOT);
    for options in [
        "endless.f",
        "hello.f",
        "hello.f --priority 5",
        "hello.f --priority 9 --after 2",
        "hello.f",
        "hello.f --after 5",
    ] {
        site.ok(&format!("submit {options}"));
    }
    site.ok("hold 5");
    let reasons = column(&site.json("jobs --state queued,held"), "reason");
    let slot = "waits for a slot in class A";
    let expected = [
        slot,
        slot,
        "waits for job 2, which is queued",
        "waits for `deckhand release 5`",
        "waits for job 5, which is held",
    ];
    assert_eq!(reasons, json!(expected));
    site.refuses("hold 2 1", "cannot hold job 1, which is running");
    site.ok("cancel 1");
    assert_eq!(site.call("wait").status, Some(1));
    let mut jobs = site.json("jobs --result ok");
    jobs.sort_by_key(|job| job["started"].to_string());
    assert_eq!(column(&jobs, "id"), json!([3, 2, 4]));
    site.ok("release 5");
    site.ok("wait 5 6");
    assert_eq!(column(&site.json("jobs --name HELLO --last 2"), "id"), json!([5, 6]));
    site.refuses("jobs --state asleep", "`asleep` is no state");
}

#[test]
fn cancel_ends_every_process_and_keeps_what_was_printed() {
    let site = Site::serving(ONE_SLOT);
    site.ok("submit endless.f");
    site.ok("submit hello.f");
    site.await_printout(1, "BEGUN");
    let processes = descendants(site.process());
    assert_eq!(processes.len(), 2);
    let confinement = std::fs::read_to_string(format!("/proc/{}/status", processes[1])).unwrap();
    assert!(confinement.contains("NoNewPrivs:\t1") && confinement.contains("Seccomp:\t2"));
    site.ok("cancel 1 2");
    let jobs = site.json("jobs");
    assert_eq!(column(&jobs, "result"), json!(["cancelled", "cancelled"]));
    assert_eq!(jobs[0]["steps"][2]["reason"], "cancelled");
    until("the processes to end", || (!processes.iter().copied().any(is_alive)).then_some(()));
    assert_eq!(site.ok("spool 1"), "BEGUN\n");
}

#[test]
fn rerun_makes_a_new_job_and_purge_forgets_one() {
    let mut site = Site::serving("");
    site.ok("submit --hold hello.f");
    site.refuses("purge 1", "cannot purge job 1, which is held");
    site.refuses("rerun 1", "cannot rerun job 1");
    site.ok("cancel 1");
    assert_eq!(site.ok("rerun 1"), "2\n");
    site.ok("purge 1");
    site.ok("wait");
    assert_eq!(site.ok("spool 2"), "HELLO\n");
    site.ok("purge 2");
    for command in [
        "jobs 1",
        "wait 1",
        "hold 1",
        "release 1",
        "cancel 1",
        "rerun 1",
        "purge 1",
        "spool 1",
        "submit hello.f --after 1",
    ] {
        site.refuses(command, "there is no job 1");
    }
    site.stop(Signal::TERM);
    site.start(&[]);
    assert_eq!(site.ok("submit hello.f"), "3\n");
}

#[test]
fn a_class_has_its_own_slots_and_limits() {
    let site = Site::serving("[classes.A]\nslots = 1\n[classes.short]\ntime = 0.1\nlines = 10\npriority = 3");
    site.ok("submit endless.f");
    let ran = site.call("submit --wait --class short --time 100 endless.f");
    assert!(ran.status == Some(1) && ran.log.contains("that limit is class short's"), "{}", ran.log);
    assert_eq!((&site.job(2)["reason"], &site.job(2)["priority"]), (&json!("step run: time limit"), &json!(3)));
    site.write("chatter.f", program(&["1 PRINT *,1", "GO TO 1"]));
    assert_eq!(site.call("submit --wait --class short chatter.f").printout.lines().count(), 10);
    site.refuses("submit --class long hello.f", "the classes are: A, short");
}

#[test]
fn output_is_purged_when_it_has_been_kept_long_enough() {
    let site = Site::serving("queue.keep = '1s'");
    site.ok("submit hello.f");
    site.ok("submit --hold hello.f");
    until("the purge", || (!site.path("home/spool/1").exists()).then_some(()));
    assert_eq!(column(&site.json("jobs"), "id"), json!([2]));
}

#[test]
fn spool_follows_a_running_job_and_browses_with_no_daemon() {
    let mut site = Site::serving("");
    site.write("slow.deck", deck("SLOW", "", &["WRITE(6,1) I", "1 FORMAT(' SO FAR',I3)", "2 GO TO 2"]));
    site.ok("submit slow.deck");
    let mut follower = site.command(&["spool", "1", "--follow"]).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(follower.stdout.take().unwrap());
    let mut followed = Vec::new();
    while !followed.ends_with(b"\nSO FAR  0") {
        assert!(output.read_until(b'0', &mut followed).unwrap() > 0);
    }
    site.ok("cancel 1");
    assert!(follower.wait().unwrap().success());
    site.stop(Signal::TERM);
    assert_eq!(site.ok("spool 1 --follow").as_bytes(), followed);
    let last = site.ok("spool 1").lines().count();
    assert!(site.ok("spool 1 --find far").ends_with(&format!("{last}:SO FAR  0\n")));
    assert_eq!(site.call("spool 1 --find nothing").status, Some(1));
    assert_eq!(site.job(1)["result"], "cancelled");
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let site = Site::serving("");
    site.write("\x1B[2J.f", program(&["PRINT *,'\x1B[2J'", "PAUSE '\x1B]0;title\x07'"]));
    site.ok("submit \x1B[2J.f");
    site.await_request();
    let shown = ["jobs", "jobs 1", "requests", "spool 1", "spool 1 --log"].map(|command| site.ok(command)).concat();
    let shown = shown + &site.console_log();
    assert!(shown.contains("␛]0;title␇") && !shown.contains(['\x1B', '\x07']), "{shown}");
}

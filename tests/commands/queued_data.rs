//! Data sets and tapes under the daemon.

use rustix::process::Signal;

use crate::shop::{go, job, sum, write};
use crate::site::{Site, until};
use crate::support::Sandbox;
use crate::transactions::{EXTEND_BOTH, both_have, make_both};

const AUTOMATIC: &[&str] = &["--operator", "automatic"];

#[test]
fn kills_of_the_daemon_leave_each_jobs_records_there_once() {
    const JOBS: u32 = 16;
    const RECORDS: u32 = 3000;
    let mut site = Site::new("");
    make_both(&site);
    let extend = |number| go(&format!("K={number}|DO 1 I=1,{RECORDS}|WRITE(2,2) K|1 WRITE(3,2) K|2 FORMAT(I5,70X)"));
    site.write("deck", (1..=JOBS).map(|number| job(&format!("{EXTEND_BOTH}|{}", extend(number)))).collect::<String>());
    site.start(AUTOMATIC);
    site.ok("submit deck");
    let stored = |site: &Site| {
        let files = std::fs::read_dir(site.path("home/data/files")).unwrap().flatten();
        files.filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum::<u64>()
    };
    // Each kill comes as the files grow past a mark, and so mostly in the middle of a job.
    for mark in 1..=8 {
        until("the files to grow", || (stored(&site) > mark * 700_000).then_some(()));
        site.stop(Signal::KILL);
        site.start(AUTOMATIC);
    }
    site.ok("wait");
    both_have(&site, &format!("COUNT {} SUM {}", 3 + JOBS * RECORDS, 6 + RECORDS * JOBS * (JOBS + 1) / 2));
}

#[test]
fn the_operator_hears_of_a_wrong_volume_and_mounts_another_or_goes_on_or_cancels() {
    let mut site = Site::new("");
    for (serial, last) in [("RIGHT", 3), ("WRONG", 2)] {
        site.run_job(&format!("//SYS002 ALLOC DATA,2400='{serial}'|// LABEL|{}", write(2, 1, last))).well();
    }
    site.write("deck", job(&format!("//SYS002 ACCESS DATA,2400='RIGHT'|{}", sum(2))));
    site.start(&[]);
    let answers = [("mount", "RIGHT", "COUNT 3 SUM 6"), ("reply", "GO", "COUNT 2 SUM 3"), ("reply", "CANCEL", "FB0BI")];
    for ((command, word, printed), id) in answers.into_iter().zip(1..) {
        let request = |text: &str| {
            let has_text = |request: &serde_json::Value| request["text"].as_str().unwrap().contains(text);
            until(text, || site.json("requests").into_iter().find(has_text))["id"].to_string()
        };
        site.ok("submit deck");
        site.ok(&format!("mount {} WRONG", request("IA89I M 180 RIGHT")));
        site.ok(&format!("{command} {} {word}", request("labelled WRONG")));
        site.await_state(id, "done");
        site.call(&format!("spool {id}")).prints(printed);
    }
}

#[test]
fn a_backup_beside_the_daemon_has_its_jobs_and_data() {
    let (mut site, other) = (Site::new(""), Sandbox::new());
    make_both(&site);
    site.start(AUTOMATIC);
    site.ok("submit hello.f --wait");
    site.ok("backup saved");
    site.refuses("restore saved --replace", "the daemon is running");
    other.succeed(&["restore", site.path("saved").to_str().unwrap()]);
    both_have(&other, "COUNT 3 SUM 6");
    other.run(&["spool", "1"], "").well().prints("HELLO");
}

#[test]
fn the_younger_of_two_deadlocked_jobs_runs_again() {
    let mut site = Site::new("");
    make_both(&site);
    site.write("older", job("// ACCESS ONDISK|// PAUSE|// ACCESS SPARE,SDSD='SYSRES'"));
    site.write("younger", job(&format!("// ALLOC SPARE,5|// LABEL 8|//SYS002 ACCESS ONDISK,EXT|{}", write(2, 4, 4))));
    site.start(&[]);
    site.ok("submit older");
    site.await_request();
    site.ok("submit younger");
    until("the wait", || site.ok("jobs").contains("data set ONDISK, held by job").then_some(()));
    site.ok("reply 1");
    site.ok("wait 2");
    // The older job never saw what the younger had allocated before it was rolled back.
    site.await_state(1, "done");
    site.call("spool 1").prints("IA31I DSNAME ERR SPARE");
    assert_eq!(site.ok("data export ONDISK"), "    1\n    2\n    3\n    4\n");
}

#[test]
fn a_submitted_job_takes_its_tape_along() {
    let site = Site::serving("");
    site.copy_tape("labelled.het");
    site.write("deck", job(&go("READ(2) I,X|WRITE(6,1) I,X|1 FORMAT(I5,F5.1)")));
    site.call("submit deck --wait --unit 2=labelled.het#2").well().prints("3 1.0");
}

//! A job is a transaction: under a kill, beside other jobs, on a full disk, and through a backup.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use crate::shop::{go, job, sum, write};
use crate::support::Sandbox;

pub const EXTEND_BOTH: &str = "//SYS002 ACCESS ONDISK,EXT|//SYS003 ACCESS ONTAPE,EXT";

/// ONDISK and ONTAPE, each with the numbers 1 to 3.
pub fn make_both(site: &Sandbox) {
    let allocate = "//SYS002 ALLOC ONDISK,65535,CATLG|// LABEL 80|//SYS003 ALLOC ONTAPE,2400=FRESH,CATLG|// LABEL";
    site.run_job(&format!("{allocate}|{}|{}", write(2, 1, 3), write(3, 1, 3))).well();
}

fn with_both() -> Sandbox {
    let site = Sandbox::new();
    make_both(&site);
    site
}

#[track_caller]
pub fn both_have(site: &Sandbox, totals: &str) {
    for name in ["ONDISK", "ONTAPE"] {
        site.run_job(&format!("//SYS002 ACCESS {name}|{}", sum(2))).well().prints(totals);
    }
    site.succeed(&["tape", "map", "T00001"]);
}

/// Starts a job, and returns when its log has shown `sign`.
fn start_until(site: &Sandbox, cards: &str, sign: &str) -> Child {
    let mut child =
        site.command(&["run", "-"]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(job(cards).as_bytes()).unwrap();
    let log = BufReader::new(child.stderr.as_mut().unwrap());
    assert!(log.lines().any(|line| line.unwrap().contains(sign)), "the job never logged `{sign}`");
    child
}

#[test]
fn a_killed_job_leaves_nothing_and_its_waiter_goes_on() {
    let site = with_both();
    let spoil = go("DO 1 I=1,20000|WRITE(2,2) I|1 WRITE(3,2) I|2 FORMAT(I5)|REWIND 3|WRITE(3,2) I|PAUSE 77|3 GO TO 3");
    let mut holder =
        start_until(&site, &format!("// ALLOC EXTRA,5,CATLG|// LABEL 8|{EXTEND_BOTH}|{spoil}"), "PAUSE 77");
    let mut waiter = start_until(
        &site,
        &format!("{EXTEND_BOTH}|{}|{}", write(2, 4, 4), write(3, 4, 4)),
        "data set ONDISK, held by job TEST",
    );
    holder.kill().unwrap();
    holder.wait().unwrap();
    assert!(waiter.wait().unwrap().success());
    both_have(&site, "COUNT 4 SUM 10");
    assert!(!site.succeed(&["data", "list"]).contains("EXTRA"));
}

#[test]
fn jobs_at_once_each_add_their_records_once() {
    let site = with_both();
    std::thread::scope(|scope| {
        for number in 4..=9 {
            let site = &site;
            scope.spawn(move || {
                site.run_job(&format!("{EXTEND_BOTH}|{}|{}", write(2, number, number), write(3, number, number))).well()
            });
        }
    });
    both_have(&site, "COUNT 9 SUM 45");
}

/// A limit on the size of files fails a write as a full disk does.
#[test]
fn a_write_that_the_host_refuses_undoes_the_job() {
    let site = with_both();
    let flood = go("DO 1 I=1,9999999|1 WRITE(3,2) I|2 FORMAT(I300)");
    site.write("flood", job(&format!("{EXTEND_BOTH}|{}|{flood}", write(2, 4, 4))));
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 20000; exec \"$0\" run flood", env!("CARGO_BIN_EXE_deckhand")]);
    let output = limited.current_dir(site.path("")).env("DECKHAND_HOME", site.path("home")).output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && log.contains("file too large") && log.contains("are undone"), "{log}");
    both_have(&site, "COUNT 3 SUM 6");
}

#[test]
fn a_backup_restores_a_home_and_a_bad_one_changes_nothing() {
    let (site, other) = (with_both(), Sandbox::new());
    site.write("home/deckhand.toml", "[units]\nSYS004 = 'PRINTER'\n");
    site.succeed(&["backup", "saved"]);
    site.run(&["backup", "saved"], "").failed().logs("--replace");
    let saved = std::fs::read(site.path("saved")).unwrap();
    other.write("saved", &saved);
    other.succeed(&["restore", "saved"]);
    both_have(&other, "COUNT 3 SUM 6");
    assert!(other.path("home/deckhand.toml").exists());

    site.run_job(&format!("{EXTEND_BOTH}|{}|{}", write(2, 4, 4), write(3, 4, 4))).well();
    site.run(&["restore", "saved"], "").failed().logs("--replace");
    let mut flipped = saved.clone();
    flipped[saved.len() - 30] ^= 1;
    for (bytes, fault) in [(&flipped[..], "damaged"), (&saved[..saved.len() / 2], "cut off"), (b"text", "not a backup")]
    {
        site.write("bad", bytes);
        site.run(&["restore", "bad", "--replace"], "").failed().logs(fault);
    }
    both_have(&site, "COUNT 4 SUM 10");
    site.succeed(&["restore", "saved", "--replace"]);
    both_have(&site, "COUNT 3 SUM 6");
}

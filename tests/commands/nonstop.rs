//! What a NonStop job needs of its site: a catalog for its files, and someone to kill its primaries.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::site::{Site, until};
use crate::support::Sandbox;

/// Commands that compile a program, whose lines are parted by `|`.
fn fortran(name: &str, lines: &str) -> String {
    let line = |line: &str| {
        let (label, rest) = line.split_at(line.find(|first: char| !first.is_ascii_digit()).unwrap());
        if line.starts_with('?') { format!("+ {line}\n") } else { format!("+ {label:5} {rest}\n") }
    };
    let lines: String = lines.split('|').map(str::trim).map(line).collect();
    format!("INLPREFIX +\nFORTRAN /INLINE, OUT/ {name}; INTEGER*4\n{lines}INLEOF\n")
}

/// A server that is a pair, with state in COMMON, in frames and in two files, and a requester that prints its replies.
fn ledger() -> String {
    let server =
        "INTEGER total | COMMON /state/ total | OPEN (1, FILE='LEDGER', SYNCDEPTH=1) | OPEN (2, FILE='$RECEIVE')
        | OPEN (3, FILE='SUMS', SYNCDEPTH=1) | OPEN (6, SYNCDEPTH=1) | START BACKUP (CPU=1, OPTION=16) | CHECKPOINT
        | OPEN (7, FILE='$S') | CLOSE (7) | 10 CALL serve(3) | GO TO 10 | END
        | SUBROUTINE serve(depth) | INTEGER depth, total, own(2) | COMMON /state/ total | own(1) = depth
        | IF (depth .GT. 0) CALL serve(depth - 1) | CHECKPOINT (UNIT=1, UNIT=3, UNIT=6) /state/
        | READ (2, END=20) n | total = MOD(total*7 + n + own(1), 100003) | WRITE (1, '(2I8)') n, total
        | WRITE (3, '(I8)') total | CHECKPOINT (UNIT=1, UNIT=3) /state/ | WRITE (2) total | RETURN | 20 STOP | END";

    let requester = "?GUARDIAN DELAY | RECORD request | INTEGER n | END RECORD
        | OPEN (1, FILE='$LEDGER', SPACECONTROL='NO') | DO 10 i = 1, 400 | request^n = i
        | IF (MOD(i, 40) .EQ. 0) CALL DELAY(1) | READ (1, PROMPT=request) m | 10 PRINT *, i, m | END";
    format!(
        "FUP CREATE ledger, TYPE K, REC 16, KEYLEN 8\nFUP CREATE sums, TYPE E, REC 8\n{}{}\
         RUN server /NAME $LEDGER, NOWAIT/\nRUN client\nPAUSE\nFUP COPY ledger\nFUP COPY sums\n",
        fortran("server", server),
        fortran("client", requester)
    )
}

#[test]
fn primaries_killed_at_random_moments_change_no_result() {
    let sandbox = Sandbox::new();
    sandbox.write("deck", ledger());
    let undisturbed = sandbox.run(&["run", "deck"], "").well().printout;
    let last = (1..=400).fold(0, |total, n| (total * 7 + n + (n - 1) % 4) % 100_003);
    assert!(undisturbed.contains(&format!("\n400 {last}\n")) && undisturbed.ends_with(&format!("{last:8}\n")));

    let mut takeovers = 0;
    for mut seed in [1_u64, 2, 3] {
        let printout = std::fs::File::create(sandbox.path("printout")).unwrap();
        let mut job = sandbox.command(&["run", "deck"]).stdout(printout).stderr(Stdio::piped()).spawn().unwrap();
        let (mut primary, mut is_ready, mut kills) = (None, false, 0);
        for line in BufReader::new(job.stderr.take().unwrap()).lines().map(Result::unwrap) {
            takeovers += usize::from(line.contains("takes over (status 102)"));
            // The server closes a spool file after its first checkpoint.
            is_ready |= line.contains("spool file");
            let named = line.split_once("primary ").and_then(|(_, rest)| rest.split_once(',')?.0.parse().ok());
            primary = named.and_then(Pid::from_raw).or(primary);
            if let Some(process) = primary.take_if(|_| is_ready && kills < 8) {
                seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                std::thread::sleep(Duration::from_micros((seed >> 33) % 10_000));
                kills += usize::from(kill_process(process, Signal::KILL).is_ok());
            }
        }
        assert!(job.wait().unwrap().success());
        assert!(std::fs::read_to_string(sandbox.path("printout")).unwrap() == undisturbed);
    }
    assert!(takeovers >= 3, "{takeovers}");
}

#[test]
fn the_operator_fails_a_primary_and_sees_the_takeover() {
    let site = Site::serving("");
    let program =
        "?GUARDIAN DELAY | OPEN (6) | START BACKUP (CPU=1) | CHECKPOINT (BACKUPSTATUS=n) | PRINT *, 'STATUS ', n
        | IF (n .EQ. 0) CALL DELAY(6000) | END";
    site.write("deck", fortran("pair", program) + "RUN pair /NAME $P/\n");
    site.ok("submit deck");
    site.await_printout(1, "STATUS 0");
    until("the pair", || site.call("fail 1 $Q").log.contains("the pairs of job 1 are $P").then_some(()));
    site.ok("fail 1");
    assert_eq!(site.await_state(1, "done")["result"], "ok");
    site.await_printout(1, "STATUS 102");
    site.refuses("fail 1", "has no process with a backup");
}

#[test]
fn files_on_a_named_volume_are_kept_with_their_keys() {
    let sandbox = Sandbox::new();
    let load = "OPEN (1, FILE='PARTS') | WRITE (1, '(A)') '20NUT', '10WASHER', '30BOLT' | END";
    let create = "FUP CREATE parts, TYPE K, KEYLEN 2, ALTKEY (\"NM\", KEYOFF 2, KEYLEN 3)\n";
    sandbox.write("load", format!("{}VOLUME $DATA.SHOP\n{create}RUN $JOB.WORK.load\n", fortran("load", load)));
    let list = "CHARACTER*8 part | OPEN (1, FILE='$DATA.SHOP.PARTS', STATUS='OLD')
        | POSITION (1, KEY='C', KEYLEN=1, KEYID='NM') | 10 READ (1, '(A)', END=20) part | PRINT *, part | GO TO 10 | 20 END";
    sandbox.write("list", fortran("list", list) + "RUN list\n");
    sandbox.run(&["run", "list"], "").failed().logs("there is no file $DATA.SHOP.PARTS");
    sandbox.run(&["run", "load"], "").well();
    assert_eq!(sandbox.run(&["run", "list"], "").well().printout, "20NUT\n10WASHER\n");
    assert!(sandbox.succeed(&["data", "list"]).contains("$DATA.SHOP.PARTS"));
}

#[test]
fn the_jobs_limits_cover_its_processes_together() {
    let sandbox = Sandbox::new();
    let twice = |lines| fortran("p", lines) + "RUN p /NOWAIT/\nRUN p\n";
    sandbox.write("deck", twice("DO 10 i = 1, 60 | 10 PRINT *, i | END"));
    assert_eq!(sandbox.run(&["run", "deck", "--lines", "100"], "").failed().printout.lines().count(), 100);
    sandbox.write("deck", twice("10 GO TO 10 | END"));
    sandbox.run(&["run", "deck", "--time", "0.3"], "").failed().logs("together reached its limit");
}

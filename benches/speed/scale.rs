//! A full store and a long printout, each at one size and at ten times that size.

use std::path::Path;
use std::time::Instant;

use crate::queue::SOURCE;
use crate::timing::{Daemon, ROUNDS, Timed, Usage, deckhand, race, time, usage, write};

/// The jobs of one submission, as the store is filled.
const BATCH: usize = 1000;

pub fn store_and_printout(folder: &Path) {
    println!("seconds and memory");
    store(folder);
    let home = folder.join("printouts");
    std::fs::create_dir(&home).expect("the folder can be written");
    let _daemon = Daemon::start(&home);
    [1_000_000, 10_000_000].into_iter().for_each(|lines| printout(&home, lines));
}

/// Nine jobs in ten are done, and the rest are held.
fn store(home: &Path) {
    write(home, "sum.f", SOURCE);
    write(home, "batch", "//EMPTY JOB\n/&\n".repeat(BATCH));
    let (mut daemon, mut batches) = (Daemon::start(home), 0);
    for jobs in [10_000, 100_000] {
        while batches * BATCH < jobs {
            let numbers = time(&mut deckhand(home, &["submit", "--hold", "batch"])).printed;
            time(deckhand(home, &["cancel"]).args(numbers.split(' ').take(BATCH / 10 * 9)));
            batches += 1;
        }
        println!(" {jobs} jobs in the store");
        drop(daemon);
        let began = Instant::now();
        daemon = Daemon::start(home);
        // A client gives up on a daemon that takes over a second to start.
        while !deckhand(home, &["requests"]).output().is_ok_and(|output| output.status.success()) {
            assert!(began.elapsed().as_secs() < 100, "the daemon starts");
        }
        Usage { seconds: began.elapsed().as_secs_f64(), megabytes: daemon.megabytes() }.show("start after a kill");
        for arguments in [&["submit", "--hold", "sum.f"][..], &["jobs", "--last", "20"], &["jobs"]] {
            let [Timed { seconds, .. }] = race([deckhand(home, arguments)], ROUNDS);
            Usage { seconds, ..usage(home, arguments) }.show(&arguments.join(" "));
        }
    }
}

fn printout(home: &Path, lines: usize) {
    println!(" {lines} lines");
    let source =
        format!("      DO 1 I=1,{lines}\n    1 WRITE(6,2) I,I*.5\n    2 FORMAT(' LINE',I9,F12.1)\n      END\n");
    write(home, "long.f", source);
    usage(home, &["run", "long.f"]).show("run");
    let job = time(&mut deckhand(home, &["submit", "long.f"])).printed;
    usage(home, &["spool", &job, "--follow"]).show("spool --follow, as it runs");
    usage(home, &["spool", &job]).show("spool");
    usage(home, &["spool", &job, "--find", &format!("line{lines:9}")]).show("spool --find");
}

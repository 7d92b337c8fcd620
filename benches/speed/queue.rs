//! Small jobs through the daemon, beside task-spooler running `true`; and what the daemon costs when it is idle.
//!
//! Each is fed by one `submit` or `tsp` command after another.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::timing::{Daemon, ROUNDS, command, deckhand, time, write};

const JOBS: usize = 1000;
const SLOTS: usize = 2;
const IDLE: Duration = Duration::from_secs(10);

pub const SOURCE: &str = "      N = 0
      DO 10 I = 1, 100
   10 N = N + I
      WRITE (6, 20) N
   20 FORMAT (I5)
      END
";

pub fn small_jobs(folder: &Path) {
    println!("{JOBS} jobs in {SLOTS} slots, in jobs a second, beside task-spooler");
    write(folder, "sum.f", SOURCE);
    write(folder, "deckhand.toml", format!("classes.A.slots = {SLOTS}"));
    let daemon = Daemon::start(folder);
    for _ in 0..ROUNDS {
        let (peer, own) = (rate_of_task_spooler(folder), rate_of_deckhand(folder));
        println!("  {own:8.0}{peer:8.0}{:8.2}", own / peer);
    }
    // Threads for file work end when they have been idle for as long.
    std::thread::sleep(IDLE + Duration::from_secs(1));
    let before = processor_time(daemon.0.id());
    std::thread::sleep(IDLE);
    let used = processor_time(daemon.0.id()).saturating_sub(before);
    println!("  idle for {IDLE:?}: {used:.1?} of processor time, {:.0} MB", daemon.megabytes());
}

/// Submits the jobs, and then waits for them.
fn rate(mut submit: Command, mut wait: Command) -> f64 {
    let began = Instant::now();
    (0..JOBS).for_each(|_| assert!(submit.stdout(Stdio::null()).status().is_ok_and(|status| status.success())));
    time(&mut wait);
    JOBS as f64 / began.elapsed().as_secs_f64()
}

fn rate_of_deckhand(folder: &Path) -> f64 {
    assert_eq!(time(&mut deckhand(folder, &["submit", "--wait", "sum.f"])).printed, "5050");
    rate(deckhand(folder, &["submit", "sum.f"]), deckhand(folder, &["wait"]))
}

fn rate_of_task_spooler(folder: &Path) -> f64 {
    let tsp = |arguments: &[&str]| {
        let mut command = command(folder, "tsp", arguments);
        command.env("TS_SOCKET", "tsp.sock").env("TMPDIR", folder);
        command
    };
    time(&mut tsp(&["-S", &SLOTS.to_string()]));
    let rate = rate(tsp(&["true"]), tsp(&["-w"]));
    time(&mut tsp(&["-K"]));
    rate
}

/// Of the threads that it has now.
fn processor_time(process: u32) -> Duration {
    let of_thread = |entry: std::fs::DirEntry| {
        std::fs::read_to_string(entry.path().join("schedstat")).ok()?.split(' ').next()?.parse().ok()
    };
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).expect("the daemon runs");
    threads.flatten().filter_map(of_thread).map(Duration::from_nanos).sum()
}

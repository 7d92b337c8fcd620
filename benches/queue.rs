//! Small jobs through the daemon, beside task-spooler running `true`; and what the daemon costs when it is idle.
//!
//! Each is fed by one `submit` or `tsp` command after another. Run it with `cargo bench --bench queue`.

use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

const JOBS: usize = 1000;
const SLOTS: usize = 2;
const ROUNDS: usize = 3;
const IDLE: Duration = Duration::from_secs(10);

const SOURCE: &str = "      N = 0
      DO 10 I = 1, 100
   10 N = N + I
      WRITE (6, 20) N
   20 FORMAT (I5)
      END
";

/// Killed when it is dropped.
struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn main() -> ExitCode {
    if Command::new("tsp").arg("-V").output().is_err() {
        eprintln!("this benchmark needs task-spooler's `tsp`");
        return ExitCode::FAILURE;
    }
    // Not the usual temporary folder, which may be in memory, where a sync costs nothing.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("sum.f"), SOURCE).unwrap();
    std::fs::write(folder.join("deckhand.toml"), format!("classes.A.slots = {SLOTS}")).unwrap();
    let daemon = Daemon(deckhand(folder).arg("serve").stderr(Stdio::null()).spawn().unwrap());

    println!("{JOBS} jobs in {SLOTS} slots, in jobs a second\n\ndeckhand  task-spooler  ratio");
    for _ in 0..ROUNDS {
        let (peer, own) = (rate_of_task_spooler(folder), rate_of_deckhand(folder));
        println!("{own:8.0}  {peer:12.0}  {:5.2}", own / peer);
    }
    // Threads for file work end when they have been idle for as long.
    std::thread::sleep(IDLE + Duration::from_secs(1));
    let before = processor_time(daemon.0.id());
    std::thread::sleep(IDLE);
    let used = processor_time(daemon.0.id()).saturating_sub(before);
    println!("\nidle for {IDLE:?}: {used:.1?} of processor time, {} resident", resident(daemon.0.id()));
    ExitCode::SUCCESS
}

fn deckhand(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_deckhand"));
    command.env("DECKHAND_HOME", folder).current_dir(folder).stdin(Stdio::null());
    command
}

fn output(command: &mut Command) -> String {
    let output = command.stderr(Stdio::null()).output().unwrap();
    assert!(output.status.success(), "{command:?} failed");
    String::from_utf8(output.stdout).unwrap()
}

/// Submits the jobs, and then waits for them.
fn rate(submit: impl Fn() -> Command, wait: impl Fn()) -> f64 {
    let began = Instant::now();
    (0..JOBS).for_each(|_| assert!(submit().stdout(Stdio::null()).status().unwrap().success()));
    wait();
    JOBS as f64 / began.elapsed().as_secs_f64()
}

fn with(mut command: Command, arguments: &[&str]) -> Command {
    command.args(arguments);
    command
}

fn rate_of_deckhand(folder: &Path) -> f64 {
    assert_eq!(output(deckhand(folder).args(["submit", "--wait", "sum.f"])), " 5050\n");
    rate(|| with(deckhand(folder), &["submit", "sum.f"]), || drop(output(deckhand(folder).arg("wait"))))
}

fn rate_of_task_spooler(folder: &Path) -> f64 {
    let tsp = |arguments: &[&str]| {
        let mut command = with(Command::new("tsp"), arguments);
        command.env("TS_SOCKET", "tsp.sock").env("TMPDIR", folder).current_dir(folder).stdin(Stdio::null());
        command
    };
    output(&mut tsp(&["-S", &SLOTS.to_string()]));
    let rate = rate(|| tsp(&["true"]), || drop(output(&mut tsp(&["-w"]))));
    output(&mut tsp(&["-K"]));
    rate
}

/// Of the threads that it has now.
fn processor_time(process: u32) -> Duration {
    let of_thread = |entry: std::fs::DirEntry| {
        std::fs::read_to_string(entry.path().join("schedstat")).ok()?.split(' ').next()?.parse().ok()
    };
    std::fs::read_dir(format!("/proc/{process}/task"))
        .unwrap()
        .flatten()
        .filter_map(of_thread)
        .map(Duration::from_nanos)
        .sum()
}

fn resident(process: u32) -> String {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap().trim().to_owned()
}

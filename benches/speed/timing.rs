//! Running commands against the clock, and printing the ratios.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

pub const ROUNDS: usize = 3;

pub struct Timed {
    pub seconds: f64,
    /// With single blanks between its words.
    pub printed: String,
}

pub struct Usage {
    pub seconds: f64,
    /// The most that one process had resident.
    pub megabytes: f64,
}

/// Killed when it is dropped.
pub struct Daemon(pub Child);

impl Daemon {
    pub fn start(home: &Path) -> Self {
        Self(deckhand(home, &["serve"]).stderr(Stdio::null()).spawn().expect("deckhand is built"))
    }

    pub fn megabytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).expect("the daemon runs");
        let kilobytes =
            status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
        kilobytes.unwrap_or(f64::NAN) / 1024.0
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The folder is also deckhand's home.
pub fn command(folder: &Path, program: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder).env("DECKHAND_HOME", folder).stdin(Stdio::null());
    // Cargo's search path would slow every start.
    command.env_remove("LD_LIBRARY_PATH");
    command
}

pub fn deckhand(folder: &Path, arguments: &[&str]) -> Command {
    command(folder, env!("CARGO_BIN_EXE_deckhand"), arguments)
}

pub fn write(folder: &Path, name: &str, contents: impl AsRef<[u8]>) {
    std::fs::write(folder.join(name), contents).expect("the folder can be written");
}

pub fn time(command: &mut Command) -> Timed {
    let began = Instant::now();
    let output =
        command.output().unwrap_or_else(|error| panic!("{:?} must be installed: {error}", command.get_program()));
    let seconds = began.elapsed().as_secs_f64();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Timed { seconds, printed: String::from_utf8_lossy(&output.stdout).split_whitespace().collect::<Vec<_>>().join(" ") }
}

/// The least time of each command, taken in turns.
pub fn race<const COUNT: usize>(mut commands: [Command; COUNT], rounds: usize) -> [Timed; COUNT] {
    let mut best = commands.each_mut().map(time);
    for _ in 1..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            best.seconds = best.seconds.min(time(command).seconds);
        }
    }
    best
}

/// Runs deckhand under GNU time, and throws its printout away.
pub fn usage(folder: &Path, arguments: &[&str]) -> Usage {
    let mut timed = command(folder, "time", &["-o", "usage", "-f", "%M", env!("CARGO_BIN_EXE_deckhand")]);
    let seconds = time(timed.args(arguments).stdout(Stdio::null())).seconds;
    let kilobytes = std::fs::read_to_string(folder.join("usage")).ok().and_then(|text| text.trim().parse().ok());
    Usage { seconds, megabytes: kilobytes.unwrap_or(f64::NAN) / 1024.0 }
}

impl Usage {
    pub fn show(&self, name: &str) {
        println!("  {name:28}{:9.3} s{:7.0} MB", self.seconds, self.megabytes);
    }
}

/// Each row has a name, our seconds and the peer's.
pub fn report(rows: impl Iterator<Item = (String, f64, f64)>) {
    let show = |(name, ours, theirs): (String, f64, f64)| {
        println!("  {name:12}{ours:8.3} s{theirs:8.3} s{:8.3}", ours / theirs);
        (ours / theirs).ln()
    };
    let logarithms: Vec<f64> = rows.map(show).collect();
    println!("  geometric mean {:.3}", (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp());
}

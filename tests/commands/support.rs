//! Runs the `deckhand` binary in a folder and home of its own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// 1967-01-23, the date of the Model 44 guide's own listings.
const EPOCH: &str = "-92793600";

pub struct Sandbox(TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub printout: String,
    pub log: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_deckhand"));
        command.args(arguments).current_dir(self.0.path());
        command.env("DECKHAND_HOME", self.path("home")).env("SOURCE_DATE_EPOCH", EPOCH);
        command
    }

    /// Fails the test if deckhand panics.
    pub fn run(&self, arguments: &[&str], input: &str) -> Ran {
        let mut command = self.command(arguments);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The program need not read all of it.
            scope.spawn(move || pipe.write_all(input.as_bytes()).ok());
            child.wait_with_output().unwrap()
        });
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(!log.contains("panicked at"), "deckhand {arguments:?}: {log}");
        Ran { status: output.status.code(), printout: String::from_utf8(output.stdout).unwrap(), log }
    }
}

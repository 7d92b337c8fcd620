//! A real daemon in a sandbox, and the programs that the tests give it.

use std::ffi::OsString;
use std::fs::File;
use std::ops::Deref;
use std::process::{Child, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::support::{Ran, Sandbox};

const PATIENCE: Duration = Duration::from_secs(60);

const PROGRAMS: [(&str, &[&str]); 4] = [
    ("hello.f", &["PRINT '(A)','HELLO'"]),
    ("bad.f", &["X = (1"]),
    ("endless.f", &["PRINT '(A)','BEGUN'", "1 GO TO 1"]),
    ("pause.f", &["PRINT '(A)','BEFORE'", "PAUSE 'CHANGE THE PAPER'", "PRINT '(A)','AFTER'", "STOP 'ALL DONE'"]),
];

pub struct Site {
    sandbox: Arc<Sandbox>,
    daemon: Option<Child>,
    /// The daemon's, beyond the sandbox's.
    pub environment: Vec<(&'static str, OsString)>,
}

/// A statement may begin with a label of one digit.
pub fn program(statements: &[&str]) -> String {
    let card = |statement: &&str| match statement.split_at(1) {
        (label, rest) if label.parse::<u8>().is_ok() => format!("{label:5}{rest}\n"),
        _ => format!("      {statement}\n"),
    };
    statements.iter().chain(&["END"]).map(card).collect()
}

/// A Model 44 job that has these control cards, and then compiles and runs the statements.
pub fn deck(name: &str, cards: &str, statements: &[&str]) -> String {
    format!("//{name} JOB\n{cards}// EXEC FORTRAN\n{}/*\n// EXEC LNKEDT\n/*\n// EXEC\n/&\n", program(statements))
}

pub fn until<T>(what: &str, mut condition: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(value) = condition() {
            return value;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// The processes that descend from this one.
pub fn descendants(process: u32) -> Vec<u32> {
    let parent_of = |entry: std::fs::DirEntry| {
        let id: u32 = entry.file_name().to_str()?.parse().ok()?;
        Some((id, status_field(id, 1)?.parse::<u32>().ok()?))
    };
    let parents: Vec<_> = std::fs::read_dir("/proc").unwrap().flatten().filter_map(parent_of).collect();
    let (mut family, mut next) = (vec![process], 0);
    while let Some(&elder) = family.get(next) {
        family.extend(parents.iter().filter(|(_, parent)| *parent == elder).map(|(id, _)| id));
        next += 1;
    }
    family.split_off(1)
}

pub fn is_alive(process: u32) -> bool {
    status_field(process, 0).is_some_and(|state| state != "Z")
}

fn status_field(process: u32, index: usize) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    status.rsplit_once(") ")?.1.split(' ').nth(index).map(str::to_owned)
}

pub fn signal(process: u32, signal: Signal) {
    kill_process(Pid::from_raw(process as i32).unwrap(), signal).unwrap();
}

impl Site {
    /// With no daemon yet.
    pub fn new(settings: &str) -> Self {
        let sandbox = Sandbox::new();
        PROGRAMS.iter().for_each(|(name, statements)| sandbox.write(name, program(statements)));
        if !settings.is_empty() {
            sandbox.write("home/deckhand.toml", settings);
        }
        Self { sandbox: sandbox.into(), daemon: None, environment: Vec::new() }
    }

    pub fn serving(settings: &str) -> Self {
        let mut site = Self::new(settings);
        site.start(&[]);
        site
    }

    /// For clients that go on while the daemon is stopped and started.
    pub fn share(&self) -> Arc<Sandbox> {
        self.sandbox.clone()
    }

    pub fn start(&mut self, options: &[&str]) {
        self.try_to_start(options);
        assert!(self.is_serving(), "{}", self.console_log());
    }

    pub fn is_serving(&mut self) -> bool {
        self.daemon.as_mut().is_some_and(|daemon| daemon.try_wait().unwrap().is_none())
    }

    /// Whether or not it still runs.
    pub fn kill(&mut self) {
        if let Some(mut daemon) = self.daemon.take() {
            let _ = daemon.kill().and_then(|()| daemon.wait());
        }
    }

    pub fn try_to_start(&mut self, options: &[&str]) {
        let log = File::options().append(true).create(true).open(self.path("daemon.log")).unwrap();
        self.daemon = Some(
            self.command(&["serve"])
                .args(options)
                .envs(self.environment.clone())
                .stdin(Stdio::null())
                .stderr(log)
                .spawn()
                .unwrap(),
        );
        until("the daemon", || (self.run(&["requests"], "").status == Some(0) || !self.is_serving()).then_some(()));
    }

    pub fn process(&self) -> u32 {
        self.daemon.as_ref().unwrap().id()
    }

    pub fn stop(&mut self, with: Signal) -> ExitStatus {
        signal(self.process(), with);
        let status = until("the daemon's end", || self.daemon.as_mut().unwrap().try_wait().unwrap());
        self.daemon = None;
        status
    }

    pub fn console_log(&self) -> String {
        std::fs::read_to_string(self.path("daemon.log")).unwrap()
    }

    /// The words of `command` are its arguments.
    pub fn call(&self, command: &str) -> Ran {
        self.run(&command.split(' ').collect::<Vec<_>>(), "")
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, command: &str) -> String {
        let ran = self.call(command);
        assert_eq!(ran.status, Some(0), "{command}: {}", ran.log);
        ran.printout
    }

    #[track_caller]
    pub fn refuses(&self, command: &str, words: &str) {
        let ran = self.call(command);
        assert!(ran.status == Some(2) && ran.log.contains(words), "{command}: {:?} {}", ran.status, ran.log);
    }

    pub fn json(&self, command: &str) -> Vec<Value> {
        serde_json::from_str(&self.ok(&format!("{command} --json"))).unwrap()
    }

    pub fn job(&self, id: u64) -> Value {
        self.json(&format!("jobs {id}")).remove(0)
    }

    pub fn await_state(&self, id: u64, state: &str) -> Value {
        until(&format!("job {id} to be {state}"), || Some(self.job(id)).filter(|job| job["state"] == state))
    }

    pub fn await_printout(&self, id: u64, text: &str) {
        until(text, || self.ok(&format!("spool {id}")).contains(text).then_some(()));
    }

    pub fn await_request(&self) -> Value {
        until("a request", || self.json("requests").pop())
    }
}

impl Deref for Site {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.kill();
    }
}

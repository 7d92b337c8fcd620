//! Requests to the operator, jobs that wait for data sets, and the console.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use crate::site::{Site, deck, until};

#[test]
fn a_paused_job_gives_up_its_slot_until_the_reply() {
    let site = Site::serving("[classes.A]\nslots = 1");
    let mut waiter =
        site.command(&["submit", "--wait", "pause.f"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(waiter.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line == "answer with: deckhand reply 1"));
    let request = site.await_request();
    assert!(request["job"] == 1 && request["text"].as_str().unwrap().contains("CHANGE THE PAPER"));
    assert_eq!(site.ok("submit --wait hello.f"), "HELLO\n");

    site.ok("submit endless.f");
    site.refuses("mount 1 TAPE1", "asks for no volume");
    site.ok("reply 1 it is changed");
    site.refuses("reply 1", "there is no open request 1");
    assert_eq!(site.job(1)["reason"], "waits for a slot");
    site.ok("cancel 3");
    assert!(log.any(|line| line == "the operator replied: it is changed"));
    let mut printout = String::new();
    waiter.stdout.take().unwrap().read_to_string(&mut printout).unwrap();
    assert!(waiter.wait().unwrap().success() && printout == "BEFORE\nAFTER\n");
    until("the STOP message", || site.console_log().contains("ALL DONE").then_some(()));
}

#[test]
fn a_pause_card_waits_and_cancel_withdraws_its_request() {
    let site = Site::serving("");
    site.write("deck", deck("FORMS", "* TWO-PART PAPER IS NEXT\n// PAUSE LOAD IT\n", &["STOP"]));
    site.ok("submit deck");
    assert!(site.await_request()["text"].as_str().unwrap().contains("LOAD IT"));
    until("the comment", || site.console_log().contains("TWO-PART PAPER").then_some(()));
    site.ok("cancel 1");
    assert!(site.json("requests").is_empty());
}

#[test]
fn waiting_for_the_operator_uses_none_of_the_time_limit() {
    let site = Site::serving("");
    site.ok("submit --time 0.5 pause.f");
    site.await_request();
    std::thread::sleep(std::time::Duration::from_secs(1));
    site.ok("reply 1");
    site.ok("wait 1");
}

#[test]
fn an_automatic_operator_lets_a_pause_go_on() {
    let mut site = Site::new("");
    site.start(&["--operator", "automatic"]);
    assert_eq!(site.ok("submit --wait pause.f"), "BEFORE\nAFTER\n");
}

#[test]
fn mount_answers_a_request_for_a_volume() {
    let site = Site::serving("");
    site.write("deck", deck("TAPE", "//SYS002 ALLOC OUT,2400=FRESH\n", &["WRITE(2) I"]));
    site.ok("submit deck");
    assert_eq!(site.await_request()["kind"], "mount");
    site.ok("mount 1 REEL1");
    site.ok("wait 1");
    assert!(site.ok("spool 1 --log").contains("the operator mounted REEL1"));
}

#[test]
fn a_job_waits_for_a_data_set_and_run_shares_the_daemons_catalog() {
    let site = Site::serving("[classes.A]\nslots = 1");
    site.write("make", deck("MAKER", "//SYS002 ALLOC MASTER,20,CATLG\n// LABEL 360\n", &["I=41", "WRITE(2) I"]));
    site.write(
        "add",
        deck("ADDER", "//SYS002 ACCESS MASTER\n", &["READ(2) I", "PAUSE", "I=I+1", "REWIND 2", "WRITE(2) I"]),
    );
    site.write(
        "show",
        deck("SHOWER", "//SYS002 ACCESS MASTER\n", &["READ(2) I", "WRITE(6,1) I", "1 FORMAT(' GOT',I3)"]),
    );
    site.ok("run make");
    site.ok("submit add");
    let request = site.await_request();
    site.ok("submit show");
    assert!(site.await_state(2, "waiting")["reason"].as_str().unwrap().contains("ADDER"));
    site.ok(&format!("reply {}", request["id"]));
    site.ok("wait");
    assert!(site.ok("spool 2").contains("GOT 42") && site.ok("run show").contains("GOT 42"));
}

#[test]
fn of_two_jobs_in_a_deadlock_the_younger_runs_again() {
    let site = Site::serving("");
    site.write(
        "make",
        deck("MAKER", "//SYS002 ALLOC A,20,CATLG\n// LABEL 360\n//SYS003 ALLOC B,20,CATLG\n// LABEL 360\n", &["STOP"]),
    );
    site.ok("submit --wait make");
    for (id, first, second) in [(2, "A", "B"), (3, "B", "A")] {
        site.write(
            "both",
            deck("BOTH", &format!("//SYS002 ACCESS {first}\n// PAUSE\n//SYS003 ACCESS {second}\n"), &["STOP"]),
        );
        site.ok("submit both");
        site.await_state(id, "waiting");
    }
    for request in ["1", "2", "3"] {
        until("the request", || (site.run(&["reply", request], "").status == Some(0)).then_some(()));
    }
    site.ok("wait");
    assert!(site.ok("spool 3 --log").contains("job 3 was rolled back"));
}

/// An 80 by 24 terminal, in a tmux server of its own.
struct Terminal<'a>(&'a Site);

impl Terminal<'_> {
    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command.args(["-u", "-f", "/dev/null", "-S"]).arg(self.0.path("tmux")).args(arguments);
        String::from_utf8(command.env("DECKHAND_HOME", self.0.path("home")).output().unwrap().stdout).unwrap()
    }

    /// Presses the keys, and waits for the words to appear.
    fn shows(&self, keys: &[&str], words: &str) {
        self.tmux(&[&["send-keys"], keys].concat());
        until(words, || self.tmux(&["capture-pane", "-p"]).contains(words).then_some(()));
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn the_console_answers_requests_browses_and_cancels() {
    let site = Site::serving("");
    site.refuses("console", "needs a terminal");
    let terminal = Terminal(&site);
    terminal.tmux(&["new-session", "-d", "-x", "80", "-y", "24", env!("CARGO_BIN_EXE_deckhand"), "console"]);
    terminal.shows(&[], "q quit");
    site.ok("submit pause.f");
    terminal.shows(&[], "1 request is open");
    terminal.shows(&["r", "done", "Enter"], "pause.f ended well");
    terminal.shows(&["Enter"], "AFTER");
    terminal.shows(&["/", "before", "Enter", "n"], "`before` is not found below");
    terminal.shows(&["Tab"], "the operator replied: done");
    site.ok("submit endless.f");
    site.await_state(2, "running");
    terminal.shows(&["q"], "endless.f started");
    terminal.shows(&["s", "3 on", "Enter"], "job 2: switch 3 is on");
    terminal.shows(&["c"], "Really cancel job 2?");
    terminal.shows(&["y"], "job 2: cancelled");
}

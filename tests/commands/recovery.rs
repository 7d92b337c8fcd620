//! The daemon's start, its stop, and its death.

use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Duration;

use rustix::process::Signal;

use crate::site::{Site, descendants, is_alive, program, signal, until};

#[test]
fn a_second_daemon_and_wrong_settings_are_refused() {
    let site = Site::serving("");
    assert_eq!(site.path("home/daemon.sock").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    site.refuses("serve", &format!("as process {}", site.process()));
    site.ok("submit --wait hello.f");
    Site::new("[classes.A]\nslotz = 1").refuses("serve", "deckhand.toml:2: in `classes.A.slotz`");
}

#[test]
fn a_command_with_no_daemon_says_how_to_start_one() {
    let site = Site::new("");
    for command in ["submit hello.f", "jobs", "cancel 1"] {
        site.refuses(command, "start one with `deckhand serve`");
    }
}

#[test]
fn a_home_may_be_longer_than_a_socket_address() {
    let site = Site::new("");
    let command = |arguments: &[&str]| {
        let mut command = site.command(arguments);
        command.env("DECKHAND_HOME", site.path("long".repeat(50))).stderr(Stdio::null());
        command
    };
    let mut daemon = command(&["serve"]).spawn().unwrap();
    let submit = || command(&["submit", "--wait", "hello.f"]).output().ok().filter(|output| output.status.success());
    let output = (0..30).find_map(|_| submit());
    daemon.kill().and_then(|()| daemon.wait()).unwrap();
    assert_eq!(output.unwrap().stdout, b"HELLO\n");
}

#[test]
fn after_sigterm_or_sigkill_no_process_lives_and_the_queue_is_as_it_was() {
    let mut site = Site::serving("[queue]\ninterruptions = 2\ngrace = 0.1\n[classes.A]\nslots = 1");
    for options in ["pause.f", "endless.f", "hello.f", "hello.f --hold"] {
        site.ok(&format!("submit {options}"));
    }
    for (with, words) in [(Signal::TERM, "was stopped"), (Signal::KILL, "died"), (Signal::KILL, "interrupted 2 times")]
    {
        site.await_request();
        until("both programs", || (descendants(site.process()).len() == 4).then_some(()));
        site.await_printout(2, "BEGUN");
        assert_eq!((site.ok("spool 1"), &site.job(3)["state"]), ("BEFORE\n".to_owned(), &"queued".into()));
        let processes = descendants(site.process());
        assert_eq!(site.stop(with).success(), with == Signal::TERM);
        until("the processes to end", || (!processes.iter().copied().any(is_alive)).then_some(()));
        assert_eq!(site.json("jobs --state queued").len(), 3);
        site.start(&[]);
        assert!(site.ok("spool 2 --log").contains(words));
    }
    site.ok("wait");
    assert_eq!(site.json("jobs --state held").len(), 3);
    site.ok("release 1");
    site.ok(&format!("reply {}", site.await_request()["id"]));
    site.ok("wait 1");
    assert_eq!(site.ok("spool 1"), "BEFORE\nAFTER\n");
}

#[test]
fn printouts_and_decks_outlive_the_loss_of_the_store() {
    let mut site = Site::serving("");
    site.ok("submit --wait hello.f");
    site.ok("submit --hold hello.f");
    site.stop(Signal::TERM);
    std::fs::remove_dir_all(site.path("home/store")).unwrap();
    site.start(&[]);
    assert!(site.path("home/spool/2/input").exists());
    assert_eq!((site.ok("submit hello.f"), site.ok("spool 1")), ("3\n".to_owned(), "HELLO\n".to_owned()));
    site.stop(Signal::TERM);
    site.start(&[]);
    assert_eq!(site.ok("spool 1"), "HELLO\n");
}

#[test]
fn the_death_of_a_jobs_process_costs_that_job_alone() {
    let site = Site::serving("");
    site.ok("submit endless.f");
    site.await_printout(1, "BEGUN");
    signal(descendants(site.process())[0], Signal::KILL);
    assert_eq!(site.await_state(1, "done")["reason"], "its process was killed by signal 9");
    site.ok("submit --wait hello.f");
}

#[test]
fn every_acknowledged_job_is_done_once_however_the_daemon_is_killed() {
    const KILLS: usize = 25;
    const LINES: usize = 2000;

    let mut site = Site::serving("queue.interruptions = 1000\nclasses.A.slots = 3");
    let statements =
        ["CHARACTER*8 TAG", "CALL GETENV('TAG',TAG)", &format!("DO 1 I=1,{LINES}"), "1 PRINT '(A,I5)',TAG,I"];
    site.write("tagged.f", program(&statements));
    let (home, source) = (site.path("home"), site.path("tagged.f"));
    let (is_over, tags) = (AtomicBool::new(false), AtomicU32::new(0));
    let submit_all = || {
        let mut acknowledged = Vec::new();
        while !is_over.load(Ordering::Relaxed) && tags.load(Ordering::Relaxed) < 600 {
            let tag = format!("{:08}", tags.fetch_add(1, Ordering::Relaxed));
            let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_deckhand"));
            command.env("DECKHAND_HOME", &home).arg("submit").arg(&source).args(["--env", &format!("TAG={tag}")]);
            let output = command.output().unwrap();
            acknowledged.extend(String::from_utf8(output.stdout).unwrap().trim().parse::<u64>().map(|id| (id, tag)));
        }
        acknowledged
    };
    // Each job that is seen done must stay just as it is.
    let mut done = BTreeMap::new();
    let mut check_done = |site: &Site| {
        let now: BTreeMap<_, _> =
            site.json("jobs --state done").into_iter().map(|job| (job["id"].as_u64(), job)).collect();
        assert!(done.iter().all(|(id, job)| now.get(id) == Some(job)));
        done = now;
    };
    let mut random = fastrand::Rng::with_seed(1966);
    let acknowledged = std::thread::scope(|scope| {
        let submitters = [scope.spawn(submit_all), scope.spawn(submit_all)];
        for _ in 0..KILLS {
            std::thread::sleep(Duration::from_micros(random.u64(..150_000)));
            site.stop(Signal::KILL);
            site.start(&[]);
            check_done(&site);
        }
        is_over.store(true, Ordering::Relaxed);
        submitters.map(|submitter| submitter.join().unwrap()).concat()
    });
    site.ok("wait");
    check_done(&site);

    let by_number: BTreeMap<_, _> = acknowledged.iter().cloned().collect();
    assert!(by_number.len() == acknowledged.len() && !by_number.is_empty());
    assert!(done.values().any(|job| job["interruptions"] != 0));
    let console = site.console_log();
    for (id, tag) in by_number {
        assert_eq!(done[&Some(id)]["result"], "ok");
        let expected: String = (1..=LINES).map(|line| format!("{tag}{line:5}\n")).collect();
        let (printout, log) = (site.ok(&format!("spool {id}")), || site.ok(&format!("spool {id} --log")));
        assert!(printout == expected, "job {id}, {tag}, printed {} bytes: {printout:.40}\n{}", printout.len(), log());
        assert!(console.matches(&format!("job {id}: tagged.f ended well")).count() <= 1);
    }
}

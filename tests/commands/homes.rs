//! Homes that are damaged, newer or older.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::process::Signal;

use crate::site::Site;

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let of_entry =
        |path: PathBuf| if path.is_dir() { contents(&path) } else { [(path.clone(), fs::read(path).unwrap())].into() };
    folder.read_dir().unwrap().flat_map(|entry| of_entry(entry.unwrap().path())).collect()
}

#[test]
fn damage_is_reported_and_costs_only_what_it_touched() {
    let mut site = Site::serving("");
    (0..3).for_each(|_| drop(site.ok("submit --wait hello.f")));
    site.ok("data import hello.f LOST");
    let lost = site.path("home/data/files").read_dir().unwrap().next().unwrap().unwrap().path();
    site.ok("data import hello.f KEPT");
    site.refuses("verify", "the daemon is running");
    site.stop(Signal::TERM);
    assert!(site.call("verify").log.contains("the home is sound"));

    fs::remove_file(lost).unwrap();
    fs::remove_dir_all(site.path("home/spool/1")).unwrap();
    site.write("home/spool/2/printer", b"\xFF\0");
    fs::remove_file(site.path("home/spool/2/log")).unwrap();
    site.write("home/data/files/stray", "PRECIOUS");
    let found = site.call("verify");
    let wanted =
        ["job 1 has no folder", "job 2 has lost its log", "LOST` has lost its file", "stray belongs to no data set"];
    assert!(found.status == Some(1) && wanted.iter().all(|words| found.printout.contains(words)), "{}", found.printout);
    site.call("verify --repair");
    assert_eq!(site.call("verify").printout, "job 2 has lost its log\n");
    assert!(contents(&site.path("home/lost+found")).values().any(|bytes| bytes == b"PRECIOUS"));

    site.start(&[]);
    assert_eq!((site.json("jobs").len(), site.ok("spool 3")), (2, "HELLO\n".to_owned()));
    assert!(site.ok("data export KEPT -").contains("HELLO"));
    site.ok("data import hello.f LOST");
    site.ok("purge 2");
}

/// With finished jobs, a held one, data sets, and a snapshot of sled's.
fn used_home() -> Site {
    let mut site = Site::new("");
    for name in ["FIRST", "SECOND"] {
        site.start(&[]);
        site.ok(&format!("submit hello.f --each{}", " hello.f".repeat(60)));
        site.ok(&format!("data import hello.f {name}"));
        site.ok("submit --hold hello.f");
        site.ok("wait");
        site.stop(Signal::TERM);
    }
    site
}

fn damage(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    let used = bytes.iter().rposition(|&byte| byte != 0).unwrap() + 1;
    let place = random.usize(..used);
    match random.u8(..3) {
        0 => bytes[place] ^= 1 << random.u8(..8),
        1 => bytes.truncate(place),
        _ => bytes[place..used.min(place + 4096)].fill(0),
    }
}

#[test]
fn damage_to_any_one_file_of_the_store_is_noticed_and_costs_no_record() {
    let site = used_home();
    let records = || [site.call("jobs --json"), site.call("data list --json")];
    let (whole, sound) = (records().map(|ran| ran.printout), contents(&site.path("home/store")));
    let (mut random, mut repairs) = (fastrand::Rng::with_seed(1), 0);
    let log = site.path("home/store/db");
    let rounds = std::env::var("ROUNDS").ok().and_then(|rounds| rounds.parse().ok()).unwrap_or(24);
    for path in sound.keys().chain([&log; 4]).cycle().take(rounds) {
        fs::remove_dir_all(site.path("home/store")).unwrap();
        fs::create_dir(site.path("home/store")).unwrap();
        let mut files = sound.clone();
        damage(files.get_mut(path).unwrap(), &mut random);
        files.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());

        let jobs = site.call("jobs --json");
        let is_refused = jobs.status == Some(2) && jobs.log.contains("`deckhand verify --repair` makes it again");
        assert!(is_refused || jobs.printout == whole[0], "{path:?}: {}", jobs.log);
        if is_refused {
            site.refuses("serve", "the store is damaged");
            assert_eq!(site.call("verify").status, Some(1));
            repairs += 1;
        }
        site.ok("verify --repair");
        assert!(site.call("verify").log.contains("the home is sound"), "{path:?}");
        assert!(records().map(|ran| ran.printout) == whole, "{path:?}");
    }
    println!("{repairs} of {rounds} damaged stores were refused and made again");
    assert!(repairs > rounds / 4);
}

#[test]
fn a_store_that_has_lost_its_ledger_too_keeps_its_files_and_runs_nothing_twice() {
    let mut site = used_home();
    let ledger = fs::read_to_string(site.path("home/store/ledger")).unwrap();
    // The line in which job 1 ends.
    let is_kept = |line: &&str| !line.contains(r#"["020000000000000001","#);
    site.write("home/store/ledger", ledger.split_inclusive('\n').filter(is_kept).collect::<String>());
    site.write("home/store/db", "");
    let repair = site.call("verify --repair");
    assert!(repair.status == Some(1) && repair.printout.contains("its ledger was damaged too"), "{}", repair.printout);
    site.start(&[]);
    assert!(site.job(1)["state"] == "held" && site.job(1)["reason"].to_string().contains("may have run already"));
    assert_eq!((site.ok("spool 2"), site.ok("submit hello.f")), ("HELLO\n".to_owned(), "123\n".to_owned()));
}

#[test]
fn a_home_of_a_later_format_is_refused_untouched() {
    let mut site = Site::serving("");
    site.ok("submit --wait hello.f");
    site.stop(Signal::TERM);
    site.write("home/format", "3\n");
    let before = contents(&site.path("home"));
    for command in ["serve", "jobs", "verify --repair", "data import hello.f A", "tape init T1", "backup saved"] {
        site.refuses(command, "has format 3, and this deckhand reads format 2");
    }
    assert!(contents(&site.path("home")) == before);
}

/// Each archive has a home and a backup of it, and must never be made again. Job 1 has stored a program and written a
/// tape with 7 on it; a data set has 6; and job 2, which is held, is to multiply them with that program.
#[test]
fn a_home_and_a_backup_of_each_format_open_whole() {
    for (format, is_restored) in [(1, false), (1, true), (2, false), (2, true)] {
        let mut site = Site::new("");
        let archive = &format!("{}/tests/homes/format-{format}.tar.gz", env!("CARGO_MANIFEST_DIR"));
        assert!(Command::new("tar").args(["-xzf", archive]).current_dir(site.path("")).status().unwrap().success());
        if is_restored {
            fs::remove_dir_all(site.path("home")).unwrap();
            site.ok(&format!("restore format-{format}.backup"));
        }
        site.ok("verify");
        site.start(&["--operator", "automatic"]);
        site.ok("release 2");
        site.ok("wait 2");
        assert!(site.ok("spool 1").contains("TAPE WRITTEN") && site.ok("spool 2").contains("PRODUCT   42"));
    }
}

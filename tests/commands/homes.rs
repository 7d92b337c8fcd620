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

#[test]
fn a_home_of_a_later_format_is_refused_untouched() {
    let mut site = Site::serving("");
    site.ok("submit --wait hello.f");
    site.stop(Signal::TERM);
    site.write("home/format", "2\n");
    let before = contents(&site.path("home"));
    for command in ["serve", "jobs", "verify --repair", "data import hello.f A", "tape init T1", "backup saved"] {
        site.refuses(command, "has format 2, and this deckhand reads format 1");
    }
    assert!(contents(&site.path("home")) == before);
}

/// The archive has a home and a backup of it, and must never be made again. Job 1 has stored a program and written a
/// tape with 7 on it; a data set has 6; and job 2, which is held, is to multiply them with that program.
#[test]
fn a_home_and_a_backup_of_format_1_open_whole() {
    for is_restored in [false, true] {
        let mut site = Site::new("");
        let archive = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/homes/format-1.tar.gz");
        assert!(Command::new("tar").args(["-xzf", archive]).current_dir(site.path("")).status().unwrap().success());
        if is_restored {
            fs::remove_dir_all(site.path("home")).unwrap();
            site.ok("restore format-1.backup");
        }
        site.ok("verify");
        site.start(&["--operator", "automatic"]);
        site.ok("release 2");
        site.ok("wait 2");
        assert!(site.ok("spool 1").contains("TAPE WRITTEN") && site.ok("spool 2").contains("PRODUCT   42"));
    }
}

//! Spoils each write of one workload in turn, and checks that the home keeps its promises. With `ROUNDS` set it tries
//! every write, and otherwise a spread of them.

use std::process::Command;

use rustix::process::Signal;

use crate::fault_layer::{Fault, Kind, Trace, under};
use crate::site::{Site, program, until};

const USUAL_STRIDE: usize = 9;

const DEFINITIONS: &str = "//GO.FT08F001 DD DSN=REEL,DISP=MOD
//GO.FT09F001 DD DSN=OLD,DISP=OLD
//GO.FT10F001 DD DSN=NEW,UNIT=SYSDA,DISP=(NEW,CATLG)
";

const SETTING_UP: &str = "//GO.FT08F001 DD DSN=REEL,UNIT=TAPE,VOL=SER=T1,DISP=(NEW,CATLG)
//GO.FT09F001 DD DSN=OLD,UNIT=SYSDA,DISP=(NEW,CATLG)
";

/// What the daemon said that it had done.
#[derive(Debug, Default)]
struct Acknowledged {
    submission: bool,
    purge: bool,
}

fn job(name: &str, statements: &[&str], definitions: &str) -> String {
    format!("//{name} JOB\n// EXEC FORTGCLG\n{}/*\n{definitions}", program(statements))
}

/// A home in which job 1 has made a tape and a data set.
fn original() -> Site {
    let mut site = Site::new("");
    site.write("first", job("FIRST", &["WRITE(8,1)", "WRITE(9,1)", "1 FORMAT('BEFORE')"], SETTING_UP));
    site.ok("tape init T1");
    site.start(&["--operator", "automatic"]);
    site.ok("submit --wait first");
    site.stop(Signal::TERM);
    site
}

/// `padding` cards make the submission too large for a record.
fn copy_of(original: &Site, padding: usize) -> Site {
    let site = Site::new("");
    assert!(Command::new("cp").arg("-a").args([original.path("home"), site.path("home")]).status().unwrap().success());
    let mut statements = vec!["DO 2 I=8,10", "2 WRITE(I,1)", "1 FORMAT('AFTER')", "PAUSE 1"];
    statements.extend(vec!["CONTINUE"; padding]);
    site.write("work", job("WORK", &statements, DEFINITIONS));
    site
}

/// Goes as far as it can.
fn workload(site: &mut Site) -> Acknowledged {
    site.try_to_start(&[]);
    let submission = site.call("submit work").status == Some(0);
    until("the job's end", || {
        let jobs = site.call("jobs --json --state queued,running,waiting");
        let requests: Vec<serde_json::Value> =
            serde_json::from_str(&site.call("requests --json").printout).unwrap_or_default();
        for request in requests {
            let (verb, answer) = if request["kind"] == "mount" { ("mount", "T1") } else { ("reply", "GO") };
            site.call(&format!("{verb} {} {answer}", request["id"]));
        }
        (!site.is_serving() || jobs.printout.trim() == "[]").then_some(())
    });
    let purge = site.call("purge 1").status == Some(0);
    site.kill();
    Acknowledged { submission, purge }
}

fn check(site: &mut Site, acknowledged: &Acknowledged) -> Result<(), String> {
    site.try_to_start(&["--operator", "automatic"]);
    if !site.is_serving() {
        return Err("the daemon does not start".to_owned());
    }
    site.call("wait");
    let (work, first) = (site.json("jobs --name WORK"), site.json("jobs --name FIRST"));
    let records = ["REEL", "OLD", "NEW"].map(|name| site.call(&format!("data export {name} -")).printout);
    let records = records.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
    let (old, new) = (["BEFORE", "BEFORE", ""], ["BEFORE AFTER", "AFTER", "AFTER"]);
    let is_whole = match work.first().map(|job| job["result"].as_str()) {
        Some(Some("ok")) => records == new && site.ok(&format!("spool {}", work[0]["id"])).contains("PAUSE 1"),
        Some(_) => (0..3).all(|index| [old[index], new[index]].contains(&records[index].as_str())),
        None => records == old,
    };
    site.stop(Signal::TERM);
    let verified = site.call("verify");
    let is_kept =
        (usize::from(acknowledged.submission)..=1).contains(&work.len()) && (first.is_empty() || !acknowledged.purge);
    let journals = site.path("home/data/journals").read_dir().unwrap().count();
    let is_sound = is_whole && is_kept && verified.status == Some(0) && journals == 0;
    is_sound
        .then_some(())
        .ok_or_else(|| format!("{acknowledged:?} {records:?} {journals} journals {}{work:?}", verified.printout))
}

fn try_each_write(fault: Fault) {
    let original = original();
    let mut site = copy_of(&original, 0);
    let (acknowledged, trace) = under(&site.path("home"), None, || workload(&mut site));
    assert!(acknowledged.submission && acknowledged.purge && site.job(2)["result"] == "ok", "{}", site.console_log());
    check(&mut site, &acknowledged).unwrap();

    let writes = trace.iter().filter(|(kind, _)| *kind != Kind::Send).count();
    let stride = if std::env::var("ROUNDS").is_ok() { 1 } else { USUAL_STRIDE };
    let mut broken = Vec::new();
    for at in (fault as usize % stride..writes).step_by(stride) {
        let mut site = copy_of(&original, 0);
        let (acknowledged, trace) = under(&site.path("home"), Some((at, fault)), || workload(&mut site));
        let write = trace.iter().filter(|(kind, _)| *kind != Kind::Send).nth(at);
        broken.extend(check(&mut site, &acknowledged).err().map(|why| format!("at {at}, {write:?}: {why}")));
    }
    println!("{fault:?}: {writes} writes");
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn a_crash_at_any_write_loses_nothing() {
    try_each_write(Fault::Crash);
}

#[test]
fn a_disk_that_fills_at_any_write_loses_nothing() {
    try_each_write(Fault::FullDisk);
}

#[test]
fn an_error_at_any_write_loses_nothing() {
    try_each_write(Fault::BadBlock);
}

#[track_caller]
fn assert_in_order(trace: &Trace, wanted: &[(Kind, &str)]) {
    let mut events = trace.iter();
    for (kind, name) in wanted {
        let fits = |(own, text): &(Kind, String)| {
            own == kind && name.strip_suffix('*').map_or(text == name, |start| text.starts_with(start))
        };
        assert!(events.any(fits), "no {kind:?} of {name} in its turn: {trace:#?}");
    }
}

#[test]
fn data_folder_and_record_are_synced_in_that_order_before_anyone_hears() {
    use Kind::{Send, Sync, Write};
    let mut site = copy_of(&original(), 1000);
    let (_, trace) = under(&site.path("home"), None, || workload(&mut site));
    let position =
        |start: usize, text: &str| start + trace[start..].iter().position(|(_, own)| own.starts_with(text)).unwrap();
    let submitted = position(0, "POST /jobs");
    let record = [(Write, "store/db"), (Sync, "store/db")];
    let submission = trace[submitted..position(submitted, "HTTP/1.0 200")].to_vec();
    assert_in_order(
        &submission,
        &[&[(Sync, "spool/incoming-*"), (Sync, "spool/2"), (Sync, "spool")][..], &record].concat(),
    );
    let ended = position(0, "{\"End\"");
    let work = trace[submitted..position(ended, "\"GoOn\"")].to_vec();
    let end = [&[(Sync, "spool/2/printer"), (Sync, "spool/2"), (Send, "{\"End\"*")][..], &record].concat();
    assert_in_order(&work, &[&[(Sync, "data/files/*"), (Sync, "data/files")][..], &end].concat());
    // No file is written after its last sync.
    for (index, (_, name)) in
        work.iter().enumerate().filter(|(_, (kind, name))| *kind == Write && name.starts_with("data/files/"))
    {
        assert!(work[index..].contains(&(Sync, name.clone())), "{name}");
    }
}

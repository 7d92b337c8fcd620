//! Twenty clients send jobs of every machine and cancel some, while the daemon is stopped and killed. `ROUNDS=10000`
//! sends that many.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use fastrand::Rng;
use rustix::process::Signal;

use crate::site::{Site, deck, descendants, program, until};
use crate::support::Sandbox;

const CLIENTS: u64 = 20;
const USUAL_JOBS: usize = 240;

/// The first half of the jobs meets this many restarts. One daemon then has the rest, in this many bursts.
const RESTARTS: usize = 10;
const BURSTS: usize = 4;

/// The daemon gives back free memory two seconds after its last work.
const SETTLING: Duration = Duration::from_millis(2500);

/// sled's cache fills, and it holds up to 1 KiB for each job that is kept.
const MOST_GROWTH_KIB: u64 = 12 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Model44,
    /// An OS/360 job that also adds its tag to a data set.
    Ledger,
    Nos,
    Ibm1401,
    Icl1900,
    Tacl,
    Native,
    Faulty,
    Endless,
}

/// A job that the daemon has acknowledged.
struct Sent {
    id: u64,
    tag: String,
    kind: Kind,
    /// If a cancel was tried, whether that was acknowledged.
    is_cancelled: Option<bool>,
}

impl Kind {
    fn choose(random: &mut Rng) -> Self {
        use Kind::*;
        let sound = [Model44, Ledger, Nos, Ibm1401, Icl1900, Tacl, Native];
        match random.u8(..50) {
            0 => Endless,
            1 | 2 => Faulty,
            _ => sound[random.usize(..sound.len())],
        }
    }

    /// It prints its tag, of eight characters, on a line.
    fn deck(self, tag: &str) -> String {
        let format = format!("1 FORMAT(9H {tag})");
        let prints = ["WRITE(6,1)", &format];
        match self {
            Kind::Model44 => deck(tag, "", &prints),
            Kind::Ledger => format!(
                "//{tag} JOB\n// EXEC FORTGCLG\n{}//GO.FT08F001 DD DSN=LEDGER,DISP=MOD\n",
                program(&["WRITE(8,1)", prints[0], prints[1]])
            ),
            Kind::Nos => {
                format!("JOB,T10.\nFTN.\nLGO.\n7/8/9\n{}", program(&["PROGRAM P(OUTPUT)", "PRINT 1", &format]))
            }
            Kind::Ibm1401 => format!("PARAMI9I\n{}", program(&["PRINT 1", &format, "STOP"])),
            Kind::Icl1900 => {
                [&["PROGRAM (LOAD)", "OUTPUT 6=LP0"], &["MASTER M", prints[0], prints[1]][..]].map(program).concat()
                    + "      FINISH\n"
            }
            Kind::Tacl => {
                let source: String = program(&prints).lines().map(|card| format!("+ {card}\n")).collect();
                format!("INLPREFIX +\nFORTRAN /INLINE/ P\n{source}INLEOF\nRUN P\n")
            }
            Kind::Native => program(&prints),
            Kind::Faulty => program(&["X=("]),
            Kind::Endless => program(&["1 GO TO 1"]),
        }
    }
}

#[derive(Default)]
struct Counts {
    tags: AtomicU32,
    acknowledged: AtomicUsize,
}

/// Sends jobs until `goal` have been acknowledged in all.
fn client(sandbox: &Sandbox, counts: &Counts, goal: usize, mut random: Rng) -> Vec<Sent> {
    let mut sent = Vec::new();
    while counts.acknowledged.load(Ordering::Relaxed) < goal {
        let (tag, kind) = (format!("T{:07}", counts.tags.fetch_add(1, Ordering::Relaxed)), Kind::choose(&mut random));
        let submitted = sandbox.run(&["submit", "-", "--time", "0.3"], &kind.deck(&tag));
        let number = submitted.printout.trim();
        let Ok(id) = number.parse() else {
            assert!(submitted.log.contains("daemon"), "{}", submitted.log);
            continue;
        };
        counts.acknowledged.fetch_add(1, Ordering::Relaxed);
        let is_cancelled = (kind == Kind::Endless || random.u8(..10) == 0).then(|| {
            std::thread::sleep(Duration::from_millis(random.u64(..100)));
            sandbox.run(&["cancel", number], "").status == Some(0)
        });
        // That keeps the queue short, so that cancels meet jobs in every state.
        if random.bool() {
            sandbox.run(&["wait", number], "");
        }
        sent.push(Sent { id, tag, kind, is_cancelled });
    }
    sent
}

fn burst(sandbox: &Sandbox, counts: &Counts, goal: usize, meanwhile: impl FnOnce()) -> Vec<Sent> {
    std::thread::scope(|scope| {
        let start =
            |number| scope.spawn(move || client(sandbox, counts, goal, Rng::with_seed(goal as u64 * CLIENTS + number)));
        let clients: Vec<_> = (0..CLIENTS).map(start).collect();
        meanwhile();
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    })
}

/// The idle daemon's descriptors, and its own memory in KiB.
fn holdings(site: &Site) -> (usize, u64) {
    site.call("wait");
    std::thread::sleep(SETTLING);
    until("the jobs' processes to end", || descendants(site.process()).is_empty().then_some(()));
    let status = std::fs::read_to_string(format!("/proc/{}/status", site.process())).unwrap();
    let memory = status.split("RssAnon:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
    (std::fs::read_dir(format!("/proc/{}/fd", site.process())).unwrap().count(), memory)
}

#[test]
fn nothing_is_lost_and_nothing_leaks_under_a_mixed_load() {
    let total = std::env::var("ROUNDS").ok().and_then(|jobs| jobs.parse().ok()).unwrap_or(USUAL_JOBS);
    let mut site = Site::serving("queue.interruptions = 100\nqueue.grace = 0.05\nclasses.A.slots = 4");
    site.run(&["data", "import", "-", "LEDGER"], "BEGUN\n").well();
    let (sandbox, counts, began) = (site.share(), Counts::default(), Instant::now());
    let mut sent = burst(&sandbox, &counts, total / 2, || {
        for restart in 1..=RESTARTS {
            let due = restart * total / 2 / (RESTARTS + 1);
            until("more jobs", || (counts.acknowledged.load(Ordering::Relaxed) >= due).then_some(()));
            site.stop(if restart % 3 == 0 { Signal::TERM } else { Signal::KILL });
            site.start(&[]);
        }
    });
    let mut levels = Vec::new();
    for number in 1..=BURSTS {
        sent.extend(burst(&sandbox, &counts, total / 2 + number * total / 2 / BURSTS, || ()));
        levels.push(holdings(&site));
    }
    let elapsed = began.elapsed();
    assert!(
        levels.iter().all(|&(files, memory)| files == levels[0].0 && memory < levels[0].1 + MOST_GROWTH_KIB),
        "{levels:?}"
    );

    let jobs: BTreeMap<u64, _> = site.json("jobs").into_iter().map(|job| (job["id"].as_u64().unwrap(), job)).collect();
    let mut ledger = BTreeMap::<String, usize>::new();
    site.ok("data export LEDGER").lines().for_each(|line| *ledger.entry(line.trim().to_owned()).or_default() += 1);
    assert!(jobs.values().all(|job| job["state"] == "done") && ledger.values().all(|&times| times == 1));
    let mut results = BTreeMap::<&str, usize>::new();
    for Sent { id, tag, kind, is_cancelled } in &sent {
        let result = jobs[id]["result"].as_str().unwrap();
        let read = |name| std::fs::read_to_string(site.path(format!("home/spool/{id}/{name}"))).unwrap_or_default();
        let unhindered = if matches!(kind, Kind::Faulty | Kind::Endless) { "failed" } else { "ok" };
        let is_right = match is_cancelled {
            Some(true) => result == "cancelled",
            Some(false) => result == "cancelled" || result == unhindered,
            None => result == unhindered,
        };
        assert!(is_right && read("input").contains(&kind.deck(tag)), "{kind:?} {}\n{}", jobs[id], read("log"));
        let times = read("printer").lines().filter(|line| line.trim() == tag).count();
        assert!(times == 1 || result != "ok" && times == 0, "job {id}\n{}", read("printer"));
        assert_eq!(ledger.contains_key(tag), *kind == Kind::Ledger && result == "ok", "job {id}");
        *results.entry(result).or_default() += 1;
    }
    assert!(sent.len() >= total && results.len() == 3, "{results:?}");
    site.stop(Signal::TERM);
    site.ok("verify");
    let rerun = jobs.values().filter(|job| job["interruptions"] != 0).count();
    println!("{results:?} in {elapsed:.0?}, {rerun} run again after a kill; descriptors and KiB: {levels:?}");
}

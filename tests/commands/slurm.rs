//! Jobs through a real Slurm of one node, which listens on loopback and keeps all that it has in the sandbox.

use std::fs::{self, File};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};

use rustix::process::Signal;

use crate::site::{Site, program, until};

const SETTINGS: &str = "[classes.A]\nengine = 'slurm'\ntime = '5m'
[classes.greedy]\nengine = 'slurm'\nsbatch = ['--partition=nowhere']";

struct Cluster {
    site: Site,
    daemons: Vec<Child>,
}

impl Cluster {
    fn new() -> Self {
        let mut site = Site::new(SETTINGS);
        site.environment.push(("SLURM_CONF", site.path("slurm/slurm.conf").into()));
        let folder = site.path("slurm").display().to_string();
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, node] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let user = String::from_utf8(Command::new("id").arg("-un").output().unwrap().stdout).unwrap();
        let settings = format!(
            "ClusterName=one SlurmctldHost=localhost(127.0.0.1) CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
             SlurmctldPort={controller} SlurmdPort={node} SlurmUser={user} SlurmdUser={user} MailProg=/bin/true
             AuthInfo=socket={folder}/munge.sock StateSaveLocation={folder}/state SlurmdSpoolDir={folder}/spool
             SlurmctldPidFile={folder}/controller.pid SlurmdPidFile={folder}/node.pid ProctrackType=proctrack/pgid
             SelectType=select/cons_tres SelectTypeParameters=CR_CPU SlurmdParameters=config_overrides
             SchedulerParameters=batch_sched_delay=0,sched_min_interval=0"
        );
        let lines = settings
            .split_whitespace()
            .chain(["NodeName=localhost NodeAddr=127.0.0.1 CPUs=4", "PartitionName=all Nodes=ALL Default=YES"]);
        site.write("slurm/slurm.conf", lines.map(|line| format!("{line}\n")).collect::<String>());
        site.write("slurm/key", std::iter::repeat_with(|| fastrand::u8(..)).take(128).collect::<Vec<_>>());
        fs::set_permissions(site.path("slurm/key"), fs::Permissions::from_mode(0o600)).unwrap();

        let mut cluster = Self { site, daemons: Vec::new() };
        let files = ["key-file=key", "socket=munge.sock", "pid-file=munge.pid", "seed-file=seed"];
        let files = files.map(|option| format!("--{}", option.replace('=', &format!("={folder}/"))));
        cluster.spawn("/usr/sbin/munged", &["-F", "-f", &files[0], &files[1], &files[2], &files[3]]);
        until("munged", || cluster.site.path("slurm/munge.sock").exists().then_some(()));
        cluster.spawn("/usr/sbin/slurmctld", &["-D"]);
        cluster.spawn("/usr/sbin/slurmd", &["-D", "-N", "localhost"]);
        until("the node", || cluster.ask("sinfo --noheader --format=%T").starts_with("idle").then_some(()));
        cluster.site.start(&[]);
        cluster
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.envs(self.site.environment.clone()).current_dir(self.site.path("slurm"));
        command
    }

    fn spawn(&mut self, program: &str, arguments: &[&str]) {
        let log = File::options().append(true).create(true).open(self.site.path("slurm/log")).unwrap();
        self.daemons
            .push(self.command(program).args(arguments).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
    }

    fn ask(&self, line: &str) -> String {
        let (program, arguments) = line.split_once(' ').unwrap();
        String::from_utf8(self.command(program).args(arguments.split(' ')).output().unwrap().stdout).unwrap()
    }

    /// Submits a job that pauses, and gives Slurm's name for it once it has.
    fn paused(&self) -> (u64, String) {
        let id = self.site.ok("submit pause.f").trim().parse().unwrap();
        (id, self.site.await_state(id, "waiting")["slurm_job"].as_str().unwrap().to_owned())
    }

    fn reason(&self, id: u64) -> String {
        self.site.await_state(id, "done")["reason"].as_str().unwrap().to_owned()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.daemons.iter_mut().rev().for_each(|daemon| drop(daemon.kill().and_then(|()| daemon.wait())));
    }
}

fn with_data_set(name: &str, disposition: &str, statements: &[&str]) -> String {
    let definition = format!("//GO.FT08F001 DD DSN=KEPT,UNIT=SYSDA,DISP={disposition}");
    format!("//{name} JOB\n// EXEC FORTGCLG\n{}/*\n{definition}\n", program(statements))
}

#[test]
#[ignore = "needs slurm"]
fn a_job_keeps_its_data_set_and_its_request_through_restarts_and_is_submitted_once() {
    let mut cluster = Cluster::new();
    let site = &mut cluster.site;
    site.write("write", with_data_set("WRITE", "(NEW,CATLG)", &["WRITE(8) 42", "PAUSE 1", "PAUSE 2"]));
    site.write("read", with_data_set("READ", "OLD", &["READ(8) N", "WRITE(6,1) N", "1 FORMAT(' KEPT',I3)"]));
    site.ok("submit write");
    for (signal, text) in [(Signal::KILL, "1"), (Signal::TERM, "2")] {
        until("the PAUSE", || site.await_request()["text"].as_str().unwrap().ends_with(text).then_some(()));
        site.stop(signal);
        site.start(&[]);
        let request = site.await_request();
        assert!(request["text"].as_str().unwrap().ends_with(text) && site.json("data list").is_empty());
        site.ok(&format!("reply {}", request["id"]));
    }
    site.ok("wait 1");
    assert_eq!((&site.job(1)["interruptions"], site.job(1)["steps"].as_array().unwrap().len()), (&0.into(), 3));
    assert!(site.ok("submit --wait read").contains("KEPT 42"));
    let listed = cluster.ask("squeue --noheader --states=all --sort=i --format=%j/%l");
    assert_eq!(listed, "deckhand 1 WRITE/15:00\ndeckhand 2 READ/15:00\n");
    until("the exchanges to go", || (cluster.site.path("home/slurm").read_dir().unwrap().count() == 0).then_some(()));
}

#[test]
#[ignore = "needs slurm"]
fn a_job_that_is_cancelled_requeued_or_refused_ends_with_that_reason() {
    let mut cluster = Cluster::new();
    let [ours, theirs, requeued] = [(); 3].map(|()| cluster.paused());
    cluster.site.ok(&format!("cancel {}", ours.0));
    assert_eq!(cluster.site.await_state(ours.0, "done")["result"], "cancelled");
    cluster.ask(&format!("scontrol requeue {}", requeued.1));
    assert_eq!(cluster.reason(requeued.0), format!("Slurm job {} was requeued", requeued.1));
    cluster.site.stop(Signal::KILL);
    cluster.ask(&format!("scancel {}", theirs.1));
    cluster.site.start(&[]);
    assert_eq!(cluster.reason(theirs.0), format!("Slurm job {} was cancelled", theirs.1));
    assert!(cluster.site.ok(&format!("spool {}", theirs.0)).contains("BEFORE"));
    cluster.site.ok("submit --class greedy hello.f");
    assert!(cluster.reason(4).contains("Invalid partition name"), "{}", cluster.reason(4));
    until("Slurm to be empty", || cluster.ask("squeue --noheader").is_empty().then_some(()));
}

#[test]
#[ignore = "needs slurm"]
fn a_study_is_one_array_and_its_names_meet_no_shell() {
    let cluster = Cluster::new();
    let site = &cluster.site;
    site.write("twice.f", program(&["READ *,N", "PRINT '(I0)',2*N"]));
    [("$(exit);%j", "1\n"), ("b", "2\n")].iter().for_each(|(name, text)| site.write(name, text));
    site.ok("submit twice.f --each $(exit);%j b");
    assert_eq!(site.ok("gather 1"), "==> job 1: $(exit);%j <==\n2\n\x0C==> job 2: b <==\n4\n");
    assert_eq!([&site.job(1)["slurm_job"], &site.job(2)["slurm_job"]], ["1_0", "1_1"]);
    assert!(cluster.ask("squeue --noheader --states=all --format=%j").starts_with("deckhand 1 $(exit);%j\n"));
}

#[test]
fn without_slurm_a_job_stays_queued_and_says_why() {
    let mut site = Site::new(SETTINGS);
    site.environment.push(("PATH", site.path("nothing").into()));
    site.start(&[]);
    site.ok("submit hello.f");
    let says_why =
        |job: &serde_json::Value| job["reason"].as_str().is_some_and(|why| why.contains("sbatch cannot be run"));
    assert_eq!(until("the reason", || Some(site.job(1)).filter(says_why))["state"], "queued");
    site.ok("cancel 1");
    assert_eq!(site.await_state(1, "done")["result"], "cancelled");
}

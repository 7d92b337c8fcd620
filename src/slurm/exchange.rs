//! The folder through which the daemon and a job on a node talk. Either can die, and the other learns it from here.
//!
//! | File | Holds |
//! | --- | --- |
//! | `ticket` | What the job is to do |
//! | `number` | What `sbatch` printed. It is locked while `sbatch` runs, which may be longer than the daemon does |
//! | `claim` | The Slurm job that took the ticket, as only one can. It is locked while that one lives |
//! | `messages` | All that the job has said, a line each |
//! | `reply-N` | The answer to the Nth of them that needs one |
//!
//! When the folder goes, the job ends. Files are opened anew for each use, which is when NFS brings them up to date.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use deckhand_spool::queue::JobId;
use deckhand_spool::{Home, sync_folder, write_whole};
use serde::{Deserialize, Serialize};

use crate::job::protocol::{self, FromJob, Orders, ToJob};

/// Of what Slurm and the node's process wrote, only the end is of interest.
const LONGEST_REMARKS: u64 = 4 << 10;

#[derive(Clone)]
pub struct Exchange(PathBuf);

#[derive(Serialize, Deserialize)]
pub struct Ticket {
    pub orders: Orders,
    /// As Slurm shows it.
    pub name: String,
    /// Its place in Slurm's array, if it is in one.
    pub task: Option<usize>,
}

impl Exchange {
    /// Where every exchange lies, and where Slurm's jobs start.
    pub fn root(home: &Home) -> PathBuf {
        home.path().join("slurm")
    }

    pub fn at(path: &Path) -> Self {
        Self(path.to_owned())
    }

    /// Each attempt has a name of its own, so that a stray Slurm job of an earlier one finds nothing.
    pub fn make(home: &Home, ticket: &Ticket) -> io::Result<Self> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let exchange = Self(Self::root(home).join(format!("{}-{now:x}", ticket.orders.job)));
        fs::create_dir_all(&exchange.0)?;
        write_whole(&exchange.0.join("ticket"), &protocol::line(ticket)?)?;
        Ok(exchange)
    }

    /// Those that an earlier daemon has left, each with its job.
    pub fn all(home: &Home) -> Vec<(JobId, Self)> {
        let of_entry = |entry: fs::DirEntry| {
            Some((entry.file_name().to_str()?.split_once('-')?.0.parse().ok()?, Self(entry.path())))
        };
        fs::read_dir(Self::root(home)).into_iter().flatten().flatten().filter_map(of_entry).collect()
    }

    pub fn name(&self) -> &std::ffi::OsStr {
        self.0.file_name().unwrap_or_default()
    }

    pub fn ticket(&self) -> io::Result<Ticket> {
        Ok(serde_json::from_slice(&fs::read(self.0.join("ticket"))?)?)
    }

    /// One locked file for all that go in one submission.
    pub fn share_number(exchanges: &[Self]) -> io::Result<File> {
        let (first, others) = exchanges.split_first().ok_or(ErrorKind::InvalidInput)?;
        let number = File::create_new(first.0.join("number"))?;
        number.lock()?;
        others.iter().try_for_each(|other| fs::hard_link(first.0.join("number"), other.0.join("number")))?;
        exchanges.iter().try_for_each(|exchange| sync_folder(&exchange.0))?;
        sync_folder(&first.0.join("..")).map(|()| number)
    }

    /// Slurm's name for the job, once `sbatch` has ended. After `None`, no Slurm job can ever take this ticket.
    pub fn slurm_job(&self) -> Option<String> {
        let printed =
            File::open(self.0.join("number")).and_then(|file| file.lock_shared().and(io::read_to_string(file)));
        let number = printed.ok().and_then(|text| text.lines().last()?.split(';').next()?.parse::<u64>().ok());
        match (number, self.ticket().ok()?.task) {
            (Some(number), Some(task)) => Some(format!("{number}_{task}")),
            (Some(number), None) => Some(number.to_string()),
            (None, _) => self.claim("").err().and(fs::read_to_string(self.0.join("claim")).ok()),
        }
        .filter(|job| !job.is_empty())
    }

    /// The claim lives as long as the file is open. `ErrorKind::AlreadyExists` if another was first.
    pub fn claim(&self, slurm_job: &str) -> io::Result<File> {
        let mut claim = tempfile::NamedTempFile::new_in(&self.0)?;
        claim.as_file().lock()?;
        claim.write_all(slurm_job.as_bytes())?;
        claim.as_file().sync_data()?;
        claim.persist_noclobber(self.0.join("claim")).map_err(|failure| failure.error)
    }

    /// `None` until a node has taken the ticket.
    pub fn is_alive(&self) -> Option<bool> {
        let claim = File::open(self.0.join("claim")).ok()?;
        Some(matches!(claim.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    pub fn is_closed(&self) -> bool {
        fs::read_dir(&self.0)
            .is_err_and(|error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle))
    }

    pub fn tell(&self, line: &str) -> io::Result<()> {
        File::options().append(true).create(true).open(self.0.join("messages"))?.write_all(line.as_bytes())
    }

    /// The whole lines after `offset`, which moves past them.
    pub fn messages(&self, offset: &mut u64) -> io::Result<Vec<FromJob>> {
        let mut bytes = Vec::new();
        if let Ok(mut file) = File::open(self.0.join("messages")) {
            file.seek(SeekFrom::Start(*offset))?;
            file.read_to_end(&mut bytes)?;
        }
        let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n"));
        lines.inspect(|line| *offset += line.len() as u64).map(|line| Ok(serde_json::from_slice(line)?)).collect()
    }

    pub fn answer(&self, number: u64, message: &ToJob) -> io::Result<()> {
        write_whole(&self.0.join(format!("reply-{number}")), &protocol::line(message)?)
    }

    pub fn reply(&self, number: u64) -> Option<Vec<u8>> {
        fs::read(self.0.join(format!("reply-{number}"))).ok()
    }

    /// What Slurm and the node's process have written to their standard error.
    pub fn remarks(&self, slurm_job: &str) -> String {
        let mut bytes = Vec::new();
        let _ = File::open(self.output(slurm_job)).and_then(|mut file| {
            file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LONGEST_REMARKS)))?;
            file.read_to_end(&mut bytes)
        });
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// It is renamed first, so that a node cannot add to it while it is being removed.
    pub fn close(&self, slurm_job: Option<&str>) {
        let closed = self.0.with_extension("closed");
        let _ = fs::remove_file(self.0.join("ticket"));
        let _ = fs::rename(&self.0, &closed).and_then(|()| fs::remove_dir_all(closed));
        slurm_job.map(|job| fs::remove_file(self.output(job)));
    }

    fn output(&self, slurm_job: &str) -> PathBuf {
        self.0.with_file_name(format!("{slurm_job}.out"))
    }
}

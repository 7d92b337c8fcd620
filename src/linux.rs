//! All that the command needs of Linux beyond POSIX. The executor's share is the run-time's `process` module.
#![allow(unsafe_code)]

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::process::{self, Signal};

/// Leads to the running program, even after an upgrade has replaced its file.
pub const OWN_PROGRAM: &str = "/proc/self/exe";

/// A short path to a folder, for as long as it is open.
pub fn path_of(folder: &File) -> PathBuf {
    Path::new("/proc/self/fd").join(folder.as_raw_fd().to_string())
}

/// For a process that was started as [`OWN_PROGRAM`], which `top` would otherwise show as `exe`.
pub fn live_under_parent() -> io::Result<()> {
    let _ = rustix::thread::set_name(c"deckhand");
    Ok(process::set_parent_process_death_signal(Some(Signal::KILL))?)
}

/// The same wherever this build would make the same machine code.
pub fn build_and_processor() -> io::Result<u64> {
    let (program, mut hasher) = (std::fs::metadata(OWN_PROGRAM)?, DefaultHasher::new());
    let processor = std::fs::read_to_string("/proc/cpuinfo")?;
    (program.len(), program.mtime(), processor.lines().find(|line| line.starts_with("flags"))).hash(&mut hasher);
    Ok(hasher.finish())
}

pub fn give_back_free_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: The call has no preconditions.
    unsafe {
        libc::malloc_trim(0);
    }
}

//! A lock that one process holds until it lets go or dies, and that names that process.

use std::fs::{File, TryLockError};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::{Duration, Instant};

const RETRY_PAUSE: Duration = Duration::from_millis(3);

#[derive(Debug)]
pub struct ProcessLock(File);

#[derive(Debug)]
pub enum Attempt {
    Taken(ProcessLock),
    /// By this process id, or 0 if the holder has yet to write it.
    Held(u32),
}

impl ProcessLock {
    /// Keeps trying for as long as `patience`.
    pub fn take(path: &Path, patience: Duration) -> io::Result<Attempt> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        let began = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => break,
                Err(TryLockError::Error(error)) => return Err(error),
                Err(TryLockError::WouldBlock) if began.elapsed() < patience => std::thread::sleep(RETRY_PAUSE),
                Err(TryLockError::WouldBlock) => {
                    return Ok(Attempt::Held(io::read_to_string(&file)?.trim().parse().unwrap_or(0)));
                }
            }
        }
        // One write of a fixed width, so that a reader never sees half of it.
        file.write_all_at(format!("{:<10}\n", std::process::id()).as_bytes(), 0)?;
        Ok(Attempt::Taken(Self(file)))
    }
}

impl Drop for ProcessLock {
    /// Closing would not be enough while a forked child shares the descriptor.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

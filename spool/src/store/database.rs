//! Opens sled, and works round its faults.

use std::cell::Cell;
use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, mpsc};
use std::time::{Duration, Instant};

use super::{PATIENCE, StoreError};
use crate::Home;

const CACHE_BYTES: u64 = 4 << 20;
const LONG_COMMIT: Duration = Duration::from_millis(500);

impl From<sled::Error> for StoreError {
    fn from(error: sled::Error) -> Self {
        match error {
            sled::Error::Corruption { .. } | sled::Error::Unsupported(_) => unreadable(),
            sled::Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => unreadable(),
            other => Self::Io(other.into()),
        }
    }
}

fn unreadable() -> StoreError {
    StoreError::Damaged("a part of it cannot be read".to_owned())
}

/// sled's own lock can outlive its last holder's by a moment.
pub fn open(home: &Home) -> Result<sled::Db, StoreError> {
    // sled would take a snapshot that it had only begun for a damaged one, and never open again.
    for entry in std::fs::read_dir(home.store()).into_iter().flatten().flatten() {
        if entry.path().extension().is_some_and(|ending| ending == "generating") {
            std::fs::remove_file(entry.path())?;
        }
    }
    let began = Instant::now();
    loop {
        match sled::Config::new().path(home.store()).cache_capacity(CACHE_BYTES).flush_every_ms(None).open() {
            Err(error) if error.to_string().contains("could not acquire lock") && began.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(2));
            }
            opened => return Ok(opened?),
        }
    }
}

/// Some damage makes sled panic as it reads. This makes an error of that, and keeps it off the terminal.
pub fn warily<T>(read: impl FnOnce() -> Result<T, StoreError>) -> Result<T, StoreError> {
    thread_local!(static IS_WARY: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_WARY.get() {
                usual(panic);
            }
        }));
    });
    let was_wary = IS_WARY.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_WARY.set(was_wary);
    result.unwrap_or_else(|_| Err(unreadable()))
}

/// A commit, whose sender is dropped when it ends.
pub type Watched = (sled::Db, mpsc::Receiver<()>);

/// When the write of a batch fails, sled does not wake whoever waits for it. Any later flush does, with the error.
pub fn watch((database, ended): Watched) {
    while ended.recv_timeout(LONG_COMMIT) == Err(mpsc::RecvTimeoutError::Timeout) {
        let database = database.clone();
        let _ = std::thread::Builder::new().spawn(move || database.flush());
    }
}

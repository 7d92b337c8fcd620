//! A backup is restored, with its check sum made sound. What a daemon and the commands would read of it is then read.

use std::process::Command;

use deckhand_spool::catalog::{Catalog, Direct};
use deckhand_spool::queue::Queue;
use deckhand_spool::{Home, Store, backup, verify};

use crate::{Verdict, job, samples};

const SUM_BYTES: usize = 4;

pub fn seeds() -> Vec<Vec<u8>> {
    let archive = samples::path("tests/homes/format-1.tar.gz");
    let unpacked = Command::new("tar").arg("-xzOf").arg(archive).arg("format-1.backup").output();
    let backup = unpacked.expect("tar runs").stdout;
    vec![backup[..backup.len() - SUM_BYTES].to_vec()]
}

pub fn try_input(input: &[u8]) -> Verdict {
    let folder = job::scratch();
    let home = Home::new(&folder.path().join("home"));
    let catalog = Catalog::new(home.clone(), Direct(home.clone()));
    let summed = [input, &crc32fast::hash(input).to_le_bytes()].concat();
    let restored = backup::restore(&catalog, &summed[..], &mut |_| Ok(()));
    assert_eq!(folder.path().read_dir().map(Iterator::count).ok(), Some(1), "a file lies outside the home");
    if restored.is_ok() {
        let store = Store::open(&home).expect("a restored store opens");
        verify::examine(&store, &home).expect("any home can be verified");
        let _ = Queue::load(store, home).map(|queue| queue.list(&Default::default()));
    }
    Verdict::of(restored.is_ok())
}

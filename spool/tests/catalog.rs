//! Transactions: what they leave when they end, die or wait for each other.

use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::sync::mpsc;

use deckhand_spool::Home;
use deckhand_spool::catalog::{Catalog, Direct, FileName, Resource, Tape, Transaction};
use tempfile::TempDir;

const OLD: &str = "0123456789";

struct Site(TempDir);

impl Site {
    /// With one tape, `T`.
    fn new() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        let mut transaction = site.begin("first");
        let image = transaction.create_file("aws").unwrap();
        transaction.open_file(&image).unwrap().write_all_at(OLD.as_bytes(), 0).unwrap();
        transaction.put(&Tape::key("T"), &Tape { image }).unwrap();
        transaction.commit().unwrap();
        site
    }

    fn catalog(&self) -> Catalog {
        Catalog::new(Home::new(self.0.path()), Direct(Home::new(self.0.path())))
    }

    fn begin(&self, holder: &str) -> Transaction {
        Transaction::new(self.catalog(), holder.to_owned())
    }

    fn image(&self) -> FileName {
        self.catalog().get(&Tape::key("T")).unwrap().unwrap().image
    }

    /// Overwrites the end of `T` and then its middle, cuts it short, and adds a tape `U`.
    fn changing(&self) -> Transaction {
        let (mut transaction, image) = (self.begin("changer"), self.image());
        lock(&mut transaction, "T").unwrap();
        for (offset, text) in [(8, "LONGER"), (3, "NEW")] {
            transaction.prepare_change(&image, offset).unwrap();
            transaction.open_file(&image).unwrap().write_all_at(text.as_bytes(), offset).unwrap();
        }
        transaction.open_file(&image).unwrap().set_len(6).unwrap();
        let image = transaction.create_file("aws").unwrap();
        transaction.put(&Tape::key("U"), &Tape { image }).unwrap();
        transaction
    }

    /// What the next transaction finds: the text of `T`, the tapes, and the number of files.
    fn state(&self) -> (String, usize, usize) {
        let mut transaction = self.begin("reader");
        lock(&mut transaction, "T").unwrap();
        let text = io::read_to_string(self.catalog().open(&self.image()).unwrap()).unwrap();
        let files = std::fs::read_dir(self.0.path().join("data/files")).unwrap().count();
        (text, transaction.scan(&Tape::key("")).unwrap().len(), files)
    }
}

fn lock(transaction: &mut Transaction, serial: &str) -> io::Result<()> {
    transaction.lock(&Resource::Tape(serial.to_owned()), &mut |_| Ok(()))
}

#[test]
fn changes_last_if_committed_and_vanish_if_not() {
    let site = Site::new();
    drop(site.changing());
    assert_eq!(site.state(), (OLD.to_owned(), 1, 1));
    site.changing().commit().unwrap();
    assert_eq!(site.state(), ("012NEW".to_owned(), 2, 2));
}

#[test]
fn the_store_decides_the_fate_of_a_transaction_that_never_heard_it() {
    for (is_stored, expected) in [(false, (OLD.to_owned(), 1, 1)), (true, ("012NEW".to_owned(), 2, 2))] {
        let site = Site::new();
        let mut transaction = site.changing();
        let changes = transaction.prepare_commit().unwrap();
        if is_stored {
            site.catalog().commit(changes).unwrap();
        }
        transaction.conclude(|| Err(ErrorKind::BrokenPipe.into())).unwrap_err();
        assert_eq!(site.state(), expected);
    }
}

#[test]
fn a_waiter_is_told_the_holder_and_the_younger_gives_way_in_a_deadlock() {
    let site = &Site::new();
    let (tell, told) = mpsc::channel();
    let (allow, allowed) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut older = site.begin("job OLDER");
            lock(&mut older, "A").unwrap();
            tell.send(None).unwrap();
            allowed.recv().unwrap();
            let mut waiting = |reason: Option<&str>| tell.send(reason.map(str::to_owned)).map_err(io::Error::other);
            older.lock(&Resource::Tape("B".into()), &mut waiting).unwrap();
        });
        told.recv().unwrap();
        let mut younger = site.begin("job YOUNGER");
        lock(&mut younger, "B").unwrap();
        allow.send(()).unwrap();
        assert_eq!(told.recv().unwrap().unwrap(), "tape B, held by job YOUNGER");
        assert_eq!(lock(&mut younger, "A").unwrap_err().kind(), ErrorKind::Deadlock);
        drop(younger);
        assert_eq!(told.recv().unwrap(), None);
    });
}

#[test]
fn a_record_cannot_name_a_file_outside_the_home() {
    for name in ["../../secret", "/etc/passwd", "a/b", "..", ""] {
        assert!(serde_json::from_value::<Tape>(serde_json::json!({ "image": name })).is_err(), "{name}");
    }
}

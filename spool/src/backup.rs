//! The whole home in one file, whose form does not depend on the store's.
//!
//! After the line `deckhand backup 1` come entries. Each is a letter for its kind, its name, and its contents. Names
//! and contents are runs of pieces, each after its length in four bytes, and a run ends with an empty piece. A
//! file's entry is followed by its time, in eight bytes of seconds since 1970, and the last entry by the CRC-32 of all
//! that came before. Numbers are little-endian.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path};
use std::time::{Duration, SystemTime};

use flate2::{CrcReader, CrcWriter};

use crate::catalog::{Catalog, Request, Resource, Transaction};
use crate::home::unless_missing;
use crate::store::RECORDS_IN_A_COMMIT;
use crate::{Attempt, Changes, Home, ProcessLock, Store, sync_folder};

const MAGIC: &[u8] = b"deckhand backup ";
const VERSION: &[u8] = b"1\n";

const RECORD: u8 = b'R';
const FOLDER: u8 = b'D';
const FILE: u8 = b'F';
const END: u8 = b'E';

const PIECE_BYTES: usize = 1 << 20;

/// What is kept besides the store's records. The rest of a home is locks and work in progress.
const KEPT: [&str; 3] = ["deckhand.toml", "spool", "data/files"];

const UNPACKING: &str = "restoring";
const DISPLACED: &str = "before-restoring";

type Waiting<'a> = &'a mut dyn FnMut(Option<&str>) -> io::Result<()>;

#[derive(Debug, Default)]
pub struct Totals {
    pub records: u64,
    pub files: u64,
    pub bytes: u64,
}

/// Waits for the jobs that are using data sets, and makes later ones wait.
pub fn write(catalog: &Catalog, output: &File, waiting: Waiting<'_>) -> io::Result<Totals> {
    let mut transaction = Transaction::new(catalog.clone(), "a backup".to_owned());
    transaction.lock(&Resource::Everything, waiting)?;
    let own = output.metadata().map(|metadata| (metadata.dev(), metadata.ino()))?;
    let mut packer = Packer { output: CrcWriter::new(BufWriter::new(output)), own, totals: Totals::default() };
    packer.output.write_all(&[MAGIC, VERSION].concat())?;
    for (key, record) in catalog.call(Request::Dump)? {
        packer.entry(RECORD, key.as_bytes(), record.as_bytes())?;
        packer.totals.records += 1;
    }
    KEPT.iter().try_for_each(|part| packer.tree(catalog.home().path(), Path::new(part)))?;
    packer.entry(END, b"", io::empty())?;
    let sum = packer.output.crc().sum();
    packer.output.write_all(&sum.to_le_bytes())?;
    packer.output.flush()?;
    Ok(packer.totals)
}

/// Whether restoring would displace anything but the settings.
pub fn has_contents(catalog: &Catalog) -> io::Result<bool> {
    // A store always has a record of its format.
    Ok(catalog.call(Request::Dump)?.len() > 1)
}

/// Takes the place of what the home holds. Nothing changes unless the whole backup is sound.
pub fn restore(catalog: &Catalog, input: impl Read, waiting: Waiting<'_>) -> io::Result<Totals> {
    let home = catalog.home();
    home.make()?;
    let _no_daemon = exclude(&home.daemon_lock(), Duration::ZERO, "the daemon is running; stop it first")?;
    let mut transaction = Transaction::new(catalog.clone(), "a restore".to_owned());
    transaction.lock(&Resource::Everything, waiting)?;

    let (new, old) = (Home::new(&home.path().join(UNPACKING)), home.path().join(DISPLACED));
    let _ = fs::remove_dir_all(new.path());
    let totals = unpack(input, &new).inspect_err(|_| drop(fs::remove_dir_all(new.path())))?;
    let _no_store = exclude(&home.store_lock(), Duration::from_secs(5), "another command has the store open")?;
    let _ = fs::remove_dir_all(&old);
    fs::create_dir_all(old.join("data"))?;
    // The store leaves first and comes last, so that no record is ever there without its file.
    let has_settings = new.path().join(KEPT[0]).exists();
    let parts = || KEPT.into_iter().skip(usize::from(!has_settings));
    for part in ["store"].into_iter().chain(parts()) {
        move_if_there(&home.path().join(part), &old.join(part))?;
    }
    for part in parts().chain(["store"]) {
        move_if_there(&new.path().join(part), &home.path().join(part))?;
    }
    sync_folder(&home.data())?;
    sync_folder(home.path())?;
    fs::remove_dir_all(new.path())?;
    fs::remove_dir_all(old)?;
    Ok(totals)
}

struct Packer<'a> {
    output: CrcWriter<BufWriter<&'a File>>,
    /// The device and inode of the backup itself.
    own: (u64, u64),
    totals: Totals,
}

impl Packer<'_> {
    /// A running daemon may purge a job meanwhile, so what has gone is left out.
    fn tree(&mut self, home: &Path, name: &Path) -> io::Result<()> {
        let path = home.join(name);
        let packed = path.metadata().and_then(|metadata| {
            if metadata.is_dir() && (!path.is_symlink() || KEPT.map(Path::new).contains(&name)) {
                self.entry(FOLDER, name.as_os_str().as_bytes(), io::empty())?;
                fs::read_dir(&path)?.try_for_each(|entry| self.tree(home, &name.join(entry?.file_name())))?;
            } else if metadata.is_file() && (metadata.dev(), metadata.ino()) != self.own {
                self.totals.bytes += self.entry(FILE, name.as_os_str().as_bytes(), File::open(&path)?)?;
                self.output.write_all(&(metadata.mtime().max(0) as u64).to_le_bytes())?;
                self.totals.files += 1;
            }
            Ok(())
        });
        unless_missing(packed)
    }

    fn entry(&mut self, kind: u8, name: &[u8], contents: impl Read) -> io::Result<u64> {
        self.output.write_all(&[kind])?;
        self.run(name)?;
        self.run(contents)
    }

    fn run(&mut self, mut source: impl Read) -> io::Result<u64> {
        let (mut piece, mut total) = (Vec::new(), 0);
        loop {
            piece.clear();
            let length = source.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut piece)?;
            self.output.write_all(&(length as u32).to_le_bytes())?;
            self.output.write_all(&piece)?;
            total += length as u64;
            if length == 0 {
                return Ok(total);
            }
        }
    }
}

fn unpack(input: impl Read, home: &Home) -> io::Result<Totals> {
    let mut input = CrcReader::new(BufReader::new(input));
    if bytes::<{ MAGIC.len() }>(&mut input).ok().is_none_or(|start| start != MAGIC) {
        return Err(invalid("it is not a backup made by deckhand"));
    }
    if bytes::<{ VERSION.len() }>(&mut input)? != VERSION {
        return Err(invalid("it was made by a later deckhand"));
    }
    let store = Store::open(home).map_err(io::Error::other)?;
    fs::create_dir_all(home.path().join("data/files"))?;
    let (mut changes, mut totals, mut folders) = (Changes::default(), Totals::default(), Vec::new());
    loop {
        let ([kind], name) = (bytes(&mut input)?, short_run(&mut input)?);
        match kind {
            RECORD => {
                changes.put_dumped(&name, short_run(&mut input)?).ok_or_else(damaged)?;
                totals.records += 1;
                if totals.records.is_multiple_of(RECORDS_IN_A_COMMIT as u64) {
                    store.commit(std::mem::take(&mut changes)).map_err(io::Error::other)?;
                }
            }
            FOLDER => {
                let folder = home.path().join(kept_path(&name)?);
                short_run(&mut input).and_then(|_| fs::create_dir_all(&folder))?;
                folders.push(folder);
            }
            FILE => {
                let mut file = File::create(home.path().join(kept_path(&name)?))?;
                totals.bytes += run(&mut input, &mut file, u64::MAX)?;
                totals.files += 1;
                let age = Duration::from_secs(u64::from_le_bytes(bytes(&mut input)?));
                file.set_modified(SystemTime::UNIX_EPOCH.checked_add(age).ok_or_else(damaged)?)?;
                file.sync_all()?;
            }
            END => break,
            _ => return Err(damaged()),
        }
    }
    short_run(&mut input)?;
    if input.crc().sum() != u32::from_le_bytes(bytes(&mut input)?) {
        return Err(damaged());
    }
    folders.iter().try_for_each(|folder| sync_folder(folder))?;
    store.commit(changes).map_err(io::Error::other)?;
    drop(store);
    // A store of a later format is refused now, while the home is still as it was.
    Store::open(home).map_err(io::Error::other)?;
    Ok(totals)
}

fn kept_path(name: &[u8]) -> io::Result<&Path> {
    let path = Path::new(OsStr::from_bytes(name));
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
    if is_plain && KEPT.iter().any(|part| path.starts_with(part)) { Ok(path) } else { Err(damaged()) }
}

fn run(input: &mut impl Read, output: &mut impl Write, most: u64) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let length = u64::from(u32::from_le_bytes(bytes(input)?));
        total += length;
        match length {
            0 => return Ok(total),
            _ if length > PIECE_BYTES as u64 || total > most => return Err(damaged()),
            _ if io::copy(&mut input.by_ref().take(length), output)? < length => return Err(cut_off()),
            _ => {}
        }
    }
}

fn short_run(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut contents = Vec::new();
    run(input, &mut contents, PIECE_BYTES as u64).map(|_| contents)
}

fn bytes<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input
        .read_exact(&mut bytes)
        .map_err(|error| if error.kind() == ErrorKind::UnexpectedEof { cut_off() } else { error })?;
    Ok(bytes)
}

fn exclude(lock: &Path, patience: Duration, complaint: &str) -> io::Result<ProcessLock> {
    match ProcessLock::take(lock, patience)? {
        Attempt::Taken(lock) => Ok(lock),
        Attempt::Held(process) => Err(io::Error::other(format!("{complaint} (process {process})"))),
    }
}

fn move_if_there(from: &Path, to: &Path) -> io::Result<()> {
    if from.symlink_metadata().is_ok() { fs::rename(from, to) } else { Ok(()) }
}

fn invalid(complaint: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, complaint)
}

fn damaged() -> io::Error {
    invalid("the backup is damaged")
}

fn cut_off() -> io::Error {
    invalid("the backup is cut off")
}

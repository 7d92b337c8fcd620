//! A second copy of the store's records, in a plain form of our own, from which a damaged store is made again.
//!
//! Each line is a commit: the CRC-32 of the rest in hexadecimal, a blank, and a JSON array of pairs. A pair is a key in
//! hexadecimal, and its record as a string or else `null`. A line is added after its commit and is never synced, so a
//! crash can leave the ledger behind the store. It is then written anew, as it is when it has grown long.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::seal::{self, Contents, Seal};
use super::{Changes, StoreError, from_hexadecimal, hexadecimal};

const CHECKSUM_DIGITS: usize = 8;

/// Beyond this, it is written anew when it is several times as long as the records.
const SHORT: u64 = 4 << 20;

pub struct Ledger {
    path: PathBuf,
    /// With its length. `None` while it lacks a commit.
    file: Option<(File, u64)>,
}

/// What a ledger holds.
pub struct Replayed {
    pub records: BTreeMap<Vec<u8>, Vec<u8>>,
    pub is_whole: bool,
}

impl Ledger {
    /// Fails if the ledger has seen a commit that the store, which has this seal, should have and has not.
    pub fn open(path: PathBuf, own: Seal) -> Result<Self, StoreError> {
        let file = File::options().read(true).append(true).open(&path).and_then(|file| {
            let length = file.metadata()?.len();
            Ok((file, length))
        });
        match file.as_ref().ok().and_then(|(file, length)| last_seal(file, *length)) {
            Some(Seal { synced, .. }) if synced > own.commits => {
                Err(StoreError::Damaged(format!("it has only {} of its {synced} commits", own.commits)))
            }
            last => Ok(Self { path, file: file.ok().filter(|_| last == Some(own)) }),
        }
    }

    pub fn append(&mut self, changes: &Changes) {
        self.file = self.file.take().and_then(|(mut file, length)| {
            let line = line_of(changes);
            file.write_all(&line).ok().map(|()| (file, length + line.len() as u64))
        });
    }

    /// After a commit that may or may not stand.
    pub fn fall_behind(&mut self) {
        self.file = None;
    }

    pub fn is_due(&self, contents: Contents) -> bool {
        self.file.as_ref().is_none_or(|&(_, length)| length.saturating_sub(SHORT) / 3 > contents.bytes)
    }

    /// `write` is to give all the records to its argument, the seal last. If it fails, the old ledger stays.
    pub fn renew(
        &mut self,
        write: impl FnOnce(&mut dyn FnMut(&Changes) -> io::Result<()>) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let unfinished = self.path.with_extension("unfinished");
        let renewed = File::create(&unfinished).map_err(StoreError::from).and_then(|file| {
            let mut buffered = BufWriter::new(file);
            write(&mut |changes| buffered.write_all(&line_of(changes)))?;
            let file = buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
            file.sync_data()?;
            let length = file.metadata()?.len();
            fs::rename(&unfinished, &self.path)?;
            Ok((file, length))
        });
        self.file = Some(renewed.inspect_err(|_| drop(fs::remove_file(&unfinished)))?);
        Ok(())
    }

    /// Damaged lines are passed over.
    pub fn replay(path: &Path) -> io::Result<Replayed> {
        let mut records = BTreeMap::new();
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Replayed { records, is_whole: false }),
            file => file?,
        };
        for line in BufReader::new(file).split(b'\n') {
            for (key, record) in changes_of(&line?).unwrap_or_default().0 {
                match record {
                    Some(record) => records.insert(key, record),
                    None => records.remove(&key),
                };
            }
        }
        let seal = records.remove(seal::KEY).and_then(|seal| serde_json::from_slice::<Seal>(&seal).ok());
        let mut contents = Contents::default();
        records.iter().for_each(|(key, record)| contents.add(key, record));
        Ok(Replayed { records, is_whole: seal.is_some_and(|seal| seal.contents == contents) })
    }
}

fn line_of(changes: &Changes) -> Vec<u8> {
    let pairs =
        changes.0.iter().map(|(key, record)| (hexadecimal(key), record.as_deref().map(String::from_utf8_lossy)));
    let text = serde_json::to_vec(&Vec::from_iter(pairs)).expect("any strings can be written");
    [format!("{:0CHECKSUM_DIGITS$x} ", crc32fast::hash(&text)).as_bytes(), &text, b"\n"].concat()
}

fn changes_of(line: &[u8]) -> Option<Changes> {
    let (checksum, text) = (line.get(..CHECKSUM_DIGITS)?, line.get(CHECKSUM_DIGITS + 1..)?);
    (from_hexadecimal(checksum)? == crc32fast::hash(text).to_be_bytes()).then_some(())?;
    let pairs: Vec<(String, Option<String>)> = serde_json::from_slice(text).ok()?;
    let change =
        |(key, record): (String, Option<String>)| Some((from_hexadecimal(key.as_bytes())?, record.map(Vec::from)));
    pairs.into_iter().map(change).collect::<Option<_>>().map(Changes)
}

/// That of the last line, if it is sound.
fn last_seal(file: &File, length: u64) -> Option<Seal> {
    let mut reach = 4096;
    loop {
        let mut tail = vec![0; length.min(reach) as usize];
        file.read_exact_at(&mut tail, length.saturating_sub(reach)).ok()?;
        let line = tail.strip_suffix(b"\n")?.rsplit(|&byte| byte == b'\n').next()?;
        if line.len() + 1 < tail.len() || reach >= length {
            return serde_json::from_slice(&changes_of(line)?.0.remove(seal::KEY)??).ok();
        }
        reach *= 8;
    }
}

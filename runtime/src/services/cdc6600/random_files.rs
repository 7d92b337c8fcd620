//! Random files: OPENMS and its kin (reference manual, section 8, "Mass Storage Input/Output").
//!
//! Each record is a line of octal words, as in any other file, and the master index is the last. An index lies in the
//! program's own array, whose entries hold where each record's line begins and how many words it has room for.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use deckhand_abi::Catches;
use deckhand_abi::services::Service;
use deckhand_cards::mark::BUFFERED_RECORD;

use super::{Call, WORD_BYTES, nos, set_word_at, word_at};
use crate::error::{Error, Kind, Problem};
use crate::executor::Executor;
use crate::host::{FileTarget, Intent, OpenRequest, Severity};
use crate::units::Designator;

/// An entry has the record's length in its low bits, and above them its offset plus one.
const LENGTH_BITS: u32 = 22;
const LONGEST_RECORD: u32 = (1 << LENGTH_BITS) - 1;
const OCTAL_DIGITS: u64 = 20;

pub struct RandomFile {
    file: File,
    master: Index,
    current: Index,
    /// Where the next new record goes.
    end: u64,
    is_changed: bool,
    /// What writing the master index will add to the file, if that is yet to be counted.
    index_growth: u64,
}

#[derive(Clone, Copy)]
struct Index {
    address: u32,
    length: u32,
    has_names: bool,
}

enum Trouble {
    /// The number and words of table B-5, and what the log says.
    Numbered(i64, &'static str, String),
    Other(Error),
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        Trouble::Other(Error::new(Kind::Device, format!("cannot use the random file: {error}")))
    }
}

fn line_bytes(words: u64) -> u64 {
    BUFFERED_RECORD.len() as u64 + words * OCTAL_DIGITS + 1
}

fn record_length(what: &str, words: i64) -> Result<u32, Trouble> {
    u32::try_from(words).ok().filter(|&words| words <= LONGEST_RECORD).ok_or_else(|| {
        let why = format!("{what} cannot have length {words}: it holds 0 to {LONGEST_RECORD} words");
        Trouble::Numbered(105, "RECORD LENGTH NEGATIVE", why)
    })
}

fn not_random(why: &str) -> Trouble {
    Trouble::Numbered(98, "FILE ORGANIZATION ERR OR FILE NOT OPEN", why.to_owned())
}

impl Call<'_> {
    pub(super) fn random_file(&mut self) {
        let designator = Designator::Number(self.integer(0));
        let done = self.executor.file_number(designator).map_err(Trouble::Other).and_then(|unit| match self.service {
            Service::Openms => self.open_random(unit),
            Service::Closms => Ok(close(self.executor, unit)?),
            _ => self.use_random(unit),
        });
        match done {
            Ok(()) => {}
            Err(Trouble::Numbered(number, text, why)) => self.numbered_error(number, text, "RANMS=", Problem::new(why)),
            Err(Trouble::Other(error)) => _ = self.executor.abandon(error, Catches::default()),
        }
    }

    /// `(unit, index, length, kind)`
    fn index(&mut self, has_names: bool) -> Result<Index, Trouble> {
        let (address, length) = (self.argument(1).address, record_length("an index", self.integer(2).max(0))?);
        self.executor.span(address, u64::from(length) * WORD_BYTES as u64);
        Ok(Index { address, length, has_names: if self.count > 3 { self.integer(3) != 0 } else { has_names } })
    }

    fn open_random(&mut self, unit: i64) -> Result<(), Trouble> {
        close(self.executor, unit)?;
        let master = self.index(false)?;
        let executor = &mut *self.executor;
        let target = FileTarget::Local(executor.state(unit).name.to_string());
        let file =
            executor.open_on_host(&OpenRequest { unit, target, intent: Intent::Either }).map_err(Trouble::Other)?.file;
        let (end, line) = last_line(&file)?;
        let mut words = Vec::new();
        let is_index =
            line.strip_prefix(BUFFERED_RECORD.as_bytes()).and_then(|octal| executor.words_of(octal, &mut words));
        if !line.is_empty() && is_index.is_none() {
            return Err(not_random("OPENMS is given a file that WRITMS did not write"));
        }
        let span = executor.span(master.address, u64::from(master.length) * WORD_BYTES as u64);
        words.resize(span.len(), 0);
        executor.memory.arena()[span].copy_from_slice(&words);
        let index_growth = line_bytes(master.length.into()).saturating_sub(line.len() as u64);
        let random = RandomFile { file, master, current: master, end, is_changed: false, index_growth };
        self.library().random_files.insert(unit, random);
        Ok(())
    }

    /// `READMS(unit, array, count, key)`, `WRITMS(unit, array, count, key, rewrite)` and STINDX
    fn use_random(&mut self, unit: i64) -> Result<(), Trouble> {
        let not_open = || not_random("the random file is not open; call OPENMS first");
        let index = self.library().random_files.get(&unit).ok_or_else(not_open)?.current;
        if self.service == Service::Stindx {
            let index = self.index(index.has_names)?;
            self.library().random_files.entry(unit).and_modify(|file| file.current = index);
            return Ok(());
        }
        let count = u64::from(record_length("a record", self.integer(2))?);
        let (array, slot, rewrite) = (self.argument(1).address, self.slot(index)?, self.optional_integer(4));
        let executor = &mut *self.executor;
        let (span, entry) = (executor.span(array, count * WORD_BYTES as u64), word_at(executor, slot));
        let (offset, room) = ((entry >> LENGTH_BITS).checked_sub(1), entry & u64::from(LONGEST_RECORD));
        let end = nos(executor).library.random_files[&unit].end;
        let defective =
            || Trouble::Numbered(101, "DEFECTIVE INDEX CONTROL WORD", "the index has been overwritten".into());
        if offset.is_some_and(|offset| offset + line_bytes(room) > end) {
            return Err(defective());
        }
        if self.service == Service::Readms {
            let mut octal = vec![0; (count.min(room) * OCTAL_DIGITS) as usize];
            let file = &nos(executor).library.random_files[&unit].file;
            file.read_exact_at(&mut octal, offset.ok_or_else(unknown_key)? + BUFFERED_RECORD.len() as u64)?;
            let mut words = Vec::new();
            executor.words_of(&octal, &mut words).ok_or_else(defective)?;
            executor.memory.arena()[span][..words.len()].copy_from_slice(&words);
            executor.state(unit).length = words.len() / WORD_BYTES;
            return Ok(());
        }
        if rewrite > 0 && offset.is_some() && count > room {
            let why = format!("a record of {count} words cannot be rewritten in the place of one of {room}");
            return Err(Trouble::Numbered(102, "RECORD LENGTH EXCEEDS SPACE ALLOCATED", why));
        }
        let words = executor.memory.arena()[span].to_vec();
        let mut line = executor.line_of(BUFFERED_RECORD, &words);
        let place = offset.filter(|_| rewrite != 0 && count <= room);
        let random = nos(executor).library.random_files.get_mut(&unit).ok_or_else(not_open)?;
        let index_growth = std::mem::take(&mut random.index_growth);
        executor.grow(index_growth);
        if place.is_none() {
            line.push('\n');
            executor.grow(line.len() as u64);
            set_word_at(executor, slot, (end + 1) << LENGTH_BITS | count);
        }
        let random = nos(executor).library.random_files.get_mut(&unit).ok_or_else(not_open)?;
        random.file.write_all_at(line.as_bytes(), place.unwrap_or(end))?;
        (random.end, random.is_changed) = (end + place.map_or(line.len() as u64, |_| 0), true);
        Ok(())
    }

    /// The address of the key's entry. The index's first word is not one.
    fn slot(&mut self, index: Index) -> Result<u32, Trouble> {
        if !index.has_names {
            let key = self.integer(3);
            let why =
                || format!("the key is {key}, and the index has room for 1 to {}", index.length.saturating_sub(1));
            let slot = (1..i64::from(index.length)).contains(&key).then(|| index.address + key as u32);
            return slot.ok_or_else(|| Trouble::Numbered(97, "INDEX NUMBER ERROR", why()));
        }
        let (key, is_read) = (self.word(3), self.service == Service::Readms);
        let mut names = (1..index.length.saturating_sub(1)).step_by(2).map(|word| index.address + word);
        match names.find(|&name| [key, 0].contains(&word_at(self.executor, name))) {
            Some(name) if is_read => Ok(name + 1),
            Some(name) => {
                set_word_at(self.executor, name, key);
                Ok(name + 1)
            }
            None if is_read => Err(unknown_key()),
            None => Err(Trouble::Numbered(100, "INDEX IS FULL", "the index has no room for another name".into())),
        }
    }
}

fn unknown_key() -> Trouble {
    Trouble::Numbered(104, "INDEX KEY UNKNOWN", "no record has been written with this key".into())
}

/// Where it begins, and what it holds.
fn last_line(file: &File) -> io::Result<(u64, Vec<u8>)> {
    let size = file.metadata()?.len();
    let mut tail = vec![0; size.min(line_bytes(1 << LENGTH_BITS)) as usize];
    for length in [1 << 12, 1 << 20, usize::MAX].map(|length| length.min(tail.len())) {
        let (start, tail) = (size - length as u64, &mut tail[..length]);
        file.read_exact_at(tail, start)?;
        // Copying a file may have put marks after its last record.
        let mut lines = tail.split_inclusive(|&byte| byte == b'\n').rev().scan(length, |end, line| {
            *end -= line.len();
            Some((*end, line))
        });
        let is_mark = |line: &[u8]| str::from_utf8(line).ok().and_then(deckhand_cards::mark::Mark::of).is_some();
        if let Some((offset, line)) =
            lines.find(|(_, line)| !is_mark(line)).filter(|(offset, _)| *offset > 0 || start == 0)
        {
            return Ok((start + offset as u64, line.to_vec()));
        }
    }
    Ok((0, Vec::new()))
}

/// Writes the master index.
fn close(executor: &mut Executor, unit: i64) -> io::Result<()> {
    let Some(random) = nos(executor).library.random_files.remove(&unit).filter(|file| file.is_changed) else {
        return Ok(());
    };
    let span = executor.span(random.master.address, u64::from(random.master.length) * WORD_BYTES as u64);
    let words = executor.memory.arena()[span].to_vec();
    let line = executor.line_of(BUFFERED_RECORD, &words) + "\n";
    random.file.write_all_at(line.as_bytes(), random.end)?;
    random.file.set_len(random.end + line.len() as u64)
}

pub fn close_all(executor: &mut Executor) {
    for unit in nos(executor).library.random_files.keys().copied().collect::<Vec<_>>() {
        if let Err(error) = close(executor, unit) {
            executor.report(Problem::new(format!("cannot write the index of a random file: {error}")), Severity::Error);
        }
    }
}

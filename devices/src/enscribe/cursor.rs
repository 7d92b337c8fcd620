//! One opener's place in a file, and what it can do there.

use std::ops::Bound;

use deckhand_cards::nonstop::Organisation;

use super::{DiskFile, FileError, LINE_STEP, Result, field, key_of_number, number_of_key};

#[derive(Clone, Debug)]
pub struct Cursor {
    /// The alternate key that it follows.
    path: Option<usize>,
    /// Where the next record is sought, in that index or among the primary keys.
    next: Bound<Vec<u8>>,
    /// The file ends for it where keys no longer begin so.
    prefix: Vec<u8>,
    /// It sought a whole key with only a part of one.
    finds_nothing: bool,
    /// The primary key of the record last read or written, since it was last positioned.
    current: Option<Vec<u8>>,
    /// In an unstructured file: the next byte.
    offset: u64,
    is_past_end: bool,
    fills_free_slots: bool,
    /// A write to an EDIT file leaves the later lines alone.
    pub is_direct: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Approximate,
    Generic,
    Exact,
}

pub struct KeySearch<'a> {
    /// 0 for the primary key.
    pub tag: u16,
    pub key: &'a [u8],
    pub mode: Mode,
    /// How much of the key a generic search compares, if not all. It can begin further on than that.
    pub compared: Option<usize>,
    pub skips_exact: bool,
}

impl Default for Cursor {
    fn default() -> Self {
        Self {
            path: None,
            next: Bound::Unbounded,
            prefix: Vec::new(),
            finds_nothing: false,
            current: None,
            offset: 0,
            is_past_end: false,
            fills_free_slots: false,
            is_direct: false,
        }
    }
}

impl Cursor {
    pub fn rewind(&mut self) {
        *self = Self { is_direct: self.is_direct, ..Self::default() };
    }

    pub fn current(&self) -> Option<&[u8]> {
        self.current.as_deref()
    }

    fn pass(&mut self, entry: Vec<u8>, key: Vec<u8>) {
        (self.next, self.current, self.is_past_end) = (Bound::Excluded(entry), Some(key), false);
    }

    /// The number that a write here would have.
    fn slot(&self, step: u64) -> u64 {
        match &self.next {
            Bound::Unbounded => step,
            Bound::Included(key) => number_of_key(key),
            Bound::Excluded(key) => number_of_key(key) + step,
        }
    }
}

impl DiskFile {
    fn is(&self, organisation: Organisation) -> bool {
        self.description.organisation == organisation
    }

    pub fn go_to_end(&self, cursor: &mut Cursor) {
        cursor.rewind();
        cursor.offset = self.bytes.len() as u64;
        cursor.next = self.records.last_key_value().map_or(Bound::Unbounded, |(key, _)| Bound::Excluded(key.clone()));
    }

    /// `length` is the opener's record length, here and below.
    pub fn go_to_record(&self, cursor: &mut Cursor, number: i64, length: usize) -> Result<()> {
        match (self.description.organisation, number) {
            (Organisation::KeySequenced, _) => return Err(FileError::WrongKind),
            (Organisation::Edit, -1) => cursor.rewind(),
            (_, -2 | -1) => {
                self.go_to_end(cursor);
                cursor.fills_free_slots = number == -2 && self.is(Organisation::Relative);
            }
            (_, ..0 | 0x1_0000_0000..) | (Organisation::Unstructured, 0) => return Err(FileError::OutOfBounds),
            _ => {
                cursor.rewind();
                cursor.next = Bound::Included(key_of_number(number as u64));
                cursor.offset = (number as u64).saturating_sub(1) * length as u64;
            }
        }
        Ok(())
    }

    pub fn go_to_key(&self, cursor: &mut Cursor, search: &KeySearch<'_>) -> Result<()> {
        let description = &self.description;
        let path = description.alternate_keys.iter().position(|key| key.tag == search.tag);
        let length = match path {
            _ if !description.is_structured() => return Err(FileError::WrongKind),
            Some(path) => description.alternate_keys[path].field.length as usize,
            None if search.tag == 0 && self.is(Organisation::KeySequenced) => description.key.length as usize,
            None => return Err(FileError::BadKey),
        };
        // An alternate key may have some of the primary key after it.
        let key = if path.is_some() { search.key } else { &search.key[..length.min(search.key.len())] };
        cursor.rewind();
        cursor.path = path;
        cursor.next = if search.skips_exact { Bound::Excluded(key.to_vec()) } else { Bound::Included(key.to_vec()) };
        cursor.finds_nothing = search.mode == Mode::Exact && key.len() < length;
        let compared = match search.mode {
            Mode::Approximate => 0,
            Mode::Generic => search.compared.unwrap_or(length),
            Mode::Exact => length,
        };
        cursor.prefix = key[..compared.min(key.len())].to_vec();
        Ok(())
    }

    /// The next entry on the cursor's path, and its record's primary key.
    fn peek(&self, cursor: &Cursor) -> Option<(&[u8], &[u8])> {
        let range = (cursor.next.as_ref(), Bound::Unbounded);
        let (entry, skipped) = match cursor.path {
            None => (self.records.range::<Vec<u8>, _>(range).next()?.0, 0),
            Some(path) => (
                self.indexes[path].range::<Vec<u8>, _>(range).next()?,
                self.description.alternate_keys[path].field.length,
            ),
        };
        (entry.starts_with(&cursor.prefix) && !cursor.finds_nothing).then(|| (&entry[..], &entry[skipped as usize..]))
    }

    /// The key of the record that a read would take, or with `is_update` the one that an update would.
    pub fn target(&self, cursor: &Cursor, is_update: bool) -> Option<Vec<u8>> {
        match (&cursor.current, &cursor.next) {
            _ if !is_update => self.peek(cursor).map(|(_, key)| key.to_vec()),
            (Some(key), _) => Some(key.clone()),
            (None, Bound::Included(key)) if cursor.path.is_none() && !self.is(Organisation::KeySequenced) => {
                Some(key.clone())
            }
            (None, _) => self.target(cursor, false),
        }
    }

    pub fn is_at_end(&self, cursor: &Cursor) -> bool {
        self.peek(cursor).is_none() && cursor.offset >= self.bytes.len() as u64
    }

    pub fn read(&self, cursor: &mut Cursor, length: usize) -> Result<Vec<u8>> {
        if let Some(rest) = self.bytes.get(cursor.offset as usize..).filter(|rest| !rest.is_empty()) {
            (cursor.current, cursor.is_past_end) = (Some(key_of_number(cursor.offset)), false);
            cursor.offset += length as u64;
            return Ok(rest[..length.min(rest.len())].to_vec());
        }
        cursor.is_past_end = true;
        let (entry, key) = self.peek(cursor).ok_or(FileError::EndOfFile)?;
        cursor.pass(entry.to_vec(), key.to_vec());
        self.records.get(key).cloned().ok_or(FileError::NotFound)
    }

    /// The current record, or the very one that was positioned to.
    pub fn read_for_update(&self, cursor: &mut Cursor, length: usize) -> Result<Vec<u8>> {
        if !self.description.is_structured() {
            return self.read(cursor, length);
        }
        let key = self.target(cursor, true).ok_or(FileError::NotFound)?;
        let record = self.records.get(&key).cloned().ok_or(FileError::NotFound)?;
        cursor.current = Some(key);
        Ok(record)
    }

    /// `room` is the bytes by which the file may grow.
    pub fn write(&mut self, cursor: &mut Cursor, record: &[u8], length: usize, room: u64) -> Result<()> {
        let number = match self.description.organisation {
            Organisation::Unstructured => return self.write_bytes(cursor, record, length, room),
            Organisation::KeySequenced => {
                let key = field(record, self.description.key).ok_or(FileError::Length)?.to_vec();
                return self.insert(key, record, room);
            }
            Organisation::Edit => {
                if !cursor.is_direct {
                    self.end_file(cursor)?;
                }
                let key = key_of_number(cursor.slot(LINE_STEP));
                self.put(key.clone(), record, room)?;
                cursor.pass(key.clone(), key);
                return Ok(());
            }
            Organisation::Relative if cursor.fills_free_slots => {
                while self.records.contains_key(&key_of_number(self.first_free)) {
                    self.first_free += 1;
                }
                self.first_free
            }
            Organisation::Relative if cursor.path.is_some() => return Err(FileError::BadKey),
            Organisation::Relative => Some(cursor.slot(1)).filter(|&slot| slot > 0).ok_or(FileError::OutOfBounds)?,
            Organisation::EntrySequenced => self.last_number() + 1,
        };
        self.insert(key_of_number(number), record, room)?;
        if cursor.path.is_none() {
            cursor.pass(key_of_number(number), key_of_number(number));
        }
        Ok(())
    }

    pub(super) fn insert(&mut self, key: Vec<u8>, record: &[u8], room: u64) -> Result<()> {
        if self.records.contains_key(&key) { Err(FileError::Duplicate) } else { self.put(key, record, room) }
    }

    fn write_bytes(&mut self, cursor: &mut Cursor, record: &[u8], length: usize, room: u64) -> Result<()> {
        let end = cursor.offset + length as u64;
        if record.len() > length {
            return Err(FileError::Length);
        } else if end.saturating_sub(self.bytes.len() as u64) > room {
            return Err(FileError::Full);
        }
        self.bytes.resize(self.bytes.len().max(end as usize), 0);
        let (filled, rest) = self.bytes[cursor.offset as usize..end as usize].split_at_mut(record.len());
        filled.copy_from_slice(record);
        rest.fill(b' ');
        (cursor.current, cursor.offset, cursor.is_past_end) = (Some(key_of_number(cursor.offset)), end, false);
        self.description.record_length = length as u32;
        Ok(())
    }

    /// Replaces the current record, or deletes it if the new one is empty.
    pub fn update(&mut self, cursor: &mut Cursor, record: &[u8], length: usize, room: u64) -> Result<()> {
        if self.is(Organisation::Unstructured) {
            cursor.offset = cursor.current().map_or(cursor.offset, number_of_key);
            return self.write_bytes(cursor, record, length, room);
        }
        let key = self.target(cursor, true).ok_or(FileError::NotFound)?;
        match (self.description.organisation, self.records.get(&key)) {
            (Organisation::Edit, None) => {}
            (_, None) => return Err(FileError::NotFound),
            (Organisation::EntrySequenced, Some(old)) if old.len() != record.len() => return Err(FileError::Length),
            (Organisation::KeySequenced, _)
                if !record.is_empty() && field(record, self.description.key) != Some(&key) =>
            {
                return Err(FileError::BadKey);
            }
            _ => {}
        }
        if record.is_empty() {
            self.remove(&key);
            self.first_free = self.first_free.min(number_of_key(&key)).max(1);
        } else {
            self.put(key.clone(), record, room)?;
        }
        cursor.current = Some(key);
        Ok(())
    }

    pub fn backspace(&self, cursor: &mut Cursor, length: usize) -> Result<()> {
        if cursor.path.is_some() {
            return Err(FileError::WrongKind);
        }
        cursor.current = None;
        if std::mem::take(&mut cursor.is_past_end) {
            return Ok(());
        }
        cursor.offset = cursor.offset.saturating_sub(length as u64);
        let before = match &cursor.next {
            Bound::Unbounded => return Ok(()),
            Bound::Included(key) => Bound::Excluded(key),
            Bound::Excluded(key) => Bound::Included(key),
        };
        let previous = self.records.range::<Vec<u8>, _>((Bound::Unbounded, before)).next_back();
        cursor.next = previous.map_or(Bound::Unbounded, |(key, _)| Bound::Included(key.clone()));
        Ok(())
    }

    /// Cuts off all that follows the cursor. A structured file can end only where it does.
    pub fn end_file(&mut self, cursor: &mut Cursor) -> Result<()> {
        if self.description.is_structured() && !self.is_at_end(cursor) {
            return Err(FileError::WrongKind);
        }
        self.bytes.truncate(cursor.offset as usize);
        while let Some(key) = self.target(cursor, false) {
            self.remove(&key);
        }
        cursor.is_past_end = true;
        Ok(())
    }

    /// What INQUIRE gives as NEXTREC.
    pub fn next_record(&self, cursor: &Cursor, length: usize) -> i64 {
        match (self.description.organisation, &cursor.next) {
            (Organisation::Unstructured, _) => (cursor.offset / length as u64 + 1) as i64,
            (Organisation::KeySequenced, _) => 0,
            (Organisation::Edit, _) if cursor.is_past_end => -2,
            (Organisation::Edit, Bound::Unbounded) => -1,
            (Organisation::Edit, Bound::Excluded(_)) if cursor.current.is_none() => -2,
            (Organisation::Edit, _) => cursor.slot(0) as i64,
            _ => cursor.current().map_or(cursor.slot(1), |key| number_of_key(key) + 1) as i64,
        }
    }

    /// The number of the record last read, as a person would count it.
    pub fn line(&self, cursor: &Cursor, length: usize) -> u64 {
        let number = cursor.current().map_or(0, number_of_key);
        match self.description.organisation {
            Organisation::Unstructured => number / length as u64 + 1,
            Organisation::Edit => number / LINE_STEP,
            Organisation::KeySequenced => 0,
            Organisation::Relative | Organisation::EntrySequenced => number,
        }
    }
}

//! Reads and writes a unit's records without a program, for the system's own utilities and for commands.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::sync::Arc;

use deckhand_cards::{Blocking, CARD_COLUMNS, Card, RecordFormat};
use deckhand_devices::data_set::DataFile;
use deckhand_devices::printer::Carriage;
use deckhand_devices::reader::{DataReader, MAX_FILE_BYTES, MAX_LINES};
use deckhand_devices::records::{Framing, Outcome};
use deckhand_jcl::data::{Device, Reason, Unit};
use deckhand_machines::CharacterCode;
use deckhand_runtime::{FileKind, FileTarget, Intent, OpenRequest, OpenedFile, Start};

use super::open::refusal_of;
use super::refusal::{Failure, refuse};
use super::{Place, Session, Source, UseId, name_of};
use crate::Station;
use crate::files::Files;

/// Gives records in the machine's code.
pub struct Reader {
    parts: VecDeque<Part>,
    code: &'static CharacterCode,
}

enum Part {
    /// Filled out to 80 columns.
    Cards(VecDeque<String>),
    Text(DataReader<File>, VecDeque<String>),
    Records(DataFile),
}

/// What it has written counts only after [`Session::close_writer`].
pub struct Writer {
    id: UseId,
    file: DataFile,
    code: &'static CharacterCode,
    is_host_text: bool,
}

impl Reader {
    /// Replaces the contents of `record`. False at the end.
    pub fn read(&mut self, record: &mut Vec<u8>) -> io::Result<bool> {
        while let Some(part) = self.parts.front_mut() {
            let (line, least) = match part {
                Part::Records(file) => match file.read(record, true)? {
                    Outcome::Record => return Ok(true),
                    Outcome::EndOfFile => (None, 0),
                },
                Part::Cards(cards) => (cards.pop_front(), CARD_COLUMNS),
                Part::Text(reader, lines) => {
                    if lines.is_empty() {
                        *lines = reader.next_batch()?.into();
                    }
                    (lines.pop_front(), 0)
                }
            };
            if let Some(line) = line {
                record.clear();
                record.extend(
                    line.chars().map(|character| self.code.encode(character).unwrap_or(self.code.encode_ascii(b'?'))),
                );
                record.resize(record.len().max(least), self.code.blank());
                return Ok(true);
            }
            self.parts.pop_front();
        }
        Ok(false)
    }

    /// That of the first part.
    pub fn format(&self) -> RecordFormat {
        match self.parts.front() {
            Some(Part::Records(file)) => file.format(),
            Some(Part::Cards(cards)) if cards.iter().all(|card| card.chars().count() <= CARD_COLUMNS) => {
                let blocking = Some(Blocking::Fixed { blocked: true });
                RecordFormat { blocking, record_length: Some(CARD_COLUMNS as u32), ..RecordFormat::default() }
            }
            _ => RecordFormat::default(),
        }
    }

    fn into_cards(mut self, unit: &Unit, name: Arc<str>) -> Result<Vec<Card>, Failure> {
        let (mut cards, mut record, mut bytes) = (Vec::new(), Vec::new(), 0);
        while let Some(text) = self.read_text(&mut record).map_err(|error| unreadable(unit, &error))? {
            bytes += text.len();
            check_deck_size(&name, cards.len() + 1, bytes)?;
            cards.push(Card::new(name.clone(), cards.len() as u32 + 1, text.trim_end_matches(' ')));
        }
        Ok(cards)
    }

    fn read_text(&mut self, record: &mut Vec<u8>) -> io::Result<Option<String>> {
        Ok(self.read(record)?.then(|| decode(self.code, record)))
    }
}

impl Part {
    fn of(unit: &Unit, OpenedFile { file, kind, traits, .. }: OpenedFile) -> Result<Self, Failure> {
        if kind == FileKind::Host {
            return Ok(Self::Text(DataReader::new(file), VecDeque::new()));
        }
        DataFile::open(file, &traits.shape, Framing::Counted)
            .map(Self::Records)
            .map_err(|error| unreadable(unit, &error))
    }
}

impl Writer {
    /// A fixed record is filled out with blanks, and blanks beyond its length are dropped.
    pub fn write_text(&mut self, record: &[u8]) -> io::Result<()> {
        let blank = self.code.blank();
        if self.is_host_text {
            return self.file.write(decode(self.code, record).trim_end_matches(' ').as_bytes(), Some(blank));
        }
        let text = record.iter().rposition(|&code| code != blank).map_or(0, |last| last + 1);
        let length =
            self.file.format().fixed_length().map_or(record.len(), |length| record.len().min(length).max(text));
        self.file.write(&record[..length], Some(blank))
    }

    pub fn write(&mut self, record: &[u8]) -> io::Result<()> {
        self.file.write(record, None)
    }
}

impl Session {
    pub fn reader(&mut self, unit: &Unit) -> Result<Reader, Failure> {
        let mut parts = VecDeque::new();
        self.add_parts(unit, self.source_of(unit)?.clone(), &mut parts)?;
        Ok(Reader { parts, code: self.machine.tape_characters() })
    }

    /// A new data set takes from `format` what its own leaves out.
    pub fn writer(&mut self, unit: &Unit, format: RecordFormat) -> Result<Writer, Failure> {
        let &Source::DataSet(id) = self.source_of(unit)? else { return Err(wrong_use(unit, "written")) };
        self.uses
            .entry(id)
            .and_modify(|used| used.format = if used.is_new { used.format.or(format) } else { used.format });
        let opened = self.open_use(id, Intent::Write)?;
        let (is_guarded, is_host_text) = (opened.traits.is_guarded, opened.kind == FileKind::Host);
        let open = if opened.traits.start == Start::End { DataFile::open_at_end } else { DataFile::open };
        let file = open(opened.file, &opened.traits.shape, Framing::Lines)?;
        if is_guarded {
            self.begin_change(id, file.write_offset())?;
        }
        Ok(Writer { id, file, code: self.machine.tape_characters(), is_host_text })
    }

    pub fn close_writer(&mut self, Writer { id, mut file, .. }: Writer) -> Result<(), Failure> {
        file.end_file()?;
        file.close()?;
        self.end_change(id, None)
    }

    pub(super) fn copy(&mut self, station: &mut Station, from: &Unit, to: &Unit) -> Result<(), Failure> {
        let (mut reader, mut record) = (self.reader(from)?, Vec::new());
        let format = reader.format();
        match self.source_of(to)? {
            Source::Dummy => Ok(()),
            Source::Device(Device::Reader) => Err(wrong_use(to, "written")),
            &Source::Device(device) => {
                station.printer.set_carriage(Carriage::Obeyed);
                while let Some(text) = reader.read_text(&mut record).map_err(|error| unreadable(from, &error))?
                    && station.overhead.admits(&text)
                {
                    match device {
                        Device::Printer if format.has_carriage_control => station.printer.print(&text),
                        Device::Printer => station.printer.print(&format!(" {text}")),
                        Device::Punch | Device::ReaderPunch => station.punch.punch(&text),
                        Device::Console | Device::Reader => {
                            station.flush().map(|()| station.operator.tell(text.trim_end()))
                        }
                    }
                    .map_err(Failure::Fatal)?;
                }
                station.printer.finish().and_then(|()| station.flush()).map_err(Failure::Fatal)
            }
            _ => {
                let mut writer = self.writer(to, format)?;
                let start = writer.file.write_offset();
                while reader.read(&mut record)? {
                    writer.write_text(&record)?;
                    self.check_copied(to, writer.file.write_offset().saturating_sub(start))?;
                }
                self.close_writer(writer)
            }
        }
    }

    /// A concatenation can name one data set many times, even the one that it is copied to.
    pub(super) fn check_copied(&self, unit: &Unit, bytes: u64) -> io::Result<()> {
        if bytes <= self.most_copied {
            return Ok(());
        }
        let (name, limit) = (name_of(unit), self.most_copied);
        Err(io::Error::other(format!("the copy for {name} has passed the job's limit of {limit} bytes of files")))
    }

    pub(super) fn read_cards(&mut self, files: &mut Files<'_>, unit: &Unit) -> Result<Vec<Card>, Failure> {
        self.cards_of(files, unit, self.source_of(unit)?.clone())
    }

    /// Cards of the job keep their own places.
    fn cards_of(&mut self, files: &mut Files<'_>, unit: &Unit, source: Source) -> Result<Vec<Card>, Failure> {
        let mut reader = Reader { parts: VecDeque::new(), code: self.machine.tape_characters() };
        let name = if let Source::DataSet(id) = source { self.uses[&id].name.clone() } else { name_of(unit) };
        if let Source::DataSet(id) = source
            && matches!(self.uses[&id].place, Place::Disk)
        {
            let writer = deckhand_machines::find(&self.on_disk(&name)?.1.machine);
            reader.code = writer.map_or(reader.code, |machine| machine.tape_characters());
        }
        match source {
            Source::Cards(cards) => return Ok(cards),
            Source::Concatenation(parts) => {
                let (mut cards, mut bytes) = (Vec::new(), 0);
                for part in parts {
                    let more = self.cards_of(files, unit, part)?;
                    bytes += more.iter().map(|card| card.text().len()).sum::<usize>();
                    cards.extend(more);
                    check_deck_size(&name, cards.len(), bytes)?;
                }
                return Ok(cards);
            }
            Source::Work(number) => {
                let request = OpenRequest { unit: number, target: FileTarget::Unit, intent: Intent::Read };
                reader.parts.push_back(Part::of(unit, self.open_unattached(files, &request).map_err(refusal_of)?)?);
            }
            source => self.add_parts(unit, source, &mut reader.parts)?,
        }
        reader.into_cards(unit, name.into())
    }

    fn add_parts(&mut self, unit: &Unit, source: Source, parts: &mut VecDeque<Part>) -> Result<(), Failure> {
        match source {
            Source::Dummy => {}
            Source::Cards(cards) => {
                parts.push_back(Part::Cards(cards.iter().map(|card| card.text().to_owned()).collect()))
            }
            Source::Concatenation(sources) => {
                sources.into_iter().try_for_each(|source| self.add_parts(unit, source, parts))?
            }
            Source::DataSet(id) => parts.push_back(Part::of(unit, self.open_use(id, Intent::Read)?)?),
            Source::Missing(message) => {
                return Err(refuse(Reason::WrongUse, &name_of(unit), message, "attach a data set that exists"));
            }
            Source::Device(_) | Source::Work(_) => return Err(wrong_use(unit, "read")),
        }
        Ok(())
    }
}

fn check_deck_size(name: &str, cards: usize, bytes: usize) -> Result<(), Failure> {
    if cards <= MAX_LINES as usize && bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let message =
        format!("{name} has more than {MAX_LINES} cards or {} MiB, the limit for a deck", MAX_FILE_BYTES >> 20);
    Err(refuse(Reason::WrongUse, name, message, "give bulk data to a program on a unit of its own"))
}

pub(crate) fn decode(code: &CharacterCode, record: &[u8]) -> String {
    record.iter().map(|&own| code.decode(own)).collect()
}

fn wrong_use(unit: &Unit, verb: &str) -> Failure {
    let name = name_of(unit);
    refuse(
        Reason::WrongUse,
        &name,
        format!("what is attached to {name} cannot be {verb} in this way"),
        "attach a data set to it",
    )
}

fn unreadable(unit: &Unit, error: &io::Error) -> Failure {
    let name = name_of(unit);
    refuse(Reason::Device, &name, format!("cannot read {name}: {error}"), "`deckhand tape map` shows what a tape holds")
}

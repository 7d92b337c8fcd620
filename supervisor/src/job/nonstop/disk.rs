//! The statements that move records or position a unit, on each kind of file.

use deckhand_abi::{Specifier, Statement};
use deckhand_cards::nonstop::{Access, AlternateKey, Organisation};
use deckhand_devices::enscribe::{Cursor, DiskFile, KeySearch, Mode};
use deckhand_runtime::remote::{Answer, Bytes, Order, Value};

use super::messages::Kind;
use super::process::ProcessId;
use super::schedule::TACL;
use super::units::{Target, keyword};
use super::volumes::{FileId, Opener, Supply, file_refusal};
use super::{Hindrance, Kernel, Result, Wait, codes_of, error, refuse};

/// One statement at work on a disk file.
struct Transfer<'a> {
    opener: Opener,
    file: FileId,
    /// A copy of the unit's, so that a statement which has to wait leaves that where it was.
    cursor: Cursor,
    /// The unit's record length.
    length: usize,
    order: &'a Order,
    /// What is written, without its carriage control.
    record: &'a [u8],
}

impl Kernel<'_, '_, '_> {
    pub fn transfer(&mut self, id: ProcessId, order: &Order) -> Result<Answer> {
        let (unit, statement) = (order.unit.unwrap_or(0), order.statement);
        let Some(own) = self.process(id).units.get(&unit) else {
            return Err(refuse(error::NO_UNIT, format!("unit {unit} has been closed"), ""));
        };
        let (name, length) = (own.name.clone(), own.record_length);
        let wrong = |what: &str| refuse(error::WRONG_OPERATION, format!("unit {unit} ({name}) {what}"), "");
        match (own.access, statement) {
            (Access::Input, Statement::Write | Statement::EndFile) | (Access::Output, Statement::Read) => {
                let direction = if own.access == Access::Input { "input" } else { "output" };
                return Err(refuse(
                    error::ACCESS,
                    format!("unit {unit} ({name}) is open only for {direction}"),
                    "see its MODE",
                ));
            }
            _ => {}
        }
        // Carriage control is not data.
        let skipped = usize::from(own.takes_carriage_control);
        let record = order.record.0.get(if order.is_formatted { skipped } else { 0 }..).unwrap_or_default();
        let mut answer = match (&own.target, statement) {
            (Target::Disk(file, cursor), _) => {
                let (file, cursor) = (*file, cursor.clone());
                let mut transfer = Transfer { opener: (id, unit), file, cursor, length, order, record };
                let done = self.on_disk(&mut transfer);
                if let Some(own) =
                    self.process(id).units.get_mut(&unit).filter(|_| !matches!(done, Err(Hindrance::Waits(_))))
                {
                    own.target = Target::Disk(file, transfer.cursor);
                }
                done?
            }
            _ if statement == Statement::Position || order.term(Specifier::Record).is_some() => {
                return Err(wrong("is no disk file, so it has no keys or record numbers"));
            }
            (Target::Receive, Statement::Read) => self.receive(id, length)?,
            (Target::Receive, Statement::Write) => self.reply(id, order)?,
            (&Target::Process(server), Statement::Read | Statement::Write) => {
                let prompt = order.text(Specifier::Prompt).unwrap_or_default();
                let count = order
                    .integer(Specifier::PromptLength)
                    .map_or(prompt.len(), |count| count.clamp(0, prompt.len() as i64) as usize);
                let (data, reply_length) = match statement {
                    Statement::Read => (prompt.get(skipped..count).unwrap_or_default(), length),
                    _ => (record, 0),
                };
                let reply =
                    self.exchange((id, unit), server, &name, || Kind::Request { data: data.to_vec(), reply_length })?;
                Answer { record: Bytes(reply), ..Answer::default() }
            }
            (Target::Terminal, Statement::Read) => {
                let message = format!("unit {unit} is the terminal, where no one types");
                return Err(refuse(
                    error::END_OF_FILE,
                    message,
                    "give the program its input with /IN file/ or /INLINE/",
                ));
            }
            (Target::Spooler(..), Statement::Read) => return Err(wrong("cannot be read")),
            (_, Statement::Write) => {
                self.print(id, unit, &[&b" "[..skipped], record].concat(), false)?;
                Answer::default()
            }
            (_, Statement::Rewind | Statement::EndFile) => Answer::default(),
            _ => return Err(wrong("is no disk file, so it cannot go back")),
        };
        if order.term(Specifier::Length).is_some() {
            let length = if statement == Statement::Read { answer.record.0.len() } else { record.len() };
            answer.values.push((Specifier::Length, Value::Integer(length as i64)));
        }
        Ok(answer)
    }

    fn on_disk(&mut self, transfer: &mut Transfer<'_>) -> Result<Answer> {
        let Transfer { file, ref mut cursor, length, order, .. } = *transfer;
        let entry = &self.own.volumes[file];
        let refusal = |error| file_refusal(&entry.name, error);
        if let Some(number) = order.integer(Specifier::Record) {
            entry.file.go_to_record(cursor, number, length).map_err(refusal)?;
        }
        match order.statement {
            Statement::Read => return self.read_record(transfer),
            Statement::Write | Statement::EndFile => self.write_record(transfer)?,
            Statement::Rewind => cursor.rewind(),
            Statement::Backspace => entry.file.backspace(cursor, length).map_err(refusal)?,
            Statement::Position if order.term(Specifier::Record).is_some() => {}
            Statement::Position => entry.file.go_to_key(cursor, &key_search(order)?).map_err(refusal)?,
            _ => {
                return Err(refuse(
                    error::BAD_PARAMETER,
                    "DEFINE FILE and FIND are not Tandem's",
                    "use OPEN and POSITION",
                ));
            }
        }
        Ok(Answer::default())
    }

    fn read_record(&mut self, transfer: &mut Transfer<'_>) -> Result<Answer> {
        let Transfer { opener, file, ref mut cursor, length, order, .. } = *transfer;
        let entry = &self.own.volumes[file];
        match entry.supply {
            Supply::Deck if entry.file.is_at_end(cursor) => {
                return Err(Hindrance::Waits(Wait {
                    reason: "for more text in line, or INLEOF".to_owned(),
                    on: vec![TACL],
                }));
            }
            Supply::StandardInput if entry.file.is_at_end(cursor) => {
                self.job.supervisor.station.flush()?;
                for line in self.job.supervisor.station.input.next_batch()? {
                    self.change(file, |disk, room| disk.append(&codes_of(&line), room))?;
                }
            }
            _ => {}
        }
        let is_update = order.flag(Specifier::Update);
        self.pass_lock(opener, file, cursor, is_update)?;
        let entry = self.own.volumes.entry(file);
        let read = if is_update { DiskFile::read_for_update } else { DiskFile::read };
        let record = read(&entry.file, cursor, length).map_err(|error| file_refusal(&entry.name, error))?;
        if let Some(key) =
            cursor.current().filter(|_| order.flag(Specifier::Lock) && entry.file.description().is_structured())
        {
            entry.locks.insert(key.to_vec(), opener);
        }
        Ok(Answer { record: Bytes(record), line: entry.file.line(cursor, length), ..Answer::default() })
    }

    /// Waits while another opener has locked the record that this one is about to take.
    fn pass_lock(&self, opener: Opener, file: FileId, cursor: &Cursor, is_update: bool) -> Result<()> {
        let entry = &self.own.volumes[file];
        let holder =
            (!entry.locks.is_empty()).then(|| entry.locks.get(&entry.file.target(cursor, is_update)?)).flatten();
        let Some(&(holder, _)) = holder.filter(|&&holder| holder != opener) else { return Ok(()) };
        let reason = format!("for a record of {} that {} has locked", entry.name, self.own.processes[&holder].shown);
        Err(Hindrance::Waits(Wait { reason, on: vec![holder] }))
    }

    fn write_record(&mut self, transfer: &mut Transfer<'_>) -> Result<()> {
        let Transfer { opener, file, ref mut cursor, length, order, record } = *transfer;
        let (entry, process) = (&self.own.volumes[file], &self.own.processes[&opener.0]);
        let is_edit = entry.file.description().organisation == Organisation::Edit;
        if process.input == Some(file) {
            return Err(refuse(error::WRONG_OPERATION, format!("{} cannot be written", entry.name), ""));
        } else if is_edit && process.pair.is_some() && !entry.is_of_host() {
            let message = format!("{} is an EDIT file, which a process pair can only read", entry.name);
            return Err(refuse(
                error::WRONG_OPERATION,
                message,
                "write to the spooler, or to a file that FUP has made",
            ));
        }
        if order.statement == Statement::EndFile {
            return self.change(file, |disk, _| disk.end_file(cursor));
        }
        // An EDIT file keeps no blanks at the end of a line.
        let kept = if is_edit && order.is_formatted {
            record.trim_ascii_end().len().max(record.len().min(1))
        } else {
            record.len()
        };
        if order.flag(Specifier::Update) {
            self.pass_lock(opener, file, cursor, true)?;
            self.change(file, |disk, room| disk.update(cursor, &record[..kept], length, room))?;
        } else {
            self.change(file, |disk, room| disk.write(cursor, &record[..kept], length, room))?;
        }
        let is_deleted = order.flag(Specifier::Update) && record.is_empty();
        if let Some(key) = cursor.current().filter(|_| order.flag(Specifier::Unlock) || is_deleted) {
            let locks = &mut self.own.volumes.entry(file).locks;
            (locks.get(key) == Some(&opener)).then(|| locks.remove(key));
        }
        Ok(())
    }
}

fn key_search(order: &Order) -> Result<KeySearch<'_>> {
    let bad = |message: &str| refuse(error::BAD_PARAMETER, message, "");
    let key = order.text(Specifier::Key).ok_or_else(|| bad("POSITION needs REC= or KEY="))?;
    let length = usize::try_from(order.integer(Specifier::KeyLength).unwrap_or(key.len() as i64)).ok();
    let key =
        length.and_then(|length| key.get(..length)).ok_or_else(|| bad("KEYLEN is negative, or longer than the KEY"))?;
    let modes = [("APPROXIMATE", Mode::Approximate), ("GENERIC", Mode::Generic), ("EXACT", Mode::Exact)];
    let number = order.integer(Specifier::KeyNumber).unwrap_or(0) as u16;
    Ok(KeySearch {
        tag: order.text(Specifier::KeyName).map_or(number, AlternateKey::tag_of),
        key,
        mode: keyword(order, Specifier::Mode, &modes)?.unwrap_or(Mode::Approximate),
        compared: order
            .integer(Specifier::CompareLength)
            .and_then(|count| usize::try_from(count).ok())
            .filter(|&count| count > 0),
        skips_exact: keyword(order, Specifier::SkipExact, &[("YES", true), ("NO", false)])?.unwrap_or(false),
    })
}
